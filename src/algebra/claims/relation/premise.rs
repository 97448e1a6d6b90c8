//! What is known when a step is taken, prepared for many questions.

use std::collections::BTreeSet;

use tmcrl_process::Theory;
use tmcrl_term::inductive::{InductiveProver, Status};
use tmcrl_term::logic::{Substitution, Term, Var};

/// A condition with its equations solved. Most guesses are then true by their form, and the
/// others are asked with only the conjuncts that bear on them.
pub struct Premise {
    solutions: Vec<Substitution>,
    conjuncts: Vec<(Term, BTreeSet<Var>)>,
    /// The assumptions may connect these.
    globals: BTreeSet<Var>,
}

impl Premise {
    pub fn new(theory: &Theory, condition: &Term) -> Self {
        let rewriter = theory.rewriter();
        let mut rest = condition.clone();
        let mut solutions = Vec::new();
        for var in condition.variables().into_iter().rev() {
            if !theory.is_global(&var)
                && let Some((value, proviso)) = rewriter.solve_for(&var, &rest)
            {
                let solution = rewriter.replacing(&var, value);
                rest = solution.apply(&rest).and(&proviso);
                solutions.push(solution);
            }
        }
        let with_variables = |part: &Term| (part.clone(), part.variables());
        Self {
            solutions,
            conjuncts: rest.conjuncts().iter().map(with_variables).collect(),
            globals: theory.prover.assumptions().variables(),
        }
    }

    /// The same term, without the variables that the equations fix.
    pub fn solved(&self, term: &Term) -> Term {
        let solve = |term: Term, solution: &Substitution| solution.apply(&term);
        self.solutions.iter().fold(term.clone(), solve)
    }

    /// Whether some values meet both this and `condition`, given that some meet this.
    pub fn decide(&self, prover: &InductiveProver<'_>, condition: &Term) -> Status {
        let condition = self.solved(condition);
        if condition.is_false() {
            return Status::Refuted;
        }
        let mut connected = condition.variables();
        let mut relevant = vec![condition];
        let mut others = Vec::from_iter(&self.conjuncts);
        loop {
            if !connected.is_disjoint(&self.globals) {
                connected.extend(self.globals.iter().cloned());
            }
            // Terms without variables may be stuck, and are connected by their functions.
            let bears_on_it = |(part, vars): &mut &(Term, BTreeSet<Var>)| {
                !vars.is_disjoint(&connected)
                    || part
                        .calls_of_maps()
                        .iter()
                        .any(|call| !call.has_variables())
            };
            let found = Vec::from_iter(others.extract_if(.., bears_on_it));
            if found.is_empty() {
                return prover.decide(&Term::all(relevant));
            }
            for (part, vars) in found {
                relevant.push(part.clone());
                connected.extend(vars.iter().cloned());
            }
        }
    }

    pub fn entails(&self, prover: &InductiveProver<'_>, conclusion: &Term) -> bool {
        matches!(self.decide(prover, &conclusion.not()), Status::Refuted)
    }
}
