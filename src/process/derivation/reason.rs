//! What a reader must be told to check a step.

use std::rc::Rc;

use tmcrl_base::table_indices;
use tmcrl_term::logic::{Term, Var};

use super::ProcessTerm;
use crate::invariant::Partition;
use crate::linear::{Origin, Summand, SummandId};

table_indices!(
    /// A cell of one factor of an invariant.
    CaseId
);

/// Terms are over the parameters before and after the step. "Reachable" is as far as the latest
/// invariant tells.
#[derive(Clone)]
pub enum Reason {
    /// The control state that `test` picks out behaves as `meaning`.
    ControlState {
        test: Term,
        meaning: ProcessTerm,
    },
    /// A stack of this shape has `meaning` to do first, and then what the rest of it holds.
    Frame {
        shape: Term,
        meaning: ProcessTerm,
    },
    /// One of those that linearisation adds, which `stem` says the purpose of.
    Generated {
        parameter: Var,
        stem: String,
        operand: Option<usize>,
    },
    /// What a parameter of the operand at this position has become in a merge.
    Inherited {
        operand: usize,
        old: Var,
        new: Var,
    },
    /// The operand at this position in a merge has terminated if the test holds.
    Terminated {
        operand: usize,
        test: Term,
    },
    /// In a merge, these cannot act unless they communicate.
    Blocked(Origin),
    /// The number of summands that an expansion pair by pair would have.
    Pairs(usize),
    /// The summand is the same as an earlier one, up to the names of bound variables.
    Duplicate {
        of: SummandId,
    },
    Invariant(Rc<UsedInvariant>),
    Dead(Contradiction),
    Final(Ending),
    Absorbed(Absorption),
    /// The source has no time, and no call that can be refused.
    NothingStopsTime,
    /// Every reachable state can idle for ever.
    Untimed,
    /// It keeps its initial value.
    Constant(Var),
    /// In each reachable state that meets `place`, the parameter has this value.
    Determined {
        parameter: Var,
        value: Term,
        place: Term,
        summand: SummandId,
    },
    /// The same reachable states pass the two tests.
    SameTest {
        old: Term,
        new: Term,
        summand: SummandId,
    },
    /// A conjunct of the summand's condition that holds anyway, since time does not go back.
    PastBound {
        bound: Term,
        summand: SummandId,
    },
    /// These parameters influence no step.
    Unread(Vec<Var>),
    /// Where `place` holds, the new parameters say with `new` what the old ones said with `old`.
    Restated {
        old: Term,
        new: Term,
        place: Term,
    },
    /// The summand no longer assigns these, since each is assigned again before it is read.
    DeadAssignments {
        parameters: Vec<Var>,
        summand: SummandId,
    },
    /// They become one summand, with the number of the first.
    Joined(Vec<SummandId>),
    /// The step rests on there being no reachable state that meets this. It is not shown, but the
    /// invariant keeps the facts that say so.
    Unreachable(Term),
}

/// The part of an invariant on which the steps after it rest.
pub struct UsedInvariant {
    /// The time of the last action.
    pub now: Var,
    /// What the user gave, and has been proved as a claim.
    pub known: Term,
    /// Each holds in every reachable state.
    pub factors: Vec<Partition>,
    /// It is empty if the factors were too large to be cut down.
    pub induction: Vec<InductionStep>,
}

/// The start, or one summand from one case of a factor, leads to another case.
pub struct InductionStep {
    pub factor: usize,
    /// `None` for the start.
    pub source: Option<(CaseId, SummandId)>,
    pub target: CaseId,
    /// The facts of the source and the condition of the summand, with its control state filled in.
    pub premise: Term,
    /// The facts of the target, of the new values.
    pub conclusion: Term,
}

/// A summand is enabled only where `place` and `needs` hold. But in each reachable state `place`
/// implies `fact`, and the three contradict each other.
#[derive(Clone)]
pub struct Contradiction {
    pub place: Term,
    pub needs: Term,
    /// `None` if no part of the invariant could be singled out.
    pub fact: Option<Term>,
}

/// After the summand's action the state meets `states`, and no action is enabled there.
#[derive(Clone)]
pub struct Ending {
    pub summand: SummandId,
    pub states: Term,
    /// Time can pass for ever there. If not, none can.
    pub can_idle: bool,
}

/// What becomes of one time deadlock. In the cases that are not named, it lets no time pass.
#[derive(Clone)]
pub struct Absorption {
    pub deadlock: SummandId,
    pub covers: Vec<Cover>,
    pub stays: bool,
    /// The cases in which it does.
    pub kept: Vec<CaseId>,
}

/// In these cases of the invariant, one of the summands `by` can idle whenever the deadlock can.
#[derive(Clone)]
pub struct Cover {
    /// None, if the invariant is not split into cases.
    pub cases: Vec<CaseId>,
    /// As it reads there.
    pub deadlock: Summand,
    pub by: Vec<SummandId>,
}
