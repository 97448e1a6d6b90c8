//! Shapes and text, written as SVG.

use std::fmt::Write;
use std::ops::{Add, Mul, Sub};

use tmcrl_base::source::escaped;

use super::text::{CHARACTER_WIDTH, LINE_HEIGHT, Passage, text_width, wrapped};

/// From the middle of a line of text down to its baseline.
const BASELINE: f64 = 4.0;
const MARGIN: f64 = 14.0;
const NARROWEST_PARAGRAPH: usize = 60;
const WIDEST_PARAGRAPH: usize = 140;

/// A place or a size, with `y` downwards.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Point {
    pub x: f64,
    pub y: f64,
}

pub const fn point(x: f64, y: f64) -> Point {
    Point { x, y }
}

impl Add for Point {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        point(self.x + other.x, self.y + other.y)
    }
}

impl Sub for Point {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        self + other * -1.0
    }
}

impl Mul<f64> for Point {
    type Output = Self;

    fn mul(self, factor: f64) -> Self {
        point(self.x * factor, self.y * factor)
    }
}

impl Point {
    /// Of length 1, unless it is zero.
    pub fn direction(self) -> Self {
        self * (1.0 / self.x.hypot(self.y).max(f64::EPSILON))
    }
}

/// A class of `style.css`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Style {
    Plain,
    Strong,
    Faint,
    Alert,
    Success,
    Paper,
    Veil,
    Shape,
    Initial,
    /// A frame around a state that breaks a query, or that satisfies it.
    Breaks,
    Satisfies,
    /// Invisible. A page opens the picture there.
    Start,
    /// An arc whose other end is not drawn.
    Stub,
    Hollow,
    Ink,
    Line,
    Dashed,
    Thread,
    Lost,
    Rule,
    Shade,
    Holds,
    Fails,
    Undecided,
    /// One of several light colours.
    Bar(usize),
}

impl Style {
    fn class(self) -> String {
        const BAR_COLOURS: usize = 6;
        match self {
            Self::Bar(number) => format!("bar{}", number % BAR_COLOURS),
            named => format!("{named:?}").to_lowercase(),
        }
    }
}

#[derive(Clone, Copy)]
pub enum Anchor {
    Start,
    Middle,
    End,
}

/// It grows to hold whatever is drawn to the right of the origin and below it.
#[derive(Clone, Debug, Default)]
pub struct Canvas {
    body: String,
    size: Point,
    /// Of all that is drawn.
    left: Option<f64>,
}

impl Canvas {
    pub fn size(&self) -> Point {
        self.size
    }

    fn include(&mut self, corner: Point) {
        self.size = point(self.size.x.max(corner.x), self.size.y.max(corner.y));
        self.left = Some(self.left.map_or(corner.x, |left| left.min(corner.x)));
    }

    /// Moved sideways, so that it starts at the origin.
    pub fn flush_left(&self) -> Self {
        let mut moved = Self::default();
        moved.insert(point(-self.left.unwrap_or(0.0), 0.0), self);
        moved
    }

    fn element(&mut self, name: &str, style: Style, attributes: std::fmt::Arguments<'_>) {
        _ = writeln!(
            self.body,
            "<{name} class=\"{}\" {attributes}/>",
            style.class()
        );
    }

    /// `position` is half way up the text.
    pub fn text(&mut self, position: Point, anchor: Anchor, style: Style, text: &str) {
        if text.is_empty() {
            return;
        }
        let (word, share_after) = match anchor {
            Anchor::Start => ("start", 1.0),
            Anchor::Middle => ("middle", 0.5),
            Anchor::End => ("end", 0.0),
        };
        let end = position + point(text_width(text) * share_after, LINE_HEIGHT / 2.0);
        self.include(end);
        self.include(end - point(text_width(text), 0.0));
        let x = position.x;
        let y = position.y + BASELINE;
        let class = style.class();
        let text = escaped(text);
        _ = writeln!(
            self.body,
            "<text class=\"{class}\" x=\"{x:.1}\" y=\"{y:.1}\" text-anchor=\"{word}\">{text}</text>"
        );
    }

    /// `position` is half way up the block.
    pub fn lines(&mut self, position: Point, anchor: Anchor, style: Style, lines: &[String]) {
        for (row, line) in lines.iter().enumerate() {
            let down = (row as f64 - (lines.len() as f64 - 1.0) / 2.0) * LINE_HEIGHT;
            self.text(position + point(0.0, down), anchor, style, line);
        }
    }

    /// `position` is half way up the passage.
    pub fn passage(&mut self, position: Point, anchor: Anchor, style: Style, passage: &Passage) {
        self.with_tooltip(passage.tooltip.as_deref(), |canvas| {
            canvas.lines(position, anchor, style, &passage.lines)
        });
    }

    /// Gives the tooltip, if there is one, to all that `draw` draws.
    pub fn with_tooltip(&mut self, tooltip: Option<&str>, draw: impl FnOnce(&mut Self)) {
        let Some(tooltip) = tooltip else {
            return draw(self);
        };
        _ = writeln!(self.body, "<g><title>{}</title>", escaped(tooltip));
        draw(self);
        self.body += "</g>\n";
    }

    pub fn rectangle(&mut self, corner: Point, size: Point, radius: f64, style: Style) {
        self.include(corner);
        self.include(corner + size);
        let Point { x, y } = corner;
        let Point {
            x: width,
            y: height,
        } = size;
        let place =
            format!("x=\"{x:.1}\" y=\"{y:.1}\" width=\"{width:.1}\" height=\"{height:.1}\"");
        self.element("rect", style, format_args!("{place} rx=\"{radius}\""));
    }

    pub fn circle(&mut self, centre: Point, radius: f64, style: Style) {
        self.include(centre + point(-radius, radius));
        self.include(centre + point(radius, radius));
        let Point { x, y } = centre;
        self.element(
            "circle",
            style,
            format_args!("cx=\"{x:.1}\" cy=\"{y:.1}\" r=\"{radius:.1}\""),
        );
    }

    fn coordinates(&mut self, points: &[Point]) -> String {
        for vertex in points.iter() {
            self.include(*vertex);
        }
        Vec::from_iter(points.iter().map(|Point { x, y }| format!("{x:.1},{y:.1}"))).join(" ")
    }

    pub fn line(&mut self, from: Point, to: Point, style: Style) {
        let points = self.coordinates(&[from, to]);
        self.element("polyline", style, format_args!("points=\"{points}\""));
    }

    pub fn polygon(&mut self, corners: &[Point], style: Style) {
        let points = self.coordinates(corners);
        self.element("polygon", style, format_args!("points=\"{points}\""));
    }

    /// From the first point to the last, rounding off those between.
    pub fn curve(&mut self, points: &[Point], style: Style) {
        let [first, between @ .., last] = points else {
            return;
        };
        let mut path = format!("M{}", self.coordinates(&[*first]));
        for (index, bend) in between.iter().enumerate() {
            let end = between
                .get(index + 1)
                .map_or(*last, |next| (*bend + *next) * 0.5);
            _ = write!(path, " Q{}", self.coordinates(&[*bend, end]));
        }
        if between.is_empty() {
            _ = write!(path, " L{}", self.coordinates(&[*last]));
        }
        self.element("path", style, format_args!("d=\"{path}\""));
    }

    pub fn arrowhead(&mut self, tip: Point, direction: Point, style: Style) {
        let base = tip - direction * 9.0;
        let across = point(-direction.y, direction.x) * 3.6;
        self.polygon(&[tip, base + across, base - across], style);
    }

    pub fn insert(&mut self, corner: Point, other: &Self) {
        self.include(corner + other.size);
        let Point { x, y } = corner;
        _ = writeln!(
            self.body,
            "<g transform=\"translate({x:.1} {y:.1})\">\n{}</g>",
            other.body
        );
    }

    /// The height at which something more can start.
    pub fn below(&self) -> f64 {
        if self.body.is_empty() {
            0.0
        } else {
            self.size.y + LINE_HEIGHT / 2.0
        }
    }

    /// Puts text below all that is drawn, in lines of about that width.
    pub fn paragraph(&mut self, width: f64, style: Style, text: &str) {
        let columns =
            ((width / CHARACTER_WIDTH) as usize).clamp(NARROWEST_PARAGRAPH, WIDEST_PARAGRAPH);
        let lines = wrapped(text, columns);
        let middle = self.below() + lines.len() as f64 * LINE_HEIGHT / 2.0;
        self.lines(point(0.0, middle), Anchor::Start, style, &lines);
    }

    /// A whole file, which can also stand in a page. `title` is for those who cannot see it.
    pub fn to_svg(&self, title: &str) -> String {
        let size = point(
            (self.size.x + 2.0 * MARGIN).ceil(),
            (self.size.y + 2.0 * MARGIN).ceil(),
        );
        let mut whole = Self::default();
        whole.rectangle(Point::default(), size, 0.0, Style::Paper);
        whole.insert(point(MARGIN, MARGIN), self);
        let Point {
            x: width,
            y: height,
        } = size;
        let title = escaped(title);
        let body = whole.body;
        format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" class=\"tmcrl\" role=\"img\" width=\"{width}\" \
             height=\"{height}\" viewBox=\"0 0 {width} {height}\">\n<title>{title}</title>\n<style>\n{}</style>\n\
             {body}</svg>\n",
            include_str!("style.css")
        )
    }
}
