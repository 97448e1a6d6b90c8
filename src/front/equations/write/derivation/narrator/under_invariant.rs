//! The invariant rule, and what it does to the summands: as in a paper, one step for all dead
//! summands and one for the simplification of the others.

use std::rc::Rc;

use rustc_hash::FxHashSet;
use tmcrl_process::derivation::{Reason, Rewrite, Role};
use tmcrl_process::linear::{Counts, LinearProcess};

use super::{Group, Narrator};
use crate::equations::write::derivation::Findings;
use crate::equations::write::derivation::invariant::NamedInvariant;
use crate::equations::write::derivation::routine::rewritten;
use crate::equations::write::document::{Block, Row};

const SIMPLIFICATION: &str = "What follows from the invariant is left out, a parameter with only \
    one value is replaced by it, and the control state is tested as briefly as it can be.";

impl<'a> Narrator<'a> {
    pub(super) fn tell_invariant(&mut self, group: Group<'a>, process: &Rc<LinearProcess>) {
        let context = self.context;
        let Some(stated) = &group.first.whole[1] else {
            return;
        };
        let [Reason::Invariant(used)] = &group.first.reasons[..] else {
            return;
        };
        let invariant = NamedInvariant::new(used, stated, self.invariants.len());
        let scope = group
            .later
            .iter()
            .take_while(|later| later.role != Role::Invariant);
        let rests_on_it = |rewrite: &Rewrite| match rewrite.role {
            Role::DeadSummand | Role::Simplification => rewritten(rewrite).is_some(),
            Role::Pruning => !matches!(rewrite.reasons.first(), Some(Reason::NothingStopsTime)),
            role => role == Role::Restatement,
        };
        let whole = invariant.whole();
        if !whole.is_true() && (self.is_full() || group.body.iter().chain(scope).any(rests_on_it)) {
            let body = context.invariant(&invariant, stated);
            let tree = context.quoter_in(&stated.header).tree(&whole);
            self.add_linear(group.first, stated, body)
                .findings
                .invariant = Some(tree);
        }
        self.invariants.push(invariant);

        let (dead, others): (Vec<&Rewrite>, Vec<&Rewrite>) = group
            .body
            .iter()
            .partition(|rewrite| rewrite.role == Role::DeadSummand);
        let alive = self.tell_dead(group.first, stated, &dead);
        self.obligations.extend(
            others
                .iter()
                .flat_map(|rewrite| rewrite.obligations.clone()),
        );
        if let Some(first) = others.iter().find(|rewrite| rewritten(rewrite).is_some()) {
            let mut body = Vec::new();
            if !std::mem::replace(&mut self.has_simplified, true) {
                body.push(Block::Paragraph(SIMPLIFICATION.into()));
            }
            self.displayed = None;
            body.extend(self.display_changes(Some(&alive), process));
            body.extend(context.routine(&process.header, group.body));
            let step = self.add_linear(group.first, process, body);
            step.rule = first.rule.to_string();
            step.counts[0] = Some(Counts::of(&alive));
        }
    }

    /// One step for all dead summands of `process`. Gives what is left of it.
    fn tell_dead(
        &mut self,
        invariant: &Rewrite,
        process: &LinearProcess,
        dead: &[&Rewrite],
    ) -> LinearProcess {
        let context = self.context;
        let mut dead = dead.to_vec();
        self.obligations
            .extend(dead.iter().flat_map(|rewrite| rewrite.obligations.clone()));
        let id = |rewrite: &&Rewrite| rewritten(rewrite).map(|summand| summand.provenance.id);
        dead.sort_by_key(|rewrite| id(rewrite).map(|id| context.names.number(&process.header, id)));
        let ids = FxHashSet::from_iter(dead.iter().filter_map(id));
        let mut alive = process.clone();
        alive
            .summands
            .retain(|summand| !ids.contains(&summand.provenance.id));
        let mut findings = Findings::default();
        let reasons = dead
            .iter()
            .filter_map(|rewrite| context.dead(rewrite, &mut findings));
        let rows = Vec::from_iter(reasons.map(|(label, words)| Row::new(label, words)));
        if !rows.is_empty() {
            self.displayed = None;
            let step = self.add_linear(invariant, &alive, vec![Block::Rows(rows)]);
            step.rule = dead[0].rule.to_string();
            step.findings = findings;
        }
        alive
    }
}
