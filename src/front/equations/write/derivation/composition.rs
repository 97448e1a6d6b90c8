//! The reasons of the steps that build a linear process: control states and merges.

use indexmap::IndexMap;
use rustc_hash::{FxHashMap, FxHashSet};
use tmcrl_process::derivation::{ProcessTerm, Reason, Rewrite};
use tmcrl_process::linear::{Header, LinearProcess};
use tmcrl_syntax::Expr;

use super::equations::origin;
use super::names::{Components, listed};
use super::{Context, Detail};
use crate::equations::write::document::{Block, Prose, Row};
use crate::prose;

/// A paper would not list more control states, or more new names.
const MAX_LISTED: usize = 16;

/// The operands of the merge that `term` is, under any restriction.
fn operands(term: &ProcessTerm) -> Vec<&LinearProcess> {
    match term {
        ProcessTerm::Linear(process) => vec![process],
        ProcessTerm::Merge(_, parts) => parts.iter().flat_map(operands).collect(),
        ProcessTerm::Relabel(_, operand) => operands(operand),
        _ => Vec::new(),
    }
}

/// What a parameter that linearisation adds is for. `owner` is the process that it is about.
fn purpose(stem: &str, owner: Prose) -> Prose {
    match stem {
        "last" => prose![
            "is the time of the last action of ",
            owner,
            ", until which that can idle"
        ],
        "done" => prose!["says that ", owner, " has terminated"],
        "started" => "says that the first step has been taken".into(),
        "running" => "counts the operands that have not terminated".into(),
        "stack" => "holds the calls that are to follow those of the control state".into(),
        _ => prose!["belongs to ", owner],
    }
}

impl Context<'_> {
    /// At most a paper's share of `items`, and then a remark on the others.
    pub(super) fn abridged<T>(
        &self,
        mut items: Vec<T>,
        most: usize,
        remark: impl FnOnce(String) -> T,
    ) -> Vec<T> {
        if self.detail == Detail::Paper && items.len() > most {
            let omitted = items.split_off(most / 2).len();
            items.push(remark(format!(
                "{omitted} more, which the full derivation lists"
            )));
        }
        items
    }

    pub(super) fn abridged_rows(&self, rows: Vec<Row>, most: usize) -> Block {
        Block::Rows(self.abridged(rows, most, |remark| {
            Row::new("", prose!["and ", remark, "."])
        }))
    }

    /// What each control state stands for.
    pub(super) fn control_states(&self, rewrite: &Rewrite, header: &Header) -> Vec<Block> {
        let mut quoter = self.quoter_in(header);
        let mut control = None;
        let mut rows = Vec::new();
        for reason in &rewrite.reasons {
            let Reason::ControlState { test, meaning } = reason else {
                continue;
            };
            if test.is_true() {
                continue;
            }
            control = control.or_else(|| test.variables().pop_first());
            let meaning = quoter.process(meaning, None);
            rows.push(Row::new(
                "",
                prose![quoter.term(test), " stands for ", meaning],
            ));
        }
        let Some(control) = control else {
            return Vec::new();
        };
        let lead = prose![
            "The new parameter ",
            quoter.term(&control.term()),
            " is the control state:"
        ];
        vec![Block::Paragraph(lead), self.abridged_rows(rows, MAX_LISTED)]
    }

    /// The parameters that the step adds or renames, and the actions that it blocks.
    pub(super) fn composition(&self, rewrite: &Rewrite, header: &Header) -> Option<Block> {
        let mut quoter = self.quoter_in(header);
        let operands = operands(&rewrite.before);
        let operand =
            |position: usize| Prose::name(self.names.equation(&operands[position].header));
        let mut renamed = IndexMap::<usize, (Vec<Prose>, Vec<Expr>)>::new();
        let mut operand_quoters = FxHashMap::default();
        let mut sentences = Vec::new();
        let mut endings = Vec::new();
        for reason in &rewrite.reasons {
            match reason {
                Reason::Inherited {
                    operand: position,
                    old,
                    new,
                } => {
                    let of_operand = || self.quoter_in(&operands[*position].header);
                    let old = operand_quoters
                        .entry(*position)
                        .or_insert_with(of_operand)
                        .name(old);
                    if old != quoter.name(new) {
                        let (old_names, new_names) = renamed.entry(*position).or_default();
                        old_names.push(Prose::name(&old));
                        new_names.push(quoter.term(&new.term()));
                    }
                }
                Reason::Generated {
                    parameter,
                    stem,
                    operand: position,
                } => {
                    let owner = position.map_or_else(|| "the whole".into(), operand);
                    sentences.push(prose![
                        "The new parameter ",
                        quoter.term(&parameter.term()),
                        " ",
                        purpose(stem, owner),
                        "."
                    ]);
                }
                Reason::Frame { shape, meaning } => {
                    let vars = Vec::from_iter(shape.variables());
                    let (_, words) = quoter.binding(&vars, |quoter| {
                        prose![
                            "In ",
                            quoter.term(shape),
                            ", the first is ",
                            quoter.process(meaning, None),
                            "."
                        ]
                    });
                    sentences.push(words);
                }
                Reason::Terminated {
                    operand: position,
                    test,
                } => endings.push(prose![quoter.term(test), " for ", operand(*position)]),
                _ => {}
            }
        }
        let mut sentences = self.abridged(sentences, MAX_LISTED, |remark| {
            prose!["There are ", remark, "."]
        });
        if !renamed.is_empty() {
            let renaming = |(position, (old, new)): (usize, (Vec<Prose>, Vec<Expr>))| {
                let verb = if old.len() == 1 {
                    " is called "
                } else {
                    " are called "
                };
                prose![
                    Prose::list(old),
                    " of ",
                    operand(position),
                    verb,
                    Prose::list(new)
                ]
            };
            let renamed = renamed.into_iter().map(renaming).collect();
            let renamed = self.abridged(renamed, MAX_LISTED / 2, |remark| {
                prose!["and so for ", remark]
            });
            let renamed = renamed
                .into_iter()
                .reduce(|text, next| prose![text, "; ", next]);
            sentences.insert(0, prose!["Here ", renamed.unwrap_or_default(), "."]);
        }
        if !endings.is_empty() {
            let endings = Prose::list(self.abridged(endings, MAX_LISTED, Prose::from));
            sentences.push(prose![
                "Where an operand would terminate, it goes to a state that idles for ever: ",
                endings,
                ". The merge terminates with the last of all its operands."
            ]);
        }
        sentences.extend(
            rewrite
                .reasons
                .iter()
                .filter_map(|reason| self.pairing(reason, header)),
        );
        let text = sentences
            .into_iter()
            .reduce(|text, next| prose![text, " ", next]);
        text.map(Block::Paragraph)
    }

    fn pairing(&self, reason: &Reason, header: &Header) -> Option<Prose> {
        match reason {
            Reason::Blocked(origin) => {
                let runs = Components::of(header).runs(origin.sources());
                let blocked = listed(self.abridged(runs, MAX_LISTED, |remark| remark));
                Some(
                    format!("The actions of {blocked} are blocked, unless they communicate.")
                        .into(),
                )
            }
            Reason::Pairs(count) => Some(
                format!("Pair by pair, as in the theorem, there would be {count} summands.").into(),
            ),
            _ => None,
        }
    }

    /// The parameters that stay, but are called otherwise once their namesakes have gone.
    pub(super) fn renamed(&self, before: &Header, after: &Header) -> Option<Block> {
        let [mut old, mut new] = [before, after].map(|header| self.quoter_in(header));
        let earlier = FxHashSet::from_iter(before.vars());
        let kept = after.vars().into_iter().filter(|var| earlier.contains(var));
        let names = kept
            .map(|var| [old.name(&var), new.name(&var)])
            .filter(|[old, new]| old != new);
        let renamed = Prose::list(
            names.map(|[old, new]| prose![Prose::name(&old), " is called ", Prose::name(&new)]),
        );
        (!renamed.is_empty()).then(|| Block::Paragraph(prose!["From here on, ", renamed, "."]))
    }

    /// The summands that a restriction of a linear process takes away.
    pub(super) fn blocked(&self, rewrite: &Rewrite) -> Option<Block> {
        let ProcessTerm::Relabel(_, operand) = &rewrite.before else {
            return None;
        };
        let ProcessTerm::Linear(after) = &rewrite.after else {
            return None;
        };
        let ProcessTerm::Linear(before) = &**operand else {
            return None;
        };
        let kept = FxHashSet::from_iter(after.written().map(|summand| summand.provenance.id));
        let ids = before.written().map(|summand| summand.provenance.id);
        let gone = self
            .names
            .labels(&before.header, ids.filter(|id| !kept.contains(id)));
        let words = format!(
            "This blocks {gone}. No time deadlock is left of that, since another summand idles as long."
        );
        (!gone.is_empty()).then(|| Block::Paragraph(words.into()))
    }

    /// The summands of a merge that is only a part, each by its origin.
    pub(super) fn by_origin(&self, process: &LinearProcess) -> Option<Block> {
        let header = &process.header;
        let components = Components::of(header);
        let actions = process
            .actions()
            .map(|action| format!("[{}]", origin(&components, header, action)));
        let actions = listed(self.abridged(actions.collect(), 4 * MAX_LISTED, |remark| remark));
        (!actions.is_empty()).then(|| {
            Block::Paragraph(format!("Its actions come from {actions}, in this order.").into())
        })
    }
}
