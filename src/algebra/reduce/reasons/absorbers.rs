//! The summands that cover a time deadlock, in each case of the invariant.

use tmcrl_base::TableIndex;
use tmcrl_process::derivation::{Absorption, CaseId, Cover, Reason};
use tmcrl_process::invariant::Cell;
use tmcrl_process::linear::{Head, LinearProcess, Summand};
use tmcrl_term::logic::Term;

use super::facts::{Facts, Goal, Place, Scope};
use crate::reduce::absorb::idling_in;

/// One of the cases to reason by.
struct Case<'a> {
    facts: &'a Facts<'a>,
    cell: &'a Cell,
    /// `None` if it is the only one, and the factors are about single components.
    place: Option<Place>,
}

fn cases<'a>(facts: &'a Facts<'a>) -> Vec<Case<'a>> {
    if facts.cases().is_none() {
        let cells = facts.invariant.cases.cells.iter();
        return cells
            .map(|cell| Case {
                facts,
                cell,
                place: None,
            })
            .collect();
    }
    let case = |place| Case {
        facts,
        cell: facts.cell(place),
        place: Some(place),
    };
    facts.places(0).map(case).collect()
}

impl Case<'_> {
    fn id(&self) -> Option<CaseId> {
        self.place.map(|place| CaseId::new(place.cell))
    }

    /// Those of `summands` whose tests of the control state pass.
    fn enabled<'s>(&self, summands: impl Iterator<Item = &'s Summand>) -> Vec<&'s Summand> {
        summands
            .filter(|summand| !self.cell.values.apply(&summand.condition).is_false())
            .collect()
    }

    /// That whenever `deadlock` can idle past the last action, one of `absorbers` can too.
    fn goals(&self, deadlock: &Summand, absorbers: &[&Summand]) -> Vec<Goal> {
        let invariant = self.facts.invariant;
        let until = invariant.clock.term();
        let outlasts = Term::all([
            invariant.now.term().below(&until),
            deadlock.reaches(&until),
            idling_in(self.facts.prover, self.cell, absorbers, &until).not(),
        ]);
        match self.place {
            Some(place) => vec![Goal {
                scope: Scope::Cell(place),
                condition: self.cell.values.apply(&outlasts),
            }],
            None => self.facts.goals(&outlasts),
        }
    }

    fn covers(&self, absorbers: &[&Summand], deadlock: &Summand) -> bool {
        self.goals(deadlock, absorbers)
            .iter()
            .all(|goal| self.facts.proves(goal))
    }

    /// A few of the `absorbers` that are enough, or all if no fewer are proved to be. Those that come
    /// first are preferred.
    fn fewest<'s>(&self, mut absorbers: Vec<&'s Summand>, deadlock: &Summand) -> Vec<&'s Summand> {
        let prover = self.facts.prover;
        prover.guessing(|| {
            for position in (0..absorbers.len()).rev() {
                if prover.is_overdue() {
                    break;
                }
                let absorber = absorbers.remove(position);
                if !self.covers(&absorbers, deadlock) {
                    absorbers.insert(position, absorber);
                }
            }
        });
        // This records the fact. If it is not proved, none was left out, and the theorem vouches.
        prover.proving("the summands that are named cover a time deadlock", || {
            self.covers(&absorbers, deadlock)
        });
        absorbers
    }
}

/// What is left of `deadlock` after the step.
fn remainder<'a>(deadlock: &Summand, after: &'a LinearProcess) -> Option<&'a Summand> {
    after
        .deadlocks()
        .find(|kept| kept.provenance.id == deadlock.provenance.id)
}

/// The time deadlocks that stay but have changed, before the step and after it.
pub fn narrowed<'a>(
    before: &'a LinearProcess,
    after: &'a LinearProcess,
) -> impl Iterator<Item = (&'a Summand, &'a Summand)> {
    let pairs = before
        .deadlocks()
        .filter_map(|old| Some((old, remainder(old, after)?)));
    pairs.filter(|(old, new)| old != new)
}

fn changed<'a>(
    before: &'a LinearProcess,
    after: &'a LinearProcess,
) -> impl Iterator<Item = &'a Summand> {
    before
        .deadlocks()
        .filter(|deadlock| remainder(deadlock, after) != Some(deadlock))
}

/// What the step needs of the invariant.
pub fn goals(facts: &Facts<'_>, before: &LinearProcess, after: &LinearProcess) -> Vec<Goal> {
    let of_case = |case: &Case<'_>| {
        if after.header.is_untimed {
            let all = case.enabled(before.deadlocks().chain(before.actions()));
            return case.goals(&Summand::of(Head::Deadlock), &all);
        }
        let absorbers = case.enabled(after.written());
        let deadlocks = case.enabled(changed(before, after)).into_iter();
        deadlocks
            .flat_map(|deadlock| case.goals(deadlock, &absorbers))
            .collect()
    };
    facts
        .prover
        .guessing(|| cases(facts).iter().flat_map(of_case).collect())
}

pub fn reasons(facts: &Facts<'_>, before: &LinearProcess, after: &LinearProcess) -> Vec<Reason> {
    if after.header.is_untimed {
        return untimed(before, after);
    }
    let cases = cases(facts);
    let reason = |deadlock| Reason::Absorbed(absorption(&cases, deadlock, after));
    changed(before, after).map(reason).collect()
}

/// Each summand of an untimed process can idle for ever, so the first covers every time deadlock.
fn untimed(before: &LinearProcess, after: &LinearProcess) -> Vec<Reason> {
    let first = after.written().next().map(|summand| summand.provenance.id);
    let absorbed = |deadlock: &Summand| {
        let cover = |by| Cover {
            cases: Vec::new(),
            deadlock: deadlock.clone(),
            by: vec![by],
        };
        Reason::Absorbed(Absorption {
            deadlock: deadlock.provenance.id,
            covers: Vec::from_iter(first.map(cover)),
            stays: false,
            kept: Vec::new(),
        })
    };
    before.deadlocks().map(absorbed).collect()
}

fn absorption(cases: &[Case<'_>], deadlock: &Summand, after: &LinearProcess) -> Absorption {
    let mut absorption = Absorption {
        deadlock: deadlock.provenance.id,
        covers: Vec::new(),
        stays: remainder(deadlock, after).is_some(),
        kept: Vec::new(),
    };
    for case in cases {
        let here = deadlock.substituted(&case.cell.values);
        if here.condition.is_false() {
            continue;
        }
        if !case
            .enabled(remainder(deadlock, after).into_iter())
            .is_empty()
        {
            absorption.kept.extend(case.id());
            continue;
        }
        let absorbers = case.fewest(
            case.enabled(after.actions().chain(after.deadlocks())),
            deadlock,
        );
        let by = Vec::from_iter(absorbers.iter().map(|absorber| absorber.provenance.id));
        let mut covers = absorption.covers.iter_mut();
        match covers.find(|cover| cover.by == by && cover.deadlock == here) {
            Some(cover) => cover.cases.extend(case.id()),
            None if by.is_empty() => {}
            None => absorption.covers.push(Cover {
                cases: Vec::from_iter(case.id()),
                deadlock: here,
                by,
            }),
        }
    }
    absorption
}
