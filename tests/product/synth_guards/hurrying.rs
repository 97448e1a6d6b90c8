//! No controller withholds an action whose deadline has come, and so hurries one of the plant.

use tmcrl::{Format, GuardOptions, LineariseOptions, Specification};
use tmcrl_dice::for_random_cases;

use super::{assert_hold, restrictions, synthesise};
use crate::conversion::generate;

const OPTIONS: &str = "--forbid 'after(c)' --controllable c";

fn controllable(file: &str, text: &str) -> Option<bool> {
    let mut options = GuardOptions::default();
    (options.forbid, options.controllable) = ("after(c)".to_owned(), vec!["c".to_owned()]);
    options.limits.states = Some(1_000);
    let found = Specification::parse(file, text, &[])
        .unwrap()
        .synthesise_guards(&options);
    found
        .unwrap_or_else(|error| panic!("{error}\nin\n{text}"))
        .controllable()
}

fn converted(text: &str, format: Format) -> Option<String> {
    Specification::parse("plant.tmcrl", text, &[])
        .unwrap()
        .convert(format)
        .ok()
}

fn linear(text: &str) -> String {
    let spec = Specification::parse("plant.tmcrl", text, &[]).unwrap();
    spec.linearise(&LineariseOptions::default())
        .unwrap()
        .text()
        .to_owned()
}

/// `A` must send `c` by time 2 unless it hears `u`, which `B` sends within `window`.
fn race(window: &str, reception: &str) -> String {
    format!(
        "atomic A {{ input u  output c  local on: Bool = true
           state Wait @ [1, 2] {{ c! -> Bad  {reception} }}  state Bad  state Safe }}
         atomic B {{ output u  state Run @ {window} {{ u! -> Done }}  state Done }}
         coupled Both {{ part a: A, b: B  link by name }}
         init Both"
    )
}

#[test]
fn no_form_of_a_lost_race_is_won() {
    for window in ["[2, 3]", "[0, 3]", "[0, inf]", "[2, inf]"] {
        for reception in ["u? -> Safe", "u? when on -> Safe do on := false"] {
            let devs = race(window, reception);
            let equations = converted(&devs, Format::Tmcrl).unwrap();
            assert_eq!(controllable("plant.tmcrl", &devs), Some(false));
            for (file, text) in [
                ("plant.tck", converted(&devs, Format::Tck).unwrap()),
                ("plant.tck", converted(&equations, Format::Tck).unwrap()),
                ("plant.tmcrl", linear(&devs)),
                ("plant.tmcrl", equations),
            ] {
                assert_ne!(controllable(file, &text), Some(true), "{text}");
            }
        }
    }
}

#[test]
fn a_race_that_the_plant_must_end_in_time_is_won_in_every_form() {
    for window in ["[1, 2]", "[0, 1]"] {
        let devs = race(window, "u? -> Safe");
        assert_eq!(controllable("plant.tmcrl", &devs), Some(true));
        assert_eq!(
            controllable("plant.tmcrl", &converted(&devs, Format::Tmcrl).unwrap()),
            Some(true)
        );
        assert_eq!(
            controllable("plant.tck", &converted(&devs, Format::Tck).unwrap()),
            Some(true)
        );
    }
}

#[test]
fn a_deadline_in_dispute_is_unknown_with_both_actions() {
    let equations = converted(&race("[2, 3]", "u? -> Safe"), Format::Tmcrl).unwrap();
    let (outcome, folder) = synthesise("p.tmcrl", &equations, OPTIONS);
    let result = outcome.expect_code(3).json();
    let cause = "that of the controllable `c` or of the uncontrollable `u`";
    assert!(
        result["reason"].as_str().unwrap().contains(cause),
        "{result:#}"
    );
    assert!(!folder.path().join("out.tck").exists());
}

#[test]
fn an_operand_of_a_merge_keeps_its_deadline() {
    let within = |action: &str, low: u32, high: u32| {
        format!("sum(t: Time, {action}@t <| {low} <= t <= {high} |> delta@0)")
    };
    let ask = |init: String| {
        controllable(
            "p.tmcrl",
            &format!("act c, u, r, s comm r | s = u init {init}"),
        )
    };
    assert_eq!(
        ask(format!(
            "({} + {}) . delta",
            within("c", 1, 2),
            within("u", 0, 3)
        )),
        Some(true)
    );
    assert_eq!(
        ask(format!(
            "({} + {}) . delta",
            within("c", 1, 2),
            within("u", 0, 1)
        )),
        Some(false)
    );
    assert_eq!(
        ask(format!(
            "({} + {}) . delta",
            within("c", 1, 2),
            within("u", 0, 2)
        )),
        None
    );
    assert_eq!(
        ask(format!(
            "({} + {}) || delta",
            within("c", 1, 2),
            within("r", 0, 2)
        )),
        None
    );
    assert_eq!(ask(format!("{} || r", within("c", 1, 2))), Some(false));
    assert_eq!(
        ask(format!("{} || {}", within("c", 1, 2), within("r", 2, 3))),
        Some(false)
    );
    let choice = format!("({} + {})", within("c", 1, 2), within("r", 0, 2));
    assert_eq!(
        ask(format!(
            "encap({{r, s}}, {choice} || {})",
            within("s", 2, 3)
        )),
        None
    );
    assert_eq!(
        ask(format!("hide({{u}}, encap({{r, s}}, {choice} || s))")),
        None
    );
    assert_ne!(
        ask(format!(
            "encap({{r, s}}, {choice} || {})",
            within("s", 0, 2)
        )),
        Some(false)
    );
}

#[test]
fn automata_from_equations_do_not_say_whose_deadline_it_is() {
    // Without the attribute, the rule for invariants gives each of these the opposite verdict.
    for (window, is_won) in [("[3, 4]", false), ("[0, 1]", true)] {
        let devs = format!(
            "atomic A {{ input u  output c  state Wait @ [1, 3] {{ c! -> Wait  u? -> Wait }} }}
             atomic B {{ input c  output u  state Run @ {window} {{ u! -> Run  c? -> Run }} }}
             coupled Both {{ part a: A, b: B  link by name }}
             init Both"
        );
        assert_eq!(controllable("p.tmcrl", &devs), Some(is_won));
        let automata = converted(&converted(&devs, Format::Tmcrl).unwrap(), Format::Tck).unwrap();
        let read_back = Specification::parse("p.tck", &automata, &[]).unwrap();
        assert!(read_back.warnings().is_empty());
        for text in [&automata, &read_back.convert(Format::Tck).unwrap()] {
            assert_eq!(controllable("p.tck", text), None, "{text}");
        }
    }
}

#[test]
fn automata_do_not_deny_that_a_step_with_keep_meets_a_deadline() {
    let devs =
        "atomic A { output c  state Wait @ 1 { c! -> Done  tau -> Wait keep }  state Done } init A";
    assert_eq!(controllable("p.tmcrl", devs), Some(true));
    assert_eq!(
        controllable("p.tck", &converted(devs, Format::Tck).unwrap()),
        None
    );
}

#[test]
fn automata_from_components_or_without_time_are_not_marked_as_flattened() {
    for source in [&race("[2, 3]", "u? -> Wait keep"), "act c, u init c || u"] {
        assert!(
            !converted(source, Format::Tck)
                .unwrap()
                .contains("flattened"),
            "{source}"
        );
    }
}

#[test]
fn an_action_that_never_happens_can_be_controlled_with_a_warning() {
    let equations = "act c, u init u@1 . c@0";
    for (file, text) in [
        ("p.tmcrl", equations.to_owned()),
        ("p.tmcrl", linear(equations)),
        ("p.tck", converted(equations, Format::Tck).unwrap()),
    ] {
        let (outcome, _folder) = synthesise(file, &text, "--forbid 'after(u)' --controllable c");
        let result = outcome.expect_code(1).json();
        assert!(
            result["warnings"].to_string().contains("`c` never happens"),
            "{result:#}"
        );
    }
}

#[test]
fn an_action_that_happens_under_another_name_cannot_be_controlled() {
    for init in [
        "init hide({c}, c . u)",
        "init rename({c -> u}, c)",
        "comm c | r = u init encap({c, r}, c || r)",
    ] {
        let text = format!("act c, r, u {init}");
        let (outcome, _folder) =
            synthesise("p.tmcrl", &text, "--forbid 'after(u)' --controllable c");
        assert!(
            outcome
                .expect_code(2)
                .to_string()
                .contains("no action or component `c`"),
            "{init}"
        );
    }
}

#[test]
fn stamps_that_are_always_equal_do_not_say_who_waits() {
    let devs = "atomic A { input u  output c  state Wait @ [1, 2] { c! -> Wait  u? -> Wait } }
        atomic B { input c  output u  state Run @ [2, 3] { u! -> Run  c? -> Run } }
        coupled Both { part a: A, b: B  link by name }
        init Both";
    assert_eq!(controllable("p.tmcrl", devs), Some(false));
    assert_ne!(
        controllable("p.tmcrl", &converted(devs, Format::Tmcrl).unwrap()),
        Some(true)
    );
}

/// The equations, their automata if they have any, and the linear form answer as the DEVS model does, or not at all.
fn assert_never_contradicted(models: &str, expected: bool) {
    let parts = if models.contains("atomic C") {
        "a: A, b: B, third: C"
    } else {
        "a: A, b: B"
    };
    let devs = format!("{models} coupled All {{ part {parts}  link by name }} init All");
    assert_eq!(controllable("p.tmcrl", &devs), Some(expected), "{devs}");
    let equations = converted(&devs, Format::Tmcrl).unwrap();
    let automata = converted(&equations, Format::Tck).map(|text| ("p.tck", text));
    for (file, text) in [("p.tmcrl", equations), ("p.tmcrl", linear(&devs))]
        .into_iter()
        .chain(automata)
    {
        assert_ne!(controllable(file, &text), Some(!expected), "{text}");
    }
}

#[test]
fn a_bound_that_its_operand_can_outlast_is_no_deadline() {
    let models = "atomic A { input u, v  output c
          state Wait @ [0, 2] { c! -> Rest  u? -> Rest  v? -> Rest }  state Rest { u? -> Wait  v? -> Rest } }
        atomic B { input c, v  output u
          state Run @ [2, 3] { u! -> Done  v? -> Done keep }  state Done { c? -> Run  v? -> Done } }
        atomic C { input c, u  output v
          state Slow @ [2, 4] { v! -> Slow  c? -> Off  u? -> Slow }  state Off
          state Unreachable @ 2 { v! -> Unreachable  c? -> Slow } }";
    assert_never_contradicted(models, false);
}

#[test]
fn an_action_that_waits_for_a_deadline_need_not_have_it() {
    let waiting =
        "atomic A { input u  output c  state Wait @ [3, inf] { c! -> Wait  u? -> Wait } }";
    for next in [
        "state Next",
        "state Next @ [0, 2] { u! -> Run  c? -> Next }",
    ] {
        let hasty = format!(
            "atomic B {{ input c  output u  state Run @ [1, 3] {{ u! -> Run  c? -> Next }}  {next} }}"
        );
        assert_never_contradicted(&format!("{waiting} {hasty}"), true);
    }
}

#[test]
fn an_action_that_changes_nothing_may_have_the_deadline() {
    let models =
        "atomic A { input u  output c  state Wait @ 0 { c! -> Wait  u? -> Safe }  state Safe }
        atomic B { output u  state Run @ [0, inf] { u! -> Done }  state Done }";
    assert_never_contradicted(models, false);
}

#[test]
fn an_invariant_is_not_that_of_a_partner_in_a_synchronisation() {
    let automata = |own_guard: &str, partners_guard: &str| {
        format!(
            "system:s\nevent:c\nevent:u\nclock:1:x\nprocess:A\nlocation:A:wait{{initial: : invariant: x <= 2}}\n\
             location:A:over\nedge:A:wait:over:c\nedge:A:wait:over:u{{{own_guard}}}\nprocess:B\nlocation:B:run{{initial:}}\n\
             edge:B:run:run:u{{{partners_guard}}}\nsync:B@u:A@u\n"
        )
    };
    assert_eq!(controllable("s.tck", &automata("", "")), None);
    assert_eq!(
        controllable("s.tck", &automata("", "provided: x >= 2")),
        None
    );
    assert_eq!(
        controllable("s.tck", &automata("provided: x >= 1", "")),
        Some(true)
    );
}

#[test]
fn a_controller_that_needs_no_deadline_in_dispute_is_given_with_a_remark() {
    let text = "system:s\nevent:go\nevent:c\nevent:u\nclock:1:x\nprocess:A\nlocation:A:idle{initial:}\n\
        location:A:wait{invariant: x <= 2}\nlocation:A:over\nedge:A:idle:wait:go{do: x = 0}\nedge:A:wait:over:c\n\
        edge:A:wait:over:u\nprocess:B\nlocation:B:run{initial:}\nedge:B:run:run:u\nsync:B@u:A@u\n";
    let (outcome, folder) = synthesise("s.tck", text, "--forbid 'after(c)' --controllable c,go");
    assert!(
        outcome.json()["remarks"][0]
            .as_str()
            .unwrap()
            .contains("may be tighter"),
        "{outcome}"
    );
    assert_eq!(restrictions(outcome), ["idle: false"]);
    assert_hold(&folder, &["A[] !after(c)", "A[] !after(go)"]);
}

#[test]
fn no_form_of_a_plant_contradicts_the_devs_model() {
    let mut decided = 0;
    let cases = for_random_cases(60, |dice| {
        let devs = generate::devs(dice).text;
        let expected = controllable("plant.tmcrl", &devs);
        let equations = converted(&devs, Format::Tmcrl);
        for (file, copy) in [
            (
                "plant.tck",
                equations
                    .as_ref()
                    .and_then(|equations| converted(equations, Format::Tck)),
            ),
            ("plant.tmcrl", equations),
            ("plant.tck", converted(&devs, Format::Tck)),
            ("plant.tmcrl", Some(linear(&devs))),
        ] {
            // Where `c` has become several events, the question is another one.
            let Some(copy) = copy.filter(|copy| !copy.contains("Warning: `after(c)`")) else {
                continue;
            };
            let found = controllable(file, &copy);
            assert!(
                expected
                    .zip(found)
                    .is_none_or(|(expected, found)| expected == found),
                "{devs}\nbecame\n{copy}"
            );
            decided += u64::from(found == expected);
        }
    });
    assert!(decided > cases * 2, "{decided} of four times {cases}");
}
