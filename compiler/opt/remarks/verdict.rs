//! Gives each operation one outcome, from the decisions about its copies and the copies that are
//! left.
//!
//! Copies are grouped by the inlined call that they came through, since a reader can tell calls
//! apart. The copies within a group cannot be named, so only what holds of them all is said.

use std::collections::BTreeMap;

use cranelift_entity::packed_option::PackedOption;
use rustc_hash::FxHashSet;

use super::decision::{Change, Decision, Miss, Removal};
use super::log::{Operation, Record, Role};
use super::original::Original;
use super::survivors::{Survivor, Survivors};
use super::wording::{Scope, Verdict};
use super::{Remark, Topic, why_not};
use crate::ir::{Frequency, InlinedCallId, Module};
use crate::opt::Pass;
use crate::source::{Source, Span};

/// The remarks on what `passes` made of `original`, in source order.
pub fn conclude(
    original: Module,
    optimized: &Module,
    passes: &[&'static Pass],
    records: &[Record],
) -> Vec<Remark> {
    let (original, survivors) = (&Original::of(original), &Survivors::of(optimized));
    let last_run = |name: &str| passes.iter().rposition(|pass| pass.name == name).map(|at| at + 1);
    // Only a pass's last run knows what it finally missed.
    let is_final =
        |record: &&Record| !record.is_miss() || Some(record.run) == last_run(record.pass);
    let is_inlined = |record: &&Record| {
        record.decision == Decision::Removed(Removal::Inlined)
            && survivors.copies(record.operation).is_empty()
    };
    let inlined_calls = records.iter().filter(is_inlined).map(|it| it.operation.span).collect();
    let judge = Judge { original, optimized, survivors, inlined_calls };

    // Several passes may each have something to say about one loop.
    let mut histories = BTreeMap::<(Operation, &str), Vec<&Record>>::new();
    for record in records.iter().filter(is_final) {
        let Operation { span, role } = record.operation;
        if role != Role::Loop || original.loops.contains(&span) {
            let aspect = if role == Role::Loop { record.pass } else { "" };
            histories.entry((record.operation, aspect)).or_default().push(record);
        }
    }
    let mut verdicts: Vec<Verdict> = (histories.into_iter())
        .filter_map(|((operation, _), history)| judge.verdict(operation, &history))
        .collect();

    let mut judged: FxHashSet<Operation> = verdicts.iter().map(|it| it.operation).collect();
    for (operation, miss, pass) in why_not::answers(original, survivors) {
        if let Some(run) = last_run(pass.name)
            && judged.insert(operation)
        {
            let (decision, scope) = (Decision::Missed(miss), Scope::Everywhere);
            verdicts.push(Verdict { operation, decision, scope, pass: pass.name, run });
        }
    }
    let verdicts = without_parts(verdicts);
    let mut remarks: Vec<Remark> =
        verdicts.iter().filter_map(|it| it.remark(&optimized.source)).collect();
    fold_repeated_loads(&mut remarks, &optimized.source);
    remarks
}

/// That `list.size` need not be loaded again is news once, and routine after that.
fn fold_repeated_loads(remarks: &mut [Remark], source: &Source) {
    let mut told = FxHashSet::default();
    for remark in remarks.iter_mut().filter(|remark| remark.topic == Topic::Cse) {
        let text = source.snippet(remark.span);
        let is_name = text.chars().all(|c| c.is_alphanumeric() || "_.".contains(c));
        if is_name && !told.insert((text, remark.kind)) {
            remark.topic = Topic::Routine;
        }
    }
}

/// Sorts the verdicts, and drops those that only repeat of a part what is said of the whole.
fn without_parts(mut verdicts: Vec<Verdict>) -> Vec<Verdict> {
    verdicts.sort_by_key(|Verdict { operation: Operation { span, role }, run, .. }| {
        (span.start, std::cmp::Reverse(span.end), *role, *run)
    });
    let mut kept: Vec<Verdict> = Vec::new();
    // The kept expressions that contain the current place, as indices.
    let mut around: Vec<usize> = Vec::new();
    for verdict in verdicts {
        around.retain(|&whole| kept[whole].operation.span.contains(verdict.operation.span));
        if !around.iter().any(|&whole| covers(&kept[whole], &verdict)) {
            if !matches!(verdict.operation.role, Role::Loop | Role::Function) {
                around.push(kept.len());
            }
            kept.push(verdict);
        }
    }
    kept
}

fn covers(whole: &Verdict, part: &Verdict) -> bool {
    use Decision::{Changed, Missed, Removed};
    use Removal::{Always, Constant, Dead, Decided, Implied, JustStored, Precomputed, Reused};
    let follows = match (&whole.decision, &part.decision) {
        (
            Removed(Constant(_) | Always(_) | Precomputed | Decided),
            Removed(Constant(_) | Always(_)),
        )
        | (Removed(Precomputed), Removed(Precomputed))
        | (Removed(Reused(Some(_)) | JustStored(_)), Removed(Reused(_) | Implied(_))) => true,
        (Removed(Dead | Removal::Regrouped) | Changed(Change::Hoisted(_)), _) => {
            whole.decision == part.decision
        }
        (Missed(Miss::StaysIn(..)), Missed(Miss::StaysIn(..))) => {
            whole.operation.span == part.operation.span
        }
        _ => false,
    };
    follows && whole.scope == part.scope
}

struct Judge<'a> {
    original: &'a Original,
    optimized: &'a Module,
    survivors: &'a Survivors,
    /// The calls that are gone entirely, because each copy was inlined.
    inlined_calls: FxHashSet<Span>,
}

/// The decisions about some copies of an operation, and those of the copies that are left.
#[derive(Default)]
struct Group<'a> {
    records: Vec<&'a Record>,
    left: Vec<&'a Survivor>,
    /// The first inlining that made one of them.
    born: Option<InlinedCallId>,
}

impl<'a> Judge<'a> {
    fn verdict(&self, operation: Operation, history: &[&'a Record]) -> Option<Verdict> {
        let left: Vec<&Survivor> = self.survivors.copies(operation).iter().collect();
        let all = Group { records: history.to_vec(), left, born: None };
        let groups = self.by_call(&all);
        let is_gone = all.left.iter().all(|copy| copy.frequency == Frequency::Cold);
        let is_one_case = groups.len() == 1 || is_gone && operation.role != Role::Loop;
        if is_one_case && let Some(verdict) = self.gain(operation, &all) {
            return Some(verdict);
        }
        self.gain_in_some_calls(operation, &groups).or_else(|| self.miss(&all))
    }

    /// `None` is the key for the copies in the function itself.
    fn by_call(&self, all: &Group<'a>) -> BTreeMap<Option<Span>, Group<'a>> {
        let mut groups = BTreeMap::<Option<Span>, Group>::new();
        for &copy in &all.left {
            self.group_of(copy.inlined, &mut groups).left.push(copy);
        }
        for &record in &all.records {
            self.group_of(record.inlined, &mut groups).records.push(record);
        }
        // What was decided before a call was inlined holds in that call too.
        let own = groups.remove(&None).unwrap_or_default();
        let precedes = |record: &Record, born: Option<InlinedCallId>| {
            born.is_some_and(|born| record.inlined_before <= born.as_u32() as usize)
        };
        let is_inherited = |record: &&Record| groups.values().any(|it| precedes(record, it.born));
        let is_still_called = !own.left.is_empty() || !own.records.iter().all(is_inherited);
        for group in groups.values_mut() {
            let born = group.born;
            group.records.splice(..0, own.records.iter().copied().filter(|it| precedes(it, born)));
        }
        if is_still_called {
            groups.insert(None, own);
        }
        groups
    }

    fn group_of<'g>(
        &self,
        inlined: PackedOption<InlinedCallId>,
        groups: &'g mut BTreeMap<Option<Span>, Group<'a>>,
    ) -> &'g mut Group<'a> {
        let call = inlined.expand().and_then(|id| self.optimized.inlined_calls.get(id));
        let span = call.map(|call| call.site.span).filter(|span| self.inlined_calls.contains(span));
        let group = groups.entry(span).or_default();
        group.born = group.born.into_iter().chain(inlined.expand()).min();
        group
    }

    fn gain_in_some_calls(
        &self,
        operation: Operation,
        groups: &BTreeMap<Option<Span>, Group<'a>>,
    ) -> Option<Verdict> {
        let gains: Vec<Option<Verdict>> =
            groups.values().map(|group| self.gain(operation, group)).collect();
        let mut verdict = gains.iter().flatten().next()?.clone();
        let (mut with, mut without, mut others_remain) = (Vec::new(), Vec::new(), true);
        for ((&call, group), gain) in groups.iter().zip(&gains) {
            let is_alike = |gain: &Verdict| {
                let both_safe = [gain, &verdict].iter().all(|it| it.removes_check());
                gain.scope == verdict.scope && (gain.decision == verdict.decision || both_safe)
            };
            if gain.as_ref().is_some_and(is_alike) {
                with.push(call);
            } else {
                without.push(call);
                others_remain &= gain.is_none() && !group.left.is_empty();
            }
        }
        if without.is_empty() {
            return Some(verdict);
        }
        let named = |calls: Vec<Option<Span>>| calls.into_iter().collect::<Option<Vec<Span>>>();
        let exceptions = named(without).filter(|_| others_remain);
        verdict.scope = match (verdict.scope, exceptions) {
            (Scope::FastVersion, _) => return None,
            (_, Some(calls)) => Scope::ExceptIn(calls),
            (_, None) => Scope::OnlyIn(named(with)?),
        };
        Some(verdict)
    }

    /// What was gained in all the copies of `group`.
    fn gain(&self, operation: Operation, group: &Group) -> Option<Verdict> {
        let is_gone = group.left.iter().all(|copy| copy.frequency == Frequency::Cold);
        let removal = if is_gone { self.removal(operation, group) } else { None };
        removal.or_else(|| self.hoisting(operation, group)).or_else(|| change(group))
    }

    fn removal(&self, operation: Operation, group: &Group) -> Option<Verdict> {
        let mut removals: Vec<(&Record, &Removal)> = Vec::new();
        for &record in &group.records {
            if let Decision::Removed(removal) = &record.decision {
                removals.push((record, removal));
            }
        }
        let &(first, first_reason) = removals.first()?;
        let all = |test: fn(&Removal) -> bool| removals.iter().all(|(_, reason)| test(reason));
        let scope = if group.left.is_empty() { Scope::Everywhere } else { Scope::FastVersion };
        let verdict = |record: &Record, reason: &Removal| {
            let decision = Decision::Removed(reason.clone());
            Some(Verdict { decision, scope: scope.clone(), ..record.into() })
        };
        if let Some(reason) = self.original.dead.get(&operation) {
            return verdict(first, reason);
        }
        if let Some(propagated) = self.original.copies.get(&operation) {
            let is_bypassed = all(|reason| matches!(reason, Removal::Copy | Removal::Constant(_)));
            return verdict(first, propagated.as_ref().filter(|_| is_bypassed)?);
        }
        if all(is_constant) {
            let agree = removals.iter().all(|&(_, reason)| reason == first_reason);
            return verdict(first, if agree { first_reason } else { &Removal::Precomputed });
        }
        // Rotating or unrolling a loop makes copies that fold, die or repeat one another.
        let own = Removal::Reused(Some(operation.span));
        removals.retain(|&(_, reason)| {
            !(is_constant(reason) || [&Removal::Dead, &Removal::Copy, &own].contains(&reason))
        });
        let guarded = removals.iter().find(|(_, it)| matches!(it, Removal::TestedBefore(_)));
        match (guarded, removals.first()) {
            (Some(&(record, reason)), _) => {
                verdict(record, reason).map(|it| Verdict { scope: Scope::Everywhere, ..it })
            }
            (_, Some(&(record, reason))) if removals.iter().all(|it| it.1 == reason) => {
                match *reason {
                    // The source does read what it stores, if not from memory any more.
                    Removal::Overwritten(by) => verdict(record, &Removal::Bypassed(by)),
                    _ => verdict(record, reason),
                }
            }
            // Whatever removed the copies of a check, none of them could fail.
            _ if operation.role.is_check() => verdict(first, &Removal::CannotFail),
            _ => None,
        }
    }

    /// The outermost loop that the operation was in and no longer is.
    fn hoisting(&self, operation: Operation, group: &Group) -> Option<Verdict> {
        let hoistings = group.records.iter().rev().filter_map(|&record| {
            let the_loop = match record.decision {
                Decision::Changed(Change::Hoisted(the_loop)) => the_loop,
                // Rotation copies a loop's test to the front, where the original can then find it.
                Decision::Removed(Removal::Reused(Some(span))) if span == operation.span => {
                    let &span = self.original.loop_around.get(&operation)?;
                    self.survivors.copies(Operation { span, role: Role::Loop }).first()?;
                    span
                }
                _ => return None,
            };
            let inside = group.left.iter().filter(|it| self.survivors.is_in_loop(it, the_loop));
            let scope = match inside.map(|copy| copy.frequency).max() {
                None => Scope::Everywhere,
                Some(Frequency::Cold) => Scope::FastVersion,
                Some(_) => return None,
            };
            let decision = Decision::Changed(Change::Hoisted(the_loop));
            let is_written = self.original.loops.contains(&the_loop)
                && !self.original.copies.contains_key(&operation)
                && !self.original.dead.contains_key(&operation);
            is_written.then(|| Verdict { decision, scope, ..record.into() })
        });
        // The last one is the outermost, unless it is of a copy that had fewer loops to leave.
        let innermost = self.original.loop_around.get(&operation);
        let least = innermost.map(|&span| Decision::Changed(Change::Hoisted(span)));
        hoistings.min_by_key(|verdict| Some(&verdict.decision) == least.as_ref())
    }

    fn miss(&self, all: &Group) -> Option<Verdict> {
        let record = all.records.iter().rev().find(|record| {
            let mut running = all.left.iter().filter(|copy| copy.frequency == Frequency::Normal);
            match record.decision {
                Decision::Missed(Miss::StaysIn(the_loop, _)) => {
                    self.original.loops.contains(&the_loop)
                        && running.any(|copy| self.survivors.is_in_loop(copy, the_loop))
                }
                Decision::Missed(_) => {
                    record.operation.role == Role::Function || running.next().is_some()
                }
                _ => false,
            }
        });
        record.map(|&record| record.into())
    }
}

/// The last change, unless some copy missed it or had it in another form.
fn change(group: &Group) -> Option<Verdict> {
    let last = group.records.iter().rev().find(|record| match &record.decision {
        Decision::Changed(change) => !matches!(change, Change::Hoisted(_)),
        _ => false,
    })?;
    let of_same_pass = || group.records.iter().filter(|record| record.pass == last.pass);
    // An index that has a constant in only some copies got it from unrolling.
    if last.decision == Decision::Changed(Change::Offset)
        && of_same_pass().count() < group.left.len()
    {
        return None;
    }
    let is_uniform = of_same_pass().all(|record| record.decision == last.decision);
    let is_partial = last.operation.role == Role::Loop && !is_uniform;
    let scope = if is_partial { Scope::SomeCopies } else { Scope::Everywhere };
    Some(Verdict { scope, ..(*last).into() })
}

fn is_constant(removal: &Removal) -> bool {
    matches!(removal, Removal::Constant(_) | Removal::Always(_))
}
