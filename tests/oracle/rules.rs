//! The user's functions: the first rule that matches the values of the arguments is applied.

use std::fmt;

use tmcrl_process::{Expr, ExprKind, FunctionId, Sort, Spec};

use super::data::{Environment, Value};

/// Rules inside each other, beyond which a term is taken to have no value.
const MAX_DEPTH: usize = 150;

/// A constructor with its arguments, or a map that no rule rewrites.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub struct Application<'a> {
    name: &'a str,
    is_stuck: bool,
    arguments: Vec<Value<'a>>,
}

impl fmt::Display for Application<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let arguments = Vec::from_iter(self.arguments.iter().map(Value::to_string));
        match arguments.is_empty() {
            true => f.write_str(self.name),
            false => write!(f, "{}({})", self.name, arguments.join(", ")),
        }
    }
}

impl<'a> Value<'a> {
    /// It is leaked, so that values stay `Copy`.
    fn application(spec: &'a Spec, id: FunctionId, arguments: Vec<Self>) -> Self {
        let function = &spec.functions[id];
        Self::Term(Box::leak(Box::new(Application {
            name: &function.name,
            is_stuck: !function.is_constructor,
            arguments,
        })))
    }

    /// The terms of a sort with constructors, nested at most this deep.
    pub fn constructed(spec: &'a Spec, sort: Sort, depth: usize) -> Vec<Self> {
        if !is_constructed(spec, sort) {
            return Self::all(spec, sort).expect("the sort is not dense");
        }
        let mut values = Vec::new();
        for (id, function) in spec.functions.iter() {
            if function.is_constructor && function.result == sort && depth > 0 {
                let fields = function
                    .domain
                    .iter()
                    .map(|&field| Self::constructed(spec, field, depth - 1));
                let apply = |arguments| Self::application(spec, id, arguments);
                values.extend(combinations(fields).into_iter().map(apply));
            }
        }
        values
    }

    /// `None` if that depends on what a stuck term stands for.
    pub fn equals(self, other: Self) -> Option<bool> {
        match (self, other) {
            _ if self == other => Some(true),
            (Self::Term(a), Self::Term(b)) if a.is_stuck || b.is_stuck => None,
            (Self::Term(a), Self::Term(b)) if a.name == b.name => {
                let fields = a.arguments.iter().zip(&b.arguments);
                let mut answers = fields.map(|(a, b)| a.equals(*b));
                answers.any(|answer| answer == Some(false)).then_some(false)
            }
            _ => Some(false),
        }
    }
}

/// One of each list, in every way.
pub fn combinations<T: Clone>(lists: impl Iterator<Item = Vec<T>>) -> Vec<Vec<T>> {
    lists.fold(vec![Vec::new()], |starts, list| {
        let extensions = |start: &Vec<T>| {
            let extended = |last: &T| [&start[..], std::slice::from_ref(last)].concat();
            Vec::from_iter(list.iter().map(extended))
        };
        starts.iter().flat_map(extensions).collect()
    })
}

fn is_constructed(spec: &Spec, sort: Sort) -> bool {
    matches!(sort, Sort::Data(id) if spec.sorts[id].constants.is_none())
}

impl<'a> Environment<'a> {
    /// `None` for a number, a truth value or an element of an enumeration that is stuck.
    pub(super) fn apply(&self, id: FunctionId, arguments: Vec<Value<'a>>) -> Option<Value<'a>> {
        let spec = self.spec;
        let function = &spec.functions[id];
        let depth = Some(self.depth + 1).filter(|depth| *depth <= MAX_DEPTH)?;
        for rule in spec
            .rules
            .iter()
            .filter(|rule| rule.left.kind == ExprKind::Function(id))
        {
            let mut bound = Self {
                depth,
                ..Self::new(spec)
            };
            if bound.matches(&rule.left.arguments, &arguments) {
                return bound
                    .evaluate(&rule.right)
                    .filter(|value| value.is_of(function.result));
            }
        }
        if is_constructed(spec, function.result) {
            Some(Value::application(spec, id, arguments))
        } else {
            function
                .is_constructor
                .then_some(Value::Constant(&function.name))
        }
    }

    fn matches(&mut self, patterns: &[Expr], values: &[Value<'a>]) -> bool {
        let mut pairs = patterns.iter().zip(values);
        pairs.all(|(pattern, &value)| match (&pattern.kind, value) {
            (ExprKind::Local(local), _) => {
                let earlier = self.values.iter().find(|(bound, _)| bound == local);
                let agrees = earlier.is_none_or(|(_, earlier)| *earlier == value);
                self.values.push((*local, value));
                agrees && value.is_of(self.spec.locals[*local].sort)
            }
            (ExprKind::Function(id), Value::Term(term)) => {
                self.spec.functions[*id].name == term.name
                    && self.matches(&pattern.arguments, &term.arguments)
            }
            _ => self.evaluate(pattern) == Some(value),
        })
    }
}
