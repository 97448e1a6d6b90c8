//! What entering a call writes to the records of the parameters that queries name.

use egg::Id;
use rustc_hash::FxHashMap;
use tmcrl_process::linear::{Call, EquationId, Head, Updates};
use tmcrl_term::logic::Term;

use crate::graph::{Graph, Node};

/// The assignments to records on entering a call: its own notes, and those of the calls at the
/// start of its body to which conditions leave no alternative.
#[derive(Default)]
pub struct Entries {
    /// Over the formals of a sequential equation.
    of_bodies: FxHashMap<EquationId, Updates>,
}

impl Entries {
    /// The assignments of `notes`, and then those on entering `call`.
    pub fn after(&mut self, graph: &Graph, notes: &[Call], call: Option<&Call>) -> Updates {
        let records = &graph.analysis.records;
        let equations = &graph.analysis.equations;
        if records.is_empty() {
            return Updates::new();
        }
        let (of_call, last) = match call {
            Some(call) => records.follow(equations, call.clone()),
            None => (Vec::new(), None),
        };
        let assignments = notes
            .iter()
            .chain(&of_call)
            .map(|note| records.assignment(note));
        let mut updates: Updates = assignments.collect();
        let Some((last, body)) = last else {
            return updates;
        };
        if !self.of_bodies.contains_key(&last.equation) {
            let of_body = self.of_term(graph, body);
            self.of_bodies.insert(last.equation, of_body);
        }
        let mut known = equations.binding(&last);
        known.extend(updates.clone());
        let inner = self.of_bodies[&last.equation].iter();
        updates.extend(inner.map(|(record, value)| (record.clone(), known.apply(value))));
        updates
    }

    fn of_term(&mut self, graph: &Graph, id: Id) -> Updates {
        let mut updates = Updates::new();
        let mut branch = |part: Id, condition: &dyn Fn() -> Term| {
            for (record, value) in self.of_term(graph, part) {
                let otherwise = updates.remove(&record).unwrap_or_else(|| record.term());
                updates.insert(record, Term::if_else(&condition(), &value, &otherwise));
            }
        };
        match graph.id_to_node(id) {
            Node::Call(call) => return self.after(graph, &[], Some(call)),
            Node::Then(_, first) | Node::At(_, first) | Node::Before([first, _]) => {
                return self.of_term(graph, *first);
            }
            Node::Guard(condition, part) => branch(*part, &|| condition.clone()),
            Node::Conditional(decision, parts) => {
                for (guard, &part) in decision.guards().iter().zip(parts) {
                    branch(part, &|| guard.clone());
                }
            }
            Node::Choice(parts) => {
                for (index, &part) in parts.iter().enumerate() {
                    let others = || parts[..index].iter().chain(&parts[index + 1..]);
                    let is_alone = || Term::all(others().map(|&other| may_act(graph, other).not()));
                    branch(part, &|| may_act(graph, part).and(&is_alone()));
                }
            }
            _ => {}
        }
        updates
    }
}

/// False only where the conditions in a term leave it neither an action nor a call to start with.
fn may_act(graph: &Graph, id: Id) -> Term {
    match graph.id_to_node(id) {
        Node::Atom(head) => Term::truth(matches!(head, Head::Action(_))),
        Node::Faulty(..) => Term::truth(false),
        Node::Choice(parts) => Term::any(parts.iter().map(|&part| may_act(graph, part))),
        Node::Then(_, first) | Node::At(_, first) | Node::Before([first, _]) => {
            may_act(graph, *first)
        }
        Node::Guard(condition, part) => condition.and(&may_act(graph, *part)),
        Node::Conditional(decision, parts) => Term::any(
            decision
                .guards()
                .iter()
                .zip(parts)
                .map(|(guard, &part)| guard.and(&may_act(graph, part))),
        ),
        binder @ (Node::Sum(_, body) | Node::Flow(_, body)) => {
            may_act(graph, *body).map_literals(&mut |literal| {
                if literal.variables().iter().any(|var| binder.binds(var)) {
                    Term::truth(true)
                } else {
                    literal.clone()
                }
            })
        }
        _ => Term::truth(true),
    }
}
