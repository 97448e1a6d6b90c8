//! Plays a lost game with values. The attacker follows the ranks of the losses, and the defender
//! answers in one of the ways that it has, until it has none. Every step is checked on its own side.

use std::collections::VecDeque;

use tmcrl_process::evidence::{Ability, Failure, Inability, LinearClaim, TimedAction, Witness};
use tmcrl_process::linear::Label;
use tmcrl_term::logic::{Substitution, Term, Var};

use super::effort::MAX_DEFENDER_STATES;
use super::fixpoint::{Fixpoint, Loss};
use super::graph::{CellId, Edge};
use crate::claims::evidence::{label_in, values_of};
use crate::claims::game::{Answer, Attack, GameKind, Move};
use crate::claims::play::{after, restricted};

/// A state of the product, and the trace that has led to it.
#[derive(Clone)]
struct Position {
    cell: CellId,
    /// Of the parameters, the claim's variables and the specification's parameters. During an answer,
    /// also of the attack's variables.
    values: Substitution,
    trace: Vec<TimedAction>,
}

enum Reply {
    /// The game goes on from a loss of lower rank.
    Answered(Position),
    Unable(Inability),
}

struct Experiment<'a> {
    fixpoint: &'a Fixpoint<'a>,
    /// A side had several ways to take a step of the trace.
    has_choices: bool,
}

/// The losses must be exact, or too few.
pub fn witness(fixpoint: &Fixpoint<'_>, claim: LinearClaim) -> Option<Box<Witness>> {
    let mut experiment = Experiment {
        fixpoint,
        has_choices: false,
    };
    let mut position = experiment.start()?;
    let values = values_of(fixpoint.theory, &claim.open, &position.values);
    let mut below = usize::MAX;
    loop {
        fixpoint.prover().budget().poll().ok()?;
        let loss = experiment.attack(&mut position, below)?;
        below = loss.rank;
        let inability = match experiment.reply(&position, loss)? {
            Reply::Answered(next) => {
                position = next;
                continue;
            }
            Reply::Unable(inability) => inability,
        };
        let attack = fixpoint.attack(loss.attack);
        let ability = match attack.kind {
            Move::Act(..) => Ability::Act(label_in(attack, &position.values)),
            Move::Terminate => Ability::Terminate,
            Move::Idle | Move::Start | Move::Violate => Ability::Idle,
        };
        return Some(Box::new(Witness {
            equation: None,
            claim,
            values,
            last_summand: None,
            failure: Failure::Unmatched {
                side: attack.side,
                time: position.values.apply(&attack.time),
                ability,
                inability,
                wait: experiment.wait_after_trace(&position),
                is_branching: experiment.has_choices,
            },
            trace: position.trace,
        }));
    }
}

impl<'a> Experiment<'a> {
    fn now(&self) -> &'a Var {
        self.fixpoint.product.now()
    }

    fn start(&self) -> Option<Position> {
        let Fixpoint {
            theory,
            product,
            graph,
            ..
        } = self.fixpoint;
        let globals = theory.symbolic.values().filter_map(Term::as_var);
        let vars = Vec::from_iter(
            globals
                .chain(&product.game.open)
                .chain(&product.start.vars)
                .cloned(),
        );
        graph.starts.iter().find_map(|start| {
            let is_lost = start
                .answer
                .condition
                .and(&self.fixpoint.is_safe(start).not());
            let values = theory.prover.example(&is_lost, &vars)?;
            Some(Position {
                cell: start.target?,
                values: after(&values, start.answer.updates.as_ref()?)?,
                trace: Vec::new(),
            })
        })
    }

    /// `values`, with such values for `vars` that `condition` holds.
    fn choose(
        &self,
        values: &Substitution,
        vars: &[Var],
        condition: &Term,
    ) -> Option<Substitution> {
        let mut unknown = without(values, vars);
        let example = self
            .fixpoint
            .prover()
            .example(&unknown.apply(condition), vars)?;
        unknown.extend(restricted(&example, vars));
        Some(unknown)
    }

    /// The loss of the lowest rank that holds the position, which gets the values of its attack.
    fn attack(&mut self, position: &mut Position, below: usize) -> Option<&'a Loss> {
        let losses = self.fixpoint.losses[position.cell].iter();
        let loss = losses
            .take_while(|loss| loss.rank < below)
            .find(|loss| position.values.apply(&loss.region).is_true())?;
        let attack = self.fixpoint.attack(loss.attack);
        let threat = loss.threat.and(&attack.condition);
        position.values = self.choose(&position.values, &attack.vars, &threat)?;
        Some(loss)
    }

    /// Tries the defender's silent steps breadth first.
    fn reply(&mut self, attacked: &Position, loss: &Loss) -> Option<Reply> {
        let attack = self.fixpoint.attack(loss.attack);
        let mut pending = VecDeque::from([attacked.clone()]);
        let mut seen = vec![self.state_of(attacked)];
        let mut inability = Inability::Outright;
        while let Some(position) = pending.pop_front() {
            if let Some(lost) = self.idle_into_loss(&position, attack, loss.rank) {
                return Some(Reply::Answered(lost));
            }
            let answers = self.direct_answers(&position, loss)?;
            let edges = &self.fixpoint.graph.nodes[position.cell].silent_steps[1 - attack.side];
            let mut successors = Vec::new();
            for edge in edges {
                if let Some(successor) = self.silent_step(&position, attack, edge, loss.rank) {
                    let has_one_way =
                        edge.answer.vars.is_empty() && !matches!(attack.kind, Move::Idle);
                    inability = inability.max(if has_one_way {
                        Inability::EvenSilently
                    } else {
                        Inability::InRelatedStates
                    });
                    successors.push(successor);
                }
            }
            self.has_choices |= answers.len() > 1;
            if let Some(answered) = answers.into_iter().next() {
                self.has_choices |= self.has_rival(attacked, attack);
                return Some(Reply::Answered(answered));
            } else if !self.has_no_answer(&position, attack) {
                return None;
            }
            for successor in successors {
                let state = self.state_of(&successor);
                if seen.len() >= MAX_DEFENDER_STATES {
                    inability = Inability::InRelatedStates;
                } else if !seen.contains(&state) {
                    seen.push(state);
                    pending.push_back(successor);
                }
            }
        }
        Some(Reply::Unable(if self.is_at_root(attacked) {
            Inability::AtRoot
        } else {
            inability
        }))
    }

    /// By the summands themselves, and not by the graph.
    fn has_no_answer(&self, position: &Position, attack: &Attack) -> bool {
        attack.answers.iter().all(|answer| {
            let possible = without(&position.values, &answer.vars).apply(&answer.condition);
            self.fixpoint.prover().refutes(&possible)
        })
    }

    fn wait_after_trace(&self, position: &Position) -> Option<Term> {
        let last = position
            .trace
            .last()
            .map_or(Term::zero(), |action| action.time.clone());
        Some(position.values.apply(&self.now().term())).filter(|now| *now != last)
    }

    fn state_of(&self, position: &Position) -> Vec<Term> {
        let parameters = self.fixpoint.product.game.system.parameters.iter();
        parameters
            .map(|var| position.values.apply(&var.term()))
            .collect()
    }

    /// Whether the root condition is what keeps the defender from using `tau`s.
    fn is_at_root(&self, position: &Position) -> bool {
        let product = self.fixpoint.product;
        let GameKind::Branching { root: Some(root) } = &product.game.kind else {
            return false;
        };
        let mut past_root = position.values.clone();
        past_root.insert(root.clone(), Term::zero());
        let is_possible = |step: &Answer| {
            let vars = [&step.vars[..], std::slice::from_ref(self.now())].concat();
            self.choose(&past_root, &vars, &step.condition).is_some()
        };
        !position.values.apply(&root.term()).is_zero()
            && product.silent_steps.iter().flatten().any(is_possible)
    }

    /// Whether the attacker could take the same visible action with another summand.
    fn has_rival(&self, position: &Position, attack: &Attack) -> bool {
        let Some((number, summand)) = attack.numbered_summand() else {
            return false;
        };
        let label = label_in(attack, &position.values);
        let is_rival = |rival: &Attack| {
            rival
                .numbered_summand()
                .is_some_and(|(other_number, other)| {
                    other_number.side == number.side
                        && other_number != number
                        && other.name() == summand.name()
                })
                && position.values.apply(&rival.condition).is_true()
                && label_in(rival, &position.values) == label
        };
        !label.name.is_tau() && self.fixpoint.product.game.attacks.iter().any(is_rival)
    }

    /// The variables and the condition with which the defender lets the time `later` come, and
    /// the substitution of that for `now`. Only an attack by idling gives it any time.
    fn waiting(&self, attack: &Attack) -> (Vec<Var>, Term, Substitution) {
        let Fixpoint {
            theory, product, ..
        } = self.fixpoint;
        if !matches!(attack.kind, Move::Idle) {
            return (
                Vec::new(),
                Term::truth(true),
                theory.rewriter().substitution([]),
            );
        }
        let now = self.now().term();
        let later = theory.variables().copy(self.now());
        let (mut vars, idles) = product.idles_until(theory, 1 - attack.side, &later.term());
        let condition = Term::all([
            now.at_most(&later.term()),
            later.term().at_most(&attack.time),
            idles.or(&later.term().at_most(&now)),
        ]);
        let delay = theory.rewriter().replacing(self.now(), later.term());
        vars.push(later);
        (vars, condition, delay)
    }

    /// The position itself if it has a loss ranked under `below`, or a later one that has.
    fn idle_into_loss(
        &self,
        position: &Position,
        attack: &Attack,
        below: usize,
    ) -> Option<Position> {
        let lost = self.fixpoint.lost_below(position.cell, below);
        if position.values.apply(&lost).is_true() {
            return Some(position.clone());
        }
        let (vars, waits, delay) = self.waiting(attack);
        let values = self.choose(&position.values, &vars, &waits.and(&delay.apply(&lost)))?;
        Some(Position {
            values: after(&values, &delay)?,
            ..position.clone()
        })
    }

    /// One for each edge that is possible. `None` if one of them is not known to lose.
    fn direct_answers(&self, position: &Position, loss: &Loss) -> Option<Vec<Position>> {
        let attack = self.fixpoint.attack(loss.attack);
        let challenge = self.fixpoint.graph.challenges[loss.attack].get(&position.cell);
        let mut answers = Vec::new();
        for edge in challenge.iter().flat_map(|challenge| &challenge.answers) {
            let answer = &edge.answer;
            let Some(values) = self.choose(&position.values, &answer.vars, &answer.condition)
            else {
                continue;
            };
            let mut answered = self.follow(position, edge, &values)?;
            answered.trace.push(TimedAction {
                time: values.apply(&attack.time),
                label: label_in(attack, &values),
                only: answer.partner.is_none().then_some(attack.side),
            });
            answers.push(answered);
        }
        Some(answers)
    }

    /// Into a loss ranked under `below`, if the edge can lead there.
    fn silent_step(
        &self,
        position: &Position,
        attack: &Attack,
        edge: &Edge,
        below: usize,
    ) -> Option<Position> {
        let (mut vars, waits, delay) = self.waiting(attack);
        vars.extend(edge.answer.vars.iter().cloned());
        let possible = waits.and(&delay.apply(&edge.answer.condition));
        let loses = delay.apply(&edge.leads_to(&self.fixpoint.lost_below(edge.target?, below)));
        let values = self
            .choose(&position.values, &vars, &possible.and(&loses))
            .or_else(|| self.choose(&position.values, &vars, &possible))?;
        let values = after(&values, &delay)?;
        let mut successor = self.follow(position, edge, &values)?;
        successor.trace.push(TimedAction {
            time: values.apply(&self.now().term()),
            label: Label::TAU,
            only: Some(1 - attack.side),
        });
        Some(successor)
    }

    fn follow(&self, position: &Position, edge: &Edge, values: &Substitution) -> Option<Position> {
        Some(Position {
            cell: edge.target?,
            values: after(values, edge.answer.updates.as_ref()?)?,
            trace: position.trace.clone(),
        })
    }
}

/// An earlier step may have left values for `vars`.
fn without(values: &Substitution, vars: &[Var]) -> Substitution {
    let mut values = values.clone();
    values.extend(vars.iter().map(|var| (var.clone(), var.term())));
    values
}
