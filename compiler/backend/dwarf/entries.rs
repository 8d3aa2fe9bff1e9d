//! The tree of entries in `.debug_info`, and the attributes that many of them share.

use cranelift_entity::PrimaryMap;
use gimli::write::{AttributeValue, FileId, Unit, UnitEntryId};
use gimli::{DwAt, DwTag};

use crate::ir::{Declared, SourceTypeId};
use crate::source::{Source, Span};

pub struct Entries<'a> {
    pub unit: &'a mut Unit,
    pub types: PrimaryMap<SourceTypeId, TypeEntries>,
    source: &'a Source,
    file: FileId,
}

/// The entries for one type. They differ only for an array or a `str`; see [`super::types`].
#[derive(Clone, Copy)]
pub struct TypeEntries {
    /// For a variable or a field.
    pub stored: UnitEntryId,
    /// For an element or a result.
    pub passed: UnitEntryId,
    /// For a variable that has no place.
    pub opaque: UnitEntryId,
}

pub fn text(text: &str) -> AttributeValue {
    AttributeValue::String(text.into())
}

pub fn number(number: impl Into<u64>) -> AttributeValue {
    AttributeValue::Udata(number.into())
}

impl<'a> Entries<'a> {
    pub fn new(unit: &'a mut Unit, source: &'a Source, file: FileId) -> Self {
        Self { unit, types: PrimaryMap::new(), source, file }
    }

    pub fn root(&self) -> UnitEntryId {
        self.unit.root()
    }

    pub fn add(&mut self, parent: UnitEntryId, tag: DwTag) -> UnitEntryId {
        self.unit.add(parent, tag)
    }

    pub fn set(&mut self, entry: UnitEntryId, attribute: DwAt, value: AttributeValue) {
        self.unit.get_mut(entry).set(attribute, value);
    }

    pub fn set_type(&mut self, entry: UnitEntryId, ty: UnitEntryId) {
        self.set(entry, gimli::DW_AT_type, AttributeValue::UnitRef(ty));
    }

    /// Sets a pair of attributes to the file and the line of `span`.
    pub fn set_place(&mut self, entry: UnitEntryId, [file, line]: [DwAt; 2], span: Span) {
        self.set(entry, file, AttributeValue::FileIndex(Some(self.file)));
        self.set(entry, line, number(self.source.line(span.start)));
    }

    pub fn set_name(&mut self, entry: UnitEntryId, name: &str, declared_at: Span) {
        self.set(entry, gimli::DW_AT_name, text(name));
        self.set_place(entry, [gimli::DW_AT_decl_file, gimli::DW_AT_decl_line], declared_at);
    }

    /// An entry for a variable, a parameter or a field.
    pub fn add_declared(&mut self, parent: UnitEntryId, tag: DwTag, it: &Declared) -> UnitEntryId {
        let entry = self.add(parent, tag);
        self.set_name(entry, &it.name, it.span);
        self.set_type(entry, self.types[it.ty].stored);
        entry
    }
}
