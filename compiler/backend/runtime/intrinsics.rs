//! Turns calls of the intrinsics in `runtime/intrinsics.mini` into IR instructions.
//!
//! Only the runtime's module comes through here. In any other, those names are plain C functions.

use cranelift_entity::PrimaryMap;

use crate::ir::{
    Address, AliasClass, BinaryOp, Callee, ClassKind, ELEMENTS_OFFSET, Expr, FuncId, InstKind,
    Module, Name, Operand, Storage, UnaryOp,
};

/// Also removes every check: the runtime cannot report its own errors.
pub fn expand(module: &mut Module) {
    let memory = AliasClass::Heap(module.classes.push("memory".into()), ClassKind::Opaque);
    let names: PrimaryMap<FuncId, Name> =
        module.functions.values().map(|function| function.name.clone()).collect();
    let function_named = |name: Operand| {
        let Operand::Data(name) = name else { return None };
        names.keys().find(|&id| names[id].as_bytes() == &*module.data[name]).map(Operand::Func)
    };
    for block in module.functions.values_mut().flat_map(|function| function.blocks.values_mut()) {
        block.insts.retain(|inst| !matches!(inst.kind, InstKind::Check(_)));
        for inst in &mut block.insts {
            let InstKind::Call { dest, callee, ref args } = inst.kind else { continue };
            let name = match callee {
                Callee::Extern(id) => &module.externs[id].name,
                Callee::Mini(Operand::Func(id)) if names[id].starts_with("cast_") => "cast",
                _ => continue,
            };
            let at = |address, storage| Address::field(address, 0, storage, memory);
            let assign = |expr| dest.map(|dest| InstKind::Assign { dest, expr });
            let store = |address, value| Some(InstKind::Store { address, value });
            let expansion = match (name, &args[..]) {
                ("peek", &[address]) => assign(Expr::Load(at(address, Storage::Int))),
                ("peek_int32", &[address]) => assign(Expr::Load(at(address, Storage::Int32))),
                ("peek_byte", &[address]) => assign(Expr::Load(at(address, Storage::Byte))),
                ("poke", &[address, value]) => store(at(address, Storage::Int), value),
                ("poke_int32", &[address, value]) => store(at(address, Storage::Int32), value),
                ("poke_byte", &[address, value]) => store(at(address, Storage::Byte), value),
                ("float_bits", &[x]) => assign(Expr::Unary(UnaryOp::FloatToBits, x)),
                ("multiply_high", &[a, b]) => assign(Expr::Binary(BinaryOp::UnsignedMulHigh, a, b)),
                ("bytes_of", &[s]) => {
                    assign(Expr::binary(BinaryOp::Add, s, i64::from(ELEMENTS_OFFSET)))
                }
                ("function_named", &[name]) => {
                    function_named(name).map(Expr::Move).and_then(assign)
                }
                ("cast", &[value]) => assign(Expr::Move(value)),
                _ => None,
            };
            if let Some(expansion) = expansion {
                inst.kind = expansion;
            }
        }
    }
}
