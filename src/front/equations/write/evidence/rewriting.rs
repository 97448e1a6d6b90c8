//! The laws and lemmas that a proof has used, in words.

use indexmap::IndexMap;
use tmcrl_base::source::counted;
use tmcrl_process::Theory;
use tmcrl_process::derivation::{Justification, Rewrite};
use tmcrl_process::evidence::Rewriting;

use super::{ProofStep, Quoter};
use crate::equations::write::document::{Content, Prose, Row};

/// The uses of one lemma that are written out. A system of copies has one for each.
const MAX_SHOWN_USES: usize = 3;

/// One step for each law or lemma, in the order of their first uses.
pub fn steps(theory: &Theory, rewriting: &Rewriting) -> Vec<ProofStep> {
    let mut uses = IndexMap::<&Justification, Vec<&Rewrite>>::new();
    for rewrite in &rewriting.steps {
        uses.entry(&rewrite.rule).or_default().push(rewrite);
    }
    let equation = |rewrite: &&Rewrite| {
        let mut quoter = Quoter::new(theory, &rewriting.generated);
        let sides = [&rewrite.before, &rewrite.after].map(|side| quoter.process(side, None));
        Row::new("", Content::Processes(sides.into()))
    };
    let step = |(rule, uses): (&Justification, Vec<&Rewrite>)| {
        let mut lines = Vec::new();
        if let Justification::Lemma(_) = rule {
            lines.extend(uses.iter().take(MAX_SHOWN_USES).map(equation));
            if uses.len() > MAX_SHOWN_USES {
                let rest = format!("and {} more", uses.len() - MAX_SHOWN_USES);
                lines.push(Row::new("", Prose::from(rest)));
            }
        }
        ProofStep::new(&rule.to_string(), &counted(uses.len() as u64, "use"), lines)
    };
    uses.into_iter().map(step).collect()
}
