//! What a view is.

use crate::tools::analyze::report::Part;
use crate::tools::analyze::subject::Subject;
use crate::tools::analyze::trace::Tracer;
use crate::tools::draw::Picture;

type Report = fn(&Subject) -> Vec<Part>;
type Draw = fn(&Subject) -> Picture;

pub struct View {
    /// What `--show` calls it.
    pub name: &'static str,
    pub title: &'static str,
    pub needs: Needs,
    pub report: Report,
    pub picture: Draw,
    /// What `--trace` adds.
    pub traces: &'static [Tracer],
    /// Whether it must decline a huge function before it starts.
    pub is_quadratic: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Needs {
    /// Blocks and edges, which a bare graph has too.
    Graph,
    Code,
    /// The view is given a copy of the function in SSA form.
    Ssa,
}

impl View {
    pub const fn of_graph(
        name: &'static str,
        title: &'static str,
        report: Report,
        picture: Draw,
    ) -> Self {
        Self { name, title, needs: Needs::Graph, report, picture, traces: &[], is_quadratic: false }
    }

    pub const fn of_code(
        name: &'static str,
        title: &'static str,
        report: Report,
        picture: Draw,
    ) -> Self {
        Self { needs: Needs::Code, ..Self::of_graph(name, title, report, picture) }
    }

    pub const fn of_ssa(
        name: &'static str,
        title: &'static str,
        report: Report,
        picture: Draw,
    ) -> Self {
        Self { needs: Needs::Ssa, ..Self::of_graph(name, title, report, picture) }
    }

    pub const fn traced(self, traces: &'static [Tracer]) -> Self {
        Self { traces, ..self }
    }

    pub const fn quadratic(self) -> Self {
        Self { is_quadratic: true, ..self }
    }
}
