//! Places the nodes and arcs of a graph in layers, with the crate `dagre`.

use dagre::graph::{Graph, GraphOptions};
use dagre::{EdgeLabel, LayoutOptions, NodeLabel};
use tmcrl_base::{Table, TableIndex, table_indices};

use super::canvas::{Point, point};

table_indices!(NodeId);

const LABEL_GAP: f64 = 6.0;

/// An arc between two different nodes, with the size of its label.
pub struct Link {
    pub source: NodeId,
    pub target: NodeId,
    pub label: Point,
}

/// What decides that one node lies above another.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Layering {
    /// The direction of the links, as far as cycles allow.
    AlongLinks,
    /// The order of the nodes. With that of a breadth-first search, successors stay near their nodes.
    ByPosition,
}

pub struct Route {
    /// Without the ends.
    pub bends: Vec<Point>,
    /// Its centre.
    pub label: Point,
}

/// The centre of each node, and a route for each link.
pub fn arrange(
    sizes: &Table<NodeId, Point>,
    links: &[Link],
    layering: Layering,
) -> (Table<NodeId, Point>, Vec<Route>) {
    let mut graph = Graph::with_options(GraphOptions {
        directed: true,
        multigraph: true,
        compound: false,
    });
    let key = |id: NodeId| id.index().to_string();
    for (id, size) in sizes.iter() {
        graph.set_node(
            key(id),
            Some(NodeLabel {
                width: size.x,
                height: size.y,
                ..NodeLabel::default()
            }),
        );
    }
    let is_turned = |link: &Link| layering == Layering::ByPosition && link.target < link.source;
    let ends = |link: &Link| {
        if is_turned(link) {
            [link.target, link.source]
        } else {
            [link.source, link.target]
        }
    };
    for (number, link) in links.iter().enumerate() {
        let [from, to] = ends(link);
        let label = EdgeLabel {
            width: link.label.x,
            height: link.label.y,
            label_offset: LABEL_GAP,
            ..EdgeLabel::default()
        };
        graph.set_edge(key(from), key(to), Some(label), Some(&number.to_string()));
    }
    let options = LayoutOptions {
        nodesep: 26.0,
        edgesep: 18.0,
        ranksep: 52.0,
        ..LayoutOptions::default()
    };
    dagre::layout(&mut graph, Some(options));

    let place = |x: Option<f64>, y: Option<f64>| point(x.unwrap_or(0.0), y.unwrap_or(0.0));
    let centre = |id| {
        graph
            .node(&key(id))
            .map_or(Point::default(), |node| place(node.x, node.y))
    };
    let route = |(number, link): (usize, &Link)| {
        let [from, to] = ends(link);
        let edge = graph.edge(&key(from), &key(to), Some(&number.to_string()));
        let points = edge.map_or(&[][..], |edge| &edge.points);
        let between = points
            .get(1..points.len().saturating_sub(1))
            .unwrap_or_default();
        let label = edge.map_or(Point::default(), |edge| place(edge.x, edge.y));
        let downwards = if centre(from).y < centre(to).y {
            1.0
        } else {
            -1.0
        };
        let mut bends = Vec::new();
        for bend in between.iter().map(|waypoint| point(waypoint.x, waypoint.y)) {
            // The arc runs down the whole side of its label, and so keeps clear of the text.
            let reach = point(0.0, downwards * (link.label.y / 2.0 + LABEL_GAP));
            let is_beside = link.label.y > 0.0 && (bend.y - label.y).abs() < 1.0;
            bends.extend(if is_beside {
                vec![bend - reach, bend + reach]
            } else {
                vec![bend]
            });
        }
        if is_turned(link) {
            bends.reverse();
        }
        Route { bends, label }
    };
    (
        sizes.ids().map(centre).collect(),
        links.iter().enumerate().map(route).collect(),
    )
}
