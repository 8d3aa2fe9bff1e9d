//! Control dependence, the program dependence graph, and slices.

use std::collections::{BTreeMap, BTreeSet};

use super::view::View;
use crate::analysis::{ControlDependence, Dependence, DependenceGraph, Graph, PostDominators};
use crate::ir::{BlockId, Function, Module, Place, Site, Terminator};
use crate::tools::analyze::report::Part;
use crate::tools::analyze::subject::Subject;
use crate::tools::draw::{Picture, Shade, Stroke};

pub const CONTROL_DEPENDENCE: View =
    View::of_graph("control-dependence", "control dependence", control, control_picture);
pub const DEPENDENCE_GRAPH: View =
    View::of_code("pdg", "program dependence graph", dependences, |s| {
        let graph = dependence_graph(s);
        picture(s, &graph, &statements(s, &graph))
    })
    .quadratic();
pub const SLICE: View = View::of_code("slice", "backward slice", slice, slice_picture).quadratic();

fn control(s: &Subject) -> Vec<Part> {
    let post_dominators = PostDominators::new(&s.graph);
    let control = ControlDependence::new(&s.graph, &post_dominators);
    let rows = s.blocks().map(|block| [s.name(block), s.names(control.controllers(block))]);
    vec![Part::table("blocks", &["name", "control_deps"], rows)]
}

/// The blocks that always run hang from ENTRY.
fn control_picture(s: &Subject) -> Picture {
    let post_dominators = PostDominators::new(&s.graph);
    let control = ControlDependence::new(&s.graph, &post_dominators);
    let mut flow = s.bare_blocks();
    let entry = flow.picture.add(&s.entry_name, Shade::Virtual);
    for block in post_dominators.ancestors(BlockId::ENTRY) {
        flow.picture.connect(entry, flow.nodes[block], Stroke::Plain, "");
    }
    for block in s.blocks() {
        for branch in s.spend(control.controllers(block)) {
            flow.connect(branch, block, Stroke::Plain, "");
        }
    }
    flow.picture
}

fn dependence_graph(s: &Subject) -> DependenceGraph {
    DependenceGraph::new(s.function, &s.graph, &s.program.effects)
}

/// The entry and the statements, in the order of the listing. Jumps decide and compute nothing.
fn statements(s: &Subject, graph: &DependenceGraph) -> Vec<Place> {
    let sources: BTreeSet<_> = graph.edges.values().flatten().map(|&(on, _)| on).collect();
    let is_jump = |place| match place {
        Place::Terminator(id) => matches!(s.function.blocks[id].terminator, Terminator::Jump(_)),
        _ => false,
    };
    let shown =
        graph.edges.keys().copied().filter(|&place| !is_jump(place) || sources.contains(&place));
    let mut places: Vec<_> = shown.chain([Place::Signature]).collect();
    places.sort_by_key(|&place| (place.block(), place));
    places
}

fn numbers(places: &[Place]) -> BTreeMap<Place, usize> {
    places.iter().copied().zip(0..).collect()
}

fn dependences(s: &Subject) -> Vec<Part> {
    let graph = dependence_graph(s);
    let places = statements(s, &graph);
    let numbers = numbers(&places);
    let rows = places.iter().map(|&place| {
        let (mut control, mut data) = (Vec::new(), Vec::new());
        for (on, how) in s.spend(graph.edges.get(&place).into_iter().flatten()) {
            match how {
                Dependence::Control => control.push(format!("s{}", numbers[on])),
                _ => data.push(format!("s{} ({})", numbers[on], carried(s, *how))),
            }
        }
        let name = format!("s{}", numbers[&place]);
        [
            name.into(),
            s.line(place).into(),
            s.statement(place).into(),
            s.list(control),
            s.list(data),
        ]
    });
    vec![Part::table(
        "statements",
        &["name", "line", "statement", "control_deps", "data_deps"],
        rows,
    )]
}

/// What flows along an edge.
fn carried<'s>(s: &'s Subject, how: Dependence) -> &'s str {
    match how {
        Dependence::Control => "",
        Dependence::Data(var) => s.printer.var(var),
        Dependence::Memory => "memory",
    }
}

/// Control dependences are dashed. `places` must include all that they depend on.
fn picture(s: &Subject, graph: &DependenceGraph, places: &[Place]) -> Picture {
    let (mut picture, numbers) = (Picture::default(), numbers(places));
    for &place in places {
        let is_chosen = s.program.slice.is_some() && s.line(place) == s.program.slice;
        let shade = match place {
            Place::Signature => Shade::Virtual,
            _ if is_chosen => Shade::Highlighted,
            _ => Shade::Plain,
        };
        let node = picture.add(s.statement(place), shade);
        picture.nodes[node].note =
            s.line(place).map(|line| format!("line {line}")).unwrap_or_default();
        for &(on, how) in s.spend(graph.edges.get(&place).into_iter().flatten()) {
            let stroke = if how == Dependence::Control { Stroke::Dashed } else { Stroke::Plain };
            picture.connect(
                numbers[&on],
                node,
                stroke,
                if how == Dependence::Memory { "memory" } else { "" },
            );
        }
    }
    picture
}

/// The reachable statements that start on `line`. Jumps count only if there is nothing else,
/// because the jump that ends the body of an `if` or a loop is not what its first line means.
pub fn statements_on(line: u32, module: &Module, function: &Function) -> Vec<Place> {
    let is_on_line =
        |site: Site| !site.span.is_empty() && module.source.line(site.span.start) == line;
    let (mut statements, mut jumps) = (Vec::new(), Vec::new());
    for id in Graph::of(function).reachable_blocks() {
        let block = &function.blocks[id];
        let insts = block.insts.iter().enumerate().filter(|(_, inst)| is_on_line(inst.site));
        statements.extend(insts.map(|(index, _)| Place::Inst(id, index)));
        if is_on_line(block.terminator_site) {
            match block.terminator {
                Terminator::Jump(_) => jumps.push(Place::Terminator(id)),
                _ => statements.push(Place::Terminator(id)),
            }
        }
    }
    if statements.is_empty() { jumps } else { statements }
}

fn sliced(s: &Subject, graph: &DependenceGraph) -> BTreeSet<Place> {
    let line = s.program.slice.expect("this view is shown only for `--slice`");
    graph.slice(statements_on(line, s.module, s.function))
}

fn slice(s: &Subject) -> Vec<Part> {
    let lines: BTreeSet<_> =
        sliced(s, &dependence_graph(s)).into_iter().filter_map(|place| s.line(place)).collect();
    let source = &s.module.source;
    let rows = lines
        .into_iter()
        .map(|line| [Some(line).into(), source.snippet(source.line_span(line)).trim_end().into()]);
    vec![
        Part::Field("from_line", s.program.slice.into()),
        Part::table("lines", &["line", "source"], rows),
    ]
}

fn slice_picture(s: &Subject) -> Picture {
    let graph = dependence_graph(s);
    picture(s, &graph, &Vec::from_iter(sliced(s, &graph)))
}
