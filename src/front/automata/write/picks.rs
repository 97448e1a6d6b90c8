//! An edge that picks a value becomes one edge for each.

use tmcrl_model::{Condition, Edge, Int, Pick, Rule, Value};

use super::effort::MAX_EDGES;
use super::{Draft, Inexpressible};
use crate::automata::access::Code;

impl Draft {
    pub(super) fn unfold_picks(&mut self) -> Result<(), Inexpressible> {
        for id in self.lone_edges() {
            if !self.model.edges[id].rule.picks.is_empty() {
                let edge = self.model.edges[id].clone();
                // It keeps its index, and is never written.
                self.model.edges[id].rule = Rule {
                    test: Int::Constant(0),
                    ..Rule::default()
                };
                self.unfold(edge, &mut 0)?;
            }
        }
        if self
            .model
            .edges
            .values()
            .any(|edge| !edge.rule.picks.is_empty())
        {
            return Err(Inexpressible(
                "a synchronisation chooses a value".to_owned(),
            ));
        }
        Ok(())
    }

    fn unfold(&mut self, mut edge: Edge, tried: &mut usize) -> Result<(), Inexpressible> {
        if matches!(edge.rule.guard, Condition::Test(Int::Constant(0))) {
            return Ok(());
        } else if edge.rule.picks.is_empty() {
            return self.add_edge(edge).map(drop);
        }
        let pick = edge.rule.picks.remove(0);
        let slot = self.model.slots[pick.slot].clone();
        let name = slot.var.name();
        let (Int::Constant(low), Int::Constant(high)) = (pick.low, pick.high) else {
            return Err(Inexpressible(format!(
                "the values that `{name}` is chosen from depend on the state"
            )));
        };
        for value in low..=high {
            *tried += 1;
            let known = Value::try_from(value).ok().filter(|_| *tried <= MAX_EDGES);
            let known = known
                .ok_or_else(|| Inexpressible(format!("`{name}` is chosen from too many values")))?;
            let mut instance = edge.clone();
            let meaning = |id| (id == pick.slot).then_some(Int::Constant(value));
            let rule = &mut instance.rule;
            rule.guard = rule.guard.replaced(&meaning);
            rule.effect = rule.effect.replaced(&meaning);
            for Pick { low, high, .. } in &mut rule.picks {
                *low = low.replaced(&meaning);
                *high = high.replaced(&meaning);
            }
            let substitution = self
                .model
                .rewriter
                .replacing(&slot.var, slot.term_of(known));
            for argument in instance
                .label
                .iter_mut()
                .flat_map(|label| &mut label.arguments)
            {
                *argument = self
                    .model
                    .formulas
                    .push(substitution.apply(&self.model.formulas[*argument]));
            }
            self.unfold(instance, tried)?;
        }
        Ok(())
    }
}
