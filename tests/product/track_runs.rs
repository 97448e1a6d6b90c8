//! `tmcrl track run`, and the layouts and controllers that are shipped.

use std::fs;

use serde_json::{Value, json};

use crate::run::{line, line_in, piped, read};

fn events(result: &Value) -> Vec<String> {
    let events = result["trace"].as_array().unwrap().iter();
    events
        .map(|event| {
            format!(
                "{} {}",
                event["time"].as_str().unwrap(),
                event["action"].as_str().unwrap()
            )
        })
        .collect()
}

#[test]
fn the_help_has_the_limits_of_a_run_and_threads_change_nothing() {
    for command in ["run", "serve"] {
        let help = line(&format!("track {command} --help"))
            .expect_code(0)
            .stdout;
        assert!(
            help.contains("--max-states")
                && !help.contains("search")
                && !help.contains("--threads"),
            "{help}"
        );
    }
    assert_eq!(
        line("track run specs/oval.toml --threads 2"),
        line("track run specs/oval.toml")
    );
}

#[test]
fn the_oval_ends_in_a_collision_after_sixteen_seconds() {
    let result = line("track run specs/oval.toml --json")
        .expect_code(1)
        .json();
    assert_eq!(
        events(&result),
        [
            "2 s1(on)",
            "3 s1(off)",
            "15/2 s2(on)",
            "17/2 s2(off)",
            "16 collision(fast, slow)"
        ]
    );
    assert_eq!(
        [&result["critical"], &result["complete"], &result["time"]],
        [&json!(true), &json!(true), &json!("16")]
    );
    assert_eq!(
        events(
            &line("track run specs/oval.toml --until 7.5 --json")
                .expect_code(0)
                .json()
        )
        .len(),
        3
    );
    line("track run specs/oval.toml --until 16").expect_code(1);
    line("track run specs/oval.toml --until 15.999999999999999999999").expect_code(0);
}

#[test]
fn block_signalling_keeps_the_trains_apart_and_moving() {
    for settings in ["", "--set fast_level=14 --set slow_level=3"] {
        let run = format!(
            "track run specs/oval.toml --controller specs/oval_blocks.tmcrl --until 2000 --json {settings}"
        );
        let passages = events(&line(&run).expect_code(0).json())
            .iter()
            .filter(|event| event.ends_with("s1(off)"))
            .count();
        assert!(passages > 80, "{passages}");
    }
}

#[test]
fn the_level_crossing_is_proved_and_then_driven_and_its_log_replays() {
    let folder = tempfile::tempdir().unwrap();
    let model = "specs/level_crossing.tmcrl";
    line(&format!("check {model}")).expect_code(0);
    line(&format!("check {model} --claim safe --set reaction=3")).expect_code(1);
    let replay = |edit: (&str, &str), seed: u32| {
        fs::write(
            folder.path().join("layout.toml"),
            read("specs/level_crossing.toml").replace(edit.0, edit.1),
        )
        .unwrap();
        let run = format!(
            "track run layout.toml --controller {model} --until 400 --seed {seed} -o log.csv"
        );
        line_in(&folder, &run).expect_code(0);
        assert!(
            read(folder.path().join("log.csv"))
                .matches("gate(on)")
                .count()
                > 3
        );
        line_in(&folder, &format!("replay {model} log.csv")).code
    };
    for level in [5, 8, 10] {
        assert_eq!(replay(("level = 8", &format!("level = {level}")), level), 0);
    }
    // The proof does not cover these, and the replay says so.
    assert_eq!(replay(("level = 8", "level = 11"), 0), 1);
    assert_eq!(
        replay(("[signals]", "[faults]\nlost = 0.3\n[signals]"), 0),
        1
    );
}

#[test]
fn a_timetable_beside_a_controller_leaves_the_model() {
    let layout = read("specs/level_crossing.toml") + "[[commands]]\ntime = 5\naction = 'local(6)'";
    let run = |options: &[&str]| {
        piped(
            &[&["track", "run", "-", "--until", "9"], options].concat(),
            &layout,
        )
    };
    let controlled = run(&["--controller", "specs/level_crossing.tmcrl", "--json"]).expect_code(0);
    let departure = controlled.json()["left_model"].as_str().unwrap().to_owned();
    assert!(
        departure.starts_with("at time 5, `local(6)` was given by the timetable"),
        "{departure}"
    );
    assert_eq!(controlled.stderr, format!("warning: {departure}\n"));

    let uncontrolled = run(&["-o", "-"]).expect_code(0);
    assert_eq!(
        [uncontrolled.stdout, uncontrolled.stderr],
        ["time,action\n5,local(6)\n", ""]
    );
}

#[test]
fn a_layout_reads_alike_however_it_is_saved() {
    let text = format!(
        "# caf\u{e9}\n{}",
        read("specs/oval.toml").replace("slow", "\"l\u{e9}nt\"")
    );
    let run = |bytes: Vec<u8>| piped(&["track", "run", "-"], bytes).expect_code(1).stdout;
    let expected = run(text.clone().into());
    assert!(expected.contains("collision(fast, l\u{e9}nt)"));
    assert_eq!(
        run(format!("\u{feff}{}", text.replace('\n', "\r\n")).into()),
        expected
    );
    assert_eq!(
        run(format!("\u{feff}{text}")
            .encode_utf16()
            .flat_map(u16::to_le_bytes)
            .collect()),
        expected
    );
    assert_eq!(
        run(text.chars().map(|character| character as u8).collect()),
        expected
    );
}

#[test]
fn names_stay_text_in_csv_and_json() {
    let text = read("specs/oval.toml").replace("s1 =", r#"'=1+"a",b' ="#);
    let csv = piped(&["track", "run", "-", "--until", "2", "-o", "-"], &text)
        .expect_code(0)
        .stdout;
    assert_eq!(csv, "time,action\n2,\"'=1+\"\"a\"\",b(on)\"\n");
    assert_eq!(
        events(&piped(&["track", "run", "-", "--until", "2", "--json"], &text).json()),
        [r#"2 =1+"a",b(on)"#]
    );
}

#[test]
fn bad_usage_is_refused_and_limits_give_the_trace_so_far() {
    for options in [
        "--until=-1",
        "--until soon",
        "-o trace.txt",
        "--set a=1",
        "--controller specs/bottle.tmcrl",
    ] {
        line(&format!("track run specs/oval.toml {options}")).expect_code(2);
    }
    assert!(
        line("simulate specs/oval.toml")
            .expect_code(2)
            .stderr
            .contains("`track run`")
    );
    let error = &piped(&["track", "run", "-", "--json"], "[nodes]\na = 1\n")
        .expect_code(2)
        .json()["errors"][0];
    assert_eq!([&error["line"], &error["column"]], [2, 5]);
    for limit in ["--max-states 500", "--memory-limit 20K", "--time-limit 0.2"] {
        let result = line(&format!(
            "track run specs/level_crossing.toml --until 1e20 --json {limit}"
        ))
        .expect_code(3)
        .json();
        assert!(
            result["complete"] == false && result["reason"].as_str().unwrap().contains("limit"),
            "{limit}"
        );
    }
}
