//! The ways in which the compiler can be caught out.

use std::mem::discriminant;
use std::time::Duration;

use indicatif::HumanBytes;

use super::generate::growth::{FEW, MANY};
use crate::driver::{Behaviour, Ending};
use crate::opt::PassFailure;
use crate::tools::text::{excerpt, visible};

const MAX_LINE_CHARS: usize = 100;

/// A bug in the compiler. Pass runs are numbered from 1, and cases from 0.
pub enum Fault {
    /// A pass panicked, or left IR that the verifier rejects.
    PassFailed(PassFailure),
    /// The pass run with this number did not end.
    PassHung(usize),
    /// The time of a pass grows much faster than the program.
    PassSlow {
        number: usize,
        times: [Duration; 2],
    },
    /// The back end or the interpreter failed inside.
    Crashed(String),
    /// The IR changed on its way through text and back.
    Misprinted(String),
    Differs {
        case: usize,
        actual: Behaviour,
    },
    /// What a remark says does not hold, in this case or of any run.
    FalseRemark {
        case: Option<usize>,
        remark: String,
    },
    /// The program holds far more memory than without passes.
    Hoards {
        case: usize,
        expected: u64,
        actual: u64,
    },
}

impl Fault {
    /// The case that shows the fault, unless it shows before the program runs.
    pub fn case(&self) -> Option<usize> {
        match self {
            Self::Differs { case, .. } | Self::Hoards { case, .. } => Some(*case),
            Self::FalseRemark { case, .. } => *case,
            _ => None,
        }
    }

    /// Whether it takes the whole time limit to see.
    pub fn is_slow(&self) -> bool {
        match self {
            Self::Differs { actual, .. } => actual.ending == Ending::OutOfTime,
            fault => matches!(fault, Self::PassHung(_)),
        }
    }

    /// Whether both may well be the same bug.
    pub fn resembles(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::PassFailed(this), Self::PassFailed(other)) => this.pass == other.pass,
            _ => discriminant(self) == discriminant(other),
        }
    }

    /// In one line. `expected` is the right behaviour of the fault's case.
    pub fn describe(&self, expected: &Behaviour) -> String {
        match self {
            Self::PassFailed(failure) => failure.reason.clone(),
            Self::PassHung(_) => "it does not end".to_owned(),
            Self::PassSlow { times: [few, many], .. } => format!(
                "it takes {many:.1?} on {MANY} copies of the program's parts, and {few:.1?} on {FEW}"
            ),
            Self::Crashed(message) | Self::Misprinted(message) => message.clone(),
            Self::FalseRemark { remark, .. } => format!("this remark is false: {remark}"),
            Self::Differs { actual, .. } => difference(expected, actual),
            Self::Hoards { expected, actual, .. } => format!(
                "the program holds at least {}, and {} without passes",
                HumanBytes(*actual),
                HumanBytes(*expected)
            ),
        }
    }
}

fn difference(expected: &Behaviour, actual: &Behaviour) -> String {
    if (&actual.ending, &actual.messages) != (&expected.ending, &expected.messages) {
        let [expected, actual] = [expected, actual].map(Behaviour::describe_ending);
        return format!("expected `{expected}`, got `{actual}`");
    }
    let pairs = expected.output.iter().zip(&actual.output);
    let common = pairs.take_while(|(expected, actual)| expected == actual);
    let line = common.filter(|&(&byte, _)| byte == b'\n').count();
    let [expected, actual] = [expected, actual].map(|behaviour| {
        let text = behaviour.output.split(|&byte| byte == b'\n').nth(line).unwrap_or_default();
        excerpt(&visible(text), 0, MAX_LINE_CHARS)
    });
    format!("expected `{expected}` on line {} of the output, got `{actual}`", line + 1)
}
