//! Calls: unfolding them, and naming the linear form of a merge so that sequences can call it.

use egg::Id;
use tmcrl_process::linear::{Call, Check, EquationId, Head, LinearProcess, Next, Summand};
use tmcrl_term::logic::{Substitution, Term, Var};

use super::distribute::followed_by;
use crate::graph::{Body, Equation, Forms, Graph, Tables};
use crate::records::{Records, notes_of};

pub fn binding(graph: &Graph, call: &Call) -> Substitution {
    Substitution::zip(
        &graph.analysis.equations[call.equation].formals,
        &call.arguments,
    )
}

/// The equation at the end of a chain that only passes arguments on.
fn destination(graph: &Graph, mut call: Call) -> Call {
    while let Body::Alias(calls) = &graph.analysis.equations[call.equation].body
        && let [only] = calls.as_slice()
    {
        call = only.substituted(&binding(graph, &call));
    }
    call
}

pub fn is_static(graph: &Graph, call: &Call) -> bool {
    matches!(
        graph.analysis.equations[destination(graph, call.clone()).equation].body,
        Body::Static(_)
    )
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
        let binding = binding(graph, first);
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
    graph.analysis.records.add_to(&mut header, equation);
    let stem = graph.analysis.equations[equation].name.clone();
    let mut linear = Equation::new(
        graph.analysis.new_process_name(&stem),
        header.vars(),
        Body::Alias(Vec::new()),
    );
    linear.generated = header
        .parameters
        .iter()
        .filter(|parameter| parameter.is_generated)
        .map(|parameter| parameter.var.clone())
        .collect();
    let id = graph.analysis.equations.push(linear);
    Records::pass_on(&mut graph.analysis, id, &header);
    let unchanged = Call {
        equation: id,
        arguments: header.vars().iter().map(Var::term).collect(),
        risk: None,
    };
    for summand in summands
        .iter_mut()
        .filter(|summand| matches!(summand.next, Next::Again(_)))
    {
        summand.next = Next::Calls(vec![unchanged.substituted(&summand.next.substitution())]);
    }
    graph.analysis.equations[id].body = Body::Sequential(graph.add_summands(&summands));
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
    let binding = binding(graph, &calls[0]);
    let notes = notes_of(&graph.analysis, call);
    let instance = |summand: &Summand| {
        let mut summand = followed_by(summand.substituted(&binding), &calls[1..]);
        if let (Head::Action(_), Next::Calls(following)) = (&summand.head, &mut summand.next) {
            following.splice(..0, notes.iter().cloned());
        }
        summand
    };
    let summands: Vec<Summand> = graph.head_form(body)?.iter().map(instance).collect();
    Some(graph.add_summands(&summands))
}

/// The same for an equation whose body is a linear form, where only initial values depend on `x`.
pub fn instantiate(graph: &Graph, call: &Call) -> Option<LinearProcess> {
    let equation = &graph.analysis.equations[call.equation];
    let binding = binding(graph, call);
    let mut process = match &equation.body {
        Body::Static(body) => graph.linear_form(*body)?,
        Body::Alias(calls) if calls.len() == 1 => instantiate(graph, &calls[0])?,
        _ => return None,
    };
    graph
        .analysis
        .records
        .add_to(&mut process.header, call.equation);
    process.header.name = equation.name.clone();
    process
        .header
        .parameters
        .iter_mut()
        .for_each(|parameter| parameter.initial = binding.apply(&parameter.initial));
    Some(process)
}

/// Adds a check of `violated`, with each variable read from the parameter that it initialises.
pub fn watch(
    mut process: LinearProcess,
    violated: &Term,
    check: Check,
    tables: &mut Tables,
) -> LinearProcess {
    let assigned = process.assigned();
    let mut reading = Substitution::default();
    let theory = tables.theory.clone();
    for var in violated
        .variables()
        .into_iter()
        .filter(|var| !theory.is_global(var))
    {
        let receivers = process
            .header
            .parameters
            .iter()
            .filter(|parameter| parameter.initial.as_var() == Some(&var));
        let receivers: Vec<&Var> = receivers.map(|parameter| &parameter.var).collect();
        let agree = receivers.len() == 1
            || receivers
                .iter()
                .all(|receiver| !assigned.contains(*receiver));
        // The condition was simplified knowing the variable's sort.
        let fits = |receiver: &&&Var| {
            receiver.sort() == var.sort() || var.sort() == &receiver.term().sort()
        };
        match receivers.first().filter(fits) {
            Some(receiver) if agree => reading.insert(var, receiver.term()),
            _ => {
                let reason = format!(
                    "`{}` is not handed as it is to one parameter of the same sort, so it has no value after a step",
                    var.name()
                );
                tables.unwatched.push((check, reason));
                return process;
            }
        }
    }
    process
        .summands
        .push(Summand::of(Head::Check(check)).guarded(&reading.apply(violated)));
    process
}
