//! Gathers the views of each function in the format that was asked for.

use console::style;
use serde_json::{Map, Value, json};

use super::page;
use super::report::{self, Part};
use super::request::{Format, Request};
use super::subject::Subject;
use super::views::{SUMMARY, View};
use crate::driver::{Error, Result};
use crate::tools::draw::{self, Picture, TooLarge};
use crate::tools::text::visible;

/// Only the list for the chosen format matters.
pub struct Output<'a> {
    request: &'a Request,
    paragraphs: Vec<String>,
    functions: Vec<Map<String, Value>>,
    pictures: Vec<Picture>,
    traces: Vec<Value>,
}

impl<'a> Output<'a> {
    pub fn new(request: &'a Request) -> Self {
        Self {
            request,
            paragraphs: Vec::new(),
            functions: Vec::new(),
            pictures: Vec::new(),
            traces: Vec::new(),
        }
    }

    pub fn start_function(&mut self, name: &str) {
        self.functions.push(Map::from_iter([("name".to_owned(), json!(name))]));
    }

    pub fn add(&mut self, view: &View, subject: &Subject) -> Result<()> {
        let title = format!("{}: {}", visible(subject.function.name.as_bytes()), view.title);
        match self.request.format {
            Format::Text => {
                self.paragraphs.push(format!("{}\n", style(format!("== {title} ==")).bold()));
                self.paragraphs.push(report::text(&self.parts(view, subject)));
            }
            Format::Json => {
                let entries = self.parts(view, subject).into_iter().filter_map(Part::json);
                let function = self.functions.last_mut().expect("a function has been started");
                if view.name == SUMMARY.name {
                    function.extend(entries);
                } else {
                    function.insert(view.name.replace('-', "_"), Value::Object(entries.collect()));
                }
            }
            Format::Dot | Format::Svg => {
                self.pictures.push(Picture { title, ..(view.picture)(subject) });
            }
            Format::Html => {
                for tracer in view.traces {
                    self.traces.push(page::describe(tracer, subject)?);
                }
            }
        }
        Ok(())
    }

    fn parts(&self, view: &View, subject: &Subject) -> Vec<Part> {
        let mut parts = (view.report)(subject);
        if self.request.trace {
            for tracer in view.traces {
                parts.extend(tracer.report(subject));
            }
        }
        parts
    }

    pub fn finish(self, file_name: &str) -> Result<String> {
        let advise = |error: TooLarge| {
            Error::Environment(format!(
                "{error}; choose another `--function`, or use `--format dot`"
            ))
        };
        match self.request.format {
            Format::Text if self.functions.is_empty() => {
                Ok(format!("`{file_name}` has no functions\n"))
            }
            Format::Text => Ok(self.paragraphs.join("\n")),
            Format::Json => {
                Ok(format!("{:#}\n", Value::from_iter([("functions", self.functions)])))
            }
            Format::Dot => Ok(draw::dot(&self.pictures)),
            Format::Svg => draw::svg_document(&self.pictures).map_err(advise),
            Format::Html => page::page(file_name, self.traces),
        }
    }
}
