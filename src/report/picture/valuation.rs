//! The values of the states in one picture, chosen so that states that differ read differently.

use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxHashMap, FxHashSet};

use super::text::{Passage, short_names, unbroken};

const COLUMNS: usize = 36;

/// Names with their values. A value with an empty name stands alone.
pub type Valuation = Vec<(String, String)>;

#[derive(Clone, Copy)]
pub enum Arrangement {
    /// As many values on a line as fit.
    Packed,
    /// One value on each line.
    Listed,
}

/// Why a variable is shown, the strongest reason first. Those of the first two are never left out.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Relevance {
    Read,
    /// It tells two states apart that no variable before it does.
    Distinguishing,
    Varying,
    Constant,
}

impl Arrangement {
    fn max_values(self) -> usize {
        match self {
            Self::Packed => 24,
            Self::Listed => 6,
        }
    }

    fn spell<'a>(self, values: impl Iterator<Item = (&'a str, &'a str)>) -> String {
        let (equals, separator) = match self {
            Self::Packed => ("=", " "),
            Self::Listed => (" = ", "\n"),
        };
        let assignment = |(name, value): (&str, &str)| match name {
            "" => unbroken(value),
            _ => unbroken(&format!("{name}{equals}{value}")),
        };
        Vec::from_iter(values.map(assignment)).join(separator)
    }
}

/// One passage for each state. The variables that a query has `read` come first.
pub fn passages(
    states: &[Valuation],
    read: &FxHashSet<String>,
    arrangement: Arrangement,
) -> Vec<Passage> {
    let short = short_names(states.iter().flatten().map(|(name, _)| name.as_str()));
    let relevance = relevance(states, short.keys().copied(), read);
    let passage = |state: &Valuation| {
        let rank = |position: &usize| relevance[state[*position].0.as_str()];
        let mut shown = Vec::from_iter(0..state.len());
        shown.sort_by_key(rank);
        let needed = shown.partition_point(|position| rank(position) <= Relevance::Distinguishing);
        shown.truncate(needed.max(arrangement.max_values()));
        shown.sort_by_key(|position| (rank(position) != Relevance::Read, *position));

        let values = || shown.iter().map(|&position| &state[position]);
        let text = arrangement
            .spell(values().map(|(name, value)| (&*short[name.as_str()], value.as_str())));
        let whole =
            Arrangement::Listed.spell(state.iter().map(|(name, value)| (&**name, &**value)));
        let passage = Passage::new(&text, COLUMNS).lacking(state.len() - shown.len(), &whole);
        let is_shortened = values().any(|(name, _)| short[name.as_str()] != *name);
        if is_shortened || passage.tooltip.is_some() {
            passage.standing_for(&whole)
        } else {
            passage
        }
    };
    states.iter().map(passage).collect()
}

/// Refines a partition of the states by one variable after the other, those that are read first.
fn relevance<'a>(
    states: &[Valuation],
    names: impl Iterator<Item = &'a str>,
    read: &FxHashSet<String>,
) -> IndexMap<&'a str, Relevance> {
    let mut names = Vec::from_iter(names);
    names.sort_by_key(|name| !read.contains(*name));
    let tables: Vec<FxHashMap<&str, &str>> = states
        .iter()
        .map(|state| {
            state
                .iter()
                .map(|(name, value)| (&**name, &**value))
                .collect()
        })
        .collect();

    let mut classes = vec![0; states.len()];
    let mut class_count = 1;
    let mut relevance = IndexMap::new();
    for name in names {
        let mut refined = IndexSet::new();
        for (class, table) in classes.iter_mut().zip(&tables) {
            *class = refined.insert_full((*class, table.get(name))).0;
        }
        let reason = if read.contains(name) {
            Relevance::Read
        } else if refined.len() > class_count {
            Relevance::Distinguishing
        } else if tables
            .iter()
            .any(|table| table.get(name) != tables[0].get(name))
        {
            Relevance::Varying
        } else {
            Relevance::Constant
        };
        relevance.insert(name, reason);
        class_count = refined.len();
    }
    relevance
}
