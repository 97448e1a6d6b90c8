//! The body of a sum over `Func`.

use tmcrl_process::flow::{conjuncts, is_law_of};
use tmcrl_process::{Expr, LocalId, Process, ProcessKind, flow};
use tmcrl_term::logic::Term;

use super::{Faults, Lowered, Lowering};
use crate::terms::Node;

impl Lowering<'_> {
    /// Some flow breaks any law, so the other branch is always possible.
    pub(super) fn flows(&mut self, flows: &[LocalId], body: &Process) -> Lowered {
        let ProcessKind::Conditional(condition, both) = &body.kind else {
            return Err(flow::unsupported(
                body.span,
                "a sum over `Func` needs a condition that gives the flow's law",
            ));
        };
        let parts = conjuncts(condition);
        let otherwise = self.head(&both[1])?;
        let laws = flows
            .iter()
            .map(|&flow| {
                self.theory
                    .law(flow, &parts, condition.span, &mut self.scope)
            })
            .collect::<Lowered<Vec<_>>>()?;
        for &flow in flows.iter() {
            self.theory.open(flow, None, &mut self.scope);
        }
        let is_law = |part: &Expr| flows.iter().any(|&flow| is_law_of(flow, part));
        let others = parts.iter().filter(|part| !is_law(part));
        let guard = Term::all(
            others
                .map(|part| self.term(part))
                .collect::<Lowered<Vec<_>>>()?,
        );
        let then = self.head(&both[0])?;
        let mut id = self.add(Node::Guard(guard, then));
        if self.faults == Faults::Marked {
            let hazards = self.theory.hazards_of_conjunction(&parts, &mut self.scope);
            id = self.with_faults_on_arrival(id, &hazards);
        }
        for (&flow, law) in flows.iter().zip(laws) {
            let flow = flow::close(flow, law, &mut self.scope);
            id = self.add(Node::Flow(flow.into(), id));
        }
        Ok(if self.is_nothing(otherwise) {
            id
        } else {
            self.add(Node::Choice(vec![id, otherwise]))
        })
    }
}
