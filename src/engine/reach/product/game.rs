//! The game of bisimulation or simulation on the product: what an attacker can do, and from where
//! the defender can answer it.
//!
//! The zones of the search include more than can be reached, and some of the surplus may be judged
//! wrongly. That does no harm: the states that can be reached are closed under moves, so what is
//! found of them depends on them alone.

use std::borrow::Cow;

use rustc_hash::FxHashMap;
use tmcrl_base::Table;
use tmcrl_model::{Bound, LocationId, Step};

use super::automaton::{Edge, EdgeIndex};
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

/// The valuations of a node that the defender must keep out of.
pub type Avoided<'a> = &'a dyn Fn(NodeId) -> Cow<'a, [Zone]>;

/// From where the defender can answer an attack, as a least fixed point.
#[derive(Default)]
pub struct Answers {
    /// Each leads to an earlier one, or ends the answer.
    pub layers: Vec<Layer>,
    by_node: FxHashMap<NodeId, Federation>,
}

pub struct Layer {
    pub node: NodeId,
    pub zones: Federation,
    pub way: Way,
}

/// How an answer goes on.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Way {
    /// It ends with this transition, in which the attacker takes its step.
    Matches(TransitionId),
    /// It has idled long enough.
    HasIdled,
    Silent(TransitionId),
    /// It idles into the layer at this position.
    Idles(usize),
}

impl Rules {
    pub fn attackers(self) -> &'static [Side] {
        match self {
            Self::Bisimulation => &Side::BOTH,
            Self::Simulation => &[Side::Left],
        }
    }
}

impl Answers {
    pub fn at(&self, node: NodeId) -> &[Zone] {
        self.by_node.get(&node).map_or(&[], Vec::as_slice)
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

    fn timer_is(&self, time: i64) -> Result<[Face; 2], Abort> {
        let at_most = Face {
            plus: position(Some(self.product.timer)),
            minus: 0,
            entry: entry(time, false)?,
        };
        Ok([at_most, at_most.strict().negation()])
    }

    /// From where in a node the attacker can make an attack, by its own semantics alone.
    pub fn sources(
        &self,
        attacker: Side,
        attack: Attack,
        node: NodeId,
    ) -> Result<Federation, Abort> {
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

    /// No silent step of the defender may lead into `nodes` from outside, or out of them.
    pub fn answers(
        &self,
        attacker: Side,
        attack: Attack,
        nodes: &[NodeId],
        avoided: Avoided<'_>,
    ) -> Result<Answers, Abort> {
        let arena = self.arena;
        let federations = &arena.federations;
        let obstacles = |node| match self.rules {
            Rules::Bisimulation => avoided(node),
            Rules::Simulation => Cow::default(),
        };
        let add = |answers: &mut Answers, Layer { node, zones, way }| {
            let known = answers.by_node.entry(node).or_default();
            let zones = federations.not_covered(zones, known)?;
            let zones =
                federations.not_covered(federations.minus(&zones, &obstacles(node))?, known)?;
            if !zones.is_empty() {
                federations.add(known, zones.clone())?;
                answers.layers.push(Layer { node, zones, way });
            }
            Ok::<(), Abort>(())
        };
        let mut answers = Answers::default();
        for &node in nodes {
            for layer in self.ends(attacker, attack, node, avoided)? {
                add(&mut answers, layer)?;
            }
        }
        let mut next = 0;
        while let Some(&Layer {
            node,
            ref zones,
            way,
        }) = answers.layers.get(next)
        {
            let mut earlier = Vec::new();
            let may_idle = matches!(attack, Attack::Idle { .. }) && !arena.nodes[node].is_urgent;
            if may_idle && !matches!(way, Way::Idles(_)) {
                let past =
                    federations.delayed_avoiding(zones, &obstacles(node), Direction::Past)?;
                let zones = federations.meet(&past, &self.universes[node])?;
                earlier.push(Layer {
                    node,
                    zones,
                    way: Way::Idles(next),
                });
            }
            for &id in &arena.nodes[node].incoming {
                let transition = &arena.transitions[id];
                if let Some(source) = transition.source
                    && self.is_alone(attacker.other(), id)
                {
                    let enabled = self.enabled(&self.universes[source], id)?;
                    let zones = federations.preimage(&enabled, &transition.step, zones)?;
                    earlier.push(Layer {
                        node: source,
                        zones,
                        way: Way::Silent(id),
                    });
                }
            }
            for layer in earlier {
                add(&mut answers, layer)?;
            }
            next += 1;
        }
        Ok(answers)
    }

    /// Where in a node an answer can end.
    fn ends(
        &self,
        attacker: Side,
        attack: Attack,
        node: NodeId,
        avoided: Avoided<'_>,
    ) -> Result<Vec<Layer>, Abort> {
        let federations = &self.arena.federations;
        let universe = &self.universes[node];
        let edge = match attack {
            Attack::Step(edge) => edge,
            Attack::Idle { horizon } => {
                let has_idled = federations.within(universe, &self.timer_is(horizon)?)?;
                let zones = federations.minus(&has_idled, &avoided(node))?;
                return Ok(vec![Layer {
                    node,
                    zones,
                    way: Way::HasIdled,
                }]);
            }
        };
        let mut ends = Vec::new();
        for (id, transition) in self.arena.outgoing(node) {
            if self.moves[id][attacker as usize] == Some(edge) {
                let zones = self.safely_enabled(universe, id, &avoided(transition.target))?;
                ends.push(Layer {
                    node,
                    zones,
                    way: Way::Matches(id),
                });
            }
        }
        Ok(ends)
    }
}
