//! The rules about the types of operands, results and calls.

use super::{Fault, Place, ensure};
use crate::ir::text::Printer;
use crate::ir::{
    Address, AliasClass, Builtin, Callee, Condition, Expr, ForeignSignature, Function, InstKind,
    Module, Operand, Role, Shape, Storage, Terminator, Type, Var, VectorOp,
};

type Checked<T = ()> = Result<T, String>;

struct Checker<'a> {
    module: &'a Module,
    function: &'a Function,
}

pub fn check(module: &Module, function: &Function) -> Result<(), Fault> {
    let checker = Checker { module, function };
    checker.signature().map_err(|why| (Place::Signature, why))?;
    for (id, block) in &function.blocks {
        for (index, phi) in block.phis.iter().enumerate() {
            let ty = function.vars[phi.dest].ty;
            let args = phi.args.iter().try_for_each(|&(_, arg)| checker.expect(ty, [arg]));
            args.map_err(|why| (Place::Phi(id, index), why))?;
        }
        for (index, inst) in block.insts.iter().enumerate() {
            checker.inst(&inst.kind).map_err(|why| (Place::Inst(id, index), why))?;
        }
        checker.terminator(&block.terminator).map_err(|why| (Place::Terminator(id), why))?;
    }
    Ok(())
}

fn param_types(function: &Function) -> impl ExactSizeIterator<Item = Type> {
    function.params.iter().map(|&param| function.vars[param].ty)
}

fn foreign_param_types(signature: &ForeignSignature) -> impl ExactSizeIterator<Item = Type> {
    signature.params.iter().map(|param| param.ty())
}

fn ensure_scalar(ty: Type) -> Checked {
    ensure(!matches!(ty, Type::Vector(_)), || format!("a `{ty}` vector is not allowed here"))
}

impl Checker<'_> {
    fn text(&self, operand: impl Into<Operand>) -> String {
        Printer::new(self.module, self.function).operand(operand).to_string()
    }

    fn expect<const N: usize>(&self, expected: Type, operands: [Operand; N]) -> Checked {
        operands.into_iter().try_for_each(|operand| {
            let found = self.function.type_of(operand);
            ensure(found == expected, || {
                format!("expected `{expected}`, but `{}` is `{found}`", self.text(operand))
            })
        })
    }

    fn assign(&self, dest: Var, value: Type) -> Checked {
        let ty = self.function.vars[dest].ty;
        ensure(ty == value, || {
            format!("`{}` is `{ty}`, but is assigned `{value}`", self.text(dest))
        })
    }

    fn signature(&self) -> Checked {
        let function = self.function;
        param_types(function).chain(function.result).try_for_each(ensure_scalar)?;
        match &function.role {
            Role::Internal => Ok(()),
            Role::Initializer => {
                ensure(function.params.is_empty() && function.result.is_none(), || {
                    "an initializer has no parameters and no result".into()
                })
            }
            Role::Main(signature) | Role::Export(signature) => ensure(
                param_types(function).eq(foreign_param_types(signature))
                    && function.result == signature.result.map(|result| result.ty()),
                || "the function does not match the signature that it shows to the outside".into(),
            ),
        }
    }

    fn inst(&self, kind: &InstKind) -> Checked {
        match *kind {
            InstKind::Assign { dest, expr } => self.assign(dest, self.expr(expr)?),
            InstKind::Store { address, value } => self.expect(self.target(address)?, [value]),
            InstKind::Check(check) => self.condition(check.condition()),
            InstKind::Call { dest, callee, ref args } => self.call(dest, callee, args),
            InstKind::New { dest, shape } => {
                match shape {
                    Shape::Array { length, .. } => self.expect(Type::Int, [length])?,
                    Shape::Record { bytes, .. } => ensure(bytes > 0 && bytes % 8 == 0, || {
                        "the size of a record must be a positive multiple of 8".into()
                    })?,
                }
                self.assign(dest, Type::Int)
            }
            InstKind::Fill { to, count, value } => {
                ensure_scalar(self.target(to)?)?;
                self.expect(Type::Int, [count])?;
                self.expect(to.ty(), [value])
            }
            InstKind::Copy { to, from, count } => {
                ensure_scalar(self.target(to)?)?;
                ensure_scalar(self.address(from)?)?;
                ensure(to.storage == from.storage, || {
                    format!("cannot copy `{}` elements to `{}` ones", from.storage, to.storage)
                })?;
                self.expect(Type::Int, [count])
            }
        }
    }

    fn condition(&self, Condition { cmp, lhs, rhs }: Condition) -> Checked {
        self.expect(cmp.operand_type(), [lhs, rhs])
    }

    fn address(&self, address: Address) -> Checked<Type> {
        self.expect(Type::Int, [address.base, address.index])?;
        Ok(address.ty())
    }

    fn target(&self, address: Address) -> Checked<Type> {
        ensure(address.class != AliasClass::Constant, || "constant bytes cannot change".into())?;
        self.address(address)
    }

    fn expr(&self, expr: Expr) -> Checked<Type> {
        match expr {
            Expr::Move(a) => Ok(self.function.type_of(a)),
            Expr::Unary(op, a) => self.expect(op.operand_type(), [a]).and(Ok(op.result_type())),
            Expr::Binary(op, a, b) => self.expect(op.ty(), [a, b]).and(Ok(op.ty())),
            Expr::Compare(condition) => self.condition(condition).and(Ok(Type::Int)),
            Expr::Select(condition, a, b) => {
                let ty = self.function.type_of(a);
                self.condition(condition).and(ensure_scalar(ty))?;
                self.expect(ty, [b]).and(Ok(ty))
            }
            Expr::Length(a) => self.expect(Type::Int, [a]).and(Ok(Type::Int)),
            Expr::Load(address) => self.address(address),
            Expr::Vector(storage, op) => self.vector(storage, op),
        }
    }

    fn vector(&self, storage: Storage, op: VectorOp) -> Checked<Type> {
        let vector = Type::Vector(storage);
        let lanes_are = |ty: Type| {
            ensure(ty == storage.ty(), || format!("this operation does not apply to `{vector}`"))
        };
        match op {
            VectorOp::Splat(a) => self.expect(storage.ty(), [a])?,
            VectorOp::LaneNumbers => lanes_are(Type::Int)?,
            VectorOp::Pair(a, b) => lanes_are(Type::Float).and(self.expect(Type::Float, [a, b]))?,
            VectorOp::Unary(op, a) => {
                lanes_are(op.operand_type()).and(lanes_are(op.result_type()))?;
                self.expect(vector, [a])?;
            }
            VectorOp::Binary(op, a, count) if op.is_shift() => {
                let bits = i64::from(8 * storage.bytes());
                ensure(count.as_int().is_some_and(|count| (0..bits).contains(&count)), || {
                    format!("a `{vector}` is shifted by a constant from 0 to {}", bits - 1)
                })?;
                lanes_are(op.ty()).and(self.expect(vector, [a]))?;
            }
            VectorOp::Binary(op, a, b) => lanes_are(op.ty()).and(self.expect(vector, [a, b]))?,
            VectorOp::Select(Condition { cmp, lhs, rhs }, a, b) => {
                lanes_are(cmp.operand_type()).and(self.expect(vector, [lhs, rhs, a, b]))?;
            }
            VectorOp::Lane(a, lane) => {
                self.expect(vector, [a])?;
                ensure(u32::from(lane) < storage.lanes(), || {
                    format!("a `{vector}` has no lane {lane}")
                })?;
                return Ok(storage.ty());
            }
        }
        Ok(vector)
    }

    fn call(&self, dest: Option<Var>, callee: Callee, args: &[Operand]) -> Checked {
        let (name, params, result): (&str, Vec<Type>, _) = match callee {
            Callee::Mini(Operand::Func(id)) => {
                let callee = &self.module.functions[id];
                (&callee.name, param_types(callee).collect(), callee.result)
            }
            Callee::Extern(id) => {
                let callee = &self.module.externs[id];
                let result = callee.signature.result.map(|result| result.ty());
                (&callee.name, foreign_param_types(&callee.signature).collect(), result)
            }
            Callee::Builtin(builtin @ Builtin::Concat) => {
                (builtin.name(), vec![Type::Int; args.len().max(2)], Some(Type::Int))
            }
            Callee::Builtin(builtin) => {
                let (name, params, result) = builtin.signature();
                (name, params.to_vec(), result)
            }
            // Function values have no types here: the call itself states the signature.
            Callee::Mini(function) => {
                self.expect(Type::Int, [function])?;
                let mut values = args.iter().copied().chain(dest.map(Operand::Var));
                return values.try_for_each(|value| ensure_scalar(self.function.type_of(value)));
            }
        };
        ensure(params.len() == args.len(), || {
            let plural = if params.len() == 1 { "" } else { "s" };
            format!("`{name}` takes {} argument{plural}, not {}", params.len(), args.len())
        })?;
        params.into_iter().zip(args).try_for_each(|(ty, &arg)| self.expect(ty, [arg]))?;
        let Some(dest) = dest else { return Ok(()) };
        self.assign(dest, result.ok_or_else(|| format!("`{name}` returns nothing"))?)
    }

    fn terminator(&self, terminator: &Terminator) -> Checked {
        match *terminator {
            Terminator::Jump(_) => Ok(()),
            Terminator::Branch { condition, .. } => self.condition(condition),
            Terminator::Switch { value, .. } | Terminator::Exit(value) => {
                self.expect(Type::Int, [value])
            }
            Terminator::Return(value) => match (self.function.result, value) {
                (None, None) => Ok(()),
                (Some(ty), Some(value)) => self.expect(ty, [value]),
                (Some(ty), None) => Err(format!("the function must return `{ty}`")),
                (None, Some(_)) => Err("the function returns nothing".into()),
            },
        }
    }
}
