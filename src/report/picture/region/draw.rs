//! Draws a plot.

use super::plane::{Border, Corner, Patch};
use super::{Outcome, Plot};
use crate::report::picture::canvas::{
    Anchor, Canvas, LINE_HEIGHT, Point, Style, at_most, point, text_width, wrapped,
};

const WIDTH: f64 = 520.0;
const PLANE_HEIGHT: f64 = 380.0;
const LINE_PLOT_HEIGHT: f64 = 44.0;
const BAND: f64 = 4.0;
const TICK: f64 = 5.0;

impl Outcome {
    const ALL: [Self; 3] = [Self::Holds, Self::Fails, Self::Undecided];

    fn look(self) -> (Style, &'static str) {
        match self {
            Self::Holds => (Style::Holds, "holds"),
            Self::Fails => (Style::Fails, "fails"),
            Self::Undecided => (Style::Undecided, "undecided"),
        }
    }
}

struct Frame<'a> {
    plot: &'a Plot,
    corner: Point,
    size: Point,
}

impl Plot {
    pub fn to_svg(&self, headline: &str) -> String {
        let mut canvas = Canvas::default();
        let heading = &at_most(5, wrapped(headline, 80).into_iter());
        canvas.lines(
            point(0.0, heading.len() as f64 * LINE_HEIGHT / 2.0),
            Anchor::Start,
            Style::Strong,
            heading,
        );
        let upright = self.axes.get(1);
        let labels = upright.iter().flat_map(|axis| &axis.ticks).map(|(_, label)| text_width(label));
        let frame = Frame {
            plot: self,
            corner: point(
                labels.fold(0.0, f64::max) + 2.0 * TICK,
                canvas.size().y + LINE_HEIGHT * if upright.is_some() { 2.0 } else { 1.0 },
            ),
            size: point(WIDTH, if upright.is_some() { PLANE_HEIGHT } else { LINE_PLOT_HEIGHT }),
        };
        self.patches.iter().for_each(|(outcome, patch)| frame.fill(&mut canvas, *outcome, patch));
        frame.draw_axes(&mut canvas);
        let region = self.patches.iter().filter(|(outcome, _)| *outcome == Outcome::Holds);
        region.for_each(|(_, patch)| frame.outline(&mut canvas, patch));
        self.draw_legend(&mut canvas, frame.corner.x);
        canvas.to_svg(headline)
    }

    fn draw_legend(&self, canvas: &mut Canvas, left: f64) {
        let mut at = point(left, canvas.size().y + LINE_HEIGHT);
        for outcome in Outcome::ALL.into_iter().filter(|own| self.patches.iter().any(|patch| patch.0 == *own))
        {
            let (style, word) = outcome.look();
            canvas.rectangle(at - point(0.0, 6.0), point(18.0, 12.0), 2.0, style);
            canvas.text(at + point(24.0, 0.0), Anchor::Start, Style::Plain, word);
            at.x += text_width(word) + 44.0;
        }
        let legend = "Dashes and rings are not in the region. Blank is not admissible.";
        let sampled = self.is_sampled.then_some("Borders that are not straight are drawn from samples.");
        let unseen = self
            .out_of_view
            .iter()
            .map(|own| format!("The verdict is \"{}\" for some values that are not shown.", own.look().1));
        canvas.caption(Style::Alert, &Vec::from_iter(unseen));
        canvas.caption(Style::Faint, &Vec::from_iter([legend].into_iter().chain(sampled).map(str::to_owned)));
    }
}

impl Frame<'_> {
    fn place(&self, corner: &Corner) -> Point {
        let share = |at: usize| self.plot.axes.get(at).map_or(0.5, |axis| axis.share(&corner[at]));
        self.corner + point(share(0) * self.size.x, (1.0 - share(1)) * self.size.y)
    }

    fn fill(&self, canvas: &mut Canvas, outcome: Outcome, patch: &Patch) {
        let (corners, (style, _)) =
            (Vec::from_iter(patch.corners.iter().map(|own| self.place(own))), outcome.look());
        let band = if self.plot.axes.len() == 1 { 3.0 * BAND } else { BAND };
        match corners[..] {
            [only] => canvas.circle(only, band.min(WIDTH / 90.0) + 1.0, style),
            [from, to] => {
                let along = (to - from).direction();
                let across = point(-along.y, along.x) * band;
                canvas.polygon(&[from + across, to + across, to - across, from - across], style);
            }
            _ => canvas.polygon(&corners, style),
        }
    }

    fn outline(&self, canvas: &mut Canvas, patch: &Patch) {
        let corners = Vec::from_iter(patch.corners.iter().map(|own| self.place(own)));
        match corners[..] {
            [only] => canvas.circle(only, BAND - 1.0, Style::Ink),
            [from, to] => canvas.line(from, to, Style::Line),
            _ => {}
        }
        for (at, border) in patch.borders.iter().enumerate() {
            let (from, to) = (corners[at], corners[(at + 1) % corners.len()]);
            match (border, corners.len()) {
                (Border::Open, _) => {}
                (Border::Included, 2) => canvas.circle(from, BAND, Style::Ink),
                (Border::Excluded, 2) => canvas.circle(from, BAND, Style::Hollow),
                (Border::Included, _) => canvas.line(from, to, Style::Line),
                // Two patches may share the border, and dashes from both ends would fill each other's gaps.
                (Border::Excluded, _) if (to.x, to.y) < (from.x, from.y) => {
                    canvas.line(to, from, Style::Dashed)
                }
                (Border::Excluded, _) => canvas.line(from, to, Style::Dashed),
            }
        }
    }

    /// A label that would touch an earlier one is left out.
    fn draw_axes(&self, canvas: &mut Canvas) {
        canvas.rectangle(self.corner, self.size, 0.0, Style::Rule);
        let origin = self.corner + point(0.0, self.size.y);
        for (at, axis) in self.plot.axes.iter().enumerate() {
            let (is_upright, mut taken) = (at == 1, Vec::<(f64, f64)>::new());
            let (length, outwards) = match is_upright {
                true => (point(0.0, -self.size.y), point(-1.0, 0.0)),
                false => (point(self.size.x, 0.0), point(0.0, 1.0)),
            };
            canvas.line(origin, origin + length, Style::Line);
            for (value, label) in &axis.ticks {
                let foot = origin + length * axis.share(value);
                let (middle, reach) = if is_upright {
                    (foot.y, LINE_HEIGHT / 2.0)
                } else {
                    (foot.x, text_width(label) / 2.0 + TICK)
                };
                if taken.iter().any(|(other, own)| (middle - other).abs() < reach + own) {
                    continue;
                }
                taken.push((middle, reach));
                canvas.line(foot, foot + outwards * TICK, Style::Line);
                let (gap, anchor) = if is_upright { (8.0, Anchor::End) } else { (15.0, Anchor::Middle) };
                canvas.text(foot + outwards * gap, anchor, Style::Plain, label);
            }
            let beyond = if is_upright { point(0.0, -12.0) } else { point(10.0, 0.0) };
            canvas.text(origin + length + beyond, Anchor::Start, Style::Strong, &axis.name);
        }
    }
}
