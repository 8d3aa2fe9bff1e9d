//! Finds divisions, indexes and slices that fail whenever they run, by constant propagation.

use rustc_hash::FxHashMap;

use crate::ir::{
    Builtin, Callee, Check, Expr, Function, Inst, InstKind, Module, Operand, Shape, Var,
};
use crate::opt::{Constants, to_ssa};
use crate::source::Diagnostic;

pub fn find(module: &Module, function: &Function, warnings: &mut Vec<Diagnostic>) {
    let can_fail = |inst: &Inst| match inst.kind {
        InstKind::Check(check) => matches!(check, Check::NotZero(_) | Check::Bounds { .. }),
        InstKind::Call { callee: Callee::Builtin(builtin), .. } => {
            matches!(builtin, Builtin::CheckRange | Builtin::SliceStr)
        }
        _ => false,
    };
    if !function.insts().any(can_fail) {
        return;
    }
    let mut function = function.clone();
    to_ssa(&mut function);
    let lengths = Lengths::expose(module, &mut function);
    let constants = Constants::of(&function);
    let int = |operand| constants.value(operand).as_int();

    let blocks = function.blocks.iter().filter(|&(id, _)| constants.reaches(id));
    for inst in blocks.flat_map(|(_, block)| &block.insts) {
        let message = match inst.kind {
            InstKind::Check(Check::NotZero(divisor)) if int(divisor) == Some(0) => {
                "this division always fails: it is a division by zero".to_owned()
            }
            InstKind::Check(Check::Bounds { index, length }) => match (int(index), int(length)) {
                (Some(index), Some(length)) if !(0..length).contains(&index) => {
                    format!("this index always fails: {index} is out of bounds for length {length}")
                }
                (Some(index), None) if index < 0 => {
                    format!("this index always fails: {index} is out of bounds for any length")
                }
                _ => continue,
            },
            InstKind::Call { callee: Callee::Builtin(builtin), ref args, .. } => {
                let (start, end, length) = match (builtin, &args[..]) {
                    (Builtin::CheckRange, &[start, end, length]) => (start, end, int(length)),
                    (Builtin::SliceStr, &[text, start, end]) => {
                        (start, end, lengths.of(text).and_then(int))
                    }
                    _ => continue,
                };
                let Some(reason) = range_fault(int(start), int(end), length) else { continue };
                format!("this slice always fails: {reason}")
            }
            _ => continue,
        };
        warnings.push(Diagnostic::warning(inst.site.span, message));
    }
}

/// Why a range is out of bounds, if what is known of it shows that it is.
fn range_fault(start: Option<i64>, end: Option<i64>, length: Option<i64>) -> Option<String> {
    Some(match (start, end, length) {
        (Some(at @ ..0), ..) | (_, Some(at @ ..0), _) => format!("{at} is negative"),
        (Some(at), _, Some(length)) | (_, Some(at), Some(length)) if at > length => {
            format!("{at} is out of bounds for length {length}")
        }
        (Some(start), Some(end), _) if start > end => format!("{start}..{end} runs backward"),
        _ => return None,
    })
}

/// The lengths of literals, and of the arrays that a function in SSA form makes.
struct Lengths<'a> {
    module: &'a Module,
    of_variables: FxHashMap<Var, Operand>,
}

impl<'a> Lengths<'a> {
    /// Finds them, and puts each in the place of its `len`. Constant propagation then also
    /// decides the tests that guard an index.
    fn expose(module: &'a Module, function: &mut Function) -> Self {
        let mut lengths = Self { module, of_variables: FxHashMap::default() };
        for inst in function.blocks.values_mut().flat_map(|block| &mut block.insts) {
            match inst.kind {
                InstKind::New { dest, shape: Shape::Array { length, .. } } => {
                    lengths.of_variables.insert(dest, length);
                }
                InstKind::Assign { dest, expr: Expr::Move(value) }
                    if let Some(length) = lengths.of(value) =>
                {
                    lengths.of_variables.insert(dest, length);
                }
                InstKind::Assign { dest, expr: Expr::Length(sequence) }
                    if let Some(length) = lengths.of(sequence) =>
                {
                    inst.kind = InstKind::Assign { dest, expr: Expr::Move(length) };
                }
                _ => {}
            }
        }
        lengths
    }

    fn of(&self, sequence: Operand) -> Option<Operand> {
        match sequence {
            Operand::Data(id) => Some(Operand::Int(self.module.data[id].len() as i64)),
            _ => self.of_variables.get(&sequence.as_var()?).copied(),
        }
    }
}
