//! Reading other parameters in place of one that the invariant determines.

use std::collections::BTreeSet;

use tmcrl_process::Theory;
use tmcrl_process::derivation::Reason;
use tmcrl_process::invariant::{Cell, Invariant};
use tmcrl_process::linear::{LinearProcess, Summand};
use tmcrl_term::logic::{Node, Prover, Term, Var};

use super::control;
use super::shrink::{Interference, copies_to_join};
use crate::derivation::Reasons;
use crate::effort::MAX_REMOVAL_ATTEMPTS;

/// Rewrites the summands so that as many parameters as possible are no longer read, trying ours
/// before the user's, and later ones first.
pub fn replace_determined(
    theory: &Theory,
    process: &LinearProcess,
    reasons: &mut Reasons<'_>,
) -> Option<LinearProcess> {
    let prover = &theory.prover;
    let invariant = process.header.invariant.as_deref()?;
    if process.header.parameters.len() * process.summands.len() > MAX_REMOVAL_ATTEMPTS {
        return None;
    }
    // Reading a dead parameter in place of one that could share with it would keep it alive, and
    // make the summands of copies unlike each other.
    let interference = Interference::of(theory, process, invariant);
    let mut process = process.clone();
    let mut read_elsewhere = process.header.read_variables();
    read_elsewhere.extend(copies_to_join(theory, &process, invariant));
    let mut order: Vec<(bool, Var)> = process
        .header
        .parameters
        .iter()
        .rev()
        .map(|parameter| (!parameter.is_generated, parameter.var.clone()))
        .collect();
    order.sort_by_key(|(is_users, _)| *is_users);
    let mut has_changed = false;
    for (_, var) in order {
        prover.budget().poll().ok()?;
        let mut read = process.influential();
        if !read.remove(&var) || read_elsewhere.contains(&var) {
            continue;
        }
        let unusable = process
            .header
            .vars()
            .into_iter()
            .filter(|other| *other != var && !read.contains(other));
        let sharing = read
            .iter()
            .filter(|other| interference.may_share(&var, other));
        let removal = Removal {
            prover,
            invariant,
            var: &var,
            unusable: unusable.chain([invariant.now.clone()]).collect(),
            sharing: sharing.cloned().collect(),
        };
        let rewrite = |reasons: &mut Reasons<'_>| {
            process
                .summands
                .iter()
                .map(|summand| removal.rewrite(summand, reasons))
                .collect::<Option<Vec<_>>>()
        };
        // The first run may fail half way, and nothing would rest on its facts.
        if prover
            .guessing(|| rewrite(&mut Reasons::unasked()))
            .is_some()
        {
            process.summands =
                prover.proving("a parameter is determined by others", || rewrite(reasons))?;
            has_changed = true;
        }
    }
    has_changed.then_some(process)
}

struct Removal<'a> {
    prover: &'a Prover,
    invariant: &'a Invariant,
    var: &'a Var,
    /// What a replacement must not mention.
    unusable: Vec<Var>,
    /// The same, but these are still read.
    sharing: Vec<Var>,
}

impl Removal<'_> {
    fn is_read_by(&self, summand: &Summand) -> bool {
        let mut read = BTreeSet::new();
        summand.collect_visible(&mut read);
        let mut updates = summand
            .next
            .updates()
            .filter(|(target, _)| *target != self.var && !self.unusable.contains(target));
        read.contains(self.var) || updates.any(|(_, value)| value.mentions(self.var))
    }

    fn rewrite(&self, summand: &Summand, reasons: &mut Reasons<'_>) -> Option<Summand> {
        if !self.is_read_by(summand) {
            return Some(summand.clone());
        }
        self.prover.budget().poll().ok()?;
        let cases = &self.invariant.cases;
        let (mut tests, data) = control::split(cases, &summand.condition);
        let cells = control::passing(cases, &tests);
        let place = Term::all(tests.iter().cloned());
        let id = summand.provenance.id;
        if tests.iter().any(|test| test.mentions(self.var)) {
            let others = cases
                .control
                .iter()
                .filter(|other| *other != self.var && !self.unusable.contains(other));
            tests.retain(|test| !test.mentions(self.var));
            tests.extend(control::tests_for(cases, &cells, others));
            if control::passing(cases, &tests).len() != cells.len() {
                return None;
            }
        }
        let mut summand = Summand {
            condition: Term::all(data),
            ..summand.clone()
        };
        let tests = control::minimal(cases, tests);
        if tests != place {
            reasons.give(|| {
                [Reason::SameTest {
                    old: place,
                    new: tests.clone(),
                    summand: id,
                }]
            });
        }
        if self.is_read_by(&summand) {
            if let Some(value) = self.replacement(&cells) {
                reasons.give(|| {
                    [Reason::Determined {
                        parameter: self.var.clone(),
                        value: value.clone(),
                        place: tests.clone(),
                        summand: id,
                    }]
                });
                summand = summand.substituted(&self.prover.rewriter().replacing(self.var, value));
            } else {
                summand = self.without_past_bounds(summand, &tests, &cells, reasons)?;
            }
        }
        Some(summand.guarded(&tests))
    }

    fn replacement(&self, cells: &[&Cell]) -> Option<Term> {
        let is_equation = |part: &&Term| {
            matches!(
                part.node(),
                Node::Equal(..) | Node::Compare(_, tmcrl_base::number::Signs::EQUAL)
            )
        };
        let excluded = [self.unusable.as_slice(), &self.sharing].concat();
        let mut candidates = Vec::new();
        for cell in cells {
            let equations = Term::all(
                cell.formula()
                    .conjuncts()
                    .iter()
                    .filter(is_equation)
                    .cloned(),
            );
            let usable = self
                .prover
                .guessing(|| self.prover.project(&excluded, &equations));
            candidates.extend(usable.conjuncts().iter().filter_map(|equation| {
                Some(self.prover.rewriter().solve_for(self.var, equation)?.0)
            }));
        }
        candidates.sort_by_key(Term::size);
        candidates.into_iter().find(|value| {
            self.invariant.refutes_in(
                self.prover,
                cells,
                &self.prover.rewriter().equals(&self.var.term(), value).not(),
            )
        })
    }

    /// Drops the conjuncts about the parameter, if they hold anyway because time does not go back,
    /// and nothing else reads it. The `cells` are those that pass the `tests`.
    fn without_past_bounds(
        &self,
        summand: Summand,
        tests: &Term,
        cells: &[&Cell],
        reasons: &mut Reasons<'_>,
    ) -> Option<Summand> {
        let (bounds, others): (Vec<Term>, Vec<Term>) = summand
            .condition
            .conjuncts()
            .iter()
            .cloned()
            .partition(|part| part.mentions(self.var));
        let rest = Summand {
            condition: Term::all(others),
            ..summand.clone()
        };
        let bound = Term::all(bounds);
        let breach = rest.reaches(&self.invariant.now.term()).and(&bound.not());
        if !self.invariant.refutes_in(self.prover, cells, &breach) || self.is_read_by(&rest) {
            return None;
        }
        let summand = summand.provenance.id;
        reasons.give(|| {
            [
                Reason::PastBound { bound, summand },
                Reason::Unreachable(tests.and(&breach)),
            ]
        });
        Some(rest)
    }
}
