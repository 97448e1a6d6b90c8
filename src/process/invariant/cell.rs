//! Sets of states, as a condition on the data for each control state.

use tmcrl_term::logic::{Substitution, Term, Var};
use tmcrl_term::rewriter::Rewriter;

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
}
