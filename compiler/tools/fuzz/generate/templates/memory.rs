//! Arrays and structs: references that may alias, indices at the very edge of their bounds, and
//! sequences of loads and stores.

use super::Generator;
use super::scope::{Element, Type};

/// An integer expression known to lie in `below..n - above`.
#[derive(Clone)]
pub struct Counter {
    text: String,
    room: Room,
}

/// How far a loop keeps from each end of the arrays.
#[derive(Clone, Copy, Default)]
pub struct Room {
    pub below: i64,
    pub above: i64,
}

/// Valid for any array of four elements or more.
#[rustfmt::skip]
const INDICES: &[&str] = &[
    "0", "0", "1", "2", "3", "$length - 1", "$length - 2", "$var & 3", "$var & 3", "$length / 2",
    "($var & 1023) % $length", "min(max($var, 0), $length - 1)", "$var >>> 62", "$var % 2 + 1",
];

#[rustfmt::skip]
const RISKY_INDICES: &[&str] = &[
    "$var", "$var % $length", "abs($var) % $length", "$var & 7", "min($var, $length - 1)",
    "min(max($var, 0), $length)", "max($var, 0)", "($var & 63) % ($length + 1)", "$var & $length",
    "$var >> 62", "$small", "$length",
];

/// A load or a store that is redundant, unless what comes in between touches the same place.
const SEQUENCES: &[&str] = &[
    "$place1 = $int;\n$place = $int;\n$see($place1);",
    "$place1 = $int;\n$see($place1);",
    "cell = $int;\n$see(peek($var & 1, $ints));\ncell = $int;",
    "$ints1[0] = $int;\n$see(peek($var & 1, $ints1));\n$ints1[0] = $int;",
    "cell = $int;\n$ints1[0] = $int;\npoke($var & 1, $ints);\n$see(cell + $ints1[0]);",
    "$place1 = $int;\n$see($place);\n$place1 = $int;",
    "$place1 = $int;\n...\n$place1 = $int;",
    "$place1 = $int;\n...\n$see($place1);",
    "$see($place1);\n...\n$see($place1);",
    "var $name1 = $place1;\n$place1 = $place2;\n$place2 = $name1;",
    "var $name1 = $place1;\n...\n$place1 = $name1;",
    "$place1 = $int;\nif $bool {\n$place$(= +=) $int;\n}\n$see($place1);",
    "$place1 = $int;\nif $bool {\n$escape\n}\n$place1 = $int;",
    "if $bool {\n$place1 = $int;\n} else {\n$place1 = $int;\n}\n$see($place1);",
    "$array1[$index] = $int;\n$array1[$index] = $int;\n$see($array1[$index]);",
];

/// A test that keeps an access in bounds, unless it slips or its arithmetic wraps.
const GUARDS: &[&str] = &[
    "if $var1 >= 0 - $slip && $var1 < len($array1) + $slip {\n$see($array1[$var1]);\n}",
    "if $var1 > 0 - $slip && $var1 <= $length {\n$array[$var1 - 1] = $int;\n}",
    "if $var1 >= 0 && $var1 < $length - 1 + $slip {\n$see($array[$var1 + 1]);\n}",
    "if $var1 >= $slip - 1 && $var1 + 1 < $length {\n$see($array[$var1 + 1]);\n}",
    "if !($var1 < 0 || $var1 >= $length) {\n... [$var1]\n}",
    "if $var1 != $slip {\n$see($int $(/ %) $var1);\n}",
    "if $var1 > 0 - $slip {\n$see($int $(/ %) $var1);\n}",
    "var $name1 = [$const, $const, $int, $const];\n$see($name1[$var & 3 + $slip]);",
    "var $name1 = [$const, $const, $const];\n$name1[$var & 1] += 1;\n$see($name1[$(0 1 2)]);",
    "var $name1 = new [$(int byte int32); $var % 3 + 2 - $slip];\n$see(len($name1));",
    "var $name1 = new [$(int byte int32); ($var & 3) + 1 - $slip];
     $name1[len($name1) - 1] = $int;\n$see($name1[0]);",
];

/// Structs that live only a moment, those that escape after all, and lists.
const STRUCTS: &[&str] = &[
    "var $name1 = new Node { a: $int, low: $int, half: $int };\n...
     $name1.$field $op= $int;\n$see($name1.$field + $name1.$field);",
    "var $name1 = new Node { a: $int };\nif $bool {\n$name1.$field = $int;\n}\n$see($name1.$field);",
    "var $name1 = new Node { a: $int };\nvar $name2 = $bool ? $name1 : $node;
     $name2.a = $int;\n$see($name1.a);",
    "var $name1 = new Node { b: $int };\nvar $name2 = new Node { next: $name1 };
     $name2.next.b += $int;\n$see($name1.b + int($name1 == $name2));",
    "var $name1 = new Node { a: $int };\n$node1.next = $name1;\n$name1.a += 1;\n$see($node1.next.a);",
    "var $name1 = new Node { a: 1 };\nfor $name2 in 0..$count {
     var $name3 = new Node { a: $name1.b + $name2 };\n$name3.b += $name1.a;\n$see($name1.b);
     $name1 = $name3;\n}\n$see($name1.a);",
    "var $name1 = new Node { $field1: $int };\nfor $name2 in 0..$count {
     $name1 = new Node { $field1: $name1.$field1 $op $name2 };\n}\n$see($name1.$field1);",
    "var $name1 = new Node { $field1: $int };\nvar $name2 = $name1;\nif $bool {
     $name2 = new Node { $field1: $int };\n}\n$name1.$field += 1;\n$see($name2.$field1);",
    "for $name2 in 0..$count {\nvar $name1 = new Node {};\n$name1.$field += $name2 + $int;
     $see($name1.$field);\n}",
    "var $name1: Node = null;\nfor $name2 in 0..$count {
     $name1 = new Node { a: $name2 $op $int, next: $name1 };\n}
     while $name1 != null {\n$place += $name1.a;\n$name1 = $name1.next;\n}",
    "var $name1 = [$node, $node, null];\nfor $name2 in 0..2 + $slip {
     $name1[$name2].$field += $int;\n}",
    "if $node1.next != null || $slip == 1 {\n$node1.next.$field $op= $int;\n}",
    "var $name1 = $node.next;\nfor $name2 in 0..($name1 == null ? $slip : $count) {
     $see($name2);\n$name1.$field += $name2;\n}",
];

impl Generator {
    pub(super) fn memory_sequence(&mut self) {
        self.emit_one_of(SEQUENCES);
    }

    pub(super) fn guarded_access(&mut self) {
        self.emit_one_of(GUARDS);
    }

    pub(super) fn struct_idiom(&mut self) {
        if self.style.structs && self.affords(super::MAX_LENGTH) {
            self.emit_one_of(STRUCTS);
        } else {
            self.memory_sequence();
        }
    }

    pub(super) fn int_place(&mut self) -> String {
        match self.rng.u32(0..10) {
            0..3 if self.style.structs => self.fill("$node.$field"),
            0..8 if self.style.arrays => self.fill("$array[$index]"),
            0..8 if self.style.structs => self.fill("$node.$field"),
            _ => self.target(Type::Int),
        }
    }

    pub(super) fn float_place(&mut self) -> String {
        match self.rng.u32(0..10) {
            0..3 if self.style.structs => self.fill("$node.x"),
            0..7 if self.style.arrays => self.fill("$floats[$index]"),
            _ => self.target(Type::Float),
        }
    }

    /// An existing array.
    pub(super) fn array(&mut self, element: Element) -> String {
        if self.style.matrices && self.percent(35) {
            format!("{}[{}]", self.variable(Type::Matrix(element)), self.row())
        } else if self.style.structs && element == Element::Int && self.percent(15) {
            self.fill("$node.items")
        } else {
            self.variable(Type::Array(element))
        }
    }

    pub(super) fn row(&mut self) -> String {
        match self.frame.row.clone() {
            Some(row) if self.percent(75) => row,
            _ if self.takes_risk() => self.fill("$var % 5"),
            _ => self.fill_one_of(&["0", "1", "2", "3", "$var & 3"]),
        }
    }

    pub(super) fn node(&mut self) -> String {
        let node = self.variable(Type::Node);
        if self.takes_risk() && self.percent(30) { node + ".next" } else { node }
    }

    /// The length of arrays, spelled one way or another.
    pub(super) fn length(&mut self) -> String {
        if self.style.arrays && self.rng.bool() {
            let element = self.int_element();
            format!("len({})", self.variable(Type::Array(element)))
        } else {
            "n".to_owned()
        }
    }

    /// A number from 0 to the length of arrays.
    pub(super) fn count(&mut self) -> String {
        self.fill_one_of(&[
            "$length",
            "$length",
            "$length",
            "$length",
            "($length / 2)",
            "min(n, $var & $(3 7 63))",
            "(($var & 255) % (n + 1))",
            "$(0 1 2 3 4 4)",
        ])
    }

    pub(super) fn add_counter(&mut self, text: &str) {
        let room = std::mem::take(&mut self.frame.room);
        let text = if text.contains(' ') { format!("({text})") } else { text.to_owned() };
        self.frame.counters.push(Counter { text, room });
    }

    pub(super) fn index(&mut self) -> String {
        let chance = if self.frame.kernel.is_some() { 96 } else { 75 };
        match self.frame.counters.clone().as_slice() {
            [.., innermost] if self.percent(chance - 20) => self.affine_index(innermost),
            counters @ [_, ..] if self.percent(chance) => {
                let counter = self.pick(counters);
                self.affine_index(&counter)
            }
            _ if self.takes_risk() => self.fill_one_of(RISKY_INDICES),
            _ => self.fill_one_of(INDICES),
        }
    }

    /// The counter plus an offset that uses up the room, or oversteps it by one.
    fn affine_index(&mut self, Counter { text, room }: &Counter) -> String {
        let slip = i64::from(self.takes_risk());
        let between = self.rng.i64(-room.below..=room.above);
        let offset =
            self.pick(&[-room.below - slip, room.above + slip, room.above + slip, between]);
        let forward = match offset {
            0 => text.clone(),
            1.. => format!("{text} + {offset}"),
            _ => format!("{text} - {}", -offset),
        };
        match self.rng.u32(0..30) {
            0..3 => format!("{} - 1 - ({forward})", self.length()),
            3 => self.fill(&format!("({forward}) $(/ >>) 2")),
            4 => self.fill(&format!("{text} + ($var & {})", room.above + slip)),
            _ => forward,
        }
    }

    /// A value of `ty` that may be newly allocated.
    pub(super) fn initial_value(&mut self, ty: Type) -> String {
        let fresh = self.affords(super::MAX_LENGTH) && self.percent(65);
        match ty {
            Type::Array(element) if fresh => {
                let length = if self.takes_risk() { "$(n-1 n/2 n+1 0)" } else { "n" };
                self.fill_one_of(&[
                    &format!("new [{element}; {length}]"),
                    &format!("make_{element}({length}, $var)"),
                    &format!("make_{element}({length}, $const)"),
                    &format!("resize(make_{element}(n + 2, $var)[$(0 1)..n + $(1 2)], {length})"),
                ])
            }
            Type::Matrix(element) if fresh && self.rng.bool() => format!("new [[{element}; n]; 4]"),
            Type::Matrix(element) if fresh => {
                let rows = [(); 4].map(|()| self.initial_value(Type::Array(element)));
                format!("[{}]", rows.join(", "))
            }
            Type::Node if fresh => self.fill_one_of(&[
                "new Node { a: $int, b: $int, items: $ints }",
                "new Node { low: $int, half: $int, items: $ints, next: $node }",
            ]),
            Type::Array(_) | Type::Node if self.percent(30) => {
                let (first, second) = (self.expression(ty), self.expression(ty));
                self.fill(&format!("($bool ? {first} : {second})"))
            }
            _ => self.expression(ty),
        }
    }
}
