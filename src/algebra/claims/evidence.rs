//! Reads proofs, witnesses and open obligations off a game.

use tmcrl_process::Theory;
use tmcrl_process::evidence::{
    Ability, Failure, Goal, Inability, LinearClaim, Method, Obligation, Obstacle, Proof, Region,
    SummandNumber, TimedAction, Transition, Witness,
};
use tmcrl_process::invariant::Cell;
use tmcrl_process::linear::{Label, Parameter, Summand};
use tmcrl_term::logic::{self, Prover, Substitution, Term, Var, simplify};

use super::game::{Attack, Game, Move};
use super::play::{Play, PlayedMove};
use super::refine::Refinement;
use crate::invariant::branches;

fn label_of(attack: &Attack) -> Option<&Label> {
    attack.summand()?.label()
}

/// The states of `cell` that meet `facts`, at any time.
pub fn states(game: &Game, cell: &Cell, facts: &Term) -> Term {
    let parameters = game.sides.iter().flat_map(|side| &side.header.parameters);
    let test = |parameter: &Parameter| {
        let value = cell.values.get(&parameter.var)?;
        Some(cell.values.rewriter().equals(&parameter.var.term(), value))
    };
    Term::all(parameters.filter_map(test)).and(facts)
}

/// For a game that the defender has won.
pub fn proof(claim: LinearClaim, refinement: &Refinement<'_>) -> Vec<Proof> {
    let prover = &refinement.theory.prover;
    let regions = prover.guessing(|| regions(prover, refinement));
    vec![Method::Induction(claim.into(), regions).into()]
}

fn regions(prover: &Prover, refinement: &Refinement<'_>) -> Vec<Region> {
    let cells = refinement.states.cells.iter().enumerate();
    let remaining = cells.map(|(index, cell)| Cell {
        facts: refinement.remaining(index),
        ..cell.clone()
    });
    let cells = Vec::from_iter(remaining.filter(|cell| !prover.refutes(&cell.facts)));
    let region = |cell: &Cell| {
        let facts = simplify(&cell.facts, &|case| prover.refutes(case));
        Region {
            condition: states(refinement.game, cell, &facts),
            transitions: transitions(prover, refinement, cell, &cells),
        }
    };
    // `prove` discards the proof if the budget runs out.
    let in_time = cells.iter().take_while(|_| prover.budget().poll().is_ok());
    in_time.map(region).collect()
}

fn transitions(
    prover: &Prover,
    refinement: &Refinement<'_>,
    source: &Cell,
    cells: &[Cell],
) -> Vec<Transition> {
    let game = refinement.game;
    let mut transitions = Vec::new();
    for (step, &origin) in game.system.steps.iter().zip(&game.origins) {
        let ways = branches(source, prover, &refinement.states.control, step);
        for branch in ways.unwrap_or_default() {
            let arrives = |target: &Cell| {
                target.key == branch.target
                    && !prover.refutes(
                        &branch
                            .step
                            .condition
                            .and(&branch.step.updates.apply(&target.facts)),
                    )
            };
            if let Some(target) = cells.iter().position(arrives) {
                transitions.extend(transition(
                    &game.attacks[origin.attack],
                    origin.partner,
                    Some(target),
                ));
            }
        }
    }
    for attack in &game.attacks {
        if attack
            .summand()
            .is_some_and(|summand| summand.next.terminates())
            && !prover.refutes(&source.values.apply(&attack.condition).and(&source.facts))
        {
            transitions.extend(transition(attack, None, None));
        }
    }
    transitions
}

/// `None` unless the attack is an action.
pub fn transition(
    attack: &Attack,
    partner: Option<SummandNumber>,
    target: Option<usize>,
) -> Option<Transition> {
    let (number, summand) = attack.numbered_summand()?;
    Some(Transition {
        action: summand.name()?.clone(),
        summands: [number].into_iter().chain(partner).collect(),
        target,
    })
}

pub fn label_in(attack: &Attack, state: &Substitution) -> Label {
    let label = label_of(attack).expect("a move that acts has a label");
    Label {
        name: label.name.clone(),
        arguments: state.apply_all(&label.arguments),
    }
}

/// Of the symbolic parameters and of `vars`, by name.
pub fn values_of(theory: &Theory, vars: &[Var], values: &Substitution) -> Vec<(String, Term)> {
    let symbolic = theory
        .symbolic
        .iter()
        .map(|(&id, term)| (theory.spec.parameters[id].name.clone(), term.clone()));
    let open = vars.iter().map(|var| (var.name().to_owned(), var.term()));
    symbolic
        .chain(open)
        .map(|(name, term)| (name, values.apply(&term)))
        .filter(|(_, value)| !value.has_variables())
        .collect()
}

/// For a play that the attacker has won.
pub fn witness(theory: &Theory, claim: LinearClaim, game: &Game, play: &Play) -> Box<Witness> {
    let (last, answered) = play
        .moves
        .split_last()
        .expect("a play ends in the move that wins it");
    let timed_action = |PlayedMove {
                            attack,
                            values: state,
                        }: &PlayedMove| {
        let attack = &game.attacks[*attack];
        TimedAction {
            time: state.apply(&attack.time),
            label: label_in(attack, state),
            only: None,
        }
    };
    let last_summand = answered
        .last()
        .filter(|_| game.sides.len() == 1)
        .and_then(|played| game.attacks[played.attack].summand());
    Box::new(Witness {
        equation: None,
        claim,
        values: values_of(theory, &game.open, &play.start),
        trace: answered.iter().map(timed_action).collect(),
        last_summand: last_summand.cloned(),
        failure: failure(game, play, &game.attacks[last.attack], &last.values),
    })
}

fn failure(game: &Game, play: &Play, attack: &Attack, state: &Substitution) -> Failure {
    let ability = match &attack.kind {
        Move::Start | Move::Violate => {
            let parameters = &game.sides[0].header.parameters;
            let mut read = attack.condition.variables();
            read.retain(|var| {
                parameters
                    .iter()
                    .any(|parameter| parameter.var == *var && !parameter.is_generated)
            });
            let valued = read
                .iter()
                .map(|var| (var.clone(), state.apply(&var.term())));
            return Failure::Violation(valued.collect());
        }
        Move::Idle => Ability::Idle,
        Move::Terminate => Ability::Terminate,
        Move::Act(_, summand) => {
            let label = label_in(attack, state);
            let terminates_with_it = |rival: &Summand| {
                rival.next.terminates()
                    && rival.label().is_some_and(|other| other.name == label.name)
            };
            if summand.next.terminates() {
                Ability::ActAndTerminate(label)
            } else if game.sides[1 - attack.side]
                .actions()
                .any(terminates_with_it)
            {
                Ability::ActAndContinue(label)
            } else {
                Ability::Act(label)
            }
        }
    };
    Failure::Unmatched {
        side: attack.side,
        time: state.apply(&attack.time),
        ability,
        inability: Inability::Outright,
        wait: None,
        is_branching: play.has_choices || has_branching(game, play),
    }
}

/// Whether a side that makes a move of the trace could make the same move with another summand.
fn has_branching(game: &Game, play: &Play) -> bool {
    let kind = |attack: &Attack| Some((attack.side, label_of(attack)?.name.clone()));
    play.moves.iter().rev().skip(1).any(|played| {
        let rivals = game
            .attacks
            .iter()
            .filter(|rival| kind(rival) == kind(&game.attacks[played.attack]));
        rivals
            .filter(|rival| played.values.apply(&rival.condition).is_true())
            .count()
            > 1
    })
}

/// That the attack has an answer.
pub fn goal_of(attack: &Attack) -> Goal {
    let side = attack.side;
    match attack.kind {
        Move::Start | Move::Violate => Goal::ConditionHolds,
        Move::Idle => Goal::MatchIdling { side },
        Move::Terminate => Goal::MatchTermination { side },
        Move::Act(..) => Goal::MatchAction { side },
    }
}

pub fn summand_of(attack: &Attack) -> Option<(SummandNumber, Summand)> {
    let (number, summand) = attack.numbered_summand()?;
    Some((number, summand.clone()))
}

/// For a game that is neither won nor lost by a play with values: the loss that was found first.
pub fn open_obligation(claim: LinearClaim, refinement: &Refinement<'_>) -> Option<Obligation> {
    let game = refinement.game;
    let cells = refinement.states.cells.iter().zip(&refinement.losses);
    let losses = cells.flat_map(|(cell, losses)| losses.iter().map(move |loss| (cell, loss)));
    let (cell, loss) = losses.min_by_key(|(_, loss)| loss.rank)?;
    let attack = &game.attacks[loss.attack];
    let place = states(game, cell, &loss.region);
    let obstacle = match &*refinement.imprecision.borrow() {
        Some(logic::Obstacle::Term(term)) => Some(term.clone()),
        _ => {
            let regions = refinement.losses.iter().flatten().map(|loss| &loss.region);
            let mut suspects = [&place].into_iter().chain(regions);
            suspects
                .find_map(|term| term.find(&Term::is_uninterpreted))
                .cloned()
        }
    };
    let mut tried = Vec::from_iter(&refinement.states.cells);
    tried.sort_by_key(|other| other.key == cell.key);
    Some(Obligation {
        claim,
        goal: goal_of(attack),
        relation: tried
            .iter()
            .map(|cell| states(game, cell, &cell.facts))
            .collect(),
        place,
        summand: summand_of(attack),
        obstacle: obstacle.map(Obstacle::Arithmetic),
        at_start: None,
        suggestion: None,
    })
}
