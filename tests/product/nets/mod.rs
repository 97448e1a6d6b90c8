//! Petri nets through the commands. Each file in `tests/cases/nets` is a test too, and its snapshot
//! is what is wrong with it.

mod pnml;

use serde_json::{Value, json};
use tempfile::TempDir;
use tmcrl::{CheckOptions, ReplayOptions, Specification, Verdict};

use crate::run::{Outcome, line, line_in, snapshot, tmcrl_in};

/// A folder that holds `text` as `n.net`.
pub fn with_net(text: &str) -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("n.net"), text).unwrap();
    folder
}

pub fn markings(folder: &TempDir, arguments: &str) -> Value {
    line_in(folder, &format!("explore {arguments} --json"))
        .expect_code(0)
        .json()["discrete_states"]
        .clone()
}

fn ask(folder: &TempDir, query: &str) -> Outcome {
    tmcrl_in(folder, &["check", "n.net", "-q", query])
}

fn explore_net(text: &str, options: &str) -> Outcome {
    let folder = with_net(text);
    line_in(&folder, &format!("explore n.net {options}"))
}

const ODD: &str = r#"pl {far.2} (1)
tr {go, "now"|a@b(c)} [1,2] {far.2} -> {2}
tr { padded } [1,1] {2} -> deadlock
tr tau [1,1] deadlock -> {größe \{\}}
"#;

const GROWING: &str =
    "pl on (1)\ntr make on -> on stock\ntr stop on -> off\ntr sell off stock -> off sold\n";

#[test]
fn diagnostics() {
    insta::glob!("../../cases", "nets/*", |path| {
        let [name, stem] =
            [path.file_name(), path.file_stem()].map(|part| part.unwrap().to_str().unwrap());
        let outcome = tmcrl_in(path.parent().unwrap(), &["explore", name]);
        assert!(
            outcome.stderr.starts_with(if outcome.code == 2 {
                "error: "
            } else {
                "warning: "
            }),
            "{outcome}"
        );
        snapshot("nets", stem, &outcome.stderr);
    });
}

#[test]
fn the_crossing_has_the_papers_markings_in_every_format() {
    let folder = tempfile::tempdir().unwrap();
    assert_eq!(markings(&folder, "specs/krc.net --untimed"), 12);
    assert_eq!(markings(&folder, "specs/krc.net"), 10);
    for file in ["krc.net", "krc.pnml", "krc.tck"] {
        line_in(&folder, &format!("convert specs/krc.net -o {file}")).expect_code(0);
        assert_eq!(markings(&folder, file), 10, "{file}");
        line_in(
            &folder,
            &format!("check {file} -q 'E<> P2 && P4' -q 'A[] !(P1 && P6)'"),
        )
        .expect_code(0);
    }
}

#[test]
fn a_bound_can_be_set() {
    let safe = |min: &str| {
        line(&format!(
            "check specs/krc.net -q 'A[] !(P2 && (P4 || P7))' --set T5.min={min}"
        ))
        .code
    };
    assert_eq!([safe("4"), safe("9/2"), safe("4.01")], [1, 0, 0]);
    for setting in ["T5.min=-1", "T9.min=1", "T5=1", "T1.min=2", "T1.max=1/0"] {
        line(&format!("explore specs/krc.net --set {setting}")).expect_code(2);
    }
    line("check specs/krc.net -q 'A<> P3'").expect_code(0);
    line("check specs/krc.net -q 'A<> P3' --set T2.max=w").expect_code(1);
}

#[test]
fn a_place_is_a_number_or_a_condition_under_any_name() {
    let folder = with_net(ODD);
    for query in [
        r"A[] {far.2} + {2} + {deadlock} + {größe \{\}} == 1",
        "A[] {far.2} => !{2} && if({deadlock}, 1, 0) == 0",
        "A[] !(deadlock && {deadlock})",
        r#"E<> after({go, "now"|a@b(c)}) && {2}"#,
        "E<> after({ padded }) && true",
    ] {
        ask(&folder, query).expect_code(0);
    }
    assert!(
        ask(&folder, "E<> {.2}")
            .expect_code(2)
            .stderr
            .contains("the net has no place `.2`")
    );
    assert!(
        ask(&folder, "E<> tau")
            .expect_code(2)
            .stderr
            .contains("it is a transition")
    );
}

#[test]
fn a_place_of_pnml_answers_to_its_name_and_its_id() {
    let folder = tempfile::tempdir().unwrap();
    line_in(&folder, "convert specs/krc.net -o krc.pnml").expect_code(0);
    line_in(
        &folder,
        "check krc.pnml -q 'A[] P2 == {place-1}' -q 'E<> P2 != {place-2}'",
    )
    .expect_code(0);
}

#[test]
fn a_log_names_exactly_the_transition_that_fired() {
    #[rustfmt::skip]
    let names = [
        "e", "\"e\"", "\"\"e\"\"", "“e”", "\u{200b}e", "e\u{feff}", "'e", "''e", "e()", "e|e", "e(", "e,e", "P@e",
        "=e", "'=e", "\"=e\"", "\"\"", "\"", "\u{200b}", "# e", "τ", "action",
    ];
    // Only `fired` has a token, and a log of any other transition must fail.
    let net = |fired: &str| {
        let transition = |name: &&str| {
            format!(
                "tr {{{name}}} {} ->\n",
                if *name == fired { "full" } else { "empty" }
            )
        };
        let text = format!(
            "pl full (1)\n{}",
            String::from_iter(names.iter().map(transition))
        );
        Specification::parse("n.net", &text, &[]).unwrap()
    };
    let nets = names.map(net);
    let mut options = CheckOptions::default();
    options.queries = vec!["E<> !full".to_owned()];
    for (logged, source) in names.iter().zip(&nets) {
        let log = source.check(&options).unwrap().claims()[0]
            .trace()
            .unwrap()
            .to_csv()
            .to_owned();
        for (fired, net) in names.iter().zip(&nets) {
            let report = net
                .replay("log", log.as_bytes(), &ReplayOptions::default())
                .unwrap();
            assert_eq!(
                report.claims()[0].verdict() == Verdict::Holds,
                logged == fired,
                "{fired} and {log}"
            );
        }
    }
}

#[test]
fn runs_with_odd_names_replay() {
    let folder = with_net(ODD);
    for source in ["simulate n.net --seed 3", "check n.net -q 'E<> deadlock'"] {
        line_in(&folder, &format!("{source} -o run.csv")).expect_code(0);
        let log = std::fs::read_to_string(folder.path().join("run.csv")).unwrap();
        assert_eq!(log.lines().count(), 4, "{log}");
        line_in(&folder, "replay n.net run.csv").expect_code(0);
    }
    std::fs::write(folder.path().join("late.csv"), "time,action\n0,T3\n2,T1\n").unwrap();
    line_in(&folder, "replay specs/krc.net late.csv").expect_code(1);
    line_in(&folder, "replay specs/krc.net late.csv --untimed").expect_code(0);
}

#[test]
fn an_untimed_verdict_says_when_priorities_keep_it_from_carrying_over() {
    let folder = with_net("pl p (1)\ntr high [2,3] p -> a\ntr low [0,1] p -> b\npr high > low");
    ask(&folder, "A[] !b").expect_code(1);
    let untimed = line_in(&folder, "check n.net -q 'A[] !b' --untimed --json")
        .expect_code(0)
        .json();
    assert!(
        untimed["claims"][0]["remarks"][0]
            .as_str()
            .unwrap()
            .contains("need not carry over"),
        "{untimed}"
    );
}

#[test]
fn a_limit_names_the_places_that_grow() {
    let folder = with_net(GROWING);
    for command in ["explore n.net", "check n.net -q 'A[] stock + sold < 10000'"] {
        let outcome = line_in(&folder, &format!("{command} --max-states 500")).expect_code(3);
        assert!(
            outcome
                .stdout
                .contains("the tokens in `stock` and `sold` keep growing"),
            "{outcome}"
        );
    }
    ask(&folder, "E<> sold == 20").expect_code(0);
    let bounded = explore_net("pl p (1K)\ntr t p -> q", "--max-states 500").expect_code(3);
    assert!(!bounded.stdout.contains("growing"), "{bounded}");
}

#[test]
fn an_unbounded_net_needs_no_limit_to_end() {
    // Idle places make each state large, so that few reach the limit on bytes.
    let idle = String::from_iter((0..4000).map(|number| format!("pl idle{number}\n")));
    let outcome = explore_net(&format!("tr make -> stock\n{idle}"), "").expect_code(3);
    assert!(
        outcome
            .stdout
            .contains("the tokens in `stock` keep growing, and the search gave up"),
        "{outcome}"
    );
    let overflow = explore_net("tr make -> stock*1G", "").expect_code(3);
    assert!(
        overflow
            .stdout
            .contains("`stock` keep growing, and an integer overflows"),
        "{overflow}"
    );
}

#[test]
fn info_gives_the_matrix_and_the_invariants() {
    let info = line("info specs/krc.net --json").expect_code(0).json();
    assert_eq!(info["incidence"]["P4"], json!({ "T3": -1, "T6": 1 }));
    let train = json!({ "weights": { "P1": 1, "P2": 1, "P3": 1 }, "tokens": 1 });
    let gate = json!({ "weights": { "P4": 1, "P5": 1, "P6": 1, "P7": 1 }, "tokens": 1 });
    assert_eq!(
        (&info["invariants"], &info["invariants_are"]),
        (&json!([train, gate]), &json!("semiflows"))
    );
}

#[test]
fn info_describes_every_formalism() {
    for (file, formalism, kind, count) in [
        ("specs/bottle.tmcrl", "processes", "parameters", 2),
        ("RT", "devs", "components", 3),
        ("specs/lift.tck", "automata", "clocks", 3),
    ] {
        let info = line(&format!("info {file} --json")).expect_code(0).json();
        assert_eq!(
            (&info["formalism"], info[kind].as_array().unwrap().len()),
            (&json!(formalism), count)
        );
    }
}

#[test]
fn only_a_net_is_written_as_one_and_only_a_finite_one_as_an_automaton() {
    line("convert specs/lift.tck --to pnml").expect_code(2);

    let folder = with_net("tr make -> stock*1G");
    assert!(
        line_in(&folder, "convert n.net -o n.tck")
            .expect_code(3)
            .stderr
            .contains("`stock` keep growing")
    );
    assert!(!folder.path().join("n.tck").exists());
}

#[test]
fn a_name_that_automata_allow_stays_with_its_node() {
    let text = "pl {a b} (1)\ntr {t u} [1,2] {a b} -> a_b\ntr t_u a_b -> x_v a_b_2\ntr v [1,1] x_v ->\ntr dead none ->\n";
    let folder = with_net(text);
    line_in(&folder, "convert n.net -o n.tck").expect_code(0);
    let queries = "-q 'A[] !(a_b && after(t_u))' -q 'A[] !after(t_u) || x_v && a_b_2' -q 'E<> after(t_u)' \
        -q 'A[] !a_b || !a_b_2' -q 'A[] !after(dead)'";
    for file in ["n.net", "n.tck"] {
        line_in(&folder, &format!("check {file} {queries}")).expect_code(0);
    }
    let written = crate::run::read(folder.path().join("n.tck"));
    for note in [
        "label `a b` is called a_b_3",
        "action `t u` is called t_u_2",
        "clock `x_v` is called x_v_2",
    ] {
        assert!(written.contains(note), "{written}");
    }
}

#[test]
fn every_list_of_transitions_takes_names_in_braces() {
    let folder = with_net("pl p (1)\ntr {t,(1} [1,2] p -> q\ntr {go.2} [0,3] p -> r\n");
    for command in [
        "synth guards n.net --forbid q --controllable '{t,(1},{go.2}'",
        "synth params n.net --free '{t,(1}.min,{go.2}.max' -q 'A[] !q'",
        "synth supervisor n.net --constraint 'q + r <= 1' --uncontrollable '{t,(1},{go.2}'",
    ] {
        line_in(&folder, command).expect_code(0);
    }
    let bare = line_in(
        &folder,
        "synth guards n.net --forbid q --controllable 't,(1'",
    )
    .expect_code(2);
    assert!(bare.stderr.contains("`{t,(1}`"), "{bare}");
}

#[test]
fn a_transition_that_only_a_priority_mentions_gets_a_warning() {
    let outcome = explore_net("pr t > zz u\npl p (1) -> u\ntr t p -> q\n", "").expect_code(0);
    assert!(
        outcome.stderr.contains("only `pr` mentions `zz`"),
        "{outcome}"
    );
    assert_eq!(
        outcome.stderr.matches("only `pr` mentions").count(),
        1,
        "{outcome}"
    );
}

#[test]
fn a_net_displays_the_bounds_that_were_set() {
    let text = "# kept\npl p (1)\ntr t [1,5] p -> q\n";
    let shown = |settings: &[(&str, &str)]| {
        tmcrl::Specification::parse("n.net", text, settings)
            .unwrap()
            .to_string()
    };
    assert!(shown(&[("t.min", "3")]).contains("tr t [3,5] p -> q"));
    assert_eq!(shown(&[]), text);
    assert_eq!(shown(&[("t.min", "3/2")]), text);
}
