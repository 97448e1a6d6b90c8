//! Draws a timeline in rows, as music is written in staves.

use std::ops::Range;

use indexmap::IndexSet;

use super::{LastState, Moment, Part, Timeline};
use crate::picture::canvas::{Anchor, Canvas, Point, Style, point};
use crate::picture::text::{LINE_HEIGHT, Passage, text_width};
use crate::picture::{Note, NoteKind, Picture};

const ROW_WIDTH: f64 = 940.0;
/// What the whole duration may take where no text needs more: the first with which one row will do.
const SCALE_WIDTHS: [f64; 4] = [620.0, 460.0, 320.0, 200.0];
const TEXT_INSET: f64 = 11.0;
const LABEL_GAP: f64 = 14.0;
const LANE_GAP: f64 = 6.0;
/// Between the actions and the first lane.
const HEAD_GAP: f64 = 10.0;
const FRAME_GAP: f64 = 7.0;
const MARK_RADIUS: f64 = 4.5;

/// The places of some consecutive moments, and last that of the row's end.
struct Row {
    moments: Range<usize>,
    places: Vec<f64>,
}

impl Row {
    fn fits(&self) -> bool {
        self.places.last().is_some_and(|&end| end <= ROW_WIDTH)
    }
}

impl Moment {
    fn half_width(&self) -> f64 {
        self.action.size().x.max(text_width(&self.time)) / 2.0
    }
}

impl Timeline {
    pub fn picture(&self) -> Picture {
        let mut canvas = Canvas::default();
        let mut first = 0;
        let is_single = |width: &f64| self.row(0..self.moments.len(), *width).fits();
        let width = SCALE_WIDTHS
            .into_iter()
            .find(is_single)
            .unwrap_or(SCALE_WIDTHS[0]);
        while first < self.moments.len() {
            let longer = (first + 2..=self.moments.len()).map(|end| self.row(first..end, width));
            let fitting = longer.take_while(Row::fits);
            let row = fitting
                .last()
                .unwrap_or_else(|| self.row(first..first + 1, width));
            let top = if first == 0 {
                0.0
            } else {
                canvas.size().y + 1.5 * LINE_HEIGHT
            };
            canvas.insert(point(0.0, top), &self.draw(&row));
            first = row.moments.end;
        }
        let notes = self.notes.iter().cloned().chain([self.legend()]);
        Picture::new("The trace as a timeline", canvas).with_notes(notes)
    }

    fn legend(&self) -> Note {
        let has = |part| {
            self.moments
                .iter()
                .flat_map(|moment| &moment.cells)
                .any(|cell| cell.part == part)
        };
        let entries = [
            (has(Part::Acts), "● acts"),
            (has(Part::Changes), "○ changes"),
            (has(Part::Misses), "× misses the message"),
            (
                self.lanes.iter().any(|lane| lane.is_momentary),
                "a value without a bar holds at that instant",
            ),
            (true, "time is stretched where text needs room"),
        ];
        let entries = entries
            .into_iter()
            .filter(|(applies, _)| *applies)
            .map(|(_, text)| text);
        NoteKind::Legend.note(Vec::from_iter(entries).join("; "))
    }

    /// The stretches of `moments` over which a lane stays the same, as positions within them. A last
    /// state that is framed has bars of its own, so that the frame has all its values.
    fn bars(&self, lane: usize, moments: &Range<usize>) -> Vec<(Range<usize>, &Passage)> {
        let framed = self.last_state.map(|_| self.moments.len() - 1);
        let mut bars = Vec::<(Range<usize>, &Passage)>::new();
        for (index, moment) in moments.clone().enumerate() {
            let state = &self.moments[moment].cells[lane].state;
            let may_go_on = !self.lanes[lane].is_momentary && Some(moment) != framed;
            match bars.last_mut() {
                Some((span, last)) if may_go_on && *last == state => span.end += 1,
                _ => bars.push((index..index + 1, state)),
            }
        }
        bars
    }

    fn row(&self, moments: Range<usize>, width: f64) -> Row {
        let first = &self.moments[0];
        let last = &self.moments[self.moments.len() - 1];
        let scale = Some(width / (last.instant - first.instant)).filter(|scale| scale.is_finite());
        let bars = Vec::from_iter((0..self.lanes.len()).flat_map(|lane| self.bars(lane, &moments)));
        let mut places = vec![self.moments[moments.start].half_width().max(MARK_RADIUS)];
        for (index, moment) in self.moments[moments.clone()].iter().enumerate() {
            let next = self.moments.get(moments.start + index + 1);
            let passing = next
                .zip(scale)
                .map_or(0.0, |(next, scale)| (next.instant - moment.instant) * scale);
            let labels =
                moment.half_width() + next.map_or(LABEL_GAP, Moment::half_width) + LABEL_GAP;
            let ending = bars.iter().filter(|(span, _)| span.end == index + 1);
            let texts =
                ending.map(|(span, state)| places[span.start] + state.size().x + 2.0 * TEXT_INSET);
            places.push(texts.fold(places[index] + labels.max(passing), f64::max));
        }
        Row { moments, places }
    }

    fn lane_height(&self, lane: usize) -> f64 {
        let states = self.moments.iter().map(|moment| &moment.cells[lane].state);
        let heights = states
            .chain([&self.lanes[lane].name])
            .map(|passage| passage.size().y);
        heights.fold(LINE_HEIGHT, f64::max) + 10.0
    }

    fn draw(&self, row: &Row) -> Canvas {
        let left = self
            .lanes
            .iter()
            .map(|lane| lane.name.size().x)
            .fold(text_width("time"), f64::max)
            + LABEL_GAP;
        let actions = self.moments[row.moments.clone()]
            .iter()
            .map(|moment| moment.action.size().y);
        let head = actions.fold(LINE_HEIGHT, f64::max);
        let places = Vec::from_iter(row.places.iter().map(|place| left + place));
        let mut canvas = Canvas::default();
        let right = places[places.len() - 1];
        let mut middles = Vec::new();
        let mut bottom = head + HEAD_GAP;
        for lane in 0..self.lanes.len() {
            middles.push(bottom + self.lane_height(lane) / 2.0);
            bottom += self.lane_height(lane) + LANE_GAP;
        }
        if let Some(first) = self.loops_from.filter(|first| *first < row.moments.end) {
            let first = first.max(row.moments.start);
            let from =
                places[first - row.moments.start] - self.moments[first].half_width() - LANE_GAP;
            canvas.rectangle(
                point(from, 0.0),
                point(right + LANE_GAP - from, bottom),
                4.0,
                Style::Shade,
            );
        }
        let events = || self.moments[row.moments.clone()].iter().zip(&places);
        for (moment, &x) in events() {
            draw_action(&mut canvas, moment, point(x, head), bottom + LANE_GAP)
        }
        for (lane, &middle) in middles.iter().enumerate() {
            canvas.passage(
                point(left - LABEL_GAP, middle),
                Anchor::End,
                Style::Strong,
                &self.lanes[lane].name,
            );
            if !self.lanes[lane].is_momentary {
                canvas.line(point(places[0], middle), point(right, middle), Style::Rule);
            }
            self.draw_bars(&mut canvas, lane, middle, &row.moments, &places);
        }
        let axis = bottom + LANE_GAP;
        canvas.line(point(places[0], axis), point(right, axis), Style::Line);
        canvas.arrowhead(point(right + 6.0, axis), point(1.0, 0.0), Style::Ink);
        canvas.text(
            point(left - LABEL_GAP, axis + LINE_HEIGHT),
            Anchor::End,
            Style::Faint,
            "time",
        );
        for (moment, &x) in events() {
            canvas.line(point(x, axis - 4.0), point(x, axis + 4.0), Style::Line);
            canvas.text(
                point(x, axis + LINE_HEIGHT),
                Anchor::Middle,
                Style::Plain,
                &moment.time,
            );
            draw_marks(&mut canvas, moment, x, &middles);
        }
        if let Some(last_state) = self
            .last_state
            .filter(|_| row.moments.end == self.moments.len())
        {
            let corner = point(
                places[places.len() - 2] - FRAME_GAP,
                head + HEAD_GAP - LANE_GAP / 2.0 - 1.0,
            );
            draw_frame(
                &mut canvas,
                last_state,
                corner,
                point(right + FRAME_GAP / 2.0, bottom - 2.0),
            );
        }
        canvas
    }

    fn draw_bars(
        &self,
        canvas: &mut Canvas,
        lane: usize,
        middle: f64,
        moments: &Range<usize>,
        places: &[f64],
    ) {
        let states =
            IndexSet::<_>::from_iter(self.moments.iter().map(|moment| &moment.cells[lane].state));
        let height = self.lane_height(lane);
        for (span, state) in self
            .bars(lane, moments)
            .into_iter()
            .filter(|(_, state)| !state.lines.is_empty())
        {
            let from = places[span.start];
            let to = places[span.end];
            let colour = Style::Bar(states.get_index_of(state).unwrap_or(0));
            canvas.with_tooltip(state.tooltip.as_deref(), |canvas| {
                if !self.lanes[lane].is_momentary {
                    canvas.rectangle(
                        point(from, middle - height / 2.0),
                        point(to - from, height),
                        3.0,
                        colour,
                    );
                }
                canvas.lines(
                    point(from + TEXT_INSET, middle),
                    Anchor::Start,
                    Style::Plain,
                    &state.lines,
                );
            });
        }
    }
}

/// Its text ends at `foot`, from where its line runs behind the bars, down to the axis.
fn draw_action(canvas: &mut Canvas, moment: &Moment, foot: Point, axis: f64) {
    if !moment.action.lines.is_empty() {
        let middle = foot - point(0.0, moment.action.size().y / 2.0);
        canvas.passage(middle, Anchor::Middle, Style::Strong, &moment.action);
        canvas.line(foot + point(0.0, 1.0), point(foot.x, axis), Style::Thread);
    }
}

/// Its words stand below the times.
fn draw_frame(canvas: &mut Canvas, last_state: LastState, corner: Point, opposite: Point) {
    let (frame, ink, words) = match last_state {
        LastState::Breaks => (Style::Breaks, Style::Alert, "breaks the query"),
        LastState::Satisfies => (Style::Satisfies, Style::Success, "satisfies the query"),
    };
    canvas.rectangle(corner, opposite - corner, 6.0, frame);
    let below = point(corner.x, canvas.size().y + LINE_HEIGHT / 2.0);
    canvas.text(below, Anchor::Start, ink, words);
}

fn draw_marks(canvas: &mut Canvas, moment: &Moment, x: f64, middles: &[f64]) {
    for (cell, middle) in moment
        .cells
        .iter()
        .zip(middles.iter().map(|&y| point(x, y)))
    {
        match cell.part {
            Part::None => {}
            Part::Acts => canvas.circle(middle, MARK_RADIUS, Style::Ink),
            Part::Changes => canvas.circle(middle, MARK_RADIUS - 0.5, Style::Hollow),
            Part::Misses => draw_cross(canvas, middle),
        }
    }
}

fn draw_cross(canvas: &mut Canvas, centre: Point) {
    for arm in [point(5.0, 5.0), point(5.0, -5.0)] {
        canvas.line(centre - arm, centre + arm, Style::Lost);
    }
}
