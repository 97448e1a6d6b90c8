//! What only a caller of the library sees.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use tmcrl::{
    CheckOptions, Choice, CompareOptions, Error, ExploreOptions, Limits, Losses, Progress,
    ReplayOptions, SimulateOptions, Specification, Verdict,
};

use crate::run::ROOT;

fn crossing() -> Specification {
    Specification::load(format!("{ROOT}/specs/crossing_cdevs.tmcrl"), &[]).unwrap()
}

#[test]
fn results_can_cross_threads() {
    fn is_shareable<T: Send + Sync>(_: &T) {}
    let spec = crossing();
    is_shareable(&spec);
    is_shareable(&spec.check(&CheckOptions::default()));
    let found = std::thread::spawn(move || spec.explore(&ExploreOptions::default()))
        .join()
        .unwrap()
        .unwrap();
    assert_eq!(
        (
            found.figures().discrete_states,
            found.stopped(),
            found.to_aut()
        ),
        (7, None, None)
    );
}

#[test]
fn a_claim_gives_its_critical_ports_and_a_trace_that_replays() {
    let spec = crossing();
    let mut options = CheckOptions::default();
    (options.claims, options.critical) = (vec!["cars_pass".into()], true);
    let report = spec.check(&options).unwrap();
    let claim = &report.claims()[0];
    let mut lossy = ReplayOptions::default();
    assert_eq!(
        (claim.verdict(), claim.critical()),
        (Verdict::Fails, Some(vec!["in", "ex", "up"]))
    );
    let trace = claim.trace().unwrap();
    assert!(
        trace
            .loops_from()
            .is_some_and(|first| first < trace.events().len()),
        "{trace}"
    );
    lossy.variant.losses = Losses::Ports(vec!["in".into()]);
    assert_eq!(
        spec.replay("trace", trace.to_csv().as_bytes(), &lossy)
            .unwrap()
            .claims()[0]
            .verdict(),
        Verdict::Holds
    );
}

#[test]
fn stepping_shows_what_each_offer_changes() {
    let mut seen = Vec::new();
    let simulation = crossing().step(&SimulateOptions::default(), |situation| {
        seen.push(situation.offers[0].clone());
        if situation.time == "303" {
            Choice::Stop
        } else {
            Choice::Take(0, None)
        }
    });
    assert_eq!(
        simulation.unwrap().trace().to_csv(),
        "time,action\n300,ap\n303,dn\n"
    );
    assert_eq!(
        (seen[2].time.as_str(), &seen[2].changes),
        ("at 308", &vec![("gate".into(), "Closed".into())])
    );
}

#[test]
fn a_search_can_be_followed_and_interrupted() {
    let endless = "atomic C { local n: Int = 0 state S @ 1 { tau -> S do n := n + 1 } } init C";
    let flag = Arc::new(AtomicBool::new(false));
    let mut options = ExploreOptions::default();
    options.limits.memory = Some(1 << 30);
    options.limits.interrupt = Some(flag.clone());
    options.limits.progress = Some(Progress::new(move |so_far| {
        flag.store(so_far.states > 0, Ordering::Relaxed)
    }));
    let found = Specification::parse("endless", endless, &[])
        .unwrap()
        .explore(&options)
        .unwrap();
    assert!(
        found.stopped().unwrap().contains("interrupted") && found.figures().states > 0,
        "{found:?}"
    );
}

/// Its linear form has 2^17 control states, which takes far longer than the limits below allow.
fn long_to_linearise() -> Specification {
    let doubling = |n| format!("P{n}(x: Nat) = P{0}(x) . P{0}(x + 1)\n", n - 1);
    let equations = String::from_iter((1..=17).map(doubling));
    let text = format!(
        "act a: Nat proc P0(x: Nat) = a(x) {equations} init P17(0)
        equal unfolded: P17(0) = P16(0) . P16(1)"
    );
    Specification::parse("doubling.tmcrl", &text, &[]).unwrap()
}

/// `call` gives the reason why it has no answer.
#[track_caller]
fn assert_time_limit_ends_all_work(call: impl FnOnce(Limits) -> Option<String>) {
    let flag = Arc::<AtomicBool>::default();
    let mut limits = Limits::default();
    limits.time = Some(Duration::from_millis(50));
    limits.interrupt = Some(flag.clone());
    let reason = call(limits).expect("the time is too short for an answer");
    assert!(reason.contains("time limit"), "{reason}");
    // Every copy of the call's budget holds the flag, so work that still ran would hold it too.
    assert_eq!(Arc::strong_count(&flag), 1);
}

#[test]
fn no_work_goes_on_after_a_proof_has_run_out_of_time() {
    let spec = long_to_linearise();
    assert_time_limit_ends_all_work(|limits| {
        let mut options = CheckOptions::default();
        options.limits = limits;
        let report = spec.check(&options).unwrap();
        assert_eq!(report.claims()[0].verdict(), Verdict::Unknown);
        report.claims()[0].reason().map(str::to_owned)
    });
}

#[test]
fn a_time_limit_ends_the_linearisation_that_a_search_or_a_run_needs() {
    let spec = long_to_linearise();
    assert_time_limit_ends_all_work(|limits| {
        let mut options = ExploreOptions::default();
        options.limits = limits;
        spec.explore(&options).unwrap().stopped().map(str::to_owned)
    });
    assert_time_limit_ends_all_work(|limits| {
        let mut options = CompareOptions::default();
        options.limits = limits;
        let report = tmcrl::compare(&spec, &spec, &options).unwrap();
        report.claims()[0].reason().map(str::to_owned)
    });
    assert_time_limit_ends_all_work(|limits| {
        let mut options = SimulateOptions::default();
        options.limits = limits;
        let run = spec.simulate(&options).unwrap();
        assert!(run.trace().events().is_empty());
        (!run.is_complete()).then(|| run.summary())
    });
}

#[test]
fn an_error_in_a_timed_comparison_is_shown_in_the_file_that_has_it() {
    let left = Specification::parse(
        "left.tmcrl",
        "param k: Time assume k > 2 act a init a@k",
        &[],
    );
    let right = Specification::parse(
        "right.tmcrl",
        "param k: Time\nassume k < 1 act a init a@k",
        &[],
    );
    let outcome = tmcrl::compare(&left.unwrap(), &right.unwrap(), &CompareOptions::default());
    let Err(Error::Input(messages)) = outcome else {
        panic!("the assumptions contradict each other: {outcome:?}");
    };
    assert!(
        messages[0].to_string().contains("right.tmcrl:2"),
        "{}",
        messages[0]
    );
}
