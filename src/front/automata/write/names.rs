//! Names that the format accepts, and the arrays that variables are declared in.

use std::ops::RangeInclusive;
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};
use tmcrl_model::{Edge, ModelParts, Slot, Value};
use tmcrl_term::logic::{Constants, Node, Sort, Term};

const KEYWORDS: [&str; 8] = [
    "clock", "edge", "event", "int", "location", "process", "sync", "system",
];
const STATEMENT_WORDS: [&str; 8] = ["if", "then", "else", "end", "while", "do", "local", "nop"];

/// Hands out names that differ from each other.
#[derive(Clone, Default)]
pub struct Namespace {
    /// Each is only for those who ask for it as it is.
    kept: Rc<FxHashSet<String>>,
    taken: FxHashSet<String>,
    /// The last suffix that was tried for each name.
    counts: FxHashMap<String, usize>,
}

impl Namespace {
    /// Those of `names` that the format accepts stay as they are, whoever asks first.
    pub fn keeping<'a>(names: impl IntoIterator<Item = &'a str>) -> Self {
        Self {
            kept: Rc::new(names.into_iter().map(str::to_owned).collect()),
            ..Self::default()
        }
    }

    pub fn fresh(&mut self, wanted: &str) -> String {
        self.grant(wanted, plain(wanted))
    }

    /// For a name that expressions use, where it can have no dot.
    pub fn fresh_variable(&mut self, wanted: &str) -> String {
        let suffix = if STATEMENT_WORDS.contains(&wanted) {
            "_"
        } else {
            ""
        };
        self.grant(wanted, plain(&(wanted.replace('.', "_") + suffix)))
    }

    fn grant(&mut self, wanted: &str, plain: String) -> String {
        let mut name = plain.clone();
        let count = self.counts.entry(plain.clone()).or_insert(1);
        while name != wanted && self.kept.contains(&name) || !self.taken.insert(name.clone()) {
            *count += 1;
            name = format!("{plain}_{count}");
        }
        name
    }
}

pub fn plain(name: &str) -> String {
    let mut name = name
        .replace([']', ')'], "")
        .replace(|c: char| !c.is_ascii_alphanumeric() && c != '.', "_");
    if !name.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_') {
        name.insert(0, '_');
    }
    if KEYWORDS.contains(&name.as_str()) {
        name + "_"
    } else {
        name
    }
}

/// The action of an edge, with its arguments if they are constants: `M_appr`.
pub fn event(model: &ModelParts, edge: &Edge) -> Option<String> {
    let label = edge.label.as_ref()?;
    let arguments: Option<Vec<String>> = label
        .arguments
        .iter()
        .map(|&id| constant(&model.formulas[id]))
        .collect();
    Some(
        [vec![label.action.clone()], arguments.unwrap_or_default()]
            .concat()
            .join("_"),
    )
}

pub fn constant(term: &Term) -> Option<String> {
    match term.node() {
        Node::Bool(value) => Some(value.to_string()),
        Node::Constant(sort, index) => Some(match &sort.constants {
            Constants::Named(names) => names[*index as usize].clone(),
            Constants::Numbered { first } => (first + index).to_string(),
        }),
        _ => Some(
            term.as_rational()?
                .to_string()
                .replace('-', "minus_")
                .replace('/', "_over_"),
        ),
    }
}

/// An integer without bounds gets the widest range that TChecker takes.
pub fn range(slot: &Slot) -> RangeInclusive<Value> {
    const LARGEST: Value = Value::MAX - 1;
    slot.range.clone().unwrap_or_else(|| match slot.var.sort() {
        Sort::Bool => 0..=1,
        Sort::Finite(sort) => 0..=Value::try_from(sort.size - 1).unwrap_or(LARGEST),
        sort if sort.is_nonnegative() => 0..=LARGEST,
        _ => -LARGEST..=LARGEST,
    })
}

/// Variables that are declared together.
pub struct Array {
    pub name: String,
    pub first: usize,
    pub length: usize,
}

/// Joins the variables named `a[0]`, `a[1]` and so on, which are in a row and `are_alike`.
pub fn arrays(names: &[&str], are_alike: impl Fn(usize, usize) -> bool) -> Vec<Array> {
    let mut arrays: Vec<Array> = Vec::new();
    for (index, name) in names.iter().enumerate() {
        match arrays.last_mut() {
            Some(last)
                if *name == format!("{}[{}]", last.name, last.length)
                    && are_alike(last.first, index) =>
            {
                last.length += 1
            }
            _ => arrays.push(Array {
                name: name.strip_suffix("[0]").unwrap_or(name).to_owned(),
                first: index,
                length: 1,
            }),
        }
    }
    arrays
}
