//! `invariant` claims: no run from a state that meets the condition reaches one that breaks it.

use std::rc::Rc;

use tmcrl_process::evidence::{Method, Proof, Reason, Verdict};
use tmcrl_process::linear::{Check, Head, LinearProcess};
use tmcrl_process::{Claim, ClaimKind, ProcessId, Theory};
use tmcrl_term::logic::{Term, Var};

use super::definedness::{self, Doubt};
use super::game::Game;
use super::lemma;
use super::solve::Solver;
use crate::error::Error;

use crate::reduce;
use crate::request::{Request, Requested};

/// What the invariants that a claim uses say of its linear processes. Each is proved anew of each
/// process, since its own claim is only about runs that start where it holds.
#[derive(Default)]
pub struct Established {
    conditions: Vec<Term>,
    proofs: Vec<Proof>,
    /// The names of those that could not be proved of a process that calls theirs.
    unproved: Vec<String>,
}

impl Established {
    /// `used` has each claim after those that it uses. Their checks are in the `sides`.
    pub fn of(solver: &Solver<'_>, sides: &[LinearProcess], used: &[&Claim], open: &[Var]) -> Self {
        let theory = solver.theory;
        let mut established = Self::default();
        for (side, process) in sides.iter().enumerate() {
            let mut known = Vec::new();
            for claim in invariants(used) {
                let check = Check::Violation(claim.span);
                let checks = process
                    .summands
                    .iter()
                    .filter(|summand| summand.head == Head::Check(check));
                let violations = checks.filter_map(|summand| {
                    theory.prover.exists(&summand.vars, &summand.condition).ok()
                });
                let condition = Term::any(violations).not();
                if condition.is_true() {
                    continue;
                }
                let game = Game::safety(theory, process.clone(), check, open.to_vec());
                if solver
                    .solve(&game.assuming(theory, &known), &|| None)
                    .holds()
                {
                    let side = (sides.len() > 1).then_some(side);
                    established
                        .proofs
                        .push(Method::Invariant(claim.name.clone(), side).into());
                    known.push(condition);
                } else if !established.unproved.contains(&claim.name) {
                    established.unproved.push(claim.name.clone());
                }
            }
            established.conditions.extend(known);
        }
        established
    }

    pub fn conditions(&self) -> &[Term] {
        &self.conditions
    }

    pub fn assumed_in(&self, theory: &Theory, game: Game) -> Game {
        game.assuming(theory, &self.conditions)
    }

    /// Adds what it rests on to a verdict on such a game.
    pub fn complete(self, mut verdict: Verdict) -> Verdict {
        match &mut verdict {
            Verdict::Holds(proofs) => _ = proofs.splice(..0, self.proofs),
            Verdict::Unknown(unproved) => unproved.unused_invariants = self.unproved,
            Verdict::Fails(_) => {}
        }
        verdict
    }
}

pub fn invariants<'a>(claims: &[&'a Claim]) -> Vec<&'a Claim> {
    let is_invariant = |claim: &&Claim| matches!(claim.kind, ClaimKind::Invariant { .. });
    claims.iter().copied().filter(is_invariant).collect()
}

/// `claim` is an invariant of `process`.
pub fn decide(
    theory: &Rc<Theory>,
    claim: &Claim,
    process: ProcessId,
    used: &[&Claim],
) -> Result<Verdict, Error> {
    let request = Request {
        process: Some(process),
        invariants: vec![claim],
        starts_at_any_time: true,
        ..Request::default()
    };
    let mut requested = Requested::watching(theory, &request, &invariants(used))?;
    let linear = requested.linear_form()?;
    let mut linear = requested.lineariser.flattened(linear)?;
    reduce::remove_constants(&mut requested.lineariser.normaliser, &mut linear)?;
    let verdict = holds_throughout(&requested, &linear, claim, used)?;
    Ok(definedness::qualify(
        verdict,
        doubts(theory, &request, used)?,
    ))
}

fn doubts(
    theory: &Rc<Theory>,
    request: &Request<'_>,
    used: &[&Claim],
) -> Result<Vec<Doubt>, Error> {
    let Some(mut marked) = Requested::marking_faults(theory, request)? else {
        return Ok(Vec::new());
    };
    let process = marked.linear_form()?;
    let open = marked.open.as_deref().unwrap_or_default();
    definedness::doubts(&mut marked.lineariser, process, open, used)
}

/// Whether no run of `process` reaches a violation of the invariant that its system watches.
pub fn holds_throughout(
    system: &Requested,
    process: &LinearProcess,
    claim: &Claim,
    used: &[&Claim],
) -> Result<Verdict, Error> {
    let lineariser = &system.lineariser;
    let theory = &lineariser.theory;
    let check = Check::Violation(claim.span);
    // Without its check, the process would be safe for no better reason than that.
    if let Some(unwatched) = lineariser
        .unwatched
        .iter()
        .find(|unwatched| unwatched.check == check)
    {
        return Ok(Verdict::Unknown(
            Reason::Unwatched(unwatched.var.clone()).into(),
        ));
    }
    let mut process = process.clone();
    process.header.name = system.name.clone();
    let open = system.open.as_deref().unwrap_or_default();
    let solver = Solver::new(theory, lineariser.generated(), lemma::facts(theory, used)?);
    let established = Established::of(&solver, std::slice::from_ref(&process), used, open);
    let game = established.assumed_in(theory, Game::safety(theory, process, check, open.to_vec()));
    Ok(established.complete(solver.solve(&game, &|| None)))
}
