//! Whether a state can be reached.

use tmcrl_model::Model;
use tmcrl_term::logic::Substitution;

use super::coverage::Coverage;
use super::{Demand, Finding, Inquiry, widening};
use crate::reach::domain::Domain;
use crate::reach::engine::{Engine, Task, is_parametric, precision_for};
use crate::reach::predicate::Predicate;
use crate::reach::search::{Purpose, Search, Status};
use crate::reach::space::Space;
use crate::reach::sweep::{self, Aim, Swept};
use crate::reach::watch::Watch;
use crate::reach::zones::Zones;
use crate::reach::{Abort, Method, Remark, Stop};

/// Widening is tried when the exact polyhedra have not settled after this many states.
const PATIENCE: usize = 100;
/// The same for a model whose parameters have been given values.
const LONG_PATIENCE: usize = 500;

impl Inquiry<'_, '_> {
    pub(super) fn find_state(
        &mut self,
        model: &Model,
        goal: &Predicate,
        demand: Demand,
    ) -> Result<Finding, Stop> {
        let mut outcome = self.attempt(model, goal, demand, PATIENCE)?;
        if let Outcome::Open(Some(values)) = &outcome {
            // One value for which the goal is out of reach refutes that it is reached for all.
            let mut special = model.clone();
            special.formulas = model.formulas.map(|formula| values.apply(formula));
            if let Ok(Outcome::Settled(Finding::Absent)) =
                self.attempt(&special, goal, demand, LONG_PATIENCE)
            {
                return Ok(Finding::AbsentFor(values.clone()));
            }
        }
        loop {
            match outcome {
                Outcome::Settled(finding) => return Ok(finding),
                Outcome::Open(_) => outcome = self.attempt(model, goal, demand, usize::MAX)?,
            }
        }
    }

    fn attempt(
        &mut self,
        model: &Model,
        goal: &Predicate,
        demand: Demand,
        patience: usize,
    ) -> Result<Outcome, Stop> {
        let predicates = &[goal];
        let prover = self.prover;
        let engine = Engine {
            model,
            prover,
            predicates,
            observer: None,
            precision: precision_for(model, predicates),
        };
        let task = Reaching {
            goal,
            demand,
            is_parametric: is_parametric(model, predicates),
            patience,
        };
        let outcome = engine.run(&task, self.watch)?;
        if self.watch.figures.states == 0 {
            self.remark(Remark::NoInitialState);
        }
        if matches!(outcome, Outcome::Open(_))
            && engine.with_polyhedra(|space| widening::excludes(space, goal, self.watch))?
        {
            self.remark(Remark::ShownByWidening);
            return Ok(Outcome::Settled(Finding::Absent));
        }
        Ok(outcome)
    }
}

enum Outcome {
    Settled(Finding),
    /// With values of the parameters for which the goal has yet to be reached, if all are needed.
    Open(Option<Substitution>),
}

struct Reaching<'a> {
    goal: &'a Predicate,
    demand: Demand,
    is_parametric: bool,
    patience: usize,
}

impl Reaching<'_> {
    /// Also says whether subsumption may have hidden a shorter route.
    fn search<D: Domain>(
        &self,
        mut search: Search<'_, D>,
        watch: &mut Watch<'_>,
        pause: usize,
        coverage: &mut Coverage,
    ) -> Result<(Status, bool), Abort> {
        let space = search.space;
        let status = search.run(watch, pause, &mut |arrival, is_new| {
            let state = &arrival.state;
            Ok(is_new
                && coverage.add(space, &space.satisfying(self.goal, state.slots, state.set)?)?)
        })?;
        Ok((
            status,
            search.store.figures().states < search.store.len() as u64,
        ))
    }
}

impl Task for Reaching<'_> {
    type Output = Outcome;

    fn run<D: Domain>(
        &self,
        space: &Space<'_, D>,
        watch: &mut Watch<'_>,
    ) -> Result<Self::Output, Abort> {
        let mut coverage = Coverage::new(self.demand, self.is_parametric);
        let pause = if watch.method == Method::Polyhedra {
            self.patience
        } else {
            usize::MAX
        };
        let route = match self.search(
            Search::new(space, Purpose::States),
            watch,
            pause,
            &mut coverage,
        )? {
            (Status::Paused, _) => return Ok(Outcome::Open(coverage.gap(space))),
            (Status::Exhausted, _) => None,
            (Status::Found(route), false) if !coverage.needs_all_values() => Some(route),
            (Status::Found(route), _) => {
                let search = Search::new(space, Purpose::Shortest);
                let mut any = Coverage::new(self.demand, false);
                match self.search(search, watch, usize::MAX, &mut any) {
                    Ok((Status::Found(shortest), _)) => Some(shortest),
                    // A limit that only this second search reaches does not take the verdict back.
                    _ => Some(route),
                }
            }
        };
        coverage
            .finding(
                space,
                route
                    .map(|route| space.trace_to(&route, self.goal))
                    .transpose()?,
            )
            .map(Outcome::Settled)
    }

    fn run_with_zones(
        &self,
        space: &Space<'_, Zones<'_>>,
        watch: &mut Watch<'_>,
    ) -> Result<Self::Output, Abort> {
        let route = match sweep::run(space, Aim::Any(self.goal), watch)? {
            None => return self.run(space, watch),
            Some(Swept { route: None, .. }) => return Ok(Outcome::Settled(Finding::Absent)),
            Some(Swept {
                route: Some(route),
                has_covered: false,
            }) => route,
            Some(Swept {
                route: Some(route), ..
            }) => match sweep::run(space, Aim::Nearest(self.goal), watch) {
                Ok(Some(Swept {
                    route: Some(shortest),
                    ..
                })) => shortest,
                Ok(None) => return self.run(space, watch),
                Err(abort @ Abort::Stop(Stop::Cluster(_))) => return Err(abort),
                Err(abort @ Abort::Restart(_)) if space.domain.with_wider_words().is_some() => {
                    return Err(abort);
                }
                _ => route,
            },
        };
        Ok(Outcome::Settled(Finding::Present(
            space.trace_to(&route, self.goal)?,
        )))
    }
}
