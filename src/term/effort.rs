//! How hard the rewriter and the prover try. Past a bound they give up, and never guess.

// Rewriting.

/// Rules applied for one normal form. What was rewritten before is remembered, and costs none.
pub const MAX_REWRITES: usize = 1_000_000;
/// Rules applied to an open term, which is rewritten only in the hope of a shorter one.
pub const MAX_OPEN_REWRITES: usize = 1_000;
/// Rules applied to a term that a proof has made up, which need not have a normal form.
pub const MAX_BRIEF_REWRITES: usize = 2_000;
/// Terms in one store, which then takes some gigabytes.
pub const MAX_STORED_TERMS: usize = 100_000_000;
/// Reading the clock takes about as long as one rewrite.
pub const REWRITES_PER_POLL: u32 = 1_024;
/// The prover tries each value of a constructor sort that has at most this many.
pub const MAX_LISTED_VALUES: usize = 64;

// Narrowing.

/// Cases tried for one sum in one state. A condition need not bound its variables.
pub const MAX_NARROWING_CASES: usize = 200_000;
/// The same for a part of a condition, whose values are listed only if they are few.
pub const MAX_LISTING_CASES: usize = 1_000;
/// Variables given a value on the way to one case. The terms of a case grow with its depth.
pub const MAX_NARROWING_DEPTH: usize = 2_500;
/// Rules may unfold an open condition without end, so only this many connectives are looked into.
pub const MAX_CONNECTIVES: usize = 256;
/// Subterms looked at for the bounds on one comparison. Shared ones are met many times.
pub const MAX_BOUNDED_SUBTERMS: usize = 10_000;

// Matching.

/// A decision tree copies a rule with a variable to each branch, within this factor.
pub const MAX_RULE_COPIES: usize = 16;
/// Pairs of subterms by which open terms are told apart. Shared ones are met many times.
pub const MAX_COMPARED_PAIRS: usize = 10_000;

// Samples and witnesses, which are found by trial.

/// Small terms kept of each sort.
pub const MAX_SAMPLES: usize = 16;
/// New samples that one function makes in one round, so that the others get their turn.
pub const MAX_SAMPLES_PER_ROUND: usize = 2;
/// Variables fixed by trial. The work is exponential in it.
pub const MAX_TRIAL_DEPTH: u32 = 3;
/// Values tried for a variable that only rewrite rules know anything of.
pub const MAX_DATA_TRIALS: usize = 16;

// Proofs about data types.

/// Compositions of the recursive calls of one group of functions, which can be exponentially many.
pub const MAX_CALL_GRAPHS: usize = 2_000;
/// Steps towards the normal form of one open term.
pub const MAX_UNFOLDINGS: usize = 4_000;
/// Symbols in the condition of one case. Rules with `if` can double them at each step.
pub const MAX_CASE_SIZE: u32 = 4_000;
/// The work of one refutation by cases. Recursion on a number would unfold for ever.
pub const MAX_CASE_WORK: u64 = 100_000;
/// Splits on the way to one case.
pub const MAX_NESTED_SPLITS: usize = 8;
/// Constructors that splits put around a variable. Rules seldom look deeper, and induction does.
pub const MAX_SPLIT_DEPTH: usize = 3;
/// Times that lemmas and rules are instantiated for the calls that the time before has brought.
pub const SATURATION_ROUNDS: usize = 3;
/// Instances of one lemma in one such round.
pub const MAX_INSTANCES: usize = 16;
/// Constructor terms in a case of which the solver is told, pair by pair, that they may differ.
pub const MAX_COMPARED_CONSTRUCTORS: usize = 12;
/// Inductions inside each other: a goal, a lemma for one of its cases, and a lemma for that.
pub const MAX_NESTED_INDUCTIONS: usize = 3;
/// Variables that are tried for one induction.
pub const MAX_INDUCTION_VARIABLES: usize = 3;
/// The work of all inductions for one question.
pub const MAX_INDUCTION_WORK: u64 = 400_000;
/// The work of trying a conjecture on small values, before a proof is.
pub const MAX_TRIAL_WORK: u64 = 12_000;
/// The same for a lemma that is not proved, of which a user wants to know that it is false.
pub const MAX_COUNTEREXAMPLE_WORK: u64 = 500_000;
/// The pairs of calls in one goal that are tried for a constant difference.
pub const MAX_DIFFERENCES: usize = 12;
/// What is charged for the smallest trial.
pub const WORK_PER_TRIAL: u64 = 100;
/// Tried for a number that recursion runs on.
pub const TRIAL_NUMBERS: [i64; 6] = [0, 1, 2, 3, 4, -1];

// Normal forms.

/// Products of sums are multiplied out only up to this many monomials, or factors in one.
pub const MAX_MONOMIALS: usize = 256;
/// A comparison is split on the `if`, `min`, `max` and `abs` in it up to this many cases.
pub const MAX_COMPARISON_CASES: u32 = 1_024;
/// Past these, `Term::is_runaway` holds: the bits of a coefficient, a degree, and a size.
pub const RUNAWAY_BITS: u64 = 4_096;
pub const RUNAWAY_DEGREE: usize = 12;
pub const RUNAWAY_SIZE: u32 = 200_000;

// The solver.

/// Cases in one search, whose number can be exponential in the size of the condition.
pub const MAX_SOLVER_STEPS: u32 = 20_000;
/// Nested splits on integers. Branch and bound need not end on unbounded ones.
pub const MAX_INTEGER_SPLITS: u32 = 48;
/// Integers with fewer values than this, such as remainders, are tried value by value.
pub const NARROW_RANGE: i64 = 32;
/// Critical values of the rate visited in one sweep, each of which takes a search or two.
pub const MAX_CRITICAL_RATES: usize = 200;
/// The prover's memory of answers is emptied at this size, since it keeps their terms alive.
pub const MAX_REMEMBERED_ANSWERS: usize = 50_000;
/// A question is charged its size once more for this many steps of the search.
pub const STEPS_PER_CHARGE: u64 = 16;

// Quantifier elimination.

/// Disjunctions about the variable are multiplied out up to this many cases.
pub const MAX_DISTRIBUTED_CASES: usize = 256;
/// The same for a real, where virtual substitution is another way.
pub const MAX_DISTRIBUTED_REAL_CASES: usize = 16;
/// An integer under `div` or `mod` is tried remainder by remainder up to this many.
pub const MAX_REMAINDERS: i64 = 12;
/// An integer with constant bounds is tried value by value up to this many.
pub const MAX_INTEGER_VALUES: i64 = 64;
/// Pairs of literals when a real is eliminated from a condition with the rate. Each isolates roots.
pub const MAX_LITERAL_PAIRS: u64 = 2_500;
/// What the prover is charged for such a pair.
pub const WORK_PER_LITERAL_PAIR: u64 = 20;
/// Symbols that a result may grow to. Each variable can square their number.
pub const MAX_ELIMINATION_SIZE: u32 = 50_000;
/// Longer conjunctions lose their redundant members between eliminations.
pub const MAX_UNMINIMISED_CONJUNCTS: usize = 24;

// Simplification.

/// In a connective with more parts than this, each part is judged by its neighbours alone: those
/// that share with it a variable which at most this many parts have.
pub const MAX_NEIGHBOURS: usize = 12;
/// A disjunction of up to this many polyhedra is tested for being one.
pub const MAX_UNITED_POLYHEDRA: usize = 4;
/// Tests of enumerations up to this size are tried against each single value.
pub const MAX_TRIED_CONSTANTS: u32 = 16;

// Widening.

/// Rounds of a loop that are joined before widening starts, so that the direction of growth shows.
pub const WIDENING_DELAY: u32 = 2;

// Sets in the plane.

/// Along each axis, where a border is not straight.
pub const PLANE_SAMPLES: i64 = 60;
/// Each `!=` doubles the convex parts of a conjunction. Beyond this many it is sampled instead.
pub const MAX_CONVEX_PARTS: usize = 256;
/// Tests of a stretch of a border against a slice, which grow with the cube of the number of slices.
pub const MAX_OUTLINE_TESTS: usize = 10_000_000;
