//! Values as C sees them: narrower integers, and pointers to an array's first element.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{AbiParam, InstBuilder, Signature, Value, types};
use cranelift_codegen::isa::TargetIsa;

use super::builder::Builder;
use crate::ir::{ELEMENTS_OFFSET, ForeignSignature, ForeignType};

pub fn signature(isa: &dyn TargetIsa, signature: &ForeignSignature) -> Signature {
    Signature {
        params: signature.params.iter().copied().map(abi_param).collect(),
        returns: signature.result.into_iter().map(abi_param).collect(),
        call_conv: isa.default_call_conv(),
    }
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
