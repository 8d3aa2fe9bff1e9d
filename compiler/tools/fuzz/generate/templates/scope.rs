//! The types of generated programs, and the variables in scope.

use std::fmt;

use super::Generator;
use crate::tools::fuzz::generate::fill::pick;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Element {
    Int,
    Int32,
    Byte,
    Float,
}

impl Element {
    pub const ALL: [Self; 4] = [Self::Int, Self::Int32, Self::Byte, Self::Float];
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Type {
    Int,
    Float,
    Bool,
    Str,
    /// `n` elements.
    Array(Element),
    /// Four rows of `n` elements. Some may be the same array.
    Matrix(Element),
    Node,
    Callback,
    /// An `int` small enough to be the depth of a recursion.
    Depth,
}

impl fmt::Display for Element {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(match self {
            Self::Int => "int",
            Self::Int32 => "int32",
            Self::Byte => "byte",
            Self::Float => "float",
        })
    }
}

impl fmt::Display for Type {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Int | Self::Depth => f.write_str("int"),
            Self::Float => f.write_str("float"),
            Self::Bool => f.write_str("bool"),
            Self::Str => f.write_str("str"),
            Self::Array(element) => write!(f, "[{element}]"),
            Self::Matrix(element) => write!(f, "[[{element}]]"),
            Self::Node => f.write_str("Node"),
            Self::Callback => f.write_str("fn(int) -> int"),
        }
    }
}

#[derive(Clone, Debug)]
pub struct Variable {
    pub name: String,
    pub ty: Type,
    /// False for whatever a loop or a recursion needs in order to end.
    pub assignable: bool,
}

impl Generator {
    /// One of the types that the program's style uses.
    pub(super) fn any_type(&mut self) -> Type {
        let element = self.any_element();
        let style = &self.style;
        let candidates = [
            (Type::Int, true),
            (Type::Int, true),
            (Type::Int, true),
            (Type::Bool, self.rng.bool()),
            (Type::Float, style.floats),
            (Type::Str, style.strings),
            (Type::Array(element), style.arrays),
            (Type::Array(element), style.arrays),
            (Type::Matrix(element), style.matrices),
            (Type::Node, style.structs),
            (Type::Node, style.structs),
            (Type::Callback, self.may_use_callbacks()),
        ];
        let types: Vec<Type> = candidates.iter().filter(|c| c.1).map(|c| c.0).collect();
        self.pick(&types)
    }

    pub(super) fn any_element(&mut self) -> Element {
        if self.style.floats && self.percent(40) { Element::Float } else { self.int_element() }
    }

    pub(super) fn int_element(&mut self) -> Element {
        pick(&mut self.rng, &self.style.elements)
    }

    pub(super) fn bring_into_scope(&mut self, name: &str, ty: Type, assignable: bool) {
        self.frame.locals.push(Variable { name: name.to_owned(), ty, assignable });
    }

    /// A variable to read.
    pub(super) fn variable(&mut self, ty: Type) -> String {
        self.choose_variable(ty, |variable| variable.ty == ty)
    }

    /// A variable to assign.
    pub(super) fn target(&mut self, ty: Type) -> String {
        self.choose_variable(ty, |variable| variable.ty == ty && variable.assignable)
    }

    /// Prefers the latest declarations, which makes for long chains of dependent values.
    fn choose_variable(&mut self, ty: Type, suits: impl Fn(&Variable) -> bool) -> String {
        let names = |variables: &[Variable]| -> Vec<String> {
            variables.iter().filter(|v| suits(v)).map(|v| v.name.clone()).collect()
        };
        let locals = names(&self.frame.locals);
        if !(locals.is_empty() || self.style.globals && self.percent(15)) {
            let oldest = if self.rng.bool() { locals.len().saturating_sub(2) } else { 0 };
            return self.pick(&locals[oldest..]);
        }
        let globals = names(&self.globals);
        if globals.len() > 1 || (globals.len() == 1 && self.percent(70)) {
            return self.pick(&globals);
        }
        let name = self.fresh_name("g");
        self.globals.push(Variable { name: name.clone(), ty, assignable: true });
        name
    }

    /// Runs `write` in a scope of its own, and shows what became of most variables it declared.
    pub(super) fn scoped(&mut self, write: impl FnOnce(&mut Self)) {
        let outer = self.frame.locals.len();
        write(self);
        for variable in self.frame.locals.split_off(outer) {
            if variable.assignable && self.percent(85) {
                self.show(&variable);
            }
        }
    }

    /// Makes the value of `variable` part of the program's output.
    pub(super) fn show(&mut self, Variable { name, ty, .. }: &Variable) {
        let prints = self.may_print();
        let text = match ty {
            Type::Int | Type::Depth => format!("$see({name});"),
            Type::Bool => format!("$see(int({name}));"),
            Type::Float | Type::Str if prints => format!("print({name});"),
            Type::Float => format!("$see(int({name} * 64.0) + int(1.0 / {name} < 0.0));"),
            Type::Str => format!("$see(len({name}));"),
            Type::Node => format!("$see({name}.a + {name}.b * 3 + {name}.low + {name}.half);"),
            Type::Array(element) if prints => format!("show_{element}({name});"),
            Type::Matrix(element) if prints => {
                format!("for row in {name} {{\nshow_{element}(row);\n}}")
            }
            Type::Array(_) | Type::Matrix(_) | Type::Callback => return,
        };
        self.emit(&text);
    }
}
