//! Linear equations as a derivation displays them: with numbered summands, and with a name for the
//! idle predicate of each operand of a merge.

use rustc_hash::FxHashMap;
use tmcrl_process::linear::{Head, Header, LinearProcess, OperandId, Summand};
use tmcrl_syntax::Expr;
use tmcrl_term::logic::Sort;

use super::Context;
use super::names::{Components, copy_numbers};
use crate::equations::write::Quoter;
use crate::equations::write::document::{Block, Content, NumberedEquation, Prose, Row};
use crate::equations::write::process::Calls;
use crate::equations::write::walk::NumberedProcess;
use crate::prose;

/// With more parameters, a call names only those that change.
const MAX_LISTED_ARGUMENTS: usize = 9;
/// With more idle predicates, one name stands for all of them.
const MAX_LISTED_PREDICATES: usize = 4;
/// An origin that is longer is that of a time deadlock, for which the components are enough.
const MAX_ORIGIN_LENGTH: usize = 60;

/// Whether each summand has its origin beside it. A number is enough, once that has been seen.
#[derive(Clone, Copy)]
pub enum Origins {
    Shown,
    Omitted,
}

/// The names of the idle predicates that are not always true.
struct Predicates {
    of_operands: Vec<(OperandId, String)>,
    /// For their conjunction, if they are many.
    of_all: Option<String>,
}

impl Predicates {
    fn of(context: &Context<'_>, header: &Header) -> Self {
        let unused = |name: String| context.theory.data.unused_name(&name);
        let operands = Vec::from_iter(
            header
                .operands
                .values()
                .map(|operand| operand.name.as_str()),
        );
        let mut of_operands = Vec::new();
        for ((id, operand), copy) in header.operands.iter().zip(copy_numbers(&operands)) {
            if !operand.idling.condition.is_true() {
                let suffix = copy.map(|copy| format!("_{copy}")).unwrap_or_default();
                of_operands.push((id, unused(format!("idle_{}{suffix}", operand.name))));
            }
        }
        let are_many = of_operands.len() > MAX_LISTED_PREDICATES;
        Self {
            of_operands,
            of_all: are_many.then(|| unused("idle_all".to_owned())),
        }
    }

    /// Those that must hold at the time of the summand.
    fn awaited_by(&self, summand: &Summand) -> Vec<&str> {
        if let Some(all) = &self.of_all {
            return vec![all];
        }
        let others = self
            .of_operands
            .iter()
            .filter(|(id, _)| !summand.movers.contains(id));
        others.map(|(_, name)| name.as_str()).collect()
    }
}

impl Context<'_> {
    /// It has named the parameters, as the equation with this header does.
    pub(super) fn quoter_in(&self, header: &Header) -> Quoter<'_> {
        let mut quoter = self.quoter();
        quoter.joint_sorts(header);
        quoter.name_bound(&header.vars());
        if header.parameters.len() > MAX_LISTED_ARGUMENTS {
            quoter.calls = Calls::Compact;
        }
        quoter
    }

    /// For a program to walk.
    pub(super) fn numbered(&self, process: &LinearProcess) -> NumberedProcess {
        let mut quoter = self.quoter();
        quoter.joint_sorts(&process.header);
        quoter.calls = Calls::Compact;
        let equation = quoter.equation(process);
        let start = quoter.start(&process.header);
        let rate = self.theory.prover.rate().map(|rate| rate.name.clone());
        NumberedProcess {
            equation,
            start,
            free_variables: quoter.names.into_values().chain(rate).collect(),
            labels: self.names.summand_labels(process),
            is_untimed: process.header.is_untimed,
        }
    }

    /// The whole equation, and the idle predicates that it mentions.
    pub(super) fn equation(&self, process: &LinearProcess, origins: Origins) -> Vec<Block> {
        let header = &process.header;
        let mut quoter = self.quoter_in(header);
        let predicates = Predicates::of(self, header);
        let mut summands = self.rows(
            &mut quoter,
            &predicates,
            header,
            all_summands(process).iter(),
            origins,
        );
        if summands.is_empty() {
            summands.push(Row::new("", quoter.equation(process).body));
        }
        let mut blocks = vec![Block::Equation(NumberedEquation {
            name: quoter.equation_name(header).to_owned(),
            formals: quoter.bindings(&header.vars()),
            summands,
        })];
        if quoter.calls == Calls::Compact {
            blocks.push(Block::Paragraph(
                "A call names only the parameters that change.".into(),
            ));
        }
        blocks.extend(self.definitions(&mut quoter, &predicates, header));
        blocks
    }

    /// The summands of `after` that `before` lacks. `None` if the whole equation is as short.
    pub(super) fn changes(
        &self,
        before: &LinearProcess,
        after: &LinearProcess,
    ) -> Option<Vec<Block>> {
        let header = &after.header;
        let old = FxHashMap::from_iter(
            before
                .written()
                .map(|summand| (summand.provenance.id, summand)),
        );
        let all = all_summands(after);
        let is_new = |summand: &&Summand| match old.get(&summand.provenance.id) {
            Some(old) => !reads_the_same(old, summand),
            None => header.operands.is_empty() || summand.is_action(),
        };
        let changed = Vec::from_iter(all.iter().filter(is_new));
        if before.header.vars() != header.vars() || 2 * changed.len() > all.len() {
            return None;
        }
        if changed.is_empty() {
            return Some(Vec::new());
        }
        let predicates = Predicates::of(self, header);
        let rows = self.rows(
            &mut self.quoter_in(header),
            &predicates,
            header,
            changed.into_iter(),
            Origins::Omitted,
        );
        Some(vec![
            Block::Paragraph("These summands change, and no other:".into()),
            Block::Rows(rows),
        ])
    }

    /// In the order of their numbers.
    fn rows<'s>(
        &self,
        quoter: &mut Quoter<'_>,
        predicates: &Predicates,
        header: &Header,
        summands: impl Iterator<Item = &'s Summand>,
        origins: Origins,
    ) -> Vec<Row> {
        let components = Components::of(header);
        let mut summands = Vec::from_iter(summands);
        summands.sort_by_key(|summand| self.names.number(header, summand.provenance.id));
        let row = |summand: &Summand| {
            let awaited = predicates.awaited_by(summand);
            let mut timed = summand.clone();
            if !awaited.is_empty() {
                timed.timed(self.theory.variables());
            }
            let label = self.names.label(header, summand.provenance.id);
            Row {
                note: match origins {
                    Origins::Shown => origin(&components, header, summand),
                    Origins::Omitted => String::new(),
                },
                ..Row::new(
                    label,
                    quoter.waiting_summand(&timed, Some(header), &awaited),
                )
            }
        };
        summands.into_iter().map(row).collect()
    }

    fn definitions(
        &self,
        quoter: &mut Quoter<'_>,
        predicates: &Predicates,
        header: &Header,
    ) -> Vec<Block> {
        if predicates.of_operands.is_empty() {
            return Vec::new();
        }
        let time = self.theory.variables().declare("t", Sort::Time);
        quoter.subjects.insert(0, time.clone());
        let (_, blocks) = quoter.binding(std::slice::from_ref(&time), |quoter| {
            let until = quoter.term(&time.term());
            let applied = |name: &str| Expr::named(name, vec![until.clone()]);
            let mut rows = Vec::new();
            for (id, name) in &predicates.of_operands {
                let idling = &header.operands[*id].idling;
                let condition = idling.at(&time.term(), self.theory.rewriter());
                let (bound, meaning) =
                    quoter.binding(&idling.vars, |quoter| quoter.term(&condition));
                let bound =
                    Prose::list(bound.iter().map(|binding| Prose::name(&binding.name.value)));
                rows.push(if bound.is_empty() {
                    Row::new("", Content::Definition(applied(name), meaning))
                } else {
                    Row::new(
                        "",
                        prose![
                            applied(name),
                            " says that ",
                            meaning,
                            " for some ",
                            bound,
                            "."
                        ],
                    )
                });
            }
            let mut lead = prose!["These say that an operand can idle until ", until.clone()];
            if let Some(all) = &predicates.of_all {
                lead = prose![lead, ", and ", applied(all), " that all can"];
            }
            vec![Block::Paragraph(lead.then(":")), Block::Rows(rows)]
        });
        blocks
    }
}

/// With the time deadlock of a merge, which waits for all operands.
fn all_summands(process: &LinearProcess) -> Vec<Summand> {
    let mut summands = Vec::from_iter(process.written().cloned());
    if !process.header.operands.is_empty() {
        summands.push(Summand {
            provenance: process.header.provenance_of_idling(),
            ..Summand::of(Head::Deadlock)
        });
    }
    summands
}

pub(super) fn reads_the_same(a: &Summand, b: &Summand) -> bool {
    (&a.vars, &a.head, &a.time, &a.condition, &a.next)
        == (&b.vars, &b.head, &b.time, &b.condition, &b.next)
}

/// It is empty for a component, whose summands are their own origins.
pub(super) fn origin(components: &Components, header: &Header, summand: &Summand) -> String {
    if header.lineage.components.len() < 2 {
        return String::new();
    }
    let sources = summand.provenance.origin.sources();
    let text = components.origin(&summand.provenance.origin);
    match sources {
        [first, .., last] if first.only_idles && text.len() > MAX_ORIGIN_LENGTH => {
            let [first, last] = [first, last].map(|source| components.name(source.component));
            format!("the idling of {first} to {last}")
        }
        _ => text,
    }
}
