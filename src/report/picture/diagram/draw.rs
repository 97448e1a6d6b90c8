//! Lays a diagram out, and draws its arcs.

use tmcrl_base::Table;

use super::{Diagram, NodeId, Stroke};
use crate::picture::canvas::{Anchor, Canvas, Point, Style, point};
use crate::picture::layout::{Layering, Link, arrange};
use crate::picture::text::Passage;

/// How far a loop reaches out from its node.
const LOOP_REACH: f64 = 28.0;
const LOOP_HEIGHT: f64 = 26.0;
const CLEARANCE: f64 = 14.0;
const END_RADIUS: f64 = 4.0;

/// The arcs from a node to itself, which stand to its right, one above the other.
type Loops<'a> = Vec<(Stroke, &'a Passage)>;

fn loops_size(loops: &Loops<'_>) -> Point {
    let sizes = loops.iter().map(|(_, label)| label.size());
    sizes.fold(Point::default(), |all, size| {
        point(
            all.x.max(size.x + LOOP_REACH),
            all.y + size.y.max(LOOP_HEIGHT),
        )
    })
}

impl Diagram {
    pub(super) fn draw(&self, layering: Layering) -> Canvas {
        let mut loops: Table<NodeId, Loops<'_>> = self.nodes.map(|_| Vec::new());
        let mut links = Vec::new();
        let mut looks = Vec::new();
        for (&(source, target, stroke), label) in &self.lines {
            if source == target {
                loops[source].push((stroke, label));
            } else {
                links.push(Link {
                    source,
                    target,
                    label: label.size(),
                });
                looks.push((stroke, label));
            }
        }
        let room = |id: NodeId| {
            let node = self.nodes[id].room();
            let beside = loops_size(&loops[id]);
            point(node.x + 2.0 * beside.x, node.y.max(beside.y))
        };
        let rooms: Table<NodeId, Point> = self.nodes.ids().map(room).collect();
        let (centres, routes) = arrange(&rooms, &links, layering);

        let mut canvas = Canvas::default();
        for ((link, route), (stroke, _)) in links.iter().zip(&routes).zip(&looks) {
            // It leaves the layer of its node before it turns.
            let end = |id: NodeId, other: NodeId, bend: Option<&Point>| {
                let heading = *bend.unwrap_or(&centres[other]) - centres[id];
                let layer = rooms
                    .iter()
                    .filter(|(neighbour, _)| (centres[*neighbour].y - centres[id].y).abs() < 1.0);
                let depth = layer
                    .map(|(_, room)| room.y / 2.0 + CLEARANCE)
                    .fold(0.0, f64::max);
                let foot = self.nodes[id].foot(heading);
                let aside = (heading.x - foot.x).clamp(-CLEARANCE, CLEARANCE) / 2.0;
                [foot, point(foot.x + aside, depth.copysign(heading.y))]
                    .map(|offset| centres[id] + offset)
            };
            let start = end(link.source, link.target, route.bends.first());
            let [last, approach] = end(link.target, link.source, route.bends.last());
            draw_arc(
                &mut canvas,
                [&start, route.bends.as_slice(), &[approach, last]].concat(),
                *stroke,
            );
        }
        for (id, node) in self.nodes.iter() {
            draw_loops(&mut canvas, centres[id], node.size(), &loops[id]);
            node.draw(&mut canvas, centres[id]);
        }
        for (route, (_, label)) in routes.iter().zip(looks) {
            let size = label.size();
            if !label.lines.is_empty() {
                canvas.rectangle(route.label - size * 0.5, size, 0.0, Style::Veil);
            }
            canvas.passage(
                route.label - point(size.x / 2.0, 0.0),
                Anchor::Start,
                Style::Plain,
                label,
            );
        }
        if let Some((first, node)) = self.nodes.iter().next() {
            canvas.rectangle(
                centres[first] - node.size() * 0.5,
                node.size(),
                0.0,
                Style::Start,
            );
        }
        canvas.flush_left()
    }
}

fn draw_arc(canvas: &mut Canvas, mut points: Vec<Point>, stroke: Stroke) {
    let [.., before, last] = points.as_mut_slice() else {
        return;
    };
    let tip = *last;
    let direction = (*last - *before).direction();
    *last = tip - direction * END_RADIUS;
    let end = *last;
    canvas.curve(
        &points,
        if stroke == Stroke::Dashed {
            Style::Dashed
        } else {
            Style::Line
        },
    );
    match stroke {
        Stroke::Solid | Stroke::Dashed => canvas.arrowhead(tip, direction, Style::Ink),
        Stroke::Test => canvas.circle(end, END_RADIUS, Style::Ink),
        Stroke::Inhibitor => canvas.circle(end, END_RADIUS, Style::Hollow),
    }
}

fn draw_loops(canvas: &mut Canvas, centre: Point, size: Point, loops: &Loops<'_>) {
    let side = centre.x + size.x / 2.0;
    let mut top = centre.y - loops_size(loops).y / 2.0;
    let share = size.y.min(LOOP_HEIGHT * loops.len() as f64) / loops.len() as f64;
    for (index, (stroke, label)) in loops.iter().enumerate() {
        let height = label.size().y.max(LOOP_HEIGHT);
        let foot = point(
            side,
            centre.y + (index as f64 - (loops.len() as f64 - 1.0) / 2.0) * share,
        );
        let far = point(side + LOOP_REACH - 6.0, top + height / 2.0);
        let narrow = point(0.0, share / 5.0);
        let wide = point(0.0, LOOP_HEIGHT / 2.0);
        draw_arc(
            canvas,
            vec![foot - narrow, far - wide, far + wide, foot + narrow],
            *stroke,
        );
        canvas.passage(
            point(side + LOOP_REACH, far.y),
            Anchor::Start,
            Style::Plain,
            label,
        );
        top += height;
    }
}
