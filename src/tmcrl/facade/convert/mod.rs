//! A system in another format.

mod automata;
mod effort;
pub(super) mod flat;

use std::path::Path;

use serde_json::json;
use tmcrl_base::source::{Diagnostic, Sources};
use tmcrl_front::convert;
use tmcrl_front::net::{self, Net};
use tmcrl_front::subject::Formalism;
use tmcrl_syntax::Dialect;

use super::{Error, Format, Message, Specification, on_deep_stack};

/// A system in another format.
#[derive(Clone, Debug)]
pub struct Conversion {
    format: Format,
    text: String,
    /// From reading the source, which may have dropped a part of it.
    source_warnings: Vec<Message>,
    warnings: Vec<Message>,
}

impl Conversion {
    /// The whole file. It repeats the warnings as comments.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// The ways in which it may answer a query differently from its source, or be refused by other tools.
    pub fn warnings(&self) -> &[Message] {
        &self.warnings
    }

    /// The object that `tmcrl convert --json` prints. Its warnings begin with those about the source.
    pub fn to_json(&self) -> String {
        let warnings = Vec::from_iter(
            self.source_warnings
                .iter()
                .chain(&self.warnings)
                .map(Message::json),
        );
        format!(
            "{:#}",
            json!({ "format": self.format.extension(), "text": self.text, "warnings": warnings })
        )
    }
}

impl Specification {
    /// The text of the [`conversion`](Self::conversion).
    ///
    /// ```
    /// # use tmcrl::{Format, Specification};
    /// let net = Specification::parse("pump.net", "tr fill [1,2] empty -> full\npl empty (1)", &[])?;
    /// assert!(net.convert(Format::Pnml)?.contains("<transition"));
    /// # Ok::<(), tmcrl::Error>(())
    /// ```
    pub fn convert(&self, format: Format) -> Result<String, Error> {
        self.conversion(format).map(|conversion| conversion.text)
    }

    /// A system with the same behaviour, but for what the warnings say. In `.tmcrl`, process equations
    /// take the place of a DEVS model, and a net or automata get a process for each discrete state.
    /// A `.tck` file has no claims, and that of a net has a location for each marking.
    ///
    /// ```
    /// # use tmcrl::{Format, Specification};
    /// let spec = Specification::parse("once.tmcrl", "act a init a@1", &[])?;
    /// assert!(spec.conversion(Format::Tck)?.warnings()[0].message.contains("terminate"));
    /// # Ok::<(), tmcrl::Error>(())
    /// ```
    pub fn conversion(&self, format: Format) -> Result<Conversion, Error> {
        let (text, warnings) =
            on_deep_stack(|| self.written(format)).map_err(|errors| self.error(&errors))?;
        Ok(Conversion {
            format,
            text,
            source_warnings: self.warnings().to_vec(),
            warnings: messages(&warnings),
        })
    }

    /// With the warnings.
    fn written(&self, format: Format) -> Result<(String, Vec<String>), Vec<Diagnostic>> {
        let is_classic = self.subject.spec.dialect == Dialect::Classic;
        match format {
            Format::Tmcrl => match self.subject.formalism {
                Formalism::Automata(_) | Formalism::Net(_) => flat::equations(&self.subject),
                _ => convert::equations(&self.subject),
            },
            Format::Mcrl if is_classic => Ok((self.to_string(), Vec::new())),
            Format::Mcrl => {
                let error = Diagnostic::error(
                    None,
                    "only a classic specification can be written as `.mcrl`",
                );
                Err(vec![error.help(
                    "classic µCRL has no numbers and no real time; `.tmcrl` and `.tck` have both",
                )])
            }
            Format::Net | Format::Pnml => {
                let text = write_net(self.subject.net("be written as a net")?, format);
                Ok((text.map_err(|error| vec![error])?, Vec::new()))
            }
            Format::Tck => {
                let name = Path::new(&self.name)
                    .file_stem()
                    .unwrap_or_default()
                    .to_string_lossy();
                let written = automata::write(&self.subject, &name)?;
                Ok((written.text(), written.warnings))
            }
        }
    }
}

/// Warnings about a written file, which have no place in its source.
pub(super) fn messages(warnings: &[String]) -> Vec<Message> {
    let message = |warning| Message::new(&Diagnostic::warning(None, warning), &Sources::default());
    warnings.iter().map(message).collect()
}

pub(super) fn write_net(net: &Net, format: Format) -> Result<String, Diagnostic> {
    match format {
        Format::Net => net::text::write(net),
        Format::Pnml => net::pnml::write(net),
        other => Err(Diagnostic::error(
            None,
            format!("`.{}` is no format of nets", other.extension()),
        )),
    }
}
