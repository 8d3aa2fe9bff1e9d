//! Templates: program text with holes.
//!
//! | Written | Becomes |
//! |---|---|
//! | `$int`, `$block`, … | a random piece of that kind |
//! | `$int1`, `$int2`, … | the same, but one piece for all its occurrences in the template |
//! | `$(< <= !=)` | one of the words |

use fastrand::Rng;

pub enum Hole<'a> {
    Named(&'a str),
    OneOf(Vec<&'a str>),
}

/// `template` with what `piece_for` gives for each hole, from left to right.
pub fn fill(template: &str, mut piece_for: impl FnMut(Hole) -> String) -> String {
    let mut numbered: Vec<(&str, String)> = Vec::new();
    let mut parts = template.split('$');
    let mut text = parts.next().unwrap_or_default().to_owned();
    for part in parts {
        if let Some((words, rest)) = part.strip_prefix('(').and_then(|part| part.split_once(')')) {
            text += &piece_for(Hole::OneOf(words.split(' ').collect()));
            text += rest;
            continue;
        }
        let end = part.find(|c: char| !c.is_ascii_alphanumeric()).unwrap_or(part.len());
        let (name, rest) = part.split_at(end);
        let kind = name.trim_end_matches(|c: char| c.is_ascii_digit());
        if let Some((_, piece)) = numbered.iter().find(|(other, _)| *other == name) {
            text += piece;
        } else {
            let piece = piece_for(Hole::Named(kind));
            text += &piece;
            if kind != name {
                numbered.push((name, piece));
            }
        }
        text += rest;
    }
    text
}

/// Draws a `u32`, so that a seed gives the same choices whatever the width of `usize`.
pub fn pick<T: Clone>(rng: &mut Rng, choices: &[T]) -> T {
    choices[rng.u32(0..choices.len() as u32) as usize].clone()
}
