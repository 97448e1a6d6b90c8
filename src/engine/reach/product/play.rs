//! A play of a lost game, with exact times. The attacker follows the ranks down, and the defender
//! holds out for as long as it can.

use std::borrow::Cow;

use tmcrl_base::TableIndex;
use tmcrl_base::number::Rational;
use tmcrl_model::{Fraction, RealId};

use super::answers::{Answers, Way};
use super::compose::Move;
use super::game::{Attack, Game, Rules};
use super::position::Position;
use super::solve::{Loss, Solution};
use crate::lts::Side;
use crate::reach::arena::NodeId;
use crate::reach::{Abort, GaveUp};

pub struct Play {
    pub steps: Vec<PlayedStep>,
    /// The time up to which both sides go.
    pub now: Rational,
    /// The side that makes the attack which has no answer.
    pub attacker: Side,
    pub attack: Attack,
    /// When that ends.
    pub until: Rational,
}

pub struct PlayedStep {
    pub time: Rational,
    pub edges: Move,
    /// In the round that it belongs to.
    pub attacker: Side,
}

/// A state on the way of an answer.
struct Waypoint {
    position: Position,
    /// How many steps of the play lead to it.
    steps: usize,
}

/// What an answer keeps out of.
#[derive(Clone, Copy)]
struct Caution {
    /// The losses of lower rank than this.
    rank: usize,
    may_fall_behind: bool,
}

struct Player<'a> {
    game: &'a Game<'a>,
    solution: &'a Solution,
    steps: Vec<PlayedStep>,
}

impl Game<'_> {
    pub fn play(&self, solution: &Solution) -> Result<Play, Abort> {
        let mut player = Player {
            game: self,
            solution,
            steps: Vec::new(),
        };
        let timer = self.product.timer;
        let origin = Position::origin(self.start(), (0..=timer.index()).map(RealId::new));
        let mut position = origin.after(&self.arena.transitions[self.arena.starts[0]]);
        let mut rank = usize::MAX;
        loop {
            let loss = player.loss_at(&position).filter(|loss| loss.rank < rank);
            let loss = loss.ok_or(GaveUp::Witness)?;
            rank = loss.rank;
            let until = player.set_timer(&mut position, loss)?;
            let Some(answers) = player.best_answers(&position, loss)? else {
                return Ok(Play {
                    steps: player.steps,
                    now: position.now,
                    attacker: loss.attacker,
                    attack: loss.attack,
                    until,
                });
            };
            position = player.answer(position, loss.attacker, &answers)?;
        }
    }
}

impl<'a> Player<'a> {
    /// The one of lowest rank.
    fn loss_at(&self, position: &Position) -> Option<&'a Loss> {
        let mut losses = self.solution.losses[position.node].iter();
        losses.find(|loss| position.is_in(&loss.zones, &self.game.arena.federations))
    }

    /// Chooses how long an idling takes, and gives the time at which the attack ends.
    fn set_timer(&self, position: &mut Position, loss: &Loss) -> Result<Rational, Abort> {
        let Attack::Idle { horizon } = loss.attack else {
            return Ok(position.now.clone());
        };
        let arena = self.game.arena;
        let timer = self.game.product.timer;
        let horizon = Fraction {
            numerator: horizon,
            denominator: arena.space.lu_bounds.scale,
        }
        .rational();
        position.clocks[timer] = horizon.clone();
        let speeds = |clock: RealId| -i64::from(clock == timer);
        let until = position.first_time_in(&loss.with_timer, &speeds, None, &arena.federations);
        let until = until.ok_or(GaveUp::Witness)?;
        position.clocks[timer] = &horizon - &(&until - &position.now);
        Ok(until)
    }

    /// Those that meet only losses of as high a rank as can be. `None` if there is no answer at all.
    fn best_answers(&self, position: &Position, loss: &Loss) -> Result<Option<Answers>, Abort> {
        let arena = self.game.arena;
        let group = self.solution.group(loss.attacker, position.node);
        let targets = group
            .iter()
            .flat_map(|&node| arena.outgoing(node))
            .map(|(_, step)| step.target);
        let losses = targets
            .chain(group.iter().copied())
            .flat_map(|node| &self.solution.losses[node]);
        let mut ranks = Vec::from_iter(
            losses
                .map(|other| other.rank)
                .filter(|&rank| rank < loss.rank),
        );
        ranks.sort_unstable();
        ranks.dedup();
        let choices: &[bool] = match self.game.rules {
            Rules::Bisimulation => &[false],
            Rules::Simulation => &[false, true],
        };
        for &may_fall_behind in choices {
            let mut best = None;
            let mut candidates = ranks.as_slice();
            while let (lower, [rank, higher @ ..]) = candidates.split_at(candidates.len() / 2) {
                let answers = self.answers(
                    loss,
                    group,
                    Caution {
                        rank: *rank,
                        may_fall_behind,
                    },
                )?;
                if position.is_in(answers.at(position.node), &arena.federations) {
                    best = Some(answers);
                    candidates = higher;
                } else {
                    candidates = lower;
                }
            }
            if best.is_some() {
                return Ok(best);
            }
        }
        Ok(None)
    }

    fn answers(&self, loss: &Loss, group: &[NodeId], caution: Caution) -> Result<Answers, Abort> {
        let game = self.game;
        let avoided = |node: NodeId| {
            if game.is_behind(node) && !caution.may_fall_behind {
                return Cow::from(&game.universes[node]);
            }
            let earlier = self.solution.losses[node]
                .iter()
                .take_while(|other| other.rank < caution.rank);
            earlier
                .flat_map(|other| other.zones.iter().cloned())
                .collect()
        };
        game.answers(loss.attacker, loss.attack, group, &avoided)
    }

    /// Plays an answer, up to where the attacker goes on.
    fn answer(
        &mut self,
        mut position: Position,
        attacker: Side,
        answers: &Answers,
    ) -> Result<Position, Abort> {
        let arena = self.game.arena;
        let federations = &arena.federations;
        let mut waypoints = Vec::new();
        loop {
            let mut layers = answers
                .layers
                .iter()
                .filter(|layer| layer.node == position.node);
            let layer = layers.find(|layer| position.is_in(&layer.zones, federations));
            let way = layer.ok_or(GaveUp::Witness)?.way;
            match way {
                Way::HasIdled => {}
                Way::Matches(id) | Way::Silent(id) => {
                    let edges = self.game.moves[id];
                    self.steps.push(PlayedStep {
                        time: position.now.clone(),
                        edges,
                        attacker,
                    });
                    position = position.after(&arena.transitions[id]);
                }
                Way::Idles(layer) => {
                    let end = position.first_time_in(
                        &answers.layers[layer].zones,
                        &|_| 1,
                        None,
                        federations,
                    );
                    let end = end.ok_or(GaveUp::Witness)?;
                    let mut losses = self.solution.losses[position.node].iter();
                    let time = losses.find_map(|loss| {
                        position.first_time_in(&loss.zones, &|_| 1, Some(&end), federations)
                    });
                    waypoints.extend(time.map(|time| Waypoint {
                        position: position.at(time),
                        steps: self.steps.len(),
                    }));
                    position = position.at(end);
                }
            }
            waypoints.push(Waypoint {
                position: position.clone(),
                steps: self.steps.len(),
            });
            if matches!(way, Way::HasIdled | Way::Matches(_)) {
                break;
            }
        }
        if self.game.rules == Rules::Simulation {
            return Ok(position);
        }
        let rank = |waypoint: &Waypoint| {
            self.loss_at(&waypoint.position)
                .map_or(usize::MAX, |loss| loss.rank)
        };
        let worst = waypoints
            .into_iter()
            .min_by_key(rank)
            .ok_or(GaveUp::Witness)?;
        self.steps.truncate(worst.steps);
        Ok(worst.position)
    }
}
