//! Remarks: what passes did to the source's expressions and loops, what they could not do, and why.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use crate::ir::{Frequency, Module};
use crate::source::{Source, Span};

/// Longer source text is cut short when a remark quotes it.
const QUOTE_CHARS: usize = 48;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Remark {
    pub kind: RemarkKind,
    pub pass: &'static str,
    pub span: Span,
    pub message: String,
    /// It says that the code is gone, which is false if the pass saw just one of several copies.
    claims_removal: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum RemarkKind {
    Applied,
    Missed,
}

/// Collects the remarks of one pass. Messages are closures, so unwanted remarks cost nothing.
#[derive(Clone)]
pub(super) struct Remarks {
    pass: &'static str,
    source: Arc<Source>,
    /// `None` when nobody asked for remarks.
    list: Option<Vec<Remark>>,
}

/// Lets a message refer to the source.
pub(super) struct Text<'a>(&'a Source);

impl Text<'_> {
    /// The first line of the text of `span`, in backticks.
    pub fn quote(&self, span: Span) -> String {
        let text = self.0.snippet(span);
        let shown: String = text.chars().take_while(|&c| c != '\n').take(QUOTE_CHARS).collect();
        let ellipsis = if shown.len() < text.len() { "…" } else { "" };
        format!("`{}{ellipsis}`", shown.trim_end_matches(';'))
    }

    pub fn line(&self, span: Span) -> u32 {
        self.0.line(span.start)
    }
}

impl Remarks {
    pub fn new(pass: &'static str, source: Arc<Source>, wanted: bool) -> Self {
        Self { pass, source, list: wanted.then(Vec::new) }
    }

    pub fn applied(&mut self, span: Span, message: impl FnOnce(&Text) -> String) {
        self.add(RemarkKind::Applied, false, span, message);
    }

    /// Like `applied`, but withdrawn if another copy of the code is left in the end.
    pub fn removed(&mut self, span: Span, message: impl FnOnce(&Text) -> String) {
        self.add(RemarkKind::Applied, true, span, message);
    }

    pub fn missed(&mut self, span: Span, message: impl FnOnce(&Text) -> String) {
        self.add(RemarkKind::Missed, false, span, message);
    }

    /// Code that the compiler made up has an empty span and gets no remarks.
    fn add(
        &mut self,
        kind: RemarkKind,
        claims_removal: bool,
        span: Span,
        message: impl FnOnce(&Text) -> String,
    ) {
        if let Some(list) = self.list.as_mut().filter(|_| !span.is_empty()) {
            let message = message(&Text(&self.source));
            list.push(Remark { kind, pass: self.pass, span, message, claims_removal });
        }
    }

    pub fn into_list(self) -> Vec<Remark> {
        self.list.unwrap_or_default()
    }
}

/// Puts a finished pipeline's remarks in source order, once each. A miss is dropped if later
/// passes removed the code it is about, or left it only on rare paths.
pub(super) fn tidy(remarks: &mut Vec<Remark>, module: &Module) {
    if remarks.is_empty() {
        return;
    }
    let mut surviving = FxHashSet::default();
    for function in module.functions.values() {
        surviving.insert(function.span);
        for block in function.blocks.values().filter(|block| block.frequency == Frequency::Normal) {
            surviving.extend([block.span, block.terminator_site.span]);
            surviving.extend(block.insts.iter().map(|inst| inst.site.span));
        }
    }
    let mut seen = FxHashSet::default();
    remarks.retain(|remark| {
        let holds = match remark.kind {
            RemarkKind::Applied => !(remark.claims_removal && surviving.contains(&remark.span)),
            RemarkKind::Missed => surviving.contains(&remark.span),
        };
        holds && seen.insert(remark.clone())
    });
    remarks.sort_by_key(|remark| remark.span.start);
}
