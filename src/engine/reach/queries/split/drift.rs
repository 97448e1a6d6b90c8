//! Acceleration: values for which the goal is reached after a number of rounds of a cycle that
//! grows without bound as they change, such as the bottles after which a tank overflows.
//!
//! A short search from an unknown point, whose coordinates act as further parameters, gives the
//! points from which the goal is near, and those from which a cycle adds one amount to some reals
//! and restores the others. Both are convex, so to hold along a line they need only hold at its ends.

use std::cmp::Ordering;
use std::collections::VecDeque;
use std::ops::ControlFlow;

use tmcrl_base::number::{Scalar, Signs};
use tmcrl_model::Value;
use tmcrl_term::logic::polyhedron::{faces, minimise};
use tmcrl_term::logic::{Node, Sort, Term, Var};

use super::{PolyhedraSearch, trends};
use crate::reach::Abort;
use crate::reach::domain::Domain;
use crate::reach::polyhedra::Polyhedra;
use crate::reach::predicate::Predicate;
use crate::reach::queries::effort::{DRIFT_STARTS, LOOKAHEAD, MAX_DRIFT_CASES, VARYING_ROUNDS};
use crate::reach::queries::tidy::merged;
use crate::reach::space::{Arrival, OwnedState, Scratch, Space};

/// Conditions on the parameters under each of which the goal is reached. It does what it can until
/// the prover is overdue.
pub fn reaching(search: &PolyhedraSearch<'_, '_>, goal: &Predicate) -> Vec<Term> {
    let space = search.space;
    let mut open = search.space.domain.focus();
    let mut found = Vec::new();
    for series in trends(search) {
        if space.prover.is_overdue() || space.prover.refutes(&open) {
            break;
        }
        let slots = &series[0].slots;
        let sets = Vec::from_iter(series.iter().map(|state| &state.set[0]));
        // What the oldest of these has in common with all later ones may well hold further on.
        let oldest = sets[sets.len() - 1];
        let later = Term::any(sets.iter().map(|&set| set.clone())).and(&open);
        let trend = Term::all(
            faces(oldest)
                .into_iter()
                .filter(|face| space.prover.entails(&later, face)),
        );
        let Ok(neighbourhood) =
            Neighbourhood::new(space, goal, slots, &minimise(space.prover, &trend))
        else {
            continue;
        };
        for start in sets.iter().take(DRIFT_STARTS) {
            for run in neighbourhood.runs(start, &open) {
                if let Some(values) = neighbourhood.values(&run, &open) {
                    open = open.and(&values.not());
                    found.push(values);
                }
            }
        }
    }
    found
}

/// What can happen soon from one valuation of the slots.
struct Neighbourhood<'a, 'p> {
    space: &'a Space<'a, Polyhedra<'p>>,
    reals: Vec<Var>,
    /// Stands for the reals at the start.
    point: Vec<Var>,
    /// Convex conditions on the point, under which the goal can be reached.
    near: Vec<Term>,
    /// Convex conditions on the point and the reals, which a cycle can take from one to the other.
    cycles: Vec<Term>,
    /// The least and the greatest amount that a round adds, and the amount of all rounds together.
    amounts: [Var; 3],
}

impl<'a, 'p> Neighbourhood<'a, 'p> {
    fn new(
        space: &'a Space<'a, Polyhedra<'p>>,
        goal: &Predicate,
        slots: &[Value],
        trend: &Term,
    ) -> Result<Self, Abort> {
        let reals = Vec::from_iter(space.model.reals.values().map(|real| real.var.clone()));
        let point = space.model.variables.copies(&reals);
        let start = Term::all(reals.iter().zip(&point).map(|(real, coordinate)| {
            space
                .model
                .rewriter
                .equals(&real.term(), &coordinate.term())
        }));
        let mut pending = VecDeque::new();
        for start in space.in_time(slots, &[start.and(trend)])? {
            let state = |set| OwnedState {
                slots: slots.to_vec(),
                set,
                is_stuck: false,
            };
            pending.extend(space.ahead(slots, &start)?.into_iter().map(state));
        }
        let mut seen = Vec::<OwnedState<Polyhedra<'p>>>::new();
        let mut near = Vec::new();
        let mut cycles = Vec::new();
        while let Some(state) = pending.pop_front().filter(|_| seen.len() < LOOKAHEAD) {
            if seen
                .iter()
                .any(|old| old.slots == state.slots && space.domain.includes(&old.set, &state.set))
            {
                continue;
            }
            for met in space.satisfying(goal, &state.slots, &state.set)? {
                near.push(space.domain.parameter_values(&met[0])?);
            }
            _ = space.successors(
                Some(&state.state()),
                &mut Scratch::default(),
                &mut |Arrival { state, .. }| {
                    if state.slots == slots && !state.is_stuck {
                        cycles.push(state.set[0].clone());
                    } else {
                        pending.push_back(state.owned());
                    }
                    Ok(ControlFlow::Continue(()))
                },
            )?;
            seen.push(state);
        }
        for conditions in [&mut near, &mut cycles] {
            *conditions = merged(space.prover, conditions.iter().cloned());
            conditions.retain(|condition| {
                condition
                    .conjuncts()
                    .iter()
                    .all(|face| is_convex(face, &[&reals[..], &point].concat()))
            });
            conditions.truncate(MAX_DRIFT_CASES);
        }
        let amounts = ["least", "greatest", "total"]
            .map(|name| space.model.variables.declare(name, Sort::Real));
        Ok(Self {
            space,
            reals,
            point,
            near,
            cycles,
            amounts,
        })
    }

    /// Says which reals a cycle moves: those that it cannot restore for all values of the parameters.
    fn drifting(&self, cycle: &Term) -> Option<Vec<bool>> {
        let prover = self.space.prover;
        let mut possible = cycle.clone();
        let values = |set: &Term| {
            prover
                .exists(&[&self.reals[..], &self.point].concat(), set)
                .ok()
        };
        let all_values = values(cycle).filter(|_| !prover.refutes(cycle))?;
        let mut drifts = Vec::new();
        for (real, coordinate) in self.reals.iter().zip(&self.point) {
            let restored =
                possible.and(&prover.rewriter().equals(&real.term(), &coordinate.term()));
            let is_restored =
                !prover.refutes(&restored) && prover.entails(&all_values, &values(&restored)?);
            if is_restored {
                possible = restored;
            } else if !real.sort().is_dense() {
                return None;
            }
            drifts.push(!is_restored);
        }
        drifts.contains(&true).then_some(drifts)
    }

    /// Conditions on the point and the amounts, each of which describes a run from `start` to the goal.
    fn runs(&self, start: &Term, open: &Term) -> Vec<Term> {
        let start = self
            .space
            .model
            .rewriter
            .renaming(&self.reals, &self.point)
            .apply(start);
        let mut runs = Vec::new();
        for cycle in self.cycles.iter().filter(|_| !self.near.is_empty()) {
            let Some(drifts) = self.drifting(&Term::all([cycle, &start, open].map(Term::clone)))
            else {
                continue;
            };
            for sign in [1, -1] {
                let line = Line {
                    neighbourhood: self,
                    drifts: &drifts,
                    sign,
                };
                let [least, _, total] = self.amounts.each_ref().map(Var::term);
                let zero = Term::zero();
                let begins = Term::all([
                    start.clone(),
                    zero.below(&least),
                    zero.below(&total),
                    line.moved(cycle, &zero, &least),
                ]);
                if !self.space.prover.refutes(&begins.and(open)) {
                    let endings = self.near.iter().flat_map(|near| line.endings(cycle, near));
                    runs.extend(endings.map(|ending| begins.and(&ending)));
                }
            }
        }
        runs
    }

    /// The values of the parameters that have this run, if any of them are `open`.
    fn values(&self, run: &Term, open: &Term) -> Option<Term> {
        let prover = self.space.prover;
        if prover.refutes(&run.and(open)) {
            return None;
        }
        let mut rest = run.clone();
        for var in self.amounts.iter().chain(&self.point) {
            rest = prover
                .exists(std::slice::from_ref(var), &minimise(prover, &rest))
                .ok()?;
        }
        Some(minimise(prover, &rest))
    }
}

/// The points that differ from a neighbourhood's by one amount in all reals that drift.
struct Line<'a, 'p> {
    neighbourhood: &'a Neighbourhood<'a, 'p>,
    drifts: &'a [bool],
    /// Whether the amounts are added or taken away.
    sign: i64,
}

impl Line<'_, '_> {
    /// `condition` of the point moved on by `amount`, and of the reals moved on by `further` more.
    fn moved(&self, condition: &Term, amount: &Term, further: &Term) -> Term {
        let Neighbourhood { reals, point, .. } = self.neighbourhood;
        let mut values = self.neighbourhood.space.model.rewriter.substitution([]);
        let mut admitted = Vec::new();
        for ((real, coordinate), &drifts) in reals.iter().zip(point).zip(self.drifts) {
            let factor = if drifts { self.sign } else { 0 };
            let here = coordinate.term().plus(&times(amount, factor));
            let there = here.plus(&times(further, factor));
            admitted.extend([&here, &there].map(|value| real.sort().admits(value)));
            values.extend([(coordinate.clone(), here), (real.clone(), there)]);
        }
        values.apply(condition).and(&Term::all(admitted))
    }

    /// Each says that a cycle which can add the least amount at the start goes on until it is `near`.
    fn endings(&self, cycle: &Term, near: &Term) -> Vec<Term> {
        let zero = Term::zero();
        let [least, greatest, total] = self.neighbourhood.amounts.each_ref().map(Var::term);
        let ends = |near: &Term, amount: &Term| self.moved(near, amount, &zero);
        // The goal is near for the length of one round, so equal rounds cannot step over it.
        let beyond = total.plus(&least);
        let equal = [
            [
                self.moved(&closure(cycle), &total, &least),
                ends(near, &total),
                ends(&closure(near), &beyond),
            ],
            [
                self.moved(cycle, &total, &least),
                ends(&closure(near), &total),
                ends(near, &beyond),
            ],
        ];
        // The sums of this many or more amounts between the least and the greatest leave no gap.
        let varying = |rounds: i64| {
            Term::all([
                times(&least, rounds + 1).at_most(&times(&greatest, rounds)),
                times(&least, rounds).at_most(&total),
                self.moved(cycle, &zero, &greatest),
                self.moved(cycle, &total.minus(&least), &least),
                self.moved(cycle, &total.minus(&greatest), &greatest),
                ends(near, &total),
            ])
        };
        equal
            .map(Term::all)
            .into_iter()
            .chain(VARYING_ROUNDS.map(varying))
            .collect()
    }
}

fn times(amount: &Term, factor: i64) -> Term {
    amount.scaled(&Scalar::from(factor))
}

/// What holds at one end of a line, and has its closure hold at the other, holds up to that other.
fn closure(convex: &Term) -> Term {
    let is_open =
        |face: &Term| matches!(face.node(), Node::Compare(_, signs) if !signs.has(Ordering::Equal));
    Term::all(faces(convex).into_iter().filter(|face| !is_open(face)))
}

/// Whether a literal that holds for two values of `vars` also holds between them, as long as only
/// dense ones differ.
fn is_convex(literal: &Term, vars: &[Var]) -> bool {
    let is_bound = matches!(literal.node(), Node::Compare(_, signs) if *signs != Signs::UNEQUAL);
    vars.iter()
        .filter(|var| var.sort().is_dense() && literal.mentions(var))
        .all(|var| is_bound && !literal.hides(var))
}
