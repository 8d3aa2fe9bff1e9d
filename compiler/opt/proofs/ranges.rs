//! Runs range analysis beside the values that it stands for. It must never claim a bound that one
//! of them breaks, and what `ranges` makes of its claims must give the same results.

use std::collections::BTreeSet;

use cranelift_entity::EntityRef;

use super::{
    BOUNDARIES, all_of_width, assert_all_reached, binary_ops, comparisons, evaluate, holds,
    unary_ops, value_of, var,
};
use crate::analysis::{Facts, Interval, Rule};
use crate::ir::{
    Address, AliasClass, BinaryOp, Check, Comparison, Condition, Expr, Inst, InstKind, Operand,
    Site, Storage, Type, Var,
};
use crate::opt::scalar::ranges::weaken;

/// Relations between variables depend on signs and on wrapping, which these values cover.
const EXTREMES: [i64; 9] = [i64::MIN, i64::MIN + 1, -2, -1, 0, 1, 2, i64::MAX - 1, i64::MAX];

#[test]
fn every_transfer_function_and_weakening_holds() {
    let mut reached = BTreeSet::new();
    for points in [&all_of_width(4)[..], &BOUNDARIES] {
        for op in binary_ops(Type::Int) {
            intervals_of_two_operands(op, points, &mut reached);
        }
        one_variable(points, &mut reached);
    }
    two_related_variables(&mut reached);
    midpoints(&mut reached);
    loads_and_lengths(&mut reached);

    let pass = include_str!("../scalar/ranges.rs");
    let weakenings = &pass[pass.find("pub fn weaken").unwrap()..];
    let transfers = include_str!("../../analysis/ranges/transfer.rs");
    assert_all_reached(&[transfers, weakenings].concat(), &reached);
}

/// Tries every pair of intervals that end at `points`, with all the points inside them.
fn intervals_of_two_operands(op: BinaryOp, points: &[i64], reached: &mut BTreeSet<Rule>) {
    for (first, &a_low) in points.iter().enumerate() {
        // For each right operand, the least and greatest result as the left interval grows.
        let mut results = vec![(i64::MAX, i64::MIN); points.len()];
        for &a_high in &points[first..] {
            for (&b, (least, greatest)) in points.iter().zip(&mut results) {
                if let Some(result) = op.evaluate(a_high as u64, b as u64) {
                    *least = (*least).min(result as i64);
                    *greatest = (*greatest).max(result as i64);
                }
            }
            for start in 0..points.len() {
                let (mut least, mut greatest) = results[start];
                for end in start..points.len() {
                    (least, greatest) = (least.min(results[end].0), greatest.max(results[end].1));
                    let a = Interval::new(a_low, a_high);
                    let b = Interval::new(points[start], points[end]);
                    let Some((rule, claimed)) = Interval::binary(op, a, b) else { continue };
                    assert!(
                        least > greatest || claimed.low <= least && greatest <= claimed.high,
                        "`{rule}`: {a:?} {op:?} {b:?} spans {least}..={greatest}, not {claimed:?}"
                    );
                    // Noting the rule takes longer than checking it.
                    if start == end || end == points.len() - 1 {
                        reached.insert(rule);
                    }
                }
            }
        }
    }
}

/// Unary operations, and the operations whose rules look at a constant operand.
fn one_variable(points: &[i64], reached: &mut BTreeSet<Rule>) {
    let x = var(0);
    let mut exprs = vec![Expr::Move(x)];
    exprs.extend(unary_ops(Type::Int).into_iter().map(|op| Expr::Unary(op, x)));
    for &k in points {
        exprs.extend([BinaryOp::Add, BinaryOp::And].map(|op| Expr::binary(op, x, k)));
    }
    for world in World::of(points, 1).with_every_interval(x, points) {
        for &expr in &exprs {
            world.check_assignment(expr, reached);
        }
    }
}

/// Every operation on two variables, in all intervals and with each order between them.
fn two_related_variables(reached: &mut BTreeSet<Rule>) {
    use Comparison::*;
    let (x, y) = (var(0), var(1));
    let mut exprs: Vec<Expr> =
        binary_ops(Type::Int).into_iter().map(|op| Expr::Binary(op, x, y)).collect();
    exprs.push(Expr::Compare(Condition::new(x, Lt, y)));
    for cmp in comparisons(Type::Int) {
        exprs.push(Expr::Select(Condition::new(x, cmp, y), x, y));
    }
    exprs.push(Expr::Select(Condition::new(y, Lt, x), x, y));
    let ends = [i64::MIN, -1, 0, 1, 2, i64::MAX];
    for world in World::of(&EXTREMES, 2).with_every_interval(x, &ends) {
        for world in world.with_every_interval(y, &ends) {
            let ordered = [Lt, Le, Gt, Ge].map(|cmp| world.assuming(Condition::new(x, cmp, y)));
            for world in ordered.iter().flatten().chain([&world]) {
                for &expr in &exprs {
                    world.check_assignment(expr, reached);
                }
            }
        }
    }
}

/// Both ways to write one, with ends in either order and sums that may wrap.
fn midpoints(reached: &mut BTreeSet<Rule>) {
    use BinaryOp::*;
    let [x, y, whole, half] = [0, 1, 2, 3].map(var);
    let ends = [i64::MIN, 0, 2, i64::MAX];
    for world in World::of(&EXTREMES, 2).with_every_interval(x, &ends) {
        for world in world.with_every_interval(y, &ends) {
            let orders = [Comparison::Lt, Comparison::Le, Comparison::Gt];
            for world in orders.iter().filter_map(|&cmp| world.assuming(Condition::new(x, cmp, y)))
            {
                for (op, by) in [(Div, 2), (Shr, 1), (UnsignedShr, 1)] {
                    let (mut sum, mut difference) = (world.clone(), world.clone());
                    sum.assign(Expr::Binary(Add, x, y));
                    sum.check_assignment(Expr::binary(op, whole, by), reached);
                    difference.assign(Expr::Binary(Sub, y, x));
                    difference.assign(Expr::binary(op, whole, by));
                    difference.check_assignment(Expr::Binary(Add, x, half), reached);
                }
            }
        }
    }
}

fn loads_and_lengths(reached: &mut BTreeSet<Rule>) {
    let mut check = |expr: Expr, value: i64| {
        let mut facts = Facts::default();
        reached.extend(facts.assign(Var::new(1), expr).into_iter().flatten());
        assert!(Interval::new(value, value).is_within(facts.interval(var(1))), "{expr:?} {value}");
    };
    for storage in [Storage::Byte, Storage::Int32, Storage::Int, Storage::Ref] {
        for word in BOUNDARIES {
            let address = Address::field(var(0), 0, storage, AliasClass::Constant);
            check(Expr::Load(address), storage.narrow(word as u64) as i64);
        }
    }
    // With five levels of page tables, a process has 2^56 bytes.
    for length in [0, 1 << 56] {
        check(Expr::Length(var(0)), length);
    }
}

/// `x + j` and `y + k` may wrap. Whatever two branches or checks say about the four, only what is
/// true may follow.
#[test]
fn only_what_is_true_follows_from_conditions() {
    use Comparison::*;
    let [x, y, x_plus, y_plus] = [0, 1, 2, 3].map(var);
    let mut conditions = Vec::new();
    for cmp in comparisons(Type::Int) {
        for (a, b) in [(x, y), (x_plus, y), (x_plus, y_plus)] {
            conditions.push(Condition::new(a, cmp, b));
        }
    }
    for cmp in [Ne, Lt, Ge, UnsignedLe] {
        for a in [x, y, x_plus] {
            conditions.extend([0, i64::MAX].map(|k| Condition::new(a, cmp, k)));
        }
    }
    for (j, k) in [(1, 1), (-1, 2), (2, -1), (i64::MIN, i64::MAX)] {
        let mut world = World::of(&EXTREMES, 2);
        world.assign(Expr::binary(BinaryOp::Add, x, j));
        world.assign(Expr::binary(BinaryOp::Add, y, k));
        let checked = [x, x_plus].map(|index| world.after_bounds_check(index, y));
        let branched = conditions.iter().filter_map(|&first| world.assuming(first));
        for world in branched.chain(checked) {
            for &second in &conditions {
                let outcomes: BTreeSet<bool> =
                    world.states.iter().map(|state| holds(second, state)).collect();
                if let Some(decided) = world.facts.decide(second) {
                    assert!(!outcomes.contains(&!decided), "{second:?} after {:?}", world.history);
                }
                if let Some(world) = world.assuming(second) {
                    world.check_facts();
                }
            }
        }
    }
}

/// The analysis at one point of a program, and every state that the program can be in there.
#[derive(Clone)]
struct World {
    facts: Facts,
    /// The values of the variables, of which `variables` are assigned so far.
    states: Vec<[u64; 5]>,
    variables: usize,
    /// The conditions and expressions that led here, for the message of a failure.
    history: Vec<Expr>,
}

impl World {
    /// Nothing is known about the variables, and each can be any of `points`.
    fn of(points: &[i64], variables: usize) -> Self {
        let mut states = vec![[0; 5]];
        for index in 0..variables {
            for mut state in std::mem::take(&mut states) {
                for &point in points {
                    state[index] = point as u64;
                    states.push(state);
                }
            }
        }
        Self { facts: Facts::default(), states, variables, history: Vec::new() }
    }

    /// `None` if the condition cannot hold.
    fn assuming(&self, condition: Condition) -> Option<Self> {
        let mut world = self.clone();
        world.facts.assume(condition);
        world.states.retain(|state| holds(condition, state));
        world.history.push(Expr::Compare(condition));
        if world.states.is_empty() { None } else { Some(world) }
    }

    fn after_bounds_check(&self, index: Operand, length: Operand) -> Self {
        let (mut world, check) = (self.clone(), Check::Bounds { index, length });
        world.facts.step(&Inst::new(InstKind::Check(check), Site::default()));
        let signed = |operand, state: &[u64]| value_of(operand, state) as i64;
        world.states.retain(|state| (0..signed(length, state)).contains(&signed(index, state)));
        world.history.push(Expr::Compare(check.condition()));
        world
    }

    fn with_every_interval(&self, operand: Operand, ends: &[i64]) -> Vec<Self> {
        let mut worlds = Vec::new();
        for &low in ends {
            let Some(above) = self.assuming(Condition::new(operand, Comparison::Ge, low)) else {
                continue;
            };
            for &high in ends {
                worlds.extend(above.assuming(Condition::new(operand, Comparison::Le, high)));
            }
        }
        worlds
    }

    /// Assigns the next variable, and leaves out the states in which that divides by zero.
    fn assign(&mut self, expr: Expr) -> [Option<Rule>; 2] {
        for mut state in std::mem::take(&mut self.states) {
            if let Some(value) = evaluate(expr, &state) {
                state[self.variables] = value;
                self.states.push(state);
            }
        }
        self.variables += 1;
        self.history.push(expr);
        self.facts.assign(Var::new(self.variables - 1), expr)
    }

    fn check_assignment(&self, expr: Expr, reached: &mut BTreeSet<Rule>) {
        let mut after = self.clone();
        let rules = after.assign(expr);
        if after.states.is_empty() {
            return;
        }
        if rules != [None, None] {
            after.check_facts();
            reached.extend(rules.into_iter().flatten());
        }
        if let Some((rule, weaker)) = weaken(expr, &self.facts) {
            for state in &after.states {
                let same = evaluate(weaker, state) == Some(state[self.variables]);
                assert!(same, "`{rule}` is wrong for {state:?} after {:?}", after.history);
            }
            reached.insert(rule);
        }
    }

    /// No variable leaves its interval, and no difference is said to be smaller than it can be.
    fn check_facts(&self) {
        for a in 0..self.variables {
            let Interval { low, high } = self.facts.interval(var(a));
            let mut greatest_differences = [i128::MIN; 5];
            for state in &self.states {
                let value = state[a] as i64;
                assert!(low <= value && value <= high, "{state:?} after {:?}", self.history);
                for (greatest, &other) in greatest_differences.iter_mut().zip(state) {
                    *greatest = (*greatest).max(i128::from(value) - i128::from(other as i64));
                }
            }
            for b in (0..self.variables).filter(|&b| b != a) {
                let too_tight = greatest_differences[b] - 1;
                let claimed = self.facts.is_at_most(var(a), var(b), too_tight);
                assert!(!claimed, "var{a} <= var{b} + {too_tight} after {:?}", self.history);
            }
        }
    }
}
