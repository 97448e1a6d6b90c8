//! Process terms.

use super::data::{PLAIN, Precedence, application, breakable, expr, nested};
use super::{Doc, WIDTH, fill, render, text};
use crate::{Binding, Dialect, Expr, Merge, Name, Process, ProcessKind};

/// Loosest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Level {
    Choice,
    Conditional,
    Merge,
    Before,
    Sequence,
    Timed,
}

/// On one line.
pub fn process(process: &Process) -> String {
    render(&term(process, Dialect::Tmcrl).group(), usize::MAX / 2)
}

/// On as many lines as it needs.
pub fn process_lines(process: &Process) -> String {
    render(&term(process, Dialect::Tmcrl), WIDTH - 10)
}

/// On lines of at most this `width`, where it can be broken.
pub fn process_within(process: &Process, width: usize) -> String {
    render(&term(process, Dialect::Tmcrl), width)
}

/// With one summand on each line, for a place that leaves them this `width`. Each is laid out at
/// once, since a layout takes many times the memory of its text.
pub(super) fn summands(process: &Process, width: usize, dialect: Dialect) -> Doc {
    let parts = if let ProcessKind::Choice(parts) = &process.kind {
        parts
    } else {
        std::slice::from_ref(process)
    };
    let line = |(index, part): (usize, &Process)| {
        let sign = text(if index == 0 { "  " } else { "+ " });
        let summand = sign.append(at_level(part, Level::Conditional, dialect).nest(2));
        Doc::intersperse(render(&summand, width).lines().map(text), Doc::hardline())
    };
    Doc::intersperse(parts.iter().enumerate().map(line), Doc::hardline())
}

pub(super) fn term(process: &Process, dialect: Dialect) -> Doc {
    at_level(process, Level::Choice, dialect)
}

pub(super) fn bindings(bindings: &[Binding]) -> Vec<String> {
    bindings
        .iter()
        .map(|binding| format!("{}: {}", binding.name.value, binding.sort.value))
        .collect()
}

pub(super) fn names(names: &[Name], separator: &str) -> String {
    names
        .iter()
        .map(|name| name.value.as_str())
        .collect::<Vec<_>>()
        .join(separator)
}

/// Classic text gets brackets wherever the old toolset and its manual differ, or refuse a chain.
fn at_level(process: &Process, least: Level, dialect: Dialect) -> Doc {
    let is_classic = dialect == Dialect::Classic;
    let at_level = |part: &Process, least: Level| at_level(part, least, dialect);
    let chained = |level: Level| if is_classic { Level::Before } else { level };
    let infix = |parts: &[(&Process, Level)], symbol: &'static str| {
        let part = |(index, &(part, least)): (usize, &(&Process, Level))| match index {
            0 => at_level(part, least),
            _ => Doc::line()
                .append(symbol)
                .append(at_level(part, least))
                .group(),
        };
        Doc::concat(parts.iter().enumerate().map(part))
    };
    let binder =
        |head: String, body: &Process| text(head).append(term(body, dialect).nest(4)).append(")");
    let (doc, level) = match &process.kind {
        ProcessKind::Named(name, arguments) => (
            application(&name.value, arguments.iter().map(expr).collect()),
            Level::Timed,
        ),
        ProcessKind::Update(name, updates) if updates.is_empty() => {
            (text(format!("{}()", name.value)), Level::Timed)
        }
        ProcessKind::Update(name, updates) => {
            let update =
                |(formal, value): &(Name, Expr)| format!("{} = {}", formal.value, expr(value));
            (
                application(&name.value, updates.iter().map(update).collect()),
                Level::Timed,
            )
        }
        ProcessKind::At(p, time) => (
            at_level(p, Level::Timed)
                .append("@")
                .append(PLAIN.write(time, Precedence::Atom)),
            Level::Timed,
        ),
        ProcessKind::Sequence(parts) => (
            infix(
                &parts
                    .iter()
                    .map(|part| (part, Level::Timed))
                    .collect::<Vec<_>>(),
                ". ",
            )
            .nest(2),
            Level::Sequence,
        ),
        ProcessKind::Choice(parts) => (
            infix(
                &parts
                    .iter()
                    .map(|part| (part, Level::Conditional))
                    .collect::<Vec<_>>(),
                "+ ",
            ),
            Level::Choice,
        ),
        ProcessKind::Before(p, q) => {
            let first = if is_classic {
                Level::Sequence
            } else {
                Level::Before
            };
            (
                infix(&[(p, first), (q, Level::Sequence)], "<< "),
                Level::Before,
            )
        }
        ProcessKind::Merge(merge, p, q) => {
            let symbol = match merge {
                Merge::Full => "|| ",
                Merge::Left => "||_ ",
                Merge::Communication => "| ",
            };
            let is_chain = matches!(q.kind, ProcessKind::Merge(next, ..) if next == *merge && next != Merge::Left);
            let rest = if is_chain {
                Level::Merge
            } else {
                chained(Level::Merge)
            };
            (
                infix(&[(p, Level::Before), (q, rest)], symbol),
                Level::Merge,
            )
        }
        ProcessKind::Conditional(p, condition, q) => {
            let condition = if is_classic {
                nested(condition)
            } else {
                breakable(condition, Precedence::Implication)
            };
            let otherwise = at_level(q, chained(Level::Conditional));
            let rest = Doc::line()
                .append("<| ")
                .append(condition.nest(3))
                .append(" |> ")
                .append(otherwise);
            (
                at_level(p, chained(Level::Merge)).append(rest.group().nest(2)),
                Level::Conditional,
            )
        }
        ProcessKind::Sum(bound, p) if is_classic => {
            let heads = fill(
                bindings(bound)
                    .iter()
                    .map(|binding| text(format!("sum({binding},"))),
            );
            let body = heads
                .append(Doc::softline())
                .append(term(p, dialect))
                .nest(4);
            (body.append(")".repeat(bound.len())), Level::Timed)
        }
        ProcessKind::Encap(actions, p) | ProcessKind::Hide(actions, p)
            if is_classic && actions.is_empty() =>
        {
            return at_level(p, least);
        }
        ProcessKind::Rename(pairs, p) if is_classic && pairs.is_empty() => {
            return at_level(p, least);
        }
        ProcessKind::Sum(bound, p) => (
            binder(format!("sum({}, ", bindings(bound).join(", ")), p),
            Level::Timed,
        ),
        ProcessKind::Allow(allowed, p) => {
            let allowed = Vec::from_iter(allowed.iter().map(|names| multi_action(names)));
            (
                binder(format!("allow({{{}}}, ", allowed.join(", ")), p),
                Level::Timed,
            )
        }
        ProcessKind::Comm(rules, p) => {
            let rule = |(left, result): &(Vec<Name>, Name)| {
                format!("{} -> {}", multi_action(left), result.value)
            };
            let rules = Vec::from_iter(rules.iter().map(rule));
            (
                binder(format!("comm({{{}}}, ", rules.join(", ")), p),
                Level::Timed,
            )
        }
        ProcessKind::Par(index, range, p) => (
            binder(
                format!(
                    "par({}: {}..{}, ",
                    index.value,
                    expr(&range[0]),
                    expr(&range[1])
                ),
                p,
            ),
            Level::Timed,
        ),
        ProcessKind::Encap(actions, p) => (
            binder(format!("encap({{{}}}, ", names(actions, ", ")), p),
            Level::Timed,
        ),
        ProcessKind::Hide(actions, p) => (
            binder(format!("hide({{{}}}, ", names(actions, ", ")), p),
            Level::Timed,
        ),
        ProcessKind::Rename(pairs, p) => {
            let pairs: Vec<String> = pairs
                .iter()
                .map(|(from, to)| format!("{} -> {}", from.value, to.value))
                .collect();
            (
                binder(format!("rename({{{}}}, ", pairs.join(", ")), p),
                Level::Timed,
            )
        }
    };
    if level < least {
        text("(").append(doc.nest(1)).append(")")
    } else {
        doc
    }
}

fn multi_action(names: &[Name]) -> String {
    Vec::from_iter(names.iter().map(|name| name.value.as_str())).join(" | ")
}
