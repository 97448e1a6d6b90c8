//! The states that the defender loses, as a least fixed point. The others are the greatest
//! bisimulation or simulation.

use std::borrow::Cow;
use std::collections::VecDeque;

use tmcrl_base::{Table, TableIndex, components, table_indices};

use super::game::{Attack, Game};
use crate::lts::Side;
use crate::reach::arena::{NodeId, Valuations};
use crate::reach::federation::{Federation, Zone};
use crate::reach::zones::position;
use crate::reach::{Abort, SearchMonitor};

table_indices!(GroupId);

/// Nodes that silent steps of the defender connect. The attacker is in the same location in all,
/// and its attacks on them are answered together.
struct Group {
    attacker: Side,
    nodes: Vec<NodeId>,
    has_silent_steps: bool,
    /// Of the next attack by idling.
    horizon: i64,
}

/// The attacks on a group that are made together.
#[derive(Clone, Copy)]
enum Kind {
    Steps,
    Idling,
}

const KINDS: [Kind; 2] = [Kind::Steps, Kind::Idling];

/// Valuations that an attack wins, as every answer meets a loss of lower rank.
pub struct Loss {
    pub rank: usize,
    pub attacker: Side,
    pub attack: Attack,
    pub zones: Federation,
    /// For an idling, the same with the values of the timer that win.
    pub with_timer: Federation,
}

pub struct Solution {
    pub lost: Valuations,
    /// By rank.
    pub losses: Table<NodeId, Vec<Loss>>,
    /// If so, the fixed point was not completed.
    pub is_start_lost: bool,
    groups: Table<GroupId, Group>,
    /// For each attacker.
    group_ids: Vec<Table<NodeId, GroupId>>,
    rank: usize,
    zone_count: usize,
}

impl Solution {
    /// The nodes that answers to `attacker` from this one can pass.
    pub fn group(&self, attacker: Side, node: NodeId) -> &[NodeId] {
        &self.groups[self.group_ids[attacker as usize][node]].nodes
    }
}

impl Game<'_> {
    pub fn solve(&self, monitor: &mut SearchMonitor<'_>) -> Result<Solution, Abort> {
        let arena = self.arena;
        let mut solution = Solution {
            lost: arena.nothing(),
            losses: arena.nodes.map(|_| Vec::new()),
            is_start_lost: false,
            groups: Table::default(),
            group_ids: Vec::new(),
            rank: 0,
            zone_count: 0,
        };
        for &attacker in self.rules.attackers() {
            let group_ids = self.add_groups(attacker, &mut solution.groups);
            solution.group_ids.push(group_ids);
        }
        let start = self.start();
        let initial = arena.initial(arena.starts[0])?;
        let mut groups = Vec::from_iter(solution.groups.ids());
        groups.sort_by_key(|&group| solution.groups[group].nodes[0]);
        // Steps go first, so that a defender counts a loss which needs time as the later one.
        let mut waiting = VecDeque::from_iter(
            KINDS
                .iter()
                .flat_map(|&kind| groups.iter().map(move |&group| (group, kind))),
        );
        let mut is_waiting = solution.groups.map(|_| [true; KINDS.len()]);
        while let Some((group, kind)) = waiting.pop_front() {
            is_waiting[group][kind as usize] = false;
            arena.check(monitor, arena.federations.bytes(solution.zone_count))?;
            for node in self.attack_group(group, kind, &mut solution)? {
                if node == start && arena.federations.meets(&solution.lost[start], &initial)? {
                    solution.is_start_lost = true;
                    return Ok(solution);
                }
                let incoming = arena.nodes[node].incoming.iter();
                let sources =
                    incoming.filter_map(|&transition| arena.transitions[transition].source);
                for affected in sources.chain([node]) {
                    for group in solution.group_ids.iter().map(|ids| ids[affected]) {
                        for kind in KINDS {
                            if !std::mem::replace(&mut is_waiting[group][kind as usize], true) {
                                waiting.push_back((group, kind));
                            }
                        }
                    }
                }
            }
        }
        Ok(solution)
    }

    pub fn start(&self) -> NodeId {
        self.arena.transitions[self.arena.starts[0]].target
    }

    /// An idling beyond all constants.
    fn longest_horizon(&self) -> i64 {
        self.arena.space.lu_bounds.ceiling.saturating_add(1)
    }

    /// Gives the group of each node.
    fn add_groups(
        &self,
        attacker: Side,
        groups: &mut Table<GroupId, Group>,
    ) -> Table<NodeId, GroupId> {
        let defender = attacker.other();
        let silent = self
            .arena
            .transitions
            .iter()
            .filter(|(id, step)| self.is_alone(defender, *id) && !self.is_behind(step.target));
        let arcs = Vec::from_iter(
            silent.filter_map(|(_, step)| Some((step.source?.index(), step.target.index()))),
        );
        let both_ways = arcs
            .iter()
            .flat_map(|&(source, target)| [(source, target), (target, source)]);
        let numbers = components(self.arena.nodes.len(), both_ways);
        let mut ids = vec![None; numbers.len()];
        let join = |node: NodeId| {
            let id = *ids[numbers[node.index()]].get_or_insert_with(|| {
                groups.push(Group {
                    attacker,
                    nodes: Vec::new(),
                    has_silent_steps: false,
                    horizon: self.longest_horizon(),
                })
            });
            groups[id].nodes.push(node);
            id
        };
        let group_ids: Table<NodeId, GroupId> = self.arena.nodes.ids().map(join).collect();
        let cycles = components(self.arena.nodes.len(), arcs.iter().copied());
        for (source, target) in arcs {
            let group = &mut groups[group_ids[NodeId::new(source)]];
            group.has_silent_steps = true;
            // An answer takes a layer for each round of a silent cycle, so such idlings start short.
            if cycles[source] == cycles[target] {
                group.horizon = 1;
            }
        }
        group_ids
    }

    /// Makes each attack of a kind once, and gives the nodes that have lost valuations by that.
    fn attack_group(
        &self,
        id: GroupId,
        kind: Kind,
        solution: &mut Solution,
    ) -> Result<Vec<NodeId>, Abort> {
        let Group {
            attacker,
            ref nodes,
            horizon,
            ..
        } = solution.groups[id];
        let automaton = self.product.sides[attacker as usize];
        let location = &automaton.locations[self.location(attacker, nodes[0])];
        let attacks = match kind {
            Kind::Steps => Vec::from_iter(location.outgoing.iter().map(|&edge| Attack::Step(edge))),
            Kind::Idling => {
                Vec::from_iter((!location.is_urgent).then_some(Attack::Idle { horizon }))
            }
        };
        let mut changed = Vec::new();
        for attack in attacks {
            let losses = self.new_losses(&solution.groups[id], attack, solution)?;
            if !losses.is_empty() && matches!(attack, Attack::Idle { .. }) {
                // A loss far ahead would otherwise come nearer by one unit at a time.
                solution.groups[id].horizon = horizon.saturating_mul(2).min(self.longest_horizon());
            }
            solution.rank += 1;
            for (node, loss) in losses {
                self.arena
                    .federations
                    .add(&mut solution.lost[node], loss.zones.clone())?;
                solution.zone_count += 2 * loss.zones.len() + loss.with_timer.len();
                solution.losses[node].push(loss);
                changed.push(node);
            }
        }
        changed.sort_unstable();
        changed.dedup();
        Ok(changed)
    }

    fn new_losses(
        &self,
        group: &Group,
        attack: Attack,
        solution: &Solution,
    ) -> Result<Vec<(NodeId, Loss)>, Abort> {
        let federations = &self.arena.federations;
        let attacker = group.attacker;
        let lost = &solution.lost;
        let mut threats = Vec::new();
        for &node in &group.nodes {
            let zones = self.unanswered_at_once(attacker, attack, node, lost)?;
            threats.push((node, self.not_yet_lost(zones, node, &lost[node])?));
        }
        threats.retain(|(_, zones)| !zones.is_empty());
        if group.has_silent_steps && !threats.is_empty() {
            let answers = self.answers(attacker, attack, &group.nodes, &|node| {
                Cow::from(&lost[node])
            })?;
            for (node, zones) in &mut threats {
                let open = federations.not_covered(std::mem::take(zones), answers.at(*node))?;
                *zones = self.not_yet_lost(
                    federations.minus(&open, answers.at(*node))?,
                    *node,
                    &lost[*node],
                )?;
            }
            threats.retain(|(_, zones)| !zones.is_empty());
        }
        let loss = |(node, with_timer): (NodeId, Federation)| {
            let mut zones = federations.compact(self.without_timer(with_timer.clone()))?;
            // What is not reached may as well be lost too, if that leaves no pieces.
            if federations.covers(
                &[&zones[..], &lost[node]].concat(),
                &self.arena.nodes[node].reachable,
            )? {
                zones.clone_from(&self.universes[node]);
            }
            let with_timer = match attack {
                Attack::Step(_) => Vec::new(),
                Attack::Idle { .. } => with_timer,
            };
            Ok((
                node,
                Loss {
                    rank: solution.rank,
                    attacker,
                    attack,
                    zones,
                    with_timer,
                },
            ))
        };
        threats.into_iter().map(loss).collect()
    }

    fn without_timer(&self, zones: Federation) -> Federation {
        self.arena
            .federations
            .freed(zones, position(Some(self.product.timer)))
    }

    /// Those of the `zones` with a valuation that the search has met in a node, and that is not `lost`.
    fn not_yet_lost(
        &self,
        zones: Federation,
        node: NodeId,
        lost: &[Zone],
    ) -> Result<Federation, Abort> {
        let federations = &self.arena.federations;
        let mut new = Vec::new();
        for zone in zones {
            let whole = federations.not_covered(self.without_timer(vec![zone.clone()]), lost)?;
            for reached in self.arena.nodes[node].reachable.chunks(1) {
                if !federations.covers(lost, &federations.meet(&whole, reached)?)? {
                    new.push(zone);
                    break;
                }
            }
        }
        Ok(new)
    }
}
