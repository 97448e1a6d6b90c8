//! The second half of a round: a shard looks up the successors that were sent to it, in their
//! order, and stores those that are new.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use serde::{Deserialize, Serialize};

use super::Setting;
use super::codec::Restored;
use super::post::{Cause, Halt, Head, Parcel, Turn};
use crate::reach::domain::Domain;
use crate::reach::store::{Address, Cover, Covering, NodeId, Offer, Origin, ShardId, Store};
use crate::reach::zones::{Block, ZoneStore};
use crate::reach::{Figures, Stop};

const FETCHED_AHEAD: usize = 128;

/// A node that was stored.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct News {
    pub turn: Turn,
    pub address: Address,
    pub covering: Covering,
    pub is_new_discrete: bool,
}

/// Its alignment keeps neighbours off each other's cache lines.
#[repr(align(128))]
pub struct Shard<'a> {
    id: ShardId,
    pub store: Store<ZoneStore<'a>>,
    pub cover: Cover,
    pub news: Vec<News>,
    /// The position of a source, each time that one of its steps leads to a node again.
    pub twins: Vec<u32>,
    pub halt: Option<Halt>,
    /// Those of the store, after the last round in which it had work.
    pub figures: Figures,
    /// The nodes that the last step has led to.
    siblings: Vec<NodeId>,
}

/// What is left of a parcel.
struct Cursor<'p> {
    heads: &'p [Head],
    rows: &'p [u64],
    zones: &'p [Block],
    /// The rows whose places in the store have been asked for.
    fetched: usize,
}

impl<'a> Shard<'a> {
    pub fn new(id: ShardId, store: Store<ZoneStore<'a>>, cover: Cover) -> Self {
        let (news, twins, siblings) = Default::default();
        Self {
            id,
            store,
            cover,
            news,
            twins,
            halt: None,
            figures: Figures::default(),
            siblings,
        }
    }

    /// Takes what comes before `end`. The parcels of one process follow each other, and those of
    /// others are merged in.
    pub fn admit<'p>(
        &mut self,
        setting: &Setting<'a>,
        (sources, end): (&[Option<Address>], Turn),
        (own, foreign): (impl Iterator<Item = &'p Parcel> + Clone, &'p [Parcel]),
        restored: &mut Restored,
    ) {
        self.halt = None;
        if foreign.is_empty()
            && own
                .clone()
                .all(|parcel| parcel.heads.is_empty() && parcel.expanded.is_empty())
        {
            return;
        }
        for &(node, turn) in own.clone().flat_map(|parcel| &parcel.expanded) {
            if turn.position <= end.position {
                self.store.count_transitions(node, |_| turn.ordinal);
            }
        }
        let parcels = own.chain(foreign).filter(|parcel| !parcel.heads.is_empty());
        let cursors = parcels.map(|own| Cursor {
            heads: &own.heads,
            rows: &own.rows,
            zones: &own.zones,
            fetched: 0,
        });
        if foreign.is_empty() {
            cursors
                .for_each(|mut cursor| self.take(setting, (sources, end), &mut cursor, restored));
        } else {
            self.merge(setting, (sources, end), cursors.collect(), restored);
        }
        self.figures = self.store.figures();
    }

    fn merge(
        &mut self,
        setting: &Setting<'a>,
        (sources, end): (&[Option<Address>], Turn),
        mut cursors: Vec<Cursor<'_>>,
        restored: &mut Restored,
    ) {
        let mut order = BinaryHeap::from_iter(
            cursors
                .iter()
                .enumerate()
                .map(|(at, own)| Reverse((own.heads[0].turn, at))),
        );
        while let Some(Reverse((_, at))) = order.pop().filter(|Reverse((turn, _))| *turn < end) {
            let next = order
                .peek()
                .map_or(end, |Reverse((turn, _))| end.min(*turn));
            self.take(setting, (sources, next), &mut cursors[at], restored);
            order.extend(
                cursors[at]
                    .heads
                    .first()
                    .map(|head| Reverse((head.turn, at))),
            );
        }
    }

    #[inline]
    fn take(
        &mut self,
        setting: &Setting<'a>,
        (sources, end): (&[Option<Address>], Turn),
        cursor: &mut Cursor<'_>,
        restored: &mut Restored,
    ) {
        let zones = &setting.dynamics.domain;
        let words = setting.codec.layout.words();
        while let Some((&head, heads)) = cursor
            .heads
            .split_first()
            .filter(|(head, _)| head.turn < end)
        {
            if cursor.fetched == 0 {
                cursor.fetched = cursor.heads.len().min(FETCHED_AHEAD);
                self.store.prefetch(&cursor.rows[..cursor.fetched * words]);
            }
            let (row, rows) = cursor.rows.split_at(words);
            let set = zones.first_packed(cursor.zones);
            *cursor = Cursor {
                heads,
                rows,
                zones: &cursor.zones[set.len()..],
                fetched: cursor.fetched - 1,
            };
            let known = self.store.len();
            let offer = Offer {
                discrete: self.store.discrete_of_row(row),
                set,
                is_stuck: head.is_stuck,
            };
            // Without clocks, nodes and valuations are numbered alike.
            let found = match zones.is_trivial() && offer.discrete.index() < known {
                true => Ok(NodeId::new(offer.discrete.index())),
                false => self.store.find(&offer, setting.likeness),
            };
            let origin = || Origin {
                parent: sources[head.turn.position as usize],
                ordinal: head.turn.ordinal,
            };
            let stored = found.or_else(|vacancy| {
                let is_new_discrete = self.store.is_new(offer.discrete);
                let (node, covering) =
                    self.store.insert((&offer, vacancy), origin(), self.cover)?;
                let address = Address {
                    shard: self.id,
                    node,
                };
                self.news.push(News {
                    turn: head.turn,
                    address,
                    covering,
                    is_new_discrete,
                });
                if self.halt.is_none() {
                    let cause = setting
                        .is_sought(row, set, restored)
                        .map_or_else(|stop| Some(stop.into()), |is| is.then_some(Cause::Goal));
                    self.halt = cause.map(|cause| Halt {
                        turn: head.turn,
                        cause,
                    });
                }
                Ok::<_, Stop>(node)
            });
            match stored {
                Ok(node) => self.note_target(head, node),
                Err(stop) => {
                    _ = self.halt.get_or_insert(Halt {
                        turn: head.turn,
                        cause: stop.into(),
                    })
                }
            }
        }
    }

    #[inline]
    fn note_target(&mut self, head: Head, node: NodeId) {
        if !head.is_sibling {
            self.siblings.clear();
        }
        if self.siblings.contains(&node) {
            self.twins.push(head.turn.position);
        } else {
            self.siblings.push(node);
        }
    }
}
