//! Refines an invariant until it shows that a time deadlock never stops time.
//!
//! One polyhedron for each control state cannot say that one of two rods is ready. So the states in
//! which the deadlock outlasts all other summands are followed backwards, and cut out of the
//! polyhedra. Each set that is cut out is first made as large as it can be without meeting a state
//! that the core has reached.

use std::cmp::Reverse;
use std::collections::VecDeque;

use tmcrl_base::number::Scalar;
use tmcrl_process::Theory;
use tmcrl_process::invariant::{Cell, Invariant, Partition, System};
use tmcrl_process::linear::{Idling, LinearProcess, Summand};
use tmcrl_term::logic::{Node, Prover, Term, Var, simplify};

use super::successors::Branch;
use super::{branches, is_inductive};
use crate::effort::{MAX_EXCLUDED_BITS, MAX_EXCLUDED_CUBES, MAX_IMAGE_CUBES, REFINEMENT_WORK};

/// Gives some reachable states of a process, over its parameters and the given `now`.
pub type Guide = Box<dyn Fn(&LinearProcess, &Var) -> Vec<Term>>;

/// A conjunction of literals in the cell at this position.
#[derive(Clone)]
struct Cube {
    cell: usize,
    literals: Term,
}

/// A stronger invariant than that in the header, if one rules out the states in which some time
/// deadlock of `process` matters.
pub fn refine(
    theory: &Theory,
    process: &LinearProcess,
    guide: Option<&Guide>,
) -> Option<Invariant> {
    let prover = &theory.prover;
    let invariant = process.header.invariant.as_deref()?;
    process.deadlocks().next()?;
    if !invariant.is_about_whole_system() {
        return None;
    }
    let system = System::of(theory, process, &invariant.now).assuming(&invariant.known);
    let deadline = || prover.work() + REFINEMENT_WORK;
    let explore = || guide.map(|guide| guide(process, &invariant.now));
    let reached = prover
        .until(deadline(), || prover.guessing(explore))
        .unwrap_or_default();

    let search = || {
        let mut states = None;
        for position in 0..process.summands.len() {
            if process.summands[position].is_deadlock() && !prover.is_overdue() {
                let so_far = states.as_ref().unwrap_or(&invariant.factors[0]);
                let refined = Backward::new(prover, &system, so_far, &reached).and_then(|search| {
                    search.without(stopped_by(prover, invariant, process, position, so_far)?)
                });
                states = refined.or(states);
            }
        }
        states
    };
    let mut states = prover.until(deadline(), || prover.guessing(search))?;
    states
        .cells
        .retain(|cell| !prover.guessing(|| prover.refutes(&cell.facts)));
    // Neither the search nor its guide is trusted: this check alone makes the result an invariant.
    is_inductive(&states, prover, &system).then(|| {
        let mut refined = invariant.clone();
        refined.set_whole(states);
        refined
    })
}

/// For each cell, the states in which the summand at `position` can idle longer than all others.
fn stopped_by(
    prover: &Prover,
    invariant: &Invariant,
    process: &LinearProcess,
    position: usize,
    states: &Partition,
) -> Option<Vec<Term>> {
    let mut others = process.summands.clone();
    let deadlock = others.remove(position);
    let until = invariant.clock.term();
    let bound = [
        deadlock.vars.as_slice(),
        std::slice::from_ref(&invariant.clock),
    ]
    .concat();
    let in_cell = |cell: &Cell| {
        let waits = invariant
            .now
            .term()
            .below(&until)
            .and(&deadlock.reaches(&until));
        let waits = cell.values.apply(&waits.and(&invariant.known));
        if waits.is_false() {
            return Some(waits);
        }
        let uncovered = |summand: &Summand| Summand {
            is_covered: false,
            ..summand.substituted(&cell.values)
        };
        let idling = Idling::of(prover, &Vec::from_iter(others.iter().map(uncovered)));
        let is_alone = idling.at(&until, prover.rewriter()).not();
        idling
            .vars
            .is_empty()
            .then(|| prover.project(&bound, &waits.and(&is_alone)))
    };
    states.cells.iter().map(in_cell).collect()
}

/// True in place of a comparison that would make the search ever slower. That only cuts out more.
fn tamed(literal: &Term) -> Term {
    let is_wild = |scalar: &Scalar| scalar.degree() > 1 || scalar.bits() > MAX_EXCLUDED_BITS;
    match literal.node() {
        Node::Compare(sum, _) if sum.scalars().any(is_wild) || literal.is_runaway() => {
            Term::truth(true)
        }
        _ => literal.clone(),
    }
}

/// The search backwards through the cells of an invariant.
struct Backward<'a> {
    prover: &'a Prover,
    states: &'a Partition,
    /// For each cell, the steps that enter it, each with the cell that it leaves or else from the start.
    entries: Vec<Vec<(Option<usize>, Branch)>>,
    /// For each cell, the states of it that the guide has reached.
    reached: Vec<Vec<Term>>,
}

impl<'a> Backward<'a> {
    fn new(
        prover: &'a Prover,
        system: &System,
        states: &'a Partition,
        reached: &[Term],
    ) -> Option<Self> {
        let start = Cell::before_start(&states.control, prover.rewriter());
        let cells = states.cells.iter().enumerate();
        let steps = cells.flat_map(|(position, cell)| {
            system
                .steps
                .iter()
                .map(move |step| (Some(position), cell, step))
        });
        let mut entries = Vec::from_iter(states.cells.iter().map(|_| Vec::new()));
        for (source, cell, step) in [(None, &start, &system.start)].into_iter().chain(steps) {
            for branch in branches(cell, prover, &states.control, step)? {
                let target = states
                    .cells
                    .iter()
                    .position(|cell| cell.key == branch.target);
                if let Some(target) = target {
                    entries[target].push((source, branch));
                }
            }
        }
        let in_cell = |cell: &Cell| {
            let all = reached
                .iter()
                .map(|state| cell.values.apply(state).and(&cell.facts));
            Vec::from_iter(all.filter(|state| !state.is_false()))
        };
        Some(Self {
            prover,
            states,
            entries,
            reached: states.cells.iter().map(in_cell).collect(),
        })
    }

    /// The cells without the `bad` states of each, and without all that lead to one. `None` if one
    /// may be reachable, or if there is none.
    fn without(&self, bad: Vec<Term>) -> Option<Partition> {
        let mut cubes = Vec::new();
        for (cell, condition) in bad.iter().enumerate() {
            cubes.extend(self.cubes(cell, condition)?);
        }
        if cubes.is_empty() || cubes.iter().any(|cube| self.is_reached(cube)) {
            return None;
        }
        // A guide that lacks states may let a cube grow into them.
        let has_guide = self.reached.iter().any(|states| !states.is_empty());
        let guided = has_guide.then(|| self.closure(&cubes, |cube| self.enlarged(cube)));
        let excluded = guided
            .flatten()
            .or_else(|| self.closure(&cubes, |cube| cube))?;

        let mut states = self.states.clone();
        for (cell, cubes) in states.cells.iter_mut().zip(excluded) {
            if !cubes.is_empty() {
                let facts = cell.facts.and(&Term::any(cubes).not());
                cell.facts = simplify(&facts, &|case| self.prover.refutes(case));
            }
        }
        Some(states)
    }

    /// For each cell, cubes that hold all states from which one in `cubes` can be reached. `None` if
    /// those include the start, or are too many.
    fn closure(&self, cubes: &[Cube], enlarge: impl Fn(Cube) -> Cube) -> Option<Vec<Vec<Term>>> {
        let prover = self.prover;
        let mut excluded = vec![Vec::<Term>::new(); self.states.cells.len()];
        let mut pending = VecDeque::from_iter(cubes.iter().cloned());
        let mut count = 0;
        while let Some(cube) = pending.pop_front() {
            let facts = &self.states.cells[cube.cell].facts;
            let known = Term::any(excluded[cube.cell].iter().cloned());
            if prover.entails(&cube.literals.and(facts), &known) {
                continue;
            }
            count += 1;
            if count > MAX_EXCLUDED_CUBES || prover.is_overdue() {
                return None;
            }
            let Cube { cell, literals } = enlarge(cube);
            for (source, Branch { step, .. }) in &self.entries[cell] {
                let enters = step.condition.and(&step.updates.apply(&literals));
                if !prover.refutes(&enters) {
                    pending.extend(self.cubes((*source)?, &prover.project(&step.vars, &enters))?);
                }
            }
            excluded[cell].push(literals);
        }
        Some(excluded)
    }

    /// Those of `condition` in a cell, without the literals that its facts imply.
    fn cubes(&self, cell: usize, condition: &Term) -> Option<Vec<Cube>> {
        let facts = &self.states.cells[cell].facts;
        let refutes = |case: &Term| self.prover.refutes(&case.and(facts));
        let cubes = self.prover.cubes(
            &simplify(&condition.map_literals(&mut tamed), &refutes),
            MAX_IMAGE_CUBES,
        )?;
        let possible = cubes.into_iter().filter(|literals| !refutes(literals));
        Some(possible.map(|literals| Cube { cell, literals }).collect())
    }

    fn is_reached(&self, cube: &Cube) -> bool {
        let mut states = self.reached[cube.cell].iter();
        states.any(|state| !self.prover.refutes(&state.and(&cube.literals)))
    }

    /// Drops literals, the longest first, as long as no state of the guide comes in.
    fn enlarged(&self, mut cube: Cube) -> Cube {
        let mut literals = cube.literals.conjuncts().to_vec();
        literals.sort_by_key(|literal| Reverse(literal.size()));
        for literal in literals {
            let others = cube
                .literals
                .conjuncts()
                .iter()
                .filter(|other| **other != literal);
            let larger = Cube {
                cell: cube.cell,
                literals: Term::all(others.cloned()),
            };
            if !self.is_reached(&larger) {
                cube = larger;
            }
        }
        cube
    }
}
