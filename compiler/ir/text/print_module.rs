//! Prints whole functions and modules.

use std::fmt::{self, Display, from_fn};

use rustc_hash::FxHashSet;

use super::inference::infer_types;
use super::printer::{INDENT, Printer, constant, list};
use super::spelling::{function_name, symbol};
use crate::ir::{Module, Role, Type, Var};

impl Printer<'_> {
    /// `fn name(params) -> result`
    pub fn signature(&self) -> impl Display {
        let function = self.function;
        let (prefix, foreign) = match &function.role {
            Role::Internal => ("", None),
            Role::Initializer => ("init ", None),
            Role::Main(signature) => ("", Some(signature)),
            Role::Export(signature) => ("export ", Some(signature)),
        };
        from_fn(move |f| {
            let params = function.params.iter().enumerate().map(|(position, &param)| {
                let ty = match foreign.and_then(|signature| signature.params.get(position)) {
                    Some(ty) => ty.to_string(),
                    None => function.vars[param].ty.to_string(),
                };
                format!("{}: {ty}", self.operand(param))
            });
            write!(f, "{prefix}fn {}({})", function_name(&function.name), list(params))?;
            match foreign {
                Some(signature) => write_result(f, signature.result),
                None => write_result(f, function.result),
            }
        })
    }

    /// The variables whose existence or type the parser could not work out, sorted by name.
    fn variables_to_declare(&self) -> Vec<Var> {
        let function = self.function;
        let params = function.params.iter().copied();
        let typed_params = params.clone().map(|param| (param, function.vars[param].ty));
        let inferred = infer_types(self.module, function, typed_params);
        let definitions = function.blocks.values().flat_map(|block| block.definitions());
        let assigned: FxHashSet<Var> = params.chain(definitions).collect();

        let mistyped = |&var: &Var| inferred[var].unwrap_or(Type::Int) != function.vars[var].ty;
        let mut declared: Vec<Var> = assigned.iter().copied().filter(mistyped).collect();
        function.for_each_operand(|operand| {
            declared.extend(operand.as_var().filter(|var| !assigned.contains(var)));
        });
        declared.sort_by_key(|&var| self.var(var));
        declared.dedup();
        declared
    }
}

/// The whole function.
impl Display for Printer<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        writeln!(f, "{} {{", self.signature())?;
        for var in self.variables_to_declare() {
            writeln!(f, "{INDENT}var {}: {}", self.operand(var), self.function.vars[var].ty)?;
        }
        for block in self.function.block_ids() {
            self.block(block).fmt(f)?;
        }
        writeln!(f, "}}")
    }
}

impl Display for Module {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        for declared in self.externs.values() {
            let params = list(declared.signature.params.iter());
            write!(f, "extern fn {}({params})", function_name(&declared.name))?;
            write_result(f, declared.signature.result)?;
            writeln!(f)?;
        }
        for global in self.globals.values() {
            let (name, initial) = (symbol(&global.name), constant(self, global.initial));
            writeln!(f, "global {name}: {} = {initial}", global.storage)?;
        }
        let mut separator =
            if self.externs.is_empty() && self.globals.is_empty() { "" } else { "\n" };
        for function in self.functions.values() {
            write!(f, "{separator}{}", Printer::new(self, function))?;
            separator = "\n";
        }
        Ok(())
    }
}

fn write_result(f: &mut fmt::Formatter, result: Option<impl Display>) -> fmt::Result {
    result.map_or(Ok(()), |ty| write!(f, " -> {ty}"))
}
