//! The look of one node.

use tmcrl_base::source::counted;

use super::LABEL_COLUMNS;
use crate::picture::canvas::{Anchor, Canvas, Point, Style, point};
use crate::picture::text::{LINE_HEIGHT, Passage, short_names, text_width};

const PADDING: Point = point(10.0, 6.0);
const COLUMN_GAP: f64 = 12.0;
const PLACE_RADIUS: f64 = 16.0;
/// From a place to its name.
const NAME_GAP: f64 = 6.0;
const STUB_LENGTH: f64 = 24.0;
/// With the dots at its end.
const STUB_ROOM: f64 = 36.0;
const FRAME_GAP: f64 = 4.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shape {
    /// A state.
    Rounded,
    /// A transition of a net, or a part of a model.
    Square,
    /// A port.
    Bare,
    /// A place of a net with this many tokens. Its text stands beside it.
    Place(u32),
}

/// The arcs at a node that are not drawn.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct MissingArcs {
    pub incoming: usize,
    pub outgoing: usize,
    /// Whether more may leave it than are known.
    pub is_unexplored: bool,
}

#[derive(Clone, Debug)]
pub struct Node {
    shape: Shape,
    title: Passage,
    /// The first row and the first column are headings.
    table: Vec<Vec<Passage>>,
    notes: Passage,
    pub is_initial: bool,
    /// Whether it gets a red frame.
    pub is_marked: bool,
    pub missing: MissingArcs,
}

impl Node {
    pub fn new(shape: Shape, title: &str, notes: &[String]) -> Self {
        Self::titled(shape, Passage::new(title, LABEL_COLUMNS), notes)
    }

    pub fn titled(shape: Shape, title: Passage, notes: &[String]) -> Self {
        Self {
            shape,
            title,
            table: Vec::new(),
            notes: Passage::new(&notes.join("\n"), LABEL_COLUMNS),
            is_initial: false,
            is_marked: false,
            missing: MissingArcs::default(),
        }
    }

    /// The first column repeats the names in the first row, which may be shortened.
    pub fn with_table(self, rows: &[Vec<String>]) -> Self {
        let headings = short_names(rows[0].iter().map(String::as_str));
        let cell = |text: &String| {
            let shown = headings.get(text.as_str()).unwrap_or(text);
            Passage {
                lines: vec![shown.clone()],
                tooltip: (shown != text).then(|| text.clone()),
            }
        };
        Self {
            table: rows
                .iter()
                .map(|row| row.iter().map(cell).collect())
                .collect(),
            ..self
        }
    }

    pub fn initial_if(self, is_initial: bool) -> Self {
        Self { is_initial, ..self }
    }

    fn column_widths(&self) -> Vec<f64> {
        let columns = 0..self.table.first().map_or(0, Vec::len);
        columns
            .map(|column| {
                self.table
                    .iter()
                    .map(|row| row[column].size().x)
                    .fold(0.0, f64::max)
            })
            .collect()
    }

    fn table_size(&self) -> Point {
        let width: f64 = self
            .column_widths()
            .iter()
            .map(|width| width + COLUMN_GAP)
            .sum();
        let rule = if self.table.is_empty() {
            0.0
        } else {
            PADDING.y
        };
        point(
            (width - COLUMN_GAP).max(0.0),
            self.table.len() as f64 * LINE_HEIGHT + rule,
        )
    }

    fn content_size(&self) -> Point {
        let parts = [self.title.size(), self.table_size(), self.notes.size()];
        parts.iter().fold(Point::default(), |all, part| {
            point(all.x.max(part.x), all.y + part.y)
        })
    }

    /// Of its outline.
    pub(super) fn size(&self) -> Point {
        match self.shape {
            Shape::Place(tokens) => point(2.0, 2.0) * place_radius(tokens),
            _ => self.content_size() + PADDING * 2.0,
        }
    }

    /// With what stands beside it, and as much on the other side, which keeps chains straight.
    pub(super) fn room(&self) -> Point {
        let size = self.size();
        let content = self.content_size();
        let stubs = if self.missing == MissingArcs::default() {
            0.0
        } else {
            STUB_ROOM
        };
        match self.shape {
            Shape::Place(_) => point(
                size.x + 2.0 * stubs.max(content.x + NAME_GAP),
                size.y.max(content.y),
            ),
            _ => point(size.x + 2.0 * stubs, size.y),
        }
    }

    /// From its centre to where an arc meets it that heads for `bend`. That is on its upper or lower
    /// side, so that the arc keeps clear of what stands beside it.
    pub(super) fn foot(&self, bend: Point) -> Point {
        let half = self.size() * 0.5;
        let lean = bend.x / (bend.x.abs() + half.x + PADDING.x);
        match self.shape {
            Shape::Place(_) => point(1.2 * lean, bend.y.signum()).direction() * half.x,
            _ => point(lean * (half.x - PADDING.y), half.y.copysign(bend.y)),
        }
    }

    pub(super) fn draw(&self, canvas: &mut Canvas, centre: Point) {
        let size = self.size();
        let content = self.content_size();
        let corner = centre - size * 0.5;
        let style = if self.is_initial {
            Style::Initial
        } else {
            Style::Shape
        };
        let mut top = centre - point(0.0, content.y / 2.0);
        match self.shape {
            Shape::Rounded => canvas.with_tooltip(self.title.tooltip.as_deref(), |canvas| {
                canvas.rectangle(corner, size, 10.0, style);
            }),
            Shape::Square => canvas.rectangle(corner, size, 0.0, style),
            Shape::Bare => {}
            Shape::Place(tokens) => {
                draw_place(canvas, centre, tokens);
                top.x += size.x / 2.0 + NAME_GAP + content.x / 2.0;
            }
        }
        if self.is_marked {
            let gap = point(FRAME_GAP, FRAME_GAP);
            canvas.rectangle(
                corner - gap,
                size + gap * 2.0,
                10.0 + FRAME_GAP,
                Style::Breaks,
            );
        }
        let title = self.title.size().y;
        canvas.passage(
            top + point(0.0, title / 2.0),
            Anchor::Middle,
            Style::Strong,
            &self.title,
        );
        self.draw_table(canvas, top + point(0.0, title));
        let notes = point(0.0, content.y - self.notes.size().y / 2.0);
        canvas.passage(top + notes, Anchor::Middle, Style::Faint, &self.notes);
        self.draw_stubs(canvas, centre - point(size.x / 2.0, 0.0));
    }

    /// `side` is the middle of its left edge, since loops and names stand on the right.
    fn draw_stubs(&self, canvas: &mut Canvas, side: Point) {
        let MissingArcs {
            incoming,
            outgoing,
            is_unexplored,
        } = self.missing;
        let mut stub = |down: f64, is_incoming: bool, tooltip: String| {
            let near = side + point(0.0, down);
            let far = near - point(STUB_LENGTH, 0.0);
            let (tail, tip) = if is_incoming {
                (far, near)
            } else {
                (near, far)
            };
            canvas.with_tooltip(Some(&tooltip), |canvas| {
                canvas.line(tail, tip, Style::Stub);
                canvas.arrowhead(tip, (tip - tail).direction(), Style::Alert);
                canvas.text(far - point(3.0, 3.0), Anchor::End, Style::Alert, "…");
            });
        };
        if incoming > 0 {
            stub(
                -LINE_HEIGHT / 2.0,
                true,
                format!("Not drawn: {}", counted(incoming as u64, "incoming arc")),
            );
        }
        if is_unexplored {
            stub(
                LINE_HEIGHT / 2.0,
                false,
                "The search stopped before it knew all that follows".to_owned(),
            );
        } else if outgoing > 0 {
            stub(
                LINE_HEIGHT / 2.0,
                false,
                format!("Not drawn: {}", counted(outgoing as u64, "outgoing arc")),
            );
        }
    }

    /// `top` is the middle of its upper edge.
    fn draw_table(&self, canvas: &mut Canvas, top: Point) {
        if self.table.is_empty() {
            return;
        }
        let rule = top + point(0.0, PADDING.y / 2.0);
        let half = point(self.content_size().x / 2.0, 0.0);
        canvas.line(rule - half, rule + half, Style::Rule);
        let mut left = top.x - self.table_size().x / 2.0;
        for (column, width) in self.column_widths().into_iter().enumerate() {
            for (row, cells) in self.table.iter().enumerate() {
                let centre = point(
                    left + width / 2.0,
                    top.y + PADDING.y + (row as f64 + 0.5) * LINE_HEIGHT,
                );
                let style = if row == 0 || column == 0 {
                    Style::Faint
                } else {
                    Style::Plain
                };
                canvas.passage(centre, Anchor::Middle, style, &cells[column]);
            }
            left += width + COLUMN_GAP;
        }
    }
}

/// Large enough for the number of tokens.
fn place_radius(tokens: u32) -> f64 {
    PLACE_RADIUS.max(text_width(&tokens.to_string()) / 2.0 + 4.0)
}

fn draw_place(canvas: &mut Canvas, centre: Point, tokens: u32) {
    canvas.circle(centre, place_radius(tokens), Style::Hollow);
    let dots: &[Point] = match tokens {
        0 => &[],
        1 => &[Point::default()],
        2 => &[point(-5.5, 0.0), point(5.5, 0.0)],
        3 => &[point(-5.5, 3.5), point(5.5, 3.5), point(0.0, -6.0)],
        _ => return canvas.text(centre, Anchor::Middle, Style::Strong, &tokens.to_string()),
    };
    for dot in dots.iter() {
        canvas.circle(centre + *dot, 4.0, Style::Ink);
    }
}
