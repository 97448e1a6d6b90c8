//! Buffer stops, coupling and uncoupling.

use super::{LINE, entries, layout, story};
use crate::Session;

fn yard(rest: &str) -> String {
    format!("{LINE}buffers = {{ west.node = 'w', east.node = 'e' }}\ncoupling.speed = 20\n{rest}")
}

const PULLING: &str =
    "trains.a = { engine = 'plain', cars = ['box', 'box'], piece = 'line', offset = 300, level = 2 }
    decouplers.ramp = { piece = 'line', offset = 400, length = 20 }\n";

#[test]
fn a_buffer_stop_holds_a_train_until_it_reverses() {
    let text = yard("trains.a = { engine = 'plain', piece = 'line', offset = 900, level = 10 }");
    assert_eq!(
        story(&text, "2 a(5); 3 a_direction(reverse); 4 a(9)"),
        "1 a halts at the buffer stop `east`; 2 a halts at the buffer stop `east`; 14 a halts at the buffer stop `west`"
    );
}

#[test]
fn a_slow_engine_takes_cars_along_and_a_fast_one_collides() {
    let text = yard(
        "trains.z = { engine = 'plain', piece = 'line', offset = 100 }
        trains.cars = { cars = ['box', 'box'], piece = 'line', offset = 300 }",
    );
    assert_eq!(
        story(&text, "0 z(2)"),
        "5 z couples to cars; 40 z halts at the buffer stop `east`"
    );
    assert!(story(&text, "0 z(3)").starts_with("10/3 collision(cars, z)"));
}

#[test]
fn two_engines_stop_when_they_couple_and_either_then_drives() {
    let text = yard(
        "trains.a = { engine = 'plain', piece = 'line', offset = 400, level = 1 }
        trains.b = { engine = 'plain', piece = 'line', offset = 600, direction = 'backward', level = 1 }",
    );
    assert_eq!(story(&text, ""), "10 a couples to b");
    assert!(story(&text, "20 b(10)").ends_with("24 a halts at the buffer stop `west`"));
    assert!(story(&text, "20 b(10); 21 a(10)").ends_with("26 a halts at the buffer stop `east`"));
}

#[test]
fn an_active_rail_opens_a_coupling_that_is_pulled_or_stands() {
    let text = yard(PULLING);
    assert_eq!(story(&text, ""), "35 a halts at the buffer stop `east`");
    assert!(story(&text, "0 ramp(on)").starts_with("10 a.1 uncouples from a; 35 a halts"));
    assert!(story(&text, "11.5 ramp(on)").starts_with("25/2 a.2 uncouples from a; 35 a halts"));
    assert_eq!(
        story(&text, "10.5 a(0); 20 ramp(on)"),
        "20 a.1 uncouples from a"
    );
    let pushing = "20 a_direction(reverse); 20 ramp(on)";
    assert_eq!(
        story(&text, pushing),
        "45 a halts at the buffer stop `west`"
    );
}

#[test]
fn a_rail_that_starts_as_on_has_opened_what_was_over_it_before_time_zero() {
    let with_front_at = |offset: &str| {
        let text = PULLING
            .replace("offset = 300", offset)
            .replace("length = 20", "length = 20, state = 'on'");
        story(&yard(&text), "0 ramp(off)")
    };
    assert!(with_front_at("offset = 510").starts_with("0 a.1 uncouples from a"));
    // This coupling only arrives, and a coupling opens after the commands of its instant.
    assert_eq!(
        with_front_at("offset = 500"),
        "25 a halts at the buffer stop `east`"
    );
}

#[test]
fn an_engine_leaves_its_cars_and_they_are_in_the_way() {
    let text = yard(&format!(
        "{PULLING}trains.b = {{ engine = 'plain', piece = 'line', offset = 100 }}"
    ));
    assert!(
        story(&text, "5 a_uncouple(on); 6 b(5)")
            .starts_with("5 a.1 uncouples from a; 8 collision(a.1, b)")
    );
    assert_eq!(
        story(&text, "5 a_lights(on)"),
        "35 a halts at the buffer stop `east`"
    );
}

#[test]
fn the_shipped_yard_leaves_its_wagon_and_fetches_it() {
    let layout = layout(include_str!("../../../specs/yard.toml"));
    let entries = entries(&mut Session::start(&layout, None, 0), 100);
    let shunting = entries.iter().filter(|entry| !entry.is_traced());
    assert_eq!(
        Vec::from_iter(shunting.map(|entry| format!("{} {}", entry.time, entry.action(&layout)))),
        [
            "22/21 shunter.1 uncouples from shunter",
            "319/6 shunter couples to shunter.1",
            "355/6 shunter halts at the buffer stop `dock_stop`"
        ]
    );
}
