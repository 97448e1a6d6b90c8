//! Labels, each kept once. Two are the same if their texts are, but for blanks, escapes and the
//! order of the actions in a multi-action.

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};
use tmcrl_base::source::{Diagnostic, Span, counted};
use tmcrl_base::{Table, TableIndex};

use super::LabelId;
use super::escape::{Repertoire, escaped};

/// The text of the silent label.
pub const TAU: &str = "tau";
/// The text of a visible action that is called `tau`.
pub const VISIBLE_TAU: &str = "tau()";
/// A writer's habits with blanks run through all its labels, so a few pairs stand for the rest.
const MAX_NAMED_MERGES: usize = 5;

impl LabelId {
    pub const TAU: Self = Self(0);
    /// Marks successful termination. No text stands for it.
    pub const END: Self = Self(1);
}

/// From the form in which a label is compared to its first spelling.
#[derive(Clone, Debug)]
pub struct Labels(IndexMap<String, String, FxBuildHasher>);

impl Default for Labels {
    fn default() -> Self {
        Self(
            [TAU, " "]
                .map(|text| (text.to_owned(), text.to_owned()))
                .into_iter()
                .collect(),
        )
    }
}

pub(super) fn is_in_word(character: char) -> bool {
    character.is_alphanumeric() || matches!(character, '_' | '\'' | '-' | '^')
}

/// The form in which a label is compared. A label equals its escaped form, so files need no decoding.
pub(super) fn normal_form(label: &str) -> String {
    let label = escaped(label, Repertoire::Ascii);
    let mut actions = Vec::from_iter(action_parts(&label).map(plain));
    actions.sort_unstable();
    actions.join("|")
}

/// Without an empty list of arguments, and without blanks but for one between two words.
fn plain(action: &str) -> String {
    let is_letter_or_escape = |character: char| character.is_alphanumeric() || character == '%';
    let mut plain = String::with_capacity(action.len());
    for piece in action.split_whitespace() {
        if plain.ends_with(char::is_alphanumeric) && piece.starts_with(is_letter_or_escape) {
            plain.push(' ');
        }
        plain.push_str(piece);
    }
    match plain.strip_suffix("()") {
        Some(name) if name != TAU => name.to_owned(),
        _ => plain,
    }
}

/// For two spellings of one label, unless the other tools take them for one as well.
pub fn merge_warning(first: &str, second: &str, span: Option<Span>) -> Option<Diagnostic> {
    let [first_actions, second_actions] = [first, second].map(|label| {
        let mut actions = Vec::from_iter(action_parts(label));
        actions.sort_unstable();
        actions
    });
    (first_actions != second_actions).then(|| {
        Diagnostic::warning(
            span,
            format!("`{first}` and `{second}` are merged into one label"),
        )
        .help(
            "blanks, escapes and an empty `()` tell labels apart for mCRL2 and CADP, but not here",
        )
    })
}

/// The first few of these warnings about merged labels, and one that counts the rest.
pub fn first_merges(mut warnings: impl Iterator<Item = Diagnostic>) -> Vec<Diagnostic> {
    let mut first = Vec::from_iter(warnings.by_ref().take(MAX_NAMED_MERGES));
    let rest = warnings.count() as u64;
    if rest > 0 {
        first.push(Diagnostic::warning(
            None,
            format!("and {} of merged labels", counted(rest, "more pair")),
        ));
    }
    first
}

/// Whether two spellings of one label differ in more than how a writer of `.aut` files protects it.
pub fn differ_in_blanks(first: &str, second: &str) -> bool {
    let [first, second] = [first, second].map(|label| {
        let label = escaped(label, Repertoire::Ascii);
        let mut actions =
            Vec::from_iter(action_parts(&label).map(|action| action.trim_end_matches("()")));
        actions.sort_unstable();
        actions.join("|")
    });
    first != second
}

/// Of these distinct names of visible actions, each that has the label of an earlier one, after that one.
pub fn namesakes<'a>(
    names: impl IntoIterator<Item = &'a str>,
) -> impl Iterator<Item = [&'a str; 2]> {
    let mut first_names = FxHashMap::default();
    names.into_iter().filter_map(move |name| {
        let label = normal_form(if name == TAU { VISIBLE_TAU } else { name });
        let first = *first_names.entry(label).or_insert(name);
        (first != name).then_some([first, name])
    })
}

impl Labels {
    pub fn intern(&mut self, text: &str) -> LabelId {
        let entry = self.0.entry(normal_form(text));
        let id = LabelId::new(entry.index());
        entry.or_insert_with(|| text.to_owned());
        id
    }

    pub fn contains(&self, text: &str) -> bool {
        self.spelling(text).is_some()
    }

    /// The first spelling here of the label that `text` stands for.
    pub fn spelling(&self, text: &str) -> Option<&str> {
        self.0.get(&normal_form(text)).map(String::as_str)
    }

    pub(super) fn map<T>(&self, convert: impl Fn(&str) -> T) -> Table<LabelId, T> {
        self.0.values().map(|text| convert(text)).collect()
    }

    pub fn text(&self, id: LabelId) -> &str {
        &self.0[id.index()]
    }

    pub fn visible(&self) -> impl Iterator<Item = &str> + Clone {
        self.0
            .values()
            .skip(LabelId::END.index() + 1)
            .map(String::as_str)
    }

    /// The labels that `rename` makes of the visible ones, and the new number of each.
    pub fn renamed(&self, rename: impl Fn(&str) -> String) -> (Self, Table<LabelId, LabelId>) {
        let mut labels = Self::default();
        let numbers = self.renumber(|text| labels.intern(&rename(text)));
        (labels, numbers)
    }

    /// What `new` makes of each visible label. The other two stay.
    pub(super) fn renumber(&self, mut new: impl FnMut(&str) -> LabelId) -> Table<LabelId, LabelId> {
        let ids = (0..self.0.len()).map(LabelId::new);
        ids.map(|id| {
            if id <= LabelId::END {
                id
            } else {
                new(self.text(id))
            }
        })
        .collect()
    }
}

/// The actions that happen together in a label such as `P@a|Q@b(1)`.
pub fn action_parts(label: &str) -> impl Iterator<Item = &str> + Clone {
    let mut depth = 0;
    label.split(move |character| {
        depth += i32::from(character == '(') - i32::from(character == ')');
        character == '|' && depth == 0
    })
}

/// Whether an action such as `a(1)`, `P@a` or `a !1` is called `name`, with or without its owner.
pub fn has_name(action: &str, name: &str) -> bool {
    let starts = |text: &str| {
        text.trim()
            .strip_prefix(name)
            .is_some_and(|rest| rest.is_empty() || rest.trim_start().starts_with(['(', '!', '?']))
    };
    starts(action)
        || action
            .split_once('@')
            .is_some_and(|(_, event)| starts(event))
}
