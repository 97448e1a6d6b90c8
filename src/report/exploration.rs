//! What an exploration found, spelt out.

use std::borrow::Cow;

use serde_json::{Value, json};
use tmcrl_engine::graph::{
    Caveat, Derivation, Derived, Explored, Incomplete, KeptGraph, StateGraph,
};
use tmcrl_engine::lts::aut::{self, SilentLabel};

use crate::compare::{counts, word};
use crate::picture::{Highlights, NoteKind, Picture};
use crate::search::{Search, exhaustion_reason, reason};
use crate::{Spell, graph};

const SUBSUMPTION_CAPTION: &str =
    "An arc may lead to a state that covers its true target, so a path need not be a run.";

/// The size of a state space, and its graph if that was kept.
#[derive(Clone, Debug)]
pub struct Exploration {
    search: Search,
    derived: Option<Derived>,
    /// Why it is not complete.
    pub stopped: Option<String>,
    graph: Option<KeptGraph>,
    /// Whether the graph is part of the text and the JSON.
    is_listed: bool,
    has_subsumption: bool,
    pub remarks: Vec<String>,
}

/// Why a state space is not known as a whole, with what to try.
pub fn incomplete_reason(cause: &Incomplete, spell: Spell<'_>) -> String {
    match cause {
        Incomplete::Search(stop) => reason(stop, spell),
        Incomplete::Projection(limit) => format!("while projecting, {}", exhaustion_reason(*limit)),
        Incomplete::Reduction(limit) => format!("while reducing, {}", exhaustion_reason(*limit)),
        Incomplete::Unevaluated(term) => format!(
            "the states depend on `{}`, whose arguments hold a time, a symbolic parameter or an unbounded choice",
            spell(term)
        ),
        Incomplete::OpenParameter(name) => {
            format!("the parameter `{name}` has no value; give it one with `--set`")
        }
        Incomplete::OpenAction(action) => {
            format!("`{action}` stands for too many actions to list; bound its sum")
        }
        Incomplete::OpenVariable(name) => format!("`{name}` can take too many values to list"),
        Incomplete::TooManyTransitions(limit) => {
            format!("there are more than {limit} transitions, which is the limit")
        }
    }
}

fn caveat_sentence(caveat: &Caveat) -> String {
    match caveat {
        Caveat::Subsumption => {
            "an arc may lead to a state that covers its true target, so a path need not be a run; `--exact` avoids that"
                .to_owned()
        }
        Caveat::UndecidedVariable(name) => format!(
            "a state may stand for several values of `{name}` and has the arcs of each, so the graph need not show \
             at which step the system chooses"
        ),
        Caveat::OpenAction(action) => format!(
            "a label such as `{action}` stands for one action for each value that its variables can have there"
        ),
        Caveat::Termination => {
            "termination is kept apart from deadlock, which an `.aut` file does not show".to_owned()
        }
    }
}

impl Exploration {
    pub fn new(explored: Explored, spell: Spell<'_>) -> Self {
        Self {
            search: Search {
                figures: explored.figures,
                method: explored.method,
            },
            derived: explored.derived,
            stopped: explored
                .incomplete
                .map(|cause| incomplete_reason(&cause, spell)),
            graph: explored.graph,
            is_listed: explored.is_listed,
            has_subsumption: explored.caveats.contains(&Caveat::Subsumption),
            remarks: explored.caveats.iter().map(caveat_sentence).collect(),
        }
    }

    /// One that ended before its search began.
    pub fn not_begun(reason: String) -> Self {
        Self {
            stopped: Some(reason),
            ..Self::new(Explored::default(), &mut |_| String::new())
        }
    }

    /// The projection or the quotient if one was made, and else the search.
    pub fn size(&self) -> Search {
        match self.derived {
            Some(derived) => Search {
                figures: derived.figures,
                method: None,
            },
            None => self.search,
        }
    }

    /// The figures, and with `with_graph` the clock matrices or the projection.
    pub fn text(&self, with_graph: bool) -> String {
        let searched = self.search.text();
        let derivation = self.derived.map(|derived| derived.derivation);
        let mut text = match (&self.stopped, derivation) {
            (Some(reason), _) => format!("incomplete: {reason}\nso far {searched}\n"),
            (None, Some(Derivation::Projected)) => {
                format!("{}\nprojected from {searched}\n", self.size().text())
            }
            (None, Some(Derivation::Reduced(equivalence))) => format!(
                "{} modulo {} bisimilarity\nreduced from {searched}\n",
                counts(&self.size().figures),
                word(equivalence)
            ),
            (None, None) => format!("{searched}\n"),
        };
        text.extend(self.remarks.iter().map(|remark| format!("{remark}\n")));
        if with_graph && let Some(listed) = self.listed_graph() {
            text += &graph::text(&listed);
        }
        text
    }

    pub fn json(&self) -> Value {
        let mut object = json!({});
        self.size().add_to(&mut object);
        object["complete"] = self.stopped.is_none().into();
        if let Some(reason) = &self.stopped {
            object["reason"] = reason.as_str().into();
        }
        if !self.remarks.is_empty() {
            object["remarks"] = self.remarks.clone().into();
        }
        match self.derived.map(|derived| derived.derivation) {
            Some(Derivation::Projected) => self.search.add_to(&mut object["projected_from"]),
            Some(Derivation::Reduced(equivalence)) => {
                object["modulo"] = word(equivalence).into();
                self.search.add_to(&mut object["reduced_from"]);
            }
            None => {}
        }
        if let Some(listed) = self.listed_graph() {
            graph::add_to(&listed, &mut object);
        }
        object
    }

    /// `None` unless the graph was kept and is complete.
    pub fn aut(&self, silent: SilentLabel) -> Option<String> {
        Some(match self.complete_graph()? {
            KeptGraph::Labelled(graph) => aut::write(&graph.to_lts(), silent),
            KeptGraph::Numbered(lts) => aut::write(lts, silent),
        })
    }

    /// `None` unless the graph was kept and is complete.
    pub fn dot(&self) -> Option<String> {
        let caption = self
            .has_subsumption
            .then(|| caveat_sentence(&Caveat::Subsumption));
        Some(graph::dot(
            &labelled(self.complete_graph()?),
            caption.as_deref(),
        ))
    }

    /// `None` unless the graph was kept.
    pub fn picture(&self, highlights: &Highlights) -> Option<Picture> {
        let graph = labelled(self.graph.as_ref()?);
        let picture = graph::picture(&graph, self.stopped.is_none(), highlights);
        let caption = self
            .has_subsumption
            .then(|| NoteKind::Legend.note(SUBSUMPTION_CAPTION));
        Some(picture.with_notes(caption))
    }

    fn complete_graph(&self) -> Option<&KeptGraph> {
        self.graph.as_ref().filter(|_| self.stopped.is_none())
    }

    fn listed_graph(&self) -> Option<Cow<'_, StateGraph>> {
        self.graph.as_ref().filter(|_| self.is_listed).map(labelled)
    }
}

fn labelled(graph: &KeptGraph) -> Cow<'_, StateGraph> {
    match graph {
        KeptGraph::Labelled(graph) => Cow::Borrowed(graph),
        KeptGraph::Numbered(lts) => Cow::Owned(StateGraph::of_lts(lts)),
    }
}
