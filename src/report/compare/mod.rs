//! The outcome of comparing two systems state by state: a difference, or the relation between them.

mod product;
mod spaces;

use serde_json::{Value, json};
use tmcrl_base::number::Rational;
use tmcrl_base::source::counted;
use tmcrl_base::{Equivalence, Verdict};
use tmcrl_engine::lts::align::{Adjustment, TERMINATE};
use tmcrl_engine::lts::{self, Side, VISIBLE_TAU};
use tmcrl_engine::reach::Figures;
use tmcrl_engine::reach::product::{Ability, Relation};
use tmcrl_front::equations::write::document::Block;
use tmcrl_front::equations::write::{self, ProofStep, WitnessStep};

use crate::picture::{Picture, Timeline};
use crate::proof;
use crate::query::{Finding, StatedVerdict};
use crate::text::{indented, table};

/// The text shows this many rounds from each end of a longer trace.
const SHOWN_AT_EACH_END: usize = 50;
const TERMINATION: &str = "(terminate)";

#[derive(Clone, Debug)]
pub struct Compared {
    /// The verdict and the remarks.
    pub finding: Finding,
    difference: Option<Difference>,
    sizes: [Figures; 2],
    /// Of the relation, with its lists cut short.
    brief_steps: Vec<ProofStep>,
    full_steps: Vec<ProofStep>,
}

/// A trace, after which one side can do something that the other cannot.
#[derive(Clone, Debug)]
struct Difference {
    trace: Vec<Step>,
    able: Side,
    ability: Ability,
    /// `None` if neither side is timed.
    time: Option<Rational>,
    /// Up to which both sides idle after the trace, if they do.
    idling: Option<Rational>,
    /// Whether the other side is unable however it follows the trace.
    is_certain: bool,
}

#[derive(Clone, Debug)]
struct Step {
    time: Option<Rational>,
    action: String,
    /// The one side that takes a silent step.
    only: Option<Side>,
    /// Whose round it is, and who decides what in it.
    choice: Option<(Side, String)>,
}

pub fn word(equivalence: lts::Equivalence) -> &'static str {
    match equivalence {
        lts::Equivalence::Strong => "strong",
        lts::Equivalence::Branching => "branching",
    }
}

/// What is claimed of the systems with these names.
pub fn statement([left, right]: [&str; 2], relation: Relation) -> String {
    match relation {
        Relation::Bisimilarity(equivalence) => {
            format!(
                "{left} = {right} modulo {} bisimilarity",
                adjective(equivalence)
            )
        }
        Relation::Refinement => format!("{left} <= {right} modulo refinement"),
    }
}

fn adjective(equivalence: Equivalence) -> &'static str {
    match equivalence {
        Equivalence::Strong => "strong",
        Equivalence::RootedBranching => "rooted branching",
        Equivalence::Branching => "branching",
    }
}

pub fn counts(figures: &Figures) -> String {
    format!(
        "{} and {}",
        counted(figures.states, "state"),
        counted(figures.transitions, "transition")
    )
}

fn side_name(side: Side) -> &'static str {
    match side {
        Side::Left => "left",
        Side::Right => "right",
    }
}

/// `names` are those of the two sides.
pub fn adjustment_remark(adjustment: &Adjustment, names: [&str; 2]) -> String {
    let name = |side: &Side| names[*side as usize];
    match adjustment {
        Adjustment::TauIsSilent { other } => format!(
            "the transition `tau` is read as silent, since `{}` has silent steps and no `{VISIBLE_TAU}`",
            name(other)
        ),
        Adjustment::TauIsVisible { other } => format!(
            "the transition `tau` is the visible `{VISIBLE_TAU}`, which `{}` lacks; `--hide tau` makes it silent",
            name(other)
        ),
        Adjustment::EventsAreActions {
            other,
            example: [label, action],
        } => format!(
            "events are read as the actions of `{}`, whichever processes take part: `{label}` as `{action}`",
            name(other)
        ),
        Adjustment::NothingToHide(action) => format!("neither side has a step `{action}` to hide"),
        Adjustment::TerminationIsAction { other } => format!(
            "termination is read as the action `{TERMINATE}`, which `{}` has",
            name(other)
        ),
        Adjustment::TerminationIsDeadlock { other } => format!(
            "termination is read as deadlock, since `{}` cannot tell them apart",
            name(other)
        ),
    }
}

impl Difference {
    fn ability_text(&self) -> String {
        let at = self
            .time
            .iter()
            .map(|time| format!(" at time {time}"))
            .collect::<String>();
        match &self.ability {
            Ability::Act(action) => format!("do `{action}`{at}"),
            Ability::Terminate => format!("terminate{at}"),
            Ability::Idle => format!("idle until {}", time_text(self.time.as_ref())),
        }
    }

    fn reason(&self, relation: Relation) -> String {
        let when = match (
            self.trace.is_empty(),
            self.idling.as_ref().filter(|_| !self.is_certain),
        ) {
            (true, None) => "at the start,".to_owned(),
            (true, Some(end)) => format!("idling until {end} can lead to states in which"),
            (false, None) if self.is_certain => "after the trace,".to_owned(),
            (false, None) => "the trace can lead to states in which".to_owned(),
            (false, Some(end)) => {
                format!("the trace and idling until {end} can lead to states in which")
            }
        };
        let silently = match relation {
            Relation::Bisimilarity(Equivalence::Strong) => "",
            Relation::Bisimilarity(Equivalence::RootedBranching) if self.trace.is_empty() => {
                "; first steps must match strongly, `tau` among them"
            }
            _ => ", even after silent steps",
        };
        format!(
            "{when} the {} side can {} and the {} side cannot{silently}",
            side_name(self.able),
            self.ability_text(),
            side_name(self.able.other())
        )
    }

    fn trace_text(&self) -> String {
        let row = |step: &Step| {
            let time = step.time.iter().map(Rational::to_string).collect();
            let choice = step
                .choice
                .iter()
                .map(|(_, choice)| choice.as_str())
                .collect();
            [time, step.action.clone(), choice]
        };
        let rows = match self.trace.len().saturating_sub(2 * SHOWN_AT_EACH_END) {
            0 | 1 => Vec::from_iter(self.trace.iter().map(row)),
            skipped => {
                let first = &self.trace[..SHOWN_AT_EACH_END];
                let last = &self.trace[SHOWN_AT_EACH_END + skipped..];
                let gap = [
                    String::new(),
                    "...".to_owned(),
                    format!("{skipped} more steps, which `--json` lists"),
                ];
                first
                    .iter()
                    .map(row)
                    .chain([gap])
                    .chain(last.iter().map(row))
                    .collect()
            }
        };
        if rows.is_empty() {
            String::new()
        } else {
            format!("trace:\n{}", indented(&table(&rows, &[0]), "  "))
        }
    }

    fn add_to(&self, result: &mut Value) {
        let (ability, action) = match &self.ability {
            Ability::Act(action) => ("act", Some(action)),
            Ability::Idle => ("idle", None),
            Ability::Terminate => ("terminate", None),
        };
        result["trace"] = self.trace.iter().map(Step::json).collect();
        result["difference"] = json!({ "side": side_name(self.able), "action": action });
        if let Some(time) = &self.time {
            result["difference"]["ability"] = ability.into();
            result["difference"]["time"] = time.to_string().into();
            // As a failed proof has, where they are those of the open parameters.
            result["values"] = json!({});
        }
    }
}

/// Without time, all happens at 0.
fn time_text(time: Option<&Rational>) -> String {
    time.unwrap_or(&Rational::ZERO).to_string()
}

impl Step {
    fn json(&self) -> Value {
        let mut event = json!({ "time": time_text(self.time.as_ref()), "action": self.action });
        if let Some(side) = self.only {
            event["only"] = side_name(side).into();
        }
        if let Some((chooser, choice)) = &self.choice {
            event["chooser"] = side_name(*chooser).into();
            event["choice"] = choice.as_str().into();
        }
        event
    }
}

impl Compared {
    fn new(
        verdict: StatedVerdict,
        difference: Option<Difference>,
        sizes: [Figures; 2],
        has_respelt: bool,
    ) -> Self {
        let mut finding = Finding::from(verdict);
        if has_respelt {
            finding
                .remarks
                .push("`T` and `F` are read as `true` and `false`".to_owned());
        }
        Self {
            finding,
            difference,
            sizes,
            brief_steps: Vec::new(),
            full_steps: Vec::new(),
        }
    }

    /// Of a claim with these equations, up to the first that does not hold. `None` if there is none.
    pub fn of_equations(mut equations: Vec<Self>) -> Option<Self> {
        let mut last = equations.pop()?;
        if equations.is_empty() {
            return Some(last);
        }
        if let Verdict::Fails(reason) | Verdict::Unknown(reason) = &mut last.finding.verdict {
            reason.insert_str(0, &format!("equation {}: ", equations.len() + 1));
            return Some(last);
        }
        let numbered = |steps_of: fn(&Self) -> &[ProofStep]| {
            let mut all = Vec::new();
            for (number, equation) in (1..).zip(equations.iter().chain([&last])) {
                all.extend(steps_of(equation).iter().map(|step| ProofStep {
                    summary: format!("equation {number}: {}", step.summary),
                    ..step.clone()
                }));
            }
            all
        };
        let brief_steps = numbered(|equation| &equation.brief_steps);
        let full_steps = numbered(|equation| &equation.full_steps);
        Some(Self {
            brief_steps,
            full_steps,
            ..equations.swap_remove(0)
        })
    }

    /// Puts these before the remarks that it has.
    pub fn with_remarks(mut self, remarks: Vec<String>) -> Self {
        self.finding.remarks.splice(..0, remarks);
        self
    }

    fn proof(&self, is_explained: bool) -> Option<write::Verdict> {
        let steps = if is_explained {
            &self.full_steps
        } else {
            &self.brief_steps
        };
        (!steps.is_empty()).then(|| Verdict::Holds(steps.clone()))
    }

    fn sizes_text(&self) -> String {
        format!(
            "compared {} with {}",
            counts(&self.sizes[0]),
            counts(&self.sizes[1])
        )
    }

    /// The evidence, as lines.
    pub fn details(&self, is_explained: bool) -> String {
        let evidence = match self.proof(is_explained) {
            Some(proof) => proof::text(&proof, is_explained),
            None => {
                self.difference
                    .iter()
                    .map(Difference::trace_text)
                    .collect::<String>()
                    + &self.sizes_text()
            }
        };
        self.finding.details() + &evidence
    }

    pub fn blocks(&self, is_explained: bool) -> Vec<Block> {
        let Some(proof) = self.proof(is_explained) else {
            return proof::as_lines(&self.details(is_explained));
        };
        let remarks = self
            .finding
            .remarks
            .iter()
            .map(|remark| Block::Paragraph(remark.as_str().into()));
        remarks.chain(proof::blocks(&proof, is_explained)).collect()
    }

    pub fn json(&self, name: &str) -> Value {
        let mut result = self.finding.json(name);
        if let Some(difference) = &self.difference {
            difference.add_to(&mut result);
        }
        if let Some(proof) = self.proof(true) {
            result["derivation"] = proof::json(name, &proof)["derivation"].take();
        }
        for (side, size) in Side::BOTH.into_iter().zip(&self.sizes) {
            result[side_name(side)] =
                json!({ "states": size.states, "transitions": size.transitions });
        }
        result
    }

    /// A timeline of a timed difference.
    pub fn picture(&self) -> Option<Picture> {
        let event = |step: &Step| {
            let time = step.time.as_ref()?;
            Some(WitnessStep {
                time: time.to_string(),
                approximate_time: Some(time.to_f64()),
                action: step.action.clone(),
                only: step.only.map(side_name),
            })
        };
        let events = Vec::from_iter(self.difference.as_ref()?.trace.iter().filter_map(event));
        let Verdict::Fails(reason) = &self.finding.verdict else {
            return None;
        };
        (!events.is_empty()).then(|| Timeline::of_actions(&events, reason).picture())
    }
}
