//! Reading and writing classic µCRL.

use std::fs;

use tmcrl::{Format, LineariseOptions, Specification};

use crate::cases::run_case;
use crate::run::{Outcome, line_in, piped, read};

const LINK: &str = "specs/queue_link.mcrl";
const BOOL: &str = "sort Bool func T, F: -> Bool";

/// Runs `line` in a folder with these files.
fn run_with(files: &[(&str, &str)], line: &str) -> Outcome {
    let folder = tempfile::tempdir().unwrap();
    files
        .iter()
        .for_each(|(name, text)| fs::write(folder.path().join(name), text).unwrap());
    line_in(folder.path(), line)
}

fn load(text: &str) -> Specification {
    Specification::parse("given.mcrl", text, &[])
        .unwrap_or_else(|error| panic!("{error}in\n{text}"))
}

/// The linear form, which has been shown to be strongly bisimilar to `text`.
#[track_caller]
fn faithful_linear_form(text: &str) -> String {
    let linear = load(text)
        .linearise(&LineariseOptions::default())
        .unwrap()
        .text()
        .to_owned();
    let outcome = run_with(
        &[("a.mcrl", text), ("b.mcrl", &linear)],
        "compare a.mcrl b.mcrl --modulo strong",
    );
    assert_eq!(
        (outcome.code, outcome.stderr.as_str()),
        (0, ""),
        "{outcome}{linear}"
    );
    linear
}

#[test]
fn cases() {
    insta::glob!("../cases", "classic/*.mcrl", |path| run_case(
        path,
        |outcome| matches!(outcome.code, 0 | 2)
    ));
}

#[test]
fn what_is_printed_reads_back_unchanged() {
    for path in [
        LINK,
        "tests/cases/classic/leniency_and_precedence.mcrl",
        "tests/cases/classic/names.mcrl",
    ] {
        let printed = load(&read(path)).to_string();
        assert_eq!(load(&printed).to_string(), printed, "{path}");
    }
}

#[test]
fn comments_may_hold_any_bytes() {
    let text = read(LINK);
    let comment = (1..=u8::MAX).filter(|byte| !b"\r\n".contains(byte));
    let odd = Vec::from_iter(
        [b'%']
            .into_iter()
            .chain(comment)
            .chain(*b"\r\n")
            .chain(text.replace('\n', "\r\n").bytes()),
    );
    let convert = ["convert", "-", "--format", "mcrl", "--to", "mcrl"];
    assert_eq!(piped(&convert, odd), piped(&convert, text).expect_code(0));
}

#[test]
fn a_linear_form_uses_the_declared_connectives() {
    let linear = faithful_linear_form(&read(LINK));
    assert!(
        linear.contains("and(eq(") && !linear.contains("and'") && !linear.contains('@'),
        "{linear}"
    );
}

#[test]
fn functions_that_only_have_the_name_of_a_connective_are_not_used() {
    let linear = faithful_linear_form(&format!(
        "{BOOL} sort D func d1, d2: -> D
         map and: Bool # Bool -> Bool not: Bool -> Bool eq: D # D -> Bool
         var x, y: Bool d, e: D rew and(x, y) = T not(x) = x eq(d, e) = T
         act s, r, c: D flip comm s | r = c
         proc P(b: Bool, d: D) = s(d) . P(F, d2) <| b |> flip . P(T, d1) + flip . flip . P(T, d2)
              Q(d: D) = r(d) . Q(d2) + flip . Q(d1)
         init encap({{s, r}}, P(T, d1) || Q(d1))"
    ));
    assert!(
        ["and'(", "not'(", "eq'("]
            .iter()
            .all(|name| linear.contains(name)),
        "{linear}"
    );
}

#[test]
fn a_guard_still_protects_a_partial_function() {
    faithful_linear_form(&format!(
        "{BOOL} sort List func nil: -> List cons: Bool # List -> List
         map and: Bool # Bool -> Bool some, head: List -> Bool tail: List -> List
         var b: Bool l: List
         rew and(T, b) = b and(F, b) = F
             some(nil) = F some(cons(b, l)) = T head(cons(b, l)) = b tail(cons(b, l)) = l
         act yes no
         proc P(l: List) = (yes . P(tail(l)) <| head(l) |> no . P(tail(l))) <| some(l) |> delta
         init P(cons(T, cons(F, nil)))"
    ));
}

#[test]
fn a_missing_equality_is_made_from_the_constructors() {
    let linear = faithful_linear_form(&format!(
        "{BOOL} sort Tree Colour
         func leaf: -> Tree node: Tree # Colour # Bool -> Tree c1, c2, c3, c4, c5, c6: -> Colour
         act s, r, c: Tree step comm s | r = c
         proc P(t: Tree) = s(t) . P(leaf) + step . P(node(leaf, c5, T)) + step . P(node(leaf, c6, T))
              Q(t: Tree) = r(t) . Q(leaf) + step . Q(node(leaf, c5, T)) + step . Q(node(leaf, c5, F))
         init encap({{s, r}}, P(leaf) || Q(leaf))"
    ));
    assert!(
        linear.contains("eq: Tree # Tree") && linear.contains("code: Colour"),
        "{linear}"
    );
}

#[test]
fn new_names_avoid_the_declared_ones() {
    let linear = faithful_linear_form(&format!(
        "{BOOL} sort State Code func state1, state2, x, y, code0: -> State
         map System: Bool -> Bool act s a: State
         proc P = s . a(state1) . s . a(state2) . s . a(x) . a(code0) . P init P || delta"
    ));
    assert!(
        linear.contains("proc System'(s': State')") && !linear.contains("var x:"),
        "{linear}"
    );
}

#[test]
fn the_rules_for_control_states_are_few() {
    let rules = |states: usize| {
        let linear = faithful_linear_form(&format!(
            "{BOOL} act a b proc P = {}b . P init P",
            "a . ".repeat(states - 1)
        ));
        linear.lines().filter(|line| line.contains(" = ")).count()
    };
    assert_eq!(rules(60) - rules(20), 40);
}

#[test]
fn a_stack_is_declared_in_both_dialects() {
    let classic = format!(
        "{BOOL} act open, close: Bool rest
         proc P = sum(b: Bool, open(b) . P . close(b)) + rest init P . delta"
    );
    let modern = load(&classic).convert(Format::Tmcrl).unwrap();
    for (name, text, [yes, no]) in [
        ("p.mcrl", classic, ["T", "F"]),
        ("p.tmcrl", modern, ["true", "false"]),
    ] {
        let linear = run_with(&[(name, &text)], &format!("linearise {name}"))
            .expect_code(0)
            .stdout;
        for (closing, code) in [([no, yes], 0), ([yes, no], 1)] {
            let [first, second] = closing;
            let log = format!(
                "time,action\n0,open({yes})\n0,open({no})\n0,rest\n0,close({first})\n0,close({second})\n"
            );
            run_with(
                &[(name, &linear), ("log.csv", &log)],
                &format!("replay {name} log.csv"),
            )
            .expect_code(code);
        }
    }
}

#[test]
fn conversion_keeps_the_behaviour() {
    // Every visible action of this one keeps its name.
    let text = read(LINK);
    let modern = load(&text).convert(Format::Tmcrl).unwrap();
    run_with(
        &[("a.mcrl", &text), ("b.tmcrl", &modern)],
        "compare a.mcrl b.tmcrl --modulo strong",
    )
    .expect_code(0);
    let refusal = run_with(&[("b.tmcrl", &modern)], "convert b.tmcrl --to mcrl").expect_code(2);
    assert!(
        refusal.stderr.contains("only a classic specification"),
        "{refusal}"
    );
}

#[test]
fn conversion_drops_the_variables_of_rules_that_it_drops() {
    let text = format!(
        "{BOOL} sort D func x, y: -> D map f: D -> D var x: D rew x = y rew f(x) = y f(y) = x act a: D init a(f(y))"
    );
    let modern = load(&text).convert(Format::Tmcrl).unwrap();
    assert!(
        piped(&["linearise", "-"], &modern)
            .expect_code(0)
            .stdout
            .contains("a(x)"),
        "{modern}"
    );
}

#[test]
fn queries_use_the_declared_names() {
    for (query, code) in [
        ("E<> after(deliver(pong))", 0),
        ("A[] !deadlock && lt(size(q), succ(2))", 0),
        ("A[] lt(size(Sender.q), 2)", 1),
        ("E<> bit == F && wanted != T && size(q) == 1", 0),
        ("E<> q == in(pong, in(ping, empty))", 0),
        ("after(accept(ping))-->after(deliver(ping))", 1),
        ("E<> after(c-out(ping, T))", 1),
        ("E<> size(q) == 3", 2),
    ] {
        let outcome = run_with(&[], &format!("check {LINK} -q '{query}'"));
        assert_eq!(outcome.code, code, "{query}\n{outcome}");
    }
}

#[test]
fn logs_have_constructor_terms() {
    let classic = format!(
        "{BOOL} sort Nat func 0: -> Nat s: Nat -> Nat map 2: -> Nat rew 2 = s(s(0))
         act put, get: Nat # Bool
         proc P(n: Nat) = sum(b: Bool, put(n, b) . get(s(n), b) . P(s(n))) init P(s(0))"
    );
    let modern = load(&classic).convert(Format::Tmcrl).unwrap();
    for (name, text, [zero, two, yes]) in [
        ("p.mcrl", classic, ["0", "2", "T"]),
        ("p.tmcrl", modern, ["_0", "_2", "true"]),
    ] {
        for (got, code) in [
            (two, 0),
            (&format!("s( s({zero}) )"), 0),
            (zero, 1),
            ("nonsense", 1),
            (yes, 1),
        ] {
            let log = format!("time,action\n0,put(s({zero}), {yes})\n0,get({got}, {yes})\n");
            run_with(
                &[(name, &text), ("log.csv", &log)],
                &format!("replay {name} log.csv"),
            )
            .expect_code(code);
        }
    }
}

#[test]
fn own_time_is_plain_data_once_it_is_dropped() {
    let text = format!(
        "{BOOL} sort Time func time0, noon: -> Time map le: Time # Time -> Bool
         var t: Time rew le(time0, t) = T le(t, noon) = T le(noon, time0) = F
         act ring: Time
         proc P = sum(t: Time, ring(t)@t . P <| le(noon, t) |> delta@time0) init P"
    );
    let files = [("p.mcrl", text.as_str())];
    for line in [
        "explore p.mcrl",
        "compare p.mcrl p.mcrl",
        "check p.mcrl -q 'E<> after(ring)'",
    ] {
        assert!(
            run_with(&files, line)
                .expect_code(2)
                .stderr
                .contains("its own `Time`"),
            "{line}"
        );
    }
    run_with(
        &files,
        "check p.mcrl --untimed -q 'E<> after(ring(noon))' -q 'A[] !after(ring(time0))'",
    )
    .expect_code(0);
}
