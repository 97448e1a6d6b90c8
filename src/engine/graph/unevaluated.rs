//! Finds the users' functions that decide which states a model has.

use tmcrl_model::{Condition, FormulaId, Model, Statement};
use tmcrl_term::logic::{Term, Var};

/// A user's function of something that no slot holds, in a guard, a deadline or an update. A search
/// can only take it for an unknown, so the states that it counts are not those of the system.
pub fn deciding_term(model: &Model) -> Option<&Term> {
    let mut formulas = Vec::new();
    for condition in model.conditions() {
        collect_formulas(condition, &mut formulas);
    }
    for effect in model.rules().flat_map(|rule| &rule.effect) {
        effect.visit(&mut |statement| {
            if let Statement::Define(_, formula) = statement {
                formulas.push(*formula);
            }
        });
    }
    let is_slot = |var: &Var| model.slot_of(var).is_some();
    let is_unevaluated =
        |term: &Term| term.as_call().is_some() && !term.variables().iter().all(is_slot);
    formulas
        .into_iter()
        .find_map(|id| model.formulas[id].find(&is_unevaluated))
}

fn collect_formulas(condition: &Condition, formulas: &mut Vec<FormulaId>) {
    match condition {
        Condition::Formula(id) => formulas.push(*id),
        Condition::All(parts) | Condition::Any(parts) => {
            for part in parts {
                collect_formulas(part, formulas);
            }
        }
        Condition::Test(_) | Condition::Difference { .. } | Condition::Either => {}
    }
}
