//! The partition of the states. A block is a stretch of one vector, with its bottom states first.

use tmcrl_base::{Table, TableIndex};

use super::StateMap;
use crate::lts::{StateId, small_indices};

small_indices!(BlockId);

struct Member {
    block: BlockId,
    position: u32,
    inert_steps: u32,
}

/// Marked bottom states, other bottom states and the rest, each up to the position of that name.
#[derive(Clone, Copy)]
struct Block {
    start: u32,
    marked: u32,
    bottom: u32,
    end: u32,
    parent: BlockId,
}

pub struct Blocks {
    members: Table<StateId, Member>,
    order: Vec<StateId>,
    blocks: Table<BlockId, Block>,
    /// Those with marks.
    touched: Vec<BlockId>,
}

impl Blocks {
    /// One block, given the number of inert steps of each state.
    pub fn new(inert_steps: impl Iterator<Item = usize>) -> Self {
        let block = BlockId::new(0);
        let mut members: Table<StateId, Member> = inert_steps
            .map(|steps| Member {
                block,
                position: 0,
                inert_steps: steps as u32,
            })
            .collect();
        let (mut order, rest): (Vec<StateId>, Vec<StateId>) = members
            .ids()
            .partition(|&state| members[state].inert_steps == 0);
        let bottom = order.len() as u32;
        order.extend(rest);
        for (position, &state) in (0..).zip(&order) {
            members[state].position = position;
        }
        let whole = Block {
            start: 0,
            marked: 0,
            bottom,
            end: order.len() as u32,
            parent: block,
        };
        Self {
            members,
            order,
            blocks: [whole].into_iter().collect(),
            touched: Vec::new(),
        }
    }

    pub fn into_maps(self) -> (StateMap, StateMap) {
        let class = |block: BlockId| StateId::new(block.index());
        let parents = self.blocks.values().map(|block| class(block.parent));
        (
            self.members.map(|member| class(member.block)),
            parents.collect(),
        )
    }

    pub fn count(&self) -> usize {
        self.blocks.len()
    }

    pub fn is_discrete(&self) -> bool {
        self.blocks.len() == self.members.len()
    }

    pub fn block(&self, state: StateId) -> BlockId {
        self.members[state].block
    }

    pub fn inert_steps(&self, state: StateId) -> u32 {
        self.members[state].inert_steps
    }

    pub fn is_bottom(&self, state: StateId) -> bool {
        self.inert_steps(state) == 0
    }

    pub fn is_alone(&self, state: StateId) -> bool {
        let block = &self.blocks[self.block(state)];
        block.end - block.start == 1
    }

    pub fn is_flat(&self, block: BlockId) -> bool {
        self.blocks[block].bottom == self.blocks[block].end
    }

    fn stretch(&self, start: u32, end: u32) -> &[StateId] {
        &self.order[start as usize..end as usize]
    }

    pub fn states(&self, block: BlockId) -> &[StateId] {
        self.stretch(self.blocks[block].start, self.blocks[block].end)
    }

    pub fn bottom(&self, block: BlockId) -> &[StateId] {
        self.stretch(self.blocks[block].start, self.blocks[block].bottom)
    }

    /// The bottom states that are marked, and those that are not.
    pub fn by_mark(&self, block: BlockId) -> (&[StateId], &[StateId]) {
        self.bottom(block)
            .split_at((self.blocks[block].marked - self.blocks[block].start) as usize)
    }

    /// Swaps `state` with the one at `position`.
    fn put(&mut self, state: StateId, position: u32) {
        let old = std::mem::replace(&mut self.members[state].position, position);
        let other = std::mem::replace(&mut self.order[position as usize], state);
        if other != state {
            (self.order[old as usize], self.members[other].position) = (other, old);
        }
    }

    /// For a bottom state.
    pub fn mark(&mut self, state: StateId) {
        let Member {
            block, position, ..
        } = self.members[state];
        let Block {
            start,
            marked,
            bottom,
            ..
        } = self.blocks[block];
        if position >= marked && bottom - start > 1 {
            if marked == start {
                self.touched.push(block);
            }
            self.put(state, marked);
            self.blocks[block].marked += 1;
        }
    }

    /// A block in which some bottom states are marked and some are not. It must be split next.
    pub fn next_divided(&mut self) -> Option<BlockId> {
        while let Some(id) = self.touched.pop() {
            let block = &mut self.blocks[id];
            if block.marked < block.bottom {
                return Some(id);
            }
            block.marked = block.start;
        }
        None
    }

    fn add(&mut self, parent: BlockId, start: u32, bottom: u32, end: u32) {
        let new = self.blocks.push(Block {
            start,
            marked: start,
            bottom,
            end,
            parent,
        });
        for &state in self.order[start as usize..end as usize].iter() {
            self.members[state].block = new;
        }
        self.blocks[parent].marked = self.blocks[parent].start;
    }

    /// Splits a block that has only bottom states by its marks.
    pub fn split_flat(&mut self, id: BlockId) {
        let block = &mut self.blocks[id];
        let Block {
            start, marked, end, ..
        } = *block;
        if marked - start <= end - marked {
            block.start = marked;
            self.add(id, start, marked, marked);
        } else {
            (block.bottom, block.end) = (marked, marked);
            self.add(id, marked, end, end);
        }
    }

    /// Makes a new block of some states of `id`.
    pub fn detach(&mut self, id: BlockId, states: &[StateId]) {
        let Block {
            mut bottom,
            mut end,
            ..
        } = self.blocks[id];
        let new_end = end;
        for &state in states {
            if !self.is_bottom(state) {
                end -= 1;
                self.put(state, end);
            }
        }
        let new_bottom = end;
        for &state in states {
            if self.is_bottom(state) {
                (bottom, end) = (bottom - 1, end - 1);
                self.put(state, bottom);
                self.put(state, end);
            }
        }
        (self.blocks[id].bottom, self.blocks[id].end) = (bottom, end);
        self.add(id, end, new_bottom, new_end);
    }

    /// True if it was the last, so that the state falls to the bottom.
    pub fn lose_inert_step(&mut self, state: StateId) -> bool {
        self.members[state].inert_steps -= 1;
        if self.is_bottom(state) {
            let block = self.block(state);
            self.put(state, self.blocks[block].bottom);
            self.blocks[block].bottom += 1;
        }
        self.is_bottom(state)
    }
}
