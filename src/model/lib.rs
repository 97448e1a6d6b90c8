//! The one timed model that every formalism is lowered to: components with locations, over
//! discrete slots and real variables, with guards, deadlines, updates and synchronisations.
//!
//! What a search runs is compiled to plain data. Terms of the logic appear only as the names of
//! variables and in the table of formulas, which zones never look at.

mod composition;
mod computation;
mod condition;
mod connect;
mod halving;
mod integer;
mod labels;
mod moves;
mod point;
mod question;
mod statement;
mod trace;
mod translate;
mod undecided;
mod variants;

use std::cell::Cell;
use std::ops::RangeInclusive;
use std::rc::Rc;

use rustc_hash::FxHashMap;

pub use composition::{Composition, DeadlineOwners};
pub use computation::Computation;
pub use condition::{Amount, Bound, Cases, Condition, Difference, Fraction};
pub use integer::{Fault, Int, Operation, Place, Value};
pub use labels::{LabelCase, label_cases};
pub use moves::{Deadlines, Moves, Step, Stepper};
pub use point::{Point, Taken};
pub use statement::{Reads, Statement, Update};
pub use tmcrl_process::{Observed, Question};
pub use trace::{Action, ActionPart, Ending, Event, Trace};
pub use translate::{discrete_variables, is_compilable, plain_value};

use tmcrl_base::{Table, TableIndex, table_indices};
use tmcrl_process::data::Data;
use tmcrl_term::logic::{Constants, Enumeration, Sort, Term, Var};
use tmcrl_term::query::Atom;

table_indices!(
    SlotId,
    RealId,
    FormulaId,
    ComponentId,
    LocationId,
    EdgeId,
    SyncId
);

#[derive(Clone, Default)]
pub struct Model {
    pub slots: Table<SlotId, Slot>,
    pub reals: Table<RealId, Real>,
    /// Variables that each step chooses anew, within what the formulas of its guard allow.
    pub choices: Vec<Var>,
    /// Over slots, reals, choices and symbolic parameters, as they are before a step.
    pub formulas: Table<FormulaId, Term>,
    pub components: Table<ComponentId, Component>,
    /// An edge that is in no synchronisation moves alone.
    pub edges: Table<EdgeId, Edge>,
    pub syncs: Table<SyncId, Sync>,
    /// Each leads to initial states, from the slots' initial values with every real at zero.
    /// An empty list stands for one start that does nothing.
    pub starts: Vec<Rule>,
    pub reads: Reads,
    pub overdue: Overdue,
    pub timing: Timing,
    /// What the named atoms of queries, with their arguments, stand for.
    pub observables: FxHashMap<(Atom, Vec<Term>), Term>,
    /// Where an observable has a value, if not everywhere.
    pub presences: FxHashMap<(Atom, Vec<Term>), Term>,
    /// The names and terms that describe a state to the user.
    pub shown: Vec<(String, Term)>,
    /// The rewriter, which must be given before anything with a user's function is compiled.
    pub data: Option<Rc<Data>>,
    /// Slots that count tokens. A search gives up when they keep growing, and names them.
    pub counters: Vec<SlotId>,
    pub deadline_owners: DeadlineOwners,
    roles: FxHashMap<Var, Role>,
    has_computations: Cell<bool>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Slot(SlotId),
    Real(RealId),
    Choice,
}

/// A discrete variable. Truth values are 0 and 1, and the constants of an enumeration count from 0.
#[derive(Clone)]
pub struct Slot {
    pub var: Var,
    pub initial: Value,
    /// A step that would leave a declared range cannot happen.
    pub range: Option<RangeInclusive<Value>>,
    pub lifetime: Lifetime,
    /// If it holds terms, the rewriter that numbers them.
    pub terms: Option<Rc<Data>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Lifetime {
    Lasting,
    /// Zero in every state: it holds a value only within a step.
    Step,
    /// Zero unless the step that entered the state set it.
    Entry,
}

/// A variable that is kept symbolically. If its sort is not negative, no step may make it so.
#[derive(Clone)]
pub struct Real {
    pub var: Var,
    pub pace: Pace,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pace {
    Clock,
    /// It keeps its value while time passes, and may be of any sort.
    Still,
}

#[derive(Clone)]
pub struct Component {
    pub name: String,
    /// Holds the current location.
    pub slot: SlotId,
    pub locations: Table<LocationId, Location>,
}

#[derive(Clone)]
pub struct Location {
    pub name: String,
    /// Time passes only while this holds. Unless it is one conjunction, a valuation that
    /// satisfies it must also have done so at all earlier times.
    pub deadline: Condition,
    pub urgency: Urgency,
    /// The model has terminated when every component is in such a location.
    pub is_final: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Urgency {
    Patient,
    /// Time cannot pass.
    Urgent,
    /// Time cannot pass, and the next step leaves a committed location.
    Committed,
}

/// What becomes of a step into a state whose deadline does not hold.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Overdue {
    /// It cannot happen.
    #[default]
    Refused,
    /// It happens, and then nothing does.
    Stuck,
    /// It happens, and further steps may follow at that instant.
    Hurried,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Timing {
    #[default]
    Timed,
    /// There are no clocks, and runs are the maximal paths.
    Untimed,
}

#[derive(Clone)]
pub struct Edge {
    pub component: ComponentId,
    pub source: LocationId,
    pub target: LocationId,
    /// The action of a step is made of the labels of its edges, and is `tau` if there are none.
    pub label: Option<Label>,
    pub rule: Rule,
}

/// When a step can happen, and what it does.
#[derive(Clone, Default)]
pub struct Rule {
    /// The part of the guard that needs neither reals nor picks.
    pub test: Int,
    /// Only for an edge that moves alone or in a strong part.
    pub picks: Vec<Pick>,
    pub guard: Condition,
    pub effect: Vec<Statement>,
}

/// A step for each value from `low` to `high`, which `slot` holds during the step. Its lifetime
/// must be `Lifetime::Step`.
#[derive(Clone)]
pub struct Pick {
    pub slot: SlotId,
    pub low: Int,
    pub high: Int,
}

#[derive(Clone)]
pub struct Label {
    /// Written before the action, as in `Gate@lower`.
    pub owner: Option<String>,
    pub action: String,
    pub arguments: Vec<FormulaId>,
}

/// Edges of different components that move together, with their effects in this order.
#[derive(Clone)]
pub struct Sync {
    pub parts: Vec<Part>,
}

/// One component's share in a synchronisation.
#[derive(Clone)]
pub struct Part {
    pub component: ComponentId,
    pub edges: Vec<EdgeId>,
    pub need: Need,
    /// The names by which the loss of this message is asked for, the usual one first.
    pub ports: Vec<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Need {
    /// No step without one of the edges.
    Strong,
    /// One of the edges takes part if the guard of any holds.
    Weak,
    /// As `Weak`, but the component may also miss the step.
    Lossy,
}

impl Rule {
    /// Whether it only marks a fault.
    pub fn fails(&self) -> bool {
        self.effect
            .iter()
            .any(|statement| matches!(statement, Statement::Fail(_)))
    }
}

impl Slot {
    pub fn new(var: Var, initial: Value) -> Self {
        Self {
            var,
            initial,
            range: None,
            lifetime: Lifetime::Lasting,
            terms: None,
        }
    }

    pub fn term_of(&self, value: Value) -> Term {
        if let Some(data) = &self.terms {
            return data.term(computation::term_id(value));
        }
        match self.var.sort() {
            Sort::Bool => Term::truth(value != 0),
            Sort::Finite(sort) => Term::constant(sort, value.unsigned_abs()),
            _ => Term::number(i64::from(value)),
        }
    }
}

impl Location {
    pub fn new(name: impl Into<String>) -> Self {
        Self {
            name: name.into(),
            deadline: Condition::default(),
            urgency: Urgency::Patient,
            is_final: false,
        }
    }
}

impl LocationId {
    pub fn value(self) -> Value {
        Value::try_from(self.index()).unwrap_or(Value::MAX)
    }
}

impl Component {
    pub fn location_id(&self, slots: &[Value]) -> LocationId {
        LocationId::new(slots[self.slot.index()].unsigned_abs() as usize)
    }

    pub fn location(&self, slots: &[Value]) -> &Location {
        &self.locations[self.location_id(slots)]
    }
}

fn has_terminated(components: &Table<ComponentId, Component>, slots: &[Value]) -> bool {
    components.len() > 0 && components.values().all(|own| own.location(slots).is_final)
}

fn lets_time_pass(
    components: &Table<ComponentId, Component>,
    timing: Timing,
    slots: &[Value],
) -> bool {
    timing == Timing::Timed
        && components
            .values()
            .all(|own| own.location(slots).urgency == Urgency::Patient)
}

impl Model {
    pub fn add_slot(&mut self, mut slot: Slot) -> SlotId {
        if slot.var.sort().is_opaque() {
            slot.terms.clone_from(&self.data);
        }
        let var = slot.var.clone();
        let id = self.slots.push(slot);
        self.roles.insert(var, Role::Slot(id));
        id
    }

    pub fn add_real(&mut self, var: Var, pace: Pace) -> RealId {
        let id = self.reals.push(Real {
            var: var.clone(),
            pace,
        });
        self.roles.insert(var, Role::Real(id));
        id
    }

    pub fn add_choice(&mut self, var: Var) {
        if self.roles.insert(var.clone(), Role::Choice).is_none() {
            self.choices.push(var);
        }
    }

    /// It starts in the first location, unless its slot's initial value is changed.
    pub fn add_component(
        &mut self,
        name: &str,
        locations: Table<LocationId, Location>,
    ) -> ComponentId {
        let names: Vec<String> = locations
            .values()
            .map(|location| location.name.clone())
            .collect();
        let size = u32::try_from(names.len()).unwrap_or(u32::MAX);
        let sort = Enumeration {
            name: name.to_owned(),
            size,
            constants: Constants::Named(names),
        };
        let slot = self.add_slot(Slot::new(Var::new(name, Sort::Finite(Rc::new(sort))), 0));
        self.components.push(Component {
            name: name.to_owned(),
            slot,
            locations,
        })
    }

    /// `None` for a symbolic parameter.
    pub fn role(&self, var: &Var) -> Option<Role> {
        self.roles.get(var).copied()
    }

    pub fn slot_of(&self, var: &Var) -> Option<SlotId> {
        if let Role::Slot(id) = self.role(var)? {
            Some(id)
        } else {
            None
        }
    }

    pub fn initial_slots(&self) -> Vec<Value> {
        self.slots.values().map(|slot| slot.initial).collect()
    }

    /// The condition that a component is in a location.
    pub fn is_at(&self, component: ComponentId, location: LocationId) -> Term {
        let slot = &self.slots[self.components[component].slot];
        slot.var.term().equals(&slot.term_of(location.value()))
    }

    pub fn clocks(&self) -> impl Iterator<Item = (RealId, &Real)> {
        self.reals
            .iter()
            .filter(|(_, real)| real.pace == Pace::Clock)
    }

    /// `None` for anything but a clock.
    pub fn clock_of(&self, var: &Var) -> Option<RealId> {
        match self.role(var)? {
            Role::Real(id) if self.reals[id].pace == Pace::Clock => Some(id),
            _ => None,
        }
    }

    pub fn has_terminated(&self, slots: &[Value]) -> bool {
        has_terminated(&self.components, slots)
    }

    pub fn lets_time_pass(&self, slots: &[Value]) -> bool {
        lets_time_pass(&self.components, self.timing, slots)
    }

    /// Replaces `into` by the deadline of a state.
    pub fn deadline(&self, slots: &[Value], into: &mut Cases) -> Result<(), Fault> {
        into.reset();
        self.components
            .values()
            .try_for_each(|own| into.require(&own.location(slots).deadline, true, slots))
    }

    pub fn rules(&self) -> impl Iterator<Item = &Rule> {
        self.starts
            .iter()
            .chain(self.edges.values().map(|edge| &edge.rule))
    }

    /// The guards and the deadlines.
    pub fn conditions(&self) -> impl Iterator<Item = &Condition> {
        let locations = self
            .components
            .values()
            .flat_map(|component| component.locations.values());
        self.rules()
            .map(|rule| &rule.guard)
            .chain(locations.map(|location| &location.deadline))
    }

    /// The least common denominator of the times in the model and in `watched`, if it fits.
    pub fn time_scale(&self, watched: &[&Condition]) -> Option<i64> {
        let mut denominators = Vec::new();
        for condition in self.conditions().chain(watched.iter().copied()) {
            condition.visit(&mut |part| {
                if let Condition::Difference { bound, .. } = part {
                    denominators.push(bound.denominator);
                }
            });
        }
        for statement in self.rules().flat_map(|rule| &rule.effect) {
            statement.visit(&mut |part| {
                if let Statement::Reset { offset, .. } = part {
                    denominators.push(offset.denominator);
                }
            });
        }
        denominators
            .into_iter()
            .try_fold(1, condition::common_denominator)
    }

    /// The symbolic parameters that the formulas depend on, but for the rate.
    pub fn parameters(&self) -> Vec<Var> {
        let mut vars = std::collections::BTreeSet::new();
        self.formulas
            .values()
            .for_each(|formula| formula.collect_variables(&mut vars));
        vars.into_iter()
            .filter(|var| self.role(var).is_none())
            .collect()
    }
}
