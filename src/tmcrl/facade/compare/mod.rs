//! Comparing two systems, state by state or by a proof.

mod claims;
mod equations;
mod finite;
mod proof;
mod spaces;
mod timed;

use tmcrl_base::source::{Diagnostic, FileId, Sources};
use tmcrl_base::{Exhaustion, Verdict};
use tmcrl_engine::graph::Incomplete;
use tmcrl_engine::reach::{self, Stop};
use tmcrl_front::automata::written_warnings;
use tmcrl_front::subject::Subject;
use tmcrl_model::Timing;
use tmcrl_report::claim::Evidence;
use tmcrl_report::compare::statement;
use tmcrl_report::exploration::incomplete_reason;
use tmcrl_report::query::Finding;
use tmcrl_report::search::{Search, exhaustion_reason};
use tmcrl_syntax::Dialect;

pub(super) use self::claims::{ByStates, branching_claim, is_closed_branching_claim};
use self::finite::states_before_proof;
pub(super) use self::finite::{Patience, by_states};
use self::spaces::Side;

use super::limits::{Call, Unanswered};
use super::{
    Claim, Equivalence, Error, Limits, Message, Report, Specification, StateSpace, Variant,
};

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

/// Decides whether two systems are bisimilar, or whether the left refines the right. The report has
/// one claim.
///
/// Finite systems are compared state by state, and with time on the zones of their product. Those
/// with open parameters or endless data are compared as a claim is.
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
    let operands = [left.into(), right.into()];
    let name = statement(operands.map(Operand::name), options.equivalence.relation());
    let outcome = Call::start(&options.limits).run(|limits| {
        let mut comparison = Comparison {
            operands,
            options,
            limits,
            has_tried_proof: false,
            warnings: Vec::new(),
        };
        let evidence = comparison.decide()?;
        if let Verdict::Fails(_) = evidence.verdict() {
            comparison
                .warnings
                .extend(operands.into_iter().flat_map(Operand::conversion_warnings));
        }
        Ok((evidence, comparison.warnings))
    });
    let (evidence, warnings) = match outcome {
        Ok(decided) => decided?,
        Err(limit) => (Evidence::unknown(exhaustion_reason(limit)), Vec::new()),
    };
    let mut report = Report::of(Claim::new(name, evidence));
    report.warnings = Message::all(&warnings, &Sources::default());
    Ok(report)
}

impl<'a> Operand<'a> {
    fn name(self) -> &'a str {
        match self {
            Self::Specification(spec) => &spec.name,
            Self::StateSpace(space) => &space.name,
        }
    }

    fn subject(self) -> Option<&'a Subject> {
        match self {
            Self::Specification(spec) => Some(&spec.subject),
            Self::StateSpace(_) => None,
        }
    }

    /// How a `.tck` file that was converted from another says that it differs from that.
    fn conversion_warnings(self) -> Vec<Diagnostic> {
        let Self::Specification(spec) = self else {
            return Vec::new();
        };
        let warning = |text| {
            Diagnostic::warning(
                None,
                format!("`{}` was converted with a warning: {text}", spec.name),
            )
        };
        written_warnings(spec.sources.text(FileId::default()))
            .map(warning)
            .collect()
    }

    /// A sentence that says which side it is about.
    fn locate(self, sentence: &str) -> String {
        format!("in `{}`, {sentence}", self.name())
    }

    /// One without a place gets the name of the file.
    fn error(self, mut errors: Vec<Diagnostic>) -> Error {
        for error in errors.iter_mut().filter(|error| error.span.is_none()) {
            error.message = self.locate(&error.message);
        }
        match self {
            Self::Specification(spec) => spec.error(&errors),
            Self::StateSpace(_) => Error::new(&errors, &Sources::default()),
        }
    }
}

struct Comparison<'a> {
    operands: [Operand<'a>; 2],
    options: &'a CompareOptions,
    limits: &'a reach::Limits,
    has_tried_proof: bool,
    warnings: Vec<Diagnostic>,
}

impl Comparison<'_> {
    fn decide(&mut self) -> Result<Evidence, Error> {
        let budget = &self.limits.budget;
        let variant = self.options.variant.for_front();
        let mut sides = Vec::new();
        for operand in self.operands {
            match Side::new(operand, &variant, &[], budget) {
                Ok(side) => sides.push(side),
                Err(errors) => {
                    if let Some(evidence) = self.try_proof() {
                        return Ok(evidence);
                    }
                    let unanswered =
                        Unanswered::of(errors, budget).map_err(|errors| operand.error(errors))?;
                    return Ok(Evidence::unknown(operand.locate(&unanswered.reason)));
                }
            }
        }
        let Ok(sides) = <[Side; 2]>::try_from(sides) else {
            unreachable!("each operand has given a side")
        };
        let models = Vec::from_iter(
            sides
                .iter()
                .filter_map(Side::system)
                .map(|system| &system.model),
        );
        variant.losses.check_either(&models).map_err(Error::plain)?;
        if models.iter().any(|model| model.timing == Timing::Timed) {
            return self.compare_timed(sides);
        }

        let cap = models
            .iter()
            .filter_map(|model| states_before_proof(model))
            .min();
        let mut cap =
            cap.filter(|cap| self.may_prove() && budget.states.is_none_or(|limit| limit > *cap));
        let mut spaces = Vec::new();
        while let Some(side) = sides.get(spaces.len()) {
            let capped = cap.map(|states| self.limits.with_states(states));
            let unfinished = match side.lts(capped.as_ref().unwrap_or(self.limits)) {
                Ok(lts) => {
                    spaces.push(lts);
                    continue;
                }
                Err(unfinished) => unfinished,
            };
            if let Some(evidence) = self.try_proof() {
                return Ok(evidence);
            }
            let operand = self.operands[spaces.len()];
            unfinished
                .cause
                .or_input_error()
                .map_err(|errors| operand.error(errors))?;
            let met_cap = matches!(unfinished.cause, Incomplete::Search(Stop::Exhausted(Exhaustion::States(states))) if cap == Some(states));
            if !met_cap {
                let system = side.system().expect("only a system is searched");
                let reason = incomplete_reason(&unfinished.cause, &mut system.spell());
                let mut finding = Finding::from(Verdict::Unknown(operand.locate(&reason)));
                finding.search = Some(Search {
                    figures: unfinished.figures,
                    method: unfinished.method,
                });
                return Ok(finding.into());
            }
            cap = None;
        }
        Ok(self.compare_spaces([spaces[0].clone(), spaces[1].clone()], &sides))
    }

    /// A proof is about the specifications as they are written, and knows no classic data types.
    fn may_prove(&self) -> bool {
        let is_native = |subject: &Subject| {
            subject.spec.init.is_some() && subject.spec.dialect == Dialect::Tmcrl
        };
        let written = Vec::from_iter(
            self.operands
                .into_iter()
                .filter(|operand| operand.has_equations()),
        );
        self.options.variant == Variant::default()
            && !written.is_empty()
            && written
                .iter()
                .all(|operand| operand.subject().is_some_and(is_native))
    }

    /// In place of a search that did not end, or met data that it cannot evaluate. `None` unless it decides the comparison.
    fn try_proof(&mut self) -> Option<Evidence> {
        let budget = &self.limits.budget;
        if self.has_tried_proof || !self.may_prove() || budget.poll().is_err() {
            return None;
        }
        self.has_tried_proof = true;
        self.prove().ok().filter(Evidence::is_decided)
    }
}
