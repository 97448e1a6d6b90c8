//! What a system consists of.

use std::fmt;

use tmcrl_base::source::Diagnostic;
use tmcrl_front::subject::Formalism;
use tmcrl_front::summary;
use tmcrl_report::info;
use tmcrl_report::picture::{self, Picture};

use super::{Error, Specification, on_deep_stack};

/// The parts of a system, and for a net its incidence matrix and place invariants. It displays as
/// `tmcrl info` prints it.
#[derive(Clone, Debug)]
pub struct Summary(summary::Summary);

impl Specification {
    /// Describes the system as it is written, without searching its states.
    pub fn summary(&self) -> Summary {
        Summary(on_deep_stack(|| self.subject.summary()))
    }

    /// A picture of a net, a DEVS model or timed automata. Process equations have none.
    pub fn to_svg(&self) -> Result<String, Error> {
        Ok(self.picture()?.to_svg())
    }

    pub(super) fn picture(&self) -> Result<Picture, Error> {
        on_deep_stack(|| match &self.subject.formalism {
            Formalism::Devs => Ok(picture::devs(&self.subject.spec)),
            Formalism::Automata(automata) => Ok(picture::automata(&automata.outline)),
            Formalism::Net(net) => Ok(picture::net(net)),
            Formalism::Processes | Formalism::OwnTime(_) => {
                let error = Diagnostic::error(None, "process equations have no picture");
                Err(Error::plain(
                    error.help("`explore -o FILE.svg` draws their states"),
                ))
            }
        })
    }
}

impl Summary {
    /// The object that `tmcrl info --json` prints.
    pub fn to_json(&self) -> String {
        format!("{:#}", info::json(&self.0))
    }
}

impl fmt::Display for Summary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&info::text(&self.0))
    }
}
