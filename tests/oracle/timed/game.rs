//! The largest bisimulation, as what is left when every pair that breaks a clause is struck out.
//! The branching clauses are those of Fokkink, Pang and Wijs (2005).

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::grid::{Present, normalise};
use super::{Configuration, Observed, TAU, Tick, UNIT};

/// The search gives up beyond this many pairs and delays.
const MAX_POSITIONS: usize = 40_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Bisimilarity {
    Strong,
    Branching,
    RootedBranching,
}

/// Two states at one time, and the relation that they are to be in.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Pair {
    states: [Configuration; 2],
    now: Tick,
    relation: Bisimilarity,
}

/// The attacker idles until `end`, and the defender has come as far as `pair`.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Delay {
    pair: Pair,
    defender: usize,
    end: Tick,
}

/// What a clause asks of a pair.
enum Demand<P, D> {
    /// In one of these lists, all pairs are related.
    Answer(Vec<Vec<P>>),
    /// The defender reaches the end, through pairs that are related.
    Follow(D),
}

/// A delay, with the numbers of its pair and of the delays that the defender can go on to.
struct DelayNode {
    pair: usize,
    is_over: bool,
    next: Vec<usize>,
}

/// `None` if there are too many positions. The `horizon` is in whole units.
pub fn are_bisimilar(
    sides: &[Observed<'_>; 2],
    relation: Bisimilarity,
    horizon: Tick,
) -> Option<bool> {
    let rules = Rules {
        sides,
        horizon: horizon * UNIT,
    };
    let mut pairs = IndexSet::<_, FxBuildHasher>::default();
    let mut delays = IndexSet::<_, FxBuildHasher>::default();
    pairs.insert(rules.normal_pair(Pair {
        states: sides.each_ref().map(|side| side.system.start()),
        now: 0,
        relation,
    }));
    let mut demands = Vec::new();
    let mut delay_nodes = Vec::new();
    while pairs.len() + delays.len() <= MAX_POSITIONS {
        if let Some(pair) = pairs.get_index(demands.len()).cloned() {
            let mut number = |pair| pairs.insert_full(rules.normal_pair(pair)).0;
            let numbered = rules.demands(&pair).into_iter().map(|demand| match demand {
                Demand::Answer(answers) => {
                    let answers = answers.into_iter();
                    Demand::Answer(
                        answers
                            .map(|all| all.into_iter().map(&mut number).collect())
                            .collect(),
                    )
                }
                Demand::Follow(delay) => {
                    Demand::Follow(delays.insert_full(rules.normal_delay(delay)).0)
                }
            });
            demands.push(Vec::from_iter(numbered));
        } else if let Some(delay) = delays.get_index(delay_nodes.len()).cloned() {
            let next = rules.progress(&delay).into_iter();
            delay_nodes.push(DelayNode {
                is_over: delay.pair.now == delay.end,
                next: next
                    .map(|next| delays.insert_full(rules.normal_delay(next)).0)
                    .collect(),
                pair: pairs.insert_full(rules.normal_pair(delay.pair)).0,
            });
        } else {
            return Some(largest_relation(&demands, &delay_nodes)[0]);
        }
    }
    None
}

fn largest_relation(demands: &[Vec<Demand<usize, usize>>], delays: &[DelayNode]) -> Vec<bool> {
    let mut is_related = vec![true; demands.len()];
    loop {
        let is_followed = followed(delays, &is_related);
        let before = is_related.clone();
        for (pair, demands) in demands.iter().enumerate().rev() {
            is_related[pair] &= demands.iter().all(|demand| match demand {
                Demand::Answer(answers) => answers
                    .iter()
                    .any(|all| all.iter().all(|&next| is_related[next])),
                Demand::Follow(delay) => is_followed[*delay],
            });
        }
        if is_related == before {
            return is_related;
        }
    }
}

/// The least fixed point, since an answer is finite.
fn followed(delays: &[DelayNode], is_related: &[bool]) -> Vec<bool> {
    let mut is_followed = vec![false; delays.len()];
    loop {
        let before = is_followed.clone();
        for (number, delay) in delays.iter().enumerate().rev() {
            is_followed[number] = is_related[delay.pair]
                && (delay.is_over || delay.next.iter().any(|&next| is_followed[next]));
        }
        if is_followed == before {
            return is_followed;
        }
    }
}

struct Rules<'a> {
    sides: &'a [Observed<'a>; 2],
    horizon: Tick,
}

impl Pair {
    fn with(&self, side: usize, state: &Configuration) -> Self {
        let mut pair = self.clone();
        pair.states[side] = state.clone();
        pair
    }

    fn at(&self, now: Tick) -> Self {
        Self {
            now,
            ..self.clone()
        }
    }

    fn stamps(&self) -> impl Iterator<Item = Tick> {
        self.states.iter().flat_map(|state| state.stamps.clone())
    }

    /// `end` is a further stamp.
    fn normalise(&mut self, end: Option<&mut Tick>, horizon: Tick) {
        let stamps = self.states.iter_mut().flat_map(|state| &mut state.stamps);
        normalise(&mut self.now, stamps.chain(end), horizon);
    }
}

impl Rules<'_> {
    fn normal_pair(&self, mut pair: Pair) -> Pair {
        pair.normalise(None, self.horizon);
        pair
    }

    fn normal_delay(&self, mut delay: Delay) -> Delay {
        delay.pair.normalise(Some(&mut delay.end), self.horizon);
        delay
    }

    fn demands(&self, pair: &Pair) -> Vec<Demand<Pair, Delay>> {
        let mut demands = Vec::new();
        for attacker in [0, 1] {
            match pair.relation {
                Bisimilarity::Branching => self.branching(pair, attacker, &mut demands),
                _ => self.strong(pair, attacker, &mut demands),
            }
        }
        // Where one demand has no answer at all, the others lead to no pair that matters.
        let is_hopeless =
            |demand: &_| matches!(demand, Demand::Answer(answers) if answers.is_empty());
        if demands.iter().any(is_hopeless) {
            return vec![Demand::Answer(Vec::new())];
        }
        demands
    }

    /// The times until which the attacker tries to idle.
    fn ends(&self, pair: &Pair, attacker: usize) -> Vec<Tick> {
        if !self.sides.iter().any(|side| side.system.is_timed()) {
            return Vec::new();
        }
        let present = Present::new(pair.now, pair.stamps(), self.horizon);
        let mut ends = vec![present.soon(), present.next_boundary()];
        ends.retain(|&end| self.sides[attacker].can_idle(&pair.states[attacker], end));
        ends
    }

    /// Also the clauses for a root, which is left by the first step.
    fn strong(&self, pair: &Pair, attacker: usize, demands: &mut Vec<Demand<Pair, Delay>>) {
        let defender = &self.sides[1 - attacker];
        let state = &pair.states[1 - attacker];
        for (label, target) in &*self.sides[attacker].steps(&pair.states[attacker], pair.now) {
            let mut moved = pair.with(attacker, target);
            if pair.relation == Bisimilarity::RootedBranching {
                moved.relation = Bisimilarity::Branching;
            }
            let answers = defender.after(state, label, pair.now);
            let answers = answers
                .iter()
                .map(|answer| vec![moved.with(1 - attacker, answer)]);
            demands.push(Demand::Answer(answers.collect()));
        }
        if self.sides[attacker].has_terminated(&pair.states[attacker])
            && !defender.has_terminated(state)
        {
            demands.push(Demand::Answer(Vec::new()));
        }
        for end in self.ends(pair, attacker) {
            let answer = defender.can_idle(state, end).then(|| vec![pair.at(end)]);
            demands.push(Demand::Answer(Vec::from_iter(answer)));
        }
    }

    fn branching(&self, pair: &Pair, attacker: usize, demands: &mut Vec<Demand<Pair, Delay>>) {
        let defender = 1 - attacker;
        let prepared = self.sides[defender].after_taus(&pair.states[defender], pair.now);
        for (label, target) in &*self.sides[attacker].steps(&pair.states[attacker], pair.now) {
            let moved = pair.with(attacker, target);
            let mut answers = Vec::from_iter((label == TAU).then(|| vec![moved.clone()]));
            for ready in &prepared {
                for answer in self.sides[defender].after(ready, label, pair.now) {
                    answers.push(vec![
                        pair.with(defender, ready),
                        moved.with(defender, &answer),
                    ]);
                }
            }
            demands.push(Demand::Answer(answers));
        }
        if self.sides[attacker].has_terminated(&pair.states[attacker])
            && !prepared
                .iter()
                .any(|state| self.sides[defender].has_terminated(state))
        {
            demands.push(Demand::Answer(Vec::new()));
        }
        demands.extend(self.ends(pair, attacker).into_iter().map(|end| {
            Demand::Follow(Delay {
                pair: pair.clone(),
                defender,
                end,
            })
        }));
    }

    /// The defender takes a `tau`, or both idle into the next region.
    fn progress(&self, delay: &Delay) -> Vec<Delay> {
        let Delay {
            pair,
            defender,
            end,
        } = delay;
        if pair.now == *end {
            return Vec::new();
        }
        let side = &self.sides[*defender];
        let state = &pair.states[*defender];
        let taus = side.after(state, TAU, pair.now);
        let later = Present::new(pair.now, pair.stamps().chain([*end]), self.horizon).next_region();
        let idling = side.can_idle(state, later).then(|| pair.at(later));
        let pairs = taus
            .iter()
            .map(|target| pair.with(*defender, target))
            .chain(idling);
        pairs.map(|pair| Delay { pair, ..*delay }).collect()
    }
}
