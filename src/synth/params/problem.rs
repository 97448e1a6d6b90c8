//! What is searched for a region, whatever the formalism.

use std::rc::Rc;

use tmcrl_model::{Model, Question};
use tmcrl_process::Theory;
use tmcrl_term::logic::{Term, Var};

pub struct Problem {
    pub theory: Rc<Theory>,
    /// Each question must hold of its model.
    pub goals: Vec<(Model, Question)>,
    /// The symbolic parameters that were asked for.
    pub chosen: Vec<Term>,
    /// The rest of them.
    pub others: Vec<Term>,
    /// What makes the system well formed, beyond what the theory assumes.
    pub admissible: Term,
    /// One for each parameter if all are bounded integers, and otherwise none.
    pub ranges: Vec<IntegerRange>,
    pub remarks: Vec<Remark>,
}

impl Problem {
    /// Admits only the values for which the divisors `are_nonzero`.
    pub fn exclude_zero_divisors(&mut self, are_nonzero: &Term) {
        self.admissible = self.admissible.and(are_nonzero);
        let remark = Remark::ZeroDivisorsLeftOut;
        if !self.theory.prover.refutes(&are_nonzero.not()) && !self.remarks.contains(&remark) {
            self.remarks.push(remark);
        }
    }
}

/// Both ends are included.
#[derive(Clone)]
pub struct IntegerRange {
    pub var: Var,
    pub low: i64,
    pub high: i64,
}

impl IntegerRange {
    pub fn condition(&self) -> Term {
        let value = self.var.term();
        Term::number(self.low)
            .at_most(&value)
            .and(&value.at_most(&Term::number(self.high)))
    }
}

/// What the reader of a region should know.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Remark {
    ZeroDivisorsLeftOut,
    /// The claims hold with losses on any one port.
    EachLoss,
    /// This many searches, each of one choice of values, decided what polyhedra had left open.
    Enumerated(usize),
    /// A refinement was searched with a few values for its data.
    Sampled,
    /// It was proved without a search for some values.
    Simulated,
}
