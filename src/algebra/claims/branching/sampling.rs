//! A weaker attacker, who picks data from a few values. Then the states near the start are values,
//! lists among them, and whatever this attacker wins the real one wins too.

use tmcrl_process::Theory;
use tmcrl_process::linear::LinearProcess;
use tmcrl_term::logic::{Substitution, Term, Var};

use super::effort::{MAX_SAMPLED_CHOICES, SAMPLES_PER_VARIABLE};
use super::product::{Attackers, Product};
use crate::claims::game::{Attack, Move};

/// The sides with values for the claim's variables of data, in a few ways.
pub fn instances(
    theory: &Theory,
    sides: &[LinearProcess; 2],
    open: &[Var],
) -> Vec<[LinearProcess; 2]> {
    let instance = |values: Substitution| {
        let equation = |(var, value): (&Var, &Term)| theory.rewriter().equals(&var.term(), value);
        let equations = Term::all(values.iter().map(equation));
        sides.clone().map(|mut side| {
            side.substitute(&values);
            for parameter in &mut side.header.parameters {
                parameter.initial = values.apply(&parameter.initial);
            }
            side.header.precondition = values.apply(&side.header.precondition).and(&equations);
            side
        })
    };
    let choices = choices(theory, open, &sides[0].header.precondition);
    choices.into_iter().map(instance).collect()
}

/// Replaces each action of the attacker by some of its instances.
pub fn restrict_attacks(theory: &Theory, product: &mut Product) {
    let mut attacks = Vec::new();
    for attack in std::mem::take(&mut product.game.attacks) {
        let Move::Act(number, summand) = &attack.kind else {
            attacks.push(attack);
            continue;
        };
        for values in choices(theory, &attack.vars, &attack.condition) {
            let mut vars = attack.vars.clone();
            vars.retain(|var| values.get(var).is_none());
            let answers = attack.answers.iter();
            attacks.push(Attack {
                side: attack.side,
                kind: Move::Act(*number, summand.substituted(&values).into()),
                vars,
                condition: values.apply(&attack.condition),
                time: attack.time.clone(),
                answers: answers.map(|answer| answer.substituted(&values)).collect(),
            });
        }
    }
    product.game.attacks = attacks;
    product.derive_steps(theory, Attackers::Both);
}

/// Values for those of `vars` that are whole numbers or of a sort of the user's, with which
/// `condition` may hold. Each differs from all earlier ones in every variable, as long as it can.
fn choices(theory: &Theory, vars: &[Var], condition: &Term) -> Vec<Substitution> {
    let rewriter = theory.rewriter();
    let is_data = |var: &&Var| var.sort().is_opaque() || var.sort().is_integer();
    let mut choices = vec![rewriter.substitution([])];
    for var in vars.iter().filter(is_data) {
        let mut longer = Vec::new();
        for choice in &choices {
            for value in samples(theory, var, &choice.apply(condition)) {
                let mut choice = choice.clone();
                choice.insert(var.clone(), value);
                longer.push(choice);
            }
        }
        // The first and the last are the least alike.
        if longer.len() > MAX_SAMPLED_CHOICES {
            longer.drain(MAX_SAMPLED_CHOICES / 2..longer.len() - MAX_SAMPLED_CHOICES / 2);
        }
        choices = longer;
    }
    choices
}

fn samples(theory: &Theory, var: &Var, condition: &Term) -> Vec<Term> {
    let prover = &theory.prover;
    let rewriter = theory.rewriter();
    let is_possible =
        |value: &Term| !prover.refutes(&rewriter.replacing(var, value.clone()).apply(condition));
    if var.sort().is_opaque() {
        let samples = rewriter.samples_with_elements(var.sort()).into_iter();
        return samples
            .filter(is_possible)
            .take(SAMPLES_PER_VARIABLE)
            .collect();
    }
    let mut samples = Vec::new();
    let mut other = condition.clone();
    while samples.len() < SAMPLES_PER_VARIABLE
        && let Some(example) = prover.example(&other, std::slice::from_ref(var))
    {
        let value = example.apply(&var.term());
        other = other.and(&var.term().equals_number(&value).not());
        samples.push(value);
    }
    samples
}
