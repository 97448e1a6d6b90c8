//! Layout files that are wrong, and numbers as they are written.

use tmcrl_base::source::Sources;

use super::{OVAL, layout};
use crate::read;

/// What to replace in the oval, by what, the start of the line that is blamed, and the cause.
const FAULTS: &[[&str; 4]] = &[
    ["[sensors]", "[sensors", "[sensors", "not valid TOML"],
    [
        "[sensors]",
        "[sensor]",
        "[sensor]",
        "unknown key `sensor`; did you mean `sensors`?",
    ],
    [
        "s2 = {",
        "s1 = {",
        "s1 = { piece = \"north\"",
        "duplicate key",
    ],
    [
        "e = [1400, 0]",
        "e = [1400]",
        "e =",
        "`e` must be two coordinates",
    ],
    [
        "e = [1400, 0]",
        "e = [nan, 0]",
        "e =",
        "`e` must be a number",
    ],
    ["to = \"e\"", "to = \"f\"", "siding", "there is no node `f`"],
    [", length = 400", "", "siding", "`siding` needs `length`"],
    [
        "length = 400",
        "length =\u{a0}400",
        "siding",
        "write a plain space",
    ],
    [
        "length = 400",
        "length = 0",
        "siding",
        "`length` must be more than 0",
    ],
    ["length = 400", "length = 1e999", "siding", "up to 256 bits"],
    [
        "length = 400",
        "length = \"1/0\"",
        "siding",
        "must be a number",
    ],
    [
        "length = 400",
        "lenght = 400",
        "siding",
        "did you mean `length`?",
    ],
    [
        "length = 400",
        "length = 400, bend = 400",
        "siding",
        "from -360 to 360",
    ],
    ["points = {", "# {", "b =", "3 ends of pieces meet at `b`"],
    [
        "stem = \"south\"",
        "stem = \"north\"",
        "points",
        "`north` has no end at the node `b`",
    ],
    [
        "stem = \"south\"",
        "stem = \"east\"",
        "points",
        "`east` has no other end",
    ],
    [
        "to = \"e\"",
        "to = \"b\"",
        "points",
        "`siding` ends at `b` too",
    ],
    [
        "state = \"turning\"",
        "state = \"left\"",
        "points",
        "\"straight\" or \"turning\"",
    ],
    [
        "[sensors]",
        "[buffers]\nstop.node = 'a'\n[sensors]",
        "stop",
        "`a` has 2",
    ],
    [
        "[sensors]",
        "[buffers]\nstop.node = 'b'\n[sensors]",
        "stop",
        "already has the switch `points`",
    ],
    [
        "[sensors]",
        "[crossings]\nx = { node = 'a', ways = ['west'] }\n[sensors]",
        "x =",
        "two pairs of pieces",
    ],
    [
        "offset = 700",
        "offset = 1001",
        "s1",
        "1001 is beyond the end of `south`, which is 1000 long",
    ],
    [
        "offset = 700",
        "offset = 700, length = 301",
        "s1",
        "1001 is beyond the end",
    ],
    ["offset = 700", "offset = -1", "s1", "0 or more"],
    [
        "offset = 700",
        "offset = 7, length = 1, kind = 'optical'",
        "s1",
        "only a position sensor",
    ],
    [
        "s2 = {",
        "slow = {",
        "slow = { engine",
        "two things are called `slow`",
    ],
    ["s2 = {", "\"s\\n2\" = {", "\"s", "control characters"],
    [
        "260, 280]",
        "260]",
        "speeds",
        "15 numbers, one for each level, and not 14",
    ],
    ["[0, 20,", "[5, 20,", "speeds", "level 0 must be 0"],
    [
        "level = 5",
        "level = 15",
        "slow",
        "a whole number from 0 to 14",
    ],
    [
        "slow = { engine = \"shunter\",",
        "slow = {",
        "slow",
        "without an `engine` cannot move",
    ],
    [
        "level = 5",
        "cars = ['box']",
        "slow",
        "no type of car `box`",
    ],
    [
        "\"north\", offset = 500",
        "\"south\", offset = 499",
        "slow",
        "`slow` and `fast` overlap on `south`",
    ],
    [
        "\"north\", offset = 500",
        "\"siding\", offset = 150",
        "slow",
        "50 beyond the switch `points`, which is set against it",
    ],
    [
        "\"south\", offset = 300, direction = \"forward\"",
        "'siding', offset = 300, direction = 'backward'",
        "fast",
        "where the track ends",
    ],
    ["length = 200", "length = 1e30", "fast", "overlaps itself"],
    [
        "[sensors]",
        "[faults]\nlost = 1.5\n[sensors]",
        "lost",
        "from 0 to 1",
    ],
    [
        "[sensors]",
        "[faults]\nlate = 0.5\n[sensors]",
        "[faults]",
        "needs `delay`",
    ],
    [
        "[sensors]",
        "[faults]\nonly = ['s3']\n[sensors]",
        "only",
        "no sensor or actuator `s3`",
    ],
    [
        "[sensors]",
        "[[commands]]\ntime = 1\naction = 's1(on)'\n[sensors]",
        "action",
        "no actuator `s1`",
    ],
    [
        "[sensors]",
        "[[commands]]\ntime = 1\naction = 'fast(on)'\n[sensors]",
        "action",
        "a level from 0 to 14",
    ],
    [
        "[sensors]",
        "[[commands]]\naction = 'fast(1)'\n[sensors]",
        "[[commands]]",
        "needs `time`",
    ],
];

#[test]
fn an_error_names_its_line_and_its_cause() {
    for [old, new, start, cause] in FAULTS {
        let text = OVAL.replacen(old, new, 1);
        let mut sources = Sources::default();
        let error = read(&text, sources.add("oval", text.clone())).expect_err(new);
        let line = text
            .lines()
            .nth(sources.position(error.span.unwrap()).unwrap().0 - 1)
            .unwrap();
        assert!(
            line.starts_with(start) && error.sentence().contains(cause),
            "{}",
            error.render(&sources)
        );
    }
}

#[test]
fn no_cut_or_stray_character_makes_the_reader_panic() {
    for offset in 0..OVAL.len() {
        let (before, after) = OVAL.split_at(offset);
        for text in [
            before.to_owned(),
            format!("{before}{}", &after[1..]),
            format!("{before}é{after}"),
        ] {
            let mut sources = Sources::default();
            if let Err(error) = read(&text, sources.add("oval", text.clone())) {
                assert!(
                    error.span.is_some() && error.render(&sources).starts_with("error"),
                    "{text}"
                );
            }
        }
    }
}

#[test]
fn numbers_are_exact_however_they_are_written() {
    for (written, value) in [
        ("0.1", "1/10"),
        ("1_000", "1000"),
        ("+2.5e-1", "1/4"),
        ("0x10", "16"),
        ("'1/3'", "1/3"),
    ] {
        let layout = layout(&OVAL.replace("length = 400", &format!("length = {written}")));
        assert_eq!(
            layout.pieces.values().last().unwrap().length.to_string(),
            value
        );
    }
}
