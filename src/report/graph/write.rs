//! A graph as text, JSON and DOT.

use std::fmt::Write;

use serde_json::{Value, json};
use tmcrl_engine::graph::{Range, State, StateGraph, Step};

use super::{clock_ranges, matrix_rows, step_name};
use crate::json::{add_losses, object};
use crate::text::{assignments, indented, table};

fn state_name(state: &State) -> String {
    assignments(&Vec::from_iter(state.assignments().cloned()))
}

/// The matrix and the constraint, as whole lines.
fn timing(graph: &StateGraph, state: &State) -> String {
    let mut lines = String::new();
    // The matrix of a single clock says nothing.
    if state.matrix.len() > 1 {
        lines += &table(&matrix_rows(graph, state), &[]);
    }
    if let Some(constraint) = &state.constraint {
        _ = writeln!(lines, "{constraint}");
    }
    lines
}

pub fn text(graph: &StateGraph) -> String {
    let mut text = String::new();
    for (node, state) in graph.nodes() {
        let mut lines = timing(graph, state);
        for (step, target) in graph.arcs_from(node) {
            lines += &step_name(step);
            let ranges = clock_ranges(graph, step);
            if !ranges.is_empty() {
                _ = write!(lines, " at {}", ranges.join(", "));
            }
            _ = writeln!(lines, " -> {target}");
        }
        let role = if graph.initial().contains(&node) {
            " (initial)"
        } else {
            ""
        };
        let heading = format!("{node}{role}: {}", state_name(state));
        _ = write!(text, "\n{}\n{}", heading.trim_end(), indented(&lines, "  "));
    }
    text
}

pub fn add_to(graph: &StateGraph, result: &mut Value) {
    result["clocks"] = graph.clocks.clone().into();
    result["initial"] = graph.initial().into();
    result["nodes"] = graph.nodes().map(|(_, state)| node_json(state)).collect();
    result["arcs"] = graph.arcs().map(arc_json).collect();
}

fn node_json(state: &State) -> Value {
    let mut node = json!({ "state": object(&state.locations) });
    if !state.values.is_empty() {
        node["values"] = object(&state.values);
    }
    node["matrix"] = state.matrix.iter().map(|row| ranges_json(row)).collect();
    if let Some(constraint) = &state.constraint {
        node["constraint"] = constraint.as_str().into();
    }
    node
}

fn arc_json((source, step, target): (usize, &Step, usize)) -> Value {
    let mut arc = json!({ "source": source, "action": step.action, "target": target });
    add_losses(&step.lost, &mut arc);
    if !step.times.is_empty() {
        arc["times"] = ranges_json(&step.times);
    }
    arc
}

fn ranges_json(ranges: &[Range]) -> Value {
    let ends = |range: &Range| json!([range.low.value, range.high.value]);
    ranges.iter().map(ends).collect()
}

pub fn dot(graph: &StateGraph, caption: Option<&str>) -> String {
    let mut text = String::from(
        "digraph {\n  node [shape=box, fontname=monospace]\n  edge [fontname=monospace]\n",
    );
    if let Some(caption) = caption {
        _ = writeln!(text, "  label={}", quoted(caption));
    }
    for (node, state) in graph.nodes() {
        let mut name = state_name(state);
        if name.is_empty() {
            name = node.to_string();
        }
        let label = quoted(&format!("{name}\n{}", timing(graph, state)));
        let border = if graph.initial().contains(&node) {
            ", peripheries=2"
        } else {
            ""
        };
        _ = writeln!(text, "  {node} [label={label}{border}]");
    }
    for (source, step, target) in graph.arcs() {
        let mut lines = vec![step_name(step)];
        lines.extend(clock_ranges(graph, step));
        let label = quoted(&lines.join("\n"));
        let style = if step.lost.is_empty() {
            ""
        } else {
            ", style=dashed"
        };
        _ = writeln!(text, "  {source} -> {target} [label={label}{style}]");
    }
    text + "}\n"
}

/// A string of DOT in which each line is flush left, and no character is markup.
fn quoted(text: &str) -> String {
    // Graphviz reads entities, and `&& ` starts none.
    let escape = |line: &str| {
        line.replace('\\', "\\\\")
            .replace('"', "\\\"")
            .replace('&', "&amp;")
            .replace("&amp;&amp; ", "&& ")
    };
    match text.lines().map(escape).collect::<Vec<_>>().as_slice() {
        [only] => format!("\"{only}\""),
        lines => format!(
            "\"{}\"",
            String::from_iter(lines.iter().map(|line| format!("{line}\\l")))
        ),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn text_stays_text_in_dot() {
        assert_eq!(quoted(r#"a" [x=\N] &lt;"#), r#""a\" [x=\\N] &amp;lt;""#);
        assert_eq!(quoted("a\nb\n"), r#""a\lb\l""#);
    }
}
