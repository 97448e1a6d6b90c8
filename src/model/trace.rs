//! Timed traces.

use tmcrl_term::logic::{Substitution, Term};

use super::{Model, Step};

#[derive(Clone, Debug)]
pub struct Trace {
    /// Values of the symbolic parameters, and of the rate, for which it was found.
    pub parameters: Substitution,
    /// The values of the model's `shown` terms in the initial state.
    pub start: Vec<Term>,
    pub events: Vec<Event>,
    pub ending: Ending,
    /// The values of the model's variables, clocks included, in the state that a search has led it
    /// to.
    pub goal: Option<Substitution>,
}

impl Trace {
    /// A trace for those values of the parameters, with nothing in it yet.
    pub fn empty(parameters: Substitution) -> Self {
        Self {
            parameters,
            start: Vec::new(),
            events: Vec::new(),
            ending: Ending::default(),
            goal: None,
        }
    }
}

#[derive(Clone, Debug)]
pub struct Event {
    pub time: Term,
    pub action: Action,
    /// The components that missed it.
    pub lost: Vec<String>,
    /// The values of the model's `shown` terms after it.
    pub state: Vec<Term>,
}

/// What follows the last event.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub enum Ending {
    /// Nothing that matters.
    #[default]
    Open,
    /// The state in question is reached by waiting until this time.
    Waits(Term),
    /// Time passes for ever.
    Idles,
    Deadlock,
    Terminated,
    /// The events from this one on can be repeated for ever.
    Loops(usize),
}

/// The labels of a step's edges; none is `tau`.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Action(pub Vec<ActionPart>);

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ActionPart {
    pub owner: Option<String>,
    pub name: String,
    pub arguments: Vec<Term>,
}

impl Action {
    pub fn of(model: &Model, step: &Step, values: &Substitution) -> Self {
        let labels = step
            .edges
            .iter()
            .filter_map(|&edge| model.edges[edge].label.as_ref());
        let part = |label: &super::Label| ActionPart {
            owner: label.owner.clone(),
            name: label.action.clone(),
            arguments: label
                .arguments
                .iter()
                .map(|&id| values.apply(&model.formulas[id]))
                .collect(),
        };
        Self(labels.map(part).collect())
    }

    pub fn is_tau(&self) -> bool {
        self.0.is_empty()
    }

    /// As traces and logs spell it, given how terms are spelt.
    pub fn text(&self, spell: &mut dyn FnMut(&Term) -> String) -> String {
        if self.is_tau() {
            return "tau".to_owned();
        }
        let mut text = |part: &ActionPart| {
            let owner = part
                .owner
                .as_ref()
                .map(|owner| format!("{owner}@"))
                .unwrap_or_default();
            match part
                .arguments
                .iter()
                .map(&mut *spell)
                .collect::<Vec<_>>()
                .as_slice()
            {
                [] => format!("{owner}{}", part.name),
                arguments => format!("{owner}{}({})", part.name, arguments.join(", ")),
            }
        };
        self.0.iter().map(&mut text).collect::<Vec<_>>().join("|")
    }
}
