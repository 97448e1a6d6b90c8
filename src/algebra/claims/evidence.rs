//! Reads proofs, witnesses and open obligations off a game.

use tmcrl_process::Theory;
use tmcrl_process::evidence::{
    Ability, Failure, Goal, LinearClaim, Method, Obligation, Proof, Reason, Region, TimedAction,
    Transition, Witness,
};
use tmcrl_process::invariant::Cell;
use tmcrl_process::linear::{Generated, Label, Summand};
use tmcrl_term::logic::{Obstacle, Prover, Substitution, Term, simplify};

use super::game::{Attack, Game, Move};
use super::play::{Play, PlayedMove};
use super::refine::Refinement;
use crate::invariant::branches;

fn linear_claim(generated: &Generated, game: &Game) -> LinearClaim {
    LinearClaim {
        generated: generated.clone(),
        sides: game.sides.clone(),
        parameters: game.system.parameters.clone(),
        open: game.open.clone(),
    }
}

fn label_of(attack: &Attack) -> Option<&Label> {
    attack.summand()?.label()
}

/// The states of `cell` that meet `facts`, at any time.
fn states(game: &Game, cell: &Cell, facts: &Term) -> Term {
    let control = cell
        .values
        .iter()
        .filter(|(var, _)| *var != game.system.now());
    Term::all(control.map(|(var, value)| cell.values.rewriter().equals(&var.term(), value)))
        .and(facts)
}

/// For a game that the defender has won.
pub fn proof(generated: &Generated, refinement: &Refinement<'_>) -> Vec<Proof> {
    let prover = &refinement.theory.prover;
    let regions = prover.guessing(|| regions(prover, refinement));
    vec![Method::Induction(linear_claim(generated, refinement.game).into(), regions).into()]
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
            if let Some(target) = cells.iter().position(arrives)
                && let Some(label) = label_of(&game.attacks[origin])
            {
                transitions.push(Transition {
                    action: label.name.clone(),
                    target: Some(target),
                });
            }
        }
    }
    for attack in &game.attacks {
        if attack
            .summand()
            .is_some_and(|summand| summand.next.terminates())
            && !prover.refutes(&source.values.apply(&attack.condition).and(&source.facts))
            && let Some(label) = label_of(attack)
        {
            transitions.push(Transition {
                action: label.name.clone(),
                target: None,
            });
        }
    }
    transitions
}

fn label_in(attack: &Attack, state: &Substitution) -> Label {
    let label = label_of(attack).expect("a move that acts has a label");
    Label {
        name: label.name.clone(),
        arguments: state.apply_all(&label.arguments),
    }
}

/// For a play that the attacker has won.
pub fn witness(theory: &Theory, generated: &Generated, game: &Game, play: &Play) -> Box<Witness> {
    let symbolic = theory
        .symbolic
        .iter()
        .map(|(&id, term)| (theory.spec.parameters[id].name.clone(), term.clone()));
    let open = game
        .open
        .iter()
        .map(|var| (var.name().to_owned(), var.term()));
    let values = symbolic
        .chain(open)
        .map(|(name, term)| (name, play.start.apply(&term)))
        .filter(|(_, value)| !value.has_variables());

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
        }
    };
    let last_summand = answered
        .last()
        .filter(|_| game.sides.len() == 1)
        .and_then(|played| game.attacks[played.attack].summand());
    Box::new(Witness {
        equation: None,
        claim: linear_claim(generated, game),
        values: values.collect(),
        trace: answered.iter().map(timed_action).collect(),
        last_summand: last_summand.cloned(),
        failure: failure(game, play, &game.attacks[last.attack], &last.values),
    })
}

fn failure(game: &Game, play: &Play, attack: &Attack, state: &Substitution) -> Failure {
    let ability = match &attack.kind {
        Move::Violate => {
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
        Move::Act(summand) => {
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

/// For a game that is neither won nor lost by a play with values: the loss that was found first.
pub fn open_obligation(generated: &Generated, refinement: &Refinement<'_>) -> Reason {
    let game = refinement.game;
    let cells = refinement.states.cells.iter().zip(&refinement.losses);
    let losses = cells.flat_map(|(cell, losses)| losses.iter().map(move |loss| (cell, loss)));
    let Some((cell, loss)) = losses.min_by_key(|(_, loss)| loss.rank) else {
        return Reason::OutOfEffort;
    };
    let attack = &game.attacks[loss.attack];
    let side = attack.side;
    let place = states(game, cell, &loss.region);
    let goal = match &attack.kind {
        Move::Violate => Goal::ConditionHolds,
        Move::Idle => Goal::MatchIdling { side },
        Move::Act(summand) => Goal::MatchAction {
            side,
            action: summand.name().cloned().unwrap_or_default(),
        },
    };
    let obstacle = match &*refinement.imprecision.borrow() {
        Some(Obstacle::Term(term)) => Some(term.clone()),
        _ => {
            let regions = refinement.losses.iter().flatten().map(|loss| &loss.region);
            let mut suspects = [&place].into_iter().chain(regions);
            suspects
                .find_map(|term| term.find(&Term::is_uninterpreted))
                .cloned()
        }
    };
    Reason::Obligation(Box::new(Obligation {
        claim: linear_claim(generated, game),
        goal,
        place,
        obstacle,
    }))
}
