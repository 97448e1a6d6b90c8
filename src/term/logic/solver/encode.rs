//! Conditions as and-or trees of bounds on columns. Truth values and enumerations are whole numbers.

use std::cmp::Ordering;

use rustc_hash::FxHashMap;
use tmcrl_base::number::{Rational, Scalar, Signs};

use super::simplex::{Bound, Column, Perturbed, Row, Side};
use crate::logic::{Linear, Node, Operator, Sort, Substitution, Term};
use crate::rewriter::Rewriter;

/// The precision of the bounds that stand for the logarithm of a prime.
pub const LOGARITHM_BITS: u32 = 32;

pub enum Formula {
    Bound(Bound),
    All(Vec<Formula>),
    Any(Vec<Formula>),
}

pub struct ColumnInfo {
    pub integer: bool,
    /// For a sum, its coefficients over the columns that are not sums.
    pub definition: Option<Row>,
}

pub struct Problem {
    pub columns: Vec<ColumnInfo>,
    pub formula: Formula,
    /// The pairs of applications that are equal if their arguments are.
    pub congruences: u64,
    unknowns: FxHashMap<Term, Column>,
}

struct Encoder<'a> {
    rewriter: &'a Rewriter,
    columns: Vec<ColumnInfo>,
    unknowns: FxHashMap<Term, Column>,
    sums: FxHashMap<Row, Column>,
    axioms: Vec<Formula>,
    applications: Vec<Term>,
    congruences: u64,
}

impl Problem {
    pub fn encode(condition: &Term, rewriter: &Rewriter) -> Self {
        let mut encoder = Encoder {
            rewriter,
            columns: Vec::new(),
            unknowns: FxHashMap::default(),
            sums: FxHashMap::default(),
            axioms: Vec::new(),
            applications: Vec::new(),
            congruences: 0,
        };
        let formula = encoder.formula(condition);
        encoder.axioms.push(formula);
        Self {
            columns: encoder.columns,
            formula: Formula::All(encoder.axioms),
            congruences: encoder.congruences,
            unknowns: encoder.unknowns,
        }
    }

    /// Reads the variables of `condition` off the columns' values.
    pub fn model(
        &self,
        values: &[Rational],
        condition: &Term,
        rewriter: &Rewriter,
    ) -> Substitution {
        let mut model = rewriter.substitution([]);
        for var in condition.variables() {
            let value = self
                .unknowns
                .get(&var.term())
                .map_or(Rational::ZERO, |column| values[column.0].clone());
            let index = value
                .to_i64()
                .and_then(|index| u32::try_from(index).ok())
                .unwrap_or(0);
            let value = match var.sort() {
                Sort::Bool => Term::truth(index > 0),
                Sort::Finite(sort) => Term::constant(sort, index),
                Sort::Opaque(_) => continue,
                _ => Term::number(value),
            };
            model.insert(var, value);
        }
        model
    }
}

impl Encoder<'_> {
    fn formula(&mut self, condition: &Term) -> Formula {
        match condition.node() {
            Node::Bool(true) => Formula::All(Vec::new()),
            Node::Bool(false) => Formula::Any(Vec::new()),
            Node::And(parts) => Formula::All(parts.iter().map(|part| self.formula(part)).collect()),
            Node::Or(parts) => Formula::Any(parts.iter().map(|part| self.formula(part)).collect()),
            Node::Compare(sum, signs) => self.comparison(sum, *signs),
            Node::Equal(a, b) => self.comparison(&Linear::of(&a.minus(b)), Signs::EQUAL),
            Node::Member(term, values) => {
                let column = self.unknown(term);
                Formula::Any(
                    values
                        .runs()
                        .map(|run| between(column, run.start, run.end - 1))
                        .collect(),
                )
            }
            Node::Not(inner) => match inner.node() {
                Node::Equal(a, b) => self.comparison(&Linear::of(&a.minus(b)), Signs::UNEQUAL),
                _ => between(self.unknown(inner), 0, 0),
            },
            _ => between(self.unknown(condition), 1, 1),
        }
    }

    fn comparison(&mut self, sum: &Linear, signs: Signs) -> Formula {
        let mut row: Row = sum
            .terms()
            .iter()
            .map(|(term, factor)| (self.unknown(term), factor.clone()))
            .collect();
        row.sort();
        let column = match row.as_slice() {
            [(column, factor)] if factor.is_one() => *column,
            _ => self.sum(row),
        };
        let limit = -sum.offset();
        let whole = self.columns[column.0].integer && limit.is_integer();
        let bound = |side: Side, strict: bool| {
            let inwards = if strict { side.inwards() } else { Scalar::ZERO };
            let value = if whole {
                Perturbed::exact(&limit + &inwards)
            } else {
                Perturbed::new(limit.clone(), inwards)
            };
            Formula::Bound(Bound {
                column,
                side,
                value,
            })
        };
        let strict = !signs.has(Ordering::Equal);
        match (signs.has(Ordering::Less), signs.has(Ordering::Greater)) {
            (true, true) => Formula::Any(vec![bound(Side::Upper, true), bound(Side::Lower, true)]),
            (true, false) => bound(Side::Upper, strict),
            (false, true) => bound(Side::Lower, strict),
            (false, false) => {
                Formula::All(vec![bound(Side::Upper, false), bound(Side::Lower, false)])
            }
        }
    }

    fn sum(&mut self, row: Row) -> Column {
        if let Some(&column) = self.sums.get(&row) {
            return column;
        }
        let integer = row
            .iter()
            .all(|(column, factor)| self.columns[column.0].integer && factor.is_integer());
        let column = Column(self.columns.len());
        self.columns.push(ColumnInfo {
            integer,
            definition: Some(row.clone()),
        });
        self.sums.insert(row, column);
        column
    }

    fn unknown(&mut self, term: &Term) -> Column {
        if let Some(&column) = self.unknowns.get(term) {
            return column;
        }
        let column = Column(self.columns.len());
        let sort = term.sort();
        self.columns.push(ColumnInfo {
            integer: sort.is_integer() || sort.is_finite(),
            definition: None,
        });
        self.unknowns.insert(term.clone(), column);
        match &sort {
            Sort::Bool => self.axioms.push(between(column, 0, 1)),
            Sort::Finite(sort) => self.axioms.push(between(column, 0, sort.size - 1)),
            _ if term.is_nonnegative() => {
                self.axioms.push(weak(column, Side::Lower, Rational::ZERO))
            }
            _ => {}
        }
        if let Node::Apply(operator, arguments) = term.node() {
            self.constrain_application(term, column, operator, arguments);
        }
        column
    }

    /// Adds what linear arithmetic can say about an application.
    fn constrain_application(
        &mut self,
        term: &Term,
        column: Column,
        operator: &Operator,
        arguments: &[Term],
    ) {
        let mut facts = Vec::new();
        match (operator, arguments) {
            (Operator::LnOf(prime), _) => {
                let (low, high) = prime.logarithm_bounds(LOGARITHM_BITS);
                self.axioms.extend([
                    weak(column, Side::Lower, low),
                    weak(column, Side::Upper, high),
                ]);
            }
            (Operator::Div | Operator::Mod, [a, b])
                if b.as_rational().is_some_and(|b| !b.is_zero()) =>
            {
                let rest = a.modulo(b);
                facts.extend([
                    self.rewriter
                        .equals(a, &a.div_euclid(b).times(b).plus(&rest)),
                    rest.below(&b.abs()),
                ]);
                facts.push(Term::zero().at_most(&rest));
            }
            (Operator::Mod, [_, b]) => {
                facts.push(
                    Term::zero()
                        .below(b)
                        .implies(&Term::zero().at_most(term).and(&term.below(b))),
                );
            }
            (Operator::Quotient, [a, b]) if b.as_scalar().is_some() => {
                facts.push(
                    b.equals_number(&Term::zero())
                        .or(&self.rewriter.equals(&term.times(b), a)),
                );
            }
            (Operator::Function(_), _) => {
                for other in &self.applications {
                    if let Node::Apply(same, others) = other.node()
                        && same == operator
                    {
                        // `equals` would take constructors apart, and so say nothing of their columns.
                        let is_same = Term::new(Node::Equal(term.clone(), other.clone()));
                        let is_same = if term.sort().is_opaque() {
                            is_same
                        } else {
                            self.rewriter.equals(term, other)
                        };
                        facts.push(self.rewriter.all_equal(arguments, others).implies(&is_same));
                    }
                }
                self.congruences += facts.len() as u64;
                self.applications.push(term.clone());
            }
            _ => {}
        }
        let facts = self.formula(&Term::all(facts));
        self.axioms.push(facts);
    }
}

fn weak(column: Column, side: Side, limit: Rational) -> Formula {
    Formula::Bound(Bound {
        column,
        side,
        value: Perturbed::exact(limit.into()),
    })
}

fn between(column: Column, low: u32, high: u32) -> Formula {
    Formula::All(vec![
        weak(column, Side::Lower, i64::from(low).into()),
        weak(column, Side::Upper, i64::from(high).into()),
    ])
}
