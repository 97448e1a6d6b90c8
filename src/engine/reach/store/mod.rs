//! The states that one shard of a search has found, in flat vectors: each valuation of the slots
//! once, with the list of its sets that no other covers (the passed list of Bengtsson and Yi 2004).

mod layout;
mod sets;
mod valuations;

use serde::{Deserialize, Serialize};

pub use self::layout::Layout;
pub use self::sets::{SetId, SetStore, Signature};
use self::valuations::{ValuationId, Valuations};

/// The number of a node within its store.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct LocalId(u32);

impl LocalId {
    const NONE: Self = Self(u32::MAX);

    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// One of the stores among which the valuations of a search are divided.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct ShardId(pub u16);

impl ShardId {
    #[inline]
    pub fn index(self) -> usize {
        self.0.into()
    }
}

/// Where a node is. It depends on the number of threads, so no result may show it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Address {
    pub shard: ShardId,
    pub node: LocalId,
}

/// How a node was reached.
#[derive(Clone, Copy)]
pub struct Origin {
    /// `None` for an initial node.
    pub parent: Option<Address>,
    /// Its position among the parent's successors.
    pub ordinal: u32,
}

/// Enums with data would make this a third larger.
struct Node {
    valuation: ValuationId,
    /// Its `SetId`, or once it is covered the `LocalId` of the node that covers it.
    content: u32,
    parent: LocalId,
    parent_shard: ShardId,
    ordinal: u32,
    transitions: u32,
    /// As in `Covering`.
    rank: u8,
    flags: u8,
}

const STUCK: u8 = 1;
const EXPANDED: u8 = 2;
const COVERED: u8 = 4;

impl Node {
    #[inline]
    fn has(&self, flag: u8) -> bool {
        self.flags & flag != 0
    }
}

/// The nodes of one valuation that are not covered.
#[derive(Clone, Copy)]
enum Uncovered {
    None,
    One(LocalId),
    /// The number of their list.
    Many(u32),
}

#[derive(Clone, Copy)]
struct ListEntry {
    signature: Signature,
    node: LocalId,
}

/// When a stored node stands for a candidate.
#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Subsumption {
    Inclusion,
    /// Then the candidate covers no node either.
    Equality,
}

/// Which of the nodes that a new one includes it takes the place of.
#[derive(Clone, Copy)]
pub enum Eviction {
    Any,
    /// Those that are expanded, and those from this number on, which are as deep as the new one.
    /// To drop any other would lengthen the paths through it.
    ExpandedOrAsDeep {
        depth_start: usize,
    },
}

/// What a new node took the place of.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub struct Covering {
    pub covered: u32,
    /// Those of them that had been expanded.
    pub wasted: u32,
    /// The most expanded nodes in a line of which each covered the one before.
    pub rank: u8,
}

pub struct StoredState<'a, Cell> {
    pub row: &'a [u64],
    pub set: &'a [Cell],
    pub is_stuck: bool,
}

/// A state that may be new.
pub struct Candidate<'a, Cell> {
    /// In the layout that the store has.
    pub row: &'a [u64],
    pub set: &'a [Cell],
    pub is_stuck: bool,
    pub subsumption: Subsumption,
}

pub enum Lookup {
    /// The newest node that stands for the candidate.
    Known(LocalId),
    Vacant(Vacancy),
}

/// What is known about a candidate that was not found. It is valid until the next insertion.
pub struct Vacancy {
    valuation: ValuationId,
    signature: Option<Signature>,
    pub is_new_valuation: bool,
}

pub struct Store<Sets> {
    valuations: Valuations,
    sets: Sets,
    nodes: Vec<Node>,
    /// For each valuation.
    uncovered: Vec<Uncovered>,
    /// The oldest node comes first.
    lists: Vec<Vec<ListEntry>>,
    list_bytes: usize,
    /// Out of the nodes that are not covered.
    transitions: u64,
}

impl<Sets: SetStore> Store<Sets> {
    /// For rows of so many words.
    pub fn new(sets: Sets, row_words: usize) -> Self {
        Self {
            valuations: Valuations::new(row_words),
            sets,
            nodes: Vec::new(),
            uncovered: Vec::new(),
            lists: Vec::new(),
            list_bytes: 0,
            transitions: 0,
        }
    }

    /// Covered nodes included.
    pub fn len(&self) -> usize {
        self.nodes.len()
    }

    pub fn transitions(&self) -> u64 {
        self.transitions
    }

    pub fn bytes(&self) -> usize {
        self.valuations.bytes()
            + self.sets.bytes()
            + size_of_val(self.nodes.as_slice())
            + size_of_val(self.uncovered.as_slice())
            + size_of_val(self.lists.as_slice())
            + self.list_bytes
    }

    pub fn sets(&self) -> &Sets {
        &self.sets
    }

    fn is_covered(&self, id: LocalId) -> bool {
        self.nodes[id.index()].has(COVERED)
    }

    /// `None` if the node is covered.
    #[inline]
    pub fn state(&self, id: LocalId) -> Option<StoredState<'_, Sets::Cell>> {
        let node = &self.nodes[id.index()];
        (!node.has(COVERED)).then(|| StoredState {
            row: self.valuations.row(node.valuation),
            set: self.sets.get(SetId(node.content)),
            is_stuck: node.has(STUCK),
        })
    }

    /// The node itself, or the one that covers it.
    pub fn representative(&self, mut id: LocalId) -> LocalId {
        while self.is_covered(id) {
            id = LocalId(self.nodes[id.index()].content);
        }
        id
    }

    /// The packed slots of a node, also of one that is covered.
    pub fn row(&self, id: LocalId) -> &[u64] {
        self.valuations.row(self.nodes[id.index()].valuation)
    }

    pub fn origin(&self, id: LocalId) -> Origin {
        let node = &self.nodes[id.index()];
        let parent = Address {
            shard: node.parent_shard,
            node: node.parent,
        };
        Origin {
            parent: (node.parent != LocalId::NONE).then_some(parent),
            ordinal: node.ordinal,
        }
    }

    /// Notes that a node is expanded, and changes the number of its transitions.
    #[inline]
    pub fn set_transitions(&mut self, id: LocalId, count: impl FnOnce(u32) -> u32) {
        let node = &mut self.nodes[id.index()];
        if !node.has(COVERED) {
            self.transitions -= u64::from(node.transitions);
            node.transitions = count(node.transitions);
            node.flags |= EXPANDED;
            self.transitions += u64::from(node.transitions);
        }
    }

    /// Makes the next calls of `find` with these rows faster.
    pub fn prefetch(&self, rows: &[u64]) {
        self.valuations.prefetch(rows);
    }

    /// Moves all rows from the `old` layout to the `new` one, which must fit them.
    pub fn repack(&mut self, old: &Layout, new: &Layout) {
        self.valuations.repack(old, new);
    }

    /// The set of a node that is not covered, if it can be compared with that of `candidate`.
    #[inline]
    fn comparable_set(&self, id: LocalId, candidate: &Candidate<'_, Sets::Cell>) -> Option<SetId> {
        let node = &self.nodes[id.index()];
        debug_assert!(!node.has(COVERED));
        (node.has(STUCK) == candidate.is_stuck).then_some(SetId(node.content))
    }

    /// A vacancy must be filled, unless the search ends there.
    #[inline(always)]
    pub fn find(&mut self, candidate: &Candidate<'_, Sets::Cell>) -> Lookup {
        let valuation = self.valuations.intern(candidate.row);
        if valuation.index() == self.uncovered.len() {
            self.uncovered.push(Uncovered::None);
        } else if self.sets.is_trivial() {
            // Each valuation has one node, so they are numbered alike.
            return Lookup::Known(LocalId(valuation.index() as u32));
        }

        let needs_equality = candidate.subsumption == Subsumption::Equality;
        let stands_for_candidate = |id: &LocalId| {
            self.comparable_set(*id, candidate).is_some_and(|set| {
                self.sets.includes(set, candidate.set)
                    && (!needs_equality || self.sets.is_within(set, candidate.set))
            })
        };
        let uncovered = self.uncovered[valuation.index()];
        let mut signature = None;
        let found = match uncovered {
            Uncovered::None => None,
            Uncovered::One(id) => Some(id).filter(stands_for_candidate),
            Uncovered::Many(list) => {
                let sought = signature.insert(self.sets.signature(candidate.set));
                let likely = self.lists[list as usize].iter().rev().filter(|entry| {
                    entry.signature.may_include(sought)
                        && (!needs_equality || sought.may_include(&entry.signature))
                });
                likely.map(|entry| entry.node).find(stands_for_candidate)
            }
        };
        match found {
            Some(id) => Lookup::Known(id),
            None => Lookup::Vacant(Vacancy {
                valuation,
                signature,
                is_new_valuation: matches!(uncovered, Uncovered::None),
            }),
        }
    }

    /// `None` if there is no room for another set.
    #[inline]
    pub fn insert(
        &mut self,
        candidate: &Candidate<'_, Sets::Cell>,
        vacancy: Vacancy,
        origin: Origin,
        eviction: Eviction,
    ) -> Option<(LocalId, Covering)> {
        let SetId(content) = self.sets.put(candidate.set)?;
        let id = LocalId(self.nodes.len() as u32);
        let mut covering = Covering::default();
        if vacancy.is_new_valuation {
            self.uncovered[vacancy.valuation.index()] = Uncovered::One(id);
        } else {
            covering = self.join_uncovered(candidate, &vacancy, eviction);
        }
        self.nodes.push(Node {
            valuation: vacancy.valuation,
            content,
            parent: origin.parent.map_or(LocalId::NONE, |parent| parent.node),
            parent_shard: origin.parent.map_or(ShardId(0), |parent| parent.shard),
            ordinal: origin.ordinal,
            transitions: 0,
            rank: covering.rank,
            flags: if candidate.is_stuck { STUCK } else { 0 },
        });
        Some((id, covering))
    }

    /// Puts the next node, which stands for `candidate`, among the others of its valuation, in the
    /// place of those that it covers.
    fn join_uncovered(
        &mut self,
        candidate: &Candidate<'_, Sets::Cell>,
        vacancy: &Vacancy,
        eviction: Eviction,
    ) -> Covering {
        let id = LocalId(self.nodes.len() as u32);
        let valuation = vacancy.valuation.index();
        let may_cover = candidate.subsumption == Subsumption::Inclusion;
        let mut covering = Covering::default();
        let mut covers =
            |store: &mut Self, old| store.try_to_cover(old, candidate, eviction, &mut covering);
        let others = self.uncovered[valuation];
        match others {
            Uncovered::None => self.uncovered[valuation] = Uncovered::One(id),
            Uncovered::One(old) if may_cover && covers(self, old) => {
                self.uncovered[valuation] = Uncovered::One(id);
            }
            Uncovered::One(old) => {
                let old_set = self.sets.get(SetId(self.nodes[old.index()].content));
                let entry = |node, set| ListEntry {
                    signature: self.sets.signature(set),
                    node,
                };
                let list = vec![entry(old, old_set), entry(id, candidate.set)];
                self.list_bytes += size_of_val(list.as_slice());
                self.uncovered[valuation] = Uncovered::Many(self.lists.len() as u32);
                self.lists.push(list);
            }
            Uncovered::Many(number) => {
                let signature = vacancy
                    .signature
                    .unwrap_or_else(|| self.sets.signature(candidate.set));
                let mut list = std::mem::take(&mut self.lists[number as usize]);
                self.list_bytes -= size_of_val(list.as_slice());
                if may_cover {
                    list.retain(|old| {
                        !(signature.may_include(&old.signature) && covers(self, old.node))
                    });
                }
                list.push(ListEntry {
                    signature,
                    node: id,
                });
                self.list_bytes += size_of_val(list.as_slice());
                self.lists[number as usize] = list;
            }
        }
        covering
    }

    /// Puts the next node, which stands for `candidate`, in the place of `old` if it includes that.
    fn try_to_cover(
        &mut self,
        old: LocalId,
        candidate: &Candidate<'_, Sets::Cell>,
        eviction: Eviction,
        covering: &mut Covering,
    ) -> bool {
        let is_expanded = self.nodes[old.index()].has(EXPANDED);
        let is_allowed = match eviction {
            Eviction::Any => true,
            Eviction::ExpandedOrAsDeep { depth_start } => is_expanded || old.index() >= depth_start,
        };
        let Some(set) = self.comparable_set(old, candidate) else {
            return false;
        };
        if !is_allowed || !self.sets.is_within(set, candidate.set) {
            return false;
        }
        self.sets.release(set);
        let new = self.nodes.len() as u32;
        let node = &mut self.nodes[old.index()];
        node.content = new;
        node.flags |= COVERED;
        covering.covered += 1;
        covering.wasted += u32::from(is_expanded);
        let rank = node.rank.saturating_add(is_expanded.into());
        covering.rank = covering.rank.max(rank);
        self.transitions -= u64::from(node.transitions);
        true
    }
}
