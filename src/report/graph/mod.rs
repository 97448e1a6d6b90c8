//! A graph of states as text, JSON, DOT and a picture.

mod picture;
mod write;

use tmcrl_engine::graph::{Range, State, StateGraph, Step, with_losses};

pub use picture::picture;
pub use write::{add_to, dot, text};

fn step_name(step: &Step) -> String {
    with_losses(&step.action, &step.lost)
}

/// With the clocks as headings.
fn matrix_rows(graph: &StateGraph, state: &State) -> Vec<Vec<String>> {
    let mut headings = vec![String::new()];
    headings.extend(graph.clocks.iter().cloned());
    let mut rows = vec![headings];
    for (clock, ranges) in graph.clocks.iter().zip(&state.matrix) {
        let mut row = vec![clock.clone()];
        row.extend(ranges.iter().map(Range::to_string));
        rows.push(row);
    }
    rows
}

/// Each clock with what it can read when the step is taken.
fn clock_ranges(graph: &StateGraph, step: &Step) -> Vec<String> {
    let ranges = graph.clocks.iter().zip(&step.times);
    ranges
        .map(|(clock, range)| format!("{clock} {range}"))
        .collect()
}
