//! Why a region is not exact.

use tmcrl_engine::reach::Stop;

#[derive(Clone, Debug)]
pub enum Reason {
    Stopped(Stop),
    /// A second search contradicted it, which is a fault of this program.
    FailedCheck,
    /// A quotient by zero has no known value.
    ZeroDivisor,
    /// Its condition is beyond linear arithmetic, and may have no solution.
    Nonlinear,
    /// The right side of a refinement has choices, or `tau`s without end, which a monitor does not follow.
    Nondeterministic,
    /// A refinement is about values that no search can hold.
    NoMonitor,
    /// Samples of the data refute a refinement for no other values, and no simulation proves it there.
    Unsimulated,
}
