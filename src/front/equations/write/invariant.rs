//! An invariant as lines of text.

use tmcrl_process::invariant::Cell;
use tmcrl_process::linear::LinearProcess;
use tmcrl_syntax::print;
use tmcrl_term::logic::Term;

use super::Quoter;

impl Quoter<'_> {
    /// One line for each control state; `now` is the time of the last action.
    pub fn invariant(&mut self, process: &LinearProcess) -> Vec<String> {
        let Some(invariant) = &process.header.invariant else {
            return Vec::new();
        };
        self.name_all(&process.header.vars());
        let is_timed = process.is_timed();
        let formula = |cell: &Cell| {
            let tests = cell
                .values
                .iter()
                .filter(|(var, _)| **var != invariant.now || is_timed);
            Term::all(
                tests
                    .map(|(var, value)| self.theory.rewriter().equals(&var.term(), value))
                    .chain([cell.facts.clone()]),
            )
        };
        let mut lines = Vec::new();
        for factor in &invariant.factors {
            for (index, case) in factor
                .cells
                .iter()
                .map(formula)
                .filter(|case| !case.is_true())
                .enumerate()
            {
                let lead = match index {
                    0 if lines.is_empty() => "   ",
                    0 => "and\n   ",
                    _ => "|| ",
                };
                let text = format!("{lead}{}", print::expr(&self.term(&case)));
                lines.extend(text.lines().map(str::to_owned));
            }
        }
        lines
    }
}
