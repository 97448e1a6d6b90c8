//! How long a process can idle, as one predicate.

use tmcrl_process::linear::Summand;
use tmcrl_term::logic::{Prover, Sort, Term, Var, simplify};
use tmcrl_term::rewriter::Rewriter;

/// "Can idle until": some values of `vars` satisfy `condition`. It may be false at time 0, until
/// which every process can idle.
#[derive(Clone)]
pub struct Idling {
    /// Those that could not be eliminated.
    pub vars: Vec<Var>,
    pub until: Var,
    pub condition: Term,
}

impl Idling {
    pub fn of<'a>(prover: &Prover, summands: impl IntoIterator<Item = &'a Summand>) -> Self {
        let until = prover.variables().declare("u", Sort::Time);
        let mut vars = Vec::new();
        let mut cases = Vec::new();
        prover.proving("how long a process can idle", || {
            for summand in summands
                .into_iter()
                .filter(|summand| !summand.is_covered && !summand.is_check())
            {
                let reaches = summand.reaches(&until.term());
                cases.push(prover.exists(&summand.vars, &reaches).unwrap_or_else(|_| {
                    vars.extend(
                        summand
                            .vars
                            .iter()
                            .filter(|var| reaches.mentions(var))
                            .cloned(),
                    );
                    reaches
                }));
            }
        });
        Self {
            vars,
            until,
            condition: Term::any(cases),
        }
    }

    pub fn or(&self, prover: &Prover, also: &Term) -> Self {
        let condition = self.condition.or(also);
        let condition = prover.proving("how long a process can idle", || {
            if prover.refutes(&condition.not()) {
                Term::truth(true)
            } else {
                simplify(&condition, &|case| prover.refutes(case))
            }
        });
        Self {
            vars: self
                .vars
                .iter()
                .filter(|var| condition.mentions(var))
                .cloned()
                .collect(),
            until: self.until.clone(),
            condition,
        }
    }

    /// Also true at time 0.
    pub fn with_start(&self, prover: &Prover) -> Self {
        let at_start = self.until.term().at_most(&Term::zero());
        let is_implied = self.vars.is_empty() && prover.entails(&at_start, &self.condition);
        self.or(prover, &at_start.and(&Term::truth(!is_implied)))
    }

    pub fn at(&self, time: &Term, rewriter: &Rewriter) -> Term {
        rewriter
            .replacing(&self.until, time.clone())
            .apply(&self.condition)
    }

    /// Lets the summands act, or idle, only as long as all of `idlings` can idle.
    pub fn restrict<'a>(
        summand: &mut Summand,
        idlings: impl IntoIterator<Item = &'a Self>,
        prover: &Prover,
    ) {
        let mut conditions = vec![summand.condition.clone()];
        for idling in idlings
            .into_iter()
            .filter(|idling| !idling.condition.is_true())
        {
            let vars = prover.variables().copies(&idling.vars);
            let mut substitution = prover.rewriter().renaming(&idling.vars, &vars);
            if idling.condition.mentions(&idling.until) {
                substitution.insert(idling.until.clone(), summand.timed(prover.variables()));
            }
            conditions.push(substitution.apply(&idling.condition));
            summand.vars.extend(vars);
        }
        summand.condition = Term::all(conditions);
    }
}
