//! What follows in one case without a split: from its equations, from the rules, and from lemmas.

use indexmap::IndexSet;

use super::Refutation;
use super::cases::{Case, CaseSearch};
use super::definitions::Definitions;
use super::termination::Recursion;
use super::unfold::Unfolding;
use crate::effort::{MAX_CASE_SIZE, MAX_COMPARED_CONSTRUCTORS, SATURATION_ROUNDS};
use crate::logic::{Node, Prover, Term};
use crate::terms::without;

/// `conclusion` holds wherever `premise` does.
pub struct Implication {
    pub premise: Term,
    pub conclusion: Term,
}

impl CaseSearch<'_> {
    /// Adds what follows to the condition. True if that refutes it.
    pub fn saturate(&self, case: &mut Case, refutation: &mut Refutation) -> bool {
        let prover = self.prover();
        let mut before = None;
        for round in 0.. {
            self.definitions.simplify(case);
            if before.as_ref() == Some(&case.condition) || case.condition.size() > MAX_CASE_SIZE {
                break;
            }
            let ground = with_constructor_laws(prover, &case.condition);
            if prover.refutes(&ground) {
                refutation.cases.push(ground);
                return true;
            }
            if round == SATURATION_ROUNDS {
                break;
            }
            before = Some(case.condition.clone());
            let mut known = self.equations_of_calls(&case.condition);
            known.extend(self.instances(case, &mut refutation.lemmas));
            let facts = known
                .iter()
                .map(|fact| self.in_context(&case.condition, fact, refutation));
            case.condition = case.condition.and(&Term::all(Vec::from_iter(facts)));
        }
        false
    }

    /// The rules for the calls that rewriting has left, since they apply only under a condition.
    fn equations_of_calls(&self, condition: &Term) -> Vec<Implication> {
        let definitions = self.definitions;
        let mut equations = Vec::new();
        for call in IndexSet::<&Term>::from_iter(condition.calls_of_maps()) {
            let (function, arguments) = call.as_call().expect("it is a call");
            let Unfolding::Cases(cases) = definitions.unfolding(call) else {
                continue;
            };
            let ends = match definitions.of(function).map(|found| found.recursion) {
                Ok(Recursion::Structural) => Term::truth(true),
                _ => definitions.are_values(function, arguments, self.variables),
            };
            for (applies, value) in cases {
                equations.push(Implication {
                    premise: applies.and(&ends),
                    conclusion: self.prover().rewriter().equals(call, &value),
                });
            }
        }
        equations
    }

    /// The implication, without its premise if `condition` decides that.
    fn in_context(
        &self,
        condition: &Term,
        fact: &Implication,
        refutation: &mut Refutation,
    ) -> Term {
        let prover = self.prover();
        let premise = &fact.premise;
        if premise.is_value() {
            return premise.implies(&fact.conclusion);
        }
        let is_unmet = condition.and(&premise.not());
        if prover.refutes(&is_unmet) {
            refutation.cases.push(is_unmet);
            fact.conclusion.clone()
        } else if prover.refutes(&condition.and(premise)) {
            Term::truth(true)
        } else {
            premise.implies(&fact.conclusion)
        }
    }
}

impl Definitions<'_> {
    /// Rewrites the condition with the rules and with its own equations. It has a solution
    /// afterwards if it had one before.
    pub(super) fn simplify(&self, case: &mut Case) {
        // Each round but the last few removes a variable.
        let mut rounds = SATURATION_ROUNDS;
        while !self.prover.is_overdue() && case.condition.size() <= MAX_CASE_SIZE {
            self.prover.charge(case.condition.size().into());
            case.condition = self.normal(&case.condition);
            if self.eliminate_variable(case) {
                continue;
            }
            let rewritten = self.with_own_equations(&case.condition);
            if rewritten == case.condition || rounds == 0 {
                break;
            }
            case.condition = rewritten;
            rounds -= 1;
        }
    }

    /// Replaces a variable by the value that an equation gives it. Numbers go only where rules
    /// read them or give them, since the `Prover` does the rest better.
    fn eliminate_variable(&self, case: &mut Case) -> bool {
        let rewriter = self.prover.rewriter();
        let condition = &case.condition;
        for var in condition.variables().into_iter().rev() {
            let is_fixed = self.fixed.contains(&var) && !var.sort().is_opaque();
            let Some((value, proviso)) = rewriter.solve_for(&var, condition) else {
                continue;
            };
            if !is_fixed && (var.sort().is_opaque() || condition.hides(&var) || value.has_calls()) {
                case.substitute(&rewriter.replacing(&var, value));
                case.condition = case.condition.and(&proviso);
                return true;
            }
        }
        false
    }

    /// Each conjunct that is an equation or an atom is used to rewrite the others.
    fn with_own_equations(&self, condition: &Term) -> Term {
        let rewriter = self.prover.rewriter();
        let mut conjuncts = condition.conjuncts().to_vec();
        for position in 0..conjuncts.len() {
            let conjunct = conjuncts[position].clone();
            let (old, new) = match conjunct.node() {
                Node::Equal(a, b) if is_cyclic(a, b) => return Term::truth(false),
                Node::Equal(a, b) => oriented(a, b),
                Node::Not(atom) => (atom, &Term::truth(false)),
                Node::Apply(..) => (&conjunct, &Term::truth(true)),
                _ => continue,
            };
            let rest = without(&conjuncts, position);
            if rest.contains(old) {
                self.prover.charge(rest.size().into());
                for other in (0..conjuncts.len()).filter(|&other| other != position) {
                    conjuncts[other] = rewriter.replace(&conjuncts[other], old, new);
                }
            }
        }
        let acyclic = |literal: &Term| match literal.node() {
            Node::Equal(a, b) if is_cyclic(a, b) => Term::truth(false),
            _ => literal.clone(),
        };
        Term::all(conjuncts).map_literals(&mut |literal| acyclic(literal))
    }
}

/// No finite term is a part of itself.
fn is_cyclic(a: &Term, b: &Term) -> bool {
    a.constituents().contains(&b) || b.constituents().contains(&a)
}

/// The side that is to be replaced, and the other. A constructor lets rules match, so it stays.
pub(super) fn oriented<'a>(a: &'a Term, b: &'a Term) -> (&'a Term, &'a Term) {
    let rank = |side: &'a Term, other: &Term| {
        (
            side.contains(other),
            !side.is_constructed(),
            side.size(),
            side,
        )
    };
    if rank(a, b) > rank(b, a) {
        (a, b)
    } else {
        (b, a)
    }
}

/// Adds that constructors differ and are injective, which the solver does not know of terms that
/// it finds to be equal.
pub fn with_constructor_laws(prover: &Prover, condition: &Term) -> Term {
    let mut sides = IndexSet::<&Term>::new();
    condition.visit(&mut |term| {
        if let Node::Equal(a, b) = term.node() {
            sides.extend([a, b].into_iter().filter(|side| side.is_constructed()));
        }
    });
    sides.truncate(MAX_COMPARED_CONSTRUCTORS);
    let mut laws = vec![condition.clone()];
    for (position, &a) in sides.iter().enumerate() {
        for &b in sides[..position].iter().filter(|b| b.sort() == a.sort()) {
            let are_same = Term::new(Node::Equal(a.clone(), b.clone()));
            laws.push(are_same.implies(&prover.rewriter().equals(a, b)));
        }
    }
    Term::all(laws)
}
