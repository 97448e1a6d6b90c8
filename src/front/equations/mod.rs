//! The language of process equations: `.tmcrl` with its DEVS models, and classic µCRL.
//!
//! `tmcrl_syntax` parses it. `check` makes a typed specification of the syntax tree, and `write`
//! leads back from terms and linear processes. The two dialects differ only in the modules called
//! `classic`; all else sees the `Conventions` of the typed specification.

mod check;
mod migrate;
mod source;
pub mod write;

pub use check::{Setting, check, check_as, check_queries, check_values};
pub use migrate::{Migrated, migrate};
pub use source::Source;
