//! The ways into a program from C: `main` and the exported functions.

use cranelift_codegen::ir::{InstBuilder, Value, types};

use super::builder::{self, Builder, Translated};
use super::data::Datum;
use super::foreign::{self, Exports};
use super::machine::Code;
use super::symbol::Symbol;
use super::translate::{Unit, clif_type};
use crate::ir::{ForeignSignature, ForeignType, FuncId, Module, Role};
use crate::source::Span;

const SOURCE_NAME: &str = "source_name";
const USAGE: &str = "usage";
const DESCRIPTION: &str = "description";
const RUN: &str = "run";
/// Holds a lock on every target.
const LOCK_BYTES: usize = 64;

/// The functions that C calls.
pub fn functions(unit: &Unit) -> Vec<Translated> {
    let mut functions = Vec::new();
    for (id, function) in &unit.module.functions {
        match &function.role {
            Role::Main(signature) => {
                functions.extend([c_main(unit, function.span), run(unit, id, signature)])
            }
            Role::Export(signature) => functions.push(export(unit, id, signature)),
            Role::Internal | Role::Initializer => {}
        }
    }
    functions
}

/// The data that those functions and the runtime read. `code` is that of the module's functions.
pub fn data(unit: &Unit, code: &[Code]) -> Vec<Datum> {
    vec![
        Datum::string(Symbol::generated(SOURCE_NAME), unit.module.source.name().as_bytes()),
        Datum::string(Symbol::generated(USAGE), unit.module.usage().as_bytes()),
        description(unit, code),
    ]
}

/// The `Program` of `runtime/process.mini`, followed by room for its lock.
fn description(unit: &Unit, code: &[Code]) -> Datum {
    enum Field {
        Address(Symbol),
        Number(i64),
    }
    let deals_with_c = !unit.module.externs.is_empty() || unit.exports != Exports::None;
    let is_apple = unit.isa.triple().operating_system.is_like_darwin();
    let c_stream = |name: &str| match (deals_with_c, is_apple) {
        (false, _) => Field::Number(0),
        (true, false) => Field::Address(Symbol::c(name)),
        (true, true) => Field::Address(Symbol::c(&format!("__{name}p"))),
    };
    let fields = [
        Field::Address(Symbol::generated(SOURCE_NAME)),
        Field::Address(unit.part.globals()),
        Field::Number(unit.globals.references.into()),
        Field::Number(unit.globals.size_classes.into()),
        Field::Number(largest_frame(unit.module, code).into()),
        c_stream("stdout"),
        c_stream("stderr"),
    ];
    let mut datum = Datum::constant(Symbol::generated(DESCRIPTION), Vec::new());
    for field in fields {
        let word: i64 = match field {
            Field::Number(number) => number,
            Field::Address(symbol) => {
                datum.pointers.push((datum.bytes.len() as u32, symbol));
                0
            }
        };
        datum.bytes.extend(word.to_le_bytes());
    }
    datum.bytes.extend([0; LOCK_BYTES]);
    Datum { is_writable: true, ..datum }
}

/// The most stack that one level of a recursion can take.
fn largest_frame(module: &Module, code: &[Code]) -> u32 {
    let may_recur = module.functions.values().zip(code).filter(|(function, own)| {
        let is_called = || code.iter().flat_map(Code::references).any(|to| *to == own.symbol);
        !matches!(function.role, Role::Main(_) | Role::Initializer) || is_called()
    });
    may_recur.map(|(_, code)| code.frame_bytes).max().unwrap_or(0)
}

/// `main` as C knows it. It has the runtime call [`run`] on a deep stack.
fn c_main(unit: &Unit, span: Span) -> Translated {
    let convention = unit.isa.default_call_conv();
    let signature = builder::signature(convention, [types::I32, types::I64], Some(types::I32));
    builder::build(unit.isa, Symbol::c("main"), span, signature, |builder, params| {
        let count = builder.ins().sextend(types::I64, params[0]);
        let run = builder.address(Symbol::generated(RUN));
        let description = builder.address(Symbol::generated(DESCRIPTION));
        builder.call_runtime("start", &[count, params[1], run, description]);
        builder.unreachable();
    })
}

/// Reads the command line, initializes globals, calls the program's `main` and exits.
fn run(unit: &Unit, main: FuncId, types: &ForeignSignature) -> Translated {
    let signature = builder::signature(unit.isa.default_call_conv(), [], None);
    builder::build(unit.isa, Symbol::generated(RUN), Span::default(), signature, |builder, _| {
        enter(builder);
        let count = builder.int(types.params.len() as i64);
        let usage = builder.address(Symbol::generated(USAGE));
        builder.call_runtime("expect_arguments", &[count, usage]);
        let args = types.params.iter().zip(0..).map(|(&ty, i)| argument(builder, ty, i));
        let args: Vec<_> = args.collect();
        let status = initialize_and_call(builder, unit, main, &args);
        let status = status.unwrap_or_else(|| builder.int(0));
        builder.call_runtime("exit_program", &[status]);
        builder.unreachable();
    })
}

fn argument(builder: &mut Builder, ty: ForeignType, index: i64) -> Value {
    let reader = match ty {
        ForeignType::Float => "float_argument",
        ForeignType::Bool => "bool_argument",
        ForeignType::Str => "str_argument",
        _ => "int_argument",
    };
    let index = builder.int(index);
    builder.call_for_value(Symbol::runtime(reader), &[index], clif_type(ty.ty()))
}

fn export(unit: &Unit, id: FuncId, types: &ForeignSignature) -> Translated {
    let function = &unit.module.functions[id];
    let (symbol, span) = (Symbol::c(&function.name), function.span);
    let signature = foreign::signature(unit.isa, types);
    builder::build(unit.isa, symbol, span, signature, |builder, params| {
        let args = types.params.iter().zip(params);
        let args: Vec<_> = args.map(|(&ty, arg)| foreign::from_c(builder, ty, arg)).collect();
        enter(builder);
        let paused = (unit.exports == Exports::Stateless).then(|| foreign::give_up_turn(builder));
        let result = initialize_and_call(builder, unit, id, &args);
        if let Some(registers) = paused {
            builder.call_runtime("return_from_c", &[registers]);
        }
        builder.call_runtime("leave", &[]);
        let result = types.result.zip(result);
        let result = result.map(|(ty, value)| foreign::to_c(builder, ty, value));
        builder.ins().return_(result.as_slice());
    })
}

/// Takes this thread's turn, and tells the runtime where the Mini part of its stack begins.
fn enter(builder: &mut Builder) {
    let frame = builder.ins().get_frame_pointer(types::I64);
    let description = builder.address(Symbol::generated(DESCRIPTION));
    builder.call_runtime("enter", &[frame, description]);
}

fn initialize_and_call(
    builder: &mut Builder,
    unit: &Unit,
    id: FuncId,
    args: &[Value],
) -> Option<Value> {
    if let Some(initializer) = unit.module.initializer() {
        let (initialize, ready) = (builder.new_block(), builder.new_block());
        let is_first = builder.call_for_value(Symbol::runtime("must_initialize"), &[], types::I64);
        builder.ins().brif(is_first, initialize, &[], ready, &[]);
        builder.start_block(initialize, true);
        builder.call(unit.function_symbol(initializer), &[], None);
        builder.ins().jump(ready, &[]);
        builder.start_block(ready, false);
    }
    builder.call(unit.function_symbol(id), args, unit.module.functions[id].result.map(clif_type))
}
