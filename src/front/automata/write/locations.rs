//! Conditions on the location of a process, which the format lacks.

use tmcrl_model::{Int, Place, Statement};

use super::{Draft, Inexpressible};
use crate::automata::access::{Variable, read_anywhere};

impl Draft {
    /// Gives each process whose location is read an integer that holds it.
    pub(super) fn record_locations(&mut self) -> Result<(), Inexpressible> {
        let read = read_anywhere(&self.model);
        for id in self.model.edges.ids() {
            let edge = &mut self.model.edges[id];
            let component = &self.model.components[edge.component];
            if edge.source != edge.target && read.contains(&Variable::Slot(component.slot)) {
                if self.initial[edge.component].len() > 1 {
                    return Err(Inexpressible(format!(
                        "`{}` has several initial locations, and its location is read",
                        component.name
                    )));
                }
                let target = Int::Constant(edge.target.value().into());
                edge.rule
                    .effect
                    .push(Statement::Assign(Place::single(component.slot), target));
            }
        }
        Ok(())
    }
}
