//! Calls of C, and values as C sees them: narrower integers, and pointers to an array's elements.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{AbiParam, InstBuilder, Signature, Value, types};
use cranelift_codegen::isa::{CallConv, TargetIsa};

use super::builder::Builder;
use super::symbol::Symbol;
use crate::ir::{
    Callee, ELEMENTS_OFFSET, Extern, ForeignSignature, ForeignType, Function, Inst, InstKind,
    Module, Role, Terminator,
};

const AARCH64_ARGUMENT_REGISTERS: usize = 8;

/// What follows from the functions that a module exports.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Exports {
    /// C cannot call back, so a call of C is a plain call.
    None,
    /// A library without globals, heap or buffers. Its threads have nothing to protect from each
    /// other, so its code runs outside any turn, as C's does.
    Stateless,
    /// The turn is given up around each call of C.
    TakeTurns,
}

impl Exports {
    pub fn of(module: &Module) -> Self {
        let is_export = |function: &Function| matches!(function.role, Role::Export(_));
        if !module.functions.values().any(is_export) {
            Self::None
        } else if module.globals.is_empty() && !module.functions.values().any(needs_the_runtime) {
            Self::Stateless
        } else {
            Self::TakeTurns
        }
    }
}

/// For anything but the message of a failed check.
fn needs_the_runtime(function: &Function) -> bool {
    let uses_it = |inst: &Inst| {
        matches!(
            inst.kind,
            InstKind::New { .. } | InstKind::Call { callee: Callee::Builtin(_), .. }
        )
    };
    matches!(function.role, Role::Main(_))
        || function.insts().any(uses_it)
        || function.blocks.values().any(|block| matches!(block.terminator, Terminator::Exit(_)))
}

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
pub fn call_reentrant(
    builder: &mut Builder,
    isa: &dyn TargetIsa,
    callee: &Extern,
    args: &[Value],
) -> Option<Value> {
    let registers = give_up_turn(builder);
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

/// The steps that `runtime/threads.mini` explains. The result is for `return_from_c`.
pub fn give_up_turn(builder: &mut Builder) -> Value {
    let low = builder.ins().get_stack_pointer(types::I64);
    let registers =
        builder.call_for_value(Symbol::runtime("prepare_to_call_c"), &[low], types::I64);
    builder.call(Symbol::c("_setjmp"), &[registers], None);
    builder.call_runtime("give_up_turn", &[]);
    registers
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
