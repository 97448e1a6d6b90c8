//! Proves a goal unreachable where the exact polyhedra never settle, by widening them (Cousot and
//! Halbwachs 1978) until they are closed under steps. Meeting the goal this way proves nothing.

use std::ops::ControlFlow;
use std::slice::from_ref;

use indexmap::IndexSet;
use rustc_hash::FxHashMap;
use tmcrl_model::{Cases, Value};
use tmcrl_term::logic::fixpoint::{Fixpoint, Location, Transitions};
use tmcrl_term::logic::polyhedron::faces;
use tmcrl_term::logic::{Term, Var};

use super::effort::{EXACT_SETS, WIDENING_WORK};
use crate::reach::Abort;
use crate::reach::polyhedra::Polyhedra;
use crate::reach::predicate::{Predicate, Stage};
use crate::reach::space::{Scratch, Space, State};
use crate::reach::watch::Watch;

/// Whether widening shows that the goal is out of reach.
pub fn excludes(
    space: &Space<'_, Polyhedra<'_>>,
    goal: &Predicate,
    watch: &mut Watch<'_>,
) -> Result<bool, Abort> {
    closes(space, goal, watch, WIDENING_WORK, &|_| {
        Ok(ControlFlow::Break(()))
    })
}

/// Values of the parameters for which the goal is out of reach, found with this much work. Those for
/// which a set meets the goal are given up, and the others carry on.
pub fn safe_values(
    space: &Space<'_, Polyhedra<'_>>,
    goal: &Predicate,
    watch: &mut Watch<'_>,
    work: u64,
) -> Result<Term, Abort> {
    let domain = &space.domain;
    let give_up = |met: &Term| {
        domain.dismiss(&domain.parameter_values(met)?);
        Ok(match domain.focus().is_false() {
            true => ControlFlow::Break(()),
            false => ControlFlow::Continue(()),
        })
    };
    let is_closed = closes(space, goal, watch, work, &give_up)?;
    Ok(domain.focus().and(&Term::truth(is_closed)))
}

/// Is told of valuations that meet the goal, and may end the attempt.
type OnGoal<'a> = &'a dyn Fn(&Term) -> Result<ControlFlow<()>, Abort>;

/// Whether the sets become closed under steps within this much work.
fn closes(
    space: &Space<'_, Polyhedra<'_>>,
    goal: &Predicate,
    watch: &mut Watch<'_>,
    work: u64,
    on_goal: OnGoal<'_>,
) -> Result<bool, Abort> {
    let prover = space.prover;
    let dimensions: Vec<Var> = space
        .model
        .reals
        .values()
        .map(|real| real.var.clone())
        .collect();
    let mut system = Abstraction {
        space,
        goal,
        watch,
        on_goal,
        places: IndexSet::new(),
        exact_sets: FxHashMap::default(),
        abort: None,
    };
    let is_closed = prover.until(prover.work() + work, || {
        Fixpoint::ascend(prover, &mut system, &dimensions).is_some()
    });
    // Any other stop may be an artefact of the larger sets, such as a fault that no run meets.
    match system.abort {
        Some(Abort::Stop(stop)) if stop.ends_run() => Err(stop.into()),
        _ => Ok(is_closed),
    }
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct Discrete {
    slots: Vec<Value>,
    is_stuck: bool,
}

/// A location of the analysis. The first few sets of a discrete state have one each, since the first
/// rounds of a loop often differ from the rest. All later sets share one.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Place {
    discrete: Discrete,
    rank: usize,
}

struct Abstraction<'a, 'p, 'w> {
    space: &'a Space<'a, Polyhedra<'p>>,
    goal: &'a Predicate,
    watch: &'a mut Watch<'w>,
    on_goal: OnGoal<'a>,
    places: IndexSet<Place>,
    exact_sets: FxHashMap<Discrete, Vec<Term>>,
    /// What has ended the analysis, unless that was the goal or the bound on its work.
    abort: Option<Abort>,
}

impl Transitions for Abstraction<'_, '_, '_> {
    fn images(&mut self, source: Option<(Location, &Term)>) -> Option<Vec<(Location, Term)>> {
        let images = self.try_images(source);
        self.noting_abort(images)?
    }

    fn has_minimal_images(&self) -> bool {
        true
    }

    fn thresholds(&mut self, location: Location) -> Option<Vec<Term>> {
        let thresholds = self.try_thresholds(&self.places[location].discrete.slots);
        self.noting_abort(thresholds)
    }
}

impl Abstraction<'_, '_, '_> {
    fn noting_abort<T>(&mut self, result: Result<T, Abort>) -> Option<T> {
        result.map_err(|abort| self.abort = Some(abort)).ok()
    }

    fn try_images(
        &mut self,
        source: Option<(Location, &Term)>,
    ) -> Result<Option<Vec<(Location, Term)>>, Abort> {
        let space = self.space;
        self.watch.check(self.watch.figures)?;
        self.watch.admit(self.exact_sets.len())?;
        if space.prover.is_overdue() {
            return Ok(None);
        }
        let place = source.map(|(location, set)| (&self.places[location], set));
        if let Some((place, set)) = place {
            if set.is_false() {
                return Ok(Some(Vec::new()));
            }
            // Every set of the result is a source once, and an exact one was tested when it was found.
            if place.rank == EXACT_SETS && self.test_goal(&place.discrete.slots, set)?.is_break() {
                return Ok(None);
            }
        }
        let source = place.map(|(Place { discrete, .. }, set)| State {
            slots: &discrete.slots,
            set: from_ref(set),
            is_stuck: discrete.is_stuck,
        });
        let mut successors = Vec::new();
        _ = space.successors(source.as_ref(), &mut Scratch::default(), &mut |arrival| {
            let discrete = Discrete {
                slots: arrival.state.slots.to_vec(),
                is_stuck: arrival.state.is_stuck,
            };
            successors.push((discrete, arrival.state.set[0].clone()));
            Ok(ControlFlow::Continue(()))
        })?;

        let mut images = Vec::new();
        for (discrete, mut set) in successors {
            let exact_sets = self.exact_sets.entry(discrete.clone()).or_default();
            let in_focus = set.and(&space.domain.focus());
            let known = exact_sets
                .iter()
                .position(|exact| space.prover.entails(&in_focus, exact));
            let rank = known.unwrap_or(exact_sets.len());
            if known.is_some() {
                // The focus only shrinks, so this stays a superset for all values that matter.
                set = exact_sets[rank].clone();
            } else if rank < EXACT_SETS {
                exact_sets.push(set.clone());
                if self.test_goal(&discrete.slots, &set)?.is_break() {
                    return Ok(None);
                }
            }
            let (location, _) = self.places.insert_full(Place { discrete, rank });
            images.push((location, set));
        }
        Ok(Some(images))
    }

    fn test_goal(&self, slots: &[Value], set: &Term) -> Result<ControlFlow<()>, Abort> {
        for met in self.space.satisfying(self.goal, slots, from_ref(set))? {
            if (self.on_goal)(&met[0])?.is_break() {
                return Ok(ControlFlow::Break(()));
            }
        }
        Ok(ControlFlow::Continue(()))
    }

    /// The faces of the deadline, and those that keep the goal out.
    fn try_thresholds(&self, slots: &[Value]) -> Result<Vec<Term>, Abort> {
        let model = self.space.model;
        let mut deadline = Cases::default();
        model.deadline(slots, &mut deadline)?;
        let values = model.slot_values(slots);
        let limits = [
            self.goal.term(Stage::Acting).not(),
            model.cases_term(&deadline),
        ]
        .map(|limit| values.apply(&limit));
        Ok(limits
            .iter()
            .flat_map(Term::literals)
            .flat_map(faces)
            .collect())
    }
}
