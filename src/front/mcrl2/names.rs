//! Names that mCRL2 accepts, no two of them alike.

use std::cell::RefCell;
use std::collections::BTreeSet;

use indexmap::IndexMap;
use rustc_hash::FxHashSet;

/// mCRL2 has one grammar for processes, formulas and equation systems, so the keywords of all count.
const KEYWORDS: &str = "act allow Bag block Bool comm condeq condsm cons delay delta dist div end eqinf eqn eqninf \
    exists false FBag forall form FSet glob hide in inf init Int lambda List map mod mu Nat nil nu pbes Pos pres proc \
    Real rename Set sort struct sum sup tau true val var whr yaled";
/// Its functions, which no constant or variable may be called, and the action that it adds.
const BUILT_IN: &str = "abs Bag2Set ceil count exp floor head if Int2Nat Int2Pos Int2Real max min Nat2Int Nat2Pos \
    Nat2Real pick Pos2Int Pos2Nat Pos2Real pred Real2Int Real2Nat Real2Pos rhead round rtail Set2Bag sqrt succ tail \
    Terminate";

/// mCRL2 keeps these apart, but for actions and processes.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Kind {
    Sort,
    Data,
    Action,
    Process,
}

/// A name stays as it is wherever it can, since those of actions and constants show in the labels
/// of a state space. Any other gets `_` until it is new, and no word of mCRL2 ends in that.
pub struct Names {
    /// Every name in the specification.
    words: BTreeSet<String>,
    actions: FxHashSet<String>,
    renamed: RefCell<IndexMap<(Kind, String), String>>,
}

impl Names {
    pub fn new(words: BTreeSet<String>, actions: FxHashSet<String>) -> Self {
        Self {
            words,
            actions,
            renamed: RefCell::default(),
        }
    }

    pub fn spell(&self, kind: Kind, name: &str) -> String {
        let starts_with_prime = name.starts_with('\'');
        let is_reserved = KEYWORDS
            .split(' ')
            .chain(BUILT_IN.split(' '))
            .any(|word| word == name);
        let is_an_action_too = kind == Kind::Process && self.actions.contains(name);
        if !starts_with_prime && !is_reserved && !is_an_action_too {
            return name.to_owned();
        }
        let mut renamed = self.renamed.borrow_mut();
        let key = (kind, name.to_owned());
        if let Some(known) = renamed.get(&key) {
            return known.clone();
        }
        let mut fresh = if starts_with_prime {
            format!("_{name}")
        } else {
            format!("{name}_")
        };
        while self.words.contains(&fresh) || renamed.values().any(|taken| *taken == fresh) {
            fresh.push('_');
        }
        renamed.insert(key, fresh.clone());
        fresh
    }

    /// A line for each name that was changed.
    pub fn comments(&self) -> String {
        let comment = |((kind, name), fresh): (&(Kind, String), &String)| {
            let kind = match kind {
                Kind::Sort => "sort",
                Kind::Data => "name",
                Kind::Action => "action",
                Kind::Process => "process",
            };
            format!("% The {kind} `{name}` is now `{fresh}`.\n")
        };
        self.renamed.borrow().iter().map(comment).collect()
    }
}
