//! From a checked program to the IR.
//!
//! The graph is the one a textbook would draw for the source: nothing is optimized here, variables
//! and labels keep their names, and every safety check is written out.

mod aggregate;
mod builder;
mod call;
mod declarations;
mod expression;
mod globals;
mod layout;
mod loops;
mod place;
mod print;
mod statement;
#[cfg(test)]
mod tests;
mod text;

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::check::{self, Program, Type};
use crate::ir::{self, ForeignSignature, Module, Operand, Role};
use crate::source::{Diagnostic, Source};
use crate::syntax::{self, DeclId, FunctionId, Symbol, Tree};
use builder::Builder;
use declarations::Notes;
use layout::Layout;

/// The IR of the compiler's own Mini text: the runtime, and the programs in unit tests. A user's
/// program takes the same steps in `driver/load.rs`.
pub fn compile(source: Arc<Source>) -> Result<Module, Vec<Diagnostic>> {
    let (tree, syntax_errors) = syntax::parse(&source);
    let (program, type_errors) = check::check(&tree);
    let errors = [syntax_errors, type_errors].concat();
    if errors.is_empty() { Ok(lower(&program, source.clone())) } else { Err(errors) }
}

/// The IR, with mutable variables, of a program without errors. It need not have a `main`.
pub fn lower(program: &Program, source: Arc<Source>) -> Module {
    let mut layout = Layout::new(program, source);
    let initializer = globals::initialize(program, &mut layout);
    let mut all_notes = Vec::new();
    for (id, function) in &program.tree.functions {
        if let Some(body) = &function.body {
            let (lowered, notes) = Lowering::function(program, &mut layout, id, body);
            layout.module.functions.push(lowered);
            all_notes.push((id, notes));
        }
    }
    layout.module.functions.extend(initializer);
    layout.module.declarations = declarations::collect(program, &layout, all_notes).into();
    layout.module
}

/// The state while one function is lowered.
struct Lowering<'l, 'a> {
    tree: &'a Tree<'a>,
    program: &'a Program<'a>,
    layout: &'l mut Layout<'a>,
    builder: Builder,
    variables: FxHashMap<DeclId, ir::Var>,
    labels: FxHashMap<Symbol, ir::BlockId>,
    loops: Vec<loops::LoopTargets>,
    notes: Notes,
}

impl<'l, 'a> Lowering<'l, 'a> {
    fn new(program: &'a Program<'a>, layout: &'l mut Layout<'a>, function: ir::Function) -> Self {
        Self {
            tree: program.tree,
            program,
            layout,
            builder: Builder::new(function),
            variables: FxHashMap::default(),
            labels: FxHashMap::default(),
            loops: Vec::new(),
            notes: Notes::default(),
        }
    }

    fn function(
        program: &'a Program<'a>,
        layout: &'l mut Layout<'a>,
        id: FunctionId,
        body: &syntax::Block,
    ) -> (ir::Function, Notes) {
        let source = &program.tree.functions[id];
        let name = program.tree.spelling(source.name.symbol);
        let role = match name {
            "main" => Role::Main(foreign_signature(program, id)),
            _ if source.exported => Role::Export(foreign_signature(program, id)),
            _ => Role::Internal,
        };
        let result = program.types.signature(program.signatures[&id]).result;
        let result = (result != Type::Nothing).then(|| ir_type(result));

        let mut lowering =
            Self::new(program, layout, ir::Function::new(name.into(), source.name.span, role));
        let params: Vec<_> = source.params.iter().map(|&param| lowering.declare(param)).collect();
        lowering.function_body(body);
        // With a result, only dead code gets here.
        let end = ir::Terminator::Return(result.map(Operand::zero_of));
        lowering.builder.end_if_open(end, body.closing_brace());
        let Lowering { builder, mut notes, .. } = lowering;
        if !notes.jumps.is_empty() {
            let params = params.clone();
            notes.with_every_jump = Some(ir::Function { params, result, ..builder.as_it_is() });
        }
        (ir::Function { params, result, ..builder.finish() }, notes)
    }

    fn declare(&mut self, id: DeclId) -> ir::Var {
        let name = self.tree.spelling(self.tree.decls[id].name.symbol);
        let var = self.builder.variable(name, ir_type(self.program.decl_types[id]));
        self.variables.insert(id, var);
        self.notes.add_local(id, var);
        var
    }
}

fn ir_type(ty: Type) -> ir::Type {
    if ty == Type::Float { ir::Type::Float } else { ir::Type::Int }
}

fn foreign_signature(program: &Program, id: FunctionId) -> ForeignSignature {
    let foreign = |ty| match ty {
        Type::Float => ir::ForeignType::Float,
        Type::Bool => ir::ForeignType::Bool,
        Type::Int32 => ir::ForeignType::Int32,
        Type::Byte => ir::ForeignType::Byte,
        Type::Str => ir::ForeignType::Str,
        Type::Array(_) => ir::ForeignType::Array,
        _ => ir::ForeignType::Int,
    };
    let signature = program.types.signature(program.signatures[&id]);
    ForeignSignature {
        params: signature.params.iter().copied().map(foreign).collect(),
        result: (signature.result != Type::Nothing).then(|| foreign(signature.result)),
    }
}
