//! The search of one graph for a run, which pauses now and then to look at the cycles so far.
//!
//! Subsumption invents cycles, so the states that the observer follows are kept unless they are equal.
//! There can be far more of those, as when a quick loop runs under a long deadline. So a search with
//! subsumption runs beside that one, at a small share of its cost. Every run has a path in its graph
//! too, so it may show that there is none (Herbreteau, Srivathsan, Tran and Walukiewicz 2016).

use tmcrl_base::Exhaustion;

use super::RunPattern;
use super::cycles::Cycles;
use super::divergence;
use super::endings::{Endings, Since};
use crate::reach::domain::Domain;
use crate::reach::engine::Task;
use crate::reach::observer::{Phase, Reading};
use crate::reach::queries::coverage::Coverage;
use crate::reach::queries::effort::{
    FIRST_CYCLE_CHECK, MAX_TRIED_CYCLES, PAUSE_GROWTH, SUBSUMPTION_SHARE,
};
use crate::reach::queries::{Demand, Finding};
use crate::reach::search::{Arc, Purpose, Search, Status};
use crate::reach::space::Space;
use crate::reach::store::NodeId;
use crate::reach::watch::Watch;
use crate::reach::witness::{Leg, Repetition, lasso};
use crate::reach::{Abort, Method, Remark, Stop};

pub struct RunSearch<'a> {
    pub pattern: RunPattern<'a>,
    pub endings: Endings<'a>,
    pub demand: Demand,
    pub is_parametric: bool,
    /// It is given up at the first pause after this many states.
    pub patience: usize,
}

pub enum Outcome {
    Settled(Finding, Option<Remark>),
    /// The graph is complete, and it is open whether a run goes round one of its cycles.
    Cyclic,
    Unfinished,
}

/// A graph that is being built.
struct Graph<'a, D: Domain> {
    search: Search<'a, D>,
    has_subsumption: bool,
    coverage: Coverage,
}

impl Task for RunSearch<'_> {
    type Output = Outcome;

    fn run<D: Domain>(
        &self,
        space: &Space<'_, D>,
        watch: &mut Watch<'_>,
    ) -> Result<Outcome, Abort> {
        let start = |purpose| Graph {
            search: Search::new(space, purpose),
            has_subsumption: purpose == Purpose::Graph,
            coverage: Coverage::new(self.demand, self.is_parametric),
        };
        let mut exact = start(Purpose::Cycles);
        let mut coarse = (watch.method == Method::Zones).then(|| start(Purpose::Graph));
        let mut pause = FIRST_CYCLE_CHECK;
        loop {
            match self.advance(&mut exact, watch, pause)? {
                Outcome::Unfinished => {}
                outcome => return Ok(outcome),
            }
            let figures = exact.search.store.figures();
            if let Some(graph) = &mut coarse
                && figures.states > 2 * figures.discrete_states
            {
                match self.advance(graph, watch, pause / SUBSUMPTION_SHARE)? {
                    Outcome::Unfinished => {}
                    // Its cycles may be invented, and no graph with a stopwatch would tell.
                    Outcome::Cyclic if reading(space).is_some() => coarse = None,
                    outcome => return Ok(outcome),
                }
            }
            if pause >= self.patience {
                return Ok(Outcome::Unfinished);
            }
            pause = pause.saturating_mul(PAUSE_GROWTH);
        }
    }
}

impl RunSearch<'_> {
    /// Goes on until `pause` states are expanded, and then looks at the cycles.
    fn advance<D: Domain>(
        &self,
        graph: &mut Graph<'_, D>,
        watch: &mut Watch<'_>,
        pause: usize,
    ) -> Result<Outcome, Abort> {
        let space = graph.search.space;
        let mut ending = Since::Entry;
        let status = graph.search.run(watch, pause, &mut |arrival, is_new| {
            for since in self.endings.candidates(space, arrival, is_new) {
                let valuations = self.endings.valuations(space, arrival, since)?;
                if graph.coverage.add(space, &valuations)? {
                    ending = since;
                    return Ok(true);
                }
            }
            Ok(false)
        });
        match &status {
            Ok(Status::Found(route)) => {
                let trace = self.endings.trace(space, route, ending)?;
                return Ok(Outcome::Settled(Finding::Present(trace), None));
            }
            Err(abort) if !leaves_room_for_cycles(abort) => return Err(abort.clone()),
            _ => {}
        }

        let mut cycles = Cycles::new(graph.followed_arcs());
        let had_cycles = cycles.had_any;
        if watch.method == Method::Zones && !cycles.is_empty() {
            cycles = Cycles::new(divergence::with_bounds_of_zones(
                &graph.search,
                cycles.arcs(),
            )?);
        }
        let candidates = cycles.candidates(|node| graph.is_accepting(node), MAX_TRIED_CYCLES);
        if !graph.coverage.needs_all_values()
            && let Some(outcome) = graph.repeat_any(&candidates, watch.method)?
        {
            return Ok(outcome);
        }

        Ok(match status? {
            Status::Paused => Outcome::Unfinished,
            _ if !candidates.is_empty() => Outcome::Cyclic,
            _ => Outcome::Settled(
                graph.coverage.finding(space, None)?,
                had_cycles.then_some(Remark::IgnoresZenoCycles),
            ),
        })
    }
}

/// After most limits it is still worth looking for a cycle in what has been found.
fn leaves_room_for_cycles(abort: &Abort) -> bool {
    use Exhaustion::{Bytes, Interrupt, MachineMemory};
    !matches!(
        abort,
        Abort::Restart(_) | Abort::Stop(Stop::Exhausted(Interrupt | Bytes(_) | MachineMemory))
    )
}

fn reading<D: Domain>(space: &Space<'_, D>) -> Option<Reading> {
    Some(space.observer?.stopwatch?.reading)
}

impl<D: Domain> Graph<'_, D> {
    /// The phase of a node that is not subsumed.
    fn phase(&self, node: NodeId) -> Option<Phase> {
        let state = self.search.copy(node)?;
        Some(self.search.space.phase(&state.slots))
    }

    /// The arcs between the states that the observer follows.
    fn followed_arcs(&self) -> Vec<Arc> {
        let Search { arcs, store, .. } = &self.search;
        if !self.has_subsumption {
            return arcs.clone();
        }
        let is_followed = |node| self.phase(node).is_some_and(|phase| !phase.is_idle());
        arcs.chunk_by(|first, second| first.source == second.source)
            .filter(|outgoing| outgoing[0].source.is_some_and(is_followed))
            .flatten()
            .map(|arc| Arc {
                target: store.representative(arc.target),
                ..*arc
            })
            .collect()
    }

    /// Whether time can diverge only on cycles through such a node.
    fn is_accepting(&self, node: NodeId) -> bool {
        reading(self.search.space).is_none() || self.phase(node) == Some(Phase::Ticked)
    }

    /// A run round one of the cycles, and if possible one with the same delays in every round.
    fn repeat_any(&self, cycles: &[Vec<Arc>], method: Method) -> Result<Option<Outcome>, Abort> {
        let space = self.search.space;
        let mut aperiodic = None;
        for cycle in cycles {
            let (stem, _) = space.retrace(&self.search.store.route(cycle[0].source))?;
            let legs = self.legs(cycle)?;
            match lasso(space, &stem, &legs)? {
                Some((trace, Repetition::Periodic)) => {
                    return Ok(Some(Outcome::Settled(Finding::Present(trace), None)));
                }
                Some((trace, Repetition::Unproved))
                    if aperiodic.is_none() && self.must_diverge(cycle, &legs, method)? =>
                {
                    aperiodic = Some(Finding::Present(trace));
                }
                _ => {}
            }
        }
        Ok(aperiodic.map(|finding| Outcome::Settled(finding, Some(Remark::AperiodicCycle))))
    }

    fn legs(&self, cycle: &[Arc]) -> Result<Vec<Leg>, Abort> {
        let mut legs = Vec::new();
        for arc in cycle {
            let source = arc.source.and_then(|source| self.search.copy(source));
            let (leg, _) = self.search.space.leg(source.as_ref(), arc.ordinal)?;
            legs.push(leg);
        }
        Ok(legs)
    }

    /// Whether theory says that a run with divergent time follows a cycle through an accepting node.
    fn must_diverge(&self, cycle: &[Arc], legs: &[Leg], method: Method) -> Result<bool, Abort> {
        // Only a cycle of zones without subsumption is sure to have a run at all (Tripakis 2009).
        if method != Method::Zones || self.has_subsumption {
            return Ok(false);
        }
        let space = self.search.space;
        let start = cycle[0].source.and_then(|source| self.search.copy(source));
        match (reading(space), start) {
            (Some(Reading::Ticks(_)), _) => Ok(true),
            (Some(Reading::Progress), Some(start)) => {
                divergence::is_progressive(space, &start.state(), legs)
            }
            _ => Ok(false),
        }
    }
}
