//! A case for each law of the e-graph, and pairs that its condition must keep apart.

use tmcrl_base::TableIndex;
use tmcrl_dice::Dice;
use tmcrl_oracle::load;
use tmcrl_process::ProcessId;
use tmcrl_process::derivation::Rewrite;

use super::interpreted::quoted;
use super::{Interpreter, theory_of};
use crate::graph::rewrite_to_each_other;
use crate::lineariser::Lineariser;
use crate::lower::Lowering;
use crate::rule::Rule;
use crate::terms::{NodeId, Terms};

/// `x`, `y` and `z` meet in any order. `a`, `b` and `d` meet only if `a` and `b` do first.
const DECLARATIONS: &str = "
act a, b, c, d, e, f, g, h, i, hi, x, y, z, xy, xz, yz, xyz
    put: Bool
comm a | b = c  c | d = e  h | i = hi
     x | y = xy  x | z = xz  y | z = yz  xy | z = xyz  xz | y = xyz  yz | x = xyz
";

const COMPONENTS: &str = "
proc A = a . A  B = b . B  D = d . D  F = f . F  G = g . G  X = x . X  Y = y . Y  Z = z . Z
     AF = a . AF + f . AF  FG = f . FG + g . FG  H = h . H  I = i . I  HI = hi . HI
equal pair: encap({h, i}, H || I) = HI
";

const CASES: &[(Rule, &str, &str)] = &[
    (Rule::IdleOperator, "encap({f}, A)", "A"),
    (Rule::IdleOperator, "hide({f}, A)", "A"),
    (
        Rule::NestedRestriction,
        "encap({a}, encap({f}, AF))",
        "encap({a, f}, AF)",
    ),
    (
        Rule::NestedHiding,
        "hide({a}, hide({f}, AF))",
        "hide({a, f}, AF)",
    ),
    (
        Rule::RestrictedMerge,
        "encap({f}, encap({a}, AF || B))",
        "encap({a, f}, AF || B)",
    ),
    (
        Rule::RestrictionThroughRelabelling,
        "encap({f}, hide({a}, AF))",
        "hide({a}, encap({f}, AF))",
    ),
    (
        Rule::RestrictionThroughMerge,
        "encap({f}, AF || B)",
        "encap({f}, AF) || B",
    ),
    (
        Rule::RelabellingThroughMerge,
        "hide({f}, AF || B)",
        "hide({f}, AF) || B",
    ),
    (Rule::Alphabet, "hide({f, g}, AF)", "hide({f, x}, AF)"),
    (Rule::Flattening, "(X || Y) || Z", "X || (Y || Z)"),
    (Rule::Regrouping, "encap({h, i}, H || X || I)", "HI || X"),
    (
        Rule::SingleOperand,
        "encap({f}, par(k: 1..1, AF))",
        "encap({f}, AF)",
    ),
    (Rule::Reordering, "X || Y || Z", "Z || X || Y"),
    (Rule::Choice, "f + g + f", "g + f"),
    (Rule::SequenceAssociativity, "(f . g) . A", "f . (g . A)"),
    (Rule::UnusedSum, "sum(p: Bool, f . A)", "f . A"),
    (Rule::PatientBound, "f@1 << A", "f@1"),
];

/// Each would follow from a law without its condition.
const UNEQUAL: &[(&str, &str)] = &[
    ("encap({f}, AF)", "AF"),
    ("encap({a}, hide({a}, AF))", "hide({a}, encap({a}, AF))"),
    ("encap({a}, A || B)", "encap({a}, A) || B"),
    ("hide({a}, A || B)", "hide({a}, A) || B"),
    ("rename({f -> b}, F || A)", "rename({f -> b}, F) || A"),
    (
        "encap({f}, hide({g}, rename({g -> f}, FG || A)))",
        "hide({g}, encap({f}, FG) || A)",
    ),
    ("(A || B) || D", "A || (B || D)"),
    ("A || B || D", "D || A || B"),
    ("encap({i}, H || X || I)", "HI || X"),
    ("sum(p: Bool, put(p))", "put(false)"),
    ("f@2 << g@1", "f@2"),
];

pub fn has_a_case(rule: Rule) -> bool {
    CASES.iter().any(|case| case.0 == rule)
}

struct Attempt {
    lineariser: Lineariser,
    sides: [NodeId; 2],
    steps: Option<Vec<Rewrite>>,
}

fn attempt(left: &str, right: &str) -> Attempt {
    let theory = theory_of(&load(
        &format!("{DECLARATIONS}proc Left = {left}  Right = {right}{COMPONENTS}"),
        &[],
    ));
    let mut terms = Terms::new(&theory);
    let mut lowering = Lowering::new(&theory, &mut terms);
    let sides = [0, 1].map(|position| {
        let equation = &theory.spec.processes[ProcessId::new(position)];
        lowering
            .system(&equation.name, &equation.body)
            .expect("the recursion is regular")
    });
    let lemmas = lowering
        .lemmas(&[&theory.spec.claims[0]])
        .expect("the recursion is regular");
    let mut lineariser = Lineariser::new(&theory, terms);
    lineariser.lemmas = lemmas;
    let steps =
        rewrite_to_each_other(lineariser.setting(sides[0]), sides).expect("there is no limit");
    Attempt {
        lineariser,
        sides,
        steps,
    }
}

#[test]
fn each_law_proves_its_case_in_true_steps() {
    for (rule, left, right) in CASES {
        let Attempt {
            lineariser, steps, ..
        } = attempt(left, right);
        let steps = steps.unwrap_or_else(|| panic!("`{left}` is not rewritten to `{right}`"));
        let used = Vec::from_iter(steps.iter().map(|step| step.rule.to_string()));
        assert!(
            used.iter().any(|name| name == rule.name()),
            "{rule:?} is not among {used:?}"
        );
        let interpreter = Interpreter::new(&lineariser, DECLARATIONS, &[]);
        for step in &steps {
            let found = interpreter.difference([&step.before, &step.after], &mut Dice::seeded(0));
            assert_eq!(found, None, "{}", step.rule);
        }
    }
}

#[test]
fn the_conditions_keep_unequal_terms_apart() {
    for (left, right) in UNEQUAL {
        let Attempt {
            lineariser,
            sides,
            steps,
        } = attempt(left, right);
        assert!(steps.is_none(), "`{left}` is rewritten to `{right}`");
        let sides = sides.map(|side| quoted(&lineariser.terms, side));
        let interpreter = Interpreter::new(&lineariser, DECLARATIONS, &[]);
        let mut attempts =
            (0..10).map(|seed| interpreter.difference(sides.each_ref(), &mut Dice::seeded(seed)));
        assert!(
            attempts.any(|found| found.is_some()),
            "`{left}` seems to equal `{right}`"
        );
    }
}
