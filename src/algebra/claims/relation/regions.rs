//! The graph of a search for a relation: sets of states, and the answers that lead between them.

use std::rc::Rc;

use indexmap::IndexSet;
use tmcrl_base::{Table, TableIndex, table_indices};
use tmcrl_process::invariant::{Cell, Key};
use tmcrl_term::inductive::Status;
use tmcrl_term::logic::Term;

use super::successors::Successor;
use crate::claims::game::AttackId;

table_indices!(RegionId);

pub struct Region {
    pub cell: Cell,
    /// Those of its facts that each step into it must establish. The others are invariants.
    pub proved: Term,
    /// The region from which it was first reached.
    pub parent: Option<RegionId>,
    /// The attacks that are still to be answered, the next last.
    pub pending: Vec<AttackId>,
    pub defences: Vec<Defence>,
    pub loss: Option<Loss>,
}

/// How one attack is answered throughout a region.
pub struct Defence {
    pub attack: AttackId,
    /// That it is made, and has no answer that ends the game.
    pub attacked: Term,
    pub moves: Vec<(Rc<Successor>, RegionId)>,
    /// That the attack is made and none of the answers is possible, which is refuted.
    pub unanswered: Term,
}

/// An attack that could not be shown to have an answer.
pub struct Loss {
    pub attack: AttackId,
    /// The states and the values of its variables for which that is so.
    pub unanswered: Term,
    pub status: Status,
    pub cause: Cause,
}

pub enum Cause {
    NoAnswer,
    /// The best answer leads to a region that is lost. With the facts that would have made that
    /// region smaller, and that could be neither proved nor broken.
    Leads(RegionId, Vec<Doubt>),
    /// An answer stores this term, which may be stuck.
    Stuck(Term),
}

#[derive(Clone)]
pub struct Doubt {
    pub fact: Term,
    pub status: Status,
}

/// The first stands for the time before the start, which is its one attack.
pub struct Regions(pub Table<RegionId, Region>);

impl Regions {
    pub fn root() -> RegionId {
        RegionId::new(0)
    }

    /// Those of one control state, the newest first.
    pub fn at<'a>(&'a self, key: &'a Key) -> impl Iterator<Item = (RegionId, &'a Region)> {
        let later = self.0.ids().rev().take_while(|&id| id != Self::root());
        let regions = later.map(|id| (id, &self.0[id]));
        regions.filter(move |(_, region)| region.cell.key == *key)
    }

    /// The nearest of that control state on the way to `region`, itself included.
    pub fn ancestor_at(&self, region: RegionId, key: &Key) -> Option<&Region> {
        let way = std::iter::successors(Some(region), |&id| self.0[id].parent);
        let mut ancestors = way.filter(|&id| id != Self::root()).map(|id| &self.0[id]);
        ancestors.find(|ancestor| ancestor.cell.key == *key)
    }

    /// Those to which the defences lead from the root, the nearest first.
    pub fn reached(&self) -> IndexSet<RegionId> {
        let mut reached = IndexSet::from([Self::root()]);
        let mut next = 0;
        while let Some(&id) = reached.get_index(next) {
            reached.extend(self.0[id].defences.iter().flat_map(Defence::targets));
            next += 1;
        }
        reached
    }

    /// The attacks whose answers lead into the region must be answered anew.
    pub fn lose(&mut self, lost: RegionId, loss: Loss) {
        self.0[lost].loss = Some(loss);
        for region in self.0.values_mut().filter(|region| region.loss.is_none()) {
            let leads_there = |defence: &mut Defence| defence.targets().any(|id| id == lost);
            let broken = region.defences.extract_if(.., leads_there);
            region.pending.extend(broken.map(|defence| defence.attack));
        }
    }

    /// From the root, each with its loss, to one that is lost for no other region's sake.
    pub fn losing_line(&self) -> Vec<(&Region, &Loss)> {
        let lost = |id: RegionId| Some((&self.0[id], self.0[id].loss.as_ref()?));
        let next = |(_, loss): &(&Region, &Loss)| match loss.cause {
            Cause::Leads(id, _) => lost(id),
            Cause::NoAnswer | Cause::Stuck(..) => None,
        };
        std::iter::successors(lost(Self::root()), next).collect()
    }
}

impl Defence {
    pub fn postpones(&self) -> bool {
        self.moves
            .iter()
            .any(|(successor, _)| successor.is_postponement)
    }

    pub fn targets(&self) -> impl Iterator<Item = RegionId> {
        self.moves.iter().map(|(_, target)| *target)
    }
}
