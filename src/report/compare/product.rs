//! The outcome of a comparison on the zones of a product: an experiment, or the relation as the
//! steps of a proof.

use std::collections::BTreeSet;
use std::slice::from_ref;

use tmcrl_base::number::Rational;
use tmcrl_base::source::counted;
use tmcrl_base::{Equivalence, TableIndex, Verdict};
use tmcrl_engine::lts::Side;
use tmcrl_engine::reach::product::{
    Comparison, Described, Event, Experiment, Listing, Matching, Relation,
};
use tmcrl_engine::reach::{Constraint, Figures};
use tmcrl_front::equations::write::ProofStep;
use tmcrl_front::equations::write::document::{Prose, Row};
use tmcrl_model::RealId;

use super::{Compared, Difference, Step, adjective, counts, side_name};
use crate::clocks::named_disjunction;

/// The items of a list that is not explained.
const BRIEF_ITEMS: usize = 8;
/// If an item is longer, each of its parts gets a row.
const MAX_LINE: usize = 96;

impl Compared {
    pub fn of_product(found: &Comparison, sizes: [Figures; 2]) -> Self {
        let (verdict, difference) = match &found.verdict {
            Verdict::Holds(_) => (Verdict::Holds(()), None),
            Verdict::Fails(experiment) => {
                let difference = difference(experiment);
                (
                    Verdict::Fails(difference.reason(found.relation)),
                    Some(difference),
                )
            }
            Verdict::Unknown(experiment) => (
                Verdict::Unknown(not_simulated(&difference(experiment))),
                None,
            ),
        };
        Self::new(verdict, difference, sizes, found.has_respelt).with_relation(found)
    }

    /// Shows the relation that was `found`, if any.
    pub fn with_relation(mut self, found: &Comparison) -> Self {
        if let Verdict::Holds(matching) = &found.verdict {
            let writer = |is_explained| Writer {
                found,
                matching,
                sizes: self.sizes,
                clocks: clock_names(&matching.clocks),
                is_explained,
            };
            self.brief_steps = writer(false).steps();
            self.full_steps = writer(true).steps();
        }
        self
    }

    /// Shows how a relation was found to hold between two sides without time.
    pub fn with_method(mut self, relation: Relation) -> Self {
        let method = match relation {
            Relation::Bisimilarity(equivalence) => {
                let summary = format!(
                    "the initial states are in one class of {} bisimilarity",
                    adjective(equivalence)
                );
                step("partition refinement", summary, Vec::new())
            }
            Relation::Refinement => {
                let summary =
                    "after each trace of the left side, the right can be in some state".to_owned();
                step("subsets", summary, Vec::new())
            }
        };
        self.brief_steps = vec![sizes_step(self.sizes), method];
        self.full_steps = self.brief_steps.clone();
        self
    }
}

fn difference(experiment: &Experiment) -> Difference {
    let step = |event: &Event| Step {
        time: Some(event.time.clone()),
        action: event.action.clone(),
        only: event.only,
        choice: event
            .only
            .map(|side| (event.chooser, format!("{} only", side_name(side)))),
    };
    let last_time = experiment
        .events
        .last()
        .map_or(&Rational::ZERO, |event| &event.time);
    Difference {
        trace: experiment.events.iter().map(step).collect(),
        able: experiment.able,
        ability: experiment.ability.clone(),
        time: Some(experiment.time.clone()),
        idling: Some(experiment.now.clone()).filter(|now| now > last_time),
        is_certain: experiment.is_certain,
    }
}

fn not_simulated(difference: &Difference) -> String {
    let when = match difference.trace.len() as u64 {
        0 => String::new(),
        actions => format!(" after {}", counted(actions, "action")),
    };
    format!(
        "the right side does not simulate the left: it must choose before it knows whether the left will {}{when}, \
         though some run of it has that trace; inclusion is decided for a right side that is deterministic",
        difference.ability_text()
    )
}

/// A name that both sides have gets that of its side.
fn clock_names(clocks: &[Vec<String>; 2]) -> Vec<String> {
    let mut names = Vec::new();
    for side in Side::BOTH {
        let others = BTreeSet::from_iter(&clocks[side.other() as usize]);
        names.extend(clocks[side as usize].iter().map(|name| {
            if others.contains(name) {
                format!("{}.{name}", side_name(side))
            } else {
                name.clone()
            }
        }));
    }
    names
}

fn step(rule: &str, summary: String, rows: Vec<Row>) -> ProofStep {
    ProofStep {
        rule: rule.to_owned(),
        summary,
        rows,
        details: Vec::new(),
    }
}

fn row(label: &str, text: String) -> Row {
    Row::new(label, Prose::from(text))
}

fn sizes_step(sizes: [Figures; 2]) -> ProofStep {
    let rows = Side::BOTH.map(|side| {
        row(
            &format!("{}:", side_name(side)),
            counts(&sizes[side as usize]),
        )
    });
    step(
        "discrete states",
        "both sides are finite".to_owned(),
        rows.into(),
    )
}

struct Writer<'a> {
    found: &'a Comparison,
    matching: &'a Matching,
    sizes: [Figures; 2],
    clocks: Vec<String>,
    is_explained: bool,
}

impl Writer<'_> {
    fn steps(&self) -> Vec<ProofStep> {
        let Figures {
            states,
            discrete_states,
            ..
        } = self.found.figures;
        let mut steps = vec![sizes_step(self.sizes)];
        if !self.clocks.is_empty() {
            let summary = format!("{} in {}", counted(states, "zone"), pairs(discrete_states));
            steps.push(step("zones of the product", summary, Vec::new()));
        }
        let related = pairs(self.matching.pairs.count as u64);
        let name = match self.found.relation {
            _ if self.found.is_strong => "strong bisimulation",
            Relation::Refinement => "simulation",
            Relation::Bisimilarity(equivalence) => {
                let summary =
                    format!("it relates {related}, as far as the sides reach them together");
                steps.push(step("state mapping", summary, self.mapping()));
                steps.extend(
                    Side::BOTH
                        .into_iter()
                        .filter_map(|side| self.focus_points(side)),
                );
                steps.push(self.criteria(equivalence));
                return steps;
            }
        };
        let rows = if self.is_explained {
            self.mapping()
        } else {
            Vec::new()
        };
        steps.push(step(
            name,
            format!("it relates {related}, the initial ones among them"),
            rows,
        ));
        if self.found.is_strong
            && self.found.relation != Relation::Bisimilarity(Equivalence::Strong)
        {
            let summary = "strong bisimilarity implies what is claimed".to_owned();
            steps.push(step("weakening", summary, Vec::new()));
        }
        steps
    }

    fn condition(&self, condition: &Constraint) -> Option<String> {
        let name = |clock: RealId| self.clocks[clock.index()].as_str();
        (!condition.iter().any(Vec::is_empty)).then(|| named_disjunction(&name, condition))
    }

    /// Each item is `states` with a condition.
    fn rows<States>(
        &self,
        listing: &Listing<Described<States>>,
        states: impl Fn(&States) -> &[String],
    ) -> Vec<Row> {
        let most = if self.is_explained || listing.count == BRIEF_ITEMS + 1 {
            usize::MAX
        } else {
            BRIEF_ITEMS
        };
        let parts = |item: &Described<States>| {
            let states = ["", "with"]
                .into_iter()
                .zip(states(&item.states))
                .map(|(word, state)| (word, format!("({state})")));
            Vec::from_iter(
                states.chain(
                    self.condition(&item.condition)
                        .map(|condition| ("when", condition)),
                ),
            )
        };
        let items = Vec::from_iter(listing.first.iter().take(most).map(parts));
        let on_one_line = |parts: &Vec<(&str, String)>| {
            let words = parts.iter().flat_map(|(word, text)| [*word, text]).skip(1);
            Vec::from_iter(words).join(" ")
        };
        let lines = Vec::from_iter(items.iter().map(on_one_line));
        let mut rows = if lines.iter().all(|line| line.chars().count() <= MAX_LINE) {
            Vec::from_iter(lines.into_iter().map(|line| row("", line)))
        } else {
            let numbered = (1..).zip(items).flat_map(|(number, parts): (usize, _)| {
                let label = move |word: &str| {
                    if word.is_empty() {
                        format!("({number})")
                    } else {
                        word.to_owned()
                    }
                };
                parts
                    .into_iter()
                    .map(move |(word, text)| row(&label(word), text))
            });
            numbered.collect()
        };
        let rest = listing.count - listing.first.len().min(most);
        if rest > 0 {
            let advice = if self.is_explained {
                ""
            } else {
                "; `--explain` lists more"
            };
            rows.push(row("", format!("and {rest} others{advice}")));
        }
        rows
    }

    fn mapping(&self) -> Vec<Row> {
        self.rows(&self.matching.pairs, |states| states)
    }

    fn focus_points(&self, side: Side) -> Option<ProofStep> {
        let listing = self.matching.focus_points[side as usize].as_ref()?;
        let rows = self.rows(listing, from_ref);
        let summary = format!(
            "the {} side can be without an inert tau in {}",
            side_name(side),
            counted(listing.count as u64, "state")
        );
        Some(step("focus points", summary, rows))
    }

    fn criteria(&self, equivalence: Equivalence) -> ProofStep {
        let Matching { inert, matched, .. } = self.matching;
        let of_each = |[left, right]: [usize; 2]| format!("{left} left, {right} right");
        let visible = matched.iter().filter(|(action, _)| action.is_some());
        let total = [0, 1].map(|side| visible.clone().map(|(_, counts)| counts[side]).sum());
        let mut rows = vec![
            row(
                "silent:",
                format!(
                    "a tau keeps the states related (transitions: {}), or is answered as a step",
                    of_each(*inert)
                ),
            ),
            row(
                "steps:",
                format!(
                    "a step is answered with equal data, after inert taus (transitions: {})",
                    of_each(total)
                ),
            ),
        ];
        if self.is_explained {
            rows.extend(visible.map(|(action, counts)| {
                row(
                    "",
                    format!(
                        "{}: {}",
                        action.as_deref().unwrap_or_default(),
                        of_each(*counts)
                    ),
                )
            }));
        }
        if matched.iter().any(|(action, _)| action.is_none()) {
            rows.push(row(
                "ending:",
                "where one side has terminated, the other does so by inert taus".to_owned(),
            ));
        }
        if self.matching.is_timed {
            rows.push(row(
                "idling:",
                "it is answered by idling and finitely many taus, related at every instant"
                    .to_owned(),
            ));
        }
        if equivalence == Equivalence::RootedBranching {
            rows.push(row(
                "root:",
                "from the start, a tau is answered as any other step".to_owned(),
            ));
        }
        step(
            "matching criteria",
            "they hold of all related states".to_owned(),
            rows,
        )
    }
}

fn pairs(count: u64) -> String {
    format!("{} of discrete states", counted(count, "pair"))
}
