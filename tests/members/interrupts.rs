//! The algebra under a budget that runs out. Whenever that happens, the outcome is either the
//! exhaustion or the result of an undisturbed run, so no test here depends on how long work takes.

use std::rc::Rc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, mpsc};
use std::thread;
use std::time::Duration;

use tmcrl_algebra::{Error, Refusal, Request, Translation, linearise, prove};
use tmcrl_base::{Budget, Exhaustion, Verdict};
use tmcrl_front::equations::Source;
use tmcrl_front::equations::write::Quoter;
use tmcrl_oracle::load;
use tmcrl_process::Theory;
use tmcrl_process::linear::Structure;
use tmcrl_syntax::{Section, print};

const TIMED: &str = "
act put, take, pass, tick
act show: Nat
comm put | take = pass
proc Source(t: Time) = sum(u: Time, put@u . Source(u) <| t + 2 <= u && u <= t + 3 |> delta@0)
proc Sink(n: Nat, t: Time) =
    sum(u: Time, take@u . Sink(n + 1, u) <| n < 3 && t + 1 <= u |> delta@0)
    + sum(k: Nat, show(k)@(t + 1) . Sink(k, t + 1) <| k < n |> delta@0)
proc One(t: Time) = tick@(t + 1) . One(t + 1)
proc Two(t: Time) = tick@(t + 1) . tick@(t + 2) . Two(t + 2)
proc Late(t: Time) = tick@(t + 1) . tick@(t + 2) . tick@(t + 4) . Late(t + 4)
init encap({put, take}, Source(0) || Sink(0, 0))
equal unrolled(t: Time): One(t) = Two(t)
equal late(t: Time): One(t) = Late(t)
invariant small of Sink: n <= 3
";

/// Each process calls the next twice, so the last has 2³⁰ control states.
fn with_too_many_states() -> String {
    let levels = (0..30).map(|level| format!("proc P{level} = a . P{0} . P{0}\n", level + 1));
    format!(
        "act a\n{}proc P30 = a\ninit P0\nequal same: P0 = a . P1 . P1\n",
        String::from_iter(levels)
    )
}

/// Gives `work` a budget, and a function that has that interrupted `delay` after it is called.
fn interrupted<T>(delay: Duration, work: impl FnOnce(&Budget, &dyn Fn()) -> T) -> T {
    let flag = Arc::new(AtomicBool::new(false));
    let budget = Budget {
        interrupt: Some(flag.clone()),
        ..Budget::default()
    };
    let (start, started) = mpsc::channel();
    thread::spawn(move || {
        if started.recv().is_ok() {
            thread::sleep(delay);
            flag.store(true, Ordering::Relaxed);
        }
    });
    work(&budget, &|| start.send(()).unwrap())
}

/// Calls the function when the work in question begins, and describes its result.
type Work<'a> = &'a dyn Fn(&Budget, &dyn Fn()) -> Result<String, Error>;

/// Interrupts `work` ever later, until it ends first. Gives its result.
fn assert_all_or_nothing(work: Work<'_>) -> String {
    let expected = work(&Budget::default(), &|| ()).unwrap();

    let flag = Arc::new(AtomicBool::new(false));
    let budget = Budget {
        interrupt: Some(flag.clone()),
        ..Budget::default()
    };
    let at_once = work(&budget, &|| flag.store(true, Ordering::Relaxed));
    assert!(
        matches!(at_once, Err(Error::Exhausted(Exhaustion::Interrupt))),
        "{at_once:?}"
    );

    let mut delay = Duration::from_micros(50);
    loop {
        match interrupted(delay, work) {
            Err(Error::Exhausted(Exhaustion::Interrupt)) => delay += delay / 3,
            outcome => {
                assert_eq!(outcome.unwrap(), expected);
                return expected;
            }
        }
    }
}

fn theory(source: &Source, budget: &Budget) -> Rc<Theory> {
    Rc::new(Theory::new(source, budget).unwrap())
}

fn linear_form(source: &Source, budget: &Budget, begin: &dyn Fn()) -> Result<String, Error> {
    let theory = theory(source, budget);
    let request = Request {
        explain: true,
        ..Request::default()
    };
    begin();
    match linearise(&theory, &request, tmcrl_engine::reach::first_states) {
        Ok(result) => {
            let equation = Quoter::new(&theory, &result.generated).equation(&result.process);
            Ok(print::sections(&[Section::Equations(vec![equation])]))
        }
        Err(Refusal::Error(error)) => Err(error),
        Err(Refusal::Invariant(..)) => panic!("no invariant was given"),
    }
}

fn verdict(
    source: &Source,
    claim: usize,
    budget: &Budget,
    begin: &dyn Fn(),
) -> Result<String, Error> {
    begin();
    let word = match &prove(source, claim, budget)?.verdict {
        Verdict::Holds(_) => "holds",
        Verdict::Fails(_) => "fails",
        Verdict::Unknown(_) => "unknown",
    };
    Ok(word.to_owned())
}

#[test]
fn a_linear_form_does_not_depend_on_when_the_budget_ran_out() {
    let source = load(TIMED, &[]);
    assert_all_or_nothing(&|budget, begin| linear_form(&source, budget, begin));
}

#[test]
fn a_verdict_does_not_depend_on_when_the_budget_ran_out() {
    let source = load(TIMED, &[]);
    for (claim, expected) in ["holds", "fails", "holds"].into_iter().enumerate() {
        let found = assert_all_or_nothing(&|budget, begin| verdict(&source, claim, budget, begin));
        assert_eq!(found, expected);
    }
}

#[test]
fn a_model_does_not_depend_on_when_the_budget_ran_out() {
    let source = load(TIMED, &[]);
    for translate in [Translation::timed, Translation::untimed] {
        assert_all_or_nothing(&|budget, begin| {
            let theory = theory(&source, budget);
            begin();
            let model = translate(&theory, &[], Structure::Components)?.model()?;
            let rules = model
                .rules()
                .map(|rule| format!("{:?}", (&rule.test, &rule.guard, &rule.effect)));
            Ok(rules.collect())
        });
    }
}

/// Left alone, this work would go on until it met the limit on control states.
#[test]
fn an_interrupt_ends_long_work_and_is_given_as_the_reason() {
    let source = load(&with_too_many_states(), &[]);
    let works: [Work<'_>; 2] = [
        &|budget, begin| linear_form(&source, budget, begin),
        &|budget, begin| verdict(&source, 0, budget, begin),
    ];
    for work in works {
        let outcome = interrupted(Duration::from_millis(20), work);
        assert!(
            matches!(outcome, Err(Error::Exhausted(Exhaustion::Interrupt))),
            "{outcome:?}"
        );
    }
}
