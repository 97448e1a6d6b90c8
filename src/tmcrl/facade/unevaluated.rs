//! Finds the users' functions that decide which states a model has.

use tmcrl_model::{Condition, FormulaId, Model, Statement};
use tmcrl_term::logic::{Term, Var};

/// A user's function of something that no slot holds, in a guard, a deadline or an update. A search
/// can only take it for an unknown, so the states that it counts are not those of the system.
pub(super) fn deciding_term(model: &Model) -> Option<&Term> {
    let mut formulas = Vec::new();
    model
        .conditions()
        .for_each(|condition| collect(condition, &mut formulas));
    for statement in model.rules().flat_map(|rule| &rule.effect) {
        statement.visit(&mut |own| {
            if let Statement::Define(_, formula) = own {
                formulas.push(*formula);
            }
        });
    }
    let is_slot = |var: &Var| model.slot_of(var).is_some();
    let is_users = |term: &Term| term.as_call().is_some() && !term.variables().iter().all(is_slot);
    formulas
        .into_iter()
        .find_map(|id| model.formulas[id].find(&is_users))
}

fn collect(condition: &Condition, into: &mut Vec<FormulaId>) {
    match condition {
        Condition::Formula(id) => into.push(*id),
        Condition::All(parts) | Condition::Any(parts) => {
            parts.iter().for_each(|part| collect(part, into))
        }
        Condition::Test(_) | Condition::Difference { .. } | Condition::Either => {}
    }
}
