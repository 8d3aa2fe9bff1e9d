//! Writing code and data as an ELF or Mach-O object file, with cranelift-object.
//!
//! Functions arrive as finished machine code, since they are compiled in parallel or come from the
//! runtime's cache. So Cranelift's `Module` compiles nothing here: it keeps the symbols, lays out
//! the sections and encodes the relocations.

use cranelift_codegen::binemit::Reloc;
use cranelift_codegen::isa::OwnedTargetIsa;
use cranelift_module::{
    DataDescription, DataId, FuncId, FuncOrDataId, Linkage, Module, ModuleError, ModuleReloc,
};
use cranelift_object::{ObjectBuilder, ObjectModule, ObjectProduct};
use object::write::{self, SymbolId};
use object::{BinaryFormat, SymbolKind, macho};
use rustc_hash::FxHashMap;

use super::data::Datum;
use super::machine::{Code, RelocationKind};
use super::symbol::Symbol;
use super::{Error, Result};

const DATA_ALIGNMENT: u64 = 8;
const OLDEST_MACOS: u32 = 11 << 16;

/// An object file with all its code and data, to which other sections can be added.
pub struct ObjectFile {
    pub object: write::Object<'static>,
    symbols: FxHashMap<Symbol, SymbolId>,
}

impl ObjectFile {
    pub fn new(isa: OwnedTargetIsa, name: &str, code: &[&Code], data: &[&Datum]) -> Result<Self> {
        let builder = ObjectBuilder::new(isa, name, cranelift_module::default_libcall_names())?;
        let mut module = ObjectModule::new(builder);

        // Anything may refer to anything else, so all is declared before any is defined.
        let mut functions: Vec<FuncId> = Vec::new();
        for code in code {
            let is_export = code.symbol.as_c().is_some();
            let linkage = if is_export { Linkage::Export } else { Linkage::Local };
            functions.push(declare_function(&mut module, &code.symbol, linkage)?);
        }
        let mut data_objects: Vec<DataId> = Vec::new();
        for Datum { symbol, is_writable, .. } in data {
            let name = symbol.unique_name();
            data_objects.push(module.declare_data(name, Linkage::Local, *is_writable, false)?);
        }
        for (code, &id) in code.iter().zip(&functions) {
            define_function(&mut module, id, code)?;
        }
        for (datum, &id) in data.iter().zip(&data_objects) {
            define_data(&mut module, id, datum)?;
        }

        let names = table_names(&module);
        let mut product = module.finish();
        rename_symbols(&mut product, names);
        let mut symbols = FxHashMap::default();
        for (code, id) in code.iter().zip(functions) {
            // The function starts after the padding that `define_function` gave it.
            let symbol = product.object.symbol_mut(product.function_symbol(id));
            symbol.value += u64::from(code.placement.phase);
            symbol.size = code.bytes.len() as u64;
            symbols.insert(code.symbol.clone(), product.function_symbol(id));
        }
        for (datum, id) in data.iter().zip(data_objects) {
            symbols.insert(datum.symbol.clone(), product.data_symbol(id));
        }
        let mut version = write::MachOBuildVersion::default();
        (version.platform, version.minos) = (macho::PLATFORM_MACOS, OLDEST_MACOS);
        product.object.set_macho_build_version(version);
        Ok(Self { object: product.object, symbols })
    }

    pub fn is_mach_o(&self) -> bool {
        self.object.format() == BinaryFormat::MachO
    }

    /// A symbol and an offset by which to refer to something that the file defines. Apple's tools
    /// want code given relative to its section, and others do not mind.
    pub fn locate(&mut self, symbol: &Symbol) -> (SymbolId, u64) {
        let id = self.symbols[symbol];
        if self.object.symbol(id).kind == SymbolKind::Data {
            return (id, 0);
        }
        self.object.symbol_section_and_offset(id).expect("it is defined")
    }
}

/// Only code that is still to be compiled would need the signature, so an empty one will do.
fn declare_function(
    module: &mut ObjectModule,
    symbol: &Symbol,
    linkage: Linkage,
) -> Result<FuncId> {
    Ok(module.declare_function(symbol.unique_name(), linkage, &module.make_signature())?)
}

/// What a reference leads to: something of ours, or else something that C supplies.
fn resolve(module: &mut ObjectModule, symbol: &Symbol) -> Result<FuncOrDataId> {
    if let Some(id) = module.get_name(symbol.unique_name()) {
        Ok(id)
    } else if symbol.as_c().is_some() {
        Ok(FuncOrDataId::Func(declare_function(module, symbol, Linkage::Import)?))
    } else {
        Err(Error::Internal(format!("nothing defines `{symbol}`")))
    }
}

/// A start part-way through a cache line takes padding before the code.
fn define_function(module: &mut ObjectModule, id: FuncId, code: &Code) -> Result<()> {
    let padding = code.placement.phase;
    let mut bytes = vec![0; padding as usize];
    bytes.extend_from_slice(&code.bytes);
    let mut relocations = Vec::new();
    for relocation in &code.relocations {
        // x86-64 counts from the end of the four bytes that are filled in.
        let (kind, addend) = match relocation.kind {
            RelocationKind::X86Call => (Reloc::X86CallPCRel4, -4),
            RelocationKind::X86Address => (Reloc::X86PCRel4, -4),
            RelocationKind::ArmCall => (Reloc::Arm64Call, 0),
            RelocationKind::ArmPage => (Reloc::Aarch64AdrPrelPgHi21, 0),
            RelocationKind::ArmOffsetInPage => (Reloc::Aarch64AddAbsLo12Nc, 0),
        };
        let name = resolve(module, &relocation.target)?.into();
        relocations.push(ModuleReloc { offset: padding + relocation.offset, kind, name, addend });
    }
    Ok(module.define_function_bytes(id, code.placement.alignment.into(), &bytes, &relocations)?)
}

fn define_data(module: &mut ObjectModule, id: DataId, datum: &Datum) -> Result<()> {
    let mut description = DataDescription::new();
    description.define(datum.bytes.as_slice().into());
    description.set_align(DATA_ALIGNMENT);
    for (offset, target) in &datum.pointers {
        let target = description.import_global_value(resolve(module, target)?.into());
        description.write_data_addr(*offset, target, 0);
    }
    Ok(module.define_data(id, &description)?)
}

/// The functions whose name in the symbol table is not the one they were declared with.
///
/// C's names lose their prefix, so C's `main` and the program's are then both `main`. ELF tells
/// the two apart by their scope, but Apple's debug map goes by names alone.
fn table_names(module: &ObjectModule) -> Vec<(FuncId, String)> {
    let is_mach_o = module.isa().triple().binary_format == target_lexicon::BinaryFormat::Macho;
    let mut names = Vec::new();
    for (id, declaration) in module.declarations().get_functions() {
        let symbol = Symbol::from_unique_name(&declaration.linkage_name(id));
        let Some(name) = symbol.as_c() else { continue };
        names.push((id, name.to_owned()));
        if is_mach_o && let Some(FuncOrDataId::Func(namesake)) = module.get_name(name) {
            names.push((namesake, format!("mini::{name}")));
        }
    }
    names
}

fn rename_symbols(product: &mut ObjectProduct, names: Vec<(FuncId, String)>) {
    let prefix = product.object.mangling().global_prefix();
    for (id, name) in names {
        let symbol = product.function_symbol(id);
        product.object.symbol_mut(symbol).name = prefix.into_iter().chain(name.bytes()).collect();
    }
}

impl From<ModuleError> for Error {
    fn from(error: ModuleError) -> Self {
        Self::internal(error)
    }
}
