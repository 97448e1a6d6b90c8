//! Assignments that are simultaneous, where the format runs them one after the other; and slots
//! that are zero between steps.
//!
//! A variable that a step reads after writing it gets a copy. Statements read the copy, which is
//! brought up to date at the end of the step, so that the two are equal in every state.

use std::collections::BTreeMap;

use tmcrl_base::TableIndex;
use tmcrl_model::{
    Amount, EdgeId, Int, Lifetime, Location, LocationId, Pace, Part, Place, Reads, RealId, Rule,
    Slot, Statement,
};
use tmcrl_term::logic::Var;

use super::{Draft, Inexpressible, require_strong_part};
use crate::automata::access::{Code, Variable, Variables, writes};

impl Draft {
    pub(super) fn sequence_effects(&mut self) -> Result<(), Inexpressible> {
        let mut closing = self.add_copies()?;
        for (id, _) in self
            .model
            .slots
            .iter()
            .filter(|(_, slot)| slot.lifetime == Lifetime::Step)
        {
            closing.insert(
                Variable::Slot(id),
                Statement::Assign(Place::single(id), Int::Constant(0)),
            );
        }
        let closing_of = |written: Variables| {
            Vec::from_iter(
                written
                    .iter()
                    .filter_map(|variable| closing.get(variable).cloned()),
            )
        };
        for id in self.lone_edges() {
            let effect = &mut self.model.edges[id].rule.effect;
            effect.extend(closing_of(writes(effect)));
        }
        // Which parts join a synchronisation varies, so a further process closes it.
        let mut closer = None;
        let only = LocationId::new(0);
        for id in self.model.syncs.ids() {
            let edges = self.model.syncs[id]
                .parts
                .iter()
                .flat_map(|part| &part.edges);
            let effect = closing_of(
                edges
                    .flat_map(|&edge| writes(&self.model.edges[edge].rule.effect))
                    .collect(),
            );
            if !effect.is_empty() {
                require_strong_part(&self.model.syncs[id].parts)?;
                let process = *closer.get_or_insert_with(|| {
                    self.add_process("Finish", vec![Location::new("ready")], only)
                });
                let edge = self.add_silent_edge(
                    process,
                    [only; 2],
                    Rule {
                        effect,
                        ..Rule::default()
                    },
                )?;
                self.model.syncs[id]
                    .parts
                    .push(Part::strong(process, vec![edge]));
            }
        }
        Ok(())
    }

    /// Returns, for each variable that has one, the statement that updates its copy.
    fn add_copies(&mut self) -> Result<BTreeMap<Variable, Statement>, Inexpressible> {
        let mut slots = BTreeMap::new();
        let mut clocks = BTreeMap::new();
        let mut updates = BTreeMap::new();
        let overwritten = self.read_after_writing();
        let model = &mut self.model;
        let variables = model.variables.clone();
        let copy_of =
            |var: &Var| variables.declare(format!("{}_old", var.name()), var.sort().clone());
        for &variable in &overwritten {
            let update = match variable {
                Variable::Slot(id) => {
                    let copy = model.add_slot(Slot {
                        var: copy_of(&model.slots[id].var),
                        ..model.slots[id].clone()
                    });
                    slots.insert(id, Int::slot(copy));
                    Statement::Assign(Place::single(copy), Int::slot(id))
                }
                Variable::Clock(id) => {
                    let copy = model.add_real(copy_of(&model.reals[id].var), Pace::Clock);
                    clocks.insert(id, copy);
                    let offset = Amount::whole(Int::Constant(0));
                    Statement::Reset {
                        clock: Place::single(copy),
                        from: Some(Place::single(id)),
                        offset,
                    }
                }
            };
            updates.insert(variable, update);
        }
        for id in model.edges.ids().filter(|_| !overwritten.is_empty()) {
            let effect = &mut model.edges[id].rule.effect;
            *effect = effect.replaced(&|slot| slots.get(&slot).cloned());
            copy_clocks_from(effect, &clocks);
            if !effect.reads().is_disjoint(&overwritten) {
                return Err(Inexpressible(
                    "a step both reads an array and writes it, all at once".to_owned(),
                ));
            }
        }
        if !overwritten.is_empty() {
            self.notes.push(
                "A variable named `_old` holds the value from before a step during it.".to_owned(),
            );
        }
        Ok(updates)
    }

    fn read_after_writing(&self) -> Variables {
        let mut found = Variables::new();
        if self.model.reads == Reads::Latest {
            return found;
        }
        let mut run = |parts: &mut dyn Iterator<Item = &[EdgeId]>| {
            let mut earlier = Variables::new();
            for edges in parts {
                let mut of_part = Variables::new();
                for &edge in edges {
                    let mut written = earlier.clone();
                    for statement in &self.model.edges[edge].rule.effect {
                        let assigned = writes(std::slice::from_ref(statement));
                        if matches!(statement, Statement::If(..) | Statement::While(..)) {
                            written.extend(&assigned);
                        }
                        found.extend(statement.reads().intersection(&written));
                        written.extend(assigned);
                    }
                    of_part.extend(written);
                }
                earlier.extend(of_part);
            }
        };
        for edge in self.lone_edges().chunks(1) {
            run(&mut [edge].into_iter());
        }
        for sync in self.model.syncs.values() {
            run(&mut sync.parts.iter().map(|part| &part.edges[..]));
        }
        found
    }
}

fn copy_clocks_from(statements: &mut [Statement], copies: &BTreeMap<RealId, RealId>) {
    for statement in statements {
        match statement {
            Statement::Reset {
                from: Some(from @ Place { index: None, .. }),
                ..
            } => from.first = *copies.get(&from.first).unwrap_or(&from.first),
            Statement::If(_, then, otherwise) => [then, otherwise]
                .into_iter()
                .for_each(|branch| copy_clocks_from(branch, copies)),
            Statement::While(_, body) => copy_clocks_from(body, copies),
            _ => {}
        }
    }
}
