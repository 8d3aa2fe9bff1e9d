//! Element-wise loops, which can be vectorized or replaced by a fill or a copy, unless their
//! arrays overlap in the wrong way.

use super::scope::{Element, Type};
use super::style::Style;
use super::{Generator, MAX_LENGTH};

const INT_KERNELS: &[&str] = &[
    "$array[$index] = $int;",
    "$array[$index] = $int;",
    "$array[$index] $op= $int;",
    "$array[$index] = $array[$index];",
    "$array1[$index] = $array1[$index] $op $int;",
    "$array[$index] = $(0 0 -1 255 256 7);",
    "$array[$index] = $var;",
    "$target $assoc= $int;",
    "$array[$index] = $(min max)($array[$index], $var);",
    "$array[$index] = $array[$index] $cmp $var ? $small : $const;",
    "$array[$index] = $array[$index] $(+ - & | ^) $array[$index];",
    "$target $(+= -=) $array[$index];",
    "$target1 = $int $op $target1;",
    "$target1 = $(min max)($target1, $int);",
    "$target = $int;",
    "$place += $int;",
    "if $array1[$index1] $cmp $target1 {\n$target1 = $array1[$index1];\n}",
    "if $int $cmp $int {\n$target += $int;\n}",
    "if $int $cmp $int {\n$array[$index] = $int;\n}",
    "if $int $cmp $const {\n$array1[$index1] = $int;\n} else {\n$array1[$index1] = $int;\n}",
];

const FLOAT_KERNELS: &[&str] = &[
    "$floats[$index] = $float;",
    "$floats[$index] = $float;",
    "$floats[$index] $fop= $float;",
    "$floats[$index] = $floats[$index];",
    "$floats[$index] = $fconst;",
    "$floats[$index] = float($int);",
    "$ftarget $(+= *=) $float;",
    "$ftarget1 = $(min max)($ftarget1, $float);",
    "if $float $cmp $float {\n$floats[$index] = $float;\n}",
    "$target += int($float $cmp $float);",
];

/// Whole loops: fills, copies, and recurrences over a short distance.
const TRANSFERS: &[&str] = &[
    "for $name1 in $offset..$count {\n$elements[$name1] = $filler;\n}",
    "var $name1 = $offset;\nwhile $name1 < n - 3 + $slip {\n$elements[$name1 + $offset] = $filler;
     $name1 += 1;\n}\n$see($name1);",
    "for $name1 in 0..n - 3 {\n$elements[$name1 + $offset] = $elements[$name1 + $offset];\n}",
    "for $name1 in 0..=n - 4 {\n$elements[$name1 + $offset] = $elements[$name1 + $offset];\n}",
    "for $name1 in 0..n - 3 + $slip {
     $elements[$name1 + $offset] = $elements[$name1 + $offset] $(+ -) $elements[$name1 + $offset];\n}",
    "for $name1 in 0..n - $small1 * 2 - 8 {
     $elements[$name1 + $small1 * 2 + 8] $(+= -=) $elements[$name1];\n}",
    "for $name1 in 1..$count {\n$elements1[$name1] = $elements1[$name1 - 1] $(+ - *) $value;\n}",
    "for $name1 in 1..$count {\n$elements1[$name1] = $elements1[$name1 - 1] + $value;
     ... [$name1]\n}",
    "for $name1 in 1..n {\n$elements1[$name1] = $elements1[$name1 - 1] + $value;
     $elements[$name1] -= $value;\n}",
    "for $name1 in $offset..n {\n$elements[$name1] += $elements[$offset];\n}",
    "for $name1 in 1..n {\nif $bool {\n$elements1[n - 1 - $name1] = $elements1[n - $name1] + $value;
     }\n}",
    "for $name1 in 1..n {\n$elements1[n - 1 - $name1] = $elements1[n - $name1] - $value;\n}",
];

impl Generator {
    /// A loop whose body is nothing but element-wise work.
    pub(super) fn kernel(&mut self) {
        let element = self.any_element();
        self.kernel_over(element);
    }

    fn kernel_over(&mut self, element: Element) {
        self.frame.kernel = Some(element);
        match self.rng.u32(0..20) {
            0..7 => self.loop_with_room("for $name1 in LOW..HIGH {\n... $name1, [$name1]\n}"),
            7..13 => {
                let template = self.pick(TRANSFERS);
                self.emit_loop(template, MAX_LENGTH);
            }
            13..17 => self.counted_loop(),
            17 if self.style.matrices => self.row_loop(),
            _ => self.strided_loop(),
        }
        self.frame.kernel = None;
    }

    pub(super) fn kernel_statement(&mut self, element: Element) {
        self.emit_one_of(if element == Element::Float { FLOAT_KERNELS } else { INT_KERNELS });
    }

    /// Writes a function that cannot tell whether its arrays are the same, or how long they are.
    /// Returns statements that call it both ways, on enough elements to fill the widest vectors.
    pub(super) fn kernel_function(&mut self) -> String {
        let (name, element) = (self.fresh_name("kernel"), self.any_element());
        let ints = if element == Element::Float { Element::Int } else { element };
        self.start_function();
        self.emit(&format!(
            "fn {name}(n: int, a: [{element}], b: [{element}], c: [{ints}], p: int, q: int) -> int {{"
        ));
        for (array, element) in [("c", ints), ("a", element), ("b", element)] {
            self.bring_into_scope(array, Type::Array(element), false);
        }
        self.bring_into_scope("p", Type::Int, false);
        self.bring_into_scope("q", Type::Int, true);
        // All other arrays are shorter than these.
        let (arrays, matrices, structs, globals) = (true, false, false, false);
        let confined = Style {
            arrays,
            matrices,
            structs,
            globals,
            elements: vec![ints],
            ..self.style.clone()
        };
        let style = std::mem::replace(&mut self.style, confined);
        for _ in 0..self.pick(&[1, 1, 2]) {
            self.kernel_over(element);
        }
        self.style = style;
        self.emit("return q;\n}");
        let third = if ints == element { "$name1" } else { "make_int($name3, 5)" };
        format!(
            "for $name4 in 0..2 {{
             var $name3 = n + $(0 4 9) + $name4 * $(7 33);
             var $name1 = make_{element}($name3, $var);
             var $name2 = $name4 == $(0 1) ? $name1 : make_{element}($name3 - $slip, $const);
             print({name}($name3, $name1, $name2, {third}, $var, $var));
             for $name5 in 0..len($name2) {{\nprint($name1[$name5], $name2[$name5]);\n}}\n}}"
        )
    }
}
