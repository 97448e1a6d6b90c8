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
//! Without inert steps this is the algorithm of Paige and Tarjan in the form of Valmari. The
//! bottom states are from Groote and Vaandrager, and finding the lighter part by two searches in
//! step is from Groote, Jansen, Keiren and Wijs.

mod blocks;
mod bundles;
mod race;

use tmcrl_base::{Table, TableIndex};

use self::blocks::{BlockId, Blocks};
use self::bundles::{BundleId, Bundles, Change};
use self::race::{Goal, Race};
use super::graph::Graph;
use super::{Equivalence, LabelId, MayGoOn, StateId, Stopped};

/// The limits are looked at after this many rules.
const BETWEEN_LOOKS: u32 = 256;

type StateMap = Table<StateId, StateId>;

/// The block of each state, and the block that each block was split from. For branching
/// bisimilarity, `tau` must form no cycle.
pub fn refine(
    graph: &Graph,
    equivalence: Equivalence,
    may_go_on: MayGoOn<'_>,
) -> Result<(StateMap, StateMap), Stopped> {
    let silent = (equivalence == Equivalence::Branching).then_some(LabelId::TAU);
    let blocks = Blocks::new(
        graph
            .states()
            .map(|state| silent.map_or(0, |tau| graph.labelled(state, tau).len())),
    );
    let bundles = Bundles::new(graph, silent, &blocks);
    let race = Race::new(if silent.is_some() {
        graph.states().len()
    } else {
        0
    });
    let mut refiner = Refiner {
        blocks,
        bundles,
        race,
        kinds: Kinds::default(),
        may_go_on,
        rules: 0,
    };
    refiner.run()?;
    Ok(refiner.blocks.into_maps())
}

struct Refiner<'a> {
    blocks: Blocks,
    bundles: Bundles<'a>,
    race: Race,
    kinds: Kinds,
    may_go_on: MayGoOn<'a>,
    rules: u32,
}

/// Lists of bottom states, each of which has something that the other bottom states lack.
#[derive(Default)]
struct Kinds {
    states: Vec<StateId>,
    ends: Vec<usize>,
    /// While one list is filled, the next.
    spare: Vec<StateId>,
}

impl Kinds {
    fn close(&mut self) {
        self.ends.push(self.states.len());
    }
}

impl Refiner<'_> {
    fn run(&mut self) -> Result<(), Stopped> {
        self.list_by_bundle(&Vec::from_iter(
            self.blocks.bottom(BlockId::new(0)).iter().copied(),
        ));
        let mut next = 1;
        loop {
            self.part_kinds()?;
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
            self.look()?;
        }
    }

    fn look(&mut self) -> Result<(), Stopped> {
        self.rules = (self.rules + 1) % BETWEEN_LOOKS;
        if self.rules != 1 || (self.may_go_on)() {
            Ok(())
        } else {
            Err(Stopped)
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
            self.kinds.states.extend(holders.iter().map(|pair| pair.1));
            self.kinds.close();
        }
    }

    /// Rule 1. It lists the bottom states that have a new bundle, and those that lost the old one.
    fn rebundle(&mut self, block: BlockId) {
        let Self {
            blocks,
            bundles,
            kinds,
            ..
        } = self;
        blocks
            .states(block)
            .iter()
            .for_each(|&state| bundles.mark_incoming(state, blocks));
        while let Some(bundle) = bundles.split_next() {
            bundles.count_anew(bundle, |state, change| match change {
                _ if !blocks.is_bottom(state) => {}
                Change::HasNew => kinds.states.push(state),
                Change::LostOld => kinds.spare.push(state),
            });
            kinds.close();
            kinds.states.append(&mut kinds.spare);
            kinds.close();
        }
    }

    /// Rule 2. Each state still reaches a bottom state of its part, so none falls to the bottom.
    fn part_kinds(&mut self) -> Result<(), Stopped> {
        let mut start = 0;
        for at in 0..self.kinds.ends.len() {
            let end = self.kinds.ends[at];
            self.kinds.states[start..end]
                .iter()
                .for_each(|&state| self.blocks.mark(state));
            start = end;
            while let Some(block) = self.blocks.next_divided() {
                if self.blocks.is_flat(block) {
                    // Rule 3 never applies to either part, so they can go on sharing their bundles.
                    self.blocks.split_flat(block);
                } else {
                    self.split(block, Goal::Marked);
                }
            }
            self.look()?;
        }
        self.kinds.states.clear();
        self.kinds.ends.clear();
        Ok(())
    }

    /// Parts the states that reach `goal` from the others. Returns those that fall to the bottom.
    fn split(&mut self, block: BlockId, goal: Goal) -> Vec<StateId> {
        let Self {
            blocks,
            bundles,
            race,
            ..
        } = self;
        let lighter = race.run(blocks, bundles, block, goal);
        blocks.detach(block, lighter);
        lighter
            .iter()
            .for_each(|&state| bundles.mark_outgoing(state, blocks.is_bottom(state)));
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
