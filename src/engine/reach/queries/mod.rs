//! Each kind of query, as one or several searches.

mod bounds;
mod coverage;
mod cycles;
mod definedness;
mod liveness;
mod safety;
mod share;
mod split;
mod tidy;
mod widening;

pub use definedness::require_defined;
pub use split::{Shortcuts, Split, split};
pub use tidy::tidy;

use tmcrl_model::{Model, Question, Timing, Trace};
use tmcrl_term::logic::{Prover, Substitution, Term};
use tmcrl_term::query::Query;

use super::observer::Trigger;
use super::predicate::Predicate;
use super::watch::Watch;
use super::{Answer, Limits, Measure, Stop, Verdict};

const IGNORES_ZENO: &str =
    "this ignores Zeno cycles, in which actions go on for ever while time stays bounded";

/// For which values of the symbolic parameters something is sought.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Demand {
    /// For any, because it refutes the claim.
    Counterexample,
    /// For all, because the claim says that it exists.
    Example,
}

enum Finding {
    Present(Trace),
    Absent,
    /// For these values of the parameters, though not for all.
    AbsentFor(Substitution),
}

/// What all searches for one answer share.
struct Inquiry<'a, 'w> {
    prover: &'a Prover,
    watch: &'a mut Watch<'w>,
    remarks: Vec<String>,
}

struct Conclusion {
    verdict: Verdict,
    trace: Option<Trace>,
    measure: Option<Measure>,
}

impl Conclusion {
    fn of(verdict: Verdict) -> Self {
        Self {
            verdict,
            trace: None,
            measure: None,
        }
    }

    fn new(finding: Finding, demand: Demand, reason: &str) -> Self {
        let fails = Verdict::Fails(reason.to_owned());
        match (finding, demand) {
            (Finding::Present(trace), Demand::Example) => Self {
                trace: Some(trace),
                ..Self::of(Verdict::Holds)
            },
            (Finding::Present(trace), Demand::Counterexample) => Self {
                trace: Some(trace),
                ..Self::of(fails)
            },
            (_, Demand::Counterexample) => Self::of(Verdict::Holds),
            (Finding::Absent, Demand::Example) => Self::of(fails),
            (Finding::AbsentFor(parameters), Demand::Example) => Self {
                trace: Some(Trace {
                    parameters,
                    ..Trace::default()
                }),
                ..Self::of(Verdict::Fails(format!(
                    "for some values of the parameters, {reason}"
                )))
            },
        }
    }
}

pub fn answer(model: &Model, question: &Question, prover: &Prover, limits: &Limits) -> Answer {
    answer_within(model, question, prover, &mut Watch::new(limits, prover))
}

pub fn answer_within(
    model: &Model,
    question: &Question,
    prover: &Prover,
    watch: &mut Watch<'_>,
) -> Answer {
    let mut inquiry = Inquiry {
        prover,
        watch,
        remarks: Vec::new(),
    };
    let conclusion = prover.guessing(|| inquiry.conclude_where_defined(model, question));
    let Conclusion {
        verdict,
        trace,
        measure,
    } = conclusion.unwrap_or_else(|stop| Conclusion::of(Verdict::Unknown(stop)));
    Answer {
        verdict,
        trace,
        measure,
        remarks: inquiry.remarks,
        figures: watch.figures,
        method: watch.method,
    }
}

impl Inquiry<'_, '_> {
    fn conclude(&mut self, mut model: Model, question: &Question) -> Result<Conclusion, Stop> {
        use Demand::{Counterexample, Example};
        let question = pose(&mut model, question)?;
        let query = question.query.map(|term: &Term| {
            let predicate = Predicate::new(&mut model, &question, term);
            (predicate.negation(&mut model), predicate)
        });
        let model = &model;
        let (finding, demand, reason) = match &query {
            Query::Invariantly((not_p, _)) => (
                self.find_state(model, not_p, Counterexample)?,
                Counterexample,
                "a state that breaks it can be reached",
            ),
            Query::Possibly((_, p)) => (
                self.find_state(model, p, Example)?,
                Example,
                "no reachable state satisfies it",
            ),
            Query::Inevitably((not_p, p)) => {
                let run = self.find_run(model, Trigger::Start, [not_p, p], Counterexample)?;
                (
                    run,
                    Counterexample,
                    "there is a run on which it never holds",
                )
            }
            Query::PossiblyAlways((not_p, p)) => (
                self.find_run(model, Trigger::Start, [p, not_p], Example)?,
                Example,
                "on every run it stops holding",
            ),
            Query::LeadsTo((_, p), (not_q, q)) => {
                let run = self.find_run(model, Trigger::Holds(p), [not_q, q], Counterexample)?;
                (
                    run,
                    Counterexample,
                    "there is a run on which the left side holds and the right side never follows",
                )
            }
            Query::Bounds((_, p), (not_q, q)) => return self.bounds(model, p, [not_q, q]),
            Query::Share((_, p)) => return self.share(model, p),
        };
        if self.remarks.iter().any(|remark| remark == IGNORES_ZENO) {
            self.warn_of_no_run(model);
        }
        Ok(Conclusion::new(finding, demand, reason))
    }

    fn remark(&mut self, remark: &str) {
        self.remarks.push(remark.to_owned());
    }
}

fn pose(model: &mut Model, question: &Question) -> Result<Question, Stop> {
    let question = model.pose(question);
    let mut reads_clock = false;
    question.query.map(|term| {
        reads_clock |= term
            .variables()
            .iter()
            .any(|var| model.clock_of(var).is_some())
    });
    if reads_clock && model.timing == Timing::Untimed {
        return undecided("the query reads a clock, which has no value without time");
    }
    Ok(question)
}

fn undecided<T>(reason: &str) -> Result<T, Stop> {
    Err(Stop::Undecided(reason.to_owned()))
}
