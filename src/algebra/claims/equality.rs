//! `equal` claims: both sides of each equation are linearised, and shown to be timed bisimilar.

use std::rc::Rc;

use tmcrl_base::{Equivalence, Exhaustion};
use tmcrl_model::Timing;
use tmcrl_process::evidence::{Method, Proof, Reason, Rewriting, Unproved, Verdict};
use tmcrl_process::linear::LinearProcess;
use tmcrl_process::{Claim, Expr, LocalId, Process, Theory};
use tmcrl_term::logic::{Sort, Term, Var};

use super::branching::{self, Question};
use super::definedness;
use super::game::Game;
use super::invariance::{self, Established};
use super::solve::Solver;
use super::{lemma, ranges, reduction, sides};
use crate::effort::{FEW_PARAMETERS, FEW_SUMMANDS, MAX_PAIRS};
use crate::error::Error;
use crate::graph;
use crate::lineariser::Lineariser;
use crate::lower::Lowering;
use crate::reduce::reset_dead_parameters;
use crate::terms::{NodeId, Terms};

/// What the equations of a claim share.
pub struct Equality<'a> {
    pub theory: &'a Rc<Theory>,
    pub formals: &'a [LocalId],
    pub when: Option<&'a Expr>,
    pub modulo: Equivalence,
    /// Whether time counts, as it does if a side has any.
    pub timing: Timing,
    /// All of them are proved.
    pub lemmas: &'a [&'a Claim],
}

/// What two terms that are compared stand for.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Equations {
    One,
    /// All of a claim, of which a first `tau` selects one.
    Selected,
}

impl Equality<'_> {
    pub fn decide(&self, equations: &[[Process; 2]]) -> Result<Verdict, Error> {
        let verdict = self.decide_ignoring_faults(equations)?;
        let sides = equations.as_flattened();
        let doubts =
            definedness::of_sides(self.theory, self.formals, self.when, sides, self.lemmas)?;
        Ok(definedness::qualify(verdict, doubts))
    }

    fn decide_ignoring_faults(&self, equations: &[[Process; 2]]) -> Result<Verdict, Error> {
        let mut proof = Vec::new();
        let mut open = None;
        for (number, [left, right]) in (1..).zip(equations) {
            let verdict = self.compare(Equations::One, |lowering| {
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
            self.compare(Equations::Selected, |lowering| {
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

    fn compare(
        &self,
        equations: Equations,
        lower: impl FnOnce(&mut Lowering<'_>) -> Result<[NodeId; 2], Error>,
    ) -> Result<Verdict, Error> {
        let mut terms = Terms::new(self.theory);
        let mut lowering = Lowering::new(self.theory, &mut terms);
        let (open, when) = lowering.quantified(self.formals, self.when)?;
        for invariant in invariance::invariants(self.lemmas) {
            lowering.watch(invariant);
        }
        let roots = lower(&mut lowering)?;
        let lemmas = lowering.lemmas(self.lemmas)?;
        let mut lineariser = Lineariser::new(self.theory, terms);
        lineariser.lemmas = lemmas;
        lineariser.premise = when;
        if let Some(method) = without_expansion(&mut lineariser, roots)? {
            return Ok(Verdict::Holds(vec![method.into()]));
        }

        let forms = [
            lineariser.linear_form(roots[0])?,
            lineariser.linear_form(roots[1])?,
        ];
        let verdict = self.by_linear_forms(&mut lineariser, forms, open, equations)?;
        Ok(with_replacements(verdict, &lineariser))
    }

    /// A game checks the sides as they are, but on many parameters it costs more than reducing them.
    fn by_linear_forms(
        &self,
        lineariser: &mut Lineariser,
        forms: [LinearProcess; 2],
        open: Vec<Var>,
        equations: Equations,
    ) -> Result<Verdict, Error> {
        let parameters: usize = forms.iter().map(|form| form.header.parameters.len()).sum();
        let is_large = parameters > FEW_PARAMETERS;
        if is_large && let Some(verdict) = self.by_reduction(lineariser, &forms) {
            return Ok(verdict);
        }
        let verdict = self.by_bisimulation(lineariser, forms.clone(), open, equations)?;
        if !is_large && matches!(verdict, Verdict::Unknown(_)) {
            return Ok(self.by_reduction(lineariser, &forms).unwrap_or(verdict));
        }
        Ok(verdict)
    }

    /// A side that is beyond the limits of the pipeline is left to the game.
    fn by_reduction(
        &self,
        lineariser: &mut Lineariser,
        forms: &[LinearProcess; 2],
    ) -> Option<Verdict> {
        let is_plain = self.formals.is_empty()
            && self.when.is_none()
            && invariance::invariants(self.lemmas).is_empty();
        let proofs = is_plain.then(|| reduction::prove(lineariser, forms))?;
        proofs.ok()?.map(Verdict::Holds)
    }

    fn by_bisimulation(
        &self,
        lineariser: &mut Lineariser,
        forms: [LinearProcess; 2],
        open: Vec<Var>,
        equations: Equations,
    ) -> Result<Verdict, Error> {
        let when = lineariser.premise.clone();
        let (mut sides, pairs) = sides::prepare(lineariser, forms, &when)?;
        if self.modulo != Equivalence::Strong {
            // Silent steps multiply the values that a side has left behind with those of the other.
            for side in &mut sides {
                reset_dead_parameters(self.theory, side);
            }
        }
        let solver = Solver::new(
            self.theory,
            lineariser.generated(),
            lemma::facts(self.theory, self.lemmas)?,
        );
        let sums = &lineariser.normaliser.opaque_sums;
        if !sums.is_empty() && !ranges::are_respected(&solver, sums, &sides, &open) {
            return Ok(Verdict::Unknown(Reason::NegativeArgument.into()));
        }
        let [left, right] = sides.each_ref().map(|side| side.actions().count());
        if left * right > MAX_PAIRS {
            let reason = Reason::TooManyPairs {
                summands: [left, right],
                limit: MAX_PAIRS,
            };
            return Ok(Verdict::Unknown(reason.into()));
        }
        let established = Established::of(&solver, &sides, self.lemmas, &open);
        let game = |kept: &Term| {
            let game = Game::bisimulation(self.theory, sides.clone(), open.clone(), kept);
            game.map(|game| established.assumed_in(self.theory, game))
        };
        let in_step = sides::in_step(&pairs, self.theory.rewriter());
        let shortcut = || {
            if in_step.is_true() {
                return None;
            }
            solver.prove_in_step(&game(&in_step).ok()?, &in_step)
        };
        let strongly = || Ok(solver.solve(&game(&Term::truth(true))?, &shortcut));
        let question = Question {
            equivalence: self.modulo,
            timing: self.timing,
            has_selection: equations == Equations::Selected,
        };
        let verdict = match self.modulo {
            Equivalence::Strong => strongly()?,
            _ => branching::decide(
                &solver,
                &sides,
                open.clone(),
                question,
                &established,
                &strongly,
            )?,
        };
        Ok(established.complete(verdict))
    }
}

/// Begins a proof with the parts that lemmas have replaced.
pub fn with_replacements(mut verdict: Verdict, lineariser: &Lineariser) -> Verdict {
    if let Verdict::Holds(proofs) = &mut verdict
        && !lineariser.replacements.is_empty()
    {
        let rewriting = Rewriting {
            generated: lineariser.generated(),
            steps: lineariser.replacements.clone(),
        };
        proofs.insert(0, Method::Replacement(rewriting.into()).into());
    }
    verdict
}

/// A proof that needs no linear form.
pub fn without_expansion(
    lineariser: &mut Lineariser,
    roots: [NodeId; 2],
) -> Result<Option<Method>, Exhaustion> {
    if graph::are_the_same(lineariser.setting(roots[0]), roots) {
        return Ok(Some(Method::Reflexivity));
    }
    if lineariser.lemmas.is_empty()
        && graph::estimated_summands(lineariser.setting(roots[0]), roots) <= FEW_SUMMANDS
    {
        return Ok(None);
    }
    let steps = graph::rewrite_to_each_other(lineariser.setting(roots[0]), roots)?;
    Ok(steps.map(|steps| {
        Method::Congruence(
            Rewriting {
                generated: lineariser.generated(),
                steps,
            }
            .into(),
        )
    }))
}
