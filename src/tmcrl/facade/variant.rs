//! Departures from a system as it is written.

use tmcrl_front::subject;

/// Departures from the system as it is written. Start from the default, which has none.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Variant {
    /// Whether to drop all that the system says about time.
    pub untimed: bool,
    /// The messages that a receiver may miss.
    pub losses: Losses,
}

/// The ports of a DEVS model on which messages may be lost.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Losses {
    /// Every message arrives.
    #[default]
    None,
    /// Those with these names.
    Ports(Vec<String>),
    /// Any port.
    All,
}

impl Variant {
    pub(super) fn for_front(&self) -> subject::Variant {
        subject::Variant {
            untimed: self.untimed,
            losses: match &self.losses {
                Losses::None => subject::Losses::None,
                Losses::Ports(names) => subject::Losses::Ports(names.clone()),
                Losses::All => subject::Losses::All,
            },
        }
    }
}
