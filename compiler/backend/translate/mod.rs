//! Translation from our IR, in either form, to Cranelift's.
//!
//! Cranelift's optimizer is normally off, so what is emitted here is what gets selected. Its
//! instruction selector folds an operand into its user when it sees the right tree, and the
//! translation makes a fresh tree at each use for comparisons, addresses and small constants.

mod allocation;
mod arithmetic;
mod branches;
mod calls;
mod checks;
mod constants;
mod copies;
mod debugger;
mod frame;
mod huge;
mod memory;
mod narrow;
mod nests;
mod pairs;
mod pins;
mod rows;
mod sums;
mod switch;
mod variables;
mod vector;

use std::borrow::Cow;

use cranelift_codegen::ir::{self as clif, Block, InstBuilder, Value, types};
use cranelift_codegen::isa::TargetIsa;
use cranelift_entity::packed_option::PackedOption;
use cranelift_entity::{EntityRef, EntitySet, SecondaryMap};
use rayon::prelude::*;
use rustc_hash::FxHashSet;

pub use allocation::refill_thunk;

use super::Result;
use super::builder::{self, Builder, HotLoop, Origin, Translated};
use super::data::Globals;
use super::foreign::Exports;
use super::machine::{self, Code};
use super::symbol::{Part, Symbol};
use crate::analysis::{Dominators, Effects, Escapes, Graph, Loops};
use crate::ir::{
    BlockId, Callee, Form, Frequency, FuncId, Function, Inst, InstKind, Module, Site, Storage,
    Type, Var,
};
use copies::Parked;
use frame::Frame;
use variables::Variables;

/// A module, with what the translation of all its functions shares.
pub struct Unit<'a> {
    pub module: &'a Module,
    pub part: Part,
    pub isa: &'a dyn TargetIsa,
    pub globals: Globals,
    /// Whether a debugger is to see the variables of unoptimized code.
    pub is_for_debugger: bool,
    /// Whether output may be waiting in the runtime's buffer when the module calls C.
    buffers_output: bool,
    pub exports: Exports,
    effects: Effects,
    escapes: Option<Escapes>,
}

impl<'a> Unit<'a> {
    pub fn new(module: &'a Module, part: Part, isa: &'a dyn TargetIsa) -> Self {
        let does_io = |inst: &Inst| match inst.kind {
            InstKind::Call { callee: Callee::Builtin(builtin), .. } => builtin.does_io(),
            _ => false,
        };
        let buffers_output = module.functions.values().flat_map(Function::insts).any(does_io);
        Self {
            module,
            part,
            isa,
            globals: Globals::new(module),
            is_for_debugger: false,
            buffers_output,
            exports: Exports::of(module),
            effects: Effects::of(module),
            escapes: Escapes::of(module),
        }
    }

    pub fn function_symbol(&self, id: FuncId) -> Symbol {
        self.part.function(&self.module.functions[id].name)
    }

    /// The code of the module's functions, in their order. Each is compiled on its own, so the
    /// number of threads cannot show in the result.
    pub fn compile(&self) -> Result<Vec<Code>> {
        let ids = (0..self.module.functions.len()).into_par_iter().map(FuncId::new);
        ids.map(|id| machine::compile(self.translate(id), self.isa)).collect()
    }

    pub fn translate(&self, id: FuncId) -> Translated {
        let original = &self.module.functions[id];
        let params = original.params.iter().map(|&param| clif_type(original.vars[param].ty));
        let result = original.result.map(clif_type);
        let signature = builder::signature(self.isa.default_call_conv(), params, result);
        let (function, frame) = self.with_variables_in_frame(original);
        // A function that was rewritten for a frame of variables keeps references there.
        let in_frame = match &self.escapes {
            Some(escapes) if frame.is_none() => allocation::objects_in_frame(id, original, escapes),
            _ => EntitySet::new(),
        };
        let mut locals = None;
        let body = |builder: &mut Builder, mut params: Vec<Value>| {
            if let Some(frame) = frame {
                let slot = builder.stack_slot(frame.bytes as u32);
                params.push(builder.ins().stack_addr(types::I64, slot, 0));
                locals = frame.debugged.map(|debugged| (slot, debugged));
            }
            self.translate_body(&function, original.form == Form::Ssa, in_frame, builder, &params);
        };
        let symbol = self.function_symbol(id);
        let translated = builder::build(self.isa, symbol, original.span, signature, body);
        Translated { locals, ..translated }
    }

    /// Some functions keep variables in memory, for a debugger's sake or the register allocator's.
    fn with_variables_in_frame(
        &self,
        original: &'a Function,
    ) -> (Cow<'a, Function>, Option<Frame>) {
        let mut function = Cow::Borrowed(original);
        let mut frame: Option<Frame> = None;
        let declarations = &self.module.declarations;
        if self.is_for_debugger
            && !self.module.passes_have_run
            && let Some(declared) = declarations.of(original)
        {
            function = Cow::Borrowed(declared.with_every_jump.as_ref().unwrap_or(original));
            let frame = frame.insert(Frame::add_to(function.to_mut()));
            debugger::prepare(function.to_mut(), declared, declarations, frame);
        }
        if huge::is_huge(&function) {
            let frame = frame.get_or_insert_with(|| Frame::add_to(function.to_mut()));
            huge::divide_into_regions(function.to_mut(), frame);
        }
        (function, frame)
    }

    fn translate_body(
        &self,
        function: &Function,
        is_optimized: bool,
        in_frame: EntitySet<Var>,
        builder: &mut Builder,
        params: &[Value],
    ) {
        let graph = Graph::of(function);
        let dominators = Dominators::new(&graph);
        let loops = Loops::new(&graph, &dominators);
        let keeps_copies = function.form == Form::Ssa && self.is_x86();
        let phi_args = branches::phi_args(function);
        let mut translator = Translator {
            unit: self,
            function,
            graph: &graph,
            loops: &loops,
            block: BlockId::ENTRY,
            blocks: SecondaryMap::new(),
            variables: Variables::new(function, &graph, &dominators, builder),
            sums: sums::Sums::default(),
            rows: rows::Rows::new(function, &graph, &loops),
            narrow: narrow::narrow_variables(function, &graph),
            in_frame,
            is_optimized,
            keeps_copies,
            parked: if keeps_copies {
                copies::variables_to_park(function, &self.effects)
            } else {
                Parked::default()
            },
            rare_arms: if is_optimized {
                branches::rare_arms(function, &graph, &loops, &phi_args)
            } else {
                EntitySet::new()
            },
            phi_args,
            unfilled_edges: Vec::new(),
            pinned: pins::arrays_to_pin(function, self.isa),
            nests: nests::Nests::new(function, &dominators, &loops),
            hoisted: constants::Hoisted::default(),
            builder,
        };
        translator.body(params);
    }

    pub fn is_x86(&self) -> bool {
        self.isa.triple().architecture == target_lexicon::Architecture::X86_64
    }
}

pub fn clif_type(ty: Type) -> clif::Type {
    match ty {
        Type::Int => types::I64,
        Type::Float => types::F64,
        Type::Vector(Storage::Byte) => types::I8X16,
        Type::Vector(Storage::Int32) => types::I32X4,
        Type::Vector(Storage::Int | Storage::Ref) => types::I64X2,
        Type::Vector(Storage::Float) => types::F64X2,
    }
}

/// The state of one function's translation. The other files of this folder add its methods.
struct Translator<'a, 'f> {
    unit: &'a Unit<'a>,
    function: &'a Function,
    graph: &'a Graph,
    loops: &'a Loops,
    builder: &'a mut Builder<'f>,
    /// The block being translated.
    block: BlockId,
    /// Where each of our blocks starts. A check inside one splits it into several of Cranelift's.
    blocks: SecondaryMap<BlockId, PackedOption<Block>>,
    variables: Variables,
    sums: sums::Sums,
    rows: rows::Rows,
    narrow: EntitySet<Var>,
    /// The results of the `new`s that take their memory from the stack frame.
    in_frame: EntitySet<Var>,
    /// If not, code stays where the source has it, for the debugger's sake.
    is_optimized: bool,
    /// Whether `x := y` gets a register of its own; see [`copies`].
    keeps_copies: bool,
    parked: Parked,
    phi_args: branches::PhiArgs,
    rare_arms: EntitySet<BlockId>,
    /// The blocks that the current terminator has put on its edges, and where each leads.
    unfilled_edges: Vec<(Block, BlockId)>,
    pinned: FxHashSet<Var>,
    nests: nests::Nests,
    hoisted: constants::Hoisted,
}

impl Translator<'_, '_> {
    /// Reverse postorder visits each definition before its uses, and phis are block parameters.
    fn body(&mut self, params: &[Value]) {
        let (function, graph) = (self.function, self.graph);
        for (&param, &value) in function.params.iter().zip(params) {
            self.define(param, value);
        }
        let mut missing_edges = SecondaryMap::<BlockId, usize>::new();
        for &id in &graph.reverse_postorder()[1..] {
            let block = self.builder.new_block();
            self.block = id;
            self.blocks[id] = block.into();
            missing_edges[id] = graph.reachable_predecessors(id).count();
            for phi in &function.blocks[id].phis {
                let param = self.builder.add_param(block, clif_type(function.vars[phi.dest].ty));
                self.define(phi.dest, param);
            }
        }
        for &id in graph.reverse_postorder() {
            self.basic_block(id);
            // The sooner the frontend knows all ways into a block, the fewer parameters it adds.
            for &next in graph.successors(id) {
                missing_edges[next] -= 1;
                if missing_edges[next] == 0 {
                    self.builder.frontend.seal_block(self.blocks[next].unwrap());
                }
            }
        }
    }

    fn basic_block(&mut self, id: BlockId) {
        self.block = id;
        let block = &self.function.blocks[id];
        let incoming: Vec<Var> = if id == BlockId::ENTRY {
            self.function.params.clone()
        } else {
            self.builder.switch_to(self.blocks[id].unwrap(), self.is_out_of_line(id));
            block.phis.iter().map(|phi| phi.dest).collect()
        };
        if let &[from] = self.graph.predecessors(id)
            && self.loops.innermost(from) == self.loops.innermost(id)
        {
            self.hoisted.globals[id] = self.hoisted.globals[from];
        }
        for var in incoming {
            self.pin(var);
            self.park_if_wanted(var);
        }
        for inst in self.with_joined_accesses(&block.insts).iter() {
            self.instruction(inst);
            if inst.compiles_to_call() {
                self.hoisted.globals[id] = None.into();
            }
            if let Some(dest) = inst.dest() {
                self.park_if_wanted(dest);
            }
        }
        self.set_site(block.terminator_site);
        self.compute_postponed_sums();
        self.compute_rows();
        self.terminator(&block.terminator);
    }

    fn instruction(&mut self, inst: &Inst) {
        self.set_site(inst.site);
        let result = match inst.kind {
            InstKind::Assign { dest, expr } if self.narrow.contains(dest) || narrow::cuts(expr) => {
                Some(self.narrow_assignment(dest, expr))
            }
            InstKind::Assign { dest, expr }
                if self.function.form == Form::Ssa
                    && let Some(sum) = sums::as_sum(expr) =>
            {
                return self.postpone_sum(dest, sum);
            }
            InstKind::Assign { expr, .. } => Some(self.expression(expr)),
            InstKind::New { dest, shape } if self.in_frame.contains(dest) => {
                Some(self.allocate_in_frame(shape))
            }
            InstKind::New { shape, .. } => Some(self.allocate(shape)),
            InstKind::Call { dest, callee, ref args } => self.call(dest, callee, args, inst.site),
            InstKind::Store { address, value } => return self.store(address, value),
            InstKind::Check(check) => return self.check(check, inst.site),
            InstKind::Fill { to, count, value } => return self.fill(to, count, value),
            InstKind::Copy { to, from, count } => return self.copy(to, from, count),
        };
        if let (Some(dest), Some(value)) = (inst.dest(), result) {
            self.define(dest, value);
            self.pin(dest);
        }
    }

    fn frequency(&self, block: BlockId) -> Frequency {
        self.function.blocks[block].frequency
    }

    fn set_site(&mut self, site: Site) {
        let hot_loop = match self.loops.innermost(self.block) {
            Some(id)
                if self.loops.is_innermost(id)
                    && !self.rare_arms.contains(self.block)
                    && self.frequency(self.block) == Frequency::Normal =>
            {
                Some(HotLoop { number: id.as_u32(), depth: self.loops[id].depth })
            }
            _ => None,
        };
        self.builder.set_origin(Origin { site, hot_loop, is_copy: false });
    }

    /// Goes on with the current block's code in `block`.
    fn continue_in(&mut self, block: Block) {
        self.builder.start_block(block, self.is_out_of_line(self.block));
    }

    /// Fills `block`, which the branch just made leads to, and which is no part of any hot loop.
    fn aside(&mut self, block: Block, is_cold: bool, fill: impl FnOnce(&mut Self)) {
        let (origin, globals) = (self.builder.origin(), self.hoisted.globals[self.block]);
        self.builder.set_origin(Origin { hot_loop: None, ..origin });
        self.builder.start_block(block, is_cold);
        fill(self);
        self.hoisted.globals[self.block] = globals;
        self.builder.set_origin(origin);
    }
}
