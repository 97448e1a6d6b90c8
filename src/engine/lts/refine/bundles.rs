//! The partition of the transitions that are not inert. A bundle is a stretch of one vector.

use tmcrl_base::{Table, TableIndex};

use super::blocks::Blocks;
use crate::lts::graph::{Graph, group_starts};
use crate::lts::{LabelId, StateId, filled, small_indices};

small_indices!(BundleId, LinkId, CounterId);

const INERT: BundleId = BundleId(u32::MAX);
const NO_COUNTER: CounterId = CounterId(u32::MAX);

/// A transition. Those into one state have consecutive numbers.
#[derive(Clone, Copy)]
struct Link {
    source: StateId,
    bundle: BundleId,
    position: u32,
    /// Counts the transitions of this source in this bundle.
    counter: CounterId,
}

/// The marked transitions come first, up to the position `marked`.
#[derive(Clone, Copy)]
struct Bundle {
    start: u32,
    marked: u32,
    end: u32,
    /// How many of the transitions, and of the marked ones, are from bottom states.
    held: u32,
    held_marked: u32,
}

/// What the split of a bundle means to a state.
pub enum Change {
    HasNew,
    LostOld,
}

pub struct Bundles<'a> {
    graph: &'a Graph,
    links: Table<LinkId, Link>,
    /// The first link into each state, and last their number.
    incoming: Vec<u32>,
    /// In the order of the graph's edges.
    outgoing: Vec<LinkId>,
    order: Vec<LinkId>,
    bundles: Table<BundleId, Bundle>,
    /// Those with marks.
    touched: Vec<BundleId>,
    /// Every bundle that no bottom state has, and some that one has by now.
    unheld: Vec<BundleId>,
    counters: Table<CounterId, u32>,
    free_counters: Vec<CounterId>,
    /// The counter that each state got last, and for which bundle.
    latest_counters: Table<StateId, (BundleId, CounterId)>,
}

impl<'a> Bundles<'a> {
    /// One for each label but the `silent` one.
    pub fn new(graph: &'a Graph, silent: Option<LabelId>, blocks: &Blocks) -> Self {
        let states = graph.states().len();
        let incoming = group_starts(
            states,
            graph
                .transitions()
                .map(|transition| transition.target.index()),
        );
        let labels = graph
            .transitions()
            .map(|transition| transition.label)
            .filter(|&label| Some(label) != silent);
        let label_count = labels.clone().max().map_or(0, |last| last.index() + 1);
        let starts = group_starts(label_count, labels.map(LabelId::index));
        let inert = Link {
            source: StateId::default(),
            bundle: INERT,
            position: 0,
            counter: NO_COUNTER,
        };
        let mut bundles = Self {
            graph,
            links: filled(inert, graph.edge_count()),
            incoming,
            outgoing: Vec::with_capacity(graph.edge_count()),
            order: vec![LinkId::default(); starts[label_count] as usize],
            bundles: Table::default(),
            touched: Vec::new(),
            unheld: Vec::new(),
            counters: Table::default(),
            free_counters: Vec::new(),
            latest_counters: filled((INERT, NO_COUNTER), states),
        };
        let mut next_link = bundles.incoming.clone();
        let mut next_position = starts.clone();
        let take = |next: &mut u32| std::mem::replace(next, *next + 1);
        graph.transitions().for_each(|transition| {
            let link = LinkId(take(&mut next_link[transition.target.index()]));
            bundles.links[link].source = transition.source;
            bundles.outgoing.push(link);
            if Some(transition.label) != silent {
                bundles.order[take(&mut next_position[transition.label.index()]) as usize] = link;
            }
        });
        for ends in starts.windows(2) {
            bundles.gather(ends[0], ends[1], blocks);
        }
        bundles
    }

    /// Makes a bundle of a stretch of transitions that were in none.
    fn gather(&mut self, start: u32, end: u32, blocks: &Blocks) {
        if start == end {
            return;
        }
        let mut held = 0;
        for position in start..end {
            let link = &mut self.links[self.order[position as usize]];
            link.position = position;
            held += u32::from(blocks.is_bottom(link.source));
        }
        let bundle = self.add(start, end, held);
        self.count_anew(bundle, |_, _| {});
    }

    fn add(&mut self, start: u32, end: u32, held: u32) -> BundleId {
        let id = self.bundles.push(Bundle {
            start,
            marked: start,
            end,
            held,
            held_marked: 0,
        });
        for &link in self.order[start as usize..end as usize].iter() {
            self.links[link].bundle = id;
        }
        if held == 0 {
            self.unheld.push(id);
        }
        id
    }

    fn links_into(&self, state: StateId) -> impl ExactSizeIterator<Item = LinkId> + use<> {
        (self.incoming[state.index()]..self.incoming[state.index() + 1]).map(LinkId)
    }

    /// A measure of all the work that moving a state to another block takes.
    pub fn weight(&self, state: StateId) -> usize {
        1 + self.links_into(state).len() + self.graph.positions(state).len()
    }

    pub fn inert_predecessors(&self, state: StateId) -> impl Iterator<Item = StateId> {
        let links = self.links_into(state).map(|link| &self.links[link]);
        links
            .filter(|link| link.bundle == INERT)
            .map(|link| link.source)
    }

    /// That of each transition from `state`.
    pub fn of(&self, state: StateId) -> impl Iterator<Item = BundleId> {
        let links = self.outgoing[self.graph.positions(state)].iter();
        links
            .map(|&link| self.links[link].bundle)
            .filter(|&bundle| bundle != INERT)
    }

    /// The source of a bundle's transition with this number.
    pub fn source_of(&self, bundle: BundleId, number: usize) -> Option<StateId> {
        let Bundle { start, end, .. } = self.bundles[bundle];
        self.order[start as usize..end as usize]
            .get(number)
            .map(|&link| self.links[link].source)
    }

    pub fn next_unheld(&mut self) -> Option<BundleId> {
        std::iter::from_fn(|| self.unheld.pop()).find(|&bundle| self.bundles[bundle].held == 0)
    }

    /// Notes that `state` has fallen to the bottom.
    pub fn hold(&mut self, state: StateId) {
        for &link in &self.outgoing[self.graph.positions(state)] {
            self.bundles[self.links[link].bundle].held += 1;
        }
    }

    fn mark(&mut self, id: LinkId, is_from_bottom: bool) {
        let link = self.links[id];
        if link.bundle == INERT {
            return;
        }
        let bundle = &mut self.bundles[link.bundle];
        if bundle.marked == bundle.start {
            self.touched.push(link.bundle);
        }
        let other = std::mem::replace(&mut self.order[bundle.marked as usize], id);
        (
            self.order[link.position as usize],
            self.links[other].position,
        ) = (other, link.position);
        self.links[id].position = bundle.marked;
        bundle.marked += 1;
        bundle.held_marked += u32::from(is_from_bottom);
    }

    pub fn mark_incoming(&mut self, state: StateId, blocks: &Blocks) {
        for link in self.links_into(state) {
            let source = self.links[link].source;
            // What a state can do no longer matters once there is none to tell it from.
            if !blocks.is_alone(source) {
                self.mark(link, blocks.is_bottom(source));
            }
        }
    }

    pub fn mark_outgoing(&mut self, state: StateId, is_bottom: bool) {
        for position in self.graph.positions(state) {
            self.mark(self.outgoing[position], is_bottom);
        }
    }

    /// Makes a new bundle of the marked transitions of one that also has others.
    pub fn split_next(&mut self) -> Option<BundleId> {
        while let Some(id) = self.touched.pop() {
            let bundle = &mut self.bundles[id];
            let Bundle {
                start, marked, end, ..
            } = *bundle;
            let held = std::mem::take(&mut bundle.held_marked);
            if marked == end {
                bundle.marked = start;
                continue;
            }
            (bundle.start, bundle.held) = (marked, bundle.held - held);
            if held > 0 && bundle.held == 0 {
                self.unheld.push(id);
            }
            return Some(self.add(start, marked, held));
        }
        None
    }

    /// Gives the sources of a new bundle counters for it, and tells what has changed for each.
    pub fn count_anew(&mut self, bundle: BundleId, mut tell: impl FnMut(StateId, Change)) {
        let Bundle { start, end, .. } = self.bundles[bundle];
        for &link in &self.order[start as usize..end as usize] {
            let Link {
                source, counter, ..
            } = &mut self.links[link];
            if *counter != NO_COUNTER {
                self.counters[*counter] -= 1;
                if self.counters[*counter] == 0 {
                    self.free_counters.push(*counter);
                    tell(*source, Change::LostOld);
                }
            }
            let latest = &mut self.latest_counters[*source];
            if latest.0 != bundle {
                *latest = (
                    bundle,
                    self.free_counters
                        .pop()
                        .unwrap_or_else(|| self.counters.push(0)),
                );
                tell(*source, Change::HasNew);
            }
            *counter = latest.1;
            self.counters[*counter] += 1;
        }
    }

    /// Bundles the steps that were inert until `moved` left their block, and returns their sources.
    /// They all lead from the same part to the other.
    pub fn bundle_crossing(&mut self, moved: &[StateId], blocks: &Blocks) -> Vec<StateId> {
        let start = self.order.len();
        for &state in moved {
            let silent = self
                .graph
                .labelled(state, LabelId::TAU)
                .iter()
                .map(|edge| edge.target);
            let leaving = self.outgoing[self.graph.positions(state)]
                .iter()
                .copied()
                .zip(silent);
            let entering = self
                .links_into(state)
                .map(|link| (link, self.links[link].source));
            let crosses = |&(link, other): &(LinkId, StateId)| {
                self.links[link].bundle == INERT && blocks.block(other) != blocks.block(state)
            };
            self.order.extend(
                leaving
                    .chain(entering)
                    .filter(crosses)
                    .map(|(link, _)| link),
            );
        }
        self.gather(start as u32, self.order.len() as u32, blocks);
        self.order[start..]
            .iter()
            .map(|&link| self.links[link].source)
            .collect()
    }
}
