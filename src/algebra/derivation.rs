//! The record of the rules that were used. Unless it is asked for, no term is built for it.

use std::rc::Rc;

use tmcrl_process::Theory;
use tmcrl_process::derivation::{Introduction, Justification, ProcessTerm, Rewrite};
use tmcrl_process::linear::{Header, LinearProcess, Summand};

use crate::merge;
use crate::rule::Rule;

pub struct Derivation {
    theory: Rc<Theory>,
    pub is_kept: bool,
    /// The steps for the equations that are done. An inner one comes before its caller.
    finished: Vec<Rewrite>,
    current: Section,
    /// The linear process in whose body the present steps happen.
    within: Option<Rc<Header>>,
}

/// The steps so far for one equation.
#[derive(Default)]
pub struct Section {
    subject: String,
    steps: Vec<Rewrite>,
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
            finished: Vec::new(),
            current: Section::default(),
            within: None,
        }
    }

    /// Begins the steps for the equation `subject`. Gives what `close` takes up again.
    pub fn open(&mut self, subject: &str) -> Section {
        let section = Section {
            subject: subject.to_owned(),
            steps: Vec::new(),
        };
        std::mem::replace(&mut self.current, section)
    }

    pub fn close(&mut self, outer: Section) {
        let section = std::mem::replace(&mut self.current, outer);
        self.finished.extend(section.steps);
    }

    pub fn take_steps(&mut self) -> Option<Vec<Rewrite>> {
        self.close(Section::default());
        self.is_kept.then(|| std::mem::take(&mut self.finished))
    }

    pub fn push(&mut self, rewrite: Rewrite) {
        if self.is_kept {
            self.current.steps.push(Rewrite {
                subject: self.current.subject.clone(),
                within: self.within.clone(),
                ..rewrite
            });
        }
    }

    /// A step that gives the choice between `summands`.
    pub fn axiom(&mut self, rule: Rule, before: Option<ProcessTerm>, summands: &[Summand]) {
        if let Some(before) = before {
            self.push(Rewrite::new(
                rule.into(),
                before,
                ProcessTerm::choice_of(summands),
            ));
        }
    }

    /// A step that gives a linear process.
    pub fn theorem(&mut self, rule: Rule, before: Option<ProcessTerm>, after: &LinearProcess) {
        let Some(before) = before else { return };
        let after = self.shown(after);
        let source = match &before {
            ProcessTerm::Linear(process) => Some(process.clone()),
            _ => None,
        };
        let introduces = match rule {
            Rule::Invariant => Some(Introduction::Invariant(after.clone())),
            // These only call an equation that has been shown.
            Rule::Unfold | Rule::Assumption => None,
            _ => Some(Introduction::Equation(after.clone())),
        };
        self.push(Rewrite {
            introduces,
            whole: [source, Some(after.clone())],
            ..Rewrite::new(rule.into(), before, ProcessTerm::Linear(after))
        });
    }

    /// Says of the last step, an expansion, how many summands the theorem as it stands would give.
    pub fn compare_with_pairs(&mut self, summands: Option<usize>) {
        if let Some(last) = self.current.steps.last_mut() {
            last.pairwise_summands = summands;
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
            steps_before: self.current.steps.len(),
        })
    }

    pub fn leave_body(&mut self, before: Option<Unsimplified>, after: &LinearProcess) {
        self.within = None;
        if let Some(before) = before {
            let after = self.shown(after);
            if let Some(last) = self.current.steps[before.steps_before..].last_mut() {
                last.whole = [Some(before.process), Some(after)];
            }
        }
    }
}

impl From<Rule> for Justification {
    fn from(rule: Rule) -> Self {
        Self::Rule(rule.name())
    }
}
