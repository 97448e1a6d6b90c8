//! Whether a user's function does what its name suggests.

use tmcrl_base::source::Span;
use tmcrl_process::{Expr, ExprKind, FunctionId, Scope, Sort, Theory};

use super::Operation;

/// An equality on more constants than this is not tried pair by pair.
const MAX_CONSTANTS_TRIED: usize = 200;

/// `function` has the usual name of `operation`, and its arguments.
pub fn means(theory: &Theory, function: FunctionId, operation: &Operation) -> bool {
    let declared = &theory.spec.functions[function];
    let term = |kind: ExprKind, arguments: Vec<Expr>, sort: Sort| Expr {
        kind,
        arguments,
        sort,
        span: Span::default(),
    };
    let values: Option<Vec<ExprKind>> = match declared.domain[0] {
        Sort::Bool => Some(vec![ExprKind::Bool(false), ExprKind::Bool(true)]),
        Sort::Data(sort) => {
            let constants = theory.spec.sorts[sort].constants.as_ref();
            constants.map(|all| all.iter().map(|&id| ExprKind::Function(id)).collect())
        }
        _ => None,
    };
    let Some(values) = values else {
        return matches!(operation, Operation::Equal(_)) && declared.result == Sort::Bool;
    };
    let gives = |positions: &[usize], result: bool| {
        let arguments = positions
            .iter()
            .map(|&position| term(values[position].clone(), Vec::new(), declared.domain[0]));
        let applied = term(
            ExprKind::Function(function),
            arguments.collect(),
            declared.result,
        );
        let value = theory.term(&applied, &mut Scope::default());
        value.is_ok_and(|value| {
            if result {
                value.is_true()
            } else {
                value.is_false()
            }
        })
    };
    let has_table = |result: fn(usize, usize) -> bool| {
        let all = 0..values.len();
        values.len() <= MAX_CONSTANTS_TRIED
            && all
                .clone()
                .all(|a| all.clone().all(|b| gives(&[a, b], result(a, b))))
    };
    // One operand must decide even if the other is stuck, as a test that a guard protects may be.
    let is_decided_by = |value: bool| {
        (0..2).all(|position| {
            first_result(theory, function, position, value)
                .is_some_and(|(_, right)| right.kind == ExprKind::Bool(value))
        })
    };
    match operation {
        Operation::Not => gives(&[0], true) && gives(&[1], false),
        Operation::And => has_table(|a, b| a + b == 2) && is_decided_by(false),
        Operation::Or => has_table(|a, b| a + b > 0) && is_decided_by(true),
        Operation::Equal(_) => has_table(|a, b| a == b),
        Operation::If(_) => [(true, 1), (false, 2)].into_iter().all(|(value, chosen)| {
            first_result(theory, function, 0, value)
                .is_some_and(|(left, right)| left[chosen].kind == right.kind)
        }),
        Operation::Min | Operation::Max | Operation::Code(_) => false,
    }
}

/// The first rule that applies whenever the argument `at` is `value`: its arguments and right side.
fn first_result(
    theory: &Theory,
    function: FunctionId,
    selector: usize,
    value: bool,
) -> Option<(&[Expr], &Expr)> {
    let rules = theory
        .spec
        .rules
        .iter()
        .filter(|rule| rule.left.kind == ExprKind::Function(function));
    rules
        .map(|rule| (rule.left.arguments.as_slice(), &rule.right))
        .find(|(left, _)| {
            left.iter().enumerate().all(|(position, pattern)| {
                if position == selector {
                    pattern.kind == ExprKind::Bool(value)
                } else {
                    matches!(pattern.kind, ExprKind::Local(_))
                        && left[..position]
                            .iter()
                            .all(|other| other.kind != pattern.kind)
                }
            })
        })
}
