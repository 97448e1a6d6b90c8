//! The public library. Whatever is here must keep working, so it is kept small.

mod check;
mod claim;
mod compare;
mod convert;
mod effort;
mod error;
mod explore;
mod hosts;
mod info;
mod input;
mod limits;
mod linearise;
mod memory;
mod page;
mod replay;
mod simulate;
mod specification;
mod state_space;
mod step;
mod synth;
mod trace;
mod track;
mod variant;

use std::thread::Builder;

pub use check::{CheckOptions, Report};
pub use claim::{Claim, Verdict};
pub use compare::{CompareOptions, Operand, compare};
pub use convert::Conversion;
pub use error::{Error, Message};
pub use explore::{Equivalence, Exploration, ExploreOptions, Precision};
pub use hosts::Hosts;
pub use info::Summary;
pub use limits::{Figures, Limits, Progress};
pub use linearise::{Dialect, Linearisation, LineariseOptions, Stage};
pub use page::Page;
pub use replay::ReplayOptions;
pub use simulate::{SimulateOptions, Simulation};
pub use specification::{Format, Specification};
pub use state_space::{SilentLabel, StateSpace};
pub use step::{Choice, Situation};
pub use synth::{
    Control, ControlPlace, Controllability, ControllerOptions, Deadline, Guard, GuardOptions,
    Guarding, Objective, Region, RegionOptions, Supervision, SupervisorOptions,
};
pub use trace::{Event, Trace};
pub use track::{ServeNotice, ServeOptions, Track, TrackOptions, TrackRun};
pub use variant::{Losses, Variant};

use tmcrl_term::logic::{Prover, smtlib};

/// An arithmetic fact that a result rests on, for another solver to confirm.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Obligation {
    /// What the fact is needed for, in a few words.
    pub topic: String,
    /// An SMT-LIB script that must be `unsat`.
    pub script: String,
}

fn obligations(prover: &Prover) -> Vec<Obligation> {
    let write = |fact: &tmcrl_term::logic::Obligation| Obligation {
        topic: fact.topic.to_owned(),
        script: smtlib::script(fact, prover),
    };
    prover.obligations().iter().map(write).collect()
}

/// The bytes of stacks to try in turn. The first is deep enough for any input within the limits. Where
/// the address space is too small for that, a smaller one still serves all but the deepest terms.
fn deep_stacks() -> impl Iterator<Item = usize> {
    (0..6).map(|shift| tmcrl_base::source::limits::STACK_BYTES >> shift)
}

fn deep_threads() -> impl Iterator<Item = Builder> {
    deep_stacks().map(|bytes| Builder::new().stack_size(bytes))
}

fn on_deep_stack<T: Send>(work: impl Fn() -> T + Sync) -> T {
    std::thread::scope(|scope| {
        match deep_threads().find_map(|thread| thread.spawn_scoped(scope, &work).ok()) {
            Some(thread) => thread
                .join()
                .unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
            None => work(),
        }
    })
}
