//! What the verdict on an `equal`, `invariant` or `lemma` claim rests on.

use tmcrl_base::source::{Diagnostic, Severity};
use tmcrl_term::inductive::{Conjecture, Flaw, Lemma};
use tmcrl_term::logic::{Term, Var};
use tmcrl_term::rewriter::DataFault;

use crate::derivation::Rewrite;
use crate::linear::{Generated, Label, LinearProcess, Summand};
use crate::{MultiAction, ProcessId};

/// A claim holds by one proof for each of its equations, or by one for all of them together.
pub type Verdict = tmcrl_base::Verdict<Vec<Proof>, Box<Witness>, Unproved>;

/// The linear processes that a claim came down to.
#[derive(Clone, Default)]
pub struct LinearClaim {
    pub generated: Generated,
    /// One process for an invariant, and the left and the right side for an equation.
    pub sides: Vec<LinearProcess>,
    /// Those of all sides, and then the time of the last action.
    pub parameters: Vec<Var>,
    /// Whether the sides are compared modulo branching. The last parameter is then the present time.
    pub is_branching: bool,
    /// The variables of the claim.
    pub open: Vec<Var>,
    /// The rules of the maps that a proof has declared, as from a sort of one side to a sort of the other.
    pub conversions: Vec<(Term, Term)>,
    /// A condition on the parameters that has one of these holds for all its values.
    pub universals: Vec<Var>,
}

/// A summand of one of those, counted from 1 without the checks.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct SummandNumber {
    /// 0 for the left.
    pub side: usize,
    pub number: usize,
}

#[derive(Clone)]
pub struct Proof {
    /// Counted from 1, if the claim has several and this is about one of them.
    pub equation: Option<usize>,
    pub method: Method,
}

#[derive(Clone)]
pub enum Method {
    /// Both sides are the same term once their data are in normal form.
    Reflexivity,
    /// Laws and lemmas rewrite one side to the other.
    Congruence(Box<Rewriting>),
    /// Lemmas replace parts of the sides by smaller ones. The next proof is about what is left.
    Replacement(Box<Rewriting>),
    /// This side is reduced as by `linearise`. The next proof is about the result.
    Reduction(usize),
    /// A set of states that holds the start and that no step leaves: an inductive invariant of
    /// one process, or a bisimulation between two.
    Induction(Box<LinearClaim>, Vec<Region>),
    /// A branching bisimulation between two processes.
    ConesAndFoci(Box<LinearClaim>, Box<ConesAndFoci>),
    /// A set of states in which the right side, without its `tau`s, answers each step of the left.
    Simulation(Box<LinearClaim>, Vec<Region>),
    /// The right side without its `tau`s, which is the one side here, watches every run of the left.
    Monitor(Box<LinearClaim>),
    /// A fact about data that later proofs rest on.
    Lemma(Lemma),
    /// A fact about all values of these variables follows by rewriting, cases and those lemmas.
    Cases(Vec<Var>, Term),
    /// The invariant of this name holds throughout the process, or that side, and is assumed.
    Invariant(String, Option<usize>),
}

#[derive(Clone)]
pub struct Rewriting {
    pub generated: Generated,
    pub steps: Vec<Rewrite>,
}

/// A part of the set of states in a proof by induction.
#[derive(Clone)]
pub struct Region {
    pub condition: Term,
    pub transitions: Vec<Transition>,
}

#[derive(Clone)]
pub struct Transition {
    pub action: MultiAction,
    /// That of the move, and that of its answer if the game goes on.
    pub summands: Vec<SummandNumber>,
    /// The position of a region, or `None` for termination.
    pub target: Option<usize>,
}

#[derive(Clone)]
pub struct ConesAndFoci {
    /// The side with fewer `tau`s, to which the other is mapped. 0 for the left.
    pub service: usize,
    pub is_timed: bool,
    /// The related states. A transition with one summand is a `tau` that is answered by nothing.
    pub regions: Vec<Region>,
    /// The positions of those from which steps match strongly.
    pub roots: Vec<usize>,
    pub cones: Vec<Cone>,
    /// Of the related states, those that meet one of these answer every step without a `tau`.
    pub foci: Vec<Term>,
    /// What the `tau`s on a cycle count down.
    pub measures: Vec<Term>,
}

/// The related states that are mapped to one state of the service.
#[derive(Clone)]
pub struct Cone {
    /// It tells them from the other related states. `None` for those that are in no other cone.
    pub condition: Option<Term>,
    /// The service's parameters. One that the relation leaves open stands for itself.
    pub image: Vec<Term>,
}

/// A run, with values, on which a claim fails.
#[derive(Clone)]
pub struct Witness {
    /// Counted from 1, if the claim has several.
    pub equation: Option<usize>,
    pub claim: LinearClaim,
    /// Of the parameters of the specification and the variables of the claim, by name.
    pub values: Vec<(String, Term)>,
    pub trace: Vec<TimedAction>,
    /// For an invariant, the summand that breaks it.
    pub last_summand: Option<Summand>,
    pub failure: Failure,
}

#[derive(Clone)]
pub struct TimedAction {
    pub time: Term,
    pub label: Label,
    /// The one side that takes it, if it is a `tau` that the other does not join in.
    pub only: Option<usize>,
}

/// What is wrong at the end of a witness's trace.
#[derive(Clone)]
pub enum Failure {
    /// The fact of a lemma is false.
    FalseFact,
    /// The condition is false for these values of the parameters that it reads.
    Violation(Vec<(Var, Term)>),
    /// The left side has an action that no run of the right has after the trace.
    Refused(Box<Refusal>),
    /// One side can do what the other cannot.
    Unmatched {
        /// 0 for the left.
        side: usize,
        time: Term,
        ability: Ability,
        inability: Inability,
        /// A time until which both sides idle after the trace, where that may cost one a choice.
        wait: Option<Term>,
        /// The trace can lead to other states too.
        is_branching: bool,
    },
}

#[derive(Clone)]
pub struct Refusal {
    pub action: TimedAction,
    /// A variable, and the condition on it under which the right side has the action at that time.
    pub times: Option<(Var, Term)>,
    /// All actions that the right side has then or later, if they are few. One with data to choose has
    /// no arguments.
    pub offers: Option<Vec<Label>>,
}

#[derive(Clone)]
pub enum Ability {
    Idle,
    /// It has terminated.
    Terminate,
    Act(Label),
    ActAndTerminate(Label),
    /// The other side may have the action, but terminate with it.
    ActAndContinue(Label),
}

/// In what sense the other side cannot do the same. Each says less than the one before.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Inability {
    Outright,
    /// Nor after any of its `tau`s.
    EvenSilently,
    /// Its `tau`s may lead to such a state, but only through one that differs from the other side's.
    InRelatedStates,
    /// Not without `tau`s, which answer no first step.
    AtRoot,
}

/// Why a claim is neither proved nor refuted.
#[derive(Clone)]
pub struct Unproved {
    /// Counted from 1, if the claim has several and this is about one of them.
    pub equation: Option<usize>,
    pub reason: Reason,
    pub claim: String,

    /// Those that it names after `using`, and that could not be shown to hold where it starts.
    pub unused_invariants: Vec<String>,
}

#[derive(Clone)]
pub enum Reason {
    /// Linearisation met this limit.
    Limit(Box<Diagnostic>),
    /// The invariant reads this variable, but no one parameter of the linear form keeps its value.
    Unwatched(Var),
    /// A constructor may get a negative `Nat` or `Time`, and a sum does not range over such terms.
    NegativeArgument,
    /// The numbers of summands of the two sides have a product above the limit.
    TooManyPairs {
        summands: [usize; 2],
        limit: usize,
    },
    /// The search for a relation used up its effort.
    OutOfEffort,
    /// The right side loses a simulation by this play, though another of its runs may have the trace.
    Unsimulated(Box<Witness>),
    /// The runs of `tau`s of the right side have no end, and the short ones do not match the left.
    EndlessSilence,
    Obligation(Box<Obligation>),
    Lemma(Box<OpenLemma>),
    /// This run reaches a term without a value.
    FaultReached(DataFault, Box<Witness>),
    /// It could not be ruled out that some run does.
    FaultPossible(DataFault),
}

/// A goal that could be neither shown nor refuted by a run.
#[derive(Clone)]
pub struct Obligation {
    pub claim: LinearClaim,
    pub goal: Goal,
    /// The sets of states that were tried. The goal is open in the last.
    pub relation: Vec<Term>,
    /// The states of that set in which it is open.
    pub place: Term,
    /// The one whose step the goal is about.
    pub summand: Option<(SummandNumber, Summand)>,
    pub obstacle: Option<Obstacle>,
    /// What was last known in the control state of the start.
    pub at_start: Option<Term>,
    pub suggestion: Option<Suggestion>,
}

/// A side is 0 for the left.
#[derive(Clone)]
pub enum Goal {
    ConditionHolds,
    /// The other side idles as long as this one.
    MatchIdling {
        side: usize,
    },
    /// The other side terminates, as this one has.
    MatchTermination {
        side: usize,
    },
    /// The other side matches this one's action.
    MatchAction {
        side: usize,
    },
    /// The right side has the action of the left, after any of its `tau`s.
    SimulateAction,
    /// This holds of the parameters after the step.
    Keep(Term),
    /// This term, which the step stores, is not stuck.
    HaveValue(Term),
}

/// A fact about data that could be neither proved nor refuted.
#[derive(Clone)]
pub struct OpenLemma {
    pub vars: Vec<Var>,
    pub obstacle: Option<Obstacle>,
    pub suggestion: Option<Suggestion>,
}

/// What may be to blame that a goal is open.
#[derive(Clone)]
pub enum Obstacle {
    /// A term beyond the decision procedures.
    Arithmetic(Term),
    /// A call that no rule rewrites.
    Stuck(Term),
    Rules(Flaw),
}

/// Claims that a user can add.
#[derive(Clone)]
pub enum Suggestion {
    /// With these, the claim is proved.
    Lemmas(Vec<Conjecture>),
    /// With this, the open step is.
    FirstLemma(Conjecture),
    /// An equation between two processes, or an invariant of one, over variables for their formals.
    Claim {
        calls: Vec<(ProcessId, Vec<Var>)>,
        condition: Term,
    },
}

impl Ability {
    pub fn label(&self) -> Option<&Label> {
        match self {
            Self::Idle | Self::Terminate => None,
            Self::Act(label) | Self::ActAndTerminate(label) | Self::ActAndContinue(label) => {
                Some(label)
            }
        }
    }
}

impl Unproved {
    /// Whether the claim is not just open but ill formed, as when a run divides by zero.
    pub fn is_error(&self) -> bool {
        matches!(&self.reason, Reason::FaultReached(fault, _)
            if fault.reached_by("a term").severity == Severity::Error)
    }
}

impl From<Reason> for Unproved {
    fn from(reason: Reason) -> Self {
        Self {
            equation: None,
            reason,
            claim: String::new(),
            unused_invariants: Vec::new(),
        }
    }
}

impl From<Method> for Proof {
    fn from(method: Method) -> Self {
        Self {
            equation: None,
            method,
        }
    }
}
