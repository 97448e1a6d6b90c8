//! Timed branching bisimilarity of two linear processes, by cones and foci.
//!
//! An invariant of their `product` relates the states of the two sides. On its `graph`, a `fixpoint`
//! removes the pairs that break the matching criteria. What is left is the state `mapping`, and if the
//! start is not left, an `experiment` shows why. Data types need a relation of guesses instead.

mod concatenation;
mod conjectures;
mod effort;
mod evidence;
mod experiment;
mod fixpoint;
mod graph;
mod idling;
pub mod mapping;
mod product;
pub mod progress;
mod sampling;
mod separation;

use tmcrl_base::Exhaustion;
use tmcrl_process::evidence::{Obligation, Reason, Verdict};
use tmcrl_process::invariant::Partition;
use tmcrl_process::linear::LinearProcess;
use tmcrl_term::logic::{Substitution, Term, Var};

use self::effort::{
    FAR_FROM_START, FEW_EXACT_SETS, FIXPOINT_WORK, FIXPOINT_WORK_PER_CELL, MANY_EXACT_SETS,
    MAP_PENALTY, MAX_CONJECTURES, MAX_SAMPLING_WORK, MAX_STRONG_WORK, NEAR_START,
};
use self::fixpoint::{Fixpoint, Outcome, Widening};
use self::graph::{Coverage, Graph};
use self::product::Product;
pub use self::product::Question;
use super::closure;
use super::invariance::Established;
use super::relation::{Attempts, Guesses};
use super::solve::Solver;
use crate::effort::{Extent, GAME_INVARIANT};
use crate::invariant::{analyse, control_parameters, is_inductive};

/// The attempts at one equation.
struct Decision<'a> {
    solver: &'a Solver<'a>,
    product: Product,
    /// What the invariants that the claim uses say of the product's states.
    known: Term,
    /// No invariant is stronger than the exact sets.
    has_tried_exact_sets: bool,
    /// States near the start that no sampled attack tells apart.
    examples: Vec<Substitution>,
    /// The first that was left open.
    obligation: Option<Obligation>,
}

/// `strongly` decides strong bisimilarity, which implies the other kinds.
pub fn decide(
    solver: &Solver<'_>,
    sides: &[LinearProcess; 2],
    open: Vec<Var>,
    question: Question,
    established: &Established,
    strongly: &dyn Fn() -> Result<Verdict, Exhaustion>,
) -> Result<Verdict, Exhaustion> {
    let theory = solver.theory;
    let prover = &theory.prover;
    let [left, right] = sides.each_ref().map(product::silent_summands);
    if left > 0 && left == right {
        let recorded = prover.obligation_count();
        if let holds @ Verdict::Holds(_) =
            prover.until(prover.work() + MAX_STRONG_WORK, strongly)?
        {
            return Ok(holds);
        }
        prover.truncate_obligations(recorded);
    }

    let mut product = Product::new(theory, sides.clone(), open, question)?;
    let known = product.game.at_present(theory, established.conditions());
    product.game.system = product.game.system.assuming(&known);
    let postponing = established.assumed_in(theory, product.with_postponements(theory));
    let mut decision = Decision {
        solver,
        product,
        known,
        has_tried_exact_sets: false,
        examples: Vec::new(),
        obligation: None,
    };

    let definitions = theory.definitions();
    let mut attempts = Attempts::new(solver, &definitions, &postponing);
    // Polyhedra say nothing of what maps compute, and more of numbers than guesses do.
    let verdict = if postponing.has_calls() {
        decision.with_maps(&mut attempts)
    } else {
        decision.without_maps(&mut attempts)
    };
    Ok(verdict.unwrap_or_else(|| {
        // Exact sets say nothing of what a constructor holds.
        let mut parameters = postponing.system.parameters.iter();
        let has_structures = parameters.any(|var| theory.rewriter().has_constructors(var.sort()));
        let prefers_guesses = has_structures || decision.obligation.is_none();
        let of_guesses = prefers_guesses.then(|| attempts.obligation()).flatten();
        let reason = of_guesses
            .or(decision.obligation)
            .map(|open| Reason::Obligation(open.into()));
        Verdict::Unknown(reason.unwrap_or(Reason::OutOfEffort).into())
    }))
}

impl Decision<'_> {
    fn with_maps(&mut self, attempts: &mut Attempts<'_>) -> Option<Verdict> {
        let plain = attempts.prove(Guesses::Plain).map(Verdict::Holds);
        plain
            .or_else(|| self.by_samples(NEAR_START))
            .or_else(|| self.by_samples(FAR_FROM_START))
            .or_else(|| self.by_conjectures(attempts))
            .or_else(|| attempts.prove(Guesses::All).map(Verdict::Holds))
            .or_else(|| self.on_exact_states(FEW_EXACT_SETS))
            .or_else(|| self.on_polyhedra())
            .or_else(|| self.on_exact_states(MANY_EXACT_SETS))
    }

    fn without_maps(&mut self, attempts: &mut Attempts<'_>) -> Option<Verdict> {
        self.on_exact_states(FEW_EXACT_SETS)
            .or_else(|| self.by_samples(NEAR_START))
            .or_else(|| self.on_polyhedra())
            .or_else(|| attempts.prove(Guesses::All).map(Verdict::Holds))
            .or_else(|| self.by_samples(FAR_FROM_START))
            .or_else(|| self.on_exact_states(MANY_EXACT_SETS))
    }

    fn by_conjectures(&self, attempts: &mut Attempts<'_>) -> Option<Verdict> {
        let theory = self.solver.theory;
        let game = &self.product.game;
        attempts.add_definitions(concatenation::declare_missing(theory, game));
        for skipped in 0..MAX_CONJECTURES {
            let conjecture = || conjectures::state_mappings(theory, game, &self.examples, skipped);
            let mappings = theory.rewriter().briefly(conjecture);
            if mappings.is_empty() {
                break;
            } else if let Some(proofs) = attempts.prove_with(&mappings) {
                return Some(Verdict::Holds(proofs));
            }
        }
        None
    }

    fn on_exact_states(&mut self, extent: Extent) -> Option<Verdict> {
        if self.has_tried_exact_sets {
            return None;
        }
        let theory = self.solver.theory;
        let system = &self.product.game.system;
        let reach = || closure::reach(theory, system, control_parameters(system), extent);
        let reached = theory.prover.guessing(reach);
        self.has_tried_exact_sets = reached.is_closed;
        reached
            .is_closed
            .then(|| self.on_invariant(&reached.states))?
    }

    fn on_polyhedra(&mut self) -> Option<Verdict> {
        if self.has_tried_exact_sets {
            return None;
        }
        let prover = &self.solver.theory.prover;
        let states =
            prover.guessing(|| analyse(prover, &self.product.game.system, GAME_INVARIANT))?;
        self.on_invariant(&states)
    }

    fn on_invariant(&mut self, states: &Partition) -> Option<Verdict> {
        let prover = &self.solver.theory.prover;
        let recorded = prover.obligation_count();
        let is_invariant = is_inductive(states, prover, &self.product.game.system);
        let verdict = is_invariant.then(|| self.by_fixpoint(states)).flatten();
        if !matches!(verdict, Some(Verdict::Holds(_))) {
            prover.truncate_obligations(recorded);
        }
        verdict
    }

    fn by_fixpoint(&mut self, states: &Partition) -> Option<Verdict> {
        let theory = self.solver.theory;
        let prover = &theory.prover;
        let product = &self.product;
        let penalty = if product.game.has_calls() {
            MAP_PENALTY
        } else {
            1
        };
        let work = FIXPOINT_WORK / penalty + FIXPOINT_WORK_PER_CELL * states.cells.len() as u64;
        let build = || Graph::new(theory, product, states, Coverage::Complete, &self.known);
        let graph = prover.until(prover.work() + work, || {
            prover.proving("every move is answered within the relation", build)
        })?;
        for widening in [Widening::Allowed, Widening::Off] {
            let mut fixpoint = Fixpoint::new(theory, product, &graph, widening);
            let outcome = prover.until(prover.work() + work, || prover.guessing(|| fixpoint.run()));
            let claim = self.solver.linear_claim(&product.game);
            if let Some(verdict) = fixpoint.verdict(outcome, &claim) {
                return Some(verdict);
            } else if fixpoint.widening != Widening::Used {
                self.obligation = self
                    .obligation
                    .take()
                    .or_else(|| fixpoint.open_obligation(claim));
                break;
            }
        }
        None
    }

    /// Can only refute the claim.
    fn by_samples(&mut self, extent: Extent) -> Option<Verdict> {
        let theory = self.solver.theory;
        let prover = &theory.prover;
        self.examples.clear();
        let refute = || {
            let instances = sampling::instances(theory, &self.product);
            instances
                .iter()
                .find_map(|values| self.on_instance(values, extent))
        };
        let within_effort = || prover.until(prover.work() + MAX_SAMPLING_WORK, refute);
        prover.guessing(|| theory.rewriter().briefly(within_effort))
    }

    /// `values` are those of the claim's variables.
    fn on_instance(&mut self, values: &Substitution, extent: Extent) -> Option<Verdict> {
        let theory = self.solver.theory;
        let product = sampling::weakened(theory, &self.product, values);
        let system = &product.game.system;
        let mut control = system.parameters.clone();
        let constants = control_parameters(system);
        control.retain(|var| !var.sort().is_dense() || constants.contains(var));
        let reached = closure::reach(theory, system, control, extent);

        let graph = Graph::new(
            theory,
            &product,
            &reached.states,
            Coverage::Partial,
            &Term::truth(true),
        )?;
        let mut fixpoint = Fixpoint::new(theory, &product, &graph, Widening::Off);
        if let Outcome::Lost = fixpoint.run() {
            let claim = self.solver.linear_claim(&product.game);
            return experiment::witness(&fixpoint, claim).map(Verdict::Fails);
        }
        let unharmed = graph
            .nodes
            .iter()
            .filter(|(id, _)| fixpoint.losses[*id].is_empty());
        self.examples
            .extend(unharmed.map(|(_, node)| node.cell.values.clone()));
        None
    }
}
