//! A linear process as a classic specification, in which every operator is a declared function.

pub mod own_time;
mod vocabulary;

pub use vocabulary::Vocabulary;

use std::cmp::Ordering;

use tmcrl_base::number::{Scalar, Signs};
use tmcrl_base::source::Diagnostic;
use tmcrl_process::linear::LinearProcess;
use tmcrl_syntax::{Expr, Section};
use tmcrl_term::logic::{
    Constants, Enumeration, Linear, Node, Operator, Sort, Term, ValueSet, Var,
};

use super::Quoter;
use vocabulary::Operation;

/// The two times of which `sum` is the difference, if it is no other arithmetic.
fn compared_times(sum: &Linear) -> Option<[Term; 2]> {
    let [left, right] = [1, -1].map(|factor| {
        let found = sum
            .terms()
            .iter()
            .find(|(_, coefficient)| *coefficient == Scalar::from(factor));
        found.map_or_else(Term::zero, |(term, _)| term.clone())
    });
    (Linear::of(&left.minus(&right)) == *sum).then_some([left, right])
}

impl<'a> Quoter<'a> {
    pub(super) fn classic_specification(
        &mut self,
        syntax: &[Section],
        process: &LinearProcess,
        open: Option<&[Var]>,
    ) -> Result<Vec<Section>, Diagnostic> {
        let mut vocabulary = Vocabulary::new(self.theory, self.generated);
        let mut process = process.clone();
        if open.is_none() {
            process.header.name =
                vocabulary.process(&process.header.name, process.header.parameters.len());
        }
        for var in self.theory.placeholders.borrow().iter() {
            self.names.insert(var.clone(), vocabulary.placeholder(var));
        }
        self.vocabulary = Some(vocabulary);
        let behaviour = self.behaviour(process, open);
        let declarations = self
            .vocabulary
            .take()
            .map_or(Ok(Vec::new()), Vocabulary::declarations)?;
        Ok([self.data(syntax), declarations, behaviour].concat())
    }

    fn declared(&mut self) -> &mut Vocabulary<'a> {
        self.vocabulary
            .get_or_insert_with(|| Vocabulary::new(self.theory, self.generated))
    }

    pub(super) fn classic_term(&mut self, term: &Term) -> Expr {
        let (operation, arguments) = match term.node() {
            Node::Bool(_) | Node::Var(_) => return self.term(term),
            Node::Constant(sort, index) => return self.classic_constant(sort, *index),
            Node::Member(term, values) => return self.classic_membership(term, values),
            Node::And(parts) | Node::Or(parts) => {
                let operation = if matches!(term.node(), Node::And(_)) {
                    Operation::And
                } else {
                    Operation::Or
                };
                let parts = self.terms(parts);
                return self.declared().join(&operation, parts);
            }
            Node::Apply(Operator::Function(function), arguments) => {
                return Expr::named(&function.name, self.terms(arguments));
            }
            Node::Compare(sum, signs) => return self.order(term, sum, *signs),
            Node::Not(inner) => (Operation::Not, vec![self.term(inner)]),
            Node::Equal(a, b) => (
                Operation::Equal(self.sort(&a.sort())),
                vec![self.term(a), self.term(b)],
            ),
            Node::Apply(Operator::If, parts) => {
                (Operation::If(self.sort(&term.sort())), self.terms(parts))
            }
            Node::Apply(Operator::Min, parts) => (Operation::Min, self.terms(parts)),
            Node::Apply(Operator::Max, parts) => (Operation::Max, self.terms(parts)),
            Node::Linear(_) | Node::Apply(..) => return self.declared().refuse(term),
        };
        self.declared().apply(&operation, arguments)
    }

    fn classic_constant(&mut self, sort: &Enumeration, index: u32) -> Expr {
        match sort.constants {
            Constants::Named(_) => self.constant(sort, index),
            Constants::Numbered { first } => self.declared().state(first + index),
        }
    }

    fn classic_membership(&mut self, term: &Term, values: &ValueSet) -> Expr {
        let Sort::Finite(sort) = term.sort() else {
            return self.term(term);
        };
        let subject = self.term(term);
        let others = values.complement(sort.size);
        let equal = Operation::Equal(self.sort(&term.sort()));
        let is_negated = others.count() < values.count();
        let mut test = |value: u32| {
            let value = self.classic_constant(&sort, value);
            self.declared().apply(&equal, vec![subject.clone(), value])
        };
        let tests = if is_negated { &others } else { values }
            .iter()
            .map(&mut test)
            .collect();
        let any = self.declared().join(&Operation::Or, tests);
        if is_negated {
            self.declared().apply(&Operation::Not, vec![any])
        } else {
            any
        }
    }

    /// A comparison of two times, which is all that `le` can say.
    fn order(&mut self, whole: &Term, sum: &Linear, signs: Signs) -> Expr {
        let Some([left, right]) = compared_times(sum) else {
            return self.declared().refuse(whole);
        };
        let [left, right] = [self.term(&left), self.term(&right)];
        // Without equality among the signs, this says that the other signs do not hold.
        let is_negated = !signs.has(Ordering::Equal);
        let excluded = [
            (Ordering::Greater, [&left, &right]),
            (Ordering::Less, [&right, &left]),
        ];
        let bounds = excluded
            .into_iter()
            .filter(|(sign, _)| signs.has(*sign) == is_negated);
        let bounds = bounds
            .map(|(_, pair)| Expr::named("le", pair.map(Expr::clone).to_vec()))
            .collect();
        let all = self.declared().join(&Operation::And, bounds);
        if is_negated {
            self.declared().apply(&Operation::Not, vec![all])
        } else {
            all
        }
    }
}
