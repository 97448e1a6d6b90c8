//! The game on a plain region graph (Alur and Dill 1994), by its definition.

use std::collections::BTreeSet;

use indexmap::IndexMap;
use tmcrl_base::{Budget, TableIndex};
use tmcrl_model::{Bound, Cases, Condition, Model, Moves, Overdue, RealId, Step, Update, Value};
use tmcrl_random_models::LARGEST_CONSTANT;

/// The parts of one time unit.
const UNIT: i64 = 16;

/// Its last clock ticks: it starts again whenever it reaches 1.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Point {
    pub slots: Vec<Value>,
    pub clocks: Vec<i64>,
}

/// Keeps the whole parts, and the order of the fractions.
fn spaced(clocks: &[i64]) -> Vec<i64> {
    let fractions = BTreeSet::from_iter(clocks.iter().map(|clock| clock % UNIT).chain([0]));
    clocks
        .iter()
        .map(|clock| clock - clock % UNIT + 2 * fractions.range(..clock % UNIT).count() as i64)
        .collect()
}

impl Point {
    pub fn region(&self) -> Self {
        let capped = |&clock: &i64| {
            if clock > LARGEST_CONSTANT * UNIT {
                (LARGEST_CONSTANT + 1) * UNIT
            } else {
                clock
            }
        };
        Self {
            slots: self.slots.clone(),
            clocks: spaced(&Vec::from_iter(self.clocks.iter().map(capped))),
        }
    }

    fn value(&self, clock: Option<RealId>) -> i64 {
        clock.map_or(0, |clock| self.clocks[clock.index()])
    }

    fn satisfies(&self, cases: &Cases) -> bool {
        let holds = |bound: &Bound| {
            let Bound::Difference(literal) = bound else {
                panic!("{bound:?} is no bound on clocks")
            };
            let difference =
                (self.value(literal.plus) - self.value(literal.minus)) * literal.bound.denominator;
            difference + i64::from(literal.is_strict) <= literal.bound.numerator * UNIT
        };
        cases.iter().any(|case| case.iter().all(holds))
    }

    fn is_in_time(&self, model: &Model) -> bool {
        let mut deadline = Cases::default();
        model.deadline(&self.slots, &mut deadline).unwrap();
        self.satisfies(&deadline)
    }

    /// In the next region, if time can pass into that.
    pub fn later(&self, model: &Model) -> Option<Self> {
        let mut later = Some(self.clone())
            .filter(|_| model.lets_time_pass(&self.slots) && self.is_in_time(model))?;
        while later.region() == self.region() {
            let fractions = || later.clocks.iter().map(|clock| clock % UNIT);
            let delay = if fractions().any(|fraction| fraction == 0) {
                1
            } else {
                UNIT - fractions().max()?
            };
            for clock in later.clocks.iter_mut() {
                *clock += delay;
            }
            *later.clocks.last_mut()? %= UNIT;
            later.clocks = spaced(&later.clocks);
            if !later.is_in_time(model) {
                return None;
            }
        }
        Some(later)
    }

    /// From `None`, those into the initial states.
    pub fn steps(source: Option<&Self>, moves: &Moves<'_>) -> Vec<(Step, Self)> {
        let model = moves.model;
        let origin = Self {
            slots: Vec::new(),
            clocks: vec![0; model.reals.len() + 1],
        };
        if model.overdue == Overdue::Stuck && source.is_some_and(|point| !point.is_in_time(model)) {
            return Vec::new();
        }
        let take = |mut step: Step| {
            let source = source.unwrap_or(&origin);
            if !source.satisfies(&step.guard) || !moves.finish(&mut step).unwrap() {
                return None;
            }
            let mut clocks = source.clocks.clone();
            for (clock, update) in &step.updates {
                let Update::Shift { from, offset } = update else {
                    panic!("{update:?} sets no clock")
                };
                clocks[clock.index()] =
                    source.value(*from) + offset.numerator * UNIT / offset.denominator;
            }
            let target = Self {
                slots: step.target.clone(),
                clocks: spaced(&clocks),
            };
            (model.overdue != Overdue::Refused || target.is_in_time(model))
                .then_some((step, target))
        };
        moves
            .steps(source.map(|point| point.slots.as_slice()))
            .unwrap()
            .into_iter()
            .filter_map(take)
            .collect()
    }
}

#[derive(Default)]
pub struct Region {
    pub later: Option<usize>,
    pub controllable: Vec<usize>,
    pub uncontrollable: Vec<usize>,
    ticks_next: bool,
    is_forbidden: bool,
    has_terminated: bool,
    /// Every clock of the model is past all constants.
    is_endless: bool,
}

pub struct Graph {
    pub regions: IndexMap<Point, Region>,
    pub initial: Vec<usize>,
}

#[derive(Clone, Copy)]
pub struct Rules {
    pub forbids_deadlock: bool,
    /// Whether the plant must move at a deadline at which the controller could too.
    pub is_plant_eager: bool,
}

type States = Vec<bool>;

fn fixed_point(mut states: States, next: impl Fn(&States) -> States) -> States {
    loop {
        let after = next(&states);
        if after == states {
            return states;
        }
        states = after;
    }
}

impl Graph {
    pub fn new(
        model: &Model,
        forbidden: &Condition,
        is_controllable: impl Fn(&Step) -> bool,
    ) -> Self {
        let moves = Moves::new(model, &Budget::default());
        let mut graph = Self {
            regions: IndexMap::new(),
            initial: Vec::new(),
        };
        let mut points = Vec::new();
        let number =
            |point: Point, points: &mut Vec<Point>, regions: &mut IndexMap<Point, Region>| {
                let entry = regions.entry(point.region());
                let index = entry.index();
                entry.or_default();
                if index == points.len() {
                    points.push(point);
                }
                index
            };
        for (_, point) in Point::steps(None, &moves) {
            graph
                .initial
                .push(number(point, &mut points, &mut graph.regions));
        }
        for index in 0.. {
            let Some(point) = points.get(index).cloned() else {
                break;
            };
            let later = point.later(model);
            let is_past = |clock: &i64| *clock > LARGEST_CONSTANT * UNIT;
            let mut region = Region {
                ticks_next: later
                    .as_ref()
                    .is_some_and(|point| point.clocks.last() == Some(&0)),
                is_forbidden: point.satisfies(&Cases::of(forbidden, true, &point.slots).unwrap()),
                has_terminated: model.has_terminated(&point.slots),
                is_endless: point.clocks[..model.reals.len()].iter().all(is_past),
                later: later.map(|point| number(point, &mut points, &mut graph.regions)),
                ..Region::default()
            };
            for (step, target) in Point::steps(Some(&point), &moves) {
                let side = if is_controllable(&step) {
                    &mut region.controllable
                } else {
                    &mut region.uncontrollable
                };
                side.push(number(target, &mut points, &mut graph.regions));
            }
            graph.regions[index] = region;
        }
        graph
    }

    /// The states that can stay in `safe`: with time diverging or only the plant to blame at
    /// `level` 0, or also with timelocks at 1, or anyhow at 2.
    fn keep(&self, safe: &States, level: usize, rules: Rules) -> States {
        let step = |[won, nearer, staying]: [&States; 3]| -> States {
            let wins = |(index, region): (usize, &Region)| {
                let is_active = !region.uncontrollable.is_empty();
                let may_rest = region.has_terminated
                    || is_active && (rules.is_plant_eager || region.controllable.is_empty())
                    || !is_active
                        && region.controllable.is_empty()
                        && level > 0
                        && !rules.forbids_deadlock;
                let may_idle = !rules.forbids_deadlock || region.has_terminated || is_active;
                let may_wait = may_idle
                    || !region.is_endless
                    || region.controllable.iter().any(|&next| won[next]);
                let goal = if level == 2 { won } else { nearer };
                safe[index]
                    && region.uncontrollable.iter().all(|&next| staying[next])
                    && (region.controllable.iter().any(|&next| goal[next])
                        || region.later.is_some_and(|next| {
                            may_wait
                                && if region.ticks_next {
                                    won[next]
                                } else {
                                    staying[next]
                                }
                        })
                        || region.later.is_none() && may_rest)
            };
            self.regions.values().enumerate().map(wins).collect()
        };
        let nothing = vec![false; safe.len()];
        fixed_point(safe.clone(), |won| {
            fixed_point(nothing.clone(), |nearer| {
                fixed_point(won.clone(), |staying| step([won, nearer, staying]))
            })
        })
    }

    pub fn winning(&self, rules: Rules) -> States {
        let mut safe = States::from_iter(self.regions.values().map(|region| !region.is_forbidden));
        for level in 0..3 {
            let able = self.keep(
                &vec![true; safe.len()],
                level,
                Rules {
                    forbids_deadlock: false,
                    ..rules
                },
            );
            let kept = self.keep(&safe, level, rules);
            (0..safe.len()).for_each(|index| safe[index] &= kept[index] || !able[index]);
            if !able.contains(&false) {
                break;
            }
        }
        safe
    }
}
