//! Ending the forward search at forbidden states, beyond which a plant may well be unbounded.
//!
//! What lies beyond them matters in one way only: the controller is excused where the plant would
//! stop time even if nothing were forbidden. So a small plant is searched whole, and at the
//! frontier of any other, time counts as going on.

use tmcrl_model::{Int, Model};
use tmcrl_term::logic::Term;

use crate::reach::effort::SMALL_PLANT;
use crate::reach::engine::Engine;
use crate::reach::monitor::SearchMonitor;
use crate::reach::symbolic::{NewStates, Purpose, SymbolicSearch};

pub struct Frontier {
    /// Of the slots with which every state is forbidden.
    pub test: Int,
    /// The plant, without any step from those.
    pub model: Model,
}

impl Frontier {
    /// `None` if the whole model of `engine` is to be searched.
    pub fn new(
        engine: Engine<'_>,
        forbidden: &Term,
        monitor: &mut SearchMonitor<'_>,
    ) -> Option<Self> {
        let plant = engine.model;
        let is_discrete = |case: &&Term| plant.integer(case).is_some();
        let discrete = Vec::from_iter(forbidden.disjuncts().iter().filter(is_discrete).cloned());
        if discrete.is_empty() || is_small(engine, monitor) {
            return None;
        }
        let test = plant.integer(&Term::any(discrete))?;
        let mut parts = plant.to_parts();
        for id in parts.edges.ids() {
            let edge_test = &mut parts.edges[id].rule.test;
            *edge_test = Int::All([&[test.clone().negation()], edge_test.conjuncts()].concat());
        }
        Some(Self {
            test,
            model: parts.build(),
        })
    }
}

/// Whatever stops this search will stop the next too, unless it lies beyond the frontier.
fn is_small(engine: Engine<'_>, monitor: &mut SearchMonitor<'_>) -> bool {
    let figures = monitor.figures;
    let one_too_many = engine.with_zones(monitor, |space, monitor| {
        let mut states = 0;
        let selector = Some(&NewStates as _);
        let mut search = SymbolicSearch::new(space, Purpose::States, selector, monitor.limits())?;
        search.find(monitor, &mut |_| {
            states += 1;
            Ok(states > SMALL_PLANT)
        })
    });
    monitor.figures = figures;
    matches!(one_too_many, Ok(None))
}
