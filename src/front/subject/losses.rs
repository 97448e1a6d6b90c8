//! Messages that a receiver may miss.

use tmcrl_base::source::{Diagnostic, listed};
use tmcrl_model::Model;

/// The ports of a DEVS model on which messages may be lost.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub enum Losses {
    #[default]
    None,
    Ports(Vec<String>),
    All,
}

/// One name for each message that can be lost. There must be some.
pub fn messages(model: &Model) -> Result<Vec<String>, Vec<Diagnostic>> {
    let ports = Vec::from_iter(model.usual_ports().into_iter().map(str::to_owned));
    if ports.is_empty() {
        let error = Diagnostic::error(None, "this system has no messages to lose");
        let help = "only messages between the linked ports of a DEVS model can be lost";
        return Err(vec![error.help(help)]);
    }
    Ok(ports)
}

impl Losses {
    /// Lets the model lose messages on those of the ports that it has.
    pub fn apply(&self, model: &mut Model) {
        match self {
            Self::None => {}
            Self::Ports(names) => model.lose(&|port| names.iter().any(|name| name == port)),
            Self::All => model.lose(&|_| true),
        }
    }

    /// The model must have messages, and each port that is named.
    pub(super) fn check(&self, model: &Model) -> Result<(), Vec<Diagnostic>> {
        let names = match self {
            Self::None => return Ok(()),
            Self::Ports(names) => names.as_slice(),
            Self::All => &[],
        };
        let usual = messages(model)?;
        let known = model.ports();
        let error = |name: &String| {
            Diagnostic::error(None, format!("no message is received on a port `{name}`"))
                .help(listed("ports", &usual))
                .suggest(name, known.iter().copied())
        };
        let unknown = names.iter().filter(|name| !known.contains(name.as_str()));
        let errors = Vec::from_iter(unknown.map(error));
        if errors.is_empty() {
            Ok(())
        } else {
            Err(errors)
        }
    }

    /// In a comparison, each port must be known to one of the sides at least.
    pub fn check_either(&self, sides: &[&Model]) -> Result<(), Diagnostic> {
        let is_unknown = |name: &&String| {
            !sides
                .iter()
                .any(|model| model.ports().contains(name.as_str()))
        };
        let message = match self {
            Self::All if sides.iter().all(|model| messages(model).is_err()) => {
                "neither system has messages to lose".to_owned()
            }
            Self::Ports(names) => match names.iter().find(is_unknown) {
                Some(name) => format!("neither system receives a message on a port `{name}`"),
                None => return Ok(()),
            },
            Self::None | Self::All => return Ok(()),
        };
        Err(Diagnostic::error(None, message))
    }
}
