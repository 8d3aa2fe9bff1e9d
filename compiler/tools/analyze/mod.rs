//! `minic analyze`: shows what the optimizer's own analyses find in a program.
//!
//! Each [`View`] turns one analysis of one function into tables, which serve as both text and
//! JSON, and into a picture, which serves as both DOT and SVG.

mod report;
mod subject;
mod views;

use console::style;
use serde_json::{Map, Value, json};

use self::report::Part;
use self::subject::Subject;
pub use self::views::{VIEWS, View};
use super::draw;
use crate::analysis::Effects;
use crate::analysis::dataflow::MOST_INSTRUCTIONS;
use crate::driver::{Error, Result};
use crate::ir::{Function, Module};
use crate::source::did_you_mean;

/// An error lists at most this many of a program's functions.
const MOST_NAMES: usize = 100;

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Format {
    Text,
    Json,
    Dot,
    Svg,
}

pub struct Request {
    /// Every function, if there is none.
    pub function: Option<String>,
    pub views: Vec<&'static View>,
    /// The line to take a slice from.
    pub slice: Option<u32>,
    /// Whether iterative analyses show each round.
    pub trace: bool,
    pub format: Format,
    /// Whether functions of the source may have vanished into their callers.
    pub after_inlining: bool,
}

pub fn analyze(module: &Module, request: &Request) -> Result<String> {
    let views = request.views_to_show()?;
    let effects = Effects::of(module);
    let mut output = Output::default();
    for function in request.functions_to_show(module)? {
        let subject = Subject::new(module, function, &effects, request);
        output.json.push(Map::from_iter([("name".to_owned(), json!(&*function.name))]));
        for view in &views {
            if view.is_quadratic && function.size() > MOST_INSTRUCTIONS {
                return Err(too_large(view, function));
            }
            output.add(view, &subject, request.format);
            if subject.is_over_budget() {
                return Err(too_large(view, function));
            }
        }
    }
    output.finish(request.format)
}

impl Request {
    fn views_to_show(&self) -> Result<Vec<&'static View>> {
        let traceable = || VIEWS.iter().copied().filter(|view| view.has_rounds);
        let mut views: Vec<&View> = Vec::new();
        for view in self.views.iter().copied().chain(self.slice.map(|_| &views::SLICE)) {
            if !views.iter().any(|earlier| earlier.name == view.name) {
                views.push(view);
            }
        }
        if views.is_empty() {
            return Ok(if self.trace { traceable().collect() } else { vec![&views::SUMMARY] });
        }
        if self.trace && !views.iter().any(|view| view.has_rounds) {
            let names: Vec<_> = traceable().map(|view| view.name).collect();
            return Err(Error::Usage(format!(
                "`--trace` shows the rounds of: {}",
                names.join(", ")
            )));
        }
        Ok(views)
    }

    fn functions_to_show<'m>(&self, module: &'m Module) -> Result<Vec<&'m Function>> {
        let mut functions: Vec<_> = module.functions.values().collect();
        if let Some(name) = &self.function {
            functions.retain(|function| *function.name == **name);
            if functions.is_empty() {
                let names: Vec<_> = module.functions.values().map(|each| &*each.name).collect();
                let mut message = unknown(("function", "functions"), name, &names);
                if self.after_inlining {
                    message += "; `--skip-pass inline` keeps those that were inlined";
                }
                return Err(Error::Usage(message));
            }
        }
        if let Some(line) = self.slice {
            functions.retain(|function| !views::statements_on(line, module, function).is_empty());
            if functions.is_empty() {
                let place = self.function.as_deref().unwrap_or(module.source.name());
                return Err(Error::Usage(format!(
                    "`{place}` has no code that can run on line {line}, so there is nothing to slice"
                )));
            }
        }
        Ok(functions)
    }
}

/// What has been produced so far. Only the field for the chosen format matters.
#[derive(Default)]
struct Output {
    text: Vec<String>,
    json: Vec<Map<String, Value>>,
    pictures: Vec<draw::Picture>,
}

impl Output {
    fn add(&mut self, view: &View, subject: &Subject, format: Format) {
        let title = format!("{}: {}", subject.function.name, view.title);
        match format {
            Format::Text => {
                self.text.push(format!("{}\n", style(format!("== {title} ==")).bold()));
                self.text.push(report::text(&(view.report)(subject)));
            }
            Format::Json => {
                let entries = (view.report)(subject).into_iter().filter_map(Part::json);
                let function = self.json.last_mut().expect("a function has been started");
                if view.name == views::SUMMARY.name {
                    function.extend(entries);
                } else {
                    function.insert(view.name.replace('-', "_"), Value::Object(entries.collect()));
                }
            }
            Format::Dot | Format::Svg => {
                self.pictures.push(draw::Picture { title, ..(view.picture)(subject) })
            }
        }
    }

    fn finish(self, format: Format) -> Result<String> {
        match format {
            Format::Text => Ok(self.text.join("\n")),
            Format::Json => Ok(format!("{:#}\n", Value::from_iter([("functions", self.json)]))),
            Format::Dot => Ok(draw::dot(&self.pictures)),
            Format::Svg => draw::svg_document(&self.pictures).map_err(|error| {
                Error::Environment(format!(
                    "{error}; choose another `--function`, or use `--format dot`"
                ))
            }),
        }
    }
}

fn too_large(view: &View, function: &Function) -> Error {
    Error::Environment(format!(
        "`{}` is too large for the `{}` analysis, at {} instructions; choose another `--function` or `--show`",
        function.name,
        view.name,
        function.size()
    ))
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
