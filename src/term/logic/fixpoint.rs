//! A polyhedron for each location of a system, around all that is reachable there: joins where paths
//! meet, widening after a delay where they loop, and one pass that narrows the result again (Cousot and
//! Halbwachs 1978; widening up to thresholds, Halbwachs, Proy and Roumanoff 1997).

use std::collections::{BTreeMap, BTreeSet};

use super::{Prover, Term, Var, polyhedron};
use crate::effort::WIDENING_DELAY;

/// A system numbers its locations from zero, in the order in which it finds them.
pub type Location = usize;

/// What is analysed. A method that gives `None` ends the analysis without a result.
pub trait Transitions {
    /// Polyhedra around all that one step leads to from a set, or else around the initial states.
    fn images(&mut self, source: Option<(Location, &Term)>) -> Option<Vec<(Location, Term)>>;

    /// The bounds that joins and widening try to keep.
    fn thresholds(&mut self, location: Location) -> Option<Vec<Term>>;
}

struct Node {
    set: Term,
    /// The images that arrive from each location, and from the start.
    incoming: BTreeMap<Option<Location>, Vec<Term>>,
    targets: Vec<Location>,
    /// A step leads here from a location that was found no earlier. Every cycle has such a location.
    is_loop_head: bool,
    rounds: u32,
}

pub struct Fixpoint<'a> {
    prover: &'a Prover,
    system: &'a mut dyn Transitions,
    dimensions: &'a [Var],
    nodes: Vec<Node>,
    pending: BTreeSet<Location>,
}

impl<'a> Fixpoint<'a> {
    /// Sets that are closed under steps. The system has been asked for the images of each of them.
    pub fn ascend(
        prover: &'a Prover,
        system: &'a mut dyn Transitions,
        dimensions: &'a [Var],
    ) -> Option<Self> {
        let mut fixpoint = Self {
            prover,
            system,
            dimensions,
            nodes: Vec::new(),
            pending: BTreeSet::new(),
        };
        fixpoint.propagate(None)?;
        while let Some(location) = fixpoint.next_pending() {
            prover.budget().poll().ok()?;
            let set = if fixpoint.nodes[location].is_loop_head {
                fixpoint.grow(location)?
            } else {
                fixpoint.join_incoming(location)?
            };
            if set != fixpoint.nodes[location].set {
                fixpoint.nodes[location].set = set;
                fixpoint.propagate(Some(location))?;
            }
        }
        Some(fixpoint)
    }

    /// Narrows the sets in one pass. What arrives from an invariant is itself one, so it is safe to
    /// stop at any point.
    pub fn descend(&mut self) {
        let locations = 0..self.nodes.len();
        self.pending = locations
            .clone()
            .filter(|&location| self.nodes[location].is_loop_head)
            .collect();
        for location in locations {
            if self.pending.remove(&location) && self.narrow(location).is_none() {
                return;
            }
        }
    }

    /// By location.
    pub fn into_sets(self) -> Vec<Term> {
        self.nodes.into_iter().map(|node| node.set).collect()
    }

    /// The earliest location, but one from which no step has led only once all others are stable.
    fn next_pending(&mut self) -> Option<Location> {
        let is_urgent = |&&location: &&Location| {
            let node = &self.nodes[location];
            node.set.is_false() || !node.targets.is_empty()
        };
        let location = *self
            .pending
            .iter()
            .find(is_urgent)
            .or(self.pending.first())?;
        self.pending.take(&location)
    }

    /// Replaces the images that leave `source`, and marks the locations where they have changed.
    fn propagate(&mut self, source: Option<Location>) -> Option<()> {
        let set = source.map(|location| (location, &self.nodes[location].set));
        let mut images: BTreeMap<Location, Vec<Term>> = BTreeMap::new();
        for (target, image) in self.system.images(set)? {
            images.entry(target).or_default().push(image);
        }
        if let Some(source) = source {
            let targets = images.keys().copied().collect();
            for former in std::mem::replace(&mut self.nodes[source].targets, targets) {
                images.entry(former).or_default();
            }
        }
        for (target, images) in images {
            let node = self.node(target);
            node.is_loop_head |= source >= Some(target);
            if node.incoming.insert(source, images.clone()) != Some(images) {
                self.pending.insert(target);
            }
        }
        Some(())
    }

    fn node(&mut self, location: Location) -> &mut Node {
        while self.nodes.len() <= location {
            self.nodes.push(Node {
                set: Term::truth(false),
                incoming: BTreeMap::new(),
                targets: Vec::new(),
                is_loop_head: false,
                rounds: 0,
            });
        }
        &mut self.nodes[location]
    }

    fn incoming(&self, location: Location) -> Vec<Term> {
        self.nodes[location]
            .incoming
            .values()
            .flatten()
            .cloned()
            .collect()
    }

    fn join(&mut self, location: Location, known: &Term, image: &Term) -> Option<Term> {
        if known.is_false() {
            return Some(polyhedron::minimise(self.prover, image));
        }
        let thresholds = self.system.thresholds(location)?;
        Some(polyhedron::join(
            self.prover,
            known,
            image,
            self.dimensions,
            &thresholds,
        ))
    }

    fn join_incoming(&mut self, location: Location) -> Option<Term> {
        let mut set = Term::truth(false);
        for image in self.incoming(location) {
            set = self.join(location, &set, &image)?;
        }
        Some(set)
    }

    fn grow(&mut self, location: Location) -> Option<Term> {
        let mut set = self.nodes[location].set.clone();
        self.nodes[location].rounds += 1;
        for image in self.incoming(location) {
            if self.prover.entails(&image, &set) {
                continue;
            }
            set = if self.nodes[location].rounds <= WIDENING_DELAY || set.is_false() {
                self.join(location, &set, &image)?
            } else {
                polyhedron::widen(
                    self.prover,
                    &set,
                    &image,
                    &self.system.thresholds(location)?,
                )
            };
        }
        Some(set)
    }

    fn narrow(&mut self, location: Location) -> Option<()> {
        self.prover.budget().poll().ok()?;
        let old = self.nodes[location].set.clone();
        let new = self.join_incoming(location)?;
        if self.prover.entails(&old, &new) {
            return Some(());
        }
        self.nodes[location].set = if new.is_false() {
            new
        } else {
            polyhedron::minimise(self.prover, &old.and(&new))
        };
        self.propagate(Some(location))
    }
}
