//! `switch`: jump tables where the cases are dense, and a binary search where they are not.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{Block, InstBuilder, JumpTableData, Opcode, Value, types};
use rustc_hash::FxHashMap;

use super::Translator;
use crate::ir::{BlockId, Operand};

/// Fewer cases are tested one by one.
const MIN_TABLE_CASES: usize = 4;
const MAX_ENTRIES_PER_CASE: u64 = 8;

type Case = (i64, Block);

impl Translator<'_, '_> {
    pub(super) fn switch(&mut self, value: Operand, cases: &[(i64, BlockId)], default: BlockId) {
        let value = self.operand(value);
        let mut edges = FxHashMap::default();
        let mut edge = |target| *edges.entry(target).or_insert_with(|| self.edge_block(target));
        let mut cases: Vec<_> = cases.iter().map(|&(number, to)| (number, edge(to))).collect();
        let default = edge(default);
        cases.sort_unstable();
        self.search(value, &cases, default);
    }

    /// Each level of this recursion halves the cases.
    fn search(&mut self, value: Value, cases: &[Case], default: Block) {
        if cases.len() < MIN_TABLE_CASES {
            return self.test_each(value, cases, default);
        }
        let spread = cases[cases.len() - 1].0.abs_diff(cases[0].0);
        if spread < cases.len() as u64 * MAX_ENTRIES_PER_CASE {
            return self.jump_table(value, cases, default);
        }
        let (low, high) = cases.split_at(cases.len() / 2);
        let (low_block, high_block) = (self.builder.new_block(), self.builder.new_block());
        let is_low = self.builder.ins().icmp_imm_s(IntCC::SignedLessThan, value, high[0].0);
        self.builder.ins().brif(is_low, low_block, &[], high_block, &[]);
        for (block, half) in [(low_block, low), (high_block, high)] {
            self.continue_in(block);
            self.search(value, half, default);
        }
    }

    fn test_each(&mut self, value: Value, cases: &[Case], default: Block) {
        for &(number, target) in cases {
            let next = self.builder.new_block();
            let matches = self.builder.ins().icmp_imm_s(IntCC::Equal, value, number);
            self.builder.ins().brif(matches, target, &[], next, &[]);
            self.continue_in(next);
        }
        self.builder.ins().jump(default, &[]);
    }

    fn jump_table(&mut self, value: Value, cases: &[Case], default: Block) {
        // A few unused entries at the start are cheaper than a subtraction.
        let first =
            if (0..MAX_ENTRIES_PER_CASE as i64).contains(&cases[0].0) { 0 } else { cases[0].0 };
        let mut targets = Vec::new();
        for &(number, target) in cases {
            targets.resize(number.abs_diff(first) as usize, default);
            targets.push(target);
        }
        let builder = &mut self.builder;
        let index =
            if first == 0 { value } else { builder.ins().iadd_imm_s(value, first.wrapping_neg()) };
        // Cranelift's own range test sees only 32 bits, which is enough after a narrow load.
        let dfg = &builder.frontend.func.dfg;
        let source = dfg.value_def(index).inst().map(|inst| dfg.insts[inst].opcode());
        if !matches!(source, Some(Opcode::Uload8 | Opcode::Sload32)) {
            let (in_table, size) = (builder.new_block(), targets.len() as i64);
            let is_outside =
                builder.ins().icmp_imm_u(IntCC::UnsignedGreaterThanOrEqual, index, size);
            builder.ins().brif(is_outside, default, &[], in_table, &[]);
            self.continue_in(in_table);
        }

        let index = self.builder.ins().ireduce(types::I32, index);
        let func = &mut self.builder.frontend.func;
        let mut call = |block| func.dfg.block_call(block, &[]);
        let (default, targets) = (call(default), targets.into_iter().map(call).collect::<Vec<_>>());
        let table = func.create_jump_table(JumpTableData::new(default, &targets));
        self.builder.ins().br_table(index, table);
    }
}
