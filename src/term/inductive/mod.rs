//! Proofs about users' data types: by rewriting open terms, by cases on constructors, and by
//! structural induction (Boyer and Moore 1979). What is left of a case goes to the `Prover`, which
//! knows arithmetic and congruence.
//!
//! A proof is valid wherever these hold, and nothing else is assumed of the rules:
//!
//! - A *value* of a sort with free constructors is a finite term of them, with each number in its
//!   sort. A term that is stuck may be none, so only a term known to have a value is split into
//!   cases, or put for the variable of a lemma.
//! - Any other sort of the user's is some set that is not empty.
//! - A rule is an equation for the arguments that it matches and that no earlier rule does. It is
//!   used only if the rules of its function, and of all that those call, are shown to end and to
//!   give no negative `Nat` or `Time`.

mod cases;
mod conjecture;
mod definitions;
mod domain;
mod induction;
mod instances;
mod saturate;
mod termination;

mod trials;
mod unfold;

use std::cell::RefCell;
use std::collections::BTreeSet;
use std::rc::Rc;

use rustc_hash::FxHashMap;
use tmcrl_base::{Table, table_indices};

use crate::effort::{
    MAX_COUNTEREXAMPLE_WORK, MAX_INDUCTION_WORK, MAX_NESTED_INDUCTIONS, MAX_TRIAL_WORK,
};
use crate::logic::{Prover, Substitution, Term, Var};
use cases::{CaseSearch, Depth};

pub use definitions::{Definitions, Flaw};
pub use domain::Variables;

table_indices!(LemmaId);

/// `fact` holds for all values of `vars`.
#[derive(Clone)]
pub struct Lemma {
    pub vars: Vec<Var>,
    pub fact: Term,
    pub source: Source,
}

#[derive(Clone)]
pub enum Source {
    /// The proved claim of this name.
    Claim(String),
    /// It was conjectured on the way to another goal.
    Induction(Induction),
}

#[derive(Clone)]
pub struct Induction {
    pub var: Var,
    pub cases: Vec<InductionCase>,
    refutation: Refutation,
}

#[derive(Clone)]
pub struct InductionCase {
    /// Of the variable.
    pub value: Term,
    /// The fact for that value, once the rules have rewritten it.
    pub goal: Term,
}

/// What it rests on that a condition has no solution.
#[derive(Clone, Default)]
struct Refutation {
    /// For each case, what the `Prover` has refuted.
    cases: Vec<Term>,
    lemmas: BTreeSet<LemmaId>,
}

/// Whether some values meet a condition.
#[derive(Clone)]
pub enum Status {
    Refuted,
    /// It could not be refuted for some small values. This is what is left of it there.
    Possible(Term),
    /// With a lemma that would refute it, and that no small values break.
    Open(Option<Rc<Conjecture>>),
}

/// That `fact` holds for all values of `vars`.
#[derive(Clone)]
pub struct Conjecture {
    pub vars: Vec<Var>,
    pub fact: Term,
}

pub struct InductiveProver<'a> {
    prover: &'a Prover,
    definitions: &'a Definitions<'a>,
    variables: Variables,
    lemmas: RefCell<Table<LemmaId, Lemma>>,
    answers: RefCell<FxHashMap<Term, Result<Rc<Refutation>, Status>>>,
    /// Those that the refutations so far rest on, apart from guesses.
    used: RefCell<BTreeSet<LemmaId>>,
}

impl Status {
    fn open(conjecture: Option<Conjecture>) -> Self {
        Self::Open(conjecture.map(Rc::new))
    }
}

impl Refutation {
    fn extend(&mut self, other: Self) {
        self.cases.extend(other.cases);
        self.lemmas.extend(other.lemmas);
    }
}

impl<'a> InductiveProver<'a> {
    /// The `lemmas` must be proved.
    pub fn new(definitions: &'a Definitions<'a>, lemmas: &[Lemma], variables: Variables) -> Self {
        let rewritten = |lemma: &Lemma| Lemma {
            fact: definitions.normal(&lemma.fact),
            ..lemma.clone()
        };
        Self {
            prover: definitions.prover,
            definitions,
            variables,
            lemmas: RefCell::new(lemmas.iter().map(rewritten).collect()),
            answers: RefCell::default(),
            used: RefCell::default(),
        }
    }

    pub fn variables(&self) -> Variables {
        self.variables
    }

    pub fn refutes(&self, condition: &Term) -> bool {
        matches!(self.decide(condition), Status::Refuted)
    }

    pub fn decide(&self, condition: &Term) -> Status {
        if self.prover.refutes(condition) {
            return Status::Refuted;
        }
        let condition = self.with_assumptions(condition);
        if !condition.has_data() {
            return match self.prover.guessing(|| self.by_values(&condition)) {
                Some(refutation) => self.record(&refutation),
                None => Status::Possible(condition),
            };
        }

        let remembered = self.answers.borrow().get(&condition).cloned();
        let answer = remembered.unwrap_or_else(|| {
            let search = || self.refutation(&condition);
            let answer = self.prover.guessing(search).map(Rc::new);
            if answer.is_ok() || !self.prover.is_overdue() {
                self.answers.borrow_mut().insert(condition, answer.clone());
            }
            answer
        });
        answer.map_or_else(|status| status, |refutation| self.record(&refutation))
    }

    /// Whether the negation of a fact is refuted. An induction is tried on the fact as it stands
    /// before any other.
    pub fn decide_lemma(&self, fact: &Term) -> Status {
        let negation = self.with_assumptions(&fact.not());
        let as_stated = || {
            let by_cases = self.by_cases(&negation)?;
            by_cases
                .map_or_else(|| self.by_induction(&negation, MAX_NESTED_INDUCTIONS), Ok)
                .map_err(Status::open)
        };
        match self.prover.guessing(as_stated) {
            Ok(refutation) => self.record(&refutation),
            Err(Status::Open(missing)) => match self.decide(&fact.not()) {
                // Its own conjecture would be the lemma itself.
                Status::Open(_) => Status::Open(missing),
                status => status,
            },
            Err(status) => status,
        }
    }

    /// Values of `vars` and of the fixed variables for which the rewriter finds `fact` false.
    pub fn counterexample(&self, vars: &[Var], fact: &Term) -> Option<Substitution> {
        let search =
            || trials::example(self.definitions, vars, &fact.not(), MAX_COUNTEREXAMPLE_WORK);
        self.prover.guessing(search)
    }

    /// Small values of `vars`, and of all other variables of `condition`, that meet it.
    pub fn example(&self, condition: &Term, vars: &[Var]) -> Option<Substitution> {
        let vars = Vec::from_iter(vars.iter().cloned().chain(condition.variables()));
        self.prover
            .guessing(|| trials::example(self.definitions, &vars, condition, MAX_TRIAL_WORK))
    }

    /// Whether a user can write it, and would not be shown values that break it.
    pub fn is_worth_stating(&self, Conjecture { vars, fact }: &Conjecture) -> bool {
        self.definitions.is_expressible(fact) && self.counterexample(vars, fact).is_none()
    }

    /// The lemmas that the refutations so far rest on, each after those that its own proof used.
    pub fn used_lemmas(&self) -> Vec<Lemma> {
        let lemmas = self.lemmas.borrow();
        let used = self.used.borrow();
        used.iter().map(|&id| lemmas[id].clone()).collect()
    }

    /// The condition under which `term` is known to have a value.
    pub fn has_value(&self, term: &Term) -> Term {
        self.definitions.has_value(term, self.variables)
    }

    /// The `Prover` knows the assumptions, but would not rewrite them.
    fn with_assumptions(&self, condition: &Term) -> Term {
        let assumed = self.prover.assumptions().conjuncts().iter();
        Term::all(assumed.filter(|part| part.has_data()).cloned()).and(condition)
    }

    fn search(&self) -> CaseSearch<'_> {
        CaseSearch::new(self.definitions, self.lemmas.borrow(), self.variables)
    }

    fn possible_case(&self, condition: &Term) -> Option<Term> {
        trials::possible_case(self.definitions, condition)
    }

    /// An operation that is not linear can be computed in a case that gives its operands values.
    fn by_values(&self, condition: &Term) -> Option<Refutation> {
        condition.find(&Term::is_uninterpreted)?;
        self.search().refute(condition, Depth::Deep)
    }

    fn refutation(&self, condition: &Term) -> Result<Refutation, Status> {
        match self.by_cases(condition)? {
            Some(refutation) => Ok(refutation),
            // One hard question must not take the effort of all others.
            None => self
                .prover
                .until(self.prover.work() + MAX_INDUCTION_WORK, || {
                    self.by_conjecture(condition, MAX_NESTED_INDUCTIONS)
                        .map_err(Status::open)
                }),
        }
    }

    /// `None` if it takes more, and an error if small values show that nothing will do.
    fn by_cases(&self, condition: &Term) -> Result<Option<Refutation>, Status> {
        if let Some(refutation) = self.search().refute(condition, Depth::Shallow) {
            return Ok(Some(refutation));
        }
        match self.possible_case(condition) {
            Some(residue) => Err(Status::Possible(residue)),
            None => Ok(self.search().refute(condition, Depth::Deep)),
        }
    }

    /// Unless the `Prover` is only guessing, puts what a refutation rests on on its record.
    fn record(&self, refutation: &Refutation) -> Status {
        if self.prover.is_guessing() {
            return Status::Refuted;
        }
        for case in &refutation.cases {
            self.prover.record_refuted(case);
        }
        for &id in &refutation.lemmas {
            if self.used.borrow_mut().insert(id)
                && let Source::Induction(induction) = &self.lemmas.borrow()[id].source
            {
                self.record(&induction.refutation);
            }
        }
        Status::Refuted
    }
}
