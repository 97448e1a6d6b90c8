//! What entering a call writes to the records of the parameters that queries name.

use rustc_hash::FxHashMap;
use tmcrl_process::linear::{Call, EquationId, Head, Updates};
use tmcrl_term::logic::Term;

use crate::lineariser::Lineariser;
use crate::records::Assignment;
use crate::terms::{Node, NodeId, Terms};

/// The assignments to records on entering a call: its own, and those of the calls at the
/// start of its body to which conditions leave no alternative.
#[derive(Default)]
pub struct Entries {
    /// Over the formals of a sequential equation.
    of_bodies: FxHashMap<EquationId, Updates>,
}

impl Entries {
    /// The `earlier` assignments, and then those on entering `call`.
    pub fn after(
        &mut self,
        lineariser: &Lineariser,
        earlier: &[Assignment],
        call: Option<&Call>,
    ) -> Updates {
        let equations = &lineariser.terms.equations;
        let mut updates = Updates::from_iter(earlier.iter().cloned());
        let Some(call) = call else { return updates };
        let followed = lineariser.records.follow(equations, call);
        updates.extend(followed.assignments);
        let Some((last, body)) = followed.last else {
            return updates;
        };
        if !self.of_bodies.contains_key(&last.equation) {
            let of_body = self.of_term(lineariser, body);
            self.of_bodies.insert(last.equation, of_body);
        }
        let mut known = equations.binding(&last);
        known.extend(updates.clone());
        let inner = self.of_bodies[&last.equation].iter();
        updates.extend(inner.map(|(record, value)| (record.clone(), known.apply(value))));
        updates
    }

    fn of_term(&mut self, lineariser: &Lineariser, id: NodeId) -> Updates {
        let terms = &lineariser.terms;
        let mut updates = Updates::new();
        let mut branch = |part: NodeId, condition: &dyn Fn() -> Term| {
            for (record, value) in self.of_term(lineariser, part) {
                let otherwise = updates.remove(&record).unwrap_or_else(|| record.term());
                updates.insert(record, Term::if_else(&condition(), &value, &otherwise));
            }
        };
        match &terms[id] {
            Node::Call(call) => return self.after(lineariser, &[], Some(call)),
            Node::Then(_, first) | Node::At(_, first) | Node::Before([first, _]) => {
                return self.of_term(lineariser, *first);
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
                    let is_alone = || Term::all(others().map(|&other| may_act(terms, other).not()));
                    branch(part, &|| may_act(terms, part).and(&is_alone()));
                }
            }
            _ => {}
        }
        updates
    }
}

/// False only where the conditions in a term leave it neither an action nor a call to start with.
fn may_act(terms: &Terms, id: NodeId) -> Term {
    match &terms[id] {
        Node::Atom(head) => Term::truth(matches!(head, Head::Action(_))),
        Node::Faulty(..) => Term::truth(false),
        Node::Choice(parts) => Term::any(parts.iter().map(|&part| may_act(terms, part))),
        Node::Then(_, first) | Node::At(_, first) | Node::Before([first, _]) => {
            may_act(terms, *first)
        }
        Node::Guard(condition, part) => condition.and(&may_act(terms, *part)),
        Node::Conditional(decision, parts) => Term::any(
            decision
                .guards()
                .iter()
                .zip(parts)
                .map(|(guard, &part)| guard.and(&may_act(terms, part))),
        ),
        binder @ (Node::Sum(_, body) | Node::Flow(_, body)) => {
            may_act(terms, *body).map_literals(&mut |literal| {
                if literal
                    .variables()
                    .iter()
                    .any(|var| binder.binders().contains(&var))
                {
                    Term::truth(true)
                } else {
                    literal.clone()
                }
            })
        }
        _ => Term::truth(true),
    }
}
