//! Calls: unfolding them, and naming the linear form of a merge so that sequences can call it.

use egg::Id;
use tmcrl_process::Theory;
use tmcrl_process::linear::{Call, Check, EquationId, Head, LinearProcess, Next, Summand};
use tmcrl_term::logic::{Term, Var};

use super::add::add_summands;
use super::distribute::followed_by;
use crate::graph::{Body, Context, Equation, Equations, Forms, Graph, Unwatched};

/// Whether a chain of equations that only pass arguments on leads from `call` to a static one.
pub fn is_static(equations: &Equations, call: &Call) -> bool {
    let mut equation = call.equation;
    while let Body::Alias(calls) = &equations[equation].body
        && let [only] = calls.as_slice()
    {
        equation = only.equation;
    }
    matches!(equations[equation].body, Body::Static(_))
}

/// Whether the first steps of the equation are known.
pub fn is_ready(graph: &Graph, equation: EquationId) -> bool {
    match &graph.analysis.equations[equation].body {
        Body::Sequential(body) | Body::Static(body) => graph[*body].data.form.is_some(),
        Body::Alias(calls) => calls
            .first()
            .is_some_and(|first| is_ready(graph, first.equation)),
    }
}

/// The same sequence, starting with a call of a sequential equation, and that equation's body.
pub fn resolve(graph: &mut Graph, mut calls: Vec<Call>) -> Option<(Vec<Call>, Id)> {
    loop {
        let first = calls.first()?;
        let equation = first.equation;
        let binding = graph.analysis.equations.binding(first);
        let replacement = match graph.analysis.equations[equation].body.clone() {
            Body::Sequential(body) => return Some((calls, body)),
            Body::Alias(aliased) => aliased,
            Body::Static(body) => vec![solution(graph, equation, body)?],
        };
        calls.splice(
            ..1,
            replacement.iter().map(|call| call.substituted(&binding)),
        );
    }
}

/// Adds the linear form of a static equation as a sequential equation of its own.
pub fn solution(graph: &mut Graph, equation: EquationId, body: Id) -> Option<Call> {
    if let Some(known) = &graph.analysis.equations[equation].solution {
        return Some(known.clone());
    }
    let LinearProcess {
        mut header,
        mut summands,
    } = graph.linear_form(body)?;
    let Context {
        theory,
        equations,
        records,
        ..
    } = &mut graph.analysis;
    records.add_to(&mut header, equation, theory.variables());
    let stem = equations[equation].name.clone();
    let mut linear = Equation::new(
        equations.new_name(&stem),
        header.vars(),
        Body::Alias(Vec::new()),
    );
    linear.generated = header
        .parameters
        .iter()
        .filter(|parameter| parameter.is_generated)
        .map(|parameter| parameter.var.clone())
        .collect();
    let id = equations.push(linear);
    records.pass_on(equations, id, &header);
    let unchanged = Call {
        equation: id,
        arguments: header.vars().iter().map(Var::term).collect(),
        risk: None,
    };
    for summand in summands
        .iter_mut()
        .filter(|summand| matches!(summand.next, Next::Again(_)))
    {
        summand.next =
            Next::Calls(vec![unchanged.substituted(
                &summand.next.substitution(graph.analysis.theory.rewriter()),
            )]);
    }
    graph.analysis.equations[id].body = Body::Sequential(add_summands(graph, &summands)?);
    let call = Call {
        equation: id,
        arguments: header.initial(),
        risk: None,
    };
    graph.analysis.equations[equation].solution = Some(call.clone());
    Some(call)
}

/// `X(e) = p[e/x]` where `X(x) = p`.
pub fn unfold(graph: &mut Graph, call: &Call) -> Option<Id> {
    let (calls, body) = resolve(graph, vec![call.clone()])?;
    let binding = graph.analysis.equations.binding(&calls[0]);
    let notes = graph
        .analysis
        .records
        .notes_of(&graph.analysis.equations, call);
    let instance = |summand: &Summand| {
        let mut summand = followed_by(summand.substituted(&binding), &calls[1..]);
        if let (Head::Action(_), Next::Calls(following)) = (&summand.head, &mut summand.next) {
            following.splice(..0, notes.iter().cloned());
        }
        summand
    };
    let summands: Vec<Summand> = graph.head_form(body)?.iter().map(instance).collect();
    add_summands(graph, &summands)
}

/// The same for an equation whose body is a linear form, where only initial values depend on `x`.
pub fn instantiate(graph: &Graph, call: &Call) -> Option<LinearProcess> {
    let equation = &graph.analysis.equations[call.equation];
    let binding = graph.analysis.equations.binding(call);
    let mut process = match &equation.body {
        Body::Static(body) => graph.linear_form(*body)?,
        Body::Alias(calls) if calls.len() == 1 => instantiate(graph, &calls[0])?,
        _ => return None,
    };
    graph.analysis.records.add_to(
        &mut process.header,
        call.equation,
        graph.analysis.theory.variables(),
    );
    process.header.name = equation.name.clone();
    for parameter in process.header.parameters.iter_mut() {
        parameter.initial = binding.apply(&parameter.initial);
    }
    Some(process)
}

/// Adds a check of `violated`, with each variable read from the parameter that it initialises.
pub fn watch(
    theory: &Theory,
    process: &mut LinearProcess,
    violated: &Term,
    check: Check,
) -> Result<(), Unwatched> {
    let assigned = process.assigned();
    let mut reading = theory.rewriter().substitution([]);
    for var in violated.variables() {
        if theory.is_global(&var) {
            continue;
        }
        let parameters = process.header.parameters.iter();
        let receivers: Vec<&Var> = parameters
            .filter(|parameter| parameter.initial.as_var() == Some(&var))
            .map(|parameter| &parameter.var)
            .collect();
        let agree = receivers.len() == 1
            || receivers
                .iter()
                .all(|receiver| !assigned.contains(*receiver));
        // The condition was simplified knowing the variable's sort.
        let fits =
            |receiver: &Var| receiver.sort() == var.sort() || *var.sort() == receiver.term().sort();
        match receivers.first() {
            Some(receiver) if agree && fits(receiver) => reading.insert(var, receiver.term()),
            _ => return Err(Unwatched { check, var }),
        }
    }
    let mark = Summand::of(Head::Check(check)).guarded(&reading.apply(violated));
    process.summands.push(mark);
    Ok(())
}
