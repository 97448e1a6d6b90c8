//! What the core gives back.

use tmcrl_base::Table;
use tmcrl_base::number::Signs;
use tmcrl_model::{Trace, Value};
use tmcrl_term::logic::Term;

use super::{Figures, GraphStep, GraphStepId, Stop};

#[derive(Clone, Debug)]
pub struct Answer {
    pub verdict: Verdict,
    /// Replayed on the model.
    pub trace: Option<Trace>,
    pub measure: Option<Measure>,
    /// Sentences on what the verdict rests on, such as ignoring Zeno cycles.
    pub remarks: Vec<String>,
    pub figures: Figures,
    pub method: Method,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Verdict {
    Holds,
    /// With the reason, as a sentence.
    Fails(String),
    Unknown(Stop),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Measure {
    Bounds(Interval),
    Share(Term),
}

/// An end that is `None` is infinite.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Interval {
    pub low: Option<End>,
    pub high: Option<End>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct End {
    pub value: Term,
    pub is_included: bool,
}

impl Interval {
    /// The least interval around both, whose ends must be comparable.
    pub fn hull(&self, other: &Self) -> Self {
        let outer = |a: &Option<End>, b: &Option<End>, side: Signs| {
            let a = a.as_ref()?;
            let b = b.as_ref()?;
            let is_outer = if a.value == b.value {
                a.is_included
            } else {
                a.value.compared(side, &b.value).is_true()
            };
            Some(if is_outer { a } else { b }.clone())
        };
        Self {
            low: outer(&self.low, &other.low, Signs::LESS),
            high: outer(&self.high, &other.high, Signs::GREATER),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Method {
    Zones,
    Polyhedra,
}

/// How finely symbolic states are told apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Precision {
    /// Keeps which states are reachable.
    Simulation,
    /// Also keeps what each state cannot do.
    Bisimulation,
    /// No abstraction or subsumption, but clocks that will not be read are dropped.
    Exact,
    /// Every clock is kept.
    Full,
}

impl Precision {
    /// Whether a state stands only for itself, and not for those that it includes.
    pub fn is_exact(self) -> bool {
        matches!(self, Self::Exact | Self::Full)
    }
}

#[derive(Clone, Debug)]
pub struct Exploration {
    pub figures: Figures,
    /// `None` if it is complete.
    pub stop: Option<Stop>,
    pub method: Method,
    /// Only if it was asked for. Its sizes are those in `figures`.
    pub graph: Option<Graph>,
}

#[derive(Clone, Debug, Default)]
pub struct Graph {
    /// Empty if only the arcs were asked for.
    pub nodes: Vec<GraphNode>,
    /// Positions among the nodes.
    pub initial: Vec<usize>,
    pub terminated: Vec<usize>,
    pub steps: Table<GraphStepId, GraphStep>,
    /// In the order of their sources.
    pub arcs: Vec<GraphArc>,
}

#[derive(Clone, Debug)]
pub struct GraphNode {
    pub slots: Vec<Value>,
    /// On the model's reals.
    pub constraint: Term,
    /// With `Precision::Full`: entry (i, j) is the range of clock j minus clock i, in the model's order.
    pub matrix: Vec<Vec<Interval>>,
}

/// `Watch::admit` keeps positions among the nodes within a `u32`.
#[derive(Clone, Copy, Debug)]
pub struct GraphArc {
    pub source: u32,
    pub target: u32,
    pub step: GraphStepId,
}
