//! Decides `equal` and `invariant` claims. Both become a game on linear processes, which is won
//! by a relation that is checked step by step, or lost by a play that is replayed with values.

mod closure;
mod definedness;
mod enumeration;
mod evidence;
mod game;
mod play;
mod ranges;
mod refine;
mod sides;
mod vacuity;

use std::rc::Rc;
use std::sync::Arc;

use egg::Id;
use tmcrl_base::source::{Diagnostic, Severity};
use tmcrl_process::evidence::{Method, Proof, Reason, Unproved, Verdict};
use tmcrl_process::invariant::Partition;
use tmcrl_process::linear::{Check, LinearProcess};
use tmcrl_process::{Claim, ClaimKind, Expr, Focus, LocalId, Process, Spec, Theory};
use tmcrl_term::logic::{Sort, Term, Var};

use super::graph::{Graph, Tables};
use super::invariant::{Budget, analyse};
use super::linearise::{Lineariser, Request, linear_form};
use super::lower::{Faults, Lowering};
use super::rules::{Rule, saturate};
use closure::{Closure, Extent};
use definedness::Doubt;
use game::Game;
use refine::{Refined, Refinement};

/// Enough to find that the claim's own states are closed under steps, or those and a few more.
const OWN: Extent = Extent {
    per_control_state: 1,
    regions: 400,
    work: 300_000,
};
const NEAR: Extent = Extent {
    per_control_state: 4,
    ..OWN
};
const FAR: Extent = Extent {
    per_control_state: usize::MAX,
    regions: 3_000,
    work: 3_000_000,
};
const MOST_PAIRS: usize = 1_000_000;
const POLYHEDRA: Budget = Budget {
    cells: 2_000,
    work: 6_000_000,
};

/// The parameters that are tried as the rate of one claim. Each try may take a proof's whole budget.
const MOST_RATES: usize = 4;

pub struct Decided {
    pub verdict: Verdict,
    pub warnings: Vec<Diagnostic>,
    /// Its prover has the obligations.
    pub theory: Rc<Theory>,
}

/// Decides a claim in a theory of its own, so that the verdict does not depend on other claims.
pub fn prove(
    spec: &Arc<Spec>,
    claim: &Claim,
    are_obligations_wanted: bool,
) -> Result<Decided, Vec<Diagnostic>> {
    let attempt = |rate| {
        let theory = Theory::with_rate(spec, rate, &tmcrl_base::Budget::default())?
            .shared(are_obligations_wanted);
        let verdict = decide(&theory, claim)?;
        Ok::<_, Vec<Diagnostic>>(Decided {
            verdict,
            warnings: Vec::from_iter(vacuity::warning(&theory, claim)),
            theory,
        })
    };

    let mut rates = Focus::claim(spec, claim)
        .rates(spec)
        .into_iter()
        .take(MOST_RATES);
    let first = attempt(rates.next())?;
    if !matches!(&first.verdict, Verdict::Unknown(unproved) if !unproved.is_error()) {
        return Ok(first);
    }
    Ok(rates
        .filter_map(|rate| attempt(Some(rate)).ok())
        .find(|decided| !matches!(decided.verdict, Verdict::Unknown(_)))
        .unwrap_or(first))
}

pub fn decide(theory: &Rc<Theory>, claim: &Claim) -> Result<Verdict, Vec<Diagnostic>> {
    let verdict = match &claim.kind {
        ClaimKind::Query(_) => unreachable!("a query is answered by a search, not by a proof"),
        ClaimKind::Equal {
            formals,
            equations,
            when,
        } => {
            let equality = Equality {
                theory,
                formals,
                when: when.as_ref(),
            };
            equality
                .decide(equations)
                .and_then(|verdict| Ok(definedness::qualify(verdict, equality.doubts(equations)?)))
        }
        ClaimKind::Invariant { process, .. } => {
            let request = Request {
                process: Some(*process),
                invariants: vec![claim],
                ..Request::default()
            };
            Lineariser::new(theory, &request).and_then(|mut system| {
                system.advance(None)?;
                let process = system.advance(Some(Rule::ConstantParameters))?;
                let verdict = holds_throughout(&system, &process, claim);
                Ok(definedness::qualify(
                    verdict,
                    doubts_of_invariant(theory, &request)?,
                ))
            })
        }
    };
    verdict.or_else(|errors| match errors.as_slice() {
        [limit] if limit.severity == Severity::Limit => Ok(Verdict::Unknown(
            Reason::NotLinearised(limit.message.clone()).into(),
        )),
        _ => Err(errors),
    })
}

fn doubts_of_invariant(
    theory: &Rc<Theory>,
    request: &Request<'_>,
) -> Result<Vec<Doubt>, Vec<Diagnostic>> {
    let Some((system, process)) = Lineariser::marking_faults(theory, request)? else {
        return Ok(Vec::new());
    };
    Ok(definedness::doubts(
        &system.graph.analysis,
        &process,
        system.open.as_deref().unwrap_or_default(),
    ))
}

/// Whether no run of `process` reaches a violation of the invariant that its system watches.
pub fn holds_throughout(system: &Lineariser, process: &LinearProcess, claim: &Claim) -> Verdict {
    let tables = &system.graph.analysis;
    let check = Check::Violation(claim.span);
    match tables.unwatched.iter().find(|(own, _)| *own == check) {
        Some((_, reason)) => Verdict::Unknown(Reason::NotLinearised(reason.clone()).into()),
        None => {
            let mut process = process.clone();
            process.header.name = system.name.clone();
            let open = system.open.clone().unwrap_or_default();
            solve(
                tables,
                &Game::safety(&tables.theory, process, check, open),
                || None,
            )
        }
    }
}

struct Equality<'a> {
    theory: &'a Rc<Theory>,
    formals: &'a [LocalId],
    when: Option<&'a Expr>,
}

impl Equality<'_> {
    fn decide(&self, equations: &[[Process; 2]]) -> Result<Verdict, Vec<Diagnostic>> {
        let mut proof = Vec::new();
        let mut open = None;
        for (number, [left, right]) in (1..).zip(equations) {
            let verdict = self.compare(|lowering| {
                Ok([
                    lowering.system("Left", left)?,
                    lowering.system("Right", right)?,
                ])
            })?;
            let equation = (equations.len() > 1).then_some(number);
            match verdict {
                Verdict::Holds(parts) => {
                    proof.extend(parts.into_iter().map(|part| Proof { equation, ..part }))
                }
                Verdict::Fails(mut witness) => {
                    witness.equation = equation;
                    return Ok(Verdict::Fails(witness));
                }
                Verdict::Unknown(unproved) => {
                    _ = open.get_or_insert(Unproved {
                        equation,
                        ..unproved
                    })
                }
            }
        }
        let Some(reason) = open else {
            return Ok(Verdict::Holds(proof));
        };
        // One `tau` into each equation makes them a single one, in which each can rest on the others.
        let together = || {
            let selector = Var::new("equation", Sort::Nat);
            let sides = [0, 1].map(|side| Vec::from_iter(equations.iter().map(|both| &both[side])));
            self.compare(|lowering| {
                Ok([
                    lowering.alternatives(&sides[0], &selector)?,
                    lowering.alternatives(&sides[1], &selector)?,
                ])
            })
        };
        Ok(match (equations.len() > 1).then(together).transpose()? {
            Some(holds @ Verdict::Holds(_)) => holds,
            _ => Verdict::Unknown(reason),
        })
    }

    /// Of `when` for any values of the variables, and of each side for those that meet it.
    fn doubts(&self, equations: &[[Process; 2]]) -> Result<Vec<Doubt>, Vec<Diagnostic>> {
        let mut graph: Graph = Tables::new_graph(self.theory);
        let mut lowering = Lowering::new(self.theory, &mut graph);
        lowering.faults = Faults::Marked;
        let (open, when) = self.bind(&mut lowering)?;
        let mut roots = vec![(lowering.evaluation(self.when), Term::truth(true))];
        for side in equations.as_flattened() {
            roots.push((lowering.system("Side", side)?, when.clone()));
        }
        if !graph.analysis.has_faults {
            return Ok(Vec::new());
        }
        saturate(&mut graph, None).map_err(|limit| vec![limit])?;
        let mut doubts = Vec::new();
        for (root, precondition) in roots {
            let mut process = linear_form(&graph, root)?;
            process.header.precondition = precondition;
            doubts.extend(definedness::doubts(&graph.analysis, &process, &open));
        }
        Ok(doubts)
    }

    /// The variables of the claim, and its condition.
    fn bind(&self, lowering: &mut Lowering<'_>) -> Result<(Vec<Var>, Term), Vec<Diagnostic>> {
        let open = self
            .formals
            .iter()
            .map(|&local| self.theory.bind(local, &mut lowering.scope))
            .collect();
        let when = self.when.map_or(Ok(Term::truth(true)), |when| {
            self.theory.term(when, &mut lowering.scope)
        });
        Ok((open, when.map_err(|error| vec![error])?))
    }

    fn compare(
        &self,
        lower: impl FnOnce(&mut Lowering<'_>) -> Result<[Id; 2], Vec<Diagnostic>>,
    ) -> Result<Verdict, Vec<Diagnostic>> {
        let mut graph: Graph = Tables::new_graph(self.theory);
        let mut lowering = Lowering::new(self.theory, &mut graph);
        let (open, when) = self.bind(&mut lowering)?;
        let roots = lower(&mut lowering)?;
        saturate(&mut graph, None).map_err(|limit| vec![limit])?;
        let reflexivity = (graph.find(roots[0]) == graph.find(roots[1]))
            .then(|| Verdict::Holds(vec![Method::Reflexivity.into()]));
        let has_sums = ranges::has_sums(&graph.analysis);
        if let (Some(proof), false) = (&reflexivity, has_sums) {
            return Ok(proof.clone());
        }
        let (sides, pairs) = sides::prepare(&mut graph, roots, &when)?;
        if has_sums && !ranges::are_respected(&graph.analysis, &sides, &open) {
            return Ok(Verdict::Unknown(Reason::NegativeArgument.into()));
        } else if let Some(proof) = reflexivity {
            return Ok(proof);
        }
        let [left, right] = sides.each_ref().map(|side| side.actions().count());
        if left * right > MOST_PAIRS {
            let reason = Reason::TooManyPairs {
                summands: [left, right],
                limit: MOST_PAIRS,
            };
            return Ok(Verdict::Unknown(reason.into()));
        }
        let game = |kept: &Term| Game::bisimulation(self.theory, sides.clone(), open.clone(), kept);
        let in_step = sides::in_step(&pairs);
        let shortcut = || {
            (!in_step.is_true())
                .then(|| prove_in_step(&graph.analysis, &game(&in_step), &in_step))?
        };
        Ok(solve(&graph.analysis, &game(&Term::truth(true)), shortcut))
    }
}

/// Where several components offer the same action, a polyhedron around all answers forgets which is
/// the right one. In this game the defender keeps like components `in_step`; losing it shows nothing.
fn prove_in_step(tables: &Tables, game: &Game, in_step: &Term) -> Option<Verdict> {
    let prover = &tables.theory.prover;
    let prove = |states: Partition| {
        let mut refinement = Refinement::new(&tables.theory, game, states);
        let is_won =
            matches!(prover.guessing(|| refinement.run()), Refined::Won) && refinement.certify();
        is_won.then(|| Verdict::Holds(evidence::proof(tables, &refinement)))
    };
    prove(Partition::single(in_step.clone()))
        .or_else(|| prove(prover.guessing(|| analyse(prover, &game.system, POLYHEDRA))?))
}

/// Tries ever more costly sets of states to play the game on, and `shortcut` before the last ones.
fn solve(tables: &Tables, game: &Game, shortcut: impl FnOnce() -> Option<Verdict>) -> Verdict {
    let prover = &tables.theory.prover;
    let mut open = None;
    let mut refine = |states: Partition| {
        let mut refinement = Refinement::new(&tables.theory, game, states);
        match prover.guessing(|| refinement.run()) {
            Refined::Won if refinement.certify() => {
                return Some(Verdict::Holds(evidence::proof(tables, &refinement)));
            }
            Refined::Lost => {
                if let Some(play) = prover.guessing(|| play::by_rank(&refinement)) {
                    return Some(Verdict::Fails(evidence::witness(tables, game, &play)));
                }
            }
            Refined::Won | Refined::Exhausted => {}
        }
        open.get_or_insert_with(|| evidence::open_obligation(tables, &refinement));
        None
    };
    let explore =
        |extent: Extent, refine: &mut dyn FnMut(Partition) -> Option<Verdict>| match prover
            .guessing(|| closure::explore(&tables.theory, game, extent))
        {
            Closure::Closed(states) => refine(states),
            Closure::Lost(play) => Some(Verdict::Fails(evidence::witness(tables, game, &play))),
            Closure::Open => None,
        };
    let everything = || Partition::single(Term::truth(true));
    let verdict = explore(OWN, &mut refine)
        .or_else(|| {
            refine(
                prover
                    .guessing(|| analyse(prover, &game.system, POLYHEDRA))
                    .unwrap_or_else(everything),
            )
        })
        .or_else(shortcut)
        .or_else(|| explore(NEAR, &mut refine))
        .or_else(|| explore(FAR, &mut refine));
    verdict.unwrap_or_else(|| Verdict::Unknown(open.unwrap_or(Reason::OutOfEffort).into()))
}
