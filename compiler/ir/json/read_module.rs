//! Reads a module from JSON: every signature first, so that their order does not matter.

use std::sync::Arc;

use super::VERSION;
use super::cursor::{Json, Object, Read};
use super::read_function::read_body;
use super::symbols::{Origin, Symbol, Symbols};
use crate::ir::text::Verifier;
use crate::ir::text::spelling::{FOREIGN_TYPES, STORAGES, TYPES};
use crate::ir::{
    Extern, ForeignSignature, ForeignType, FuncId, Function, Global, InlinedCall, Module, Operand,
    Role, Storage, Type,
};
use crate::source::{Diagnostic, Source, Span};

/// The module that `json` describes, if `verify` accepts each function. An error is about `json`.
pub fn read(json: &Arc<Source>, verify: Verifier) -> Result<Module, Vec<Diagnostic>> {
    read_file(json, verify).map_err(|error| vec![error])
}

/// The same for what a pass made of `before`. Its source is that of `before`, whatever it says.
pub fn read_rewritten(json: &str, before: &Module, verify: Verifier) -> Read<Module> {
    let mut module = Module::new(before.source.clone());
    module.inlined_calls.clone_from(&before.inlined_calls);
    read_program(&open(json)?, Symbols::new(module, Origin::Source), verify)
}

fn read_file(json: &Arc<Source>, verify: Verifier) -> Read<Module> {
    if let Some(error) = json.encoding_error(Span::new(0..json.text().len())) {
        return Err(error);
    }
    let program = open(json.text())?;
    let symbols = match program.get("source") {
        Some(source) => read_source(source)?,
        None => Symbols::new(Module::new(json.clone()), Origin::JsonText),
    };
    read_program(&program, symbols, verify)
}

fn open(text: &str) -> Read<Object<'_>> {
    let program = Json::parse(text)?.object()?;
    let help = "`minic build --emit json` shows the format";
    let version = program.need("version").map_err(|error| error.with_help(help))?;
    if version.integer::<u32>()? != VERSION {
        return Err(version.error(format!("this minic reads only version {VERSION} of the format")));
    }
    Ok(program)
}

fn read_source(json: Json) -> Read<Symbols> {
    let source = json.object()?;
    let name = source.need("name")?.string()?;
    if name.contains('\0') {
        return Err(source.need("name")?.error("no file can have this name"));
    }
    let text = Source::new(name, &source.need("text")?.string()?);
    let mut symbols = Symbols::new(Module::new(Arc::new(text)), Origin::Source);
    for call in source.list("inlined_calls")? {
        let call = call.object()?;
        let (callee, site) = (call.need("callee")?.string()?.into(), symbols.site(&call)?);
        symbols.module.inlined_calls.push(InlinedCall { callee, site });
    }
    Ok(symbols)
}

fn read_program(program: &Object, mut symbols: Symbols, verify: Verifier) -> Read<Module> {
    for declared in program.list("externs")? {
        declare_extern(&mut symbols, &declared.object()?)?;
    }
    let mut functions = Vec::new();
    for function in program.need("functions")?.items()? {
        let function = function.object()?;
        functions.push((declare_function(&mut symbols, &function)?, function));
    }
    for global in program.list("globals")? {
        declare_global(&mut symbols, &global.object()?)?;
    }
    for (id, function) in functions {
        symbols.module.functions[id] = read_body(&mut symbols, id, &function, verify)?;
    }
    Ok(symbols.module)
}

fn declare_extern(symbols: &mut Symbols, declared: &Object) -> Read {
    use ForeignType::{Array, Bool, Byte, Float, Int, Int32, Str};
    let signature = signature(
        (&declared.list("params")?, &[Int, Float, Bool, Int32, Byte, Str, Array]),
        (declared.get("result"), &[Int, Float, Bool, Int32, Byte]),
    )?;
    let symbol = Symbol::Extern(symbols.module.externs.next_key());
    let name = symbols.define(declared.need("name")?, symbol)?;
    symbols.module.externs.push(Extern { name, signature });
    Ok(())
}

/// Each part comes with the types that are allowed there.
fn signature(
    (params, param_types): (&[Json], &[ForeignType]),
    (result, result_types): (Option<Json>, &[ForeignType]),
) -> Read<ForeignSignature> {
    let read = |json: Json, allowed: &[ForeignType]| match json.word("type", &FOREIGN_TYPES)? {
        ty if allowed.contains(&ty) => Ok(ty),
        ty => Err(json.error(format!("`{ty}` is not allowed here"))),
    };
    Ok(ForeignSignature {
        params: params.iter().map(|&param| read(param, param_types)).collect::<Read<_>>()?,
        result: result.map(|result| read(result, result_types)).transpose()?,
    })
}

fn declare_global(symbols: &mut Symbols, global: &Object) -> Read {
    let storage = global.need("storage")?.word("storage", &STORAGES)?;
    if matches!(storage, Storage::Byte | Storage::Int32) {
        return Err(global.need("storage")?.error("a global is an `int`, `float` or `ref`"));
    }
    let mut initial = Operand::zero_of(storage.ty());
    if let Some(value) = global.get("value") {
        initial = symbols.constant(value)?;
        let is_float = matches!(initial, Operand::Float(_));
        if matches!(initial, Operand::Global(_)) || is_float != (storage == Storage::Float) {
            return Err(value.error(format!("expected a constant that fits `{storage}`")));
        }
    }
    let symbol = Symbol::Global(symbols.module.globals.next_key());
    let name = symbols.define(global.need("name")?, symbol)?;
    symbols.module.globals.push(Global { name, storage, initial });
    Ok(())
}

/// Adds the function without its blocks, and with parameters that have no names yet.
fn declare_function(symbols: &mut Symbols, json: &Object) -> Read<FuncId> {
    let mut params = Vec::new();
    for param in json.list("params")? {
        params.push(param.object()?.need("type")?);
    }
    let symbol = Symbol::Function(symbols.module.functions.next_key());
    let name = symbols.define(json.need("name")?, symbol)?;
    let role = read_role(&symbols.module, json, &name, &params)?;
    let is_foreign = matches!(role, Role::Main(_) | Role::Export(_));
    let type_of = |ty: Json| -> Read<Type> {
        if is_foreign { Ok(ty.word("type", &FOREIGN_TYPES)?.ty()) } else { ty.word("type", &TYPES) }
    };
    let mut function = Function::new(name, symbols.site(json)?.span, role);
    function.result = json.get("result").map(type_of).transpose()?;
    for param in params {
        let var = function.add_temporary(type_of(param)?);
        function.params.push(var);
    }
    Ok(symbols.module.functions.push(function))
}

fn read_role(module: &Module, function: &Object, name: &str, params: &[Json]) -> Read<Role> {
    use ForeignType::{Bool, Float, Int, Str};
    let (role, result) = (function.get("role"), function.get("result"));
    let refuse = |message: &str| Err(role.unwrap_or(function.whole).error(message));
    match (role.map(Json::string).transpose()?.as_deref(), name) {
        (Some("main") | None, "main") => {
            Ok(Role::Main(signature((params, &[Int, Float, Bool, Str]), (result, &[Int]))?))
        }
        (None, _) => Ok(Role::Internal),
        (Some("export"), _) => {
            let types = [Int, Float, Bool];
            Ok(Role::Export(signature((params, &types), (result, &types))?))
        }
        (Some("init"), _) if module.initializer().is_none() => Ok(Role::Initializer),
        (Some("init"), _) => refuse("a module has only one `init` function"),
        (Some("main"), _) => refuse("only the function called `main` has this role"),
        (Some(_), _) => refuse("a role is `main`, `export` or `init`"),
    }
}
