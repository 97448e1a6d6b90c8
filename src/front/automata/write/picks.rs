//! An edge that picks a value becomes one edge for each.

use tmcrl_model::{Condition, Edge, Int, Pick, Rule, Value};
use tmcrl_term::logic::Substitution;

use super::access::Code;
use super::{Draft, MOST_EDGES, Unfit};

impl Draft {
    pub(super) fn unfold_picks(&mut self) -> Result<(), Unfit> {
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
            return Err(Unfit("a synchronisation chooses a value".to_owned()));
        }
        Ok(())
    }

    fn unfold(&mut self, mut edge: Edge, tried: &mut usize) -> Result<(), Unfit> {
        if matches!(edge.rule.guard, Condition::Test(Int::Constant(0))) {
            return Ok(());
        } else if edge.rule.picks.is_empty() {
            return self.add_edge(edge).map(drop);
        }
        let pick = edge.rule.picks.remove(0);
        let slot = self.model.slots[pick.slot].clone();
        let name = slot.var.name();
        let (Int::Constant(low), Int::Constant(high)) = (pick.low, pick.high) else {
            return Err(Unfit(format!(
                "the values that `{name}` is chosen from depend on the state"
            )));
        };
        for value in low..=high {
            *tried += 1;
            let known = Value::try_from(value).ok().filter(|_| *tried <= MOST_EDGES);
            let known =
                known.ok_or_else(|| Unfit(format!("`{name}` is chosen from too many values")))?;
            let mut own = edge.clone();
            let meaning = |id| (id == pick.slot).then_some(Int::Constant(value));
            let rule = &mut own.rule;
            (rule.guard, rule.effect) = (
                rule.guard.replaced(&meaning),
                rule.effect.replaced(&meaning),
            );
            for Pick { low, high, .. } in &mut rule.picks {
                (*low, *high) = (low.replaced(&meaning), high.replaced(&meaning));
            }
            let substitution = Substitution::single(&slot.var, slot.term_of(known));
            for argument in own.label.iter_mut().flat_map(|label| &mut label.arguments) {
                *argument = self
                    .model
                    .formulas
                    .push(substitution.apply(&self.model.formulas[*argument]));
            }
            self.unfold(own, tried)?;
        }
        Ok(())
    }
}
