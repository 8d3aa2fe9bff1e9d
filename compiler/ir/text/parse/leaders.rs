//! Divides the lines of a function into basic blocks, by the rule of leaders.
//!
//! A block starts at each label, at each numbered statement that is jumped to, and after each jump.
//! It goes by its label, or else by its leader's number. Blocks are numbered in the order of the
//! text, so the one that a block falls through to is the next.

use rustc_hash::{FxHashMap, FxHashSet};

use super::scope::{Scope, defined_twice};
use super::syntax::{Line, Lines, Word};
use crate::ir::{BlockId, Frequency, Function};
use crate::source::{Diagnostic, Span};

/// The label of an entry block that has none.
pub const ENTRY_LABEL: &str = "start";
/// Leaves room for the labels that passes make.
const MAX_LABEL_NUMBER: u32 = 1_000_000_000;

#[derive(Default)]
pub struct Layout<'a> {
    pub labels: FxHashMap<&'a str, BlockId>,
    /// Each block, with the index of the line that it starts at.
    pub starts: Vec<(usize, BlockId)>,
}

struct Leader<'a> {
    line: usize,
    span: Span,
    frequency: Frequency,
    /// Its label, its number, both or neither.
    names: Vec<Word<'a>>,
}

/// What the line before has done with control.
#[derive(Clone, Copy, PartialEq)]
enum Before {
    Nothing,
    Label,
    Statement,
    /// A branch with one target, which otherwise goes on to the next line.
    OpenBranch,
    Jump,
}

/// Adds the function's blocks to it, all empty.
pub fn lay_out<'a>(
    scope: &mut Scope,
    function: &mut Function,
    lines: Lines<'_, 'a>,
    is_fragment: bool,
) -> Layout<'a> {
    let mut targets: Vec<Word> = Vec::new();
    for (line, _) in lines {
        if let Line::Transfer(transfer) = line {
            targets.extend(transfer.targets());
        }
    }
    let target_names: FxHashSet<&str> = targets.iter().map(|target| target.text).collect();
    let mut leaders = find_leaders(lines, &target_names, is_fragment);
    add_ends(&mut leaders, lines, &targets, is_fragment);

    // No edge may lead to the entry, so a first block that is jumped to gets another before it.
    let first_line = lines.iter().position(|(line, _)| !matches!(line, Line::Declare(..)));
    let has_own_entry = leaders.first().is_some_and(|first| {
        Some(first.line) == first_line
            && !first.names.iter().any(|name| target_names.contains(name.text))
    });
    if !has_own_entry {
        leaders.insert(0, Leader::new(0, function.span, Vec::new()));
    }
    add_blocks(scope, function, &leaders)
}

fn find_leaders<'a>(
    lines: Lines<'_, 'a>,
    targets: &FxHashSet<&str>,
    is_fragment: bool,
) -> Vec<Leader<'a>> {
    let mut leaders: Vec<Leader> = Vec::new();
    let mut before = Before::Nothing;
    for (index, &(ref line, span)) in lines.iter().enumerate() {
        match *line {
            Line::Label(label, frequency) => {
                leaders.push(Leader { frequency, ..Leader::new(index, span, vec![label]) });
            }
            Line::Number(number) if before == Before::Label => {
                if targets.contains(number.text) {
                    leaders.last_mut().expect("a label is a leader").names.push(number);
                }
            }
            Line::Number(number) => {
                if before != Before::Statement || targets.contains(number.text) {
                    leaders.push(Leader::new(index, span, vec![number]));
                }
            }
            // In a function, code that nothing can reach is more likely a forgotten label.
            Line::Statement(_) | Line::Transfer(_) => {
                if before == Before::OpenBranch || (before == Before::Jump && is_fragment) {
                    leaders.push(Leader::new(index, span, Vec::new()));
                }
            }
            _ => continue,
        }
        before = match line {
            Line::Label(..) => Before::Label,
            Line::Transfer(transfer) if transfer.falls_through() => Before::OpenBranch,
            Line::Transfer(_) => Before::Jump,
            _ => Before::Statement,
        };
    }
    leaders
}

/// Adds empty blocks for the ways that code on a slide runs off its end: to the number after the
/// last, to an `exit` or `end` that a fragment does not show, or through a last branch.
fn add_ends<'a>(
    leaders: &mut Vec<Leader<'a>>,
    lines: Lines<'_, 'a>,
    targets: &[Word<'a>],
    is_fragment: bool,
) {
    let last_number = lines.iter().rev().find_map(|(line, _)| match line {
        Line::Number(number) => number.text.parse::<u32>().ok(),
        _ => None,
    });
    let next_number = last_number.map(|last| (u64::from(last) + 1).to_string());
    let mut defined: FxHashSet<&str> =
        leaders.iter().flat_map(|leader| &leader.names).map(|name| name.text).collect();
    let shown = leaders.len();
    for &target in targets {
        let is_exit = ["exit", "end"].iter().any(|word| word.eq_ignore_ascii_case(target.text));
        let is_end = Some(target.text) == next_number.as_deref() || (is_exit && is_fragment);
        if is_end && defined.insert(target.text) {
            leaders.push(Leader::new(lines.len(), Span::default(), vec![target]));
        }
    }
    let last = lines.iter().rfind(|(line, _)| !matches!(line, Line::Declare(..)));
    if let Some((Line::Transfer(transfer), _)) = last
        && transfer.falls_through()
        && leaders.len() == shown
    {
        leaders.push(Leader::new(lines.len(), Span::default(), Vec::new()));
    }
}

fn add_blocks<'a>(
    scope: &mut Scope,
    function: &mut Function,
    leaders: &[Leader<'a>],
) -> Layout<'a> {
    let mut layout = Layout::default();
    for leader in leaders {
        let label = leader.names.first().map_or("", |name| name.text);
        let block = function.add_labelled_block(label.into(), leader.span);
        function.blocks[block].frequency = leader.frequency;
        layout.starts.push((leader.line, block));
        for &name in &leader.names {
            let first = *layout.labels.entry(name.text).or_insert(block);
            if first != block {
                scope.errors.push(defined_twice(name, function.blocks[first].span));
            }
            match name.text.rsplit_once('.').map(|(_, last)| last.parse::<u32>()) {
                Some(Ok(number)) if number > MAX_LABEL_NUMBER => {
                    let message = "the number in this label is too large";
                    scope.errors.push(Diagnostic::error(name.span, message));
                }
                Some(Ok(number)) => function.next_label = function.next_label.max(number + 1),
                _ => {}
            }
        }
    }
    // Labels are made up last, when all of the author's are known.
    for (leader, &(_, block)) in leaders.iter().zip(&layout.starts) {
        if !leader.names.is_empty() {
            continue;
        }
        function.blocks[block].label = if block != BlockId::ENTRY {
            function.fresh_label(if leader.span.is_empty() { "end" } else { "next" })
        } else if *layout.labels.entry(ENTRY_LABEL).or_insert(block) == block {
            ENTRY_LABEL.into()
        } else {
            function.fresh_label(ENTRY_LABEL)
        };
    }
    layout
}

impl<'a> Leader<'a> {
    fn new(line: usize, span: Span, names: Vec<Word<'a>>) -> Self {
        Self { line, span, frequency: Frequency::Normal, names }
    }
}
