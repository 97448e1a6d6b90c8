//! Linear forms and derivations as JSON, with terms that a program can walk.

use std::fmt::Write;

use serde_json::{Map, Value, json};
use tmcrl_front::equations::write::walk::{
    NamedSource, NextTree, ProcessTree, SummandTree, TermTree,
};
use tmcrl_front::equations::write::{DerivationStep, Findings, Linearised};
use tmcrl_syntax::{Binding, print};

use crate::document;

/// `spec` is the text of `result`. Each summand and each step has one line, and is written as soon as
/// it is built, since the trees of a large linear form take many times the memory of its text.
pub fn json(result: &Linearised, spec: &str, warnings: Vec<Value>) -> String {
    let process = result.walker().tree();
    let mut head = json!({
        "spec": spec,
        "actions": result.counts.actions,
        "deadlocks": result.counts.deadlocks,
        "parameters": result.parameters,
        "invariant": result.invariant,
        "warnings": warnings,
    });
    add_header(&process, &mut head);
    let mut text = format!("{head:#}");
    text.truncate(text.len() - "\n}".len());
    append_list(&mut text, "formals", process.parameters.iter().map(formal));
    append_list(
        &mut text,
        "summands",
        process.summands.into_iter().map(summand),
    );
    if let Some(derivation) = &result.derivation {
        append_list(
            &mut text,
            "derivation",
            (1..).zip(&derivation.steps).map(step),
        );
    }
    text + "\n}"
}

fn append_list(text: &mut String, key: &str, items: impl Iterator<Item = Value>) {
    _ = write!(text, ",\n  \"{key}\": [");
    for (index, item) in items.enumerate() {
        _ = write!(text, "{}\n    {item}", if index == 0 { "" } else { "," });
    }
    text.push_str(if text.ends_with('[') { "]" } else { "\n  ]" });
}

/// `json!` would copy the values.
fn object<const N: usize>(fields: [(&str, Value); N]) -> Value {
    Map::from_iter(fields.map(|(key, value)| (key.to_owned(), value))).into()
}

fn tree(term: &TermTree) -> Value {
    match term {
        TermTree::Number(digits) => json!({ "number": digits }),
        TermTree::Variable(name) => name.as_str().into(),
        TermTree::Application(symbol, operands) => [symbol.as_str().into()]
            .into_iter()
            .chain(operands.iter().map(tree))
            .collect(),
    }
}

fn term(term: &TermTree) -> Value {
    object([
        ("text", print::expr(&term.syntax()).into()),
        ("tree", tree(term)),
    ])
}

fn optional(value: Option<&TermTree>) -> Value {
    value.map_or(Value::Null, term)
}

fn variable(binding: &Binding) -> Value {
    json!({ "name": binding.name.value, "sort": binding.sort.value })
}

fn formal((binding, initial): &(&Binding, TermTree)) -> Value {
    let mut formal = variable(binding);
    formal["initial"] = term(initial);
    formal
}

fn add_header(process: &ProcessTree<'_>, fields: &mut Value) {
    fields["name"] = process.name.into();
    fields["precondition"] = term(&process.precondition);
    fields["untimed"] = process.is_untimed.into();
    fields["limit"] = process.limit.into();
}

fn summand(summand: SummandTree<'_>) -> Value {
    let source = |source: &NamedSource| {
        let mut object = json!({ "component": *source.component, "summand": source.summand });
        if source.only_idles {
            object["idles"] = true.into();
        }
        object
    };
    let next = match &summand.next {
        None => Value::Null,
        Some(NextTree::Termination) => json!({ "kind": "termination" }),
        Some(NextTree::Deadlock(time)) => object([
            ("kind", "deadlock".into()),
            ("time", optional(time.as_ref())),
        ]),
        Some(NextTree::Call(updates)) => {
            let updates = updates
                .iter()
                .map(|(formal, value)| ((*formal).to_owned(), term(value)));
            object([
                ("kind", "call".into()),
                ("updates", Map::from_iter(updates).into()),
            ])
        }
    };
    object([
        ("number", summand.label.number.into()),
        ("origin", summand.label.origin.iter().map(source).collect()),
        (
            "variables",
            summand.variables.iter().map(variable).collect(),
        ),
        ("action", summand.action.into()),
        ("arguments", summand.arguments.iter().map(term).collect()),
        ("time", optional(summand.time.as_ref())),
        ("condition", term(&summand.condition)),
        ("next", next),
    ])
}

fn step((number, step): (usize, &DerivationStep)) -> Value {
    let mut object = json!({
        "number": number,
        "rule": step.rule,
        "process": step.subject,
        "before": print::process_lines(&step.before),
        "after": print::process_lines(&step.after),
        "details": document::text(&step.body).trim_end(),
    });
    if let Some(counts) = step.counts[1] {
        object["actions"] = counts.actions.into();
        object["deadlocks"] = counts.deadlocks.into();
    }
    add_findings(&step.findings, &mut object);
    if let Some(process) = &step.process {
        let process = process.walker().tree();
        let equation = &mut object["equation"];
        add_header(&process, equation);
        equation["formals"] = process.parameters.iter().map(formal).collect();
        equation["summands"] = process.summands.into_iter().map(summand).collect();
    }
    object
}

fn add_findings(findings: &Findings, step: &mut Value) {
    if let Some(invariant) = &findings.invariant {
        step["invariant"] = term(invariant);
    }
    let dead = findings.dead.iter().map(|dead| {
        json!({ "summand": dead.summand, "needs": term(&dead.needs), "fact": optional(dead.fact.as_ref()) })
    });
    let absorbed = findings.absorbed.iter().map(|absorbed| {
        json!({ "summand": absorbed.summand, "by": absorbed.by, "where": term(&absorbed.place) })
    });
    let determined = findings.determined.iter().map(|found| {
        json!({ "parameter": found.parameter, "value": term(&found.value), "where": term(&found.place) })
    });
    let lists = [
        ("dead", Vec::from_iter(dead)),
        ("absorbed", absorbed.collect()),
        ("determined", determined.collect()),
    ];
    for (key, list) in lists.into_iter().filter(|(_, list)| !list.is_empty()) {
        step[key] = list.into();
    }
}
