//! What a system consists of.

use std::fmt;

use tmcrl_base::source::Diagnostic;
use tmcrl_report::info::Info;
use tmcrl_report::picture::{self, Picture};

use super::system::Formalism;
use super::{Error, Specification, on_deep_stack};

/// The parts of a system, and for a net its incidence matrix and place invariants. It displays as
/// `tmcrl info` prints it.
#[derive(Clone, Debug)]
pub struct Summary(Info);

impl Specification {
    /// Describes the system as it is written, without searching its states.
    pub fn summary(&self) -> Summary {
        Summary(on_deep_stack(|| match &self.subject.formalism {
            Formalism::Processes => Info::of_processes(&self.subject.spec),
            Formalism::OwnTime(spec) => Info::of_processes(spec),
            Formalism::Devs => Info::of_devs(&self.subject.spec),
            Formalism::Automata(file) => Info::of_automata(&file.automata()),
            Formalism::Net(net) => Info::of_net(net),
        }))
    }

    /// A picture of a net, a DEVS model or timed automata. Process equations have none.
    pub fn to_svg(&self) -> Result<String, Error> {
        Ok(self.picture()?.to_svg())
    }

    pub(super) fn picture(&self) -> Result<Picture, Error> {
        on_deep_stack(|| match &self.subject.formalism {
            Formalism::Devs => Ok(picture::devs(&self.subject.spec)),
            Formalism::Automata(file) => Ok(picture::automata(&file.outline())),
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
        format!("{:#}", self.0.json())
    }
}

impl fmt::Display for Summary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0.text())
    }
}
