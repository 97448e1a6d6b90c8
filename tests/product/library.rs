//! What only a caller of the library sees.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use tmcrl::{
    CheckOptions, Choice, ExploreOptions, Losses, Progress, ReplayOptions, SimulateOptions,
    Specification, Verdict,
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
