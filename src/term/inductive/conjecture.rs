//! From a goal to a lemma that implies it, and that induction is more likely to prove. It is made
//! more general for as long as no small values break it (Aubin 1979; Claessen and others 2013).

use indexmap::{IndexMap, IndexSet};

use super::cases::{Case, shapes};
use super::saturate::oriented;
use super::{Conjecture, InductiveProver, Refutation, Variables};
use crate::effort::MAX_DIFFERENCES;
use crate::logic::{Node, Sort, Term, Var};
use crate::terms::without;

impl InductiveProver<'_> {
    /// That `condition` has no solution.
    pub(super) fn conjecture(&self, condition: &Term) -> Conjecture {
        let mut vars = condition.variables();
        vars.retain(|var| !self.definitions.fixed.contains(var));
        Conjecture {
            vars: vars.into_iter().collect(),
            fact: condition.not(),
        }
    }

    /// Refutes a condition for which no small values are known. The error has the lemma that would.
    pub(super) fn by_conjecture(
        &self,
        condition: &Term,
        inductions: usize,
    ) -> Result<Refutation, Option<Conjecture>> {
        let condition = self.simplified(&self.definitions.without_flaws(condition));
        if self.variables != Variables::Values
            || self.prover.is_overdue()
            || self.induction_variables(&condition).is_empty()
        {
            return Err(None);
        }
        let relevant = self.without_needless_conjuncts(self.generalised(condition.clone()));
        let general = self.without_needless_conjuncts(self.generalised(relevant));
        let mut goals = IndexSet::from([general.clone()]);
        goals.extend(self.cross_fertilised(&condition));
        goals.insert(condition);

        let mut proofs = goals.iter().map(|goal| self.by_induction(goal, inductions));
        let proof = proofs.find_map(Result::ok);
        let proof = proof.or_else(|| self.by_difference(&general, inductions));

        proof.ok_or_else(|| Some(self.conjecture(&general)))
    }

    /// The condition without one of its equations, which is first used against the direction in
    /// which it rewrites. The hypothesis of a law like commutativity is needed that way.
    fn cross_fertilised(&self, condition: &Term) -> Option<Term> {
        let conjuncts = condition.conjuncts();
        conjuncts.iter().enumerate().find_map(|(position, part)| {
            let Node::Equal(a, b) = part.node() else {
                return None;
            };
            let (replaced, kept) = oriented(a, b);
            let rest = without(conjuncts, position);
            let goal = self.prover.rewriter().replace(&rest, kept, replaced);
            let is_new = !kept.calls_of_maps().is_empty() && goal != rest;
            (is_new && self.seems_impossible(&goal)).then_some(goal)
        })
    }

    /// Refutes `condition` with a lemma that two of its calls differ by a constant, as `len(snoc(l, x))`
    /// and `len(l)` do. An induction on the condition itself would have to shift its bounds.
    fn by_difference(&self, condition: &Term, inductions: usize) -> Option<Refutation> {
        let mut calls = IndexSet::<&Term>::from_iter(condition.calls_of_maps());
        calls.retain(|call| call.sort().is_numeric());
        let pairs = calls.iter().flat_map(|&large| {
            let smaller = calls
                .iter()
                .filter(move |small| small.size() < large.size());
            smaller.map(move |small| large.minus(small))
        });
        pairs.take(MAX_DIFFERENCES).find_map(|difference| {
            let equation = difference.equals_number(&self.smallest_value(&difference)?);
            if !self.prover.refutes(&condition.and(&equation))
                || !self.seems_impossible(&equation.not())
            {
                return None;
            }
            let mut refutation = self.by_induction(&equation.not(), inductions).ok()?;
            refutation.cases.push(condition.and(&equation));

            Some(refutation)
        })
    }

    /// The number that `term` is when its variables are the first constructors of their sorts.
    fn smallest_value(&self, term: &Term) -> Option<Term> {
        let smallest = |var: Var| {
            let shape = shapes(self.prover, var.sort()).into_iter().next()?;
            Some((var, shape))
        };
        let values = term.variables().into_iter().filter_map(smallest);
        let instance = self.prover.rewriter().substitution(values).apply(term);
        Some(self.definitions.normal(&instance)).filter(Term::is_value)
    }

    fn simplified(&self, condition: &Term) -> Term {
        let mut case = Case::of(condition.clone());
        self.definitions.simplify(&mut case);
        case.condition
    }

    fn seems_impossible(&self, condition: &Term) -> bool {
        self.possible_case(condition).is_none() && !self.prover.is_overdue()
    }

    /// The longest go first.
    fn without_needless_conjuncts(&self, condition: Term) -> Term {
        let mut conjuncts = condition.conjuncts().to_vec();
        conjuncts.sort_by_key(Term::size);
        for position in (0..conjuncts.len()).rev() {
            if self.seems_impossible(&without(&conjuncts, position)) {
                conjuncts.remove(position);
            }
        }
        Term::all(conjuncts)
    }

    /// With a variable for each call that is repeated and can be any value. An equation of the
    /// hypothesis then mostly gives another variable its value, which carries it into the goal.
    fn generalised(&self, mut condition: Term) -> Term {
        let mut occurrences = IndexMap::<Term, usize>::new();
        for call in condition.calls_of_maps() {
            *occurrences.entry(call.clone()).or_default() += 1;
        }
        occurrences.retain(|call, count| *count > 1 && self.has_value(call).is_true());
        for call in occurrences.into_keys() {
            let (function, _) = call.as_call().expect("it is a call");
            let any = self.prover.variables().any_of(&function.result).term();
            let general = self.simplified(&self.prover.rewriter().replace(&condition, &call, &any));
            if function.result != Sort::Bool && self.seems_impossible(&general) {
                condition = general;
            }
        }
        condition
    }
}
