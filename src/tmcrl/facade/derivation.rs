//! Derivations as data.

use tmcrl_front::equations::write;
use tmcrl_report::document;
use tmcrl_syntax::print;

use super::{LinearProcess, Term};

/// One step of a derivation.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct DerivationStep {
    /// From 1, as the text and the obligations give it.
    pub number: usize,
    /// The name of the axiom, law or theorem, or `lemma` and the name of a claim.
    pub rule: String,
    /// The process whose equation is being rewritten.
    pub subject: String,
    /// The process term that is rewritten.
    pub before: String,
    /// The term that it equals.
    pub after: String,
    /// All of the step, as a reader sees it.
    pub details: String,
    /// The linear process after the step, if it gives one.
    pub process: Option<LinearProcess>,
    /// Why the step holds, for the rules that rest on an invariant.
    pub reasons: Vec<Reason>,
}

/// A fact about the reachable states of a linear process. Summands are given by their numbers.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Reason {
    /// This holds in all of them. Its variable `now` is the time of the last action.
    Invariant(Term),
    /// A summand is never enabled.
    #[non_exhaustive]
    Dead {
        /// The one that goes.
        summand: usize,
        /// It holds whenever the summand is enabled.
        needs: Term,
        /// It follows from the invariant, and contradicts `needs`. `None` if it took all of that.
        fact: Option<Term>,
    },
    /// Whenever a time deadlock can idle past the last action, another summand can too.
    #[non_exhaustive]
    Absorbed {
        /// The time deadlock.
        summand: usize,
        /// Those that cover it between them. There are none if it lets no time pass.
        by: Vec<usize>,
        /// The states of which this is said.
        place: Term,
    },
    /// A parameter is determined by others.
    #[non_exhaustive]
    Determined {
        /// The one that is no longer read.
        parameter: String,
        /// What is read in its place.
        value: Term,
        /// The states in which the two are equal.
        place: Term,
    },
}

impl DerivationStep {
    pub(super) fn new((number, step): (usize, &write::DerivationStep)) -> Self {
        let findings = &step.findings;
        let invariant = findings
            .invariant
            .iter()
            .map(Term::new)
            .map(Reason::Invariant);
        let dead = findings.dead.iter().map(|dead| Reason::Dead {
            summand: dead.summand,
            needs: Term::new(&dead.needs),
            fact: dead.fact.as_ref().map(Term::new),
        });
        let absorbed = findings.absorbed.iter().map(|absorbed| Reason::Absorbed {
            summand: absorbed.summand,
            by: absorbed.by.clone(),
            place: Term::new(&absorbed.place),
        });
        let determined = findings
            .determined
            .iter()
            .map(|determined| Reason::Determined {
                parameter: determined.parameter.clone(),
                value: Term::new(&determined.value),
                place: Term::new(&determined.place),
            });
        Self {
            number,
            rule: step.rule.clone(),
            subject: step.subject.clone(),
            before: print::process(&step.before),
            after: print::process(&step.after),
            details: document::text(&step.body),
            process: step
                .process
                .as_ref()
                .map(|process| LinearProcess::new(process.walker())),
            reasons: invariant
                .chain(dead)
                .chain(absorbed)
                .chain(determined)
                .collect(),
        }
    }
}
