//! Makes steps of rewrites.
//!
//! A theorem about a linear process is followed by the rewrites in its body. In full, each of them
//! is a step. As in a paper, they are part of the theorem's step, which shows the summands as they
//! are afterwards; the copies of a component share their steps; and of a merge that is only a part,
//! the summands are given by their origins.

mod conclusion;
mod under_invariant;

use std::ops::Range;
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};
use tmcrl_process::derivation::{ProcessTerm, Rewrite, Role};
use tmcrl_process::linear::{Counts, LinearProcess, NumberingId, SummandId};
use tmcrl_syntax::{Process, print};

use super::equations::Origins;
use super::invariant::NamedInvariant;
use super::routine::{read_alike, rewritten};
use super::{Context, DerivationStep, Detail, Findings};
use crate::equations::write::document::{Block, Content, Row};
use crate::prose;

/// A paper would show so many copies in one step, and say that the others go likewise.
const MAX_SHOWN_COPIES: usize = 4;

/// A rewrite, and those in the body of the linear process that it gives.
#[derive(Clone, Copy)]
struct Group<'a> {
    first: &'a Rewrite,
    body: &'a [Rewrite],
    /// The rewrites after these.
    later: &'a [Rewrite],
}

impl Group<'_> {
    /// The linear process after all of them.
    fn last_process(&self) -> Option<&Rc<LinearProcess>> {
        self.body.last().unwrap_or(self.first).whole[1].as_ref()
    }
}

/// A step that further copies of a component may still join.
struct Draft {
    step: DerivationStep,
    copies: usize,
}

pub struct Narrator<'a> {
    context: &'a Context<'a>,
    drafts: Vec<Draft>,
    /// Of rewrites that have no step of their own, for the next step.
    obligations: Vec<Range<usize>>,
    /// Those since the last component, which only a full derivation shows.
    axioms: Vec<&'a Rewrite>,
    /// The two sides of each step so far, and the equations that have been displayed.
    shown: FxHashSet<[String; 2]>,
    /// The step that a copy joins, by its rule and the equation that it starts from or gives.
    originals: FxHashMap<String, usize>,
    /// The latest step about the equations of each numbering.
    latest: FxHashMap<Option<NumberingId>, usize>,
    /// The summands that have been displayed with their origins.
    introduced: FxHashSet<(Option<NumberingId>, SummandId)>,
    invariants: Vec<NamedInvariant>,
    /// The equation that the last step displayed whole, if it did.
    displayed: Option<Rc<LinearProcess>>,
    /// A step has left it to the next to display its result.
    owes_display: bool,
    has_simplified: bool,
}

fn equality(sides: [Process; 2]) -> Block {
    Block::display(Content::Processes(sides.into()))
}

fn is_equality(block: &Block) -> bool {
    matches!(block, Block::Rows(rows)
        if matches!(&rows[..], [Row { content: Content::Processes(sides), .. }] if sides.len() == 2))
}

impl<'a> Narrator<'a> {
    pub fn new(context: &'a Context<'a>) -> Self {
        Self {
            context,
            drafts: Vec::new(),
            obligations: Vec::new(),
            axioms: Vec::new(),
            shown: FxHashSet::default(),
            originals: FxHashMap::default(),
            latest: FxHashMap::default(),
            introduced: FxHashSet::default(),
            invariants: Vec::new(),
            displayed: None,
            owes_display: false,
            has_simplified: false,
        }
    }

    fn is_full(&self) -> bool {
        self.context.detail == Detail::Full
    }

    pub fn tell(&mut self, mut rewrites: &'a [Rewrite]) {
        while let Some((first, rest)) = rewrites.split_first() {
            let (body, later) =
                rest.split_at(rest.iter().take_while(|next| next.within.is_some()).count());
            rewrites = later;
            self.obligations.extend_from_slice(&first.obligations);
            if self.is_full() {
                self.tell_group(Group {
                    first,
                    body: &[],
                    later,
                });
                body.iter().for_each(|rewrite| self.tell_in_body(rewrite));
            } else {
                self.tell_group(Group { first, body, later });
            }
        }
    }

    fn tell_group(&mut self, group: Group<'a>) {
        let first = group.first;
        if first.role != Role::Invariant {
            self.obligations.extend(
                group
                    .body
                    .iter()
                    .flat_map(|rewrite| rewrite.obligations.clone()),
            );
        }
        match (first.role, group.last_process()) {
            (Role::Definition, _) if !self.is_full() => {}
            (Role::Axiom, _) if !self.is_full() => self.axioms.push(first),
            (_, None) => self.tell_equality(first),
            (Role::ControlStates, Some(process)) => self.tell_component(group, process),
            (Role::Instance | Role::Distribution, Some(process)) => {
                self.tell_instance(group, process)
            }
            (Role::Invariant, Some(process)) => self.tell_invariant(group, process),
            (_, Some(process)) => self.tell_theorem(group, process),
        }
    }

    fn add(
        &mut self,
        rewrite: &Rewrite,
        [before, after]: [Process; 2],
        body: Vec<Block>,
    ) -> &mut DerivationStep {
        let step = DerivationStep {
            rule: rewrite.rule.to_string(),
            subject: rewrite.subject.clone(),
            before,
            after,
            counts: rewrite
                .whole
                .each_ref()
                .map(|process| process.as_deref().map(Counts::of)),
            process: None,
            findings: Findings::default(),
            body,
            obligations: std::mem::take(&mut self.obligations),
        };
        self.drafts.push(Draft { step, copies: 1 });
        let last = self.drafts.len() - 1;
        &mut self.drafts[last].step
    }

    /// A step after which there is the linear `process`.
    fn add_linear(
        &mut self,
        rewrite: &Rewrite,
        process: &LinearProcess,
        body: Vec<Block>,
    ) -> &mut DerivationStep {
        self.latest
            .insert(process.header.lineage.numbering, self.drafts.len());
        let numbered = self.context.numbered(process);
        let step = self.add(rewrite, self.context.sides(rewrite), body);
        step.counts[1] = Some(Counts::of(process));
        step.process = Some(numbered);
        step
    }

    /// Adds what is said of one more copy to an earlier step. `lead` stands before it, unless it goes
    /// on a list of equalities.
    fn join(&mut self, position: usize, lead: &str, blocks: Vec<Block>) {
        let draft = &mut self.drafts[position];
        draft.step.obligations.append(&mut self.obligations);
        draft.copies += usize::from(!blocks.is_empty());
        if draft.copies <= MAX_SHOWN_COPIES && !blocks.is_empty() {
            if !draft.step.body.last().is_some_and(is_equality) {
                draft.step.body.push(Block::Paragraph(lead.into()));
            }
            draft.step.body.extend(blocks);
        }
    }

    /// The two sides, unless a reader could not tell them apart or has seen them.
    fn news(&mut self, rewrite: &Rewrite) -> Option<[Process; 2]> {
        let sides = self.context.sides(rewrite);
        let is_new =
            !read_alike(rewrite, &sides) && self.shown.insert(sides.each_ref().map(print::process));
        is_new.then_some(sides)
    }

    fn tell_equality(&mut self, rewrite: &Rewrite) {
        if let Some(sides) = self.news(rewrite) {
            let lead = "Where a sequence calls this linear form, it has another name:";
            let lead = (rewrite.role == Role::Instance).then(|| Block::Paragraph(lead.into()));
            let body = lead.into_iter().chain([equality(sides.clone())]).collect();
            self.add(rewrite, sides, body);
        }
    }

    /// Only in a full derivation.
    fn tell_in_body(&mut self, rewrite: &Rewrite) {
        self.obligations.extend_from_slice(&rewrite.obligations);
        let Some(header) = &rewrite.within else {
            return;
        };
        let Some(summand) = rewritten(rewrite) else {
            return;
        };
        let sides = self.context.sides(rewrite);
        if read_alike(rewrite, &sides) {
            return;
        }
        let label = self.context.names.label(header, summand.provenance.id);
        let mut body = vec![Block::Rows(vec![Row::new(
            label,
            Content::Processes(sides.clone().into()),
        )])];
        let mut findings = Findings::default();
        let reason = self.context.dead(rewrite, &mut findings);
        body.extend(reason.map(|(_, words)| Block::Paragraph(prose!["It ", words])));
        let process = rewrite.whole[1]
            .as_deref()
            .map(|process| self.context.numbered(process));
        self.displayed = None;
        let step = self.add(rewrite, sides, body);
        step.findings = findings;
        step.process = process;
    }

    fn display(&mut self, process: &Rc<LinearProcess>) -> Vec<Block> {
        self.displayed = Some(process.clone());
        self.owes_display = false;
        let ids = process
            .provenances()
            .map(|provenance| (process.header.lineage.numbering, provenance.id));
        let count = self.introduced.len();
        self.introduced.extend(ids);
        let origins = if self.introduced.len() > count {
            Origins::Shown
        } else {
            Origins::Omitted
        };
        self.context.equation(process, origins)
    }

    /// What has changed since `before`.
    fn display_changes(
        &mut self,
        before: Option<&LinearProcess>,
        after: &Rc<LinearProcess>,
    ) -> Vec<Block> {
        let changes = before
            .filter(|_| !self.owes_display)
            .and_then(|before| self.context.changes(before, after));
        changes.unwrap_or_else(|| self.display(after))
    }

    fn tell_component(&mut self, group: Group<'a>, process: &Rc<LinearProcess>) {
        let context = self.context;
        let header = &process.header;
        let axioms = std::mem::take(&mut self.axioms);
        let mut body = Vec::from_iter(self.news(group.first).map(equality));
        let key = context.names.equation(header).to_owned();
        if let Some(&original) = self.originals.get(&key) {
            self.latest.insert(header.lineage.numbering, original);
            if self.is_full() && !body.is_empty() {
                self.add_linear(group.first, process, body);
            } else {
                self.join(original, "Likewise", body);
            }
            return;
        }
        self.originals.insert(key, self.drafts.len());
        body.extend(context.control_states(group.first, header));
        body.extend(context.composition(group.first, header));
        body.extend(context.axioms(&axioms));
        body.extend(self.display(process));
        body.extend(context.routine(header, group.body));
        self.add_linear(group.first, process, body);
    }

    /// A call of an equation that has been shown, or the same equation with its idle predicates
    /// written out. A paper makes no step of either.
    fn tell_instance(&mut self, group: Group<'a>, process: &Rc<LinearProcess>) {
        let mut body = Vec::from_iter(self.news(group.first).map(equality));
        let routine = self.context.routine(&process.header, group.body);
        let is_distribution = group.first.role == Role::Distribution;
        if is_distribution {
            body.push(Block::Paragraph(
                "From here on, the idle predicates are written out.".into(),
            ));
            if self.is_full() {
                body.extend(self.display(process));
            }
        }
        body.extend(routine.clone());
        let latest = self.latest.get(&process.header.lineage.numbering).copied();
        match latest.filter(|_| !self.is_full() && routine.is_none()) {
            Some(position) if is_distribution => {
                let step = &mut self.drafts[position].step;
                step.body.append(&mut body);
                step.obligations.append(&mut self.obligations);
            }
            Some(position) => self.join(position, "Therefore", body),
            None if body.is_empty() => {}
            None => {
                // With nothing else to say, the step is that of the first rewrite in the body.
                let only_routine = body.len() == 1 && routine.is_some();
                let step = self.add_linear(group.first, process, body);
                if let Some(first) = group.body.first().filter(|_| only_routine) {
                    step.rule = first.rule.to_string();
                }
            }
        }
    }

    fn tell_theorem(&mut self, group: Group<'a>, process: &Rc<LinearProcess>) {
        let context = self.context;
        let rewrite = group.first;
        let header = &process.header;
        let source = rewrite.whole[0].as_deref();
        let is_root = context.names.is_root(header);
        let mut findings = Findings::default();
        let mut body = Vec::new();
        if let Some(source) = source {
            body.extend(context.reduction(
                rewrite,
                [&source.header, header],
                self.invariants.last(),
                &mut findings,
            ));
        }
        let reasons = body.len();
        let sides = context.sides(rewrite);
        if !read_alike(rewrite, &sides) {
            body.push(equality(sides));
        }
        body.extend(context.composition(rewrite, header));
        body.extend(context.blocked(rewrite));
        body.extend(source.and_then(|source| context.renamed(&source.header, header)));
        let routine = context.routine(header, group.body);

        if let Some(source) =
            source.filter(|_| !self.is_full() && !is_root && rewrite.role == Role::Removal)
        {
            let kept = header
                .parameters
                .iter()
                .map(|parameter| parameter.var.name());
            let key = format!(
                "{} {} {:?}",
                rewrite.rule,
                context.names.equation(&source.header),
                Vec::from_iter(kept)
            );
            let original = *self.originals.entry(key).or_insert(self.drafts.len());
            if original < self.drafts.len() {
                self.latest.insert(header.lineage.numbering, original);
                return self.join(
                    original,
                    "Likewise",
                    body.drain(reasons..).chain(routine).collect(),
                );
            }
        }
        self.displayed = None;
        body.extend(self.result_of(group, process));
        body.extend(routine);
        self.add_linear(rewrite, process, body).findings = findings;
    }

    /// As much of the equation after a theorem as a reader needs.
    fn result_of(&mut self, group: Group<'a>, process: &Rc<LinearProcess>) -> Vec<Block> {
        let rewrite = group.first;
        let before = match &rewrite.before {
            ProcessTerm::Relabel(_, operand) => &**operand,
            term => term,
        };
        let before = match before {
            ProcessTerm::Linear(before) => Some(&**before),
            _ => None,
        };
        if self.is_full() {
            return self.display(process);
        }
        if !self.context.names.is_root(&process.header) && rewrite.role != Role::Relabelling {
            let is_merge = rewrite.role == Role::Expansion;
            return Vec::from_iter(is_merge.then(|| self.context.by_origin(process)).flatten());
        }
        // The conclusion displays the equation if nothing but parameters is taken away until then.
        let mut later = group
            .later
            .iter()
            .filter(|later| later.within.is_none())
            .peekable();
        let is_next_removal = later.peek().is_some_and(|next| next.role == Role::Removal);
        let is_near_end =
            later.all(|later| matches!(later.role, Role::Removal | Role::Distribution));
        match rewrite.role {
            Role::Removal | Role::Restatement if is_near_end => Vec::new(),
            Role::Removal if !self.owes_display => Vec::new(),
            Role::Restatement if is_next_removal => {
                self.owes_display = true;
                Vec::new()
            }
            _ => self.display_changes(before, process),
        }
    }

    pub fn into_steps(mut self) -> Vec<DerivationStep> {
        if let Some(last) = self.drafts.last_mut() {
            last.step.obligations.append(&mut self.obligations);
        }
        let finished = |Draft { mut step, copies }| {
            if copies > MAX_SHOWN_COPIES {
                let others = copies - MAX_SHOWN_COPIES;
                step.body.push(Block::Paragraph(
                    format!("It goes likewise for {others} more, which the full derivation shows.")
                        .into(),
                ));
            }
            step
        };
        self.drafts.into_iter().map(finished).collect()
    }
}
