//! Random queries get the same verdict on a system, on its linear form and on each of its conversions,
//! unless that is refused or a warning names the difference.

use tmcrl::{CheckOptions, Format, LineariseOptions, Specification, Verdict};
use tmcrl_dice::{Dice, for_random_cases};

use super::generate::{self, System};

const QUERIES: usize = 10;
const ATOMS: [&str; 9] = [
    "deadlock",
    "deadlock",
    "timelock",
    "after(a)",
    "after(a)",
    "after(b)",
    "after(c)",
    "after(dead)",
    "after(tau)",
];

/// Something that was written of a system.
struct Written {
    spec: Specification,
    text: String,
    warnings: Vec<String>,
}

fn query(dice: &mut Dice, system: &System) -> String {
    let literal = |dice: &mut Dice| {
        let is_further = !system.further_atoms.is_empty() && dice.one_in(6);
        let atom = dice.pick(if is_further {
            system.further_atoms
        } else {
            &ATOMS
        });
        if dice.one_in(3) {
            format!("!({atom})")
        } else {
            atom.to_owned()
        }
    };
    let condition = |dice: &mut Dice| match dice.below(5) {
        0 => format!("({} && {})", literal(dice), literal(dice)),
        1 => format!("({} || {})", literal(dice), literal(dice)),
        _ => literal(dice),
    };
    match dice.below(5) {
        0 => format!("{} --> {}", condition(dice), condition(dice)),
        _ => format!(
            "{} {}",
            dice.pick(&["A[]", "E<>", "A<>", "E[]"]),
            condition(dice)
        ),
    }
}

/// An error is the reason why the query is refused.
fn verdict(spec: &Specification, query: &str) -> Result<Verdict, String> {
    let mut options = CheckOptions::default();
    options.queries = vec![query.to_owned()];
    options.limits.states = Some(300);
    Ok(spec
        .check(&options)
        .map_err(|error| error.to_string())?
        .claims()[0]
        .verdict())
}

impl Written {
    fn new(format: Format, text: &str, warnings: Vec<String>) -> Self {
        let spec = Specification::parse(&format!("copy.{}", format.extension()), text, &[]);
        let spec = spec.unwrap_or_else(|error| panic!("{error}\nin\n{text}"));
        Self {
            spec,
            text: text.to_owned(),
            warnings,
        }
    }
}

fn conversions(_: &System, source: &Specification) -> Vec<Written> {
    let convert = |&format: &Format| {
        let conversion = source.conversion(format).ok()?;
        let warnings = conversion
            .warnings()
            .iter()
            .map(|warning| warning.message.clone());
        Some(Written::new(format, conversion.text(), warnings.collect()))
    };
    Format::ALL.iter().filter_map(convert).collect()
}

fn linear_form(system: &System, source: &Specification) -> Vec<Written> {
    let linear = source.linearise(&LineariseOptions::default()).unwrap();
    let warnings = linear
        .warnings()
        .iter()
        .map(|warning| warning.message.clone());
    vec![Written::new(
        Format::of(system.file).unwrap(),
        linear.text(),
        warnings.collect(),
    )]
}

/// Whether `warning` names an atom of `query` as one that differs.
fn excuses(warning: &str, query: &str) -> bool {
    let afters = ["after(a)", "after(b)", "after(c)", "after(v)"].map(|atom| (atom, atom));
    let subjects = [
        ("terminate", "deadlock"),
        ("`timelock`", "timelock"),
        ("integer `n`", "n "),
        ("several initial states", ""),
    ];
    subjects
        .iter()
        .chain(&afters)
        .any(|(words, atom)| warning.contains(words) && query.contains(atom))
}

/// What a warning says will happen does.
fn assert_warnings_are_true(source: &Specification, copy: &Written, context: &str) {
    for warning in &copy.warnings {
        assert!(copy.text.contains(warning.as_str()), "{warning}\n{context}");
        assert!(
            !warning.contains("range") && !warning.contains("TChecker"),
            "{warning}\n{context}"
        );
        if warning.contains("can terminate") {
            assert_ne!(
                verdict(&copy.spec, "E<> deadlock"),
                Ok(Verdict::Fails),
                "{context}"
            );
        } else if warning.contains("ends in a `timelock`") {
            assert_ne!(
                verdict(source, "E<> timelock"),
                Ok(Verdict::Fails),
                "{context}"
            );
        }
    }
}

fn assert_copies_agree(
    cases: u64,
    generate: fn(&mut Dice) -> System,
    copies: fn(&System, &Specification) -> Vec<Written>,
) {
    let mut compared = 0;
    let cases = for_random_cases(cases, |dice| {
        let system = generate(dice);
        let source = Specification::parse(system.file, &system.text, &[]);
        let source = source.unwrap_or_else(|error| panic!("{error}\nin\n{}", system.text));
        let queries = (0..QUERIES).map(|_| query(dice, &system));
        let answers = Vec::from_iter(queries.map(|query| (verdict(&source, &query), query)));
        for copy in copies(&system, &source) {
            let context = format!("{}\nbecame\n{}", system.text, copy.text);
            // The parameters of a linear form are its own.
            let is_linear = copy.text.starts_with("% Linear form");
            if !is_linear {
                assert_warnings_are_true(&source, &copy, &context);
            }
            for (expected, query) in &answers {
                let is_further = system.further_atoms.iter().any(|atom| query.contains(atom));
                let is_excused = copy.warnings.iter().any(|warning| excuses(warning, query));
                if is_excused
                    || is_linear && is_further
                    || !matches!(expected, Ok(Verdict::Holds | Verdict::Fails))
                {
                    continue;
                }
                match verdict(&copy.spec, query) {
                    Ok(Verdict::Unknown) => {}
                    Err(_) if is_further => {}
                    found => {
                        assert_eq!(&found, expected, "{query} on\n{context}");
                        compared += 1;
                    }
                }
            }
        }
    });
    assert!(
        compared > cases * QUERIES as u64 / 2,
        "{compared} in {cases} cases"
    );
}

#[test]
fn on_conversions_of_process_equations() {
    assert_copies_agree(40, generate::equations, conversions);
}

#[test]
fn on_conversions_of_devs_models() {
    assert_copies_agree(15, generate::devs, conversions);
}

#[test]
fn on_conversions_of_nets() {
    assert_copies_agree(40, generate::net, conversions);
}

#[test]
fn on_conversions_of_timed_automata() {
    assert_copies_agree(80, generate::automata, conversions);
}

#[test]
fn on_conversions_of_classic_specifications() {
    assert_copies_agree(20, generate::classic, conversions);
}

#[test]
fn on_linear_forms_of_process_equations() {
    assert_copies_agree(40, generate::equations, linear_form);
}

#[test]
fn on_linear_forms_of_devs_models() {
    assert_copies_agree(8, generate::devs, linear_form);
}

#[test]
fn on_linear_forms_of_classic_specifications() {
    assert_copies_agree(20, generate::classic, linear_form);
}
