//! Comparing two systems.

mod declarations;
mod join;
mod names;
mod proof;
mod spaces;

use std::sync::Arc;

use tmcrl_base::source::{Diagnostic, Sources};
use tmcrl_base::{Exhaustion, Verdict};
use tmcrl_engine::lts::Lts;
use tmcrl_engine::reach::{self, Stop};
use tmcrl_front::equations::write;
use tmcrl_model::Timing;
use tmcrl_report::compare::word;
use tmcrl_report::graph::View;
use tmcrl_report::query::Finding;
use tmcrl_syntax::Dialect;

use self::proof::prove;
use super::claim::Evidence;
use super::explore::{Unfinished, concrete};
use super::limits::{Supervisor, outgrown};
use super::system::{Formalism, Subject, System, messages};
use super::{
    Claim, Equivalence, Error, Limits, Losses, Message, Report, Specification, StateSpace, Variant,
};

/// A search that finds this many states may never end, so a proof is tried before it goes on.
const STATES_BEFORE_PROOF: u64 = 500_000;

/// One side of a comparison.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Operand<'a> {
    /// A system in any format.
    Specification(&'a Specification),
    /// An `.aut` file.
    StateSpace(&'a StateSpace),
}

/// How to compare. Start from the default and set fields.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct CompareOptions {
    /// The relation to decide.
    pub equivalence: Equivalence,
    /// For both sides. Each loses messages on those of the ports that it has.
    pub variant: Variant,
    /// The names of actions that become `tau` on both sides.
    pub hidden: Vec<String>,
    /// A comparison that they cut short is unknown. Each side may have `states` states.
    pub limits: Limits,
}

impl<'a> From<&'a Specification> for Operand<'a> {
    fn from(spec: &'a Specification) -> Self {
        Self::Specification(spec)
    }
}

impl<'a> From<&'a StateSpace> for Operand<'a> {
    fn from(space: &'a StateSpace) -> Self {
        Self::StateSpace(space)
    }
}

impl Specification {
    /// Whether a setting of this name can be given when it is loaded.
    pub fn has_parameter(&self, name: &str) -> bool {
        match &self.subject.formalism {
            Formalism::Net(net) => net.bound(name).is_ok(),
            _ => self
                .subject
                .spec
                .parameters
                .values()
                .any(|parameter| parameter.name == name),
        }
    }
}

/// Decides whether two systems are bisimilar. The report has one claim.
///
/// Finite systems without time are compared state by state. Timed specifications, and those with
/// endless data, are compared as an `equal` claim is.
///
/// ```
/// use tmcrl::{CompareOptions, Equivalence, Specification, StateSpace, Verdict, compare};
///
/// let spec = Specification::parse("relay.tmcrl", "act a proc P = a . tau . P init P", &[])?;
/// let space = StateSpace::read("loop.aut", "des (0,1,1)\n(0,a,0)".as_bytes())?;
/// let mut options = CompareOptions::default();
/// assert_eq!(compare(&spec, &space, &options)?.claims()[0].verdict(), Verdict::Fails);
/// options.equivalence = Equivalence::Branching;
/// assert_eq!(compare(&spec, &space, &options)?.claims()[0].verdict(), Verdict::Holds);
/// # Ok::<(), tmcrl::Error>(())
/// ```
pub fn compare<'a>(
    left: impl Into<Operand<'a>>,
    right: impl Into<Operand<'a>>,
    options: &CompareOptions,
) -> Result<Report, Error> {
    let sides = [left.into(), right.into()].map(Side::new);
    let options_for_task = options.clone();
    let name = format!(
        "{} = {} modulo {} bisimilarity",
        sides[0].name,
        sides[1].name,
        word(options.equivalence)
    );
    let outcome = Supervisor::start(&options.limits).run(move |limits| {
        let mut warnings = Vec::new();
        decide(&sides, &options_for_task, limits, &mut warnings)
            .map(|evidence| (evidence, warnings))
    });
    let (evidence, warnings) =
        outcome.unwrap_or_else(|abandoned| Ok((abandoned.into(), Vec::new())))?;
    let mut report = Report::of(Claim { name, evidence });
    report.warnings.extend(
        warnings
            .iter()
            .map(|warning| Message::new(warning, &Sources::default())),
    );
    Ok(report)
}

struct Side {
    name: String,
    content: Content,
}

enum Content {
    Subject(Subject, Sources),
    Lts(Arc<Lts>),
}

impl Side {
    fn new(operand: Operand<'_>) -> Self {
        match operand {
            Operand::Specification(spec) => Self {
                name: spec.name.clone(),
                content: Content::Subject(spec.subject.clone(), spec.sources.clone()),
            },
            Operand::StateSpace(space) => Self {
                name: space.name.clone(),
                content: Content::Lts(space.lts.clone()),
            },
        }
    }

    fn subject(&self) -> Option<&Subject> {
        if let Content::Subject(subject, _) = &self.content {
            Some(subject)
        } else {
            None
        }
    }

    /// One without a place gets the name of the file.
    fn error(&self, mut errors: Vec<Diagnostic>) -> Error {
        for error in errors.iter_mut().filter(|error| error.span.is_none()) {
            error.message = format!("in `{}`, {}", self.name, error.message);
        }
        match &self.content {
            Content::Subject(_, sources) => Error::new(&errors, sources),
            Content::Lts(_) => Error::new(&errors, &Sources::default()),
        }
    }

    /// `None` for a state space.
    fn system(&self, variant: &Variant) -> Result<Option<System>, Vec<Diagnostic>> {
        let timing = Variant {
            losses: Losses::None,
            ..variant.clone()
        };
        let Some(mut system) = self
            .subject()
            .map(|subject| subject.system(&timing))
            .transpose()?
        else {
            return Ok(None);
        };
        system.model.lose(&|port| match &variant.losses {
            Losses::None => false,
            Losses::All => true,
            Losses::Ports(names) => names.iter().any(|name| name == port),
        });
        Ok(Some(system))
    }

    fn lts(&self, system: Option<&System>, limits: &reach::Limits) -> Result<Arc<Lts>, Unfinished> {
        match (&self.content, system) {
            (Content::Lts(lts), _) => Ok(lts.clone()),
            (_, system) => {
                let system = system.expect("a specification has a system");
                let named = |own: Unfinished| Unfinished {
                    reason: format!("in `{}`, {}", self.name, own.reason),
                    ..own
                };
                concrete(system, &View::whole(), limits)
                    .map(|(lts, _)| Arc::new(lts))
                    .map_err(named)
            }
        }
    }
}

fn unknown(reason: String) -> Evidence {
    Finding::from(Verdict::Unknown(reason)).into()
}

fn decide(
    sides: &[Side; 2],
    options: &CompareOptions,
    limits: &reach::Limits,
    warnings: &mut Vec<Diagnostic>,
) -> Result<Evidence, Error> {
    // A proof is about the specifications as they are written, and knows no classic data types.
    let is_native = |own: &Subject| own.spec.init.is_some() && own.spec.dialect == Dialect::Tmcrl;
    let may_prove = options.variant == Variant::default()
        && sides
            .iter()
            .all(|side| side.subject().is_some_and(is_native));
    let settle = || {
        let verdict = may_prove.then(|| prove(sides, options).ok())??;
        (!matches!(verdict, write::Verdict::Unknown(_))).then_some(Evidence::Proof(verdict))
    };
    let mut systems = [None, None];
    for (side, system) in sides.iter().zip(&mut systems) {
        match side.system(&options.variant).map_err(outgrown) {
            Ok(own) => *system = own,
            Err(Ok(reason)) => {
                return Ok(
                    settle().unwrap_or_else(|| unknown(format!("in `{}`, {reason}", side.name)))
                );
            }
            Err(Err(errors)) => return settle().ok_or_else(|| side.error(errors)),
        }
    }
    check_losses(&systems, &options.variant.losses)?;
    if systems
        .iter()
        .flatten()
        .any(|system| system.model.timing == Timing::Timed)
    {
        return prove(sides, options).map(Evidence::Proof);
    }
    let has_numbers = |system: &System| {
        system
            .model
            .slots
            .values()
            .any(|slot| slot.var.sort().is_integer())
    };
    let is_capped = may_prove
        && systems.iter().flatten().any(has_numbers)
        && limits
            .budget
            .states
            .is_none_or(|most| most > STATES_BEFORE_PROOF);
    let mut cap = is_capped.then(|| limits.with_states(STATES_BEFORE_PROOF));
    let mut found = Vec::new();
    let mut is_tried = false;
    while let Some(side) = sides.get(found.len()) {
        match side.lts(
            systems[found.len()].as_ref(),
            cap.as_ref().unwrap_or(limits),
        ) {
            Ok(lts) => found.push(lts),
            Err(Unfinished {
                search,
                reason,
                stop,
            }) => {
                stop.iter()
                    .try_for_each(Stop::or_input_error)
                    .map_err(|errors| side.error(errors))?;
                let has_time = !stop.as_ref().is_some_and(Stop::ends_run);
                if let Some(evidence) = (has_time && !std::mem::replace(&mut is_tried, true))
                    .then(settle)
                    .flatten()
                {
                    return Ok(evidence);
                }
                if cap.take().is_none()
                    || stop != Some(Stop::Exhausted(Exhaustion::States(STATES_BEFORE_PROOF)))
                {
                    return Ok(Finding {
                        search: Some(search),
                        ..Verdict::Unknown(reason).into()
                    }
                    .into());
                }
            }
        }
    }
    let mut remarks = Vec::from_iter(
        systems
            .iter()
            .flatten()
            .flat_map(|system| system.remarks.clone()),
    );
    remarks.dedup();
    Ok(spaces::compare(
        sides,
        [found[0].clone(), found[1].clone()],
        remarks,
        warnings,
        options,
        limits,
    ))
}

/// Each port must be known to one side at least.
fn check_losses(systems: &[Option<System>; 2], losses: &Losses) -> Result<(), Error> {
    let models = || systems.iter().flatten().map(|system| &system.model);
    let message = match losses {
        Losses::All if models().all(|model| messages(model).is_err()) => {
            "neither system has messages to lose".to_owned()
        }
        Losses::Ports(names) => {
            let is_unknown =
                |name: &&String| !models().any(|model| model.ports().contains(name.as_str()));
            let Some(name) = names.iter().find(is_unknown) else {
                return Ok(());
            };
            format!("neither system receives a message on a port `{name}`")
        }
        _ => return Ok(()),
    };
    Err(Error::plain(Diagnostic::error(None, message)))
}
