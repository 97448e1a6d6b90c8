//! Checks of a play: that each side can make it, and whether a side has a trace by any run.

use tmcrl_base::number::Rational;
use tmcrl_base::{Budget, TableIndex};
use tmcrl_model::{Difference, Fault, Fraction, LocationId, Moves, Point, RealId, Update};
use tmcrl_term::logic::{Prover, Term};

use super::automaton::{Automaton, Edge, EdgeIndex, Location, Meaning, Origin};
use super::compose::{Product, SilentSteps};
use super::game::Attack;
use super::play::Play;
use crate::lts::{LabelId, Side};
use crate::reach::{GaveUp, Limits, Stop};

/// An action at a time, or with no label an idling until then.
pub type Observation = (Rational, Option<LabelId>);

impl Play {
    /// The edges that a side takes, each with its time, and the time up to which it then idles.
    fn run_of(&self, side: Side) -> (Vec<(&Rational, EdgeIndex)>, &Rational) {
        let taken = self
            .steps
            .iter()
            .filter_map(|step| Some((&step.time, step.edges[side as usize]?)));
        let mut edges = Vec::from_iter(taken);
        if side != self.attacker {
            return (edges, &self.now);
        }
        if let Attack::Step(edge) = self.attack {
            edges.push((&self.now, edge));
        }
        (edges, &self.until)
    }

    /// What can be seen of the last attacker, up to and including that attack.
    pub fn observations(&self, attacker: &Automaton) -> Vec<Observation> {
        let (edges, until) = self.run_of(self.attacker);
        let seen = edges
            .into_iter()
            .filter(|&(_, edge)| !attacker.edges[edge].is_silent);
        let actions = seen.map(|(time, edge)| (time.clone(), Some(attacker.edges[edge].label)));
        let idling = matches!(self.attack, Attack::Idle { .. }).then(|| (until.clone(), None));
        actions.chain(idling).collect()
    }

    /// Whether the concrete semantics of its model lets a side play its part.
    pub fn is_run_of(
        &self,
        side: Side,
        automaton: &Automaton,
        budget: &Budget,
    ) -> Result<bool, Fault> {
        let Some(source) = &automaton.source else {
            // A transition system is its own semantics, and the play has taken its edges.
            return Ok(true);
        };
        let mut run = Run {
            moves: Moves::new(&source.model, budget),
            point: None,
        };
        if let Some(number) = automaton.start.number
            && !run.take(number)?
        {
            return Ok(false);
        }
        let (edges, until) = self.run_of(side);
        for (time, edge) in edges {
            if !run.wait(time)? {
                return Ok(false);
            }
            match automaton.edges[edge].origin {
                Origin::Start(number) | Origin::Step(number) if !run.take(number)? => {
                    return Ok(false);
                }
                Origin::Start(_) | Origin::Step(_) => {}
                // It has terminated or fallen behind, and the model has no further part in the play.
                Origin::None => return Ok(true),
            }
        }
        run.wait(until)
    }
}

struct Run<'a> {
    moves: Moves<'a>,
    /// `None` before the initial state.
    point: Option<Point>,
}

impl Run<'_> {
    fn wait(&mut self, until: &Rational) -> Result<bool, Fault> {
        let Some(point) = &self.point else {
            return Ok(until.is_zero());
        };
        let delay = Term::number(until.clone()).minus(&point.now);
        let (is_allowed, later) = point.wait(self.moves.model, &delay)?;
        self.point = Some(later);
        Ok(is_allowed.is_true())
    }

    fn take(&mut self, number: usize) -> Result<bool, Fault> {
        let slots = self.point.as_ref().map(|point| point.slots.as_slice());
        let Some(step) = self.moves.nth_step(slots, number)? else {
            return Ok(false);
        };
        let point = self
            .point
            .take()
            .unwrap_or_else(|| Point::origin(self.moves.model));
        let taken = point.take(&self.moves, &step, &[])?;
        self.point = taken
            .filter(|taken| taken.condition.is_true())
            .map(|taken| taken.target);
        Ok(self.point.is_some())
    }
}

/// How many of the `observations` some run of `automaton` makes, with any silent steps between.
pub fn longest_match(
    automaton: &Automaton,
    observations: &[Observation],
    prover: &Prover,
    limits: &Limits,
) -> Result<usize, Stop> {
    let observer = observer(observations).ok_or(GaveUp::Witness)?;
    let product = Product::new([automaton, &observer], SilentSteps::Alone);
    product.in_arena(prover, limits, |arena, _| {
        let reached = arena
            .nodes
            .values()
            .map(|node| product.location(Side::Right, &node.slots).index());
        Ok(reached.max().unwrap_or(0))
    })
}

/// An automaton with a location after each observation. `None` if a delay does not fit a bound.
fn observer(observations: &[Observation]) -> Option<Automaton> {
    let clock = RealId::new(0);
    let zero = Fraction {
        numerator: 0,
        denominator: 1,
    };
    let mut automaton = Automaton::empty(vec!["delay".to_owned()]);
    let mut now = &Rational::ZERO;
    for (index, (time, label)) in observations.iter().enumerate() {
        let delay = time - now;
        now = time;
        let bound = Fraction {
            numerator: delay.numerator().to_i64()?,
            denominator: delay.denominator().to_i64()?,
        };
        let at_most = Difference {
            plus: Some(clock),
            minus: None,
            is_strict: false,
            bound,
        };
        let at_least = Difference {
            plus: None,
            minus: Some(clock),
            is_strict: false,
            bound: Fraction {
                numerator: -bound.numerator,
                ..bound
            },
        };
        let source = automaton.locations.push(Location {
            invariant: vec![vec![at_most]],
            ..Location::patient(Meaning::State(index))
        });
        automaton.add(Edge {
            is_silent: label.is_none(),
            guard: vec![vec![at_least]],
            updates: vec![(
                clock,
                Update::Shift {
                    from: None,
                    offset: zero,
                },
            )],
            ..Edge::plain(
                source,
                label.unwrap_or(LabelId::TAU),
                LocationId::new(index + 1),
            )
        });
    }
    automaton.locations.push(Location {
        is_urgent: true,
        ..Location::patient(Meaning::End)
    });
    Some(automaton)
}
