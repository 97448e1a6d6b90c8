//! The rows of a log, and the actions of a model that they can stand for.

use rustc_hash::FxHashSet;
use tmcrl_term::logic::{Sort, Spell, Term};
use tmcrl_term::rewriter::Rewriter;

use crate::{Action, ActionPart, Model};

#[derive(Clone, Debug)]
pub struct Row {
    pub line: u64,
    pub time: Term,
    pub action: LoggedAction,
    /// Whether some receiver missed it, if the log says.
    pub is_lost: Option<bool>,
    /// Who gave this command, if the log says that it was not the model.
    pub given_by: Option<String>,
}

/// An action as it is logged: `M(appr)`, or `P@a|Q@b` for edges that move together.
#[derive(Clone, Debug)]
pub struct LoggedAction {
    pub text: String,
    pub parts: Vec<LoggedPart>,
    /// The cell, if `text` lacks quotes or invisible characters that it has at its ends.
    pub untrimmed: Option<String>,
}

#[derive(Clone, Debug)]
pub struct LoggedPart {
    pub owner: Option<String>,
    pub name: String,
    pub arguments: Vec<Argument>,
}

#[derive(Clone, Debug)]
pub struct Argument {
    /// As it is written.
    pub text: String,
    /// What that is as a term of the specification, for whoever knows its data types to fill in.
    pub value: Option<Term>,
    pub number: Option<Term>,
}

/// Settles which action each row names, now that the model's names are known.
pub fn resolve_names(rows: &mut [Row], model: &Model) {
    let labels = model.edges.values().filter_map(|edge| edge.label.as_ref());
    let names = FxHashSet::from_iter(labels.map(|label| label.action.as_str()));
    for row in rows.iter_mut() {
        row.action.prefer_exact_name(&names);
    }
}

impl LoggedAction {
    /// A transition of a net may have any name. So a cell that is the very name of an action stands
    /// for that action alone, whatever its quotes, brackets and bars would otherwise mean.
    fn prefer_exact_name(&mut self, names: &FxHashSet<&str>) {
        let Some(name) = self
            .untrimmed
            .iter()
            .chain([&self.text])
            .find(|name| names.contains(name.as_str()))
        else {
            return;
        };
        self.text = name.clone();
        self.parts = vec![LoggedPart {
            owner: None,
            name: self.text.clone(),
            arguments: Vec::new(),
        }];
    }

    fn is_tau(&self) -> bool {
        matches!(self.text.as_str(), "tau" | "τ")
    }

    pub fn arguments(&mut self) -> impl Iterator<Item = &mut Argument> {
        self.parts.iter_mut().flat_map(|part| &mut part.arguments)
    }

    /// Whether this can stand for a step with an edge that is labelled `name`.
    pub fn mentions(&self, name: &str) -> bool {
        name == "tau" && self.is_tau() || self.parts.iter().any(|part| part.name == name)
    }

    /// The condition under which this stands for `action`. It names all of its parts, in any
    /// order, or one of them without an owner.
    pub fn matches(&self, action: &Action, spell: Spell<'_>, rewriter: &Rewriter) -> Term {
        match (&self.parts[..], &action.0[..]) {
            (_, []) => Term::truth(self.is_tau()),
            ([only], parts) if only.owner.is_none() => {
                Term::any(parts.iter().map(|part| only.matches(part, spell, rewriter)))
            }
            (logged, parts) if logged.len() == parts.len() => match paired(logged, parts) {
                Some(pairs) => Term::all(
                    pairs
                        .into_iter()
                        .map(|(logged, part)| logged.matches(part, spell, rewriter)),
                ),
                None => Term::truth(false),
            },
            _ => Term::truth(false),
        }
    }
}

/// Gives each logged part one of its own, and those with an owner first. Parts that move together
/// have no arguments, so it does not matter which of several the others get.
fn paired<'a>(
    logged: &'a [LoggedPart],
    parts: &'a [ActionPart],
) -> Option<Vec<(&'a LoggedPart, &'a ActionPart)>> {
    let mut logged = Vec::from_iter(logged);
    let mut left = Vec::from_iter(parts);
    logged.sort_by_key(|part| part.owner.is_none());
    let pair = |logged: &'a LoggedPart| {
        let position = left.iter().position(|part| logged.names(part))?;
        Some((logged, left.swap_remove(position)))
    };
    logged.into_iter().map(pair).collect()
}

impl LoggedPart {
    fn names(&self, part: &ActionPart) -> bool {
        self.name == part.name
            && (self.owner.is_none() || self.owner == part.owner)
            && self.arguments.len() == part.arguments.len()
    }

    fn matches(&self, part: &ActionPart, spell: Spell<'_>, rewriter: &Rewriter) -> Term {
        if !self.names(part) {
            return Term::truth(false);
        }
        let mut conditions = Vec::new();
        for (
            Argument {
                text,
                value,
                number,
            },
            term,
        ) in self.arguments.iter().zip(&part.arguments)
        {
            let bare = |text: &str| text.replace(char::is_whitespace, "");
            let mut is_spelt = |value: &Term| bare(&spell(value)) == bare(text);
            conditions.push(match (term.sort(), number, value) {
                (sort, Some(number), _) if sort.is_numeric() => rewriter.equals(term, number),
                _ if !term.has_variables() && is_spelt(term) => Term::truth(true),
                (sort, _, Some(value)) if value.sort() == sort => rewriter.equals(term, value),
                (Sort::Opaque(_), ..) => Term::truth(false),
                _ if term.is_value() => Term::truth(false),
                (sort, ..) => Term::any(
                    sort.values()
                        .iter()
                        .filter(|value| is_spelt(value))
                        .map(|value| rewriter.equals(term, value)),
                ),
            });
        }
        Term::all(conditions)
    }
}
