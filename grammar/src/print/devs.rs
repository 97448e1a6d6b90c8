//! DEVS models.

use super::data::{application, expr};
use super::process::bindings;
use super::section::{action, parameter};
use super::{Doc, WIDTH, render, text};
use crate::devs::{Advance, Direction, Link, Member, Model, Part, State, Transition, Trigger};

pub(super) fn model(model: &Model) -> Doc {
    let members = model
        .members
        .iter()
        .flat_map(|located| member(&located.value));
    head(model).append(block(members))
}

fn head(model: &Model) -> Doc {
    text(model.kind.keyword())
        .append(" ")
        .append(application(&model.name.value, bindings(&model.formals)))
}

/// What stands before the braces.
pub fn heading(model: &Model) -> String {
    render(&head(model), WIDTH)
}

fn block(lines: impl Iterator<Item = Doc>) -> Doc {
    let lines = Doc::concat(lines.map(|line| Doc::hardline().append(line)));
    text(" {")
        .append(lines.nest(2))
        .append(Doc::hardline())
        .append("}")
}

fn member(member: &Member) -> Vec<Doc> {
    let (keyword, declarations): (_, Vec<Doc>) = match member {
        Member::Ports(direction, ports) => {
            (direction.keyword(), ports.iter().map(action).collect())
        }
        Member::Locals(locals) => ("local", locals.iter().map(parameter).map(text).collect()),
        Member::State(declared) => ("state", vec![state(declared)]),
        Member::Parts(parts) => ("part", parts.iter().map(part).collect()),
        Member::Links(links) => ("link", links.iter().map(link).collect()),
    };
    declarations
        .into_iter()
        .map(|declaration| text(keyword).append(" ").append(declaration))
        .collect()
}

fn state(state: &State) -> Doc {
    let advance = state
        .advance
        .as_ref()
        .map(|located| format!(" {}", advance(&located.value)));
    text(&state.name.value)
        .append(advance)
        .append(match state.transitions.as_slice() {
            [] => text(" {}"),
            [only] => text(format!(" {{ {} }}", transition(only))),
            several => block(several.iter().map(transition).map(text)),
        })
}

pub fn advance(advance: &Advance) -> String {
    match advance {
        Advance::Exact(time) => format!("@ {}", expr(time)),
        Advance::Between(low, high) => format!("@ [{}, {}]", expr(low), expr(high)),
    }
}

fn transition(transition: &Transition) -> String {
    [
        cause(transition),
        vec![format!("-> {}", transition.target.value)],
        effect(transition),
    ]
    .concat()
    .join(" ")
}

/// What stands before the arrow.
pub fn cause(transition: &Transition) -> Vec<String> {
    let mut words = vec![match &transition.trigger.value {
        Trigger::Tau => "tau".to_owned(),
        Trigger::Message(direction, port, value) => {
            let mark = if *direction == Direction::Input {
                '?'
            } else {
                '!'
            };
            format!(
                "{}{mark}{}",
                port.value,
                value.as_ref().map(expr).unwrap_or_default()
            )
        }
    }];
    words.extend(
        transition
            .when
            .as_ref()
            .map(|when| format!("when {}", expr(when))),
    );
    words
}

/// What follows the target.
pub fn effect(transition: &Transition) -> Vec<String> {
    let mut words = Vec::from_iter(transition.keeps.then(|| "keep".to_owned()));
    let assignments = transition
        .assignments
        .iter()
        .map(|(local, value)| format!("{} := {}", local.value, expr(value)));
    words.extend(
        assignments
            .reduce(|all, next| format!("{all}, {next}"))
            .map(|all| format!("do {all}")),
    );
    words
}

fn part(part: &Part) -> Doc {
    text(&part.name.value)
        .append(": ")
        .append(applied_model(part))
}

fn applied_model(part: &Part) -> Doc {
    application(&part.model.value, part.arguments.iter().map(expr).collect())
}

/// The model of a part, with its arguments.
pub fn instance(part: &Part) -> String {
    render(&applied_model(part), WIDTH)
}

fn link(link: &Link) -> Doc {
    match link {
        Link::ByName(_) => text("by name"),
        Link::Between(from, to) => text(format!("{} -> {}", from.text(), to.text())),
    }
}
