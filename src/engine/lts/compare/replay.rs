//! Replays a play on the systems as they were given. The classes only choose among real steps.

use super::Answer;
use super::game::{Pair, Play, closure};
use crate::lts::classes::Classes;
use crate::lts::graph::Graph;
use crate::lts::{LabelId, StateId};

/// Whether both sides can make the moves, after which only the one that is said to has the action.
pub fn confirms(graph: &Graph, classes: &Classes, initial: Pair, play: &Play) -> bool {
    let near = |state: StateId| closure(graph, classes.equivalence, state);
    let within = |state: StateId, class: StateId| {
        near(state).filter(move |&nearby| classes.class(nearby) == class)
    };
    let step = |state: StateId, via: StateId, label: LabelId, class: StateId| {
        let edges = within(state, via).flat_map(|source| graph.labelled(source, label));
        edges
            .map(|edge| edge.target)
            .find(|&target| classes.class(target) == class)
    };
    let end = play.moves.iter().try_fold(initial, |mut states, played| {
        let chooser = played.chooser as usize;
        let other = played.chooser.other() as usize;
        let taken = step(
            states[chooser],
            played.from[chooser],
            played.label,
            played.to[chooser],
        );
        (states[chooser], states[other]) = match played.answer {
            Answer::Follows => (
                taken?,
                step(states[other], played.via, played.label, played.to[other])?,
            ),
            Answer::Stays => (taken?, states[other]),
            Answer::Prepares => (states[chooser], within(states[other], played.via).next()?),
        };
        Some(states)
    });
    let is_able =
        |state: StateId| near(state).any(|nearby| !graph.labelled(nearby, play.label).is_empty());
    end.is_some_and(|end| {
        is_able(end[play.able as usize]) && !is_able(end[play.able.other() as usize])
    })
}
