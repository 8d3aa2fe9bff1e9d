//! Gives each variable of a function a name of its own.

use cranelift_entity::PrimaryMap;
use rustc_hash::{FxHashMap, FxHashSet};

use super::spelling::{BINARY, UNARY, can_be_hidden};
use crate::ir::{Callee, Expr, Function, InstKind, Name, Var, VectorOp};

/// The first variable called `i` keeps the name, and later ones become `i.1`, `i.2`, …
/// Temporaries are `%1`, `%2`, … A name depends only on earlier variables, and passes only
/// append variables, so names hold from pass to pass.
pub struct VariableNames {
    names: PrimaryMap<Var, Name>,
    taken: FxHashSet<Name>,
}

impl VariableNames {
    pub fn new(function: &Function) -> Self {
        let mut names = PrimaryMap::with_capacity(function.vars.len());
        let mut taken = FxHashSet::default();
        let mut last_numbers = FxHashMap::<&str, u32>::default();
        for variable in function.vars.values() {
            if let Some(name) = &variable.name
                && !would_hide_primitive(function, name)
                && taken.insert(name.clone())
            {
                names.push(name.clone());
                continue;
            }
            let stem = variable.name.as_deref().map_or("", stem);
            let number = last_numbers.entry(stem).or_default();
            names.push(loop {
                *number += 1;
                let separator = if stem.is_empty() { '%' } else { '.' };
                let name = Name::from(format!("{stem}{separator}{number}"));
                if taken.insert(name.clone()) {
                    break name;
                }
            });
        }
        Self { names, taken }
    }

    pub fn get(&self, var: Var) -> &str {
        &self.names[var]
    }

    pub fn contains(&self, name: &str) -> bool {
        self.taken.contains(name)
    }
}

/// Whether `function` uses a primitive that a variable called `name` would hide from the parser.
fn would_hide_primitive(function: &Function, name: &str) -> bool {
    can_be_hidden(name)
        && function.insts().any(|inst| match inst.kind {
            InstKind::Call { callee: Callee::Builtin(builtin), .. } => builtin.name() == name,
            InstKind::Assign { expr, .. } => match expr {
                Expr::Unary(op, _) | Expr::Vector(_, VectorOp::Unary(op, _)) => {
                    UNARY.spell(op) == name
                }
                Expr::Binary(op, ..) | Expr::Vector(_, VectorOp::Binary(op, ..)) => {
                    BINARY.spell(op) == name
                }
                _ => false,
            },
            _ => false,
        })
}

/// Parsed variables keep their whole names, so `i.2` and `%7` can have versions too.
fn stem(name: &str) -> &str {
    name.split(['.', '%']).next().unwrap_or_default()
}
