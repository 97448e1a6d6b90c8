//! A written model, read again, has the same discrete states and the same timed runs.

use std::collections::BTreeSet;

use tmcrl_base::Verdict;
use tmcrl_base::number::Scalar;
use tmcrl_base::source::Diagnostic;
use tmcrl_dice::for_random_cases;
use tmcrl_engine::reach::Limits;
use tmcrl_front::automata::write;
use tmcrl_model::{Lifetime, Model, Overdue, Reads, Trace};
use tmcrl_oracle::{Features, random_automata};
use tmcrl_process::linear::Structure;

use crate::system::System;

const MAX_STATES: u64 = 1_000;

fn written(system: &System) -> Result<String, Diagnostic> {
    write(&system.model, "copy", &system.theory.spec).map(|written| written.text())
}

/// The values of the locations and integers that `original` has, in the states of `system`.
fn projected(system: &System, original: &Model) -> Option<BTreeSet<Vec<i32>>> {
    let plain = |name: &str| name.replace(|c: char| !c.is_alphanumeric(), "");
    let slots = Vec::from_iter(
        system
            .model
            .slots
            .values()
            .map(|slot| plain(slot.var.name())),
    );
    let lasting = original
        .slots
        .values()
        .filter(|slot| slot.lifetime == Lifetime::Lasting);
    let kept = Vec::from_iter(lasting.map(|slot| {
        slots
            .iter()
            .position(|name| *name == plain(slot.var.name()))
            .unwrap()
    }));
    Some(
        system
            .reachable(MAX_STATES)?
            .iter()
            .map(|state| kept.iter().map(|&index| state[index]).collect())
            .collect(),
    )
}

/// Leaves of each label its first word, which both models share.
fn with_bare_labels(system: &System) -> System {
    let mut model = system.model.to_parts();
    for id in model.edges.ids() {
        if let Some(label) = &mut model.edges[id].label {
            label
                .action
                .truncate(label.action.find('_').unwrap_or(label.action.len()));
            if label.action == "auxiliary" {
                label.action = "tau".to_owned();
            }
            label.owner = None;
            label.arguments.clear();
        }
    }
    System {
        model: model.build(),
        theory: system.theory.clone(),
    }
}

fn assert_runs_replay(from: &System, onto: &System, factor: &Scalar, text: &str) {
    for seed in 0..2 {
        let mut trace: Trace = from.run(seed, None, Some(8)).0;
        for event in &mut trace.events {
            event.time = event.time.scaled(factor);
            event.action.0.truncate(1);
        }
        trace
            .events
            .retain(|event| event.action.0.iter().any(|part| part.name != "tau"));
        trace.events.iter_mut().for_each(|event| event.lost.clear());
        let csv = from.csv(&trace);
        let outcome = onto.replay(&csv, &Limits::default().with_states(30));
        assert!(
            !matches!(outcome, Verdict::Fails(_)),
            "{outcome:?}\n{csv}\n{text}"
        );
    }
}

/// False if there are too many states to tell.
fn agrees(original: &System, text: &str, scale: i64) -> bool {
    let copy = System::of_automata(text);
    let (Some(ours), Some(theirs)) = (
        projected(original, &original.model),
        projected(&copy, &original.model),
    ) else {
        return false;
    };
    assert_eq!(ours, theirs, "{text}");
    let original = with_bare_labels(original);
    let copy = with_bare_labels(&copy);
    let scale = Scalar::from(scale);
    assert_runs_replay(&original, &copy, &scale, text);
    assert_runs_replay(&copy, &original, &scale.inverse(), text);
    true
}

fn assert_agrees(system: &System, scale: i64) -> String {
    let text = written(system).unwrap();
    assert!(agrees(system, &text, scale), "{text}");
    text
}

#[test]
fn random_automata_are_written_as_they_are() {
    let mut compared = 0;
    let cases = for_random_cases(25, |dice| {
        let features = Features {
            is_imperative: true,
            has_diagonals: dice.one_in(4),
            has_weak_guards: false,
        };
        let system = System::of_automata(&random_automata(dice, features));
        compared += u64::from(agrees(&system, &written(&system).unwrap(), 1));
    });
    assert!(compared * 4 > cases * 3, "{compared} of {cases}");
}

#[test]
fn every_semantics_is_encoded() {
    let mut compared = 0;
    let cases = for_random_cases(40, |dice| {
        let features = Features {
            is_imperative: false,
            has_diagonals: dice.one_in(4),
            has_weak_guards: true,
        };
        let mut system = System::of_automata(&random_automata(dice, features));
        let mut parts = system.model.into_parts();
        parts.reads = dice.pick(&[Reads::Source, Reads::Source, Reads::Latest]);
        parts.overdue = dice.pick(&[Overdue::Refused, Overdue::Stuck, Overdue::Hurried]);
        system.model = parts.build();
        let is_lossy = dice.one_in(4);
        system.model.lose(&|_| is_lossy);
        compared += u64::from(agrees(&system, &written(&system).unwrap(), 1));
    });
    assert!(compared * 4 > cases * 3, "{compared} of {cases}");
}

#[test]
fn the_crossings_keep_their_behaviour() {
    let timed = include_str!("../../../specs/crossing_rtdevs.tmcrl");
    assert!(assert_agrees(&System::of_spec(timed, &[]), 1).contains("labels: plant_gate_DOWN"));
    assert!(
        assert_agrees(&System::of_spec(timed, &[("lower_max", "29.9")]), 10).contains("<= 299")
    );
    let mut lossy = System::of_spec(include_str!("../../../specs/crossing_cdevs.tmcrl"), &[]);
    lossy.model.lose(&|_| true);
    assert_agrees(&lossy, 1);
}

#[test]
fn devs_with_values_and_a_kept_clock() {
    let text = "
        atomic Source {
          output put: Int
          local n: Int = -3, m: Int = 1
          state Run @ [1/2, 2] { put!n -> Run do n := m mod 3 - 4, m := min(n div 2, 2) }
        }
        atomic Sink {
          input put: Int
          output done
          local last: Int = 0
          state Idle { put?v when v < -2 -> Busy keep do last := v }
          state Busy @ [1, 1 - last] { done! -> Idle  put?v when v != last -> Busy keep do last := max(v, -3) }
        }
        coupled Both { part source: Source, sink: Sink  link by name }
        init Both";
    let text = assert_agrees(&System::of_spec(text, &[]), 2);
    assert!(text.contains("labels: source_Run"), "{text}");
    assert!(
        text.contains("source_n_old") && text.contains("sink_deadline"),
        "{text}"
    );
}

#[test]
fn process_equations_that_fit() {
    let product = |text, settings| System::with_structure(text, settings, Structure::Product);
    assert_agrees(
        &product(include_str!("../../../specs/fischer.tmcrl"), &[("n", "2")]),
        1,
    );
    let periodic = "act a, b  proc P(t: Time) = a@t . b@(t + 1/2) . P(t + 2)  init P(1)";
    assert_agrees(&product(periodic, &[]), 2);
    let untimed =
        "sort D = d | e  act put, get: D  proc B = sum(x: D, put(x) . get(x) . B)  init B";
    assert!(assert_agrees(&product(untimed, &[]), 1).contains("event:put_e"));
}

#[test]
fn names_are_made_legal_and_distinct() {
    let text = "
        atomic M { output sync  local end: Bool = false, end_: Bool = true
          state clock @ 1 { sync! -> x' do end := end_ }  state x' @ 1 { tau -> x_ }  state x_ }
        coupled C { part process: M } init C";
    let text = written(&System::of_spec(text, &[])).unwrap();
    assert_eq!(
        System::of_automata(&text).reachable(10).unwrap().len(),
        3,
        "{text}"
    );
    assert!(
        text.contains("edge:process_:clock_:x__2:sync_")
            && text.contains("edge:process_:x__2:x_:tau"),
        "{text}"
    );
}

#[test]
fn what_does_not_fit_is_refused_with_the_reason() {
    for (text, reason) in [
        (
            "param k: Time  act a  init a@k",
            "the parameter `k` has no value",
        ),
        ("act a  init a@ln(2)", "is no rational bound"),
        ("act a  init a@3000000000", "does not fit in 32 bits"),
        (
            "act a  proc P(t: Time, v: Real) = sum(u: Time, a@u . P(u, v / 2 + u - t) <| t <= u <= t + v |> delta@0)  init P(0, 1)",
            "`v`",
        ),
        (
            "sort S = a | b  map f: S -> Bool  rew f(a) = true  f(b) = false  act go: S
             proc P(s: S, t: Time) =
               sum(u: Time, go(s)@u . P(if(s == a, b, a), u) <| f(s) && u <= t + 2 |> delta@0)
             init P(a, 0)",
            "it needs rewrite rules",
        ),
    ] {
        let message = written(&System::of_spec(text, &[])).unwrap_err().message;
        assert!(message.contains(reason), "{message}");
    }
}
