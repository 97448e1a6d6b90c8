//! Facts as SMT-LIB scripts that another solver must find unsatisfiable.

use std::cmp::Ordering;
use std::collections::{BTreeMap, BTreeSet};
use std::fmt;

use indexmap::IndexSet;
use tmcrl_base::number::{Polynomial, Rate, Rational, Scalar, Signs};

use super::solver::LOGARITHM_BITS;
use super::{Constants, Fact, Linear, Node, Obligation, Operator, Prover, Sort, Term, Var};

/// A whole script, with one `check-sat`.
pub fn script(obligation: &Obligation, prover: &Prover) -> String {
    let mut writer = Writer::default();
    let assumed = Some(prover.assumptions())
        .filter(|assumed| !assumed.is_true())
        .map(|assumed| writer.term(assumed));
    let goal = match &obligation.fact {
        Fact::Impossible(condition) => writer.term(condition),
        Fact::Projection {
            vars,
            body,
            result,
            exact,
        } => writer.projection(vars, body, result, *exact),
    };
    let topic = obligation.topic.replace(char::is_control, " ");
    let mut lines = vec![
        format!("; {topic}: this must be unsat."),
        "(set-logic ALL)".to_owned(),
    ];
    lines.extend(writer.declarations);
    lines.extend(
        assumed
            .into_iter()
            .chain([goal])
            .map(|formula| format!("(assert {formula})")),
    );
    lines.push("(check-sat)\n".to_owned());
    lines.join("\n")
}

impl fmt::Debug for Term {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&Writer::default().term(self))
    }
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
enum Symbol {
    Var(Var),
    Rate,
    Sort(Sort),
    Constant(Sort, u32),
    Operator(Operator),
}

impl Symbol {
    fn kind(&self) -> &'static str {
        match self {
            Self::Var(_) | Self::Rate => "var",
            Self::Sort(_) => "sort",
            Self::Constant(..) => "const",
            Self::Operator(_) => "map",
        }
    }
}

#[derive(Default)]
struct Writer {
    names: BTreeMap<Symbol, String>,
    taken: BTreeSet<String>,
    declarations: IndexSet<String>,
}

impl Writer {
    /// The name of `symbol`, and whether this is its first use.
    ///
    /// Bars alone protect nothing, since `|x|` is `x`. But what the standard and the solvers define
    /// are simple symbols, which cannot hold a colon, so `|var:x|` is none of theirs.
    fn name(&mut self, symbol: Symbol, wanted: &str) -> (String, bool) {
        if let Some(name) = self.names.get(&symbol) {
            return (name.clone(), false);
        }
        let base: String = wanted
            .chars()
            .filter(|c| c.is_ascii_graphic() && !matches!(c, '|' | '\\'))
            .collect();
        let kind = symbol.kind();
        let mut name = format!("|{kind}:{base}|");
        for copy in 2.. {
            if self.taken.insert(name.clone()) {
                break;
            }
            name = format!("|{kind}:{base}#{copy}|");
        }
        self.names.insert(symbol, name.clone());
        (name, true)
    }

    fn sort(&mut self, sort: &Sort) -> String {
        let (wanted, constants): (&str, &[String]) = match sort {
            Sort::Bool => return "Bool".to_owned(),
            Sort::Nat | Sort::Int => return "Int".to_owned(),
            Sort::Time | Sort::Real => return "Real".to_owned(),
            Sort::Opaque(name) => (name, &[]),
            Sort::Finite(enumeration) => match &enumeration.constants {
                Constants::Named(names) => (&enumeration.name, names),
                Constants::Numbered { .. } => return "Int".to_owned(),
            },
        };
        let (name, is_new) = self.name(Symbol::Sort(sort.clone()), wanted);
        if is_new && constants.is_empty() {
            self.declarations.insert(format!("(declare-sort {name} 0)"));
        } else if is_new {
            let constants = (0..).zip(constants).map(|(index, constant)| {
                self.name(Symbol::Constant(sort.clone(), index), constant).0
            });
            let constants: Vec<String> =
                constants.map(|constant| format!("({constant})")).collect();
            self.declarations.insert(format!(
                "(declare-datatypes (({name} 0)) (({})))",
                constants.join(" ")
            ));
        }
        name
    }

    fn constant(&mut self, sort: &Sort, index: u32) -> String {
        self.sort(sort);
        match sort {
            Sort::Finite(enumeration) => match enumeration.constants {
                Constants::Numbered { first } => (first + index).to_string(),
                Constants::Named(_) => self.name(Symbol::Constant(sort.clone(), index), "").0,
            },
            _ => index.to_string(),
        }
    }

    /// What `sort` says of the term written `name`, beyond its SMT-LIB sort.
    fn range(&mut self, sort: &Sort, name: &str) -> Option<String> {
        match sort {
            Sort::Nat => Some(format!("(>= {name} 0)")),
            Sort::Time => Some(format!("(>= {name} 0.0)")),
            Sort::Finite(enumeration)
                if matches!(enumeration.constants, Constants::Numbered { .. }) =>
            {
                Some(format!(
                    "(<= {} {name} {})",
                    self.constant(sort, 0),
                    self.constant(sort, enumeration.size - 1)
                ))
            }
            _ => None,
        }
    }

    fn variable(&mut self, var: &Var) -> String {
        let (name, is_new) = self.name(Symbol::Var(var.clone()), var.name());
        if is_new {
            let sort = self.sort(var.sort());
            let range = self.range(var.sort(), &name);
            self.declarations
                .insert(format!("(declare-const {name} {sort})"));
            self.declarations
                .extend(range.map(|range| format!("(assert {range})")));
        }
        name
    }

    fn rate(&mut self, rate: &Rate) -> String {
        let (name, is_new) = self.name(Symbol::Rate, &rate.name);
        if is_new {
            self.declarations
                .insert(format!("(declare-const {name} Real)"));
            for (end, relation) in [(&rate.low, ">"), (&rate.high, "<")] {
                self.declarations.extend(end.as_ref().map(|end| {
                    format!(
                        "(assert ({relation}{} {name} {}))",
                        if end.included { "=" } else { "" },
                        number(&end.value, false)
                    )
                }));
            }
        }
        name
    }

    fn projection(&mut self, vars: &[Var], body: &Term, result: &Term, exact: bool) -> String {
        let inside = self.term(body);
        let result = self.term(result);
        let too_narrow = format!("(and {inside} (not {result}))");
        if !exact {
            return too_narrow;
        }
        let mut binders = Vec::new();
        let mut parts = Vec::new();
        for var in vars {
            let name = self.variable(var);
            binders.push(format!("({name} {})", self.sort(var.sort())));
            parts.extend(self.range(var.sort(), &name));
        }
        parts.push(inside);
        format!(
            "(or {too_narrow}\n  (and {result} (not (exists ({}) {}))))",
            binders.join(" "),
            nary("and", parts)
        )
    }

    fn terms(&mut self, head: &str, terms: &[Term]) -> String {
        nary(head, terms.iter().map(|term| self.term(term)).collect())
    }

    fn term(&mut self, term: &Term) -> String {
        match term.node() {
            Node::Bool(value) => value.to_string(),
            Node::Var(var) => self.variable(var),
            Node::Constant(_, index) => self.constant(&term.sort(), *index),
            Node::Member(inner, values) => {
                let tested = self.term(inner);
                let sort = inner.sort();
                nary(
                    "or",
                    values
                        .iter()
                        .map(|value| format!("(= {tested} {})", self.constant(&sort, value)))
                        .collect(),
                )
            }
            Node::Not(inner) => format!("(not {})", self.term(inner)),
            Node::Equal(a, b) => format!("(= {} {})", self.term(a), self.term(b)),
            Node::And(parts) => self.terms("and", parts),
            Node::Or(parts) => self.terms("or", parts),
            Node::Linear(sum) => self.sum(sum, sum.is_integer()),
            Node::Compare(sum, signs) => {
                let relation = match *signs {
                    Signs::LESS => "<",
                    Signs::AT_MOST => "<=",
                    Signs::EQUAL => "=",
                    Signs::AT_LEAST => ">=",
                    Signs::GREATER => ">",
                    _ => "distinct",
                };
                format!(
                    "({relation} {} {})",
                    self.sum(sum, sum.is_integer()),
                    number(&Rational::ZERO, sum.is_integer())
                )
            }
            Node::Apply(operator, arguments) => {
                self.application(operator, arguments, term.is_integer())
            }
        }
    }

    /// A term at `Int` if `whole`, and otherwise at `Real` if it is a number.
    fn coerced(&mut self, term: &Term, whole: bool) -> String {
        match term.as_rational() {
            Some(value) => number(value, whole),
            None if term.is_integer() && !whole => format!("(to_real {})", self.term(term)),
            None => self.term(term),
        }
    }

    fn application(&mut self, operator: &Operator, arguments: &[Term], whole: bool) -> String {
        let is_whole = |position: usize| {
            if let Operator::Function(function) = operator {
                function.arguments[position].is_integer()
            } else {
                whole
            }
        };
        let parts: Vec<String> = arguments
            .iter()
            .enumerate()
            .map(|(position, part)| self.coerced(part, is_whole(position)))
            .collect();
        let head = match operator {
            // An operand that is written twice would double the text at each level.
            Operator::Min => {
                return format!(
                    "(let ((a {}) (b {})) (ite (<= a b) a b))",
                    parts[0], parts[1]
                );
            }
            Operator::Max => {
                return format!(
                    "(let ((a {}) (b {})) (ite (>= a b) a b))",
                    parts[0], parts[1]
                );
            }
            Operator::Abs => return format!("(let ((a {})) (ite (>= a (- a)) a (- a)))", parts[0]),
            Operator::If => "ite".to_owned(),
            Operator::Product => "*".to_owned(),
            Operator::Quotient => "/".to_owned(),
            Operator::Div => "div".to_owned(),
            Operator::Mod => "mod".to_owned(),
            Operator::Ln => self.function(operator, "ln", &[Sort::Real], &Sort::Real).0,
            Operator::Function(function) => {
                self.function(
                    operator,
                    &function.name,
                    &function.arguments,
                    &function.result,
                )
                .0
            }
            Operator::LnOf(prime) => {
                let (name, is_new) = self.function(
                    operator,
                    &format!("ln({})", prime.value()),
                    &[],
                    &Sort::Real,
                );
                if is_new {
                    let (low, high) = prime.logarithm_bounds(LOGARITHM_BITS);
                    let bounds = format!(
                        "(assert (<= {} {name} {}))",
                        number(&low, false),
                        number(&high, false)
                    );
                    self.declarations.insert(format!(
                        "{bounds} ; trusted, as are closed-form solutions of flows"
                    ));
                }
                name
            }
        };
        let text = if parts.is_empty() {
            head
        } else {
            format!("({head} {})", parts.join(" "))
        };
        if let Operator::Function(function) = operator {
            let range = self.range(&function.result, &text);
            self.declarations
                .extend(range.map(|range| format!("(assert {range})")));
        }
        text
    }

    fn function(
        &mut self,
        operator: &Operator,
        wanted: &str,
        arguments: &[Sort],
        result: &Sort,
    ) -> (String, bool) {
        let (name, is_new) = self.name(Symbol::Operator(operator.clone()), wanted);
        if is_new {
            let arguments: Vec<String> = arguments.iter().map(|sort| self.sort(sort)).collect();
            let result = self.sort(result);
            self.declarations.insert(format!(
                "(declare-fun {name} ({}) {result})",
                arguments.join(" ")
            ));
        }
        (name, is_new)
    }

    fn sum(&mut self, sum: &Linear, whole: bool) -> String {
        let mut parts = Vec::new();
        for (term, factor) in sum.terms() {
            let operand = self.coerced(term, whole);
            parts.push(if factor.is_one() {
                operand
            } else {
                format!("(* {} {operand})", self.scalar(factor, whole))
            });
        }
        if parts.is_empty() || !sum.offset().is_zero() {
            parts.push(self.scalar(sum.offset(), whole));
        }
        nary("+", parts)
    }

    fn scalar(&mut self, scalar: &Scalar, whole: bool) -> String {
        let Some(rate) = scalar.rate() else {
            return number(&scalar.numerator().leading(), whole);
        };
        let rate = self.rate(rate);
        let polynomial = |polynomial: Polynomial| {
            let powers = polynomial
                .coefficients()
                .iter()
                .enumerate()
                .filter(|(_, c)| !c.is_zero());
            let monomial = |(power, c): (usize, &Rational)| {
                nary(
                    "*",
                    [vec![number(c, false)], vec![rate.clone(); power]].concat(),
                )
            };
            nary("+", powers.map(monomial).collect())
        };
        match scalar.denominator() {
            one if one.degree() == 0 => polynomial(scalar.numerator()),
            denominator => format!(
                "(/ {} {})",
                polynomial(scalar.numerator()),
                polynomial(denominator)
            ),
        }
    }
}

fn nary(head: &str, mut parts: Vec<String>) -> String {
    if parts.len() == 1 {
        parts.remove(0)
    } else {
        format!("({head} {})", parts.join(" "))
    }
}

fn number(value: &Rational, whole: bool) -> String {
    match value.sign() {
        Ordering::Less => format!("(- {})", number(&-value, whole)),
        _ if whole => value.to_string(),
        _ if value.is_integer() => format!("{value}.0"),
        _ => format!("(/ {}.0 {}.0)", value.numerator(), value.denominator()),
    }
}
