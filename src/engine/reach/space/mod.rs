//! The symbolic successors of a symbolic state, in any domain.
//!
//! A state is slots with a set of valuations: those on entry and all that waiting leads to.

use std::ops::{ControlFlow, Deref};

use tmcrl_base::TableIndex;
use tmcrl_model::{Bound, Cases, Model, Moves, Overdue, Step, Stepper, Value};
use tmcrl_term::logic::Prover;

use super::domain::{Domain, Set, Union};
use super::lu_bounds::{LuBound, LuBounds};
use super::observer::{Observer, Phase, Reaction};
use super::relevance::Irrelevant;
use super::{Abort, Precision};

/// A model in one domain: all that a search needs.
pub struct Space<'a, D> {
    pub model: &'a Model,
    pub moves: &'a Moves<'a>,
    pub prover: &'a Prover,
    pub dynamics: Dynamics<'a, D>,
}

/// The part of a space that has no terms, and that threads can share if its domain has none.
pub struct Dynamics<'a, D> {
    pub stepper: &'a Stepper<'a>,
    pub domain: D,
    pub lu_bounds: &'a LuBounds,
    pub observer: Option<&'a Observer>,
    pub precision: Precision,
    pub irrelevant: &'a Irrelevant,
}

impl<'a, D> Deref for Space<'a, D> {
    type Target = Dynamics<'a, D>;

    fn deref(&self) -> &Self::Target {
        &self.dynamics
    }
}

pub struct State<'a, D: Domain> {
    pub slots: &'a [Value],
    pub set: &'a [D::Cell],
    /// Overdue in a model where nothing can follow that.
    pub is_stuck: bool,
}

/// A state in memory of its own.
pub struct OwnedState<D: Domain> {
    pub slots: Vec<Value>,
    pub set: Set<D>,
    pub is_stuck: bool,
}

impl<D: Domain> State<'_, D> {
    pub fn owned(&self) -> OwnedState<D> {
        OwnedState {
            slots: self.slots.to_vec(),
            set: self.set.to_vec(),
            is_stuck: self.is_stuck,
        }
    }
}

impl<D: Domain> OwnedState<D> {
    pub fn state(&self) -> State<'_, D> {
        State {
            slots: &self.slots,
            set: &self.set,
            is_stuck: self.is_stuck,
        }
    }
}

impl<D: Domain> Default for OwnedState<D> {
    fn default() -> Self {
        Self {
            slots: Vec::new(),
            set: Vec::new(),
            is_stuck: false,
        }
    }
}

/// A successor, with the way it came about.
pub struct Arrival<'a, D: Domain> {
    pub state: State<'a, D>,
    pub way: Way<'a>,
    /// The valuations on entry, not widened.
    pub entry: &'a [D::Cell],
    /// The case of the deadline within which time passes; `None` if no time passes.
    pub stay: Option<&'a [Bound]>,
}

#[derive(Clone, Copy)]
pub struct Way<'a> {
    pub step: &'a Step,
    /// Among the steps from the source.
    pub step_number: usize,
    /// Of the step's guard.
    pub case: usize,
    /// The observer's, with the case of its condition.
    pub reaction: Option<(&'a Reaction, &'a [Bound])>,
}

/// The memory that successors are built in, so that none allocates.
pub struct Scratch<D: Domain> {
    moving: MoveScratch<D::Cell>,
    waiting: ArrivalScratch<D::Cell>,
}

/// For `each_move`.
pub struct MoveScratch<C> {
    step: Step,
    moved: Vec<C>,
    spare: Vec<C>,
}

/// For `arrivals`.
pub struct ArrivalScratch<C> {
    reaction: Cases,
    seen: Vec<C>,
    stays: Stays<C>,
}

/// For `settle`.
struct Stays<C> {
    deadline: Cases,
    lu_bounds: Vec<LuBound>,
    entry: Vec<C>,
    waited: Vec<C>,
}

impl<D: Domain> Default for Scratch<D> {
    fn default() -> Self {
        Self {
            moving: MoveScratch::default(),
            waiting: ArrivalScratch::default(),
        }
    }
}

impl<C> Default for MoveScratch<C> {
    fn default() -> Self {
        Self {
            step: Step::default(),
            moved: Vec::new(),
            spare: Vec::new(),
        }
    }
}

impl<C> Default for ArrivalScratch<C> {
    fn default() -> Self {
        let (reaction, seen, deadline, lu_bounds, entry, waited) = Default::default();
        Self {
            reaction,
            seen,
            stays: Stays {
                deadline,
                lu_bounds,
                entry,
                waited,
            },
        }
    }
}

/// A finished step under one case of its guard, with the valuations that it leads to.
pub struct Move<'a, C> {
    pub step: &'a mut Step,
    pub step_number: usize,
    pub case: usize,
    pub set: &'a mut [C],
}

/// Is shown each successor, until it breaks.
pub type Visit<'a, D> = &'a mut dyn FnMut(&Arrival<'_, D>) -> Result<ControlFlow<()>, Abort>;

/// Why the stepper is to offer no further step.
enum Exit {
    Break,
    Abort(Abort),
}

impl<Error: Into<Abort>> From<Error> for Exit {
    fn from(error: Error) -> Self {
        Self::Abort(error.into())
    }
}

impl<'a, D: Domain> Dynamics<'a, D> {
    /// The same in another domain.
    pub fn over<E>(&self, domain: E) -> Dynamics<'a, E> {
        let Self {
            stepper,
            lu_bounds,
            observer,
            precision,
            irrelevant,
            ..
        } = *self;
        Dynamics {
            stepper,
            domain,
            lu_bounds,
            observer,
            precision,
            irrelevant,
        }
    }

    pub fn phase(&self, slots: &[Value]) -> Phase {
        self.observer
            .map_or(Phase::Idle, |observer| observer.phase(slots))
    }

    /// Visits the moves from `source`, or into the initial states, always in the same order.
    #[inline]
    pub fn each_move(
        &self,
        source: Option<&State<'_, D>>,
        MoveScratch { step, moved, spare }: &mut MoveScratch<D::Cell>,
        mut visit: impl FnMut(Move<'_, D::Cell>) -> Result<ControlFlow<()>, Abort>,
    ) -> Result<ControlFlow<()>, Abort> {
        let origin;
        let set = match source {
            Some(State { is_stuck: true, .. }) => return Ok(ControlFlow::Continue(())),
            Some(source) => source.set,
            None => {
                origin = self.domain.origin();
                &origin
            }
        };
        let mut steps = 0;
        let outcome = self.stepper.each(
            source.map(|source| source.slots),
            step,
            &mut |step: &mut Step| {
                let mut is_finished = false;
                steps += 1;
                for case in 0..step.guard.count() {
                    self.domain.copy(moved, set);
                    if !self
                        .domain
                        .restrict(moved, step.guard.case(case), &step.source)?
                    {
                        continue;
                    }
                    if !std::mem::replace(&mut is_finished, true)
                        && !self
                            .stepper
                            .finish(step)
                            .map_err(|fault| self.domain.stop_at(fault, moved))?
                    {
                        return Ok(());
                    }
                    self.irrelevant.forget(&mut step.target);
                    self.domain.update(moved, step, spare)?;
                    let taken = Move {
                        step,
                        step_number: steps - 1,
                        case,
                        set: moved,
                    };
                    if visit(taken)?.is_break() {
                        return Err(Exit::Break);
                    }
                }
                Ok(())
            },
        );
        match outcome {
            Ok(()) => Ok(ControlFlow::Continue(())),
            Err(Exit::Break) => Ok(ControlFlow::Break(())),
            Err(Exit::Abort(abort)) => Err(abort),
        }
    }
}

impl<D: Domain> Dynamics<'_, D> {
    /// Visits the successors of `source`, or the initial states, always in the same order.
    pub fn successors(
        &self,
        source: Option<&State<'_, D>>,
        Scratch { moving, waiting }: &mut Scratch<D>,
        visit: Visit<'_, D>,
    ) -> Result<ControlFlow<()>, Abort> {
        self.each_move(source, moving, |own| self.arrivals(own, waiting, visit))
    }

    /// Visits the successors that one move leads to.
    pub fn arrivals(
        &self,
        Move {
            step,
            step_number,
            case,
            set,
        }: Move<'_, D::Cell>,
        ArrivalScratch {
            reaction: cases,
            seen,
            stays,
        }: &mut ArrivalScratch<D::Cell>,
        visit: Visit<'_, D>,
    ) -> Result<ControlFlow<()>, Abort> {
        let Some(observer) = self.observer else {
            return self.settle(
                Way {
                    step,
                    step_number,
                    case,
                    reaction: None,
                },
                set,
                stays,
                visit,
            );
        };
        for reaction in observer.reactions(&step.source) {
            step.target[observer.slot.index()] = reaction.phase as Value;
            cases.reset();
            cases.require(&reaction.when, true, &step.target)?;
            for bounds in cases.iter() {
                self.domain.copy(seen, set);
                if self.domain.restrict(seen, bounds, &step.target)? {
                    reaction
                        .resets
                        .map_or(Ok(()), |clock| self.domain.reset(seen, clock))?;
                    let way = Way {
                        step,
                        step_number,
                        case,
                        reaction: Some((reaction, bounds)),
                    };
                    if self.settle(way, seen, stays, visit)?.is_break() {
                        return Ok(ControlFlow::Break(()));
                    }
                }
            }
        }
        Ok(ControlFlow::Continue(()))
    }

    /// Holds the valuations that a step leads to against the deadline, and lets time pass.
    fn settle(
        &self,
        way: Way<'_>,
        moved: &[D::Cell],
        own: &mut Stays<D::Cell>,
        visit: Visit<'_, D>,
    ) -> Result<ControlFlow<()>, Abort> {
        let Stays {
            deadline,
            lu_bounds,
            entry,
            waited,
        } = own;
        let slots = way.step.target.as_slice();
        let lets_time_pass = self.stepper.deadlines.fill(slots, deadline)?;
        let is_last = self.phase(slots) == Phase::Last;
        let is_patient = !is_last && lets_time_pass;
        if self.domain.is_trivial() && deadline.count() == 1 && deadline.case(0).is_empty() {
            let state = State {
                slots,
                set: moved,
                is_stuck: false,
            };
            let stay = deadline.case(0);
            return visit(&Arrival {
                state,
                way,
                entry: moved,
                stay: is_patient.then_some(stay),
            });
        }
        self.lu_bounds.fill(slots, lu_bounds);
        let delay_check = self
            .observer
            .and_then(|observer| observer.delay_check(observer.phase(slots)));
        let mut flow = ControlFlow::Continue(());
        let mut arrive =
            |entry: &[D::Cell], set: &mut [D::Cell], stay: Option<&[Bound]>, is_stuck: bool| {
                let mut piece = |set: &[D::Cell]| {
                    if flow.is_continue() {
                        flow = visit(&Arrival {
                            state: State {
                                slots,
                                set,
                                is_stuck,
                            },
                            way,
                            entry,
                            stay,
                        })?;
                    }
                    Ok(())
                };
                if is_last {
                    return piece(set);
                }
                let Some(check) = delay_check else {
                    return self.domain.widen(set, lu_bounds, &mut piece);
                };
                let is_trigger = way
                    .reaction
                    .is_some_and(|(reaction, _)| reaction.is_trigger);
                for mut part in check.reached(&self.domain, slots, entry, stay, is_trigger)? {
                    self.domain.widen(&mut part, lu_bounds, &mut piece)?;
                }
                Ok(())
            };
        let is_refusing = self.stepper.overdue == Overdue::Refused;
        let mut is_entered = false;
        let mut is_in_time = is_refusing;
        // Each state of an exact graph is a node, and must not look stuck where waiting goes on.
        let keeps_stays_whole = is_patient && deadline.count() > 1 && self.precision.is_exact();
        if keeps_stays_whole {
            for (case, mut stay) in self.whole_stays(moved, deadline, slots)? {
                self.domain.copy(entry, moved);
                if self.domain.intersect(entry, &stay)? {
                    arrive(entry, &mut stay, Some(deadline.case(case)), false)?;
                }
            }
        }
        for (entered, case) in deadline.iter().enumerate().filter(|_| !keeps_stays_whole) {
            self.domain.copy(entry, moved);
            if !self.domain.restrict(entry, case, slots)? {
                continue;
            }
            is_entered = true;
            is_in_time = is_in_time || self.domain.satisfies(moved, case, slots)?;
            if !is_patient {
                self.domain.copy(waited, entry);
                arrive(entry, waited, None, false)?;
                continue;
            }
            for (at, stay) in deadline.iter().enumerate() {
                self.domain.copy(waited, entry);
                let is_inhabited = if at == entered {
                    self.domain.wait(waited, stay, slots)?
                } else {
                    self.domain.future(waited)?;
                    self.domain.restrict(waited, stay, slots)?
                };
                if is_inhabited {
                    arrive(entry, waited, Some(stay), false)?;
                }
            }
        }
        let is_stuck = self.stepper.overdue == Overdue::Stuck;
        // Stuck valuations add no reachable slots to those of valuations that are in time.
        if is_in_time
            || is_stuck && is_entered && !is_last && self.precision == Precision::Simulation
        {
            return Ok(flow);
        }
        let in_time = self.domain.select(moved, deadline, slots)?;
        for overdue in self.domain.subtract(vec![moved.to_vec()], &in_time)? {
            arrive(&overdue, &mut overdue.clone(), None, is_stuck)?;
        }
        Ok(flow)
    }

    /// All that waiting leads to from `moved`, as sets with the case of the deadline in which they end.
    /// Each goes back to the entry, and has a valuation that no other one has.
    fn whole_stays(
        &self,
        moved: &[D::Cell],
        deadline: &Cases,
        slots: &[Value],
    ) -> Result<Vec<(usize, Set<D>)>, Abort> {
        let mut future = moved.to_vec();
        let mut stays = Vec::new();
        self.domain.future(&mut future)?;
        for (at, case) in deadline.iter().enumerate() {
            let mut stay = future.clone();
            if self.domain.restrict(&mut stay, case, slots)? {
                self.domain.past(&mut stay)?;
                if self.domain.intersect(&mut stay, &future)? {
                    stays.push((at, stay));
                }
            }
        }
        for at in (0..stays.len()).rev() {
            let others = stays[..at].iter().chain(&stays[at + 1..]);
            let others: Union<D> = others.map(|(_, other)| other.clone()).collect();
            if self
                .domain
                .subtract(vec![stays[at].1.clone()], &others)?
                .is_empty()
            {
                stays.remove(at);
            }
        }
        Ok(stays)
    }
}
