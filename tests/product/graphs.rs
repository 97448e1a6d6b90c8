//! `explore`: formats in and out, and projections.

use std::collections::BTreeSet;
use std::fs;

use serde_json::json;
use tmcrl::{CheckOptions, ExploreOptions, Precision, Specification, Verdict};
use tmcrl_dice::for_random_cases;

use crate::conversion::generate;
use crate::run::{line, line_in, piped, read};

const TWO_STARTS: &str = "system:s
event:a
event:b
process:P
location:P:left{initial:}
location:P:right{initial:}
edge:P:left:right:a
edge:P:right:right:b
";

#[test]
fn the_format_follows_the_extension_in_any_case_or_the_option() {
    let folder = tempfile::tempdir().unwrap();
    let expected = piped(&["explore", "-", "--format", "tck", "--json"], TWO_STARTS).expect_code(0);
    assert_eq!(expected.json()["discrete_states"], 2);
    for (name, option) in [
        ("two.tck", ""),
        ("TWO.TCK", ""),
        ("two.tmcrl", "--format tck"),
    ] {
        fs::write(folder.path().join(name), TWO_STARTS).unwrap();
        assert_eq!(
            line_in(&folder, &format!("explore {name} {option} --json")),
            expected
        );
    }
}

#[test]
fn several_initial_states_get_a_root_in_aut_and_a_border_each_in_dot() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("two.tck"), TWO_STARTS).unwrap();
    let written = |name: &str| {
        line_in(&folder, &format!("explore two.tck -o {name}")).expect_code(0);
        read(folder.path().join(name))
    };
    assert_eq!(
        written("two.aut"),
        "des (0,4,3)\n(0,\"tau\",1)\n(0,\"tau\",2)\n(1,\"P@a\",2)\n(2,\"P@b\",2)\n"
    );
    assert_eq!(written("two.DOT").matches("peripheries=2").count(), 2);
}

#[test]
fn a_written_graph_has_the_size_that_is_printed() {
    let folder = tempfile::tempdir().unwrap();
    let found = line_in(
        &folder,
        "explore specs/fischer.tmcrl --set n=3 -o graph.aut --json",
    )
    .expect_code(0)
    .json();
    let graph = read(folder.path().join("graph.aut"));
    assert_eq!(
        graph.lines().next().unwrap(),
        format!("des (0,{},{})", found["transitions"], found["states"])
    );
    assert_eq!(found["transitions"], graph.lines().count() - 1);
}

#[test]
fn a_projection_onto_actions_keeps_their_order() {
    let found = line("explore CD --exact --project dn,up --json")
        .expect_code(0)
        .json();
    let arcs = json!([{ "source": 0, "action": "dn", "target": 1 }, { "source": 1, "action": "up", "target": 0 }]);
    assert_eq!(found["arcs"], arcs);
    assert_eq!(
        [&found["states"], &found["projected_from"]["states"]],
        [2, 8]
    );
}

#[test]
fn a_coupled_model_stands_for_its_parts() {
    let project =
        |names: &str| line(&format!("explore RT --clock-matrix --project {names}")).expect_code(0);
    assert_eq!(project("plant"), project("plant.train,gate"));
}

#[test]
fn only_a_graph_with_covering_states_warns_of_them() {
    let warns = |options: &str| {
        line(&format!("explore RT --project gate {options}"))
            .stdout
            .contains("covers")
    };
    assert_eq!(
        [warns(""), warns("--exact"), warns("--untimed")],
        [true, false, false]
    );
}

#[test]
fn an_open_end_of_a_time_on_an_arc_stays_open() {
    let automaton = "system:s\nevent:a\nclock:1:x\nprocess:P\nlocation:P:l{initial:}\n\
        location:P:m{invariant: x < 4}\nlocation:P:n\nedge:P:l:m:a{provided: x > 1}\nedge:P:l:n:a{provided: x >= 7}\n";
    let text = piped(
        &["explore", "-", "--format", "tck", "--clock-matrix"],
        automaton,
    )
    .expect_code(0)
    .stdout;
    assert!(
        text.contains("P@a at x (1, 4) ->") && text.contains("P@a at x [7, inf) ->"),
        "{text}"
    );
}

#[test]
fn a_negative_fraction_has_no_spaces() {
    let spec = "act a: Real init a(-5/2) . a(1/2 - 2)";
    let text = piped(&["explore", "-", "--clock-matrix"], spec)
        .expect_code(0)
        .stdout;
    assert!(
        text.contains("a(-5/2)") && text.contains("a(-3/2)"),
        "{text}"
    );
}

#[test]
fn a_function_decides_states_only_where_it_can_be_evaluated() {
    let data = "sort C = red | green map next: C -> C f: Real -> Bool rew next(red) = green next(green) = red";
    let explore = |process: &str, option: &str| {
        piped(
            &["explore", "-", "--json", option],
            format!("{data} act a: Bool proc {process}"),
        )
    };
    for option in ["--exact", "--reduce=strong"] {
        let closed = explore("P(c: C) = a(c == red) . P(next(c)) init P(red)", option);
        assert_eq!(closed.expect_code(0).json()["states"], 2);
        let open = explore(
            "P = sum(x: Real, a(true) . P <| f(x) |> delta) init P",
            option,
        )
        .expect_code(3)
        .json();
        assert!(open["reason"].as_str().unwrap().contains("`f("), "{open}");
    }
}

#[test]
fn a_fixed_time_that_is_data_does_not_make_the_search_endless() {
    for (alarm, first) in [
        (
            "Alarm(d: Time) = alarm@d . (Alarm(7) <| d == 3 |> delta)",
            3,
        ),
        (
            "Alarm(n: Nat) = alarm@(3 * n) . Alarm(n + 1) <| n < 3 |> delta",
            1,
        ),
    ] {
        let spec = format!(
            "act tick, alarm proc Clock(t: Time) = tick@(t + 1) . Clock(t + 1) {alarm}
            init Clock(0) || Alarm({first})"
        );
        let found = piped(&["explore", "-", "--max-states", "500", "--json"], spec).expect_code(0);
        assert_eq!(found.json()["discrete_states"], 3);
    }
}

/// The `.aut` file that `explore` writes with these options.
fn aut(spec: &str, options: &str) -> String {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("spec.tmcrl"), spec).unwrap();
    let found = line_in(
        &folder,
        &format!("explore spec.tmcrl {options} -o graph.aut --json"),
    )
    .expect_code(0)
    .json();
    let graph = read(folder.path().join("graph.aut"));
    assert!(
        graph.starts_with(&format!(
            "des (0,{},{})",
            found["transitions"], found["states"]
        )),
        "{found}\n{graph}"
    );
    graph
}

fn labels(graph: &str) -> Vec<&str> {
    Vec::from_iter(BTreeSet::from_iter(
        graph.lines().filter_map(|line| line.split('"').nth(1)),
    ))
}

#[track_caller]
fn assert_bisimilar(graph: &str, expected: &str) {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("found.aut"), graph).unwrap();
    fs::write(folder.path().join("expected.aut"), expected).unwrap();
    assert_eq!(
        line_in(&folder, "compare found.aut expected.aut").code,
        0,
        "{graph}"
    );
}

#[test]
fn a_deadline_with_several_cases_makes_no_dead_end_and_takes_no_choice_away() {
    let cycle = |last: &str| {
        format!("act a, b, c, d proc P = sum(u: Time, a@u . b@u . {last} . P) init P || delta")
    };
    for options in ["", "--exact", "--clock-matrix"] {
        assert_bisimilar(
            &aut(&cycle("c@(u + 2)"), options),
            "des (0,3,3)\n(0,a,1)\n(1,b,2)\n(2,c,0)\n",
        );
        assert_bisimilar(
            &aut(&cycle("(c@(u + 2) + d@u)"), options),
            "des (0,4,3)\n(0,a,1)\n(1,b,2)\n(2,c,0)\n(2,d,0)\n",
        );
    }
}

#[test]
fn polyhedra_that_are_cut_in_time_make_no_dead_end() {
    let spec = "act a, b proc P(t: Time, v: Real) =
        sum(u: Time, w: Real, a@u . P(u, w) <| t + 3 < u && 0 < w < v |> delta@0) init P(0, 1)";
    for options in ["", "--exact"] {
        assert_bisimilar(&aut(spec, options), "des (0,1,1)\n(0,a,0)\n");
    }
}

#[test]
fn a_random_system_without_deadlocks_has_a_graph_without_dead_ends() {
    let mut graphs = 0;
    let cases = for_random_cases(80, |dice| {
        // Termination would be a dead end too, and a merge makes for deadlines with several cases.
        let text = generate::equations(dice)
            .text
            .replace("init ", "proc Rest = dead . Rest\ninit ((");
        let text = format!("{text}) . Rest) || delta");
        let spec = Specification::parse("random.tmcrl", &text, &[]).unwrap();
        let mut checking = CheckOptions::default();
        (checking.queries, checking.limits.states) = (vec!["A[] !deadlock".to_owned()], Some(200));
        if spec.check(&checking).unwrap().claims()[0].verdict() != Verdict::Holds {
            return;
        }
        for precision in [
            Precision::Abstract,
            Precision::Exact,
            Precision::ClockMatrix,
        ] {
            let mut options = ExploreOptions::default();
            (options.precision, options.graph, options.limits.states) = (precision, true, Some(60));
            let found = spec.explore(&options).unwrap();
            let Some(graph) = found.to_aut() else {
                continue;
            };
            let sources =
                BTreeSet::from_iter(graph.lines().skip(1).map(|line| line.split(',').next()));
            assert!(
                sources.len() as u64 >= found.figures().states,
                "{precision:?} of\n{text}\nis\n{graph}"
            );
            graphs += 1;
        }
    });
    assert!(graphs > cases / 8, "{graphs} in {cases} cases");
}

#[test]
fn a_dead_end_of_the_system_stays() {
    let spec = "act a, b init sum(u: Time, a@u . b@2 . delta <| u <= 1 || 3 <= u <= 4 |> delta@0) || delta";
    assert_bisimilar(
        &aut(spec, "--exact"),
        "des (0,3,3)\n(0,a,1)\n(0,a,2)\n(1,b,2)\n",
    );
}

#[test]
fn an_argument_with_few_values_is_written_as_each_of_them() {
    let declarations = "sort Level = low | high  sort Pair func pair: Bool # Bool -> Pair
        act sense: Bool  act rate: Level  act count: Int  act both: Pair  param k: Real";
    for (process, expected) in [
        (
            "sum(x: Real, sense(x >= 8))",
            &["sense(false)", "sense(true)"][..],
        ),
        (
            "sum(x: Real, sense(x >= 8) <| x > 9 |> delta)",
            &["sense(true)"],
        ),
        (
            "sum(n: Nat, sense(n > 3))",
            &["sense(false)", "sense(true)"],
        ),
        (
            "sum(x: Real, rate(if(x < 2, low, high)))",
            &["rate(high)", "rate(low)"],
        ),
        (
            "sum(x: Real, count(1 + if(x < 2, 3, 5)))",
            &["count(4)", "count(6)"],
        ),
        ("sum(n: Nat, count(min(n, 1)))", &["count(0)", "count(1)"]),
        (
            "sum(x: Real, both(pair(x > 1, x > 2)))",
            &[
                "both(pair(false,false))",
                "both(pair(true,false))",
                "both(pair(true,true))",
            ],
        ),
        ("sense(k > 3)", &["sense(false)", "sense(true)"]),
        (
            "sum(u: Time, sense(u > 3)@u)",
            &["sense(false)", "sense(true)"],
        ),
        (
            "sum(x: Real, sense(x > 1) . sense(x > 0) <| x > 1/2 |> delta)",
            &["sense(false)", "sense(true)"],
        ),
    ] {
        for options in ["", "--exact"] {
            assert_eq!(
                labels(&aut(&format!("{declarations} init {process}"), options)),
                expected,
                "{process}"
            );
        }
    }
}

#[test]
fn a_real_local_of_a_devs_model_shows_by_its_values() {
    let spec = "atomic Tank { output full: Bool  output level: Real  local x: Real = 1/2
        state Test @ 1 { full!(x >= 1) -> Tell }
        state Tell @ 1 { level!x when x < 2 -> Test do x := 2 * x  tau when x >= 2 -> Off }
        state Off }
        init Tank";
    assert_eq!(
        labels(&aut(spec, "")),
        ["full(false)", "full(true)", "level(1)", "level(1/2)", "tau"]
    );
}

#[test]
fn a_label_that_stands_for_many_actions_is_pointed_out() {
    let remarks = |process: &str| {
        let spec = format!("act put: Real init {process}");
        piped(&["explore", "-", "--clock-matrix", "--json"], spec)
            .expect_code(0)
            .json()["remarks"]
            .to_string()
    };
    assert!(remarks("sum(x: Real, put(x))").contains("`put(x)` stands for"));
    assert_eq!(
        remarks("sum(u: Time, put(u)@u <| 2 <= u && 2 * u <= 4 |> delta@0)"),
        "null"
    );
}

#[test]
fn graphs_traces_and_logs_agree_on_the_values_of_an_action() {
    let folder = tempfile::tempdir().unwrap();
    let spec = "act sense: Bool proc S = sum(level: Real, sense(level >= 8) . S) init S";
    fs::write(folder.path().join("s.tmcrl"), spec).unwrap();
    line_in(
        &folder,
        "check s.tmcrl -q 'E<> after(sense(false))' -o found.csv",
    )
    .expect_code(0);
    assert_eq!(
        read(folder.path().join("found.csv")),
        "time,action\n0,sense(false)\n"
    );
    line_in(&folder, "replay s.tmcrl found.csv").expect_code(0);
    line_in(&folder, "explore s.tmcrl -o s.aut").expect_code(0);
    line_in(&folder, "compare s.tmcrl s.aut").expect_code(0);
    assert_eq!(
        labels(&read(folder.path().join("s.aut"))),
        ["sense(false)", "sense(true)"]
    );
}

fn remarks_on_graph(spec: &str, options: &str) -> String {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("spec.tmcrl"), spec).unwrap();
    let found = line_in(
        &folder,
        &format!("explore spec.tmcrl --exact {options} --json"),
    )
    .expect_code(0);
    found.json()["remarks"].to_string()
}

#[test]
fn a_choice_that_the_graph_makes_later_than_the_system_is_pointed_out() {
    for (process, is_late) in [
        ("sum(x: Real, a . s(x >= 8))", true),
        ("sum(x: Real, a . (a <| x >= 8 |> s(true)))", true),
        ("sum(x: Real, a . Double(x))", true),
        ("s(k >= 8)", true),
        ("sum(x: Real, s(x >= 8) . a)", false),
        ("sum(x: Bool, a . s(x))", false),
        ("Double(1/2)", false),
    ] {
        let spec = format!(
            "param k: Real  act a  act s: Bool
             proc Double(y: Real) = a . Test(2 * y)  Test(z: Real) = s(z >= 8)  init {process}"
        );
        for file in ["graph.aut", "graph.dot"] {
            let remarks = remarks_on_graph(&spec, &format!("-o {file}"));
            assert_eq!(
                remarks.contains("at which step the system chooses"),
                is_late,
                "{process}: {remarks}"
            );
        }
    }
}

#[test]
fn a_label_with_a_symbolic_parameter_is_split_or_pointed_out() {
    let spec = |action: &str| {
        format!("param p: Real  act s: Bool  act put: Real  proc S = {action} . S  init S")
    };
    assert_eq!(
        labels(&aut(&spec("s(p >= 8)"), "")),
        ["s(false)", "s(true)"]
    );
    assert!(remarks_on_graph(&spec("put(p)"), "-o graph.aut").contains("`put(p)` stands for"));
}

#[test]
fn a_graph_has_as_many_arcs_as_its_heading_says() {
    let text = "act a, b, c proc P = sum(u: Time, a@u . b@u . c@(u + 2) . P) init P || delta";
    let spec = Specification::parse("cycle.tmcrl", text, &[]).unwrap();
    for precision in [
        Precision::Abstract,
        Precision::Exact,
        Precision::ClockMatrix,
    ] {
        let mut options = ExploreOptions::default();
        (options.precision, options.graph) = (precision, true);
        let found = spec.explore(&options).unwrap();
        let dot = found.to_dot().unwrap();
        let arcs = BTreeSet::from_iter(dot.lines().filter(|line| line.contains(" -> ")));
        assert_eq!(arcs.len() as u64, found.figures().transitions, "{dot}");
        assert_eq!(arcs.len(), dot.matches(" -> ").count(), "{dot}");
    }
    let twice = "atomic A { output a  state Early @ [0, 2] { a! when true -> Late  a! -> Late }  state Late } init A";
    for options in ["", "--clock-matrix", "--clock-matrix --project a"] {
        assert_eq!(aut(twice, options), "des (0,1,2)\n(0,\"a\",1)\n");
    }
}
