//! The theorems that change how a linear process stores its state and lists its steps, so that it
//! is as short as one written by hand. Each keeps the transition system up to bisimilarity.
//!
//! A ring of n stations comes with a control state and a time for each station, and n summands.
//! `share` leaves one time, `encode` one index for the control states, and `join` one summand.

mod control_flow;
mod describe;
mod encode;
mod encoding;
mod group;
mod join;
mod live_ranges;
mod names;
mod phases;
mod reset;
mod series;
mod shape;
mod share;
mod weights;

use tmcrl_process::invariant::Invariant;
use tmcrl_process::linear::LinearProcess;

use crate::derivation::Reasons;
use crate::effort::MAX_SHRUNK_SIZE;
use crate::error::Error;
use crate::normaliser::Normaliser;
use crate::rule::Rule;
use control_flow::ControlFlow;

pub use encode::copies_to_join;
pub use reset::reset_dead_parameters;
pub use share::Interference;

/// Makes the parameters fewer, and says whether it did. `invariant` holds of `process`, though it
/// may mention parameters that are gone.
pub fn parameters(
    normaliser: &mut Normaliser,
    process: &mut LinearProcess,
    invariant: Option<&Invariant>,
) -> Result<bool, Error> {
    if process.size() > MAX_SHRUNK_SIZE {
        return Ok(false);
    }
    let theory = normaliser.theory.clone();
    let mut graphs = ControlFlow::all(&theory, process, invariant);
    let has_shared =
        normaliser.apply_with_reasons(Rule::SharedParameters, process, |process, reasons| {
            share::share(&theory, process, &graphs, reasons)
        })?;
    // The idle predicates of a merge read the control states of its operands.
    if !process.header.operands.is_empty() {
        return Ok(has_shared);
    }
    if has_shared {
        graphs = ControlFlow::all(&theory, process, invariant);
    }
    let has_encoded =
        normaliser.apply_with_reasons(Rule::JointControlStates, process, |process, reasons| {
            encode::encode(&theory, process, &graphs, reasons)
        })?;
    Ok(has_shared || has_encoded)
}

/// Makes the summands fewer. Those that differ in two indices take two rounds.
pub fn summands(
    normaliser: &mut Normaliser,
    process: &mut LinearProcess,
    invariant: Option<&Invariant>,
) -> Result<(), Error> {
    if process.size() > MAX_SHRUNK_SIZE || !join::has_candidates(process) {
        return Ok(());
    }
    let theory = normaliser.theory.clone();
    // A joined summand computes its next control state, so later rounds could not find these.
    let graphs = ControlFlow::all(&theory, process, invariant);
    let join = |process: &LinearProcess, reasons: &mut Reasons<'_>| {
        join::join(&theory, process, &graphs, reasons)
    };
    while normaliser.apply_with_reasons(Rule::JoinedSummands, process, join)? {}
    Ok(())
}
