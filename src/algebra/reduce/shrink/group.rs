//! Control parameters that go together, their joint states, and what each summand does with them.

use std::collections::{BTreeMap, BTreeSet};

use indexmap::{IndexMap, IndexSet};
use tmcrl_base::{Table, TableIndex, table_indices};
use tmcrl_process::Theory;
use tmcrl_process::linear::{Next, Parameter, Summand};
use tmcrl_term::logic::{Term, Var};

use super::control_flow::ControlFlow;

table_indices!(JointStateId);

pub struct Group<'a> {
    pub members: Vec<&'a Parameter>,
    vars: BTreeSet<Var>,
    /// The values of the members, in the order in which they are found from the start.
    pub states: Table<JointStateId, Vec<Term>>,
    /// By the positions of the summands that mention a member.
    pub uses: BTreeMap<usize, Use>,
}

/// What one summand does with a group.
pub struct Use {
    /// What is left of its condition, for the joint states in which it may be enabled.
    pub conditions: IndexMap<Term, Vec<JointStateId>>,
    /// `None` if it changes no member.
    pub target: Option<JointStateId>,
}

impl Use {
    /// The one joint state in which the summand may be enabled, with its condition there.
    pub fn only_source(&self) -> Option<(JointStateId, &Term)> {
        let (condition, states) = self.conditions.first()?;
        (self.conditions.len() == 1 && states.len() == 1).then(|| (states[0], condition))
    }
}

impl<'a> Group<'a> {
    /// The members are among the control parameters of `graph`, and only conditions read them.
    pub fn of(
        theory: &Theory,
        members: Vec<&'a Parameter>,
        graph: &ControlFlow,
        summands: &[Summand],
    ) -> Self {
        let vars = Vec::from_iter(members.iter().map(|member| member.var.clone()));
        let mut states = IndexSet::new();
        let joint_states = graph.states.map(|values| {
            let key = Vec::from_iter(vars.iter().map(|var| values.apply(&var.term())));
            JointStateId::new(states.insert_full(key).0)
        });
        let values = states
            .iter()
            .map(|key| theory.rewriter().binding(&vars, key));
        let values = Table::<JointStateId, _>::from_iter(values);

        let mut sources = BTreeMap::<usize, BTreeSet<JointStateId>>::new();
        let mut targets = BTreeMap::new();
        for edge in &graph.edges {
            let source = joint_states[edge.source];
            sources.entry(edge.summand).or_default().insert(source);
            let target = edge.target.map(|target| joint_states[target]);
            targets.extend(
                target
                    .filter(|&new| new != source)
                    .map(|new| (edge.summand, new)),
            );
        }

        let mut group = Self {
            members,
            vars: vars.into_iter().collect(),
            states: states.into_iter().collect(),
            uses: BTreeMap::new(),
        };
        for &position in &graph.summands {
            let summand = &summands[position];
            let is_member = |term: &Term| term.as_var().is_some_and(|var| group.has(var));
            let assigns = summand.next.updates().any(|(var, _)| group.has(var));
            if !assigns && summand.condition.find(&is_member).is_none() {
                continue;
            }
            let target = targets.get(&position).copied();
            let mut conditions = IndexMap::<Term, Vec<JointStateId>>::new();
            for state in sources.remove(&position).unwrap_or_default() {
                let condition = values[state].apply(&summand.condition);
                if !condition.is_false() {
                    conditions.entry(condition).or_default().push(state);
                }
            }
            group.uses.insert(position, Use { conditions, target });
        }
        group
    }

    pub fn has(&self, var: &Var) -> bool {
        self.vars.contains(var)
    }

    /// `summand` with this condition, and with no assignment to a member.
    pub fn taken_out_of(&self, summand: &Summand, condition: Term) -> Summand {
        let mut rest = Summand {
            condition,
            ..summand.clone()
        };
        if let Next::Again(updates) = &mut rest.next {
            updates.retain(|var, _| !self.has(var));
        }
        rest
    }
}
