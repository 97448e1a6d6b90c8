//! Draws a plot.

use std::collections::BTreeSet;

use tmcrl_term::plane::{Border, Corner, Outline, Segment};

use super::axis::{Axis, Scale};
use super::{Outcome, Patch, Plot};
use crate::picture::canvas::{Anchor, Canvas, Point, Style, point};
use crate::picture::text::{LINE_HEIGHT, text_width};
use crate::picture::{Note, NoteKind, Picture};

const LEGEND: &str = "Solid lines and discs are in the region, and dashes and rings are not. Blank is not admissible.";
const SAMPLED: &str = "Borders that are not straight are drawn from samples, without a line, and thin parts \
                       may be missing.";
const CROWDED: &str =
    "Some borders are too close to tell apart here. The condition has them exactly.";
const INTRICATE: &str = "The borders are too many to draw. The condition has them exactly.";
const WIDTH: f64 = 520.0;
const PLANE_HEIGHT: f64 = 380.0;
const LINE_PLOT_HEIGHT: f64 = 44.0;
const BAND: f64 = 4.0;
const TICK: f64 = 5.0;

impl Outcome {
    const ALL: [Self; 4] = [Self::Holds, Self::Fails, Self::Undecided, Self::Mixed];

    fn look(self) -> (Style, &'static str) {
        match self {
            Self::Holds => (Style::Holds, "holds"),
            Self::Fails => (Style::Fails, "fails"),
            Self::Undecided => (Style::Undecided, "undecided"),
            Self::Mixed => (Style::Shade, "too fine to draw"),
        }
    }
}

struct Frame<'a> {
    plot: &'a Plot,
    corner: Point,
    size: Point,
}

impl Axis {
    fn widest_label(&self) -> f64 {
        self.ticks
            .iter()
            .map(|(_, label)| text_width(label))
            .fold(0.0, f64::max)
    }

    /// What it takes to label each constant, where one label needs that much.
    fn least_length(&self, label: f64) -> f64 {
        if self.scale == Scale::Named {
            (self.ticks.len() + 1) as f64 * (label + 1.0)
        } else {
            0.0
        }
    }
}

impl Plot {
    pub fn picture(&self, headline: &str) -> Picture {
        let across = &self.axes[0];
        let width = WIDTH.max(across.least_length(across.widest_label() + 2.0 * TICK));
        let (corner, height) = match self.axes.get(1) {
            Some(upright) => (
                point(upright.widest_label() + 2.0 * TICK, 1.5 * LINE_HEIGHT),
                PLANE_HEIGHT.max(upright.least_length(LINE_HEIGHT)),
            ),
            None => (Point::default(), LINE_PLOT_HEIGHT),
        };
        let frame = Frame {
            plot: self,
            corner,
            size: point(width, height),
        };
        let mut canvas = Canvas::default();
        for patch in &self.patches {
            frame.fill(&mut canvas, patch);
        }
        frame.draw_axes(&mut canvas);
        let omission = match &self.outline {
            Some(outline) => {
                frame.draw_outline(&mut canvas, outline);
                frame.is_crowded(outline).then_some(CROWDED)
            }
            None => Some(INTRICATE),
        };
        self.draw_legend(&mut canvas, corner.x);
        Picture::new(headline, canvas.flush_left())
            .opening_whole()
            .with_notes(self.notes(headline))
            .with_notes(omission.map(|text| NoteKind::Omission.note(text)))
    }

    fn notes(&self, headline: &str) -> Vec<Note> {
        let mut notes = vec![
            NoteKind::Heading.note(headline),
            NoteKind::Legend.note(LEGEND),
        ];
        for outcome in &self.out_of_view {
            let (_, word) = outcome.look();
            let text = format!("The verdict is \"{word}\" for some values that are not shown.");
            notes.push(NoteKind::Omission.note(text));
        }
        if self.is_sampled {
            notes.push(NoteKind::Omission.note(SAMPLED));
        }
        for axis in self
            .axes
            .iter()
            .filter(|axis| axis.scale == Scale::ManyWhole)
        {
            notes.push(NoteKind::Legend.note(format!("Only whole values of {} count.", axis.name)));
        }
        notes
    }

    fn draw_legend(&self, canvas: &mut Canvas, left: f64) {
        let mut cursor = point(left, canvas.size().y + LINE_HEIGHT);
        for outcome in Outcome::ALL
            .into_iter()
            .filter(|&outcome| self.shows(outcome))
        {
            let (style, word) = outcome.look();
            canvas.rectangle(cursor - point(0.0, 6.0), point(18.0, 12.0), 2.0, style);
            canvas.text(cursor + point(24.0, 0.0), Anchor::Start, Style::Plain, word);
            cursor.x += text_width(word) + 44.0;
        }
    }
}

impl Frame<'_> {
    fn place(&self, corner: &Corner) -> Point {
        let share = |dimension: usize| {
            self.plot
                .axes
                .get(dimension)
                .map_or(0.5, |axis| axis.share(&corner[dimension]))
        };
        self.corner + point(share(0) * self.size.x, (1.0 - share(1)) * self.size.y)
    }

    fn fill(&self, canvas: &mut Canvas, Patch { outcome, polygon }: &Patch) {
        let corners = Vec::from_iter(polygon.corners.iter().map(|corner| self.place(corner)));
        let (style, _) = outcome.look();
        let band = if self.plot.axes.len() == 1 {
            3.0 * BAND
        } else {
            BAND
        };
        match corners[..] {
            [only] => canvas.circle(only, band.min(WIDTH / 90.0) + 1.0, style),
            [from, to] => {
                let along = (to - from).direction();
                let across = point(-along.y, along.x) * band;
                canvas.polygon(
                    &[from + across, to + across, to - across, from - across],
                    style,
                );
            }
            _ => canvas.polygon(&corners, style),
        }
    }

    /// Whether a mark of the outline may cover another.
    fn is_crowded(&self, outline: &Outline) -> bool {
        let ends = outline.segments.iter().flat_map(|segment| &segment.ends);
        let corners =
            BTreeSet::from_iter(ends.chain(outline.points.iter().map(|(corner, _)| corner)));
        let places = Vec::from_iter(corners.into_iter().map(|corner| self.place(corner)));
        let are_close = |a: &Point, b: &Point| (a.x - b.x).hypot(a.y - b.y) < BAND;
        places
            .iter()
            .enumerate()
            .any(|(index, place)| places[..index].iter().any(|other| are_close(place, other)))
    }

    fn draw_outline(&self, canvas: &mut Canvas, outline: &Outline) {
        for Segment {
            ends: [from, to],
            border,
        } in &outline.segments
        {
            let style = if *border == Border::Included {
                Style::Line
            } else {
                Style::Dashed
            };
            canvas.line(self.place(from), self.place(to), style);
        }
        for (corner, border) in &outline.points {
            match border {
                Border::Included => canvas.circle(self.place(corner), BAND - 0.5, Style::Ink),
                Border::Excluded => canvas.circle(self.place(corner), BAND, Style::Hollow),
            }
        }
    }

    /// A number that would touch an earlier one is left out. The axes are pale, or they would be taken for borders.
    fn draw_axes(&self, canvas: &mut Canvas) {
        canvas.rectangle(self.corner, self.size, 0.0, Style::Rule);
        let origin = self.corner + point(0.0, self.size.y);
        for (dimension, axis) in self.plot.axes.iter().enumerate() {
            let is_upright = dimension == 1;
            let mut taken = Vec::<(f64, f64)>::new();
            let (length, outwards) = if is_upright {
                (point(0.0, -self.size.y), point(-1.0, 0.0))
            } else {
                (point(self.size.x, 0.0), point(0.0, 1.0))
            };
            for (value, label) in &axis.ticks {
                let foot = origin + length * axis.share(value);
                let (middle, reach) = if is_upright {
                    (foot.y, LINE_HEIGHT / 2.0)
                } else {
                    (foot.x, text_width(label) / 2.0 + TICK)
                };
                if taken
                    .iter()
                    .any(|(other, other_reach)| (middle - other).abs() < reach + other_reach)
                {
                    continue;
                }
                taken.push((middle, reach));
                canvas.line(foot, foot + outwards * TICK, Style::Line);
                let (gap, anchor) = if is_upright {
                    (8.0, Anchor::End)
                } else {
                    (15.0, Anchor::Middle)
                };
                canvas.text(foot + outwards * gap, anchor, Style::Plain, label);
            }
            let beyond = if is_upright {
                point(0.0, -12.0)
            } else {
                point(10.0, 0.0)
            };
            canvas.text(
                origin + length + beyond,
                Anchor::Start,
                Style::Strong,
                &axis.name,
            );
        }
    }
}
