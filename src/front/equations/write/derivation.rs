//! A derivation as text, without the steps that a reader would not see or has seen.

use rustc_hash::FxHashSet;
use tmcrl_process::Theory;
use tmcrl_process::derivation::{Introduction, Rewrite};
use tmcrl_process::linear::{Counts, Generated};
use tmcrl_syntax::{Section, print};

use super::Quoter;

#[derive(Clone, Debug)]
pub struct DerivationStep {
    pub rule: String,
    /// The process whose equation is being rewritten.
    pub subject: String,
    pub before: String,
    pub after: String,
    /// Equations and conditions that the step introduces.
    pub details: String,
    /// The summands of the linear process before the step, and after it.
    pub counts: [Option<Counts>; 2],
}

pub fn derivation(
    theory: &Theory,
    generated: &Generated,
    rewrites: &[Rewrite],
) -> Vec<DerivationStep> {
    let mut steps = Vec::<DerivationStep>::new();
    let mut shown = FxHashSet::default();
    for rewrite in rewrites {
        let step = describe(theory, generated, rewrite);
        let is_visible = !step.details.is_empty() || !reads_alike(&step.before, &step.after);
        if is_visible
            && shown.insert((
                step.before.clone(),
                step.after.clone(),
                step.details.clone(),
            ))
        {
            steps.push(step);
        } else if let [Some(before), Some(after)] = step.counts
            && before != after
            && rewrite.within.is_some()
            && let Some(last) = steps.last_mut()
        {
            // The last step in the body of a linear process has the counts for all of them.
            last.counts = step.counts;
        }
    }
    steps
}

/// Regrouping, and dropping a `delta@0` from a choice, are not worth a line.
fn reads_alike(before: &str, after: &str) -> bool {
    let bare = |text: &str| {
        let mut characters = Vec::from_iter(text.replace("delta@0", "").chars());
        characters.retain(|character| !"()+ \n".contains(*character));
        characters.dedup();
        characters
    };
    before == after || before.contains('+') && bare(before) == bare(after)
}

fn describe(theory: &Theory, generated: &Generated, rewrite: &Rewrite) -> DerivationStep {
    let new_quoter = || Quoter::new(theory, generated);
    let mut details = match &rewrite.introduces {
        Some(Introduction::Invariant(process)) => new_quoter().invariant(process).join("\n"),
        Some(Introduction::Equation(process)) => {
            let section = Section::Equations(vec![new_quoter().equation(process)]);
            print::sections(&[section]).trim_end().to_owned()
        }
        None => String::new(),
    };
    if let Some(pairs) = rewrite.pairwise_summands {
        details = format!(
            "% Pair by pair, as in the theorem, this would be {pairs} summands.\n{details}"
        );
    }
    let mut quoter = new_quoter();
    let header = rewrite.within.as_deref();
    DerivationStep {
        rule: rewrite.rule.to_string(),
        subject: rewrite.subject.clone(),
        before: print::process_lines(&quoter.process(&rewrite.before, header)),
        after: print::process_lines(&quoter.process(&rewrite.after, header)),
        details,
        counts: rewrite
            .whole
            .each_ref()
            .map(|process| process.as_deref().map(Counts::of)),
    }
}
