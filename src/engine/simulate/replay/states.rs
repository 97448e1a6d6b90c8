//! Sets of the states that a model may be in, when a log does not tell all.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};
use tmcrl_base::number::Rational;
use tmcrl_model::{Model, Point, Value};
use tmcrl_term::logic::{Obstacle, Outcome, Prover, Sort, Substitution, Term, Var, polyhedron};

use super::ceiling::ceilings;

/// The convex parts that one step may lead to.
const MAX_PARTS: usize = 256;
/// A new state is compared with this many of the latest that have its slots.
const MAX_COMPARED: usize = 256;

/// The reals and then the time. Each is a constant or its own variable, which `within` constrains.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct State {
    slots: Vec<Value>,
    values: Vec<Term>,
    pub within: Term,
}

/// Brings states to their form.
pub struct Space<'a> {
    pub prover: &'a Prover,
    vars: Vec<Var>,
    /// For the values after a step.
    primed: Vec<Var>,
    ceilings: Vec<Option<Rational>>,
}

#[derive(Clone, Default)]
pub struct States {
    pub all: IndexSet<State, FxBuildHasher>,
    /// The regions of those that are more than a point.
    regions: FxHashMap<Vec<Value>, Vec<Term>>,
}

impl State {
    pub fn point(&self) -> Point {
        let (reals, now) = self.values.split_at(self.values.len() - 1);
        Point {
            slots: self.slots.clone(),
            now: now[0].clone(),
            reals: reals.iter().cloned().collect(),
        }
    }

    fn is_point(&self) -> bool {
        !self.values.iter().any(Term::has_variables)
    }
}

impl<'a> Space<'a> {
    pub fn new(model: &Model, prover: &'a Prover) -> Self {
        let reals = model
            .reals
            .values()
            .map(|real| model.variables.copy(&real.var));
        let vars: Vec<Var> = reals
            .chain([model.variables.declare("now", Sort::Time)])
            .collect();
        let ceilings = ceilings(model).values().cloned().chain([None]).collect();
        Self {
            prover,
            primed: model.variables.copies(&vars),
            vars,
            ceilings,
        }
    }

    /// Exactly the states that `point` stands for where `condition` holds, but for the values
    /// of clocks above their ceilings. None of them is empty.
    pub fn states(&self, point: &Point, condition: &Term) -> Result<Vec<State>, Obstacle> {
        if !self.is_satisfiable(condition)? {
            return Ok(Vec::new());
        }
        let mut values: Vec<Term> = point.reals.values().chain([&point.now]).cloned().collect();
        let mut equations = Vec::new();
        for (index, value) in values
            .iter_mut()
            .enumerate()
            .filter(|(_, value)| value.has_variables())
        {
            equations.push(
                self.prover
                    .rewriter()
                    .equals(&self.primed[index].term(), value),
            );
            *value = self.vars[index].term();
        }
        let state = |within| {
            self.simplified(State {
                slots: point.slots.clone(),
                values: values.clone(),
                within,
            })
        };
        if equations.is_empty() {
            return Ok(vec![state(Term::truth(true))?]);
        }
        let body = condition.and(&Term::all(equations));
        let old = Vec::from_iter(
            body.variables()
                .into_iter()
                .filter(|var| !self.primed.contains(var)),
        );
        let region = self
            .prover
            .rewriter()
            .renaming(&self.primed, &self.vars)
            .apply(&self.prover.exists(&old, &body)?);
        if region.conjuncts().iter().all(Term::is_literal) {
            return Ok(vec![state(region)?]);
        }
        let mut states = Vec::new();
        for part in self
            .prover
            .cubes(&region, MAX_PARTS)
            .ok_or(Obstacle::Budget)?
        {
            if self.is_satisfiable(&part)? {
                states.push(state(part)?);
            }
        }
        Ok(states)
    }

    fn is_satisfiable(&self, condition: &Term) -> Result<bool, Obstacle> {
        if condition.is_value() {
            return Ok(condition.is_true());
        }
        match self.prover.search(condition) {
            Outcome::Sat(_) => Ok(true),
            Outcome::Unsat => Ok(false),
            Outcome::Unknown(obstacle) => Err(obstacle),
        }
    }

    /// Makes constants of the variables that have one value, or only values above their ceiling.
    fn simplified(&self, mut state: State) -> Result<State, Obstacle> {
        for (index, ceiling) in self.ceilings.iter().enumerate() {
            let Some(ceiling) = ceiling else { continue };
            let is_above = Term::number(ceiling.clone()).below(&state.values[index]);
            if is_above.is_true()
                || !is_above.is_false() && self.prover.entails(&state.within, &is_above)
            {
                if state.values[index].has_variables() {
                    state.within = self
                        .prover
                        .exists(&self.vars[index..=index], &state.within)?;
                }
                state.values[index] = Term::number(ceiling + &Rational::ONE);
            }
        }
        let fixed = |state: &State, index: usize| {
            let (value, proviso) = self
                .prover
                .rewriter()
                .solve_for(state.values[index].as_var()?, &state.within)?;
            (!value.has_variables() && proviso.is_true()).then_some((index, value))
        };
        while let Some((index, value)) = (0..self.vars.len()).find_map(|index| fixed(&state, index))
        {
            state.within = self
                .prover
                .rewriter()
                .replacing(&self.vars[index], value.clone())
                .apply(&state.within);
            state.values[index] = value;
        }
        state.within = polyhedron::minimise(self.prover, &state.within);
        Ok(state)
    }

    fn region(&self, state: &State) -> Term {
        let equations = self
            .vars
            .iter()
            .zip(&state.values)
            .map(|(var, value)| self.prover.rewriter().equals(&var.term(), value));
        Term::all(equations).and(&state.within)
    }

    /// Whether `state` is proved to lie within the regions together. Only those that hold some
    /// point of it are put to the solver.
    fn covers(&self, regions: &[Term], state: &State) -> bool {
        let holding = |point: &Substitution| {
            regions
                .iter()
                .rev()
                .find(|region| point.apply(region).is_true())
        };
        if state.is_point() {
            return holding(&self.prover.rewriter().binding(&self.vars, &state.values)).is_some();
        }
        let mut rest = self.region(state);
        while let Some(point) = self.prover.example(&rest, &self.vars) {
            let Some(region) = holding(&point) else {
                return false;
            };
            rest = rest.and(&region.not());
        }
        self.prover.refutes(&rest)
    }
}

impl States {
    /// Adds `state` unless those before it cover it.
    pub fn insert(&mut self, space: &Space<'_>, state: State) {
        let is_covered =
            |all: &Vec<Term>| space.covers(&all[all.len().saturating_sub(MAX_COMPARED)..], &state);
        if self.all.contains(&state) || self.regions.get(&state.slots).is_some_and(is_covered) {
            return;
        }
        if !state.is_point() {
            self.regions
                .entry(state.slots.clone())
                .or_default()
                .push(space.region(&state));
        }
        self.all.insert(state);
    }

    /// Without the states that those after them cover.
    pub fn reduced(self, space: &Space<'_>) -> Self {
        if self.regions.is_empty() || self.all.len() == 1 {
            return self;
        }
        let mut reduced = Self::default();
        for state in self.all.into_iter().rev() {
            reduced.insert(space, state);
        }
        reduced
    }
}
