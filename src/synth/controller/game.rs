//! Timed games that every controller would win, so that losing one shows that there is none.
//!
//! With one copy of the plant, the controller sees everything. With two, the twin plant of Jiang,
//! Huang, Chandra and Kumar (2001), both get its commands, and it has won as soon as their outputs
//! differ: until then a real controller cannot tell them apart, and has to keep both safe.
//!
//! The game is about safety, and on a path the controller could win it by never going on. So it
//! also loses if it leaves the plant waiting for longer than any constant, after which waiting
//! changes nothing.

use indexmap::IndexSet;
use tmcrl_base::number::Rational;
use tmcrl_base::{Table, TableIndex};
use tmcrl_engine::reach::{self, Stop};
use tmcrl_model::{Question, Real, Step};
use tmcrl_process::Query;
use tmcrl_term::logic::{Substitution, Term, Var};

use super::automaton::Automaton;
use super::composite::{ArcId, Event, Target, VertexId};
use super::problem::Problem;
use crate::effort::MAX_TWIN_STATES;
use crate::questions::timelock;

/// For each copy, the arc that it takes, if any.
type JointStep = Vec<Option<ArcId>>;

#[derive(Clone, PartialEq, Eq, Hash)]
struct GameState {
    vertices: Vec<VertexId>,
    /// A command that was sent, and that the plant has several ways to take.
    pending: Option<Event>,
}

struct Move {
    source: VertexId,
    target: Target,
    arcs: JointStep,
    is_controllable: bool,
}

pub struct Game<'a> {
    problem: &'a Problem<'a>,
    /// From the reals of the plant to those of each copy.
    renamings: Vec<Substitution>,
    /// The reals of all copies but the first.
    further: Vec<Real>,
    /// Their numbers serve as vertices.
    states: IndexSet<GameState>,
    moves: Vec<Move>,
}

impl<'a> Game<'a> {
    pub(super) fn new(problem: &'a Problem<'a>, copies: usize) -> Result<Self, Stop> {
        let composite = problem.composite;
        let mut game = Self {
            problem,
            renamings: Vec::new(),
            further: Vec::new(),
            states: IndexSet::new(),
            moves: Vec::new(),
        };
        game.renamings
            .push(composite.model.rewriter.substitution([]));
        for _ in 1..copies {
            let reals = composite
                .model
                .reals
                .iter()
                .filter(|(id, _)| *id != composite.clock());
            let twins = Vec::from_iter(reals.map(|(_, real)| {
                (
                    &real.var,
                    Real {
                        var: composite.model.variables.copy(&real.var),
                        pace: real.pace,
                    },
                )
            }));
            game.renamings.push(
                composite.model.rewriter.substitution(
                    twins
                        .iter()
                        .map(|(var, twin)| (Var::clone(var), twin.var.term())),
                ),
            );
            game.further.extend(twins.into_iter().map(|(_, twin)| twin));
        }
        if let Target::Vertex(start) = composite.start {
            game.states.insert(GameState {
                vertices: vec![start; copies],
                pending: None,
            });
        }
        let mut index = 0;
        while let Some(game_state) = game.states.get_index(index).cloned() {
            problem.limits.poll()?;
            game.expand(VertexId::new(index), &game_state);
            index += 1;
        }
        Ok(game)
    }

    fn expand(&mut self, source: VertexId, GameState { vertices, pending }: &GameState) {
        let composite = self.problem.composite;
        if let Some(command) = pending {
            return self
                .together(vertices, *command)
                .into_iter()
                .for_each(|arcs| self.add(source, arcs, false));
        }
        for event in
            IndexSet::<Event>::from_iter(composite.leaving(vertices[0]).map(|arc| arc.event))
        {
            let joints = self.together(vertices, event);
            match event {
                Event::Hidden => {}
                Event::Seen(_) => joints
                    .into_iter()
                    .for_each(|arcs| self.add(source, arcs, false)),
                Event::Command(_) if joints.iter().all(|arcs| self.is_idle(arcs)) => {}
                Event::Command(_) if joints.len() == 1 => self.add(source, joints[0].clone(), true),
                Event::Command(_) => {
                    let target = self.game_state(GameState {
                        vertices: vertices.clone(),
                        pending: Some(event),
                    });
                    self.moves.push(Move {
                        source,
                        target,
                        arcs: Vec::new(),
                        is_controllable: true,
                    });
                }
            }
        }
        for (copy, &vertex) in vertices.iter().enumerate() {
            for &id in &composite.vertices[vertex].arcs {
                let arcs = JointStep::from_iter(
                    (0..vertices.len()).map(|other| (other == copy).then_some(id)),
                );
                match composite.arcs[id].event {
                    Event::Hidden => self.add(source, arcs, false),
                    Event::Seen(_) if vertices.len() > 1 => {
                        let target = if composite.arcs[id].is_threat() {
                            Target::Bad
                        } else {
                            Target::Finished
                        };
                        self.moves.push(Move {
                            source,
                            target,
                            arcs,
                            is_controllable: false,
                        });
                    }
                    _ => {}
                }
            }
        }
    }

    /// The ways in which every copy takes part in `event`.
    fn together(&self, vertices: &[VertexId], event: Event) -> Vec<JointStep> {
        let composite = self.problem.composite;
        vertices
            .iter()
            .fold(vec![JointStep::new()], |joints, &vertex| {
                let arcs = composite.vertices[vertex]
                    .arcs
                    .iter()
                    .filter(|&&arc| composite.arcs[arc].event == event);
                arcs.flat_map(|&arc| {
                    joints
                        .iter()
                        .map(move |joint| [joint.as_slice(), &[Some(arc)]].concat())
                })
                .collect()
            })
    }

    fn is_idle(&self, arcs: &JointStep) -> bool {
        arcs.iter()
            .flatten()
            .all(|&arc| self.problem.composite.arcs[arc].is_idle)
    }

    fn add(&mut self, source: VertexId, arcs: JointStep, is_controllable: bool) {
        let composite = self.problem.composite;
        let target = |(arc, &vertex): (&Option<ArcId>, &VertexId)| {
            arc.map_or(Target::Vertex(vertex), |arc| composite.arcs[arc].target)
        };
        let targets = Vec::from_iter(
            arcs.iter()
                .zip(&self.states[source.index()].vertices)
                .map(target),
        );
        let vertices = targets.iter().map(|target| {
            if let Target::Vertex(vertex) = target {
                Some(*vertex)
            } else {
                None
            }
        });
        let target = match vertices.collect() {
            Some(vertices) => self.game_state(GameState {
                vertices,
                pending: None,
            }),
            None if targets.contains(&Target::Bad) => Target::Bad,
            None => Target::Finished,
        };
        self.moves.push(Move {
            source,
            target,
            arcs,
            is_controllable,
        });
    }

    fn game_state(&mut self, game_state: GameState) -> Target {
        if game_state.vertices.len() > 1
            && self.states.len() >= MAX_TWIN_STATES
            && !self.states.contains(&game_state)
        {
            return Target::Unexplored;
        }
        Target::Vertex(VertexId::new(self.states.insert_full(game_state).0))
    }

    /// The threats that are not among `threats` count as harmless.
    pub fn is_lost(&self, threats: &[ArcId]) -> Result<bool, Stop> {
        let Problem {
            composite,
            prover,
            limits,
            ..
        } = self.problem;
        let mut is_harmless = composite.arcs.map(|arc| arc.is_threat());
        for &arc in threats.iter() {
            is_harmless[arc] = false;
        }
        let (automaton, is_controllable) = self.automaton(&is_harmless)?;
        let timelock = timelock();
        let query = Query::Possibly(automaton.is_lost().or(&timelock.var.term()));
        let question = Question::new(query, vec![timelock]);
        let is_controllable = |step: &Step| is_controllable[step.edges[0].index()];
        Ok(reach::decide_game(
            &automaton.model.build(),
            &question,
            &is_controllable,
            prover,
            limits,
        )?
        .is_some())
    }

    /// With whether each edge is controllable. The controller's clock counts from the last step
    /// that was not idle.
    fn automaton(&self, is_harmless: &Table<ArcId, bool>) -> Result<(Automaton, Vec<bool>), Stop> {
        let composite = self.problem.composite;
        let elapsed = composite.model.reals[composite.clock()].var.term();
        let deadline = |GameState { vertices, pending }: &GameState| {
            let deadlines = vertices
                .iter()
                .zip(&self.renamings)
                .map(|(&vertex, renaming)| renaming.apply(&composite.vertices[vertex].deadline));
            Term::all(deadlines.chain(pending.map(|_| elapsed.at_most(&Term::zero()))))
        };
        let deadlines = Vec::from_iter(self.states.iter().map(deadline));
        let mut automaton = Automaton::new(composite, &self.further, deadlines.iter());
        for Move {
            source,
            target,
            arcs,
            ..
        } in &self.moves
        {
            self.problem.limits.poll()?;
            let mut guard = Term::truth(true);
            let mut updates = Vec::new();
            for (arc, renaming) in arcs.iter().zip(&self.renamings) {
                let Some(arc) = arc.map(|arc| &composite.arcs[arc]) else {
                    continue;
                };
                guard = guard.and(&renaming.apply(&arc.guard));
                let twin = |var: &Var| {
                    renaming
                        .get(var)
                        .and_then(Term::as_var)
                        .unwrap_or(var)
                        .clone()
                };
                updates.extend(
                    arc.updates
                        .iter()
                        .map(|(var, value)| (twin(var), renaming.apply(value))),
                );
            }
            let target = if arcs.iter().flatten().any(|&arc| is_harmless[arc]) {
                Target::Finished
            } else {
                *target
            };
            let edge = automaton.add_edge(*source, &guard, &updates, target);
            if arcs.is_empty() || !self.is_idle(arcs) {
                automaton.restart(edge);
            }
        }
        let mut is_controllable =
            Vec::from_iter(self.moves.iter().map(|step| step.is_controllable));
        let longest_wait =
            composite.constants.last().unwrap_or(&Rational::ZERO) + &composite.unit();
        let is_overdue = Term::number(longest_wait).below(&elapsed);
        for (index, _) in self
            .states
            .iter()
            .enumerate()
            .filter(|(_, game_state)| self.is_kept_waiting(game_state))
        {
            automaton.add_edge(VertexId::new(index), &is_overdue, &[], Target::Bad);
            is_controllable.push(false);
        }
        Ok((automaton, is_controllable))
    }

    fn is_kept_waiting(&self, GameState { vertices, .. }: &GameState) -> bool {
        let Problem {
            composite,
            objective,
            ..
        } = self.problem;
        let goes_on = |&vertex: &VertexId| {
            objective
                .path()
                .and_then(|path| path.after(composite.vertices[vertex].position))
                .is_some()
        };
        vertices.iter().any(goes_on)
            && vertices
                .iter()
                .flat_map(|&vertex| composite.uncontrollable(vertex))
                .all(|arc| arc.is_idle)
    }
}
