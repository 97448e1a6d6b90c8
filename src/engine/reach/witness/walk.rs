//! Follows legs on single points: first with unknown times, which gives the conditions on them,
//! and then with the times found, which is the replay.

use tmcrl_base::TableIndex;
use tmcrl_model::{Bound, Moves, Point, Step, Taken, Trace, Value};
use tmcrl_term::logic::{Obstacle, Prover, Sort, Substitution, Term, Var, solve_for};

use super::{Leg, no_trace, schedule};
use crate::reach::Stop;
use crate::reach::domain::Domain;
use crate::reach::observer::Observer;
use crate::reach::relevance::Irrelevant;
use crate::reach::space::Space;

#[derive(Clone, Copy)]
pub struct Ground<'a> {
    pub moves: &'a Moves<'a>,
    pub prover: &'a Prover,
    pub irrelevant: &'a Irrelevant,
    observer: Option<&'a Observer>,
}

impl<'a> Ground<'a> {
    pub fn of<D: Domain>(space: &Space<'a, D>) -> Self {
        Self {
            moves: space.moves,
            prover: space.prover,
            irrelevant: space.irrelevant,
            observer: space.observer,
        }
    }
}

/// What is free about a leg.
#[derive(Clone)]
pub struct Decision {
    pub choices: Vec<Term>,
    pub delay: Term,
}

pub struct Walk {
    /// The start, and the point after each leg.
    pub points: Vec<Point>,
    pub decisions: Vec<Decision>,
    /// Under which it follows its legs.
    conditions: Vec<Term>,
    /// Under which the model lets it wait, whatever the legs say.
    waits: Vec<Term>,
    pub trace: Trace,
}

impl Walk {
    pub fn new(start: Point, parameters: Substitution) -> Self {
        let (decisions, conditions, waits) = Default::default();
        Self {
            points: vec![start],
            decisions,
            conditions,
            waits,
            trace: Trace {
                parameters,
                ..Trace::default()
            },
        }
    }

    pub fn end(&self) -> &Point {
        &self.points[self.points.len() - 1]
    }

    /// Under which it is a run of the model.
    pub fn condition(&self) -> Term {
        self.trace.parameters.apply(&Term::all(
            self.conditions.iter().chain(&self.waits).cloned(),
        ))
    }

    /// The leg's step as the model offers it from the end of the walk.
    fn take(&self, ground: Ground<'_>, leg: &Leg, choices: &[Term]) -> Result<(Step, Taken), Stop> {
        let source = Some(self.end().slots.as_slice()).filter(|_| !leg.step.edges.is_empty());
        let step = ground.moves.nth_step(source, leg.step_number)?;
        let mut step = step
            .filter(|own| leg.case < own.guard.count())
            .ok_or_else(no_trace)?;
        step.guard.keep(leg.case);
        let taken = self
            .end()
            .take(ground.moves, &step, choices)?
            .ok_or_else(no_trace)?;
        Ok((step, taken))
    }

    /// Gives a value to the time at which the last wait ends.
    fn fix(&mut self, time: &Substitution) {
        let last = self
            .conditions
            .iter_mut()
            .rev()
            .take(2)
            .chain(self.waits.last_mut());
        last.chain(self.decisions.last_mut().map(|own| &mut own.delay))
            .for_each(|term| *term = time.apply(term));
        self.points
            .last_mut()
            .into_iter()
            .for_each(|point| *point = point.substituted(time));
    }

    pub fn follow(
        &mut self,
        ground: Ground<'_>,
        leg: &Leg,
        decision: Decision,
    ) -> Result<(), Stop> {
        let model = ground.moves.model;
        let parameters = &self.trace.parameters;
        let (step, mut taken) = self.take(ground, leg, &decision.choices)?;
        taken.target = taken.target.substituted(parameters);
        taken
            .action
            .0
            .iter_mut()
            .for_each(|part| part.arguments = parameters.apply_all(&part.arguments));
        let holds = |bounds: &[Bound], point: &Point| {
            point.values(model).apply(&model.conjunction_term(bounds))
        };
        let mut is_followed = Term::truth(true);
        if let (Some(observation), Some(observer)) = (&leg.observation, ground.observer) {
            self.conditions
                .push(holds(&observation.seen, &taken.target));
            taken.target.slots[observer.slot.index()] = observation.phase as Value;
            if let Some(clock) = observation.resets {
                taken.target.reals[clock] = Term::zero();
            }
            if let Some(check) = observer.delay_check(observation.phase) {
                is_followed = check.condition(
                    model,
                    ground.prover,
                    &taken.target,
                    &decision.delay,
                    observation.is_trigger,
                )?;
            }
        }
        let mut event = taken.event(model, &step);
        event.state = parameters.apply_all(&event.state);
        if step.edges.is_empty() {
            self.trace.start = event.state;
        } else {
            self.trace.events.push(event);
        }
        let (may_wait, later) = taken.target.wait(model, &decision.delay)?;
        let stays = holds(leg.stay.as_deref().unwrap_or(&[]), &later).and(&is_followed);
        self.conditions.extend([
            taken.condition,
            Term::zero().at_most(&decision.delay),
            stays,
        ]);
        self.waits.push(may_wait);
        self.points.push(later);
        self.decisions.push(decision);
        Ok(())
    }
}

/// A walk whose times and choices are variables.
pub struct Plan<'a> {
    ground: Ground<'a>,
    legs: &'a [Leg],
    pub walk: Walk,
    times: Vec<Var>,
    choices: Vec<Var>,
}

impl<'a> Plan<'a> {
    pub fn new(ground: Ground<'a>, legs: &'a [Leg]) -> Result<Self, Stop> {
        let model = ground.moves.model;
        let walk = Walk::new(Point::origin(model), Substitution::default());
        let mut plan = Self {
            ground,
            legs,
            walk,
            times: Vec::new(),
            choices: Vec::new(),
        };
        for leg in legs {
            let choices: Vec<Var> = model.choices.iter().map(Var::fresh).collect();
            let terms: Vec<Term> = choices.iter().map(Var::term).collect();
            plan.fix_forced_time(leg, &terms)?;
            let time = leg.stay.as_ref().map(|_| Var::new("t", Sort::Time));
            let delay = time
                .as_ref()
                .map_or_else(Term::zero, |time| time.term().minus(&plan.walk.end().now));
            plan.walk.follow(
                ground,
                leg,
                Decision {
                    choices: terms,
                    delay,
                },
            )?;
            plan.times.extend(time);
            plan.choices.extend(choices);
        }
        Ok(plan)
    }

    /// Where the next step can only happen at one known time, that spares the solver a variable,
    /// and keeps the terms of a long deterministic run small.
    fn fix_forced_time(&mut self, next: &Leg, choices: &[Term]) -> Result<(), Stop> {
        let is_open = self
            .walk
            .decisions
            .last()
            .is_some_and(|last| !last.delay.is_zero());
        let Some(time) = self
            .times
            .last()
            .filter(|time| is_open && time.term() == self.walk.end().now)
        else {
            return Ok(());
        };
        let forced = solve_for(
            time,
            &self.walk.take(self.ground, next, choices)?.1.condition,
        );
        if let Some((value, _)) =
            forced.filter(|(value, proviso)| !value.has_variables() && proviso.is_true())
        {
            self.walk.fix(&Substitution::single(time, value));
            self.times.pop();
        }
        Ok(())
    }

    /// What a condition on the model's variables says of the end of the walk.
    pub fn at_end(&self, condition: &Term) -> Term {
        self.walk
            .end()
            .values(self.ground.moves.model)
            .apply(condition)
    }

    /// Why no walk was found that meets one of `wishes`.
    pub fn obstacle(&self, wishes: &[Term]) -> Stop {
        let hard = self
            .walk
            .conditions
            .iter()
            .chain(wishes)
            .find_map(|own| own.find(&Term::is_uninterpreted));
        hard.map_or_else(no_trace, |term| Obstacle::Term(term.clone()).into())
    }

    /// A replayed walk that also meets `wish`, as early as possible where times are only compared.
    pub fn solve(&self, wish: &Term) -> Result<Option<Walk>, Stop> {
        let model = self.ground.moves.model;
        let prover = self.ground.prover;
        let condition = Term::all(self.walk.conditions.iter().chain([wish]).cloned());
        let parameters = model.parameters();
        let free = [parameters.as_slice(), &self.choices].concat();
        let values = match schedule::earliest(&condition, &self.times) {
            Some(times) => prover.example(&Term::truth(true), &free).map(|mut values| {
                values.extend(
                    times
                        .iter()
                        .map(|(var, value)| (var.clone(), value.clone())),
                );
                values
            }),
            None => {
                let free = [free.as_slice(), &self.times].concat();
                let last_delay = self
                    .walk
                    .decisions
                    .last()
                    .map_or_else(Term::zero, |last| last.delay.clone());
                let is_prompt = last_delay.equals(&Term::zero());
                prover
                    .example(&condition.and(&is_prompt), &free)
                    .or_else(|| prover.example(&condition, &free))
            }
        };
        let Some(values) = values else {
            return Ok(None);
        };
        let mut fixed: Substitution = parameters
            .iter()
            .filter_map(|var| Some((var.clone(), values.get(var)?.clone())))
            .collect();
        if let Some(rate) = values.rate().filter(|_| {
            model
                .formulas
                .values()
                .any(|formula| formula.rate().is_some())
        }) {
            fixed = fixed.with_rate(rate.clone());
        }
        let mut replay = Walk::new(Point::origin(model), fixed);
        for (leg, open) in self.legs.iter().zip(&self.walk.decisions) {
            let decision = Decision {
                choices: values.apply_all(&open.choices),
                delay: values.apply(&open.delay),
            };
            replay.follow(self.ground, leg, decision)?;
        }
        Ok(replay.condition().is_true().then_some(replay))
    }
}
