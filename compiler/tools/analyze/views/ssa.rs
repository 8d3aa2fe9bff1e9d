//! SSA form, and the reason for each phi.

use std::collections::BTreeSet;

use super::view::View;
use crate::analysis::PhiPlacement;
use crate::ir::text::Printer;
use crate::ir::{BlockId, Form, Function, Var};
use crate::opt::to_ssa;
use crate::tools::analyze::report::{Cell, Part};
use crate::tools::analyze::subject::Subject;
use crate::tools::analyze::traces;
use crate::tools::draw::flow_graph;

pub const SSA: View =
    View::of_code("ssa", "pruned SSA form", report, |s| flow_graph(s.module, &in_ssa_form(s)))
        .traced(&[traces::phis::PHI_WORKLIST, traces::renaming::RENAMING]);

fn in_ssa_form(s: &Subject) -> Function {
    let mut function = s.function.clone();
    to_ssa(&mut function);
    function
}

fn report(s: &Subject) -> Vec<Part> {
    let phis = match s.function.form {
        Form::Mutable => placed_phis(s),
        Form::Ssa => existing_phis(s),
    };
    vec![
        Part::Code("ir", Printer::new(s.module, &in_ssa_form(s)).to_string()),
        Part::table("phis", &["block", "variable", "reason"], phis),
    ]
}

fn placed_phis(s: &Subject) -> Vec<[Cell; 3]> {
    let placement = PhiPlacement::new(s.function, &s.graph, &s.dominators);
    let assigned_in = |block| s.function.blocks[block].definitions().map(move |var| (block, var));
    let assignments: BTreeSet<(BlockId, Var)> = s.blocks().flat_map(assigned_in).collect();
    let mut rows = Vec::new();
    for block in s.blocks() {
        for (&var, &cause) in s.spend(placement.variables_at(block)).zip(placement.causes_at(block))
        {
            let how =
                if assignments.contains(&(cause, var)) { "assigns it" } else { "has a phi for it" };
            let reason =
                format!("live here, on the dominance frontier of {}, which {how}", s.label(cause));
            rows.push([s.name(block), s.printer.var(var).into(), reason.into()]);
        }
    }
    rows
}

/// The assignments that first called for these are gone, but the arguments tell the same story.
fn existing_phis(s: &Subject) -> Vec<[Cell; 3]> {
    let phis = s
        .blocks()
        .flat_map(|block| s.function.blocks[block].phis.iter().map(move |phi| (block, phi)));
    let rows = phis.map(|(block, phi)| {
        let args = phi
            .args
            .iter()
            .map(|&(from, arg)| format!("{} from {}", s.printer.operand(arg), s.label(from)));
        [
            s.name(block),
            s.printer.var(phi.dest).into(),
            format!("joins {}", s.list(args).text()).into(),
        ]
    });
    rows.collect()
}
