//! A specification that is built without any syntax, and the answers to it as data.

use std::rc::Rc;
use std::sync::Arc;

use tmcrl_algebra::{Request, linearise, prove};
use tmcrl_base::source::Span;
use tmcrl_base::{Budget, TableIndex};
use tmcrl_process::evidence::{Ability, Failure, Verdict};
use tmcrl_process::{
    Action, ActionId, Claim, ClaimKind, Expr, ExprKind, Process, ProcessKind, Sort, Spec, Theory,
};
use tmcrl_term::logic::Term;

fn process(kind: ProcessKind) -> Process {
    Process {
        kind,
        span: Span::default(),
    }
}

/// `a@time` for the index 0, and `b@time` for 1.
fn action_at(index: usize, time: i64) -> Process {
    let time = Expr {
        kind: ExprKind::Number(time.into()),
        arguments: Vec::new(),
        sort: Sort::Nat,
        span: Span::default(),
    };
    let action = process(ProcessKind::Action(ActionId::new(index), Vec::new()));
    process(ProcessKind::At(action.into(), time))
}

fn spec(init: Option<Process>) -> Arc<Spec> {
    let action = |name: &str| Action {
        name: name.to_owned(),
        domain: Vec::new(),
    };
    Arc::new(Spec {
        actions: ["a", "b"].into_iter().map(action).collect(),
        init,
        ..Spec::default()
    })
}

fn compare(left: Process, right: Process) -> Verdict {
    let claim = Claim {
        name: "claim".to_owned(),
        span: Span::default(),
        lemmas: Vec::new(),
        kind: ClaimKind::Equal {
            formals: Vec::new(),
            modulo: tmcrl_base::Equivalence::Strong,
            equations: vec![[left, right]],
            when: None,
        },
    };
    let mut spec = Arc::into_inner(spec(None)).expect("it is not shared");
    spec.claims.push(claim);
    let Ok(decided) = prove(&Arc::new(spec), 0, &Budget::default()) else {
        panic!("the claim is well formed");
    };
    decided.verdict.clone()
}

#[test]
fn an_action_in_the_past_is_not_in_the_linear_form() {
    let init = process(ProcessKind::Sequence(vec![
        action_at(0, 2),
        action_at(1, 1),
    ]));
    let theory = Rc::new(Theory::new(&spec(Some(init)), &Budget::default()).unwrap());
    let request = Request {
        explain: true,
        ..Request::default()
    };
    let Ok(result) = linearise(&theory, &request, tmcrl_engine::reach::first_states) else {
        panic!("the process has a linear form");
    };
    let actions = Vec::from_iter(
        result
            .process
            .actions()
            .filter_map(|summand| summand.name()?.as_single()),
    );
    assert_eq!(actions, [ActionId::new(0)]);
    assert!(result.is_source_timed);
    assert!(result.derivation.is_some_and(|steps| !steps.is_empty()));
}

#[test]
fn an_action_in_the_past_is_a_time_deadlock() {
    let late = |time| {
        process(ProcessKind::Sequence(vec![
            action_at(0, 2),
            action_at(1, time),
        ]))
    };
    assert!(matches!(compare(late(0), late(1)), Verdict::Holds(_)));
}

#[test]
fn a_witness_has_the_trace_and_the_unmatched_action() {
    let then = |index| {
        process(ProcessKind::Sequence(vec![
            action_at(0, 1),
            action_at(index, 2),
        ]))
    };
    let Verdict::Fails(witness) = compare(then(0), then(1)) else {
        panic!("the second actions differ");
    };
    let [first] = witness.trace.as_slice() else {
        panic!("the sides agree on one action");
    };
    assert_eq!(first.time, Term::number(1));
    let Failure::Unmatched {
        side,
        time,
        ability: Ability::ActAndTerminate(label),
        ..
    } = witness.failure
    else {
        panic!("one side terminates with an action that the other lacks");
    };
    assert_eq!(time, Term::number(2));
    assert_eq!(label.name.as_single(), Some(ActionId::new(side)));
}
