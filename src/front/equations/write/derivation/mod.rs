//! A derivation as numbered steps, each with what a reader needs to check it.
//!
//! `narrator` decides which rewrites make one step. `composition` and `reduction` put their reasons
//! into words, `equations` displays linear processes, and `names` says what everything is called.

mod composition;
mod equations;
mod invariant;
mod names;
mod narrator;
mod reduction;
mod routine;

use std::ops::Range;

use tmcrl_process::Theory;
use tmcrl_process::derivation::Rewrite;
use tmcrl_process::linear::{Counts, Generated, LinearProcess};
use tmcrl_syntax::{Expr, Process, Section};

use super::Quoter;
use super::document::{Block, Prose, Step};
use super::walk::{NumberedProcess, TermTree};
use crate::prose;
use names::Names;
use narrator::Narrator;

pub(super) use names::labels_in_order;

/// How much of a derivation is told.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Detail {
    /// The theorems with their reasons. The rewrites of single summands are only named.
    #[default]
    Paper,
    /// Every rewrite.
    Full,
}

#[derive(Clone, Debug)]
pub struct Derivation {
    introduction: Vec<Block>,
    pub steps: Vec<DerivationStep>,
    conclusion: Vec<Block>,
    /// The equation of the result, unless the last step has displayed it.
    result: Vec<Block>,
}

#[derive(Clone, Debug)]
pub struct DerivationStep {
    pub rule: String,
    /// The process whose equation is being rewritten.
    pub subject: String,
    pub before: Process,
    pub after: Process,
    /// The summands of the linear process before the step, and after it.
    pub counts: [Option<Counts>; 2],
    /// The linear process after the step.
    pub process: Option<NumberedProcess>,
    pub findings: Findings,
    /// All of the step, as a reader sees it.
    pub body: Vec<Block>,
    /// The positions, among the prover's obligations, of the facts that were first proved for it.
    pub obligations: Vec<Range<usize>>,
}

/// The reasons of a step as data. Summands are given by their numbers.
#[derive(Clone, Debug, Default)]
pub struct Findings {
    /// It holds in every reachable state.
    pub invariant: Option<TermTree>,
    pub dead: Vec<Dead>,
    pub absorbed: Vec<Absorbed>,
    pub determined: Vec<Determined>,
}

/// The summand needs what the invariant denies.
#[derive(Clone, Debug)]
pub struct Dead {
    pub summand: usize,
    pub needs: TermTree,
    /// It follows from the invariant, and contradicts `needs`.
    pub fact: Option<TermTree>,
}

/// In the reachable states that meet `place`, the summands `by` cover a time deadlock.
#[derive(Clone, Debug)]
pub struct Absorbed {
    pub summand: usize,
    pub by: Vec<usize>,
    pub place: TermTree,
}

/// The parameter has this value in the reachable states that meet `place`.
#[derive(Clone, Debug)]
pub struct Determined {
    pub parameter: String,
    pub value: TermTree,
    pub place: TermTree,
}

/// What the rewrites are about, and what all steps share.
struct Context<'a> {
    theory: &'a Theory,
    generated: &'a Generated,
    names: Names,
    detail: Detail,
}

impl Context<'_> {
    /// It calls each linear equation by its name in the derivation.
    fn quoter(&self) -> Quoter<'_> {
        let mut quoter = Quoter::new(self.theory, self.generated);
        quoter.versions = Some(self.names.versions());
        quoter
    }
}

/// The linear form that a derivation leads to.
pub struct Outcome<'a> {
    pub process: &'a LinearProcess,
    /// As it is written.
    pub name: &'a str,
    pub sections: &'a [Section],
    pub settings: &'a [(String, Expr)],
}

pub fn derivation(
    theory: &Theory,
    generated: &Generated,
    rewrites: &[Rewrite],
    outcome: Outcome<'_>,
    detail: Detail,
) -> Derivation {
    let context = Context {
        theory,
        generated,
        names: Names::new(theory, generated, rewrites, outcome.process),
        detail,
    };
    let mut narrator = Narrator::new(&context);
    narrator.tell(rewrites);
    let conclusion = narrator.conclusion(outcome.process, outcome.name);
    let result = narrator.result(outcome.process);
    Derivation {
        introduction: introduction(outcome),
        steps: narrator.into_steps(),
        conclusion,
        result,
    }
}

fn introduction(outcome: Outcome<'_>) -> Vec<Block> {
    let title = format!(
        "Derivation of a linear form with {}",
        Counts::of(outcome.process)
    );
    let mut conventions =
        prose!["Data terms are in normal form. A summand keeps its number from step to step."];
    if outcome.process.header.lineage.components.len() > 1 {
        conventions = conventions
            .then(" The brackets beside it name the summands of the components that it came from.");
    }
    let assumptions = outcome.sections.iter().flat_map(|section| match section {
        Section::Assumptions(conditions) => conditions.as_slice(),
        _ => &[],
    });
    let settings = outcome
        .settings
        .iter()
        .map(|(name, value)| prose![Prose::name(name), " is ", value.clone()]);
    let given = Vec::from_iter(settings.chain(assumptions.cloned().map(Prose::from)));
    if !given.is_empty() {
        conventions = prose![conventions, " Throughout, ", Prose::list(given), "."];
    }
    vec![Block::Heading(title.into()), Block::Paragraph(conventions)]
}

impl Derivation {
    /// All of it, down to the equation of the result.
    pub fn document(&self) -> Vec<Block> {
        [self.before_result(), self.result.clone()].concat()
    }

    /// For a text in which the linear form comes next. The steps are numbered from 1.
    pub fn before_result(&self) -> Vec<Block> {
        let step = |(number, step): (usize, &DerivationStep)| {
            let summary = match step.counts {
                [Some(before), Some(after)] if before != after => {
                    format!("from {before} to {after}")
                }
                [None, Some(after)] => after.to_string(),
                _ if step.process.is_none() => format!("in {}", step.subject),
                _ => String::new(),
            };
            Block::Step(Step {
                number,
                rule: step.rule.clone(),
                summary,
                body: step.body.clone(),
            })
        };
        let steps = (1..).zip(&self.steps).map(step);
        let introduction = self.introduction.iter().cloned();
        introduction
            .chain(steps)
            .chain(self.conclusion.iter().cloned())
            .collect()
    }
}
