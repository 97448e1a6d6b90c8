//! What each fault does, and how often it comes.

use super::{LINE, STOCK, entries, layout, story};
use crate::Session;

const PASSING: &str = "trains.a = { engine = 'plain', piece = 'line', offset = 100, level = 10 }
    sensors = { s = { piece = 'line', offset = 300 }, t = { piece = 'line', offset = 600 } }
    buffers.stop.node = 'e'\n";

/// A train that passes a sensor in each second, and a switch elsewhere that is commanded 2,000 times.
fn trace(faults: &str, seed: u64) -> Vec<(f64, String)> {
    let throws = (0..2000).map(|time| format!("{time} w({});", ["turning", "straight"][time % 2]));
    let layout = layout(&format!(
        "{}nodes = {{ n = [0, 0], x = [0, 1], y = [0, 2] }}
        pieces.ring = {{ from = 'n', to = 'n', length = 140 }}
        pieces.stem = {{ from = 'y', to = 'x', length = 1 }}
        pieces.loop = {{ from = 'x', to = 'x', length = 1 }}
        switches.w = {{ node = 'x', stem = 'stem', straight = 'loop', turning = 'loop' }}
        sensors = {{ s = {{ piece = 'ring', offset = 120 }}, idle = {{ piece = 'stem', offset = 0 }} }}
        trains.a = {{ engine = 'plain', piece = 'ring', offset = 100, level = 14 }}
        faults = {{ {faults} }}{STOCK}",
        super::commands(&String::from_iter(throws))
    ));
    let entries = entries(&mut Session::start(&layout, None, seed), 2000);
    entries
        .iter()
        .map(|entry| (entry.time.to_f64(), entry.action(&layout)))
        .collect()
}

fn count(trace: &[(f64, String)], start: &str) -> usize {
    trace
        .iter()
        .filter(|(_, action)| action.starts_with(start))
        .count()
}

#[test]
fn a_certain_fault_has_its_effect() {
    let with = |faults: &str, timetable: &str| {
        story(
            &format!("{LINE}{PASSING}faults = {{ {faults} }}"),
            timetable,
        )
    };
    assert_eq!(
        with("missed = 1, only = ['s']", "7 a(0)"),
        "2 missed(s); 5 t(on); 6 t(off)"
    );
    assert!(with("lost = 1", "1 a(0)").starts_with("1 lost(a(0)); 2 s(on); 3 s(off); 5 t(on)"));
    assert_eq!(
        with("late = 1, delay = 1.5", "1 a(0)"),
        "1 late(a(0)); 2 s(on)"
    );
    let stuck = trace("stuck = 1", 0);
    assert_eq!(
        [count(&stuck, "w(turning)"), count(&stuck, "stuck(w)")],
        [1000, 1000]
    );
}

#[test]
fn faults_come_as_often_as_they_should() {
    // Each range is four standard deviations to either side.
    for (faults, start, range) in [
        ("missed = 0.25", "missed(s)", 422..578),
        ("lost = 0.1", "lost(", 146..254),
        ("late = 0.5, delay = 0.1", "late(", 910..1090),
        ("spurious = 0.1", "spurious(idle)", 146..254),
        ("spurious = 0.02", "spurious(idle)", 15..65),
        ("spurious = 1e-12", "spurious", 0..1),
        ("spurious = 1, only = ['s']", "spurious(idle)", 0..1),
    ] {
        let found = count(&trace(faults, 1), start);
        assert!(range.contains(&found), "{found} with {faults}");
    }
}

#[test]
fn a_spurious_reading_is_a_short_pulse_and_readings_still_alternate() {
    let trace = trace("spurious = 0.5, missed = 0.2", 2);
    let of =
        |name: &str| Vec::from_iter(trace.iter().filter(|(_, action)| action.starts_with(name)));
    assert!(
        of("s(")
            .chunks_exact(2)
            .all(|pair| pair[0].1 == "s(on)" && pair[1].1 == "s(off)")
    );
    assert!(
        of("idle(")
            .chunks_exact(2)
            .all(|pair| (pair[1].0 - pair[0].0 - 0.1).abs() < 1e-9)
    );
    assert!(
        of("idle(on)").len() == count(&trace, "spurious(idle)")
            && count(&trace, "spurious(s)") > 100
    );
}

#[test]
fn the_seed_decides() {
    assert_eq!(trace("missed = 0.5", 3), trace("missed = 0.5", 3));
    assert_ne!(trace("missed = 0.5", 3), trace("missed = 0.5", 4));
}
