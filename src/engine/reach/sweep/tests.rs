//! Sweeps of random models: against the search that takes one node at a time, on one thread against
//! several, and in one process against several.

use std::net::TcpListener;
use std::sync::Arc;

use tmcrl_base::Exhaustion;
use tmcrl_base::source::Sources;
use tmcrl_dice::{Dice, for_random_cases};
use tmcrl_model::Model;
use tmcrl_random_models::{Features, RandomModel, describe};
use tmcrl_term::logic::Prover;

use super::*;
use crate::reach::engine::precision_for;
use crate::reach::search::{Purpose, Search};
use crate::reach::{Cluster, Engine, Figures, Hosts, Precision, Predicate};

const MOST_STATES: u64 = 400;

struct Case {
    model: Model,
    goal: Option<Predicate>,
    precision: Precision,
}

/// The route, or that the limit was reached; and the states, transitions and discrete states.
type Found = (Result<Option<Route>, ()>, [u64; 3]);

impl Case {
    fn new(dice: &mut Dice) -> Self {
        let features = dice.pick(&[Features::Crowded, Features::Crowded, Features::Extended]);
        let random = RandomModel::new(dice, features);
        let question = random.question(dice);
        let mut model = random.model.clone();
        let mut goal = None;
        if dice.one_in(2) {
            let posed = model.pose(&question);
            posed
                .query
                .map(|term| goal = Some(Predicate::new(&mut model, &posed, term)));
        }
        let any = dice.pick(&[
            Precision::Simulation,
            Precision::Simulation,
            Precision::Exact,
        ]);
        let precision = goal
            .as_ref()
            .map_or(any, |goal| precision_for(&model, &[goal]));
        Self {
            model,
            goal,
            precision,
        }
    }

    fn run(
        &self,
        limits: Limits,
        work: impl Fn(&Space<'_, Zones<'_>>, &mut Watch<'_>) -> Result<Option<Route>, Abort>,
    ) -> Found {
        let prover = &Prover::default();
        let limits = limits.with_states(MOST_STATES);
        let predicates = &Vec::from_iter(&self.goal);
        let mut watch = Watch::new(&limits, prover);
        let engine = Engine {
            model: &self.model,
            prover,
            predicates,
            observer: None,
            precision: self.precision,
        };
        let route = engine
            .with_zones(&mut watch, work)
            .map_err(|stop| assert_eq!(stop, Stop::Exhausted(Exhaustion::States(MOST_STATES))));
        let Figures {
            states,
            transitions,
            discrete_states,
            ..
        } = watch.figures;
        (route, [states, transitions, discrete_states])
    }

    fn searched(&self) -> Found {
        self.run(Limits::default(), |space, watch| {
            let purpose = if self.goal.is_some() {
                Purpose::Shortest
            } else {
                Purpose::States
            };
            Search::new(space, purpose).find(watch, &mut |arrival, is_new| match &self.goal {
                Some(goal) if is_new => Ok(!space
                    .satisfying(goal, arrival.state.slots, arrival.state.set)?
                    .is_empty()),
                _ => Ok(false),
            })
        })
    }

    /// Every round is shared among the threads, however small it is.
    fn swept(&self, ramp: usize, limits: Limits) -> Found {
        self.run(limits, |space, watch| {
            let aim = self
                .goal
                .as_ref()
                .map_or(Aim::All, |goal| Aim::Nearest(goal));
            let mut sweep = Sweep::new(space, (aim, None), watch.limits())?;
            (sweep.ledger.ramp, sweep.worthwhile) = (ramp, Duration::ZERO);
            Ok(sweep.run(space, watch)?.unwrap().route)
        })
    }
}

fn threads(threads: usize) -> Limits {
    Limits {
        threads,
        ..Limits::default()
    }
}

#[test]
fn with_batches_of_one_a_sweep_is_the_search() {
    for_random_cases(150, |dice| {
        let case = Case::new(dice);
        let mut searched = case.searched();
        let mut swept = case.swept(usize::MAX, threads(1));
        // Where they stop within a node, they count its transitions differently.
        if searched.0 != Ok(None) {
            (searched.1[1], swept.1[1]) = (0, 0);
        }
        assert_eq!(swept, searched, "{}", describe(&case.model));
    });
}

#[test]
fn large_batches_keep_the_answer_and_threads_change_nothing() {
    let mut large = 0;
    let cases = for_random_cases(150, |dice| {
        let case = Case::new(dice);
        let searched = case.searched();
        let alone = case.swept(1, threads(1));
        assert_eq!(
            case.swept(1, threads(2 + dice.below(3))),
            alone,
            "{}",
            describe(&case.model)
        );
        large += u64::from(alone.1[0] > 30);
        match (&searched.0, &alone.0) {
            (Ok(None), Ok(None)) => {
                assert_eq!(searched.1[2], alone.1[2], "{}", describe(&case.model))
            }
            (Ok(a), Ok(b)) => {
                assert_eq!(
                    a.as_ref().map(Vec::len),
                    b.as_ref().map(Vec::len),
                    "{}",
                    describe(&case.model)
                )
            }
            _ => {}
        }
    });
    assert!(large > cases / 10, "only {large} of {cases} are large");
}

#[test]
fn three_processes_find_what_one_does() {
    let ports = [(); 3]
        .map(|()| TcpListener::bind("127.0.0.1:0").unwrap())
        .map(|own| own.local_addr().unwrap());
    let list = String::from_iter(ports.map(|address| format!("{address}\n")));
    let process = |index: usize| {
        let hosts =
            Hosts::read(&list, Sources::default().add("hosts", list.clone()), index).unwrap();
        let cluster = Arc::new(Cluster::join(&hosts, 0, Duration::from_secs(30), None).unwrap());
        let limits = Limits {
            cluster: Some(cluster.clone()),
            ..threads(index + 1)
        };
        let cases = (0..25).map(|seed| Case::new(&mut Dice::seeded(seed)));
        let found = Vec::from_iter(
            cases.map(|case| (case.swept(1, limits.clone()), case.swept(1, threads(1)))),
        );
        cluster.leave(None).unwrap();
        found
    };
    let all = std::thread::scope(|scope| {
        [0, 1, 2]
            .map(|index| scope.spawn(move || process(index)))
            .map(|own| own.join().unwrap())
    });
    for (seed, (together, alone)) in all.iter().flat_map(|own| own.iter().enumerate()) {
        assert_eq!(together, alone, "with seed {seed}");
    }
    assert!(
        all[0]
            .iter()
            .any(|(found, _)| matches!(&found.0, Ok(Some(route)) if route.len() > 2))
    );
}
