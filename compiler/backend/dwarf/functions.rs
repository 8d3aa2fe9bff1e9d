//! Functions, with their variables and the scopes inside them.
//!
//! In unoptimized code the scopes are the source's blocks, and variables are in the frame. In
//! optimized code the scopes are inlined calls. Variables have no place there, but are still
//! listed, so that the debugger says so and does not show a global of the same name instead.

use std::cmp::Reverse;
use std::ops::Range;

use gimli::write::{self, Address, AttributeValue, Expression, RangeList, UnitEntryId};
use rustc_hash::FxHashMap;

use super::entries::{Entries, number, text};
use crate::backend::machine::Code;
use crate::ir::{DeclaredFunction, Function, InlinedCallId, Module, Site};
use crate::source::Span;

const WORD_BYTES: i64 = 8;

pub struct Functions<'e, 'a> {
    entries: &'e mut Entries<'a>,
    module: &'e Module,
    declared_by_name: FxHashMap<&'e str, &'e DeclaredFunction>,
    /// The entry that all inlined copies of a function refer to.
    originals: FxHashMap<&'e str, UnitEntryId>,
    /// Those of the current function.
    scopes: Vec<Scope>,
}

struct Scope {
    entry: UnitEntryId,
    /// An index into [`Functions::scopes`].
    parent: Option<usize>,
    /// Its machine code, with that of the scopes inside it.
    ranges: Vec<Range<u32>>,
}

impl<'e, 'a> Functions<'e, 'a> {
    pub fn new(entries: &'e mut Entries<'a>, module: &'e Module) -> Self {
        let declared = module.declarations.functions.iter();
        let declared_by_name = declared.map(|function| (&*function.name, function)).collect();
        Self {
            entries,
            module,
            declared_by_name,
            originals: FxHashMap::default(),
            scopes: Vec::new(),
        }
    }

    /// `symbol` is the number by which addresses refer to `code`.
    pub fn describe(&mut self, function: &Function, code: &Code, symbol: usize) {
        let address = |offset: u32| Address::Symbol { symbol, addend: offset.into() };
        let declared = self.module.declarations.of(function);
        let entry = self.subprogram(declared, &code.symbol.to_string());
        self.entries.set(entry, gimli::DW_AT_low_pc, AttributeValue::Address(address(0)));
        self.entries.set(entry, gimli::DW_AT_high_pc, number(code.bytes.len() as u64));

        match (declared, code.locals) {
            (Some(declared), Some(locals)) => {
                self.place_locals(entry, declared, code, locals.offset)
            }
            _ => {
                self.list_locals(entry, declared);
                self.add_inlined_calls(entry, code);
            }
        }
        for Scope { entry, ranges, .. } in std::mem::take(&mut self.scopes) {
            let ranges = ranges.iter().map(|range| write::Range::StartLength {
                begin: address(range.start),
                length: range.len() as u64,
            });
            let list = self.entries.unit.ranges.add(RangeList(ranges.collect()));
            self.entries.set(entry, gimli::DW_AT_ranges, AttributeValue::RangeListRef(list));
        }
    }

    /// A specialized copy goes by the name of its original. Without a declaration, `name` is used.
    fn subprogram(&mut self, declared: Option<&DeclaredFunction>, name: &str) -> UnitEntryId {
        let entries = &mut *self.entries;
        let entry = entries.add(entries.root(), gimli::DW_TAG_subprogram);
        let Some(declared) = declared else {
            entries.set(entry, gimli::DW_AT_name, text(name));
            return entry;
        };
        entries.set_name(entry, &declared.name, declared.span);
        entries.set(entry, gimli::DW_AT_prototyped, AttributeValue::FlagPresent);
        if let Some(result) = declared.result {
            entries.set_type(entry, entries.types[result].passed);
        }
        entry
    }

    fn add_local(
        &mut self,
        parent: UnitEntryId,
        of: &DeclaredFunction,
        index: usize,
    ) -> UnitEntryId {
        let is_param = index < of.param_count;
        let tag = if is_param { gimli::DW_TAG_formal_parameter } else { gimli::DW_TAG_variable };
        self.entries.add_declared(parent, tag, &of.locals[index].declared)
    }

    fn list_locals(&mut self, function: UnitEntryId, declared: Option<&DeclaredFunction>) {
        let Some(declared) = declared else { return };
        for (index, local) in declared.locals.iter().enumerate() {
            let entry = self.add_local(function, declared, index);
            self.entries.set_type(entry, self.entries.types[local.declared.ty].opaque);
        }
    }

    /// The locals follow one another from `offset`, which counts from the caller's stack pointer.
    fn place_locals(
        &mut self,
        function: UnitEntryId,
        declared: &DeclaredFunction,
        code: &Code,
        offset: i64,
    ) {
        let mut frame_base = Expression::new();
        frame_base.op(gimli::DW_OP_call_frame_cfa);
        self.entries.set(function, gimli::DW_AT_frame_base, AttributeValue::Exprloc(frame_base));

        // Each block comes after those around it, and has the scope with the same index.
        let order = |span: &Span| (span.start, Reverse(span.end));
        let mut blocks: Vec<Span> =
            declared.locals.iter().filter_map(|local| local.scope).collect();
        blocks.sort_by_key(order);
        blocks.dedup();
        for (index, block) in blocks.iter().enumerate() {
            let parent = self.block_around(block.start, &blocks[..index]);
            self.add_scope(function, parent, gimli::DW_TAG_lexical_block);
        }
        for (range, site) in stretches(code) {
            self.cover(self.block_around(site.span.start, &blocks), range);
        }
        for (index, local) in declared.locals.iter().enumerate() {
            let parent = match local.scope {
                Some(span) => {
                    self.scopes[blocks.partition_point(|it| order(it) < order(&span))].entry
                }
                None => function,
            };
            let mut location = Expression::new();
            location.op_fbreg(offset + WORD_BYTES * index as i64);
            let entry = self.add_local(parent, declared, index);
            self.entries.set(entry, gimli::DW_AT_location, AttributeValue::Exprloc(location));
        }
    }

    /// The innermost of `blocks` that holds the byte at `offset` in the source.
    fn block_around(&self, offset: u32, blocks: &[Span]) -> Option<usize> {
        let mut index = blocks.partition_point(|block| block.start <= offset).checked_sub(1)?;
        while blocks[index].end <= offset {
            index = self.scopes[index].parent?;
        }
        Some(index)
    }

    fn add_inlined_calls(&mut self, function: UnitEntryId, code: &Code) {
        let calls = &self.module.inlined_calls;
        let mut scope_of = FxHashMap::<InlinedCallId, usize>::default();
        for (range, site) in stretches(code) {
            // Go outwards to a call that has a scope already, and then add the others inwards.
            let mut missing: Vec<InlinedCallId> = Vec::new();
            let mut outer = site.inlined.expand();
            while let Some(id) = outer
                && !scope_of.contains_key(&id)
            {
                missing.push(id);
                outer = calls[id].site.inlined.expand();
            }
            let mut scope = outer.map(|id| scope_of[&id]);
            for &id in missing.iter().rev() {
                let original = AttributeValue::UnitRef(self.original(&calls[id].callee));
                let entry = self.add_scope(function, scope, gimli::DW_TAG_inlined_subroutine);
                self.entries.set(entry, gimli::DW_AT_abstract_origin, original);
                let attributes = [gimli::DW_AT_call_file, gimli::DW_AT_call_line];
                self.entries.set_place(entry, attributes, calls[id].site.span);
                scope_of.insert(id, self.scopes.len() - 1);
                scope = Some(self.scopes.len() - 1);
            }
            self.cover(scope, range);
        }
    }

    fn original(&mut self, name: &'e str) -> UnitEntryId {
        if let Some(&entry) = self.originals.get(name) {
            return entry;
        }
        // A specialized copy of `f` is `f.1`, and no Mini name has a dot.
        let stem = name.split('.').next().unwrap_or(name);
        let declared = self.declared_by_name.get(stem).copied();
        let entry = self.subprogram(declared, name);
        self.entries.set(entry, gimli::DW_AT_inline, AttributeValue::Inline(gimli::DW_INL_inlined));
        self.list_locals(entry, declared);
        self.originals.insert(name, entry);
        entry
    }

    fn add_scope(
        &mut self,
        function: UnitEntryId,
        parent: Option<usize>,
        tag: gimli::DwTag,
    ) -> UnitEntryId {
        let entry = self.entries.add(parent.map_or(function, |it| self.scopes[it].entry), tag);
        self.scopes.push(Scope { entry, parent, ranges: Vec::new() });
        entry
    }

    /// Adds `range` to `innermost` and to every scope around it.
    fn cover(&mut self, innermost: Option<usize>, range: Range<u32>) {
        let mut next = innermost;
        while let Some(index) = next {
            let scope = &mut self.scopes[index];
            match scope.ranges.last_mut() {
                Some(last) if last.end == range.start => last.end = range.end,
                _ => scope.ranges.push(range.clone()),
            }
            next = scope.parent;
        }
    }
}

/// The sites of `code`. As in the line table, each lasts until the next begins.
fn stretches(code: &Code) -> impl Iterator<Item = (Range<u32>, Site)> {
    let later_starts = code.sites.iter().skip(1).map(|(range, _)| range.start);
    let ends = later_starts.chain([code.bytes.len() as u32]);
    code.sites.iter().zip(ends).map(|((range, site), end)| (range.start..end, *site))
}
