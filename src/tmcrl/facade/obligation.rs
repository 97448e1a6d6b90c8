//! Facts for another solver to confirm.

use tmcrl_algebra::Proofs;
use tmcrl_front::equations::write::DerivationStep;
use tmcrl_term::logic::{Prover, smtlib};

/// An arithmetic fact that a result rests on, for another solver to confirm.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Obligation {
    /// What the fact is needed for, in a few words.
    pub topic: String,
    /// The first step of the derivation or the proof that rests on it, as in `step 5 dead summand`.
    pub step: Option<String>,
    /// An SMT-LIB script that must be `unsat`.
    pub script: String,
}

pub(super) fn obligations(prover: &Prover) -> Vec<Obligation> {
    let write = |fact: &tmcrl_term::logic::Obligation| Obligation {
        topic: fact.topic.to_owned(),
        step: None,
        script: smtlib::script(fact, prover),
    };
    prover.obligations().iter().map(write).collect()
}

/// Each with the one of these `steps` for which it was proved.
pub(super) fn obligations_by_step(prover: &Prover, steps: &[DerivationStep]) -> Vec<Obligation> {
    let mut all = obligations(prover);
    for (number, step) in (1..).zip(steps) {
        for position in step.obligations.iter().cloned().flatten() {
            all[position].step = Some(format!("step {number} {}", step.rule));
        }
    }
    for obligation in &mut all {
        let step = obligation.step.get_or_insert_with(|| "warnings".to_owned());
        obligation.script.insert_str(0, &format!("; For {step}.\n"));
    }
    all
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
