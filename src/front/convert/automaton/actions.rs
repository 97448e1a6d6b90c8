//! Labels as actions.

use indexmap::IndexMap;
use tmcrl_base::number::Rational;
use tmcrl_base::source::FileId;
use tmcrl_process::{Sort, Spec};
use tmcrl_syntax::{
    ActionDeclaration, Binary, Expr, ExprKind, Process, Section, is_name, name, parse_value,
};

use crate::equations::compose::Namespace;
use crate::equations::write::numeral;

pub struct Actions<'a> {
    by_label: IndexMap<&'a str, Process>,
    /// The labels that the other specification has no action for, each with its new one.
    fresh: Vec<(&'a str, String)>,
    /// Of actions and processes.
    pub taken: Namespace,
}

impl<'a> Actions<'a> {
    pub fn new(labels: impl Iterator<Item = &'a str>, beside: &Spec) -> Self {
        let actions = beside.actions.values().map(|action| &action.name);
        let processes = beside.processes.values().map(|process| &process.name);
        let mut taken = Namespace::of(actions.chain(processes), &["delta", "tau"]);
        let mut by_label = IndexMap::new();
        let mut undeclared = Vec::new();
        for label in labels {
            match declared(label, beside) {
                Some(action) => {
                    by_label.insert(label, action);
                }
                None => undeclared.push(label),
            }
        }
        // A label that is a name keeps it, whatever the others are changed to.
        undeclared.sort_by_key(|label| !is_name(label));
        let mut fresh = Vec::new();
        for label in undeclared {
            let action = taken.fresh(&plain(label));
            by_label.insert(label, Process::named(&action, Vec::new()));
            fresh.push((label, action));
        }
        Self {
            by_label,
            fresh,
            taken,
        }
    }

    pub fn of(&self, label: Option<&str>) -> Process {
        match label {
            Some(label) => self.by_label[label].clone(),
            None => Process::named("tau", Vec::new()),
        }
    }

    pub fn declaration(&self) -> Option<Section> {
        let names = Vec::from_iter(self.fresh.iter().map(|(_, action)| name(action)));
        (!names.is_empty()).then(|| {
            Section::Actions(vec![ActionDeclaration {
                names,
                domain: Vec::new(),
            }])
        })
    }

    pub fn warnings(&self) -> Vec<String> {
        let renamed = self.fresh.iter().filter(|(label, action)| label != action);
        renamed
            .map(|(label, action)| format!("the label {label:?} is the action `{action}`"))
            .collect()
    }
}

/// A name in `.tmcrl` that reminds of `text`.
pub fn plain(text: &str) -> String {
    let is_in_name = |character: char| is_name(&format!("_{character}_"));
    let words = text.split(|character| !is_in_name(character));
    let joined = Vec::from_iter(words.filter(|word| !word.is_empty())).join("_");
    [joined.clone(), format!("{joined}_")]
        .into_iter()
        .find(|candidate| is_name(candidate))
        .unwrap_or_else(|| format!("_{joined}"))
}

/// The label as an action of `spec`, with values for arguments.
fn declared(label: &str, spec: &Spec) -> Option<Process> {
    // A comment would be skipped, and so make two labels one.
    if label.contains('%') {
        return None;
    }
    let ExprKind::Named(head, arguments) = parse_value(label, FileId::default()).ok()?.kind else {
        return None;
    };
    let mut namesakes = spec
        .actions
        .values()
        .filter(|action| action.name == head.value);
    namesakes.find_map(|action| {
        let arguments = values(&arguments, &action.domain, spec)?;
        Some(Process::named(&action.name, arguments))
    })
}

fn values(terms: &[Expr], sorts: &[Sort], spec: &Spec) -> Option<Vec<Expr>> {
    if terms.len() != sorts.len() {
        return None;
    }
    let pairs = terms.iter().zip(sorts);
    pairs.map(|(term, &sort)| value(term, sort, spec)).collect()
}

/// `term` without its places, if it is a value of `sort`. An action with any other argument could
/// not happen, and the step would be lost.
fn value(term: &Expr, sort: Sort, spec: &Spec) -> Option<Expr> {
    if sort.is_numeric() {
        let number = number(term)?;
        let is_outside = sort.is_nonnegative() && number.sign().is_lt()
            || matches!(sort, Sort::Nat | Sort::Int) && !number.is_integer();
        return (!is_outside).then(|| numeral(&number));
    }
    let ExprKind::Named(head, arguments) = &term.kind else {
        return None;
    };
    if sort == Sort::Bool {
        let is_truth = arguments.is_empty() && ["false", "true"].contains(&head.value.as_str());
        return is_truth.then(|| Expr::named(&head.value, Vec::new()));
    }
    let mut constructors = spec.functions.values().filter(|function| {
        function.is_constructor && function.result == sort && function.name == head.value
    });
    constructors.find_map(|constructor| {
        let arguments = values(arguments, &constructor.domain, spec)?;
        Some(Expr::named(&constructor.name, arguments))
    })
}

fn number(term: &Expr) -> Option<Rational> {
    match &term.kind {
        ExprKind::Number(digits) => Rational::from_decimal(digits),
        ExprKind::Negative(operand) => Some(-&number(operand)?),
        ExprKind::Binary(Binary::Over, dividend, divisor) => {
            let divisor = number(divisor).filter(|divisor| !divisor.is_zero())?;
            Some(&number(dividend)? / &divisor)
        }
        _ => None,
    }
}
