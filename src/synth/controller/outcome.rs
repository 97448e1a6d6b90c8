//! Why there is no controller, or why none was found. States are spelt as in a path, and events as
//! in a trace.

use tmcrl_base::source::Diagnostic;
use tmcrl_engine::reach::Stop;

/// The proof that no controller exists.
#[derive(Clone, Debug)]
pub struct Refutation {
    pub cause: Cause,
    /// Whether it rests on the controller not being able to tell two runs of the plant apart.
    pub is_by_partial_observation: bool,
}

#[derive(Clone, Debug)]
pub enum Cause {
    ForbiddenStart {
        state: String,
    },
    /// In `state` an uncontrollable `event` of `sender` leads to `target`, which breaks the objective.
    Uncontrollable {
        objective: ObjectiveKind,
        state: String,
        event: String,
        sender: String,
        target: String,
        /// The next state of the path, if the event is possible whenever the step to that is.
        preempted: Option<String>,
    },
    /// No commands can be sure to go on along the path, or under a prohibition to let time go on.
    Standstill {
        objective: ObjectiveKind,
        example: Option<Obstacle>,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ObjectiveKind {
    Path,
    Prohibition,
}

/// A state of the plant in which it may get stuck.
#[derive(Clone, Debug)]
pub struct Obstacle {
    pub kind: ObstacleKind,
    pub state: String,
    /// An uncontrollable event that leads there.
    pub entered_by: Option<String>,
}

#[derive(Clone, Copy, Debug)]
pub enum ObstacleKind {
    /// The path does not go on from there.
    DeadEnd,
    /// The command for the next step may also lead off the path.
    AmbiguousCommand,
    Timelock,
}

/// Why it is not known whether there is a controller.
#[derive(Clone, Debug)]
pub enum Reason {
    Stopped(Stop),
    /// Every attempt came to its end.
    NotFound {
        unrefuted: Option<Unrefuted>,
        /// Of the last attempt that failed otherwise than by finding nothing.
        last_failure: Option<AttemptFailure>,
    },
}

/// Why it is not proved that there is no controller.
#[derive(Clone, Debug)]
pub enum Unrefuted {
    /// The games need zones, and the plant needs polyhedra.
    SymbolicPlant,
    /// Only some values were tried on this port.
    SampledPort(String),
    /// Only this many states of the plant were unfolded.
    PartialPlant(usize),
    /// The controller wins the games, which grant it more than a real one has.
    GamesWon,
    Stopped(Stop),
}

/// Why one attempt gave no controller.
#[derive(Clone, Debug)]
pub enum AttemptFailure {
    Stopped(Stop),
    /// The search for a strategy expanded as many symbolic states as it may.
    AllowanceSpent,
    /// A check of the closed loop stored this many polyhedra.
    TooManyPolyhedra(u64),
    /// The candidate had more than this many states.
    TooManyStates(usize),
    /// The text of the closed loop has these errors.
    Unreadable(Vec<Diagnostic>),
    FailedCheck(Check),
    /// The finished text lacks a property that was proved of its draft.
    WeakerThanDraft,
}

/// What every closed loop is checked for.
#[derive(Clone, Debug)]
pub enum Check {
    /// A query in its text.
    Query(String),
    TimeDiverges,
    StaysOnPath,
    StepsArePossible,
    Progress,
}

impl From<Stop> for AttemptFailure {
    fn from(stop: Stop) -> Self {
        Self::Stopped(stop)
    }
}

/// Whether the user asked for this end or the plant is at fault, so that nothing else is to be tried.
pub fn is_final(stop: &Stop) -> bool {
    matches!(stop, Stop::Exhausted(_)) || stop.is_fault_of_data()
}
