//! Namespaces in which a name may be overloaded by the sorts of its arguments.

use indexmap::IndexMap;
use tmcrl_base::source::{Diagnostic, Span, limits};
use tmcrl_process::{Expr, Local, LocalId, Sort};
use tmcrl_syntax::{Binding, Name};

use super::Checker;

#[derive(Clone)]
pub struct Overload<T> {
    pub meaning: T,
    pub domain: Vec<Sort>,
    pub span: Span,
}

impl<T> Overload<T> {
    pub fn takes(&self, arguments: &[Expr]) -> bool {
        self.domain.len() == arguments.len()
            && self
                .domain
                .iter()
                .zip(arguments)
                .all(|(sort, given)| sort.accepts(given.sort))
    }
}

pub struct Namespace<T>(IndexMap<String, Vec<Overload<T>>>);

impl<T> Default for Namespace<T> {
    fn default() -> Self {
        Self(IndexMap::new())
    }
}

/// Numeric sorts do not tell overloads apart, since a whole number fits them all.
fn are_alike(a: &[Sort], b: &[Sort]) -> bool {
    a.len() == b.len() && a.iter().zip(b).all(|(a, b)| a.accepts(*b) || b.accepts(*a))
}

impl<T: Clone> Namespace<T> {
    /// A name that is there already for such arguments is an error, and keeps its first meaning.
    pub fn declare(
        &mut self,
        name: &Name,
        domain: Vec<Sort>,
        meaning: T,
        errors: &mut Vec<Diagnostic>,
    ) {
        let overloads = self.0.entry(name.value.clone()).or_default();
        if let Some(earlier) = overloads
            .iter()
            .find(|other| are_alike(&other.domain, &domain))
        {
            let error = Diagnostic::error(name.span, format!("`{}` is declared twice", name.value));
            errors.push(error.related(earlier.span, "also declared here"));
            return;
        }
        overloads.push(Overload {
            meaning,
            domain,
            span: name.span,
        });
    }

    pub fn overloads(&self, name: &str) -> Vec<Overload<T>> {
        self.0.get(name).cloned().unwrap_or_default()
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.0.keys().map(String::as_str)
    }
}

impl Checker {
    pub(super) fn error(&mut self, span: Span, message: String) {
        self.errors.push(Diagnostic::error(span, message));
    }

    pub(super) fn undeclared<'a>(
        &self,
        what: &str,
        name: &Name,
        known: impl Iterator<Item = &'a str>,
    ) -> Diagnostic {
        let error = Diagnostic::error(
            name.span,
            format!("{what} `{}` is not declared", name.value),
        );
        match self.advice_on_undeclared(&name.value) {
            Some(advice) => error.help(advice),
            None if self.errors.len() > limits::DIAGNOSTICS => error,
            None => error.suggest(&name.value, known),
        }
    }

    /// A sort that data may have, which `Func` is not.
    pub(super) fn sort(&mut self, name: &Name) -> Sort {
        match self.sort_or_func(name) {
            Sort::Func => {
                self.error(name.span, "only a `sum` can range over `Func`".to_owned());
                Sort::Unknown
            }
            sort => sort,
        }
    }

    pub(super) fn sort_or_func(&mut self, name: &Name) -> Sort {
        let built_in = self.built_in_sorts();
        let found = built_in
            .iter()
            .find(|(sort_name, _)| *sort_name == name.value)
            .map(|(_, sort)| *sort);
        found
            .or_else(|| Some(self.sorts.overloads(&name.value).first()?.meaning))
            .unwrap_or_else(|| {
                let known = self
                    .sorts
                    .names()
                    .chain(built_in.iter().map(|(sort_name, _)| *sort_name));
                self.errors.push(self.undeclared("sort", name, known));
                Sort::Unknown
            })
    }

    pub(super) fn built_in_sorts(&self) -> &'static [(&'static str, Sort)] {
        if self.is_classic() {
            &[]
        } else {
            &Sort::BUILT_IN
        }
    }

    pub(super) fn sorts_of(&mut self, names: &[Name]) -> Vec<Sort> {
        names.iter().map(|name| self.sort(name)).collect()
    }

    pub(super) fn bind(
        &mut self,
        bindings: &[Binding],
        sort: fn(&mut Self, &Name) -> Sort,
    ) -> Vec<LocalId> {
        let mut seen = Namespace::default();
        let mut bind = |binding: &Binding| {
            seen.declare(&binding.name, Vec::new(), (), &mut self.errors);
            let sort = sort(self, &binding.sort);
            self.spec.locals.push(Local {
                name: binding.name.value.clone(),
                sort,
            })
        };
        bindings.iter().map(&mut bind).collect()
    }

    pub(super) fn within<T>(
        &mut self,
        locals: &[LocalId],
        check: impl FnOnce(&mut Self) -> T,
    ) -> T {
        self.scope.extend(locals);
        let result = check(self);
        self.scope.truncate(self.scope.len() - locals.len());
        result
    }

    pub(super) fn require(&mut self, expr: &Expr, wanted: Sort) {
        if !wanted.accepts(expr.sort) {
            let wanted = self.spec.sort_name(wanted);
            let found = self.spec.sort_name(expr.sort);
            self.error(expr.span, format!("expected `{wanted}`, found `{found}`"));
        }
    }

    /// The overload that takes `arguments`; if there is only one, that one, with its misfits reported.
    pub(super) fn choose<T: Clone>(
        &mut self,
        name: &Name,
        overloads: &[Overload<T>],
        arguments: &[Expr],
    ) -> Option<T> {
        match (
            overloads.iter().find(|overload| overload.takes(arguments)),
            overloads,
        ) {
            (Some(overload), _) => return Some(overload.meaning.clone()),
            (None, [only]) if only.domain.len() == arguments.len() => {
                for (given, &sort) in arguments.iter().zip(&only.domain) {
                    self.require(given, sort);
                }
                return Some(only.meaning.clone());
            }
            _ => {}
        }
        let given: Vec<Sort> = arguments.iter().map(|argument| argument.sort).collect();
        let takes: Vec<String> = overloads
            .iter()
            .map(|overload| self.describe(&overload.domain))
            .collect();
        let message = format!(
            "`{}` takes {}, but is given {}",
            name.value,
            takes.join(" or "),
            self.describe(&given)
        );
        let error = Diagnostic::error(name.span, message);
        let declared = overloads.first()?.span;
        self.errors.push(if declared == name.span {
            error
        } else {
            error.related(declared, "declared here")
        });
        None
    }

    pub(super) fn describe(&self, domain: &[Sort]) -> String {
        let names: Vec<&str> = domain
            .iter()
            .map(|&sort| self.spec.sort_name(sort))
            .collect();
        if names.is_empty() {
            "no arguments".to_owned()
        } else {
            format!("`{}`", names.join(" # "))
        }
    }
}
