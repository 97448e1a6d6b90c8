//! What an exploration found.

use std::borrow::Cow;

use serde_json::json;
use tmcrl_engine::lts::aut::{self, SilentLabel};
use tmcrl_engine::lts::{Equivalence, Lts};
use tmcrl_engine::reach;
use tmcrl_report::compare::{counts, word};
use tmcrl_report::graph::Drawing;
use tmcrl_report::picture::{Highlights, NoteKind, Picture};
use tmcrl_report::search::{Search, reason};

use super::ExploreOptions;
use crate::facade::Figures;
use crate::facade::limits::admit;

/// The size of a state space, and its graph if that was kept.
#[derive(Clone, Debug)]
pub struct Exploration {
    pub(super) search: Search,
    /// The size of the projection or the quotient, if one was made.
    derived: Option<(Derivation, Search)>,
    stopped: Option<String>,
    pub(super) graph: Option<Kept>,
    /// Whether the graph is part of the text and the JSON.
    pub(super) is_listed: bool,
    pub(super) remarks: Vec<String>,
}

#[derive(Clone, Copy, Debug)]
enum Derivation {
    Projected,
    Reduced(Equivalence),
}

#[derive(Clone, Debug)]
pub(super) enum Kept {
    Drawn(Drawing),
    Numbered(Lts),
}

pub(super) const COVERING: &str = "an arc may lead to a state that covers its true target, so a path need not be a run; `--exact` avoids that";
const COVERING_CAPTION: &str =
    "An arc may lead to a state that covers its true target, so a path need not be a run.";
const TERMINATION: &str =
    "termination is kept apart from deadlock, which an `.aut` file does not show";

pub fn size(lts: &Lts) -> Search {
    let states = lts.states().len() as u64;
    let transitions = lts.transitions().count() as u64;
    let figures = reach::Figures {
        states,
        transitions,
        discrete_states: states,
        ..Default::default()
    };
    Search {
        figures,
        method: None,
    }
}

/// Without those from the root that joins several initial states.
pub(super) fn written_transitions(lts: &Lts, initial_states: usize) -> u64 {
    let entries = if initial_states == 1 {
        0
    } else {
        initial_states
    };
    (lts.transitions().count() - entries) as u64
}

/// In a graph of numbered states, arcs that differ only in their times are one.
pub(super) fn drawn_transitions(drawing: &Drawing, options: &ExploreOptions) -> u64 {
    match options.graph && options.numbered {
        true => written_transitions(&drawing.to_lts(), drawing.initial_states()),
        false => drawing.figures().transitions,
    }
}

impl Exploration {
    pub(super) fn without_graph(search: Search, stopped: Option<String>) -> Self {
        Self {
            search,
            derived: None,
            stopped,
            graph: None,
            is_listed: false,
            remarks: Vec::new(),
        }
    }

    pub(super) fn projected(
        self,
        drawing: Drawing,
        options: &ExploreOptions,
        limits: &reach::Limits,
    ) -> Self {
        match drawing.projected(&|figures| admit(limits, figures)) {
            Ok(drawing) => {
                let transitions = drawn_transitions(&drawing, options);
                let figures = reach::Figures {
                    transitions,
                    ..drawing.figures()
                };
                let derived = Some((
                    Derivation::Projected,
                    Search {
                        figures,
                        method: None,
                    },
                ));
                Self {
                    derived,
                    graph: Some(Kept::Drawn(drawing)),
                    is_listed: true,
                    ..self
                }
            }
            Err(stop) => Self {
                stopped: Some(format!(
                    "while projecting, {}",
                    reason(&stop, &mut |_| String::new())
                )),
                ..self
            },
        }
    }

    pub(super) fn reduced(
        lts: &Lts,
        search: Search,
        equivalence: Equivalence,
        options: &ExploreOptions,
        limits: &reach::Limits,
    ) -> Self {
        match lts
            .reduced(equivalence, &limits.budget)
            .map_err(|limit| tmcrl_report::search::reason(&limit.into(), &mut |_| String::new()))
        {
            Ok(quotient) => Self {
                derived: Some((Derivation::Reduced(equivalence), size(&quotient))),
                is_listed: !options.projection.is_empty(),
                remarks: Vec::from_iter(
                    (options.graph && options.numbered && quotient.can_terminate())
                        .then(|| TERMINATION.to_owned()),
                ),
                graph: Some(Kept::Numbered(quotient)),
                ..Self::without_graph(search, None)
            },
            Err(reason) => Self::without_graph(search, Some(format!("while reducing, {reason}"))),
        }
    }

    fn result(&self) -> Search {
        self.derived.map_or(self.search, |(_, size)| size)
    }

    /// Of the projection or the quotient if one was made, and else of the search.
    pub fn figures(&self) -> Figures {
        Figures::new(&self.result().figures)
    }

    /// Why it is not complete; `None` if it is.
    pub fn stopped(&self) -> Option<&str> {
        self.stopped.as_deref()
    }

    /// The figures, and with `with_graph` the clock matrices or the projection.
    pub fn to_text(&self, with_graph: bool) -> String {
        let searched = self.search.text();
        let summary = match (&self.stopped, self.derived) {
            (Some(reason), _) => format!("incomplete: {reason}\nso far {searched}"),
            (None, Some((Derivation::Projected, size))) => {
                format!("{}\nprojected from {searched}", size.text())
            }
            (None, Some((Derivation::Reduced(equivalence), size))) => {
                format!(
                    "{} modulo {} bisimilarity\nreduced from {searched}",
                    counts(&size.figures),
                    word(equivalence)
                )
            }
            (None, None) => searched,
        };
        let lines = String::from_iter(
            [&summary]
                .into_iter()
                .chain(&self.remarks)
                .map(|line| format!("{line}\n")),
        );
        lines
            + &self
                .graph
                .as_ref()
                .filter(|_| with_graph && self.is_listed)
                .map_or_else(String::new, |graph| graph.drawn().text())
    }

    /// The object that `tmcrl explore --json` prints.
    pub fn to_json(&self) -> String {
        let mut object = json!({});
        self.result().add_to(&mut object);
        object["complete"] = self.stopped.is_none().into();
        if let Some(reason) = self.stopped() {
            object["reason"] = reason.into();
        }
        if !self.remarks.is_empty() {
            object["remarks"] = self.remarks.clone().into();
        }
        match self.derived {
            Some((Derivation::Projected, _)) => self.search.add_to(&mut object["projected_from"]),
            Some((Derivation::Reduced(equivalence), _)) => {
                object["modulo"] = word(equivalence).into();
                self.search.add_to(&mut object["reduced_from"]);
            }
            None => {}
        }
        self.graph
            .iter()
            .filter(|_| self.is_listed)
            .for_each(|graph| graph.drawn().add_to(&mut object));
        format!("{object:#}")
    }

    /// The graph in the Aldebaran format, if it was kept and is complete.
    pub fn to_aut(&self) -> Option<String> {
        self.to_aut_with(SilentLabel::default())
    }

    /// As [`to_aut`](Self::to_aut), for the tool that gives silent steps this label.
    pub fn to_aut_with(&self, silent: SilentLabel) -> Option<String> {
        Some(match self.whole()? {
            Kept::Drawn(drawing) => aut::write(&drawing.to_lts(), silent),
            Kept::Numbered(lts) => aut::write(lts, silent),
        })
    }

    /// The graph for Graphviz, if it was kept and is complete.
    pub fn to_dot(&self) -> Option<String> {
        let caption = self
            .remarks
            .iter()
            .any(|remark| remark == COVERING)
            .then_some(COVERING);
        self.whole().map(|graph| graph.drawn().dot(caption))
    }

    /// A picture of the graph, if that was kept. Of a large one it shows the states nearest to the
    /// start, and of one that a limit on states cut short those that were found.
    pub fn to_svg(&self) -> Option<String> {
        Some(self.picture(&Highlights::default())?.to_svg())
    }

    pub(in crate::facade) fn picture(&self, highlights: &Highlights) -> Option<Picture> {
        let picture = self
            .graph
            .as_ref()?
            .drawn()
            .picture(self.stopped.is_none(), highlights);
        let has_covering = self.remarks.iter().any(|remark| remark == COVERING);
        Some(picture.with_notes(has_covering.then(|| NoteKind::Legend.note(COVERING_CAPTION))))
    }

    pub(in crate::facade) fn size_text(&self) -> String {
        self.result().text()
    }

    fn whole(&self) -> Option<&Kept> {
        self.graph.as_ref().filter(|_| self.stopped.is_none())
    }
}

impl Kept {
    fn drawn(&self) -> Cow<'_, Drawing> {
        match self {
            Self::Drawn(drawing) => Cow::Borrowed(drawing),
            Self::Numbered(lts) => Cow::Owned(Drawing::of_lts(lts)),
        }
    }
}
