//! The invariant of a linear form, as lines of text that together are one condition.

use tmcrl_process::invariant::{Cell, Invariant};
use tmcrl_process::linear::LinearProcess;
use tmcrl_syntax::print;
use tmcrl_term::logic::Term;

use super::Quoter;

/// A claim of more cases would not be printed, so it is not worked out.
const MAX_CASES_IN_CLAIM: usize = 8;

/// For each factor, its cases. Without time, `now` is always 0 and says nothing.
fn factors(invariant: &Invariant, process: &LinearProcess) -> Vec<Vec<Term>> {
    let is_timed = process.is_timed();
    let formula = |cell: &Cell| {
        let values = cell
            .values
            .iter()
            .filter(|(var, _)| **var != invariant.now || is_timed);
        let tests = values.map(|(var, value)| cell.values.rewriter().equals(&var.term(), value));
        Term::all(tests).and(&cell.facts)
    };
    let factors = invariant.factors.iter();
    factors
        .map(|factor| factor.cells.iter().map(formula).collect())
        .collect()
}

impl Quoter<'_> {
    /// One line for each control state; `now` is the time of the last action.
    pub fn invariant(&mut self, process: &LinearProcess) -> Vec<String> {
        self.name_all(&process.header.vars());
        let invariant = process.header.invariant.as_deref();
        invariant.map_or_else(Vec::new, |invariant| {
            self.lines(factors(invariant, process))
        })
    }

    /// What the invariant of `analysed` says about the parameters that are left in `result`, which
    /// reads no others. It is inductive there, and so holds as an `invariant` claim. `None` if it is
    /// long, or cannot be said exactly.
    pub(super) fn invariant_claim(
        &mut self,
        analysed: &LinearProcess,
        result: &LinearProcess,
    ) -> Option<Vec<String>> {
        let invariant = analysed.header.invariant.as_deref()?;
        let kept = result.header.vars();
        self.name_bound(&kept);
        let cases = invariant
            .factors
            .iter()
            .map(|factor| factor.cells.len())
            .sum::<usize>();
        if cases > MAX_CASES_IN_CLAIM
            || !invariant.known.is_true()
            || self.name(&invariant.now) != "now"
        {
            return None;
        }
        let mut removed = analysed.header.vars();
        removed.retain(|var| !kept.contains(var));
        let prover = &self.theory.prover;
        let mut factors = factors(invariant, analysed);
        for case in factors.iter_mut().flatten() {
            *case = prover.guessing(|| prover.exists(&removed, case)).ok()?;
        }
        Some(self.lines(factors))
    }

    fn lines(&mut self, mut factors: Vec<Vec<Term>>) -> Vec<String> {
        factors.retain(|cases| !cases.iter().any(Term::is_true));
        let has_brackets = factors.len() > 1;
        let mut lines = Vec::<String>::new();
        for cases in factors {
            for (index, case) in cases.iter().enumerate() {
                let lead = match (index, has_brackets) {
                    (0, true) if lines.is_empty() => "   (   ",
                    (0, true) => "&& (   ",
                    (0, false) => "   ",
                    (_, true) => "    || ",
                    (_, false) => "|| ",
                };
                let end = if has_brackets && index + 1 == cases.len() {
                    ")"
                } else {
                    ""
                };
                lines.push(format!("{lead}{}{end}", print::expr(&self.term(case))));
            }
        }
        lines
    }
}
