//! Control places for a net.

use std::collections::BTreeSet;
use std::fmt;

use tmcrl_base::source::{Diagnostic, FileId, Sources};
use tmcrl_engine::reach;
use tmcrl_front::equations::write::Speller;
use tmcrl_front::net::{Net, TransitionId};
use tmcrl_report::synth::supervisor::Finding;
use tmcrl_synth::supervisor::{Constraint, Outcome, synthesise};
use tmcrl_term::logic::Term;

use super::condition;
use crate::facade::convert::write_net;
use crate::facade::limits::Supervisor;
use crate::facade::system::Subject;
use crate::facade::{Error, Format, Limits, Specification, Verdict, on_deep_stack};

pub use tmcrl_report::synth::supervisor::ControlPlace;

const DEED: &str = "be given control places";

/// What a supervisor is to enforce. Start from the default and set fields.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct SupervisorOptions {
    /// Linear constraints on markings, as `P2 + P4 <= 1`.
    pub constraints: Vec<String>,
    /// The names of the transitions that it may not hold back.
    pub uncontrollable: Vec<String>,
    /// On the searches that check the result. Without a limit on states they stop at 100,000.
    pub limits: Limits,
}

/// A supervisor, or why there is none. It displays as `tmcrl synth supervisor` prints it.
#[derive(Clone, Debug)]
pub struct Supervision {
    finding: Finding,
    net: Option<Net>,
}

impl Specification {
    /// Adds control places to a net, so that constraints on its markings always hold.
    pub fn synthesise_supervisor(&self, options: &SupervisorOptions) -> Result<Supervision, Error> {
        let net = self
            .subject
            .net(DEED)
            .map_err(|errors| self.error(&errors))?;
        let mut sources = self.sources.clone();
        let files = Vec::from_iter(
            options
                .constraints
                .iter()
                .map(|text| sources.add("the constraint", text.clone())),
        );
        let constraints = on_deep_stack(|| {
            files
                .iter()
                .map(|&file| read(&self.subject, net, &sources, file))
                .collect::<Result<Vec<_>, _>>()
        });
        let constraints = constraints
            .map_err(|errors| Error::new(&errors, &sources))?
            .concat();
        let uncontrollable = options
            .uncontrollable
            .iter()
            .map(|name| net.transition(name));
        let uncontrollable = uncontrollable
            .collect::<Result<BTreeSet<_>, _>>()
            .map_err(Error::plain)?;
        let subject = self.subject.clone();
        let work = move |limits: &reach::Limits| {
            supervise(&subject, &constraints, &uncontrollable, limits)
        };
        let outcome = Supervisor::start(&options.limits)
            .attempt(work)
            .map_err(|errors| self.error(&errors))?;
        Ok(outcome.unwrap_or_else(|own| Supervision {
            finding: Finding::Unknown(own.reason),
            net: None,
        }))
    }
}

fn read(
    subject: &Subject,
    net: &Net,
    sources: &Sources,
    file: FileId,
) -> Result<Vec<Constraint>, Vec<Diagnostic>> {
    let unfit =
        |span| Diagnostic::error(span, "expected a whole comparison, such as `P2 + P4 <= 1`");
    Constraint::of(&condition::read(&subject.spec, sources, file, unfit)?, net)
        .map_err(|error| vec![error])
}

fn supervise(
    subject: &Subject,
    constraints: &[Constraint],
    uncontrollable: &BTreeSet<TransitionId>,
    limits: &reach::Limits,
) -> Result<Supervision, Vec<Diagnostic>> {
    let plant = subject.net(DEED)?;
    let theory = subject.theory(false)?;
    let outcome = synthesise(plant, constraints, uncontrollable, &theory.prover, limits)
        .map_err(|error| vec![error])?;
    let speller = Speller::new(&theory);
    let finding = Finding::new(plant, uncontrollable, &outcome, &mut |term: &Term| {
        speller.text(term)
    });
    Ok(Supervision {
        finding,
        net: if let Outcome::Found(found) = outcome {
            Some(found.net)
        } else {
            None
        },
    })
}

impl Supervision {
    /// It holds if a supervisor was found, and fails if it is shown that no control places can keep
    /// the constraints. Otherwise it is unknown.
    pub fn verdict(&self) -> Verdict {
        match self.finding {
            Finding::Found { .. } => Verdict::Holds,
            Finding::Impossible { .. } | Finding::NotFound(_) => Verdict::Fails,
            Finding::Unknown(_) => Verdict::Unknown,
        }
    }

    /// One for each inequality; none if no supervisor was found.
    pub fn places(&self) -> &[ControlPlace] {
        if let Finding::Found { places, .. } = &self.finding {
            places
        } else {
            &[]
        }
    }

    /// The supervised net, as [`Format::Net`] or [`Format::Pnml`], if a supervisor was found.
    pub fn to_net(&self, format: Format) -> Result<Option<String>, Error> {
        self.net
            .as_ref()
            .map(|net| write_net(net, format))
            .transpose()
            .map_err(Error::plain)
    }

    /// The object that `tmcrl synth supervisor --json` prints.
    pub fn to_json(&self) -> String {
        format!("{:#}", self.finding.json())
    }
}

impl fmt::Display for Supervision {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.finding.text())
    }
}
