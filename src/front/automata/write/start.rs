//! Initial states. The format starts each process in any of its initial locations, with one value
//! for each integer and every clock at zero.

use std::collections::BTreeSet;

use indexmap::IndexSet;
use tmcrl_base::{Budget, TableIndex};
use tmcrl_model::{
    Amount, Int, Location, LocationId, Moves, Pace, Place, Point, Rule, Statement, Step, Urgency,
};
use tmcrl_term::logic::Term;

use super::effort::MAX_EDGES;
use super::{Draft, Inexpressible};

impl Draft {
    /// What that cannot express becomes the one step of a process that starts committed.
    pub(super) fn fix_start(&mut self) -> Result<(), Inexpressible> {
        let points = self.initial_points()?;
        let Some(first) = points.first() else {
            return Err(Inexpressible("it has no initial state".to_owned()));
        };
        let model = &mut self.model;
        model.starts.clear();
        for id in model.slots.ids() {
            model.slots[id].initial = first.slots[id.index()];
        }
        self.initial = model.components.map(|component| {
            Vec::from_iter(BTreeSet::from_iter(
                points
                    .iter()
                    .map(|point| component.location_id(&point.slots)),
            ))
        });
        let mut effects = Vec::new();
        for point in &points {
            let effect = self.setting(point)?;
            if !effects.contains(&effect) {
                effects.push(effect);
            }
        }
        let combinations = self
            .initial
            .values()
            .try_fold(effects.len(), |all, locations| {
                all.checked_mul(locations.len())
            });
        if combinations != Some(points.len()) {
            return Err(Inexpressible(
                "its initial states are not all the combinations of some locations".to_owned(),
            ));
        } else if effects == [[]] {
            return Ok(());
        }
        let mut locations = self
            .model
            .components
            .values()
            .flat_map(|component| component.locations.values());
        if locations.any(|location| location.urgency == Urgency::Committed)
            || !self.starts_in_time()?
        {
            return Err(Inexpressible(
                "it cannot start with every clock at zero".to_owned(),
            ));
        }
        self.notes
            .push("The first step only sets initial values.".to_owned());
        let ends = [0, 1].map(LocationId::new);
        let before = Location {
            urgency: Urgency::Committed,
            ..Location::new("before")
        };
        let process = self.add_process("Start", vec![before, Location::new("after")], ends[0]);
        for effect in effects {
            self.add_silent_edge(
                process,
                ends,
                Rule {
                    effect,
                    ..Rule::default()
                },
            )?;
        }
        Ok(())
    }

    /// Whether the deadline holds with the initial slots and every clock at zero.
    pub(super) fn starts_in_time(&self) -> Result<bool, Inexpressible> {
        let model = self.model.clone().build();
        Ok(Point::origin(&model).meets_deadline(&model)?.is_true())
    }

    fn initial_points(&self) -> Result<Vec<Point>, Inexpressible> {
        let model = self.model.clone().build();
        let moves = Moves::new(&model, &Budget::default());
        let origin = Point::origin(&model);
        let mut seen = IndexSet::new();
        let mut points = Vec::new();
        moves.each(None, &mut Step::default(), &mut |step| {
            if let Some(taken) = origin.take(&moves, step, &[])? {
                let key = (
                    taken.target.slots.clone(),
                    Vec::from_iter(taken.target.reals.values().cloned()),
                );
                if seen.insert(key) {
                    points.push(taken.target);
                }
            }
            match points.len() * self.model.slots.len() {
                size if size > MAX_EDGES => {
                    Err(Inexpressible("it has too many initial states".to_owned()))
                }
                _ => Ok(()),
            }
        })?;
        Ok(points)
    }

    /// The statements that lead from the slots' initial values to `point`, locations aside.
    fn setting(&self, point: &Point) -> Result<Vec<Statement>, Inexpressible> {
        let model = &self.model;
        let mut effect = Vec::new();
        for id in model
            .slots
            .ids()
            .filter(|&id| model.slots[id].initial != point.slots[id.index()])
        {
            if model
                .components
                .values()
                .all(|component| component.slot != id)
            {
                effect.push(Statement::Assign(
                    Place::single(id),
                    Int::Constant(point.slots[id.index()].into()),
                ));
            }
        }
        for (id, real) in model
            .reals
            .iter()
            .filter(|(id, real)| real.pace == Pace::Clock && !point.reals[*id].is_zero())
        {
            let offset = amount(&point.reals[id]).ok_or_else(|| {
                Inexpressible(format!(
                    "the clock `{}` starts out of range",
                    real.var.name()
                ))
            })?;
            effect.push(Statement::Reset {
                clock: Place::single(id),
                from: None,
                offset,
            });
        }
        Ok(effect)
    }
}

fn amount(value: &Term) -> Option<Amount> {
    let value = value.as_rational().filter(|value| value.sign().is_ge())?;
    Some(Amount {
        numerator: Int::Constant(value.numerator().to_i64()?),
        denominator: value.denominator().to_i64()?,
    })
}
