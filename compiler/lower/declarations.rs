//! Records the program's types, variables and scopes for debuggers.

use cranelift_entity::EntityRef;
use rustc_hash::FxHashMap;

use super::layout::Layout;
use crate::check::{Program, Type};
use crate::ir::{
    Declarations, Declared, DeclaredFunction, DeclaredStruct, Function, Local, Operand, Shape,
    SourceType, SourceTypeId, Var,
};
use crate::source::Span;
use crate::syntax::{DeclId, FunctionId, with_stack};

/// What is noted while one function is lowered.
#[derive(Default)]
pub struct Notes {
    /// The blocks and `for` statements that are open, from the function's body inwards.
    pub scopes: Vec<Span>,
    locals: Vec<(DeclId, Var, Option<Span>)>,
    pub jumps: Vec<Span>,
    pub with_every_jump: Option<Function>,
}

impl Notes {
    pub fn add_local(&mut self, id: DeclId, var: Var) {
        let scope =
            if let [_body, .., innermost] = self.scopes[..] { Some(innermost) } else { None };
        self.locals.push((id, var, scope));
    }
}

pub fn collect(
    program: &Program,
    layout: &Layout,
    functions: Vec<(FunctionId, Notes)>,
) -> Declarations {
    let mut collector =
        Collector { program, found: Declarations::default(), type_ids: FxHashMap::default() };
    for (id, structure) in &program.tree.structs {
        let mut fields = Vec::new();
        for &field in &structure.fields {
            fields.push((collector.declared(field), layout.field(Operand::ZERO, field).offset));
        }
        let Shape::Record { bytes, .. } = layout.shapes[&id] else {
            unreachable!("it is a struct")
        };
        let name = program.tree.spelling(structure.name.symbol).into();
        collector.found.structs.push(DeclaredStruct { name, fields, bytes });
    }
    for id in program.tree.decls.keys().filter(|id| layout.globals.contains_key(id)) {
        let global = collector.declared(id);
        collector.found.globals.push(global);
    }
    for (id, notes) in functions {
        let function = collector.function(id, notes);
        collector.found.functions.push(function);
    }
    collector.found
}

struct Collector<'a> {
    program: &'a Program<'a>,
    found: Declarations,
    type_ids: FxHashMap<Type, SourceTypeId>,
}

impl Collector<'_> {
    fn function(&mut self, id: FunctionId, notes: Notes) -> DeclaredFunction {
        let program = self.program;
        let function = &program.tree.functions[id];
        let mut locals = Vec::new();
        for (decl, var, scope) in notes.locals {
            locals.push(Local { declared: self.declared(decl), var, scope });
        }
        DeclaredFunction {
            name: program.tree.spelling(function.name.symbol).into(),
            span: function.name.span,
            result: self.result(program.types.signature(program.signatures[&id]).result),
            locals,
            param_count: function.params.len(),
            jumps: notes.jumps,
            with_every_jump: notes.with_every_jump,
        }
    }

    fn declared(&mut self, id: DeclId) -> Declared {
        let tree = self.program.tree;
        let name = tree.decls[id].name;
        let ty = self.source_type(self.program.decl_types[id]);
        Declared { name: tree.spelling(name.symbol).into(), span: name.span, ty }
    }

    fn result(&mut self, ty: Type) -> Option<SourceTypeId> {
        if ty == Type::Nothing { None } else { Some(self.source_type(ty)) }
    }

    fn source_type(&mut self, ty: Type) -> SourceTypeId {
        if let Some(&id) = self.type_ids.get(&ty) {
            return id;
        }
        let Program { types, tree, .. } = self.program;
        let described = with_stack(|| match ty {
            Type::Int => SourceType::Int,
            Type::Float => SourceType::Float,
            Type::Bool => SourceType::Bool,
            Type::Byte => SourceType::Byte,
            Type::Int32 => SourceType::Int32,
            Type::Str => SourceType::Str,
            Type::Array(_) => SourceType::Array {
                name: types.name(ty, tree),
                element: self.source_type(types.element(ty).expect("it is an array")),
            },
            Type::Struct(id) => SourceType::Struct(id.index()),
            Type::Function(id) => {
                let signature = types.signature(id);
                let params = signature.params.iter().map(|&ty| self.source_type(ty)).collect();
                SourceType::Function { params, result: self.result(signature.result) }
            }
            Type::Error | Type::Nothing | Type::Null => unreachable!("nothing is declared so"),
        });
        let id = self.found.types.push(described);
        self.type_ids.insert(ty, id);
        id
    }
}
