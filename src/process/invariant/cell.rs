//! Sets of states, as a condition on the data for each control state.

use indexmap::IndexSet;
use rustc_hash::FxHashMap;
use tmcrl_term::logic::{Node, Prover, Substitution, Term, Var};
use tmcrl_term::rewriter::Rewriter;

use super::{Step, System};

/// The values of the control parameters; `None` for a number that the cell's facts describe.
pub type Key = Vec<Option<Term>>;

#[derive(Clone)]
pub struct Cell {
    pub key: Key,
    /// The same as the key.
    pub values: Substitution,
    pub facts: Term,
}

#[derive(Clone)]
pub struct Partition {
    pub control: Vec<Var>,
    pub cells: Vec<Cell>,
}

/// The part of a step from one cell that leads to one control state.
pub struct Branch {
    pub target: Key,
    /// With the cell's values filled in and its facts added.
    pub step: Step,
}

/// A condition is split into this many polyhedra at most; past that, only its literals count.
const MOST_CUBES: usize = 8;
const MOST_BRANCHES: usize = 1024;
const HIGHEST_DEGREE: usize = 3;

impl Cell {
    pub fn new(control: &[Var], key: Key, facts: Term, rewriter: &Rewriter) -> Self {
        let values = control
            .iter()
            .zip(&key)
            .filter_map(|(var, value)| Some((var.clone(), value.clone()?)));
        let values = rewriter.substitution(values);
        Self { key, values, facts }
    }

    /// The cell to take the start step from.
    pub fn before_start(control: &[Var], rewriter: &Rewriter) -> Self {
        Self::new(
            control,
            vec![None; control.len()],
            Term::truth(true),
            rewriter,
        )
    }

    pub fn tests(&self) -> Term {
        Term::all(
            self.values
                .iter()
                .map(|(var, value)| self.values.rewriter().equals(&var.term(), value)),
        )
    }

    pub fn formula(&self) -> Term {
        self.tests().and(&self.facts)
    }

    pub fn common_value(cells: &[&Self], var: &Var) -> Option<Term> {
        let value = |cell: &&Self| {
            cell.values
                .get(var)
                .cloned()
                .or_else(|| Some(cell.values.rewriter().solve_for(var, &cell.facts)?.0))
        };
        let first = value(cells.first()?)
            .filter(|value| !value.has_variables() && var.sort().admits(value).is_true())?;
        cells
            .iter()
            .all(|cell| value(cell).as_ref() == Some(&first))
            .then_some(first)
    }

    /// The ways to take `step` from here, or `None` if there are too many.
    pub fn branches(&self, prover: &Prover, control: &[Var], step: &Step) -> Option<Vec<Branch>> {
        prover.charge(1);
        if step
            .condition
            .conjuncts()
            .iter()
            .take_while(|part| part.is_literal())
            .any(|part| self.values.apply(part).is_false())
        {
            return Some(Vec::new());
        }
        prover.charge(step.condition.size().into());
        let step = step.substituted(&self.values);
        let mut partial = vec![(Key::new(), step.condition.and(&self.facts))];
        for (var, old) in control.iter().zip(&self.key) {
            match step.updates.get(var).or(old.as_ref()) {
                Some(value) if var.sort().is_finite() && !value.is_value() => {
                    let choices = var.sort().values();
                    let split = |(key, condition): &(Key, Term)| {
                        let cases = choices.iter().map(|choice| {
                            (
                                [key.as_slice(), &[Some(choice.clone())]].concat(),
                                condition.and(&prover.rewriter().equals(value, choice)),
                            )
                        });
                        cases
                            .filter(|(_, condition)| !prover.refutes(condition))
                            .collect::<Vec<_>>()
                    };
                    partial = partial
                        .iter()
                        .flat_map(split)
                        .take(MOST_BRANCHES + 1)
                        .collect();
                }
                value => {
                    for (key, _) in partial.iter_mut() {
                        key.push(value.filter(|value| value.is_value()).cloned());
                    }
                }
            }
            if partial.len() > MOST_BRANCHES {
                return None;
            }
        }
        partial.retain(|(_, condition)| !condition.is_false());
        Some(
            partial
                .into_iter()
                .map(|(target, condition)| Branch {
                    target,
                    step: Step {
                        condition,
                        ..step.clone()
                    },
                })
                .collect(),
        )
    }
}

impl Branch {
    /// Polyhedra over the target's data parameters that hold every state this branch leads to.
    pub fn image(&self, prover: &Prover, control: &[Var]) -> Vec<Term> {
        let Step {
            vars,
            condition,
            updates,
        } = &self.step;
        let is_fixed = |var: &Var| {
            control
                .iter()
                .zip(&self.target)
                .any(|(controlled, value)| controlled == var && value.is_some())
        };
        let mut gone = vars.clone();
        let mut assignments = Vec::new();
        let mut back = prover.rewriter().substitution([]);
        for (var, value) in updates.iter() {
            gone.push(var.clone());
            if !is_fixed(var) {
                let new = prover.variables().copy(var);
                assignments.push(prover.rewriter().equals(&new.term(), value));
                back.insert(new, var.term());
            }
        }
        let assignments = Term::all(assignments);
        let literals = || {
            Term::all(
                condition
                    .conjuncts()
                    .iter()
                    .filter(|part| part.is_literal())
                    .cloned(),
            )
        };
        let cubes = |condition: &Term| prover.cubes(condition, MOST_CUBES);
        let before = cubes(condition).unwrap_or_else(|| vec![literals()]);
        let after = before
            .iter()
            .map(|cube| back.apply(&prover.project(&gone, &cube.and(&assignments))));
        let convex = |image: Term| match image.conjuncts().iter().all(Term::is_literal) {
            true => vec![image],
            false => cubes(&image).unwrap_or_else(|| {
                vec![Term::all(
                    image
                        .conjuncts()
                        .iter()
                        .filter(|part| part.is_literal())
                        .cloned(),
                )]
            }),
        };
        after
            .flat_map(convex)
            .filter(|image| !image.is_false())
            .map(|image| of_low_degree(&image))
            .collect()
    }
}

/// A loop that multiplies raises the degree each time round, and the cost with it.
fn of_low_degree(polyhedron: &Term) -> Term {
    let is_low = |literal: &&Term| match literal.node() {
        _ if literal.is_runaway() => false,
        Node::Compare(sum, _) => sum
            .scalars()
            .all(|scalar| scalar.degree() <= HIGHEST_DEGREE),
        _ => true,
    };
    Term::all(polyhedron.conjuncts().iter().filter(is_low).cloned())
}

impl Partition {
    /// One cell that is not split on anything.
    pub fn single(facts: Term, rewriter: &Rewriter) -> Self {
        Self {
            control: Vec::new(),
            cells: vec![Cell::new(&[], Key::new(), facts, rewriter)],
        }
    }

    pub fn formula(&self) -> Term {
        Term::any(self.cells.iter().map(Cell::formula))
    }

    /// The cells that steps lead to from the start, if they make an invariant of `system`.
    pub fn entered_by(&self, prover: &Prover, system: &System) -> Option<Self> {
        let targets = |cell: &Cell, steps: &[Step]| {
            let branches = steps
                .iter()
                .flat_map(|step| cell.branches(prover, &self.control, step))
                .flatten();
            let possible = branches.filter(|branch| !prover.refutes(&branch.step.condition));
            prover.guessing(|| {
                possible
                    .map(|branch| branch.target)
                    .collect::<IndexSet<Key>>()
            })
        };
        let mut entered = targets(
            &Cell::before_start(&self.control, prover.rewriter()),
            std::slice::from_ref(&system.start),
        );
        let mut next = 0;
        while let Some(key) = entered.get_index(next) {
            entered.extend(targets(
                self.cells.iter().find(|cell| cell.key == *key)?,
                &system.steps,
            ));
            next += 1;
        }
        let cells = self
            .cells
            .iter()
            .filter(|cell| entered.contains(&cell.key))
            .cloned()
            .collect();
        Some(Self {
            control: self.control.clone(),
            cells,
        })
        .filter(|found| found.is_inductive(prover, system))
    }

    /// Whether the system starts in these states, and no step leaves them.
    pub fn is_inductive(&self, prover: &Prover, system: &System) -> bool {
        let facts: FxHashMap<&Key, &Term> = self
            .cells
            .iter()
            .map(|cell| (&cell.key, &cell.facts))
            .collect();
        let stays = |branch: &Branch| {
            let after = facts
                .get(&branch.target)
                .map_or(Term::truth(false), |facts| branch.step.updates.apply(facts));
            prover.entails(&branch.step.condition, &after)
        };
        let keeps = |cell: &Cell, step: &Step| {
            cell.branches(prover, &self.control, step)
                .is_some_and(|branches| branches.iter().all(stays))
        };
        prover.proving("the invariant is inductive", || {
            keeps(
                &Cell::before_start(&self.control, prover.rewriter()),
                &system.start,
            ) && self
                .cells
                .iter()
                .all(|cell| system.steps.iter().all(|step| keeps(cell, step)))
        })
    }
}
