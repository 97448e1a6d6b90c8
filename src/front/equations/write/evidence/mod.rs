//! Proofs, witnesses and open obligations, for a reader.

mod cones;
mod forms;
mod open;
mod proof;
mod refinement;
mod rewriting;
mod statement;
mod suggestion;
mod witness;

use tmcrl_base::source::Diagnostic;
use tmcrl_process::evidence::{self, LinearClaim};
use tmcrl_process::{MultiAction, Theory};

use super::Quoter;
use super::document::{Block, Row};

pub use open::Open;
pub use statement::statement;
pub use suggestion::Suggestion;
pub use witness::{Witness, WitnessStep};

/// The verdict on an `equal`, `invariant` or `lemma` claim.
pub type Verdict = tmcrl_base::Verdict<Vec<ProofStep>, Witness, Open>;

#[derive(Clone, Debug)]
pub struct ProofStep {
    pub rule: String,
    pub summary: String,
    pub rows: Vec<Row>,
    /// What it takes to check the step, such as the linear equations that it is about.
    pub details: Vec<Block>,
}

const SIDES: [&str; 2] = ["left", "right"];

/// Writes a verdict that was reached in `theory`. It is an error if a run of the claim meets one,
/// such as a division by zero.
pub fn verdict(theory: &Theory, verdict: &evidence::Verdict) -> Result<Verdict, Vec<Diagnostic>> {
    Ok(match verdict {
        evidence::Verdict::Holds(proofs) => Verdict::Holds(proof::steps(theory, proofs)),
        evidence::Verdict::Fails(found) => Verdict::Fails(witness::witness(theory, found)),
        evidence::Verdict::Unknown(unproved) => Verdict::Unknown(open::open(theory, unproved)?),
    })
}

impl ProofStep {
    fn new(rule: &str, summary: &str, rows: Vec<Row>) -> Self {
        Self {
            rule: rule.to_owned(),
            summary: summary.to_owned(),
            rows,
            details: Vec::new(),
        }
    }
}

/// What stands before a sentence about one of several equations.
fn lead(equation: Option<usize>) -> String {
    equation.map_or_else(String::new, |number| format!("equation {number}: "))
}

/// A quoter that has named the parameters, those of the right side last.
fn quoter<'a>(theory: &'a Theory, claim: &'a LinearClaim) -> Quoter<'a> {
    let mut quoter = Quoter::new(theory, &claim.generated);
    quoter.name_all(&claim.parameters);
    quoter
}

fn action_name(theory: &Theory, name: &MultiAction) -> String {
    if name.is_tau() {
        return "tau".to_owned();
    }
    let actions = name.actions().iter();
    Vec::from_iter(actions.map(|&action| theory.spec.actions[action].name.as_str())).join("|")
}
