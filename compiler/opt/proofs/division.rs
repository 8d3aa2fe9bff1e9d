//! Runs `division` and `reciprocals` on small functions, and the code that they write on the
//! dividends where a multiplier would first go wrong.
//!
//! A multiplier's error grows with the dividend, and shows first next to a multiple of the divisor.
//! So what is right around the outermost multiples in a range is right for the whole range.

use std::collections::BTreeSet;
use std::sync::Arc;

use cranelift_entity::EntityRef;

use super::{BOUNDARIES, all_of_width, evaluate, value_of};
use crate::analysis::{Graph, Interval};
use crate::ir::{
    BinaryOp, BlockId, Comparison, Condition, Expr, Form, Function, InstKind, Module, Operand,
    Role, Site, Terminator, Type,
};
use crate::opt::edit::Builder;
use crate::opt::{Pipeline, Settings};
use crate::source::{Source, Span};

use BinaryOp::*;

const DIVISIONS: [BinaryOp; 4] = [Div, Rem, UnsignedDiv, UnsignedRem];

#[test]
fn small_constants_divide_every_dividend_of_every_small_range() {
    for divisor in all_of_width(5) {
        for bound in 0..=32 {
            for range in [Interval::new(0, bound), Interval::new(-bound, bound / 2)] {
                let dividends: Vec<i64> = (range.low..=range.high).collect();
                check_constant(divisor, range, &dividends);
            }
        }
    }
}

#[test]
fn large_constants_divide_the_hardest_dividends_of_large_ranges() {
    let mut ranges = vec![Interval::ANY, Interval::new(0, i64::MAX), Interval::new(-1, i64::MAX)];
    for bits in [31, 32, 62] {
        ranges.extend([Interval::new(0, 1 << bits), Interval::new(-1 << bits, 1)]);
    }
    for divisor in large_divisors() {
        for &range in &ranges {
            check_constant(divisor, range, &hardest_dividends(divisor, range));
        }
    }
}

#[test]
fn reciprocals_divide_exactly() {
    for op in DIVISIONS {
        let function = optimized("reciprocals", division_in_loop(op));
        assert_eq!(divisions_in(&function), [UnsignedDiv], "only the reciprocal divides");
        let code = Code::of(&function);
        let check = |x: i64, d: i64| {
            let result = code.run(&[x, d]);
            // The reciprocal is computed before the divisor is checked, so it must bear a zero.
            let expected = op.evaluate(x as u64, d as u64).or(result);
            assert!(result.is_some() && result == expected, "{x} {op:?} {d} gives {result:?}");
        };
        for d in all_of_width(7) {
            for x in all_of_width(7) {
                check(x, d);
            }
        }
        for d in large_divisors() {
            // Read as unsigned, the last multiple lies just below zero.
            let last_multiple = u64::MAX - u64::MAX.checked_rem(d as u64).unwrap_or(0);
            let unsigned = [0, 1].map(|less| (last_multiple - less) as i64);
            for x in hardest_dividends(d, Interval::ANY).into_iter().chain(unsigned) {
                check(x, d);
            }
        }
    }
}

/// The neighbours of the powers of two, and numbers whose multipliers are unusually long or short.
fn large_divisors() -> BTreeSet<i64> {
    let mut divisors = BTreeSet::from(BOUNDARIES);
    divisors.extend([6, 10, 14, 19, 21, 25, 100, 641, 274_177, 1_000_000_007, -3, -7, -10]);
    for bits in 2..63 {
        divisors.extend([(1 << bits) - 1, 1 << bits, (1 << bits) + 1]);
    }
    divisors
}

fn hardest_dividends(divisor: i64, range: Interval) -> Vec<i64> {
    let mut dividends = vec![range.low, range.high];
    for end in [range.low, range.high, divisor, divisor.wrapping_neg(), 0] {
        let multiple = end - end.checked_rem(divisor).unwrap_or(0);
        dividends.extend([-1, 0, 1].map(|step| multiple.saturating_add(step)));
    }
    dividends.retain(|x| (range.low..=range.high).contains(x));
    dividends
}

fn check_constant(divisor: i64, range: Interval, dividends: &[i64]) {
    // A remainder that is only compared with zero has code of its own.
    let uses = DIVISIONS.map(|op| (op, false)).into_iter().chain([(Rem, true)]);
    for (op, tested) in uses {
        let original = division_by_constant(op, divisor, range, tested);
        let function = optimized("division", original);
        let is_signed = matches!(op, Div | Rem) || range.low >= 0 && divisor > 0;
        let must_go = is_signed && !matches!(divisor, i64::MIN | -1..=1);
        assert!(!must_go || divisions_in(&function).is_empty(), "{op:?} {divisor} stays");
        let code = Code::of(&function);
        for &x in dividends {
            let Some(exact) = op.evaluate(x as u64, divisor as u64) else { continue };
            let expected = if tested { u64::from(exact == 0) } else { exact };
            assert_eq!(code.run(&[x]), Some(expected), "{x} {op:?} {divisor} in {range:?}");
        }
    }
}

/// Clamps its parameter to `range`, which tells range analysis about it, and divides that.
fn division_by_constant(op: BinaryOp, divisor: i64, range: Interval, tested: bool) -> Function {
    let (mut function, [mut x]) = function_of();
    let mut builder = Builder::new(&mut function, Site::default());
    for (cmp, end) in [(Comparison::Lt, range.low), (Comparison::Gt, range.high)] {
        x = builder.select(Condition::new(x, cmp, end), end.into(), x);
    }
    let mut result = builder.value(Type::Int, Expr::binary(op, x, divisor));
    if tested {
        result = builder.value(Type::Int, Expr::Compare(Condition::new(result, Comparison::Eq, 0)));
    }
    function.blocks[BlockId::ENTRY].insts = builder.insts;
    function.blocks[BlockId::ENTRY].terminator = Terminator::Return(Some(result));
    function
}

/// Divides its two parameters in a loop that runs once.
fn division_in_loop(op: BinaryOp) -> Function {
    let (mut function, [x, d]) = function_of();
    let [body, done] = ["loop", "done"].map(|label| function.add_block(label, Span::default()));
    let mut builder = Builder::new(&mut function, Site::default());
    let result = builder.binary(op, x, d);
    function.blocks[body].insts = builder.insts;
    function.blocks[BlockId::ENTRY].terminator = Terminator::Jump(body);
    function.blocks[body].terminator =
        Terminator::Branch { condition: Condition::is_true(0), then: body, otherwise: done };
    function.blocks[done].terminator = Terminator::Return(Some(result));
    function
}

/// A function with an empty entry block, and its parameters.
fn function_of<const PARAMS: usize>() -> (Function, [Operand; PARAMS]) {
    let mut function = Function::new("f".into(), Span::default(), Role::Internal);
    (function.form, function.result) = (Form::Ssa, Some(Type::Int));
    let params = [(); PARAMS].map(|()| function.add_temporary(Type::Int));
    function.params = params.to_vec();
    function.add_block("start", Span::default());
    (function, params.map(Operand::Var))
}

fn optimized(pass: &str, function: Function) -> Function {
    let mut module = Module::new(Arc::new(Source::new("proof", "")));
    let id = module.functions.push(function);
    Pipeline::from_names([pass]).unwrap().run(&mut module, &Settings::default()).unwrap();
    module.functions[id].clone()
}

fn divisions_in(function: &Function) -> Vec<BinaryOp> {
    let ops = function.insts().filter_map(|inst| match inst.kind {
        InstKind::Assign { expr: Expr::Binary(op, ..), .. } => Some(op),
        _ => None,
    });
    ops.filter(|op| op.is_integer_division()).collect()
}

/// The assignments of a function whose blocks all run once, in their order.
struct Code {
    variables: usize,
    assignments: Vec<(usize, Expr)>,
    result: Operand,
}

impl Code {
    fn of(function: &Function) -> Self {
        let (mut assignments, mut result) = (Vec::new(), None);
        for &block in Graph::of(function).reverse_postorder() {
            for inst in &function.blocks[block].insts {
                let InstKind::Assign { dest, expr } = inst.kind else { panic!("{inst:?}") };
                assignments.push((dest.index(), expr));
            }
            if let Terminator::Return(value) = function.blocks[block].terminator {
                result = value;
            }
        }
        Self { variables: function.vars.len(), assignments, result: result.unwrap() }
    }

    /// `None` if it divides by zero.
    fn run(&self, args: &[i64]) -> Option<u64> {
        let mut values: Vec<u64> = args.iter().map(|&arg| arg as u64).collect();
        values.resize(self.variables, 0);
        for &(dest, expr) in &self.assignments {
            values[dest] = evaluate(expr, &values)?;
        }
        Some(value_of(self.result, &values))
    }
}
