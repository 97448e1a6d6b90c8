//! `synth params`: the papers' regions, regions that are not exact, and bad requests.

use serde_json::Value;

use crate::run::{Outcome, ROOT, line, piped, read, words};

#[track_caller]
fn exact(outcome: Outcome) -> String {
    let found = outcome.expect_code(0).json();
    assert_eq!(found["exact"], true);
    found["region"].as_str().unwrap().to_owned()
}

#[track_caller]
fn region(arguments: &str) -> String {
    exact(line(&format!("synth params {arguments} --json")))
}

fn on_text(text: &str, arguments: &str) -> Outcome {
    piped(&words(&format!("synth params - {arguments} --json")), text)
}

#[track_caller]
fn refusal(outcome: Outcome) -> String {
    outcome.expect_code(2).json()["errors"][0]["message"]
        .as_str()
        .unwrap()
        .to_owned()
}

#[test]
fn the_crossing_has_the_delays_that_the_paper_leaves_open() {
    assert_eq!(
        region("RT --free lower_max --claim safe"),
        "10 <= lower_max < 30"
    );
    assert_eq!(region("RT --free raise_max"), "9 <= raise_max < 90");
    assert_eq!(
        region("RT --free lower_min,lower_max"),
        "0 <= lower_min <= lower_max && lower_max < 30"
    );
}

#[test]
fn a_value_that_makes_a_query_divide_by_zero_is_in_no_region() {
    let region =
        |arguments: &str| exact(on_text("param d: Time, n: Int  act a  init a@d", arguments));
    assert_eq!(region("--free d -q 'A[] 6 / d > 2'"), "0 < d < 3");
    assert_eq!(region("--free d -q 'A[] 6 / d < 2'"), "d > 3");
    assert_eq!(
        region("--free n -q 'A[] 6 / (n - 1) < 2'"),
        "n <= 0 || n >= 5"
    );
    assert_eq!(
        region("--free d -q 'A[] d == 0 || 6 / d > 2'"),
        "0 <= d < 3"
    );
    assert_eq!(region("--free n -q 'A[] n == 0 || 10 / n > 100'"), "n == 0");
}

#[test]
fn a_value_that_reaches_a_divisor_through_a_variable_is_undecided() {
    let text = "param d: Real  act a: Real  proc P(x: Real) = a(x) . P(x)  init P(d)";
    for (query, region) in [("6 / x > 2", "0 < d < 3"), ("6 / x < 2", "d < 0 || d > 3")] {
        let found = on_text(text, &format!("-q 'A[] {query}'"))
            .expect_code(3)
            .json();
        assert_eq!(
            (&found["region"], &found["undecided"]),
            (&region.into(), &"d == 0".into())
        );
    }
    assert_eq!(
        exact(on_text(text, "-q 'A[] x == 0 || 6 / x > 2'")),
        "0 <= d < 3"
    );
}

#[test]
fn a_guard_that_comes_to_divide_by_zero_proves_no_value() {
    let text = "param d: Real  act a, c  proc P(x: Real) = a . P(0) + c . P(x) <| 6 / x > 2 |> delta  init P(d)";
    let found = on_text(text, "-q 'A[] !after(c)'").expect_code(3).json();
    assert_eq!(
        (&found["region"], &found["fails"]),
        (&"false".into(), &"0 < d < 3".into())
    );
}

#[test]
fn a_gate_that_rises_whole_cycles_later_is_safe_in_five_more_windows() {
    assert_eq!(
        region("RT --free raise_min,raise_max"),
        "raise_min <= raise_max && (raise_min >= 0 && raise_max < 90 || raise_min > 155 && raise_max < 230 \
         || raise_min > 310 && raise_max < 370 || raise_min > 465 && raise_max < 510 \
         || raise_min > 620 && raise_max < 650 || raise_min > 775 && raise_max < 790)"
    );
}

#[test]
fn the_net_has_the_waits_of_its_paper() {
    assert_eq!(
        region("specs/krc.net --free T5.min -q 'A[] !(P2 && (P4 || P7))'"),
        "T5.min > 4"
    );
    assert_eq!(
        region("specs/krc.net --free T5.min -q 'A[] !(P2 && P4)'"),
        "T5.min > 2"
    );
}

#[test]
fn process_equations_have_regions() {
    assert_eq!(
        region("specs/fischer.tmcrl --free k,wait --set n=2"),
        "0 <= k <= wait"
    );
    let bottle = "specs/bottle.tmcrl -q 'A[] !after(overflow)'";
    assert_eq!(region(bottle), "2 <= r <= 30/13 && m > 10");
    assert_eq!(region(&format!("{bottle} --free r")), "2 <= r <= 30/13");
    assert_eq!(region(&format!("{bottle} --free m --set r=2")), "m > 10");
    assert_eq!(
        region("specs/bottle.tmcrl --set m=20 -q 'E<> after(empty)'"),
        "2 <= r < 30/13"
    );
}

#[test]
fn a_value_that_is_set_need_not_suit_one_that_is_freed() {
    assert_eq!(
        region("RT --free lower_max --set lower_min=20"),
        "20 <= lower_max < 30"
    );
    let net = "tr a [1,2[ p -> q\ntr b [9,9] p -> r\npl p (1)";
    let found = on_text(net, "--format net --free a.max --set a.min=5 -q 'A[] !r'");
    assert_eq!(exact(found), "5 < a.max <= 9");
}

#[test]
fn an_empty_region_is_exit_1() {
    let found = line("synth params RT --free lower_max --set lower_min=30 --json")
        .expect_code(1)
        .json();
    assert_eq!(
        [&found["region"], &found["exact"]],
        [&Value::from("false"), &Value::from(true)]
    );
}

#[test]
fn several_claims_must_all_hold() {
    let late =
        "-q 'E<> train.TRAV && control.TD && after(M(exit))' -q 'E<> train.APPR && gate.DOWN'";
    assert_eq!(
        region(&format!("RT --free lower_max --claim safe {late}")),
        "10 <= lower_max < 30"
    );
    line("synth params RT --free lower_max --claim safe -q 'E<> train.INGA && gate.UP'")
        .expect_code(1);
}

const RACE: &str = "
    param early: Real = 1, late: Real = early + 2, slack: Time, speed: Real = 50
    assume slack <= 1
    atomic Runner(lead: Time) { state Go @ [lead, late + slack] { tau -> Done } state Done {} }
    atomic Bell { state Wait @ 500 / speed { tau -> Rung } state Rung {} }
    coupled Race { part runner: Runner(early - 1), bell: Bell }
    init Race
    query first: A[] !(runner.Go && bell.Rung)";

#[test]
fn dependent_parameters_follow_and_arguments_stay_admissible() {
    assert_eq!(
        exact(on_text(RACE, "--free early --set slack=0")),
        "1 <= early < 8"
    );
    assert_eq!(
        exact(on_text(RACE, "--free late --set slack=0 --set early=5")),
        "4 <= late < 10"
    );
    assert_eq!(
        exact(on_text(RACE, "--free speed --set slack=1")),
        "0 < speed < 125"
    );
}

#[test]
fn a_parameter_that_is_neither_free_nor_set_may_have_any_value() {
    let outcome = on_text(RACE, "--free early");
    assert!(
        outcome.json()["remarks"][0]
            .as_str()
            .unwrap()
            .contains("all admissible values of `slack`")
    );
    assert_eq!(exact(outcome), "1 <= early < 7");
    assert_eq!(exact(on_text(RACE, "")), "0 <= slack <= 1");
}

const COUNTER: &str = "
    param n: Nat = 3, twice: Bool = false
    act tick, done
    proc C(c: Nat) = tick . C(c + if(twice, 2, 1)) <| c < n |> done . delta
    init C(0)";

#[test]
fn parameters_of_data_have_regions() {
    assert_eq!(
        exact(on_text(COUNTER, "--free n -q 'A[] c <= 5'")),
        "0 <= n <= 5"
    );
    assert_eq!(
        exact(on_text(COUNTER, "--free n -q 'E<> c == 5'")),
        "n >= 5"
    );
    assert_eq!(
        exact(on_text(COUNTER, "--free twice -q 'A[] c <= n'")),
        "!twice"
    );
}

#[test]
fn a_search_that_is_cut_short_gives_only_what_it_has_proved() {
    let found = on_text(COUNTER, "--free n -q 'A[] c <= 50' --max-states 20")
        .expect_code(3)
        .json();
    assert_eq!(found["exact"], false);
    let proved: u32 = found["region"]
        .as_str()
        .unwrap()
        .strip_prefix("0 <= n <= ")
        .unwrap()
        .parse()
        .unwrap();
    assert!((5..20).contains(&proved), "{found}");
    assert_eq!(found["undecided"], format!("n >= {}", proved + 1));
    assert!(found["reason"].as_str().unwrap().contains("--max-states"));
}

#[test]
fn an_endless_search_gives_up_by_itself() {
    let found = on_text(COUNTER, "--free n -q 'A[] c <= n'")
        .expect_code(3)
        .json();
    assert!(
        found["region"].as_str().unwrap().starts_with("0 <= n <= "),
        "{found}"
    );
    let beats = "param p: Time
        act beat, hit
        proc Pulse(t: Time) = beat@(t + 2) . Pulse(t + 2) + hit@t . delta <| t == p |> delta@0
        init Pulse(0)";
    let found = on_text(beats, "-q 'E<> after(hit)'").expect_code(3).json();
    assert!(
        found["region"]
            .as_str()
            .unwrap()
            .starts_with("p == 0 || p == 2 || p == 4 || "),
        "{found}"
    );
}

#[test]
fn the_end_that_a_search_closes_in_on_is_decided() {
    let net = "pl p (1)\npl r (1)\ntr a [0,2] p -> p\ntr bad [1,1] r -> boom";
    let found = on_text(net, "--format net --free a.max -q 'A[] !boom'")
        .expect_code(3)
        .json();
    assert_eq!(found["region"], "a.max == 0");
    assert!(
        found["undecided"]
            .as_str()
            .unwrap()
            .starts_with("0 < a.max < "),
        "{found}"
    );
    assert!(
        !found["reason"].as_str().unwrap().contains("assume"),
        "{found}"
    );
}

#[test]
fn many_parameters_are_given_less_work() {
    // Transitions that are never enabled bring the budget down to what a test can afford.
    let idle =
        String::from_iter((7..=20).map(|number| format!("tr T{number} [0,1] P1 P2 -> P3\n")));
    let net = read(format!("{ROOT}/specs/krc.net")) + &idle;
    let free =
        Vec::from_iter((1..=20).map(|number| format!("T{number}.min,T{number}.max"))).join(",");
    let found = on_text(
        &net,
        &format!("--format net -q 'A[] !(P2 && P4)' --free {free}"),
    )
    .expect_code(3)
    .json();
    assert!(
        found["reason"]
            .as_str()
            .unwrap()
            .contains("so many symbolic parameters"),
        "{found}"
    );
    assert!(
        found["region"]
            .as_str()
            .unwrap()
            .contains("T3.max < T1.min"),
        "{found}"
    );
}

#[test]
fn time_that_is_up_at_once_proves_nothing() {
    let found = line("synth params RT --free lower_max --time-limit 0 --json")
        .expect_code(3)
        .json();
    assert_eq!(
        [&found["region"], &found["exact"]],
        [&Value::from("false"), &Value::from(false)]
    );
}

#[test]
fn lost_messages_count() {
    line("synth params RT --free lower_max --lose all").expect_code(1);
}

#[test]
fn bad_requests_are_refused_with_their_cause() {
    for (arguments, cause) in [
        ("RT --free lower_mux", "did you mean `lower_max`"),
        ("RT", "name the parameters"),
        ("RT --free lower_max --set lower_max=3", "both free and set"),
        (
            "RT --free lower_max --set raise_min=20",
            "break this assumption",
        ),
        (
            "RT --free lower_max --claim reopens",
            "no safety or reachability claim",
        ),
        (
            "RT --free lower_max -q 'A<> gate.DOWN'",
            "no safety or reachability claim",
        ),
        (
            "specs/bottle.tmcrl",
            "there is no safety or reachability claim",
        ),
        (
            "specs/fischer.tmcrl --free n",
            "the range of `par` must be known",
        ),
        ("specs/krc.net -q 'E<> P3'", "`T1.min`"),
        (
            "specs/krc.net -q 'E<> P3' --free T9.min",
            "no transition `T9`",
        ),
        (
            "specs/krc.net -q 'E<> P3' --free T5.min --untimed",
            "`--untimed`",
        ),
        ("specs/lift.tck -q 'E<> deadlock' --free x", "no parameters"),
    ] {
        let message = refusal(line(&format!("synth params {arguments} --json")));
        assert!(message.contains(cause), "{arguments}: {message}");
    }
}

/// A request is answered after `work`, unless the client has given up after `patience`.
const CLIENT: &str = "system:client
event:ask
event:answer
event:quit
clock:1:x
int:1:0:1000000:5:patience
int:1:1:9:3:work
int:1:0:3:0:asked
process:P
location:P:idle{initial:}
location:P:waiting{invariant: x <= work}
location:P:gone
edge:P:idle:waiting:ask{provided: asked < 3 : do: x = 0; asked = asked + 1}
edge:P:waiting:idle:answer{provided: x == work}
edge:P:waiting:gone:quit{provided: x >= patience}
";

fn on_automata(text: &str, arguments: &str) -> Outcome {
    on_text(text, &format!("--format tck {arguments}"))
}

#[test]
fn an_integer_that_no_edge_assigns_is_a_parameter_within_its_range() {
    let region = |arguments: &str| exact(on_automata(CLIENT, arguments));
    assert_eq!(
        region("--free patience -q 'A[] !P.gone'"),
        "4 <= patience <= 1000000"
    );
    assert_eq!(
        region("--free patience --set work=7 -q 'E<> P.gone'"),
        "0 <= patience <= 7"
    );
    assert_eq!(
        region("--free work -q 'A[] !P.gone && asked <= work'"),
        "3 <= work <= 4"
    );
}

#[test]
fn a_parameter_of_automata_may_stand_in_a_statement_or_a_quotient() {
    let halved = CLIENT.replace("x >= patience", "x >= 8 / work");
    assert_eq!(
        exact(on_automata(&halved, "--free work -q 'A[] !P.gone'")),
        "1 <= work <= 2"
    );
    let counted = CLIENT.replace("asked + 1", "asked + work");
    assert_eq!(
        exact(on_automata(&counted, "--free work -q 'E<> asked == 3'")),
        "work == 1 || work == 3"
    );
}

#[test]
fn values_that_polyhedra_leave_open_are_searched_one_by_one() {
    let beats = "system:s\nevent:beat\nevent:hit\nclock:1:x\nclock:1:y\nint:1:0:12:0:p\nprocess:P\n\
        location:P:on{initial: : invariant: x <= 5}\nlocation:P:hit\n\
        edge:P:on:on:beat{provided: x == 5 : do: x = 0}\nedge:P:on:hit:hit{provided: x == 0 && y == p}\n";
    let outcome = on_automata(beats, "--free p -q 'E<> P.hit' --max-states 2");
    assert_eq!(outcome.expect_code(3).json()["exact"], false);
    let enumerated = on_automata(beats, "--free p -q 'E<> P.hit' --max-states 6").expect_code(0);
    assert!(
        enumerated.stdout.contains("points one by one"),
        "{enumerated}"
    );
    assert_eq!(
        exact(on_automata(beats, "--free p -q 'E<> P.hit'")),
        "p == 0 || p == 5 || p == 10"
    );
}

#[test]
fn an_assigned_integer_is_refused_with_the_edge_that_assigns_it() {
    let refused =
        |arguments: &str| refusal(on_automata(CLIENT, &format!("{arguments} -q 'E<> P.gone'")));
    let assigned =
        "`asked` is no parameter, since the edge of `P` from `idle` to `waiting` assigns it";
    for arguments in ["--free asked", "--free work --set asked=1"] {
        let message = refused(arguments);
        assert!(message.starts_with(assigned), "{message}");
    }
    assert_eq!(
        refused("--free x"),
        "there is no parameter `x`; the parameters are `patience`, `work`"
    );
    assert_eq!(
        refused(""),
        "name the integers to solve for with `--free`; the parameters are `patience`, `work`"
    );
    assert_eq!(
        refused("--free patience --set work=10"),
        "`work` is a whole number from 1 to 9"
    );
}
