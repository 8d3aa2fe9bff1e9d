//! How fast the interpreter is.

use crate::Result;
use crate::lab::Lab;
use crate::process::Job;
use crate::programs::Program;
use crate::table::{Cell, Table};

/// Benchmarks of several kinds, at sizes that `minic compare` counts within its step budget.
const WORKLOADS: [(&str, &str); 6] = [
    ("binary_trees", "14 12"),
    ("fib", "32"),
    ("matmul", "100 4"),
    ("nbody", "8 15000"),
    ("queens", "10"),
    ("sieve", "400000 4"),
];

pub fn speed(lab: &Lab) -> Result<Vec<Table>> {
    let mut table = Table::new("The interpreter", "`minic run --interpret` on unoptimized IR.");
    for (name, args) in WORKLOADS.into_iter().filter(|(name, _)| lab.options.selects(name)) {
        let mut program = Program::load("", name, &lab.options)?;
        if !lab.options.smoke {
            program.args = args.split(' ').map(String::from).collect();
        }
        let report = job(lab, &program, &["compare", "--json"]).output()?;
        let report: serde_json::Value = serde_json::from_str(&report)?;
        let count = report["levels"][0]["executed_instructions"].as_f64();
        let millions = count.ok_or_else(|| format!("{name} runs too long to be counted"))? / 1e6;
        let run = job(lab, &program, &["run", "--interpret"]);
        let seconds = lab.measure(&[run], lab.options.repeat)?[0].seconds;
        table.push([
            ("benchmark", Cell::text(format!("{name} {}", program.args.join(" ")))),
            ("instructions", Cell::text(format!("{millions:.1} million"))),
            ("time", Cell::Seconds(seconds)),
            ("a second", Cell::text(format!("{:.0} million", millions / seconds))),
        ]);
    }
    Ok(vec![table])
}

/// `minic COMMAND FILE -- ARGS`
pub fn job(lab: &Lab, program: &Program, command: &[&str]) -> Job {
    lab.minic_command(command).args([&program.mini]).args(["--"]).args(&program.args)
}
