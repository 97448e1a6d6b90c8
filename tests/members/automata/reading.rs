//! What each construct means, on networks of a few states.

use tmcrl_base::source::{FileId, limits};
use tmcrl_dice::for_random_cases;
use tmcrl_engine::reach::{Limits, Precision, Stop, explore};
use tmcrl_front::automata::read;
use tmcrl_model::Timing;

use crate::system::System;

const HEAD: &str = "system:s\nevent:a\nevent:b\nint:1:-9:9:0:n\nclock:1:x\nclock:1:y\n";

/// The reachable states as `P Q n`.
fn states(declarations: &str) -> Vec<String> {
    let system = System::of_automata(&format!("{HEAD}{declarations}"));
    let mut spell = system.spell();
    let mut text = |slots: &Vec<i32>| {
        let values = system.model.slot_values(slots);
        Vec::from_iter(
            system
                .model
                .shown
                .iter()
                .map(|(_, term)| spell(&values.apply(term))),
        )
        .join(" ")
    };
    let mut states = Vec::from_iter(system.reachable(1_000).unwrap().iter().map(&mut text));
    states.sort();
    states
}

fn one_edge(attributes: &str) -> String {
    format!("process:P\nlocation:P:p{{initial:}}\nlocation:P:q\nedge:P:p:q:a{{{attributes}}}\n")
}

/// The value of `n` after an edge, if it can be taken.
fn result(attributes: &str) -> Option<i32> {
    states(&one_edge(attributes))
        .iter()
        .find_map(|state| state.strip_prefix("q ")?.parse().ok())
}

/// Two processes, each with one edge on `a`.
fn pair(first: &str, second: &str, sync: &str) -> Vec<String> {
    states(&format!(
        "{}{}sync:{sync}\n",
        one_edge(first),
        one_edge(second).replace('P', "Q")
    ))
}

fn error(text: &str) -> String {
    read(text, FileId::default())
        .err()
        .expect("the text is refused")
        .remove(0)
        .message
}

#[test]
fn integers_follow_c() {
    for (expression, value) in [
        ("2 + 3 * 2 - 1", 7),
        ("8 - 3 - 2", 3),
        ("(n - 7) / 2", -3),
        ("(n - 7) % 2", -1),
        ("-2 * -3", 6),
        ("(if n == 0 && !n then 4 else 5)", 4),
        ("(if !n + 1 then 4 else 5)", 5),
        ("(if -1 < n <= 0 then 4 else 5)", 4),
        ("(if n != 0 && 1 / n > 0 then 4 else 5)", 5),
    ] {
        assert_eq!(
            result(&format!("do: n = {expression}")),
            Some(value),
            "{expression}"
        );
    }
}

#[test]
fn statements_run_in_order() {
    for (statements, value) in [
        ("n = 2; n = n * n;", 4),
        ("nop : do: n = 1 : do: n = n + 1", 2),
        ("local k = 3 : do: n = k", 3),
        ("if n then n = 1 else n = 2 end", 2),
        ("local i = 100; while i > 97 do n = n + 2; i = i - 1 end", 6),
        ("local t[3]; t[2] = 5; n = t[0] + t[1] + t[2]", 5),
        (
            "local i; while i < 3 do local t[2]; t[1] = t[1] + 1; n = n + t[1]; i = i + 1 end",
            3,
        ),
    ] {
        assert_eq!(
            result(&format!("do: {statements}")),
            Some(value),
            "{statements}"
        );
    }
}

#[test]
fn a_local_outlives_its_branch_but_not_its_loop() {
    for (statements, value) in [
        ("if n == 0 then local k = 2 else nop end; n = k", 2),
        (
            "if n == 0 then if 1 then local t[2]; t[1] = 3 end end : do: n = t[1]",
            3,
        ),
        ("if n then local k = 2 else k = 4 end; n = k", 4),
        ("if n then local k = 2 end; n = k + 1", 1),
        ("if n == 0 then local k = 2 else local k = 3 end; n = k", 2),
        (
            "if n == 0 then local k = 2 end; local k[2]; n = k[0] + 1",
            1,
        ),
        (
            "local i; while i < 2 do if i == 0 then local k = 3 end; n = n + k; i = i + 1 end",
            6,
        ),
    ] {
        assert_eq!(
            result(&format!("do: {statements}")),
            Some(value),
            "{statements}"
        );
    }
    assert_eq!(
        pair(
            "do: local j = 5",
            "do: if n then local k end; n = k",
            "P@a:Q@a"
        ),
        ["p p 0", "q q 0"]
    );
    let refusal =
        |statements: &str| error(&format!("{HEAD}{}", one_edge(&format!("do: {statements}"))));
    assert!(
        refusal("while n do if n then local k end end; n = k").contains("undeclared variable `k`")
    );
    assert!(refusal("local k; if n then local k end").contains("declared twice"));
}

#[test]
fn a_step_that_leaves_a_range_cannot_happen() {
    assert_eq!(result("do: n = 9"), Some(9));
    assert_eq!(result("do: n = 10"), None);
    assert_eq!(result("do: n = 10; n = 1"), None);
}

#[test]
fn clocks_are_compared_in_every_spelling() {
    for (guard, is_possible) in [
        ("x > 1 && y < 2", true),
        ("x > 2 && 2 >= y", false),
        ("x == 2 && y <= 2", true),
        ("x < y", false),
        ("x - y == n", true),
        ("1 <= x - y < 3", false),
        ("x > 1 : provided: y < 1", false),
    ] {
        assert_eq!(
            result(&format!("provided: {guard}")).is_some(),
            is_possible,
            "{guard}"
        );
    }
}

#[test]
fn a_copy_sees_the_resets_before_it() {
    for (statements, lead) in [
        ("x = 1; y = x + 2", 2),
        ("y = 2 + x; x = 0", 7),
        ("y = x; y = y + n + 1", 1),
    ] {
        let reaches = |lead| {
            let network = one_edge(&format!("provided: x == 5 : do: {statements}"));
            states(&format!(
                "{network}edge:P:q:q:b{{provided: y - x == {lead} : do: n = 1}}"
            ))
            .len()
                == 3
        };
        assert!(reaches(lead) && !reaches(lead + 1), "{statements}");
    }
}

#[test]
fn faults_stop_the_search() {
    for statements in [
        "n = 1 / n",
        "local t[2]; t[n + 2] = 1",
        "x = n - 1",
        "x = y + (n - 1)",
    ] {
        let System { model, theory } =
            System::of_automata(&(HEAD.to_owned() + &one_edge(&format!("do: {statements}"))));
        let stop = explore(
            &model,
            &theory.prover,
            Precision::Simulation,
            false,
            &Limits::default(),
        )
        .stop;
        assert!(
            matches!(stop, Some(Stop::Fault(_))),
            "{statements}: {stop:?}"
        );
    }
}

#[test]
fn a_synchronisation_runs_its_parts_as_it_lists_them() {
    assert_eq!(
        pair("do: n = 1", "do: n = 2 * n + 3", "P@a:Q@a"),
        ["p p 0", "q q 5"]
    );
    assert_eq!(
        pair("do: n = 1", "do: n = 2 * n + 3", "Q@a:P@a"),
        ["p p 0", "q q 1"]
    );
    assert_eq!(pair("do: n = 1", "provided: n == 1", "P@a:Q@a"), ["p p 0"]);
}

#[test]
fn a_weak_part_joins_if_it_can() {
    assert_eq!(pair("", "", "P@a:Q@a?"), ["p p 0", "q q 0"]);
    assert_eq!(pair("", "provided: n == 1", "P@a:Q@a?"), ["p p 0", "q p 0"]);
    assert_eq!(
        pair("", "provided: x > 1", "P@a:Q@a?"),
        ["p p 0", "q p 0", "q q 0"]
    );
    assert_eq!(
        pair("provided: x > 2", "provided: x > 1", "P@a:Q@a?"),
        ["p p 0", "q q 0"]
    );
    assert_eq!(
        pair("", "provided: n == 1", "P@a?:Q@a?"),
        ["p p 0", "q p 0"]
    );
}

#[test]
fn committed_goes_first_and_urgent_does_not_wait() {
    let with = |kind: &str, guard: &str| {
        let first = one_edge("").replace("initial:", &format!("initial: : {kind}:"));
        states(&(first + &one_edge(guard).replace('P', "Q")))
    };
    assert_eq!(with("committed", ""), ["p p 0", "q p 0", "q q 0"]);
    assert_eq!(with("urgent", ""), ["p p 0", "p q 0", "q p 0", "q q 0"]);
    assert_eq!(
        with("urgent", "provided: x > 0"),
        ["p p 0", "q p 0", "q q 0"]
    );
}

#[test]
fn initial_locations_combine_within_their_invariants() {
    let process = "process:P\nlocation:P:p\nlocation:P:q{initial:}\nlocation:P:r\nlocation:P:s{initial:}\n\
        location:P:t{initial: : invariant: n > 0}\n";
    assert_eq!(
        states(&(process.to_owned() + &process.replace('P', "Q"))),
        ["q q 0", "q s 0", "s q 0", "s s 0"]
    );
}

#[test]
fn the_locations_between_initial_ones_cost_nothing() {
    let between = String::from_iter((0..100).map(|index| format!("location:P:l{index}\n")));
    let process =
        format!("process:P\nlocation:P:p{{initial:}}\n{between}location:P:q{{initial:}}\n");
    let network = String::from_iter((0..6).map(|index| process.replace('P', &format!("P{index}"))));
    assert_eq!(states(&network).len(), 64);
}

#[test]
fn an_attribute_that_becomes_the_value_of_a_flag_gets_a_warning() {
    let warnings = |attributes: &str| {
        let text = format!("system:s\nprocess:P\nlocation:P:p{{{attributes}}}");
        Vec::from_iter(
            read(&text, FileId::default())
                .unwrap()
                .warnings
                .into_iter()
                .map(|error| error.message),
        )
    };
    assert_eq!(
        warnings("initial: urgent: labels: a"),
        ["the value of `initial` is ignored"]
    );
    assert_eq!(warnings("initial: : urgent: : labels: a"), [""; 0]);
}

#[test]
fn an_attribute_may_use_a_later_variable() {
    assert_eq!(
        states(&(one_edge("do: n = k[1]") + "int:2:0:5:4:k")),
        ["p 0 4 4", "q 4 4 4"]
    );
}

#[test]
fn queries_can_name_labels_variables_and_locations() {
    let text = "system:s\nint:2:0:1:0:k\nclock:1:x\nprocess:net.P # a comment {\nlocation:net.P:p{initial: : labels: on, up}";
    let observables = read(text, FileId::default()).unwrap().observables();
    let paths = Vec::from_iter(
        observables
            .values()
            .map(|observable| observable.path.join("/")),
    );
    assert_eq!(paths, ["on", "up", "k[0]", "k[1]", "x", "net/P/p"]);
}

#[test]
fn a_network_without_clocks_or_urgency_has_no_time() {
    let timing = |rest: &str| {
        System::of_automata(&format!(
            "system:s\nprocess:P\nlocation:P:p{{initial:{rest}"
        ))
        .model
        .timing
    };
    assert_eq!(timing("}"), Timing::Untimed);
    assert_eq!(timing(": urgent:}"), Timing::Timed);
    assert_eq!(timing("}\nclock:1:x"), Timing::Timed);
}

#[test]
fn sizes_beyond_the_limits_are_refused() {
    let guarded =
        |guard: String| error(&(HEAD.to_owned() + &one_edge(&format!("provided: {guard}"))));
    let chained = (0..40).fold("n".to_owned(), |inner, _| {
        format!("(if 0 < {inner} < 2 then 1 else 0)")
    });
    let work = move || {
        assert!(guarded("(".repeat(limits::BRACKET_NESTING + 1)).contains("nested more than"));
        assert!(guarded("!".repeat(limits::BRACKET_NESTING + 1)).contains("nested more than"));
        assert!(guarded("n + ".repeat(5_000) + "n").contains("operators"));
        assert!(guarded(chained).contains("operators"));
    };
    std::thread::Builder::new()
        .stack_size(limits::STACK_BYTES)
        .spawn(work)
        .unwrap()
        .join()
        .unwrap();
    assert!(error("system:s\nint:2000000000:0:1:0:k").contains("at most 100000 integers"));
    assert!(error("system:s\nclock:1001:x").contains("at most 1000 clocks"));
    assert!(
        error(&(HEAD.to_owned() + &one_edge("do: local t[2000000000]")))
            .contains("at most 100000 local")
    );
}

#[test]
fn a_damaged_file_is_read_or_refused_at_a_place() {
    let text = include_str!("../../../specs/lift.tck");
    let mut accepted = 0;
    let mut refused = 0;
    for_random_cases(1_000, |dice| {
        let mut damaged = text.to_owned();
        let offset = dice.below(text.len() - 3);
        damaged.replace_range(
            offset..offset + dice.below(3),
            dice.pick(&["", ":", "{", "}", "\n", "é", "(", "-", "@", "#", "0"]),
        );
        match read(&damaged, FileId::default()) {
            Ok(automata) => accepted += usize::from(!automata.lower().components.is_empty()),
            Err(errors) => {
                let spans = errors
                    .iter()
                    .map(|error| error.span.expect("an error has a place"));
                assert!(
                    spans
                        .into_iter()
                        .all(|span| damaged.get(span.start..span.end).is_some()),
                    "{damaged}"
                );
                refused += 1;
            }
        }
    });
    assert!(accepted > 100 && refused > 100, "{accepted} and {refused}");
}
