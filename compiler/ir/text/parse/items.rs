//! Builds a module from its lines: every signature first, so that order does not matter.

use std::sync::Arc;

use super::body::build_body;
use super::scope::{Scope, Symbol, look_up};
use super::syntax::{Header, Line, Lines, Transfer, Value, Word};
use super::{Parsed, Verifier};
use crate::ir::text::spelling::{FOREIGN_TYPES, STORAGES, TYPES};
use crate::ir::{
    Extern, ForeignSignature, ForeignType, FuncId, Function, Global, GlobalId, Module, Operand,
    Place, Role, Storage, Type,
};
use crate::source::{Diagnostic, Source, Span};

/// What can be read only once every symbol is known.
enum Pending<'l, 'a> {
    Body(FuncId, &'l Header<'a>, Lines<'l, 'a>),
    Initial(GlobalId, Option<Word<'a>>, Option<Value<'a>>),
}

pub fn build_module(
    source: Arc<Source>,
    lines: Lines,
    verify: Verifier,
) -> Result<Module, Vec<Diagnostic>> {
    let mut scope = Scope::new(Module::new(source));
    let mut pending = declare_items(&mut scope, lines);
    if !scope.errors.is_empty() {
        return Err(scope.errors);
    }
    // An access to a global takes its storage from the global's.
    pending.sort_by_key(|item| matches!(item, Pending::Body(..)));
    for item in pending {
        match item {
            _ if scope.is_swamped() => break,
            Pending::Initial(id, storage, initial) => {
                let result = initialize(&mut scope, id, storage, initial);
                scope.report(result);
            }
            Pending::Body(id, header, lines) => {
                let Some((function, phi_spans)) = build_body(&mut scope, id, header, lines) else {
                    continue;
                };
                scope.module.functions[id] = function;
                let function = &scope.module.functions[id];
                if let Err(error) = verify(&scope.module, function) {
                    let span = match error.place {
                        Place::Phi(block, index) => phi_spans[block][index],
                        place => place.span(function),
                    };
                    scope.errors.push(Diagnostic::error(span, error.message));
                }
            }
        }
    }
    if scope.errors.is_empty() { Ok(scope.module) } else { Err(scope.errors) }
}

fn declare_items<'l, 'a>(scope: &mut Scope, mut lines: Lines<'l, 'a>) -> Vec<Pending<'l, 'a>> {
    let is_inside_function = |(line, _): &&(Line, Span)| {
        !matches!(line, Line::Header(_) | Line::Extern { .. } | Line::Global { .. } | Line::End)
    };
    let mut pending = Vec::new();
    while let Some((line, span)) = lines.split_off_first() {
        let result = match *line {
            Line::Extern { name, ref params, result } => {
                declare_extern(scope, name, params, result).map(|()| None)
            }
            Line::Global { name, storage, initial } => {
                declare_global(scope, name).map(|id| Some(Pending::Initial(id, storage, initial)))
            }
            Line::Header(ref header) => {
                let body;
                (body, lines) = lines.split_at(lines.iter().take_while(is_inside_function).count());
                if let [(Line::End, _), rest @ ..] = lines {
                    lines = rest;
                    declare_function(scope, header, body)
                        .map(|id| Some(Pending::Body(id, header, body)))
                } else {
                    Err(Diagnostic::error(*span, "this function has no closing `}`"))
                }
            }
            Line::End => Err(Diagnostic::error(*span, "this `}` closes no function")),
            _ => {
                lines = &lines[lines.iter().take_while(is_inside_function).count()..];
                Err(Diagnostic::error(*span, "this line is outside any function")
                    .with_help("put it between `fn main() {` and `}`"))
            }
        };
        pending.extend(scope.report(result).flatten());
    }
    pending
}

/// Its type and value come later, since the value may name a function that is still to come.
fn declare_global(scope: &mut Scope, name: Value) -> Parsed<GlobalId> {
    let name = scope.define(name, Symbol::Global(scope.module.globals.next_key()))?;
    Ok(scope.module.globals.push(Global { name, storage: Storage::Int, initial: Operand::ZERO }))
}

fn declare_extern(scope: &mut Scope, name: Value, params: &[Word], result: Option<Word>) -> Parsed {
    use ForeignType::*;
    let results = [Int, Float, Bool, Int32, Byte];
    let params = params.iter().map(|&ty| look_up(&FOREIGN_TYPES, "type", ty));
    let signature = ForeignSignature {
        params: params.collect::<Parsed<_>>()?,
        result: result.map(|ty| foreign_type(ty, &results)).transpose()?,
    };
    let name = scope.define(name, Symbol::Extern(scope.module.externs.next_key()))?;
    scope.module.externs.push(Extern { name, signature });
    Ok(())
}

fn foreign_type(word: Word, allowed: &[ForeignType]) -> Parsed<ForeignType> {
    let ty = look_up(&FOREIGN_TYPES, "type", word)?;
    let error = || Diagnostic::error(word.span, format!("`{ty}` is not allowed here"));
    if allowed.contains(&ty) { Ok(ty) } else { Err(error()) }
}

fn initialize(
    scope: &mut Scope,
    id: GlobalId,
    storage: Option<Word>,
    initial: Option<Value>,
) -> Parsed {
    let constant = initial.map(|value| scope.constant(value)).transpose()?.flatten();
    let ty = if let Some(Operand::Float(_)) = constant { Type::Float } else { Type::Int };
    let storage = match (storage, constant) {
        (Some(word), _) => match look_up(&STORAGES, "type", word)? {
            Storage::Byte | Storage::Int32 => {
                return Err(Diagnostic::error(word.span, "a global is an `int`, `float` or `ref`"));
            }
            storage => storage,
        },
        (None, Some(Operand::Float(_))) => Storage::Float,
        (None, Some(Operand::Data(_))) => Storage::Ref,
        (None, _) => Storage::Int,
    };
    if let Some(value) = initial
        && (matches!(constant, None | Some(Operand::Global(_))) || ty != storage.ty())
    {
        let message = format!("expected a constant that fits `{storage}`");
        return Err(Diagnostic::error(value.word.span, message));
    }
    let global = &mut scope.module.globals[id];
    (global.storage, global.initial) =
        (storage, constant.unwrap_or(Operand::zero_of(storage.ty())));
    Ok(())
}

/// Adds the function without its blocks. An unstated type is `int`.
fn declare_function(scope: &mut Scope, header: &Header, body: Lines) -> Parsed<FuncId> {
    let span = header.name.word.span;
    let int = Word { text: "int", span };
    let returns_value = |(line, _): &_| matches!(line, Line::Transfer(Transfer::Return(Some(_))));
    let result = header.result.or(body.iter().any(returns_value).then_some(int));
    let params = || header.params.iter().map(|&(_, ty)| ty.unwrap_or(int));

    let signature = |param_types: &[ForeignType], result_types: &[ForeignType]| {
        Ok(ForeignSignature {
            params: params().map(|ty| foreign_type(ty, param_types)).collect::<Parsed<_>>()?,
            result: result.map(|ty| foreign_type(ty, result_types)).transpose()?,
        })
    };
    let role = {
        use ForeignType::{Bool, Float, Int, Str};
        match header.prefix {
            Some("export") => Role::Export(signature(&[Int, Float, Bool], &[Int, Float, Bool])?),
            Some(_) if scope.module.initializer().is_some() => {
                return Err(Diagnostic::error(span, "a module has only one `init` function"));
            }
            Some(_) => Role::Initializer,
            None if header.name.word.text.trim_matches('"') == "main" => {
                Role::Main(signature(&[Int, Float, Bool, Str], &[Int])?)
            }
            None => Role::Internal,
        }
    };
    let type_of = |word| match role {
        Role::Main(_) | Role::Export(_) => look_up(&FOREIGN_TYPES, "type", word).map(|ty| ty.ty()),
        Role::Internal | Role::Initializer => look_up(&TYPES, "type", word),
    };
    let param_types = params().map(type_of).collect::<Parsed<Vec<_>>>()?;
    let result = result.map(type_of).transpose()?;

    let name = scope.define(header.name, Symbol::Function(scope.module.functions.next_key()))?;
    let mut function = Function { result, ..Function::new(name, span, role) };
    for (&(name, _), ty) in header.params.iter().zip(param_types) {
        let param = function.add_var(Some(name.text.into()), ty);
        function.params.push(param);
    }
    Ok(scope.module.functions.push(function))
}
