//! A state space that is read from a file.

use std::io::Read;
use std::path::Path;
use std::sync::Arc;

use indexmap::IndexSet;
use tmcrl_base::source::{Diagnostic, Sources, decode, limits, listed};
use tmcrl_engine::lts::aut::SilentLabel;
use tmcrl_engine::lts::{Lts, action_parts, aut, has_name};
use tmcrl_report::graph::Drawing;
use tmcrl_report::search::reason;

use super::exploration::{Kept, size};
use super::{Exploration, ExploreOptions, Precision};
use crate::facade::limits::{Supervisor, admit};
use crate::facade::{Error, Losses, Message, input};

/// States and labelled transitions, as an `.aut` file has them.
#[derive(Clone, Debug)]
pub struct StateSpace {
    pub(in crate::facade) name: String,
    pub(in crate::facade) lts: Arc<Lts>,
    warnings: Vec<Message>,
}

fn refusal(message: String) -> Error {
    Error::plain(Diagnostic::error(None, message))
}

impl StateSpace {
    /// Reads a file in the Aldebaran format, in which `i` and `tau` are silent.
    pub fn load(path: impl AsRef<Path>) -> Result<Self, Error> {
        Self::read(
            &path.as_ref().display().to_string(),
            input::open(path.as_ref())?,
        )
    }

    /// As [`load`](Self::load), from any reader. `name` stands for the path.
    pub fn read(name: &str, reader: impl Read) -> Result<Self, Error> {
        Self::read_with(SilentLabel::default(), name, reader)
    }

    /// As [`read`](Self::read), for a file whose label for silent steps is known.
    pub fn read_with(silent: SilentLabel, name: &str, reader: impl Read) -> Result<Self, Error> {
        let bytes = input::read_bytes(name, reader, limits::STATE_SPACE_BYTES)?;
        let text = decode(&bytes);
        let mut sources = Sources::default();
        drop(bytes);
        let outcome = aut::read(&text, silent);
        if !matches!(&outcome, Ok((_, warnings)) if warnings.is_empty()) {
            sources.add(name, text);
        }
        let (lts, warnings) = outcome.map_err(|error| Error::new(&[error], &sources))?;
        let warnings = warnings
            .iter()
            .map(|own| Message::new(own, &sources))
            .collect();
        Ok(Self {
            name: name.to_owned(),
            lts: Arc::new(lts),
            warnings,
        })
    }

    /// What is allowed in the input, but is likely a slip.
    pub fn warnings(&self) -> &[Message] {
        &self.warnings
    }

    /// Counts, projects or reduces the states that the initial one leads to.
    pub fn explore(&self, options: &ExploreOptions) -> Result<Exploration, Error> {
        if options.variant.losses != Losses::None || options.precision == Precision::ClockMatrix {
            return Err(refusal(format!(
                "`{}` has neither clocks nor messages to lose",
                self.name
            )));
        }
        if options.hosts.is_some() {
            return Err(refusal(format!(
                "`{}` is explored already, so hosts have nothing to share",
                self.name
            )));
        }
        let limits = Supervisor::start(&options.limits).for_search();
        let search = size(&self.lts);
        let viewed = (!options.projection.is_empty())
            .then(|| self.viewed(&options.projection))
            .transpose()?;
        let stopped = admit(&limits, search.figures)
            .err()
            .map(|stop| reason(&stop, &mut |_| String::new()));
        let mut result = Exploration::without_graph(search, stopped);
        Ok(match (options.reduction, viewed) {
            _ if result.stopped().is_some() => result,
            (Some(equivalence), viewed) => Exploration::reduced(
                viewed.as_ref().unwrap_or(&self.lts),
                search,
                equivalence,
                options,
                &limits,
            ),
            (None, Some(viewed)) => {
                result.projected(Drawing::of_lts(&viewed).without_tau(), options, &limits)
            }
            (None, None) => {
                result.graph = options.graph.then(|| Kept::Numbered(Lts::clone(&self.lts)));
                result
            }
        })
    }

    /// With `tau` for each label in which none of these actions takes part.
    fn viewed(&self, names: &[String]) -> Result<Lts, Error> {
        let actions = self.lts.labels().visible().flat_map(action_parts);
        if let Some(name) = names
            .iter()
            .find(|name| !actions.clone().any(|action| has_name(action, name)))
        {
            let known =
                IndexSet::<&str>::from_iter(actions.filter_map(|own| own.split(['(', ' ']).next()));
            let error = Diagnostic::error(None, format!("there is no visible action `{name}`"));
            return Err(Error::plain(
                error
                    .help(listed("actions", &Vec::from_iter(&known)))
                    .suggest(name, known),
            ));
        }
        let is_shown = |label: &str| {
            action_parts(label).any(|own| names.iter().any(|name| has_name(own, name)))
        };
        Ok(self
            .lts
            .relabelled(|label| if is_shown(label) { label } else { "tau" }.to_owned()))
    }
}
