//! Functions, calls and the other top-level items, and the budget that keeps programs quick.

use super::memory::{Counter, Room};
use super::scope::{Element, Variable};
use super::{Generator, Type};

/// How many times a statement may run in one call of its function.
const MAX_REPEATS: usize = 700;
/// How many statements one call site may run in one call of its function.
const MAX_CALL_COST: usize = 4000;
/// From this many lines on, a function or a section of `main` gets only simple statements.
const MAX_LINES: usize = 24;

/// Bodies of `fn SELF(d: int, p: int, q: int) -> int`, which recurse on a smaller `d`.
const RECURSIONS: &[&str] = &[
    "if d <= 0 {\nreturn $int;\n}\nreturn SELF(d - 1, $int, $int);",
    "if d <= 0 {\nreturn p - q;\n}\n...\nreturn SELF(d - 1, q, p);",
    "if d <= 0 {\nreturn $int;\n}\nreturn $int $op SELF(d - 1, $int, q);",
    "if d <= 0 {\nreturn $const;\n}\nreturn SELF(d - 1, $int, q) $op $int;",
    "if d <= 0 {\nreturn $const;\n}\n$place1 += d;\nreturn SELF(d - 1, p, q) $assoc $place1;",
    "if d <= 0 {\nreturn p;\n}\nreturn SELF(d - 1, q, p) $assoc $int / $divisor;",
    "if d <= 0 {\nreturn p;\n}\nif $bool {\nreturn d $assoc SELF(d - 1, q, p);\n}
     return $int $assoc SELF(d - 2, $int, q);",
    "if d <= 0 {\nreturn p;\n}\nif $bool {\nreturn SELF(d - 1, $int, p);\n}
     return SELF(d - 1, p, q) $assoc $int;",
    "if d < 2 {\nreturn $int;\n}\nreturn SELF(d - 1, p, $int) $op SELF(d - 2, q, p);",
    "if d < 2 {\nreturn d;\n}\n$see(d);\nreturn SELF(d - 2, p, q) + SELF(d - 1, p, q);",
    "if d <= 0 {\nreturn q + 1;\n}\nreturn SELF(d - 2, p, SELF(d - 3, q, $int));",
    "if d > 0 {\nvar $name1 = SELF(d - 1, $int, q);\n... $name1\nreturn $name1;\n}\nreturn $int;",
    "if d > 0 {\n...\nSELF(d - 1, q, $int);\n}\nreturn p;",
    "var $name1 = p;\nfor $name2 in 0..d / 3 {\n$name1 += SELF(d - 3, $name2, q);\n}\nreturn $name1;",
    "if d <= 0 {\nreturn p;\n}\nif d % 2 == 0 goto $label1;\nvar $name1 = d;\n$label1:
     return SELF(d - 1, p + $name1, q);",
    "if d <= 0 {\nreturn p;\n}\nreturn SELF_twin(d - 1, $int, p);\n}
     fn SELF_twin(d: int, p: int, q: int) -> int {\n...\nreturn $int $op SELF(d - 1, q, p);",
];

/// Recursion keeps these from being inlined, so only their summaries tell what they touch.
const PEEK: &str = "fn peek(d: int, a: [int]) -> int {
    return d > 0 ? 1 - peek(d - 1, a) : cell + a[0];\n}";
const POKE: &str = "fn poke(d: int, a: [int]) {
    if d > 0 {\npoke(d - 1, a);\n}\ncell += 3;\na[0] += cell;\n}";

#[derive(Clone)]
pub struct Signature {
    name: String,
    /// Whether the first argument is the length of arrays.
    takes_length: bool,
    params: Vec<Type>,
    result: Option<Type>,
    /// About how many statements one call runs, at most.
    cost: usize,
    is_callback: bool,
}

/// Where in a function the generator is.
#[derive(Default)]
pub struct Frame {
    pub locals: Vec<Variable>,
    /// The valid indices that the enclosing loops provide, innermost last.
    pub counters: Vec<Counter>,
    /// The room that the counter of the loop being written will have.
    pub room: Room,
    /// The counter of the enclosing loop over rows.
    pub row: Option<String>,
    /// In an element-wise loop, the type of its elements.
    pub kernel: Option<Element>,
    /// Whichever of `break;` and `continue;` are safe here.
    pub loop_jumps: &'static [&'static str],
    /// The `goto` and `return` statements that are safe here.
    pub exits: Vec<String>,
    /// How many times this place runs in one call, at most.
    pub repeats: usize,
    pub cost: usize,
    /// The function prints nothing, so that calls of it may be moved or removed.
    pub silent: bool,
    /// The function is a callback. It calls no function value, which might be itself.
    in_callback: bool,
    /// How deep in blocks, and how deep in an expression.
    pub nesting: u32,
    pub depth: u32,
    first_line: usize,
}

impl Frame {
    pub fn is_full(&self, lines: &[String]) -> bool {
        lines.len() - self.first_line > MAX_LINES
    }
}

impl Generator {
    /// Whether there is time to run something `trips` times from here.
    pub(super) fn affords(&self, trips: usize) -> bool {
        self.frame.repeats * trips <= MAX_REPEATS
    }

    pub(super) fn repeated(&mut self, trips: usize, write: impl FnOnce(&mut Self)) {
        self.frame.repeats *= trips;
        write(self);
        self.frame.repeats /= trips;
    }

    /// Writes all functions. Returns the number of sections in `main`.
    pub(super) fn functions_and_main(&mut self) -> usize {
        if self.style.callbacks {
            for _ in 0..2 {
                self.callback_function();
            }
        }
        if self.style.recursion {
            self.recursive_function();
        }
        for _ in 0..self.pick(&[0, 1, 1, 2]) {
            self.helper_function();
        }
        let kernel_calls = (self.style.arrays && self.percent(70)).then(|| self.kernel_function());
        self.main_function(kernel_calls)
    }

    pub(super) fn start_function(&mut self) {
        let first_line = self.lines.len();
        self.frame = Frame { repeats: 1, cost: 1, first_line, ..Frame::default() };
    }

    fn finish_function(
        &mut self,
        name: String,
        takes_length: bool,
        params: Vec<Type>,
        result: Option<Type>,
    ) {
        self.emit("}");
        let (cost, is_callback) = (self.frame.cost, self.frame.in_callback);
        self.functions.push(Signature { name, takes_length, params, result, cost, is_callback });
    }

    fn callback_function(&mut self) {
        let name = self.fresh_name("callback");
        self.start_function();
        self.frame.in_callback = true;
        self.bring_into_scope("p", Type::Int, true);
        self.emit(&format!("fn {name}(p: int) -> int {{"));
        self.emit_one_of(&["return $int;", "$place += p;\nreturn $int;", "$see(p);\nreturn $int;"]);
        self.finish_function(name, false, vec![Type::Int], Some(Type::Int));
    }

    fn recursive_function(&mut self) {
        let name = self.fresh_name("recurse");
        self.start_function();
        for (param, assignable) in [("d", false), ("p", true), ("q", true)] {
            self.bring_into_scope(param, Type::Int, assignable);
        }
        self.emit(&format!("fn {name}(d: int, p: int, q: int) -> int {{"));
        let body = self.pick(RECURSIONS).replace("SELF", &name);
        self.repeated(30, |this| this.emit(&body));
        self.frame.cost += 200;
        self.finish_function(name, false, vec![Type::Depth, Type::Int, Type::Int], Some(Type::Int));
    }

    fn helper_function(&mut self) {
        let name = self.fresh_name("helper");
        self.start_function();
        let takes_length = self.percent(70);
        let mut declared = if takes_length { vec!["n: int".to_owned()] } else { Vec::new() };
        let mut params = vec![Type::Int];
        params
            .extend((0..self.pick(&[1, 2, 3, 4, 8])).map(|_| self.any_type()).collect::<Vec<_>>());
        for &ty in &params {
            let param = self.fresh_name("p");
            declared.push(format!("{param}: {ty}"));
            self.bring_into_scope(&param, ty, true);
        }
        let other = self.any_type();
        let result = self.pick(&[None, Some(Type::Int), Some(Type::Int), Some(other)]);
        let arrow = result.map(|ty| format!(" -> {ty}")).unwrap_or_default();
        self.emit(&format!("fn {name}({}){arrow} {{", declared.join(", ")));
        self.helper_body(result);
        self.finish_function(name, takes_length, params, result);
    }

    fn helper_body(&mut self, result: Option<Type>) {
        let last = match result {
            Some(Type::Int) => {
                self.frame.silent = self.rng.bool();
                self.emit("var h = 0;");
                "return h + $int;".to_owned()
            }
            Some(ty) => format!("return {};", self.initial_value(ty)),
            None => "return;".to_owned(),
        };
        self.frame.exits.push(last.clone());
        let count = self.rng.u32(1..4);
        self.scoped(|this| this.statements(count));
        for param in self.frame.locals.clone() {
            if matches!(param.ty, Type::Int | Type::Float) && self.percent(60) {
                self.show(&param);
            }
        }
        self.emit(&last);
    }

    fn main_function(&mut self, kernel_calls: Option<String>) -> usize {
        self.start_function();
        self.emit("fn main(first: int, length: int, k: int, e: int, x: float) -> int {");
        self.emit("set_up(length);");
        if self.percent(70) {
            let length = self.style.known_length.map_or("length".to_owned(), |n| n.to_string());
            self.emit(&format!("var n = {length};"));
        }
        for (param, ty) in [("k", Type::Int), ("e", Type::Int), ("x", Type::Float)] {
            self.bring_into_scope(param, ty, false);
        }
        let sections =
            if kernel_calls.is_some() { self.pick(&[1, 1, 2]) } else { self.pick(&[1, 2, 2, 3]) };
        let uncalled = self.functions.clone();
        for section in 0..sections {
            self.emit(&format!("if first <= {section} {{"));
            let callees: Vec<_> = uncalled.iter().rev().skip(section).step_by(sections).collect();
            self.scoped(|this| this.section(&callees));
            self.emit("print(h);\n}");
        }
        for global in self.globals.clone() {
            self.show(&global);
        }
        if let Some(calls) = &kernel_calls {
            self.emit(calls);
        }
        self.emit("print(h);\nreturn h & 63;\n}");
        sections + usize::from(kernel_calls.is_some())
    }

    fn section(&mut self, callees: &[&Signature]) {
        self.declare(Type::Int);
        for _ in 0..self.rng.u32(1..4) {
            self.declaration();
        }
        self.frame.first_line = self.lines.len();
        for callee in callees.iter().filter(|callee| !callee.is_callback) {
            for _ in 0..self.rng.u32(1..3) {
                self.call_and_show(callee);
            }
        }
        let count = self.rng.u32(1..4);
        self.statements(count);
    }

    pub(super) fn call_statement(&mut self) {
        match self.choose_callee(|_| true) {
            Some(callee) => self.call_and_show(&callee),
            None => self.assignment(),
        }
    }

    fn call_and_show(&mut self, callee: &Signature) {
        let call = self.call(callee);
        match callee.result {
            Some(ty) if self.percent(90) => {
                let name = self.fresh_name("v");
                self.lines.push(format!("var {name} = {call};"));
                self.bring_into_scope(&name, ty, true);
            }
            _ => self.lines.push(call + ";"),
        }
    }

    pub(super) fn call_returning(&mut self, ty: Type) -> Option<String> {
        let callee = self.choose_callee(|callee| callee.result == Some(ty) && ty != Type::Str)?;
        Some(self.call(&callee))
    }

    fn choose_callee(&mut self, suits: impl Fn(&Signature) -> bool) -> Option<Signature> {
        let affordable = |callee: &Signature| callee.cost * self.frame.repeats <= MAX_CALL_COST;
        let callees: Vec<_> =
            self.functions.iter().filter(|f| suits(f) && affordable(f)).cloned().collect();
        (!callees.is_empty()).then(|| self.pick(&callees))
    }

    fn call(&mut self, callee: &Signature) -> String {
        self.frame.cost += callee.cost * self.frame.repeats;
        let mut args = if callee.takes_length { vec!["n".to_owned()] } else { Vec::new() };
        self.frame.depth += 1;
        for &ty in &callee.params {
            let constant = ty == Type::Int && self.percent(30);
            args.push(if constant { self.fill("$const") } else { self.expression(ty) });
        }
        self.frame.depth -= 1;
        format!("{}({})", callee.name, args.join(", "))
    }

    pub(super) fn may_use_callbacks(&self) -> bool {
        self.style.callbacks && !self.frame.in_callback
    }

    fn callback_name(&mut self) -> String {
        let callbacks = self.functions.iter().filter(|function| function.is_callback);
        let names: Vec<String> = callbacks.map(|function| function.name.clone()).collect();
        self.pick(&names)
    }

    pub(super) fn callback(&mut self) -> String {
        match self.rng.u32(0..4) {
            0 => self.variable(Type::Callback),
            1 => {
                let first = self.callback_name();
                let second =
                    if self.takes_risk() { "null".to_owned() } else { self.callback_name() };
                self.fill(&format!("($var $cmp $const ? {first} : {second})"))
            }
            _ => self.callback_name(),
        }
    }

    pub(super) fn callback_to_call(&mut self) -> String {
        self.frame.cost += 3 * self.frame.repeats;
        if self.percent(70) { self.variable(Type::Callback) } else { self.callback() }
    }

    /// Declares the globals, and `set_up`, which gives values to those that depend on `n`.
    pub(super) fn declare_globals(&mut self) {
        let mut set_up = "fn set_up(length: int) {\n".to_owned();
        match self.style.known_length {
            Some(length) => self.emit(&format!("$(const var) n = {length};")),
            None => {
                self.emit("var n = 0;");
                set_up += "n = length;\n";
            }
        }
        self.emit("var h = 0;");
        for Variable { name, ty, .. } in self.globals.clone() {
            let value = match ty {
                Type::Int | Type::Depth => "$const".to_owned(),
                Type::Float => "$fconst".to_owned(),
                Type::Bool => "$(true false)".to_owned(),
                Type::Str => "\"text\"".to_owned(),
                Type::Callback => self.callback_name(),
                Type::Array(element) if self.percent(20) => format!("new [{element}; n]"),
                Type::Array(element) => format!("make_{element}(n, $const)"),
                Type::Matrix(element) => {
                    format!("[{}]", vec![format!("make_{element}(n, $const)"); 4].join(", "))
                }
                Type::Node => "new Node { a: $const, items: make_int(n, 1) }".to_owned(),
            };
            let needs_length = matches!(ty, Type::Array(_) | Type::Matrix(_) | Type::Node);
            if needs_length && self.style.known_length.is_none() {
                self.emit(&format!("var {name}: {ty};"));
                set_up += &format!("{name} = {value};\n");
            } else {
                self.emit(&format!("var {name} = {value};"));
            }
        }
        self.emit(&(set_up + "}"));
    }

    /// Declares the fixed items that templates refer to, where they are used.
    pub(super) fn declare_support(&mut self) {
        let text = self.lines.concat();
        if text.contains("Node") {
            self.emit("struct Node { a: int, b: int, low: byte, half: int32, x: float, items: [int], next: Node }");
        }
        for (name, item) in [("cell", "var cell = 0;"), ("peek(", PEEK), ("poke(", POKE)] {
            if text.contains(name) || name == "cell" && text.contains("peek(") {
                self.emit(item);
            }
        }
        for element in Element::ALL {
            let value = match element {
                Element::Float => "float((i * 7 + seed) % 5) / float(i % 11 - 3)",
                _ => "(i * i * 7 + seed) % $(11 19 307) + (i % 3 == 1 ? seed : -3)",
            };
            if text.contains(&format!("make_{element}(")) {
                self.emit(&format!(
                    "fn make_{element}(n: int, seed: int) -> [{element}] {{
                     var a = new [{element}; n];\nfor i in 0..n {{\na[i] = {value};\n}}\nreturn a;\n}}"
                ));
            }
            if text.contains(&format!("show_{element}(")) {
                self.emit(&format!(
                    "fn show_{element}(a: [{element}]) {{
                     for v in a {{\nwrite(v, \" \");\n}}\nprint(len(a));\n}}"
                ));
            }
        }
    }
}
