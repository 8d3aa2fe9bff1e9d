//! Conditional constant propagation on its lattice.
//!
//! The optimizer's `sccp` revisits only what a change affects. This plain version goes over the
//! whole function in rounds, which is easier to follow, and a test holds the two equal.

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashSet;

use crate::analysis::Edge;
use crate::ir::{BlockId, Expr, InstKind, Operand, Place, Terminator, Var, decided_target, fold};
use crate::tools::analyze::subject::Subject;
use crate::tools::analyze::trace::{Trace, Tracer, in_words};

pub const CONSTANTS: Tracer = Tracer {
    key: "trace",
    title: "constant propagation on its lattice",
    rule: "A value starts at ⊤ (nothing seen yet), and can only fall: to one constant, and then\n\
           to ⊥ (it varies). Only edges that can be taken count. Each round lists what it\n\
           changes.",
    columns: &["value"],
    is_long: true,
    record: |s, trace| _ = propagate(s, trace),
};

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Level {
    #[default]
    Top,
    Constant(Operand),
    Bottom,
}

impl Level {
    fn meet(self, other: Self) -> Self {
        match (self, other) {
            (Self::Top, level) | (level, Self::Top) => level,
            _ if self == other => self,
            _ => Self::Bottom,
        }
    }
}

pub fn propagate(s: &Subject, trace: &mut Trace) -> SecondaryMap<Var, Level> {
    trace.draw(|| s.listing().picture);
    let mut state =
        State { s, trace, round: 0, levels: SecondaryMap::new(), taken: FxHashSet::default() };
    state.start();
    loop {
        state.round += 1;
        let steps_before = state.trace.steps.len();
        for &block in s.graph.reverse_postorder() {
            if block == s.graph.entry() || !state.edges_taken_to(block).is_empty() {
                state.visit_phis(block);
                state.visit_instructions(block);
                state.visit_terminator(block);
            }
        }
        // Each change is a step.
        if state.trace.steps.len() == steps_before {
            return state.levels;
        }
    }
}

struct State<'a> {
    s: &'a Subject<'a>,
    trace: &'a mut Trace,
    round: usize,
    levels: SecondaryMap<Var, Level>,
    taken: FxHashSet<Edge>,
}

impl State<'_> {
    fn start(&mut self) {
        let s = self.s;
        for &param in &s.function.params {
            self.levels[param] = Level::Bottom;
            self.trace.step(0, s.printer.var(param), ["⊥".into()], "a parameter can be anything");
        }
        for block in s.blocks() {
            for var in s.function.blocks[block].definitions() {
                self.trace.step(0, s.printer.var(var), ["⊤".into()], "not assigned yet");
            }
        }
    }

    fn visit_phis(&mut self, block: BlockId) {
        let edges = self.edges_taken_to(block);
        for (index, phi) in self.s.function.blocks[block].phis.iter().enumerate() {
            let mut level = Level::Top;
            let mut arrivals = Vec::new();
            for &(from, _) in &edges {
                let arriving = self.level(phi.arg_from(from));
                level = level.meet(arriving);
                arrivals.push(format!("{} from {}", self.text(arriving), self.s.label(from)));
            }
            let verb = if edges.len() == 1 { "has only" } else { "meets" };
            let why = format!("the phi {verb} {}", in_words(arrivals));
            self.lower(phi.dest, level, Place::Phi(block, index), &edges, why);
        }
    }

    fn visit_instructions(&mut self, block: BlockId) {
        let printer = &self.s.printer;
        for (index, inst) in self.s.function.blocks[block].insts.iter().enumerate() {
            let Some(dest) = inst.dest() else { continue };
            let (level, why) = if let InstKind::Assign { expr, .. } = inst.kind {
                let mut known: Expr = expr;
                known.for_each_operand_mut(|operand| self.substitute(operand));
                let mut varying = Vec::new();
                known.for_each_operand(|operand| varying.extend(operand.as_var()));
                varying.dedup();
                let shown = printer.expr(expr);
                match fold(known) {
                    Some(value) if known == expr => {
                        (Level::Constant(value), format!("`{shown}` is constant"))
                    }
                    Some(value) => (
                        Level::Constant(value),
                        format!("`{shown}` is `{}` here", printer.expr(known)),
                    ),
                    None if varying.is_empty() => {
                        (Level::Bottom, format!("`{shown}` is left for run time"))
                    }
                    None => {
                        let names = in_words(varying.iter().map(|&var| printer.var(var)));
                        (Level::Bottom, format!("`{shown}` reads {names}, at ⊥"))
                    }
                }
            } else {
                (Level::Bottom, "a call or a `new` can give anything".to_owned())
            };
            self.lower(dest, level, Place::Inst(block, index), &[], why);
        }
    }

    fn visit_terminator(&mut self, block: BlockId) {
        let s = self.s;
        let written = &s.function.blocks[block].terminator;
        let mut known = written.clone();
        known.for_each_operand_mut(|operand| self.substitute(operand));
        let (targets, why) = match decided_target(&known) {
            Some(target) => {
                let why = format!("constants decide `{}`", s.printer.terminator(&known));
                (vec![target], why)
            }
            None if matches!(written, Terminator::Jump(_)) => {
                (written.successors().to_vec(), format!("{} is reached, and jumps", s.label(block)))
            }
            None => {
                let why = format!("`{}` may go either way", s.printer.terminator(written));
                (written.successors().to_vec(), why)
            }
        };
        for target in targets {
            if self.taken.insert((block, target)) {
                self.trace.step(self.round, s.edge((block, target)), ["taken".into()], &why);
                self.trace.highlight([block], [(block, target)]);
            }
        }
    }

    /// Meets the level of `var`, which `place` assigns, with `level`, and records any change.
    fn lower(&mut self, var: Var, level: Level, place: Place, edges: &[Edge], why: String) {
        let met = self.levels[var].meet(level);
        if met == self.levels[var] {
            return;
        }
        self.levels[var] = met;
        let (s, text) = (self.s, self.text(met));
        let (block, line) = s.position(place);
        self.trace.step(self.round, s.printer.var(var), [text.as_str().into()], why);
        self.trace.highlight([block], edges.iter().copied());
        self.trace.write(block, line, format!("{}  [{text}]", s.statement(place)));
    }

    fn edges_taken_to(&self, block: BlockId) -> Vec<Edge> {
        let edges = self.s.graph.predecessors(block).iter().map(|&from| (from, block));
        edges.filter(|edge| self.taken.contains(edge)).collect()
    }

    fn level(&self, operand: Operand) -> Level {
        operand.as_var().map_or(Level::Constant(operand), |var| self.levels[var])
    }

    fn substitute(&self, operand: &mut Operand) {
        if let Level::Constant(value) = self.level(*operand) {
            *operand = value;
        }
    }

    fn text(&self, level: Level) -> String {
        match level {
            Level::Top => "⊤".to_owned(),
            Level::Constant(value) => self.s.printer.operand(value).to_string(),
            Level::Bottom => "⊥".to_owned(),
        }
    }
}
