//! Claims over data types whose names say what they are: `true_`, `false_`, or `open_` for one
//! that must be neither proved nor refuted.

use std::path::Path;

use serde_json::Value;
use tmcrl::{CheckOptions, Specification, Verdict};

use super::parse;

const LISTS: &str = include_str!("data/types/lists.tmcrl");

fn check_file(name: &str) {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/members/semantics/data");
    let path = folder.join(name);
    let text = std::fs::read_to_string(&path).unwrap();
    let spec = Specification::parse(path.to_str().unwrap(), &text, &[]).unwrap();
    let report = spec.check(&CheckOptions::default()).unwrap();
    let mut wrong = String::new();
    for claim in report.claims() {
        let expected = match claim.name().split('_').next() {
            Some("true") => Verdict::Holds,
            Some("false") => Verdict::Fails,
            Some("open") => Verdict::Unknown,
            _ => panic!("the name `{}` says nothing", claim.name()),
        };
        if claim.verdict() != expected {
            wrong += &claim.to_text(false);
        }
    }
    assert!(!report.claims().is_empty() && wrong.is_empty(), "{wrong}");
}

#[test]
fn facts_about_lists() {
    check_file("facts.tmcrl");
}

#[test]
fn queues() {
    check_file("queues.tmcrl");
}

#[test]
fn sets_and_tables() {
    check_file("tables.tmcrl");
}

#[test]
fn rules_that_are_no_plain_equations() {
    check_file("rules.tmcrl");
}

#[test]
fn other_sorts() {
    check_file("sorts.tmcrl");
}

#[test]
fn invariants_with_now_and_in_use() {
    check_file("invariants.tmcrl");
}

#[test]
fn queues_with_the_inside_hidden() {
    check_file("hidden_queues.tmcrl");
}

#[test]
fn silent_loops() {
    check_file("silent_loops.tmcrl");
}

#[test]
fn termination_and_lemmas_modulo_branching() {
    check_file("branching_lemmas.tmcrl");
}

#[test]
fn the_alternating_bit_protocol_needs_its_bit() {
    let protocol = include_str!("../../../specs/alternating_bit.tmcrl");
    let slips = [
        ("r6(b) . Sender(!b)", "r6(b) . Sender(b)"),
        ("s5(b) . Receiver(!b)", "s5(b) . Receiver(b)"),
        ("re3) . s5(!b)", "re3) . s5(b)"),
        ("choose . s3(d, b) + choose . se3", "choose . se3"),
    ];
    for (sound, slip) in slips {
        assert!(protocol.contains(sound));
        assert_eq!(
            claims(&protocol.replace(sound, slip))[0]["verdict"],
            "fails",
            "{slip}"
        );
    }
}

fn claims(text: &str) -> Vec<Value> {
    let report = parse(text).check(&CheckOptions::default()).unwrap();
    let json: Value = serde_json::from_str(&report.to_json()).unwrap();
    json["claims"].as_array().unwrap().clone()
}

#[test]
fn a_suggested_lemma_closes_the_claim_once_it_is_proved() {
    let claim = "equal same(q: List)USING: show(qrev(q, nil)) = show(rev(q))\n";
    let text = format!("{LISTS}act show: List\n{claim}");
    let open = claims(&text.replace("USING", "")).remove(0);
    assert_eq!(open["verdict"], "unknown");

    let general = "lemma general(p: List, q: List): qrev(p, q) == app(rev(p), q)\n";
    let suggested = open["suggestion"].as_str().unwrap();
    let suggested = suggested.replacen("):", ") using general:", 1);
    let pasted = text.replace("USING", " using same_lemma") + &suggested + general;
    assert!(
        claims(&pasted)
            .iter()
            .all(|claim| claim["verdict"] == "holds"),
        "{pasted}"
    );
}

#[test]
fn a_suggested_equation_closes_the_claim_once_it_is_strengthened() {
    let text = format!(
        "{LISTS}act put, get: D
proc One(q: List) = sum(x: D, put(x) . One(snoc(q, x))) + get(head(q)) . One(tail(q)) <| q != nil |> delta
     Two(f: List, r: List) = sum(x: D, put(x) . Two(f, cons(x, r)))
       + get(head(f)) . Two(tail(f), r) <| f != nil |> delta
       + get(head(rev(r))) . Two(tail(rev(r)), nil) <| f == nil && r != nil |> delta
equal same: One(nil) = Two(nil, nil)
"
    );
    let open = claims(&text).remove(0);
    let suggested = open["suggestion"]
        .as_str()
        .unwrap_or_else(|| panic!("{open:#}"));
    assert_eq!(claims(&format!("{text}{suggested}")).len(), 2);

    let equation = suggested.split("when").next().unwrap();
    let edited = format!("{equation} when q == app(f, rev(r))");
    let pasted = text.replace("equal same", "equal same using same_general") + &edited;
    assert!(
        claims(&pasted)
            .iter()
            .all(|claim| claim["verdict"] == "holds"),
        "{pasted}"
    );
}

#[test]
fn a_claim_is_an_instance_of_a_lemma_whose_sides_have_different_variables() {
    let text = "act a\nproc P(m: Nat) = a . P(m + 1)\n     Q(n: Nat) = a . Q(n + 1)\n\
                equal general(m: Nat, n: Nat): P(m) = Q(n) when 0 < n < m\n\
                equal instance using general: P(7) = Q(4)";
    assert_eq!(claims(text)[1]["derivation"][0]["rule"], "lemma general");
}

/// Files of the first release may have these words as names, also at the start of a line.
#[test]
fn the_new_words_are_still_names() {
    let old_files = [
        "act a\nlemma b: Bool\ninit lemma . b(true)",
        "act lemma\nproc P = lemma .\nlemma\nQ(n: Nat) = P\ninit Q(0)",
        "act a\nproc P = a . P\nlemma(n: Nat) = P\ninit lemma(1)",
        "param p, lemma, q: Bool\nassume p\nlemma q\nact a\ninit a",
        "act a\nequal using: a = a\nlemma using using: a = a\ninit a",
        "act a\nproc P(n: Nat) = a . P(n)\ninvariant i of P: n > n - 1\nusing of P: true\ninit P(0)",
        "param lemma: Bool = true\nact a\ninit a\nquery p: A[]\nlemma\nq: E<> lemma",
        "act a\nrefines b: Bool\ninit refines . b(true)",
        "act a\nproc P = a . P\nrefines(n: Nat) = P\ninit refines(1)",
        "act a, modulo, branching\nequal modulo: a = a\nequal e: modulo = modulo\nbranching: a = a\nrefines: a = a\ninit a",
        "act a\nequal e: a = a\nmodulo using e: a = a\nrefines using modulo: a = a\ninit a",
        "param now: Nat = 1\nact include\nproc P = include@3 . P\ninvariant i of P: now == 1\ninit P",
    ];
    for text in old_files {
        assert!(
            claims(text).iter().all(|claim| claim["verdict"] == "holds"),
            "{text}"
        );
    }
}

#[test]
fn a_lemma_starts_after_any_section() {
    let sections = [
        "act a",
        "act a: Nat",
        "sort S",
        "param p: Bool assume p",
        "act a init a;",
        "",
    ];
    for section in sections {
        for lemma in [
            "lemma l(n: Nat): n >= 0",
            "lemma l: 1 < 2",
            "lemma l: abs(1) == 1",
        ] {
            let text = format!("{section}\n  {lemma}\n");
            assert_eq!(claims(&text)[0]["verdict"], "holds", "{text}");
        }
    }
}

#[test]
fn using_and_modulo_come_in_either_order() {
    for head in ["using e modulo branching", "modulo branching using e"] {
        let text =
            format!("act a, b\nequal e: a + a = a\nequal f(n: Nat) {head}: a . tau . b = a . b");
        assert_eq!(claims(&text)[1]["verdict"], "holds", "{text}");
    }
}

#[test]
fn lists_without_a_map_that_joins_them_get_one() {
    let text = "sort D, List
func nil: -> List
     cons: D # List -> List
map head: List -> D
    tail: List -> List
    snoc: List # D -> List
var d, e: D
    l: List
rew head(cons(d, l)) = d
    tail(cons(d, l)) = l
    snoc(nil, e) = cons(e, nil)
    snoc(cons(d, l), e) = cons(d, snoc(l, e))
act get, put, s, r, c: D
comm s | r = c
proc Queue(q: List) = sum(x: D, get(x) . Queue(snoc(q, x))) + put(head(q)) . Queue(tail(q)) <| q != nil |> delta
equal chain modulo branching:
  hide({c}, encap({s, r}, rename({put -> s}, Queue(nil)) || rename({get -> r}, Queue(nil)))) = Queue(nil)";
    let claim = claims(text).remove(0);
    assert_eq!(claim["verdict"], "holds");
    assert!(
        claim["derivation"]
            .to_string()
            .contains("append(nil, l) = l"),
        "{claim:#}"
    );
}
