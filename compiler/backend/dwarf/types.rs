//! Mini's types, in terms that a debugger for C can print.
//!
//! A struct or a function value is a pointer. An array or a `str` is an array with a descriptor,
//! as in Fortran: DWARF expressions lead from the word that refers to it to its length and its
//! elements. That word must be in memory, and gdb takes an array of such arrays for one with two
//! dimensions. So as an element or a result, it is a C++ reference to the object instead.

use gimli::write::{AttributeValue, Expression, UnitEntryId};
use gimli::{DwAte, DwOp, DwTag};

use super::entries::{Entries, TypeEntries, number, text};
use crate::ir::{Declarations, DeclaredStruct, ELEMENTS_OFFSET, SourceType, SourceTypeId};

const WORD_BYTES: u8 = 8;

/// Fills in [`Entries::types`].
pub fn describe(entries: &mut Entries, declarations: &Declarations) {
    let root = entries.root();
    // A struct can refer to any type, so the fields come last.
    let records: Vec<UnitEntryId> = declarations
        .structs
        .iter()
        .map(|_| entries.add(root, gimli::DW_TAG_structure_type))
        .collect();
    for ty in declarations.types.values() {
        let described = match *ty {
            SourceType::Int => plain(base(entries, "int", gimli::DW_ATE_signed, WORD_BYTES)),
            SourceType::Float => plain(base(entries, "float", gimli::DW_ATE_float, WORD_BYTES)),
            SourceType::Bool => plain(base(entries, "bool", gimli::DW_ATE_boolean, WORD_BYTES)),
            SourceType::Byte => plain(base(entries, "byte", gimli::DW_ATE_unsigned, 1)),
            SourceType::Int32 => plain(base(entries, "int32", gimli::DW_ATE_signed, 4)),
            SourceType::Str => {
                let character = base(entries, "char", gimli::DW_ATE_unsigned_char, 1);
                sequence(entries, "str", character)
            }
            SourceType::Array { ref name, element } => {
                sequence(entries, name, entries.types[element].passed)
            }
            SourceType::Struct(index) => {
                plain(pointer(entries, gimli::DW_TAG_pointer_type, records[index]))
            }
            SourceType::Function { ref params, result } => plain(function(entries, params, result)),
        };
        entries.types.push(described);
    }
    for (&record, declared) in records.iter().zip(&declarations.structs) {
        fill_record(entries, record, declared);
    }
}

fn plain(entry: UnitEntryId) -> TypeEntries {
    TypeEntries { stored: entry, passed: entry, opaque: entry }
}

fn base(entries: &mut Entries, name: &str, encoding: DwAte, bytes: u8) -> UnitEntryId {
    let entry = entries.add(entries.root(), gimli::DW_TAG_base_type);
    entries.set(entry, gimli::DW_AT_name, text(name));
    entries.set(entry, gimli::DW_AT_encoding, AttributeValue::Encoding(encoding));
    entries.set(entry, gimli::DW_AT_byte_size, number(bytes));
    entry
}

fn pointer(entries: &mut Entries, tag: DwTag, target: UnitEntryId) -> UnitEntryId {
    let entry = entries.add(entries.root(), tag);
    entries.set(entry, gimli::DW_AT_byte_size, number(WORD_BYTES));
    entries.set_type(entry, target);
    entry
}

fn sequence(entries: &mut Entries, name: &str, element: UnitEntryId) -> TypeEntries {
    let object = array(entries, name, element, &[]);
    TypeEntries {
        stored: array(entries, name, element, &[gimli::DW_OP_deref]),
        passed: pointer(entries, gimli::DW_TAG_reference_type, object),
        opaque: base(entries, name, gimli::DW_ATE_unsigned, WORD_BYTES),
    }
}

/// `steps` lead from the address of something of this type to the address of the heap object.
fn array(entries: &mut Entries, name: &str, element: UnitEntryId, steps: &[DwOp]) -> UnitEntryId {
    let mut object = Expression::new();
    object.op(gimli::DW_OP_push_object_address);
    for &step in steps {
        object.op(step);
    }
    let (mut length, mut elements) = (object.clone(), object);
    length.op(gimli::DW_OP_deref);
    elements.op_plus_uconst(ELEMENTS_OFFSET as u64);

    let array = entries.add(entries.root(), gimli::DW_TAG_array_type);
    entries.set(array, gimli::DW_AT_name, text(name));
    entries.set_type(array, element);
    entries.set(array, gimli::DW_AT_data_location, AttributeValue::Exprloc(elements));
    let indices = entries.add(array, gimli::DW_TAG_subrange_type);
    entries.set(indices, gimli::DW_AT_count, AttributeValue::Exprloc(length));
    array
}

fn function(
    entries: &mut Entries,
    params: &[SourceTypeId],
    result: Option<SourceTypeId>,
) -> UnitEntryId {
    let signature = entries.add(entries.root(), gimli::DW_TAG_subroutine_type);
    entries.set(signature, gimli::DW_AT_prototyped, AttributeValue::FlagPresent);
    if let Some(result) = result {
        entries.set_type(signature, entries.types[result].passed);
    }
    for &ty in params {
        let param = entries.add(signature, gimli::DW_TAG_formal_parameter);
        entries.set_type(param, entries.types[ty].passed);
    }
    pointer(entries, gimli::DW_TAG_pointer_type, signature)
}

fn fill_record(entries: &mut Entries, record: UnitEntryId, declared: &DeclaredStruct) {
    entries.set(record, gimli::DW_AT_name, text(&declared.name));
    entries.set(record, gimli::DW_AT_byte_size, number(declared.bytes));
    for (field, offset) in &declared.fields {
        let member = entries.add_declared(record, gimli::DW_TAG_member, field);
        entries.set(member, gimli::DW_AT_data_member_location, number(*offset as u64));
    }
}
