//! Enumerates the reachable control states of a linear process, and attaches a polyhedron to each by
//! the analysis of Cousot and Halbwachs (1978).

use indexmap::{IndexMap, IndexSet};
use tmcrl_process::invariant::{Cell, Key, Partition, Step, System};
use tmcrl_term::logic::fixpoint::{Fixpoint, Location, Transitions};
use tmcrl_term::logic::{Prover, Term, Var, polyhedron};

use super::{branches, control_parameters, is_inductive};
use crate::effort::{AnalysisEffort, MAX_THRESHOLDS};

struct ControlState {
    /// Without facts.
    cell: Cell,
    thresholds: Option<Vec<Term>>,
}

struct ControlGraph<'a> {
    prover: &'a Prover,
    system: &'a System,
    control: Vec<Var>,
    states: IndexMap<Key, ControlState>,
    max_cells: usize,
}

/// An inductive invariant, unless that takes more than `effort`.
pub fn analyse(prover: &Prover, system: &System, effort: AnalysisEffort) -> Option<Partition> {
    let mut graph = ControlGraph {
        prover,
        system,
        control: control_parameters(system),
        states: IndexMap::new(),
        max_cells: effort.cells,
    };
    let numeric = system
        .parameters
        .iter()
        .filter(|var| var.sort().is_numeric());
    let dimensions: Vec<Var> = numeric.cloned().collect();
    let search = || {
        let mut fixpoint = Fixpoint::ascend(prover, &mut graph, &dimensions)?;
        fixpoint.descend();
        Some(fixpoint.into_sets())
    };
    let facts = prover.until(prover.work() + effort.work, || prover.guessing(search))?;
    let cells = graph
        .states
        .into_values()
        .zip(facts)
        .filter(|(_, facts)| !facts.is_false())
        .map(|(state, facts)| Cell {
            facts,
            ..state.cell
        });
    let partition = Partition {
        control: graph.control,
        cells: cells.collect(),
    };
    // Nothing above is trusted: this check alone makes the result an invariant.
    is_inductive(&partition, prover, system).then_some(partition)
}

impl Transitions for ControlGraph<'_> {
    fn images(&mut self, source: Option<(Location, &Term)>) -> Option<Vec<(Location, Term)>> {
        let (cell, steps): (Cell, &[Step]) = match source {
            Some((location, facts)) => {
                let cell = Cell {
                    facts: facts.clone(),
                    ..self.states[location].cell.clone()
                };
                (cell, &self.system.steps)
            }
            None => (
                Cell::before_start(&self.control, self.prover.rewriter()),
                std::slice::from_ref(&self.system.start),
            ),
        };
        let mut images = Vec::new();
        for step in steps {
            for branch in branches(&cell, self.prover, &self.control, step)? {
                for image in branch.image(self.prover, &self.control) {
                    images.push((self.locate(&branch.target), polyhedron::tame(&image)));
                }
            }
            if self.states.len() > self.max_cells || self.prover.is_overdue() {
                return None;
            }
        }
        Some(images)
    }

    fn thresholds(&mut self, location: Location) -> Option<Vec<Term>> {
        let ControlState { cell, thresholds } = &mut self.states[location];
        let thresholds =
            thresholds.get_or_insert_with(|| tested_bounds(self.prover, self.system, cell));
        Some(thresholds.clone())
    }
}

impl ControlGraph<'_> {
    fn locate(&mut self, key: &Key) -> Location {
        let entry = self.states.entry(key.clone());
        let location = entry.index();
        entry.or_insert_with(|| ControlState {
            cell: Cell::new(
                &self.control,
                key.clone(),
                Term::truth(false),
                self.prover.rewriter(),
            ),
            thresholds: None,
        });
        location
    }
}

/// The bounds that the steps from a cell test, as they stand at the time of the last action.
fn tested_bounds(prover: &Prover, system: &System, cell: &Cell) -> Vec<Term> {
    let mut bounds = IndexSet::new();
    for step in &system.steps {
        let time = step
            .updates
            .get(system.now())
            .and_then(Term::as_var)
            .filter(|time| step.vars.contains(time));
        let at_once = prover
            .rewriter()
            .substitution(time.map(|time| (time.clone(), system.now().term())));
        for literal in cell.values.apply(&step.condition).literals() {
            let literal = at_once.apply(literal);
            if !literal.is_value() && !step.vars.iter().any(|var| literal.mentions(var)) {
                bounds.extend([literal.not(), literal].iter().flat_map(polyhedron::faces));
            }
        }
    }
    bounds.into_iter().take(MAX_THRESHOLDS).collect()
}
