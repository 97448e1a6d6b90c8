//! Finds the lighter part of a split in time proportional to its weight: one search gathers the
//! states that reach a goal by inert steps, another those that do not, and whichever has done less
//! goes next.

use tmcrl_base::Table;

use super::blocks::{BlockId, Blocks};
use super::bundles::{BundleId, Bundles};
use crate::lts::{StateId, filled};

#[derive(Clone, Copy)]
pub enum Goal {
    /// The marked bottom states.
    Marked,
    /// The sources of a bundle, none of which is a bottom state.
    Bundle(BundleId),
}

/// The memory of the two searches, which each run clears of what the last one left.
pub struct LockstepSearch {
    reaching: Vec<StateId>,
    is_reaching: Table<StateId, bool>,
    avoiding: Vec<StateId>,
    /// States whose inert steps all avoid the goal, and which do so too unless they are part of it.
    candidates: Vec<StateId>,
    avoiding_steps: Table<StateId, u32>,
    counted: Vec<StateId>,
}

impl LockstepSearch {
    pub fn new(states: usize) -> Self {
        Self {
            reaching: Vec::new(),
            is_reaching: filled(false, states),
            avoiding: Vec::new(),
            candidates: Vec::new(),
            avoiding_steps: filled(0, states),
            counted: Vec::new(),
        }
    }

    /// All the states of one part.
    pub fn run(
        &mut self,
        blocks: &Blocks,
        bundles: &Bundles<'_>,
        block: BlockId,
        goal: Goal,
    ) -> &[StateId] {
        let Self {
            reaching,
            is_reaching,
            avoiding,
            candidates,
            avoiding_steps,
            counted,
        } = self;
        for state in reaching.drain(..) {
            is_reaching[state] = false;
        }
        for state in counted.drain(..) {
            avoiding_steps[state] = 0;
        }
        avoiding.clear();
        candidates.clear();
        let (marked, unmarked) = blocks.by_mark(block);
        let mut goals = (0..).map_while(|number| match goal {
            Goal::Marked => marked.get(number).copied(),
            Goal::Bundle(bundle) => bundles.source_of(bundle, number),
        });
        // A state's weight is counted before the work is done, so a heavy one cannot hold up the other search.
        let mut unmarked = unmarked.iter();
        let mut expanded = 0;
        let mut reaching_work = 0;
        let mut avoiding_work = 0;
        loop {
            if reaching_work <= avoiding_work {
                let next = reaching.get(expanded).copied();
                let mut add = |state: StateId| {
                    if !std::mem::replace(&mut is_reaching[state], true) {
                        reaching.push(state);
                        reaching_work += bundles.weight(state);
                    }
                };
                if let Some(state) = next {
                    expanded += 1;
                    bundles.inert_predecessors(state).for_each(add);
                } else if let Some(state) = goals.next() {
                    add(state);
                } else {
                    return reaching;
                }
            } else if let Some(state) = candidates.pop() {
                // A candidate that fails falls to the bottom, which happens to a state only once.
                if matches!(goal, Goal::Bundle(bundle) if bundles.of(state).any(|outgoing| outgoing == bundle))
                {
                    continue;
                }
                avoiding.push(state);
                for before in bundles.inert_predecessors(state) {
                    counted.push(before);
                    avoiding_steps[before] += 1;
                    if avoiding_steps[before] == blocks.inert_steps(before) {
                        candidates.push(before);
                        avoiding_work += bundles.weight(before);
                    }
                }
            } else if let Some(&state) = unmarked.next() {
                candidates.push(state);
                avoiding_work += bundles.weight(state);
            } else {
                return avoiding;
            }
        }
    }
}
