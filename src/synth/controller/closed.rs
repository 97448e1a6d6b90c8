//! The closed loop, read back from its text and put to the core.

use tmcrl_base::source::Sources;
use tmcrl_base::{Exhaustion, TableIndex, Verdict};
use tmcrl_engine::reach::{self, Stop};
use tmcrl_model::{Condition, LocationId, Model, Question};
use tmcrl_process::{ClaimKind, Query};
use tmcrl_term::logic::Term;

use crate::effort::{MAX_CHECKED_POLYHEDRA};
use super::delays::Window;
use super::machine::Machine;
use super::monitor::Monitor;
use super::path::controller;
use super::plant::Loop;
use super::queries::{Need, Stated};
use super::outcome::is_final;
use super::{Check, Problem, Setback};
use crate::asking::plainly;


pub struct Closed<'a> {
    problem: &'a Problem<'a>,
    read: Loop,
    monitor: Option<Monitor<'a>>,
    /// One for each query in the text.
    questions: Vec<Question>,
}

/// What was proved of a closed loop.
pub struct Proof {
    /// What other delays must keep true.
    pub goals: Vec<Question>,
    /// The positions of the path that the plant may stay at for ever, of its own accord.
    pub lingering: Vec<usize>,
}

impl<'a> Closed<'a> {
    pub fn read(problem: &'a Problem<'a>, text: &str) -> Result<Self, Setback> {
        let mut read = Loop::read(text, &mut Sources::default(), problem.find_invariant, &problem.limits.budget)
            .map_err(Setback::Unreadable)?;
        let queries = read
            .theory
            .spec
            .claims
            .iter()
            .filter_map(|claim| match &claim.kind {
                ClaimKind::Query(query) => {
                    Some(read.theory.question(query).map_err(|error| vec![error]))
                }
                _ => None,
            });
        let questions = queries.collect::<Result<_, _>>().map_err(Setback::Unreadable)?;
        let monitor = problem
            .wish
            .path()
            .map(|path| Monitor::attach(path, &mut read.model));
        Ok(Self {
            problem,
            read,
            monitor,
            questions,
        })
    }

    pub fn model(&self) -> &Model {
        &self.read.model
    }

    /// Of a controller that was written with `@ [0, inf]`: the model with a window for each sending.
    pub fn timed(&self, machine: &Machine, windows: &[Window]) -> Model {
        let mut model = self.read.model.to_parts();
        let sendings = machine.sendings();
        let controller = controller(&self.read.model);
        let elapsed = model.reals[self.problem.composite.clock()].var.term();
        let window = |location: LocationId| {
            let sending = machine
                .states
                .values()
                .nth(location.index())?
                .sending
                .as_ref()?;
            windows.get(sendings.get_index_of(sending)?)
        };
        for location in model.components[controller].locations.ids() {
            let deadline = model.condition(&Term::all(
                window(location).map(|window| window.is_not_over(&elapsed)),
            ));
            model.components[controller].locations[location].deadline = deadline;
        }
        for id in model.edges.ids() {
            let edge = &model.edges[id];
            if let Some(window) =
                window(edge.source).filter(|_| edge.component == controller && edge.label.is_some())
            {
                let is_due = model.condition(&window.has_begun(&elapsed));
                let guard = &mut model.edges[id].rule.guard;
                *guard = Condition::All(vec![std::mem::take(guard), is_due]);
            }
        }
        model.build()
    }

    fn verdict(&self, model: &Model, question: &Question) -> Result<Verdict<(), (), Setback>, Stop> {
        let given = self.problem.limits;
        let cap = self
            .problem
            .composite
            .is_symbolic()
            .then_some(MAX_CHECKED_POLYHEDRA)
            .filter(|_| given.budget.states.is_none());
        let limits = cap.map_or_else(|| given.clone(), |cap| given.with_states(cap));
        match reach::answer(model, question, &self.read.theory.prover, &limits).verdict {
            Verdict::Holds(_) => Ok(Verdict::Holds(())),
            Verdict::Fails(_) => Ok(Verdict::Fails(())),
            Verdict::Unknown(Stop::Exhausted(Exhaustion::States(_))) if cap.is_some() => {
                Ok(Verdict::Unknown(Setback::TooManyPolyhedra(MAX_CHECKED_POLYHEDRA)))
            }
            Verdict::Unknown(stop) if is_final(&stop) => Err(stop),
            Verdict::Unknown(stop) => Ok(Verdict::Unknown(Setback::Stopped(stop))),
        }
    }

    pub fn proves(&self, model: &Model, goals: &[Question]) -> Result<bool, Stop> {
        for goal in goals {
            if !self.verdict(model, goal)?.holds() {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn require(&self, model: &Model, goal: &Question, check: Check) -> Result<(), Setback> {
        match self.verdict(model, goal)? {
            Verdict::Holds(()) => Ok(()),
            Verdict::Fails(()) => Err(Setback::FailedCheck(check)),
            Verdict::Unknown(failure) => Err(failure),
        }
    }

    /// That the plant does not break the wish, whether or not it gets anywhere.
    pub fn safety(&self) -> Vec<Question> {
        vec![
            self.monitor
                .as_ref()
                .map_or_else(|| self.questions[0].clone(), Monitor::stays),
        ]
    }

    pub fn is_safe_without_time(&self) -> Result<bool, Stop> {
        self.proves_without_time(self.read.model.clone(), &self.safety())
    }

    pub fn proves_without_time(&self, mut model: Model, goals: &[Question]) -> Result<bool, Stop> {
        model.forget_time();
        self.proves(&model, goals)
    }

    /// Which of the text's queries hold.
    pub fn holding(&self, model: &Model) -> Result<Vec<bool>, Stop> {
        self.questions
            .chunks(1)
            .map(|question| self.proves(model, question))
            .collect()
    }

    /// Proves what every controller must achieve. `stated` are the queries in the text.
    pub fn prove(&self, model: &Model, stated: &[Stated]) -> Result<Proof, Setback> {
        let mut proof = Proof {
            goals: Vec::new(),
            lingering: Vec::new(),
        };
        if let Some(monitor) = &self.monitor {
            self.follow(model, monitor, &mut proof)?;
        }
        for (claim, question) in stated.iter().zip(&self.questions) {
            match claim.need {
                Need::Required => self.require(model, question, Check::Query(claim.query.clone()))?,
                Need::Wanted if self.verdict(model, question)?.holds() => {}
                _ => continue,
            }
            proof.goals.push(question.clone());
        }
        Ok(proof)
    }

    /// Liveness says nothing if every cycle is a Zeno cycle. Unless the controller `may_be_instant`
    /// that is not its doing, and need not be settled.
    pub fn require_a_run(&self, may_be_instant: bool) -> Result<(), Setback> {
        let question = plainly(Query::PossiblyAlways(Term::truth(true)));
        match self.verdict(&self.read.model, &question)? {
            Verdict::Fails(()) => Err(Setback::FailedCheck(Check::TimeDiverges)),
            Verdict::Unknown(failure) if may_be_instant => Err(failure),
            Verdict::Holds(()) | Verdict::Unknown(_) => Ok(()),
        }
    }

    fn follow(
        &self,
        model: &Model,
        monitor: &Monitor<'_>,
        proof: &mut Proof,
    ) -> Result<(), Setback> {
        proof.goals.push(monitor.stays_alive());
        self.require(
            model,
            &proof.goals[0],
            Check::StaysOnPath,
        )?;
        let mut left = Vec::new();
        for (position, _) in monitor.steps() {
            if self.problem.aims.may_linger(position)
                && !self.proves(model, &monitor.always_leaves(&[position]))?
            {
                self.require(
                    model,
                    &monitor.can_leave(position),
                    Check::StepsArePossible,
                )?;
                proof.lingering.push(position);
            } else {
                left.push(position);
            }
        }
        for goal in monitor.always_leaves(&left) {
            self.require(model, &goal, Check::Progress)?;
            proof.goals.push(goal);
        }
        Ok(())
    }
}
