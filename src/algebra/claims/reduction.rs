//! One side of an equation may be the linear form that `linearise` writes for the other. The
//! pipeline then takes that other side to the same equation, whose parameters need no guessing.

use tmcrl_process::Theory;
use tmcrl_process::evidence::{LinearClaim, Method, Proof, Region, SummandNumber, Transition};
use tmcrl_process::linear::{Head, LinearProcess, Next, Summand};
use tmcrl_term::logic::{Substitution, Term, Var};

use super::solve::Solver;
use super::{ranges, sides};
use crate::effort::MAX_RELATION_WORK;
use crate::error::Error;
use crate::lineariser::Lineariser;
use crate::reduce::{self, Purpose};

/// For a claim without variables, whose `forms` check no invariant.
pub fn prove(
    lineariser: &mut Lineariser,
    forms: &[LinearProcess; 2],
) -> Result<Option<Vec<Proof>>, Error> {
    if forms.iter().all(|form| !form.header.operands.is_empty()) {
        return Ok(None);
    }
    let features = lineariser.terms.features;
    let mut reduced = forms.clone();
    for form in &mut reduced {
        let normaliser = &mut lineariser.normaliser;
        *form = reduce::reduce(normaliser, features, form.clone(), Purpose::Writing)?.process;
    }
    // A form that has been through the pipeline once may change again.
    for reduced_sides in [&[0][..], &[1], &[0, 1]] {
        let mut pair = forms.clone();
        for &side in reduced_sides {
            pair[side] = reduced[side].clone();
        }
        if let Some(matching) = match_summands(lineariser, pair)?
            && respects_ranges(lineariser, forms)?
        {
            let reductions = reduced_sides.iter().copied().map(Method::Reduction);
            return Ok(Some(
                reductions.chain([matching]).map(Proof::from).collect(),
            ));
        }
    }
    Ok(None)
}

fn respects_ranges(lineariser: &mut Lineariser, forms: &[LinearProcess; 2]) -> Result<bool, Error> {
    if lineariser.normaliser.opaque_sums.is_empty() {
        return Ok(true);
    }
    let (sides, _) = sides::prepare(lineariser, forms.clone(), &Term::truth(true))?;
    let solver = Solver::new(&lineariser.theory, lineariser.generated(), Vec::new());
    let sums = &lineariser.normaliser.opaque_sums;
    Ok(ranges::are_respected(&solver, sums, &sides, &[]))
}

/// A proof that the two are the same equation, but for names and the form of their terms.
fn match_summands(
    lineariser: &mut Lineariser,
    forms: [LinearProcess; 2],
) -> Result<Option<Method>, Error> {
    let theory = lineariser.theory.clone();
    let (sides, _) = sides::prepare(lineariser, forms, &Term::truth(true))?;
    let Some(relation) = sides::by_position(&sides, theory.rewriter()) else {
        return Ok(None);
    };
    let [left, right] = sides.each_ref().map(|side| side.header.vars());
    let equals = left
        .into_iter()
        .zip(right)
        .filter(|(a, b)| a.sort() == b.sort());
    let matcher = Matcher {
        theory: &theory,
        sides: &sides,
        relation: &relation,
        identified: theory
            .rewriter()
            .substitution(equals.map(|(a, b)| (b, a.term()))),
    };
    let Some(transitions) = matcher.transitions() else {
        return Ok(None);
    };
    let mut parameters = Vec::from_iter(sides.iter().flat_map(|side| side.header.vars()));
    parameters.push(theory.now.clone());
    let claim = LinearClaim {
        generated: lineariser.generated(),
        sides: sides.into(),
        parameters,
        ..LinearClaim::default()
    };
    let region = Region {
        condition: relation,
        transitions,
    };
    Ok(Some(Method::Induction(claim.into(), vec![region])))
}

struct Matcher<'a> {
    theory: &'a Theory,
    sides: &'a [LinearProcess; 2],
    relation: &'a Term,
    /// Puts a parameter of the left for its equal, after which most terms are the same by their form.
    identified: Substitution,
}

impl Matcher<'_> {
    /// `None` unless the sides start within the relation, and each summand has its own partner.
    fn transitions(&self) -> Option<Vec<Transition>> {
        let prover = &self.theory.prover;
        let shown = |side: usize| {
            let summands = self.sides[side].summands.iter();
            summands.filter(|summand| !summand.is_check())
        };
        let [left, right] = self.sides.each_ref().map(|side| &side.header);
        let parameters = left.parameters.iter().chain(&right.parameters);
        let start = parameters.map(|parameter| (parameter.var.clone(), parameter.initial.clone()));
        let at_start = prover.rewriter().substitution(start).apply(self.relation);
        let starts_within = || prover.refutes(&at_start.not());
        if left.is_untimed != right.is_untimed
            || shown(0).count() != shown(1).count()
            || !prover.proving("the claim starts within the relation", starts_within)
        {
            return None;
        }

        let mut unmatched = Vec::from_iter((1..).zip(shown(1)));
        let mut transitions = Vec::new();
        for (number, summand) in (1..).zip(shown(0)) {
            let is_partner = |&(_, other): &(usize, &Summand)| self.are_alike(summand, other);
            let search = || prover.guessing(|| unmatched.iter().position(is_partner));
            let position = prover.until(prover.work() + MAX_RELATION_WORK, search)?;
            let (partner, other) = unmatched.remove(position);
            let topic = "every move is answered within the relation";
            prover.proving(topic, || self.are_alike(summand, other).then_some(()))?;
            let numbers = [(0, number), (1, partner)];
            transitions.extend(summand.name().map(|action| {
                Transition {
                    action: action.clone(),
                    summands: numbers
                        .map(|(side, number)| SummandNumber { side, number })
                        .into(),
                    target: (!summand.next.terminates()).then_some(0),
                }
            }));
        }
        Some(transitions)
    }

    /// Whether, within the relation, they take the same steps to states within it.
    fn are_alike(&self, left: &Summand, right: &Summand) -> bool {
        let prover = &self.theory.prover;
        let sorts =
            |summand: &Summand| Vec::from_iter(summand.vars.iter().map(|var| var.sort().clone()));
        if left.name() != right.name() || sorts(left) != sorts(right) {
            return false;
        }
        let shared = Vec::from_iter(left.vars.iter().map(Var::term));
        let right = right.substituted(&prover.rewriter().binding(&right.vars, &shared));
        let follows = |premise: &Term, conclusion: &Term| {
            let premise = self.identified.apply(&self.relation.and(premise));
            let conclusion = self.identified.apply(conclusion);
            let mut parts = conclusion.conjuncts().iter();

            parts.all(|part| prover.entails(&premise, part))
        };
        self.same_step(left, &right)
            .is_some_and(|same| follows(&left.condition, &same))
            && follows(&left.condition, &right.condition)
            && follows(&right.condition, &left.condition)
    }

    /// The condition for the same action at the same time, and the same ending or related states.
    fn same_step(&self, left: &Summand, right: &Summand) -> Option<Term> {
        let data = match (&left.head, &right.head) {
            (Head::Action(a), Head::Action(b)) => a.has_data_of(b, self.theory),
            (a, b) => Term::truth(a == b),
        };
        let time = match (&left.time, &right.time) {
            (Some(a), Some(b)) => a.equals_number(b),
            (None, None) => Term::truth(true),
            _ => return None,
        };
        let next = match (&left.next, &right.next) {
            (Next::Again(a), Next::Again(b)) => {
                let updates = a.iter().chain(b);
                let after = updates.map(|(var, value)| (var.clone(), value.clone()));
                self.theory
                    .rewriter()
                    .substitution(after)
                    .apply(self.relation)
            }
            (a, b) => Term::truth(a == b),
        };
        Some(Term::all([data, time, next]))
    }
}
