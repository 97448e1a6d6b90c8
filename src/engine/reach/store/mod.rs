//! The states that a search has found, in flat vectors: each valuation of the slots once, with the
//! list of its sets that no other covers.

mod layout;
mod shelves;
mod valuations;

use serde::{Deserialize, Serialize};

pub use self::layout::Layout;
pub use self::shelves::{Plain, Shelf, Shelves, Signature};
pub use self::valuations::Discrete;
use tmcrl_base::Exhaustion;
use tmcrl_model::Value;

use self::valuations::Valuations;
use super::domain::Domain;
use super::space::{OwnedState, State};
use super::{Figures, Stop};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct NodeId(u32);

impl NodeId {
    const NONE: Self = Self(u32::MAX);

    /// `Watch::admit` keeps the number of nodes within a `u32`.
    pub fn new(index: usize) -> Self {
        Self(index as u32)
    }

    pub fn index(self) -> usize {
        self.0 as usize
    }

    fn some(self) -> Option<Self> {
        (self != Self::NONE).then_some(self)
    }
}

/// One of the stores among which the valuations of a search are divided.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct ShardId(pub u16);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Address {
    pub shard: ShardId,
    pub node: NodeId,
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
    discrete: Discrete,
    /// The number of its shelf, or once it is covered that of the node that covers it.
    content: u32,
    parent: NodeId,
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
enum Peers {
    None,
    One(NodeId),
    /// The number of their list.
    Many(u32),
}

/// When a stored node stands for a state that is offered.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Likeness {
    Inclusion,
    Equality,
}

/// Which of the nodes that a new one includes it takes the place of.
#[derive(Clone, Copy)]
pub enum Cover {
    None,
    All,
    /// Those that are expanded, and those from this number on, which are as deep as the new one.
    Passed {
        deeper: usize,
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

/// A state as a store takes it.
pub struct Offer<'a, C> {
    pub discrete: Discrete,
    pub set: &'a [C],
    pub is_stuck: bool,
}

/// What is known about a state that was not found. It is valid until the next insertion.
pub struct Vacancy {
    signature: Option<Signature>,
}

pub struct Store<S: ?Sized> {
    valuations: Valuations,
    pub shelves: Box<S>,
    nodes: Vec<Node>,
    /// For each valuation.
    peers: Vec<Peers>,
    /// The oldest node comes first.
    lists: Vec<Vec<(Signature, NodeId)>>,
    list_bytes: usize,
    figures: Figures,
}

/// The store of a domain that chooses its shelves.
pub type Stored<'a, D> = Store<dyn Shelves<Cell = <D as Domain>::Cell> + 'a>;

impl<S: Shelves + ?Sized> Store<S> {
    pub fn new(shelves: Box<S>, slot_count: usize) -> Self {
        let (nodes, peers, lists, figures) = Default::default();
        Self {
            valuations: Valuations::new(slot_count),
            shelves,
            nodes,
            peers,
            lists,
            list_bytes: 0,
            figures,
        }
    }

    /// Covered nodes included.
    pub fn len(&self) -> usize {
        self.nodes.len()
    }

    pub fn figures(&self) -> Figures {
        let bytes = self.valuations.bytes()
            + self.shelves.bytes()
            + size_of_val(self.nodes.as_slice())
            + size_of_val(self.peers.as_slice())
            + size_of_val(self.lists.as_slice())
            + self.list_bytes;
        Figures {
            bytes: bytes as u64,
            ..self.figures
        }
    }

    pub fn is_covered(&self, id: NodeId) -> bool {
        self.nodes[id.index()].has(COVERED)
    }

    /// Where its set is, and whether it is stuck; `None` if it is covered.
    #[inline]
    pub fn content(&self, id: NodeId) -> Option<(Shelf, bool)> {
        let node = &self.nodes[id.index()];
        (!node.has(COVERED)).then_some((Shelf(node.content), node.has(STUCK)))
    }

    /// `None` if it is covered.
    pub fn unpack<'u, D>(&self, id: NodeId, into: &'u mut OwnedState<D>) -> Option<State<'u, D>>
    where
        D: Domain<Cell = S::Cell>,
    {
        let (shelf, is_stuck) = self.content(id)?;
        self.read_slots(id, &mut into.slots);
        self.shelves.read(shelf, &mut into.set);
        into.is_stuck = is_stuck;
        Some(into.state())
    }

    /// The node itself, or the one that covers it.
    pub fn representative(&self, mut id: NodeId) -> NodeId {
        while self.is_covered(id) {
            id = NodeId(self.nodes[id.index()].content);
        }
        id
    }

    /// Also of a node that is covered.
    pub fn read_slots(&self, id: NodeId, into: &mut Vec<Value>) {
        self.valuations.read(self.nodes[id.index()].discrete, into);
    }

    /// The slots of a node, packed.
    #[inline]
    pub fn row(&self, id: NodeId) -> &[u64] {
        self.valuations.row(self.nodes[id.index()].discrete)
    }

    pub fn origin(&self, id: NodeId) -> Origin {
        let Node {
            parent,
            parent_shard: shard,
            ordinal,
            ..
        } = self.nodes[id.index()];
        Origin {
            parent: parent.some().map(|node| Address { shard, node }),
            ordinal,
        }
    }

    /// In a search with one store: the node, its parent, and so on to an initial one.
    pub fn ancestors(&self, id: Option<NodeId>) -> impl Iterator<Item = NodeId> {
        std::iter::successors(id, |id| self.nodes[id.index()].parent.some())
    }

    /// The positions among their siblings of the nodes from an initial one to this.
    pub fn route(&self, id: Option<NodeId>) -> Vec<u32> {
        let mut route: Vec<u32> = self
            .ancestors(id)
            .map(|id| self.nodes[id.index()].ordinal)
            .collect();
        route.reverse();
        route
    }

    /// Notes that a node is expanded, with so many transitions.
    #[inline]
    pub fn count_transitions(&mut self, id: NodeId, count: impl FnOnce(u32) -> u32) {
        let node = &mut self.nodes[id.index()];
        if !node.has(COVERED) {
            self.figures.transitions -= u64::from(node.transitions);
            (node.transitions, node.flags) = (count(node.transitions), node.flags | EXPANDED);
            self.figures.transitions += u64::from(node.transitions);
        }
    }

    /// The number of a valuation, which is added if it is new.
    pub fn discrete(&mut self, slots: &[Value]) -> Discrete {
        let discrete = self.valuations.number(slots);
        self.with_peers(discrete)
    }

    /// As `discrete`, of a row in the layout that was last given to `repack`.
    #[inline]
    pub fn discrete_of_row(&mut self, row: &[u64]) -> Discrete {
        let discrete = self.valuations.number_of_row(row);
        self.with_peers(discrete)
    }

    #[inline]
    fn with_peers(&mut self, discrete: Discrete) -> Discrete {
        if discrete.index() == self.peers.len() {
            self.peers.push(Peers::None);
        }
        discrete
    }

    /// Makes the next calls of `discrete_of_row` with these rows faster.
    pub fn prefetch(&self, rows: &[u64]) {
        self.valuations.prefetch(rows);
    }

    pub fn repack(&mut self, layout: &Layout) {
        self.valuations.repack(layout.clone());
    }

    /// Whether a valuation has no node yet.
    #[inline]
    pub fn is_new(&self, discrete: Discrete) -> bool {
        matches!(self.peers[discrete.index()], Peers::None)
    }

    /// Where the set of a node is, if it can be compared with that of `offer`.
    #[inline]
    fn shelf_beside(&self, id: NodeId, offer: &Offer<'_, S::Cell>) -> Option<Shelf> {
        self.content(id)
            .filter(|(_, is_stuck)| *is_stuck == offer.is_stuck)
            .map(|(shelf, _)| shelf)
    }

    /// The newest node that is like `offer`.
    #[inline]
    pub fn find(&self, offer: &Offer<'_, S::Cell>, likeness: Likeness) -> Result<NodeId, Vacancy> {
        let is_like = |id: &NodeId| {
            self.shelf_beside(*id, offer).is_some_and(|shelf| {
                self.shelves.includes(shelf, offer.set)
                    && (likeness == Likeness::Inclusion || self.shelves.is_within(shelf, offer.set))
            })
        };
        let (found, signature) = match self.peers[offer.discrete.index()] {
            Peers::None => (None, None),
            Peers::One(id) => (Some(id).filter(is_like), None),
            Peers::Many(list) => {
                let signature = self.shelves.signature(offer.set);
                let likely = self.lists[list as usize].iter().rev().filter(|(own, _)| {
                    own.may_include(&signature)
                        && (likeness == Likeness::Inclusion || signature.may_include(own))
                });
                (likely.map(|own| own.1).find(is_like), Some(signature))
            }
        };
        found.ok_or(Vacancy { signature })
    }

    pub fn insert(
        &mut self,
        (offer, vacancy): (&Offer<'_, S::Cell>, Vacancy),
        Origin { parent, ordinal }: Origin,
        cover: Cover,
    ) -> Result<(NodeId, Covering), Stop> {
        let Some(Shelf(content)) = self.shelves.put(offer.set) else {
            return Err(Stop::Exhausted(Exhaustion::Bytes(self.figures().bytes)));
        };
        let id = NodeId::new(self.nodes.len());
        let discrete = offer.discrete;
        let mut covering = Covering::default();
        let mut covers =
            |store: &mut Self, old: NodeId| store.cover(old, (id, offer), cover, &mut covering);
        let signature = |store: &Self| {
            vacancy
                .signature
                .unwrap_or_else(|| store.shelves.signature(offer.set))
        };
        let peers = self.peers[discrete.index()];
        match peers {
            Peers::None => {
                self.peers[discrete.index()] = Peers::One(id);
                self.figures.discrete_states += 1;
            }
            Peers::One(old) if covers(self, old) => self.peers[discrete.index()] = Peers::One(id),
            Peers::One(old) => {
                let mut set = Vec::new();
                self.shelves
                    .read(Shelf(self.nodes[old.index()].content), &mut set);
                let list = vec![(self.shelves.signature(&set), old), (signature(self), id)];
                self.list_bytes += size_of_val(list.as_slice());
                self.peers[discrete.index()] = Peers::Many(self.lists.len() as u32);
                self.lists.push(list);
            }
            Peers::Many(number) => {
                let signature = signature(self);
                let mut list = std::mem::take(&mut self.lists[number as usize]);
                self.list_bytes -= size_of_val(list.as_slice());
                if !matches!(cover, Cover::None) {
                    list.retain(|(own, old)| !(signature.may_include(own) && covers(self, *old)));
                }
                list.push((signature, id));
                self.list_bytes += size_of_val(list.as_slice());
                self.lists[number as usize] = list;
            }
        }
        let (parent, parent_shard) =
            parent.map_or((NodeId::NONE, ShardId(0)), |own| (own.node, own.shard));
        let rank = covering.rank;
        let flags = if offer.is_stuck { STUCK } else { 0 };
        self.nodes.push(Node {
            discrete,
            content,
            parent,
            parent_shard,
            ordinal,
            transitions: 0,
            rank,
            flags,
        });
        self.figures.states += 1;
        Ok((id, covering))
    }

    /// Puts the node `new`, which stands for `offer`, in the place of `old` if it includes that.
    fn cover(
        &mut self,
        old: NodeId,
        (new, offer): (NodeId, &Offer<'_, S::Cell>),
        cover: Cover,
        covering: &mut Covering,
    ) -> bool {
        let is_expanded = self.nodes[old.index()].has(EXPANDED);
        let is_allowed = match cover {
            Cover::None => false,
            Cover::All => true,
            Cover::Passed { deeper } => is_expanded || old.index() >= deeper,
        };
        let shelf = self.shelf_beside(old, offer).filter(|_| is_allowed);
        let Some(shelf) = shelf.filter(|&shelf| self.shelves.is_within(shelf, offer.set)) else {
            return false;
        };
        self.shelves.release(shelf);
        let node = &mut self.nodes[old.index()];
        (node.content, node.flags) = (new.0, node.flags | COVERED);
        covering.covered += 1;
        covering.wasted += u32::from(is_expanded);
        covering.rank = covering
            .rank
            .max(node.rank.saturating_add(is_expanded.into()));
        self.figures.transitions -= u64::from(node.transitions);
        self.figures.states -= 1;
        true
    }
}
