//! `equal` claims: both sides of each equation are linearised, and shown to be timed bisimilar.

use std::rc::Rc;

use egg::Id;
use tmcrl_process::evidence::{Method, Proof, Reason, Unproved, Verdict};
use tmcrl_process::{Expr, LocalId, Process, Theory};
use tmcrl_term::logic::{Sort, Term, Var};

use super::definedness::{self, Doubt};
use super::game::Game;
use super::solve::Solver;
use super::{ranges, sides};
use crate::effort::MAX_PAIRS;
use crate::error::Error;
use crate::graph::new_graph;
use crate::lineariser::linear_form;
use crate::lower::{Faults, Lowering};
use crate::rules::saturate;

/// What the equations of a claim share.
pub struct Equality<'a> {
    pub theory: &'a Rc<Theory>,
    pub formals: &'a [LocalId],
    pub when: Option<&'a Expr>,
}

impl Equality<'_> {
    pub fn decide(&self, equations: &[[Process; 2]]) -> Result<Verdict, Error> {
        let verdict = self.decide_ignoring_faults(equations)?;
        Ok(definedness::qualify(verdict, self.doubts(equations)?))
    }

    fn decide_ignoring_faults(&self, equations: &[[Process; 2]]) -> Result<Verdict, Error> {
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
        // One `tau` into each equation makes them a single one, in which each can rest on the
        // others.
        let together = || {
            let selector = self.theory.variables().declare("equation", Sort::Nat);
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
    fn doubts(&self, equations: &[[Process; 2]]) -> Result<Vec<Doubt>, Error> {
        let mut graph = new_graph(self.theory);
        let mut lowering = Lowering::new(self.theory, &mut graph);
        lowering.faults = Faults::Marked;
        let (open, when) = self.bind(&mut lowering)?;
        let mut roots = vec![(lowering.evaluation(self.when), Term::truth(true))];
        for side in equations.as_flattened() {
            roots.push((lowering.system("Side", side)?, when.clone()));
        }
        if !graph.analysis.features.has_faults {
            return Ok(Vec::new());
        }
        saturate(&mut graph, None)?;
        let solver = Solver::new(self.theory, graph.analysis.generated());
        let mut doubts = Vec::new();
        for (root, precondition) in roots {
            let mut process = linear_form(&graph, root)?;
            process.header.precondition = precondition;
            doubts.extend(definedness::doubts(&solver, &process, &open));
        }
        Ok(doubts)
    }

    /// The variables of the claim, and its condition.
    fn bind(&self, lowering: &mut Lowering<'_>) -> Result<(Vec<Var>, Term), Error> {
        let open = self
            .formals
            .iter()
            .map(|&local| self.theory.bind(local, &mut lowering.scope))
            .collect();
        let when = self.when.map_or(Ok(Term::truth(true)), |when| {
            self.theory.term(when, &mut lowering.scope)
        });
        Ok((open, when?))
    }

    fn compare(
        &self,
        lower: impl FnOnce(&mut Lowering<'_>) -> Result<[Id; 2], Error>,
    ) -> Result<Verdict, Error> {
        let mut graph = new_graph(self.theory);
        let mut lowering = Lowering::new(self.theory, &mut graph);
        let (open, when) = self.bind(&mut lowering)?;
        let roots = lower(&mut lowering)?;
        saturate(&mut graph, None)?;
        let reflexivity = (graph.find(roots[0]) == graph.find(roots[1]))
            .then(|| Verdict::Holds(vec![Method::Reflexivity.into()]));
        let has_sums = ranges::has_sums(&graph.analysis.leaves);
        if let (Some(proof), false) = (&reflexivity, has_sums) {
            return Ok(proof.clone());
        }
        let (sides, pairs) = sides::prepare(&mut graph, roots, &when)?;
        let solver = Solver::new(self.theory, graph.analysis.generated());
        if has_sums && !ranges::are_respected(&solver, &graph.analysis.leaves, &sides, &open) {
            return Ok(Verdict::Unknown(Reason::NegativeArgument.into()));
        } else if let Some(proof) = reflexivity {
            return Ok(proof);
        }
        let [left, right] = sides.each_ref().map(|side| side.actions().count());
        if left * right > MAX_PAIRS {
            let reason = Reason::TooManyPairs {
                summands: [left, right],
                limit: MAX_PAIRS,
            };
            return Ok(Verdict::Unknown(reason.into()));
        }
        let game = |kept: &Term| Game::bisimulation(self.theory, sides.clone(), open.clone(), kept);
        let in_step = sides::in_step(&pairs, graph.analysis.theory.rewriter());
        let shortcut = || {
            if in_step.is_true() {
                return None;
            }
            solver.prove_in_step(&game(&in_step).ok()?, &in_step)
        };
        Ok(solver.solve(&game(&Term::truth(true))?, &shortcut))
    }
}
