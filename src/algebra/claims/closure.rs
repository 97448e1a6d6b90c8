//! Follows the steps of a game from its start, breadth first and without generalising, until
//! every successor has been seen before or an attack has no answer.

use std::convert::Infallible;
use std::ops::ControlFlow;

use indexmap::IndexMap;
use tmcrl_process::Theory;
use tmcrl_process::invariant::{Cell, Key, Partition, Step, System};
use tmcrl_term::logic::{Term, Var};

use super::game::{Attack, Game};
use super::play::{self, Play};
use super::refine::Refinement;
use crate::effort::{COMPARED_REGIONS, Extent, MAX_REPLAYS};
use crate::invariant::{branches, control_parameters};

pub enum Closure {
    Closed(Partition),
    Lost(Play),
    Open,
}

struct Region {
    cell: Cell,
    parent: Option<Parent>,
}

/// The region from which another was found, and by which step of the system.
#[derive(Clone, Copy)]
struct Parent {
    region: usize,
    step: usize,
}

struct Search<'a> {
    theory: &'a Theory,
    control: Vec<Var>,
    regions: Vec<Region>,
    seen: IndexMap<Key, Vec<Term>>,
    extent: Extent,
}

/// The states that a search has met.
pub struct Reached {
    pub states: Partition,
    /// Whether no step leaves them.
    pub is_closed: bool,
}

pub fn explore(theory: &Theory, game: &Game, extent: Extent) -> Closure {
    let prover = &theory.prover;
    let system = &game.system;
    let mut search = Search::new(theory, control_parameters(system), extent);
    // What holds from time 0 holds from any later time, which is where successors meet it again.
    let mut start = system.start.clone();
    if !search.control.contains(system.now()) {
        let any_time = prover.variables().copy(system.now());
        start.updates.insert(system.now().clone(), any_time.term());
        start.vars.push(any_time);
    }
    let without_losses = Refinement::without_losses(theory, game);
    let mut replays = 0..MAX_REPLAYS;
    let losing_play = |search: &Search<'_>, region: usize| {
        let cell = &search.regions[region].cell;
        let is_unanswered = |attack: &&Attack| {
            let threat = without_losses.threat(&cell.values, attack, 0);
            !prover.refutes(&threat.and(&cell.facts))
        };
        let example = |condition: &Term, vars: &[Var]| prover.example(condition, vars);
        let mut attacks = game.attacks.iter().filter(is_unanswered);
        while !replays.is_empty()
            && let Some(attack) = attacks.next()
        {
            replays.next();
            if let Some(play) =
                play::along(&without_losses, &search.path_to(region), attack, example)
            {
                return ControlFlow::Break(play);
            }
        }
        ControlFlow::Continue(())
    };
    match search.run(&start, &system.steps, losing_play) {
        ControlFlow::Break(play) => Closure::Lost(play),
        ControlFlow::Continue(true) => Closure::Closed(search.into_states()),
        ControlFlow::Continue(false) => Closure::Open,
    }
}

/// The states of `system` within `extent`, in a cell for each value of `control`.
pub fn reach(theory: &Theory, system: &System, control: Vec<Var>, extent: Extent) -> Reached {
    let mut search = Search::new(theory, control, extent);
    let go_on = |_: &Search<'_>, _| ControlFlow::<Infallible>::Continue(());
    let ControlFlow::Continue(is_closed) = search.run(&system.start, &system.steps, go_on);
    Reached {
        states: search.into_states(),
        is_closed,
    }
}

impl<'a> Search<'a> {
    fn new(theory: &'a Theory, control: Vec<Var>, extent: Extent) -> Self {
        Self {
            theory,
            control,
            regions: Vec::new(),
            seen: IndexMap::new(),
            extent,
        }
    }

    /// Shows `visit` each region before its steps are followed. Gives whether all steps were.
    fn run<T>(
        &mut self,
        start: &Step,
        steps: &[Step],
        mut visit: impl FnMut(&Self, usize) -> ControlFlow<T>,
    ) -> ControlFlow<T, bool> {
        let prover = &self.theory.prover;
        prover.until(prover.work() + self.extent.work, || {
            let before_start = Cell::before_start(&self.control, prover.rewriter());
            let mut is_complete = self.add_successors(&before_start, start, None).is_some();
            let mut region = 0;
            while region < self.regions.len() && !prover.is_overdue() {
                visit(self, region)?;
                let cell = self.regions[region].cell.clone();
                let mut steps = steps.iter().enumerate();
                is_complete = is_complete
                    && steps.all(|(position, step)| {
                        let parent = Parent {
                            region,
                            step: position,
                        };
                        self.add_successors(&cell, step, Some(parent)).is_some()
                    });
                region += 1;
            }
            ControlFlow::Continue(is_complete && region == self.regions.len())
        })
    }

    fn into_states(self) -> Partition {
        let cells = self.seen.into_iter().map(|(key, regions)| {
            Cell::new(
                &self.control,
                key,
                Term::any(regions),
                self.theory.rewriter(),
            )
        });
        Partition {
            cells: cells.collect(),
            control: self.control,
        }
    }

    /// `None` once the extent is used up.
    fn add_successors(&mut self, cell: &Cell, step: &Step, parent: Option<Parent>) -> Option<()> {
        let prover = &self.theory.prover;
        for branch in branches(cell, prover, &self.control, step)? {
            for image in branch.image(prover, &self.control) {
                let seen = self.seen.entry(branch.target.clone()).or_default();
                let compared = seen
                    .iter()
                    .take(COMPARED_REGIONS)
                    .chain(seen.iter().rev().take(COMPARED_REGIONS));
                if prover.entails(&image, &Term::any(compared.cloned())) {
                    continue;
                }
                if seen.len() >= self.extent.per_control_state
                    || self.regions.len() >= self.extent.regions
                {
                    return None;
                }
                let image = tmcrl_term::logic::polyhedron::minimise(prover, &image);
                seen.push(image.clone());
                self.regions.push(Region {
                    cell: Cell::new(
                        &self.control,
                        branch.target.clone(),
                        image,
                        prover.rewriter(),
                    ),
                    parent,
                });
            }
        }
        Some(())
    }

    fn path_to(&self, region: usize) -> Vec<usize> {
        let parents = std::iter::successors(self.regions[region].parent, |parent| {
            self.regions[parent.region].parent
        });
        let mut steps: Vec<usize> = parents.map(|parent| parent.step).collect();
        steps.reverse();
        steps
    }
}
