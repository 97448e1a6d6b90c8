//! The rules of each function, and whether a proof may use them.

use std::cell::RefCell;
use std::collections::BTreeSet;
use std::rc::Rc;
use std::sync::Arc;

use indexmap::IndexMap;
use rustc_hash::FxHashMap;
use tmcrl_base::components;

use super::domain::Domain;
use super::termination::{self, Recursion};
use crate::logic::{Function, Prover, Term, Var};
use crate::rewriter::Equation;

/// Why the rules of a function are not used. It may be another function that is to blame.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Flaw {
    MayNotEnd(Arc<Function>),
    MayBeNegative(Arc<Function>),
    TooLarge(Arc<Function>),
}

pub(super) struct Definition {
    pub equations: Vec<Equation>,
    pub recursion: Recursion,
    /// The functions that call each other with it, itself among them.
    pub group: Rc<[Arc<Function>]>,
}

type Examined = Result<Rc<Definition>, Flaw>;

/// Each is examined when it is first needed.
pub struct Definitions<'a> {
    pub(super) prover: &'a Prover,
    /// The variables that stand for one value throughout, as symbolic parameters do.
    pub(super) fixed: BTreeSet<Var>,
    examined: RefCell<FxHashMap<Arc<Function>, Examined>>,
    pub(super) domains: RefCell<FxHashMap<Arc<Function>, Domain>>,
    pub(super) normal_forms: RefCell<FxHashMap<Term, Term>>,
}

/// The rules of functions that call each other.
pub(super) type Group = IndexMap<Arc<Function>, Vec<Equation>>;

impl<'a> Definitions<'a> {
    pub fn new(prover: &'a Prover, fixed: BTreeSet<Var>) -> Self {
        Self {
            prover,
            fixed,
            examined: RefCell::default(),
            domains: RefCell::default(),
            normal_forms: RefCell::default(),
        }
    }

    pub fn flaw(&self, function: &Arc<Function>) -> Option<Flaw> {
        self.of(function).err()
    }

    /// That of the first function in `term` that has one.
    pub fn flaw_in(&self, term: &Term) -> Option<Flaw> {
        let calls = term.calls_of_maps();
        calls.iter().find_map(|call| self.flaw(call.as_call()?.0))
    }

    pub(super) fn of(&self, function: &Arc<Function>) -> Examined {
        if !self.examined.borrow().contains_key(function) {
            self.prover.guessing(|| self.examine(function));
        }
        self.examined.borrow()[function].clone()
    }

    /// Gives rules to a function that only proofs use. They must end.
    pub(super) fn define(&self, function: &Arc<Function>, definition: Definition) {
        let mut examined = self.examined.borrow_mut();
        examined.insert(function.clone(), Ok(definition.into()));
    }

    /// Examines `function` and all that it comes to call, the callees first.
    fn examine(&self, function: &Arc<Function>) {
        let mut reached = IndexMap::from([(function.clone(), self.equations(function))]);
        let mut edges = Vec::new();
        let mut next = 0;
        while let Some((_, equations)) = reached.get_index(next) {
            for callee in callees(equations.iter().flatten()) {
                if !self.examined.borrow().contains_key(&callee) {
                    let entry = reached.entry(callee.clone());
                    edges.push((next, entry.index()));
                    entry.or_insert_with(|| self.equations(&callee));
                }
            }
            next += 1;
        }

        let component_of = components(reached.len(), edges.into_iter());
        let mut members = vec![Vec::new(); reached.len()];
        for (member, component) in reached.into_iter().zip(component_of) {
            members[component].push(member);
        }
        for members in members {
            let functions = Rc::from_iter(members.iter().map(|(member, _)| member.clone()));
            match self.examine_group(members) {
                Ok((group, recursion)) => {
                    for (member, equations) in group {
                        let definition = Definition {
                            equations,
                            recursion,
                            group: Rc::clone(&functions),
                        };
                        self.define(&member, definition);
                    }
                }
                Err(flaw) => {
                    let flawed = |member: &Arc<Function>| (member.clone(), Err(flaw.clone()));
                    let mut examined = self.examined.borrow_mut();
                    examined.extend(functions.iter().map(flawed));
                }
            }
        }
    }

    fn equations(&self, function: &Function) -> Option<Vec<Equation>> {
        let prover = self.prover;
        prover.rewriter().equations(function, prover.variables())
    }

    fn examine_group(
        &self,
        members: Vec<(Arc<Function>, Option<Vec<Equation>>)>,
    ) -> Result<(Group, Recursion), Flaw> {
        let mut group = Group::new();
        for (function, equations) in members {
            let equations = equations.ok_or_else(|| Flaw::TooLarge(function.clone()))?;
            group.insert(function, equations);
        }
        for callee in callees(group.values().flatten()) {
            if !group.contains_key(&callee) {
                self.of(&callee)?;
            }
        }
        let recursion = termination::recursion(self, &group).map_err(Flaw::MayNotEnd)?;
        for (function, equations) in &group {
            // By induction on the rewriting, the calls on a right side are within their sorts.
            let may_be_negative = |position: usize| {
                let admitted = function.result.admits(&equations[position].right);
                !admitted.is_true()
                    && !self
                        .prover
                        .entails(&self.applicability(equations, position), &admitted)
            };
            if (0..equations.len()).any(may_be_negative) {
                return Err(Flaw::MayBeNegative(function.clone()));
            }
        }
        Ok((group, recursion))
    }
}

fn callees<'a>(equations: impl Iterator<Item = &'a Equation>) -> Vec<Arc<Function>> {
    let calls = equations.flat_map(Equation::calls);
    calls
        .filter_map(|call| Some(call.as_call()?.0.clone()))
        .collect()
}
