//! The states that a step leads to from one cell.

use tmcrl_process::invariant::{Cell, Key, Step};
use tmcrl_term::logic::{Node, Prover, Term, Var};

use crate::effort::{MAX_BRANCHES, MAX_IMAGE_CUBES, MAX_IMAGE_DEGREE};

/// The part of a step from one cell that leads to one control state.
pub struct Branch {
    pub target: Key,
    /// With the cell's values filled in and its facts added.
    pub step: Step,
}

/// The ways to take `step` from here, or `None` if there are too many.
pub fn branches(cell: &Cell, prover: &Prover, control: &[Var], step: &Step) -> Option<Vec<Branch>> {
    prover.charge(1);
    if step
        .condition
        .conjuncts()
        .iter()
        .take_while(|part| part.is_literal())
        .any(|part| cell.values.apply(part).is_false())
    {
        return Some(Vec::new());
    }
    prover.charge(step.condition.size().into());
    let step = step.substituted(&cell.values);
    let mut partial = vec![(Key::new(), step.condition.and(&cell.facts))];
    for (var, old) in control.iter().zip(&cell.key) {
        match step.updates.get(var).or(old.as_ref()) {
            Some(value) if var.sort().is_finite() && !value.is_value() => {
                let choices = var.sort().values();
                let split = |(key, condition): &(Key, Term)| {
                    let cases = choices.iter().map(|choice| {
                        (
                            [key.as_slice(), &[Some(choice.clone())]].concat(),
                            condition.and(&prover.rewriter().equals(value, choice)),
                        )
                    });
                    cases
                        .filter(|(_, condition)| !prover.refutes(condition))
                        .collect::<Vec<_>>()
                };
                partial = partial
                    .iter()
                    .flat_map(split)
                    .take(MAX_BRANCHES + 1)
                    .collect();
            }
            value => {
                let is_known = |value: &&Term| {
                    value.is_value() || var.sort().is_opaque() && !value.has_variables()
                };
                for (key, _) in partial.iter_mut() {
                    key.push(value.filter(is_known).cloned());
                }
            }
        }
        if partial.len() > MAX_BRANCHES {
            return None;
        }
    }
    partial.retain(|(_, condition)| !condition.is_false());
    Some(
        partial
            .into_iter()
            .map(|(target, condition)| Branch {
                target,
                step: Step {
                    condition,
                    ..step.clone()
                },
            })
            .collect(),
    )
}

impl Branch {
    /// Polyhedra over the target's data parameters that hold every state this branch leads to.
    pub fn image(&self, prover: &Prover, control: &[Var]) -> Vec<Term> {
        let Step {
            vars,
            condition,
            updates,
        } = &self.step;
        let is_fixed = |var: &Var| {
            control
                .iter()
                .zip(&self.target)
                .any(|(controlled, value)| controlled == var && value.is_some())
        };
        let mut gone = vars.clone();
        let mut assignments = Vec::new();
        let mut back = prover.rewriter().substitution([]);
        for (var, value) in updates.iter() {
            gone.push(var.clone());
            if !is_fixed(var) {
                let new = prover.variables().copy(var);
                assignments.push(prover.rewriter().equals(&new.term(), value));
                back.insert(new, var.term());
            }
        }
        let assignments = Term::all(assignments);
        let literals = || {
            Term::all(
                condition
                    .conjuncts()
                    .iter()
                    .filter(|part| part.is_literal())
                    .cloned(),
            )
        };
        let cubes = |condition: &Term| prover.cubes(condition, MAX_IMAGE_CUBES);
        let before = cubes(condition).unwrap_or_else(|| vec![literals()]);
        let after = before
            .iter()
            .map(|cube| back.apply(&prover.project(&gone, &cube.and(&assignments))));
        let convex = |image: Term| {
            if image.conjuncts().iter().all(Term::is_literal) {
                vec![image]
            } else {
                cubes(&image).unwrap_or_else(|| {
                    vec![Term::all(
                        image
                            .conjuncts()
                            .iter()
                            .filter(|part| part.is_literal())
                            .cloned(),
                    )]
                })
            }
        };
        after
            .flat_map(convex)
            .filter(|image| !image.is_false())
            .map(|image| of_low_degree(&image))
            .collect()
    }
}

/// Dropping constraints only adds states.
fn of_low_degree(polyhedron: &Term) -> Term {
    let is_low = |literal: &&Term| match literal.node() {
        _ if literal.is_runaway() => false,
        Node::Compare(sum, _) => sum
            .scalars()
            .all(|scalar| scalar.degree() <= MAX_IMAGE_DEGREE),
        _ => true,
    };
    Term::all(polyhedron.conjuncts().iter().filter(is_low).cloned())
}
