//! How fast the compiled programs run.

use crate::Result;
use crate::lab::Lab;
use crate::programs::{self, Program};
use crate::table::{Cell, Table};

pub fn benchmarks(lab: &Lab) -> Result<Vec<Table>> {
    let levels = ["-O0", "-O1", "-O2"].map(|level| lab.minic(&[level]));
    let c_compilers = lab.optimizing_c_compilers()?;
    let compilers = [&levels[..], &c_compilers].concat();
    let mut times = Table::new(
        "Run time",
        "Ratios are to the C twin under `gcc -O2 -ffp-contract=off`: lower is faster.",
    );
    let mut memory = Table::new("Peak memory", "The most that each program had resident.");
    for program in programs::benchmarks(&lab.options)? {
        let costs = lab.race(&program, &compilers)?;
        let [_, _, optimized, gcc, ref clang @ ..] = costs[..] else { unreachable!() };
        let name = || ("benchmark", Cell::text(&program.name));

        let mut row = vec![name(), ("gcc", Cell::Seconds(gcc.seconds))];
        row.extend(clang.iter().map(|cost| ("clang", Cell::Ratio(cost.seconds / gcc.seconds))));
        let ratios = costs.iter().map(|cost| Cell::Ratio(cost.seconds / gcc.seconds));
        row.extend(levels.iter().map(|level| &*level.name).zip(ratios));
        row.extend(clang.iter().map(|cost| {
            let fastest = cost.seconds.min(gcc.seconds);
            ("-O2 to the faster", Cell::Ratio(optimized.seconds / fastest))
        }));
        times.push(row);
        memory.push([
            name(),
            ("gcc", Cell::Megabytes(gcc.megabytes)),
            ("-O2", Cell::Megabytes(optimized.megabytes)),
            ("ratio", Cell::Ratio(optimized.megabytes / gcc.megabytes)),
        ]);
    }
    Ok(vec![times.with_means(), memory.with_means()])
}

pub fn native(lab: &Lab) -> Result<Vec<Table>> {
    let mut compilers = vec![lab.minic(&["-O2", "--cpu", "native"])];
    for compiler in lab.optimizing_c_compilers()? {
        compilers.push(compiler.with(&["-O3", "-march=native"]));
    }
    let mut table = Table::new(
        "For this processor",
        "`-O2 --cpu native`, against the faster of gcc and clang under `-O3 -march=native`.",
    );
    for program in programs::benchmarks(&lab.options)? {
        let costs = lab.race(&program, &compilers)?;
        let fastest = costs[1..].iter().map(|cost| cost.seconds).fold(f64::INFINITY, f64::min);
        table.push([
            ("benchmark", Cell::text(&program.name)),
            ("C", Cell::Seconds(fastest)),
            ("ratio", Cell::Ratio(costs[0].seconds / fastest)),
        ]);
    }
    Ok(vec![table.with_means()])
}

pub fn input_and_output(lab: &Lab) -> Result<Vec<Table>> {
    let compilers = [lab.minic(&["-O2"]), lab.optimizing_c_compilers()?.remove(0)];
    let mut table = Table::new(
        "Printing and reading integers",
        "To and from a file, against `printf` and `scanf` under gcc.",
    );
    let mut input = None;
    for name in ["print_ints", "read_ints"] {
        let program = Program { input, ..Program::load("io", name, &lab.options)? };
        let [minic, gcc] = lab.race(&program, &compilers)?[..] else { unreachable!() };
        table.push([
            ("program", Cell::text(name)),
            ("integers", Cell::text(program.args.join(" "))),
            ("gcc", Cell::Seconds(gcc.seconds)),
            ("-O2", Cell::Seconds(minic.seconds)),
            ("ratio", Cell::Ratio(minic.seconds / gcc.seconds)),
        ]);
        let printed = lab.folder().join(name).with_extension("txt");
        std::fs::rename(lab.output(0), &printed)?;
        input = Some(printed);
    }
    Ok(vec![table])
}
