//! Prints which parameters each summand of a linear form reads and writes, and which summands of the
//! source never act. It shows how a tool walks a linear process and its derivation.
//!
//! `cargo run --example dependencies specs/gate.tmcrl`

#![expect(clippy::print_stdout, clippy::print_stderr, reason = "it is a command")]

use std::process::ExitCode;

use tmcrl::{Error, LinearProcess, LineariseOptions, Next, Reason, Specification, Summand};

fn main() -> ExitCode {
    let Some(path) = std::env::args().nth(1) else {
        eprintln!("usage: dependencies FILE");
        return ExitCode::from(2);
    };
    match report(&path) {
        Ok(text) => {
            print!("{text}");
            ExitCode::SUCCESS
        }
        Err(error) => {
            eprintln!("{error}");
            ExitCode::from(2)
        }
    }
}

fn report(path: &str) -> Result<String, Error> {
    let mut options = LineariseOptions::default();
    options.explain = true;
    let linear = Specification::load(path, &[])?.linearise(&options)?;
    let mut text = matrix(&linear.process());

    // A dead summand is in the process that the step before has left.
    let mut summands = Vec::<Summand>::new();
    for step in linear.steps() {
        for reason in &step.reasons {
            if let Reason::Dead {
                summand: number,
                needs,
                ..
            } = reason
                && let Some(dead) = summands.iter().find(|summand| summand.number == *number)
            {
                text += &format!(
                    "never {} [{}]: it needs {needs}\n",
                    dead.action,
                    origin(dead)
                );
            }
        }
        if let Some(process) = step.process {
            summands = process.summands;
        }
    }
    Ok(text)
}

/// A row for each summand, and a column for each parameter.
fn matrix(process: &LinearProcess) -> String {
    let names = Vec::from_iter(
        process
            .parameters
            .iter()
            .map(|(parameter, _)| &parameter.name),
    );
    let mut text = String::from_iter(names.iter().map(|name| format!("{name:4} "))) + "summand\n";
    for summand in &process.summands {
        for name in &names {
            let marks = [(reads(summand, name), "r"), (writes(summand, name), "w")];
            let cell =
                String::from_iter(marks.map(|(is_set, mark)| if is_set { mark } else { "-" }));
            text += &format!("{cell:width$} ", width = name.chars().count().max(4));
        }
        text += &format!(
            "({}) {} [{}]\n",
            summand.number,
            summand.action,
            origin(summand)
        );
    }
    text
}

fn reads(summand: &Summand, parameter: &str) -> bool {
    let mut terms = vec![&summand.condition];
    terms.extend(summand.arguments.iter().chain(&summand.time));
    if let Some(Next::Call(updates)) = &summand.next {
        terms.extend(updates.iter().map(|(_, value)| value));
    }
    terms
        .iter()
        .any(|term| term.variables().contains(&parameter))
}

fn writes(summand: &Summand, parameter: &str) -> bool {
    matches!(&summand.next, Some(Next::Call(updates)) if updates.iter().any(|(name, _)| name == parameter))
}

fn origin(summand: &Summand) -> String {
    let acting = summand.origin.iter().filter(|origin| !origin.idles);
    Vec::from_iter(acting.map(|origin| format!("{}.{}", origin.component, origin.summand)))
        .join(", ")
}

#[test]
fn the_bottle_filler() {
    let text = report(concat!(env!("CARGO_MANIFEST_DIR"), "/specs/bottle.tmcrl")).unwrap();
    assert!(text.starts_with("tb   l    sb   h    summand\n"), "{text}");
    assert!(
        text.contains("r-   --   r-   r-   (5) overflow [Tank.2]\n"),
        "{text}"
    );
    assert!(
        text.contains("never stop [Belt.2, Tank.5]: it needs sb == nfill && sc == dry\n"),
        "{text}"
    );
}
