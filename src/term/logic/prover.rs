//! The solver under a specification's assumptions, with a memory of answers, a count of work
//! done, and a record of the facts that results rest on.

use std::cell::{Cell, RefCell};
use std::sync::Arc;

use indexmap::IndexMap;
use rustc_hash::FxHashMap;
use tmcrl_base::Budget;
use tmcrl_base::number::Rate;

use super::solver::{Obstacle, Outcome, Solver};
use super::{Node, Operator, Supply, Term, Var};
use crate::effort::{MAX_REMEMBERED_ANSWERS, STEPS_PER_CHARGE};
use crate::rewriter::Rewriter;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Fact {
    Impossible(Term),
    /// `result` holds wherever some values of `vars` satisfy `body`, and if `exact`, only there.
    Projection {
        vars: Vec<Var>,
        body: Term,
        result: Term,
        exact: bool,
    },
}

#[derive(Clone, Debug)]
pub struct Obligation {
    pub topic: &'static str,
    pub fact: Fact,
}

pub struct Prover {
    assumptions: Term,
    rate: Option<Arc<Rate>>,
    budget: Budget,
    rewriter: Rewriter,
    variables: Supply,
    refuted: RefCell<FxHashMap<Term, bool>>,
    work: Cell<u64>,
    /// Past this much work, nothing new is decided.
    deadline: Cell<u64>,
    /// What the facts now being proved are for; `None` while nothing rests on them.
    topic: Cell<Option<&'static str>>,
    ledger: Option<RefCell<IndexMap<Fact, &'static str>>>,
}

/// For terms without users' functions, with no assumptions and no limits.
impl Default for Prover {
    fn default() -> Self {
        Self::over(&Rewriter::default(), &Supply::default(), &Budget::default())
    }
}

impl Prover {
    /// A prover without assumptions, for terms over the functions of `rewriter` and over
    /// `variables`. Once `budget` is exhausted, it leaves every new question undecided.
    pub fn over(rewriter: &Rewriter, variables: &Supply, budget: &Budget) -> Self {
        Self {
            assumptions: Term::truth(true),
            rate: None,
            budget: budget.clone(),
            rewriter: rewriter.clone(),
            variables: variables.clone(),
            refuted: RefCell::default(),
            work: Cell::new(0),
            deadline: Cell::new(u64::MAX),
            topic: Cell::new(Some("side condition")),
            ledger: None,
        }
    }

    /// A prover for the same terms and on the same budget, with other assumptions. It remembers
    /// none of this one's answers.
    pub fn assuming_only(&self, assumptions: Term, rate: Option<Arc<Rate>>) -> Self {
        Self {
            assumptions,
            rate,
            ..Self::over(&self.rewriter, &self.variables, &self.budget)
        }
    }

    pub fn rewriter(&self) -> &Rewriter {
        &self.rewriter
    }

    pub fn variables(&self) -> &Supply {
        &self.variables
    }

    pub fn budget(&self) -> &Budget {
        &self.budget
    }

    pub(super) fn solver(&self) -> Solver<'_> {
        Solver {
            rewriter: &self.rewriter,
            budget: &self.budget,
            steps: 0,
            filled_in: None,
        }
    }

    /// From now on it records the facts that it proves, for another program to recheck.
    pub fn keep_obligations(&mut self) {
        self.ledger = Some(RefCell::default());
    }

    pub fn assumptions(&self) -> &Term {
        &self.assumptions
    }

    pub fn rate(&self) -> Option<&Arc<Rate>> {
        self.rate.as_ref()
    }

    /// The total size of all questions asked, hard ones counted several times, which measures
    /// effort without a clock.
    pub fn work(&self) -> u64 {
        self.work.get()
    }

    /// Counts work that was done outside the solver.
    pub fn charge(&self, work: u64) {
        self.work.set(self.work.get() + work);
    }

    pub fn solve(&self, condition: &Term) -> Outcome {
        if self.is_overdue() {
            return Outcome::Unknown(Obstacle::Budget);
        }
        let mut solver = self.solver();
        let outcome = solver.solve(&condition.and(&self.assumptions));
        self.charge(u64::from(condition.size()) * (1 + solver.steps / STEPS_PER_CHARGE));
        outcome
    }

    /// Runs `search`, in which questions are left undecided once the work done passes `deadline`.
    pub fn until<T>(&self, deadline: u64, search: impl FnOnce() -> T) -> T {
        let outer = self.deadline.replace(deadline.min(self.deadline.get()));
        let result = search();
        self.deadline.set(outer);
        result
    }

    /// Whether new questions are left undecided, for the work done or for want of budget.
    pub fn is_overdue(&self) -> bool {
        self.work() > self.deadline.get() || self.budget.poll().is_err()
    }

    /// Whether `condition` is proved to have no solution.
    pub fn refutes(&self, condition: &Term) -> bool {
        if condition.is_true() || condition.is_false() {
            return condition.is_false();
        }
        let remembered = self.refuted.borrow().get(condition).copied();
        let refuted = remembered.unwrap_or_else(|| {
            let refuted = matches!(self.solve(condition), Outcome::Unsat);
            let mut answers = self.refuted.borrow_mut();
            if answers.len() >= MAX_REMEMBERED_ANSWERS {
                answers.clear();
            }
            // A question that was given up may be decided when it is asked again.
            if refuted || !self.is_overdue() {
                answers.insert(condition.clone(), refuted);
            }
            refuted
        });
        self.charge(1);
        if refuted {
            self.record_refuted(condition);
        }
        refuted
    }

    /// Whether `conclusion` is proved to hold wherever `premise` does.
    pub fn entails(&self, premise: &Term, conclusion: &Term) -> bool {
        let given = premise.conjuncts();
        let open = conclusion
            .conjuncts()
            .iter()
            .filter(|part| given.binary_search(part).is_err());
        self.refutes(&premise.and(&Term::all(open.cloned()).not()))
    }

    /// Whether nothing rests on what is proved now.
    pub(crate) fn is_guessing(&self) -> bool {
        self.topic.get().is_none()
    }

    /// Puts it on record that a condition has no solution. Another solver knows neither rewrite
    /// rules nor logarithms, so it is given what those have left.
    pub(crate) fn record_refuted(&self, condition: &Term) {
        if self.ledger.is_none() || self.is_guessing() {
            return;
        }
        let mut solver = self.solver();
        let assumed = condition.and(&self.assumptions);
        let is_logarithm = |term: &Term| matches!(term.node(), Node::Apply(Operator::Ln, _));
        if assumed.has_calls() || assumed.find(&is_logarithm).is_some() {
            solver.solve(&assumed);
        }
        let refuted = solver.filled_in.unwrap_or_else(|| condition.clone());
        if !refuted.is_false() {
            self.record(|| Fact::Impossible(refuted));
        }
    }

    pub(super) fn record(&self, fact: impl FnOnce() -> Fact) {
        if let (Some(ledger), Some(topic)) = (&self.ledger, self.topic.get()) {
            ledger.borrow_mut().entry(fact()).or_insert(topic);
        }
    }

    /// Runs `work`, and files the facts that it proves under `topic`.
    pub fn proving<T>(&self, topic: &'static str, work: impl FnOnce() -> T) -> T {
        self.with_topic(self.topic.get().map(|_| topic), work)
    }

    /// Runs a search whose result is checked afterwards, so that nothing rests on its facts.
    pub fn guessing<T>(&self, work: impl FnOnce() -> T) -> T {
        self.with_topic(None, work)
    }

    fn with_topic<T>(&self, topic: Option<&'static str>, work: impl FnOnce() -> T) -> T {
        let outer = self.topic.replace(topic);
        let result = work();
        self.topic.set(outer);
        result
    }

    /// How many facts have been recorded. Each keeps its position among the obligations.
    pub fn obligation_count(&self) -> usize {
        self.ledger
            .as_ref()
            .map_or(0, |ledger| ledger.borrow().len())
    }

    /// Takes back the facts after the first `count`, since nothing has come to rest on them.
    pub fn truncate_obligations(&self, count: usize) {
        if let Some(ledger) = &self.ledger {
            ledger.borrow_mut().truncate(count);
        }
    }

    pub fn obligations(&self) -> Vec<Obligation> {
        let facts = self
            .ledger
            .as_ref()
            .map(|ledger| ledger.borrow().clone())
            .unwrap_or_default();
        facts
            .into_iter()
            .map(|(fact, topic)| Obligation { topic, fact })
            .collect()
    }
}
