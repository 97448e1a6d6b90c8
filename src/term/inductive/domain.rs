//! Where a term of a constructor sort has a value, as opposed to being stuck.

use std::rc::Rc;
use std::sync::Arc;

use super::cases::{CaseSearch, Depth};
use super::definitions::{Definition, Definitions};
use super::termination::Recursion;
use crate::logic::{Function, Node, Operator, Sort, Term};
use crate::rewriter::{Declaration, Equation, FunctionKind};

/// What the variables of constructor sorts stand for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Variables {
    Values,
    /// Stuck terms too, as the parameters of a process may hold.
    AnyTerms,
}

/// The values for which a map has a value.
#[derive(Clone)]
pub enum Domain {
    All,
    /// Those that meet this predicate.
    Meeting(Arc<Function>),
    Unknown,
}

impl Definitions<'_> {
    /// A condition under which `term` has a value. Any term of a sort without free constructors is
    /// taken for some element of it.
    pub(super) fn has_value(&self, term: &Term, variables: Variables) -> Term {
        let rewriter = self.prover.rewriter();
        if !term.sort().is_opaque() || rewriter.free_constructors(&term.sort()).is_empty() {
            return Term::truth(true);
        }
        match term.node() {
            Node::Apply(Operator::If, parts) => Term::if_else(
                &parts[0],
                &self.has_value(&parts[1], variables),
                &self.has_value(&parts[2], variables),
            ),
            Node::Apply(Operator::Function(function), arguments) => {
                let is_defined = match self.domain(function) {
                    Domain::All => Term::truth(true),
                    Domain::Meeting(predicate) => {
                        self.normal(&Term::unevaluated(&predicate, arguments.clone()))
                    }
                    Domain::Unknown => return Term::truth(false),
                };
                is_defined.and(&self.are_values(function, arguments, variables))
            }
            _ => Term::truth(variables == Variables::Values),
        }
    }

    /// The condition that `term` is a value of `sort`.
    pub(super) fn is_value_of(&self, sort: &Sort, term: &Term, variables: Variables) -> Term {
        if sort.is_integer() && !term.is_integer() {
            return Term::truth(false);
        }
        sort.admits(term).and(&self.has_value(term, variables))
    }

    pub(super) fn are_values(
        &self,
        function: &Function,
        arguments: &[Term],
        variables: Variables,
    ) -> Term {
        let pairs = function.arguments.iter().zip(arguments);
        Term::all(pairs.map(|(sort, argument)| self.is_value_of(sort, argument, variables)))
    }

    /// Whether `term` has none of the predicates that say where a map has a value.
    pub(super) fn is_expressible(&self, term: &Term) -> bool {
        let domains = self.domains.borrow();
        let is_predicate = |function: &Arc<Function>| {
            domains
                .values()
                .any(|domain| matches!(domain, Domain::Meeting(predicate) if predicate == function))
        };
        !term
            .calls()
            .into_iter()
            .filter_map(Term::as_call)
            .any(|(function, _)| is_predicate(function))
    }

    fn domain(&self, function: &Arc<Function>) -> Domain {
        if function.is_free {
            return Domain::All;
        }
        if let Some(known) = self.domains.borrow().get(function) {
            return known.clone();
        }
        let Ok(definition) = self.of(function) else {
            return Domain::Unknown;
        };
        self.prover.guessing(|| self.find_domains(&definition));
        self.domains.borrow()[function].clone()
    }

    /// Since the rules end, a domain that is assumed of the calls on the right sides, and then
    /// follows for the left sides, is right.
    fn find_domains(&self, definition: &Definition) {
        let group = &definition.group;
        let assume = |domains: &dyn Fn(usize) -> Domain| {
            let assumed = (0..group.len()).map(|member| (group[member].clone(), domains(member)));
            self.domains.borrow_mut().extend(assumed);
        };
        let is_matched = |member| self.predicate(member);
        let matched = Vec::from_iter(group.iter().map(is_matched));

        assume(&|_| Domain::All);
        if matched.iter().all(|predicate| self.always_holds(predicate)) && self.gives_values(group)
        {
            return;
        }
        assume(&|member| Domain::Meeting(matched[member].clone()));
        if self.gives_values(group) {
            return;
        }
        // The exact domain follows the recursion of the map.
        let exact = Vec::from_iter(group.iter().map(|member| self.declare_predicate(member)));
        for predicate in &exact {
            self.define(predicate, plain(predicate, Vec::new(), Recursion::Guarded));
        }
        assume(&|member| Domain::Meeting(exact[member].clone()));
        let has_value = |right: &Term| self.has_value(right, Variables::Values);
        let equations = |member| self.equations_of_predicate(member, has_value);
        let equations = Vec::from_iter(group.iter().map(equations));
        for (predicate, equations) in exact.iter().zip(equations) {
            self.define(predicate, plain(predicate, equations, definition.recursion));
        }
        self.normal_forms.borrow_mut().clear();
    }

    fn declare_predicate(&self, function: &Function) -> Arc<Function> {
        self.prover.rewriter().declare(Declaration {
            name: format!("has_value_{}", function.name),
            arguments: function.arguments.clone(),
            result: Sort::Bool,
            kind: FunctionKind::Map,
        })
    }

    /// The predicate that some rule of `function` matches.
    fn predicate(&self, function: &Arc<Function>) -> Arc<Function> {
        let predicate = self.declare_predicate(function);
        let equations = self.equations_of_predicate(function, |_| Term::truth(true));
        self.define(
            &predicate,
            plain(&predicate, equations, Recursion::Structural),
        );
        predicate
    }

    /// One for each rule of `function`, with a `test` of its right side, and a last that gives false.
    fn equations_of_predicate(
        &self,
        function: &Arc<Function>,
        test: impl Fn(&Term) -> Term,
    ) -> Vec<Equation> {
        let tested = |equation: &Equation| Equation {
            patterns: equation.patterns.clone(),
            right: test(&equation.right),
            cancelled: Vec::new(),
        };
        let otherwise = Equation {
            patterns: self.any_arguments(function),
            right: Term::truth(false),
            cancelled: Vec::new(),
        };
        let definition = self.of(function);
        let rules = definition.iter().flat_map(|found| &found.equations);
        rules.map(tested).chain([otherwise]).collect()
    }

    fn any_arguments(&self, function: &Function) -> Vec<Term> {
        let any = |sort| self.prover.variables().any_of(sort).term();
        function.arguments.iter().map(any).collect()
    }

    fn always_holds(&self, predicate: &Arc<Function>) -> bool {
        self.is_impossible(&Term::unevaluated(predicate, self.any_arguments(predicate)).not())
    }

    /// Whether each rule, where it applies to values, has a right side with a value.
    fn gives_values(&self, group: &[Arc<Function>]) -> bool {
        let is_sound = |function: &Arc<Function>, equations: &[Equation], position: usize| {
            let Equation {
                patterns, right, ..
            } = &equations[position];
            let is_stuck = self.has_value(right, Variables::Values).not();
            is_stuck.is_false()
                || self.is_impossible(&Term::all([
                    self.are_values(function, patterns, Variables::Values),
                    self.applicability(equations, position),
                    is_stuck,
                ]))
        };
        group.iter().all(|function| {
            self.of(function).is_ok_and(|definition| {
                let equations = &definition.equations;
                (0..equations.len()).all(|position| is_sound(function, equations, position))
            })
        })
    }

    fn is_impossible(&self, condition: &Term) -> bool {
        let search = CaseSearch::without_lemmas(self);
        search.refute(condition, Depth::Deep).is_some()
    }
}

fn plain(function: &Arc<Function>, equations: Vec<Equation>, recursion: Recursion) -> Definition {
    Definition {
        equations,
        recursion,
        group: Rc::from([function.clone()]),
    }
}
