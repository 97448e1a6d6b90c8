//! The steps by which the defender can answer an attack, with the variables of its sums chosen.

use tmcrl_process::Theory;
use tmcrl_process::invariant::Step;
use tmcrl_term::inductive::InductiveProver;
use tmcrl_term::logic::{Substitution, Term, Var};

use crate::claims::game::{Answer, Attack};
use crate::effort::MAX_IMITATIONS;

/// The variables that an equation fixes get that value. One that is stored, but not shown, is
/// given each value that the attack stores; in the last step it is left to be any.
pub fn responses(
    theory: &Theory,
    prover: &InductiveProver<'_>,

    attack: &Attack,
    answer: &Answer,
    state: &Substitution,
) -> Vec<Step> {
    let Some(updates) = &answer.updates else {
        return Vec::new();
    };
    let mut step = Step {
        vars: answer.vars.clone(),
        condition: answer.condition.clone(),
        updates: updates.clone(),
    }
    .substituted(state);
    if step.condition.is_false() {
        return Vec::new();
    }
    for var in &answer.vars {
        if let Some((value, proviso)) = theory.rewriter().solve_for(var, &step.condition) {
            step = choosing(&step, var, &value, &proviso);
        }
    }

    let stored = attack
        .summand()
        .into_iter()
        .flat_map(|summand| summand.next.updates());
    let mut models = Vec::from_iter(attack.vars.iter().map(Var::term));
    for (_, value) in stored {
        let value = state.apply(value);
        if !models.contains(&value) {
            models.push(value);
        }
    }
    let mut steps = vec![step.clone()];
    for var in &step.vars {
        if !step.updates.iter().any(|(_, value)| value.mentions(var)) {
            continue;
        }
        let fits = |model: &&Term| {
            model.sort() == var.term().sort() || var.sort().is_dense() && model.is_integer()
        };
        // A sum ranges over values, which a term that the attack stores need not have.
        let is_in_range = |model: &Term| match model.as_var() {
            Some(chosen) if attack.vars.contains(chosen) => var.sort().admits(model),
            _ => var.sort().admits(model).and(&prover.has_value(model)),
        };
        let imitations = |step: &Step| {
            let imitate = |model| choosing(step, var, model, &is_in_range(model));
            Vec::from_iter(models.iter().filter(fits).map(imitate))
        };
        let imitating = Vec::from_iter(steps.iter().flat_map(imitations));
        steps = imitating
            .into_iter()
            .take(MAX_IMITATIONS)
            .chain(steps)
            .collect();
    }
    steps
}

fn choosing(step: &Step, var: &Var, value: &Term, proviso: &Term) -> Step {
    let mut chosen = step.substituted(&step.updates.rewriter().replacing(var, value.clone()));
    chosen.vars.retain(|other| other != var);
    chosen.condition = chosen.condition.and(proviso);
    chosen
}
