//! Writes a module as JSON, one instruction to a line.

use std::collections::BTreeMap;

use rustc_hash::FxHashSet;
use serde_json::{Value, json};

use super::{VERSION, position};
use crate::ir::text::Printer;
use crate::ir::text::spelling::{BINARY, COMPARISONS, CONSTANT_CLASS, FREQUENCIES, UNARY};
use crate::ir::{
    Address, AliasClass, BlockId, Callee, Check, Expr, Form, Frequency, Function, Inst, InstKind,
    Module, Operand, Role, Shape, Site, Terminator, Var, VectorOp,
};

/// JavaScript and jq hold no larger integer exactly.
const LARGEST_PLAIN_INTEGER: u64 = (1 << 53) - 1;

/// The lists whose items each start a line.
const LONG_LISTS: [&str; 5] = ["externs", "globals", "functions", "blocks", "instrs"];

pub fn write(module: &Module) -> String {
    let externs = module.externs.values().map(|declared| {
        let params: Vec<_> = declared.signature.params.iter().map(ToString::to_string).collect();
        let result = declared.signature.result.map(|ty| ty.to_string());
        json!({ "name": *declared.name, "params": params, "result": result })
    });
    let globals = module.globals.values().map(|global| {
        let value = constant(module, global.initial);
        json!({ "name": *global.name, "storage": global.storage.to_string(), "value": value })
    });
    let functions = module.functions.values().map(|function| {
        Writer { module, function, printer: Printer::new(module, function) }.function()
    });
    let program = object([
        ("version", VERSION.into()),
        ("externs", externs.collect()),
        ("globals", globals.collect()),
        ("functions", functions.collect()),
        ("source", source(module)),
    ]);
    let mut text = String::new();
    lay_out(&program, 0, &mut text);
    text + "\n"
}

/// What positions refer to.
fn source(module: &Module) -> Value {
    let calls = module.inlined_calls.values().map(
        |call| json!({ "callee": *call.callee, "pos": position::write(&module.source, call.site) }),
    );
    let calls: Option<Value> = (!module.inlined_calls.is_empty()).then(|| calls.collect());
    json!({ "name": module.source.name(), "text": module.source.text(), "inlined_calls": calls })
}

/// Unlike `json!`, this does not copy the values.
fn object<const N: usize>(members: [(&str, Value); N]) -> Value {
    members.into_iter().collect()
}

/// Members that are null are left out.
fn lay_out(value: &Value, depth: usize, text: &mut String) {
    match value {
        Value::Array(items) => {
            text.push('[');
            for (index, item) in items.iter().enumerate() {
                text.push_str(if index == 0 { "" } else { ", " });
                lay_out(item, depth, text);
            }
            text.push(']');
        }
        Value::Object(members) => {
            text.push('{');
            for (index, (key, member)) in members.iter().filter(|it| !it.1.is_null()).enumerate() {
                text.push_str(if index == 0 { "" } else { ", " });
                text.push_str(&format!("\"{key}\": "));
                match member.as_array() {
                    Some(items) if !items.is_empty() && LONG_LISTS.contains(&key.as_str()) => {
                        lay_out_lines(items, depth, text);
                    }
                    _ => lay_out(member, depth, text),
                }
            }
            text.push('}');
        }
        _ => text.push_str(&value.to_string()),
    }
}

fn lay_out_lines(items: &[Value], depth: usize, text: &mut String) {
    let indent = "  ".repeat(depth);
    for (index, item) in items.iter().enumerate() {
        text.push_str(&format!("{}\n{indent}  ", if index == 0 { '[' } else { ',' }));
        lay_out(item, depth + 1, text);
    }
    text.push_str(&format!("\n{indent}]"));
}

fn constant(module: &Module, operand: Operand) -> Value {
    match operand {
        Operand::Var(_) => unreachable!("a variable is not a constant"),
        Operand::Int(value) if value.unsigned_abs() <= LARGEST_PLAIN_INTEGER => value.into(),
        Operand::Int(value) => json!({ "int": value.to_string() }),
        Operand::Float(bits) => {
            json!({ "float": format!("{:?}", f64::from_bits(bits)).to_lowercase() })
        }
        Operand::Func(id) => json!({ "function": *module.functions[id].name }),
        Operand::Global(id) => json!({ "global": *module.globals[id].name }),
        Operand::Data(id) => match str::from_utf8(&module.data[id]) {
            Ok(text) => json!({ "string": text }),
            Err(_) => json!({ "bytes": *module.data[id] }),
        },
    }
}

struct Writer<'a> {
    module: &'a Module,
    function: &'a Function,
    printer: Printer<'a>,
}

/// An `op`, and an object with the keys that only this operation has.
type Operation = (&'static str, Value);

fn plain(op: &'static str) -> Operation {
    (op, Value::Null)
}

impl Writer<'_> {
    fn function(&self) -> Value {
        let function = self.function;
        let mut params: Vec<Value> = function.params.iter().map(|&it| self.variable(it)).collect();
        let mut result = function.result.map(|ty| ty.to_string());
        if let Role::Main(signature) | Role::Export(signature) = &function.role {
            for (param, ty) in params.iter_mut().zip(&signature.params) {
                param["type"] = ty.to_string().into();
            }
            result = signature.result.map(|ty| ty.to_string());
        }
        let role = match function.role {
            Role::Internal => None,
            Role::Initializer => Some("init"),
            Role::Main(_) => Some("main"),
            Role::Export(_) => Some("export"),
        };
        object([
            ("name", json!(*function.name)),
            ("role", role.into()),
            ("params", params.into()),
            ("result", result.into()),
            ("ssa", (function.form == Form::Ssa).into()),
            ("vars", self.unassigned_variables()),
            ("pos", self.position(function.span.into())),
            ("blocks", function.block_ids().map(|id| self.block(id)).collect()),
        ])
    }

    fn variable(&self, var: Var) -> Value {
        json!({ "name": self.printer.var(var), "type": self.function.vars[var].ty.to_string() })
    }

    /// The variables that are read but never assigned, and so are zero. Null if there are none.
    fn unassigned_variables(&self) -> Value {
        let definitions = self.function.blocks.values().flat_map(|block| block.definitions());
        let assigned: FxHashSet<Var> = definitions.chain(self.function.params.clone()).collect();
        let mut by_name = BTreeMap::new();
        self.function.for_each_operand(|operand| {
            if let Some(var) = operand.as_var().filter(|var| !assigned.contains(var)) {
                by_name.insert(self.printer.var(var), self.variable(var));
            }
        });
        if by_name.is_empty() { Value::Null } else { by_name.into_values().collect() }
    }

    fn position(&self, site: Site) -> Value {
        position::write(&self.module.source, site)
    }

    fn block(&self, id: BlockId) -> Value {
        let block = &self.function.blocks[id];
        let mut instrs = Vec::new();
        for phi in &block.phis {
            let (labels, args): (Vec<BlockId>, Vec<Operand>) = phi.args.iter().copied().unzip();
            let operation = ("phi", json!({ "labels": self.labels(labels) }));
            instrs.push(self.instruction(operation, Some(phi.dest), &args, Site::default()));
        }
        for inst in &block.insts {
            let (operation, args) = self.inst(inst);
            instrs.push(self.instruction(operation, inst.dest(), &args, inst.site));
        }
        let mut args = Vec::new();
        block.terminator.for_each_operand(|operand| args.push(operand));
        let operation = self.terminator(&block.terminator);
        instrs.push(self.instruction(operation, None, &args, block.terminator_site));

        let is_hinted = block.frequency != Frequency::Normal;
        object([
            ("label", json!(*block.label)),
            ("frequency", is_hinted.then(|| FREQUENCIES.spell(block.frequency)).into()),
            ("pos", self.position(block.span.into())),
            ("instrs", instrs.into()),
        ])
    }

    fn instruction(
        &self,
        (op, details): Operation,
        dest: Option<Var>,
        args: &[Operand],
        site: Site,
    ) -> Value {
        let arg = |&operand: &Operand| match operand {
            Operand::Var(var) => self.printer.var(var).into(),
            _ => constant(self.module, operand),
        };
        let mut instruction = object([
            ("op", op.into()),
            ("dest", dest.map(|dest| self.printer.var(dest)).into()),
            ("type", dest.map(|dest| self.function.vars[dest].ty.to_string()).into()),
            ("args", args.iter().map(arg).collect::<Vec<Value>>().into()),
        ]);
        if let Value::Object(details) = details {
            for (key, value) in details {
                instruction[key] = value;
            }
        }
        instruction["pos"] = self.position(site);
        instruction
    }

    fn inst(&self, inst: &Inst) -> (Operation, Vec<Operand>) {
        let mut args = Vec::new();
        inst.for_each_operand(|operand| args.push(operand));
        let operation = match inst.kind {
            InstKind::Assign { expr, .. } => self.expr(expr),
            InstKind::Store { address, .. } => ("store", self.address(address)),
            InstKind::Check(check) => ("check", json!({ "kind": check_kind(check) })),
            InstKind::Call { callee: Callee::Builtin(builtin), .. } => {
                ("builtin", json!({ "callee": builtin.name() }))
            }
            InstKind::Call { callee: Callee::Extern(id), .. } => {
                ("call", json!({ "callee": *self.module.externs[id].name }))
            }
            InstKind::Call { callee: Callee::Mini(Operand::Func(id)), .. } => {
                args.remove(0);
                ("call", json!({ "callee": *self.module.functions[id].name }))
            }
            InstKind::Call { callee: Callee::Mini(_), .. } => plain("call_indirect"),
            InstKind::New { shape: Shape::Record { bytes, holds_refs }, .. } => {
                ("new_record", json!({ "bytes": bytes, "no_refs": !holds_refs }))
            }
            InstKind::New { shape: Shape::Array { element, .. }, .. } => {
                ("new_array", json!({ "storage": element.to_string() }))
            }
            InstKind::Fill { to, .. } => ("fill", self.address(to)),
            InstKind::Copy { to, from, .. } => {
                let mut details = self.address(to);
                details["from"] = self.address(from);
                ("copy", details)
            }
        };
        (operation, args)
    }

    fn expr(&self, expr: Expr) -> Operation {
        use VectorOp as V;
        match expr {
            Expr::Move(_) => plain("move"),
            Expr::Unary(op, _) | Expr::Vector(_, V::Unary(op, _)) => plain(UNARY.spell(op)),
            Expr::Binary(op, ..) | Expr::Vector(_, V::Binary(op, ..)) => plain(BINARY.spell(op)),
            Expr::Compare(test) => plain(COMPARISONS.spell(test.cmp)),
            Expr::Select(test, ..) | Expr::Vector(_, V::Select(test, ..)) => {
                ("select", json!({ "cmp": COMPARISONS.spell(test.cmp) }))
            }
            Expr::Length(_) => plain("len"),
            Expr::Load(address) => ("load", self.address(address)),
            Expr::Vector(lanes, V::Splat(_)) => ("splat", json!({ "storage": lanes.to_string() })),
            Expr::Vector(lanes, V::LaneNumbers) => {
                ("lane_numbers", json!({ "storage": lanes.to_string() }))
            }
            Expr::Vector(_, V::Pair(..)) => plain("pair"),
            Expr::Vector(_, V::Lane(_, lane)) => ("lane", json!({ "lane": lane })),
        }
    }

    /// All of it but the base and the index, which are `args`.
    fn address(&self, address: Address) -> Value {
        let class = match address.class {
            AliasClass::Constant => CONSTANT_CLASS.to_owned(),
            AliasClass::Global(id) => format!("@{}", self.module.globals[id].name),
            AliasClass::Heap(id, _) => self.module.classes[id].to_string(),
        };
        json!({
            "offset": address.offset,
            "class": class,
            "storage": address.storage.to_string(),
            "vector": address.vector.then_some(true),
        })
    }

    fn terminator(&self, terminator: &Terminator) -> Operation {
        match *terminator {
            Terminator::Jump(target) => ("jump", json!({ "labels": self.labels([target]) })),
            Terminator::Branch { condition, then, otherwise } => {
                let cmp = COMPARISONS.spell(condition.cmp);
                ("if", json!({ "cmp": cmp, "labels": self.labels([then, otherwise]) }))
            }
            Terminator::Switch { ref cases, default, .. } => {
                let labels = self.labels(cases.iter().map(|&(_, target)| target).chain([default]));
                let case = |&(value, _): &(i64, BlockId)| constant(self.module, value.into());
                let cases: Vec<Value> = cases.iter().map(case).collect();
                ("switch", json!({ "cases": cases, "labels": labels }))
            }
            Terminator::Return(_) => plain("return"),
            Terminator::Exit(_) => plain("exit"),
        }
    }

    fn labels(&self, blocks: impl IntoIterator<Item = BlockId>) -> Vec<&str> {
        blocks.into_iter().map(|block| self.printer.label(block)).collect()
    }
}

fn check_kind(check: Check) -> &'static str {
    match check {
        Check::Bounds { .. } => "bounds",
        Check::NotNull(_) => "not_null",
        Check::NotZero(_) => "not_zero",
        Check::NotNegative(_) => "not_negative",
        Check::Assert(_) => "assert",
    }
}
