//! The interference graph (Chaitin, 1981): two variables interfere, and so cannot share a register,
//! if one is assigned where the other is live. A copy does not make its two sides interfere.

use std::collections::BTreeSet;

use cranelift_entity::SecondaryMap;

use crate::analysis::{Graph, Liveness};
use crate::ir::{BlockId, Expr, Function, InstKind, Var};

#[derive(Default)]
pub struct Interference {
    neighbours: SecondaryMap<Var, BTreeSet<Var>>,
}

impl Interference {
    /// It can be quadratic in the number of variables.
    pub fn new(function: &Function, graph: &Graph) -> Self {
        let liveness = Liveness::new(function, graph);
        let mut interference = Self::default();
        for id in graph.reachable_blocks() {
            let block = &function.blocks[id];
            let mut live: BTreeSet<Var> = liveness.live_out(id).collect();
            block.terminator.for_each_use(|var| _ = live.insert(var));
            for inst in block.insts.iter().rev() {
                if let Some(dest) = inst.dest() {
                    let copied = match inst.kind {
                        InstKind::Assign { expr: Expr::Move(source), .. } => source.as_var(),
                        _ => None,
                    };
                    live.remove(&dest);
                    interference.connect(dest, live.iter().filter(|&&var| Some(var) != copied));
                }
                inst.for_each_use(|var| _ = live.insert(var));
            }
            // Phis assign together. So does the entry: the parameters, and zero to the others.
            let mut together: Vec<_> = block.phis.iter().map(|phi| phi.dest).collect();
            if id == BlockId::ENTRY {
                together.extend(function.params.iter().chain(&live));
            }
            live.extend(&together);
            for dest in together {
                interference.connect(dest, live.iter());
            }
        }
        interference
    }

    fn connect<'a>(&mut self, dest: Var, live: impl Iterator<Item = &'a Var>) {
        for &other in live.filter(|&&other| other != dest) {
            self.neighbours[dest].insert(other);
            self.neighbours[other].insert(dest);
        }
    }

    /// The variables that interfere with `var`, in the order of their numbers.
    pub fn neighbours(&self, var: Var) -> impl Iterator<Item = Var> {
        self.neighbours[var].iter().copied()
    }
}
