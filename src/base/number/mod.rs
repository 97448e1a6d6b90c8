//! Exact numbers: rationals, quotients of polynomials in one parameter, and logarithms.

mod algebraic;
mod logarithm;
mod polynomial;
mod rational;
mod scalar;
mod signs;
#[cfg(test)]
mod tests;

pub use algebraic::Algebraic;
pub use logarithm::{Prime, factorise, sign_with_logarithms};
pub use polynomial::Polynomial;
pub use rational::Rational;
pub use scalar::{Endpoint, Rate, Scalar};
pub use signs::Signs;
