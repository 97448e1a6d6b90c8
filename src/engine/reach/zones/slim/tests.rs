//! Every set of instructions that this processor has, at both widths, against the scalar `Zones`.

use std::ops::ControlFlow;

use tmcrl_dice::{Dice, for_random_cases};
use tmcrl_model::{Condition, Model, Pace};
use tmcrl_random_models::{Features, RandomModel, describe};
use tmcrl_term::logic::{Prover, Sort, Term};

use super::*;
use crate::reach::domain::Domain;
use crate::reach::search::{Purpose, Search};
use crate::reach::space::{Move, Moving, Space, State, Waiting};
use crate::reach::store::{NodeId, Shelves};
use crate::reach::{Engine, Limits, Watch};

fn levels() -> Vec<Level> {
    let best = Level::new();
    let mut levels = vec![Level::baseline(), best];
    #[cfg(target_arch = "x86_64")]
    levels.extend(
        [
            best.as_sse4_2().map(Level::Sse4_2),
            best.as_avx2().map(Level::Avx2),
        ]
        .into_iter()
        .flatten(),
    );
    levels
}

/// What leads on from a state: the slots of each successor, and its zone.
type Successors = Vec<(Vec<Value>, Vec<Entry>)>;

#[derive(Default)]
struct Counts {
    at_once: u64,
    irregular: u64,
    inclusions: u64,
}

fn slim_successors(
    space: &Space<'_, Zones<'_>>,
    slim: Slim<'_>,
    source: &State<'_, Zones<'_>>,
    counts: &mut Counts,
) -> Successors {
    let timetable = Timetable::new(slim, space.stepper, source.slots.len());
    let mut found = Vec::new();
    let mut before = Outlook::default();
    let mut shape = Shape::default();
    let mut packed = Vec::new();
    let mut set = slim.origin();
    timetable.revise(&mut before, source.slots, None).unwrap();
    slim.pack(
        &slim.slimmed(source.set).unwrap(),
        &before,
        &mut shape,
        &mut packed,
    );
    slim.unpack(&packed, &before, &mut shape, &mut set);
    assert_eq!(slim.whole(&set), source.set);
    let state = State {
        slots: source.slots,
        set: &set,
        is_stuck: source.is_stuck,
    };
    let outcome = space
        .over(slim)
        .each_move(Some(&state), &mut Moving::default(), |own| {
            let mut outlook = Outlook::default();
            outlook.copy_from(&before);
            timetable.revise(&mut outlook, &own.step.target, own.step.changed())?;
            match slim.settle(
                own.set,
                &outlook,
                Settling::new(space.model.overdue, space.precision),
            )? {
                Settled::Done => {
                    counts.at_once += 1;
                    found.push((own.step.target.clone(), slim.whole(own.set)));
                }
                Settled::Refused => {}
                Settled::Irregular => {
                    counts.irregular += 1;
                    let own = Move {
                        set: &mut slim.whole(own.set),
                        step: own.step,
                        step_number: 0,
                        case: own.case,
                    };
                    _ = space.arrivals(own, &mut Waiting::default(), &mut |arrival| {
                        found.push((arrival.state.slots.to_vec(), arrival.state.set.to_vec()));
                        Ok(ControlFlow::Continue(()))
                    })?;
                }
            }
            Ok(ControlFlow::Continue(()))
        });
    outcome.map(|_| found).unwrap()
}

/// Of states with the same slots.
fn compare_packed(
    space: &Space<'_, Zones<'_>>,
    slim: Slim<'_>,
    [a, b]: [&State<'_, Zones<'_>>; 2],
    counts: &mut Counts,
) {
    let mut outlook = Outlook::default();
    let mut stacks = Stacks::new(slim);
    Timetable::new(slim, space.stepper, a.slots.len())
        .revise(&mut outlook, a.slots, None)
        .unwrap();
    let [own, mut other] = [a, b].map(|state| {
        let mut packed = Vec::new();
        slim.pack(
            &slim.slimmed(state.set).unwrap(),
            &outlook,
            &mut Shape::default(),
            &mut packed,
        );
        packed
    });
    let shelf = stacks.put(&own).unwrap();
    let includes = space.domain.includes(a.set, b.set);
    assert_eq!(stacks.includes(shelf, &other), includes);
    assert_eq!(
        stacks.is_within(shelf, &other),
        space.domain.includes(b.set, a.set)
    );
    assert!(
        !includes
            || stacks
                .signature(&own)
                .may_include(&stacks.signature(&other))
    );
    let twin = stacks.put(&other).unwrap();
    assert_eq!(twin == shelf, a.set == b.set);
    stacks.release(twin);
    *other.as_flattened_mut().last_mut().unwrap() ^= 1;
    stacks.put(&other).unwrap();
    assert_eq!(stacks.get(shelf), own, "a shelf stays while a node has it");
    counts.inclusions += u64::from(includes && a.set != b.set);
}

fn compare(model: &Model, dice: &mut Dice, counts: &mut Counts) {
    let prover = &Prover::new(Term::truth(true), None);
    let limits = Limits::default().with_states(12);
    let precision = dice.pick(&[
        Precision::Simulation,
        Precision::Simulation,
        Precision::Bisimulation,
        Precision::Exact,
    ]);
    let engine = Engine {
        model,
        prover,
        predicates: &[],
        observer: None,
        precision,
    };
    let counts = std::cell::RefCell::new(counts);
    let outcome = engine.with_zones(&mut Watch::new(&limits, prover), |space, watch| {
        let mut search = Search::new(space, Purpose::Graph);
        if let Err(stop @ Abort::Restart(Restart::BoundExceeded(_))) =
            search.find(watch, &mut |_, _| Ok(false))
        {
            return Err(stop);
        }
        let states =
            Vec::from_iter((0..search.store.len()).filter_map(|at| search.copy(NodeId::new(at))));
        for source in states.iter().map(|own| own.state()) {
            let mut expected = Vec::new();
            _ = space.successors(Some(&source), &mut Default::default(), &mut |arrival| {
                expected.push((arrival.state.slots.to_vec(), arrival.state.set.to_vec()));
                Ok(ControlFlow::Continue(()))
            })?;
            for (level, width) in levels()
                .into_iter()
                .flat_map(|level| [(level, Width::Narrow), (level, Width::Wide)])
            {
                let slim = Slim {
                    level,
                    ..Slim::new(space.domain, width)
                };
                let counts = &mut **counts.borrow_mut();
                let found = slim_successors(space, slim, &source, counts);
                assert_eq!(
                    found,
                    expected,
                    "{level:?} {width:?} from {:?} in\n{}",
                    source.set,
                    describe(model)
                );
                for other in states.iter().filter(|other| other.slots == source.slots) {
                    compare_packed(space, slim, [&source, &other.state()], counts);
                }
            }
        }
        Ok(())
    });
    outcome.unwrap();
}

#[test]
fn vectors_give_the_matrices_of_the_scalar_code() {
    let mut counts = Counts::default();
    let cases = for_random_cases(200, |dice| {
        let features = dice.pick(&[Features::Classic, Features::Crowded, Features::Extended]);
        let spacing = dice.below(40);
        // Idle clocks put the others in different blocks, and now and then beyond the first word of bits.
        let model = RandomModel::spaced(
            dice,
            features,
            [24, 5, 3].get(spacing / 2).copied().unwrap_or(0),
        )
        .model;
        compare(&model, dice, &mut counts);
    });
    let Counts {
        at_once,
        irregular,
        inclusions,
    } = counts;
    assert!(
        at_once > 10 * cases && irregular > cases && inclusions > cases / 10,
        "{at_once} {irregular} {inclusions}"
    );
}

#[test]
fn what_does_not_fit_sixteen_bits_is_reported() {
    let mut model = Model::default();
    ["x", "y"].into_iter().for_each(|name| {
        _ = model.add_real(tmcrl_term::logic::Var::new(name, Sort::Time), Pace::Clock)
    });
    let watched: [&Condition; 0] = [];
    let lu_bounds = crate::reach::lu_bounds::LuBounds::new(
        &model,
        &watched,
        None,
        Precision::Full,
        crate::reach::lu_bounds::Reliance::Unchecked,
    );
    for (level, width) in levels()
        .into_iter()
        .flat_map(|level| [(level, Width::Narrow), (level, Width::Wide)])
    {
        let slim = Slim {
            level,
            ..Slim::new(Zones::new(&model, &lu_bounds), width)
        };
        // Each bound fits, but `x <= y + 5000` and `y <= 5000` give one that does not.
        let mut set = slim
            .slimmed(&[
                ZERO, ZERO, ZERO, INFINITE, ZERO, 10_001, INFINITE, INFINITE, ZERO,
            ])
            .unwrap();
        let bound = Bound::Difference(slim.zones.difference(crate::reach::dbm::Face {
            plus: 2,
            minus: 0,
            entry: 10_001,
        }));
        let outcome = slim
            .restrict(&mut set, &[bound], &[])
            .map(|_| slim.whole(&set)[3]);
        assert_eq!(
            outcome,
            if width == Width::Narrow {
                Err(Abort::Restart(Restart::Overflow))
            } else {
                Ok(20_001)
            }
        );
    }
}
