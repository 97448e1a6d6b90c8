//! Logs against models.

use tmcrl_base::Verdict;
use tmcrl_dice::for_random_cases;
use tmcrl_engine::reach::Limits;
use tmcrl_oracle::{Features, random_automata};
use tmcrl_report::query::StatedVerdict;
use tmcrl_term::logic::Term;

use super::{EXACT_CROSSING, INTERVAL_CROSSING, LIFT, THERMOSTAT};
use crate::system::System;

fn spec(text: &str) -> System {
    System::of_spec(text, &[])
}

/// The rows are separated by blanks, and have a semicolon after the time.
fn replay(system: &System, rows: &str) -> StatedVerdict {
    system.replay(
        &format!("time;action;lost\n{}", rows.replace(' ', "\n")),
        &Limits::default(),
    )
}

fn failure(system: &System, rows: &str) -> String {
    match replay(system, rows) {
        Verdict::Fails(reason) => reason,
        other => panic!("{rows}: {other:?}"),
    }
}

#[test]
fn a_failure_names_the_row_and_what_was_possible() {
    let system = spec(EXACT_CROSSING);
    assert_eq!(
        replay(&system, "300;ap 303;dn 308;tau 320;in 350;ex"),
        Verdict::Holds(())
    );
    assert_eq!(
        failure(&system, "300;ap 304;dn"),
        "row 2 (line 3), `dn` at 304, cannot happen; possible there: `dn` at 303"
    );
    assert!(failure(&system, "300;ap 303;dn 305;in").ends_with("possible there: `in` at 320"));
    assert!(failure(&system, "300;ap 303;dn 307;tau").starts_with("row 3"));
    assert!(failure(&system, "300;AP").contains("the model has no such action"));
    assert!(failure(&system, "300;ap 299;dn").ends_with("the time is already 300"));
    assert!(failure(&spec(INTERVAL_CROSSING), "91;M(exit)").ends_with("`M(appr)` in [90, 95]"));
    assert!(failure(&spec("act a  init a@1"), "1;a 2;a").ends_with("no action is possible there"));
}

#[test]
fn a_lost_message_needs_a_lossy_port() {
    let mut system = spec(EXACT_CROSSING);
    let missed = "300;ap 320;in";
    assert!(failure(&system, missed).starts_with("row 2"));
    assert!(failure(&system, "300;ap;true").ends_with("without `--lose`"));
    system.model.lose(&|port| port == "ap");
    assert_eq!(replay(&system, missed), Verdict::Holds(()));
    assert!(failure(&system, "300;ap;false 320;in").starts_with("row 2"));
    assert!(failure(&system, "300;ap;true 303;dn").starts_with("row 2"));
}

#[test]
fn hidden_steps_happen_at_unknown_times() {
    let system = spec(
        "atomic M { output a, b
           state S @ [1, 3] { tau -> T  tau -> U }  state T @ [1, 2] { a! -> S }  state U @ 10 { b! -> S } }
         init M",
    );
    assert_eq!(replay(&system, "2;a 7;a 18.5;b 31.5;b"), Verdict::Holds(()));
    assert!(
        failure(&system, "2;a 7.01;a").ends_with("possible there: `a` in [4, 7]; `b` in [13, 15]")
    );
}

#[test]
fn a_later_row_can_settle_an_earlier_choice() {
    let system = spec(
        "act a, b: Real  init sum(v: Real, tau@1 . a(v + 1)@2 . b(2 * v)@3 <| 0 < v < 1 |> delta@0)",
    );
    assert_eq!(replay(&system, "2;a(1.25) 3;b(1/2)"), Verdict::Holds(()));
    assert!(failure(&system, "2;a(1.25) 3;b(1)").ends_with("`b(1/2)` at 3"));
    assert!(failure(&system, "2;a(2)").starts_with("row 1"));
}

#[test]
fn arguments_match_by_value() {
    let system = spec(
        "sort D = d | e  act a: D # Bool # Int  proc P = sum(x: D, k: Int, a(x, x == d, 2 * k) . P)  init P",
    );
    assert_eq!(
        replay(&system, "0;a(d,true,-4) 5;a(e,false,8.0)"),
        Verdict::Holds(())
    );
    for action in [
        "a(d,false,2)",
        "a(d,true,3)",
        "a(f,true,2)",
        "a(d,true)",
        "a(d,true,d)",
        "a",
    ] {
        assert!(failure(&system, &format!("0;{action}")).starts_with("row 1"));
    }
}

#[test]
fn a_synchronisation_is_named_whole_or_by_one_event() {
    let system = System::of_automata(LIFT);
    for call in ["Users@call|Cabin@call", "Cabin@call|Users@call", "call"] {
        assert_eq!(
            replay(&system, &format!("4;{call} 4;depart")),
            Verdict::Holds(())
        );
    }
    for call in [
        "Users@call",
        "Users@call|Users@call",
        "Users@call|Door@call",
    ] {
        assert!(failure(&system, &format!("4;{call}")).starts_with("row 1"));
    }
}

#[test]
fn each_logged_event_of_a_synchronisation_stands_for_one_of_its_own() {
    let process = |name: &str, event: &str| {
        format!("process:{name}\nlocation:{name}:l{{initial:}}\nedge:{name}:l:l:{event}\n")
    };
    let processes = process("P", "a") + &process("Q", "b") + &process("R", "b");
    let system = System::of_automata(&format!(
        "system:s\nevent:a\nevent:b\n{processes}sync:P@a:Q@b:R@b"
    ));
    for step in ["a|b|b", "b|Q@b|a", "b|R@b|P@a"] {
        assert_eq!(replay(&system, &format!("1;{step}")), Verdict::Holds(()));
    }
    for step in ["a|a|b", "P@a|a|b", "P@a|P@a|b"] {
        assert!(failure(&system, &format!("1;{step}")).starts_with("row 1"));
    }
}

#[test]
fn endless_hidden_steps_reach_the_bound_unless_they_are_logged() {
    let system = spec("act a: Int  proc P(n: Int) = tau . P(n + 1) + a(n) . P(n)  init P(0)");
    assert_eq!(replay(&system, "0;tau 1;tau 1;a(2)"), Verdict::Holds(()));
    let outcome = system.replay("time,action\n0,a(-1)", &Limits::default().with_states(50));
    assert!(
        matches!(&outcome, Verdict::Unknown(reason) if reason.contains("more than 50 states")),
        "{outcome:?}"
    );
}

#[test]
fn the_states_do_not_pile_up_along_a_long_log() {
    let system = System::of_automata(
        "system:s\nevent:a\nevent:tau\nclock:1:x\nclock:1:y\nprocess:P\nlocation:P:p{initial: : invariant: y <= 2}
         edge:P:p:p:a{do: x = 0}\nedge:P:p:p:a{provided: x > 2}\nedge:P:p:p:a\nedge:P:p:p:tau{provided: y >= 1 : do: y = 0}",
    );
    let csv = String::from_iter(
        ["time,action\n".to_owned()]
            .into_iter()
            .chain((1..200).map(|time| format!("{time},a\n"))),
    );
    assert_eq!(
        system.replay(&csv, &Limits::default().with_states(30)),
        Verdict::Holds(())
    );
}

#[test]
fn runs_of_the_examples_replay_until_one_event_is_moved() {
    let bottle = System::of_spec(
        include_str!("../../../specs/bottle.tmcrl"),
        &[("r", "30/13"), ("m", "20")],
    );
    let gate = spec(include_str!("../../../specs/gate.tmcrl"));
    let lift = System::of_automata(LIFT);
    for (system, is_punctual) in [
        (spec(EXACT_CROSSING), true),
        (spec(INTERVAL_CROSSING), true),
        (spec(THERMOSTAT), true),
        (bottle, true),
        (gate, false),
        (lift, false),
    ] {
        let mut trace = system.run(3, None, Some(25)).0;
        assert_eq!(
            (
                trace.events.len(),
                system.replay(&system.csv(&trace), &Limits::default())
            ),
            (25, Verdict::Holds(()))
        );
        trace.events.retain(|event| !event.action.is_tau());
        assert_eq!(
            system.replay(&system.csv(&trace), &Limits::default()),
            Verdict::Holds(())
        );
        trace.events[9].time = trace.events[9].time.plus(&Term::number(1_000));
        let outcome = system.replay(&system.csv(&trace), &Limits::default());
        let row = if is_punctual { "row 10 " } else { "row 1" };
        assert!(
            matches!(&outcome, Verdict::Fails(reason) if reason.starts_with(row)),
            "{outcome:?}"
        );
    }
}

#[test]
fn random_runs_replay_without_their_hidden_steps() {
    let mut held = 0;
    let cases = for_random_cases(50, |dice| {
        let features = Features {
            is_imperative: true,
            has_diagonals: dice.one_in(4),
            has_weak_guards: true,
        };
        let text = random_automata(dice, features);
        let system = System::of_automata(&text);
        let mut trace = system.run(dice.below(1_000) as u64, None, Some(12)).0;
        trace
            .events
            .retain(|event| event.action.0.iter().any(|part| part.name != "tau"));
        let outcome = system.replay(&system.csv(&trace), &Limits::default().with_states(40));
        assert!(
            !matches!(outcome, Verdict::Fails(_)),
            "{outcome:?}\n{}\n{text}",
            system.csv(&trace)
        );
        held += u64::from(outcome == Verdict::Holds(()));
    });
    assert!(held * 4 > cases * 3, "{held} of {cases}");
}

/// The oracle is the search, on the network joined with an automaton that performs the log.
#[test]
fn a_log_replays_just_if_the_search_can_follow_it() {
    let mut held = 0;
    let mut failed = 0;
    for_random_cases(60, |dice| {
        let features = Features {
            is_imperative: false,
            has_diagonals: dice.one_in(4),
            has_weak_guards: true,
        };
        // These edges make it likelier that a log can happen.
        let text =
            random_automata(dice, features) + "edge:P0:l0:l1:a\nedge:P0:l1:l0:a\nedge:P1:l0:l0:a\n";
        let mut system = System::of_automata(&text);
        let mut time = 0;
        let rows = Vec::from_iter((0..dice.between(1, 3)).map(|_| {
            time += dice.between(0, 2);
            time
        }));
        // Only the steps of `P0@a` are logged.
        let mut parts = system.model.into_parts();
        for id in parts.edges.ids() {
            parts.edges[id]
                .label
                .take_if(|label| label.owner.as_deref() != Some("P0") || label.action != "a");
        }
        system.model = parts.build();
        let mut joined = text.replace("sync:P0@a:P1@a", "")
            + "clock:1:now\nprocess:Log\nlocation:Log:r0{initial:}\n";
        for (row, time) in rows.iter().enumerate() {
            joined += &format!(
                "location:Log:r{0}\nedge:Log:r{row}:r{0}:a{{provided: now == {time}}}\n",
                row + 1
            );
        }
        let Some(states) = System::of_automata(&(joined + "sync:P0@a:P1@a:Log@a")).reachable(3_000)
        else {
            return;
        };
        let followed = states
            .iter()
            .map(|slots| slots[slots.len() - 1])
            .max()
            .unwrap();
        let csv = String::from_iter(rows.iter().map(|time| format!("{time},a\n")));
        match system.replay(
            &format!("time,action\n{csv}"),
            &Limits::default().with_states(40),
        ) {
            Verdict::Holds(()) => {
                assert_eq!(followed as usize, rows.len(), "{csv}\n{text}");
                held += 1;
            }
            Verdict::Fails(reason) => {
                assert!(
                    reason.starts_with(&format!("row {} ", followed + 1))
                        && (followed as usize) < rows.len(),
                    "{reason}\n{text}"
                );
                failed += 1;
            }
            Verdict::Unknown(_) => {}
        }
    });
    assert!(held > 5 && failed > 5, "{held} and {failed}");
}
