//! A system in another format.

use std::borrow::Cow;
use std::path::Path;
use std::sync::Arc;

use super::system::{Formalism, Subject, own_time};
use super::{Error, Format, Specification, Variant, on_deep_stack};
use crate::algebra::Speller;
use crate::net::{self, Net};
use crate::source::Diagnostic;
use crate::spec::{self, Dialect, print};
use crate::synth::automaton::{self, Failure};
use crate::{automata, devs, reach};

/// For the search that finds the markings of a net, each of which becomes a location.
const MOST_STATES: u64 = 500_000;
const MOST_BYTES: u64 = 512 << 20;

impl Specification {
    /// The text of a system with the same behaviour. In `.tmcrl`, process equations take the place
    /// of a DEVS model. A `.tck` file has no claims, and that of a net has a location for each marking.
    ///
    /// ```
    /// # use tmcrl::{Format, Specification};
    /// let net = Specification::parse("pump.net", "tr fill [1,2] empty -> full\npl empty (1)", &[])?;
    /// assert!(net.convert(Format::Pnml)?.contains("<transition"));
    /// # Ok::<(), tmcrl::Error>(())
    /// ```
    pub fn convert(&self, format: Format) -> Result<String, Error> {
        let name = Path::new(&self.name).file_stem().unwrap_or_default().to_string_lossy();
        let text = on_deep_stack(|| match format {
            Format::Tmcrl => match &*self.subject.as_equations()?.spec {
                classic if classic.dialect == Dialect::Classic => {
                    spec::migrate(classic).map_err(|error| vec![error])
                }
                spec => Ok(print::sections(&spec.syntax)),
            },
            Format::Mcrl if self.subject.spec.dialect == Dialect::Classic => Ok(self.to_string()),
            Format::Mcrl => {
                let error = Diagnostic::error(None, "only a classic specification can be written as `.mcrl`");
                Err(vec![
                    error.help("classic µCRL has no numbers and no real time; `.tmcrl` and `.tck` have both"),
                ])
            }
            Format::Net | Format::Pnml => {
                write_net(self.subject.net("be written as a net")?, format).map_err(|error| vec![error])
            }
            Format::Tck => {
                let name = match &self.subject.formalism {
                    Formalism::Automata(file) => &file.automata().name,
                    Formalism::Net(net) => {
                        return self.subject.automaton(net, net.name.as_deref().unwrap_or(&name));
                    }
                    _ => name.as_ref(),
                };
                let system = self.subject.lowered(&self.subject.theory(false)?, &[], &Variant::default())?;
                automata::write(&system.model, name, &self.subject.spec.observables)
                    .map_err(|error| vec![error])
            }
        });
        text.map_err(|errors| self.error(&errors))
    }
}

impl Subject {
    /// For what only a net can do.
    pub(super) fn net(&self, deed: &str) -> Result<&Net, Vec<Diagnostic>> {
        match &self.formalism {
            Formalism::Net(net) => Ok(net),
            _ => Err(vec![Diagnostic::error(
                None,
                format!("only a Petri net, from `.net` or `.pnml`, can {deed}"),
            )]),
        }
    }

    fn automaton(&self, net: &Net, name: &str) -> Result<String, Vec<Diagnostic>> {
        net.check_size().map_err(|error| vec![Diagnostic::error(None, error.message)])?;
        let limits =
            reach::Limits { states: Some(MOST_STATES), bytes: Some(MOST_BYTES), ..Default::default() };
        let (model, theory) = (net.lower_for_reading(), self.theory(false)?);
        automaton::write(&model, name, &net.observables(), &theory.prover, &limits).map_err(|failure| {
            vec![match failure {
                Failure::Unfit(error) => error,
                Failure::Stopped(stop) => {
                    let cause = stop.describe(&mut |term| Speller::new(&theory).text(term));
                    Diagnostic::limit(format!("the automaton needs a location for each marking, but {cause}"))
                }
            }]
        })
    }

    pub(super) fn as_equations(&self) -> Result<Cow<'_, Self>, Vec<Diagnostic>> {
        match &self.formalism {
            Formalism::Processes => Ok(Cow::Borrowed(self)),
            Formalism::OwnTime(spec) => Err(vec![own_time(spec)]),
            Formalism::Devs => {
                let spec = Arc::new(spec::check(devs::equations(&self.spec)?, Vec::new())?);
                Ok(Cow::Owned(Self { spec, formalism: Formalism::Processes }))
            }
            Formalism::Automata(_) => Err(no_equations("timed automata")),
            Formalism::Net(_) => Err(no_equations("Petri nets")),
        }
    }
}

fn no_equations(systems: &str) -> Vec<Diagnostic> {
    let error = Diagnostic::error(None, format!("{systems} cannot be written as process equations"));
    vec![error.help("`check`, `explore` and `simulate` take them as they are")]
}

pub(super) fn write_net(net: &Net, format: Format) -> Result<String, Diagnostic> {
    match format {
        Format::Net => net::text::write(net),
        Format::Pnml => net::pnml::write(net),
        other => Err(Diagnostic::error(None, format!("`.{}` is no format of nets", other.extension()))),
    }
}
