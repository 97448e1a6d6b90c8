//! Which faults the rewrite rules of a function can meet.
//!
//! The logic believes that a function declared `Nat` gives no negative number. That is sound
//! because either its rules are proved here to keep to the declaration, by induction on the
//! rewriting, or each application of it has a hazard.

use std::cell::{OnceCell, RefCell};
use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use rustc_hash::FxHashMap;
use tmcrl_base::{Table, TableIndex, components};
use tmcrl_term::logic::{Sort, Term, Var};
use tmcrl_term::rewriter::{DataFault, FaultKind, Hazards, Rewriter};

use super::{Scope, Theory};
use crate::effort::MAX_FAULT_CONDITION;
use crate::{Expr, ExprKind, FunctionId, LocalId, Rule, Spec};

#[derive(Default)]
pub struct FaultProfile {
    formals: Vec<Var>,
    /// For each kind of fault that is possible, a condition on the formals without which it is not.
    bounds: BTreeMap<FaultKind, Term>,
    is_exact: bool,
}

impl FaultProfile {
    fn with_any_arguments(kinds: impl IntoIterator<Item = FaultKind>) -> Self {
        Self {
            bounds: kinds
                .into_iter()
                .map(|kind| (kind, Term::truth(true)))
                .collect(),
            ..Self::default()
        }
    }

    pub fn is_safe(&self) -> bool {
        self.bounds.is_empty()
    }

    /// Whether each fault happens wherever its bound holds.
    pub fn is_exact(&self) -> bool {
        self.is_exact
    }

    pub fn at(
        &self,
        arguments: &[Term],
        rewriter: &Rewriter,
    ) -> impl Iterator<Item = (FaultKind, Term)> {
        let binding = rewriter.binding(&self.formals, arguments);
        self.bounds
            .iter()
            .map(move |(kind, bound)| (*kind, binding.apply(bound)))
    }
}

/// The profiles of a specification's functions, each made when it is first needed.
#[derive(Default)]
pub struct FaultProfiles {
    calls: OnceCell<CallGraph>,
    known: RefCell<FxHashMap<FunctionId, Rc<FaultProfile>>>,
}

struct CallGraph {
    /// Positions among the specification's rules.
    rules: Table<FunctionId, Vec<usize>>,
    /// The functions that can call themselves, each with all that are on a cycle with it.
    cycles: FxHashMap<FunctionId, Rc<[FunctionId]>>,
}

impl CallGraph {
    /// Calls go through abbreviations and the values of parameters, so those are nodes too.
    fn of(spec: &Spec) -> Self {
        let first_definition = spec.functions.len();
        let first_parameter = first_definition + spec.definitions.len();
        let node = |expr: &Expr| match expr.kind {
            ExprKind::Function(id) => Some(id.index()),
            ExprKind::Definition(id) => Some(first_definition + id.index()),
            ExprKind::Parameter(id) => Some(first_parameter + id.index()),
            _ => None,
        };
        let mut rules = spec.functions.map(|_| Vec::new());
        let mut bodies = Vec::new();
        for (position, rule) in spec.rules.iter().enumerate() {
            if let ExprKind::Function(id) = rule.left.kind {
                rules[id].push(position);
                bodies.push((id.index(), &rule.right));
            }
        }
        bodies.extend(
            (first_definition..).zip(spec.definitions.values().map(|definition| &definition.body)),
        );
        let values = (first_parameter..).zip(spec.parameters.values());
        bodies.extend(
            values.filter_map(|(caller, parameter)| Some((caller, parameter.value.as_ref()?))),
        );

        let mut calls = Vec::new();
        for (caller, body) in bodies {
            body.visit(&mut |part| {
                if let Some(callee) = node(part) {
                    calls.push((caller, callee));
                }
            });
        }
        let component = components(
            first_parameter + spec.parameters.len(),
            calls.iter().copied(),
        );
        let inner_calls = calls
            .iter()
            .filter(|(caller, callee)| component[*caller] == component[*callee]);
        let cyclic = BTreeSet::from_iter(inner_calls.map(|(caller, _)| component[*caller]));
        let mut members = BTreeMap::<usize, Vec<FunctionId>>::new();
        for id in spec
            .functions
            .ids()
            .filter(|id| cyclic.contains(&component[id.index()]))
        {
            members.entry(component[id.index()]).or_default().push(id);
        }
        let mut cycles = FxHashMap::default();
        for cycle in members.into_values().map(Rc::<[FunctionId]>::from) {
            cycles.extend(cycle.iter().map(|&id| (id, cycle.clone())));
        }
        Self { rules, cycles }
    }
}

/// A rule that may meet a fault.
struct FallibleRule<'a> {
    rule: &'a Rule,
    variables: FxHashMap<LocalId, Term>,
    hazards: Hazards,
}

impl FallibleRule<'_> {
    fn kinds(&self) -> impl Iterator<Item = FaultKind> {
        self.hazards.iter().map(|(fault, _)| fault.kind)
    }
}

impl Theory {
    pub(super) fn fault_profile(&self, id: FunctionId) -> Rc<FaultProfile> {
        let known = &self.profiles.known;
        if let Some(profile) = known.borrow().get(&id) {
            return profile.clone();
        }
        let Some(cycle) = self.call_graph().cycles.get(&id) else {
            let profile = Rc::new(self.profile_without_recursion(id));
            known.borrow_mut().insert(id, profile.clone());
            return profile;
        };
        // The induction hypothesis: the inner applications meet no fault.
        known
            .borrow_mut()
            .extend(cycle.iter().map(|&member| (member, Rc::default())));
        let fallible = Vec::from_iter(cycle.iter().flat_map(|&member| self.fallible_rules(member)));
        let profile = Rc::new(FaultProfile::with_any_arguments(
            fallible.iter().flat_map(FallibleRule::kinds),
        ));
        known
            .borrow_mut()
            .extend(cycle.iter().map(|&member| (member, profile.clone())));
        profile
    }

    fn call_graph(&self) -> &CallGraph {
        self.profiles
            .calls
            .get_or_init(|| CallGraph::of(&self.spec))
    }

    pub(super) fn rules_of(&self, id: FunctionId) -> impl Iterator<Item = &Rule> {
        self.call_graph().rules[id]
            .iter()
            .map(|&position| &self.spec.rules[position])
    }

    fn profile_without_recursion(&self, id: FunctionId) -> FaultProfile {
        let fallible = self.fallible_rules(id);
        let exact = || {
            self.exact_profile(id, &fallible)
                .filter(|_| !fallible.is_empty())
        };
        exact().unwrap_or_else(|| {
            FaultProfile::with_any_arguments(fallible.iter().flat_map(FallibleRule::kinds))
        })
    }

    fn fallible_rules(&self, id: FunctionId) -> Vec<FallibleRule<'_>> {
        let mut fallible = Vec::new();
        for (position, rule) in self.rules_of(id).enumerate() {
            let mut scope = Scope::of_rule();
            locals(&rule.left)
                .into_iter()
                .for_each(|local| _ = self.bind(local, &mut scope));
            let variables = scope.values.clone();
            let mut hazards = self.hazards([&rule.right], &mut scope);
            if self.spec.functions[id].result.is_nonnegative()
                && let Ok(result) = self.term(&rule.right, &mut scope)
            {
                let fault = DataFault {
                    span: rule.right.span,
                    kind: FaultKind::NegativeResult,
                };
                hazards.add(fault, &result.below(&Term::zero()));
            }
            if hazards.is_empty() {
                continue;
            }
            let earlier = self
                .rules_of(id)
                .take(position)
                .filter(|earlier| is_left_linear(earlier));
            let is_shadowed = Term::any(
                earlier.map(|earlier| self.covers(&earlier.left, &rule.left, &mut scope)),
            );
            let hazards = self.possible(&hazards.only_if(&is_shadowed.not()));
            if !hazards.is_empty() {
                fallible.push(FallibleRule {
                    rule,
                    variables,
                    hazards,
                });
            }
        }
        fallible
    }

    /// A condition on the variables of `later` under which `earlier` matches it.
    fn covers(&self, earlier: &Expr, later: &Expr, scope: &mut Scope) -> Term {
        if !later.sort.is_numeric() && matches!(earlier.kind, ExprKind::Local(_)) {
            return Term::truth(true);
        }
        if matches!(earlier.kind, ExprKind::Function(_)) && earlier.kind == later.kind {
            let pairs = earlier.arguments.iter().zip(&later.arguments);
            return Term::all(pairs.map(|(earlier, later)| self.covers(earlier, later, scope)));
        }
        let matched = self.term(later, scope).ok();
        matched
            .and_then(|matched| self.flat_match(earlier, &matched))
            .unwrap_or_else(|| Term::truth(false))
    }

    /// The condition under which `term` matches a pattern, if that is a variable or a value.
    fn flat_match(&self, pattern: &Expr, term: &Term) -> Option<Term> {
        if let ExprKind::Local(local) = pattern.kind {
            let sort = self.sort(self.spec.locals[local].sort);
            return (term.is_integer() || !sort.is_integer()).then(|| sort.admits(term));
        }
        let is_closed = locals(pattern).is_empty();
        let value = is_closed.then(|| self.term(pattern, &mut Scope::of_rule()).ok())??;
        value
            .is_value()
            .then(|| self.rewriter().equals(term, &value))
    }

    /// For a function whose rules match on values alone.
    fn exact_profile(&self, id: FunctionId, fallible: &[FallibleRule<'_>]) -> Option<FaultProfile> {
        // An argument need not be of the declared sort.
        let formal = |sort: Sort| match sort {
            Sort::Nat => self.variables().declare("argument", Sort::Int),
            Sort::Time => self.variables().declare("argument", Sort::Real),
            _ => self.variables().declare("argument", sort),
        };
        let formals = Vec::from_iter(
            self.spec.functions[id]
                .domain
                .iter()
                .map(|&sort| formal(self.sort(sort))),
        );
        let matches = |rule: &Rule| {
            let pairs = rule.left.arguments.iter().zip(&formals);
            let conditions =
                pairs.map(|(pattern, formal)| self.flat_match(pattern, &formal.term()));
            conditions
                .collect::<Option<Vec<_>>>()
                .filter(|_| is_left_linear(rule))
                .map(Term::all)
        };
        if fallible.is_empty() || self.rules_of(id).any(|rule| matches(rule).is_none()) {
            return None;
        }
        let mut bounds = BTreeMap::<FaultKind, Term>::new();
        for FallibleRule {
            rule,
            variables,
            hazards,
        } in fallible
        {
            let mut binding = self.rewriter().substitution([]);
            for (pattern, formal) in rule.left.arguments.iter().zip(&formals) {
                if let ExprKind::Local(local) = &pattern.kind {
                    binding.insert(variables[local].as_var()?.clone(), formal.term());
                }
            }
            for (fault, condition) in hazards
                .substituted(&binding)
                .only_if(&matches(rule)?)
                .iter()
            {
                let bound = bounds
                    .entry(fault.kind)
                    .or_insert_with(|| Term::truth(false));
                *bound = bound.or(condition);
            }
        }
        let is_short = bounds
            .values()
            .all(|bound| bound.size() <= MAX_FAULT_CONDITION);
        is_short.then_some(FaultProfile {
            formals,
            bounds,
            is_exact: true,
        })
    }
}

/// Each occurrence of a variable.
fn locals(pattern: &Expr) -> Vec<LocalId> {
    let mut found = Vec::new();
    pattern.visit(&mut |part| {
        if let ExprKind::Local(local) = part.kind {
            found.push(local);
        }
    });
    found
}

fn is_left_linear(rule: &Rule) -> bool {
    let occurrences = locals(&rule.left);
    BTreeSet::from_iter(&occurrences).len() == occurrences.len()
}
