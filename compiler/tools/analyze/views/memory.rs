//! What the optimizer knows about memory: alias classes, and the effects of functions and calls.

use std::collections::BTreeMap;

use super::view::View;
use crate::analysis::{ClassSet, Effect};
use crate::ir::{AliasClass, Callee, InstKind, Operand, Place};
use crate::tools::analyze::report::{Cell, Part};
use crate::tools::analyze::subject::Subject;
use crate::tools::analyze::survey::accesses;
use crate::tools::draw::{Line, Picture, Shade};

pub const ALIAS_CLASSES: View =
    View::of_code("alias-classes", "alias classes", alias_classes, alias_classes_picture);
pub const EFFECTS: View = View::of_code("effects", "effects on memory", effects, effects_picture);

/// The statements that read and write each class.
fn accesses_by_class(s: &Subject) -> BTreeMap<AliasClass, Vec<(&'static str, Place)>> {
    let mut classes = BTreeMap::<AliasClass, Vec<_>>::new();
    for block in s.blocks() {
        for (index, inst) in s.function.blocks[block].insts.iter().enumerate() {
            for (access, address) in accesses(inst) {
                classes.entry(address.class).or_default().push((access, Place::Inst(block, index)));
            }
        }
    }
    classes
}

fn alias_classes(s: &Subject) -> Vec<Part> {
    let mut rows = Vec::new();
    for (class, accesses) in accesses_by_class(s) {
        for (access, place) in accesses {
            let name = s.printer.class(class).into_owned();
            rows.push([
                name.into(),
                access.into(),
                s.line(place).into(),
                s.statement(place).into(),
            ]);
        }
    }
    vec![Part::table("accesses", &["class", "access", "line", "statement"], rows)]
}

/// A box for each class. Statements in different boxes never touch the same memory.
fn alias_classes_picture(s: &Subject) -> Picture {
    let mut picture = Picture::default();
    for (class, accesses) in accesses_by_class(s) {
        let node = picture.add(s.printer.class(class), Shade::Plain);
        for (_, place) in accesses {
            let line =
                Line { text: s.statement(place), source_line: s.line(place), is_fact: false };
            picture.nodes[node].lines.push(line);
        }
    }
    if picture.nodes.is_empty() {
        picture.add("no loads or stores", Shade::Virtual);
    }
    picture
}

fn class_names(s: &Subject, set: ClassSet) -> Cell {
    if set == ClassSet::ALL {
        return s.list(["everything"]);
    }
    let classes = s.program.survey().classes.iter().filter(|&&class| set.contains(class));
    s.list(classes.map(|&class| s.printer.class(class)))
}

fn describe(s: &Subject, effect: Effect) -> [Cell; 3] {
    [class_names(s, effect.reads), class_names(s, effect.writes), Cell::Flag(effect.unrepeatable)]
}

fn effects(s: &Subject) -> Vec<Part> {
    let effects = &s.program.effects;
    let mut calls = Vec::new();
    for block in s.blocks() {
        for (index, inst) in s.function.blocks[block].insts.iter().enumerate() {
            if matches!(inst.kind, InstKind::Call { .. }) {
                let place = Place::Inst(block, index);
                let [reads, writes, io_or_new] = describe(s, effects.of_inst(inst));
                calls.push([
                    s.line(place).into(),
                    s.statement(place).into(),
                    io_or_new,
                    reads,
                    writes,
                ]);
            }
        }
    }
    let whole = effects.of_call(Callee::Mini(Operand::Func(s.id)));
    let [reads, writes, io_or_new] = describe(s, whole);
    vec![
        Part::Field("reads", reads),
        Part::Field("writes", writes),
        Part::Field("io_or_new", io_or_new),
        Part::Field("pure", Cell::Flag(whole.is_pure())),
        Part::table("calls", &["line", "statement", "io_or_new", "reads", "writes"], calls),
    ]
}

fn effects_picture(s: &Subject) -> Picture {
    let mut flow = s.listing();
    for block in s.blocks() {
        let effect = s.program.effects.of_block(&s.function.blocks[block]);
        for (verb, set) in [("reads", effect.reads), ("writes", effect.writes)] {
            if set != ClassSet::EMPTY {
                let fact = format!("{verb} {}", class_names(s, set).text());
                flow.node(block).lines.push(Line::fact(fact));
            }
        }
    }
    flow.picture
}
