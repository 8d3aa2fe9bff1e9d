//! The report for a terminal. For a small program it fits on one screen.

use console::{Style, style};

use super::answers::answers;
use super::{Comparison, figures, table};
use crate::tools::text::visible;

pub fn report(comparison: &Comparison) -> String {
    let name = visible(comparison.name().as_bytes());
    let mut sections = vec![
        vec![style(format!("{name}: {}", comparison.title())).bold().to_string()],
        verdict(comparison),
        table::of_figures(&comparison.builds),
        table::notes(figures::notes(&comparison.builds)),
        answers(comparison),
    ];
    sections.retain(|lines| !lines.is_empty());
    sections.iter().map(|lines| lines.join("\n") + "\n").collect::<Vec<_>>().join("\n")
}

fn verdict(Comparison { verdict, .. }: &Comparison) -> Vec<String> {
    let plain = Style::new;
    let (mark, colour) =
        verdict.choose([('✓', plain().green()), ('✗', plain().red()), ('?', plain().yellow())]);
    let headline = colour.bold().apply_to(format!("{mark} {}", verdict.headline)).to_string();
    [headline].into_iter().chain(verdict.evidence.iter().map(|line| format!("  {line}"))).collect()
}
