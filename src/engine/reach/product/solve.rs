//! The states that the defender loses, as a least fixed point. The others are the greatest
//! bisimulation or simulation.

use std::borrow::Cow;
use std::collections::VecDeque;

use tmcrl_base::{Table, TableIndex, components, table_indices};

use super::automaton::Automaton;
use super::game::{Attack, Game};
use crate::lts::Side;
use crate::reach::arena::{NodeId, Valuations};
use crate::reach::federation::Federation;
use crate::reach::zones::position;
use crate::reach::{Abort, SearchMonitor};

table_indices!(GroupId);

/// Nodes that silent steps of the defender connect. The attacker is in the same location in all,
/// and its attacks on them are answered together.
struct Group {
    attacker: Side,
    nodes: Vec<NodeId>,
    /// Of the next attack by idling.
    horizon: i64,
}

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

fn has_silent_cycle(automaton: &Automaton) -> bool {
    let silent = automaton.edges.values().filter(|edge| edge.is_silent);
    let mut arcs = silent.map(|edge| (edge.source.index(), edge.target.index()));
    let cycles = components(automaton.locations.len(), arcs.clone());
    arcs.any(|(source, target)| cycles[source] == cycles[target])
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
        let mut is_waiting = solution.groups.map(|_| true);
        let mut waiting = Vec::from_iter(solution.groups.ids());
        waiting.sort_by_key(|&group| solution.groups[group].nodes[0]);
        let mut waiting = VecDeque::from(waiting);
        while let Some(group) = waiting.pop_front() {
            is_waiting[group] = false;
            arena.check(monitor, arena.federations.bytes(solution.zone_count))?;
            for node in self.attack_group(group, &mut solution)? {
                if node == start && arena.federations.meets(&solution.lost[start], &initial)? {
                    solution.is_start_lost = true;
                    return Ok(solution);
                }
                let incoming = arena.nodes[node].incoming.iter();
                let sources =
                    incoming.filter_map(|&transition| arena.transitions[transition].source);
                for affected in sources.chain([node]) {
                    for group in solution.group_ids.iter().map(|ids| ids[affected]) {
                        if !std::mem::replace(&mut is_waiting[group], true) {
                            waiting.push_back(group);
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
            .filter(|(id, _)| self.is_alone(defender, *id));
        let arcs = silent.filter_map(|(_, step)| Some((step.source?.index(), step.target.index())));
        let both_ways = arcs.flat_map(|(source, target)| [(source, target), (target, source)]);
        let numbers = components(self.arena.nodes.len(), both_ways);
        // An answer takes a layer for each round of a silent cycle, so such idlings start short.
        let horizon = if has_silent_cycle(self.product.sides[defender as usize]) {
            1
        } else {
            self.longest_horizon()
        };
        let mut ids = vec![None; numbers.len()];
        let join = |node: NodeId| {
            let id = *ids[numbers[node.index()]].get_or_insert_with(|| {
                groups.push(Group {
                    attacker,
                    nodes: Vec::new(),
                    horizon,
                })
            });
            groups[id].nodes.push(node);
            id
        };
        self.arena.nodes.ids().map(join).collect()
    }

    /// Makes each attack once, and gives the nodes that have lost valuations by that.
    fn attack_group(&self, id: GroupId, solution: &mut Solution) -> Result<Vec<NodeId>, Abort> {
        let Group {
            attacker,
            ref nodes,
            horizon,
        } = solution.groups[id];
        let automaton = self.product.sides[attacker as usize];
        let location = &automaton.locations[self.location(attacker, nodes[0])];
        let steps = location.outgoing.iter().map(|&edge| Attack::Step(edge));
        let idling = (!location.is_urgent).then_some(Attack::Idle { horizon });
        let mut changed = Vec::new();
        for attack in steps.chain(idling) {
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
        let timer = position(Some(self.product.timer));
        let attacker = group.attacker;
        let lost = |node: NodeId| Cow::from(&solution.lost[node]);
        let answers = self.answers(attacker, attack, &group.nodes, &lost)?;
        let mut losses = Vec::new();
        for &node in &group.nodes {
            let lost = &solution.lost[node];
            let sources = federations.not_covered(self.sources(attacker, attack, node)?, lost)?;
            let mut loss = Loss {
                rank: solution.rank,
                attacker,
                attack,
                zones: Vec::new(),
                with_timer: Vec::new(),
            };
            for zone in federations.minus(&sources, answers.at(node))? {
                let unanswered = federations.freed(vec![zone.clone()], timer);
                // A zone that the search has not met is of no interest. One that it has stays whole.
                let reached = federations.meet(&unanswered, &self.arena.nodes[node].reachable)?;
                if federations.covers(lost, &reached)? {
                    continue;
                }
                federations.add(&mut loss.zones, unanswered)?;
                if matches!(attack, Attack::Idle { .. }) {
                    loss.with_timer.push(zone);
                }
            }
            if !loss.zones.is_empty() {
                losses.push((node, loss));
            }
        }
        Ok(losses)
    }
}
