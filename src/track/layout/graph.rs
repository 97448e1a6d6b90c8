//! Reading the nodes and pieces, and how the pieces are joined at each node.

use tmcrl_base::source::Diagnostic;

use super::fields::{Field, Record};
use super::ports::Port;
use super::read::Reader;
use super::{Device, Heading, Junction, Lane, Node, NodeId, PerHeading, Piece, Value};

const FULL_TURN: i64 = 360;

impl Reader<'_> {
    pub(super) fn graph(&mut self) -> Result<(), Diagnostic> {
        let nodes = self.file.section("nodes")?;
        for field in &nodes {
            let [x, y] = field.pair("two coordinates, as [0, 100]")?;
            let place = [x.number()?.to_f64(), y.number()?.to_f64()];
            let node = Node {
                name: field.name()?,
                place,
                junction: Junction::Plain,
                lanes: Vec::new(),
            };
            self.nodes.insert(field.key, self.layout.nodes.push(node));
        }
        for field in self.file.section("pieces")? {
            let piece = self.piece(field)?;
            let starts = piece.starts.clone();
            let piece = self.layout.pieces.push(piece);
            self.pieces.insert(field.key, piece);
            for heading in [Heading::Forward, Heading::Backward] {
                self.layout.nodes[starts[heading]]
                    .lanes
                    .push(Lane { piece, heading });
            }
        }
        if self.layout.pieces.is_empty() {
            return Err(self
                .file
                .require("pieces")?
                .expected("a table of one piece or more"));
        }
        self.file
            .section("switches")?
            .into_iter()
            .try_for_each(|field| self.switch(field))?;
        self.file
            .section("crossings")?
            .into_iter()
            .try_for_each(|field| self.crossing(field))?;
        self.file
            .section("buffers")?
            .into_iter()
            .try_for_each(|field| self.buffer(field))?;
        for (node, field) in self.layout.nodes.values().zip(nodes) {
            if node.junction == Junction::Plain && node.lanes.len() > 2 {
                let message = format!(
                    "{} ends of pieces meet at `{}`",
                    node.lanes.len(),
                    node.name
                );
                let error = Diagnostic::error(field.key_span, message);
                return Err(error.help("three need a switch at the node, and four a crossing"));
            }
        }
        Ok(())
    }

    fn piece(&self, field: Field<'_>) -> Result<Piece, Diagnostic> {
        let record = field.record(&["from", "to", "length", "bend"])?;
        let node = |key: &str| self.nodes.find(record.require(key)?).copied();
        let bend = |angle: &Field<'_>| {
            let degrees = Some(angle.number()?).filter(|degrees| degrees.abs() <= FULL_TURN.into());
            degrees
                .ok_or_else(|| angle.expected(&format!("from -{FULL_TURN} to {FULL_TURN} degrees")))
        };
        Ok(Piece {
            name: field.name()?,
            starts: PerHeading([node("from")?, node("to")?]),
            length: record.require("length")?.positive()?,
            bend: record
                .optional("bend", bend)?
                .map_or(0.0, |degrees| degrees.to_f64()),
            marks: PerHeading::default(),
        })
    }

    fn switch(&mut self, field: Field<'_>) -> Result<(), Diagnostic> {
        let record = field.record(&["node", "stem", "straight", "turning", "state"])?;
        let pieces = [
            record.require("stem")?,
            record.require("straight")?,
            record.require("turning")?,
        ];
        let node = self.free_node(&record)?;
        self.order_lanes(node, &pieces, field)?;
        let states = [("straight", Value::Straight), ("turning", Value::Turning)];
        let initial = record
            .optional("state", |field| field.choice(&states))?
            .unwrap_or(Value::Straight);
        let port = Port {
            name: field.name()?,
            span: field.key_span,
            device: Device::Switch(node),
            initial,
        };
        self.layout.nodes[node].junction = Junction::Switch(self.layout.ports.add(port)?);
        Ok(())
    }

    fn crossing(&mut self, field: Field<'_>) -> Result<(), Diagnostic> {
        const WAYS: &str = r#"two pairs of pieces, as [["west", "east"], ["south", "north"]]"#;
        let record = field.record(&["node", "ways"])?;
        let [first, second] = record.require("ways")?.pair(WAYS)?;
        let node = self.free_node(&record)?;
        self.order_lanes(
            node,
            [first.pair(WAYS)?, second.pair(WAYS)?].as_flattened(),
            field,
        )?;
        self.layout.nodes[node].junction = Junction::Crossing(field.name()?);
        Ok(())
    }

    fn buffer(&mut self, field: Field<'_>) -> Result<(), Diagnostic> {
        let record = field.record(&["node"])?;
        let id = self.free_node(&record)?;
        let node = &mut self.layout.nodes[id];
        if node.lanes.len() != 1 {
            let name = &node.name;
            let count = node.lanes.len();
            let message = format!(
                "a buffer stop needs a node where one piece ends, and `{name}` has {count}"
            );
            return Err(record.require("node")?.error(message));
        }
        node.junction = Junction::Buffer(field.name()?);
        Ok(())
    }

    fn free_node(&self, record: &Record<'_>) -> Result<NodeId, Diagnostic> {
        let field = record.require("node")?;
        let node = *self.nodes.find(field)?;
        match self.layout.nodes[node].junction {
            Junction::Plain => Ok(node),
            _ => Err(field.error(format!(
                "this node already has {}",
                self.layout.describe(node)
            ))),
        }
    }

    /// Puts the lanes of a node in the order of `pieces`. A piece with both its ends at the node is
    /// named twice, first for its start.
    fn order_lanes(
        &mut self,
        id: NodeId,
        pieces: &[Field<'_>],
        whole: Field<'_>,
    ) -> Result<(), Diagnostic> {
        let node = &self.layout.nodes[id];
        let mut left = node.lanes.clone();
        let mut ordered = Vec::<Lane>::new();
        for field in pieces {
            let piece = *self.pieces.find(*field)?;
            let Some(position) = left.iter().position(|lane| lane.piece == piece) else {
                let other = if ordered.iter().any(|lane| lane.piece == piece) {
                    " other"
                } else {
                    ""
                };
                let name = &self.layout.pieces[piece].name;
                return Err(field.error(format!(
                    "`{name}` has no{other} end at the node `{}`",
                    node.name
                )));
            };
            ordered.push(left.remove(position));
        }
        if let Some(lane) = left.first() {
            let piece = &self.layout.pieces[lane.piece].name;
            let message = format!(
                "`{piece}` ends at `{}` too, and is no part of `{}`",
                node.name, whole.key
            );
            return Err(Diagnostic::error(whole.key_span, message));
        }
        self.layout.nodes[id].lanes = ordered;
        Ok(())
    }
}
