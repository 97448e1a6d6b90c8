//! Controllers for DEVS plants.

use std::fmt;

use tmcrl_base::Verdict;
use tmcrl_report::synth::controller::Finding;
use tmcrl_synth::controller::{ObjectiveText, Strength, synthesise};

use crate::facade::limits::{Call, Unanswered};
use crate::facade::{Error, Limits, Specification};

/// What a controller is to achieve.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Objective {
    /// The plant goes through these states, as in `A,B -> A,C`, with its parts in order of
    /// declaration. A path that ends in a state that it has had before is a cycle.
    Path(String),
    /// The plant never satisfies this condition, which is written as in a query.
    Forbid(String),
}

/// How to seek a controller. Start from the default and set fields.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ControllerOptions {
    /// If they cut the work short, controllability is unknown.
    pub limits: Limits,
}

/// Whether a plant can be held to an objective.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Controllability {
    /// By a controller that is safe whatever the delays are.
    Strong,
    /// By a controller that relies on delays.
    Weak,
    /// By no controller, which is proved.
    None,
    /// No controller was found, for a reason that the result gives.
    Unknown,
}

/// A controller, or why there is none. It displays as the summary of `tmcrl synth controller`.
#[derive(Clone, Debug)]
pub struct Control(Finding);

impl Specification {
    /// Seeks a controller for the DEVS model `plant`, which may have arguments, as in `Tank(3)`.
    /// The controller sends on the plant's inputs and sees its outputs.
    pub fn synthesise_controller(
        &self,
        plant: &str,
        objective: &Objective,
        options: &ControllerOptions,
    ) -> Result<Control, Error> {
        let mut sources = self.sources.clone();
        let plant = sources.add("the plant", plant.to_owned());
        let objective_text = match objective {
            Objective::Path(path) => ObjectiveText::Path(sources.add("the path", path.clone())),
            Objective::Forbid(predicate) => {
                ObjectiveText::Forbid(sources.add("the predicate", predicate.clone()))
            }
        };
        let outcome = Call::start(&options.limits).run(|limits| {
            let mut sources = sources.clone();
            let finding = synthesise(
                &self.subject.spec,
                &mut sources,
                plant,
                objective_text,
                self.subject.algebra.invariant_of,
                limits,
            )
            .map(|synthesis| {
                Finding::new(synthesis.outcome, &mut |term| synthesis.speller.text(term))
            });
            let finding =
                finding.or_else(|errors| Unanswered::of(errors, &limits.budget).map(unknown));
            finding.map_err(|errors| Error::new(&errors, &sources))
        });
        outcome
            .unwrap_or_else(|limit| Ok(unknown(limit.into())))
            .map(Control)
    }
}

fn unknown(Unanswered { reason }: Unanswered) -> Finding {
    Finding {
        verdict: Verdict::Unknown(reason),
    }
}

impl Control {
    /// The answer.
    pub fn controllability(&self) -> Controllability {
        match &self.0.verdict {
            Verdict::Holds(controller) if controller.strength == Strength::Strong => {
                Controllability::Strong
            }
            Verdict::Holds(_) => Controllability::Weak,
            Verdict::Fails(_) => Controllability::None,
            Verdict::Unknown(_) => Controllability::Unknown,
        }
    }

    /// The plant, the controller and what was proved of them, as the text of a `.tmcrl` file.
    pub fn closed_loop(&self) -> Option<&str> {
        match &self.0.verdict {
            Verdict::Holds(controller) => Some(&controller.text),
            Verdict::Fails(_) | Verdict::Unknown(_) => None,
        }
    }

    /// Why there is no closed loop.
    pub fn reason(&self) -> Option<&str> {
        match &self.0.verdict {
            Verdict::Holds(_) => None,
            Verdict::Fails(impossibility) => Some(&impossibility.reason),
            Verdict::Unknown(reason) => Some(reason),
        }
    }

    /// The object that `tmcrl synth controller --json` prints.
    pub fn to_json(&self) -> String {
        format!("{:#}", self.0.json())
    }
}

impl fmt::Display for Control {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0.text())
    }
}
