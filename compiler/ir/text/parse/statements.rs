//! Builds phis and instructions from statements.

use super::Parsed;
use super::body::Body;
use super::scope::{integer, look_up};
use super::syntax::{Arguments, Place, Rhs, Statement, Value, ValueKind, Word};
use crate::ir::text::spelling::{CONSTANT_CLASS, DEFAULT_CLASS, STORAGES, TYPES, implied_storage};
use crate::ir::{
    Address, AliasClass, BlockId, Check, Expr, Form, Inst, InstKind, Operand, Phi, Shape, Storage,
    Type, Var,
};
use crate::source::{Diagnostic, Span};

impl<'a> Body<'_, 'a> {
    pub fn statement(&mut self, block: BlockId, statement: &Statement<'a>, span: Span) -> Parsed {
        let kind = match *statement {
            Statement::Assign(dest, ref rhs) => {
                return self.assignment(block, self.variables[dest.text].0, rhs, span);
            }
            Statement::Call(callee, ref args)
                if callee.kind == ValueKind::Bare && callee.word.text == "print" =>
            {
                return self.print(block, args, span);
            }
            Statement::Call(callee, ref args) => self.call(None, callee, args)?,
            // The copy keeps the value, whatever is assigned between here and the call.
            Statement::Param(value) => {
                let dest = self.function.add_var(Some("param".into()), Type::Int);
                self.passed.push(dest.into());
                InstKind::Assign { dest, expr: Expr::Move(self.operand(value)?) }
            }
            Statement::Store(place, value) => {
                self.note_element(block, place);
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

    /// The next instruction of `block` will access `place`.
    fn note_element(&mut self, block: BlockId, place: Place) {
        if place.is_element && place.access.is_none() && place.base.kind != ValueKind::Text {
            self.elements.push((block, self.function.blocks[block].insts.len()));
        }
    }

    pub fn push(&mut self, block: BlockId, kind: InstKind, span: Span) {
        self.function.blocks[block].insts.push(Inst::new(kind, span.into()));
    }

    fn assignment(&mut self, block: BlockId, dest: Var, rhs: &Rhs<'a>, span: Span) -> Parsed {
        let assign = |expr| InstKind::Assign { dest, expr };
        let kind = match *rhs {
            Rhs::Phi(ref args) => {
                let mut labelled = Vec::new();
                for &(from, value) in args {
                    labelled.push((self.label(from)?, value));
                }
                return self.phi(block, dest, labelled, span);
            }
            Rhs::Call(callee, Arguments::Listed(ref args)) if self.is_phi(callee) => {
                // The block stands in for its predecessors, which are not all known yet.
                self.positional_phis.push((block, self.function.blocks[block].phis.len()));
                return self.phi(block, dest, args.iter().map(|&arg| (block, arg)).collect(), span);
            }
            Rhs::Move(a) => assign(Expr::Move(self.operand(a)?)),
            Rhs::Unary(op, a) => assign(Expr::Unary(op, self.operand(a)?)),
            Rhs::Binary(a, op, b) => assign(Expr::Binary(op, self.operand(a)?, self.operand(b)?)),
            Rhs::Compare(test) => assign(Expr::Compare(self.condition(test)?)),
            Rhs::Select(test, a, b) => {
                assign(Expr::Select(self.condition(test)?, self.operand(a)?, self.operand(b)?))
            }
            Rhs::Load(place) => {
                self.note_element(block, place);
                assign(Expr::Load(self.address(place)?))
            }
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

    fn phi(
        &mut self,
        block: BlockId,
        dest: Var,
        args: Vec<(BlockId, Value<'a>)>,
        span: Span,
    ) -> Parsed {
        if !self.function.blocks[block].insts.is_empty() {
            return Err(Diagnostic::error(span, "phis come first in their block"));
        }
        let args = args.iter().map(|&(from, value)| Ok((from, self.operand(value)?)));
        let args = args.collect::<Parsed<_>>()?;
        self.function.blocks[block].phis.push(Phi { dest, args });
        self.function.form = Form::Ssa;
        self.phi_spans[block].push(span);
        Ok(())
    }

    fn address(&mut self, place: Place<'a>) -> Parsed<Address> {
        let base = self.operand(place.base)?;
        let (class, storage, vector) = self.access(base, place)?;
        if let (true, Some((_, index))) = (place.is_element, place.index) {
            let element = Address::element(base, self.operand(index)?, storage, class);
            return Ok(Address { vector, ..element });
        }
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
