//! Expressions: plain operations, and the idioms that simplification and range analysis look for.

use super::Generator;
use super::scope::Type;
use super::style::EDGES;
use crate::tools::fuzz::generate::fill::pick;

#[rustfmt::skip]
const INT_OPERATIONS: &[&str] = &[
    "($int $op $int)", "($int $op $int)", "($int $op $int)", "($int $op $const)",
    "($int $(+ -) $small)", "($const - $int)", "($int * $small)", "($int $(<< >> >>>) $shift)",
    "($int $(<< >> >>>) $int)", "($int $(/ %) $nonzero)", "($int $(/ %) $divisor)",
    "($(- ~)$int)", "$(min max)($int, $int)", "abs($int)", "int($bool)", "($bool ? $int : $int)",
];

/// Identities, and lookalikes that wrapping or rounding toward zero spoils.
#[rustfmt::skip]
const INT_IDIOMS: &[&str] = &[
    "($int1 $op $int1)", "(($int1 $op $int2) $op $int1)", "($int1 $op ($int2 $op $int1))",
    "(($int $op $const) $op $const)", "(($int $assoc1 $const) $assoc1 ($int $assoc1 $const))",
    "($const - ($int $(+ -) $const))", "(($const - $int) $(+ - *) $const)",
    "(($int1 * $const) $(+ -) ($int1 * $const))", "(($int1 + $const) - ($int1 + $const))",
    "(($int * $nonzero1) $(/ %) $nonzero1)", "(($int / $nonzero1) * $nonzero1)",
    "(($int $(/ %) $nonzero) $(/ %) $nonzero)", "($int1 - ($int1 / $nonzero1) * $nonzero1)",
    "(($int $(<< >> >>>) $shift) $(<< >> >>>) $shift)", "(($int << $shift1) $(>> >>>) $shift1)",
    "(($int $(>> >>>) $shift1) << $shift1)", "(($int $(<< >> >>>) $shift) & $mask)",
    "($int $(* / %) $power)", "(($int & $mask) $(/ % & |) $power)", "($int $op $(0 1 -1))",
    "($(0 1 -1) $(- * << >> >>> &) $int)", "($(- ~)($(- ~)$int))", "($int $(+ - *) (-$int))",
    "(-($int - $int))", "($int1 $cmp $int2 ? $int1 : $int2)", "($int1 $cmp 0 ? -$int1 : $int1)",
    "($bool ? $(0 1 -1) : $(0 1 -1))", "($bool ? $int1 : $int1 $op $const)",
    "$(min max)($(min max)($int, $const), $const)", "($divisor1 $(/ %) $divisor1)",
    "($const $(/ %) $divisor)", "($int $(<< >> >>>) ($int & $(63 31 127)))",
];

/// Values whose range can be worked out.
#[rustfmt::skip]
const BOUNDED: &[&str] = &[
    "($int & $mask)", "($int & $(1 3 7 8 -8))", "($int % $(2 3 4 5 8 -3))", "($int >>> $(61 62 63 1))",
    "($int >> $(61 62 63))", "($int / $(4611686018427387904 -4611686018427387904))",
    "min($int, $const)", "max($int, $const)", "min(max($int, $small), $small)", "abs($int % 5)",
    "(($int & 7) $op ($int & 3))", "(($int % 4) $op ($int % 3))", "(($int & 7) $op $const)",
    "(($int & 3) << $shift)", "(($int % 8) $(/ % >> >>>) $(2 3 -1 -2))", "(($int & 15) % $divisor)",
    "($bool ? $small : $small)", "abs($int)", "($int | $const)", "($(- ~)($int & 3))",
    "$(count_ones leading_zeros trailing_zeros)($int)", "rotate_left($int & 7, $shift)",
];

#[rustfmt::skip]
const CONDITIONS: &[&str] = &[
    "($int $cmp $int)", "($int $cmp $int)", "($var $cmp $var)", "($int $cmp $const)",
    "($var $cmp $const)", "($const $cmp $int)", "($var $cmp $small)", "($var $cmp $length)",
    "(($int & $(1 2 3)) $(== !=) 0)", "($int % $(2 3 4 -2) $(== != > <) $(0 0 1 -1))",
    "(!$bool)", "($bool $(&& ||) $bool)", "($bool $(&& || & | ^ == !=) $bool)",
    "($var1 $(+ -) $const $cmp $var1)", "($var $(+ - * ^) $const $cmp $const)",
    "($var + $const1 $cmp $var + $const1)", "($var - $var $cmp 0)", "(-$var $cmp $const)",
    "($var1 $cmp $const $(&& ||) $var1 $cmp $const)", "($int1 $cmp $int1)",
    "($var1 $cmp $var2 $(&& ||) $var2 $cmp $var1)", "(int($bool) $cmp $(0 1 2))",
    "($bool ? $bool : $(true false))", "($bool $(== !=) $(true false))",
];

#[rustfmt::skip]
const FLOAT_OPERATIONS: &[&str] = &[
    "($float $fop $float)", "($float $fop $float)", "($float $fop $fconst)",
    "($fconst $fop $float)", "($float * $float + $float)", "(-$float)", "($float1 $fop $float1)",
    "$(abs sqrt floor ceil)($float)", "$(min max)($float, $float)", "float($int)",
    "($bool ? $float : $float)", "($float1 $cmp $float2 ? $float1 : $float2)",
    "(($float $fop1 $fconst) $fop1 $fconst)", "(-($float - $float))", "($bool ? 0.0 : -0.0)",
    "($float $fop $(0.0 -0.0 1.0 -1.0 2.0))", "($float1 == 0.0 ? $float1 : 1.0)",
];

#[rustfmt::skip]
const FLOAT_CONDITIONS: &[&str] = &[
    "($float $cmp $float)", "(!($float $cmp $float))", "($float1 $(== != <= <) $float1)",
    "($fvar $cmp $fconst)", "(($fvar $cmp $fvar) $(|| && ==) $bool)",
    "($fvar1 $cmp $fvar2 $(|| &&) $fvar1 $cmp $fvar2)",
];

#[rustfmt::skip]
const FLOAT_CONSTANTS: &[&str] = &[
    "0.0", "(-0.0)", "1.0", "(-1.0)", "2.0", "0.5", "0.1", "3.0", "(-2.75)", "1e16", "1e308",
    "5e-324", "9223372036854775808.0", "(0.0 / 0.0)", "(1.0 / 0.0)", "(-1.0 / 0.0)",
];

/// No string is used twice, so none doubles in a loop.
#[rustfmt::skip]
const STRINGS: &[&str] = &[
    "($str + \"x\")", "(str($int & 255) + $str)", "str($int)", "str($bool)", "str(bytes($str))",
    "($bool ? $str : $str)", "fixed(float($int & 1023) / 7.0, $small)",
];

/// What vector instructions can do.
#[rustfmt::skip]
const LANE_OPERATIONS: &[&str] = &[
    "($int $op $int)", "($int $(& | ^) $int)", "($int $(+ -) $int)", "($int $(+ -) $int)",
    "($int $op $const)", "($int $(<< >> >>>) $(1 3 7 8))",
    "($int $(<< >> >>>) $shift)", "$(min max)($int, $int)", "($(- ~ abs)($int))",
    "($int $cmp $int ? $int : $int)", "int($int $cmp $int)", "($int $(/ % *) $(2 3 4))",
    "$(count_ones leading_zeros trailing_zeros)($int)", "rotate_left($int, $shift)",
];

#[rustfmt::skip]
const FLOAT_LANE_OPERATIONS: &[&str] = &[
    "($float $fop $float)", "($float $fop $float)", "($float * $float + $float)",
    "$(- abs sqrt)($float)", "$(min max)($float, $float)",
    "($float $cmp $float ? $float : $float)",
];

impl Generator {
    pub(super) fn expression(&mut self, ty: Type) -> String {
        if self.frame.depth >= self.style.depth || self.percent(15 + 15 * self.frame.depth) {
            return self.leaf(ty);
        }
        self.frame.depth += 1;
        let calls = self.style.calls_in_expressions && self.frame.kernel.is_none();
        let call = if calls && self.percent(12) { self.call_returning(ty) } else { None };
        let text = call.unwrap_or_else(|| self.operation(ty));
        self.frame.depth -= 1;
        text
    }

    fn operation(&mut self, ty: Type) -> String {
        let in_kernel = self.frame.kernel.is_some();
        let roll = self.rng.u32(0..100);
        let templates: &[&str] = match ty {
            Type::Int if in_kernel => LANE_OPERATIONS,
            Type::Int => match roll {
                0..5 if self.style.floats => &["int($float)", "int(float($int))"],
                5..10 if self.style.strings => &["len($str)", "($str + \"ab\")[$int & 1]"],
                10..15 if self.may_use_callbacks() => &["$callback($int)"],
                15..20 if self.style.input => &["read_byte()", "(at_eof() ? 0 : read_byte())"],
                20 if self.style.input => &["read_int()"],
                21..45 => INT_IDIOMS,
                45..62 => BOUNDED,
                _ => INT_OPERATIONS,
            },
            Type::Bool => match roll {
                0..25 if self.style.floats => FLOAT_CONDITIONS,
                25..35 if self.style.strings => &["($str $cmp $str)"],
                35..45 if self.style.structs => {
                    &["($node $(== !=) $node)", "($node.next $(== !=) null)"]
                }
                _ => CONDITIONS,
            },
            Type::Float if in_kernel => FLOAT_LANE_OPERATIONS,
            Type::Float => FLOAT_OPERATIONS,
            Type::Str => STRINGS,
            _ => return self.leaf(ty),
        };
        self.fill_one_of(templates)
    }

    fn leaf(&mut self, ty: Type) -> String {
        let in_kernel = self.frame.kernel.is_some();
        let roll = self.rng.u32(0..100);
        match ty {
            Type::Int if in_kernel && roll < 70 => self.fill("$array[$index]"),
            Type::Int if roll < 22 && !in_kernel && self.frame.depth <= self.style.depth => {
                self.int_place()
            }
            Type::Int if roll < 88 => self.variable(ty),
            Type::Int => self.fill_one_of(&["$const", "$const", "n"]),
            Type::Float if in_kernel && roll < 70 => self.fill("$floats[$index]"),
            Type::Float if roll < 20 => self.float_place(),
            Type::Float if roll < 85 => self.variable(ty),
            Type::Float => self.float_constant().to_owned(),
            Type::Bool if roll < 30 && self.frame.locals.iter().any(|v| v.ty == ty) => {
                self.variable(ty)
            }
            Type::Bool => self.fill_one_of(&["($var $cmp $var)", "($var $cmp $const)"]),
            Type::Str if roll < 60 => self.variable(ty),
            Type::Str => self.fill("\"$(a ab b é 0)\""),
            Type::Depth => self.fill_one_of(&["($var & 7)", "($var % 9)", "$small", "min(n, 8)"]),
            Type::Callback => self.callback(),
            Type::Array(element) => self.array(element),
            Type::Matrix(_) => self.variable(ty),
            Type::Node => self.node(),
        }
    }

    pub(super) fn constant(&mut self) -> i64 {
        let nudge = self.pick(&[0, 0, 0, -1, 1]);
        match self.rng.u32(0..20) {
            0..11 => pick(&mut self.rng, &self.style.favourites).wrapping_add(nudge),
            11..16 => self.rng.i64(-2..6),
            16..19 => self.pick(EDGES).wrapping_add(nudge),
            _ => self.rng.i64(..) >> self.rng.u32(0..56),
        }
    }

    pub(super) fn power_of_two(&mut self) -> i64 {
        1 << self.pick(&[1, 1, 2, 2, 3, 4, 7, 8, 16, 31, 32, 62, 63])
    }

    pub(super) fn nonzero_constant(&mut self) -> i64 {
        let value = match self.rng.u32(0..4) {
            0 => self.constant(),
            1 => self.power_of_two(),
            _ => self.pick(&[1, 2, 3, 5, 6, 7, 10, 14, 641, 1_000_000_007]),
        };
        if value == 0 { -1 } else { value.wrapping_mul(self.pick(&[1, 1, 1, -1])) }
    }

    /// A divisor that is not a constant.
    pub(super) fn divisor(&mut self) -> String {
        if self.takes_risk() {
            return self.fill_one_of(&["$var", "($var & 7)", "($var - $small)", "($var % 5 + 4)"]);
        }
        self.fill_one_of(&[
            "($var | 1)",
            "(($var & 7) + 1)",
            "($var1 == 0 ? $nonzero : $var1)",
            "max($var, 1)",
            "min($var, -1)",
            "(n + 1)",
        ])
    }

    pub(super) fn float_constant(&mut self) -> &'static str {
        self.pick(FLOAT_CONSTANTS)
    }
}
