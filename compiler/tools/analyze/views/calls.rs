//! The call graph, as seen from one function.

use std::collections::{BTreeMap, BTreeSet};

use super::view::View;
use crate::ir::{Callee, FuncId, InstKind};
use crate::tools::analyze::report::{Cell, Part};
use crate::tools::analyze::subject::Subject;
use crate::tools::draw::{Picture, Shade, Stroke};

pub const CALL_GRAPH: View = View::of_code("call-graph", "call graph", report, picture);

fn report(s: &Subject) -> Vec<Part> {
    let survey = s.program.survey();
    let names = |ids: &BTreeSet<FuncId>| s.list(ids.iter().map(|&id| &s.module.functions[id].name));
    let mut externs = BTreeSet::new();
    let mut calls_indirectly = false;
    for inst in s.function.insts() {
        match inst.kind {
            InstKind::Call { callee: Callee::Extern(id), .. } => {
                externs.insert(&s.module.externs[id].name);
            }
            InstKind::Call { callee: callee @ Callee::Mini(_), .. } => {
                calls_indirectly |= callee.direct().is_none();
            }
            _ => {}
        }
    }
    let no_functions = BTreeSet::new();
    let possible_targets = if calls_indirectly { &survey.used_as_values } else { &no_functions };
    vec![
        Part::Field("calls", names(&survey.callees[s.id])),
        Part::Field("may_call_indirectly", names(possible_targets)),
        Part::Field("calls_externs", s.list(externs)),
        Part::Field("called_by", names(&survey.callers[s.id])),
        Part::Field("used_as_a_value", Cell::Flag(survey.used_as_values.contains(&s.id))),
        Part::Field("recursive", Cell::Flag(survey.call_graph.is_recursive[s.id])),
    ]
}

/// The function, its callers, and all that it calls, directly or through others.
fn picture(s: &Subject) -> Picture {
    let survey = s.program.survey();
    let mut shown = BTreeSet::new();
    let mut pending = vec![s.id];
    while let Some(id) = pending.pop() {
        if shown.insert(id) {
            pending.extend(&survey.callees[id]);
        }
    }
    shown.extend(&survey.callers[s.id]);

    let mut picture = Picture::default();
    let mut nodes = BTreeMap::<FuncId, usize>::new();
    for &id in survey.call_graph.bottom_up.iter().rev().filter(|id| shown.contains(id)) {
        let shade = if id == s.id { Shade::Highlighted } else { Shade::Plain };
        nodes.insert(id, picture.add(&*s.module.functions[id].name, shade));
        if survey.call_graph.is_recursive[id] {
            picture.nodes[nodes[&id]].note = "recursive".to_owned();
        }
    }
    for (&caller, &from) in &nodes {
        for &to in s.spend(&survey.callees[caller]).filter_map(|callee| nodes.get(callee)) {
            picture.connect(from, to, if to <= from { Stroke::Back } else { Stroke::Plain }, "");
        }
    }
    picture
}
