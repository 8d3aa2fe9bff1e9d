//! Gives meaning to `name(args)`: an operation, a built-in, `print`, or a call of a function.

use super::Parsed;
use super::body::Body;
use super::hints::foreign_keyword;
use super::lexer::Token;
use super::scope::{Symbol, integer, look_up, unknown};
use super::syntax::{Arguments, Value, ValueKind, Word};
use crate::ir::text::spelling::{
    BINARY, COMPARISONS, PHI_NAMES, STORAGES, UNARY, can_be_hidden, primitives, sign_named,
};
use crate::ir::{
    BlockId, Builtin, Callee, Comparison, Condition, Expr, Extern, ForeignSignature, ForeignType,
    InstKind, Operand, Storage, Var, VectorOp,
};
use crate::source::{Diagnostic, Span};

impl<'a> Body<'_, 'a> {
    /// `print(a, b)` is short for the calls that write each value, the spaces and the newline.
    pub fn print(&mut self, block: BlockId, args: &Arguments<'a>, span: Span) -> Parsed {
        let write = |builtin, arg| InstKind::Call {
            dest: None,
            callee: Callee::Builtin(builtin),
            args: vec![arg],
        };
        for (position, operand) in self.arguments(args)?.into_iter().enumerate() {
            if position > 0 {
                self.push(block, write(Builtin::WriteByte, Operand::Int(b' '.into())), span);
            }
            self.printed.push((block, self.function.blocks[block].insts.len()));
            self.push(block, write(Builtin::WriteInt, operand), span);
        }
        self.push(block, write(Builtin::WriteByte, Operand::Int(b'\n'.into())), span);
        Ok(())
    }

    pub fn call(
        &mut self,
        dest: Option<Var>,
        callee: Value<'a>,
        args: &Arguments<'a>,
    ) -> Parsed<InstKind> {
        if callee.kind == ValueKind::Bare
            && !self.hides(callee.word.text)
            && let Arguments::Listed(args) = args
            && let Some(expr) = self.operation(callee.word, args, dest.is_some())?
        {
            let unused = || Diagnostic::error(callee.word.span, "the result must be assigned");
            return Ok(InstKind::Assign { dest: dest.ok_or_else(unused)?, expr });
        }
        let callee = self.callee(callee)?;
        Ok(InstKind::Call { dest, callee, args: self.arguments(args)? })
    }

    fn arguments(&mut self, args: &Arguments<'a>) -> Parsed<Vec<Operand>> {
        match *args {
            Arguments::Listed(ref args) => args.iter().map(|&arg| self.operand(arg)).collect(),
            Arguments::Passed(None) => Ok(std::mem::take(&mut self.passed)),
            Arguments::Passed(Some(count)) => {
                let wanted: usize = integer(count, "the number of arguments")?;
                let Some(first) = self.passed.len().checked_sub(wanted) else {
                    let message = "fewer `param` statements than this come before the call";
                    let error = Diagnostic::error(count.word.span, message);
                    return Err(error.with_help("a call may also list its arguments: `f(a, b)`"));
                };
                Ok(self.passed.split_off(first))
            }
        }
    }

    /// Whether `callee(…)` is a phi without labels.
    pub fn is_phi(&self, callee: Value) -> bool {
        let name = callee.word.text;
        callee.kind == ValueKind::Bare
            && Token::Word(name).is_keyword(PHI_NAMES)
            && (name == "phi" || !self.is_defined(name))
    }

    fn is_defined(&self, name: &str) -> bool {
        self.variables.contains_key(name) || self.scope.find_symbol(name).is_some()
    }

    /// Whether `name` is that of a primitive, but means a variable or function of the module.
    fn hides(&self, name: &str) -> bool {
        let is_function = || {
            matches!(self.scope.find_symbol(name), Some(Symbol::Function(_) | Symbol::Extern(_)))
        };
        can_be_hidden(name) && (self.variables.contains_key(name) || is_function())
    }

    /// The expression that `name(args)` is, if `name` is an operation and not something to call.
    fn operation(
        &mut self,
        name: Word,
        args: &[Value<'a>],
        is_assigned: bool,
    ) -> Parsed<Option<Expr>> {
        let lanes = |text| look_up(&STORAGES, "lane type", Word { text, ..name });
        Ok(Some(if let Some(op) = UNARY.meaning(name.text) {
            let [a] = exactly(name, args)?;
            Expr::Unary(op, self.operand(a)?)
        } else if let Some(op) = BINARY.meaning(name.text) {
            let [a, b] = exactly(name, args)?;
            Expr::Binary(op, self.operand(a)?, self.operand(b)?)
        } else if name.text == "len" {
            let [array] = exactly(name, args)?;
            Expr::Length(self.operand(array)?)
        } else if name.text == "lane" {
            let [vector, lane] = exactly(name, args)?;
            Expr::Vector(
                Storage::Int,
                VectorOp::Lane(self.operand(vector)?, integer(lane, "a lane")?),
            )
        } else if name.text == "pair.float" {
            let [a, b] = exactly(name, args)?;
            Expr::Vector(Storage::Float, VectorOp::Pair(self.operand(a)?, self.operand(b)?))
        } else if let Some(storage) = name.text.strip_prefix("splat.") {
            let [scalar] = exactly(name, args)?;
            Expr::Vector(lanes(storage)?, VectorOp::Splat(self.operand(scalar)?))
        } else if let Some(storage) = name.text.strip_prefix("lane_numbers.") {
            let [] = exactly(name, args)?;
            Expr::Vector(lanes(storage)?, VectorOp::LaneNumbers)
        } else if is_assigned && !self.is_defined(name.text) {
            return self.textbook_operation(name, args);
        } else {
            return Ok(None);
        }))
    }

    /// `add(a, b)`, `lt(a, b)` and `not(a)`.
    fn textbook_operation(&mut self, name: Word, args: &[Value<'a>]) -> Parsed<Option<Expr>> {
        if let ("not", &[a]) = (name.text, args) {
            return Ok(Some(Expr::Compare(Condition::new(self.operand(a)?, Comparison::Eq, 0))));
        }
        let (Some(sign), &[a, b]) = (sign_named(name.text), args) else { return Ok(None) };
        let (a, b) = (self.operand(a)?, self.operand(b)?);
        Ok(match COMPARISONS.meaning(sign) {
            Some(comparison) => Some(Expr::Compare(Condition::new(a, comparison, b))),
            None => BINARY.meaning(sign).map(|op| Expr::Binary(op, a, b)),
        })
    }

    /// Declares a function that a fragment calls. Its types are worked out from the calls later.
    fn imply_extern(&mut self, callee: Value) -> Parsed<Symbol> {
        let symbol = Symbol::Extern(self.scope.module.externs.next_key());
        let name = self.scope.define(callee, symbol)?;
        let signature = ForeignSignature { params: Vec::new(), result: Some(ForeignType::Int) };
        self.scope.module.externs.push(Extern { name, signature });
        Ok(symbol)
    }

    /// A bare name is a built-in, else a variable, else a function of the module.
    fn callee(&mut self, callee: Value<'a>) -> Parsed<Callee> {
        let Word { text, span } = callee.word;
        let builtin = Builtin::ALL.into_iter().find(|builtin| builtin.name() == text);
        let builtin = builtin.filter(|_| !self.hides(text));
        let symbol = match callee.kind {
            ValueKind::Bare if let Some(builtin) = builtin => return Ok(Callee::Builtin(builtin)),
            ValueKind::Bare if text == "print" => {
                return Err(Diagnostic::error(span, "`print` returns nothing"));
            }
            ValueKind::Bare if text == "phi" => {
                return Err(Diagnostic::error(span, "a phi is written `x := phi(L1: a, L2: b)`"));
            }
            ValueKind::Bare
                if !self.is_defined(text) && matches!(text, "while" | "for" | "until") =>
            {
                let mut error = Diagnostic::error(span, format!("unknown statement `{text}`"));
                error.help = foreign_keyword(Token::Word(text)).map(str::to_owned);
                return Err(error);
            }
            ValueKind::Bare if !self.is_defined(text) && self.is_fragment => {
                self.imply_extern(callee)?
            }
            ValueKind::Bare if !self.variables.contains_key(text) => {
                let known = self.scope.symbol_names().chain(primitives().map(|name| name as &str));
                self.scope
                    .find_symbol(text)
                    .ok_or_else(|| unknown("function", callee.word, known))?
            }
            ValueKind::Symbol => self.scope.symbol(callee.word)?,
            _ => return Ok(Callee::Mini(self.operand(callee)?)),
        };
        Ok(match symbol {
            Symbol::Function(function) => Callee::Mini(Operand::Func(function)),
            Symbol::Extern(function) => Callee::Extern(function),
            Symbol::Global(_) => {
                return Err(Diagnostic::error(span, "a global must be loaded before it is called"));
            }
        })
    }
}

fn exactly<'a, const N: usize>(name: Word, args: &[Value<'a>]) -> Parsed<[Value<'a>; N]> {
    args.try_into().map_err(|_| {
        let plural = if N == 1 { "" } else { "s" };
        let message = format!("`{}` takes {N} operand{plural}, not {}", name.text, args.len());
        Diagnostic::error(name.span, message)
    })
}
