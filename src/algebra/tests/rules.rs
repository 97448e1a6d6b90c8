//! Each use of each rule in the derivations of random specifications.

use std::collections::{BTreeMap, BTreeSet};

use tmcrl_base::TableIndex;
use tmcrl_dice::{Dice, for_random_cases};
use tmcrl_oracle::bisimulation::Breadths;
use tmcrl_oracle::{RandomComposition, RandomSpec, load, load_with_multi_actions};
use tmcrl_process::ProcessId;
use tmcrl_process::derivation::{ProcessTerm, Rewrite};

use super::interpreted::{DEEP, SHALLOW, quoted};
use super::machines::{DECLARATIONS, random_system};
use super::{Interpreter, laws, lowered, theory_of};
use crate::lower::{Faults, Times};
use crate::reduce::{Purpose, reduce};
use crate::request::{Request, Requested};
use crate::rule::Rule;

/// Two terms that the rules say are equal.
struct Use {
    rules: BTreeSet<String>,
    sides: [ProcessTerm; 2],
}

/// How often each rule has been compared.
struct Coverage {
    counts: BTreeMap<String, usize>,
    breadths: Breadths<'static>,
}

/// The theorems that only systems with a regular structure give something to do.
const SHRINKING: [Rule; 3] = [
    Rule::SharedParameters,
    Rule::JointControlStates,
    Rule::JoinedSummands,
];

/// A step in the body of a linear process may rest on its invariant, so such steps are taken
/// together.
fn uses(steps: Vec<Rewrite>) -> Vec<Use> {
    let mut uses = Vec::new();
    let mut rules = BTreeSet::new();
    for step in steps {
        rules.insert(step.rule.to_string());
        let sides = match step.whole {
            [Some(before), Some(after)] => [before, after].map(ProcessTerm::Linear),
            _ if step.within.is_none() => [step.before, step.after],
            _ => continue,
        };
        uses.push(Use {
            rules: std::mem::take(&mut rules),
            sides,
        });
    }
    uses
}

impl Coverage {
    fn new(breadths: Breadths<'static>) -> Self {
        Self {
            counts: BTreeMap::new(),
            breadths,
        }
    }

    /// Linearises, and compares the steps. The whole is compared too, so that no step is missing.
    fn compare(
        &mut self,
        mut requested: Requested,
        declarations: &str,
        settings: &[(&str, &str)],
        dice: &mut Dice,
    ) {
        let mut process = requested.linear_form().expect("the axioms apply");
        let lineariser = &mut requested.lineariser;
        // An invariant that is only watched is not proved, so the theorems must not use it.
        if requested.open.is_none() {
            let purpose = dice.pick(&[Purpose::Writing, Purpose::Writing, Purpose::CompactWriting]);
            let reduction = reduce(
                &mut lineariser.normaliser,
                lineariser.terms.features,
                process,
                purpose,
            );
            process = reduction.expect("the theorems apply").process;
        }
        let derivation = &mut lineariser.normaliser.derivation;
        let whole = [
            quoted(&lineariser.terms, requested.root),
            derivation.linear(&process),
        ];
        let steps = derivation.take_steps().expect("the steps are kept");

        let mut interpreter = Interpreter::new(lineariser, declarations, settings);
        interpreter.breadths = self.breadths;
        for Use { rules, sides } in uses(steps) {
            // The axioms are used far more often than the theorems, and a share of their uses will do.
            let is_well_tried =
                |rule: &String| self.counts.get(rule).is_some_and(|&count| count > 50);
            if rules.iter().all(is_well_tried) && !dice.one_in(5) {
                continue;
            }
            if let Some(found) = interpreter.difference(sides.each_ref(), dice) {
                panic!("{rules:?}: {found}");
            }
            for rule in rules {
                *self.counts.entry(rule).or_default() += 1;
            }
        }
        assert_eq!(interpreter.difference(whole.each_ref(), dice), None);
    }

    fn missed(&self, rules: impl IntoIterator<Item = Rule>) -> Vec<Rule> {
        Vec::from_iter(
            rules
                .into_iter()
                .filter(|rule| !self.counts.contains_key(rule.name())),
        )
    }
}

#[test]
fn every_axiom_and_theorem_agrees_with_the_semantics() {
    let mut coverage = Coverage::new(SHALLOW);
    for_random_cases(40, |dice| {
        let spec = RandomSpec::new(dice);
        let text = format!("{}invariant claim of P: {}\n", spec.text(), spec.condition);
        let theory = theory_of(&load(&text, &[]));
        let is_open = dice.one_in(6);
        let request = Request {
            process: is_open.then(|| ProcessId::new(0)),
            invariants: theory.spec.claims.iter().filter(|_| is_open).collect(),
            explain: true,
            ..Request::default()
        };
        let requested = Requested::lowered(&theory, &request, Times::Kept, Faults::Ignored);
        coverage.compare(
            requested.expect("the recursion is regular"),
            &spec.declarations,
            &spec.settings,
            dice,
        );
    });
    let others = Rule::ALL
        .iter()
        .copied()
        .filter(|rule| !laws::has_a_case(*rule) && !SHRINKING.contains(rule));
    assert_eq!(
        coverage.missed(others),
        [Rule::Flow],
        "flows are beyond the interpreter, and have tests of their own"
    );
}

#[test]
fn shared_parameters_and_joined_summands_agree_with_the_semantics() {
    let mut coverage = Coverage::new(DEEP);
    for_random_cases(90, |dice| {
        let text = DECLARATIONS.to_owned() + &random_system(dice);
        coverage.compare(lowered(&load(&text, &[])), DECLARATIONS, &[], dice);
    });
    for rule in SHRINKING {
        let count = coverage.counts.get(rule.name()).copied().unwrap_or(0);
        assert!(count >= 15, "{rule:?} was compared {count} times");
    }
}

fn compare_compositions(has_multi_actions: bool) -> Coverage {
    let read = if has_multi_actions {
        load_with_multi_actions
    } else {
        load
    };
    let mut coverage = Coverage::new(SHALLOW);
    for_random_cases(60, |dice| {
        let spec = RandomComposition::new(dice, has_multi_actions);
        coverage.compare(
            lowered(&read(&spec.text(), &[])),
            &spec.declarations,
            &[],
            dice,
        );
    });
    coverage
}

#[test]
fn the_plans_of_compositions_agree_with_the_semantics() {
    let laws = [Rule::RestrictedMerge, Rule::RestrictionThroughRelabelling];
    assert_eq!(compare_compositions(false).missed(laws), []);
}

#[test]
fn multi_actions_agree_with_the_semantics() {
    let rules = [
        Rule::Expansion,
        Rule::Encapsulation,
        Rule::Relabelling,
        Rule::RestrictionThroughRelabelling,
    ];
    assert_eq!(compare_compositions(true).missed(rules), []);
}
