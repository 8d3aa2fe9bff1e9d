//! What all functions of a module share while it is read: names, constants and the source.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::cursor::{Json, Object, Read};
use super::position;
use crate::ir::text::spelling::CONSTANT_CLASS;
use crate::ir::{
    AliasClass, ClassId, ClassKind, DataId, ExternId, FuncId, GlobalId, Module, Name, Operand, Site,
};

#[derive(Clone, Copy)]
pub enum Symbol {
    Function(FuncId),
    Extern(ExternId),
    Global(GlobalId),
}

/// Where the code of a module is said to come from.
#[derive(Clone, Copy)]
pub enum Origin {
    /// From each `pos`, in the source that the JSON was made from.
    Source,
    /// There is no such source, so the JSON stands for it.
    JsonText,
}

pub struct Symbols {
    pub module: Module,
    origin: Origin,
    names: FxHashMap<Name, Symbol>,
    classes: FxHashMap<Name, ClassId>,
    data: FxHashMap<Arc<[u8]>, DataId>,
}

impl Symbols {
    pub fn new(module: Module, origin: Origin) -> Self {
        let data = module.data.iter().map(|(id, bytes)| (bytes.clone(), id)).collect();
        Self { module, origin, names: FxHashMap::default(), classes: FxHashMap::default(), data }
    }

    pub fn site(&self, object: &Object) -> Read<Site> {
        match (self.origin, object.get("pos")) {
            (Origin::JsonText, _) => Ok(object.whole.span().into()),
            (Origin::Source, Some(pos)) => position::read(&self.module, pos),
            (Origin::Source, None) => Ok(Site::default()),
        }
    }

    pub fn define(&mut self, json: Json, symbol: Symbol) -> Read<Name> {
        let name: Name = json.string()?.into();
        if name.is_empty() || name.contains(char::is_control) {
            return Err(json.error("a name must be printable text"));
        }
        match self.names.insert(name.clone(), symbol) {
            None => Ok(name),
            Some(_) => Err(json.error(format!("`{name:.80}` is defined twice"))),
        }
    }

    /// `what` is the kind of symbol that is wanted.
    pub fn find(&self, what: &str, json: Json) -> Read<Symbol> {
        let symbol = self.names.get(json.string()?.as_str()).copied();
        symbol.ok_or_else(|| json.unknown(what, self.names.keys().map(|name| &**name)))
    }

    pub fn class(&mut self, name: &str, json: Json) -> Read<AliasClass> {
        if name == CONSTANT_CLASS {
            return Ok(AliasClass::Constant);
        }
        if let Some(global) = name.strip_prefix('@') {
            return match self.names.get(global) {
                Some(&Symbol::Global(id)) => Ok(AliasClass::Global(id)),
                _ => Err(json.error("this alias class names no global")),
            };
        }
        // IR text must be able to spell it between braces.
        if name.is_empty() || name.contains(|c: char| c.is_control() || "{}/".contains(c)) {
            return Err(json.error("this is not the name of an alias class"));
        }
        let entry = self.classes.entry(name.into());
        let id = entry.or_insert_with_key(|name| self.module.classes.push(name.clone()));
        Ok(AliasClass::Heap(*id, ClassKind::spelled_by(name)))
    }

    /// Any operand but a variable.
    pub fn constant(&mut self, json: Json) -> Read<Operand> {
        match json.text.as_bytes() {
            b"true" => Ok(Operand::Int(1)),
            b"false" => Ok(Operand::Int(0)),
            [b'-' | b'0'..=b'9', ..] if json.text.contains(['.', 'e', 'E']) => float(json),
            [b'-' | b'0'..=b'9', ..] => json.integer().map(Operand::Int),
            [b'{', ..] => self.tagged_constant(&json.object()?),
            _ => Err(json.error("expected a number, or an object such as {\"float\": \"1.5\"}")),
        }
    }

    fn tagged_constant(&mut self, object: &Object) -> Read<Operand> {
        if let Some(value) = object.get("int") {
            value.integer().map(Operand::Int)
        } else if let Some(value) = object.get("float") {
            float(value)
        } else if let Some(text) = object.get("string") {
            Ok(self.data(text.string()?.into_bytes()))
        } else if let Some(list) = object.get("bytes") {
            let bytes: Read<Vec<u8>> = list.items()?.into_iter().map(Json::integer).collect();
            Ok(self.data(bytes?))
        } else if let Some(name) = object.get("function") {
            match self.find("function", name)? {
                Symbol::Function(id) => Ok(Operand::Func(id)),
                _ => Err(name.error("this is not one of the `functions`")),
            }
        } else if let Some(name) = object.get("global") {
            match self.find("global", name)? {
                Symbol::Global(id) => Ok(Operand::Global(id)),
                _ => Err(name.error("this is not one of the `globals`")),
            }
        } else {
            let keys = "`int`, `float`, `string`, `bytes`, `function` or `global`";
            Err(object.whole.error(format!("a constant has the key {keys}")))
        }
    }

    fn data(&mut self, bytes: Vec<u8>) -> Operand {
        let entry = self.data.entry(bytes.into());
        Operand::Data(*entry.or_insert_with_key(|bytes| self.module.data.push(bytes.clone())))
    }
}

fn float(json: Json) -> Read<Operand> {
    json.digits().parse().map(Operand::float).map_err(|_| json.error("expected a float"))
}
