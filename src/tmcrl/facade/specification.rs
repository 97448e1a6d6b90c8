//! Loading.

use std::fmt;
use std::io::Read;
use std::path::Path;
use std::sync::Arc;

use tmcrl_base::Budget;
use tmcrl_base::source::pasted::Notation;
use tmcrl_base::source::{Diagnostic, FileId, Sources, decode, limits};
use tmcrl_engine::lts;
use tmcrl_front::equations::{Setting, Source};
use tmcrl_front::{automata, devs, equations, net};
use tmcrl_process::{self as spec, Spec, Theory};
use tmcrl_syntax::{self as syntax, Dialect, print};

use super::input::{self, read_bytes};
use super::system::{Formalism, Subject};
use super::{Error, Message, on_deep_stack};

/// A language in which a system is written.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// Process equations and DEVS models, with their claims.
    #[default]
    Tmcrl,
    /// Timed automata, as TChecker writes them.
    Tck,
    /// A time Petri net, as TINA writes it.
    Net,
    /// A Petri net in PNML, with or without time.
    Pnml,
    /// Classic µCRL, as the CWI toolset reads it.
    Mcrl,
}

impl Format {
    /// Every format that this version knows.
    pub const ALL: &[Self] = &[Self::Tmcrl, Self::Mcrl, Self::Tck, Self::Net, Self::Pnml];

    /// Without the dot.
    pub fn extension(self) -> &'static str {
        match self {
            Self::Tmcrl => "tmcrl",
            Self::Mcrl => "mcrl",
            Self::Tck => "tck",
            Self::Net => "net",
            Self::Pnml => "pnml",
        }
    }

    /// The format that the extension of `path` names, in any case.
    pub fn of(path: impl AsRef<Path>) -> Option<Self> {
        let extension = path.as_ref().extension()?;
        Self::ALL
            .iter()
            .copied()
            .find(|format| extension.eq_ignore_ascii_case(format.extension()))
    }
}

/// A system and its claims, read and checked. It displays as text that reads back. A net shows the
/// values that were set unless one is a fraction, which its formats cannot hold.
#[derive(Clone)]
pub struct Specification {
    pub(super) name: String,
    pub(super) sources: Sources,
    file: FileId,
    pub(super) format: Format,
    /// Names and values, as they were given.
    pub(super) settings: Vec<(String, String)>,
    pub(super) subject: Subject,
    warnings: Vec<Message>,
}

/// With the warnings about it.
type Loaded = Result<(Subject, Vec<Diagnostic>), Vec<Diagnostic>>;

impl Specification {
    /// Reads a file in the format of its extension, or else as `.tmcrl`. Each setting is the name
    /// of a parameter and a value for it, as `("r", "5/2")`.
    pub fn load(path: impl AsRef<Path>, settings: &[(&str, &str)]) -> Result<Self, Error> {
        let name = path.as_ref().display().to_string();
        Self::read(&name, input::open(path.as_ref())?, settings)
    }

    /// As [`load`](Self::load), from any reader. `name` stands for the path.
    pub fn read(name: &str, reader: impl Read, settings: &[(&str, &str)]) -> Result<Self, Error> {
        Self::read_as(Format::of(name).unwrap_or_default(), name, reader, settings)
    }

    /// As [`read`](Self::read), whatever the extension.
    pub fn read_as(
        format: Format,
        name: &str,
        reader: impl Read,
        settings: &[(&str, &str)],
    ) -> Result<Self, Error> {
        let mut sources = Sources::default();
        let decode = if format == Format::Pnml {
            net::pnml::decode
        } else {
            decode
        };
        let text = decode(&read_bytes(name, reader, limits::FILE_BYTES)?);
        let file = sources.add(name, text);
        let source = |&(name, value): &(&str, &str)| {
            (
                name.to_owned(),
                sources.add(&format!("the value set for {name}"), value.to_owned()),
            )
        };
        let settings = Vec::from_iter(settings.iter().map(source));
        let loaded = on_deep_stack(|| match format {
            Format::Tmcrl => read_equations(Dialect::Tmcrl, &sources, file, &settings),
            Format::Mcrl => read_equations(Dialect::Classic, &sources, file, &settings),
            Format::Tck => read_tck(&sources, file, &settings),
            Format::Net => with_net(
                read_with(net::text::read, Notation::Net, &sources, file)?,
                &sources,
                &settings,
            ),
            Format::Pnml => with_net(
                read_with(net::pnml::read, Notation::Xml, &sources, file)?,
                &sources,
                &settings,
            ),
        });
        let (subject, warnings) = loaded.map_err(|errors| Error::new(&errors, &sources))?;
        let warnings = warnings
            .iter()
            .take(limits::DIAGNOSTICS)
            .map(|own| Message::new(own, &sources));
        let name = name.to_owned();
        let warnings = warnings.collect();
        let settings = settings
            .into_iter()
            .map(|(name, value)| (name, sources.text(value).to_owned()))
            .collect();
        Ok(Self {
            name,
            warnings,
            sources,
            file,
            format,
            settings,
            subject,
        })
    }

    /// As [`read`](Self::read), from text.
    pub fn parse(name: &str, text: &str, settings: &[(&str, &str)]) -> Result<Self, Error> {
        Self::read(name, text.as_bytes(), settings)
    }

    /// What is allowed in the input, but is likely a slip.
    pub fn warnings(&self) -> &[Message] {
        &self.warnings
    }

    pub(super) fn source(&self) -> &str {
        self.sources.text(self.file)
    }

    pub(super) fn error(&self, errors: &[Diagnostic]) -> Error {
        Error::new(errors, &self.sources)
    }
}

impl Subject {
    /// The position of the claim of that name, among those that pass `test`.
    pub(super) fn claim(
        &self,
        kind: &str,
        name: &str,
        test: fn(&spec::Claim) -> bool,
    ) -> Result<usize, Error> {
        let claims = &self.spec.claims;
        let missing = || {
            Diagnostic::error(None, format!("there is no {kind} `{name}`")).suggest(
                name,
                claims
                    .iter()
                    .filter(|claim| test(claim))
                    .map(|claim| claim.name.as_str()),
            )
        };
        claims
            .iter()
            .position(|claim| test(claim) && claim.name == name)
            .ok_or_else(|| Error::plain(missing()))
    }
}

fn read_equations(
    dialect: Dialect,
    sources: &Sources,
    file: FileId,
    settings: &[(String, FileId)],
) -> Loaded {
    let sections = dialect.parse(sources.text(file), file)?;
    let setting = |(name, file): &(String, FileId)| {
        Ok(Setting {
            name: name.clone(),
            value: syntax::parse_value(sources.text(*file), *file)?,
        })
    };
    let settings = settings
        .iter()
        .map(setting)
        .collect::<Result<_, Diagnostic>>()
        .map_err(|error| vec![error])?;
    let spec = equations::check_as(dialect, sections, settings)?;
    if spec.conventions.has_own_time {
        let untimed = spec.without_timing()?;
        let warnings = untimed.warnings.to_vec();
        return Ok((
            Subject {
                spec: untimed,
                formalism: Formalism::OwnTime(spec),
            },
            warnings,
        ));
    }
    let warnings = [
        spec.warnings.to_vec(),
        devs::validate(&Theory::new(&spec, &Budget::default())?)?,
    ]
    .concat();
    let formalism = if spec.devs_init.is_some() {
        Formalism::Devs
    } else {
        Formalism::Processes
    };
    Ok((Subject { spec, formalism }, warnings))
}

fn read_with<T>(
    reader: fn(&str, FileId) -> Result<T, Vec<Diagnostic>>,
    notation: Notation,
    sources: &Sources,
    file: FileId,
) -> Result<T, Vec<Diagnostic>> {
    let text = sources.text(file);
    reader(text, file).map_err(|errors| {
        errors
            .into_iter()
            .map(|own| own.blaming_pasted(text, notation))
            .collect()
    })
}

fn read_tck(sources: &Sources, file: FileId, settings: &[(String, FileId)]) -> Loaded {
    if let Some((name, _)) = settings.first() {
        let error = Diagnostic::error(None, format!("there is no parameter `{name}` to set"));
        return Err(vec![error.help("timed automata have no parameters")]);
    }
    let mut automata = read_with(automata::read, Notation::Tck, sources, file)?;
    let warnings = std::mem::take(&mut automata.warnings);
    let spec = Source::without_syntax(Spec::observing(automata.observables(), automata.events()));
    let checked = automata::Checked {
        text: sources.text(file).to_owned(),
        file,
    };
    Ok((
        Subject {
            spec,
            formalism: Formalism::Automata(Arc::new(checked)),
        },
        warnings,
    ))
}

fn with_net(
    (mut net, mut warnings): (net::Net, Vec<Diagnostic>),
    sources: &Sources,
    settings: &[(String, FileId)],
) -> Loaded {
    let settings = settings
        .iter()
        .map(|(name, file)| (name.as_str(), sources.text(*file), *file));
    net.set(&Vec::from_iter(settings))
        .map_err(|error| vec![error])?;
    let actions = Vec::from_iter(net.transitions.values().map(net::Transition::action));
    let merges = lts::namesakes(actions.iter().map(AsRef::as_ref)).map(|[first, second]| {
        let message = format!("the transitions `{first}` and `{second}` are merged into one label");
        Diagnostic::warning(None, message)
            .help("`compare`, `--reduce` and `.aut` files do not tell them apart")
    });
    warnings.extend(lts::first_merges(merges));
    if actions.iter().any(|action| action == lts::TAU) {
        let message = format!(
            "the transition `tau` is a visible action, with the label `{}`",
            lts::VISIBLE_TAU
        );
        let help = "`compare --hide tau` makes it silent, and so does `explore --project` with the other transitions";
        warnings.push(Diagnostic::warning(None, message).help(help));
    }
    Ok((Subject::of_net(net), warnings))
}

impl fmt::Display for Specification {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let printed =
            |spec: &Source| on_deep_stack(|| print::sections_in(spec.dialect, &spec.syntax));
        match &self.subject.formalism {
            Formalism::Processes | Formalism::Devs => f.write_str(&printed(&self.subject.spec)),
            Formalism::OwnTime(spec) => f.write_str(&printed(spec)),
            Formalism::Net(net) if !self.settings.is_empty() => {
                let write = if self.format == Format::Pnml {
                    net::pnml::write
                } else {
                    net::text::write
                };
                f.write_str(write(net).as_deref().unwrap_or(self.source()))
            }
            Formalism::Automata(_) | Formalism::Net(_) => f.write_str(self.source()),
        }
    }
}

impl fmt::Debug for Specification {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
