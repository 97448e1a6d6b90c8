use tmcrl_base::Budget;
use tmcrl_dice::for_random_cases;

use crate::lts::aut::{self, SilentLabel};
use crate::lts::{Equivalence, Lts, compare, has_name};

fn read(text: &str) -> Lts {
    aut::read(text, SilentLabel::Either).unwrap().0
}

fn write(lts: &Lts) -> String {
    aut::write(lts, SilentLabel::Either)
}

fn loops(labels: &[&str]) -> String {
    let lines = String::from_iter(labels.iter().map(|label| format!("(0,\"{label}\",0)\n")));
    format!("des (0,{},1)\n{lines}", labels.len())
}

fn are_equivalent(left: &Lts, right: &Lts) -> bool {
    compare(
        [left, right],
        [false; 2],
        Equivalence::Strong,
        &Budget::default(),
    )
    .unwrap()
    .is_equivalent
}

#[test]
fn a_multi_action_is_a_bag() {
    for (left, right, is_same) in [
        ("a|b", "b|a", true),
        ("c(1, 2)|a()|b", "b | c(1,2) | a", true),
        (r#"a("x")|b"#, r#"b|a("x")"#, true),
        ("a|a", "a", false),
        ("a|a|b", "a|b|b", false),
        ("f(a|b)", "f(b|a)", false),
        ("a||b", "b||a", false),
        (r#"G !"a|b|c|d""#, r#"G !"a|c|b|d""#, false),
        ("ä ö", "äö", false),
    ] {
        assert_eq!(
            are_equivalent(&read(&loops(&[left])), &read(&loops(&[right]))),
            is_same,
            "{left} {right}"
        );
    }
}

#[test]
fn any_label_is_written_as_the_other_tools_require_and_reads_back() {
    const PIECES: [&str; 12] = [
        "a", "i", "tau", "\"", "(", ")", "|", ",", " ", "%22", "ö", "\u{a0}",
    ];
    for_random_cases(2_000, |dice| {
        let label =
            String::from_iter((0..=dice.below(6)).map(|_| PIECES[dice.below(PIECES.len())]));
        if label.trim().is_empty() {
            return;
        }
        let lts = aut::read(&loops(&[&label]), SilentLabel::Tau).unwrap().0;
        for silent in [SilentLabel::Either, SilentLabel::Tau, SilentLabel::I] {
            let text = aut::write(&lts, silent);
            assert!(
                are_equivalent(&lts, &aut::read(&text, silent).unwrap().0),
                "{label}: {text}"
            );
            let [_, written, _] = Vec::from_iter(text.split('"'))[..] else {
                panic!("a quote in {text}")
            };
            let depth = written.chars().try_fold(0_usize, |depth, character| {
                (depth + usize::from(character == '(')).checked_sub(usize::from(character == ')'))
            });
            assert!(
                depth.is_some() && !written.starts_with('|') && !written.ends_with('|'),
                "{text}"
            );
            assert!(silent != SilentLabel::I || written.is_ascii(), "{text}");
        }
    });
}

#[test]
fn labels_are_read_as_other_tools_write_them() {
    let text = "\n des ( 2 , 7 , 3 )  \n(2, i, 1)\n(2,\"i\",1)\n\n( 1 , \"a(1, 2)\" , 0 )\n(1,a(1,2),0)\n\
        (0, \"PUT !\"x, y\"\", 2)\n(0,\"i()\",0)\n(0,\"f(1))\",1)";
    let written = "des (0,5,3)\n(0,\"tau\",1)\n(1,\"a(1, 2)\",2)\n(2,\"PUT !%22x, y%22\",0)\n(2,\"i()\",2)\n(2,\"f(1)%29\",1)\n";
    assert_eq!(write(&read(text)), written);
    assert_eq!(write(&read(written)), written);
}

#[test]
fn states_that_are_only_declared_cost_nothing() {
    assert_eq!(
        write(&read("des (999999999,1,1000000000)\n(999999999,a,5)")),
        "des (0,1,2)\n(0,\"a\",1)\n"
    );
}

#[test]
fn an_error_points_at_its_cause() {
    for (text, place, cause) in [
        ("", "", "expected `des"),
        ("des (0,1)", "des (0,1)", "expected `des"),
        ("des (0,2,2)\n(0,a,1)", "2", "the file has 1"),
        ("des (0,1,2)\n(0,a,7)", "7", "no state 7"),
        ("des (3,0,2)", "3", "no state 3"),
        (
            "des (0,0,99999999999999999999999)",
            "99999999999999999999999",
            "the limit",
        ),
        ("des (0,1,2)\n(0,\"a,1)", "\"a", "closing quote"),
        ("des (0,1,2)\n(0,\"\",1)", "\"\"", "empty"),
        ("des (0,1,2)\n(0,a,-1)", "-1", "a state's number"),
        ("des (0,1,2)\n(0,a,0 1/2 1)", "0 1/2 1", "probabilistic"),
        ("des (0,1,2)\n(0,a", "(0,a", "expected a transition"),
    ] {
        let error = aut::read(text, SilentLabel::Either).unwrap_err();
        let span = error.span.unwrap();
        assert!(
            &text[span.start..span.end] == place && error.sentence().contains(cause),
            "{error:?}"
        );
    }
}

#[test]
fn truth_values_are_respelt_only_where_that_merges_no_labels() {
    let same = |left: &str, right: &str, may_abbreviate: bool| {
        let [left, right] = [left, right].map(|labels| {
            let lines = Vec::from_iter(labels.split(';').map(|label| format!("(0,{label},0)\n")));
            read(&format!("des (0,{},1)\n{}", lines.len(), lines.concat()))
        });
        compare(
            [&left, &right],
            [may_abbreviate; 2],
            Equivalence::Strong,
            &Budget::default(),
        )
        .unwrap()
        .is_equivalent
    };
    assert!(same("a(T,f(F),Tx)", "a(true, f(false), Tx)", true));
    assert!(!same("a(T)", "a(true)", false));
    assert!(!same("a(T);a(true)", "a(true)", true));
    assert!(!same("a(T,true);a(true,T)", "a(true,true)", true));
    assert!(!same("T", "true", true));
    assert!(!same("a 1 2", "a 12", true));
}

#[test]
fn an_action_is_named_without_its_data() {
    let named = ["a", "a(1)", "P@a", "a !1", "ab", "b(a)"].map(|action| has_name(action, "a"));
    assert_eq!(named, [true, true, true, true, false, false]);
}
