//! All that can be done with some bytes. The fuzzers call this, and the tests call it on what they found.
//! An error is a proper answer; a panic is not, and neither is output that does not read back.

use tmcrl::{
    CheckOptions, CompareOptions, ControllerOptions, Dialect, Equivalence, ExploreOptions, Format,
    GuardOptions, Limits, LineariseOptions, Objective, Operand, ReplayOptions, SimulateOptions,
    Specification, StateSpace, SupervisorOptions, Track, TrackOptions, Verdict,
};

const CROSSING: &str = include_str!("../../specs/crossing_rtdevs.tmcrl");
const NET: &str = include_str!("../../specs/krc.net");

/// `kind` is the extension of a format, or `aut`, `csv`, `toml`, `query` or `wish`.
pub fn exercise(kind: &str, bytes: &[u8]) {
    match Format::of(format!("input.{kind}")) {
        Some(format) => system(format, bytes),
        None if kind == "aut" => state_space(bytes),
        None if kind == "csv" => log(bytes),
        None if kind == "toml" => track(bytes),
        None if kind == "query" => query(&String::from_utf8_lossy(bytes)),
        None if kind == "wish" => wish(&String::from_utf8_lossy(bytes)),
        None => panic!("no reader takes `.{kind}`"),
    }
}

fn limits() -> Limits {
    let mut limits = Limits::default();
    (limits.states, limits.memory) = (Some(12), Some(64 << 20));
    limits
}

fn exploring() -> ExploreOptions {
    let mut options = ExploreOptions::default();
    (options.limits, options.graph) = (limits(), true);
    options
}

#[track_caller]
fn assert_reads(format: Format, text: &str) {
    if let Err(error) = Specification::read_as(format, "output", text.as_bytes(), &[]) {
        panic!("{error}\nin\n{text}");
    }
}

fn assert_well_formed(svg: Option<String>) {
    svg.iter()
        .for_each(|svg| _ = roxmltree::Document::parse(svg).unwrap());
}

fn system(format: Format, bytes: &[u8]) {
    let Ok(spec) = Specification::read_as(format, "input", bytes, &[]) else {
        return;
    };
    assert_reads(format, &spec.to_string());
    _ = spec.summary().to_string();
    assert_well_formed(spec.to_svg().ok());
    // One way for each input, since linearising takes most of the time.
    linearise(&spec, format, bytes.len() % 6);
    for &other in Format::ALL {
        spec.convert(other)
            .iter()
            .for_each(|text| assert_reads(other, text));
    }
    check(&spec, None);
    if spec
        .explore(&exploring())
        .inspect(|found| assert_well_formed(found.to_svg()))
        .is_ok()
    {
        check(&spec, Some("A[] !deadlock"));
        simulate(&spec);
    }
}

fn linearise(spec: &Specification, format: Format, way: usize) {
    let mut options = LineariseOptions::default();
    match way {
        0 => options.dialect = Dialect::Mcrl2,
        1 => options.dialect = Dialect::Latex,
        2 => options.explain = true,
        _ => {}
    }
    let Ok(linear) = spec.linearise(&options) else {
        return;
    };
    _ = linear.to_json();
    if options.dialect == Dialect::Tmcrl {
        assert_reads(format, linear.text());
    }
}

fn check(spec: &Specification, query: Option<&str>) {
    let mut options = CheckOptions::default();
    (options.limits, options.queries) = (limits(), Vec::from_iter(query.map(str::to_owned)));
    for claim in spec
        .check(&options)
        .iter()
        .flat_map(|report| report.claims())
    {
        _ = claim.to_text(true);
        assert_well_formed(claim.to_svg());
    }
}

/// A run of the system is never refused as a log of it.
fn simulate(spec: &Specification) {
    let mut options = SimulateOptions::default();
    options.steps = Some(6);
    let Ok(run) = spec.simulate(&options) else {
        return;
    };
    if let Some(verdict) = replay(spec, run.trace().to_csv().as_bytes()) {
        assert_ne!(verdict, Verdict::Fails, "{}", run.trace());
    }
}

fn replay(spec: &Specification, log: &[u8]) -> Option<Verdict> {
    let mut options = ReplayOptions::default();
    options.limits = limits();
    Some(spec.replay("log", log, &options).ok()?.claims()[0].verdict())
}

fn log(bytes: &[u8]) {
    replay(
        &Specification::parse("crossing.tmcrl", CROSSING, &[]).unwrap(),
        bytes,
    );
}

fn track(bytes: &[u8]) {
    let mut options = TrackOptions::default();
    options.limits.states = Some(500);
    if let Ok(track) = Track::read("input", bytes) {
        _ = track.run(None, &options).unwrap().to_json();
    }
}

fn query(text: &str) {
    for (name, system, parameter) in [
        ("crossing.tmcrl", CROSSING, "lower_max"),
        ("krc.net", NET, "T5.min"),
    ] {
        check(
            &Specification::parse(name, system, &[]).unwrap(),
            Some(text),
        );
        _ = Specification::parse(name, system, &[(parameter, text)]);
    }
}

/// What synthesis is asked for: a constraint, forbidden states, or a path.
fn wish(text: &str) {
    let net = Specification::parse("krc.net", NET, &[]).unwrap();
    let mut options = SupervisorOptions::default();
    (options.constraints, options.uncontrollable) = (vec![text.to_owned()], vec!["T2".to_owned()]);
    options.limits = limits();
    let supervised = net
        .synthesise_supervisor(&options)
        .and_then(|supervision| supervision.to_net(Format::Net));
    supervised
        .iter()
        .flatten()
        .for_each(|text| assert_reads(Format::Net, text));

    let mut options = GuardOptions::default();
    (options.forbid, options.controllable) = (text.to_owned(), vec!["T5".to_owned()]);
    options.limits.states = Some(200);
    if let Ok(Ok(Some(text))) = net
        .synthesise_guards(&options)
        .as_ref()
        .map(|guarding| guarding.to_tck())
    {
        assert_reads(Format::Tck, text);
    }

    let crossing = Specification::parse("crossing.tmcrl", CROSSING, &[]).unwrap();
    let mut options = ControllerOptions::default();
    options.limits.states = Some(200);
    for objective in [
        Objective::Path(text.to_owned()),
        Objective::Forbid(text.to_owned()),
    ] {
        let control = crossing.synthesise_controller("Plant", &objective, &options);
        control
            .iter()
            .filter_map(|control| control.closed_loop())
            .for_each(|text| assert_reads(Format::Tmcrl, text));
    }
}

/// A quotient is bisimilar to what it came from.
fn state_space(bytes: &[u8]) {
    let Ok(space) = StateSpace::read("input", bytes) else {
        return;
    };
    for equivalence in [Equivalence::Strong, Equivalence::Branching] {
        let mut reducing = ExploreOptions::default();
        let mut comparing = CompareOptions::default();
        (reducing.reduction, comparing.equivalence) = (Some(equivalence), equivalence);
        let quotient = space.explore(&reducing).unwrap();
        assert_well_formed(quotient.to_svg());
        let quotient = StateSpace::read("quotient", quotient.to_aut().unwrap().as_bytes()).unwrap();
        let report = tmcrl::compare(
            Operand::StateSpace(&space),
            Operand::StateSpace(&quotient),
            &comparing,
        );
        assert_eq!(report.unwrap().claims()[0].verdict(), Verdict::Holds);
    }
}
