//! The evidence of a game that the defender wins: which states are related, which of them are
//! focus points, and which steps were matched (Groote and Springintveld 2001).

use std::collections::BTreeMap;

use indexmap::{IndexMap, IndexSet};
use tmcrl_model::LocationId;
use tmcrl_term::logic::Spell;

use super::automaton::EdgeIndex;
use super::game::Game;
use crate::lts::{Alphabet, LabelId, Side};
use crate::reach::arena::{NodeId, Valuations};
use crate::reach::dbm::{Face, INFINITE};
use crate::reach::effort::MAX_DESCRIBED_STATES;
use crate::reach::federation::{Federation, Formula, normalised};
use crate::reach::zones::position;
use crate::reach::{Abort, Constraint};

/// The first few of a list.
#[derive(Clone, Debug)]
pub struct Listing<T> {
    pub first: Vec<T>,
    pub count: usize,
}

/// Discrete states in the words of their models, with a condition on the clocks of the product.
#[derive(Clone, Debug)]
pub struct Described<States> {
    pub states: States,
    pub condition: Constraint,
}

/// It is about the pairs of states that the two sides reach together.
#[derive(Clone, Debug)]
pub struct Matching {
    pub is_timed: bool,
    /// The names of each side's clocks. The product numbers them in this order.
    pub clocks: [Vec<String>; 2],
    pub pairs: Listing<Described<[String; 2]>>,
    /// For each side that has silent steps, its related states without an inert one.
    pub focus_points: [Option<Listing<Described<String>>>; 2],
    /// For each side, how many of its silent edges stay within the relation somewhere.
    pub inert: [usize; 2],
    /// For each action, how many edges of each side are matched by the other. `None` is termination.
    pub matched: Vec<(Option<String>, [usize; 2])>,
}

/// The part of the relation that is reached without leaving it.
struct Survey<'a> {
    game: &'a Game<'a>,
    lost: &'a Valuations,
    /// With the related valuations.
    nodes: IndexMap<NodeId, Federation>,
    inert: [IndexSet<EdgeIndex>; 2],
    matched: BTreeMap<LabelId, [IndexSet<EdgeIndex>; 2]>,
}

impl Game<'_> {
    pub fn matching(
        &self,
        lost: &Valuations,
        alphabet: &Alphabet,
        spell: [Spell<'_>; 2],
    ) -> Result<Matching, Abort> {
        let mut survey = Survey {
            game: self,
            lost,
            nodes: IndexMap::new(),
            inert: Default::default(),
            matched: BTreeMap::new(),
        };
        survey.explore()?;
        let sides = self.product.sides;
        let mut describe =
            |side: Side, location| sides[side as usize].describe(location, spell[side as usize]);
        let mut pairs = Listing {
            first: Vec::new(),
            count: survey.nodes.len(),
        };
        for (&node, related) in survey.nodes.iter().take(MAX_DESCRIBED_STATES) {
            pairs.first.push(Described {
                states: Side::BOTH.map(|side| describe(side, self.location(side, node))),
                condition: self
                    .arena
                    .federations
                    .constraint(&survey.condition(node, related)?),
            });
        }
        let mut focus_points = [None, None];
        for &side in self.rules.attackers() {
            if !survey.inert[side as usize].is_empty() {
                focus_points[side as usize] =
                    Some(survey.focus_points(side, &mut |location| describe(side, location))?);
            }
        }
        let count = |(label, edges): (&LabelId, &[IndexSet<EdgeIndex>; 2])| {
            (alphabet.action(*label), edges.each_ref().map(IndexSet::len))
        };
        Ok(Matching {
            is_timed: sides.iter().any(|side| side.is_timed),
            clocks: sides.map(|side| side.clocks.clone()),
            pairs,
            focus_points,
            inert: survey.inert.each_ref().map(IndexSet::len),
            matched: survey.matched.iter().map(count).collect(),
        })
    }
}

impl Survey<'_> {
    fn explore(&mut self) -> Result<(), Abort> {
        let game = self.game;
        let sides = game.product.sides;
        self.enter(game.start())?;
        let mut next = 0;
        while let Some((&node, related)) = self.nodes.get_index(next) {
            let related = related.clone();
            for (id, transition) in game.arena.outgoing(node) {
                let target = transition.target;
                let is_all_related = self.lost[node].is_empty() && self.lost[target].is_empty();
                if game.is_behind(target)
                    || !is_all_related
                        && game
                            .safely_enabled(&related, id, &self.lost[target])?
                            .is_empty()
                {
                    continue;
                }
                for side in Side::BOTH {
                    let Some(edge) = game.moves[id][side as usize] else {
                        continue;
                    };
                    let label = sides[side as usize].edges[edge].label;
                    if game.is_alone(side, id) {
                        self.inert[side as usize].insert(edge);
                    } else {
                        self.matched.entry(label).or_default()[side as usize].insert(edge);
                    }
                }
                self.enter(target)?;
            }
            next += 1;
        }
        Ok(())
    }

    fn enter(&mut self, node: NodeId) -> Result<(), Abort> {
        if !self.nodes.contains_key(&node) {
            let arena = self.game.arena;
            let related = arena
                .federations
                .minus(&arena.nodes[node].reachable, &self.lost[node])?;
            self.nodes.insert(node, related);
        }
        Ok(())
    }

    /// The equations between the clocks of the two sides that hold throughout `related`, and what
    /// else it takes to keep the lost valuations out.
    fn condition(&self, node: NodeId, related: &Federation) -> Result<Formula, Abort> {
        let arena = self.game.arena;
        let federations = &arena.federations;
        let equations = self.equations(related);
        let lost = federations.meet(&self.lost[node], &arena.nodes[node].reachable)?;
        let lost = federations.within(&lost, &equations)?;
        if lost.is_empty() {
            return Ok(vec![normalised(equations)]);
        }
        federations.both(&[equations], &federations.separate(related, &lost, &[])?)
    }

    /// At most one for each clock of the left side, as two faces.
    fn equations(&self, related: &Federation) -> Vec<Face> {
        let federations = &self.game.arena.federations;
        let Some(hull) = related
            .iter()
            .cloned()
            .reduce(|hull, zone| federations.hull(&hull, &zone))
        else {
            return Vec::new();
        };
        let face = |plus, minus| Face {
            plus,
            minus,
            entry: federations.zones.dbm.entry(&hull, plus, minus),
        };
        let positions = |side| {
            self.game
                .product
                .clocks(side)
                .all()
                .map(|clock| position(Some(clock)))
        };
        let equation = |left| {
            let candidates =
                positions(Side::Right).map(|right| [face(left, right), face(right, left)]);
            let fixed = candidates.filter(|[there, back]| {
                there.entry != INFINITE && there.strict().negation() == *back
            });
            fixed.min_by_key(|[there, back]| there.entry.max(back.entry))
        };
        positions(Side::Left)
            .filter_map(equation)
            .flatten()
            .collect()
    }

    fn focus_points(
        &self,
        side: Side,
        describe: &mut dyn FnMut(LocationId) -> String,
    ) -> Result<Listing<Described<String>>, Abort> {
        let game = self.game;
        let federations = &game.arena.federations;
        // Whether a silent step is inert does not depend on the related state of the other side.
        let without_other_side = |zones: Federation| {
            let others = game.product.clocks(side.other()).all();
            others.fold(zones, |zones, clock| {
                federations.freed(zones, position(Some(clock)))
            })
        };
        let mut by_location = IndexMap::<LocationId, (Federation, Federation)>::new();
        for (&node, related) in &self.nodes {
            let (all, moving) = by_location.entry(game.location(side, node)).or_default();
            federations.add(all, without_other_side(related.clone()))?;
            for (id, transition) in game
                .arena
                .outgoing(node)
                .filter(|(id, _)| game.is_alone(side, *id))
            {
                let inert = game.safely_enabled(related, id, &self.lost[transition.target])?;
                federations.add(moving, without_other_side(inert))?;
            }
        }
        let mut listing = Listing {
            first: Vec::new(),
            count: 0,
        };
        for (location, (all, moving)) in by_location {
            let resting = federations.minus(&all, &moving)?;
            if resting.is_empty() {
                continue;
            }
            listing.count += 1;
            if listing.first.len() < MAX_DESCRIBED_STATES {
                listing.first.push(Described {
                    states: describe(location),
                    condition: federations.constraint(&federations.separate(
                        &resting,
                        &moving,
                        &[],
                    )?),
                });
            }
        }
        Ok(listing)
    }
}
