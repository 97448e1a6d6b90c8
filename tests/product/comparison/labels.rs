//! The labels of `.aut` files, on which mCRL2 and CADP disagree.

use std::fs;

use super::beside;
use crate::nets::with_net;
use crate::run::{line_in, read};

/// One step for each label, in a row.
fn chain(labels: &[&str]) -> String {
    let steps = labels
        .iter()
        .enumerate()
        .map(|(state, label)| format!("({state},\"{label}\",{})\n", state + 1));
    format!(
        "des (0,{},{})\n{}",
        labels.len(),
        labels.len() + 1,
        String::from_iter(steps)
    )
}

#[test]
fn the_order_in_a_multi_action_neither_matters_nor_warns() {
    let outcome = beside(
        [&chain(&["a|b(1)", "b(1)|a"]), &chain(&["b(1)|a", "b(1)|a"])],
        "compare A B",
    );
    assert_eq!(outcome.expect_code(0).stderr, "");
}

#[test]
fn the_option_says_which_label_is_silent() {
    for (label, option, code, warning) in [
        (
            "i",
            "",
            0,
            Some("warning: `i` is read as the silent action"),
        ),
        ("i", "--silent i", 0, None),
        ("i", "--silent tau", 1, None),
        ("i()", "", 1, None),
        ("tau", "", 0, None),
        ("tau", "--silent tau", 0, None),
        (
            "tau",
            "--silent i",
            1,
            Some("warning: `tau` is read as a visible action"),
        ),
    ] {
        let command = format!("compare A B --modulo branching {option}");
        let outcome = beside([&chain(&["a", label]), &chain(&["a"])], &command).expect_code(code);
        assert!(
            warning.map_or(outcome.stderr.is_empty(), |start| outcome
                .stderr
                .starts_with(start)),
            "{outcome}"
        );
    }
}

#[test]
fn the_silent_label_is_written_for_either_tool() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("in.aut"), chain(&["tau", "i", "ö"])).unwrap();
    for (options, labels) in [
        ("", ["tau", "tau", "ö"]),
        ("--silent tau", ["tau", "i", "ö"]),
        ("--silent i", ["tau()", "i", "%C3%B6"]),
        ("--silent tau --write-silent i", ["i", "i()", "%C3%B6"]),
    ] {
        line_in(&folder, &format!("explore in.aut {options} -o out.aut")).expect_code(0);
        assert_eq!(
            read(folder.path().join("out.aut")),
            chain(&labels),
            "{options}"
        );
    }
}

#[test]
fn transitions_of_any_name_stay_visible_and_apart() {
    let folder = with_net("pl a (1)\ntr tau a -> b\ntr i b -> c\ntr {\"e\"} c -> d\ntr {e)|} d ->");
    for options in ["", "--reduce branching", "--clock-matrix"] {
        line_in(&folder, &format!("explore n.net {options} -o n.aut")).expect_code(0);
        assert_eq!(
            read(folder.path().join("n.aut")),
            chain(&["tau()", "i()", "%22e%22", "e%29%7C"]),
            "{options}"
        );
        let outcome = line_in(&folder, "compare n.net n.aut").expect_code(0);
        assert!(
            !outcome.stderr.contains("merged") && !outcome.stdout.contains("silent"),
            "{outcome}"
        );
    }
    fs::write(
        folder.path().join("raw.aut"),
        chain(&["i()", "\"e\"", "e)|"]),
    )
    .unwrap();
    line_in(&folder, "compare n.net raw.aut --modulo branching").expect_code(1);
    line_in(
        &folder,
        "compare n.net raw.aut --modulo branching --hide tau",
    )
    .expect_code(0);
}

const TAU_THEN_A: &str = "pl p (1)\ntr tau p -> q\ntr a q -> r";

#[test]
fn a_transition_tau_matches_silent_steps_or_the_result_says_how_to_hide_it() {
    let folder = with_net(TAU_THEN_A);
    for (labels, options, code, remark) in [
        (
            &["tau", "a"][..],
            "",
            0,
            "the transition `tau` is read as silent, since `n.aut` has silent steps",
        ),
        (
            &["a", "tau"],
            "",
            1,
            "the transition `tau` is read as silent",
        ),
        (
            &["a"],
            "--modulo branching",
            1,
            "which `n.aut` lacks; `--hide tau` makes it silent",
        ),
        (&["a"], "--modulo branching --hide tau", 0, "holds"),
        (&["a", "tau()", "tau"], "--modulo branching", 1, "can do"),
    ] {
        fs::write(folder.path().join("n.aut"), chain(labels)).unwrap();
        for operands in ["n.net n.aut", "n.aut n.net"] {
            let outcome =
                line_in(&folder, &format!("compare {operands} {options}")).expect_code(code);
            assert!(outcome.stdout.contains(remark), "{outcome}");
        }
    }
}

#[test]
fn a_transition_tau_is_said_to_be_visible_and_the_advice_hides_it() {
    let folder = with_net(TAU_THEN_A);
    let outcome = line_in(&folder, "explore n.net --reduce branching").expect_code(0);
    assert!(outcome.stdout.starts_with("3 states"), "{outcome}");
    assert!(
        outcome
            .stderr
            .starts_with("warning: the transition `tau` is a visible action"),
        "{outcome}"
    );
    let outcome = line_in(&folder, "explore n.net --reduce branching --project a").expect_code(0);
    assert!(outcome.stdout.starts_with("2 states"), "{outcome}");
    line_in(&folder, "check n.net -q 'E<> after(tau)'").expect_code(0);
    for rows in ["0,a", "0,tau\n0,a", "0,tau()\n0,a"] {
        fs::write(
            folder.path().join("log.csv"),
            format!("time,action\n{rows}\n"),
        )
        .unwrap();
        line_in(&folder, "replay n.net log.csv").expect_code(0);
    }
}

#[test]
fn labels_that_are_merged_get_a_warning() {
    let warning =
        |[first, second]: [&str; 2]| format!("`{first}` and `{second}` are merged into one label");
    for pair in [
        ["a(1,2)", "a(1, 2)"],
        ["a b", "a  b"],
        ["a", "a "],
        ["tau", " tau"],
        ["a", "a()"],
        ["a|b", "b | a"],
    ] {
        let outcome = beside([&chain(&pair), ""], "explore A").expect_code(0);
        assert!(
            outcome
                .stderr
                .starts_with(&format!("warning: {}", warning(pair))),
            "{outcome}"
        );
    }
    let folder = with_net("tr {a, b} p ->\ntr {a,b} p ->");
    let outcome = line_in(&folder, "explore n.net --reduce strong");
    assert!(
        outcome.stderr.starts_with(&format!(
            "warning: the transitions {}",
            warning(["a, b", "a,b"])
        )),
        "{outcome}"
    );
}

#[test]
fn labels_that_are_merged_across_the_sides_get_a_warning() {
    let spec = "act a: Nat # Nat init a(1, 2) . delta";
    for (left, right, warns) in [
        (chain(&["a(1,2)"]), "a(1, 2)", true),
        (chain(&["b|a !1"]), "a!1|b", true),
        (chain(&["\"e\""]), "%22e%22", false),
        (spec.to_owned(), "a(1, 2)", false),
        (spec.to_owned(), "a (1,2)", true),
    ] {
        let outcome = beside([&left, &chain(&[right])], "compare A B").expect_code(0);
        assert_eq!(
            outcome.stderr.contains("are merged into one label"),
            warns,
            "{right}: {outcome}"
        );
    }
}

#[test]
fn the_first_merged_pairs_are_named_and_the_rest_counted() {
    let [tight, loose] =
        [",", ", "].map(|comma| Vec::from_iter((1..=7).map(|n| format!("f({n}{comma}0)"))));
    let all = [tight.clone(), loose.clone()].concat();
    let file = |labels: &[String]| chain(&Vec::from_iter(labels.iter().map(String::as_str)));
    let folder = with_net(&String::from_iter(
        all.iter().map(|name| format!("tr {{{name}}} p ->\n")),
    ));
    for outcome in [
        beside([&file(&all), ""], "explore A"),
        beside([&file(&tight), &file(&loose)], "compare A B"),
        line_in(&folder, "explore n.net"),
    ] {
        assert_eq!(
            outcome.stderr.matches("are merged into one label").count(),
            5,
            "{outcome}"
        );
        assert!(
            outcome.stderr.contains("`f(5,0)` and `f(5, 0)`"),
            "{outcome}"
        );
        assert!(
            outcome
                .stderr
                .contains("warning: and 2 more pairs of merged labels"),
            "{outcome}"
        );
    }
}
