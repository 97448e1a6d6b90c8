//! The shape of a summand, which is what is left of it without its constants, and its length.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashMap;
use tmcrl_base::number::{Scalar, Signs};
use tmcrl_process::Theory;
use tmcrl_process::linear::{Head, Next, Summand};
use tmcrl_term::logic::{Linear, Node, Operator, Sort, Term, Var};

/// Summands of one shape differ only in constants.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Shape {
    /// The parameters that the condition fixes.
    pub tested: Vec<Var>,
    /// The summand without those tests, and with a variable in the place of each constant.
    pub template: Summand,
    pub holes: Vec<Var>,
}

/// A summand, taken apart.
pub struct Instance {
    pub shape: Shape,
    /// The values of the tested parameters, and then those of the holes.
    pub constants: Vec<Term>,
}

/// Gives all summands the same variables for their holes and their sums.
pub struct Shapes<'a> {
    theory: &'a Theory,
    holes: FxHashMap<(usize, Sort), Var>,
    binders: FxHashMap<(usize, Sort), Var>,
}

impl<'a> Shapes<'a> {
    pub fn new(theory: &'a Theory) -> Self {
        Self {
            theory,
            holes: FxHashMap::default(),
            binders: FxHashMap::default(),
        }
    }

    /// The parameters in `assigned` count as assigned even if they keep their value, so that `P(x)`
    /// has the shape of `P(x + 1)`.
    pub fn take_apart(&mut self, summand: &Summand, assigned: &BTreeSet<Var>) -> Instance {
        let mut template = self.with_common_binders(summand);
        let mut tests = BTreeMap::new();
        let mut others = Vec::new();
        for part in template.condition.conjuncts() {
            match test_of(part).filter(|(var, _)| !template.vars.contains(var)) {
                Some((var, value)) if !tests.contains_key(&var) => _ = tests.insert(var, value),
                _ => others.push(part.clone()),
            }
        }
        if let Next::Again(updates) = &mut template.next {
            for var in assigned {
                let unchanged = || tests.get(var).cloned().unwrap_or_else(|| var.term());
                updates.entry(var.clone()).or_insert_with(unchanged);
            }
        }

        let mut abstraction = Abstraction {
            shapes: self,
            holes: Vec::new(),
            constants: tests.values().cloned().collect(),
        };
        if let Head::Action(label) = &mut template.head {
            for argument in &mut label.arguments {
                *argument = abstraction.term(argument);
            }
        }
        if let Next::Again(updates) = &mut template.next {
            for value in updates.values_mut() {
                *value = abstraction.term(value);
            }
        }
        template.time = template.time.map(|time| abstraction.term(&time));
        template.condition = Term::all(others.iter().map(|part| abstraction.term(part)));
        Instance {
            shape: Shape {
                tested: tests.into_keys().collect(),
                template,
                holes: abstraction.holes,
            },
            constants: abstraction.constants,
        }
    }

    pub fn with_common_binders(&mut self, summand: &Summand) -> Summand {
        let mut binders = Vec::new();
        for (position, var) in summand.vars.iter().enumerate() {
            let binder = self.binders.entry((position, var.sort().clone()));
            let fresh = || self.theory.variables().copy(var);
            binders.push(binder.or_insert_with(fresh).clone());
        }
        summand.with_vars(binders, self.theory.rewriter())
    }
}

/// Takes the constants out of the terms of one summand.
struct Abstraction<'a, 'b> {
    shapes: &'b mut Shapes<'a>,
    holes: Vec<Var>,
    constants: Vec<Term>,
}

impl Abstraction<'_, '_> {
    fn hole(&mut self, constant: Term, sort: Sort) -> Term {
        let variables = self.shapes.theory.variables();
        let known = self.shapes.holes.entry((self.holes.len(), sort.clone()));
        let hole = known.or_insert_with(|| variables.declare("hole", sort));
        self.holes.push(hole.clone());
        self.constants.push(constant);
        hole.term()
    }

    fn term(&mut self, term: &Term) -> Term {
        match term.node() {
            _ if term.sort().is_numeric() => self.sum(&Linear::of(term)).into_term(),
            Node::Bool(_) | Node::Constant(..) => self.hole(term.clone(), term.sort()),
            Node::Compare(sum, signs) => Term::compare(self.sum(sum), *signs),
            Node::And(parts) => Term::all(parts.iter().map(|part| self.term(part))),
            Node::Or(parts) => Term::any(parts.iter().map(|part| self.term(part))),
            _ => self.application(term),
        }
    }

    /// Every sum has a hole for its offset, which may be zero. Its coefficients stay.
    fn sum(&mut self, sum: &Linear) -> Linear {
        let offset = sum.offset();
        let mut abstracted = match offset.as_rational() {
            Some(_) => Linear::of(&self.hole(Term::number(offset.clone()), Sort::Real)),
            None => Linear::constant(offset.clone()),
        };
        for (term, factor) in sum.terms() {
            abstracted = abstracted.plus_scaled(&Linear::of(&self.application(term)), factor);
        }
        abstracted
    }

    /// An index in a factor or a divisor would take the summand beyond linear arithmetic.
    fn application(&mut self, term: &Term) -> Term {
        let Node::Apply(operator, arguments) = term.node() else {
            return term.clone();
        };
        let mut abstracted = || Vec::from_iter(arguments.iter().map(|each| self.term(each)));
        match operator {
            Operator::Function(function) => Term::unevaluated(function, abstracted()),
            Operator::If | Operator::Min | Operator::Max => {
                let arguments = abstracted();
                self.shapes.theory.rewriter().apply(operator, arguments)
            }
            _ => term.clone(),
        }
    }
}

/// The variable that `literal` gives a value, and that value.
fn test_of(literal: &Term) -> Option<(Var, Term)> {
    match literal.node() {
        Node::Var(var) => Some((var.clone(), Term::truth(true))),
        Node::Not(inner) => Some((inner.as_var()?.clone(), Term::truth(false))),
        Node::Member(term, values) if values.count() == 1 => {
            let var = term.as_var()?;
            let Sort::Finite(sort) = var.sort() else {
                return None;
            };
            Some((var.clone(), Term::constant(sort, values.iter().next()?)))
        }
        Node::Compare(sum, Signs::EQUAL) => {
            let [(term, factor)] = sum.terms() else {
                return None;
            };
            let value = Term::number(-sum.offset());
            let is_test = *factor == Scalar::ONE && value.is_value();
            let var = term
                .as_var()
                .filter(|var| is_test && var.sort().is_integer())?;
            Some((var.clone(), value))
        }
        _ => None,
    }
}

/// About how many symbols it takes to write `summand`, in a process with so many parameters.
pub fn length(summand: &Summand, parameters: usize) -> u64 {
    /// The `+`, the name of the action, and `<| |> delta@0`.
    const PUNCTUATION: u64 = 4;

    // A test for a set of values is written as a test for each, or against each of the others.
    let mut further_tests = 0;
    for literal in summand.condition.literals() {
        if let Node::Member(term, values) = literal.node() {
            further_tests += values.count().min(term.enumeration_size() - values.count()) - 1;
        }
    }
    let unchanged = match &summand.next {
        Next::Again(updates) => parameters.saturating_sub(updates.len()),
        _ => 0,
    };
    // A bound variable has a sort too.
    let symbols = summand.size() + (unchanged + summand.vars.len()) as u64;
    PUNCTUATION + symbols + 2 * u64::from(further_tests)
}
