//! The record of the rules that were used. Unless it is asked for, no term is built for it.

mod definitions;
mod merges;

use std::ops::Range;
use std::rc::Rc;

use rustc_hash::FxHashSet;
use tmcrl_base::TableIndex;
use tmcrl_process::Theory;
use tmcrl_process::derivation::{Justification, ProcessTerm, Reason, Rewrite, Role};
use tmcrl_process::linear::{Header, LinearProcess, NumberingId, Summand, SummandId, VersionId};

use crate::merge;
use crate::rule::Rule;

pub use definitions::{as_written, definition, meanings};
pub use merges::Operands;

pub struct Derivation {
    theory: Rc<Theory>,
    pub is_kept: bool,
    /// Summands say where they came from, also if no step is kept.
    pub has_origins: bool,
    steps: Vec<Rewrite>,
    /// For the next step.
    reasons: Vec<Reason>,
    /// The process whose equation is being rewritten.
    subject: String,
    /// The linear process in whose body the present steps happen.
    within: Option<Rc<Header>>,
    /// How many of the prover's obligations belong to earlier steps.
    assigned_obligations: usize,
    /// The last serial number that a summand was given.
    serial: u32,
}

/// Where a theorem says why it holds.
pub struct Reasons<'a>(Option<&'a mut Vec<Reason>>);

impl Reasons<'_> {
    /// For a trial, whose reasons nobody reads.
    pub fn unasked() -> Self {
        Self(None)
    }

    /// `build` runs only if a derivation is kept.
    pub fn give<All: IntoIterator<Item = Reason>>(&mut self, build: impl FnOnce() -> All) {
        if let Some(reasons) = &mut self.0 {
            reasons.extend(build());
        }
    }
}

/// A linear process before the steps in its body.
pub struct Unsimplified {
    process: Rc<LinearProcess>,
    steps_before: usize,
}

impl Derivation {
    pub fn new(theory: &Rc<Theory>) -> Self {
        Self {
            theory: theory.clone(),
            is_kept: false,
            has_origins: false,
            steps: Vec::new(),
            reasons: Vec::new(),
            subject: String::new(),
            within: None,
            assigned_obligations: 0,
            serial: 0,
        }
    }

    /// Begins the steps for the equation `subject`. Gives what `close` takes up again.
    pub fn open(&mut self, subject: &str) -> String {
        std::mem::replace(&mut self.subject, subject.to_owned())
    }

    pub fn close(&mut self, outer: String) {
        self.subject = outer;
    }

    pub fn take_steps(&mut self) -> Option<Vec<Rewrite>> {
        self.is_kept.then(|| std::mem::take(&mut self.steps))
    }

    /// Those of the next step.
    pub fn reasons(&mut self) -> Reasons<'_> {
        Reasons(self.is_kept.then_some(&mut self.reasons))
    }

    /// For a theorem that did not apply after all.
    pub fn forget_reasons(&mut self) {
        self.reasons.clear();
    }

    /// The obligations since the last step, which the next one then does not get.
    pub fn take_obligations(&mut self) -> Range<usize> {
        let count = self.theory.prover.obligation_count();
        std::mem::replace(&mut self.assigned_obligations, count)..count
    }

    pub fn push(&mut self, rewrite: Rewrite) {
        if self.is_kept {
            let obligations = Some(self.take_obligations()).filter(|range| !range.is_empty());
            self.steps.push(Rewrite {
                subject: self.subject.clone(),
                within: self.within.clone(),
                reasons: std::mem::take(&mut self.reasons),
                obligations: Vec::from_iter(obligations),
                ..rewrite
            });
        }
    }

    /// A step that gives the choice between `summands`.
    pub fn axiom(&mut self, rule: Rule, before: Option<ProcessTerm>, summands: &[Summand]) {
        let role = match rule {
            Rule::DeadSummand => Role::DeadSummand,
            Rule::Simplification => Role::Simplification,
            _ => Role::Axiom,
        };
        if let Some(before) = before {
            self.step(rule, role, before, ProcessTerm::choice_of(summands));
        }
    }

    pub fn step(&mut self, rule: Rule, role: Role, before: ProcessTerm, after: ProcessTerm) {
        self.push(Rewrite {
            role,
            ..Rewrite::new(rule.into(), before, after)
        });
    }

    /// A step that gives a linear process, whose new summands it numbers.
    pub fn theorem(&mut self, rule: Rule, before: Option<ProcessTerm>, after: &mut LinearProcess) {
        let Some(before) = before else { return };
        let source = match &before {
            ProcessTerm::Linear(process) => Some(process.clone()),
            _ => None,
        };
        let role = role_of(rule, source.as_deref());
        let starts_numbering = matches!(role, Role::ControlStates | Role::Expansion);
        let has_other_parameters = source
            .as_ref()
            .is_some_and(|source| source.header.vars() != after.header.vars());
        let lineage = &mut after.header.lineage;
        if starts_numbering {
            lineage.numbering = Some(NumberingId::new(self.steps.len()));
        }
        if starts_numbering || role == Role::Relabelling || has_other_parameters {
            lineage.version = Some(VersionId::new(self.steps.len()));
        }
        self.number(&mut after.summands, starts_numbering);

        let after = self.shown(after);
        self.push(Rewrite {
            role,
            whole: [source, Some(after.clone())],
            ..Rewrite::new(rule.into(), before, ProcessTerm::Linear(after))
        });
    }

    /// Of the cases into which a summand has been split, the first keeps its number.
    fn number(&mut self, summands: &mut [Summand], is_afresh: bool) {
        let mut taken = FxHashSet::from_iter([SummandId::default()]);
        for summand in summands {
            if is_afresh || !taken.insert(summand.provenance.id) {
                self.serial += 1;
                summand.provenance.id = SummandId {
                    serial: self.serial,
                    is_last_step: false,
                };
            }
        }
    }

    /// The left side of a step, if steps are kept.
    pub fn term(&self, build: impl FnOnce() -> ProcessTerm) -> Option<ProcessTerm> {
        self.is_kept.then(build)
    }

    pub fn linear(&self, process: &LinearProcess) -> ProcessTerm {
        ProcessTerm::Linear(self.shown(process))
    }

    /// An equation has no way to say that it terminates once its operands have.
    fn shown(&self, process: &LinearProcess) -> Rc<LinearProcess> {
        let mut shown = process.clone();
        merge::resolve_termination(&mut shown, self.theory.rewriter());
        Rc::new(shown)
    }

    /// The steps from here until `leave_body` are in the body of `process`.
    pub fn enter_body(&mut self, process: &LinearProcess) -> Option<Unsimplified> {
        self.within = self.is_kept.then(|| Rc::new(process.header.clone()));
        self.is_kept.then(|| Unsimplified {
            process: self.shown(process),
            steps_before: self.steps.len(),
        })
    }

    pub fn leave_body(&mut self, before: Option<Unsimplified>, after: &LinearProcess) {
        self.within = None;
        if let Some(before) = before.filter(|before| before.steps_before < self.steps.len()) {
            let whole = [Some(before.process), Some(self.shown(after))];
            if let Some(last) = self.steps.last_mut() {
                last.whole = whole;
            }
        }
    }
}

/// `source` is the left side, if that is a linear process already.
fn role_of(theorem: Rule, source: Option<&LinearProcess>) -> Role {
    let has_idlings = source.is_some_and(|source| source.header.has_idlings());
    match theorem {
        Rule::ControlStates if source.is_none() => Role::ControlStates,
        Rule::Expansion | Rule::Encapsulation => Role::Expansion,
        Rule::Relabelling => Role::Relabelling,
        Rule::Distribution if has_idlings => Role::Distribution,
        Rule::Unfold | Rule::Assumption | Rule::Distribution => Role::Instance,
        Rule::Invariant => Role::Invariant,
        Rule::FinalStates | Rule::Absorption => Role::Pruning,
        Rule::ConstantParameters | Rule::UnreadParameters => Role::Removal,
        _ => Role::Restatement,
    }
}

impl From<Rule> for Justification {
    fn from(rule: Rule) -> Self {
        Self::Rule(rule.name())
    }
}
