//! Prints the parts of a function: operands, expressions, instructions and blocks.

use std::borrow::Cow;
use std::fmt::{self, Display, from_fn};

use super::names::VariableNames;
use super::spelling::{self, BINARY, COMPARISONS, CONSTANT_CLASS, FREQUENCIES, UNARY};
use crate::ir::{
    Address, AliasClass, BinaryOp, BlockId, Callee, Check, Condition, Expr, Frequency, Function,
    Inst, InstKind, Module, Operand, Phi, Shape, Terminator, Type, UnaryOp, Var, VectorOp,
};

pub(super) const INDENT: &str = "    ";

/// Prints one function, or any part of it. Only blocks and functions end in a newline.
pub struct Printer<'a> {
    pub(super) module: &'a Module,
    pub(super) function: &'a Function,
    names: VariableNames,
}

impl<'a> Printer<'a> {
    pub fn new(module: &'a Module, function: &'a Function) -> Self {
        Self { module, function, names: VariableNames::new(function) }
    }

    /// A name that no other variable of the function has.
    pub fn var(&self, var: Var) -> &str {
        self.names.get(var)
    }

    pub fn label(&self, block: BlockId) -> &'a str {
        &self.function.blocks[block].label
    }

    pub fn operand(&self, operand: impl Into<Operand>) -> impl Display {
        let operand = operand.into();
        from_fn(move |f| match operand {
            Operand::Var(var) if spelling::is_constant_word(self.var(var)) => {
                write!(f, "%{}", self.var(var))
            }
            Operand::Var(var) => f.write_str(self.var(var)),
            _ => write!(f, "{}", constant(self.module, operand)),
        })
    }

    pub fn condition(&self, Condition { cmp, lhs, rhs }: Condition) -> impl Display {
        from_fn(move |f| {
            write!(f, "{} {} {}", self.operand(lhs), COMPARISONS.spell(cmp), self.operand(rhs))
        })
    }

    /// `*(base + scale*index + offset){class: storage}`, less whatever goes without saying.
    pub fn address(&self, address: Address) -> impl Display {
        let Address { base, index, offset, storage, .. } = address;
        from_fn(move |f| {
            if let Operand::Global(id) = base
                && address == Address::global(id, self.module.globals[id].storage)
            {
                return write!(f, "*{}", self.operand(base));
            }
            write!(f, "*({}", self.operand(base))?;
            match index {
                Operand::ZERO => {}
                Operand::Var(_) if storage.bytes() == 1 => write!(f, " + {}", self.operand(index))?,
                _ => write!(f, " + {}*{}", storage.bytes(), self.operand(index))?,
            }
            if offset != 0 || index == Operand::ZERO {
                write!(f, " {} {}", if offset < 0 { '-' } else { '+' }, offset.unsigned_abs())?;
            }
            f.write_str(")")?;
            self.write_access(f, address)
        })
    }

    pub fn class(&self, class: AliasClass) -> Cow<'a, str> {
        match class {
            AliasClass::Constant => CONSTANT_CLASS.into(),
            AliasClass::Global(id) => format!("@{}", self.module.globals[id].name).into(),
            AliasClass::Heap(id, _) => Cow::Borrowed(&self.module.classes[id]),
        }
    }

    fn write_access(&self, f: &mut fmt::Formatter, address: Address) -> fmt::Result {
        let class = &*self.class(address.class);
        if address.vector {
            write!(f, "{{{class}: {}}}", Type::Vector(address.storage))
        } else if address.storage != spelling::implied_storage(class) || class.contains(':') {
            write!(f, "{{{class}: {}}}", address.storage)
        } else if class == spelling::DEFAULT_CLASS && address.base.as_var().is_some() {
            Ok(())
        } else {
            write!(f, "{{{class}}}")
        }
    }

    pub fn expr(&self, expr: Expr) -> impl Display {
        use VectorOp as V;
        from_fn(move |f| match expr {
            Expr::Move(a) => self.operand(a).fmt(f),
            Expr::Unary(op, a) | Expr::Vector(_, V::Unary(op, a)) => self.write_unary(f, op, a),
            Expr::Binary(op, a, b) | Expr::Vector(_, V::Binary(op, a, b)) => {
                self.write_binary(f, op, a, b)
            }
            Expr::Compare(condition) => self.condition(condition).fmt(f),
            Expr::Select(test, a, b) | Expr::Vector(_, V::Select(test, a, b)) => {
                write!(f, "{} ? {} : {}", self.condition(test), self.operand(a), self.operand(b))
            }
            Expr::Length(a) => write!(f, "len({})", self.operand(a)),
            Expr::Load(address) => self.address(address).fmt(f),
            Expr::Vector(storage, V::Splat(a)) => write!(f, "splat.{storage}({})", self.operand(a)),
            Expr::Vector(storage, V::LaneNumbers) => write!(f, "lane_numbers.{storage}()"),
            Expr::Vector(_, V::Pair(a, b)) => {
                write!(f, "pair.float({}, {})", self.operand(a), self.operand(b))
            }
            Expr::Vector(_, V::Lane(a, lane)) => write!(f, "lane({}, {lane})", self.operand(a)),
        })
    }

    fn write_unary(&self, f: &mut fmt::Formatter, op: UnaryOp, a: Operand) -> fmt::Result {
        let operand = self.operand(a);
        match op {
            // `-5` is a constant, so negating one is spelled out.
            UnaryOp::Neg | UnaryOp::FNeg if !a.is_constant() => write!(f, "-{operand}"),
            UnaryOp::Not => write!(f, "~{operand}"),
            _ => write!(f, "{}({operand})", UNARY.spell(op)),
        }
    }

    fn write_binary(
        &self,
        f: &mut fmt::Formatter,
        op: BinaryOp,
        lhs: Operand,
        rhs: Operand,
    ) -> fmt::Result {
        let (op, lhs, rhs) = (BINARY.spell(op), self.operand(lhs), self.operand(rhs));
        match spelling::is_plain_name(op) {
            true => write!(f, "{op}({lhs}, {rhs})"),
            false => write!(f, "{lhs} {op} {rhs}"),
        }
    }

    pub fn phi(&self, phi: &Phi) -> impl Display {
        from_fn(move |f| {
            let args = phi.args.iter().map(|&(from, value)| {
                from_fn(move |f| write!(f, "{}: {}", self.label(from), self.operand(value)))
            });
            write!(f, "{} := phi({})", self.operand(phi.dest), list(args))
        })
    }

    pub fn inst(&self, inst: &Inst) -> impl Display {
        from_fn(move |f| {
            if let Some(dest) = inst.dest() {
                write!(f, "{} := ", self.operand(dest))?;
            }
            match inst.kind {
                InstKind::Assign { expr, .. } => self.expr(expr).fmt(f),
                InstKind::Store { address, value } => {
                    write!(f, "{} := {}", self.address(address), self.operand(value))
                }
                InstKind::Check(check) => self.write_check(f, check),
                InstKind::Call { callee, ref args, .. } => {
                    let args = args.iter().map(|&arg| self.operand(arg));
                    write!(f, "{}({})", self.callee(callee), list(args))
                }
                InstKind::New { shape: Shape::Record { bytes, holds_refs }, .. } => {
                    write!(f, "new record({bytes}{})", if holds_refs { "" } else { ", no_refs" })
                }
                InstKind::New { shape: Shape::Array { element, length }, .. } => {
                    write!(f, "new [{element}; {}]", self.operand(length))
                }
                InstKind::Fill { to, count, value } => {
                    let (count, value) = (self.operand(count), self.operand(value));
                    write!(f, "fill {}, {count}, {value}", self.address(to))
                }
                InstKind::Copy { to, from, count } => {
                    let (to, from) = (self.address(to), self.address(from));
                    write!(f, "copy {to}, {from}, {}", self.operand(count))
                }
            }
        })
    }

    fn write_check(&self, f: &mut fmt::Formatter, check: Check) -> fmt::Result {
        match check {
            Check::Bounds { index, length } => {
                write!(f, "check 0 <= {} < {}", self.operand(index), self.operand(length))
            }
            Check::NotNull(value) => write!(f, "check {} != null", self.operand(value)),
            Check::NotZero(value) => write!(f, "check {} != 0", self.operand(value)),
            Check::NotNegative(value) => write!(f, "check {} >= 0", self.operand(value)),
            Check::Assert(value) => write!(f, "check {}", self.operand(value)),
        }
    }

    fn callee(&self, callee: Callee) -> impl Display {
        let by_name = |f: &mut fmt::Formatter, name: &str| match self.names.contains(name) {
            true => spelling::symbol(name).fmt(f),
            false => spelling::function_name(name).fmt(f),
        };
        from_fn(move |f| match callee {
            Callee::Builtin(builtin) => f.write_str(builtin.name()),
            Callee::Extern(id) => by_name(f, &self.module.externs[id].name),
            Callee::Mini(Operand::Func(id)) => by_name(f, &self.module.functions[id].name),
            Callee::Mini(Operand::Var(var)) if spelling::is_reserved_callee(self.var(var)) => {
                write!(f, "%{}", self.var(var))
            }
            Callee::Mini(operand) => self.operand(operand).fmt(f),
        })
    }

    pub fn terminator(&self, terminator: &Terminator) -> impl Display {
        from_fn(move |f| match *terminator {
            Terminator::Jump(target) => write!(f, "jump {}", self.label(target)),
            Terminator::Branch { condition, then, otherwise } => {
                let (then, otherwise) = (self.label(then), self.label(otherwise));
                write!(f, "if {} then {then} else {otherwise}", self.condition(condition))
            }
            Terminator::Switch { value, ref cases, default } => {
                let cases = cases.iter().map(|&(case, target)| {
                    from_fn(move |f| write!(f, "{case}: {}", self.label(target)))
                });
                let (value, default) = (self.operand(value), self.label(default));
                write!(f, "switch {value} [{}] else {default}", list(cases))
            }
            Terminator::Return(None) => f.write_str("return"),
            Terminator::Return(Some(value)) => write!(f, "return {}", self.operand(value)),
            Terminator::Exit(status) => write!(f, "exit {}", self.operand(status)),
        })
    }

    /// `label:`, and the block's frequency unless it is normal.
    pub fn block_header(&self, id: BlockId) -> impl Display {
        from_fn(move |f| match self.function.blocks[id].frequency {
            Frequency::Normal => write!(f, "{}:", self.label(id)),
            frequency => write!(f, "{}: {}", self.label(id), FREQUENCIES.spell(frequency)),
        })
    }

    pub fn block(&self, id: BlockId) -> impl Display {
        from_fn(move |f| {
            let block = &self.function.blocks[id];
            writeln!(f, "{}", self.block_header(id))?;
            for phi in &block.phis {
                writeln!(f, "{INDENT}{}", self.phi(phi))?;
            }
            for inst in &block.insts {
                writeln!(f, "{INDENT}{}", self.inst(inst))?;
            }
            writeln!(f, "{INDENT}{}", self.terminator(&block.terminator))
        })
    }
}

pub(super) fn constant(module: &Module, operand: Operand) -> impl Display {
    from_fn(move |f| match operand {
        Operand::Var(var) => write!(f, "{var}"),
        Operand::Int(value) => write!(f, "{value}"),
        Operand::Float(bits) if f64::from_bits(bits).is_nan() => f.write_str("nan"),
        Operand::Float(bits) => write!(f, "{:?}", f64::from_bits(bits)),
        Operand::Func(id) => spelling::symbol(&module.functions[id].name).fmt(f),
        Operand::Global(id) => spelling::symbol(&module.globals[id].name).fmt(f),
        Operand::Data(id) => spelling::quoted(&module.data[id]).fmt(f),
    })
}

pub(super) fn list(items: impl Iterator<Item: Display> + Clone) -> impl Display {
    from_fn(move |f| {
        let mut separator = "";
        for item in items.clone() {
            write!(f, "{separator}{item}")?;
            separator = ", ";
        }
        Ok(())
    })
}
