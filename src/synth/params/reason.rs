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
}
