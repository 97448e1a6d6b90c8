//! An invariant as a set of facts, of which any may be left out.

use std::collections::BTreeSet;
use std::rc::Rc;

use tmcrl_base::number::Scalar;
use tmcrl_process::derivation::{InductionStep, UsedInvariant};
use tmcrl_process::invariant::{Cell, Invariant, Partition};
use tmcrl_term::logic::{Node, Prover, Term, Var};

/// A cell of a factor.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Place {
    pub factor: usize,
    pub cell: usize,
}

/// A conjunct of a cell.
pub type Fact = (Place, Term);

/// The part of the invariant that a question is put to.
#[derive(Clone, PartialEq)]
pub enum Scope {
    Cell(Place),
    Factors(Vec<usize>),
}

/// No state in the scope meets the condition.
#[derive(Clone)]
pub struct Goal {
    pub scope: Scope,
    pub condition: Term,
}

#[derive(Clone)]
pub struct Facts<'a> {
    pub prover: &'a Prover,
    pub invariant: &'a Invariant,
    /// For each factor, the parameters that it is about.
    subjects: Rc<[BTreeSet<Var>]>,
    /// For each cell of each factor, the conjuncts that are in the set.
    conjuncts: Vec<Vec<BTreeSet<Term>>>,
    /// The factors that are left out altogether, with their control states.
    pub unused_factors: BTreeSet<usize>,
}

impl<'a> Facts<'a> {
    pub fn all(prover: &'a Prover, invariant: &'a Invariant) -> Self {
        let subjects = |factor: &Partition| {
            let mut vars = factor.formula().variables();
            vars.remove(&invariant.now);
            vars
        };
        let of_cell = |cell: &Cell| {
            let conjuncts = cell.facts.conjuncts().iter();
            conjuncts.filter(|fact| !fact.is_true()).cloned().collect()
        };
        let factors = invariant.factors.iter();
        Self {
            prover,
            invariant,
            subjects: factors.clone().map(subjects).collect(),
            conjuncts: factors
                .map(|factor| factor.cells.iter().map(of_cell).collect())
                .collect(),
            unused_factors: BTreeSet::new(),
        }
    }

    /// Only the control states.
    pub fn none(&self) -> Self {
        let mut none = self.clone();
        none.conjuncts
            .iter_mut()
            .flatten()
            .for_each(BTreeSet::clear);
        none
    }

    /// The one factor, if that is about the whole system and so has the cases to reason by.
    pub fn cases(&self) -> Option<&'a Partition> {
        let is_whole = self.invariant.is_about_whole_system();
        self.invariant.factors.first().filter(|_| is_whole)
    }

    pub fn cell(&self, place: Place) -> &'a Cell {
        &self.invariant.factors[place.factor].cells[place.cell]
    }

    pub fn places(&self, factor: usize) -> impl Iterator<Item = Place> + use<> {
        (0..self.conjuncts[factor].len()).map(move |cell| Place { factor, cell })
    }

    pub fn insert(&mut self, (place, fact): Fact) -> bool {
        self.conjuncts[place.factor][place.cell].insert(fact)
    }

    pub fn remove(&mut self, (place, fact): &Fact) {
        self.conjuncts[place.factor][place.cell].remove(fact);
    }

    pub fn at(&self, place: Place) -> Term {
        Term::all(self.conjuncts[place.factor][place.cell].iter().cloned())
    }

    /// Those that a reader would least like to see come first.
    pub fn within(&self, scope: &Scope) -> Vec<Fact> {
        let places = match scope {
            Scope::Cell(place) => vec![*place],
            Scope::Factors(factors) => factors
                .iter()
                .flat_map(|&factor| self.places(factor))
                .collect(),
        };
        let facts_at = |place: Place| {
            let conjuncts = self.conjuncts[place.factor][place.cell].iter();
            conjuncts.map(move |fact| (place, fact.clone()))
        };
        let mut facts = Vec::from_iter(places.into_iter().flat_map(facts_at));
        facts.sort_by_cached_key(|(_, fact)| std::cmp::Reverse(awkwardness(fact)));
        facts
    }

    /// Together they say that no reachable state meets `condition`.
    pub fn goals(&self, condition: &Term) -> Vec<Goal> {
        let Some(cases) = self.cases() else {
            let read = condition.variables();
            let factors = (0..self.subjects.len())
                .filter(|&factor| !self.subjects[factor].is_disjoint(&read));
            let scope = Scope::Factors(factors.collect());
            return vec![Goal {
                scope,
                condition: condition.clone(),
            }];
        };
        let goal = |(cell, place): (&Cell, Place)| Goal {
            scope: Scope::Cell(place),
            condition: cell.values.apply(condition),
        };
        let goals = cases.cells.iter().zip(self.places(0)).map(goal);
        goals.filter(|goal| !goal.condition.is_false()).collect()
    }

    pub fn proves(&self, goal: &Goal) -> bool {
        let known = &self.invariant.known;
        let given = match &goal.scope {
            Scope::Cell(place) => self.at(*place).and(&self.cell(*place).values.apply(known)),
            Scope::Factors(factors) => {
                let used = factors
                    .iter()
                    .filter(|factor| !self.unused_factors.contains(factor));
                Term::all(used.map(|&factor| self.partition(factor).formula())).and(known)
            }
        };
        self.prover.refutes(&given.and(&goal.condition))
    }

    /// Whether no reachable state meets `condition`.
    pub fn refutes(&self, condition: &Term) -> bool {
        self.goals(condition).iter().all(|goal| self.proves(goal))
    }

    /// Adds to these facts a few of `available`, with which they prove the goal. If all of those do
    /// not, it adds them all. Gives those that are new.
    pub fn extend_to_prove(&mut self, goal: &Goal, available: &Facts<'_>) -> Vec<Fact> {
        if self.proves(goal) {
            return Vec::new();
        }
        let mut added = available.within(&goal.scope);
        added.retain(|fact| self.insert(fact.clone()));
        if self.proves(goal) {
            added.retain(|fact| !self.can_drop(fact, |rest| rest.proves(goal)));
        }
        added
    }

    /// Takes the fact out, unless the rest is then not `enough`.
    pub fn can_drop(&mut self, fact: &Fact, is_enough: impl FnOnce(&Self) -> bool) -> bool {
        self.remove(fact);
        let is_dropped = is_enough(self);
        if !is_dropped {
            self.insert(fact.clone());
        }
        is_dropped
    }

    pub fn partition(&self, factor: usize) -> Partition {
        let cell = |place: Place| Cell {
            facts: self.at(place),
            ..self.cell(place).clone()
        };
        Partition {
            control: self.invariant.factors[factor].control.clone(),
            cells: self.places(factor).map(cell).collect(),
        }
    }

    pub fn used_factors(&self) -> impl Iterator<Item = usize> {
        (0..self.conjuncts.len()).filter(|factor| !self.unused_factors.contains(factor))
    }

    pub fn to_invariant(&self, induction: Vec<InductionStep>) -> UsedInvariant {
        UsedInvariant {
            now: self.invariant.now.clone(),
            known: self.invariant.known.clone(),
            factors: self
                .used_factors()
                .map(|factor| self.partition(factor))
                .collect(),
            induction,
        }
    }
}

/// A fact is harder to read if it has fractions, then if it has more variables, then by its numbers.
fn awkwardness(fact: &Term) -> (bool, usize, bool, u32) {
    let Node::Compare(sum, _) = fact.node() else {
        return (false, fact.variables().len(), false, fact.size());
    };
    let is_whole = |scalar: &Scalar| {
        scalar
            .as_rational()
            .is_some_and(|number| number.is_integer())
    };
    let has_fraction = !sum.scalars().all(is_whole);
    (
        has_fraction,
        sum.terms().len(),
        !sum.offset().is_zero(),
        fact.size(),
    )
}
