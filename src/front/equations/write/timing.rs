//! A query reads a specification as timed if `init` can reach an `@`. Equal processes may differ in
//! that, so a linear form is written to be read as its source is.

use tmcrl_base::source::Diagnostic;
use tmcrl_syntax::{
    Binding, Equation, Expr, ExprKind, Process, ProcessKind, Section, first_timing, name,
};

use super::Quoter;

fn delta() -> Process {
    Process::named("delta", Vec::new())
}

fn bodies(sections: &mut [Section]) -> impl Iterator<Item = &mut Process> {
    let equations = sections.iter_mut().filter_map(|section| match section {
        Section::Equations(equations) => Some(equations),
        _ => None,
    });
    equations.flatten().map(|equation| &mut equation.body)
}

/// Adds `delta@0`, the unit of `+`, to a linear form that has no `@`.
pub fn keep_timed(sections: &mut [Section]) {
    if first_timing(sections).is_some() {
        return;
    }
    for body in bodies(sections) {
        let mut summands = match &body.kind {
            ProcessKind::Choice(summands) => summands.clone(),
            _ => vec![body.clone()],
        };
        summands.push(delta().at(ExprKind::Number("0".to_owned()).into()));
        *body = ProcessKind::Choice(summands).into();
    }
}

/// Writes `delta@0` without its `@`: as a call with a negative argument where the source `may_refuse`
/// one, and else as `delta`, since every state can then idle for ever. The error is a warning that
/// other times are left.
pub fn keep_untimed(
    sections: &mut Vec<Section>,
    quoter: &Quoter<'_>,
    may_refuse: bool,
) -> Result<(), Diagnostic> {
    if first_timing(sections).is_none() {
        return Ok(());
    }
    let refuser = quoter.generated.unused_name("Refused");
    let minus_one = ExprKind::Negative(Box::new(ExprKind::Number("1".to_owned()).into()));
    let replacement = if may_refuse {
        Process::named(&refuser, vec![Expr::from(minus_one)])
    } else {
        delta()
    };
    let mut untimed = sections.clone();
    for body in bodies(&mut untimed) {
        replace_nothing(body, &replacement);
    }
    if first_timing(&untimed).is_some() {
        let message = "the source is untimed, but its linear form needs `@` to say that a negative argument stops time";
        return Err(Diagnostic::warning(None, message).help(
            "a query then lets it wait for ever where the source must act; ask with `--untimed`, unless the query is about `timelock`",
        ));
    }
    if may_refuse {
        let formals = vec![Binding {
            name: name(quoter.theory.data.unused_name("natural")),
            sort: name("Nat"),
        }];
        let equation = Equation {
            name: name(refuser),
            formals,
            body: delta(),
        };
        untimed.insert(untimed.len() - 1, Section::Equations(vec![equation]));
    }
    *sections = untimed;
    Ok(())
}

fn replace_nothing(process: &mut Process, replacement: &Process) {
    let is_nothing = matches!(&process.kind, ProcessKind::At(p, time)
        if matches!(&p.kind, ProcessKind::Named(action, _) if action.value == "delta")
            && matches!(&time.kind, ExprKind::Number(digits) if digits == "0"));
    if is_nothing {
        *process = replacement.clone();
    } else {
        for operand in process.operands_mut() {
            replace_nothing(operand, replacement);
        }
    }
}
