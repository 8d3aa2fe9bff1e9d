//! The shapes of program that make compilers slow.

use super::writer::{MASK, Writer};

/// Many functions of about 33 lines, as in a program that people wrote.
pub fn functions(writer: &mut Writer, lines: usize) {
    let mut count = 0;
    while writer.lines + count < lines {
        let end = writer.lines + 24;
        writer.function(format_args!("f{count}"), |writer| {
            let names = locals(writer, 4);
            loops_and_branches(writer, &names, end);
            names.join(" + ")
        });
        count += 1;
    }
    call_each(writer, count);
}

/// One function of structured loops and branches.
pub fn one_function(writer: &mut Writer, lines: usize) {
    writer.main(|writer| {
        let names = locals(writer, 16);
        loops_and_branches(writer, &names, lines);
        names.join(" + ")
    });
}

/// One function whose labels, three for every ten lines, jump to one another at random.
pub fn mesh(writer: &mut Writer, lines: usize) {
    let labels = 3 * lines.div_ceil(10);
    writer.main(|writer| {
        let names = locals(writer, 16);
        writer.declare("fuel", "100000 * n");
        for label in 0..labels {
            // Every cycle has a backward jump, and those go only to labels that spend fuel.
            writer.line(format_args!("l{label}:"));
            if label % 3 == 0 {
                writer.line("fuel -= 1; if (fuel < 0) goto done;");
            }
            writer.assignment(&names);
            let target = writer.random.usize(..labels);
            let target = if target <= label { target - target % 3 } else { target };
            let condition = writer.condition(&names);
            writer.line(format_args!("if ({condition}) goto l{target};"));
        }
        writer.line("done:");
        names.join(" + ")
    });
}

/// One function of loops nested 100 deep.
pub fn deep_nests(writer: &mut Writer, lines: usize) {
    fn nest(writer: &mut Writer, names: &[String], depth: usize) {
        writer.count(&format!("i{depth}"), "n", |writer| {
            writer.assignment(names);
            if depth > 1 {
                nest(writer, names, depth - 1);
            }
        });
    }
    writer.main(|writer| {
        let names = locals(writer, 16);
        while writer.lines < lines {
            nest(writer, &names, (lines - writer.lines).div_ceil(3).min(100));
        }
        names.join(" + ")
    });
}

/// One variable for every five lines, all live around one loop full of branches.
pub fn live_variables(writer: &mut Writer, lines: usize) {
    writer.main(|writer| {
        let names = locals(writer, lines.div_ceil(5));
        writer.count("i", "n + 3", |writer| {
            for name in &names {
                let condition = writer.condition(&names);
                writer.block(format_args!("if ({condition})"), |writer| {
                    writer.assignment_to(name, &names);
                });
            }
        });
        writer.declare("sum", 0);
        for name in &names {
            writer.line(format_args!("sum += {name};"));
        }
        "sum".into()
    });
}

/// One global for every four lines, and functions that each use some from all over.
pub fn globals(writer: &mut Writer, lines: usize) {
    let globals: Vec<_> = (0..lines.div_ceil(4)).map(|index| format!("g{index}")).collect();
    for (index, name) in globals.iter().enumerate() {
        writer.declare(name, index & 0xFFF);
    }
    let mut count = 0;
    while writer.lines + count < lines {
        let end = writer.lines + 28;
        writer.function(format_args!("f{count}"), |writer| {
            loops_and_branches(writer, &globals, end);
            writer.pick(&globals).into()
        });
        count += 1;
    }
    call_each(writer, count);
}

/// Functions of five lines, each of which calls the one before.
pub fn call_chain(writer: &mut Writer, lines: usize) {
    writer.function("f0", |_| "n".into());
    let count = lines.div_ceil(5);
    for index in 1..=count {
        writer.function(format_args!("f{index}"), |writer| {
            writer.declare("v", format_args!("f{}((n * 3 + {index}) & {MASK})", index - 1));
            writer.assignment_to("v", &["n".into(), "v".into()]);
            "v".into()
        });
    }
    writer.main(|_| format!("f{count}(n)"));
}

fn locals(writer: &mut Writer, count: usize) -> Vec<String> {
    let names: Vec<_> = (0..count).map(|index| format!("v{index}")).collect();
    for name in &names {
        let factor = writer.random.u32(1..1000);
        writer.declare(name, format_args!("(n * {factor}) & {MASK}"));
    }
    names
}

/// Random statements until the program has `end` lines.
fn loops_and_branches(writer: &mut Writer, names: &[String], end: usize) {
    fn statement(writer: &mut Writer, names: &[String], depth: u32) {
        let inner = |writer: &mut Writer| {
            for _ in 0..writer.random.u32(1..=2) {
                statement(writer, names, depth + 1);
            }
        };
        match writer.random.u32(..3 + 2 * depth * depth) {
            0 if depth < 3 => writer.count(&format!("i{depth}"), "(n & 3) + 2", |writer| {
                let name = writer.pick(names);
                writer.line(format_args!("{name} = ({name} + i{depth}) & {MASK};"));
                inner(writer);
            }),
            1 if depth < 3 => {
                let condition = writer.condition(names);
                writer.if_else(condition, inner);
            }
            _ => writer.assignment(names),
        }
    }
    while writer.lines < end {
        statement(writer, names, 0);
    }
}

/// A `main` that passes a value through the functions `f0`, `f1`, …
fn call_each(writer: &mut Writer, count: usize) {
    writer.main(|writer| {
        for index in 0..count {
            writer.line(format_args!("n = (n + f{index}(n)) & {MASK};"));
        }
        "n".into()
    });
}
