//! A small automaton that reads each state as it is entered. From a trigger on, it follows the
//! runs that stay within a predicate, which is what liveness and `bounds` ask about.

use tmcrl_base::TableIndex;
use tmcrl_model::{Condition, Fraction, Model, Pace, RealId, Slot, SlotId, Value};
use tmcrl_term::logic::{Sort, Term, Var};

use super::lu_bounds::LuBound;
use super::predicate::{Predicate, Stage};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Phase {
    Idle,
    /// Idle in a state of the trigger, which therefore cannot be entered by the next step.
    Inside,
    Following,
    /// Following, and at least a tick has passed since the last state of this phase.
    Ticked,
    /// The predicate does not hold while actions are possible, so no step is followed from here.
    Last,
}

const PHASES: [Phase; 5] = [
    Phase::Idle,
    Phase::Inside,
    Phase::Following,
    Phase::Ticked,
    Phase::Last,
];

/// Where the observer starts to follow: in the initial states, in every state of a predicate, or
/// only in those that enter it.
#[derive(Clone, Copy)]
pub enum Trigger<'a> {
    Start,
    Holds(&'a Predicate),
    Entered(&'a Predicate),
}

/// What the observer's clock, which starts at the trigger, is for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Reading {
    /// Time diverges on a run exactly if it is `Ticked` infinitely often (Tripakis 2009).
    Ticks,
    LeastTime,
    ExactTime,
}

/// A step of the observer, which it takes along with one of the model if `when` holds after that.
pub struct Reaction {
    pub when: Condition,
    pub phase: Phase,
    pub resets: Option<RealId>,
    pub is_trigger: bool,
}

pub struct Observer {
    /// Holds the phase.
    pub slot: SlotId,
    pub clock: Option<(RealId, Reading)>,
    tick: Fraction,
    reactions: [Vec<Reaction>; 5],
}

impl Observer {
    /// Adds its own variables to `model`.
    pub fn new(
        model: &mut Model,
        trigger: Trigger<'_>,
        within: &Predicate,
        reading: Option<Reading>,
    ) -> Self {
        let tick = Fraction {
            numerator: 1,
            denominator: model.time_scale(&[]).unwrap_or(1),
        };
        let slot = model.add_slot(Slot::new(Var::new("phase", Sort::Nat), 0));
        let clock = reading.map(|reading| {
            (
                model.add_real(Var::new("elapsed", Sort::Time), Pace::Clock),
                reading,
            )
        });
        let mut observer = Self {
            slot,
            clock,
            tick,
            reactions: Default::default(),
        };

        let always = Term::truth(true);
        let stays = within.term(Stage::Acting);
        let has_last = within.sees_deadlock()
            || matches!(reading, Some(Reading::LeastTime | Reading::ExactTime));
        let leaves = stays.not().and(&Term::truth(has_last));
        let starts = match trigger {
            Trigger::Start => always.clone(),
            Trigger::Holds(own) => {
                observer.react(model, Phase::Idle, &always, Phase::Idle);
                own.term(Stage::Acting).clone()
            }
            Trigger::Entered(own) => {
                let lasts = own.term(Stage::Acting).and(&own.lasting(model));
                for phase in [Phase::Idle, Phase::Inside] {
                    observer.react(model, phase, &lasts, Phase::Inside);
                    observer.react(model, phase, &lasts.not(), Phase::Idle);
                }
                own.term(Stage::Acting).clone()
            }
        };
        observer.react(model, Phase::Idle, &starts.and(stays), Phase::Following);
        observer.react(model, Phase::Idle, &starts.and(&leaves), Phase::Last);
        let has_ticked = match clock {
            Some((clock, Reading::Ticks)) => {
                Term::number(tick.rational()).at_most(&model.real_term(Some(clock)))
            }
            _ => Term::truth(false),
        };
        for phase in [Phase::Following, Phase::Ticked] {
            observer.react(model, phase, &stays.and(&has_ticked), Phase::Ticked);
            observer.react(
                model,
                phase,
                &stays.and(&has_ticked.not()),
                Phase::Following,
            );
            observer.react(model, phase, &leaves, Phase::Last);
        }
        observer
    }

    fn react(&mut self, model: &mut Model, from: Phase, when: &Term, phase: Phase) {
        if when.is_false() {
            return;
        }
        let is_trigger = from.is_idle() && !phase.is_idle();
        let resets = self
            .clock
            .map(|(clock, _)| clock)
            .filter(|_| is_trigger || phase == Phase::Ticked);
        self.reactions[from as usize].push(Reaction {
            when: model.condition(when),
            phase,
            resets,
            is_trigger,
        });
    }

    pub fn phase(&self, slots: &[Value]) -> Phase {
        PHASES[slots[self.slot.index()].unsigned_abs() as usize]
    }

    pub fn reactions(&self, slots: &[Value]) -> &[Reaction] {
        &self.reactions[self.phase(slots) as usize]
    }

    pub fn conditions(&self) -> impl Iterator<Item = &Condition> {
        self.reactions
            .iter()
            .flatten()
            .map(|reaction| &reaction.when)
    }

    /// Its clock, with an LU bound for each phase.
    pub fn lu_bounds(&self, scale: i64) -> Option<(RealId, Vec<LuBound>)> {
        let (clock, reading) = self.clock?;
        let running = match reading {
            Reading::Ticks => LuBound::both((scale / self.tick.denominator).max(1)),
            Reading::LeastTime => LuBound::LEAST,
            Reading::ExactTime => LuBound::EXACT,
        };
        Some((
            clock,
            PHASES
                .map(|phase| {
                    if phase.is_idle() {
                        LuBound::UNREAD
                    } else {
                        running
                    }
                })
                .to_vec(),
        ))
    }
}

impl Phase {
    pub fn is_idle(self) -> bool {
        matches!(self, Self::Idle | Self::Inside)
    }
}
