//! The rewrites that a paper leaves to the reader. They are named, and so is each summand that one
//! of them takes away.

use indexmap::IndexMap;
use tmcrl_process::derivation::{Justification, ProcessTerm, Reason, Rewrite, Role};
use tmcrl_process::linear::{Header, Summand};
use tmcrl_syntax::{Process, print};

use super::Context;
use super::equations::origin;
use super::names::{Components, listed};
use crate::equations::write::document::Block;

/// The summand that a step in the body of a linear process rewrites, unless that is never shown.
pub fn rewritten(rewrite: &Rewrite) -> Option<&Summand> {
    let first = match &rewrite.before {
        ProcessTerm::Choice(duplicates) => duplicates.first()?,
        term => term,
    };
    match first {
        ProcessTerm::Summand(summand) if !summand.is_check() => Some(summand),
        _ => None,
    }
}

/// Whether the `sides` of the rewrite are not worth a line. Nor is an axiom that only regroups a
/// choice, or drops a `delta@0` from one.
pub fn read_alike(rewrite: &Rewrite, sides: &[Process; 2]) -> bool {
    let [before, after] = sides.each_ref().map(print::process);
    let is_of_term = rewrite.role == Role::Axiom && rewrite.within.is_none();
    let bare = |text: &str| {
        let mut characters = Vec::from_iter(text.replace("delta@0", "").chars());
        characters.retain(|character| !"()+ ".contains(*character));
        characters.dedup();
        characters
    };
    before == after || is_of_term && before.contains('+') && bare(&before) == bare(&after)
}

impl Context<'_> {
    /// The two sides of a step.
    pub(super) fn sides(&self, rewrite: &Rewrite) -> [Process; 2] {
        let header = rewrite.within.as_deref();
        let mut quoter = header.map_or_else(|| self.quoter(), |header| self.quoter_in(header));
        if let ProcessTerm::Linear(process) = &rewrite.after {
            quoter.joint_sorts(&process.header);
        }
        [&rewrite.before, &rewrite.after].map(|side| quoter.process(side, header))
    }

    /// Names the axioms that have made a choice of summands of each sequential equation.
    pub(super) fn axioms(&self, axioms: &[&Rewrite]) -> Option<Block> {
        let mut rules = Vec::<&Justification>::new();
        for axiom in axioms {
            if !rules.contains(&&axiom.rule) && !read_alike(axiom, &self.sides(axiom)) {
                rules.push(&axiom.rule);
            }
        }
        let rules = listed(rules.iter().map(ToString::to_string).collect());
        (!rules.is_empty())
            .then(|| Block::Paragraph(format!("The summands are found by {rules}.").into()))
    }

    /// What the axioms among the steps in the `body` of a linear process have done.
    pub(super) fn routine(&self, header: &Header, body: &[Rewrite]) -> Option<Block> {
        let mut uses = IndexMap::<&Justification, Vec<_>>::new();
        let mut losses = Vec::new();
        let mut components = None;
        for rewrite in body.iter().filter(|rewrite| rewrite.role == Role::Axiom) {
            let Some(summand) = rewritten(rewrite) else {
                continue;
            };
            let fate = match (&rewrite.after, &rewrite.reasons[..]) {
                (_, [Reason::Duplicate { of }]) => {
                    format!("is the same as {}", self.names.label(header, *of))
                }
                (ProcessTerm::Choice(_), _) => "can neither act nor let time pass".to_owned(),
                _ => {
                    uses.entry(&rewrite.rule)
                        .or_default()
                        .push(summand.provenance.id);
                    continue;
                }
            };
            let mut name = self.names.label(header, summand.provenance.id);
            let origin = origin(
                components.get_or_insert_with(|| Components::of(header)),
                header,
                summand,
            );
            if !origin.is_empty() {
                name += &format!(" [{origin}]");
            }
            losses.push(format!("Summand {name} {fate}, and goes."));
        }
        let uses = uses
            .into_iter()
            .map(|(rule, summands)| format!("{rule} in {}", self.names.labels(header, summands)));
        let uses = Vec::from_iter(uses).join("; ");
        let uses = (!uses.is_empty()).then(|| format!("This includes {uses}."));
        let sentences = Vec::from_iter(uses.into_iter().chain(losses));
        (!sentences.is_empty()).then(|| Block::Paragraph(sentences.join(" ").into()))
    }
}
