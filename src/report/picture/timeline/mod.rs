//! A trace with one lane for each component.

mod draw;
mod lanes;

use self::lanes::{Lane, lanes};
use super::canvas::shortened;
use crate::logic::Term;
use crate::model::{self, Ending, Model};
use crate::report::Spell;
use crate::report::measure::approximation;
use crate::simulate::log;
use crate::spec::Spec;

/// The end of a longer trace is shown, since that is where a claim breaks.
const MOST_EVENTS: usize = 60;
const MOST_LANES: usize = 16;
const ACTION_COLUMNS: usize = 32;

#[derive(Clone, Debug)]
pub struct Timeline {
    lanes: Vec<String>,
    /// The first is the state before the first event that is shown.
    moments: Vec<Moment>,
    /// The position of the first moment that repeats.
    loops_from: Option<usize>,
    omissions: Vec<String>,
    ending: Option<String>,
    /// Of the symbolic parameters, on which the times depend.
    values: Vec<String>,
}

#[derive(Clone, Debug)]
struct Moment {
    time: String,
    /// Near enough to draw it.
    instant: f64,
    action: String,
    /// One for each lane.
    cells: Vec<Cell>,
}

#[derive(Clone, Debug)]
struct Cell {
    /// From this moment on.
    state: Vec<String>,
    part: Part,
}

/// What a component has to do with an event.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Part {
    None,
    Acts,
    Changes,
    Misses,
}

impl Moment {
    fn new(time: &Term, action: &str, cells: Vec<Cell>, spell: Spell<'_>) -> Self {
        let (instant, action) = (approximation(time).unwrap_or(0.0), shortened(action, ACTION_COLUMNS));
        Self { time: shortened(&spell(time), ACTION_COLUMNS), instant, action, cells }
    }
}

impl Timeline {
    /// `ending` is a sentence on what follows the trace.
    pub fn new(
        model: &Model,
        spec: &Spec,
        trace: &model::Trace,
        ending: Option<String>,
        spell: Spell<'_>,
    ) -> Self {
        let (skipped, events) = trace.events.split_at(trace.events.len().saturating_sub(MOST_EVENTS));
        let (start, zero) = (skipped.last().map_or(&trace.start, |last| &last.state), Term::zero());
        let (lanes, lane_omission) = most_active(lanes(model, spec), start, events);
        let still = |state: &[Term], spell: Spell<'_>| {
            Vec::from_iter(
                lanes.iter().map(|lane| Cell { state: lane.state(state, spell), part: Part::None }),
            )
        };
        let (time, cells) = (skipped.last().map_or(&zero, |last| &last.time), still(start, spell));
        let (mut moments, mut before) = (vec![Moment::new(time, "", cells, spell)], start);
        for event in events {
            let mut cells = still(&event.state, spell);
            let parts = lanes::parts(model, &lanes, before, event);
            cells.iter_mut().zip(parts).for_each(|(cell, part)| cell.part = part);
            moments.push(Moment::new(&event.time, &event.action.text(spell), cells, spell));
            before = &event.state;
        }
        if let Ending::Waits(time) = &trace.ending {
            moments.push(Moment::new(time, "", still(before, spell), spell));
        }
        let loops_from = match trace.ending {
            Ending::Loops(first) => Some((first + 1).saturating_sub(skipped.len())),
            _ => None,
        };
        Self {
            lanes: lanes.iter().map(|lane| shortened(&lane.name, ACTION_COLUMNS)).collect(),
            moments,
            loops_from,
            omissions: event_omission(trace.events.len()).into_iter().chain(lane_omission).collect(),
            ending: loops_from.map(|_| "then the shaded steps repeat for ever".to_owned()).or(ending),
            values: Vec::new(),
        }
    }

    /// Of times and actions alone, as the witness against an equality has them.
    pub fn of_actions(events: &[(String, String)], ending: &str) -> Self {
        let moment = |time: &str, action: &str, part| Moment {
            time: shortened(time, ACTION_COLUMNS),
            instant: log::number(time).as_ref().and_then(approximation).unwrap_or(0.0),
            action: shortened(action, ACTION_COLUMNS),
            cells: vec![Cell { state: Vec::new(), part }],
        };
        let (skipped, shown) = events.split_at(events.len().saturating_sub(MOST_EVENTS));
        let start = moment(skipped.last().map_or("0", |(time, _)| time), "", Part::None);
        let moments = shown.iter().map(|(time, action)| moment(time, action, Part::Acts));
        Self {
            lanes: vec![lanes::WHOLE.to_owned()],
            moments: [start].into_iter().chain(moments).collect(),
            omissions: Vec::from_iter(event_omission(events.len())),
            loops_from: None,
            ending: Some(ending.to_owned()),
            values: Vec::new(),
        }
    }

    pub fn with_values(self, values: &[(String, String)]) -> Self {
        Self { values: values.iter().map(|(name, value)| format!("{name} = {value}")).collect(), ..self }
    }
}

fn event_omission(events: usize) -> Option<String> {
    (events > MOST_EVENTS).then(|| format!("Cut down to the last {MOST_EVENTS} of {events} events."))
}

/// Where there are too many lanes, those that change last are kept.
fn most_active(lanes: Vec<Lane>, start: &[Term], events: &[model::Event]) -> (Vec<Lane>, Option<String>) {
    let count = lanes.len();
    let states = Vec::from_iter([start].into_iter().chain(events.iter().map(|event| &event.state[..])));
    let mut ranked = Vec::from_iter(lanes.into_iter().enumerate());
    ranked.sort_by_cached_key(|(_, lane)| {
        std::cmp::Reverse(states.windows(2).rposition(|pair| lane.differs(pair[0], pair[1])))
    });
    ranked.truncate(MOST_LANES);
    ranked.sort_by_key(|(at, _)| *at);
    let omission = format!("Cut down to the {MOST_LANES} of {count} lanes that change last.");
    (ranked.into_iter().map(|(_, lane)| lane).collect(), (count > MOST_LANES).then_some(omission))
}
