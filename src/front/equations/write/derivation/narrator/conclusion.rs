//! What a derivation says after its last step.

use tmcrl_process::linear::{Counts, LinearProcess};

use super::Narrator;
use crate::equations::write::derivation::equations::{Origins, reads_the_same};
use crate::equations::write::document::{Block, Prose};
use crate::prose;

impl Narrator<'_> {
    /// `name` is the one under which `result` is written.
    pub fn conclusion(&mut self, result: &LinearProcess, name: &str) -> Vec<Block> {
        let context = self.context;
        let header = &result.header;
        let derived = context.names.equation(header);
        let mut lead = prose!["The linear form is ", context.quoter().start(header), "."];
        if derived != name {
            lead = prose![
                lead,
                " It is written with the name ",
                Prose::name(name),
                "."
            ];
        }
        if result.provenances().nth(1).is_some() {
            let summands = context
                .names
                .labels(header, result.provenances().map(|summand| summand.id));
            lead = prose![lead, " Its summands are ", summands, ", in this order."];
        }
        let last = self
            .latest
            .get(&header.lineage.numbering)
            .and_then(|&position| self.drafts[position].step.counts[1]);
        if context.theory.spec.conventions.has_own_time
            && last.is_some_and(|counts| counts != Counts::of(result))
        {
            lead = lead.then(
                " The summands that it lacks have conditions that the rewrite rules make false.",
            );
        }
        vec![Block::Heading("Result".into()), Block::Paragraph(lead)]
    }

    /// Its equation, unless the last step has displayed that.
    pub fn result(&self, result: &LinearProcess) -> Vec<Block> {
        let header = &result.header;
        let is_displayed = self.displayed.as_ref().is_some_and(|shown| {
            shown.header.lineage.version == header.lineage.version
                && Counts::of(shown) == Counts::of(result)
                && shown
                    .written()
                    .zip(result.written())
                    .all(|(a, b)| reads_the_same(a, b))
        });
        if is_displayed {
            return Vec::new();
        }
        self.context.equation(result, Origins::Shown)
    }
}
