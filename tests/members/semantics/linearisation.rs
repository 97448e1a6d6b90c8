use tmcrl::Error;
use tmcrl::LineariseOptions;
use tmcrl::Stage;
use tmcrl_dice::for_random_cases;
use tmcrl_oracle::{RandomComposition, RandomSpec, SAMPLED, difference, load};

use super::{linear_form, parse};

fn assert_alike(source: &str, linear: &str, settings: &[(&str, &str)]) {
    if let Some(found) = difference(&load(source, settings), &load(linear, settings), SAMPLED) {
        panic!("with {settings:?}, {found}\n\n{source}\n{linear}");
    }
}

#[test]
fn a_random_spec_behaves_as_its_linear_form() {
    for_random_cases(100, |dice| {
        let spec = RandomSpec::new(dice);
        let mut options = LineariseOptions::default();
        options.explain = dice.one_in(4);
        assert_alike(
            &spec.text(),
            &linear_form(&spec.text(), &options),
            &spec.settings,
        );
    });
}

#[test]
fn a_random_spec_behaves_as_its_compact_form() {
    let mut options = LineariseOptions::default();
    options.compact = true;
    for_random_cases(40, |dice| {
        let spec = RandomSpec::new(dice);
        assert_alike(
            &spec.text(),
            &linear_form(&spec.text(), &options),
            &spec.settings,
        );
        let composition = RandomComposition::new(dice, false).text();
        assert_alike(&composition, &linear_form(&composition, &options), &[]);
    });
}

#[test]
fn a_random_spec_behaves_as_its_expansion() {
    let mut options = LineariseOptions::default();
    options.stage = Stage::Expanded;
    for_random_cases(80, |dice| {
        let spec = RandomSpec::new(dice);
        assert_alike(
            &spec.text(),
            &linear_form(&spec.text(), &options),
            &spec.settings,
        );
    });
}

#[test]
fn a_par_of_one_copy_terminates_in_its_expansion() {
    let mut options = LineariseOptions::default();
    options.stage = Stage::Expanded;
    let text = "act a, b  init par(i: 1..1, a@1 . b@2)";
    assert_alike(text, &linear_form(text, &options), &[]);
}

#[test]
fn a_random_open_process_behaves_as_its_linear_form() {
    let mut options = LineariseOptions::default();
    options.process = Some("P".to_owned());
    for_random_cases(100, |dice| {
        let spec = RandomSpec::new(dice);
        let linear = format!(
            "{}\ninit {}\n",
            linear_form(&spec.text(), &options),
            spec.call
        );
        assert_alike(&spec.starting_with(&spec.call), &linear, &spec.settings);
    });
}

#[test]
fn a_random_invariant_is_refused_or_changes_nothing_where_it_holds() {
    let mut used = 0;
    let cases = for_random_cases(100, |dice| {
        let spec = RandomSpec::new(dice);
        let is_open = dice.one_in(2);
        let process = is_open.then(|| "P".to_owned());
        let mut options = LineariseOptions::default();
        options.process = process;
        options.invariants = vec!["claim".to_owned()];
        let claimed = format!("{}invariant claim of P: {}\n", spec.text(), spec.condition);
        let linear = match parse(&claimed).linearise(&options) {
            Err(Error::Invariant(_)) => return,
            other => other.unwrap_or_else(|error| panic!("{error} in\n{claimed}")),
        };
        used += 1;
        if is_open {
            let linear = format!("{}\ninit {}\n", linear.text(), spec.call);
            assert_alike(
                &spec.starting_where_the_condition_holds(),
                &linear,
                &spec.settings,
            );
        } else {
            assert_alike(&claimed, linear.text(), &spec.settings);
        }
    });
    assert!(
        4 * used >= cases,
        "only {used} of {cases} invariants were used"
    );
}
