//! The one way from what was loaded to the timed model.

use std::rc::Rc;
use std::sync::Arc;

use tmcrl_algebra as algebra;
use tmcrl_base::Budget;
use tmcrl_base::source::{Diagnostic, listed};
use tmcrl_front::equations::Source;
use tmcrl_front::equations::write::Speller;
use tmcrl_front::net::Net;
use tmcrl_front::{automata, devs};
use tmcrl_model::{Model, Observed};
use tmcrl_process::Theory;
use tmcrl_term::logic::Term;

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

/// What was loaded.
#[derive(Clone)]
pub(super) struct Subject {
    /// For another formalism it has only the names that queries may use.
    pub spec: Source,
    pub formalism: Formalism,
}

#[derive(Clone)]
pub(super) enum Formalism {
    Processes,
    /// A classic specification with `@` or `<<`, which can only be linearised. The subject's `spec`
    /// is what is left of it without them.
    OwnTime(Source),
    Devs,
    Automata(Arc<automata::Checked>),
    Net(Arc<Net>),
}

pub(super) struct System {
    pub theory: Rc<Theory>,
    pub model: Model,
    /// Sentences that every result about it needs.
    pub remarks: Vec<String>,
    speller: Speller,
}

impl Subject {
    pub fn of_net(net: Net) -> Self {
        Self {
            spec: Source::without_syntax(net.spec()),
            formalism: Formalism::Net(Arc::new(net)),
        }
    }

    pub fn theory(&self, keep_obligations: bool) -> Result<Rc<Theory>, Vec<Diagnostic>> {
        Ok(Theory::new(&self.spec, &Budget::default())?.shared(keep_obligations))
    }

    /// The system, with no query to keep anything for.
    pub fn system(&self, variant: &Variant) -> Result<System, Vec<Diagnostic>> {
        self.observed(&self.theory(false)?, &[], variant)
    }

    /// The system, made ready for searches.
    pub fn observed(
        &self,
        theory: &Rc<Theory>,
        observed: &[Observed],
        variant: &Variant,
    ) -> Result<System, Vec<Diagnostic>> {
        let mut system = self.lowered(theory, observed, variant)?;
        system.model.halve_long_disjunctions();
        Ok(system)
    }

    /// The system with its conditions as they are written, for output.
    pub fn lowered(
        &self,
        theory: &Rc<Theory>,
        observed: &[Observed],
        variant: &Variant,
    ) -> Result<System, Vec<Diagnostic>> {
        let mut model = match &self.formalism {
            Formalism::Processes | Formalism::OwnTime(_) if self.spec.init.is_none() => {
                return Err(vec![Diagnostic::error(
                    None,
                    "there is no `init`, so there is no system to run",
                )]);
            }
            Formalism::Processes | Formalism::OwnTime(_) if variant.untimed => {
                algebra::untimed_model(theory, observed).map_err(super::error::of_algebra)?
            }
            Formalism::OwnTime(spec) => {
                return Err(vec![own_time(spec).help(
                    "`--untimed` drops `@` and `<<`, `linearise` keeps them, and a `.tmcrl` file has real time",
                )]);
            }
            Formalism::Processes => {
                algebra::timed_model(theory, observed).map_err(super::error::of_algebra)?
            }
            Formalism::Devs => devs::lower(theory, algebra::invariant_of)?,
            Formalism::Automata(file) => file.automata().lower(),
            Formalism::Net(net) if variant.untimed => net.untimed().lower(&[]),
            Formalism::Net(net) => net
                .check_size()
                .map(|()| net.lower(&[]))
                .map_err(|error| vec![error])?,
        };
        lose(&mut model, &variant.losses)?;
        if variant.untimed {
            model.forget_time();
        }
        let remarks = match &self.formalism {
            Formalism::Net(net) if variant.untimed => Vec::from_iter(net.untimed_caveat()),
            _ => Vec::new(),
        };
        Ok(System {
            theory: theory.clone(),
            model,
            remarks,
            speller: Speller::new(theory),
        })
    }
}

impl System {
    pub fn spell(&self) -> impl FnMut(&Term) -> String {
        |term| self.speller.text(term)
    }
}

pub(super) fn own_time(spec: &Source) -> Diagnostic {
    let message = "this specification has its own `Time`, which cannot be read as the real numbers";
    Diagnostic::error(tmcrl_syntax::first_timing(&spec.syntax), message)
}

/// One name for each message that can be lost. There must be some.
pub(super) fn messages(model: &Model) -> Result<Vec<String>, Vec<Diagnostic>> {
    let ports = Vec::from_iter(model.usual_ports().into_iter().map(str::to_owned));
    if ports.is_empty() {
        let error = Diagnostic::error(None, "this system has no messages to lose");
        return Err(vec![error.help(
            "only messages between the linked ports of a DEVS model can be lost",
        )]);
    }
    Ok(ports)
}

fn lose(model: &mut Model, losses: &Losses) -> Result<(), Vec<Diagnostic>> {
    match losses {
        Losses::None => {}
        Losses::All => messages(model).map(|_| model.lose(&|_| true))?,
        Losses::Ports(names) => {
            let usual = messages(model)?;
            let known = model.ports();
            let unknown = |name: &String| {
                Diagnostic::error(None, format!("no message is received on a port `{name}`"))
                    .help(listed("ports", &usual))
                    .suggest(name, known.iter().copied())
            };
            let errors = Vec::from_iter(
                names
                    .iter()
                    .filter(|name| !known.contains(name.as_str()))
                    .map(unknown),
            );
            if !errors.is_empty() {
                return Err(errors);
            }
            model.lose(&|port| names.iter().any(|name| name == port));
        }
    }
    Ok(())
}
