//! The reasons of the steps that make a linear process smaller.

use indexmap::IndexMap;
use tmcrl_process::derivation::{Absorption, Ending, Reason, Rewrite};
use tmcrl_process::linear::{Header, SummandId};
use tmcrl_syntax::{Expr, ExprKind, Process, Relation};
use tmcrl_term::logic::{Term, Var};

use super::invariant::NamedInvariant;
use super::routine::rewritten;
use super::{Absorbed, Context, Dead, Determined, Findings};
use crate::equations::write::Quoter;
use crate::equations::write::document::{Block, Prose, Row};
use crate::prose;

/// A paper would not list more cases of one time deadlock, or more rows of a table of states.
const MAX_LISTED: usize = 24;

fn delta() -> Process {
    Process::named("delta", Vec::new())
}

/// "The parameter x is", or "The parameters x and y are", with the verb that fits.
fn parameters(quoter: &mut Quoter<'_>, vars: &[Var], verbs: [&str; 2]) -> Prose {
    let names = Prose::list(Vec::from_iter(
        vars.iter().map(|var| quoter.term(&var.term())),
    ));
    match vars {
        [_] => prose!["The parameter ", names, " ", verbs[0]],
        _ => prose!["The parameters ", names, " ", verbs[1]],
    }
}

impl Context<'_> {
    /// The label of the summand that `rewrite` takes away, and why it is never enabled.
    pub(super) fn dead(
        &self,
        rewrite: &Rewrite,
        findings: &mut Findings,
    ) -> Option<(String, Prose)> {
        let header = rewrite.within.as_deref()?;
        let summand = rewritten(rewrite)?;
        let [Reason::Dead(reason)] = &rewrite.reasons[..] else {
            return None;
        };
        let mut quoter = self.quoter_in(header);
        quoter.subjects.extend(summand.vars.iter().rev().cloned());
        let id = summand.provenance.id;
        let (_, words) = quoter.binding(&summand.vars, |quoter| {
            findings.dead.push(Dead {
                summand: self.names.number(header, id),
                needs: quoter.tree(&reason.place.and(&reason.needs)),
                fact: reason
                    .fact
                    .as_ref()
                    .map(|fact| quoter.tree(&reason.place.implies(fact))),
            });
            let mut words = prose!["needs ", quoter.term(&reason.needs)];
            if !reason.place.is_true() {
                words = prose![words, " where ", quoter.term(&reason.place)];
            }
            match &reason.fact {
                None => words.then(", which the invariant rules out."),
                Some(fact) if fact.is_true() => words.then(", which no values meet."),
                Some(fact) if reason.place.is_true() => {
                    prose![words, ", but always ", quoter.term(fact), "."]
                }
                Some(fact) => prose![words, ", but there ", quoter.term(fact), "."],
            }
        });
        Some((self.names.label(header, id), words))
    }

    /// The reasons of a theorem that takes the process with the header `before` to one with `after`.
    pub(super) fn reduction(
        &self,
        rewrite: &Rewrite,
        [before, after]: [&Header; 2],
        invariant: Option<&NamedInvariant>,
        findings: &mut Findings,
    ) -> Vec<Block> {
        let reasons = &rewrite.reasons;
        let mut quoter = self.quoter_in(before);
        let mut blocks = Vec::new();
        for reason in reasons {
            match reason {
                Reason::Final(ending) => blocks.push(self.ending(&mut quoter, before, ending)),
                Reason::NothingStopsTime => {
                    blocks.push(untimed("Nothing in the source can stop time"))
                }
                Reason::Untimed => blocks.push(untimed(
                    "Every reachable state can idle for ever, and no action has a time",
                )),
                Reason::Absorbed(absorption) => {
                    self.note_absorption(&mut quoter, before, absorption, invariant, findings);
                    if !after.is_untimed {
                        blocks.extend(self.absorption(&mut quoter, before, absorption, invariant));
                    }
                }
                Reason::Unread(vars) => {
                    let subject = parameters(
                        &mut quoter,
                        vars,
                        [
                            "influences no step, and goes.",
                            "influence no step, and go.",
                        ],
                    );
                    blocks.push(Block::Paragraph(subject));
                }
                Reason::DeadAssignments {
                    parameters: vars,
                    summand,
                } => {
                    let label = self.names.label(before, *summand);
                    let predicates = ["is", "are"].map(|verb| {
                        format!("{verb} dead after summand {label}, and no longer assigned there.")
                    });
                    blocks.push(Block::Paragraph(parameters(
                        &mut quoter,
                        vars,
                        predicates.each_ref().map(String::as_str),
                    )));
                }
                Reason::Joined(summands) => {
                    let members = self.names.labels(before, summands.iter().copied());
                    let joined = summands
                        .iter()
                        .take(1)
                        .map(|&first| self.names.label(after, first));
                    let joined = String::from_iter(joined);
                    blocks.push(Block::Paragraph(
                        format!(
                            "Summands {members} differ only in an index, and together are {joined}."
                        )
                        .into(),
                    ));
                }
                _ => {}
            }
        }
        if after.is_untimed && !findings.absorbed.is_empty() {
            let deadlocks = reasons.iter().filter_map(|reason| match reason {
                Reason::Absorbed(absorption) => Some(absorption.deadlock),
                _ => None,
            });
            let deadlocks = self.names.labels(before, deadlocks);
            blocks.push(Block::Paragraph(
                format!("What is left can then idle for ever, and so covers {deadlocks}.").into(),
            ));
        }
        blocks.extend(constants(&mut quoter, reasons));
        blocks.extend(self.determined(&mut quoter, before, reasons, findings));
        blocks.extend(self.restated(&mut quoter, after, reasons));
        blocks
    }

    fn ending(&self, quoter: &mut Quoter<'_>, header: &Header, ending: &Ending) -> Block {
        let idling = if ending.can_idle {
            prose![
                "time can pass for ever. So it is followed by ",
                delta(),
                "."
            ]
        } else {
            "no time can pass. So it is followed by a time deadlock at its own time.".into()
        };
        let summand = self.names.label(header, ending.summand);
        Block::Paragraph(prose![
            summand,
            " leads only to states with ",
            quoter.term(&ending.states),
            ", where no action is enabled and ",
            idling
        ])
    }

    fn note_absorption(
        &self,
        quoter: &mut Quoter<'_>,
        header: &Header,
        absorption: &Absorption,
        invariant: Option<&NamedInvariant>,
        findings: &mut Findings,
    ) {
        let number = |id: &SummandId| self.names.number(header, *id);
        let summand = number(&absorption.deadlock);
        for cover in &absorption.covers {
            let place = invariant.map_or(Term::truth(true), |invariant| {
                invariant.states(&cover.cases)
            });
            let mut by = Vec::from_iter(cover.by.iter().map(number));
            by.sort_unstable();
            findings.absorbed.push(Absorbed {
                summand,
                by,
                place: quoter.tree(&place),
            });
        }
        if absorption.covers.is_empty() && !absorption.stays {
            findings.absorbed.push(Absorbed {
                summand,
                by: Vec::new(),
                place: quoter.tree(&Term::truth(true)),
            });
        }
    }

    fn absorption(
        &self,
        quoter: &mut Quoter<'_>,
        header: &Header,
        absorption: &Absorption,
        invariant: Option<&NamedInvariant>,
    ) -> Vec<Block> {
        let deadlock = self.names.label(header, absorption.deadlock);
        let by = |summands: &[SummandId]| {
            let labels = self.names.labels(header, summands.iter().copied());
            if summands.len() > 1 {
                format!("{labels} together")
            } else {
                labels
            }
        };
        let Some(invariant) = invariant.filter(|invariant| invariant.has_cases()) else {
            let fate = match absorption.covers.first() {
                Some(cover) => format!("is covered by {}, and goes", by(&cover.by)),
                None if absorption.stays => "stays, as it reads under the invariant".to_owned(),
                None => "lets no time pass after the last action, and goes".to_owned(),
            };
            return vec![Block::Paragraph(
                format!("The time deadlock {deadlock} {fate}.").into(),
            )];
        };

        let mut blocks = Vec::new();
        let mut rest = Vec::new();
        if !absorption.covers.is_empty() {
            let lead = format!(
                "The time deadlock {deadlock} is covered where another summand can idle whenever it can:"
            );
            let rows = absorption.covers.iter().map(|cover| {
                let here = quoter.summand(&cover.deadlock, Some(header));
                Row::new(
                    "",
                    prose![
                        "In ",
                        self.cases(invariant, &cover.cases),
                        " it is ",
                        here,
                        ", covered by ",
                        by(&cover.by),
                        "."
                    ],
                )
            });
            blocks.extend([
                Block::Paragraph(lead.into()),
                self.abridged_rows(rows.collect(), MAX_LISTED),
            ]);
        }
        if absorption.stays {
            rest.push(format!(
                "In {}, {deadlock} stays.",
                self.cases(invariant, &absorption.kept)
            ));
        }
        let named = absorption
            .covers
            .iter()
            .map(|cover| cover.cases.len())
            .sum::<usize>()
            + absorption.kept.len();
        if named == 0 {
            rest.push(format!(
                "The time deadlock {deadlock} lets no time pass after the last action."
            ));
        } else if named < invariant.used.factors[0].cells.len() {
            rest.push("In the other cases it lets no time pass after the last action.".to_owned());
        }
        if !absorption.stays {
            rest.push(format!("So {deadlock} goes."));
        }
        blocks.push(Block::Paragraph(rest.join(" ").into()));
        blocks
    }

    fn determined(
        &self,
        quoter: &mut Quoter<'_>,
        header: &Header,
        reasons: &[Reason],
        findings: &mut Findings,
    ) -> Vec<Block> {
        let mut equations = IndexMap::<(&Var, &Term), (Vec<SummandId>, Vec<Term>)>::new();
        let mut tests = IndexMap::<[&Term; 2], Vec<SummandId>>::new();
        let mut rows = Vec::new();
        for reason in reasons {
            match reason {
                Reason::Determined {
                    parameter,
                    value,
                    place,
                    summand,
                } => {
                    let (summands, places) = equations.entry((parameter, value)).or_default();
                    summands.push(*summand);
                    places.push(place.clone());
                }
                Reason::SameTest { old, new, summand } => {
                    tests.entry([old, new]).or_default().push(*summand)
                }
                Reason::PastBound { bound, summand } => {
                    let vars = Vec::from_iter(bound.variables());
                    let (_, bound) = quoter.binding(&vars, |quoter| quoter.term(bound));
                    let summand = self.names.label(header, *summand);
                    rows.push(Row::new(
                        "",
                        prose![
                            bound,
                            " holds anyway in ",
                            summand,
                            ", since time does not go back."
                        ],
                    ));
                }
                _ => {}
            }
        }
        for ([old, new], summands) in tests {
            let summands = self.names.labels(header, summands);
            rows.push(Row::new(
                "",
                prose![
                    quoter.term(old),
                    " holds just where ",
                    quoter.term(new),
                    " does, in ",
                    summands,
                    "."
                ],
            ));
        }
        for ((parameter, value), (summands, places)) in equations {
            findings.determined.push(Determined {
                parameter: quoter.name(parameter),
                value: quoter.tree(value),
                place: quoter.tree(&Term::any(places)),
            });
            let equation = ExprKind::Compare(
                quoter.term(&parameter.term()).into(),
                vec![(Relation::Equal, quoter.term(value))],
            );
            let summands = self.names.labels(header, summands);
            rows.push(Row::new(
                "",
                prose![
                    Expr::from(equation),
                    " in the control states of ",
                    summands,
                    "."
                ],
            ));
        }
        if rows.is_empty() {
            return Vec::new();
        }
        let lead = "By the invariant, the summands can read fewer parameters:";
        vec![
            Block::Paragraph(lead.into()),
            self.abridged_rows(rows, MAX_LISTED),
        ]
    }

    /// `old` has named the parameters before the step.
    fn restated(&self, old: &mut Quoter<'_>, after: &Header, reasons: &[Reason]) -> Vec<Block> {
        let mut new = self.quoter_in(after);
        let mut rows = Vec::new();
        for reason in reasons {
            let Reason::Restated {
                old: before,
                new: after,
                place,
            } = reason
            else {
                continue;
            };
            let mut words = prose![new.term(after), " stands for ", old.term(before)];
            if !place.is_true() {
                words = prose![words, " where ", old.term(place)];
            }
            rows.push(Row::new("", words));
        }
        if rows.is_empty() {
            return Vec::new();
        }
        vec![
            Block::Paragraph("The new parameters say what the old ones did:".into()),
            self.abridged_rows(rows, MAX_LISTED),
        ]
    }
}

fn untimed(premise: &str) -> Block {
    let nothing = delta().at(ExprKind::Number("0".to_owned()).into());
    Block::Paragraph(prose![
        premise,
        ". So ",
        delta(),
        " is written for ",
        nothing,
        "."
    ])
}

fn constants(quoter: &mut Quoter<'_>, reasons: &[Reason]) -> Option<Block> {
    let constant = |reason: &Reason| match reason {
        Reason::Constant(parameter) => Some(parameter.clone()),
        _ => None,
    };
    let vars = Vec::from_iter(reasons.iter().filter_map(constant));
    let verbs = [
        "never changes, so its first value is written for it.",
        "never change, so their first values are written for them.",
    ];
    (!vars.is_empty()).then(|| Block::Paragraph(parameters(quoter, &vars, verbs)))
}
