//! Partition refinement for strong and branching bisimilarity, in O(m log m) time.
//!
//! States are divided into *blocks*. A `tau` within a block is *inert*, and a state without an
//! inert step is at the *bottom* of its block. All other transitions are divided into *bundles*:
//! a bundle holds every transition with one label from some blocks into some blocks, so equivalent
//! states can reach the same bundles by inert steps. Three rules are applied until none applies:
//!
//! 1. The transitions into a new block leave their bundles for new ones.
//! 2. Bottom states that differ in their bundles are parted, each with the states that reach it.
//! 3. A bundle that no bottom state has parts the states that reach it from the others.
//!
//! Then each bundle leads into one block, and every bottom state has every bundle of its block,
//! which makes the blocks a bisimulation. The new block of a split is always the lighter part.
//!
//! Without inert steps this is the algorithm of Paige and Tarjan (1987) in the form of Valmari
//! (2009). The bottom states are from Groote and Vaandrager (1990), and finding the lighter part by
//! two searches in step is from Groote, Jansen, Keiren and Wijs (2017).

mod blocks;
mod bundles;
mod lockstep;

use tmcrl_base::{Budget, Exhaustion, Table, TableIndex};

use self::blocks::{BlockId, Blocks};
use self::bundles::{BundleId, Bundles, Change};
use self::lockstep::{Goal, LockstepSearch};
use super::graph::Graph;
use super::{Equivalence, LabelId, StateId};

/// Polling reads the clock, which would cost more than most rules do.
const RULES_BETWEEN_POLLS: u32 = 256;

type StateMap = Table<StateId, StateId>;

/// The block of each state, and the block that each block was split from. For branching
/// bisimilarity, `tau` must form no cycle.
pub fn refine(
    graph: &Graph,
    equivalence: Equivalence,
    budget: &Budget,
) -> Result<(StateMap, StateMap), Exhaustion> {
    let silent = (equivalence == Equivalence::Branching).then_some(LabelId::TAU);
    let blocks = Blocks::new(
        graph
            .states()
            .map(|state| silent.map_or(0, |tau| graph.labelled(state, tau).len())),
    );
    let bundles = Bundles::new(graph, silent, &blocks);
    let lockstep = LockstepSearch::new(if silent.is_some() {
        graph.states().len()
    } else {
        0
    });
    let mut refiner = Refiner {
        blocks,
        bundles,
        lockstep,
        splitters: Splitters::default(),
        budget,
        rules: 0,
    };
    refiner.run()?;
    Ok(refiner.blocks.into_maps())
}

struct Refiner<'a> {
    blocks: Blocks,
    bundles: Bundles<'a>,
    lockstep: LockstepSearch,
    splitters: Splitters,
    budget: &'a Budget,
    rules: u32,
}

/// Lists of bottom states, each of which has something that the other bottom states lack.
#[derive(Default)]
struct Splitters {
    states: Vec<StateId>,
    ends: Vec<usize>,
    /// While one list is filled, the next.
    spare: Vec<StateId>,
}

impl Splitters {
    fn close(&mut self) {
        self.ends.push(self.states.len());
    }
}

impl Refiner<'_> {
    fn run(&mut self) -> Result<(), Exhaustion> {
        self.list_by_bundle(&Vec::from_iter(
            self.blocks.bottom(BlockId::new(0)).iter().copied(),
        ));
        let mut next = 1;
        loop {
            self.apply_splitters()?;
            if self.blocks.is_discrete() {
                return Ok(());
            } else if let Some(bundle) = self.bundles.next_unheld() {
                let block = self.blocks.block(
                    self.bundles
                        .source_of(bundle, 0)
                        .expect("no bundle is empty"),
                );
                let fallen = self.split(block, Goal::Bundle(bundle));
                // No bottom state could reach the bundle, so these are all that their block has.
                self.list_by_bundle(&fallen);
            } else if next < self.blocks.count() {
                self.rebundle(BlockId::new(next));
                next += 1;
            } else {
                return Ok(());
            }
            self.poll()?;
        }
    }

    fn poll(&mut self) -> Result<(), Exhaustion> {
        self.rules = (self.rules + 1) % RULES_BETWEEN_POLLS;
        if self.rules == 1 {
            self.budget.poll()
        } else {
            Ok(())
        }
    }

    fn list_by_bundle(&mut self, bottom: &[StateId]) {
        if bottom.len() < 2 {
            return;
        }
        let held = |&state: &StateId| self.bundles.of(state).map(move |bundle| (bundle, state));
        let mut pairs: Vec<(BundleId, StateId)> = bottom.iter().flat_map(held).collect();
        pairs.sort_unstable_by_key(|pair| pair.0);
        for holders in pairs.chunk_by(|a, b| a.0 == b.0) {
            self.splitters
                .states
                .extend(holders.iter().map(|pair| pair.1));
            self.splitters.close();
        }
    }

    /// Rule 1. It lists the bottom states that have a new bundle, and those that lost the old one.
    fn rebundle(&mut self, block: BlockId) {
        let Self {
            blocks,
            bundles,
            splitters,
            ..
        } = self;
        for &state in blocks.states(block).iter() {
            bundles.mark_incoming(state, blocks);
        }
        while let Some(bundle) = bundles.split_next() {
            bundles.count_anew(bundle, |state, change| match change {
                _ if !blocks.is_bottom(state) => {}
                Change::HasNew => splitters.states.push(state),
                Change::LostOld => splitters.spare.push(state),
            });
            splitters.close();
            splitters.states.append(&mut splitters.spare);
            splitters.close();
        }
    }

    /// Rule 2. Each state still reaches a bottom state of its part, so none falls to the bottom.
    fn apply_splitters(&mut self) -> Result<(), Exhaustion> {
        let mut start = 0;
        for list in 0..self.splitters.ends.len() {
            let end = self.splitters.ends[list];
            for &state in self.splitters.states[start..end].iter() {
                self.blocks.mark(state);
            }
            start = end;
            while let Some(block) = self.blocks.next_divided() {
                if self.blocks.is_flat(block) {
                    // Rule 3 never applies to either part, so they can go on sharing their bundles.
                    self.blocks.split_flat(block);
                } else {
                    self.split(block, Goal::Marked);
                }
            }
            self.poll()?;
        }
        self.splitters.states.clear();
        self.splitters.ends.clear();
        Ok(())
    }

    /// Parts the states that reach `goal` from the others. Returns those that fall to the bottom.
    fn split(&mut self, block: BlockId, goal: Goal) -> Vec<StateId> {
        let Self {
            blocks,
            bundles,
            lockstep,
            ..
        } = self;
        let lighter = lockstep.run(blocks, bundles, block, goal);
        blocks.detach(block, lighter);
        for &state in lighter.iter() {
            bundles.mark_outgoing(state, blocks.is_bottom(state));
        }
        while bundles.split_next().is_some() {}
        let mut fallen = Vec::new();
        for source in bundles.bundle_crossing(lighter, blocks) {
            if blocks.lose_inert_step(source) {
                bundles.hold(source);
                fallen.push(source);
            }
        }
        fallen
    }
}
