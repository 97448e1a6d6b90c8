//! Chooses the one parameter that may stand in coefficients.

use std::collections::BTreeMap;

use crate::spec::{self, Expr, ExprKind, ParameterId, ProcessKind, Spec};
use crate::syntax::Binary;

/// The symbolic real parameter that most often multiplies or divides something variable.
pub fn choose_rate(spec: &Spec) -> Option<ParameterId> {
    let mut uses = RateUses { spec, scores: BTreeMap::new(), is_nonlinear: false };
    let claims = spec.claims.iter().flat_map(|claim| match &claim.kind {
        spec::ClaimKind::Equal { equations, .. } => equations.as_flattened(),
        _ => &[],
    });
    let mut passed = Vec::new();
    for process in spec.processes.values().map(|equation| &equation.body).chain(&spec.init).chain(claims) {
        process.visit_data(&mut |expr| uses.note(expr));
        process.visit(&mut |part| {
            if let ProcessKind::Call(_, arguments) = &part.kind {
                passed.extend(arguments);
            }
        });
    }
    let values = spec.parameters.values().filter_map(|parameter| parameter.value.as_ref());
    for expr in spec.definitions.values().map(|definition| &definition.body).chain(values) {
        expr.visit(&mut |expr| {
            uses.note(expr);
            passed.extend(
                matches!(expr.kind, ExprKind::Definition(_)).then_some(&expr.arguments).into_iter().flatten(),
            );
        });
    }
    // A rate may reach the product as the argument of a process.
    if uses.scores.is_empty() && uses.is_nonlinear {
        passed.into_iter().for_each(|argument| uses.credit(argument, 0));
    }
    uses.scores.into_iter().rev().max_by_key(|(_, score)| *score).map(|(id, _)| id)
}

struct RateUses<'a> {
    spec: &'a Spec,
    scores: BTreeMap<ParameterId, usize>,
    is_nonlinear: bool,
}

impl RateUses<'_> {
    fn note(&mut self, expr: &Expr) {
        let varies = |expr: &Expr| {
            let is_variable = |part: &Expr| match part.kind {
                ExprKind::Parameter(id) => self.spec.parameters[id]
                    .value
                    .as_ref()
                    .is_none_or(|value| !matches!(value.kind, ExprKind::Number(_))),
                ExprKind::Local(_) | ExprKind::Flow(_) | ExprKind::Definition(_) => true,
                _ => false,
            };
            expr.find(&is_variable).is_some()
        };
        let is_derivative = |expr: &Expr| matches!(expr.kind, ExprKind::Derivative(_));
        let factors = match (&expr.kind, expr.arguments.as_slice()) {
            (ExprKind::Binary(Binary::Times), both @ [a, b]) if varies(a) && varies(b) => both,
            (ExprKind::Binary(Binary::Over), [_, divisor]) if varies(divisor) => {
                std::slice::from_ref(divisor)
            }
            (ExprKind::Compare(_), operands) if operands.iter().any(is_derivative) => operands,
            _ => return,
        };
        self.is_nonlinear = true;
        let is_local = |part: &Expr| matches!(part.kind, ExprKind::Local(_));
        factors
            .iter()
            .filter(|factor| factor.find(&is_local).is_none())
            .for_each(|factor| self.credit(factor, 0));
    }

    fn credit(&mut self, factor: &Expr, depth: u32) {
        const DEEPEST: u32 = 3;
        let spec = self.spec;
        factor.visit(&mut |part| match part.kind {
            ExprKind::Parameter(id) => match &spec.parameters[id].value {
                Some(value) if depth < DEEPEST => self.credit(value, depth + 1),
                None if matches!(spec.parameters[id].sort, spec::Sort::Real | spec::Sort::Time) => {
                    *self.scores.entry(id).or_default() += 1
                }
                _ => {}
            },
            ExprKind::Definition(id) if depth < DEEPEST => self.credit(&spec.definitions[id].body, depth + 1),
            _ => {}
        });
    }
}
