//! Random layouts, against the reference and against themselves in another order or at another time.

use std::collections::BTreeSet;

use tmcrl_base::number::Rational;
use tmcrl_base::source::FileId;

use super::generate::{SECONDS, Sketch};
use super::reference::{FINE, Reference};
use super::{entries, layout};
use crate::event::{Event, Shunting};
use crate::random::Random;
use crate::{Entry, Layout, Session, read};

fn setting(name: &str, usual: u64) -> u64 {
    std::env::var(name).map_or(usual, |text| text.parse().unwrap())
}

/// Each with all the trains that fit. The reader must refuse just the others.
fn sketches(count: u64) -> impl Iterator<Item = (Sketch, Random)> {
    (0..count * setting("TMCRL_EFFORT", 1)).map(|case| {
        let mut random = Random::new(setting("TMCRL_SEED", 0), &case.to_string());
        let mut sketch = Sketch::track(&mut random);
        for _ in 0..2 + random.below(5) {
            sketch.add_train(&mut random);
            let text = sketch.lines().join("\n");
            let fits = Reference::new(&sketch).is_some();
            assert_eq!(read(&text, FileId::default()).is_ok(), fits, "{text}");
            sketch
                .trains
                .truncate(sketch.trains.len() - usize::from(!fits));
        }
        sketch.add_orders(&mut random);
        (sketch, random)
    })
}

fn run(layout: &Layout) -> Vec<Entry> {
    entries(&mut Session::start(layout, None, 7), SECONDS as i64)
}

#[test]
fn the_fine_stepped_reference_has_the_same_trace() {
    let mut kinds = BTreeSet::new();
    let mut cases = 0;
    let mut cut_short = 0;
    for (sketch, _) in sketches(300) {
        let text = sketch.lines().join("\n");
        let layout = layout(&text);
        let mut expected = Reference::new(&sketch).unwrap().run();
        let mut entries = run(&layout);
        let tick = |entry: &Entry| &entry.time * &Rational::from(FINE as i64);
        if let Some(between) = entries.iter().map(tick).find(|tick| !tick.is_integer()) {
            entries.retain(|entry| tick(entry) < between);
            expected.retain(|(tick, _)| Rational::from(*tick as i64) < between);
            cut_short += 1;
        }
        let traced = entries.iter().filter(|entry| entry.is_traced());
        let found = traced.map(|entry| {
            (
                tick(entry).to_i64().unwrap() as usize,
                entry.action(&layout),
            )
        });
        assert_eq!(Vec::from_iter(found), expected, "{text}");
        let notable = entries
            .iter()
            .filter(|entry| matches!(entry.event, Event::Critical(_) | Event::Shunting(_)));
        kinds.extend(
            notable.map(|entry| format!("{:?}", entry.event).replace(char::is_numeric, "")),
        );
        cases += 1;
    }
    assert!(cut_short * 10 < cases, "{cut_short} of {cases}");
    for kind in
        "Sideways HeadOn FromBehind OffTheEnd Trailing ThrownUnder Tangle Coupled Uncoupled Halted"
            .split(' ')
    {
        assert!(
            kinds.iter().any(|seen| seen.contains(kind)),
            "no case has {kind}"
        );
    }
}

/// What happens from `start` on, with the times counted from there. Readings and uncouplings at
/// `start` are left out, as a run that begins there also has those from before; what follows from them stays.
fn events_from(start: i64, sketch: &Sketch) -> Vec<(Rational, Event)> {
    let layout = layout(&sketch.lines().join("\n"));
    let entries = entries(
        &mut Session::start(&layout, None, 0),
        start + SECONDS as i64,
    );
    let shifted = entries
        .into_iter()
        .map(|entry| (&entry.time - &start.into(), entry.event));
    let is_state = |event: &Event| {
        matches!(
            event,
            Event::Reading(_) | Event::Shunting(Shunting::Uncoupled(..))
        )
    };
    shifted
        .filter(|(time, event)| time.sign().is_gt() || !is_state(event))
        .collect()
}

#[test]
fn shifting_a_scene_in_time_shifts_its_events() {
    let mut kinds_at_start = BTreeSet::new();
    for (mut early, mut random) in sketches(1500) {
        early.add_orders_at([0; 12], &mut random);
        let Some(scene) = Reference::new(&early).unwrap().a_second_later() else {
            continue;
        };
        for (second, _) in early.orders.iter_mut() {
            *second += 1;
        }

        // The first second must only lead up to the scene, and leave each moving train in one piece.
        let early_layout = layout(&early.lines().join("\n"));
        let is_lead_in = |entry: &Entry| match entry.event {
            Event::Shunting(Shunting::Uncoupled(_, whole)) => {
                let is_whole = |train: &usize| whole.name(&early_layout) == format!("t{train}");
                (0..early.trains.len())
                    .filter(is_whole)
                    .all(|train| early.trains[train].level == 0)
            }
            event => matches!(event, Event::Reading(_)),
        };
        if !run(&early_layout)
            .iter()
            .filter(|entry| entry.time < Rational::ONE)
            .all(is_lead_in)
        {
            continue;
        }

        let expected = events_from(1, &early);
        let text = scene.lines().join("\n");
        let at_start = expected.iter().filter(|(time, _)| time.is_zero());
        let kinds = Vec::from_iter(at_start.map(|(_, event)| format!("{event:?}")));
        if read(&text, FileId::default()).is_ok() {
            assert_eq!(events_from(0, &scene), expected, "{text}");
            kinds_at_start.extend(kinds);
        } else {
            // The reader refuses trains that already meet at a switch or a crossing.
            assert!(
                kinds.iter().any(|kind| kind.starts_with("Critical")),
                "{text}"
            );
        }
    }
    for kind in "HeadOn FromBehind OffTheEnd Trailing ThrownUnder Coupled Halted".split(' ') {
        assert!(
            kinds_at_start.iter().any(|found| found.contains(kind)),
            "no case starts with {kind}"
        );
    }
}

#[test]
fn the_order_of_the_file_changes_nothing_even_with_faults() {
    for (sketch, mut random) in sketches(150) {
        let mut lines = sketch.lines();
        lines.push(
            "faults = { missed = 0.2, spurious = 0.1, stuck = 0.3, lost = 0.1, late = 0.2, delay = 0.7 }"
                .to_owned(),
        );
        let texts = [lines.join("\n"), {
            Vec::from_iter((0..lines.len()).map(|_| lines.swap_remove(random.below(lines.len()))))
                .join("\n")
        }];
        let [first, second] = texts.each_ref().map(|text| {
            let layout = layout(text);
            Vec::from_iter(
                run(&layout)
                    .iter()
                    .map(|entry| (entry.time.clone(), entry.action(&layout))),
            )
        });
        assert_eq!(first, second, "{}", texts[1]);
    }
}
