//! The decisions that are tried in a belief, in order of preference.

use std::collections::{BTreeMap, BTreeSet};

use tmcrl_base::number::Rational;
use tmcrl_model::ComponentId;

use crate::effort::{MAX_GRID_POINTS};
use super::aims::{Aims, Motive};
use super::belief::Sending;
use super::composite::{Composite, Event, VertexId};
use super::plant::CommandId;


/// The kind of controller that one search seeks.
#[derive(Clone)]
pub struct Manner {
    pub delays: Delays,
    pub heeding: Heeding,
    /// Whether to send commands that are useful, and not only those that are necessary.
    pub takes_initiative: bool,
    /// The parts that an earlier search found no reason to command.
    pub neglected: Vec<ComponentId>,
}

/// The outputs that the controller reacts to.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Heeding {
    Nothing,
    /// Those that may come with a change of state.
    Changes,
    Everything,
}

/// The delays before a command that are tried.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Delays {
    /// Any event may come at any time.
    Unknown,
    /// At and next to the moments at which the plant may take a step.
    Critical,
    Grid,
}

impl Delays {
    /// Half the unit, since the plant wins ties.
    pub fn step(composite: &Composite<'_>) -> Rational {
        composite.unit().midpoint(&Rational::ZERO)
    }

    /// Those that have not yet passed after `elapsed`. A delay that is not zero comes first.
    pub fn candidates(
        self,
        composite: &Composite<'_>,
        mut moments: BTreeSet<Rational>,
        elapsed: Option<&Rational>,
    ) -> Vec<Rational> {
        let step = Self::step(composite);
        let longest = composite.longest_delay();
        let Some(elapsed) = elapsed else {
            return Vec::new();
        };
        if self == Self::Unknown {
            return vec![step];
        }
        moments.insert(elapsed.clone());
        let shifts = [step.clone(), Rational::ZERO, -&step];
        let near = shifts
            .iter()
            .flat_map(|shift| moments.iter().map(move |moment| moment + shift));
        let stride = &step * &(&(&longest / &step) / &Rational::from(MAX_GRID_POINTS)).ceil();
        let grid = (1..=MAX_GRID_POINTS)
            .filter(|_| self == Self::Grid)
            .map(|point| &stride * &Rational::from(point));
        let mut seen = BTreeSet::new();
        near.chain(grid)
            .filter(|delay| elapsed <= delay && *delay <= longest && seen.insert(delay.clone()))
            .collect()
    }
}

pub struct Decision {
    /// `None` is to wait.
    pub sending: Option<Sending>,
    pub motive: Option<Motive>,
    /// Whether it only serves if the plant cannot ignore the command.
    pub must_land: bool,
}

#[derive(Clone, Copy)]
enum Item {
    Wait,
    Send {
        command: CommandId,
        motive: Motive,
        must_land: bool,
    },
}

/// The decisions that are left to try in one belief.
pub struct Agenda {
    items: Vec<Item>,
    delays: Vec<Rational>,
    next_choice: usize,
    /// For that choice.
    next_delay: usize,
    too_late: Option<Rational>,
}

impl Agenda {
    /// The commands that wake the plant take turns, from the one after `turn`.
    pub fn new(
        composite: &Composite<'_>,
        aims: &Aims<'_>,
        manner: &Manner,
        vertices: impl Iterator<Item = VertexId>,
        delays: Vec<Rational>,
        turn: Option<CommandId>,
    ) -> Self {
        let mut motives = BTreeMap::new();
        for arc in vertices.flat_map(|vertex| composite.leaving(vertex)) {
            if let Event::Command(command) = arc.event
                && let Some(motive) = aims.motive(arc, &manner.neglected)
            {
                let best = motives.entry(command).or_insert(Motive::Necessity);
if manner.takes_initiative { *best = motive.min(*best); }
            }
        }
        let mut commands = Vec::from_iter(motives);
        commands.sort_by_key(|&(command, motive)| {
            (motive, motive == Motive::Waking && Some(command) <= turn)
        });
        let items = |commands: &[(CommandId, Motive)]| {
            let round = |must_land| {
                commands.iter().map(move |&(command, motive)| Item::Send {
                    command,
                    motive,
                    must_land,
                })
            };
            Vec::from_iter(round(true).chain(round(false)))
        };
        let (useful, others) =
            commands.split_at(commands.partition_point(|command| command.1 < Motive::Necessity));
        Self {
            items: [items(useful), vec![Item::Wait], items(others)].concat(),
            delays,
            next_choice: 0,
next_delay: 0,
            too_late: None,
        }
    }

    pub fn rule_out_from(&mut self, delay: &Rational) {
        self.too_late = Some(delay.clone());
    }

    /// Whether several commands would wake the plant.
    pub fn has_rivals(&self) -> bool {
        let is_waking = |item: &&Item| {
            matches!(
                item,
                Item::Send {
                    motive: Motive::Waking,
                    must_land: true,
                    ..
                }
            )
        };
        self.items.iter().filter(is_waking).count() > 1
    }
}

impl Iterator for Agenda {
    type Item = Decision;

    fn next(&mut self) -> Option<Decision> {
        loop {
            let Item::Send { command, motive, must_land } = *self.items.get(self.next_choice)? else {
                self.next_choice += 1;
                return Some(Decision { sending: None, motive: None, must_land: false });
            };
            let Some(delay) = self.delays.get(self.next_delay) else {
                self.next_choice += 1;
                self.next_delay = 0;
                continue;
            };
            self.next_delay += 1;
            if self.too_late.as_ref().is_none_or(|late| delay < late) {
                let sending = Some(Sending {
                    command,
                    delay: delay.clone(),
                });
                return Some(Decision {
                    sending,
                    motive: Some(motive),
                    must_land,
                });
            }
        }
    }
}
