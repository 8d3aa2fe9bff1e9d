//! Makes a program's output, and other text of any size, fit for a report.

use std::fmt::Write;
use std::time::Duration;

/// After this long, a diff settles for a result that is correct but not the shortest.
pub const DIFF_TIME_LIMIT: Duration = Duration::from_millis(500);

/// Spells out control characters, which a terminal would obey, and bytes that are not UTF-8.
pub fn visible(bytes: &[u8]) -> String {
    let mut text = String::new();
    for chunk in bytes.utf8_chunks() {
        for character in chunk.valid().chars() {
            if character.is_control() {
                text.extend(character.escape_debug());
            } else {
                text.push(character);
            }
        }
        let _ = write!(text, "{}", chunk.invalid().escape_ascii());
    }
    text
}

/// At most `length` characters of `text`, after the first `skip`. An ellipsis marks each cut.
pub fn excerpt(text: &str, skip: usize, length: usize) -> String {
    let mut rest = text.chars().skip(skip);
    let middle: String = rest.by_ref().take(length).collect();
    let ellipsis = |is_cut| if is_cut { "…" } else { "" };
    format!("{}{middle}{}", ellipsis(skip > 0), ellipsis(rest.next().is_some()))
}

/// "1 line", "2,048 lines".
pub fn quantity(count: usize, noun: &str) -> String {
    format!("{} {noun}{}", indicatif::HumanCount(count as u64), if count == 1 { "" } else { "s" })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn nothing_reaches_the_terminal_as_a_command() {
        assert_eq!(visible(b"\x1b[2J\t\xc3\xa9\xff"), r"\u{1b}[2J\té\xff");
    }
}
