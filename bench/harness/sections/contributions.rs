//! What each part of -O2 is worth, found by leaving it out.

use std::collections::BTreeMap;

use crate::Result;
use crate::lab::{Lab, digest};
use crate::programs::{self, Program};
use crate::table::{Cell, Table, geometric_mean};

pub fn passes(lab: &Lab) -> Result<Vec<Table>> {
    let programs = programs::benchmarks(&lab.options)?;
    let listing = lab.minic_command(&["opt", "--list"]).output()?;
    let pipeline = listing.lines().find_map(|line| line.strip_prefix("-O2 runs "));
    let names = pipeline.ok_or("`minic opt --list` does not give the passes of -O2")?.split(',');
    // For each pass, how many times slower each program that it changes runs without it.
    let mut slowdowns: BTreeMap<&str, Vec<(f64, &str)>> =
        names.map(|pass| (pass, vec![])).collect();

    for program in &programs {
        let whole = object_digest(lab, program, &[])?;
        let (mut compilers, mut affected) = (vec![lab.minic(&["-O2"])], Vec::new());
        for (&pass, list) in &mut slowdowns {
            if object_digest(lab, program, &["--skip-pass", pass])? != whole {
                compilers.push(lab.minic(&["-O2", "--skip-pass", pass]));
                affected.push(list);
            }
        }
        let costs = lab.race(program, &compilers)?;
        for (list, cost) in affected.into_iter().zip(&costs[1..]) {
            list.push((cost.seconds / costs[0].seconds, &program.name));
        }
    }

    let mean = |list: &[(f64, &str)]| {
        let ratios = list.iter().map(|&(ratio, _)| ratio).chain(std::iter::repeat(1.0));
        geometric_mean(ratios.take(programs.len())).unwrap_or(1.0)
    };
    let mut slowdowns: Vec<_> = slowdowns.into_iter().collect();
    slowdowns.sort_by(|(_, a), (_, b)| mean(b).total_cmp(&mean(a)));
    let mut table = Table::new(
        "What each pass is worth",
        "Run time under `-O2 --skip-pass NAME`, as a ratio to `-O2`. A benchmark whose object file \
         does not change counts as 1.",
    );
    for (pass, list) in slowdowns {
        let worst = list.iter().max_by(|a, b| a.0.total_cmp(&b.0));
        let worst = worst.map_or(String::new(), |(ratio, name)| format!("{name} {ratio:.2}"));
        table.push([
            ("pass", Cell::text(pass)),
            ("geometric mean", Cell::Ratio(mean(&list))),
            ("benchmarks changed", Cell::text(list.len())),
            ("slowed the most", Cell::Text(worst)),
        ]);
    }
    Ok(vec![table])
}

fn object_digest(lab: &Lab, program: &Program, flags: &[&str]) -> Result<u64> {
    let object = lab.folder().join("program.o");
    lab.minic(&["-O2", "-c"]).build(program, &object).args(flags).output()?;
    Ok(digest(&object)?)
}

pub fn cranelift(lab: &Lab) -> Result<Vec<Table>> {
    let [on, off] = ["on", "off"].map(|state| lab.minic(&["-O2", "--cranelift-opt", state]));
    let compilers = [lab.optimizing_c_compilers()?.remove(0), on, off];
    let mut table = Table::new(
        "Cranelift's optimizer",
        "`-O2 --cranelift-opt on` and `off`, as ratios to gcc. With it off, every optimization \
         is minic's own.",
    );
    for program in programs::benchmarks(&lab.options)? {
        let (builds, runs) = lab.build(&program, &compilers, lab.options.repeat)?;
        let runs = lab.measure_runs(&runs, lab.options.repeat)?;
        table.push([
            ("benchmark", Cell::text(&program.name)),
            ("run, on", Cell::Ratio(runs[1].seconds / runs[0].seconds)),
            ("run, off", Cell::Ratio(runs[2].seconds / runs[0].seconds)),
            ("build, on", Cell::Ratio(builds[1].seconds / builds[0].seconds)),
            ("build, off", Cell::Ratio(builds[2].seconds / builds[0].seconds)),
        ]);
    }
    Ok(vec![table.with_means()])
}
