//! A weaker attacker, who picks data from a few values. Then the states near the start are values,
//! lists among them, and whatever this attacker wins the real one wins too.

use tmcrl_process::Theory;

use tmcrl_term::logic::{Substitution, Term, Var};

use super::effort::{SAMPLES_OF_CLAIMS, SAMPLES_OF_SUMS};
use super::product::Product;
use crate::claims::game::{Attack, Move};

/// A few ways to give values to the claim's variables of data.
pub fn instances(theory: &Theory, product: &Product) -> Vec<Substitution> {
    let mut open = product.game.open.clone();
    open.retain(|var| product.start.vars.contains(var));
    choices(theory, &open, &product.start.condition, SAMPLES_OF_CLAIMS)
}

/// The product from the start with these `values`, with some instances in place of each action of the
/// attacker.
pub fn weakened(theory: &Theory, product: &Product, values: &Substitution) -> Product {
    let mut product = product.clone();
    let equation = |(var, value): (&Var, &Term)| theory.rewriter().equals(&var.term(), value);
    let equations = Term::all(values.iter().map(equation));
    for start in [&mut product.start, &mut product.game.system.start] {
        *start = start.substituted(values);
        start.condition = start.condition.and(&equations);
    }

    let mut attacks = Vec::new();
    for attack in std::mem::take(&mut product.game.attacks) {
        let Move::Act(number, summand) = &attack.kind else {
            attacks.push(attack);
            continue;
        };
        for values in choices(theory, &attack.vars, &attack.condition, SAMPLES_OF_SUMS) {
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
    product.derive_steps(theory);
    product
}

/// Values for those of `vars` that are whole numbers or of a sort of the user's, with which `condition`
/// may hold. Each variable takes `count` values, beside equal values of the others and beside
/// different ones.
fn choices(theory: &Theory, vars: &[Var], condition: &Term, count: usize) -> Vec<Substitution> {
    let data = Vec::from_iter(
        vars.iter()
            .filter(|var| var.sort().is_opaque() || var.sort().is_integer()),
    );
    let choice = |first: usize, stride: usize| {
        let mut choice = theory.rewriter().substitution([]);
        for (position, &var) in data.iter().enumerate() {
            let samples = samples(theory, var, &choice.apply(condition), count);
            let index = (first + stride * position).checked_rem(samples.len())?;
            choice.insert(var.clone(), samples[index].clone());
        }
        Some(choice)
    };
    let mut choices = Vec::<Substitution>::new();
    for first in 0..count {
        for choice in [0, 1]
            .into_iter()
            .filter_map(|stride| choice(first, stride))
        {
            if !choices
                .iter()
                .any(|known| data.iter().all(|var| known.get(var) == choice.get(var)))
            {
                choices.push(choice);
            }
        }
    }
    choices
}

fn samples(theory: &Theory, var: &Var, condition: &Term, count: usize) -> Vec<Term> {
    let prover = &theory.prover;
    let rewriter = theory.rewriter();
    let is_possible =
        |value: &Term| !prover.refutes(&rewriter.replacing(var, value.clone()).apply(condition));
    if var.sort().is_opaque() {
        let samples = rewriter.samples_with_elements(var.sort()).into_iter();
        return samples.filter(is_possible).take(count).collect();
    }
    let mut samples = Vec::new();
    let mut other = condition.clone();
    while samples.len() < count
        && let Some(example) = prover.example(&other, std::slice::from_ref(var))
    {
        let value = example.apply(&var.term());
        other = other.and(&var.term().equals_number(&value).not());
        samples.push(value);
    }
    samples
}
