//! A graph as text, JSON and DOT.

use std::fmt::Write;

use serde_json::{Value, json};

use super::{Drawing, State, Step};
use crate::json::object;
use crate::measure::Range;
use crate::text::{assignments, indented, table};
use crate::trace::with_losses;

impl State {
    fn name(&self) -> String {
        assignments(&[self.locations.as_slice(), &self.values].concat())
    }
}

impl Step {
    pub(super) fn name(&self) -> String {
        with_losses(&self.action, &self.lost)
    }
}

fn row(ranges: &[Range]) -> Value {
    ranges.iter().map(Range::json).collect()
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

impl Drawing {
    /// The matrix and the constraint, as whole lines.
    fn timing(&self, state: &State) -> String {
        let constraint: String = state
            .constraint
            .iter()
            .map(|constraint| format!("{constraint}\n"))
            .collect();
        // The matrix of a single clock says nothing.
        if state.matrix.len() < 2 {
            return constraint;
        }
        table(&self.matrix(state), &[]) + &constraint
    }

    /// With the clocks as headings.
    pub(super) fn matrix(&self, state: &State) -> Vec<Vec<String>> {
        let mut rows = vec![Vec::from_iter(
            [String::new()]
                .into_iter()
                .chain(self.clocks.iter().cloned()),
        )];
        for (clock, ranges) in self.clocks.iter().zip(&state.matrix) {
            rows.push(
                [clock.clone()]
                    .into_iter()
                    .chain(ranges.iter().map(Range::to_string))
                    .collect(),
            );
        }
        rows
    }

    pub(super) fn times(&self, step: &Step) -> Vec<String> {
        self.clocks
            .iter()
            .zip(&step.times)
            .map(|(clock, range)| format!("{clock} {range}"))
            .collect()
    }

    pub fn text(&self) -> String {
        let node = |(at, state): (usize, &State)| {
            let mut lines = self.timing(state);
            for (step, target) in self.arcs_from(at) {
                let times = self.times(step);
                let when = if times.is_empty() {
                    String::new()
                } else {
                    format!(" at {}", times.join(", "))
                };
                _ = writeln!(lines, "{}{when} -> {target}", step.name());
            }
            let role = if self.graph.initial.contains(&at) {
                " (initial)"
            } else {
                ""
            };
            format!(
                "\n{}\n{}",
                format!("{at}{role}: {}", state.name()).trim_end(),
                indented(&lines, "  ")
            )
        };
        self.nodes().map(node).collect()
    }

    pub fn add_to(&self, result: &mut Value) {
        let node = |(_, state): (usize, &State)| {
            let mut node = json!({ "state": object(&state.locations) });
            if !state.values.is_empty() {
                node["values"] = object(&state.values);
            }
            node["matrix"] = state.matrix.iter().map(|ranges| row(ranges)).collect();
            if let Some(constraint) = &state.constraint {
                node["constraint"] = constraint.as_str().into();
            }
            node
        };
        let arc = |(source, step, target): (usize, &Step, usize)| {
            let mut arc = json!({ "source": source, "action": step.action, "target": target });
            if !step.lost.is_empty() {
                (arc["lost"], arc["missed_by"]) = (true.into(), step.lost.clone().into());
            }
            if !step.times.is_empty() {
                arc["times"] = row(&step.times);
            }
            arc
        };
        result["clocks"] = self.clocks.clone().into();
        result["initial"] = self.graph.initial.clone().into();
        result["nodes"] = self.nodes().map(node).collect();
        result["arcs"] = self.arcs().map(arc).collect();
    }

    pub fn dot(&self, caption: Option<&str>) -> String {
        let mut text = String::from(
            "digraph {\n  node [shape=box, fontname=monospace]\n  edge [fontname=monospace]\n",
        );
        text.extend(caption.map(|caption| format!("  label={}\n", quoted(caption))));
        for (at, state) in self.nodes() {
            let name = Some(state.name())
                .filter(|name| !name.is_empty())
                .unwrap_or_else(|| at.to_string());
            let border = if self.graph.initial.contains(&at) {
                ", peripheries=2"
            } else {
                ""
            };
            _ = writeln!(
                text,
                "  {at} [label={}{border}]",
                quoted(&format!("{name}\n{}", self.timing(state)))
            );
        }
        for (source, step, target) in self.arcs() {
            let label = quoted(&[vec![step.name()], self.times(step)].concat().join("\n"));
            let style = if step.lost.is_empty() {
                ""
            } else {
                ", style=dashed"
            };
            _ = writeln!(text, "  {source} -> {target} [label={label}{style}]");
        }
        text + "}\n"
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
