//! Replays a loss with concrete values. Each attack must be possible on its own side, and every
//! answer that the other side has is followed until there is none.

use std::cell::Cell;

use tmcrl_term::logic::{Sort, Substitution, Term, Var};

use super::game::{Answer, Attack};
use super::refine::Refinement;
use crate::effort::{MAX_ANSWERS, MAX_MOVES};

/// One line of play, which ends in an attack with no answer.
pub struct Play {
    /// The parameters of the specification and the variables of the claim.
    pub start: Substitution,
    pub moves: Vec<PlayedMove>,
    /// The defender had other answers along the way, which lose as well.
    pub has_choices: bool,
}

/// An attack that is made with values.
pub struct PlayedMove {
    /// Its position among the attacks of the game.
    pub attack: usize,
    /// Of its variables; in a finished play, also of the state.
    pub values: Substitution,
}

enum Strategy {
    /// Make the attack of the lowest-ranked loss that holds the state.
    Ranked,
    /// Make an attack that has no answer, or else the next of these.
    Scripted(Vec<PlayedMove>),
}

struct Replay<'a> {
    refinement: &'a Refinement<'a>,
    strategy: Strategy,
    moves: Cell<usize>,
    has_choices: Cell<bool>,
}

pub fn by_rank(refinement: &Refinement<'_>) -> Option<Play> {
    Replay::new(refinement, Strategy::Ranked).play(&refinement.lost_at_start())
}

/// Takes the steps of `path` in the game's system, and then makes `last`, with the values that
/// `example` finds for a condition and its variables.
pub fn along(
    refinement: &Refinement<'_>,
    path: &[usize],
    last: &Attack,
    example: impl Fn(&Term, &[Var]) -> Option<Substitution>,
) -> Option<Play> {
    let game = refinement.game;
    let prover = &refinement.theory.prover;
    let mut state = game.system.start.updates.clone();
    let mut conditions = vec![game.system.start.condition.clone()];
    let mut choices = Vec::new();
    for &index in path {
        let step = &game.system.steps[index];
        let mut values = state;
        let fresh = prover.variables().copies(&step.vars);
        values.extend(step.vars.iter().cloned().zip(fresh.iter().map(Var::term)));
        conditions.push(values.apply(&step.condition));
        state = after(&values, &step.updates)?;
        choices.push(fresh);
    }
    conditions.push(refinement.threat(&state, last, 0));
    let model = example(
        &Term::all(conditions),
        &[starting_variables(refinement), choices.concat()].concat(),
    )?;
    let script = path.iter().zip(&choices).map(|(&index, fresh)| {
        let values = game.system.steps[index]
            .vars
            .iter()
            .zip(fresh)
            .map(|(var, chosen)| (var.clone(), model.apply(&chosen.term())));
        PlayedMove {
            attack: game.origins[index].attack,
            values: model.rewriter().substitution(values),
        }
    });
    Replay::new(refinement, Strategy::Scripted(script.collect())).play_from(&model)
}

fn starting_variables(refinement: &Refinement<'_>) -> Vec<Var> {
    let globals = refinement.theory.symbolic.values().filter_map(Term::as_var);
    globals
        .chain(&refinement.game.open)
        .chain(&refinement.game.system.start.vars)
        .cloned()
        .collect()
}

pub fn restricted(model: &Substitution, vars: &[Var]) -> impl Iterator<Item = (Var, Term)> {
    vars.iter()
        .filter_map(|var| Some((var.clone(), model.get(var)?.clone())))
}

/// `None` if a value grows out of bounds.
pub fn after(values: &Substitution, updates: &Substitution) -> Option<Substitution> {
    let mut state = values.clone();
    for (var, value) in updates.iter() {
        state.insert(
            var.clone(),
            Some(values.apply(value)).filter(|value| !value.is_runaway())?,
        );
    }
    Some(state)
}

/// Conditions that give a number other values than `value`: fractions beside it, then whole steps.
fn near((var, value): (&Var, &Term)) -> Vec<Term> {
    if !var.sort().is_numeric() {
        return Vec::new();
    }
    let distance = var.term().minus(value);
    let number = |offset: i64| Term::number(offset);
    let fractions = [0, -1].map(|low| {
        number(low)
            .below(&distance)
            .and(&distance.below(&number(low + 1)))
    });
    fractions
        .into_iter()
        .chain([1, 2, -1, 3].map(|offset| distance.equals_number(&number(offset))))
        .collect()
}

impl<'a> Replay<'a> {
    fn new(refinement: &'a Refinement<'a>, strategy: Strategy) -> Self {
        Self {
            refinement,
            strategy,
            moves: Cell::new(0),
            has_choices: Cell::new(false),
        }
    }

    fn play(&self, start: &Term) -> Option<Play> {
        self.play_from(
            &self
                .refinement
                .theory
                .prover
                .example(start, &starting_variables(self.refinement))?,
        )
    }

    fn play_from(&self, model: &Substitution) -> Option<Play> {
        let mut start = model
            .rewriter()
            .substitution(restricted(model, &starting_variables(self.refinement)));
        if let Some(rate) = model.rate() {
            start = start.with_rate(rate.clone());
        }
        let first = &self.refinement.game.system.start;
        if !start.apply(&first.condition).is_true() {
            return None;
        }
        let limit = if let Strategy::Scripted(script) = &self.strategy {
            script.len()
        } else {
            usize::MAX
        };
        let mut moves = self.win(&after(&start, &first.updates)?, limit)?;
        moves.reverse();
        Some(Play {
            start,
            moves,
            has_choices: self.has_choices.get(),
        })
    }

    /// Values for the attack's variables with which it wins against losses ranked under `below`.
    fn winning_choices(
        &self,
        state: &Substitution,
        attack: usize,
        below: usize,
    ) -> Option<Substitution> {
        let attack = &self.refinement.game.attacks[attack];
        let prover = &self.refinement.theory.prover;
        let threat = Some(self.refinement.threat(state, attack, below))
            .filter(|threat| !threat.is_false())?;
        let example = |region: &Term| {
            Some(prover.rewriter().substitution(restricted(
                &prover.example(region, &attack.vars)?,
                &attack.vars,
            )))
        };
        let first = example(&threat)?;
        if self.refinement.imprecision.borrow().is_none() {
            return Some(first);
        }
        // The threat is wider than the truth, which is easier to tell once the values are known.
        let wins = |choices: &Substitution| {
            let mut values = state.clone();
            values.extend(restricted(choices, &attack.vars));
            !self.refinement.threat(&values, attack, below).is_false()
        };
        let others = attack
            .vars
            .iter()
            .filter_map(|var| Some((var, first.get(var)?)))
            .flat_map(near);
        let others = others.filter_map(|region| example(&threat.and(&region)));
        [first.clone()].into_iter().chain(others).find(wins)
    }

    /// An attack, its variables, and the limit for the next move, which is lower than `limit`.
    fn choose(&self, state: &Substitution, limit: usize) -> Option<(usize, Substitution, usize)> {
        let Refinement {
            states,
            losses,
            game,
            ..
        } = self.refinement;
        let unanswerable = (0..game.attacks.len())
            .find_map(|attack| Some((attack, self.winning_choices(state, attack, 0)?, 0)));
        unanswerable.or_else(|| match &self.strategy {
            Strategy::Scripted(script) => script
                .get(script.len() - limit)
                .map(|played| (played.attack, played.values.clone(), limit - 1)),
            Strategy::Ranked => {
                let here = states
                    .cells
                    .iter()
                    .zip(losses)
                    .filter(|(cell, _)| !state.apply(&cell.formula()).is_false());
                let holding = here
                    .flat_map(|(_, losses)| losses)
                    .filter(|loss| loss.rank < limit && !state.apply(&loss.region).is_false());
                let loss = holding.min_by_key(|loss| loss.rank)?;
                Some((
                    loss.attack,
                    self.winning_choices(state, loss.attack, loss.rank)?,
                    loss.rank,
                ))
            }
        })
    }

    /// The moves of one line from `state`, last first.
    fn win(&self, state: &Substitution, limit: usize) -> Option<Vec<PlayedMove>> {
        self.refinement.theory.prover.budget().poll().ok()?;
        let (index, choices, limit) = self.choose(state, limit)?;
        let attack = &self.refinement.game.attacks[index];
        let mut values = state.clone();
        values.extend(restricted(&choices, &attack.vars));
        if !values.apply(&attack.condition).is_true() {
            return None;
        }
        self.moves.set(self.moves.get() + 1);
        let mut successors = Vec::new();
        let mut is_exhaustive = true;
        for answer in &attack.answers {
            is_exhaustive &= self.answers(state, &values, answer, &mut successors)?;
        }
        self.has_choices
            .set(self.has_choices.get() || successors.len() > 1);
        if self.moves.get() > MAX_MOVES && successors.len() > 1 {
            is_exhaustive = false;
        }
        if !is_exhaustive {
            // Exact losses already prove that all answers lose, however many there are.
            let is_proved = matches!(self.strategy, Strategy::Ranked)
                && self.refinement.imprecision.borrow().is_none();
            successors.truncate(1);
            if !is_proved || successors.is_empty() {
                return None;
            }
        }
        let lines = successors
            .iter()
            .map(|successor| self.win(successor, limit))
            .collect::<Option<Vec<_>>>()?;
        let mut line = lines
            .into_iter()
            .rev()
            .max_by_key(Vec::len)
            .unwrap_or_default();
        line.push(PlayedMove {
            attack: index,
            values,
        });
        Some(line)
    }

    /// Adds the states that `answer` can lead to, and says if those are all. `None` if it may end
    /// the game.
    fn answers(
        &self,
        state: &Substitution,
        values: &Substitution,
        answer: &Answer,
        into: &mut Vec<Substitution>,
    ) -> Option<bool> {
        let prover = &self.refinement.theory.prover;
        let parameters = &self.refinement.game.system.parameters;
        // Examples have only small values of an opaque sort, so an equation that fixes one is used
        // first.
        let mut values = values.clone();
        for var in answer
            .vars
            .iter()
            .filter(|var| matches!(var.sort(), Sort::Opaque(_)))
        {
            let fixed = prover
                .rewriter()
                .solve_for(var, &values.apply(&answer.condition))
                .filter(|(value, _)| !answer.vars.iter().any(|other| value.mentions(other)));
            if let Some((value, _)) = fixed {
                values.insert(var.clone(), value);
            }
        }
        let mut possible = values.apply(&answer.condition);
        for _ in 0..MAX_ANSWERS {
            if prover.refutes(&possible) {
                return Some(true);
            }
            let symbolic = after(&values, answer.updates.as_ref()?)?;
            let Some(model) = prover.example(&possible, &answer.vars) else {
                break;
            };
            let chosen = prover
                .rewriter()
                .substitution(restricted(&model, &answer.vars));
            let open: Vec<Term> = parameters
                .iter()
                .map(|var| symbolic.apply(&var.term()))
                .collect();
            let concrete = chosen.apply_all(&open);
            possible = possible.and(&prover.rewriter().all_equal(&open, &concrete).not());
            let mut successor = state.clone();
            successor.extend(parameters.iter().cloned().zip(concrete));
            if !into.iter().any(|known| {
                parameters
                    .iter()
                    .all(|var| known.get(var) == successor.get(var))
            }) {
                into.push(successor);
            }
        }
        Some(false)
    }
}
