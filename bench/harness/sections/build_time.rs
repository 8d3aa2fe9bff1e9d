//! How fast programs are built, the link included.

use crate::Result;
use crate::generate::SHAPES;
use crate::lab::Lab;
use crate::process::Cost;
use crate::programs::{self, Program};
use crate::table::{Cell, Table};

/// The first of [`SHAPES`], which C compilers are measured on too.
const CLASSIC_SHAPES: usize = 3;
const GROWTH_LINES: [usize; 3] = [5_000, 50_000, 100_000];
/// What a smoke run divides numbers of lines by.
const SMOKE_DIVISOR: usize = 100;

pub fn benchmarks(lab: &Lab) -> Result<Vec<Table>> {
    let mut table = Table::new("Build time", "From source to executable, link included.");
    for program in programs::benchmarks(&lab.options)? {
        // These builds are short and so, noisy.
        table.push(compare(lab, &program, 3 * lab.options.repeat, false)?);
    }
    Ok(vec![table.with_means()])
}

pub fn large(lab: &Lab) -> Result<Vec<Table>> {
    let lines = scaled(lab, lab.options.lines);
    let caption = format!("Generated programs of {lines} lines.");
    let mut table = Table::new("Build time of large programs", caption);
    for shape in SHAPES[..CLASSIC_SHAPES].iter().filter(|shape| lab.options.selects(shape.name)) {
        let program = shape.write(lab.folder(), lines)?;
        table.push(compare(lab, &program, lab.options.repeat, true)?);
    }
    Ok(vec![table])
}

fn scaled(lab: &Lab, lines: usize) -> usize {
    if lab.options.smoke { lines / SMOKE_DIVISOR } else { lines }
}

/// A row of build times. With `run`, the executables must also agree.
fn compare(lab: &Lab, program: &Program, repeat: u32, run: bool) -> Result<Vec<(String, Cell)>> {
    let mut compilers = lab.optimizing_c_compilers()?;
    compilers.extend(lab.tcc.clone());
    compilers.extend(["-O0", "-O1", "-O2"].map(|level| lab.minic(&[level])));
    let (costs, runs) = lab.build(program, &compilers, repeat)?;
    if run {
        lab.measure_runs(&runs, 1)?;
    }
    let [ref c_costs @ .., plain, _, optimized] = costs[..] else { unreachable!() };
    let times = costs.iter().map(|cost| Cell::Seconds(cost.seconds));
    let mut row = vec![("program".into(), Cell::text(&program.name))];
    row.extend(compilers.into_iter().map(|compiler| compiler.name).zip(times));
    let ratio = |ours: Cost, theirs: Cost| Cell::Ratio(ours.seconds / theirs.seconds);
    row.push(("-O2 to gcc".into(), ratio(optimized, c_costs[0])));
    if lab.tcc.is_some() {
        let tcc = c_costs[c_costs.len() - 1];
        row.push(("-O0 to tcc".into(), ratio(plain, tcc)));
        row.push(("-O2 to tcc".into(), ratio(optimized, tcc)));
    }
    Ok(row)
}

pub fn growth(lab: &Lab) -> Result<Vec<Table>> {
    let sizes = GROWTH_LINES.map(|lines| scaled(lab, lines));
    let [small, large, huge] = sizes.map(|lines| format!("{lines} lines"));
    let caption = format!("`minic build -O2`. Growth is from {small} to {large}: 10 is linear.");
    let mut table = Table::new("Growth of build time and memory", caption);
    for shape in SHAPES.iter().filter(|shape| lab.options.selects(shape.name)) {
        let cost = |lines| build_and_check(lab, &shape.write(lab.folder(), lines)?);
        let costs = [cost(sizes[0])?, cost(sizes[1])?, cost(sizes[2])?];
        table.push([
            ("shape", Cell::text(shape.name)),
            (&small, Cell::Seconds(costs[0].seconds)),
            (&large, Cell::Seconds(costs[1].seconds)),
            ("time growth", Cell::Ratio(costs[1].seconds / costs[0].seconds)),
            ("memory growth", Cell::Ratio(costs[1].megabytes / costs[0].megabytes)),
            (&huge, Cell::Seconds(costs[2].seconds)),
            ("its memory", Cell::Megabytes(costs[2].megabytes)),
        ]);
    }
    Ok(vec![table])
}

/// The cost of building at -O2. The result must print what the interpreter does.
fn build_and_check(lab: &Lab, program: &Program) -> Result<Cost> {
    let (costs, mut runs) = lab.build(program, &[lab.minic(&["-O2"])], lab.options.repeat)?;
    runs.push(super::interpreter::job(lab, program, &["run", "--interpret"]));
    lab.measure_runs(&runs, 1)?;
    Ok(costs[0])
}
