//! An attack together with an answer, and what is known of the states after them.

use indexmap::IndexSet;
use tmcrl_process::Theory;
use tmcrl_process::evidence::SummandNumber;
use tmcrl_process::invariant::{Cell, Key, Step};
use tmcrl_term::inductive::{InductiveProver, Status};
use tmcrl_term::logic::{Substitution, Term, Var, polyhedron};

use super::premise::Premise;
use super::regions::Doubt;
use super::responses::responses;
use crate::claims::game::Attack;
use crate::invariant::{Branch, branches};

pub struct Successor {
    branch: Branch,
    pub partner: Option<SummandNumber>,
    pub is_postponement: bool,
    /// Where the answer is possible, among the states and the values with which the attack is.
    pub possible: Term,
    premise: Premise,
    /// The parameters after the step, in terms of those before it.
    after: Substitution,
}

/// What holds after a step.
pub struct Outcome {
    pub facts: IndexSet<Term>,
    pub doubts: Vec<Doubt>,
}

/// Those from `cell` that may be possible.
pub fn successors(
    theory: &Theory,
    prover: &InductiveProver<'_>,
    control: &[Var],
    cell: &Cell,
    attack: &Attack,
) -> Vec<Successor> {
    let attacked = cell.values.apply(&attack.condition).and(&cell.facts);
    let mut successors = Vec::new();
    for answer in &attack.answers {
        for response in responses(theory, prover, attack, answer, &cell.values) {
            let step = Step {
                vars: [&attack.vars[..], &response.vars].concat(),
                condition: attack.condition.and(&response.condition),
                updates: response.updates,
            };
            for branch in branches(cell, &theory.prover, control, &step).unwrap_or_default() {
                let condition = &branch.step.condition;
                let is_new = |part: &&Term| !attacked.conjuncts().contains(part);
                let asked = Term::all(condition.conjuncts().iter().filter(is_new).cloned());
                if let Ok(possible) = theory.prover.exists(&response.vars, &asked)
                    && !theory.prover.guessing(|| prover.refutes(condition))
                {
                    let mut after = cell.values.clone();
                    let updates = branch.step.updates.iter();
                    after.extend(updates.map(|(var, value)| (var.clone(), value.clone())));
                    successors.push(Successor {
                        premise: Premise::new(theory, condition),
                        branch,
                        partner: answer.partner,
                        is_postponement: answer.is_postponement,
                        possible,
                        after,
                    });
                }
            }
        }
    }
    successors
}

impl Successor {
    pub fn target(&self) -> &Key {
        &self.branch.target
    }

    /// Whether some values take the step to a state in which `fact` is false.
    fn breaks(&self, prover: &InductiveProver<'_>, fact: &Term) -> Status {
        self.premise.decide(prover, &self.after.apply(fact).not())
    }

    pub fn establishes(&self, prover: &InductiveProver<'_>, facts: &Term) -> bool {
        let holds = |fact: &Term| self.premise.entails(prover, &self.after.apply(fact));
        facts.conjuncts().iter().all(holds)
    }

    /// The value of a term over the parameters after the step.
    pub fn after(&self, term: &Term) -> Term {
        self.after.apply(term)
    }

    /// Whether a fact about the states before the step holds wherever that is taken.
    pub fn ensures(&self, prover: &InductiveProver<'_>, fact: &Term) -> bool {
        self.premise.entails(prover, fact)
    }

    /// A term that it stores, and that is not shown to have a value.
    pub fn stuck_term(&self, prover: &InductiveProver<'_>) -> Option<Term> {
        let mut stored = self.branch.step.updates.iter().map(|(_, value)| value);
        stored
            .find(|value| !self.premise.entails(prover, &prover.has_value(value)))
            .cloned()
    }

    /// The constraints of its image. If the way here has passed the same control state, with the
    /// `earlier` facts, only those and their affine hull, so that a loop ends in a region that it
    /// stays in.
    pub fn polyhedra(&self, theory: &Theory, control: &[Var], earlier: Option<&Term>) -> Vec<Term> {
        let mut constraints = Vec::new();
        for image in self.branch.image(&theory.prover, control) {
            let shown = match earlier {
                Some(earlier) => polyhedron::widen(&theory.prover, earlier, &image, &[]),
                None => image,
            };
            constraints.extend_from_slice(shown.conjuncts());
        }
        constraints.extend(earlier.into_iter().flat_map(polyhedron::faces));
        constraints
    }

    /// The parameters that have a constant value afterwards, or else the `earlier` facts.
    pub fn constants(&self, parameters: &[Var], earlier: Option<&Term>) -> Vec<Term> {
        let constant = |var: &Var| {
            let value = self.premise.solved(&self.after.apply(&var.term()));
            value
                .is_value()
                .then(|| self.after.rewriter().equals(&var.term(), &value))
        };
        match earlier {
            Some(facts) => facts.conjuncts().to_vec(),
            None => parameters.iter().filter_map(constant).collect(),
        }
    }

    /// Which of the `candidates` hold afterwards.
    pub fn outcome(
        &self,
        theory: &Theory,
        prover: &InductiveProver<'_>,
        control: &[Var],
        candidates: IndexSet<Term>,
    ) -> Outcome {
        let known = Cell::new(
            control,
            self.target().clone(),
            Term::truth(true),
            theory.rewriter(),
        );
        let mut outcome = Outcome {
            facts: IndexSet::new(),
            doubts: Vec::new(),
        };
        let facts = candidates.iter().map(|fact| known.values.apply(fact));
        for fact in facts.filter(|fact| !fact.is_value()) {
            match self.breaks(prover, &fact) {
                Status::Refuted => _ = outcome.facts.insert(fact),
                status @ Status::Open(_) => outcome.doubts.push(Doubt { fact, status }),
                Status::Possible(_) => {}
            }
        }
        outcome
    }
}
