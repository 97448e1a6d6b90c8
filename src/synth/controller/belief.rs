//! What a controller knows of the plant, and what may come of a decision: the subset construction
//! for games of partial observation (Reif 1984), on sets of clock values.
//!
//! A belief is a set of vertices, each with the values that the clocks may have there. One clock is
//! the controller's own, so a belief also tells how long it has to wait for a hidden step.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::ControlFlow;

use tmcrl_base::number::Rational;
use tmcrl_base::{Budget, Table, TableIndex};
use tmcrl_engine::reach::{Abort, Arrival, Domain, End, Restart, Scratch, Set, Space, State};
use tmcrl_model::{Bound, Difference, EdgeId, Fraction, Timing, Value};

use super::composite::{ArcId, Composite, Event, Target, VertexId};
use super::plant::CommandId;

pub struct Belief<D: Domain> {
    members: BTreeMap<VertexId, Vec<Set<D>>>,
    /// The most that the controller's clock may show on entry; `None` if there is no bound.
    pub elapsed: Option<Rational>,
}

/// A command, and the time on the controller's clock at which it is sent.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct TimedCommand {
    pub command: CommandId,
    pub delay: Rational,
}

/// What the controller knows after an event.
pub struct NextBelief<D: Domain> {
    /// If it restarts its clock.
    pub restarted: Belief<D>,
    /// If it keeps it running.
    pub running: Belief<D>,
    pub arcs: BTreeSet<ArcId>,
}

/// All that may come of one decision in one belief.
pub struct Successors<D: Domain> {
    /// The states before the next event that the controller notices.
    pub closure: Belief<D>,
    pub by_event: BTreeMap<Event, NextBelief<D>>,
    /// Whether the plant may break the objective, or stop time, while the controller waits.
    pub is_too_late: bool,
    /// Whether the command may break it.
    pub is_harmful: bool,
    /// The first and last times at which each step may happen.
    pub step_times: BTreeSet<Rational>,
}

impl<D: Domain> Default for Belief<D> {
    fn default() -> Self {
        Self {
            members: BTreeMap::new(),
            elapsed: Some(Rational::ZERO),
        }
    }
}

impl<D: Domain> Clone for Belief<D> {
    fn clone(&self) -> Self {
        Self {
            members: self.members.clone(),
            elapsed: self.elapsed.clone(),
        }
    }
}

impl<D: Domain> Belief<D> {
    pub fn vertices(&self) -> impl Iterator<Item = VertexId> + '_ {
        self.members.keys().copied()
    }

    pub fn bytes(&self, domain: &D) -> usize {
        self.members
            .values()
            .flatten()
            .map(|set| size_of::<Set<D>>() + domain.bytes(set))
            .sum()
    }

    fn has(&self, domain: &D, vertex: VertexId, set: &[D::Cell]) -> bool {
        self.members
            .get(&vertex)
            .is_some_and(|sets| sets.iter().rev().any(|known| domain.includes(known, set)))
    }

    /// False if it is nothing new.
    fn add(&mut self, domain: &D, vertex: VertexId, set: &[D::Cell]) -> bool {
        let is_new = !self.has(domain, vertex, set);
        if is_new {
            let sets = self.members.entry(vertex).or_default();
            sets.retain(|known| !domain.includes(set, known));
            sets.push(set.to_vec());
        }
        is_new
    }

    pub fn includes(&self, domain: &D, other: &Self) -> bool {
        let is_later =
            |elapsed: &Rational| other.elapsed.as_ref().is_some_and(|other| other <= elapsed);
        self.elapsed.as_ref().is_none_or(is_later)
            && other
                .members
                .iter()
                .all(|(&vertex, sets)| sets.iter().all(|set| self.has(domain, vertex, set)))
    }
}

/// What an edge of the automaton stands for.
#[derive(Clone, Copy)]
pub struct Origin {
    pub arc: ArcId,
    /// As the controller takes it, which may be to overlook it.
    pub event: Event,
    pub keeps_clock: bool,
}

/// The state estimator, which computes the beliefs that follow a belief.
pub struct Estimator<'a, D: Domain> {
    pub space: &'a Space<'a, D>,
    pub composite: &'a Composite<'a>,
    pub edges: &'a Table<EdgeId, Origin>,
    pub scratch: Scratch<D>,
    /// The successors that may still be computed.
    pub allowance: usize,
    pub budget: &'a Budget,
}

/// Why a search for a strategy ends early.
pub enum Halt {
    AllowanceSpent,
    Aborted(Abort),
}

impl<Reason: Into<Abort>> From<Reason> for Halt {
    fn from(reason: Reason) -> Self {
        Self::Aborted(reason.into())
    }
}

fn time(end: Option<End>) -> Option<Rational> {
    end?.value.as_rational().cloned()
}

impl<D: Domain> Estimator<'_, D> {
    pub fn is_timed(&self) -> bool {
        self.space.model.timing == Timing::Timed
    }

    pub fn spend(&mut self, work: usize) -> Result<(), Halt> {
        self.allowance = self
            .allowance
            .checked_sub(work)
            .ok_or(Halt::AllowanceSpent)?;
        Ok(self.budget.poll()?)
    }

    pub fn initial(&mut self) -> Result<Belief<D>, Abort> {
        let mut belief = Belief::default();
        let domain = &self.space.domain;
        _ = self
            .space
            .successors(None, &mut self.scratch, &mut |arrival| {
                if let Target::Vertex(start) = self.composite.start {
                    belief.add(domain, start, arrival.state.set);
                }
                Ok(ControlFlow::Continue(()))
            })?;
        Ok(belief)
    }

    /// With `None` the controller waits for the plant.
    pub fn successors(
        &mut self,
        belief: &Belief<D>,
        timed_command: Option<&TimedCommand>,
    ) -> Result<Successors<D>, Halt> {
        let mut successors = Successors {
            closure: Belief::default(),
            by_event: BTreeMap::new(),
            is_too_late: false,
            is_harmful: false,
            step_times: BTreeSet::new(),
        };
        let bounds = timed_command
            .filter(|_| self.is_timed())
            .map(|timed_command| self.bounds(&timed_command.delay))
            .transpose()?;
        let (until, from) = bounds
            .as_ref()
            .map_or((&[][..], &[][..]), |both| both.split_at(1));
        let members = belief
            .members
            .iter()
            .flat_map(|(&vertex, sets)| sets.iter().map(move |set| (vertex, set.clone())));
        let mut pending = Vec::from_iter(members);
        let space = self.space;
        while let Some((vertex, mut set)) = pending.pop() {
            let slots = &[vertex.index() as Value];
            if !space.domain.restrict(&mut set, until, slots)?
                || !successors.closure.add(&space.domain, vertex, &set)
            {
                continue;
            }
            self.spend(1 + successors.closure.members[&vertex].len() / 64)?;
            let is_hidden_or_seen = |event: Event| !matches!(event, Event::Command(_));
            let mut moves = self.follow(
                vertex,
                &set,
                &is_hidden_or_seen,
                &mut successors,
                &mut pending,
            )?;
            if let Some(timed_command) = timed_command
                && space.domain.restrict(&mut set, from, slots)?
            {
                let is_sent = |event: Event| event == Event::Command(timed_command.command);
                moves |= self.follow(vertex, &set, &is_sent, &mut successors, &mut pending)?;
            }
            successors.is_too_late |=
                self.is_timed() && !moves && self.composite.may_stop_time(vertex);
            if timed_command.is_some() && (successors.is_too_late || successors.is_harmful) {
                break;
            }
        }
        Ok(successors)
    }

    /// That the controller's clock shows at most `delay`, and at least.
    fn bounds(&self, delay: &Rational) -> Result<[Bound; 2], Abort> {
        let whole = |part: Rational| part.to_i64().ok_or(Restart::Overflow);
        let numerator = whole(delay.numerator())?;
        let denominator = whole(delay.denominator())?;
        let clock = Some(self.composite.clock());
        let bound = |plus, minus, numerator| {
            Bound::Difference(Difference {
                plus,
                minus,
                is_strict: false,
                bound: Fraction {
                    numerator,
                    denominator,
                },
            })
        };
        Ok([
            bound(clock, None, numerator),
            bound(None, clock, -numerator),
        ])
    }

    /// Takes the steps whose events are `chosen`, and says whether there was one.
    fn follow(
        &mut self,
        vertex: VertexId,
        set: &[D::Cell],
        chosen: &dyn Fn(Event) -> bool,
        successors: &mut Successors<D>,
        pending: &mut Vec<(VertexId, Set<D>)>,
    ) -> Result<bool, Abort> {
        let Self {
            space,
            composite,
            edges,
            scratch,
            ..
        } = self;
        let source = State {
            slots: &[vertex.index() as Value],
            set,
            is_stuck: false,
        };
        let mut moves = false;
        _ = space.successors(Some(&source), scratch, &mut |arrival: &Arrival<'_, D>| {
            let Origin {
                arc,
                event,
                keeps_clock,
            } = edges[arrival.way.step.edges[0]];
            if !chosen(event) {
                return Ok(ControlFlow::Continue(()));
            }
            moves = true;
            let times = space.domain.range(arrival.entry, composite.clock(), None)?;
            let first = time(times.low);
            let last = time(times.high);
            successors
                .step_times
                .extend(first.into_iter().chain(last.clone()));
            match (composite.arcs[arc].target, event) {
                (Target::Bad | Target::Unexplored, Event::Command(_)) => {
                    successors.is_harmful = true
                }
                (Target::Bad | Target::Unexplored, _) => successors.is_too_late = true,
                (Target::Finished, Event::Hidden) => {}
                (Target::Vertex(target), Event::Hidden) => {
                    pending.push((target, arrival.state.set.to_vec()))
                }
                (target, _) => {
                    let empty = || NextBelief {
                        restarted: Belief::default(),
                        running: Belief::default(),
                        arcs: BTreeSet::new(),
                    };
                    let next = successors.by_event.entry(event).or_insert_with(empty);
                    next.arcs.insert(arc);
                    if let Target::Vertex(target) = target {
                        let belief = if keeps_clock {
                            &mut next.running
                        } else {
                            &mut next.restarted
                        };
                        belief.add(&space.domain, target, arrival.state.set);
                        belief.elapsed = belief
                            .elapsed
                            .take()
                            .zip(last)
                            .map(|(known, other)| known.max(other));
                    }
                }
            }
            Ok(ControlFlow::Continue(()))
        })?;
        Ok(moves)
    }
}
