//! DEVS models on the oval, where `s1` is on from 2 to 3.

use std::collections::BTreeSet;

use tmcrl::Specification;
use tmcrl::Track;
use tmcrl::TrackOptions;

const OVAL: &str = include_str!("../../specs/oval.toml");

fn run(model: &str, seed: u64) -> Result<String, String> {
    let text = format!("sort Reading = on | off\nsort Way = straight | turning\n{model}\ninit C");
    let spec = Specification::parse("controller.tmcrl", &text, &[])
        .unwrap_or_else(|error| panic!("{error}"));
    let mut options = TrackOptions::default();
    options.until = Some("7".to_owned());
    options.seed = seed;
    let run = Track::read("oval", OVAL.as_bytes())
        .unwrap()
        .run(Some(&spec), &options);
    let run = run.map_err(|error| error.to_string())?;
    let events = run
        .events()
        .map(|event| format!("{} {}", event.time, event.action));
    if run.is_complete() {
        Ok(Vec::from_iter(events).join("; "))
    } else {
        Err(run.summary())
    }
}

fn atomic(members: &str) -> Result<String, String> {
    run(&format!("atomic C {{ {members} }}"), 0)
}

#[test]
fn a_command_takes_effect_at_the_instant_of_the_reading() {
    let model = "input s1: Reading output fast: Nat local n: Nat = 0
        state Idle { s1?on -> Stop }
        state Stop @ 0 { fast!0 -> Wait do n := n + 5 }
        state Wait @ 1/3 { fast!n -> Idle }";
    assert_eq!(
        atomic(model).unwrap(),
        "2 s1(on); 2 fast(0); 7/3 fast(5); 13/3 s1(off)"
    );
}

#[test]
fn keep_lets_the_time_run_on_and_an_overdue_state_acts_at_once() {
    let with = |transition: &str| {
        let model = format!(
            "input s1: Reading output slow: Nat
            state A @ 4 {{ slow!1 -> Done  s1?off -> {transition} }} state B @ 1 {{ slow!2 -> Done }} state Done"
        );
        atomic(&model).unwrap().replace("2 s1(on); 3 s1(off); ", "")
    };
    assert_eq!(
        [with("A keep"), with("A"), with("B keep"), with("B")],
        ["4 slow(1)", "7 slow(1)", "3 slow(2)", "4 slow(2)"]
    );
}

#[test]
fn the_seed_picks_times_within_the_interval_and_among_transitions() {
    let model =
        "atomic C { output slow: Nat state A @ [1/2, 1] { slow!1 -> B  slow!2 -> B } state B }";
    let firsts = BTreeSet::from_iter((0..20).map(|seed| {
        run(model, seed)
            .unwrap()
            .replace("; 2 s1(on); 3 s1(off)", "")
    }));
    let (times, actions): (Vec<_>, BTreeSet<_>) = firsts
        .iter()
        .filter_map(|first| first.split_once(' '))
        .unzip();
    assert!(
        times
            .iter()
            .all(|time| (0.5..=1.0).contains(&tmcrl_track::number(time).unwrap().to_f64()))
    );
    assert!(times.len() > 15 && actions.len() == 2);
    assert_eq!(run(model, 5), run(model, 5));
}

#[test]
fn drawing_again_after_keep_does_not_make_times_ever_longer() {
    let model = "atomic Tick { output t state A @ 1/1000 { t! -> A } }
        atomic Wait { input t output slow: Nat state A @ [0, 1/100] { slow!5 -> A  t? -> A keep } }
        coupled C { part tick: Tick, wait: Wait link by name }";
    let trace = run(model, 0).unwrap();
    assert!(trace.split("; ").count() > 1000 && trace.split("; ").all(|event| event.len() < 30));
}

const PARTS: &str =
    "atomic Eye { input s1: Reading output seen state A { s1?on -> B } state B @ 0 { seen! -> A } }
    atomic Hand { input seen output slow: Nat state A { seen? -> B } state B @ 2 { slow!3 -> A } }
    atomic Fake { output s1: Reading state A @ 1 { s1!on -> A } }";

#[test]
fn the_ports_of_a_coupled_model_are_followed_along_its_links() {
    let model = "coupled C { input s1: Reading output fast: Nat part eye: Eye, hand: Hand
        link s1 -> eye.s1, eye.seen -> hand.seen, hand.slow -> fast }";
    assert_eq!(
        run(&format!("{PARTS} {model}"), 0).unwrap(),
        "2 s1(on); 3 s1(off); 4 fast(3)"
    );
}

#[test]
fn the_track_replaces_the_parts_of_a_closed_system_that_stand_for_it() {
    let model = "coupled Plant { output s1: Reading part fake: Fake link by name }
        coupled C { part plant: Plant, eye: Eye, hand: Hand link by name }";
    assert_eq!(
        run(&format!("{PARTS} {model}"), 0).unwrap(),
        "2 s1(on); 3 s1(off); 4 slow(3)"
    );
    let model = "atomic Mock { output m: Reading state A }
        coupled C { part mock: Mock, eye: Eye, hand: Hand link mock.m -> eye.s1, eye.seen -> hand.seen }";
    assert!(
        run(&format!("{PARTS} {model}"), 0)
            .unwrap_err()
            .contains("another part sends to it")
    );
}

#[test]
fn a_controller_that_does_not_fit_or_goes_wrong_is_told_why() {
    for (members, cause) in [
        ("input s3: Reading state A", "the layout has no sensor `s3`"),
        (
            "output s1: Reading state A",
            "the layout has no actuator `s1`",
        ),
        ("output pionts: Way state A", "did you mean `points`?"),
        ("input s1 state A", "`s1` must carry a sort `on | off`"),
        (
            "input s1: Bool state A",
            "`s1` must carry a sort `on | off`",
        ),
        ("output fast: Way state A", "`fast` must carry `Nat`"),
        (
            "output points: Reading state A",
            "`points` must carry a sort `straight | turning`",
        ),
        ("state A", "no port for the layout"),
        (
            "output fast: Nat state A @ 1 { fast!15 -> A }",
            "at time 1, `fast` takes a level from 0 to 14, and not `15`",
        ),
        (
            "output fast: Nat local n: Nat = 0 state A @ 1 { fast!n when n < 2 -> A do n := n + 1 }",
            "at time 3, in the state `A`",
        ),
        (
            "output fast: Nat state A @ 0 { fast!1 -> A }",
            "lets no time pass",
        ),
        (
            "output fast: Nat local d: Time = 1 state A @ d { tau -> A do d := d / 1000000007 }",
            "more than 4096 bits",
        ),
        (
            "output fast: Nat local n: Nat = 2 state A @ 0 { tau -> A do n := n * n }",
            "`n` has outgrown",
        ),
    ] {
        let outcome = atomic(members);
        assert!(
            outcome.as_ref().is_err_and(|error| error.contains(cause)),
            "{members}: {outcome:?}"
        );
    }
    let open = run(
        "param d: Time\natomic C { output fast: Nat state A @ d { fast!1 -> A } }",
        0,
    );
    assert!(open.unwrap_err().contains("--set d=VALUE"));
}
