//! Calls of C, and values as C sees them: narrower integers, and pointers to an array's elements.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{AbiParam, InstBuilder, Signature, Value, types};
use cranelift_codegen::isa::{CallConv, TargetIsa};

use super::builder::Builder;
use super::symbol::Symbol;
use crate::ir::{ELEMENTS_OFFSET, Extern, ForeignSignature, ForeignType};

const AARCH64_ARGUMENT_REGISTERS: usize = 8;

pub fn call(
    builder: &mut Builder,
    isa: &dyn TargetIsa,
    callee: &Extern,
    args: &[Value],
) -> Option<Value> {
    let typed_args = callee.signature.params.iter().zip(args);
    let args: Vec<Value> = typed_args.map(|(&ty, &arg)| to_c(builder, ty, arg)).collect();
    let result = builder.call_as(Symbol::c(&callee.name), signature(isa, &callee.signature), &args);
    Some(from_c(builder, callee.signature.result?, result?))
}

/// A call during which C may run exported functions, on any thread, and so collect garbage.
/// `runtime/threads.mini` explains the steps around it.
pub fn call_reentrant(
    builder: &mut Builder,
    isa: &dyn TargetIsa,
    callee: &Extern,
    args: &[Value],
) -> Option<Value> {
    let registers = builder.call_for_value(Symbol::runtime("prepare_to_call_c"), &[], types::I64);
    builder.call(Symbol::c("_setjmp"), &[registers], None);
    builder.call_runtime("give_up_turn", &[]);
    let result = call(builder, isa, callee, args);
    // C may keep its pointer to an array where the collector does not look. As extra arguments,
    // which `return_from_c` ignores, the arrays stay in our frame or registers until now.
    let mut kept = vec![registers];
    for (ty, &arg) in callee.signature.params.iter().zip(args) {
        if matches!(ty, ForeignType::Str | ForeignType::Array) {
            kept.push(arg);
        }
    }
    builder.call_runtime("return_from_c", &kept);
    result
}

pub fn signature(isa: &dyn TargetIsa, signature: &ForeignSignature) -> Signature {
    let call_conv = isa.default_call_conv();
    let mut params: Vec<AbiParam> = signature.params.iter().copied().map(abi_param).collect();
    if call_conv == CallConv::AppleAarch64 {
        // Apple packs the arguments on the stack, and extending one would overwrite what follows.
        let integers = params.iter_mut().filter(|param| param.value_type.is_int());
        for on_stack in integers.skip(AARCH64_ARGUMENT_REGISTERS) {
            *on_stack = AbiParam::new(on_stack.value_type);
        }
    }
    Signature { params, returns: signature.result.into_iter().map(abi_param).collect(), call_conv }
}

fn abi_param(ty: ForeignType) -> AbiParam {
    match ty {
        ForeignType::Int | ForeignType::Str | ForeignType::Array => AbiParam::new(types::I64),
        ForeignType::Float => AbiParam::new(types::F64),
        ForeignType::Int32 => AbiParam::new(types::I32).sext(),
        ForeignType::Bool | ForeignType::Byte => AbiParam::new(types::I8).uext(),
    }
}

pub fn to_c(builder: &mut Builder, ty: ForeignType, value: Value) -> Value {
    match ty {
        ForeignType::Int | ForeignType::Float => value,
        ForeignType::Str | ForeignType::Array => {
            builder.ins().iadd_imm_s(value, i64::from(ELEMENTS_OFFSET))
        }
        ForeignType::Int32 | ForeignType::Bool | ForeignType::Byte => {
            builder.ins().ireduce(abi_param(ty).value_type, value)
        }
    }
}

pub fn from_c(builder: &mut Builder, ty: ForeignType, value: Value) -> Value {
    match ty {
        ForeignType::Int | ForeignType::Float | ForeignType::Str | ForeignType::Array => value,
        ForeignType::Int32 => builder.ins().sextend(types::I64, value),
        ForeignType::Byte => builder.ins().uextend(types::I64, value),
        // The optimizer relies on a `bool` being 0 or 1, whatever C hands over.
        ForeignType::Bool => {
            let is_true = builder.ins().icmp_imm_u(IntCC::NotEqual, value, 0);
            builder.ins().uextend(types::I64, is_true)
        }
    }
}
