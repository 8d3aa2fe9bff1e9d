//! Builds phis and instructions from statements.

use super::Parsed;
use super::body::Body;
use super::scope::{Symbol, integer, look_up, unknown};
use super::syntax::{Place, Rhs, Statement, Value, ValueKind, Word};
use crate::ir::text::spelling::{
    BINARY, CONSTANT_CLASS, DEFAULT_CLASS, STORAGES, TYPES, UNARY, can_be_hidden, implied_storage,
    primitives,
};
use crate::ir::{
    Address, AliasClass, BlockId, Builtin, Callee, Check, Expr, Form, Inst, InstKind, Operand, Phi,
    Shape, Storage, Type, Var, VectorOp,
};
use crate::source::{Diagnostic, Span};

impl Body<'_, '_> {
    pub fn statement(&mut self, block: BlockId, statement: &Statement, span: Span) -> Parsed {
        let kind = match *statement {
            Statement::Assign(dest, ref rhs) => {
                return self.assignment(block, self.variables[dest.text].0, rhs, span);
            }
            Statement::Call(callee, ref args) if is_word(callee, "print") => {
                return self.print(block, args, span);
            }
            Statement::Call(callee, ref args) => self.call(None, callee, args)?,
            Statement::Store(place, value) => {
                InstKind::Store { address: self.address(place)?, value: self.operand(value)? }
            }
            Statement::CheckBounds(index, length) => InstKind::Check(Check::Bounds {
                index: self.operand(index)?,
                length: self.operand(length)?,
            }),
            Statement::Check(value, check) => InstKind::Check(check(self.operand(value)?)),
            Statement::Fill(to, count, value) => InstKind::Fill {
                to: self.address(to)?,
                count: self.operand(count)?,
                value: self.operand(value)?,
            },
            Statement::Copy(to, ref from, count) => InstKind::Copy {
                to: self.address(to)?,
                from: self.address(**from)?,
                count: self.operand(count)?,
            },
        };
        self.push(block, kind, span);
        Ok(())
    }

    fn push(&mut self, block: BlockId, kind: InstKind, span: Span) {
        self.function.blocks[block].insts.push(Inst::new(kind, span.into()));
    }

    fn assignment(&mut self, block: BlockId, dest: Var, rhs: &Rhs, span: Span) -> Parsed {
        let assign = |expr| InstKind::Assign { dest, expr };
        let kind = match *rhs {
            Rhs::Phi(ref args) => return self.phi(block, dest, args, span),
            Rhs::Move(a) => assign(Expr::Move(self.operand(a)?)),
            Rhs::Unary(op, a) => assign(Expr::Unary(op, self.operand(a)?)),
            Rhs::Binary(a, op, b) => assign(Expr::Binary(op, self.operand(a)?, self.operand(b)?)),
            Rhs::Compare(test) => assign(Expr::Compare(self.condition(test)?)),
            Rhs::Select(test, a, b) => {
                assign(Expr::Select(self.condition(test)?, self.operand(a)?, self.operand(b)?))
            }
            Rhs::Load(place) => assign(Expr::Load(self.address(place)?)),
            Rhs::Call(callee, ref args) => self.call(Some(dest), callee, args)?,
            Rhs::NewRecord { bytes, holds_refs } => {
                let bytes = integer(bytes, "the size of a record")?;
                InstKind::New { dest, shape: Shape::Record { bytes, holds_refs } }
            }
            Rhs::NewArray { element, length } => {
                let element = look_up(&STORAGES, "element type", element)?;
                InstKind::New {
                    dest,
                    shape: Shape::Array { element, length: self.operand(length)? },
                }
            }
        };
        self.push(block, kind, span);
        Ok(())
    }

    fn phi(&mut self, block: BlockId, dest: Var, args: &[(Word, Value)], span: Span) -> Parsed {
        if !self.function.blocks[block].insts.is_empty() {
            return Err(Diagnostic::error(span, "phis come first in their block"));
        }
        let args = args.iter().map(|&(from, value)| Ok((self.label(from)?, self.operand(value)?)));
        let args = args.collect::<Parsed<_>>()?;
        self.function.blocks[block].phis.push(Phi { dest, args });
        self.function.form = Form::Ssa;
        self.phi_spans[block].push(span);
        Ok(())
    }

    /// `print(a, b)` is short for the calls that write each value, the spaces and the newline.
    fn print(&mut self, block: BlockId, args: &[Value], span: Span) -> Parsed {
        let write = |builtin, arg| InstKind::Call {
            dest: None,
            callee: Callee::Builtin(builtin),
            args: vec![arg],
        };
        for (position, &arg) in args.iter().enumerate() {
            if position > 0 {
                self.push(block, write(Builtin::WriteByte, Operand::Int(b' '.into())), span);
            }
            let operand = self.operand(arg)?;
            self.printed.push((block, self.function.blocks[block].insts.len()));
            self.push(block, write(Builtin::WriteInt, operand), span);
        }
        self.push(block, write(Builtin::WriteByte, Operand::Int(b'\n'.into())), span);
        Ok(())
    }

    fn call(&mut self, dest: Option<Var>, callee: Value, args: &[Value]) -> Parsed<InstKind> {
        if callee.kind == ValueKind::Bare
            && !self.hides(callee.word.text)
            && let Some(expr) = self.operation(callee.word, args)?
        {
            let unused = || Diagnostic::error(callee.word.span, "the result must be assigned");
            return Ok(InstKind::Assign { dest: dest.ok_or_else(unused)?, expr });
        }
        let callee = self.callee(callee)?;
        let args = args.iter().map(|&arg| self.operand(arg)).collect::<Parsed<_>>()?;
        Ok(InstKind::Call { dest, callee, args })
    }

    /// Whether `name` is that of a primitive, but means a variable or function of the module.
    fn hides(&self, name: &str) -> bool {
        let is_function = || {
            matches!(self.scope.find_symbol(name), Some(Symbol::Function(_) | Symbol::Extern(_)))
        };
        can_be_hidden(name) && (self.variables.contains_key(name) || is_function())
    }

    /// The expression that `name(args)` is, if `name` is an operation and not something to call.
    fn operation(&mut self, name: Word, args: &[Value]) -> Parsed<Option<Expr>> {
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
        } else if let Some(storage) = name.text.strip_prefix("splat.") {
            let [scalar] = exactly(name, args)?;
            Expr::Vector(lanes(storage)?, VectorOp::Splat(self.operand(scalar)?))
        } else if let Some(storage) = name.text.strip_prefix("lane_numbers.") {
            let [] = exactly(name, args)?;
            Expr::Vector(lanes(storage)?, VectorOp::LaneNumbers)
        } else {
            return Ok(None);
        }))
    }

    /// A bare name is a built-in, else a variable, else a function of the module.
    fn callee(&mut self, callee: Value) -> Parsed<Callee> {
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

    fn address(&mut self, place: Place) -> Parsed<Address> {
        let base = self.operand(place.base)?;
        let (class, storage, vector) = self.access(base, place)?;
        let offset = place.offset.map_or(Ok(0), |offset| integer(offset, "an offset"))?;
        let mut address = Address { vector, ..Address::field(base, offset, storage, class) };
        if let Some((scale, index)) = place.index {
            let bytes = storage.bytes();
            if scale.map_or(Ok(1), |scale| integer(scale, "a scale"))? != bytes {
                let message = format!("an index of `{storage}` elements is multiplied by {bytes}");
                return Err(Diagnostic::error(scale.unwrap_or(index).word.span, message)
                    .with_help("for elements of another size, add a suffix such as `{byte}`"));
            }
            address.index = self.operand(index)?;
        }
        Ok(address)
    }

    /// The class and storage that a suffix gives, and whether the access is to a whole vector.
    fn access(&mut self, base: Operand, place: Place) -> Parsed<(AliasClass, Storage, bool)> {
        let suffix = match (place.access, base) {
            (Some(suffix), _) => suffix,
            (None, Operand::Global(id)) => {
                return Ok((AliasClass::Global(id), self.scope.module.globals[id].storage, false));
            }
            (None, Operand::Data(_)) => Word { text: CONSTANT_CLASS, ..place.base.word },
            (None, _) => Word { text: DEFAULT_CLASS, ..place.base.word },
        };
        let (class, kept_as) = suffix.text.rsplit_once(':').unzip();
        let class = class.unwrap_or(suffix.text).trim();
        if class.is_empty() {
            return Err(Diagnostic::error(suffix.span, "expected the name of an alias class"));
        }
        let (storage, vector) = match kept_as.map(str::trim) {
            None => (implied_storage(class), false),
            Some(text) if let Some(Type::Vector(storage)) = TYPES.meaning(text) => (storage, true),
            Some(text) => (look_up(&STORAGES, "storage", Word { text, ..suffix })?, false),
        };
        Ok((self.scope.class(Word { text: class, ..suffix })?, storage, vector))
    }
}

fn is_word(value: Value, text: &str) -> bool {
    value.kind == ValueKind::Bare && value.word.text == text
}

fn exactly<'a, const N: usize>(name: Word, args: &[Value<'a>]) -> Parsed<[Value<'a>; N]> {
    args.try_into().map_err(|_| {
        let plural = if N == 1 { "" } else { "s" };
        let message = format!("`{}` takes {N} operand{plural}, not {}", name.text, args.len());
        Diagnostic::error(name.span, message)
    })
}
