//! Building one function with cranelift-frontend: its blocks, calls and references to symbols.

use cranelift_codegen::ir::{
    self as clif, AbiParam, Block, ExtFuncData, FuncRef, GlobalValue, GlobalValueData, InstBuilder,
    Signature, SourceLoc, StackSlot, StackSlotData, StackSlotKind, TrapCode, UserFuncName, Value,
    types,
};
use cranelift_codegen::isa::{CallConv, TargetIsa};
use cranelift_frontend::{FuncInstBuilder, FunctionBuilder, FunctionBuilderContext};
use rustc_hash::FxHashMap;

use super::symbol::Symbol;
use crate::ir::Site;
use crate::source::Span;

/// A function that is ready for Cranelift.
pub struct Translated {
    pub symbol: Symbol,
    /// Its name in the source.
    pub span: Span,
    pub clif: clif::Function,
    /// What each of Cranelift's source locations stands for.
    pub origins: Vec<Origin>,
    /// Set if a stack slot starts with a word for each variable of the source.
    pub locals: Option<(StackSlot, Debugged)>,
}

/// How a function was rewritten for debuggers.
#[derive(Clone, Copy)]
pub struct Debugged {
    /// Whether the first instruction with a source is only there for the function's breakpoint.
    pub has_entry_mark: bool,
}

/// Where instructions came from.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Origin {
    pub site: Site,
    pub hot_loop: Option<HotLoop>,
    /// Whether it is an `x * 1` that stands for a copy.
    pub is_copy: bool,
}

/// An innermost loop whose place in memory is worth choosing.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct HotLoop {
    pub number: u32,
    pub depth: u32,
}

/// Cranelift's `FunctionBuilder`, and the symbols and origins of the function that it builds.
pub struct Builder<'f> {
    pub frontend: FunctionBuilder<'f>,
    /// The target's C convention, which Mini functions follow too.
    convention: CallConv,
    origins: Vec<Origin>,
    callees: FxHashMap<(Symbol, Signature), FuncRef>,
    addresses: FxHashMap<Symbol, GlobalValue>,
}

/// Builds a function. `body` starts in the entry block and is given the parameters.
pub fn build(
    isa: &dyn TargetIsa,
    symbol: Symbol,
    span: Span,
    signature: Signature,
    body: impl FnOnce(&mut Builder, Vec<Value>),
) -> Translated {
    let name = UserFuncName::testcase(symbol.to_string());
    let mut clif = clif::Function::with_name_signature(name, signature);
    let mut context = FunctionBuilderContext::new();
    let mut builder = Builder {
        frontend: FunctionBuilder::new(&mut clif, &mut context),
        convention: isa.default_call_conv(),
        origins: Vec::new(),
        callees: FxHashMap::default(),
        addresses: FxHashMap::default(),
    };
    let entry = builder.new_block();
    builder.frontend.append_block_params_for_function_params(entry);
    builder.start_block(entry, false);
    let params = builder.frontend.block_params(entry).to_vec();
    body(&mut builder, params);
    let Builder { frontend, origins, .. } = builder;
    frontend.finalize(isa.frontend_config());
    Translated { symbol, span, clif, origins, locals: None }
}

/// A signature whose values need no extension to a register's width.
pub fn signature(
    call_conv: CallConv,
    params: impl IntoIterator<Item = clif::Type>,
    result: Option<clif::Type>,
) -> Signature {
    Signature {
        params: params.into_iter().map(AbiParam::new).collect(),
        returns: result.into_iter().map(AbiParam::new).collect(),
        call_conv,
    }
}

impl<'f> Builder<'f> {
    pub fn ins(&mut self) -> FuncInstBuilder<'_, 'f> {
        self.frontend.ins()
    }

    /// Instructions from here on come from `origin`.
    pub fn set_origin(&mut self, origin: Origin) {
        if self.origins.last() != Some(&origin) {
            self.origins.push(origin);
        }
        self.frontend.set_srcloc(SourceLoc::new(self.origins.len() as u32 - 1));
    }

    pub fn origin(&self) -> Origin {
        self.origins.last().copied().unwrap_or_default()
    }

    pub fn new_block(&mut self) -> Block {
        self.frontend.create_block()
    }

    pub fn add_param(&mut self, block: Block, ty: clif::Type) -> Value {
        self.frontend.append_block_param(block, ty)
    }

    /// Continues in `block`, to which no more branches will be added.
    pub fn start_block(&mut self, block: Block, is_cold: bool) {
        self.frontend.seal_block(block);
        self.switch_to(block, is_cold);
    }

    /// Continues in `block`, once the current one has ended. Cranelift moves cold blocks to the
    /// end of the function.
    pub fn switch_to(&mut self, block: Block, is_cold: bool) {
        self.frontend.switch_to_block(block);
        if is_cold {
            self.frontend.set_cold_block(block);
        }
    }

    pub fn current_block(&self) -> Block {
        self.frontend.current_block().expect("building starts in the entry block")
    }

    /// Moves the instruction that made `value` to just before the terminator of an earlier block.
    /// The frontend itself only appends.
    pub fn move_to_end_of(&mut self, block: Block, value: Value) {
        let func = &mut self.frontend.func;
        let inst = func.dfg.value_def(value).unwrap_inst();
        let terminator = func.layout.last_inst(block).expect("the block has ended");
        func.layout.remove_inst(inst);
        func.layout.insert_inst(inst, terminator);
    }

    pub fn type_of(&self, value: Value) -> clif::Type {
        self.frontend.func.dfg.value_type(value)
    }

    pub fn int(&mut self, value: i64) -> Value {
        self.ins().iconst(types::I64, value)
    }

    /// The same bits as another type.
    pub fn bitcast(&mut self, ty: clif::Type, value: Value) -> Value {
        if self.type_of(value) == ty {
            return value;
        }
        let flags = clif::MemFlagsData::new().with_endianness(clif::Endianness::Little);
        self.ins().bitcast(ty, flags, value)
    }

    /// Ends the block after a call that does not return.
    pub fn unreachable(&mut self) {
        self.ins().trap(TrapCode::unwrap_user(1));
    }

    pub fn address(&mut self, symbol: Symbol) -> Value {
        let global = *self.addresses.entry(symbol).or_insert_with_key(|symbol| {
            let (name, offset) = (symbol.to_clif(), 0.into());
            let data = GlobalValueData::Symbol { name, offset, colocated: true, tls: false };
            self.frontend.create_global_value(data)
        });
        self.ins().symbol_value(types::I64, global)
    }

    /// The address of new memory in the stack frame.
    pub fn stack_memory(&mut self, bytes: u32) -> Value {
        let slot = self.stack_slot(bytes);
        self.ins().stack_addr(types::I64, slot, 0)
    }

    pub fn stack_slot(&mut self, bytes: u32) -> StackSlot {
        let slot =
            StackSlotData::new(StackSlotKind::ExplicitSlot, bytes, size_of::<u64>().ilog2() as u8);
        self.frontend.create_sized_stack_slot(slot)
    }

    /// Calls a function whose parameters have the types of `args`.
    pub fn call(
        &mut self,
        callee: Symbol,
        args: &[Value],
        result: Option<clif::Type>,
    ) -> Option<Value> {
        self.call_as(callee, self.signature_for(args, result), args)
    }

    pub fn call_for_value(&mut self, callee: Symbol, args: &[Value], ty: clif::Type) -> Value {
        self.call(callee, args, Some(ty)).expect("the signature has a result")
    }

    pub fn call_runtime(&mut self, name: &str, args: &[Value]) {
        self.call(Symbol::runtime(name), args, None);
    }

    /// Every callee counts as near: the linker gives one in a shared library a stub. That is why
    /// callees are not declared through cranelift-module, which takes imports to be far.
    pub fn call_as(
        &mut self,
        callee: Symbol,
        signature: Signature,
        args: &[Value],
    ) -> Option<Value> {
        let func = &mut self.frontend.func;
        let entry = self.callees.entry((callee, signature));
        let callee = *entry.or_insert_with_key(|(callee, signature)| {
            let (name, signature) = (callee.to_clif(), func.import_signature(signature.clone()));
            func.import_function(ExtFuncData { name, signature, colocated: true, patchable: false })
        });
        let call = self.ins().call(callee, args);
        self.frontend.inst_results(call).first().copied()
    }

    pub fn call_indirect(
        &mut self,
        callee: Value,
        args: &[Value],
        result: Option<clif::Type>,
    ) -> Option<Value> {
        let signature = self.signature_for(args, result);
        let signature = self.frontend.import_signature(signature);
        let call = self.ins().call_indirect(signature, callee, args);
        self.frontend.inst_results(call).first().copied()
    }

    fn signature_for(&self, args: &[Value], result: Option<clif::Type>) -> Signature {
        signature(self.convention, args.iter().map(|&arg| self.type_of(arg)), result)
    }
}
