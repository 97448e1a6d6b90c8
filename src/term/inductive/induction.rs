//! Induction on one variable: on its constructors, which for a `Nat` are 0 and `+ 1`. The hypothesis
//! is about all smaller values of it, with any values for the other variables.

use std::cmp::Reverse;

use indexmap::IndexMap;

use super::cases::{Case, Depth, shapes};
use super::instances::Hypothesis;
use super::termination::Recursion;
use super::{Conjecture, Induction, InductionCase, InductiveProver, Lemma, Refutation, Source};
use crate::effort::MAX_INDUCTION_VARIABLES;
use crate::logic::{Sort, Term, Var};

impl InductiveProver<'_> {
    /// Makes a lemma of it that `condition` has no solution. The error may have a lemma that was
    /// missing in one case. Up to `inductions` are nested, this one included.
    pub(super) fn by_induction(
        &self,
        condition: &Term,
        inductions: usize,
    ) -> Result<Refutation, Option<Conjecture>> {
        let condition = self
            .definitions
            .normal(&self.definitions.without_flaws(condition));
        let Some(inner) = inductions.checked_sub(1) else {
            return Err(None);
        };
        let mut missing = None;
        for var in self.induction_variables(&condition) {
            match self.induction_on(&var, &condition, inner) {
                Ok(induction) => {
                    let Conjecture { vars, fact } = self.conjecture(&condition);
                    let source = Source::Induction(induction);
                    let id = self.lemmas.borrow_mut().push(Lemma { vars, fact, source });
                    return Ok(Refutation {
                        cases: Vec::new(),
                        lemmas: [id].into(),
                    });
                }
                Err(conjecture) => missing = missing.or(conjecture),
            }
        }
        Err(missing)
    }

    /// Those that recursion runs on, the one that most calls wait for first.
    pub(super) fn induction_variables(&self, condition: &Term) -> Vec<Var> {
        let mut waiting = IndexMap::<Var, usize>::new();
        for blocker in self.definitions.blockers(condition) {
            if let Some(var) = blocker.as_var() {
                *waiting.entry(var.clone()).or_default() += 1;
            }
        }
        for call in condition.calls_of_maps() {
            let definition = call
                .as_call()
                .map(|(function, _)| self.definitions.of(function));
            if matches!(definition, Some(Ok(found)) if found.recursion == Recursion::Guarded) {
                for var in call.variables() {
                    *waiting.entry(var).or_default() += 1;
                }
            }
        }
        waiting.retain(|var, _| {
            let has_order = *var.sort() == Sort::Nat || !shapes(self.prover, var.sort()).is_empty();
            has_order && !self.definitions.fixed.contains(var)
        });
        waiting.sort_by_key(|_, calls| Reverse(*calls));
        waiting.into_keys().take(MAX_INDUCTION_VARIABLES).collect()
    }

    fn induction_on(
        &self,
        var: &Var,
        condition: &Term,
        inductions: usize,
    ) -> Result<Induction, Option<Conjecture>> {
        let Conjecture { mut vars, fact } = self.conjecture(condition);
        vars.sort_by_key(|other| other != var);
        let mut general = Case::of(condition.clone());
        general.hypothesis = Some(Hypothesis {
            values: vars.iter().map(Var::term).collect(),
            vars,
            fact,
        });

        let values = match var.sort() {
            Sort::Nat => vec![
                Term::zero(),
                self.prover
                    .variables()
                    .copy(var)
                    .term()
                    .plus(&Term::number(1)),
            ],
            sort => shapes(self.prover, sort),
        };
        let mut induction = Induction {
            var: var.clone(),
            cases: Vec::new(),
            refutation: Refutation::default(),
        };
        for value in values {
            let mut case = general.clone();
            case.substitute(&self.prover.rewriter().replacing(var, value.clone()));
            let goal = self.definitions.normal(&case.condition).not();
            induction
                .refutation
                .extend(self.induction_case(case, inductions)?);
            induction.cases.push(InductionCase { value, goal });
        }
        Ok(induction)
    }

    fn induction_case(
        &self,
        mut case: Case,
        inductions: usize,
    ) -> Result<Refutation, Option<Conjecture>> {
        if let Some(refutation) = self.search().refute_case(case.clone(), Depth::Deep) {
            return Ok(refutation);
        }
        let mut refutation = Refutation::default();
        self.search().saturate(&mut case, &mut refutation);
        if self.possible_case(&case.condition).is_some() {
            return Err(None);
        }
        refutation.extend(self.by_conjecture(&case.condition, inductions)?);
        Ok(refutation)
    }
}
