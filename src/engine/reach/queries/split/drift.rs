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
use crate::reach::queries::tidy::merged;
use crate::reach::space::{Arrival, OwnedState, Scratch, Space};

/// So many of the newest states with the same slots are tried as starts.
const STARTS: usize = 3;
/// The short search expands this many states.
const LOOKAHEAD: usize = 40;
const MOST_CASES: usize = 8;
/// After how many rounds amounts that vary are relied on. The exact search must cover those.
const ROUNDS: [i64; 3] = [2, 12, 72];

/// Conditions on the parameters under each of which the goal is reached. It does what it can until
/// the prover is overdue.
pub fn reaching(search: &PolyhedraSearch<'_, '_>, goal: &Predicate) -> Vec<Term> {
    let space = search.space;
    let mut open = search.space.domain.focus();
    let mut found = Vec::new();
    for alike in trends(search) {
        if space.prover.is_overdue() || space.prover.refutes(&open) {
            break;
        }
        let slots = &alike[0].slots;
        let alike = Vec::from_iter(alike.iter().map(|state| &state.set[0]));
        // What the oldest of these has in common with all later ones may well hold further on.
        let oldest = alike[alike.len() - 1];
        let later = Term::any(alike.iter().map(|&set| set.clone())).and(&open);
        let trend = Term::all(
            faces(oldest)
                .into_iter()
                .filter(|face| space.prover.entails(&later, face)),
        );
        let Ok(outlook) = Outlook::new(space, goal, slots, &minimise(space.prover, &trend)) else {
            continue;
        };
        for start in alike.iter().take(STARTS) {
            for way in outlook.ways(start, &open) {
                if let Some(values) = outlook.values(&way, &open) {
                    open = open.and(&values.not());
                    found.push(values);
                }
            }
        }
    }
    found
}

/// What can happen soon from one valuation of the slots.
struct Outlook<'a, 'p> {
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

impl<'a, 'p> Outlook<'a, 'p> {
    fn new(
        space: &'a Space<'a, Polyhedra<'p>>,
        goal: &Predicate,
        slots: &[Value],
        trend: &Term,
    ) -> Result<Self, Abort> {
        let reals = Vec::from_iter(space.model.reals.values().map(|real| real.var.clone()));
        let point = space.model.variables.copies(&reals);
        let start = Term::all(
            reals
                .iter()
                .zip(&point)
                .map(|(real, own)| space.model.rewriter.equals(&real.term(), &own.term())),
        );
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
        while let Some(own) = pending.pop_front().filter(|_| seen.len() < LOOKAHEAD) {
            if seen
                .iter()
                .any(|old| old.slots == own.slots && space.domain.includes(&old.set, &own.set))
            {
                continue;
            }
            for met in space.satisfying(goal, &own.slots, &own.set)? {
                near.push(space.domain.parameter_values(&met[0])?);
            }
            _ = space.successors(
                Some(&own.state()),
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
            seen.push(own);
        }
        for conditions in [&mut near, &mut cycles] {
            *conditions = merged(space.prover, conditions.iter().cloned());
            conditions.retain(|own| {
                own.conjuncts()
                    .iter()
                    .all(|face| is_convex(face, &[&reals[..], &point].concat()))
            });
            conditions.truncate(MOST_CASES);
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
        for (real, own) in self.reals.iter().zip(&self.point) {
            let restored = possible.and(&prover.rewriter().equals(&real.term(), &own.term()));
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
    fn ways(&self, start: &Term, open: &Term) -> Vec<Term> {
        let start = self
            .space
            .model
            .rewriter
            .renaming(&self.reals, &self.point)
            .apply(start);
        let mut ways = Vec::new();
        for cycle in self.cycles.iter().filter(|_| !self.near.is_empty()) {
            let Some(drifts) = self.drifting(&Term::all([cycle, &start, open].map(Term::clone)))
            else {
                continue;
            };
            for sign in [1, -1] {
                let line = Line {
                    outlook: self,
                    drifts: &drifts,
                    sign,
                };
                let [least, _, total] = self.amounts.each_ref().map(Var::term);
                let zero = Term::zero();
                let begins = Term::all([
                    start.clone(),
                    zero.below(&least),
                    zero.below(&total),
                    line.at(cycle, &zero, &least),
                ]);
                if !self.space.prover.refutes(&begins.and(open)) {
                    let endings = self.near.iter().flat_map(|near| line.endings(cycle, near));
                    ways.extend(endings.map(|ending| begins.and(&ending)));
                }
            }
        }
        ways
    }

    /// The values of the parameters that have this way, if any of them are `open`.
    fn values(&self, way: &Term, open: &Term) -> Option<Term> {
        let prover = self.space.prover;
        if prover.refutes(&way.and(open)) {
            return None;
        }
        let mut rest = way.clone();
        for var in self.amounts.iter().chain(&self.point) {
            rest = prover
                .exists(std::slice::from_ref(var), &minimise(prover, &rest))
                .ok()?;
        }
        Some(minimise(prover, &rest))
    }
}

/// The points that differ from an outlook's by one amount in all reals that drift.
struct Line<'a, 'p> {
    outlook: &'a Outlook<'a, 'p>,
    drifts: &'a [bool],
    /// Whether the amounts are added or taken away.
    sign: i64,
}

impl Line<'_, '_> {
    /// `condition` of the point moved on by `amount`, and of the reals moved on by `further` more.
    fn at(&self, condition: &Term, amount: &Term, further: &Term) -> Term {
        let Outlook { reals, point, .. } = self.outlook;
        let mut values = self.outlook.space.model.rewriter.substitution([]);
        let mut admitted = Vec::new();
        for ((real, own), &drifts) in reals.iter().zip(point).zip(self.drifts) {
            let factor = if drifts { self.sign } else { 0 };
            let here = own.term().plus(&times(amount, factor));
            let there = here.plus(&times(further, factor));
            admitted.extend([&here, &there].map(|value| real.sort().admits(value)));
            values.extend([(own.clone(), here), (real.clone(), there)]);
        }
        values.apply(condition).and(&Term::all(admitted))
    }

    /// Each says that a cycle which can add the least amount at the start goes on until it is `near`.
    fn endings(&self, cycle: &Term, near: &Term) -> Vec<Term> {
        let zero = Term::zero();
        let [least, greatest, total] = self.outlook.amounts.each_ref().map(Var::term);
        let ends = |near: &Term, amount: &Term| self.at(near, amount, &zero);
        // The goal is near for the length of one round, so equal rounds cannot step over it.
        let beyond = total.plus(&least);
        let equal = [
            [
                self.at(&closure(cycle), &total, &least),
                ends(near, &total),
                ends(&closure(near), &beyond),
            ],
            [
                self.at(cycle, &total, &least),
                ends(&closure(near), &total),
                ends(near, &beyond),
            ],
        ];
        // The sums of this many or more amounts between the least and the greatest leave no gap.
        let varying = |rounds: i64| {
            Term::all([
                times(&least, rounds + 1).at_most(&times(&greatest, rounds)),
                times(&least, rounds).at_most(&total),
                self.at(cycle, &zero, &greatest),
                self.at(cycle, &total.minus(&least), &least),
                self.at(cycle, &total.minus(&greatest), &greatest),
                ends(near, &total),
            ])
        };
        equal
            .map(Term::all)
            .into_iter()
            .chain(ROUNDS.map(varying))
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
