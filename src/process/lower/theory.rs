//! A specification's sorts, parameters and assumptions, in the terms of the logic.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::rc::Rc;
use std::sync::Arc;

use rustc_hash::FxHashMap;
use tmcrl_base::number::{Endpoint, Rate, Scalar, Signs};
use tmcrl_base::source::Diagnostic;
use tmcrl_base::{Budget, Table, TableIndex};
use tmcrl_term::inductive::Definitions;
use tmcrl_term::logic::{Constants, Enumeration, Node, Prover, Sort, Supply, Term, Var};
use tmcrl_term::rewriter::Rewriter;

use super::Scope;
use super::data::Abbreviation;
use super::profiles::FaultProfiles;
use super::rate::Focus;
use crate::data::{DataTypes, Signature, finite_sorts, note_summed_sorts};
use crate::{self as spec, ActionId, Expr, ExprKind, LocalId, ParameterId, SortId, Spec};

/// Gives the data terms of one specification their meaning, and decides what it can about them.
pub struct Theory {
    pub spec: Arc<Spec>,
    pub prover: Prover,
    pub data: DataTypes,
    sorts: Table<SortId, Sort>,
    /// The parameters without a value: each a variable, or the rate.
    pub symbolic: BTreeMap<ParameterId, Term>,
    /// Parameters that stand for an arbitrary value of a sort with no constant to name one.
    pub placeholders: RefCell<Vec<Var>>,
    /// What `now` is in the condition of an invariant: the time of the last action.
    pub now: Var,
    /// What it is where that condition is assumed: the time at which the process starts.
    pub start_time: Var,
    pub(super) expansions: RefCell<FxHashMap<(Abbreviation, Vec<Term>), Term>>,
    pub(super) profiles: FaultProfiles,
}

impl Theory {
    /// For work on the system that `init` starts. Its prover and its rewriter poll `budget`.
    pub fn new(spec: &Arc<Spec>, budget: &Budget) -> Result<Self, Vec<Diagnostic>> {
        Self::focused(spec, Focus::system(spec), budget)
    }

    pub fn focused<'a>(
        spec: &'a Arc<Spec>,
        focus: Focus<'a>,
        budget: &Budget,
    ) -> Result<Self, Vec<Diagnostic>> {
        Self::with_rate(spec, focus.rates(spec).first().copied(), budget)
    }

    pub fn with_rate(
        spec: &Arc<Spec>,
        rate: Option<ParameterId>,
        budget: &Budget,
    ) -> Result<Self, Vec<Diagnostic>> {
        let plain = Self::with_range(spec, None, budget)?;
        match rate {
            Some(id) => Self::with_range(spec, Some((id, Arc::new(plain.range_of(id)))), budget),
            None => Ok(plain),
        }
    }

    /// Ready for use.
    pub fn shared(mut self, are_obligations_wanted: bool) -> Rc<Self> {
        if are_obligations_wanted {
            self.prover.keep_obligations();
        }
        Rc::new(self)
    }

    fn with_range(
        spec: &Arc<Spec>,
        rate: Option<(ParameterId, Arc<Rate>)>,
        budget: &Budget,
    ) -> Result<Self, Vec<Diagnostic>> {
        let finite = finite_sorts(spec);
        let sort = |(id, sort): (SortId, &spec::DataSort)| match finite[id] {
            Some(constants) => {
                let names: Vec<String> = constants
                    .iter()
                    .map(|&id| spec.functions[id].name.clone())
                    .collect();
                let size = u32::try_from(names.len()).unwrap_or(u32::MAX);
                Sort::Finite(Arc::new(Enumeration {
                    name: sort.name.clone(),
                    size,
                    constants: Constants::Named(names),
                }))
            }
            None => Sort::Opaque(sort.name.as_str().into()),
        };
        let sorts = spec.sorts.iter().map(sort).collect();
        let variables = Supply::default();
        let mut symbolic = BTreeMap::new();
        for (id, parameter) in spec
            .parameters
            .iter()
            .filter(|(_, parameter)| parameter.value.is_none())
        {
            let value = match &rate {
                Some((chosen, rate)) if *chosen == id => Term::number(Scalar::of_rate(rate)),
                _ => variables
                    .declare(&parameter.name, sort_among(&sorts, parameter.sort))
                    .term(),
            };
            symbolic.insert(id, value);
        }
        let signature = Signature {
            sort: &|sort| sort_among(&sorts, sort),
            symbolic: &symbolic,
        };
        let data = DataTypes::load(spec, &signature, budget);
        let mut theory = Self {
            spec: spec.clone(),
            prover: Prover::over(data.rewriter(), &variables, budget),
            data,
            sorts,
            symbolic,
            placeholders: RefCell::default(),
            now: variables.declare("now", Sort::Time),
            start_time: variables.declare("now", Sort::Time),
            expansions: RefCell::default(),
            profiles: FaultProfiles::default(),
        };
        theory.prover = theory
            .prover
            .assuming_only(theory.assumptions()?, rate.map(|(_, rate)| rate));
        Ok(theory)
    }

    fn assumptions(&self) -> Result<Term, Vec<Diagnostic>> {
        let mut known = Term::truth(true);
        let mut errors = Vec::new();
        let mut add = |condition: Result<Term, Diagnostic>, broken: Diagnostic| match condition {
            Ok(condition) if self.prover.refutes(&known.and(&condition)) => errors.push(broken),
            Ok(condition) => known = known.and(&condition),
            Err(error) => errors.push(error),
        };
        for parameter in self.spec.parameters.values() {
            let Some(value) = &parameter.value else {
                continue;
            };
            let admitted = self
                .term(value, &mut Scope::default())
                .map(|value| self.sort(parameter.sort).admits(&value));
            let message = format!(
                "`{}` is of sort `{}`, and cannot be negative",
                parameter.name,
                self.spec.sort_name(parameter.sort)
            );
            add(
                admitted,
                Diagnostic::error(value.span, message).related(parameter.span, "declared here"),
            );
        }
        for assumption in &self.spec.assumptions {
            let parts = if assumption.kind == ExprKind::And {
                assumption.arguments.as_slice()
            } else {
                std::slice::from_ref(assumption)
            };
            for part in parts {
                let has_value = |expr: &Expr| matches!(expr.kind, ExprKind::Parameter(id) if !self.symbolic.contains_key(&id));
                let message = match part.find(&has_value) {
                    Some(_) => "the values of the parameters break this assumption",
                    None => "no values of the parameters meet this assumption and those before it",
                };
                add(
                    self.term(part, &mut Scope::default()),
                    Diagnostic::error(part.span, message),
                );
            }
        }
        errors.dedup();
        if errors.is_empty() {
            Ok(known)
        } else {
            Err(errors)
        }
    }

    /// An interval around the values that the assumptions allow a symbolic parameter.
    fn range_of(&self, id: ParameterId) -> Rate {
        let symbol = &self.symbolic[&id];
        let parameter = &self.spec.parameters[id];
        let assumed = self.prover.assumptions();
        let others: Vec<Var> = assumed
            .variables()
            .into_iter()
            .filter(|var| var.term() != *symbol)
            .collect();
        let shadow = self.prover.project(&others, assumed);
        let bounds = shadow
            .literals()
            .into_iter()
            .filter_map(|literal| match literal.node() {
                Node::Compare(sum, _) => {
                    Some(-sum.split_off(symbol)?.1.as_constant()?.as_rational()?)
                }
                _ => None,
            });
        let mut bounds: Vec<_> = bounds
            .chain(parameter.sort.is_nonnegative().then_some(0.into()))
            .collect();
        bounds.sort();
        let endpoint = |value: &tmcrl_base::number::Rational, beyond: Signs| {
            let is_excluded = |signs: Signs| {
                self.prover
                    .refutes(&symbol.compared(signs, &Term::number(value.clone())))
            };
            is_excluded(beyond).then(|| Endpoint {
                value: value.clone(),
                included: !is_excluded(Signs::EQUAL),
            })
        };
        Rate {
            name: parameter.name.clone(),
            low: bounds
                .iter()
                .rev()
                .find_map(|value| endpoint(value, Signs::LESS)),
            high: bounds
                .iter()
                .find_map(|value| endpoint(value, Signs::GREATER)),
        }
    }

    pub fn sort(&self, sort: spec::Sort) -> Sort {
        sort_among(&self.sorts, sort)
    }

    /// Prepares for a search of `root` in place of `init`.
    pub fn note_sums_of(&self, root: &spec::Process) {
        note_summed_sorts(&self.spec, root, &|sort| self.sort(sort), self.rewriter());
    }

    pub fn rewriter(&self) -> &Rewriter {
        self.data.rewriter()
    }

    /// Where all its variables come from, and those of the models that are made with it.
    pub fn variables(&self) -> &Supply {
        self.prover.variables()
    }

    /// The rules of its functions for proofs, in which the symbolic parameters are constants.
    pub fn definitions(&self) -> Definitions<'_> {
        let symbolic = self.symbolic.values().filter_map(Term::as_var);
        Definitions::new(&self.prover, symbolic.cloned().collect())
    }

    /// The actions that `action` communicates with, each with the result.
    pub fn partners(&self, action: ActionId) -> impl Iterator<Item = (ActionId, ActionId)> {
        let later = self.spec.communications.range((action, ActionId::new(0))..);
        later
            .map_while(move |(&(left, right), &result)| (left == action).then_some((right, result)))
    }

    /// A new variable for `local`, which the scope then stands for.
    pub fn bind(&self, local: LocalId, scope: &mut Scope) -> Var {
        let var = self.variables().declare(
            &self.spec.locals[local].name,
            self.sort(self.spec.locals[local].sort),
        );
        scope.values.insert(local, var.term());
        var
    }

    pub fn is_global(&self, var: &Var) -> bool {
        self.symbolic
            .values()
            .any(|term| term.as_var() == Some(var))
            || self.placeholders.borrow().contains(var)
            || [&self.now, &self.start_time].contains(&var)
    }

    /// A value for a parameter that is written before it is read.
    pub fn any_value(&self, sort: &Sort) -> Term {
        sort.default_value()
            .or_else(|| self.rewriter().some_value(sort))
            .unwrap_or_else(|| {
                let mut placeholders = self.placeholders.borrow_mut();
                let index = placeholders
                    .iter()
                    .position(|var| var.sort() == sort)
                    .unwrap_or_else(|| {
                        placeholders.push(self.variables().declare("arbitrary", sort.clone()));
                        placeholders.len() - 1
                    });
                placeholders[index].term()
            })
    }
}

fn sort_among(sorts: &Table<SortId, Sort>, sort: spec::Sort) -> Sort {
    match sort {
        spec::Sort::Bool => Sort::Bool,
        spec::Sort::Nat => Sort::Nat,
        spec::Sort::Int => Sort::Int,
        spec::Sort::Time => Sort::Time,
        spec::Sort::Real | spec::Sort::Func | spec::Sort::Unknown => Sort::Real,
        spec::Sort::Data(id) => sorts[id].clone(),
    }
}
