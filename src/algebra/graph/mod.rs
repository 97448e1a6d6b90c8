//! The e-graph, and the tables that its leaves point into.
//!
//! Data and conditions are in normal form outside the graph, `+`, `||` and `<| |>` are n-ary, and a summand
//! is a leaf up to the names of its bound variables, so no rule needs associativity,
//! commutativity or substitution under a binder.

mod decision;
mod forms;
mod node;

use std::collections::BTreeSet;
use std::rc::Rc;

use egg::{EGraph, Id};
use rustc_hash::{FxHashMap, FxHashSet};
use tmcrl_base::source::{Diagnostic, limits};
use tmcrl_base::{Table, table_indices};
use tmcrl_process::Theory;
use tmcrl_process::invariant::Invariant;
use tmcrl_process::linear::{Call, Check, EquationId, Generated, Header, InvariantId, Summand};
use tmcrl_term::logic::{Sort, Term, Var};

use super::records::Records;
use super::rules::{self, Rule};

pub use self::decision::Decision;
pub use self::forms::{Form, Forms};
pub use self::node::{Evaluation, Node, Parallel};
pub use tmcrl_process::linear::DataType;

table_indices!(SummandId, HeaderId);

pub type Graph = EGraph<Node, Tables>;

pub struct Equation {
    pub name: String,
    pub formals: Vec<Var>,
    pub body: Body,
    /// The formals that the user did not write.
    pub generated: BTreeSet<Var>,
    /// For a static body: a call of its linear form, once something sequential has needed one.
    pub solution: Option<Call>,
    /// Any number of calls of it may be pending.
    pub may_pile_up: bool,
}

#[derive(Clone)]
pub enum Body {
    Sequential(Id),
    /// Nothing but calls in sequence, none of which can be refused at once.
    Alias(Vec<Call>),
    /// A merge, or another operator that stays in place.
    Static(Id),
}

impl Equation {
    pub fn new(name: String, formals: Vec<Var>, body: Body) -> Self {
        Self {
            name,
            formals,
            body,
            generated: BTreeSet::new(),
            solution: None,
            may_pile_up: false,
        }
    }
}

pub struct Leaf {
    pub summand: Summand,
    /// The rule that applies to it, with the result; `None` is `delta@0`.
    pub redex: Option<(Rule, Option<Summand>)>,
}

const MOST_FACTORS: usize = 32;

/// Calls that each use their argument twice would otherwise double a term until memory runs out.
fn exceeded_limit(summand: &Summand) -> Option<String> {
    let is_long = |term: &Term| term.size() > limits::TERM_SIZE;
    let has_long_part = |term: &Term| term.literals().into_iter().any(is_long);
    if summand.payload().any(is_long) || summand.terms().any(has_long_part) {
        return Some(format!("{} symbols in one term", limits::TERM_SIZE));
    }
    let has_long_product = |term: &Term| term.find(&|part| part.factors() > MOST_FACTORS).is_some();
    summand
        .terms()
        .any(has_long_product)
        .then(|| format!("{MOST_FACTORS} factors in one product"))
}

/// Which formals of different equations become one parameter of a linear form.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Sharing {
    ByName,
    /// Reals stay apart, since one name may stand for a time here and for a duration there.
    ExceptReals,
}

pub struct Tables {
    pub theory: Rc<Theory>,
    pub equations: Table<EquationId, Equation>,
    pub leaves: Table<SummandId, Leaf>,
    pub headers: Table<HeaderId, Header>,
    pub invariants: Table<InvariantId, Rc<Invariant>>,
    /// The classes that an axiom applies to in this round, each with that axiom.
    pub ready: Vec<(Id, Rule)>,
    /// The class to which the next theorem about a whole system is to be applied, once.
    pub target: Option<Id>,
    /// Invariants that could not be watched, with the reason.
    pub unwatched: Vec<(Check, String)>,
    pub records: Records,
    pub sharing: Sharing,
    /// The sorts of the stacks that irregular recursion has needed.
    pub stacks: Vec<DataType>,
    /// Without anything that may, every process idles for ever, and nothing need be proved of that.
    pub may_stop_time: bool,
    /// Whether lowering has marked any.
    pub has_faults: bool,
    pub failure: Option<Diagnostic>,
    by_shape: FxHashMap<Summand, SummandId>,
    binders: FxHashMap<(usize, Sort), Var>,
    process_names: FxHashSet<String>,
    parts_named: FxHashMap<String, usize>,
}

impl Tables {
    pub fn new_graph(theory: &Rc<Theory>) -> Graph {
        let spec = &theory.spec;
        let names = spec
            .processes
            .values()
            .map(|own| own.name.clone())
            .chain(spec.actions.values().map(|own| own.name.clone()));
        let tables = Self {
            theory: theory.clone(),
            equations: Table::default(),
            leaves: Table::default(),
            headers: Table::default(),
            invariants: Table::default(),
            ready: Vec::new(),
            target: None,
            unwatched: Vec::new(),
            records: Records::default(),
            sharing: Sharing::ByName,
            stacks: Vec::new(),
            may_stop_time: false,
            has_faults: false,
            failure: None,
            by_shape: FxHashMap::default(),
            binders: FxHashMap::default(),
            process_names: names.collect(),
            parts_named: FxHashMap::default(),
        };
        Graph::new(tables)
            .with_explanations_enabled()
            .without_explanation_length_optimization()
    }

    pub fn new_process_name(&mut self, stem: &str) -> String {
        let count = self.parts_named.entry(stem.to_owned()).or_default();
        loop {
            *count += 1;
            let name = format!("{stem}_{count}");
            if self.process_names.insert(name.clone()) {
                return name;
            }
        }
    }

    /// `wanted`, with primes if the specification has something of that name.
    pub fn unused_process_name(&self, wanted: &str) -> String {
        if self.process_names.contains(wanted) {
            self.unused_process_name(&format!("{wanted}'"))
        } else {
            wanted.to_owned()
        }
    }

    /// What a reader of its terms and linear processes needs beside the specification.
    pub fn generated(&self) -> Generated {
        Generated {
            equation_names: self.equations.map(|equation| equation.name.clone()),
            used_names: self.process_names.clone(),
            stacks: self.stacks.clone(),
        }
    }

    /// The condition under which the arguments of `call` are of their sorts.
    pub fn admits(&self, call: &Call) -> Term {
        let formals = &self.equations[call.equation].formals;
        let checked = formals
            .iter()
            .zip(&call.arguments)
            .filter(|_| call.risk.is_some());
        Term::all(checked.map(|(formal, argument)| formal.sort().admits(argument)))
    }

    /// A leaf binds variables that occur nowhere else, so no rule can capture one.
    fn intern(&mut self, summand: &Summand) -> SummandId {
        let binder = |(at, var): (usize, &Var)| {
            self.binders
                .entry((at, var.sort().clone()))
                .or_insert_with(|| var.fresh())
                .clone()
        };
        let shape = summand.with_vars(summand.vars.iter().enumerate().map(binder).collect());
        if let Some(&id) = self.by_shape.get(&shape) {
            return id;
        }
        let summand = summand.fresh();
        if let Some(limit) = exceeded_limit(&summand) {
            self.failure = Some(rules::too_large(limit));
        }
        let redex = rules::redex(self, &summand);
        let id = self.leaves.push(Leaf { summand, redex });
        self.by_shape.insert(shape, id);
        id
    }

    pub fn summands(&self, ids: &[SummandId]) -> Vec<Summand> {
        ids.iter()
            .map(|&id| self.leaves[id].summand.clone())
            .collect()
    }
}
