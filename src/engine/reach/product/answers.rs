//! The answers to an attack in which the defender may take silent steps.

use std::borrow::Cow;

use rustc_hash::FxHashMap;

use super::game::{Attack, Game, Rules};
use crate::lts::Side;
use crate::reach::Abort;
use crate::reach::arena::{NodeId, TransitionId};
use crate::reach::federation::{Direction, Federation, Zone};

/// The valuations of a node that the defender must keep out of.
pub type Avoided<'a> = &'a dyn Fn(NodeId) -> Cow<'a, [Zone]>;

/// From where the defender can answer an attack, as a least fixed point.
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

impl Answers {
    pub fn at(&self, node: NodeId) -> &[Zone] {
        self.by_node.get(&node).map_or(&[], Vec::as_slice)
    }
}

impl Game<'_> {
    /// No silent step of the defender may lead out of `nodes`, but that by which it falls behind.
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
        let behind = self.falling_behind(nodes[0]).map(|(_, behind)| behind);
        let nodes = || nodes.iter().copied().chain(behind);
        let mut answers = Answers {
            layers: Vec::new(),
            by_node: nodes().map(|node| (node, Vec::new())).collect(),
        };
        for node in nodes() {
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
                    && answers.by_node.contains_key(&source)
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
