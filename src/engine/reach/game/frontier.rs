//! Ending the forward search at forbidden states, beyond which a plant may well be unbounded.
//!
//! What lies beyond them matters in one way only: the controller is excused where the plant would
//! stop time even if nothing were forbidden. So a small plant is searched whole, and at the
//! frontier of any other, time counts as going on.

use tmcrl_model::{Int, Model};
use tmcrl_term::logic::{Prover, Term};

use super::Contest;
use crate::reach::Abort;
use crate::reach::predicate::Stage;
use crate::reach::search::{Purpose, Search};
use crate::reach::watch::Watch;

/// The symbolic states of a plant that is searched whole.
const SMALL_PLANT: usize = 1_000;

pub struct Frontier {
    /// Of the slots with which every state is forbidden.
    pub test: Int,
    /// The plant, without any step from those.
    pub model: Model,
}

impl Contest {
    /// `None` if the whole plant is to be searched.
    pub(super) fn frontier(&self, prover: &Prover, watch: &mut Watch<'_>) -> Option<Frontier> {
        let cases = self.forbidden.term(Stage::Acting).disjuncts();
        let discrete = Vec::from_iter(
            cases
                .iter()
                .filter(|own| self.model.integer(own).is_some())
                .cloned(),
        );
        if discrete.is_empty() || self.is_small(prover, watch) {
            return None;
        }
        let test = self.model.integer(&Term::any(discrete))?;
        let mut model = self.model.clone();
        for id in model.edges.ids() {
            let own = &mut model.edges[id].rule.test;
            *own = Int::All([&[test.clone().negation()], own.conjuncts()].concat());
        }
        Some(Frontier { test, model })
    }

    /// Whatever stops this search will stop the next too, unless it lies beyond the frontier.
    fn is_small(&self, prover: &Prover, watch: &mut Watch<'_>) -> bool {
        let figures = watch.figures;
        let overflow = self.with_engine(&self.model, prover, |engine| {
            engine.with_zones(watch, |space, watch| {
                let mut states = 0;
                Search::new(space, Purpose::States).find(watch, &mut |_, is_new| {
                    states += usize::from(is_new);
                    Ok::<_, Abort>(states > SMALL_PLANT)
                })
            })
        });
        watch.figures = figures;
        matches!(overflow, Ok(None))
    }
}
