//! Linear processes as data, in the library and in JSON.

use serde_json::json;
use tmcrl::{LinearProcess, LineariseOptions, Next, Specification, Stage, Summand, Term};
use tmcrl_dice::for_random_cases;
use tmcrl_oracle::{RandomSpec, difference, load};

use crate::run::{line, read, snapshot};

fn applied(name: &str, arguments: impl Iterator<Item = String>) -> String {
    let arguments = Vec::from_iter(arguments).join(", ");
    if arguments.is_empty() {
        name.to_owned()
    } else {
        format!("{name}({arguments})")
    }
}

fn at(time: &Option<Term>) -> String {
    time.as_ref()
        .map(|time| format!("@({time})"))
        .unwrap_or_default()
}

fn summand_text(process: &LinearProcess, summand: &Summand) -> String {
    let next = match &summand.next {
        Some(Next::Call(updates)) => {
            let arguments = process.parameters.iter().map(|(parameter, _)| {
                let update = updates.iter().find(|(name, _)| *name == parameter.name);
                update.map_or(parameter.name.clone(), |(_, value)| value.to_string())
            });
            format!(" . {}", applied("Rebuilt", arguments))
        }
        Some(Next::Deadlock(time)) => format!(" . delta{}", at(time)),
        _ => String::new(),
    };
    let action = applied(
        &summand.action,
        summand.arguments.iter().map(Term::to_string),
    );
    let step = format!(
        "{action}{}{next} <| {} |> delta@0",
        at(&summand.time),
        summand.condition
    );
    summand.variables.iter().rfold(step, |body, variable| {
        format!("sum({}: {}, {body})", variable.name, variable.sort)
    })
}

/// An equation and its start, from the data alone.
fn rebuilt(process: &LinearProcess) -> String {
    let (limit, others): (Vec<_>, Vec<_>) = process
        .summands
        .iter()
        .partition(|summand| Some(summand.number) == process.limit);
    let mut choice = Vec::from_iter(others.iter().map(|summand| summand_text(process, summand)));
    choice.push(
        if process.is_untimed || process.limit.is_some() {
            "delta"
        } else {
            "delta@0"
        }
        .to_owned(),
    );
    let limit = String::from_iter(
        limit
            .iter()
            .map(|summand| format!(" << ({})", summand_text(process, summand))),
    );
    let parameters = process.parameters.iter();
    let formals = parameters
        .clone()
        .map(|(parameter, _)| format!("{}: {}", parameter.name, parameter.sort));
    let start = applied(
        "Rebuilt",
        parameters.map(|(_, initial)| initial.to_string()),
    );
    format!(
        "proc {} = ({}){limit}\ninit {start}\n",
        applied("Rebuilt", formals),
        choice.join(" + ")
    )
}

#[test]
fn the_data_say_all_that_the_text_does() {
    for_random_cases(80, |dice| {
        let random = RandomSpec::new(dice);
        let mut options = LineariseOptions::default();
        options.compact = dice.one_in(3);
        let spec = Specification::parse("spec.tmcrl", &random.text(), &[]).unwrap();
        let linear = spec.linearise(&options).unwrap();
        let process = linear.process();
        assert_eq!(
            process.summands.len(),
            linear.actions() + linear.deadlocks()
        );
        assert!(
            (1..)
                .zip(&process.summands)
                .all(|(number, summand)| summand.number == number)
        );
        let mut actions = process
            .summands
            .iter()
            .filter(|summand| summand.next.is_some());
        assert!(
            actions.all(|action| !action.origin.is_empty()),
            "{linear:?}"
        );

        let text = linear.text();
        let again = format!(
            "{}\n{}",
            &text[..text.rfind("\ninit ").unwrap()],
            rebuilt(&process)
        );
        let mut settings = random.settings.clone();
        settings.retain(|(name, _)| text.contains(&format!(" {name}: ")));
        let [written, walked] = [text, &again].map(|text| load(text, &settings));
        assert_eq!(difference(&written, &walked, &[3, 2, 1]), None, "{again}");
    });
}

#[test]
fn origins_are_the_papers() {
    let spec = Specification::parse("bottle.tmcrl", &read("specs/bottle.tmcrl"), &[]).unwrap();
    let origins = |summand: &Summand| {
        let origins = summand
            .origin
            .iter()
            .map(|origin| format!("{}{}", origin.component, origin.summand));
        Vec::from_iter(origins).join(" ")
    };
    let mut options = LineariseOptions::default();
    let reduced = spec.linearise(&options).unwrap().process();
    let expected = [
        "Belt1 Tank1",
        "Belt2 Tank3",
        "Belt3 Tank4",
        "Belt4 Tank5",
        "Tank2",
    ];
    assert_eq!(
        Vec::from_iter(reduced.summands.iter().map(origins)),
        expected
    );

    // Six communications, and each of the twenty pairs with either side waiting for the other.
    options.stage = Stage::Expanded;
    let pairs = spec.linearise(&options).unwrap().process().summands;
    let distinct = std::collections::BTreeSet::from_iter(
        pairs.iter().map(|summand| format!("{:?}", summand.origin)),
    );
    assert_eq!(distinct.len(), 46);
    assert!(pairs.iter().all(|summand| summand.origin.len() == 2));
}

#[test]
fn an_open_process_has_its_invariant_as_a_precondition() {
    let result = line("linearise specs/gate.tmcrl --process TC --invariant tc_in_step --json")
        .expect_code(0)
        .json();
    assert_eq!(result["name"], "TC_linear");
    assert_eq!(
        result["formals"][0],
        json!({ "name": "tt", "sort": "Time", "initial": { "text": "tt", "tree": "tt" } })
    );
    assert_eq!(result["precondition"]["tree"][0], "||");
}

#[test]
fn json_has_trees_and_reasons() {
    let result = line("linearise specs/bottle.tmcrl --explain --json")
        .expect_code(0)
        .json();
    assert_eq!(
        result["summands"][0]["time"],
        json!({ "text": "tb + 1", "tree": ["+", "tb", { "number": "1" }] })
    );
    let mut lines = Vec::from_iter(
        result["summands"]
            .as_array()
            .unwrap()
            .iter()
            .map(ToString::to_string),
    );
    for step in result["derivation"].as_array().unwrap() {
        for key in ["dead", "absorbed", "determined"] {
            let reasons = step[key].as_array().into_iter().flatten();
            lines.extend(reasons.map(|reason| format!("step {} {key}: {reason}", step["number"])));
        }
    }
    snapshot("emit", "bottle_json", &lines.join("\n"));
}
