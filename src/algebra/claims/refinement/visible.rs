//! Takes the `tau`s out of a linear process, by composing them with the action that follows. That
//! keeps its timed traces, and makes each silent choice as late as it can be made.
//!
//! `sum(t, tau@t . b@(t + 1) <| t <= 2 |> delta@0)`, after an action at time `last`,
//!
//! becomes `sum(u, b@u <| last + 1 <= u <= 3 |> delta@0)`.

use indexmap::IndexSet;
use tmcrl_base::Exhaustion;
use tmcrl_process::linear::{LinearProcess, Next, Summand};
use tmcrl_term::logic::{Prover, Sort, Term, Var, simplify};

use super::control::{self, Control, ControlState};
use super::effort::{
    Extent, FROM_A_CONTROL_STATE, FROM_ANY_STATE, MAX_SUMMANDS, MAX_WORK, SHORT_RUNS,
    SHORT_RUNS_WITH_DATA,
};
use super::silent::{Closure, closure, empty_run, then, visible_steps};

/// A process with the visible actions of another. It has no other summands, and either each of them
/// has a time or none has.
#[derive(Clone)]
pub struct Visible {
    pub process: LinearProcess,
    /// The runs of `tau`s that were not followed further. It lacks the other's traces that go on from
    /// the end of one.
    pub unexplored: Vec<Summand>,
}

impl Visible {
    pub fn is_complete(&self) -> bool {
        self.unexplored.is_empty()
    }
}

struct Composer<'a> {
    prover: &'a Prover,
    process: &'a LinearProcess,
    /// The time of the last visible action.
    last: Var,
}

/// `process` has no operands, and never terminates.
pub fn without_silent_steps(
    prover: &Prover,
    process: &LinearProcess,
) -> Result<Visible, Exhaustion> {
    let mut header = process.header.clone();
    header.finished = None;
    header.is_well_timed = false;
    let last = header.generate("last", Term::zero(), Sort::Time, prover.variables());
    let composer = Composer {
        prover,
        process,
        last: last.clone(),
    };

    let anywhere = ControlState::new();
    let all = composer.runs(&anywhere, FROM_ANY_STATE);
    let complete = if all.is_complete() {
        Some(composer.with_visible_steps(&all.runs))
    } else {
        prover.until(prover.work() + MAX_WORK, || composer.by_control_states())
    };
    let mut unexplored = Vec::new();
    let mut summands = complete.unwrap_or_else(|| {
        let mut terms = process.actions().flat_map(Summand::terms);
        let extent = if terms.any(|term| !term.calls().is_empty()) {
            SHORT_RUNS_WITH_DATA
        } else {
            SHORT_RUNS
        };
        let short = composer.runs(&anywhere, extent);
        unexplored = short.unexplored().to_vec();
        composer.with_visible_steps(&short.runs)
    });
    if !composer.is_timed() {
        unexplored.iter_mut().for_each(|run| run.time = None);
    }
    prover.budget().poll()?;

    if summands
        .iter()
        .chain(&unexplored)
        .any(|summand| summand.mentions(&last))
    {
        for summand in &mut summands {
            let time = summand.timed(prover.variables());
            summand.next.assign(&last, time);
        }
    } else {
        header.parameters.retain(|parameter| parameter.var != last);
    }
    Ok(Visible {
        process: LinearProcess { header, summands },
        unexplored,
    })
}

impl Composer<'_> {
    fn is_timed(&self) -> bool {
        self.process.actions().any(|summand| summand.time.is_some())
    }

    fn runs(&self, from: &ControlState, extent: Extent) -> Closure {
        let start = empty_run(Next::again(from.clone()), self.last.term());
        closure(self.prover, self.process, vec![start], None, extent)
    }

    /// The summands of each control state that visible actions lead to. `None` if they are too many.
    fn by_control_states(&self) -> Option<Vec<Summand>> {
        let rewriter = self.prover.rewriter();
        let control = Control::of(self.process);
        let mut states = IndexSet::from([control.state_after(&control::start(self.process))]);
        let mut summands = Vec::new();
        let mut expanded = 0;
        while let Some(state) = states.get_index(expanded).cloned() {
            let silent = self.runs(&state, FROM_A_CONTROL_STATE);
            if !silent.is_complete() || summands.len() > MAX_SUMMANDS {
                return None;
            }
            let is_here = Term::all(
                state
                    .iter()
                    .map(|(var, value)| rewriter.equals(&var.term(), value)),
            );
            for summand in self.with_visible_steps(&silent.runs) {
                states.insert(control.state_after(&summand.next));
                summands.push(summand.guarded(&is_here));
            }
            expanded += 1;
        }
        Some(summands)
    }

    /// Each of the `runs` with each visible step that can follow it.
    fn with_visible_steps(&self, runs: &[Summand]) -> Vec<Summand> {
        let prover = self.prover;
        let is_timed = self.is_timed();
        let mut summands = Vec::new();
        for run in runs.iter().take_while(|_| prover.budget().poll().is_ok()) {
            for step in visible_steps(self.process) {
                let mut step = step.clone();
                if is_timed {
                    step.timed(prover.variables());
                }
                if let Some(mut composed) = then(prover, run, &step) {
                    composed.time.take_if(|_| !is_timed);
                    summands.push(self.taking_order_for_granted(composed).fresh(prover));
                }
            }
        }
        summands
    }

    /// No action comes before the last one, so its condition need not say so.
    fn taking_order_for_granted(&self, mut summand: Summand) -> Summand {
        if let Some(time) = &summand.time
            && summand.condition.mentions(&self.last)
        {
            let is_in_order = self.last.term().at_most(time);
            summand.condition = simplify(&summand.condition, &|case| {
                self.prover.refutes(&case.and(&is_in_order))
            });
        }
        summand
    }
}
