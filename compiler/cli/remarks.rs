//! `--remarks`: which remarks are shown, and how.

use super::messages::MessageArgs;
use crate::opt::{Pass, Pipeline, Remark, RemarkKind, Topic};
use crate::source::{Diagnostic, Source};
use crate::tools::text::quantity;

/// One word of `--remarks=licm,cse`.
#[derive(Clone, Copy)]
pub enum Filter {
    All,
    Topic(Topic),
    Pass(&'static Pass),
}

impl Filter {
    /// `cse` means the topic, which has all that the pass of that name found and more.
    pub fn parse(word: &str) -> Result<Self, String> {
        let mut topics = Topic::CLASSIC.into_iter().chain([Topic::Other, Topic::Routine]);
        match topics.find(|topic| topic.name() == word) {
            Some(topic) => Ok(Self::Topic(topic)),
            None if word == "all" => Ok(Self::All),
            None => Pass::named(word).map(Self::Pass).map_err(|_| {
                "expected propagation, cse, dce, licm, other, routine, all, \
                 or a pass from `minic opt --list`"
                    .into()
            }),
        }
    }

    fn admits(self, remark: &Remark) -> bool {
        match self {
            Self::All => true,
            Self::Topic(topic) => remark.topic == topic,
            Self::Pass(pass) => remark.pass == pass.name,
        }
    }
}

/// JSON is for programs, so only text has routine remarks folded into a count, and a closing word
/// from each classic optimization that has no remark.
pub fn render(
    source: &Source,
    remarks: &[Remark],
    filters: &[Filter],
    pipeline: &Pipeline,
    messages: &MessageArgs,
) -> String {
    let is_wanted = |remark: &&Remark| match filters {
        [] => remark.topic != Topic::Routine || messages.is_json(),
        _ => filters.iter().any(|filter| filter.admits(remark)),
    };
    let diagnostics: Vec<Diagnostic> = remarks.iter().filter(is_wanted).map(diagnostic).collect();
    let mut text = messages.render(source, &diagnostics);
    if messages.is_json() {
        return text;
    }
    let count = |topic: Topic| remarks.iter().filter(|remark| remark.topic == topic).count();
    for topic in Topic::CLASSIC {
        let names_it = |filter: &Filter| matches!(*filter, Filter::Topic(named) if named == topic);
        let is_asked = filters.is_empty() || filters.iter().any(names_it);
        if is_asked && pipeline.answers(topic) && count(topic) == 0 {
            text += &format!("{} {}.\n", topic.title(), topic.silence());
        }
    }
    if filters.is_empty() && count(Topic::Routine) > 0 {
        let routine = quantity(count(Topic::Routine), "routine change");
        text += &format!("{routine} not shown; --remarks=all shows everything.\n");
    }
    text
}

fn diagnostic(Remark { kind, pass, span, message, .. }: &Remark) -> Diagnostic {
    let label = match kind {
        RemarkKind::Applied => format!("done by {pass}"),
        RemarkKind::Missed => format!("missed by {pass}"),
    };
    Diagnostic::remark(*span, message).with_label(*span, label)
}
