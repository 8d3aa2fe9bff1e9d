//! Random text from a grammar, whose rules are lists of [templates](super::fill).

use std::rc::Rc;

use fastrand::Rng;
use rustc_hash::FxHashMap;

use super::fill::{Hole, fill, pick};

/// For each rule, its name and its alternatives. One that stands twice is twice as likely.
pub type Rules = &'static [(&'static str, &'static [&'static str])];

/// A rule that is nested this deep in itself takes its first alternative, which must not recurse.
const MAX_DEPTH: u32 = 4;

pub struct Grammar {
    pub rng: Rng,
    rules: FxHashMap<String, Rule>,
    /// The percentage of the optional alternatives that this program uses. Leaving some out makes
    /// the rest meet more often ("swarm testing", Groce et al.).
    variety: u32,
    /// The chance, in percent, that a rule repeats the text that it gave last. Real programs
    /// mention the same element or expression again and again, and independent choices do not.
    echo: u32,
}

#[derive(Default)]
struct Rule {
    alternatives: Vec<Rc<str>>,
    depth: u32,
    latest: Option<String>,
}

impl Grammar {
    pub fn new(mut rng: Rng) -> Self {
        let (variety, echo) = (pick(&mut rng, &[0, 15, 30, 50, 80]), pick(&mut rng, &[0, 15, 30]));
        Self { rng, rules: FxHashMap::default(), variety, echo }
    }

    pub fn percent(&mut self, chance: u32) -> bool {
        self.rng.u32(0..100) < chance
    }

    pub fn add(&mut self, rule: &str, alternative: &str) {
        self.rules.entry(rule.to_owned()).or_default().alternatives.push(alternative.into());
    }

    /// Adds the alternative in some programs only.
    pub fn offer(&mut self, rule: &str, alternative: &str) {
        if self.percent(self.variety) {
            self.add(rule, alternative);
        }
    }

    /// Adds all of `required` and offers all of `optional`, with the `words` in them replaced.
    pub fn extend(&mut self, required: Rules, optional: Rules, words: &[(&str, &str)]) {
        for (rules, is_required) in [(required, true), (optional, false)] {
            for (rule, alternatives) in rules {
                let rule = replace(rule, words);
                for alternative in *alternatives {
                    if is_required || self.percent(self.variety) {
                        self.add(&rule, &replace(alternative, words));
                    }
                }
            }
        }
    }

    pub fn expand(&mut self, template: &str) -> String {
        fill(template, |hole| match hole {
            Hole::OneOf(words) => pick(&mut self.rng, &words).to_owned(),
            Hole::Named(name) => self.apply(name),
        })
    }

    fn apply(&mut self, name: &str) -> String {
        let rule = self.rules.get_mut(name).unwrap_or_else(|| panic!("there is no rule `{name}`"));
        if let Some(latest) = &rule.latest
            && self.rng.u32(0..100) < self.echo
        {
            return latest.clone();
        }
        let alternative = if self.rng.u32(0..MAX_DEPTH) < rule.depth {
            rule.alternatives[0].clone()
        } else {
            pick(&mut self.rng, &rule.alternatives)
        };
        rule.depth += 1;
        let text = self.expand(&alternative);
        let rule = self.rules.get_mut(name).expect("rules are never removed");
        rule.depth -= 1;
        rule.latest = (text.len() < 40 && !text.contains(['\n', ';'])).then(|| text.clone());
        text
    }
}

/// `text` with the first of each pair replaced by the second.
pub fn replace(text: &str, words: &[(&str, &str)]) -> String {
    words.iter().fold(text.to_owned(), |text, (old, new)| text.replace(old, new))
}
