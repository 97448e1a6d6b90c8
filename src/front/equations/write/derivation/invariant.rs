//! The step that states an invariant, with its induction.

use std::rc::Rc;

use tmcrl_base::TableIndex;
use tmcrl_process::derivation::{CaseId, InductionStep, UsedInvariant};
use tmcrl_process::invariant::Cell;
use tmcrl_process::linear::{Header, LinearProcess};
use tmcrl_term::logic::Term;

use super::names::listed;
use super::{Context, Detail};
use crate::equations::write::Quoter;
use crate::equations::write::document::{Block, Row};
use crate::prose;

/// A paper would not list more cases.
const MAX_LISTED_CASES: usize = 32;
/// Nor would it name more in a sentence.
const MAX_NAMED_CASES: usize = 6;
/// The letters that tell the invariants of one derivation apart.
const LETTERS: [char; 6] = ['I', 'J', 'K', 'L', 'M', 'N'];

/// An invariant as the steps after it refer to it.
pub struct NamedInvariant {
    pub used: Rc<UsedInvariant>,
    letter: char,
    is_timed: bool,
}

impl NamedInvariant {
    /// `earlier` invariants have been stated.
    pub fn new(used: &Rc<UsedInvariant>, process: &LinearProcess, earlier: usize) -> Self {
        Self {
            used: used.clone(),
            letter: LETTERS[earlier % LETTERS.len()],
            is_timed: process.is_timed(),
        }
    }

    fn label(&self, factor: usize, case: CaseId) -> String {
        match self.used.factors.len() {
            1 => format!("{}{}", self.letter, case.index() + 1),
            _ => format!("{}{}.{}", self.letter, factor + 1, case.index() + 1),
        }
    }

    /// Without time, `now` is always 0 and says nothing.
    fn formula(&self, cell: &Cell) -> Term {
        let values = cell
            .values
            .iter()
            .filter(|(var, _)| self.is_timed || **var != self.used.now);
        let tests = values.map(|(var, value)| cell.values.rewriter().equals(&var.term(), value));
        Term::all(tests).and(&cell.facts)
    }

    /// The states in these cases of the one factor; with no case, all.
    pub fn states(&self, cases: &[CaseId]) -> Term {
        if cases.is_empty() {
            return Term::truth(true);
        }
        Term::any(
            cases
                .iter()
                .map(|case| self.formula(&self.used.factors[0].cells[case.index()])),
        )
    }

    pub fn whole(&self) -> Term {
        let factors = self.used.factors.iter();
        let factors =
            factors.map(|factor| Term::any(factor.cells.iter().map(|cell| self.formula(cell))));
        Term::all(factors).and(&self.used.known)
    }

    pub fn has_cases(&self) -> bool {
        matches!(&self.used.factors[..], [only] if only.cells.len() > 1)
    }
}

impl Context<'_> {
    /// The labels of cases of the one factor.
    pub(super) fn cases(&self, invariant: &NamedInvariant, cases: &[CaseId]) -> String {
        let mut labels = Vec::from_iter(cases.iter().map(|&case| invariant.label(0, case)));
        if self.detail == Detail::Paper && labels.len() > MAX_NAMED_CASES {
            let others = labels.split_off(MAX_NAMED_CASES / 2).len();
            labels.push(format!("{others} more"));
        }
        listed(labels)
    }

    pub(super) fn invariant(
        &self,
        invariant: &NamedInvariant,
        process: &LinearProcess,
    ) -> Vec<Block> {
        let used = &invariant.used;
        let header = &process.header;
        let mut quoter = self.quoter_in(header);
        let mut blocks = Vec::new();
        if !used.known.is_true() {
            let lead = "This has been proved as a claim, and holds in every reachable state:";
            blocks.extend([
                Block::Paragraph(lead.into()),
                Block::display(quoter.term(&used.known)),
            ]);
        }
        if used.factors.is_empty() {
            return blocks;
        }

        let call = Header {
            precondition: Term::truth(true),
            ..header.clone()
        };
        let start = self.quoter().start(&call);
        let assumed = if header.precondition.is_true() {
            ""
        } else {
            " from where that holds"
        };
        let cases = match used.factors.len() {
            1 => " is in one of these cases.",
            _ => " is in one case of each of these groups.",
        };
        let mut lead = prose!["Every state that ", start, " can reach", assumed, cases];
        if invariant.whole().mentions(&used.now) {
            lead = prose![
                lead,
                " Here ",
                quoter.term(&used.now.term()),
                " is the time of the last action."
            ];
        }
        lead = lead.then(if used.induction.is_empty() {
            " The invariant has been checked to be inductive, and is too large to be cut down.".to_owned()
        } else {
            let first = used.induction.iter().filter(|step| step.source.is_none());
            let first = Vec::from_iter(first.map(|step| invariant.label(step.factor, step.target)));
            let first = match used.factors.len() {
                1 => first.join(" or "),
                _ => listed(self.abridged(first, MAX_LISTED_CASES, |remark| remark)),
            };
            format!(" It starts in {first}, and the brackets say where the summands lead. Only the facts that are needed are given.")
        });
        blocks.push(Block::Paragraph(lead));

        let mut rows = Vec::new();
        for (position, factor) in used.factors.iter().enumerate() {
            for (index, cell) in factor.cells.iter().enumerate() {
                let case = CaseId::new(index);
                rows.push(Row {
                    note: self.successors(invariant, process, position, case),
                    ..Row::new(
                        invariant.label(position, case),
                        quoter.term(&invariant.formula(cell)),
                    )
                });
            }
        }
        blocks.push(self.abridged_rows(rows, MAX_LISTED_CASES));
        if self.detail == Detail::Full && !used.induction.is_empty() {
            let steps = used
                .induction
                .iter()
                .map(|step| self.induction_step(&mut quoter, invariant, process, step));
            blocks.extend([
                Block::Paragraph(
                    "The induction, with the new values put into the facts of each target:".into(),
                ),
                Block::Rows(steps.collect()),
            ]);
        }
        blocks
    }

    /// Among several factors, a summand that stays in a case is of another component, and is left out.
    fn successors(
        &self,
        invariant: &NamedInvariant,
        process: &LinearProcess,
        factor: usize,
        case: CaseId,
    ) -> String {
        let used = &invariant.used;
        let mut by_target = std::collections::BTreeMap::<CaseId, Vec<_>>::new();
        for step in used.induction.iter().filter(|step| step.factor == factor) {
            if let Some((source, summand)) = step.source
                && source == case
                && (used.factors.len() == 1 || step.target != case)
            {
                by_target.entry(step.target).or_default().push(summand);
            }
        }
        let target = |(target, summands)| {
            format!(
                "{} by {}",
                invariant.label(factor, target),
                self.names.labels(&process.header, summands)
            )
        };
        Vec::from_iter(by_target.into_iter().map(target)).join("; ")
    }

    fn induction_step(
        &self,
        quoter: &mut Quoter<'_>,
        invariant: &NamedInvariant,
        process: &LinearProcess,
        step: &InductionStep,
    ) -> Row {
        let label = match step.source {
            Some((case, summand)) => format!(
                "{}, {}",
                invariant.label(step.factor, case),
                self.names.label(&process.header, summand)
            ),
            None => "start".to_owned(),
        };
        let target = invariant.label(step.factor, step.target);
        if step.conclusion.is_true() {
            return Row::new(label, prose!["gives ", target, " at once."]);
        }
        let vars = Vec::from_iter(step.premise.and(&step.conclusion).variables());
        let (_, claim) = quoter.binding(&vars, |quoter| {
            let conclusion = quoter.term(&step.conclusion);
            if step.premise.is_true() {
                return prose![conclusion];
            }
            prose![quoter.term(&step.premise), " implies ", conclusion]
        });
        Row::new(label, prose!["gives ", target, ", since ", claim, "."])
    }
}
