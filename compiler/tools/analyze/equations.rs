//! The three classic gen/kill problems, solved, with a name for each fact.

use rustc_hash::FxHashSet;

use super::report::Cell;
use super::subject::Subject;
use crate::analysis::Liveness;
use crate::analysis::dataflow::{
    BitSet, Definition, Solved, available_expressions, reaching_definitions,
};
use crate::ir::Place;
use crate::tools::draw::FlowPicture;

pub struct Equations {
    pub solved: Box<dyn Solved>,
    /// The fact that each bit stands for.
    pub names: Vec<String>,
    /// Whether sets are listed by name, and not in the order of the bits.
    is_alphabetical: bool,
    /// For reaching definitions, the definition that each bit stands for.
    pub definitions: Vec<Definition>,
}

impl Equations {
    pub fn liveness(s: &Subject) -> Self {
        let liveness = Liveness::new(s.function, &s.graph);
        let names = liveness.variables().iter().map(|&var| s.printer.var(var).to_owned()).collect();
        Self { solved: Box::new(liveness), names, is_alphabetical: true, definitions: Vec::new() }
    }

    pub fn available_expressions(s: &Subject) -> Self {
        let available = available_expressions(s.function, &s.graph, &s.program.effects);
        let names = available.facts().iter().map(|&e| s.printer.expr(e).to_string()).collect();
        Self { solved: Box::new(available), names, is_alphabetical: false, definitions: Vec::new() }
    }

    pub fn reaching_definitions(s: &Subject) -> Self {
        let reaching = reaching_definitions(s.function, &s.graph);
        let definitions = reaching.facts().to_vec();
        let names = names_by_statement_number(s, &definitions)
            .unwrap_or_else(|| (1..=definitions.len()).map(|n| format!("d{n}")).collect());
        Self { solved: Box::new(reaching), names, is_alphabetical: false, definitions }
    }

    /// The flow graph with its code, in which each definition has its name in front of it.
    pub fn listing(&self, s: &Subject) -> FlowPicture {
        let mut flow = s.listing();
        for (name, definition) in self.names.iter().zip(&self.definitions) {
            if definition.place != Place::Signature {
                let (block, line) = s.position(definition.place);
                flow.node(block).lines[line].text.insert_str(0, &format!("{name}: "));
            }
        }
        flow
    }

    pub fn set(&self, s: &Subject, bits: &BitSet) -> Cell {
        Cell::List(self.members(s, bits))
    }

    pub fn members(&self, s: &Subject, bits: &BitSet) -> Vec<String> {
        let mut names: Vec<_> = s.spend(bits.iter()).map(|bit| self.names[bit].clone()).collect();
        if self.is_alphabetical {
            names.sort();
        }
        names
    }
}

/// `d7` for statement 7 and `n@entry` for a parameter, if each assignment has a number of its own.
fn names_by_statement_number(s: &Subject, definitions: &[Definition]) -> Option<Vec<String>> {
    let mut numbers = FxHashSet::default();
    let mut names = Vec::new();
    for &Definition { var, place } in definitions {
        if place == Place::Signature {
            names.push(format!("{}@entry", s.printer.var(var)));
            continue;
        }
        let number = s.number(place)?;
        if !numbers.insert(number) {
            return None;
        }
        names.push(format!("d{number}"));
    }
    if numbers.is_empty() { None } else { Some(names) }
}
