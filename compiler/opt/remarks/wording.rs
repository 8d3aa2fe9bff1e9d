//! The sentence for each verdict.
//!
//! A reason for doing nothing tells what the compiler could not show, never what the program may
//! do: the reader may well know better.

use super::decision::{Change, Decision, Miss, Obstacle, Removal, Scalar};
use super::log::{Operation, Record, Role};
use super::{Claim, Remark, RemarkKind, Topic};
use crate::ir::Operand;
use crate::source::{Source, Span};

/// Longer source text is cut short when a remark quotes it.
const QUOTE_CHARS: usize = 48;
/// How many calls a remark names.
const MAX_CALLS: usize = 3;

#[derive(Clone)]
pub struct Verdict {
    pub operation: Operation,
    pub decision: Decision,
    pub scope: Scope,
    pub pass: &'static str,
    pub run: usize,
}

/// The copies of the operation that a verdict holds for.
#[derive(Clone, PartialEq)]
pub enum Scope {
    Everywhere,
    /// All but the one in the loop that runs when the tests of `versioning` fail.
    FastVersion,
    SomeCopies,
    ExceptIn(Vec<Span>),
    OnlyIn(Vec<Span>),
}

impl From<&Record> for Verdict {
    fn from(&Record { operation, ref decision, pass, run, .. }: &Record) -> Self {
        Self { operation, decision: decision.clone(), scope: Scope::Everywhere, pass, run }
    }
}

/// The topic, what happened, and the reason, which may be empty.
type Sentence = (Topic, String, String);

impl Verdict {
    /// `None` if there is nothing in the source to point to.
    pub fn remark(&self, source: &Source) -> Option<Remark> {
        let Self { operation, pass, run, .. } = *self;
        let words = Words { source, operation };
        let (kind, (mut topic, head, reason)) = match &self.decision {
            Decision::Removed(removal) => (RemarkKind::Applied, words.removal(removal)?),
            Decision::Changed(change) => (RemarkKind::Applied, words.change(change)),
            Decision::Missed(miss) => (RemarkKind::Missed, words.miss(miss)),
        };
        if operation.role == Role::NullCheck && self.removes_check() {
            topic = Topic::Routine;
        }
        let reason = if reason.is_empty() { reason } else { format!(": {reason}") };
        let message = match &self.scope {
            Scope::Everywhere => format!("{head}{reason}"),
            Scope::FastVersion => format!("{head}, in the fast version of its loop{reason}"),
            Scope::SomeCopies => format!("{head}, in some of its copies{reason}"),
            Scope::ExceptIn(calls) => format!("{head} except in {}", words.calls(calls)),
            Scope::OnlyIn(calls) => format!("in {}, {head}{reason}", words.calls(calls)),
        };
        let span = if operation.role == Role::Loop { words.heading() } else { operation.span };
        Some(Remark { kind, topic, pass, run, span, message, operation, claim: self.claim() })
    }

    pub fn removes_check(&self) -> bool {
        matches!(self.decision, Decision::Removed(Removal::CannotFail | Removal::Implied(_)))
            && self.operation.role.is_check()
    }

    fn claim(&self) -> Option<Claim> {
        match self.decision {
            _ if self.scope != Scope::Everywhere => None,
            _ if self.removes_check() => Some(Claim::NeverFails),
            Decision::Removed(Removal::Dead | Removal::Overwritten(_)) => Some(Claim::NotNeeded),
            Decision::Removed(Removal::Constant(value)) => Some(Claim::Always(value)),
            Decision::Removed(Removal::Always(holds)) => {
                Some(Claim::Always(Operand::Int(holds.into())))
            }
            Decision::Changed(Change::Hoisted(the_loop)) => Some(Claim::OncePerEntry(the_loop)),
            _ => None,
        }
    }
}

struct Words<'a> {
    source: &'a Source,
    operation: Operation,
}

impl Words<'_> {
    fn removal(&self, removal: &Removal) -> Option<Sentence> {
        use Removal::*;
        use Topic::*;
        let it = self.subject();
        let line = |span: &Span| self.line(*span);
        let say = |topic, verb: &str, reason: &str| (topic, format!("{it} {verb}"), reason.into());
        Some(match removal {
            Constant(Operand::Int(value)) => say(Propagation, &format!("folded to {value}"), ""),
            Constant(Operand::Float(bits)) => {
                say(Propagation, &format!("folded to {:?}", f64::from_bits(*bits)), "")
            }
            Always(holds) => say(Propagation, &format!("folded to {holds}"), ""),
            Constant(_) | Precomputed => say(Propagation, "is computed while compiling", ""),
            NeverAssigned => say(Propagation, "is a constant", "nothing assigns it"),
            FixedLength(name) => {
                say(Propagation, "is a constant", &format!("`{name}` is assigned only once"))
            }
            Propagated { original: None, first_use } => {
                let reason = format!("line {} uses the constant itself", line(first_use));
                say(Propagation, "propagated", &reason)
            }
            Propagated { original: Some(name), first_use } => {
                let reason = format!("line {} reads `{name}` instead of its copy", line(first_use));
                say(Propagation, "propagated", &reason)
            }
            Decided => say(Propagation, "removed", "it always has the same outcome"),
            Reused(Some(earlier)) => {
                say(Cse, &format!("reuses the value of {}", self.place(*earlier)), "")
            }
            Available => say(Cse, "is not computed again", "every path here has its value"),
            PartlyRedundant => {
                say(Cse, "is not computed here", "the paths that lead here bring its value")
            }
            JustStored(store) => {
                say(Cse, "is not loaded", &format!("line {} has just stored it", line(store)))
            }
            Implied(earlier) => {
                say(Cse, "removed", &format!("{} has decided it", self.place(*earlier)))
            }
            Carried => say(Cse, "is not loaded", "the iteration before stored it"),
            Dead => say(Dce, "removed", "its value is not needed"),
            Overwritten(store) => {
                say(Dce, "removed", &format!("line {} overwrites it", line(store)))
            }
            Bypassed(store) => {
                let reason =
                    format!("nothing loads it any more before line {} stores", line(store));
                say(Other, "is left out", &reason)
            }
            NeedlessBranch => say(Dce, "removed", "nothing needed depends on it"),
            TestedBefore(the_loop) => {
                let topic = if self.operation.role.is_check() { Other } else { Licm };
                say(topic, &format!("is tested once before {}", self.the_loop(*the_loop)), "")
            }
            StoredAfter(the_loop) => {
                say(Licm, &format!("is made once, after {}", self.the_loop(*the_loop)), "")
            }
            Promoted(the_loop) => {
                let reason = format!("{} keeps it in a variable", self.the_loop(*the_loop));
                say(Licm, "is not loaded each time", &reason)
            }
            Simplified => say(Other, "simplified away", "it equals a value that is at hand"),
            InRange => say(Other, "removed", "the ranges of its operands decide it"),
            CannotFail => say(Other, "removed", "it cannot fail"),
            FieldInVariable => say(Other, "is not loaded", "it travels in a variable"),
            NotAllocated => say(Other, "is not allocated", "it does not escape"),
            Regrouped => say(Other, "regrouped", "its invariant terms are added first"),
            RowLength => say(Other, "is not read from the row", "all rows are equally long"),
            Rotation => say(Other, "became a rotation", ""),
            Factored => say(Other, "is factored", "its two terms have an operand in common"),
            NoDivision => say(Other, "needs no division for its constant divisor", ""),
            Reciprocal => say(Other, "multiplies by a reciprocal computed before the loop", ""),
            Incremental => say(Other, "is kept up by adding, not multiplying", ""),
            Wrapping => {
                say(Other, "is kept up by a counter that wraps around, not by dividing", "")
            }
            Select => say(Other, "became a select, without a branch", ""),
            MergedTest => say(Other, "shares one branch with the test next to it", ""),
            Switch(tests) => {
                say(Other, &format!("and the {} tests after it became one switch", tests - 1), "")
            }
            Inlined => say(Other, "inlined", ""),
            Devirtualized => {
                say(Other, "is no longer an indirect call", "all its possible targets are known")
            }
            TailCall => say(Other, "became a jump to the start of the function", ""),
            Copy | Reused(None) | Absorbed => return None,
        })
    }

    fn change(&self, change: &Change) -> Sentence {
        use Change::*;
        use Topic::*;
        let it = self.subject();
        let say = |topic, verb: &str, reason: &str| (topic, format!("{it} {verb}"), reason.into());
        match change {
            Hoisted(the_loop) => {
                say(Licm, &format!("hoisted out of {}", self.the_loop(*the_loop)), "")
            }
            ReadsOriginal { copy, original } => {
                let head = format!("`{copy}` replaced by `{original}` in {it}");
                (Propagation, head, "it is a copy of that".into())
            }
            ConstantParameters(names) => {
                let names: Vec<String> = names.iter().map(|name| format!("`{name}`")).collect();
                let verb = format!("is compiled with a constant for {}", names.join(", "));
                say(Propagation, &verb, "every call passes the same")
            }
            Specialized => say(Other, "calls a copy made for the function that it passes", ""),
            InlinedIntoItself => say(Other, "inlined into its own function", ""),
            BaseCase => say(Other, "tests its base case before calling", ""),
            Threaded => say(Other, "is skipped on the paths that decide it", ""),
            Offset => say(Routine, "has the constant part of its index added by the address", ""),
            LoopRemoved => say(Dce, "removed", "nothing needed depends on it"),
            SingleEntry { entries } => {
                (Other, format!("this loop had {entries} entries"), "copying code left one".into())
            }
            Unrolled(factor) => say(Other, &format!("unrolled {factor} times"), ""),
            Jammed(factor) => {
                say(Other, &format!("unrolled {factor} times"), "the copies share one inner loop")
            }
            UnrolledFully => say(Other, "unrolled entirely", ""),
            Vectorized { lanes } => {
                say(Other, "vectorized", &format!("{lanes} elements at a time"))
            }
            Packed => say(Other, "does some of its float operations in pairs, as vectors", ""),
            CopiedDispatch => {
                say(Other, "has its dispatch copied into branches that lead to it", "")
            }
            Idiom(name) => say(Other, &format!("replaced by {name}"), ""),
            OwnVariables => {
                say(Routine, "given its own copies of variables, for the registers", "")
            }
        }
    }

    fn miss(&self, miss: &Miss) -> Sentence {
        use Miss::*;
        use Topic::*;
        let it = self.subject();
        let say = |topic, verb: &str, reason: &str| (topic, format!("{it} {verb}"), reason.into());
        match miss {
            StaysIn(the_loop, obstacle) => {
                let verb = format!("stays in {}", self.the_loop(*the_loop));
                say(Licm, &verb, &self.obstacle(obstacle))
            }
            NotPropagated { name, first_use, rival } => {
                let verb = format!("is not propagated to line {}", self.line(*first_use));
                let reason = format!("line {} assigns `{name}` on another path", self.line(*rival));
                say(Propagation, &verb, &reason)
            }
            Repeats(earlier, obstacle) => {
                let verb = format!("cannot reuse the value from line {}", self.line(*earlier));
                match obstacle {
                    Obstacle::Conditional => say(Cse, &verb, "not every path here computes that"),
                    _ => say(Cse, &verb, &self.obstacle(obstacle)),
                }
            }
            UnusedResult => {
                let reason = "calls are kept, in case they have an effect or never end";
                say(Dce, "stays although its value is not needed", reason)
            }
            MayNeverEnd => say(
                Dce,
                "stays although nothing needs what it computes",
                "for all that the compiler can tell, it may never end",
            ),
            Unbounded { below } => {
                let goal = if *below { "in bounds" } else { "below the length" };
                say(Other, "stays", &format!("the compiler cannot show that the index is {goal}"))
            }
            TooLargeToInline { size, limit } => {
                let reason = format!("its {size} instructions are over the limit of {limit} here");
                say(Other, "not inlined", &reason)
            }
            TooLargeToRotate => say(Other, "not rotated", "its test is too large to copy"),
            KeepsEntries => {
                let verb = "keeps its several entries, and gets no loop optimizations";
                say(Licm, verb, "giving it one entry would copy too much code")
            }
            OverBudget(done) => {
                say(Other, &format!("not {done}"), "that is over the growth budget")
            }
            NotVectorized(culprit, why) => {
                let culprit = culprit.map_or("its body".into(), |span| self.quote(span));
                say(Other, "not vectorized", &format!("{culprit} {}", scalar_reason(*why)))
            }
            TooLargeToAnalyze { limit } => {
                say(Other, "is skipped", &format!("it has more than {limit} instructions"))
            }
        }
    }

    fn obstacle(&self, obstacle: &Obstacle) -> String {
        match obstacle {
            Obstacle::Assigned(name, span) => format!("line {} assigns `{name}`", self.line(*span)),
            Obstacle::Written(writer) => {
                format!("the compiler cannot rule out that line {} changes it", self.line(*writer))
            }
            Obstacle::HasEffect => "the function can write, allocate or do input or output".into(),
            Obstacle::Conditional => "it is not known to be safe unless the loop reaches it".into(),
            Obstacle::After(span) => {
                format!("it is not known to be safe to do before {}", self.place(*span))
            }
            Obstacle::SeveralEntries(count) => {
                format!("the loop has {count} entries, so no one place comes before it")
            }
            Obstacle::TooLargeToCopy => "the loop is too large to copy".into(),
        }
    }

    fn subject(&self) -> String {
        let kind = match self.operation.role {
            Role::Loop => return "loop".into(),
            Role::Value | Role::Call | Role::Function => "",
            Role::Test => "the test ",
            Role::Store => "the store to ",
            Role::BoundsCheck => "the bounds check of ",
            Role::NullCheck => "the null check of ",
            Role::ZeroCheck => "the zero check of ",
            Role::LengthCheck => "the length check of ",
            Role::Assertion => "the assertion ",
        };
        format!("{kind}{}", self.quote(self.operation.span))
    }

    fn calls(&self, calls: &[Span]) -> String {
        let mut names: Vec<String> =
            calls.iter().take(MAX_CALLS).map(|&call| self.call(call)).collect();
        let last = match calls.len() {
            1 => return format!("the call at line {}", names[0]),
            ..=MAX_CALLS => names.pop().unwrap_or_default(),
            count => format!("{} more", count - MAX_CALLS),
        };
        format!("the calls at lines {} and {last}", names.join(", "))
    }

    /// Its line, and its text too if that line calls the function more than once.
    fn call(&self, span: Span) -> String {
        let callee = self.source.snippet(span).split_inclusive('(').next().unwrap_or_default();
        let (before, after) = self.source.text().split_at(span.start as usize);
        let sides = [before.rsplit('\n').next(), after.split('\n').next()];
        let mentions: usize = sides.iter().flatten().map(|side| side.matches(callee).count()).sum();
        match mentions {
            ..=1 => self.line(span).to_string(),
            _ => format!("{} ({})", self.line(span), self.quote(span)),
        }
    }

    fn the_loop(&self, span: Span) -> String {
        format!("the loop at line {}", self.line(span))
    }

    fn place(&self, span: Span) -> String {
        format!("{} at line {}", self.quote(span), self.line(span))
    }

    /// The first line of the text of `span`, in backticks.
    fn quote(&self, span: Span) -> String {
        let text = self.source.snippet(span).trim_end_matches(';');
        let shown: String = text.chars().take_while(|&c| c != '\n').take(QUOTE_CHARS).collect();
        let ellipsis = if shown.len() < text.len() { "…" } else { "" };
        format!("`{}{ellipsis}`", shown.trim_end())
    }

    /// A loop without its body.
    fn heading(&self) -> Span {
        let span = self.operation.span;
        let text = self.source.snippet(span);
        let heading = text.split(['{', '\n']).next().unwrap_or(text).trim_end();
        Span { end: span.start + heading.len() as u32, ..span }
    }

    fn line(&self, span: Span) -> u32 {
        self.source.line(span.start)
    }
}

fn scalar_reason(why: Scalar) -> &'static str {
    match why {
        Scalar::Branches => "branches",
        Scalar::NotSequential => {
            "does not step through an array as the others do, one element at a time"
        }
        Scalar::OtherWidth => "has elements of another width",
        Scalar::HasCheck => "keeps a check",
        Scalar::HasEffect => "has an effect",
        Scalar::SlowOperation => "needs an operation that is not quick on vectors",
        Scalar::OrderedFloats => "must combine its floats in order",
        Scalar::NarrowLanes => "is not known to fit in lanes as narrow as the elements",
        Scalar::Carried => "depends on the iteration before",
        Scalar::NeededAfter => "is needed after the loop",
        Scalar::NotAnElement => "is not known to be an array's element",
        Scalar::Dependent => "depends on a neighbouring iteration",
        Scalar::TooManyOverlaps => "needs too many tests against other accesses",
    }
}
