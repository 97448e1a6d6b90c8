//! Times and critical states, each worked out on paper.

use super::{LINE, story};

/// Four pieces of 500 mm that lead to `x`, from the west, east, south and north.
const CROSSING: &str = r#"
nodes = { x = [0, 0], w = [-500, 0], e = [500, 0], s = [0, -500], n = [0, 500] }
pieces.west = { from = "w", to = "x", length = 500 }
pieces.east = { from = "e", to = "x", length = 500 }
pieces.south = { from = "s", to = "x", length = 500 }
pieces.north = { from = "n", to = "x", length = 500 }
crossings.diamond = { node = "x", ways = [["west", "east"], ["south", "north"]] }
buffers = { e.node = "e", n.node = "n" }
"#;

/// `stem` leads to `points`, and `main` and `side` lead on. Each is 500 mm.
const FORK: &str = r#"
nodes = { a = [0, 0], x = [500, 0], b = [1000, 0], c = [1000, 100] }
pieces.stem = { from = "a", to = "x", length = 500 }
pieces.main = { from = "x", to = "b", length = 500 }
pieces.side = { from = "x", to = "c", length = 500 }
switches.points = { node = "x", stem = "stem", straight = "main", turning = "side" }
"#;

fn train(name: &str, piece: &str, offset: i32, level: i32) -> String {
    let direction = if level < 0 { "backward" } else { "forward" };
    let place = format!("piece = '{piece}', offset = {offset}, direction = '{direction}'");
    format!(
        "trains.{name} = {{ engine = 'plain', {place}, level = {} }}\n",
        level.abs()
    )
}

#[test]
fn trains_collide_when_the_gap_is_gone() {
    let both = |level| {
        format!(
            "{LINE}{}{}",
            train("b", "line", 100, 9),
            train("A", "line", 500, level)
        )
    };
    assert_eq!(
        story(&both(2), ""),
        "30/7 collision(A, b); `b` runs into `A` from behind, on `line`"
    );
    assert_eq!(
        story(&both(-2), ""),
        "40/11 collision(A, b); `A` and `b` collide head on, on `line`"
    );
    assert!(story(&both(9), "1 A(0)").starts_with("13/3 collision"));
    // A command at the very instant comes too late.
    assert!(story(&both(3), "5 b(0)").starts_with("5 collision"));
    assert_eq!(story(&both(3), "4.999 b(0); 6 A(0)"), "");
}

#[test]
fn trains_that_touch_can_start_together_in_either_order() {
    let text = format!(
        "{LINE}{}{}",
        train("a", "line", 100, 0),
        train("b", "line", 200, 0)
    );
    for timetable in ["1 a(5); 1 b(5)", "1 b(5); 1 a(5)"] {
        assert!(story(&text, timetable).starts_with("17 derailment(b); `b` runs off the end"));
    }
    assert!(story(&text, "1 a(5); 1 b(4)").starts_with("1 collision(a, b)"));
}

#[test]
fn a_command_at_time_zero_is_too_late_for_what_a_front_has_reached() {
    let touching = format!(
        "{LINE}{}{}",
        train("a", "line", 100, 1),
        train("b", "line", 200, 0)
    );
    for timetable in ["0 a(0)", "0 b(1)", "0 a_direction(reverse)"] {
        assert!(
            story(&touching, timetable).starts_with("0 collision(a, b)"),
            "{timetable}"
        );
    }
    let at_the_end = format!("{LINE}{}", train("a", "line", 1000, 1));
    assert!(story(&at_the_end, "0 a(0)").starts_with("0 derailment(a); `a` runs off the end"));
    let trailing = format!("{FORK}{}", train("a", "side", 0, -1));
    assert!(story(&trailing, "0 a(0)").starts_with("0 derailment(a); `a` trails"));
}

#[test]
fn a_crossing_is_taken_from_the_front_to_the_rear() {
    // `a` is on it from 4 to 5.
    let with = |offset| {
        story(
            &format!(
                "{CROSSING}{}{}",
                train("a", "west", 100, 10),
                train("b", "south", offset, 5)
            ),
            "",
        )
    };
    assert_eq!(
        with(300),
        "4 collision(a, b); `a` and `b` collide at the crossing `diamond`"
    );
    assert!(with(275).starts_with("9/2 collision"));
    assert!(with(250).starts_with("5 collision"));
    assert!(with(400).starts_with("4 collision"));
    assert!(!with(249).contains("collision") && !with(401).contains("collision"));
}

#[test]
fn nothing_is_missed_of_a_tiny_train_at_a_huge_speed() {
    let text = format!(
        "{CROSSING}engines.spark = {{ length = 1e-9, speeds = [0, {}] }}
        sensors.s = {{ piece = 'west', offset = 200 }}
        trains.a = {{ engine = 'spark', piece = 'west', offset = 100, level = 1 }}
        trains.b = {{ engine = 'spark', piece = 'south', offset = OFFSET, level = 1 }}",
        ["1e12"; 14].join(", ")
    );
    let passage = "1/10000000000 s(on); 100000000001/1000000000000000000000 s(off)";
    assert!(
        story(&text.replace("OFFSET", "100.0000000005"), "")
            .starts_with(&format!("{passage}; 1/2500000000 collision"))
    );
    assert!(!story(&text.replace("OFFSET", "100.0000000011"), "").contains("collision"));
}

#[test]
fn a_switch_leads_derails_and_must_not_move_under_a_train() {
    let facing = format!(
        "{FORK}{}sensors.s = {{ piece = 'side', offset = 0 }}",
        train("a", "stem", 100, 10)
    );
    assert_eq!(
        story(&facing, ""),
        "9 derailment(a); `a` runs off the end of the track at the node `b`"
    );
    assert!(story(&facing, "3.9 points(turning)").starts_with("4 s(on); 5 s(off); 9 derailment"));
    for time in ["4", "9/2"] {
        let expected = format!("{time} derailment(a); the switch `points` is thrown under `a`");
        assert_eq!(story(&facing, &format!("{time} points(turning)")), expected);
    }
    assert!(story(&facing, "9/2 points(straight); 5 points(turning)").starts_with("9 derailment"));

    let trailing = format!("{FORK}{}", train("a", "side", 300, -10));
    assert_eq!(
        story(&trailing, ""),
        "3 derailment(a); `a` trails through the switch `points`, which is set against it"
    );
    assert!(story(&trailing, "1 points(turning)").starts_with("8 derailment"));
    let merging = trailing + &train("b", "main", 250, -10);
    assert_eq!(
        story(&merging, ""),
        "3 collision(a, b); `a` and `b` collide at the switch `points`"
    );
}

#[test]
fn trains_that_stand_nose_to_nose_on_a_switch_are_over_it() {
    let text = format!(
        "{FORK}{}trains.b = {{ cars = ['box'], piece = 'main', offset = 0, direction = 'backward' }}",
        train("a", "stem", 500, 0)
    );
    assert!(story(&text, "1 points(turning)").starts_with("1 derailment(a)"));
}

#[test]
fn a_long_train_runs_into_itself_on_a_figure_of_eight() {
    let text = "nodes.x = [0, 0]
        pieces = { big = { from = 'x', to = 'x', length = 900 }, small = { from = 'x', to = 'x', length = 150 } }
        crossings.c = { node = 'x', ways = [['big', 'small'], ['big', 'small']] }
        trains.a = { engine = 'plain', cars = ['box', 'box'], piece = 'big', offset = 800, level = 5 }";
    assert_eq!(
        story(text, ""),
        "5 collision(a, a); `a` runs into itself at the crossing `c`"
    );
}

#[test]
fn each_kind_of_sensor_follows_a_reversal() {
    let text = format!(
        "{LINE}{}buffers.stop.node = 'w'
        sensors.beam = {{ piece = 'line', offset = 200, kind = 'optical' }}
        sensors.way = {{ piece = 'line', offset = 300, kind = 'direction' }}
        sensors.zone = {{ piece = 'line', offset = 50, length = 200 }}",
        train("a", "line", 100, 10)
    );
    assert_eq!(
        story(&text, "3 a_direction(reverse)"),
        "0 zone(on); 1 beam(on); 2 beam(off); 2 way(forward); 5/2 zone(off); 3 way(off); 3 way(backward); \
         7/2 zone(on); 4 beam(on); 4 way(off); 5 beam(off); 6 a halts at the buffer stop `stop`"
    );
}

#[test]
fn acceleration_takes_one_level_at_a_time() {
    let text = format!(
        "{LINE}sensors.s = {{ piece = 'line', offset = 220 }}
        trains.a = {{ engine = 'heavy', piece = 'line', offset = 100 }}"
    );
    // It goes 20 mm from 2 to 4, 40 mm until 6, and then 30 mm each second.
    assert!(story(&text, "0 a(3)").starts_with("8 s(on); 34/3 s(off)"));
    assert_eq!(
        story(&text, "0 a(3); 1 a(3); 3 a(3)"),
        story(&text, "0 a(3)")
    );
    // Braking takes it on to 340 at 14, and it starts back at 16.
    assert!(
        story(&text, "0 a(3); 8 a_direction(reverse)").starts_with("8 s(on); 12 s(off); 18 s(on)")
    );
}
