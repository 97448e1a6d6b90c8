//! Synthesis on random networks, against the game on their region graphs.

mod regions;

use std::collections::BTreeSet;

use tmcrl_base::source::{Sources, Span};
use tmcrl_base::{Budget, Exhaustion, Table, TableIndex};
use tmcrl_dice::{Dice, for_random_cases};
use tmcrl_engine::reach::{Limits, SearchMonitor, Stop, Unsupported, decide_game};
use tmcrl_front::automata;
use tmcrl_model::{
    ComponentId, LocationId, Model, Moves, Observed, Question, RealId, SlotId, Step,
};
use tmcrl_process::{Atom, Query};
use tmcrl_random_models::{Features, RandomModel, describe};
use tmcrl_term::logic::{Prover, Sort, Term};

use super::{Controlled, Outcome, Problem, Reason, synthesise};
use regions::{Graph, Point, Rules};

const CONTROLLABLE: &str = "a";

struct Case {
    model: Model,
    forbidden: Term,
    forbids_deadlock: bool,
}

impl Case {
    fn new(dice: &mut Dice, features: Features) -> Self {
        let mut model = RandomModel::new(dice, features).model.into_parts();
        // Most edges are the controller's, so that it often wins, and only just.
        for edge in model
            .edges
            .ids()
            .filter(|edge| edge.index() == 0 || dice.one_in(3))
        {
            for label in model.edges[edge].label.iter_mut() {
                label.action = CONTROLLABLE.to_owned();
            }
        }
        let component = ComponentId::new(dice.below(model.components.len()));
        let location = 1 + dice.below(model.components[component].locations.len() - 1);
        let place = model.is_at(component, LocationId::new(location));
        let clock = model.real_term(Some(RealId::new(dice.below(model.reals.len()))));
        let counter = model.slots[SlotId::new(0)].var.term();
        let limit = Term::number(dice.between(1, 3));
        let forbidden = match dice.below(8) {
            0 => place,
            1 => place.and(&counter.equals_number(&Term::number(dice.between(0, 2)))),
            2 => place.and(&model.rewriter.equals(&clock, &limit)),
            3 => model.rewriter.equals(&clock, &limit),
            4 => place.and(&clock.below(&limit)),
            5 => limit.below(&clock),
            _ => place.and(&limit.at_most(&clock)),
        };
        Self {
            model: model.build(),
            forbidden,
            forbids_deadlock: dice.one_in(5),
        }
    }

    fn question(&self) -> Question {
        let var = self.model.variables.declare("deadlock", Sort::Bool);
        let forbidden = self
            .forbidden
            .or(&var.term().and(&Term::truth(self.forbids_deadlock)));
        let deadlock = Observed {
            var,
            atom: Atom::Deadlock,
            arguments: Vec::new(),
            span: Span::default(),
        };
        Question::new(Query::Possibly(forbidden), vec![deadlock])
    }

    fn is_controllable(&self, step: &Step) -> bool {
        step.edges
            .iter()
            .flat_map(|&edge| &self.model.edges[edge].label)
            .any(|label| label.action == CONTROLLABLE)
    }

    fn synthesise(&self) -> Outcome {
        let problem = Problem {
            plant: &self.model,
            name: "random",
            observables: &Table::default(),
            actions: &[],
            question: &self.question(),
            controllable: &[CONTROLLABLE.to_owned()],
            priorities: &[],
            waiting_clock: &|_| None,
            spell: &|value| format!("{value:?}"),
        };
        let prover = Prover::default();
        let limits = Limits::default().with_states(2_000);
        synthesise(&problem, &prover, &mut SearchMonitor::new(&limits, &prover)).unwrap()
    }

    /// The regions and those that win, unless it matters whose deadline one is.
    fn naive(&self) -> Option<(Graph, Vec<bool>)> {
        let forbidden = self.model.clone().condition(&self.forbidden);
        let graph = Graph::new(&self.model, &forbidden, |step| self.is_controllable(step));
        let rules = |is_plant_eager| Rules {
            forbids_deadlock: self.forbids_deadlock,
            is_plant_eager,
        };
        let winning = graph.winning(rules(false));
        (winning == graph.winning(rules(true))).then_some((graph, winning))
    }

    fn context(&self) -> String {
        format!(
            "{}\nforbidden: {:?}",
            describe(&self.model),
            self.question().query
        )
    }
}

fn is_dispute(reason: &Reason) -> bool {
    matches!(
        reason,
        Reason::Stopped(Stop::Unsupported(Unsupported::DisputedDeadline(_)))
    )
}

#[test]
fn the_winner_is_that_of_the_region_game() {
    let mut won = 0;
    let mut lost = 0;
    let cases = for_random_cases(200, |dice| {
        let case = Case::new(dice, Features::Classic);
        let Some((graph, winning)) = case.naive() else {
            return;
        };
        let prover = Prover::default();
        let is_controllable = |step: &Step| case.is_controllable(step);
        let defeat = decide_game(
            &case.model,
            &case.question(),
            &is_controllable,
            &prover,
            &Limits::default(),
        )
        .unwrap();
        assert_eq!(
            defeat.is_none(),
            graph.initial.iter().all(|&index| winning[index]),
            "{}",
            case.context()
        );
        assert!(
            defeat.iter().all(|defeat| defeat.trace.is_some()),
            "{}\n{defeat:?}",
            case.context()
        );
        *(if defeat.is_none() {
            &mut won
        } else {
            &mut lost
        }) += 1;
    });
    assert!(
        won > cases / 4 && lost > cases / 10,
        "of {cases}, {won} are won and {lost} lost"
    );
}

/// Walks through the written automaton. At each point it must allow every move of the plant but
/// the controllable ones and the delays that lead to a lost region, and no other.
fn assert_most_permissive(controlled: &Controlled, graph: &Graph, winning: &[bool], context: &str) {
    let (model, scale) = controlled.read_back().unwrap();
    let flat = &controlled.strategy.automaton;
    assert_eq!(scale, 1);
    let moves = Moves::new(&model, &Budget::default());
    let location = |point: &Point| {
        model.components[ComponentId::new(0)]
            .location_id(&point.slots)
            .index()
    };
    let region = |point: &Point| {
        let of_plant = Point {
            slots: flat.locations[location(point)].slots.clone(),
            clocks: point.clocks.clone(),
        };
        graph
            .regions
            .get_index_of(&of_plant.region())
            .unwrap_or_else(|| panic!("the plant never reaches {of_plant:?}\n{context}"))
    };
    let targets = |source: Option<&Point>| {
        Vec::from_iter(Point::steps(source, &moves).into_iter().map(|step| step.1))
    };
    let mut waiting = targets(None);
    let mut seen = BTreeSet::new();
    assert_eq!(
        Vec::from_iter(waiting.iter().map(region)),
        graph.initial,
        "{context}"
    );
    while let Some(point) = waiting.pop() {
        if !seen.insert(point.region()) {
            continue;
        }
        let plant = &graph.regions[region(&point)];
        let later = point.later(&model);
        let after = targets(Some(&point));
        let safe = plant.controllable.iter().filter(|&&next| winning[next]);
        let allowed = BTreeSet::from_iter(safe.chain(&plant.uncontrollable).copied());
        assert!(winning[region(&point)], "{point:?} is lost\n{context}");
        assert_eq!(
            BTreeSet::from_iter(after.iter().map(region)),
            allowed,
            "steps from {point:?}\n{context}"
        );
        assert_eq!(
            later.as_ref().map(region),
            plant.later.filter(|&next| winning[next]),
            "delay from {point:?}\n{context}"
        );
        waiting.extend(after.into_iter().chain(later));
    }
}

#[test]
fn no_guard_or_deadline_can_be_loosened_safely() {
    let mut guarded = 0;
    let mut hurried = 0;
    let mut split = 0;
    let cases = for_random_cases(400, |dice| {
        let case = Case::new(dice, Features::Classic);
        let controlled = match case.synthesise() {
            Outcome::Holds(controlled) => controlled,
            Outcome::Fails(_) => return,
            Outcome::Unknown(reason) if is_dispute(&reason) && case.naive().is_none() => return,
            Outcome::Unknown(reason) => panic!("{reason:?}\n{}", case.context()),
        };
        let Some((graph, winning)) = case.naive() else {
            return;
        };
        let context = format!(
            "{}\n{}",
            case.context(),
            controlled.text.as_deref().unwrap_or_default()
        );
        assert_most_permissive(&controlled, &graph, &winning, &context);
        let flat = &controlled.strategy.automaton;
        let mut deadlines = flat
            .locations
            .iter()
            .filter_map(|location| location.deadline.as_ref());
        guarded += u64::from(!flat.guards.is_empty());
        hurried += u64::from(deadlines.clone().next().is_some());
        split += u64::from(deadlines.any(|deadline| deadline.condition.is_some()));
    });
    assert!(
        guarded > cases / 20 && hurried > cases / 20 && split > 0,
        "{guarded}, {hurried}, {split} of {cases}"
    );
}

#[test]
fn the_engine_confirms_guards_with_diagonals_copies_and_fractions() {
    let mut confirmed = 0;
    let cases = for_random_cases(300, |dice| {
        let case = Case::new(dice, Features::Extended);
        match case.synthesise() {
            Outcome::Holds(_) => confirmed += 1,
            Outcome::Fails(_)
            | Outcome::Unknown(Reason::Stopped(Stop::Exhausted(Exhaustion::States(_)))) => {}
            Outcome::Unknown(reason) => {
                assert!(is_dispute(&reason), "{reason:?}\n{}", case.context())
            }
        }
    });
    assert!(confirmed > cases / 3, "{confirmed} of {cases}");
}

#[test]
fn the_final_check_notices_a_deadline_that_is_too_late_or_too_early() {
    let text = "system:s\nevent:a\nevent:u\nclock:1:x\nprocess:P\nlocation:P:start{initial:}\nlocation:P:good\n\
        location:P:bad\nedge:P:start:good:a{provided: x >= 1}\nedge:P:start:bad:u{provided: x >= 3}\n";
    let model = automata::read(text, Sources::default().add("s.tck", String::new()))
        .unwrap()
        .lower();
    let case = Case {
        forbidden: model.is_at(ComponentId::new(0), LocationId::new(2)),
        model,
        forbids_deadlock: false,
    };
    let Outcome::Holds(mut controlled) = case.synthesise() else {
        panic!("`a` escapes in time")
    };
    let text = controlled.text.clone().unwrap();
    let prover = Prover::default();
    let limits = Limits::default();
    for (deadline, is_right) in [("x < 3", true), ("x <= 3", false), ("x < 1", false)] {
        controlled.text = Ok(text.replace("x < 3", deadline));
        assert_eq!(
            controlled
                .confirm(&prover, &mut SearchMonitor::new(&limits, &prover))
                .is_ok(),
            is_right,
            "{deadline}"
        );
    }
}
