//! Each file in `tests/cases/automata` is a test, and its snapshot is what is wrong with it.

use crate::run::{Outcome, piped, snapshot, tmcrl_in};

#[test]
fn diagnostics() {
    insta::glob!("../cases", "automata/*.tck", |path| {
        let [name, stem] =
            [path.file_name(), path.file_stem()].map(|part| part.unwrap().to_str().unwrap());
        let outcome = tmcrl_in(path.parent().unwrap(), &["explore", name]);
        let start = if outcome.code == 2 {
            "error: "
        } else {
            "warning: "
        };
        assert!(outcome.stderr.starts_with(start), "{outcome}");
        snapshot("automata", stem, &outcome.stderr);
    });
}

/// The process goes from `idle` to `busy`, which has the `labels`, at time 2, and sets `n` to 1 later.
fn ask(declarations: &str, labels: &str, query: &str) -> Outcome {
    let text = format!(
        "system:s\nevent:a\nclock:1:x\nint:1:0:3:0:n\n{declarations}\nprocess:P\nlocation:P:idle{{initial:}}
        location:P:busy{{labels: {labels}}}\nlocation:P:done
        edge:P:idle:busy:a{{provided: x == 2}}\nedge:P:busy:done:a{{do: n = 1}}"
    );
    piped(&["check", "-", "--format", "tck", "-q", query], text)
}

#[test]
fn a_shared_name_is_the_label_in_a_condition_and_else_the_variable() {
    for query in [
        "A[] n == 1 => P.done",
        "A[] n => P.busy && n + 1 == 1",
        "A[] !x || x >= 2",
        "A[] if(n, 1, 0) + n <= 1",
        "E<> n",
        "A[] if(true, n, false) == P.busy",
        "A[] if(P.idle, false, n) == P.busy",
        "A[] P.busy => if(P.idle, x, if(true, n, x))",
        "A[] if(true, n, n) == 1 => P.done",
        "E<> P.done && P.done == 3",
        "n --> x",
    ] {
        let outcome = ask("int:1:0:3:3:P.done", "n, x", query).expect_code(0);
        assert_eq!(outcome.stderr, "", "{query}");
    }
    ask("", "n", "E<> n && n == 1").expect_code(1);
}

#[test]
fn a_name_that_queries_reserve_gets_a_warning_and_is_reached_in_braces() {
    for name in ["deadlock", "timelock", "true", "false", "div", "mod"] {
        let warning = |kind: &str| {
            format!("warning: in a query, `{name}` does not mean the {kind} of that name")
        };
        let label = ask(
            "",
            name,
            &format!("A[] {{{name}}} == P.busy && true && !false"),
        )
        .expect_code(0);
        assert!(label.stderr.starts_with(&warning("label")), "{label}");
        let variable = ask(
            &format!("int:1:0:3:3:{name}"),
            "",
            &format!("A[] {{{name}}} == 3"),
        )
        .expect_code(0);
        assert!(
            variable.stderr.starts_with(&warning("variable")),
            "{variable}"
        );
    }
}
