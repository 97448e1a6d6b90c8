//! `lemma` claims: a fact about data is proved by induction, or refuted with values.

use std::collections::BTreeSet;

use tmcrl_process::evidence::{
    Failure, LinearClaim, Method, Obstacle, OpenLemma, Proof, Reason, Suggestion, Verdict, Witness,
};
use tmcrl_process::{Claim, ClaimKind, DefinitionId, Expr, ExprKind, LocalId, Scope, Theory};
use tmcrl_term::inductive::{Definitions, Flaw, InductiveProver, Lemma, Source, Status, Variables};
use tmcrl_term::logic::{Substitution, Term, Var};
use tmcrl_term::rewriter::Hazards;

use super::definedness::{self, Doubt};
use super::evidence::values_of;
use crate::effort::MAX_RELATION_WORK;
use crate::error::Error;

/// A fact in the terms of one theory.
struct Statement {
    vars: Vec<Var>,
    fact: Term,
    hazards: Hazards,
}

impl Statement {
    fn new(theory: &Theory, formals: &[LocalId], fact: &Expr) -> Result<Self, Error> {
        let mut scope = Scope::default();
        let vars = formals
            .iter()
            .map(|&formal| theory.bind(formal, &mut scope));
        Ok(Self {
            vars: vars.collect(),
            fact: theory.term(fact, &mut scope)?,
            hazards: theory.hazards([fact], &mut scope),
        })
    }
}

/// The facts of the `lemma` claims among `claims`, which must have been proved.
pub fn facts(theory: &Theory, claims: &[&Claim]) -> Result<Vec<Lemma>, Error> {
    let mut lemmas = Vec::new();
    for claim in claims {
        if let ClaimKind::Lemma { formals, fact } = &claim.kind {
            let Statement { vars, fact, .. } = Statement::new(theory, formals, fact)?;
            let source = Source::Claim(claim.name.clone());
            lemmas.push(Lemma { vars, fact, source });
        }
    }
    Ok(lemmas)
}

/// Runs one attempt at a proof about data.
pub fn with_effort<T>(theory: &Theory, attempt: impl FnOnce() -> T) -> T {
    let prover = &theory.prover;
    prover.until(prover.work() + MAX_RELATION_WORK, || {
        theory.rewriter().briefly(attempt)
    })
}

pub fn decide(
    theory: &Theory,
    formals: &[LocalId],
    fact: &Expr,
    used: &[&Claim],
) -> Result<Verdict, Error> {
    let statement = Statement::new(theory, formals, fact)?;
    let definitions = theory.definitions();
    let prover = InductiveProver::new(&definitions, &facts(theory, used)?, Variables::Values);

    // The normal form of the fact may have lost a call that never ends.
    let mut verdict = match flaw_in(theory, &definitions, fact, &mut BTreeSet::new()) {
        Some(flaw) => open(&statement, Some(Obstacle::Rules(flaw)), None),
        None => with_effort(theory, || {
            by_proof(theory, &definitions, &prover, &statement)
        }),
    };
    if !verdict.holds()
        && let Some(values) = with_effort(theory, || {
            prover.counterexample(&statement.vars, &statement.fact)
        })
    {
        verdict = Verdict::Fails(witness(theory, &statement.vars, &values));
    }
    Ok(definedness::qualify(
        verdict,
        doubts(theory, &prover, &statement),
    ))
}

fn by_proof(
    theory: &Theory,
    definitions: &Definitions<'_>,
    prover: &InductiveProver<'_>,
    statement: &Statement,
) -> Verdict {
    let decide = || prover.decide_lemma(&statement.fact);
    let status = theory
        .prover
        .proving("a case of the lemma is closed", decide);
    let suggestion = match &status {
        Status::Refuted => {
            let used = prover.used_lemmas();
            let is_by_induction = used.last().is_some_and(|last| {
                matches!(last.source, Source::Induction(_))
                    && last.fact == definitions.normal(&statement.fact)
            });
            let conclusion = Method::Cases(statement.vars.clone(), statement.fact.clone());
            let methods = used
                .into_iter()
                .map(Method::Lemma)
                .chain((!is_by_induction).then_some(conclusion));
            return Verdict::Holds(methods.map(Proof::from).collect());
        }
        Status::Open(Some(conjecture)) if prover.is_worth_stating(conjecture) => {
            Some(Suggestion::FirstLemma(conjecture.as_ref().clone()))
        }
        _ => None,
    };
    open(
        statement,
        obstacle(definitions, &statement.fact, &status),
        suggestion,
    )
}

fn open(
    statement: &Statement,
    obstacle: Option<Obstacle>,
    suggestion: Option<Suggestion>,
) -> Verdict {
    let open = OpenLemma {
        vars: statement.vars.clone(),
        obstacle,
        suggestion,
    };
    Verdict::Unknown(Reason::Lemma(open.into()).into())
}

/// What may be to blame that `goal` has come to `status`.
pub fn obstacle(definitions: &Definitions<'_>, goal: &Term, status: &Status) -> Option<Obstacle> {
    if let Some(flaw) = definitions.flaw_in(goal) {
        return Some(Obstacle::Rules(flaw));
    }
    let Status::Possible(residue) = status else {
        return None;
    };
    let is_nonlinear = |term: &Term| term.is_uninterpreted() && term.as_call().is_none();
    let innermost = residue.calls_of_maps().pop().cloned().map(Obstacle::Stuck);
    innermost.or_else(|| {
        residue
            .find(&is_nonlinear)
            .cloned()
            .map(Obstacle::Arithmetic)
    })
}

fn flaw_in(
    theory: &Theory,
    definitions: &Definitions<'_>,
    expr: &Expr,
    seen: &mut BTreeSet<DefinitionId>,
) -> Option<Flaw> {
    let of_head = match expr.kind {
        ExprKind::Function(id) => theory
            .data
            .function(id)
            .and_then(|map| definitions.flaw(map)),
        ExprKind::Definition(id) if seen.insert(id) => {
            flaw_in(theory, definitions, &theory.spec.definitions[id].body, seen)
        }
        _ => None,
    };
    let mut arguments = expr.arguments.iter();
    of_head.or_else(|| arguments.find_map(|part| flaw_in(theory, definitions, part, seen)))
}

fn doubts(theory: &Theory, prover: &InductiveProver<'_>, statement: &Statement) -> Vec<Doubt> {
    let doubt = |(fault, happens): (_, &Term)| {
        if prover.refutes(happens) {
            return None;
        }
        Some(
            match prover.counterexample(&statement.vars, &happens.not()) {
                Some(values) => Doubt::Reached(fault, witness(theory, &statement.vars, &values)),
                None => Doubt::Open(fault),
            },
        )
    };
    with_effort(theory, || {
        statement.hazards.iter().filter_map(doubt).collect()
    })
}

fn witness(theory: &Theory, vars: &[Var], values: &Substitution) -> Box<Witness> {
    Box::new(Witness {
        equation: None,
        claim: LinearClaim::default(),
        values: values_of(theory, vars, values),
        trace: Vec::new(),
        last_summand: None,
        failure: Failure::FalseFact,
    })
}
