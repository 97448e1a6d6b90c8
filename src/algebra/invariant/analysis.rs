//! Enumerates the reachable control states and attaches a polyhedron to each: joins where paths
//! meet, widening after a delay where they loop, and one pass that narrows the result again
//! (Cousot and Halbwachs 1978; widening up to thresholds, Halbwachs, Proy and Roumanoff 1997).

use std::collections::{BTreeMap, BTreeSet};

use indexmap::{IndexMap, IndexSet};
use tmcrl_process::invariant::{Cell, Key, Partition, Step, System};
use tmcrl_term::logic::{Prover, Substitution, Term, Var, polyhedron};

use crate::effort::{AnalysisEffort, MAX_THRESHOLDS, WIDENING_DELAY};

struct State {
    cell: Cell,
    /// The images that arrive from each cell, and from the start.
    incoming: BTreeMap<Option<usize>, Vec<Term>>,
    targets: Vec<usize>,
    /// A step leads here from a cell that was found no earlier. Every cycle has such a cell.
    is_loop_head: bool,
    rounds: u32,
    thresholds: Option<Vec<Term>>,
}

struct Analysis<'a> {
    prover: &'a Prover,
    system: &'a System,
    control: Vec<Var>,
    dimensions: Vec<Var>,
    states: IndexMap<Key, State>,
    pending: BTreeSet<usize>,
    max_cells: usize,
}

/// An inductive invariant, unless that takes more than `effort`.
pub fn analyse(prover: &Prover, system: &System, effort: AnalysisEffort) -> Option<Partition> {
    let mut analysis = Analysis {
        prover,
        system,
        control: system.control(),
        dimensions: system
            .parameters
            .iter()
            .filter(|var| var.sort().is_numeric())
            .cloned()
            .collect(),
        states: IndexMap::new(),
        pending: BTreeSet::new(),
        max_cells: effort.cells,
    };
    let search = || {
        analysis.ascend()?;
        analysis.descend();
        Some(())
    };
    prover.until(prover.work() + effort.work, || prover.guessing(search))?;
    let cells = analysis
        .states
        .into_values()
        .map(|state| state.cell)
        .filter(|cell| !cell.facts.is_false());
    Some(Partition {
        control: analysis.control,
        cells: cells.collect(),
    })
    // Nothing above is trusted: this check alone makes the result an invariant.
    .filter(|found| found.is_inductive(prover, system))
}

impl Analysis<'_> {
    fn ascend(&mut self) -> Option<()> {
        self.propagate(None)?;
        while let Some(index) = self.next_pending() {
            self.prover.budget().poll().ok()?;
            let facts = if self.states[index].is_loop_head {
                self.grow(index)
            } else {
                self.join_incoming(index)
            };
            if facts != self.states[index].cell.facts {
                self.states[index].cell.facts = facts;
                self.propagate(Some(index))?;
            }
        }
        Some(())
    }

    /// The earliest cell, but one from which no step has led only once all others are stable.
    fn next_pending(&mut self) -> Option<usize> {
        let is_urgent = |&&index: &&usize| {
            self.states[index].cell.facts.is_false() || !self.states[index].targets.is_empty()
        };
        let index = *self
            .pending
            .iter()
            .find(is_urgent)
            .or(self.pending.first())?;
        self.pending.take(&index)
    }

    /// What arrives from an invariant is itself one, so stopping at any point is safe.
    fn descend(&mut self) {
        let heads = self
            .states
            .values()
            .enumerate()
            .filter(|(_, state)| state.is_loop_head);
        self.pending = heads.map(|(index, _)| index).collect();
        for index in 0..self.states.len() {
            if self.prover.budget().poll().is_err() {
                return;
            }
            if self.pending.remove(&index) {
                let old = self.states[index].cell.facts.clone();
                let new = self.join_incoming(index);
                if !self.prover.entails(&old, &new) {
                    self.states[index].cell.facts = if new.is_false() {
                        new
                    } else {
                        polyhedron::minimise(self.prover, &old.and(&new))
                    };
                    if self.propagate(Some(index)).is_none() {
                        return;
                    }
                }
            }
        }
    }

    fn propagate(&mut self, source: Option<usize>) -> Option<()> {
        let (cell, steps): (Cell, &[Step]) = match source {
            Some(index) => (self.states[index].cell.clone(), &self.system.steps),
            None => (
                Cell::before_start(&self.control),
                std::slice::from_ref(&self.system.start),
            ),
        };
        let mut images: BTreeMap<usize, Vec<Term>> = BTreeMap::new();
        for step in steps {
            for branch in cell.branches(self.prover, &self.control, step)? {
                let image: Vec<Term> = branch
                    .image(self.prover, &self.control)
                    .iter()
                    .map(polyhedron::tame)
                    .collect();
                if !image.is_empty() {
                    images
                        .entry(self.state(branch.target))
                        .or_default()
                        .extend(image);
                }
            }
            if self.states.len() > self.max_cells || self.prover.is_overdue() {
                return None;
            }
        }
        let targets = images.keys().copied().collect();
        for target in source
            .map(|index| std::mem::replace(&mut self.states[index].targets, targets))
            .unwrap_or_default()
        {
            images.entry(target).or_default();
        }
        for (target, image) in images {
            let state = &mut self.states[target];
            state.is_loop_head |= source >= Some(target);
            if state.incoming.insert(source, image.clone()) != Some(image) {
                self.pending.insert(target);
            }
        }
        Some(())
    }

    fn state(&mut self, key: Key) -> usize {
        let entry = self.states.entry(key.clone());
        let index = entry.index();
        entry.or_insert_with(|| State {
            cell: Cell::new(&self.control, key, Term::truth(false)),
            incoming: BTreeMap::new(),
            targets: Vec::new(),
            is_loop_head: false,
            rounds: 0,
            thresholds: None,
        });
        index
    }

    fn incoming(&self, index: usize) -> Vec<Term> {
        self.states[index]
            .incoming
            .values()
            .flatten()
            .cloned()
            .collect()
    }

    fn join(&mut self, index: usize, known: &Term, image: &Term) -> Term {
        if known.is_false() {
            return polyhedron::minimise(self.prover, image);
        }
        let thresholds = self.thresholds(index);
        polyhedron::join(self.prover, known, image, &self.dimensions, &thresholds)
    }

    fn join_incoming(&mut self, index: usize) -> Term {
        self.incoming(index)
            .iter()
            .fold(Term::truth(false), |known, image| {
                self.join(index, &known, image)
            })
    }

    fn grow(&mut self, index: usize) -> Term {
        let mut facts = self.states[index].cell.facts.clone();
        self.states[index].rounds += 1;
        for image in self.incoming(index) {
            if self.prover.entails(&image, &facts) {
                continue;
            }
            facts = if self.states[index].rounds <= WIDENING_DELAY || facts.is_false() {
                self.join(index, &facts, &image)
            } else {
                let thresholds = self.thresholds(index);
                polyhedron::widen(self.prover, &facts, &image, &thresholds)
            };
        }
        facts
    }

    /// The bounds that the steps from a cell test, as they stand at the time of the last action.
    fn thresholds(&mut self, index: usize) -> Vec<Term> {
        let state = &mut self.states[index];
        let system = self.system;
        let collect = || {
            let mut thresholds = IndexSet::new();
            for step in &system.steps {
                let condition = state.cell.values.apply(&step.condition);
                let time = step
                    .updates
                    .get(system.now())
                    .and_then(Term::as_var)
                    .filter(|time| step.vars.contains(time));
                let at_once = time
                    .map(|time| Substitution::single(time, system.now().term()))
                    .unwrap_or_default();
                for literal in condition
                    .literals()
                    .into_iter()
                    .map(|literal| at_once.apply(literal))
                {
                    if !literal.is_value() && !step.vars.iter().any(|var| literal.mentions(var)) {
                        thresholds
                            .extend([literal.not(), literal].iter().flat_map(polyhedron::faces));
                    }
                }
            }
            thresholds.into_iter().take(MAX_THRESHOLDS).collect()
        };
        let thresholds = state.thresholds.take().unwrap_or_else(collect);
        state.thresholds.insert(thresholds).clone()
    }
}
