//! The game of bisimulation or simulation on the product: what an attacker can do, and where the
//! defender cannot follow.
//!
//! The zones of the search include more than can be reached, and some of the surplus may be judged
//! wrongly. That does no harm: the states that can be reached are closed under moves, so what is
//! found of them depends on them alone.

use std::slice::from_ref;

use tmcrl_base::Table;
use tmcrl_model::{Bound, LocationId, Step};

use super::automaton::{Edge, EdgeIndex, Meaning};
use super::compose::{Move, Product};
use crate::lts::Side;
use crate::reach::arena::{Arena, NodeId, TransitionId, Valuations};
use crate::reach::dbm::{Face, entry};
use crate::reach::federation::{Direction, Federation, Formula, Zone};
use crate::reach::zones::position;
use crate::reach::{Abort, Constraint};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Rules {
    /// Either side attacks, and an answer may pass through no lost state.
    Bisimulation,
    /// The left side attacks, and it matters only where an answer ends.
    Simulation,
}

#[derive(Clone, Copy)]
pub enum Attack {
    Step(EdgeIndex),
    /// For as long as the timer takes to reach this time, in the unit of the zones. The attacker
    /// sets the timer, and a longer idling is several such attacks.
    Idle {
        horizon: i64,
    },
}

pub struct Game<'a> {
    pub arena: &'a Arena<'a>,
    pub product: &'a Product<'a>,
    pub rules: Rules,
    pub moves: Table<TransitionId, Move>,
    /// Those of the arena, with any value for the timer.
    pub universes: Valuations,
    /// For each side, where an edge meets its guard and then the invariant of its target.
    enabling: [Table<EdgeIndex, Formula>; 2],
    invariants: [Table<LocationId, Formula>; 2],
}

impl Rules {
    pub fn attackers(self) -> &'static [Side] {
        match self {
            Self::Bisimulation => &Side::BOTH,
            Self::Simulation => &[Side::Left],
        }
    }
}

impl<'a> Game<'a> {
    pub fn new(
        arena: &'a Arena<'a>,
        product: &'a Product<'a>,
        rules: Rules,
    ) -> Result<Self, Abort> {
        let timer = position(Some(product.timer));
        let mut game = Self {
            arena,
            product,
            rules,
            moves: arena
                .transitions
                .map(|transition| product.move_of(transition)),
            universes: arena
                .nodes
                .map(|node| arena.federations.freed(node.universe.clone(), timer)),
            enabling: Default::default(),
            invariants: Default::default(),
        };
        for side in Side::BOTH {
            let automaton = product.sides[side as usize];
            for location in automaton.locations.values() {
                let invariant = game.formula(side, &location.invariant)?;
                game.invariants[side as usize].push(invariant);
            }
            for edge in automaton.edges.values() {
                let enabling = game.enabling_formula(side, edge)?;
                game.enabling[side as usize].push(enabling);
            }
        }
        Ok(game)
    }

    fn formula(&self, side: Side, constraint: &Constraint) -> Result<Formula, Abort> {
        let clocks = self.product.clocks(side);
        let zones = &self.arena.federations.zones;
        let face = |bound| zones.face(&Bound::Difference(clocks.difference(bound)));
        constraint
            .iter()
            .map(|case| case.iter().map(face).collect())
            .collect()
    }

    fn enabling_formula(&self, side: Side, edge: &Edge) -> Result<Formula, Abort> {
        let federations = &self.arena.federations;
        let mut step = Step::default();
        step.updates = self.product.clocks(side).updates(&edge.updates);
        let invariant = self.invariants[side as usize][edge.target].iter();
        let admitted: Result<Formula, _> = invariant
            .map(|case| federations.faces_before(&step, case))
            .collect();
        federations.both(&self.formula(side, &edge.guard)?, &admitted?)
    }

    pub fn location(&self, side: Side, node: NodeId) -> LocationId {
        self.product.location(side, &self.arena.nodes[node].slots)
    }

    /// Whether `side` takes this transition while the other stays.
    pub fn is_alone(&self, side: Side, transition: TransitionId) -> bool {
        self.moves[transition][side.other() as usize].is_none()
    }

    /// The valuations of `sources` that can take a transition.
    pub fn enabled(&self, sources: &[Zone], transition: TransitionId) -> Result<Federation, Abort> {
        let mut enabled = sources.to_vec();
        for (enabling, edge) in self.enabling.iter().zip(self.moves[transition]) {
            if let Some(edge) = edge {
                enabled = self
                    .arena
                    .federations
                    .satisfying(&enabled, &enabling[edge])?;
            }
        }
        Ok(enabled)
    }

    /// Those of them that it takes outside `avoided`.
    pub fn safely_enabled(
        &self,
        sources: &[Zone],
        transition: TransitionId,
        avoided: &[Zone],
    ) -> Result<Federation, Abort> {
        let federations = &self.arena.federations;
        let enabled = self.enabled(sources, transition)?;
        let step = &self.arena.transitions[transition].step;
        federations.minus(&enabled, &federations.preimage(&enabled, step, avoided)?)
    }

    pub fn timer_is(&self, time: i64) -> Result<[Face; 2], Abort> {
        let at_most = Face {
            plus: position(Some(self.product.timer)),
            minus: 0,
            entry: entry(time, false)?,
        };
        Ok([at_most, at_most.strict().negation()])
    }

    /// From where in a node the attacker can make an attack, by its own semantics alone.
    fn sources(&self, attacker: Side, attack: Attack, node: NodeId) -> Result<Federation, Abort> {
        let federations = &self.arena.federations;
        let universe = &self.universes[node];
        match attack {
            Attack::Step(edge) => {
                federations.satisfying(universe, &self.enabling[attacker as usize][edge])
            }
            Attack::Idle { horizon } => {
                let invariant = &self.invariants[attacker as usize][self.location(attacker, node)];
                let ends =
                    federations.within(&[federations.everything()], &self.timer_is(horizon)?)?;
                let ends = federations.satisfying(&ends, invariant)?;
                federations.meet(universe, &federations.delayed(&ends, Direction::Past))
            }
        }
    }

    /// The transition by which the right side of a simulation falls behind, unless it has.
    pub fn falling_behind(&self, node: NodeId) -> Option<(TransitionId, NodeId)> {
        let mut transitions = self
            .arena
            .outgoing(node)
            .map(|(id, transition)| (id, transition.target));
        transitions.find(|&(id, target)| self.is_alone(Side::Right, id) && self.is_behind(target))
    }

    pub fn is_behind(&self, node: NodeId) -> bool {
        let right = self.product.sides[Side::Right as usize];
        right.locations[self.location(Side::Right, node)].meaning == Meaning::Behind
    }

    /// From where an attack is won against a defender that takes no silent step. This takes no
    /// complement of what is `lost`, which would cut it into very many zones.
    pub fn unanswered_at_once(
        &self,
        attacker: Side,
        attack: Attack,
        node: NodeId,
        lost: &Valuations,
    ) -> Result<Federation, Abort> {
        let federations = &self.arena.federations;
        let mut unanswered =
            federations.not_covered(self.sources(attacker, attack, node)?, &lost[node])?;
        match attack {
            Attack::Step(edge) => {
                let answers = self.arena.outgoing(node);
                for (id, answer) in
                    answers.filter(|&(id, _)| self.moves[id][attacker as usize] == Some(edge))
                {
                    let mut zones =
                        federations.preimage(&unanswered, &answer.step, &lost[answer.target])?;
                    zones.extend(federations.minus(&unanswered, &self.enabled(&unanswered, id)?)?);
                    unanswered = self.reached_among(zones, node)?;
                }
            }
            Attack::Idle { horizon } => {
                let behind = self.falling_behind(node).map(|(_, behind)| behind);
                for stay in [node].into_iter().chain(behind) {
                    let failing =
                        self.failing_to_idle(attacker.other(), horizon, stay, &lost[stay])?;
                    unanswered =
                        self.reached_among(federations.meet(&unanswered, &failing)?, node)?;
                }
            }
        }
        Ok(unanswered)
    }

    /// Those of the `zones` that the search has met in a node. They stay whole.
    fn reached_among(&self, zones: Federation, node: NodeId) -> Result<Federation, Abort> {
        let federations = &self.arena.federations;
        let mut reached = Vec::new();
        for zone in zones {
            if federations.meets(from_ref(&zone), &self.arena.nodes[node].reachable)? {
                federations.add(&mut reached, vec![zone])?;
            }
        }
        Ok(reached)
    }

    /// From where the defender cannot stay in a node until the timer is at `horizon`, or loses by that.
    fn failing_to_idle(
        &self,
        defender: Side,
        horizon: i64,
        node: NodeId,
        lost: &[Zone],
    ) -> Result<Federation, Abort> {
        let federations = &self.arena.federations;
        let everything = [federations.everything()];
        let at_end @ [in_time, _] = self.timer_is(horizon)?;
        let location = self.location(defender, node);
        if self.product.sides[defender as usize].locations[location].is_urgent {
            return federations.within(&everything, &[in_time.strict()]);
        }
        let ends = federations.within(&everything, &at_end)?;
        let allowed =
            federations.satisfying(&ends, &self.invariants[defender as usize][location])?;
        let mut failures = federations.minus(&ends, &allowed)?;
        failures.extend(match self.rules {
            Rules::Bisimulation => federations.within(lost, &[in_time])?,
            Rules::Simulation => federations.within(lost, &at_end)?,
        });
        Ok(federations.delayed(&failures, Direction::Past))
    }
}
