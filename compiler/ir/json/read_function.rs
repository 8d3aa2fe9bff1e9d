//! Reads the variables, blocks and instructions of one function from JSON.

use cranelift_entity::{EntityRef, EntitySet};
use rustc_hash::FxHashMap;

use super::cursor::{Json, Object, Read};
use super::symbols::{Symbol, Symbols};
use crate::ir::text::spelling::{
    BINARY, COMPARISONS, DEFAULT_CLASS, FREQUENCIES, STORAGES, TYPES, UNARY, continues_name,
    is_plain_name,
};
use crate::ir::text::{Verifier, assign_types};
use crate::ir::{
    Address, BlockId, Builtin, Callee, Check, Condition, Expr, Form, FuncId, Function, Inst,
    InstKind, Operand, Phi, Place, Shape, Storage, Terminator, Type, Var, VectorOp,
};

const TERMINATORS: [&str; 5] = ["jump", "if", "switch", "return", "exit"];
/// The operations that are in no spelling table, for suggesting one in place of a misspelling.
const OTHER_OPERATIONS: &str = "phi move select len load splat lane_numbers pair lane store check \
    call builtin call_indirect new_record new_array fill copy";
/// Leaves room for the labels that passes make.
const MAX_LABEL_NUMBER: u32 = 1_000_000_000;

struct Reader<'s> {
    symbols: &'s mut Symbols,
    function: Function,
    variables: FxHashMap<String, Var>,
    /// The variables whose type is stated. Those of the others are inferred, as in IR text.
    typed: EntitySet<Var>,
    labels: FxHashMap<String, BlockId>,
}

pub fn read_body(
    symbols: &mut Symbols,
    id: FuncId,
    json: &Object,
    verify: Verifier,
) -> Read<Function> {
    let mut reader = Reader {
        function: symbols.module.functions[id].clone(),
        symbols,
        variables: FxHashMap::default(),
        typed: EntitySet::new(),
        labels: FxHashMap::default(),
    };
    let blocks = reader.read(json).map_err(|mut error| {
        error.message = format!("in function `{}`: {}", reader.function.name, error.message);
        error
    })?;
    let Reader { symbols, mut function, typed, .. } = reader;
    assign_types(&symbols.module, &mut function, typed.iter().collect(), &[]);
    let Err(error) = verify(&symbols.module, &function) else { return Ok(function) };
    let instruction = |block: BlockId, index: usize| blocks[block.index()].instrs[index].whole;
    let culprit = match error.place {
        Place::Signature => json.whole,
        Place::Label(id) => blocks[id.index()].whole,
        Place::Phi(id, index) => instruction(id, index),
        Place::Inst(id, index) => instruction(id, function.blocks[id].phis.len() + index),
        Place::Terminator(id) => instruction(id, function.blocks[id].size() - 1),
    };
    Err(culprit.error(error.to_string()))
}

struct JsonBlock<'a> {
    whole: Json<'a>,
    instrs: Vec<Object<'a>>,
}

impl Reader<'_> {
    /// Labels and variables are declared first, since a use may come before the definition.
    fn read<'a>(&mut self, json: &Object<'a>) -> Read<Vec<JsonBlock<'a>>> {
        for (param, var) in json.list("params")?.into_iter().zip(self.function.params.clone()) {
            let name = variable_name(param.object()?.need("name")?)?;
            self.function.vars[var].name = Some(name.as_str().into());
            self.typed.insert(var);
            if self.variables.insert(name, var).is_some() {
                return Err(param.error("two parameters have this name"));
            }
        }
        for variable in json.list("vars")? {
            let variable = variable.object()?;
            self.declare_variable(variable.need("name")?, variable.get("type"))?;
        }
        if json.flag("ssa")? {
            self.function.form = Form::Ssa;
        }
        let mut blocks = Vec::new();
        for block in json.need("blocks")?.items()? {
            blocks.push(self.declare_block(&block.object()?)?);
        }
        for (id, block) in self.function.block_ids().zip(&blocks) {
            self.block(id, block)?;
        }
        Ok(blocks)
    }

    /// The first type that is stated stands. The verifier reports an assignment that disagrees.
    fn declare_variable(&mut self, name: Json, ty: Option<Json>) -> Read {
        let entry = self.variables.entry(variable_name(name)?);
        let add = |name: &String| self.function.add_var(Some(name.as_str().into()), Type::Int);
        let var = *entry.or_insert_with_key(add);
        if let Some(ty) = ty.map(|ty| ty.word("type", &TYPES)).transpose()?
            && self.typed.insert(var)
        {
            self.function.vars[var].ty = ty;
        }
        Ok(())
    }

    fn declare_block<'a>(&mut self, block: &Object<'a>) -> Read<JsonBlock<'a>> {
        let json = block.need("label")?;
        let label = json.string()?;
        if label.is_empty() || !label.chars().all(continues_name) {
            return Err(json.error("a label is made of letters, digits, `_` and `.`"));
        }
        if let Some(Ok(number)) = label.rsplit_once('.').map(|(_, last)| last.parse::<u32>()) {
            if number > MAX_LABEL_NUMBER {
                return Err(json.error("the number in this label is too large"));
            }
            self.function.next_label = self.function.next_label.max(number + 1);
        }
        let span = self.symbols.site(block)?.span;
        let id = self.function.add_labelled_block(label.as_str().into(), span);
        if self.labels.insert(label, id).is_some() {
            return Err(json.error("two blocks have this label"));
        }
        if let Some(frequency) = block.get("frequency") {
            self.function.blocks[id].frequency = frequency.word("frequency", &FREQUENCIES)?;
        }
        let mut instrs = Vec::new();
        for instr in block.need("instrs")?.items()? {
            let instr = instr.object()?;
            if let Some(dest) = instr.get("dest") {
                self.declare_variable(dest, instr.get("type"))?;
            }
            instrs.push(instr);
        }
        Ok(JsonBlock { whole: block.whole, instrs })
    }

    fn block(&mut self, id: BlockId, block: &JsonBlock) -> Read {
        for (index, instr) in block.instrs.iter().enumerate() {
            let (op, site) = (instr.need("op")?.string()?, self.symbols.site(instr)?);
            if TERMINATORS.contains(&op.as_str()) {
                if let Some(next) = block.instrs.get(index + 1) {
                    return Err(next.whole.error(format!("the `{op}` before this ends the block")));
                }
                self.function.blocks[id].terminator = self.terminator(&op, instr)?;
                self.function.blocks[id].terminator_site = site;
                return Ok(());
            }
            if op != "phi" {
                let kind = self.inst(&op, instr)?;
                self.function.blocks[id].insts.push(Inst::new(kind, site));
            } else if self.function.blocks[id].insts.is_empty() {
                let phi = self.phi(instr)?;
                self.function.blocks[id].phis.push(phi);
                self.function.form = Form::Ssa;
            } else {
                return Err(instr.whole.error("phis come first in their block"));
            }
        }
        let message = format!("the block `{}` has no terminator", self.function.blocks[id].label);
        Err(block.whole.error(message).with_help(format!("end it with {}", TERMINATORS.join(", "))))
    }

    fn phi(&mut self, instr: &Object) -> Read<Phi> {
        let args = self.args(instr)?;
        let labels = self.labels(instr, args.len())?;
        Ok(Phi { dest: self.dest(instr)?, args: labels.into_iter().zip(args).collect() })
    }

    fn inst(&mut self, op: &str, instr: &Object) -> Read<InstKind> {
        let kind = match op {
            "store" => {
                let [base, index, value] = self.exactly(instr)?;
                InstKind::Store { address: self.address(instr, base, index)?, value }
            }
            "fill" => {
                let [base, index, count, value] = self.exactly(instr)?;
                InstKind::Fill { to: self.address(instr, base, index)?, count, value }
            }
            "copy" => {
                let [base, index, from_base, from_index, count] = self.exactly(instr)?;
                let from = self.address(&instr.need("from")?.object()?, from_base, from_index)?;
                InstKind::Copy { to: self.address(instr, base, index)?, from, count }
            }
            "check" => InstKind::Check(self.check(instr)?),
            "call" | "builtin" | "call_indirect" => self.call(op, instr)?,
            "new_record" => {
                let [] = self.exactly(instr)?;
                let (bytes, no_refs) = (instr.need("bytes")?.integer()?, instr.flag("no_refs")?);
                let shape = Shape::Record { bytes, holds_refs: !no_refs };
                InstKind::New { dest: self.dest(instr)?, shape }
            }
            "new_array" => {
                let [length] = self.exactly(instr)?;
                let shape = Shape::Array { element: storage(instr)?, length };
                InstKind::New { dest: self.dest(instr)?, shape }
            }
            _ => InstKind::Assign { expr: self.expr(op, instr)?, dest: self.dest(instr)? },
        };
        let inst = Inst::new(kind, Default::default());
        match instr.get("dest") {
            Some(dest) if inst.dest().is_none() => Err(dest.error(format!("`{op}` has no result"))),
            _ => Ok(inst.kind),
        }
    }

    /// Operations get their float or vector meaning later, once the types are known.
    fn expr(&mut self, op: &str, instr: &Object) -> Read<Expr> {
        if let Some(op) = UNARY.meaning(op) {
            return self.exactly(instr).map(|[a]| Expr::Unary(op, a));
        }
        if let Some(op) = BINARY.meaning(op) {
            return self.exactly(instr).map(|[a, b]| Expr::Binary(op, a, b));
        }
        if let Some(cmp) = COMPARISONS.meaning(op) {
            return self
                .exactly(instr)
                .map(|[lhs, rhs]| Expr::Compare(Condition { cmp, lhs, rhs }));
        }
        match op {
            "move" => self.exactly(instr).map(|[a]| Expr::Move(a)),
            "len" => self.exactly(instr).map(|[array]| Expr::Length(array)),
            "select" => {
                let [lhs, rhs, first, second] = self.exactly(instr)?;
                Ok(Expr::Select(condition(instr, lhs, rhs)?, first, second))
            }
            "load" => {
                let [base, index] = self.exactly(instr)?;
                Ok(Expr::Load(self.address(instr, base, index)?))
            }
            "splat" => {
                let [scalar] = self.exactly(instr)?;
                Ok(Expr::Vector(storage(instr)?, VectorOp::Splat(scalar)))
            }
            "lane_numbers" => {
                let [] = self.exactly(instr)?;
                Ok(Expr::Vector(storage(instr)?, VectorOp::LaneNumbers))
            }
            "pair" => {
                let [a, b] = self.exactly(instr)?;
                Ok(Expr::Vector(Storage::Float, VectorOp::Pair(a, b)))
            }
            "lane" => {
                let ([vector], lane) = (self.exactly(instr)?, instr.need("lane")?.integer()?);
                Ok(Expr::Vector(Storage::Int, VectorOp::Lane(vector, lane)))
            }
            _ => {
                let spelled = UNARY.words().chain(BINARY.words());
                let known = spelled.chain(OTHER_OPERATIONS.split(' ')).chain(TERMINATORS);
                Err(instr.need("op")?.unknown("operation", known))
            }
        }
    }

    fn check(&mut self, instr: &Object) -> Read<Check> {
        let kind = instr.need("kind")?;
        match kind.string()?.as_str() {
            "bounds" => self.exactly(instr).map(|[index, length]| Check::Bounds { index, length }),
            "not_null" => self.exactly(instr).map(|[a]| Check::NotNull(a)),
            "not_zero" => self.exactly(instr).map(|[a]| Check::NotZero(a)),
            "not_negative" => self.exactly(instr).map(|[a]| Check::NotNegative(a)),
            "assert" => self.exactly(instr).map(|[a]| Check::Assert(a)),
            _ => Err(kind.error("a check is bounds, not_null, not_zero, not_negative or assert")),
        }
    }

    fn call(&mut self, op: &str, instr: &Object) -> Read<InstKind> {
        let mut args = self.args(instr)?;
        let callee = match op {
            "call_indirect" if args.is_empty() => {
                return Err(instr.whole.error("the first of the `args` must be the function"));
            }
            "call_indirect" => Callee::Mini(args.remove(0)),
            "builtin" => {
                let json = instr.need("callee")?;
                let (name, names) = (json.string()?, Builtin::ALL.into_iter().map(Builtin::name));
                let builtin = Builtin::ALL.into_iter().find(|builtin| builtin.name() == name);
                Callee::Builtin(builtin.ok_or_else(|| json.unknown("built-in", names))?)
            }
            _ => match self.symbols.find("function", instr.need("callee")?)? {
                Symbol::Function(id) => Callee::Mini(Operand::Func(id)),
                Symbol::Extern(id) => Callee::Extern(id),
                Symbol::Global(_) => return Err(instr.whole.error("a global cannot be called")),
            },
        };
        let dest = instr.get("dest").map(|dest| self.variable(dest)).transpose()?;
        Ok(InstKind::Call { dest, callee, args })
    }

    fn address(&mut self, json: &Object, base: Operand, index: Operand) -> Read<Address> {
        let class = match json.get("class") {
            Some(class) => self.symbols.class(&class.string()?, class)?,
            None => self.symbols.class(DEFAULT_CLASS, json.whole)?,
        };
        let offset = json.get("offset").map_or(Ok(0), Json::integer)?;
        let (storage, vector) = (storage(json)?, json.flag("vector")?);
        Ok(Address { base, index, offset, storage, class, vector })
    }

    fn terminator(&mut self, op: &str, instr: &Object) -> Read<Terminator> {
        match op {
            "jump" => {
                let [] = self.exactly(instr)?;
                Ok(Terminator::Jump(self.labels(instr, 1)?[0]))
            }
            "if" => {
                let ([lhs, rhs], labels) = (self.exactly(instr)?, self.labels(instr, 2)?);
                let condition = condition(instr, lhs, rhs)?;
                Ok(Terminator::Branch { condition, then: labels[0], otherwise: labels[1] })
            }
            "switch" => {
                let ([value], numbers) = (self.exactly(instr)?, instr.list("cases")?);
                let labels = self.labels(instr, numbers.len() + 1)?;
                let mut cases = Vec::new();
                for (&json, &target) in numbers.iter().zip(&labels) {
                    let number = self.symbols.constant(json)?.as_int();
                    cases.push((number.ok_or_else(|| json.error("expected an integer"))?, target));
                }
                Ok(Terminator::Switch { value, cases, default: labels[numbers.len()] })
            }
            "return" if instr.list("args")?.is_empty() => Ok(Terminator::Return(None)),
            "return" => self.exactly(instr).map(|[value]| Terminator::Return(Some(value))),
            _ => self.exactly(instr).map(|[status]| Terminator::Exit(status)),
        }
    }

    fn labels(&self, instr: &Object, count: usize) -> Read<Vec<BlockId>> {
        let labels = instr.list("labels")?;
        if labels.len() != count {
            let message = format!("`labels` must have a length of {count}, not {}", labels.len());
            return Err(instr.whole.error(message));
        }
        let block = |label: Json| match self.labels.get(&label.string()?) {
            Some(&block) => Ok(block),
            None => Err(label.unknown("label", self.labels.keys().map(String::as_str))),
        };
        labels.into_iter().map(block).collect()
    }

    fn dest(&self, instr: &Object) -> Read<Var> {
        self.variable(instr.need("dest")?)
    }

    fn variable(&self, name: Json) -> Read<Var> {
        if let Some(&var) = self.variables.get(&name.string()?) {
            return Ok(var);
        }
        let mut error = name.unknown("variable", std::iter::empty());
        error.help = Some("it is read here, but no instruction assigns it".into());
        Err(error)
    }

    fn args(&mut self, instr: &Object) -> Read<Vec<Operand>> {
        let mut args = Vec::new();
        for arg in instr.list("args")? {
            let is_name = arg.text.starts_with('"');
            args.push(if is_name {
                self.variable(arg)?.into()
            } else {
                self.symbols.constant(arg)?
            });
        }
        Ok(args)
    }

    fn exactly<const N: usize>(&mut self, instr: &Object) -> Read<[Operand; N]> {
        self.args(instr)?.try_into().map_err(|args: Vec<Operand>| {
            instr.whole.error(format!("`args` must have a length of {N}, not {}", args.len()))
        })
    }
}

/// IR text must be able to spell it.
fn variable_name(json: Json) -> Read<String> {
    let name = json.string()?;
    let is_number = |text: &str| !text.is_empty() && text.bytes().all(|it| it.is_ascii_digit());
    if is_plain_name(&name) || name.strip_prefix('%').is_some_and(is_number) {
        return Ok(name);
    }
    Err(json.error("a variable's name looks like `sum`, `sum.2` or `%7`"))
}

fn condition(instr: &Object, lhs: Operand, rhs: Operand) -> Read<Condition> {
    Ok(Condition { cmp: instr.need("cmp")?.word("comparison", &COMPARISONS)?, lhs, rhs })
}

fn storage(json: &Object) -> Read<Storage> {
    json.get("storage").map_or(Ok(Storage::Int), |storage| storage.word("storage", &STORAGES))
}
