//! The names of the axioms, laws and theorems, as derivations give them.

macro_rules! rules {
    ($($rule:ident: $name:literal,)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
        pub enum Rule { $($rule,)* }

        impl Rule {
            pub const ALL: &[Self] = &[$(Self::$rule,)*];

            /// With the labels of Groote and van Wamel (2001), where they have one.
            pub fn name(self) -> &'static str {
                match self { $(Self::$rule => $name,)* }
            }
        }
    };
}

rules! {
    Atom: "atom",
    Choice: "choice (A2, A3, AT6)",
    Sequence: "sequence (A4, A5, A7)",
    At: "at (ATB1-ATB4)",
    Sum: "sum (SUM4)",
    Conditional: "conditional (C1, C2)",
    Guard: "guard (C1, C2)",
    Before: "before (<<1-<<4)",
    Flow: "flow",
    Unfold: "unfolding",
    Void: "void summand (AT6)",
    SumElimination: "sum elimination (A.1)",
    Projection: "projection (SUM1)",
    AnyTime: "any time (ATA1)",
    LatestDeadlock: "latest deadlock (ATA2)",
    ControlStates: "control states (RSP)",
    IdleOperator: "idle operator",
    NestedRestriction: "nested restriction",
    NestedHiding: "nested hiding",
    RestrictedMerge: "restricted merge",
    RestrictionThroughRelabelling: "restriction through relabelling",
    RestrictionThroughMerge: "restriction through merge",
    RelabellingThroughMerge: "relabelling through merge",
    Alphabet: "alphabet",
    Flattening: "flattening",
    Regrouping: "regrouping",
    SingleOperand: "single operand",
    Reordering: "reordering",
    SequenceAssociativity: "associativity of sequence (A5)",
    UnusedSum: "unused sum (SUM1)",
    PatientBound: "patient bound",
    Expansion: "expansion (B.1)",
    Encapsulation: "encapsulation (B.2)",
    Relabelling: "relabelling (D1-D4)",
    Distribution: "idle predicates (<<1-<<4)",
    Assumption: "assumption",
    ConstantParameters: "constant parameters (RSP)",
    Invariant: "invariant rule",
    DeadSummand: "dead summand",
    Simplification: "simplification",
    FinalStates: "final states",
    Absorption: "absorption",

DeterminedParameters: "determined parameters",
    UnreadParameters: "unread parameters (RSP)",
    SharedParameters: "shared parameters (RSP)",
    JointControlStates: "joint control states (RSP)",
    JoinedSummands: "joined summands (SUM3)",
}
