mod firing;
mod generate;
mod timed;

pub use firing::{Firing, Marking, Time, firings};
pub use generate::{Features, random_net};

use tmcrl_base::source::FileId;
use tmcrl_front::net::{Net, text};

pub fn parse(source: &str) -> Net {
    text::read(source, FileId::default())
        .unwrap_or_else(|errors| panic!("{errors:?} in\n{source}"))
        .0
}

/// For the messages of tests that fail.
pub fn shown(net: &Net) -> String {
    text::write(net).unwrap()
}
