//! The timed safety game, on zones (Maler, Pnueli and Sifakis 1995).
//!
//! The controller restricts when controllable steps may happen, and forces them by deadlines. The
//! plant takes the other steps when it likes, and wins ties. A forward search finds the discrete
//! states, and a backward fixed point the valuations from which the controller loses.

mod defeat;
mod endings;

mod flat;
mod frontier;
mod losses;
mod operands;
mod ownership;
mod reached;

mod solve;
mod stay;
mod zeno;

pub use defeat::{Cause, Defeat};
pub use flat::FlatAutomaton;

use tmcrl_base::Table;
use tmcrl_model::{Model, Pace, Question, RealId, SlotId, Step};
use tmcrl_term::logic::{Prover, Sort, Term};
use tmcrl_term::query::Query;

use super::arena::{Arena, TransitionId};
use super::engine::Engine;
use super::federation::Direction;
use super::monitor::SearchMonitor;
use super::predicate::{Predicate, STAGES, Stage};
use super::queries::require_defined;
use super::zones::position;
use super::{Abort, DeadlineDispute, Limits, Precision, Stop, Unsupported};
use flat::Flattening;
use frontier::Frontier;
use solve::{Presumption, Solution, Solver};

/// A model, and the states that it is to be kept out of.
pub struct SafetyGame {
    /// With what the question needs, and with a last clock that is the game's own.
    model: Model,
    /// `E<>` of what is forbidden, over the model's variables.
    pub question: Question,
    forbidden: Predicate,
    anywhere: Predicate,
    /// Further conditions that discrete states must decide.
    observed: Vec<Predicate>,
}

/// What the controller may do.
pub struct Powers<'a> {
    pub is_controllable: &'a dyn Fn(&Step) -> bool,
    /// The clocks that the guard of a controllable step had best be stated in.
    pub clocks_of: &'a dyn Fn(&Step) -> Vec<RealId>,
}

/// The most permissive controller.
pub struct Strategy {
    pub automaton: FlatAutomaton,
    /// Whether what it allows may include endless controllable actions in bounded time.
    pub may_stall: bool,
    /// Whether the plant can leave it nothing else.
    pub must_stall: bool,
    /// A deadline for whose sake it may allow less than it could.
    pub dispute: Option<DeadlineDispute>,
}

/// `question` is `E<>` of the forbidden states, or `A[]` of the others. `None` unless the
/// controller is certain to lose.
pub fn decide_game(
    model: &Model,
    question: &Question,
    is_controllable: &dyn Fn(&Step) -> bool,
    prover: &Prover,
    limits: &Limits,
) -> Result<Option<Defeat>, Stop> {
    let game = SafetyGame::new(model, Some(question), &[]);
    Ok(game
        .solve(
            is_controllable,
            prover,
            &mut SearchMonitor::new(limits, prover),
            |_, _, _| Ok(()),
        )?
        .err())
}

impl SafetyGame {
    /// Without a question nothing is forbidden. Discrete states are told apart only by the slots
    /// that bear on it, on the model's steps or on the `observed` conditions.
    pub fn new(model: &Model, question: Option<&Question>, observed: &[Term]) -> Self {
        let mut model = model.clone();
        let nothing = Question::new(Query::Possibly(Term::truth(false)), Vec::new());
        let mut question = model.pose(question.unwrap_or(&nothing));
        let forbidden = match &question.query {
            Query::Possibly(forbidden) => forbidden.clone(),
            Query::Invariantly(safe) => safe.not(),
            _ => unreachable!("a safety game is about the states that can be reached"),
        };
        question.query = Query::Possibly(forbidden.clone());
        let round = model.variables.declare("round", Sort::Time);
        model.add_real(round, Pace::Clock);
        let forbidden = Predicate::new(&mut model, &question, &forbidden);
        let observed = observed
            .iter()
            .map(|term| Predicate::new(&mut model, &question, term))
            .collect();
        Self {
            anywhere: Predicate::constant(&mut model, true),
            model,
            question,
            forbidden,
            observed,
        }
    }

    /// The model as the game has it; its clocks but the last are those of the plant.
    pub fn model(&self) -> &Model {
        &self.model
    }

    fn with_engine<T>(
        &self,
        model: &Model,
        prover: &Prover,
        work: impl FnOnce(Engine<'_>) -> T,
    ) -> T {
        let predicates = Vec::from_iter([&self.forbidden].into_iter().chain(&self.observed));
        let precision = Precision::Bisimulation;
        work(Engine {
            model,
            prover,
            predicates: &predicates,
            observer: None,
            precision,
        })
    }

    pub fn suits_zones(&self, prover: &Prover) -> bool {
        self.with_engine(&self.model, prover, |engine| engine.suits_zones())
    }

    /// Whether a state that is forbidden is so as a deadlock too, and then as a timelock.
    pub fn is_monotone(&self, prover: &Prover) -> bool {
        let mut stages = STAGES
            .windows(2)
            .map(|pair| [pair[0], pair[1]].map(|stage| self.forbidden.term(stage)));
        stages
            .all(|[earlier, later]| earlier == later || prover.refutes(&earlier.and(&later.not())))
    }

    /// The slots that discrete states hold at their initial values.
    pub fn forgotten(&self, prover: &Prover) -> Vec<SlotId> {
        self.with_engine(&self.model, prover, |engine| {
            engine.irrelevant().slots().collect()
        })
    }

    fn require_zones(&self, prover: &Prover) -> Result<(), Stop> {
        if self.suits_zones(prover) {
            Ok(())
        } else {
            Err(Unsupported::GameBeyondZones.into())
        }
    }

    fn in_arena<T>(
        &self,
        frontier: Option<&Frontier>,
        is_controllable: &dyn Fn(&Step) -> bool,
        prover: &Prover,
        monitor: &mut SearchMonitor<'_>,
        work: impl Fn(&Arena<'_>, &mut SearchMonitor<'_>) -> Result<T, Abort>,
    ) -> Result<T, Stop> {
        let model = frontier.map_or(&self.model, |frontier| &frontier.model);
        let test = frontier.map(|frontier| &frontier.test);
        self.with_engine(model, prover, |engine| {
            engine.with_zones(monitor, |space, monitor| {
                work(&Arena::new(space, test, is_controllable, monitor)?, monitor)
            })
        })
    }

    /// What `on_win` makes of a game that the controller wins if the plant has the deadlines in
    /// dispute.
    fn solve<T>(
        &self,
        is_controllable: &dyn Fn(&Step) -> bool,
        prover: &Prover,
        monitor: &mut SearchMonitor<'_>,
        on_win: impl Fn(Solver<'_>, Solution, &mut SearchMonitor<'_>) -> Result<T, Abort>,
    ) -> Result<Result<T, Defeat>, Stop> {
        self.require_zones(prover)?;
        require_defined(&self.model, &self.question, prover, monitor)?;
        // `None` if the game is lost only for all that is known of the plant up to the frontier.
        let attempt = |arena: &Arena<'_>, monitor: &mut SearchMonitor<'_>| {
            let solver = Solver::new(arena, &self.forbidden, monitor)?;
            let solution = solver.solve(monitor)?;
            let Some(defeat) = solver.defeat(&solution.lost, &self.forbidden, &self.anywhere)?
            else {
                return Ok(Some(Ok(on_win(solver, solution, monitor)?)));
            };
            let is_certain = solver.is_lost_whatever_lies_beyond(monitor)?;
            Ok(is_certain.then_some(Err(defeat)))
        };
        let mut frontier = self.with_engine(&self.model, prover, |engine| {
            Frontier::new(engine, self.forbidden.term(Stage::Acting), monitor)
        });
        loop {
            match self.in_arena(frontier.as_ref(), is_controllable, prover, monitor, attempt)? {
                Some(outcome) => return Ok(outcome),
                None => frontier = None,
            }
        }
    }

    /// The plant as it is.
    pub fn flatten(
        &self,
        prover: &Prover,
        monitor: &mut SearchMonitor<'_>,
    ) -> Result<FlatAutomaton, Stop> {
        self.require_zones(prover)?;
        self.in_arena(None, &|_| false, prover, monitor, |arena, monitor| {
            let lost = arena.nothing();
            let reached = arena.nodes.map(|node| node.reachable.clone());
            let favoured = arena.transitions.map(|_| Vec::new());
            Ok(Flattening::new(arena, &lost, &reached, &favoured, monitor)?.flat)
        })
    }

    /// The most permissive controller, or why there is none.
    pub fn play(
        &self,
        powers: &Powers<'_>,
        prover: &Prover,
        monitor: &mut SearchMonitor<'_>,
    ) -> Result<Result<Strategy, Defeat>, Stop> {
        self.solve(
            powers.is_controllable,
            prover,
            monitor,
            |mut solver, solution, monitor| {
                let (solution, dispute) = without_hurrying(&mut solver, solution, monitor)?;
                let favoured = solver.arena.transitions.map(|transition| {
                    if !transition.is_controllable {
                        return Vec::new();
                    }
                    let clocks = (powers.clocks_of)(&transition.step).into_iter();
                    clocks.map(|clock| position(Some(clock))).collect()
                });
                Ok(Strategy {
                    dispute,
                    ..strategy(&solver, &solution, &favoured, monitor)?
                })
            },
        )
    }
}

/// Solves the game again with the deadlines in dispute as the controller's, and says if that
/// matters.
fn without_hurrying(
    solver: &mut Solver<'_>,
    lenient: Solution,
    monitor: &mut SearchMonitor<'_>,
) -> Result<(Solution, Option<DeadlineDispute>), Abort> {
    if !solver.has_disputes() {
        return Ok((lenient, None));
    }
    solver.presumption = Presumption::Controller;
    let strict = solver.solve(monitor)?;
    let dispute = solver
        .deciding_dispute(&lenient, &strict)?
        .map(|dispute| solver.arena.parties(dispute));
    if solver.lost_start(&strict.lost)?.is_none() {
        return Ok((strict, dispute));
    }
    Err(Unsupported::DisputedDeadline(dispute.map(Box::new)).into())
}

fn strategy(
    solver: &Solver<'_>,
    solution: &Solution,
    favoured: &Table<TransitionId, Vec<usize>>,
    monitor: &mut SearchMonitor<'_>,
) -> Result<Strategy, Abort> {
    let arena = solver.arena;
    let federations = &solver.arena.federations;
    let lost = &solution.lost.states;
    let favoured_by_node = arena
        .nodes
        .ids()
        .map(|node| arena.favoured_in(node, favoured))
        .collect();
    let reached = arena.reached(lost, &favoured_by_node, monitor)?;
    let mut flattening = Flattening::new(arena, lost, &reached, favoured, monitor)?;
    let mut must_stall = false;
    for (id, node) in arena.nodes.iter() {
        let cut_short = if node.is_urgent {
            Vec::new()
        } else {
            federations.delayed(&lost[id], Direction::Past)
        };
        let may_lock = federations.meets(
            &federations.minus(&solver.endings[id].locked, &cut_short)?,
            &reached[id],
        )?;
        for location in flattening.locations_of(id) {
            location.may_lock = may_lock;
        }
        must_stall = must_stall || federations.meets(&solution.stalling[id], &reached[id])?;
    }
    let may_stall = arena
        .stalls(flattening.is_used)
        .values()
        .any(|stalls| *stalls);
    Ok(Strategy {
        automaton: flattening.flat,
        may_stall,
        must_stall,
        dispute: None,
    })
}
