//! Makes a function of a fragment: statements with no `fn` around them, as a slide shows them.
//!
//! Its parameters are its free variables, those that some path reads before assigning them. A
//! function that it calls and does not show is an extern, which may do anything.

use cranelift_entity::{EntityRef, SecondaryMap};

use super::floats::Floats;
use super::syntax::{Header, Line, Value, Word};
use crate::ir::{
    BlockId, Callee, ForeignSignature, ForeignType, Form, Function, InstKind, Module, Operand,
    Role, Terminator, Type, Var,
};
use crate::source::Span;

/// If the file has statements and no function, puts `fn main() {` and `}` around them.
pub fn enclose(lines: &mut Vec<(Line, Span)>) {
    let is_item = |line: &Line| matches!(line, Line::Extern { .. } | Line::Global { .. });
    let has_function = lines.iter().any(|(line, _)| matches!(line, Line::Header(_) | Line::End));
    if has_function || lines.iter().all(|(line, _)| is_item(line)) {
        return;
    }
    lines.sort_by_key(|(line, _)| !is_item(line));
    let first = lines.partition_point(|(line, _)| is_item(line));
    let span = Span::default();
    let name = Value::bare(Word { text: "main", span });
    let header = Header { prefix: None, name, params: Vec::new(), result: None, is_fragment: true };
    lines.insert(first, (Line::Header(header), span));
    lines.push((Line::End, span));
}

/// In the order that they are first read. This is liveness at the entry, one variable at a time.
pub fn free_variables(function: &Function) -> Vec<Var> {
    let mut predecessors = SecondaryMap::<BlockId, Vec<BlockId>>::new();
    let mut assigned_in = SecondaryMap::<Var, Vec<BlockId>>::new();
    // The blocks that read each variable before they assign it.
    let mut read_in = SecondaryMap::<Var, Vec<BlockId>>::new();
    let mut candidates: Vec<Var> = Vec::new();
    for (id, block) in &function.blocks {
        let mut read = |var: Var, assigned_in: &SecondaryMap<Var, Vec<BlockId>>| {
            if assigned_in[var].last() != Some(&id) {
                if read_in[var].is_empty() {
                    candidates.push(var);
                }
                read_in[var].push(id);
            }
        };
        for phi in &block.phis {
            for var in phi.args.iter().filter_map(|&(_, arg)| arg.as_var()) {
                read(var, &assigned_in);
            }
            assigned_in[phi.dest].push(id);
        }
        for inst in &block.insts {
            inst.for_each_use(|var| read(var, &assigned_in));
            if let Some(dest) = inst.dest() {
                assigned_in[dest].push(id);
            }
        }
        block.terminator.for_each_use(|var| read(var, &assigned_in));
        for next in block.terminator.successors() {
            predecessors[next].push(id);
        }
    }

    let mut free = Vec::new();
    // Each block holds the last variable found live into it, so it never needs clearing.
    let mut live_in = SecondaryMap::<BlockId, Option<Var>>::new();
    for var in candidates {
        // No search is needed if nothing assigns it, or in SSA form, where that comes first.
        let mut pending = if function.form == Form::Ssa || assigned_in[var].is_empty() {
            Vec::new()
        } else {
            read_in[var].clone()
        };
        while let Some(block) = pending.pop() {
            if live_in[block] != Some(var) {
                live_in[block] = Some(var);
                let earlier = predecessors[block].iter();
                pending
                    .extend(earlier.filter(|from| assigned_in[var].binary_search(from).is_err()));
            }
        }
        let is_free = assigned_in[var].is_empty() || live_in[BlockId::ENTRY] == Some(var);
        if is_free && !matches!(function.vars[var].ty, Type::Vector(_)) {
            free.push(var);
        }
    }
    free
}

/// Gives the externs from `first` on, which the fragment calls and does not declare, the types
/// that their calls suggest.
pub fn type_externs(module: &mut Module, function: &Function, first: usize, floats: &Floats) {
    let foreign_type = |operand: Operand| match operand {
        Operand::Data(_) => ForeignType::Str,
        _ if floats.has(operand) => ForeignType::Float,
        _ => ForeignType::Int,
    };
    for inst in function.insts() {
        if let InstKind::Call { dest, callee: Callee::Extern(id), ref args } = inst.kind
            && id.index() >= first
        {
            let signature = &mut module.externs[id].signature;
            signature.params = args.iter().map(|&arg| foreign_type(arg)).collect();
            signature.result = dest.map(|dest| foreign_type(dest.into())).or(signature.result);
        }
    }
}

/// Works out the signature, once the variables have their types. Where the fragment returns a
/// value on some paths, it returns zero on the others.
pub fn complete_signature(function: &mut Function) {
    function.result = function.blocks.values().find_map(|block| match block.terminator {
        Terminator::Return(Some(value)) => Some(function.type_of(value)),
        _ => None,
    });
    for block in function.blocks.values_mut() {
        if let Terminator::Return(value @ None) = &mut block.terminator {
            *value = function.result.map(Operand::zero_of);
        }
    }
    if function.result.is_some_and(|ty| ty != Type::Int) {
        // What `main` returns is an exit status, so this cannot be the program.
        function.name = "fragment".into();
        function.role = Role::Internal;
        return;
    }
    let foreign_type = |ty| if ty == Type::Float { ForeignType::Float } else { ForeignType::Int };
    function.role = Role::Main(ForeignSignature {
        params: function
            .params
            .iter()
            .map(|&param| foreign_type(function.vars[param].ty))
            .collect(),
        result: function.result.map(foreign_type),
    });
}
