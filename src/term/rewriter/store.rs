//! Hash-consed terms: equal terms have equal numbers, and each remembers its normal form.

use std::cmp::Ordering;
use std::collections::VecDeque;
use std::hash::BuildHasher;

use crate::terms::{Sort, Term};
use hashbrown::HashTable;
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};
use tmcrl_base::number::Rational;
use tmcrl_base::{Table, TableIndex};

/// As `table_indices`, in half the space.
macro_rules! short_indices {
    ($($name:ident),*) => {$(
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $name(u32);

        impl TableIndex for $name {
            #[inline]
            fn new(index: usize) -> Self {
                Self(index as u32)
            }

            #[inline]
            fn index(self) -> usize {
                self.0 as usize
            }
        }
    )*};
}

short_indices!(TermId, AtomId, SymbolId, UnknownId);

impl TermId {
    pub const FALSE: Self = Self(0);
    pub const TRUE: Self = Self(1);
    const UNSEEN: Self = Self(u32::MAX);
    const UNDER_WAY: Self = Self(u32::MAX - 1);

    pub fn truth(value: bool) -> Self {
        Self(value.into())
    }

    pub fn as_truth(self) -> Option<bool> {
        (self.0 < 2).then_some(self == Self::TRUE)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Head {
    /// A value of a built-in sort or of an enumeration, or else a term that is not looked into.
    Atom(AtomId),
    Symbol(SymbolId),
    /// A variable that narrowing or unification gives a value.
    Unknown(UnknownId),
}

#[derive(Clone)]
struct Node {
    head: Head,
    start: u32,
    arity: u32,
    /// When written out as a tree.
    size: u32,
    normal: TermId,
    is_open: bool,
    flaws: Flaws,
}

/// What keeps a normal form from being a plain value, anywhere in it.
#[derive(Clone, Copy, Default)]
pub struct Flaws {
    /// A stuck number, truth value or element of an enumeration, whose value is not known.
    pub stuck_value: bool,
    /// A constructor with a negative argument where `Nat` or `Time` is declared.
    pub negative_argument: bool,
}

#[derive(Clone)]
pub struct TermStore {
    nodes: Table<TermId, Node>,
    arguments: Vec<TermId>,
    table: HashTable<TermId>,
    atoms: IndexSet<Term, FxBuildHasher>,
    unknowns: IndexSet<(u32, Sort), FxBuildHasher>,
}

/// What an atom holds on the heap, roughly.
const BYTES_PER_ATOM: usize = 200;

impl Default for TermStore {
    fn default() -> Self {
        let mut terms = Self {
            nodes: Table::default(),
            arguments: Vec::new(),
            table: HashTable::new(),
            atoms: IndexSet::default(),
            unknowns: IndexSet::default(),
        };
        // They get the numbers `TermId::FALSE` and `TermId::TRUE`.
        terms.atom(&Term::truth(false));
        terms.atom(&Term::truth(true));
        terms
    }
}

impl TermStore {
    pub fn count(&self) -> usize {
        self.nodes.len()
    }

    pub fn bytes(&self) -> usize {
        self.count() * size_of::<Node>()
            + size_of_val(self.arguments.as_slice())
            + self.table.allocation_size()
            + self.atoms.len() * BYTES_PER_ATOM
    }

    pub fn apply(&mut self, symbol: SymbolId, arguments: &[TermId]) -> TermId {
        self.intern(Head::Symbol(symbol), arguments, false)
    }

    pub fn atom(&mut self, term: &Term) -> TermId {
        let atom = AtomId::new(self.atoms.insert_full(term.clone()).0);
        self.leaf(Head::Atom(atom), !term.is_value())
    }

    pub fn unknown(&mut self, number: u32, sort: &Sort) -> TermId {
        let unknown = UnknownId::new(self.unknowns.insert_full((number, sort.clone())).0);
        self.leaf(Head::Unknown(unknown), true)
    }

    fn leaf(&mut self, head: Head, is_open: bool) -> TermId {
        let id = self.intern(head, &[], is_open);
        self.set_normal(id, id);
        id
    }

    fn intern(&mut self, head: Head, arguments: &[TermId], is_open: bool) -> TermId {
        let Self {
            nodes,
            arguments: all,
            table,
            ..
        } = self;
        let parts = |id: &TermId| {
            let node = &nodes[*id];
            (
                node.head,
                &all[node.start as usize..][..node.arity as usize],
            )
        };
        let hash = FxBuildHasher.hash_one((head, arguments));
        if let Some(&known) = table.find(hash, |id| parts(id) == (head, arguments)) {
            return known;
        }
        table.insert_unique(hash, TermId::new(nodes.len()), |id| {
            FxBuildHasher.hash_one(parts(id))
        });
        let node = Node {
            head,
            start: all.len() as u32,
            arity: arguments.len() as u32,
            size: arguments.iter().fold(1u32, |size, &argument| {
                size.saturating_add(nodes[argument].size)
            }),
            normal: TermId::UNSEEN,
            is_open: is_open || arguments.iter().any(|&argument| nodes[argument].is_open),
            flaws: Flaws::default(),
        };
        all.extend_from_slice(arguments);
        nodes.push(node)
    }

    pub fn head(&self, term: TermId) -> Head {
        self.nodes[term].head
    }

    pub fn symbol(&self, term: TermId) -> Option<SymbolId> {
        if let Head::Symbol(symbol) = self.head(term) {
            Some(symbol)
        } else {
            None
        }
    }

    pub fn arguments(&self, term: TermId) -> &[TermId] {
        let node = &self.nodes[term];
        &self.arguments[node.start as usize..][..node.arity as usize]
    }

    pub fn size(&self, term: TermId) -> u32 {
        self.nodes[term].size
    }

    /// Whether something in it has no value yet.
    pub fn is_open(&self, term: TermId) -> bool {
        self.nodes[term].is_open
    }

    /// Of a normal form.
    pub fn flaws(&self, term: TermId) -> Flaws {
        self.nodes[term].flaws
    }

    /// Gives a normal form the flaws of its head, and those of its arguments.
    pub fn set_flaws(&mut self, term: TermId, mut flaws: Flaws) {
        for &argument in self.arguments(term) {
            flaws.stuck_value |= self.flaws(argument).stuck_value;
            flaws.negative_argument |= self.flaws(argument).negative_argument;
        }
        self.nodes[term].flaws = flaws;
    }

    pub fn as_atom(&self, term: TermId) -> Option<&Term> {
        if let Head::Atom(atom) = self.head(term) {
            Some(&self.atoms[atom.index()])
        } else {
            None
        }
    }

    pub fn as_number(&self, term: TermId) -> Option<&Rational> {
        self.as_atom(term)?.as_rational()
    }

    pub fn is_negative(&self, term: TermId) -> bool {
        self.as_number(term)
            .is_some_and(|number| number.sign().is_lt())
    }

    pub fn as_unknown(&self, term: TermId) -> Option<&(u32, Sort)> {
        if let Head::Unknown(unknown) = self.head(term) {
            Some(&self.unknowns[unknown.index()])
        } else {
            None
        }
    }

    pub fn normal(&self, term: TermId) -> Option<TermId> {
        Some(self.nodes[term].normal).filter(|normal| *normal < TermId::UNDER_WAY)
    }

    pub fn set_normal(&mut self, term: TermId, normal: TermId) {
        self.nodes[term].normal = normal;
    }

    /// Notes that its normal form is being sought. False if it already was.
    pub fn begin(&mut self, term: TermId) -> bool {
        std::mem::replace(&mut self.nodes[term].normal, TermId::UNDER_WAY) != TermId::UNDER_WAY
    }

    pub fn abandon(&mut self, term: TermId) {
        self.set_normal(term, TermId::UNSEEN);
    }

    /// Orders tuples of terms without unknowns by their form alone, whatever their numbers: the
    /// smaller first, and then by their heads, level by level.
    pub fn compare_forms(&self, left: &[TermId], right: &[TermId]) -> Ordering {
        let size = |tuple: &[TermId]| {
            tuple
                .iter()
                .map(|&term| u64::from(self.size(term)))
                .sum::<u64>()
        };
        if size(left) != size(right) {
            return size(left).cmp(&size(right));
        }
        let mut pending = VecDeque::from_iter(left.iter().zip(right));
        while let Some((&a, &b)) = pending.pop_front() {
            if a == b {
                continue;
            }
            let head = |term: TermId| (self.symbol(term), self.as_atom(term));
            match head(a).cmp(&head(b)) {
                Ordering::Equal => pending.extend(self.arguments(a).iter().zip(self.arguments(b))),
                order => return order,
            }
        }
        Ordering::Equal
    }

    /// The open subterms of `roots`, each once and after its arguments.
    fn open_parts(&self, roots: &[TermId]) -> IndexSet<TermId, FxBuildHasher> {
        let mut parts = IndexSet::default();
        let mut pending = Vec::from_iter(roots.iter().rev().copied());
        while let Some(&term) = pending.last() {
            let is_due = |argument: &TermId| self.is_open(*argument) && !parts.contains(argument);
            match self.arguments(term).iter().copied().find(is_due) {
                Some(argument) => pending.push(argument),
                None => {
                    pending.pop();
                    if self.is_open(term) {
                        parts.insert(term);
                    }
                }
            }
        }
        parts
    }

    /// In the order of their numbers.
    pub fn unknowns_in(&self, roots: &[TermId]) -> Vec<TermId> {
        let mut found = Vec::from_iter(self.open_parts(roots));
        found.retain(|&part| self.as_unknown(part).is_some());
        found.sort_by_key(|&unknown| self.as_unknown(unknown).map(|(number, _)| *number));
        found
    }

    pub fn substitute(&mut self, roots: &mut [TermId], unknown: TermId, value: TermId) {
        let mut images = FxHashMap::from_iter([(unknown, value)]);
        for part in self.open_parts(roots) {
            let Some(symbol) = self.symbol(part) else {
                continue;
            };
            let arguments = self
                .arguments(part)
                .iter()
                .map(|argument| *images.get(argument).unwrap_or(argument));
            let image = self.apply(symbol, &Vec::from_iter(arguments));
            images.insert(part, image);
        }
        for root in roots.iter_mut() {
            *root = *images.get(root).unwrap_or(root);
        }
    }
}
