//! Follows the steps of a game from its start, breadth first and without generalising, until
//! every successor has been seen before or an attack has no answer.

use indexmap::IndexMap;
use tmcrl_process::Theory;
use tmcrl_process::invariant::{Cell, Key, Partition, Step};
use tmcrl_term::logic::{Term, Var};

use super::game::Game;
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

pub fn explore(theory: &Theory, game: &Game, extent: Extent) -> Closure {
    theory.prover.until(theory.prover.work() + extent.work, || {
        follow(theory, game, extent)
    })
}

fn follow(theory: &Theory, game: &Game, extent: Extent) -> Closure {
    let prover = &theory.prover;
    let system = &game.system;
    let mut search = Search {
        theory,
        control: control_parameters(system),
        regions: Vec::new(),
        seen: IndexMap::new(),
        extent,
    };
    // What holds from time 0 holds from any later time, which is where successors meet it again.
    let mut start = system.start.clone();
    if !search.control.contains(system.now()) {
        let any_time = prover.variables().copy(system.now());
        start.updates.insert(system.now().clone(), any_time.term());
        start.vars.push(any_time);
    }
    let without_losses = Refinement::without_losses(theory, game);
    let mut replays = 0;
    let mut is_complete = search
        .add_successors(
            &Cell::before_start(&search.control, prover.rewriter()),
            &start,
            None,
        )
        .is_some();
    let mut next = 0;
    while let Some(Region { cell, .. }) = search.regions.get(next).filter(|_| !prover.is_overdue())
    {
        let cell = cell.clone();
        for attack in game
            .attacks
            .iter()
            .take_while(move |_| replays < MAX_REPLAYS)
        {
            if !prover.refutes(
                &without_losses
                    .threat(&cell.values, attack, 0)
                    .and(&cell.facts),
            ) {
                replays += 1;
                let path = search.path_to(next);
                let example = |condition: &Term, vars: &[Var]| prover.example(condition, vars);
                if let Some(play) = play::along(&without_losses, &path, attack, example) {
                    return Closure::Lost(play);
                }
            }
        }
        is_complete = is_complete
            && system.steps.iter().enumerate().all(|(index, step)| {
                search
                    .add_successors(
                        &cell,
                        step,
                        Some(Parent {
                            region: next,
                            step: index,
                        }),
                    )
                    .is_some()
            });
        next += 1;
    }
    if !is_complete || next < search.regions.len() {
        return Closure::Open;
    }
    let cells = search.seen.into_iter().map(|(key, regions)| {
        Cell::new(&search.control, key, Term::any(regions), prover.rewriter())
    });
    Closure::Closed(Partition {
        cells: cells.collect(),
        control: search.control,
    })
}

impl Search<'_> {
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
