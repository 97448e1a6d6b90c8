//! What a derivation says, and that it leaves nothing unsaid.

use std::collections::{BTreeMap, BTreeSet};

use tmcrl::{Detail, LinearProcess, LineariseOptions, Specification};
use tmcrl_dice::for_random_cases;
use tmcrl_oracle::{RandomComposition, RandomSpec};

use super::{ShownOnFailure, explained};
use crate::run::{files, line, on_spec, read, snapshot, tmcrl};

fn for_random_specs(cases: u64, property: impl Fn(&str)) {
    for_random_cases(cases, |dice| {
        property(&if dice.one_in(4) {
            RandomComposition::new(dice, false).text()
        } else {
            RandomSpec::new(dice).text()
        });
    });
}

/// Whether `text` names the summand, alone or in a range.
fn names_summand(text: &str, number: usize) -> bool {
    let words = Vec::from_iter(text.split_whitespace());
    let label = |word: &str| {
        word.strip_prefix('(')?
            .split(')')
            .next()?
            .parse::<usize>()
            .ok()
    };
    let in_range = |run: &[&str]| {
        run[1] == "to"
            && label(run[0])
                .zip(label(run[2]))
                .is_some_and(|(first, last)| (first..=last).contains(&number))
    };
    words.iter().any(|word| label(word) == Some(number)) || words.windows(3).any(in_range)
}

fn parameter_names(process: &LinearProcess) -> BTreeSet<&str> {
    process
        .parameters
        .iter()
        .map(|(parameter, _)| parameter.name.as_str())
        .collect()
}

/// Follows the equation that becomes the result, from the step that makes it.
fn assert_nothing_is_unsaid(text: &str) {
    let linear = explained(text, Detail::Paper);
    let _context = ShownOnFailure(format!("{text}\n{}", linear.derivation().unwrap()));
    let steps = linear.steps();
    let makes_summands = |rule: &str| {
        ["control states", "expansion", "encapsulation"]
            .iter()
            .any(|start| rule.starts_with(start))
    };
    let first = steps
        .iter()
        .rposition(|step| makes_summands(&step.rule))
        .unwrap();
    let mut before = steps[first].process.as_ref().unwrap();
    for step in &steps[first + 1..] {
        let Some(after) = &step.process else { continue };
        let [old, new] = [before, after].map(|process| {
            BTreeSet::from_iter(process.summands.iter().map(|summand| summand.number))
        });
        for &number in old.symmetric_difference(&new) {
            assert!(
                names_summand(&step.details, number),
                "step {} is silent on ({number})",
                step.number
            );
        }
        let words = BTreeSet::from_iter(
            step.details
                .split(|c: char| !c.is_alphanumeric() && !"_'".contains(c)),
        );
        for name in parameter_names(before).symmetric_difference(&parameter_names(after)) {
            assert!(
                words.contains(name) || step.details.contains("more, which"),
                "step {} is silent on {name}",
                step.number
            );
        }
        assert!(
            before.name == after.name || words.contains(after.name.as_str()),
            "step {} renames",
            step.number
        );
        before = after;
    }
    let result = linear.process();
    let summary = |process: &LinearProcess| {
        BTreeMap::from_iter(process.summands.iter().map(|summand| {
            (
                summand.number,
                (summand.action.clone(), summand.origin.clone()),
            )
        }))
    };
    assert_eq!(summary(before), summary(&result));
}

#[test]
fn no_step_changes_a_name_or_drops_a_summand_unsaid() {
    for name in ["bottle", "gate", "deadlocks", "fischer", "thermostat"] {
        assert_nothing_is_unsaid(&read(format!("specs/{name}.tmcrl")));
    }
    for_random_specs(120, assert_nothing_is_unsaid);
}

#[test]
fn no_name_has_two_lists_of_parameters() {
    for_random_specs(60, |text| {
        let mut known = BTreeMap::new();
        for process in explained(text, Detail::Full)
            .steps()
            .into_iter()
            .filter_map(|step| step.process)
        {
            let parameters = Vec::from_iter(
                process
                    .parameters
                    .into_iter()
                    .map(|(parameter, _)| parameter),
            );
            assert_eq!(
                *known.entry(process.name).or_insert(parameters.clone()),
                parameters,
                "{text}"
            );
        }
    });
}

#[test]
fn asking_for_a_derivation_changes_no_result() {
    for_random_specs(60, |text| {
        let spec = Specification::parse("spec.tmcrl", text, &[]).unwrap();
        let plain = spec.linearise(&LineariseOptions::default()).unwrap();
        assert!(plain.derivation().is_none() && plain.steps().is_empty());
        let told = explained(text, Detail::Full);
        assert_eq!(
            (plain.text(), plain.process()),
            (told.text(), told.process()),
            "{text}"
        );
    });
}

#[test]
fn the_gates_invariant_has_only_what_is_used() {
    let text = line("linearise specs/gate.tmcrl --explain")
        .expect_code(0)
        .stdout;
    let cases = Vec::from_iter(text.lines().filter(|line| {
        line.trim_start_matches(['%', ' ']).starts_with('I') && line.contains("st ==")
    }));
    assert_eq!(cases.len(), 8, "{text}");
    assert!(
        cases.iter().all(|case| !case.contains('/')) && !text.contains("/26"),
        "{text}"
    );
}

#[test]
fn a_dead_summand_cites_only_the_case_of_the_users_invariant_that_kills_it() {
    let text = line("linearise specs/gate.tmcrl --process TC --invariant tc_in_step --explain")
        .expect_code(0)
        .stdout;
    assert!(
        text.contains("where `sc == go_up`, but there `tt == tc`."),
        "{text}"
    );
}

#[test]
fn an_expansion_pair_by_pair_shows_each_term_once() {
    let text = line("linearise specs/bottle.tmcrl --stage expanded --explain")
        .expect_code(0)
        .stdout;
    let rows = text.lines().filter_map(|line| {
        line.strip_prefix('%')?
            .trim_start()
            .strip_prefix('(')?
            .split(')')
            .next()?
            .parse::<usize>()
            .ok()
    });
    assert_eq!(Vec::from_iter(rows), Vec::from_iter(1..=46));
    snapshot(
        "derivations",
        "bottle_expanded",
        text.split("\n\n").next().unwrap(),
    );
}

#[test]
fn a_full_derivation_has_every_rewrite_and_the_induction() {
    let text = line("linearise specs/bottle.tmcrl --explain=full")
        .expect_code(0)
        .stdout;
    snapshot(
        "derivations",
        "bottle_full",
        text.split("\n\n").next().unwrap(),
    );
}

#[test]
fn derivations_beyond_the_paper() {
    for path in files("tests/cases/derivations", "tmcrl") {
        let outcome = tmcrl(&["linearise", path.to_str().unwrap(), "--explain"]).expect_code(0);
        let name = path.file_stem().unwrap().to_str().unwrap();
        snapshot(
            "derivations",
            name,
            outcome.stdout.split("\n\n").next().unwrap(),
        );
    }
}

#[test]
fn a_page_has_the_steps_of_the_text() {
    let page = line("report specs/bottle.tmcrl --claim in_step -o -")
        .expect_code(0)
        .stdout;
    let section = page.split("<section id=\"derivation\">").nth(1).unwrap();
    let section = section.split("</section>").next().unwrap();
    for step in explained(&read("specs/bottle.tmcrl"), Detail::Paper).steps() {
        assert!(
            section.contains(&format!("<b>{}. {} </b>", step.number, step.rule)),
            "{section}"
        );
    }
    snapshot(
        "emit",
        "bottle_html",
        &section[section.find("<h3>").unwrap()..],
    );
}

/// The claim in the comment above the linear form of `text`, if there is one, is put below it.
fn pasted_claim_holds(text: &str) -> bool {
    let written = explained(text, Detail::Paper).text().to_owned();
    let comments = written.lines().map_while(|line| line.strip_prefix("% "));
    let mut lines = comments.skip_while(|line| !line.starts_with("invariant "));
    let Some(head) = lines.next() else {
        return false;
    };
    let condition =
        Vec::from_iter(lines.take_while(|line| line.starts_with([' ', '|', '&']))).join("\n");
    let outcome = on_spec(&format!("{written}\n{head}\n{condition}\n"), &["check"]);
    assert!(
        outcome.stdout.starts_with("reachable: holds"),
        "{written}\n{outcome}"
    );
    true
}

#[test]
fn the_invariant_above_a_linear_form_holds_as_a_claim() {
    assert!(pasted_claim_holds(&read("specs/bottle.tmcrl")));
    assert!(pasted_claim_holds(
        "act a proc P(t: Time) = a@(t + 1) . P(t + 1) init P(0)"
    ));
    let mut claims = 0;
    for_random_cases(60, |dice| {
        claims += usize::from(pasted_claim_holds(&RandomSpec::new(dice).text()))
    });
    assert!(claims > 0);
}

#[test]
fn each_obligation_of_a_claim_names_a_step_of_its_proof() {
    let folder = tempfile::tempdir().unwrap();
    for claim in ["linear", "in_step"] {
        let place = folder.path().to_str().unwrap();
        let proof = tmcrl(&[
            "check",
            "specs/bottle.tmcrl",
            "--claim",
            claim,
            "--obligations",
            place,
        ])
        .expect_code(0)
        .stdout;
        let mut rules = BTreeSet::new();
        for path in files(&folder, "smt2") {
            let name = path.file_name().unwrap().to_str().unwrap();
            let rule = name
                .split("-step-")
                .nth(1)
                .unwrap()
                .split('-')
                .next()
                .unwrap();
            assert!(proof.contains(&format!(". {rule}: ")), "{name}\n{proof}");
            rules.insert(rule.to_owned());
        }
        assert!(rules.len() > 1, "{rules:?}");
    }
}

#[test]
fn each_obligation_names_a_step_of_the_derivation() {
    let spec = Specification::parse("bottle.tmcrl", &read("specs/bottle.tmcrl"), &[]).unwrap();
    for detail in [Detail::Paper, Detail::Full] {
        let mut options = LineariseOptions::default();
        options.obligations = true;
        options.detail = detail;
        let linear = spec.linearise(&options).unwrap();
        assert!(linear.derivation().is_none());
        let steps = explained(&read("specs/bottle.tmcrl"), detail).steps();
        let mut rules = BTreeMap::<&str, BTreeSet<&str>>::new();
        for obligation in linear.obligations() {
            let name = obligation.step.as_ref().unwrap();
            let step = steps
                .iter()
                .find(|step| *name == format!("step {} {}", step.number, step.rule));
            assert!(obligation.script.starts_with(&format!("; For {name}.\n")));
            rules
                .entry(&obligation.topic)
                .or_default()
                .insert(&step.expect(name).rule);
        }
        for (topic, rule) in [
            ("the invariant is inductive", "invariant rule"),
            ("a time deadlock is absorbed", "absorption"),
            ("a state is final", "final states"),
            (
                "a parameter is determined by others",
                "determined parameters",
            ),
        ] {
            assert_eq!(rules[topic], BTreeSet::from([rule]), "{topic}");
        }
    }
}
