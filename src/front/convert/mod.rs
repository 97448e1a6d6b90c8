//! The ways in which a system answers queries differently once it is written in another language.

pub mod classic;
pub mod tck;
