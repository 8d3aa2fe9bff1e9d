//! [Tiny](tiny) functions over a few random types: arrays of anything, structs and functions.
//!
//! For each type `T` with the tag `X`, a function has the parameter `pX` and sees the global
//! `gX`. `makeX` builds a value from a number, and `showX` prints all of it. The functions of one
//! program return the same type, which may be any of them, and may recurse.

use fastrand::Rng;

use super::fill::pick;
use super::grammar::{Grammar, Rules, replace};
use super::{calls, tiny};
use crate::tools::fuzz::lines::indent;
use crate::tools::fuzz::program::{Kind, Program};

const FUNCTIONS: usize = 12;
const STEPS: u64 = 20_000;
/// What follows the call on the input of a program that reads.
const MORE_INPUT: &str = " 7 -2 1.5 40 3e2 x\n";

/// In these tables `@` is a type's tag, `TYPE` its name, and `USE` its [usage](Type::usage).
#[rustfmt::skip]
const ANY_TYPE: Rules = &[
    ("place@", &["p@", "p@", "g@"]),
    ("value@", &["$place@", "$place@"]),
    ("simple", &["$place@ = $value@;", "$place@ = $value@1;\nUSE($value@1);"]),
];

#[rustfmt::skip]
const ANY_TYPE_OPTIONAL: Rules = &[
    ("value@", &["make@($small)", "($bool ? $value@ : $value@)"]),
    ("simple", &["show@($value@);", "{\nvar t = $place@1;\n$place@1 = $place@2;\n$place@2 = t;\n}"]),
    ("compound", &["{\nvar p@ = $value@;\n$block\n}", "{\nvar p@: TYPE;\n$block\n}"]),
];

/// `#` is the tag of the elements, `ELEMENT` their name, and `USE` their usage.
#[rustfmt::skip]
const ARRAYS: Rules = &[
    ("place#", &["p@[$index]", "p@[$index]", "p@[$index]", "$place@[$index]"]),
    ("atom", &["len($place@)"]),
    ("compound", &["for NEW in $small..len(p@) {\n$block\n}", "for NEW in $small..$atom {\n$block\n}"]),
    ("simple", &["p@[$index] = p@[$index];", "{\nvar t = p@[$index];\np@[$index] = t;\nUSE(t);\n}"]),
];

#[rustfmt::skip]
const ARRAYS_OPTIONAL: Rules = &[
    ("value@", &["new [ELEMENT; $small]", "resize($value@, $(2 9 30))", "resize($place@, $small)",
                 "$value@[$range]"]),
    ("simple", &["$place@ = [$value#, $value#];", "$place@ = [];", "$place@ = [$value#; $small + 3];"]),
    ("compound", &["for e in $value@ {\n$place# = e;\n$block\n}"]),
];

/// `#` is the tag of a field, and `FIELD` its name.
#[rustfmt::skip]
const FIELDS: Rules = &[
    ("place#", &["p@.FIELD", "$place@.FIELD"]),
    ("value@", &["new TYPE { FIELD: $value# }"]),
];

#[rustfmt::skip]
const STRUCTS_OPTIONAL: Rules = &[
    ("bool", &["$place@ $(== !=) $value@", "$place@ $(== !=) null"]),
    ("simple", &["$place@ = null;"]),
    ("compound", &["if $place@1 != null {\n$block\n$place@ = $place@1;\n}"]),
];

/// `#` is the tag of the result.
#[rustfmt::skip]
const FUNCTION_VALUES: Rules = &[
    ("value@", &["$(make again)#"]),
    ("value#", &["$place@($small)"]),
    ("bool", &["$place@ $(== !=) null"]),
];

/// `@` is the tag of the functions' result, and `ARGS` a value of each type.
#[rustfmt::skip]
const CALLS: Rules = &[
    ("jump", &["break;", "continue;", "goto LABEL;", "return $value@;"]),
    ("small", &["0", "$(0 1 1 2 3 5)", "$var", "($var & 3)"]),
    ("range", &["$small..", "..$small", "$small..$(2 3 4)", "$index..$index"]),
    ("index", &["COUNTER", "COUNTER", "COUNTER - 1", "COUNTER $(- +) 1", "$small"]),
];

#[rustfmt::skip]
const CALLS_OPTIONAL: Rules = &[
    ("compound", &[
        "if a > 0 {\nreturn CALLEE(a - 1, $intARGS);\n}",
        "if a > 0 {\n$place@ = CALLEE(a - 1, bARGS);\n}",
        "if a > 1 {\n$place@ = CALLEE(a - 2, bARGS);\nreturn CALLEE(a - 1, bARGS);\n}",
    ]),
    ("simple", &["write_byte($int);", "if $bool {\nexit($int | 1);\n}"]),
    ("index", &["$int"]),
];

/// The last digit of `sin` and its kin depends on the C library, so it is cut off.
#[rustfmt::skip]
const FLOATS: Rules = &[
    ("valueF", &[
        "$(0.0 1.0 0.5 0.1 2.0 1e308 5e-324)", "(-$valueF)", "($valueF $(+ - * /) $valueF)",
        "($placeF $(+ - * /) $valueF)", "float($int)", "$(abs sqrt floor ceil)($valueF)",
        "$(min max)($valueF, $valueF)", "(0.0 / 0.0)",
        "floor(min(abs($(sin cos tan exp log)($valueF)), 99.0) * 7.3)",
        "floor(min(abs($(pow atan2)($valueF, $valueF)), 99.0) * 7.3)",
    ]),
    ("simple", &["$placeF $(+= -= *= /=) $valueF;"]),
    ("operation", &["int($valueF)"]),
    ("bool", &["$valueF $cmp $valueF"]),
];

#[rustfmt::skip]
const STRINGS: Rules = &[
    ("valueS", &[
        "\"$(a ab é 12)\"", "\"\"", "($valueS + $valueS)", "str($int)", "str($bool)",
        "str(bytes($valueS))", "str(float($int) / 4.0)", "fixed(float($int) / 3.0, $small)",
        "chr($int)", "$valueS[$range]",
    ]),
    ("simple", &["write($valueS, $int);", "fixed(0.5, $int);", "bytes($valueS + $valueS);"]),
    ("compound", &["for e in $valueS {\n$place += e;\n$block\n}"]),
    ("operation", &["$placeS[$index]", "int($valueS)", "int(float($valueS) * 2.5)"]),
    ("bool", &["$valueS $cmp $valueS"]),
];

#[rustfmt::skip]
const READING: Rules = &[
    ("operation", &["read_int()", "read_byte()", "int(read_float())", "len(read_line())"]),
    ("bool", &["at_eof()"]),
];

/// A type of the program. `byte` and `int32` have the tag of `int`, which is what they load as.
#[derive(Clone)]
pub struct Type {
    pub name: String,
    pub tag: String,
}

impl Type {
    fn new(name: &str, tag: &str) -> Self {
        Self { name: name.into(), tag: tag.into() }
    }

    /// What to put before a value in parentheses, for a statement that depends on it.
    fn usage(&self) -> String {
        let has_length = self.name == "str" || self.name.starts_with('[');
        if has_length { "g += len".to_owned() } else { format!("show{}", self.tag) }
    }
}

/// The types of a program, with the grammar and the declarations for them.
pub struct World {
    pub grammar: Grammar,
    /// Each is made of earlier ones, but a struct may also refer to itself.
    pub types: Vec<Type>,
    pub declarations: String,
}

pub fn generate(rng: Rng) -> Program {
    let mut world = World::new(rng);
    for _ in 0..world.grammar.rng.u32(1..4) {
        world.add_random_type();
    }
    let reads = world.grammar.percent(8);
    if reads {
        world.grammar.extend(READING, &[], &[]);
    }
    let mut program = world.program(Kind::Typed);
    // A function that reads would take the next call for its input, so these runs stay apart.
    for run in program.runs.iter_mut().filter(|_| reads) {
        run.input.pop();
        run.input.extend(MORE_INPUT.bytes());
        run.function = None;
    }
    program
}

impl World {
    pub fn new(rng: Rng) -> Self {
        let mut grammar = Grammar::new(rng);
        grammar.extend(tiny::REQUIRED, tiny::OPTIONAL, &[]);
        grammar.add("placeI", "$place");
        grammar.add("valueI", "$int");
        let mut world = Self { grammar, types: Vec::new(), declarations: "var g = 0;\n".into() };
        world.declare_helpers(
            &Type::new("int", "I"),
            "return n * n * 37 - 90;",
            "write(x, \" \");",
        );
        world
    }

    fn declare_helpers(&mut self, Type { name, tag }: &Type, make: &str, show: &str) {
        self.declarations += &format!(
            "fn make{tag}(n: int) -> {name} {{\n{make}\n}}
             fn again{tag}(n: int) -> {name} {{\ng += 1;\nreturn make{tag}(n + 1);\n}}
             fn show{tag}(x: {name}) {{\n{show}\n}}\n"
        );
    }

    /// `make` and `show` are the bodies of its helpers.
    fn add(&mut self, ty: Type, make: &str, show: &str) -> Type {
        self.declare_helpers(&ty, make, show);
        self.declarations += &format!("var g{}: {};\n", ty.tag, ty.name);
        let words = [("@", &*ty.tag), ("TYPE", &ty.name), ("USE", &ty.usage())];
        self.grammar.extend(ANY_TYPE, ANY_TYPE_OPTIONAL, &words);
        self.types.push(ty.clone());
        ty
    }

    fn find(&self, name: &str) -> Option<Type> {
        self.types.iter().find(|ty| ty.name == name).cloned()
    }

    /// Scalars have one capital, and the other types `Ta`, `Tb`, …
    fn new_tag(&self) -> String {
        format!("T{}", char::from(b'a' + self.types.len() as u8))
    }

    pub fn scalar(&mut self, name: &str) -> Type {
        if let Some(ty) = self.find(name) {
            return ty;
        }
        let (tag, make, optional) = match name {
            "float" => ("F", "return float(n - 2) / 3.0;", FLOATS),
            "str" => ("S", "return str(n * n * 7);", STRINGS),
            "bool" => ("B", "return n % 3 == 1;", &[][..]),
            _ => return Type::new(name, "I"),
        };
        let ty = self.add(Type::new(name, tag), make, "write(x, \" \");");
        self.grammar.extend(&[], optional, &[]);
        match name {
            "str" => {
                self.grammar.add("atom", "len($placeS)");
                self.grammar.add("simple", "$placeS += $valueS;");
            }
            "bool" => {
                self.grammar.add("bool", "$placeB");
                self.grammar.add("valueB", "($bool)");
            }
            _ => {}
        }
        ty
    }

    /// The type of an element, a field or a result.
    fn any_part(&mut self) -> Type {
        if !self.types.is_empty() && self.grammar.percent(50) {
            return pick(&mut self.grammar.rng, &self.types);
        }
        let name = self.grammar.expand("$(int int byte int32 float bool str str)");
        self.scalar(&name)
    }

    pub fn add_random_type(&mut self) {
        let part = self.any_part();
        match self.grammar.rng.u32(0..10) {
            0..6 => _ = self.array(&part),
            6..9 => self.record(part),
            _ => self.function_returning(&part),
        }
    }

    pub fn array(&mut self, element: &Type) -> Type {
        let name = format!("[{}]", element.name);
        if let Some(ty) = self.find(&name) {
            return ty;
        }
        let ty = Type { name, tag: self.new_tag() };
        let usage = element.usage();
        let words =
            [("@", &*ty.tag), ("#", &element.tag), ("ELEMENT", &element.name), ("USE", &usage)];
        // Arrays of numbers are long enough for vectors.
        let is_number = matches!(&*element.tag, "I" | "F");
        let length = self.grammar.expand(if is_number { "$(4 7 19 37)" } else { "$(3 4 6)" });
        let make = format!(
            "var x = new [ELEMENT; {length}];
             for i in 0..len(x) {{\nx[i] = make#(n + i);\n}}\nreturn x;"
        );
        let show = "for e in x {\nshow#(e);\n}";
        self.add(ty.clone(), &replace(&make, &words), &replace(show, &words));
        self.grammar.extend(ARRAYS, ARRAYS_OPTIONAL, &words);
        if let Some(inner) = element.name.strip_prefix('[').and_then(|it| it.strip_suffix(']')) {
            self.grammar.add(&format!("value{}", ty.tag), &format!("new [[{inner}; $small]; 4]"));
        }
        if !ty.name.contains("Record") && !ty.name.contains("fn(") {
            self.grammar.offer("simple", &format!("$(print write)($value{});", ty.tag));
        }
        if element.tag == "I" {
            self.grammar.add("place", &format!("p{}[$index]", ty.tag));
        }
        ty
    }

    fn record(&mut self, first: Type) {
        let mut fields = vec![first];
        for _ in 0..self.grammar.rng.u32(0..3) {
            fields.push(self.any_part());
        }
        let tag = self.new_tag();
        let ty = Type { name: format!("Record{tag}"), tag };
        let mut make = format!("var x = new {} {{}};\n", ty.name);
        let mut show = "if x == null {\nreturn;\n}\n".to_owned();
        for (number, Type { tag, .. }) in fields.iter().enumerate() {
            make += &format!("x.m{number} = make{tag}(n + {number});\n");
            show += &format!("show{tag}(x.m{number});\n");
        }
        if self.grammar.rng.bool() {
            let link = format!("x.m{}", fields.len());
            make += &format!("{link} = n > 1 ? make{}(n / 2) : x;\n", ty.tag);
            show += &format!("write({link} == x, {link} == null);");
            fields.push(ty.clone());
        }
        self.add(ty.clone(), &(make + "return x;"), show.trim_end());
        self.grammar.extend(&[], STRUCTS_OPTIONAL, &[("@", &ty.tag)]);
        self.declarations += &format!("struct {} {{\n", ty.name);
        for (number, field) in fields.iter().enumerate() {
            let name = format!("m{number}");
            self.declarations += &format!("{name}: {},\n", field.name);
            let words = [("@", &*ty.tag), ("#", &field.tag), ("TYPE", &ty.name), ("FIELD", &name)];
            self.grammar.extend(FIELDS, &[], &words);
            if field.tag == "I" {
                self.grammar.add("place", &format!("p{}.{name}", ty.tag));
            }
        }
        self.declarations += "}\n";
    }

    fn function_returning(&mut self, result: &Type) {
        let name = format!("fn(int) -> {}", if result.tag == "I" { "int" } else { &result.name });
        if self.find(&name).is_none() {
            let ty = Type { name, tag: self.new_tag() };
            let words = [("@", &*ty.tag), ("#", &result.tag)];
            let make = replace("return n % 2 == 0 ? make# : again#;", &words);
            self.add(ty.clone(), &make, &replace("if x != null {\nshow#(x(1));\n}", &words));
            self.grammar.extend(FUNCTION_VALUES, &[], &words);
        }
    }

    /// `template` once for each type.
    pub fn for_each_type(&self, template: &str) -> String {
        let instance = |ty: &Type| replace(template, &[("@", &ty.tag), ("TYPE", &ty.name)]);
        self.types.iter().map(instance).collect()
    }

    pub fn program(mut self, kind: Kind) -> Program {
        let results = [&self.types[..], &[Type::new("int", "I")]].concat();
        let Type { name: result, tag } = pick(&mut self.grammar.rng, &results);
        let args = self.for_each_type(", $value@");
        self.grammar.extend(CALLS, CALLS_OPTIONAL, &[("@", &tag), ("ARGS", &args)]);
        let params = self.for_each_type(", p@: TYPE");
        let mut text = self.declarations.clone();
        for number in 0..FUNCTIONS {
            let body = self.grammar.expand("$body");
            let body = tiny::resolve(&mut self.grammar.rng, &body, number);
            let value = if tag == "I" { "c".to_owned() } else { format!("p{tag}") };
            text += &format!(
                "fn f{number}(a: int, b: int{params}) -> {result} {{
                 var c = 0;\n{body}g += a * 1009 + b;\nreturn {value};\n}}\n"
            );
        }
        let call = [
            "g = 0;\n",
            &self.for_each_type("g@ = make@(2);\nvar p@ = b % 3 == 2 ? g@ : make@(1);\n"),
            &format!("show{tag}(f(a, b{}));\n", self.for_each_type(", p@")),
            &self.for_each_type("show@(p@);\nshow@(g@);\n"),
            "print(g);",
        ];
        let signature = format!("fn(int, int{}) -> {result}", self.for_each_type(", TYPE"));
        text += &calls::main(FUNCTIONS, &signature, &call.concat());
        let runs = calls::runs(&mut self.grammar.rng, FUNCTIONS);
        Program { kind, text: indent(text.lines()), runs, steps: STEPS }
    }
}
