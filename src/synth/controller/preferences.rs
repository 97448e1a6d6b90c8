//! Which commands a controller would like to send, safety aside.
//!
//! On a path, those that bring the next step nearer. Under a prohibition, where doing nothing is
//! often safe and seldom of use, those that bring a waiting part nearer to its initial state, and
//! those that set a plant at rest going.

use std::collections::VecDeque;

use tmcrl_base::{Table, TableIndex};
use tmcrl_model::ComponentId;

use super::composite::{Composite, CompositeArc, Target, VertexId};
use super::objective::Objective;

/// The least number of commands after which the plant can reach some goal.
type Costs = Table<VertexId, usize>;

const UNREACHABLE: usize = usize::MAX;

/// The sooner, the more pressing.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Priority {
    Progress,
    /// Commands with this priority take turns.
    Activation,
    /// It is only sent if waiting is unsafe.
    Safety,
}

pub struct Preferences<'a> {
    composite: &'a Composite<'a>,
    objective: &'a Objective,
    to_goal: Costs,
    to_activity: Costs,
}

impl<'a> Preferences<'a> {
    pub(super) fn new(composite: &'a Composite<'a>, objective: &'a Objective) -> Self {
        let to_goal = match objective.path() {
            Some(_) => costs(composite, |vertex| {
                let steps = composite
                    .leaving(vertex)
                    .filter(|arc| composite.advances(arc));
                steps.map(|arc| usize::from(arc.is_command())).min()
            }),
            None => costs(composite, |vertex| {
                composite.vertices[vertex]
                    .locations
                    .iter()
                    .all(|location| location.index() == 0)
                    .then_some(0)
            }),
        };
        let to_activity = costs(composite, |vertex| {
            composite.uncontrollable(vertex).next().map(|_| 0)
        });
        Self {
            composite,
            objective,
            to_goal,
            to_activity,
        }
    }

    /// Whether the path goes on from here only after a command.
    pub fn awaits_command(&self, vertex: VertexId) -> bool {
        let next = self
            .objective
            .path()
            .and_then(|path| path.after(self.composite.vertices[vertex].position));
        next.is_some() && self.to_goal[vertex] > 0
    }

    pub fn can_be_helped(&self, vertex: VertexId) -> bool {
        self.composite
            .leaving(vertex)
            .any(|arc| arc.is_command() && self.is_progress(arc))
    }

    /// Whether the plant may put off the step from a position for ever, and no command can hurry it.
    pub fn may_linger(&self, position: usize) -> bool {
        let composite = self.composite;
        composite
            .vertices
            .iter()
            .filter(|(_, vertex)| vertex.position == position)
            .any(|(id, vertex)| {
                let mut arcs = composite.uncontrollable(id).filter(|arc| !arc.is_threat());
                !self.can_be_helped(id)
                    && arcs.any(|arc| vertex.deadline.is_true() || !composite.advances(arc))
            })
    }

    /// `None` if the command is never worth sending here. The `uncommanded` parts are set going even
    /// while others are active.
    pub fn priority(&self, arc: &CompositeArc, uncommanded: &[ComponentId]) -> Option<Priority> {
        if arc.is_idle || matches!(arc.target, Target::Bad | Target::Unexplored) {
            None
        } else if self.is_progress(arc) {
            Some(Priority::Progress)
        } else if self.objective.path().is_none() && self.is_activation(arc, uncommanded) {
            Some(Priority::Activation)
        } else {
            Some(Priority::Safety)
        }
    }

    fn is_progress(&self, arc: &CompositeArc) -> bool {
        match self.objective.path() {
            // A plant that may take the step itself, but need not ever, is made to.
            Some(_) if self.composite.advances(arc) => {
                self.to_goal[arc.source] > 0
                    || self.composite.vertices[arc.source].deadline.is_true()
            }
            Some(_) => self.awaits_command(arc.source) && lowers(&self.to_goal, arc),
            None => lowers(&self.to_goal, arc) && !self.is_busy(arc.source, &arc.movers),
        }
    }

    fn is_activation(&self, arc: &CompositeArc, uncommanded: &[ComponentId]) -> bool {
        let Target::Vertex(target) = arc.target else {
            return false;
        };
        let parts = Vec::from_iter(
            arc.movers
                .iter()
                .copied()
                .filter(|part| uncommanded.contains(part)),
        );
        lowers(&self.to_activity, arc)
            || !self.is_busy(arc.source, &arc.movers) && self.is_busy(target, &parts)
    }

    fn is_busy(&self, vertex: VertexId, parts: &[ComponentId]) -> bool {
        self.composite
            .uncontrollable(vertex)
            .any(|arc| parts.contains(&arc.movers[0]))
    }
}

fn lowers(costs: &Costs, arc: &CompositeArc) -> bool {
    matches!(arc.target, Target::Vertex(target) if costs[target] < costs[arc.source])
}

/// `direct` gives the cost at the goal itself. Steps of the path are not followed.
fn costs(composite: &Composite<'_>, direct: impl Fn(VertexId) -> Option<usize>) -> Costs {
    let mut entering = composite.vertices.map(|_| Vec::new());
    for arc in composite
        .arcs
        .values()
        .filter(|arc| !composite.advances(arc))
    {
        if let Target::Vertex(target) = arc.target {
            entering[target].push(arc);
        }
    }
    let mut costs = Costs::from_iter(
        composite
            .vertices
            .ids()
            .map(|vertex| direct(vertex).unwrap_or(UNREACHABLE)),
    );
    let mut pending =
        VecDeque::from_iter(costs.ids().filter(|&vertex| costs[vertex] != UNREACHABLE));
    while let Some(vertex) = pending.pop_front() {
        for arc in &entering[vertex] {
            let cost = costs[vertex] + usize::from(arc.is_command());
            if cost < costs[arc.source] {
                costs[arc.source] = cost;
                if arc.is_command() {
                    pending.push_back(arc.source)
                } else {
                    pending.push_front(arc.source)
                }
            }
        }
    }
    costs
}
