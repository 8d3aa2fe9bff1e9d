//! Control flow: branches that can be threaded, converted or tabulated, and irreducible graphs.

use super::Generator;

const BRANCHES: &[&str] = &[
    "if $bool {\n...\n}",
    "if $bool {\n...\n} else {\n...\n}",
    "if $bool {\n...\n} else if $bool {\n...\n}",
    "if $bool {\n$target = $int;\n}",
    "if $bool {\n$target1 = $int;\n} else {\n$target1 $op= $int;\n$target = $var;\n}",
    "if $bool {\n$target = $int $(/ %) $divisor;\n}",
    "if $bool {\n$place = $int;\n}",
    "if $bool {\n}",
    "if $bool goto $label1;\n$label1:",
    "if $bool1 {\n...\n}\nif $bool1 {\n...\n}",
    "var $name1 = $bool;\nif $name1 {\n...\n}\n...\nif !$name1 {\n...\n}",
    "var $name1 = $small1;\nif $bool {\n...\n$name1 = $small;\n}
     if $name1 $cmp $small1 {\n... $name1\n} else {\n$see($name1);\n}",
    "var $name1 = false;\nif $bool {\n$name1 = $bool;\n}\nif $name1 {\n...\n}",
    "if n < 0 {\nwhile true {\n}\n}",
    "if n < 0 {\n$label1:\ngoto $label2;\n$label2:\ngoto $label1;\n}",
    "switch $int & 7 {\ncase 0, 5 {\n...\n}\ncase 1 {\n$target = $int;\n}\ncase 2, 3 {\n} else {\n...\n}\n}",
    "if $(false true) {\n...\n}",
];

/// A test, and under it another whose answer seems to follow.
const IMPLICATIONS: &[&str] = &[
    "if $var1 $cmp $const1 {\n$see(int($var1 $cmp $const1));\n... $var1\n}",
    "if $var1 $cmp $const {\n$see(int($var1 $cmp $const));\n} else {\n$see(int($var1 $cmp $const));\n}",
    "if $var1 $cmp $var2 {\n$see(int($var1 $(+ -) $(0 1 1 2) $cmp $var2));
     } else {\n$see(int($var2 $cmp $var1 $(+ -) $(0 1)));\n}",
    "if $var1 $cmp $var2 && $var2 $cmp $var3 {\n$see(int($var1 $cmp $var3));\n}",
    "if $var1 $cmp $var2 {\n$see(int($var1 - $var2 $cmp 0));\n}",
    "if $var1 $(+ -) $small $cmp $const1 {\n$see(int($var1 $cmp $const1));\n}",
    "if $var1 $(> >=) $(0 -1) {\n$see($var1 $(/ % >> >>>) $power);
     $see(int($var1 $(+ * <<) $(1 2 62) $cmp 0));\n}",
    "if $var1 >= $small && $var1 <= $const {\n$see(int(($var1 $op $const) $cmp $const));
     $see($var1 $(/ % &) $nonzero);\n}",
    "if $var1 $cmp $const {\n$see($(abs - ~)($var1) $cmp $const ? 1 : 2);\n}",
    "if $var1 $(== !=) $const {\n$see($var1 $op $int);\n} else {\n$see($var1);\n}",
    "var $name1 = $int;\n$see(int($name1 $cmp $small));\n$see(int($name1 $cmp $const));",
    "var $name1 = $int;\nif $name1 $cmp $small {\n... $name1\n}",
];

/// Loops with two entries.
const IRREDUCIBLE: &[&str] = &[
    "var $name1 = 0;\nif $bool goto $label1;\nwhile $name1 < ($var & 7) {\n{\n... $name1\n}
     $label1:\n{\n... $name1\n}\n$name1 += 1;\n}",
    "var $name1 = $var & 7;\nif $bool goto $label2;\n$label1:\n{\n... $name1\n}\n$label2:
     {\n... $name1\n}\n$name1 -= 1;\nif $name1 > 0 goto $label1;",
];

impl Generator {
    pub(super) fn branch(&mut self) {
        self.emit_one_of(BRANCHES);
    }

    pub(super) fn implication(&mut self) {
        self.emit_one_of(IMPLICATIONS);
    }

    /// A chain of equality tests: dense or sparse, with repeated and stray cases.
    pub(super) fn switch(&mut self) {
        let first = self.pick(&[0, 0, 0, 1, -2, i64::MAX - 3, i64::MIN]);
        let offset = super::holes::literal(first);
        let mut template = format!("var $name1 = ($int $(& % %) $(7 9)) + {offset};\n");
        for arm in 0..self.rng.i64(3..14) {
            let case = match self.rng.u32(0..12) {
                0 => self.constant(),
                1 => first,
                _ => first.wrapping_add(arm),
            };
            let test =
                self.pick(&[["$name1 =="; 12].as_slice(), &["$var ==", "$name1 <"]].concat());
            let also = if self.percent(15) { " || $name1 == $small" } else { "" };
            let body =
                self.pick(&["$target = $const;", "$target $op= $int;", "$see($name1);", "..."]);
            let keyword = if arm == 0 { "if" } else { "} else if" };
            let case = super::holes::literal(case);
            template += &format!("{keyword} {test} {case}{also} {{\n{body}\n");
        }
        template += self.pick(&["}", "} else {\n... $name1\n}"]);
        self.emit(&template);
    }

    /// A loop around a switch on a variable that each arm sets.
    pub(super) fn state_machine(&mut self) {
        let states = self.rng.u32(2..6);
        let mut template = "var $name1 = $var & 1;\nfor $name2 in 0..$var & 15 {\n".to_owned();
        for state in 0..states {
            let [next, other] = [(); 2].map(|()| self.rng.u32(0..=states));
            let keyword = if state == 0 { "if" } else { "} else if" };
            let body = self.pick(&["$target $op= $int;", "$see($name2);", "... $name2"]);
            let step = self.pick(&[format!("{next}"), format!("$bool ? {next} : {other}")]);
            template += &format!("{keyword} $name1 == {state} {{\n{body}\n$name1 = {step};\n");
        }
        self.emit_loop(&(template + "}\n}\n$see($name1);"), 15);
    }

    pub(super) fn two_entry_loop(&mut self) {
        let template = self.pick(IRREDUCIBLE);
        self.emit_loop(template, 8);
    }

    /// Labels joined by random jumps. Those that go backward burn fuel.
    pub(super) fn mesh(&mut self) {
        let labels = self.rng.u32(2..6);
        let mut template = "var $name1 = $(3 5 8);\n".to_owned();
        for from in 0..=labels {
            if from > 0 {
                let body = self.pick(&["$target $op= $int;", "$see($var);", "{\n... $name1\n}"]);
                template += &format!("$label{from}:\n{body}\n");
            }
            for _ in 0..self.rng.u32(1..3) {
                let to = self.rng.u32(1..=labels + 1);
                template += &if to > from {
                    format!("if $bool goto $label{to};\n")
                } else {
                    format!("$name1 -= 1;\nif $name1 > 0 && $bool goto $label{to};\n")
                };
            }
        }
        self.emit_loop(&format!("{template}$label{}:", labels + 1), 8);
    }

    /// Statements that a `goto` may leave, from however deep inside.
    pub(super) fn block_with_exit(&mut self) {
        let label = self.fresh_name("out");
        self.frame.exits.push(format!("goto {label};"));
        self.emit("{\n...\n...\n}");
        self.frame.exits.pop();
        self.emit(&format!("{label}:"));
    }

    pub(super) fn conditional_escape(&mut self) {
        self.emit("if $bool {\n$escape\n}");
    }

    /// A statement that leaves a loop, a block, the function or the program.
    pub(super) fn escape(&mut self) -> String {
        if self.takes_risk() {
            return self.fill_one_of(&["exit($var);", "assert($bool);", "assert($bool);"]);
        }
        let mut escapes = self.frame.exits.clone();
        escapes.extend(self.frame.loop_jumps.repeat(2).into_iter().map(str::to_owned));
        if escapes.is_empty() {
            return self.fill("$see($var);");
        }
        let escape = self.pick(&escapes);
        self.fill(&escape)
    }
}
