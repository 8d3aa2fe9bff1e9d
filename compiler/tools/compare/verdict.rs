//! Whether the builds behaved alike, and if not, where they first differ.

use std::time::Duration;

use crate::driver::{Behaviour, Ending};
use crate::tools::text::{excerpt, quantity, visible};

/// How much of a differing line is shown, and how much of that comes before the difference.
const EXCERPT_CHARS: usize = 80;
const LEAD_CHARS: usize = 40;

const USAGE_ADVICE: &str = "The program did not start: give its arguments after `--`.";

/// A build's name, and what it did.
type Run<'a> = (&'a str, &'a Behaviour);

/// Whether a runtime error must be at the same place to be the same. In two files it cannot be.
#[derive(Clone, Copy)]
pub enum Positions {
    Count,
    MayDiffer,
}

pub struct Verdict {
    /// `None` if a limit stopped a run before any difference showed.
    pub is_same: Option<bool>,
    pub headline: String,
    pub evidence: Vec<String>,
}

impl Verdict {
    pub(super) fn of(runs: &[Run], time_limit: Duration, positions: Positions) -> Self {
        let mut pairs = (0..runs.len()).flat_map(|b| (0..b).map(move |a| [runs[a], runs[b]]));
        if let Some(difference) = pairs.find_map(|pair| difference(pair, positions)) {
            return difference;
        }
        if runs.iter().any(|(_, behaviour)| behaviour.was_cut_short()) {
            let evidence = evidence(runs, |behaviour| match behaviour.ending {
                Ending::OutOfTime => {
                    format!("did not end within the time limit of {time_limit:?} (--timeout)")
                }
                _ => ending(behaviour),
            });
            let headline =
                "No verdict: not every run finished, but the output so far agrees".into();
            return Self { is_same: None, headline, evidence };
        }
        let what = if runs.len() > 1 { "Same behaviour" } else { "Only one build ran" };
        let behaviour = runs[0].1;
        let lines = behaviour.output.split_inclusive(|&byte| byte == b'\n').count();
        let headline =
            format!("{what}: {} of output, {}", quantity(lines, "line"), behaviour.ending);
        let message = behaviour.messages.lines().last().map(|line| visible(line.as_bytes()));
        let advice = behaviour.messages.starts_with("usage: ").then(|| USAGE_ADVICE.to_owned());
        Self {
            is_same: Some(true),
            headline,
            evidence: message.into_iter().chain(advice).collect(),
        }
    }

    /// The headline and the evidence, a line each.
    pub(super) fn explanation(&self) -> String {
        [std::slice::from_ref(&self.headline), &self.evidence].concat().join("\n")
    }

    /// The one of three alternatives that goes with this verdict.
    pub(super) fn choose<T>(&self, [same, different, unknown]: [T; 3]) -> T {
        match self.is_same {
            Some(true) => same,
            Some(false) => different,
            None => unknown,
        }
    }
}

fn difference(runs: [Run; 2], positions: Positions) -> Option<Verdict> {
    let [(_, a), (_, b)] = runs;
    let common = a.output.iter().zip(&b.output).take_while(|(a, b)| a == b).count();
    // A run that was stopped might still have written the rest.
    let may_catch_up = |run: &Behaviour| run.was_cut_short() && run.output.len() == common;
    let both_finished = !a.was_cut_short() && !b.was_cut_short();
    let (what, evidence) = if a.output != b.output && !may_catch_up(a) && !may_catch_up(b) {
        let line = a.output[..common].iter().filter(|&&byte| byte == b'\n').count() + 1;
        let what = format!("the output differs at line {line}");
        (what, evidence(&runs, |behaviour| line_around(behaviour, common)))
    } else if both_finished && (a.ending != b.ending || error(a, positions) != error(b, positions))
    {
        ("the output is equal, but the runs end differently".into(), evidence(&runs, ending))
    } else {
        return None;
    };
    Some(Verdict {
        is_same: Some(false),
        headline: format!("Different behaviour: {what}"),
        evidence,
    })
}

/// As much of a run's runtime error as must agree.
fn error(behaviour: &Behaviour, positions: Positions) -> Option<&str> {
    let line = behaviour.runtime_error()?;
    match positions {
        Positions::Count => Some(line),
        Positions::MayDiffer => line.rsplit("runtime error: ").next(),
    }
}

fn evidence(runs: &[Run], describe: impl Fn(&Behaviour) -> String) -> Vec<String> {
    runs.iter().map(|(name, behaviour)| format!("{name}: {}", describe(behaviour))).collect()
}

fn ending(behaviour: &Behaviour) -> String {
    visible(behaviour.describe_ending().as_bytes())
}

/// The line of output that holds the byte at `offset`.
fn line_around(behaviour: &Behaviour, offset: usize) -> String {
    let (before, after) = behaviour.output.split_at(offset);
    let head = before.rsplit(|&byte| byte == b'\n').next().unwrap_or_default();
    let tail = after.split(|&byte| byte == b'\n').next().unwrap_or_default();
    let skip = visible(head).chars().count().saturating_sub(LEAD_CHARS);
    let line = excerpt(&visible(&[head, tail].concat()), skip, EXCERPT_CHARS);
    match (line.is_empty(), after.is_empty()) {
        (true, true) => format!("no more output, then {}", ending(behaviour)),
        (false, true) => format!("\"{line}\" and no more output, then {}", ending(behaviour)),
        (_, false) => format!("\"{line}\""),
    }
}

#[cfg(test)]
mod tests {
    use expect_test::{Expect, expect};

    use super::*;

    fn run(output: &str, messages: &str, ending: Ending) -> Behaviour {
        Behaviour { output: output.into(), messages: messages.into(), ending }
    }

    fn check(a: Behaviour, b: Behaviour, is_same: Option<bool>, expected: Expect) {
        let verdict =
            Verdict::of(&[("A", &a), ("B", &b)], Duration::from_secs(2), Positions::Count);
        assert_eq!(verdict.is_same, is_same);
        expected.assert_eq(&format!("{}\n{}", verdict.headline, verdict.evidence.join("\n")));
    }

    #[test]
    fn the_first_differing_line_is_shown() {
        let [a, b] = ["1\n22\n3\n", "1\n23\n4\n"].map(|text| run(text, "", Ending::Exited(0)));
        let expected = expect![[r#"
            Different behaviour: the output differs at line 2
            A: "22"
            B: "23""#]];
        check(a, b, Some(false), expected);
    }

    #[test]
    fn the_position_of_a_runtime_error_counts() {
        let fail = |at| run("", &format!("t:{at}: runtime error: oops\n"), Ending::Exited(101));
        let expected = expect![[r#"
            Different behaviour: the output is equal, but the runs end differently
            A: t:1:5: runtime error: oops
            B: t:2:5: runtime error: oops"#]];
        check(fail("1:5"), fail("2:5"), Some(false), expected);
    }

    #[test]
    fn a_stopped_run_differs_only_by_what_it_wrote() {
        let finished = || run("1\n2\n", "", Ending::Exited(0));
        let expected = expect![[r#"
            No verdict: not every run finished, but the output so far agrees
            A: did not end within the time limit of 2s (--timeout)
            B: exit status 0"#]];
        check(run("1\n", "", Ending::OutOfTime), finished(), None, expected);
        let expected = expect![[r#"
            Different behaviour: the output differs at line 3
            A: "3"
            B: no more output, then exit status 0"#]];
        check(run("1\n2\n3\n", "", Ending::OutOfTime), finished(), Some(false), expected);
    }
}
