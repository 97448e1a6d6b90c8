//! The simulation game (Milner 1971), in which only the left side attacks, and only by acting. The
//! right side answers a `tau` by nothing, and a visible action by its own `tau`s and that action.

use tmcrl_base::Exhaustion;
use tmcrl_process::Theory;
use tmcrl_process::evidence::{
    Failure, Goal, LinearClaim, Method, Reason, TimedAction, Unproved, Verdict, Witness,
};
use tmcrl_process::linear::LinearProcess;
use tmcrl_term::logic::{Sort, Substitution, Term, Var};

use super::experiment;
use super::silent::is_silent;
use super::subsets::determinised;
use super::visible::{Visible, without_silent_steps};
use crate::claims::game::{Answer, Attack, Game, GameKind, numbered_actions};
use crate::claims::invariance::Established;
use crate::claims::solve::Solver;
use crate::effort::MAX_PAIRS;
use crate::merge::keep_running;

/// The `sides` have no operands, and share no variable.
pub fn decide(
    solver: &Solver<'_>,
    mut sides: [LinearProcess; 2],
    open: Vec<Var>,
    established: &Established,
) -> Result<Verdict, Exhaustion> {
    let theory = solver.theory;
    for side in &mut sides {
        keep_running(side, theory.variables());
    }
    let [left, right] = sides;
    let visible = without_silent_steps(&theory.prover, &right)?;
    let sides = [&left, &right];
    let verdict = play(solver, sides, &visible, &open, established)?;
    if let Verdict::Unknown(Unproved {
        reason: Reason::Unsimulated(_),
        ..
    }) = &verdict
        && let Some(subsets) = determinised(theory, &visible)
        && let decided @ (Verdict::Holds(_) | Verdict::Fails(_)) =
            play(solver, sides, &subsets, &open, &Established::default())?
    {
        return Ok(decided);
    }
    Ok(verdict)
}

/// The `defender` has traces of the right side, and the parameters of which invariants are `established`.
fn play(
    solver: &Solver<'_>,
    [left, right]: [&LinearProcess; 2],
    defender: &Visible,
    open: &[Var],
    established: &Established,
) -> Result<Verdict, Exhaustion> {
    let theory = solver.theory;
    let sides = [left.clone(), defender.process.clone()];
    let summands = sides.each_ref().map(|side| side.actions().count());
    if summands[0] * summands[1] > MAX_PAIRS {
        return Ok(Verdict::Unknown(
            Reason::TooManyPairs {
                summands,
                limit: MAX_PAIRS,
            }
            .into(),
        ));
    }
    let game = established.assumed_in(theory, game(theory, sides, open.to_vec())?);
    Ok(match solver.solve(&game, &|| None) {
        Verdict::Holds(mut proofs) => {
            for proof in &mut proofs {
                if let Method::Induction(claim, regions) = &mut proof.method {
                    proof.method =
                        Method::Simulation(std::mem::take(claim), std::mem::take(regions));
                }
            }
            Verdict::Holds(proofs)
        }
        Verdict::Fails(lost) => match refutation(theory, right, &lost) {
            Some(witness) => Verdict::Fails(witness),
            None if defender.is_complete() => Verdict::Unknown(Reason::Unsimulated(lost).into()),
            None => Verdict::Unknown(Reason::EndlessSilence.into()),
        },
        // With data types, what stays open is more often a lemma than a longer run.
        Verdict::Unknown(_) if !defender.is_complete() && !game.has_calls() => {
            Verdict::Unknown(Reason::EndlessSilence.into())
        }
        Verdict::Unknown(mut unproved) => {
            if let Reason::Obligation(open) = &mut unproved.reason
                && matches!(open.goal, Goal::MatchAction { .. })
            {
                open.goal = Goal::SimulateAction;
            }
            Verdict::Unknown(unproved)
        }
    })
}

fn game(theory: &Theory, sides: [LinearProcess; 2], open: Vec<Var>) -> Result<Game, Exhaustion> {
    let now = theory.variables().declare("now", Sort::Time);
    let is_timed = sides.iter().any(LinearProcess::is_timed);
    let mut attacks = Vec::new();
    for (number, summand) in numbered_actions(0, &sides[0]) {
        theory.prover.budget().poll()?;
        let mut attack = Attack::acting(number, summand, &now, is_timed, theory.variables());
        attack.answers = if is_silent(summand) {
            vec![Answer::always(attack.updates(
                &now,
                is_timed,
                theory.rewriter(),
            ))]
        } else {
            attack.direct_answers(&sides, &now, is_timed, theory)
        };
        attacks.push(attack);
    }
    Ok(Game {
        kind: GameKind::Simulation,
        ..Game::new(theory, sides.into(), open, attacks, now)
    })
}

/// A lost play refutes the claim only if no run of the `right` side has its trace.
fn refutation(theory: &Theory, right: &LinearProcess, play: &Witness) -> Option<Box<Witness>> {
    let Failure::Unmatched { time, ability, .. } = &play.failure else {
        return None;
    };
    let mut trace = play.trace.clone();
    trace.push(TimedAction {
        time: time.clone(),
        label: ability.label()?.clone(),
        only: None,
    });
    let values = substitution(theory, &play.claim, &play.values)?;
    experiment::witness(theory, play.claim.clone(), right, &values, trace)
}

/// Of the values that a witness has by name, first for the parameters and then for the variables.
fn substitution(
    theory: &Theory,
    claim: &LinearClaim,
    values: &[(String, Term)],
) -> Option<Substitution> {
    let symbolic = theory.symbolic.iter();
    let symbolic =
        symbolic.map(|(&id, term)| (theory.spec.parameters[id].name.as_str(), term.clone()));
    let mut unknowns = symbolic.chain(claim.open.iter().map(|var| (var.name(), var.term())));
    let mut substitution = theory.rewriter().substitution([]);
    for (name, value) in values {
        let (_, unknown) = unknowns.find(|(other, _)| other == name)?;
        match unknown.as_var() {
            Some(var) => substitution.insert(var.clone(), value.clone()),
            None => substitution = substitution.with_rate(value.as_rational()?.clone()),
        }
    }
    Some(substitution)
}
