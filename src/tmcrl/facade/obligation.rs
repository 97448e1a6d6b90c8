//! Facts for another solver to confirm.

use tmcrl_algebra::Proofs;
use tmcrl_front::equations::write::DerivationStep;
use tmcrl_term::logic::{self, Prover, smtlib};

/// An arithmetic fact that a result rests on, for another solver to confirm.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Obligation {
    /// What the fact is needed for, in a few words.
    pub topic: String,
    /// The first step that rests on it: `step 5 dead summand` in a derivation, and `step matching` in
    /// a proof. `None` if only a warning does.
    pub step: Option<String>,
    /// An SMT-LIB script that must be `unsat`.
    pub script: String,
}

impl Obligation {
    fn new(fact: &logic::Obligation, step: Option<String>, prover: &Prover) -> Self {
        let comment = step.as_ref().map(|step| format!("; For {step}.\n"));
        Self {
            topic: fact.topic.to_owned(),
            script: comment.unwrap_or_default() + &smtlib::script(fact, prover),
            step,
        }
    }
}

/// Of a claim or a query. The topic of a fact says which step of a proof it is for.
pub(super) fn obligations(prover: &Prover) -> Vec<Obligation> {
    const MATCHING: &str = "every move is answered within the relation";
    let facts = prover.obligations();
    let has_two_sides = facts.iter().any(|fact| fact.topic == MATCHING);
    let rule = |topic: &str| match topic {
        MATCHING => "matching",
        "the invariant is inductive" if has_two_sides => "matching",
        "the invariant is inductive" => "induction",
        "the claim starts within the relation" => "relation",
        "a case of the lemma is closed" => "cases",
        "a lemma applies" => "lemma",
        _ => "linearisation",
    };
    let write = |fact: &logic::Obligation| {
        Obligation::new(fact, Some(format!("step {}", rule(fact.topic))), prover)
    };
    facts.iter().map(write).collect()
}

/// Of a linear form, each with the one of these `steps` for which it was proved.
pub(super) fn obligations_by_step(prover: &Prover, steps: &[DerivationStep]) -> Vec<Obligation> {
    let facts = prover.obligations();
    let mut names = vec![None; facts.len()];
    for (number, step) in (1..).zip(steps) {
        for positions in &step.obligations {
            names[positions.clone()].fill(Some(format!("step {number} {}", step.rule)));
        }
    }
    facts
        .iter()
        .zip(names)
        .map(|(fact, step)| Obligation::new(fact, step, prover))
        .collect()
}

/// Those of the lemmas at these positions that are proved, and of all that they rest on.
pub(super) fn lemma_obligations(proofs: &Proofs<'_>, positions: &[usize]) -> Vec<Obligation> {
    let mut all = Vec::new();
    for (lemma, decided) in proofs.with_their_lemmas(positions) {
        for mut obligation in obligations(&decided.theory.prover) {
            obligation.topic = format!("lemma {} {}", lemma.name, obligation.topic);
            all.push(obligation);
        }
    }
    all
}
