//! The look of one node.

use super::{LABEL_COLUMNS, fitted};
use crate::report::picture::canvas::{
    Anchor, Canvas, LINE_HEIGHT, Point, Style, point, shortened, text_size, text_width,
};

const PADDING: Point = point(10.0, 6.0);
const COLUMN_GAP: f64 = 12.0;
const PLACE_RADIUS: f64 = 16.0;
/// From a place to its name.
const NAME_GAP: f64 = 6.0;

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

#[derive(Clone, Debug)]
pub struct Node {
    shape: Shape,
    title: Vec<String>,
    /// The first row and the first column are headings.
    table: Vec<Vec<String>>,
    notes: Vec<String>,
    pub is_initial: bool,
    /// Whether arcs leave it that are not drawn.
    pub(super) goes_on: bool,
}

impl Node {
    pub fn new(shape: Shape, title: &[String], notes: &[String]) -> Self {
        let (title, notes) = (fitted(title, ""), fitted(notes, ""));
        Self { shape, title, table: Vec::new(), notes, is_initial: false, goes_on: false }
    }

    pub fn with_table(self, rows: &[Vec<String>]) -> Self {
        let cut = |row: &Vec<String>| row.iter().map(|cell| shortened(cell, LABEL_COLUMNS)).collect();
        Self { table: rows.iter().map(cut).collect(), ..self }
    }

    pub fn initial_if(self, is_initial: bool) -> Self {
        Self { is_initial, ..self }
    }

    fn column_widths(&self) -> Vec<f64> {
        let columns = 0..self.table.first().map_or(0, Vec::len);
        columns.map(|at| self.table.iter().map(|row| text_width(&row[at])).fold(0.0, f64::max)).collect()
    }

    fn table_size(&self) -> Point {
        let width: f64 = self.column_widths().iter().map(|width| width + COLUMN_GAP).sum();
        let rule = if self.table.is_empty() { 0.0 } else { PADDING.y };
        point((width - COLUMN_GAP).max(0.0), self.table.len() as f64 * LINE_HEIGHT + rule)
    }

    fn content_size(&self) -> Point {
        let parts = [text_size(&self.title), self.table_size(), text_size(&self.notes)];
        parts.iter().fold(Point::default(), |all, own| point(all.x.max(own.x), all.y + own.y))
    }

    /// Of its outline.
    pub(super) fn size(&self) -> Point {
        match self.shape {
            Shape::Place(_) => point(PLACE_RADIUS, PLACE_RADIUS) * 2.0,
            _ => self.content_size() + PADDING * 2.0,
        }
    }

    /// With what stands beside it, and as much on the other side, which keeps chains straight.
    pub(super) fn room(&self) -> Point {
        let (size, content) = (self.size(), self.content_size());
        match self.shape {
            Shape::Place(_) => point(size.x + 2.0 * (content.x + NAME_GAP), size.y.max(content.y)),
            _ => size,
        }
    }

    /// From its centre to where an arc meets it that heads for `bend`. That is on its upper or lower
    /// side, so that the arc keeps clear of what stands beside it.
    pub(super) fn foot(&self, bend: Point) -> Point {
        let half = self.size() * 0.5;
        let lean = bend.x / (bend.x.abs() + half.x + PADDING.x);
        match self.shape {
            Shape::Place(_) => point(1.2 * lean, bend.y.signum()).direction() * PLACE_RADIUS,
            _ => point(lean * (half.x - PADDING.y), half.y.copysign(bend.y)),
        }
    }

    pub(super) fn draw(&self, canvas: &mut Canvas, centre: Point) {
        let (size, content) = (self.size(), self.content_size());
        let (corner, style) =
            (centre - size * 0.5, if self.is_initial { Style::Initial } else { Style::Shape });
        let mut top = centre - point(0.0, content.y / 2.0);
        match self.shape {
            Shape::Rounded => canvas.rectangle(corner, size, 10.0, style),
            Shape::Square => canvas.rectangle(corner, size, 0.0, style),
            Shape::Bare => {}
            Shape::Place(tokens) => {
                draw_place(canvas, centre, tokens);
                top.x += PLACE_RADIUS + NAME_GAP + content.x / 2.0;
            }
        }
        let title = text_size(&self.title).y;
        canvas.lines(top + point(0.0, title / 2.0), Anchor::Middle, Style::Strong, &self.title);
        self.draw_table(canvas, top + point(0.0, title));
        let notes = point(0.0, content.y - text_size(&self.notes).y / 2.0);
        canvas.lines(top + notes, Anchor::Middle, Style::Faint, &self.notes);
        if self.goes_on {
            canvas.text(corner + size + point(2.0, -4.0), Anchor::Start, Style::Alert, "…");
        }
    }

    /// `top` is the middle of its upper edge.
    fn draw_table(&self, canvas: &mut Canvas, top: Point) {
        if self.table.is_empty() {
            return;
        }
        let (rule, half) = (top + point(0.0, PADDING.y / 2.0), point(self.content_size().x / 2.0, 0.0));
        canvas.line(rule - half, rule + half, Style::Rule);
        let mut left = top.x - self.table_size().x / 2.0;
        for (column, width) in self.column_widths().into_iter().enumerate() {
            for (row, cells) in self.table.iter().enumerate() {
                let at = point(left + width / 2.0, top.y + PADDING.y + (row as f64 + 0.5) * LINE_HEIGHT);
                let style = if row == 0 || column == 0 { Style::Faint } else { Style::Plain };
                canvas.text(at, Anchor::Middle, style, &cells[column]);
            }
            left += width + COLUMN_GAP;
        }
    }
}

fn draw_place(canvas: &mut Canvas, centre: Point, tokens: u32) {
    canvas.circle(centre, PLACE_RADIUS, Style::Hollow);
    let dots: &[Point] = match tokens {
        0 => &[],
        1 => &[Point::default()],
        2 => &[point(-5.5, 0.0), point(5.5, 0.0)],
        3 => &[point(-5.5, 3.5), point(5.5, 3.5), point(0.0, -6.0)],
        _ => return canvas.text(centre, Anchor::Middle, Style::Strong, &tokens.to_string()),
    };
    dots.iter().for_each(|dot| canvas.circle(centre + *dot, 4.0, Style::Ink));
}
