//! Where things live: the module's functions, globals and data, and the fields of its structs.

use std::cmp::Reverse;
use std::rc::Rc;
use std::sync::Arc;

use cranelift_entity::{EntityRef, EntitySet};
use rustc_hash::FxHashMap;

use super::text::appended_places;
use super::{foreign_signature, ir_type};
use crate::check::{Program, Type, Value};
use crate::ir::{
    Address, AliasClass, Callee, ClassId, ClassKind, DataId, Extern, FuncId, Global, GlobalId,
    Module, Operand, Shape, Storage,
};
use crate::source::Source;
use crate::syntax::{DeclId, DeclKind, FunctionId, Item, StructId};

pub struct Layout<'a> {
    program: &'a Program<'a>,
    pub module: Module,
    pub callees: FxHashMap<FunctionId, Callee>,
    pub globals: FxHashMap<DeclId, GlobalId>,
    pub shapes: FxHashMap<StructId, Shape>,
    /// See [`appended_places`].
    pub appended: EntitySet<DeclId>,
    /// Each field's offset and class.
    fields: FxHashMap<DeclId, (i32, ClassId)>,
    element_classes: FxHashMap<Type, ClassId>,
    data: FxHashMap<Rc<Vec<u8>>, DataId>,
    /// Spares a long constant from being hashed at each use.
    constants: FxHashMap<DeclId, Operand>,
}

pub fn storage(ty: Type) -> Storage {
    match ty {
        Type::Byte => Storage::Byte,
        Type::Int32 => Storage::Int32,
        Type::Float => Storage::Float,
        Type::Str | Type::Array(_) | Type::Struct(_) => Storage::Ref,
        _ => Storage::Int,
    }
}

/// The zero value of a type. That of a `str` or an array is not zero bits.
pub fn zero(ty: Type) -> Operand {
    if is_sequence(ty) { Operand::Data(DataId::EMPTY) } else { Operand::zero_of(ir_type(ty)) }
}

pub fn is_sequence(ty: Type) -> bool {
    matches!(ty, Type::Str | Type::Array(_))
}

impl<'a> Layout<'a> {
    pub fn new(program: &'a Program<'a>, source: Arc<Source>) -> Self {
        let mut layout = Self {
            program,
            module: Module::new(source),
            callees: FxHashMap::default(),
            globals: FxHashMap::default(),
            shapes: FxHashMap::default(),
            appended: appended_places(program),
            fields: FxHashMap::default(),
            element_classes: FxHashMap::default(),
            data: FxHashMap::from_iter([(Rc::default(), DataId::EMPTY)]),
            constants: FxHashMap::default(),
        };
        for &item in &program.tree.items {
            match item {
                Item::Function(id) => layout.add_function(id),
                Item::Struct(id) => layout.add_struct(id),
                Item::Decl(id) if program.tree.decls[id].kind == DeclKind::Var => {
                    layout.add_global(id)
                }
                Item::Decl(_) => {}
            }
        }
        layout
    }

    fn name(&self, id: DeclId) -> &'a str {
        self.program.tree.spelling(self.program.tree.decls[id].name.symbol)
    }

    /// Functions are numbered in file order, the order in which they are then lowered.
    fn add_function(&mut self, id: FunctionId) {
        let function = &self.program.tree.functions[id];
        let callee = if function.body.is_some() {
            Callee::Mini(Operand::Func(FuncId::new(self.callees.len() - self.module.externs.len())))
        } else {
            let name = self.program.tree.spelling(function.name.symbol).into();
            let signature = foreign_signature(self.program, id);
            Callee::Extern(self.module.externs.push(Extern { name, signature }))
        };
        self.callees.insert(id, callee);
    }

    /// The widest fields go first, so each is aligned and there are no gaps.
    fn add_struct(&mut self, id: StructId) {
        let program = self.program;
        let storage_of = |field: DeclId| storage(program.decl_types[field]);
        let mut fields = program.tree.structs[id].fields.clone();
        fields.sort_by_key(|&field| Reverse(storage_of(field).bytes()));
        let name = program.types.name(Type::Struct(id), program.tree);
        let mut bytes = 0;
        for &field in &fields {
            let class = self.module.classes.push(format!("{name}.{}", self.name(field)).into());
            self.fields.insert(field, (bytes as i32, class));
            bytes += storage_of(field).bytes();
        }
        let holds_refs = fields.iter().any(|&field| storage_of(field) == Storage::Ref);
        self.shapes
            .insert(id, Shape::Record { bytes: bytes.max(1).next_multiple_of(8), holds_refs });
    }

    fn add_global(&mut self, id: DeclId) {
        let ty = self.program.decl_types[id];
        let global = Global { name: self.name(id).into(), storage: storage(ty), initial: zero(ty) };
        self.globals.insert(id, self.module.globals.push(global));
    }

    pub fn global(&self, id: DeclId) -> Address {
        Address::global(self.globals[&id], storage(self.program.decl_types[id]))
    }

    pub fn field(&self, record: Operand, id: DeclId) -> Address {
        let (offset, class) = self.fields[&id];
        Address::field(
            record,
            offset,
            storage(self.program.decl_types[id]),
            AliasClass::Heap(class, ClassKind::Field),
        )
    }

    /// An element of `base`, an array or `str` of type `ty`.
    pub fn element(&mut self, base: Operand, ty: Type, index: Operand) -> Address {
        let (types, tree) = (&self.program.types, self.program.tree);
        let class = match ty {
            Type::Str => AliasClass::Constant,
            _ => {
                let add_class = || self.module.classes.push(types.name(ty, tree).into());
                let class = *self.element_classes.entry(ty).or_insert_with(add_class);
                AliasClass::Heap(class, ClassKind::Elements)
            }
        };
        Address::element(base, index, storage(self.element_type(ty)), class)
    }

    pub fn element_type(&self, ty: Type) -> Type {
        self.program.types.element(ty).expect("the checker saw an array or a str")
    }

    pub fn data(&mut self, bytes: Rc<Vec<u8>>) -> Operand {
        let add = |bytes: &Rc<Vec<u8>>| self.module.data.push(bytes[..].into());
        Operand::Data(*self.data.entry(bytes).or_insert_with_key(add))
    }

    pub fn operand(&mut self, value: Value, ty: Type) -> Operand {
        match value {
            Value::Word(bits) => Operand::from_bits(ir_type(ty), bits),
            Value::Str(bytes) => self.data(bytes),
        }
    }

    pub fn constant(&mut self, id: DeclId) -> Operand {
        if !self.constants.contains_key(&id) {
            let operand =
                self.operand(self.program.constants[&id].clone(), self.program.decl_types[id]);
            self.constants.insert(id, operand);
        }
        self.constants[&id]
    }
}
