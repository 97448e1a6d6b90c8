//! Proofs, witnesses and open obligations in words.

use indexmap::IndexSet;
use tmcrl_process::invariant::Cell;
use tmcrl_process::linear::{Head, Label, Summand};
use tmcrl_syntax::{Section, print};
use tmcrl_term::logic::{Obstacle, Substitution, Term, Var, simplify};

use super::game::{Attack, Game, Move};
use super::play::Play;
use super::refine::Refinement;
use crate::derivation::Counts;
use crate::graph::Tables;
use crate::quote::Quoter;

#[derive(Clone, Debug)]
pub struct ProofStep {
    pub rule: &'static str,
    pub summary: String,
    pub lines: Vec<String>,
    /// The linear equations that the step refers to.
    pub equations: String,
}

#[derive(Clone, Debug)]
pub struct Witness {
    /// The parameters of the specification and the variables of the claim.
    pub values: Vec<(String, String)>,
    /// Times and actions.
    pub trace: Vec<(String, String)>,
    pub reason: String,
    /// For an invariant, the summand that breaks it.
    pub summand: Option<String>,
}

impl Witness {
    /// The values and the actions, as clauses to end a sentence with.
    pub(super) fn circumstances(&self) -> String {
        let values = Vec::from_iter(
            self.values
                .iter()
                .map(|(name, value)| format!("{name} = {value}")),
        );
        let actions = Vec::from_iter(self.trace.iter().map(|(_, action)| action.clone()));
        let clause = |opening: &str, items: Vec<String>| {
            if items.is_empty() {
                String::new()
            } else {
                format!(", {opening} {}", items.join(", "))
            }
        };
        clause("where", values) + &clause("in the run", actions)
    }
}

const SIDES: [&str; 2] = ["left", "right"];

impl ProofStep {
    pub fn new(rule: &'static str, summary: impl Into<String>, lines: Vec<String>) -> Self {
        Self {
            rule,
            summary: summary.into(),
            lines,
            equations: String::new(),
        }
    }
}

/// A quoter that has named the parameters, those of the right side last.
fn quoter<'a>(tables: &'a Tables, game: &Game) -> Quoter<'a> {
    let mut quoter = Quoter::new(tables);
    game.system
        .parameters
        .iter()
        .for_each(|var| _ = quoter.name(var));
    quoter
}

fn action_name<'a>(tables: &'a Tables, attack: &Attack) -> Option<&'a str> {
    Some(
        attack
            .summand()?
            .label()?
            .action
            .map_or("tau", |action| &tables.theory.spec.actions[action].name),
    )
}

fn state(refinement: &Refinement<'_>, cell: &Cell, facts: &Term) -> Term {
    let is_shown = |(var, _): &(&Var, &Term)| *var != refinement.game.system.now();
    Term::all(
        cell.values
            .iter()
            .filter(is_shown)
            .map(|(var, value)| var.term().equals(value)),
    )
    .and(facts)
}

pub fn proof(tables: &Tables, refinement: &Refinement<'_>) -> Vec<ProofStep> {
    let game = refinement.game;
    let prover = &tables.theory.prover;
    let mut names = quoter(tables, game);
    let is_equation = game.sides.len() == 2;
    let mut forms = ProofStep::new(
        "linearisation",
        if is_equation {
            "both sides in linear form"
        } else {
            "the process in linear form"
        },
        Vec::new(),
    );
    for (side, process) in game.sides.iter().enumerate() {
        let parameters: Vec<String> = process
            .header
            .vars()
            .iter()
            .map(|var| names.name(var))
            .collect();
        let mut own = Quoter::new(tables);
        game.open.iter().for_each(|var| _ = own.name(var));
        let initial: Vec<String> = process
            .header
            .initial()
            .iter()
            .map(|value| own.text(value))
            .collect();
        let start = if parameters.is_empty() {
            "no parameters".to_owned()
        } else {
            format!("({}) from ({})", parameters.join(", "), initial.join(", "))
        };
        let label = if is_equation {
            SIDES[side]
        } else {
            &process.header.name
        };
        forms
            .lines
            .push(format!("{label}: {}; {start}", Counts::of(process)));
        let mut own = Quoter::new(tables);
        game.sides[..side]
            .iter()
            .flat_map(|earlier| earlier.header.vars())
            .for_each(|var| _ = own.name(&var));
        forms.equations += &print::sections(&[Section::Equations(vec![own.equation(process)])]);
    }
    let (relation, moves) = prover.guessing(|| relation(tables, refinement, &mut names));
    if !is_equation {
        return vec![
            forms,
            ProofStep::new(
                "invariant",
                "these states include all that meet the condition, and none breaks it",
                relation,
            ),
            ProofStep::new("induction", "every step stays among them", moves),
        ];
    }
    vec![
        ProofStep::new(
            "guardedness",
            "every recursive call comes after an action",
            Vec::new(),
        ),
        forms,
        ProofStep::new(
            "relation",
            "between the parameters of the two sides, where the claim starts",
            relation,
        ),
        ProofStep::new(
            "matching",
            "both sides idle alike, and each step of one is a step of the other",
            moves,
        ),
        ProofStep::new(
            "RSP",
            "both sides solve the same guarded equations, so they are equal",
            Vec::new(),
        ),
    ]
}

/// A line for each part of the relation, and one for the steps from it.
fn relation(
    tables: &Tables,
    refinement: &Refinement<'_>,
    names: &mut Quoter<'_>,
) -> (Vec<String>, Vec<String>) {
    let game = refinement.game;
    let prover = &tables.theory.prover;
    let states = &refinement.states;
    let remaining = states.cells.iter().enumerate().map(|(at, cell)| Cell {
        facts: refinement.remaining(at),
        ..cell.clone()
    });
    let parts: Vec<Cell> = remaining
        .filter(|cell| !prover.refutes(&cell.facts))
        .collect();
    let mut relation = Vec::new();
    let mut moves = Vec::new();
    for (number, cell) in (1..).zip(&parts) {
        let facts = simplify(&cell.facts, &|case| prover.refutes(case));
        relation.push(format!(
            "R{number}: {}",
            names.text(&state(refinement, cell, &facts))
        ));
        let mut steps = IndexSet::new();
        for (step, &origin) in game.system.steps.iter().zip(&game.origins) {
            for branch in cell
                .branches(prover, &states.control, step)
                .unwrap_or_default()
            {
                let arrives = |target: &Cell| {
                    target.key == branch.target
                        && !prover.refutes(
                            &branch
                                .step
                                .condition
                                .and(&branch.step.updates.apply(&target.facts)),
                        )
                };
                let action = action_name(tables, &game.attacks[origin]).unwrap_or_default();
                steps.extend(
                    parts
                        .iter()
                        .position(arrives)
                        .map(|target| format!("{action} to R{}", target + 1)),
                );
            }
        }
        let terminating = game.attacks.iter().filter(|attack| {
            attack
                .summand()
                .is_some_and(|summand| summand.next.terminates())
        });
        let possible = terminating.filter(|attack| {
            !prover.refutes(&cell.values.apply(&attack.condition).and(&cell.facts))
        });
        steps.extend(
            possible.filter_map(|attack| {
                Some(format!("{} to termination", action_name(tables, attack)?))
            }),
        );
        moves.push(format!(
            "R{number}: {}",
            if steps.is_empty() {
                "no step".to_owned()
            } else {
                Vec::from_iter(steps).join(", ")
            }
        ));
    }
    if parts.is_empty() {
        relation.push("empty, because no values meet the claim's condition".to_owned());
    }
    (relation, moves)
}

fn action(names: &mut Quoter<'_>, attack: &Attack, values: &Substitution) -> Option<String> {
    let label = attack.summand()?.label()?;
    Some(print::process(&names.label(&Label {
        action: label.action,
        arguments: values.apply_all(&label.arguments),
    })))
}

pub fn witness(tables: &Tables, game: &Game, play: &Play) -> Witness {
    let spec = &tables.theory.spec;
    let mut names = quoter(tables, game);
    let globals = tables
        .theory
        .symbolic
        .iter()
        .map(|(&id, term)| (spec.parameters[id].name.clone(), term.clone()));
    let given = globals.chain(
        game.open
            .iter()
            .map(|var| (var.name().to_owned(), var.term())),
    );
    let given = given
        .map(|(name, term)| (name, play.start.apply(&term)))
        .filter(|(_, value)| !value.has_variables());
    let values = given
        .map(|(name, value)| (name, names.text(&value)))
        .collect();
    let mut trace = Vec::new();
    let mut reason = String::new();
    let mut summand = None;
    for (at, (attack, state)) in play.moves.iter().enumerate() {
        let attack = &game.attacks[*attack];
        let time = names.text(&state.apply(&attack.time));
        let action = action(&mut names, attack, state).unwrap_or_default();
        if at + 1 < play.moves.len() {
            trace.push((time, action));
            summand = attack
                .summand()
                .filter(|_| game.sides.len() == 1)
                .map(|own| print::process(&names.summand(own, Some(&game.sides[0].header))));
            continue;
        }
        let when = if trace.is_empty() {
            "at the start"
        } else {
            "after the trace"
        };
        let ability = match &attack.kind {
            Move::Violate => {
                let read = attack.condition.variables().into_iter().filter(|var| {
                    game.sides[0]
                        .header
                        .parameters
                        .iter()
                        .any(|own| own.var == *var && !own.is_generated)
                });
                let read: Vec<String> = read
                    .map(|var| {
                        format!(
                            "{} = {}",
                            names.name(&var),
                            names.text(&state.apply(&var.term()))
                        )
                    })
                    .collect();
                reason = format!(
                    "the condition is false {when}{}{}",
                    if read.is_empty() { "" } else { ", where " },
                    read.join(", ")
                );
                break;
            }
            Move::Idle => format!("idle until {time}"),
            Move::Act(own) if own.next.terminates() => {
                format!("do {action} at time {time} and terminate")
            }
            Move::Act(own) => {
                let is_alike = |other: &&Summand| matches!((&other.head, own.label()), (Head::Action(a), Some(b)) if a.action == b.action);
                let ends_there = game.sides[1 - attack.side]
                    .actions()
                    .filter(is_alike)
                    .any(|other| other.next.terminates());
                format!(
                    "do {action} at time {time}{}",
                    if ends_there {
                        " without terminating"
                    } else {
                        ""
                    }
                )
            }
        };
        reason = format!(
            "{when}, the {} side can {ability}, and the {} side cannot",
            SIDES[attack.side],
            SIDES[1 - attack.side]
        );
        if play.has_choices || has_branching(game, play) {
            reason += "; the trace can lead to other states too, and one side has a way to take it that the other cannot match";
        }
    }
    Witness {
        values,
        trace,
        reason,
        summand,
    }
}

/// Whether a side that makes a move of the trace could make the same move with another summand.
fn has_branching(game: &Game, play: &Play) -> bool {
    play.moves.iter().rev().skip(1).any(|(made, state)| {
        let label = |attack: &Attack| Some((attack.side, attack.summand()?.label()?.action));
        let rivals = game
            .attacks
            .iter()
            .filter(|other| label(other) == label(&game.attacks[*made]));
        rivals
            .filter(|other| state.apply(&other.condition).is_true())
            .count()
            > 1
    })
}

pub fn open_obligation(tables: &Tables, refinement: &Refinement<'_>) -> String {
    let game = refinement.game;
    let mut names = quoter(tables, refinement.game);
    let losses = refinement
        .states
        .cells
        .iter()
        .zip(&refinement.losses)
        .flat_map(|(cell, losses)| losses.iter().map(move |loss| (cell, loss)));
    let Some((cell, loss)) = losses.min_by_key(|(_, loss)| loss.rank) else {
        return "the search for a relation ran out of its budget; try smaller values for the parameters, or split the claim".to_owned();
    };
    let attack = &game.attacks[loss.attack];
    let place = state(refinement, cell, &loss.region);
    let goal = match (&attack.kind, SIDES[attack.side], SIDES[1 - attack.side]) {
        (Move::Violate, ..) => "the condition holds".to_owned(),
        (Move::Idle, own, other) => format!("the {other} side idles as long as the {own}"),
        (Move::Act(_), own, other) => format!(
            "the {other} side matches `{}` of the {own}",
            action_name(tables, attack).unwrap_or_default()
        ),
    };
    let hard = match &*refinement.imprecision.borrow() {
        Some(Obstacle::Term(term)) => Some(term.clone()),
        _ => {
            let regions = refinement.losses.iter().flatten().map(|loss| &loss.region);
            [&place]
                .into_iter()
                .chain(regions)
                .find_map(|term| term.find(&Term::is_uninterpreted))
                .cloned()
        }
    };
    let advice = match hard {
        Some(term) => format!("`{}` is beyond the decision procedures; giving its variables or parameters values may settle it", names.text(&term)),
        None if game.sides.len() == 2 => "if such states are never reached, add an equation whose variables say how the two sides stay related".to_owned(),
        None => "if such states are never reached, strengthen the condition so that it says why".to_owned(),
    };
    let place = if place.is_true() {
        String::new()
    } else {
        format!(" where `{}`", names.text(&place))
    };
    format!("could not show that {goal}{place}, nor find a run on which that fails; {advice}")
}
