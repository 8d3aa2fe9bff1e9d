//! What the user asks for, and which views and functions that comes to.

use std::path::Path;

use super::views::{self, Needs, VIEWS, View};
use crate::driver::{Error, Result};
use crate::ir::{FuncId, Module};
use crate::source::did_you_mean;

/// An error lists at most this many of a program's functions.
const MOST_NAMES: usize = 100;

pub struct Request {
    /// Every function, if there is none.
    pub function: Option<String>,
    pub choices: Vec<Choice>,
    /// The line to take a slice from.
    pub slice: Option<u32>,
    /// Whether the steps of each algorithm are shown.
    pub trace: bool,
    pub format: Format,
    /// Whether functions of the source may have vanished into their callers.
    pub after_inlining: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Format {
    Text,
    Json,
    Dot,
    Svg,
    Html,
}

/// One name after `--show`.
#[derive(Clone, Copy)]
pub enum Choice {
    /// Every view that suits the input and the format.
    All,
    One(&'static View),
}

impl Format {
    /// The format that the name of an output file asks for.
    pub fn of_file(path: &Path) -> Result<Self> {
        let extension = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
        match extension.as_str() {
            "json" => Ok(Self::Json),
            "dot" | "gv" => Ok(Self::Dot),
            "svg" => Ok(Self::Svg),
            "html" | "htm" => Ok(Self::Html),
            "png" | "pdf" | "jpg" | "jpeg" => Err(Error::Usage(format!(
                "minic writes no `.{extension}` files: name a `.svg` file, or pipe `--format dot` \
                 into Graphviz's `dot -T{extension}`"
            ))),
            _ => Ok(Self::Text),
        }
    }
}

impl Choice {
    pub fn named(name: &str) -> std::result::Result<Self, String> {
        let name = name.trim();
        if name == "all" {
            return Ok(Self::All);
        }
        let Some(view) = VIEWS.iter().find(|view| view.name == name) else {
            let names: Vec<&str> = VIEWS.iter().map(|view| view.name).chain(["all"]).collect();
            return Err(unknown(("analysis", "analyses"), name, &names));
        };
        Ok(Self::One(view))
    }
}

impl Request {
    pub(super) fn views_to_show(&self, is_bare_graph: bool) -> Result<Vec<&'static View>> {
        let is_page = self.format == Format::Html;
        if self.trace && matches!(self.format, Format::Dot | Format::Svg) {
            let message = "a picture shows no steps: leave out `--trace`, or use `--format html`";
            return Err(Error::Usage(message.into()));
        }
        let mut possible = VIEWS.to_vec();
        possible.retain(|view| !is_bare_graph || view.needs == Needs::Graph);
        let mut traced = possible.clone();
        traced.retain(|view| !view.traces.is_empty());

        let mut views: Vec<&'static View> = Vec::new();
        let slice = self.slice.map(|_| Choice::One(&views::SLICE));
        for choice in self.choices.iter().chain(&slice) {
            let chosen = match choice {
                Choice::All if is_page => &traced[..],
                Choice::All => &possible[..],
                Choice::One(view) => std::slice::from_ref(view),
            };
            for view in chosen {
                if !views.iter().any(|earlier| earlier.name == view.name) {
                    views.push(view);
                }
            }
        }
        if views.is_empty() {
            return Ok(if self.trace || is_page { traced } else { vec![&views::SUMMARY] });
        }

        let untraced: Vec<&View> = views.iter().copied().filter(|v| v.traces.is_empty()).collect();
        if is_bare_graph && let Some(view) = views.iter().find(|view| view.needs != Needs::Graph) {
            Err(Error::Usage(format!(
                "`{}` needs statements, and a bare flow graph has none; type them in a `.ir` \
                 file, or choose from: {}",
                view.name,
                names(&possible)
            )))
        } else if (is_page && !untraced.is_empty()) || (self.trace && untraced.len() == views.len())
        {
            Err(Error::Usage(format!(
                "`{}` has no steps; `{}` shows those of: {}",
                untraced[0].name,
                if is_page { "--format html" } else { "--trace" },
                names(&traced)
            )))
        } else {
            Ok(views)
        }
    }

    pub(super) fn functions_to_show(&self, module: &Module) -> Result<Vec<FuncId>> {
        let mut ids: Vec<FuncId> = module.functions.keys().collect();
        if let Some(name) = &self.function {
            ids.retain(|&id| *module.functions[id].name == **name);
            if ids.is_empty() {
                let names: Vec<&str> = module.functions.values().map(|each| &*each.name).collect();
                let mut message = unknown(("function", "functions"), name, &names);
                if self.after_inlining {
                    message += "; `--skip-pass inline` keeps those that were inlined";
                }
                return Err(Error::Usage(message));
            }
        }
        if let Some(line) = self.slice {
            ids.retain(|&id| !views::statements_on(line, module, &module.functions[id]).is_empty());
            if ids.is_empty() {
                let place = self.function.as_deref().unwrap_or(module.source.name());
                return Err(Error::Usage(format!(
                    "`{place}` has no code that can run on line {line}, so there is nothing to \
                     slice"
                )));
            }
        }
        Ok(ids)
    }
}

fn names(views: &[&View]) -> String {
    views.iter().map(|view| view.name).collect::<Vec<_>>().join(", ")
}

fn unknown((singular, plural): (&str, &str), name: &str, valid: &[&str]) -> String {
    let guess = did_you_mean(name, valid.iter().copied())
        .map(|guess| format!(" (did you mean `{guess}`?)"));
    let list = match valid.len() {
        0 => "none".to_owned(),
        1..=MOST_NAMES => valid.join(", "),
        count => format!("{} and {} more", valid[..MOST_NAMES].join(", "), count - MOST_NAMES),
    };
    format!(
        "there is no {singular} called `{name}`{}; the {plural} are: {list}",
        guess.unwrap_or_default()
    )
}
