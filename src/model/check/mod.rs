//! The check that turns parts into a model: every number refers to something of the right kind.
//!
//! It visits each part once, and looks at an array only by its ends.

#[cfg(test)]
mod tests;

use tmcrl_base::{Table, TableIndex};

use crate::{
    Amount, Component, ComponentId, Condition, Edge, EdgeId, FormulaId, Int, Lifetime, LocationId,
    ModelParts, Need, Pace, Place, RealId, Role, Rule, SlotId, Statement, SyncId,
};

/// Why parts are not a model.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Malformed {
    pub site: Site,
    pub defect: Defect,
}

/// The part that has a defect.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Site {
    Slot(SlotId),
    Real(RealId),
    Component(ComponentId),
    Location(ComponentId, LocationId),
    Edge(EdgeId),
    Sync(SyncId),
    Start(usize),
    Counters,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Defect {
    NoSuchSlot,
    NoSuchReal,
    NoSuchFormula,
    NoSuchComponent,
    NoSuchLocation,
    NoSuchEdge,
    /// The variable was not added by `add_slot` or `add_real`, or was added twice.
    WrongRole,
    /// It is outside the declared range, or is not zero in a slot that does not last.
    InitialValue,
    /// Two components keep their locations in one slot.
    SharedSlot,
    /// A difference or a reset names a real that stands still.
    NotAClock,
    NonPositiveDenominator,
    /// The slot of a pick outlives the step.
    LastingPick,
    /// Whether a weak part joins a step is decided before its picks have values.
    PickInWeakPart,
    /// A part has an edge of another component.
    ForeignEdge,
    /// A component has two parts in one synchronisation.
    RepeatedComponent,
}

type Checked = Result<(), Defect>;

fn require(holds: bool, defect: Defect) -> Checked {
    if holds { Ok(()) } else { Err(defect) }
}

fn require_in<I: TableIndex, T>(table: &Table<I, T>, id: I, defect: Defect) -> Checked {
    require(id.index() < table.len(), defect)
}

pub(crate) fn check(parts: &ModelParts) -> Result<(), Malformed> {
    let checker = Checker::new(parts);
    let in_site = |site| move |defect| Malformed { site, defect };
    for id in parts.slots.ids() {
        checker.declared_slot(id).map_err(in_site(Site::Slot(id)))?;
    }
    for (id, real) in parts.reals.iter() {
        let has_role = parts.role(&real.var) == Some(Role::Real(id));
        require(has_role, Defect::WrongRole).map_err(in_site(Site::Real(id)))?;
    }
    let mut holds_location = parts.slots.map(|_| false);
    for (id, component) in parts.components.iter() {
        checker
            .component(component, &mut holds_location)
            .map_err(in_site(Site::Component(id)))?;
        for (location_id, location) in component.locations.iter() {
            checker
                .condition(&location.deadline)
                .map_err(in_site(Site::Location(id, location_id)))?;
        }
    }
    for (id, edge) in parts.edges.iter() {
        checker.edge(edge).map_err(in_site(Site::Edge(id)))?;
    }
    let mut latest_sync = parts.components.map(|_| None);
    for id in parts.syncs.ids() {
        checker
            .sync(id, &mut latest_sync)
            .map_err(in_site(Site::Sync(id)))?;
    }
    for (index, start) in parts.starts.iter().enumerate() {
        checker.rule(start).map_err(in_site(Site::Start(index)))?;
    }
    for &counter in &parts.counters {
        checker.slot(counter).map_err(in_site(Site::Counters))?;
    }
    Ok(())
}

struct Checker<'a> {
    parts: &'a ModelParts,
    /// How many of the reals before each index are clocks; the last entry counts them all.
    clocks_before: Vec<usize>,
}

impl<'a> Checker<'a> {
    fn new(parts: &'a ModelParts) -> Self {
        let mut clocks_before = vec![0];
        let mut clocks = 0;
        for real in parts.reals.values() {
            clocks += usize::from(real.pace == Pace::Clock);
            clocks_before.push(clocks);
        }
        Self {
            parts,
            clocks_before,
        }
    }

    fn declared_slot(&self, id: SlotId) -> Checked {
        let slot = &self.parts.slots[id];
        require(self.parts.slot_of(&slot.var) == Some(id), Defect::WrongRole)?;
        let is_allowed = match (slot.lifetime, &slot.range) {
            (Lifetime::Lasting, Some(range)) => range.contains(&slot.initial),
            (Lifetime::Lasting, None) => true,
            (Lifetime::Step | Lifetime::Entry, _) => slot.initial == 0,
        };
        require(is_allowed, Defect::InitialValue)
    }

    fn component(
        &self,
        component: &Component,
        holds_location: &mut Table<SlotId, bool>,
    ) -> Checked {
        self.slot(component.slot)?;
        require(!holds_location[component.slot], Defect::SharedSlot)?;
        holds_location[component.slot] = true;
        let initial = usize::try_from(self.parts.slots[component.slot].initial);
        let exists = initial.is_ok_and(|index| index < component.locations.len());
        require(exists, Defect::NoSuchLocation)
    }

    fn edge(&self, edge: &Edge) -> Checked {
        let components = &self.parts.components;
        require_in(components, edge.component, Defect::NoSuchComponent)?;
        let locations = &components[edge.component].locations;
        require_in(locations, edge.source, Defect::NoSuchLocation)?;
        require_in(locations, edge.target, Defect::NoSuchLocation)?;
        if let Some(label) = &edge.label {
            label
                .arguments
                .iter()
                .try_for_each(|&id| self.formula(id))?;
        }
        self.rule(&edge.rule)
    }

    /// `latest_sync` has, for each component, the last synchronisation in which it was seen.
    fn sync(&self, id: SyncId, latest_sync: &mut Table<ComponentId, Option<SyncId>>) -> Checked {
        for part in &self.parts.syncs[id].parts {
            require_in(latest_sync, part.component, Defect::NoSuchComponent)?;
            let previous = latest_sync[part.component].replace(id);
            require(previous != Some(id), Defect::RepeatedComponent)?;
            for &edge in &part.edges {
                require_in(&self.parts.edges, edge, Defect::NoSuchEdge)?;
                let edge = &self.parts.edges[edge];
                require(edge.component == part.component, Defect::ForeignEdge)?;
                let may_pick = part.need == Need::Strong;
                require(
                    may_pick || edge.rule.picks.is_empty(),
                    Defect::PickInWeakPart,
                )?;
            }
        }
        Ok(())
    }

    fn rule(&self, rule: &Rule) -> Checked {
        self.int(&rule.test)?;
        for pick in &rule.picks {
            self.slot(pick.slot)?;
            let lifetime = self.parts.slots[pick.slot].lifetime;
            require(lifetime == Lifetime::Step, Defect::LastingPick)?;
            self.int(&pick.low)?;
            self.int(&pick.high)?;
        }
        self.condition(&rule.guard)?;
        self.statements(&rule.effect)
    }

    fn statements(&self, statements: &[Statement]) -> Checked {
        statements
            .iter()
            .try_for_each(|statement| self.statement(statement))
    }

    fn statement(&self, statement: &Statement) -> Checked {
        match statement {
            Statement::Assign(place, value) => {
                self.slot_place(place)?;
                self.int(value)
            }
            Statement::Reset {
                clock,
                from,
                offset,
            } => {
                self.clock_place(clock)?;
                if let Some(from) = from {
                    self.clock_place(from)?;
                }
                self.amount(offset)
            }
            Statement::Define(real, value) => {
                require_in(&self.parts.reals, *real, Defect::NoSuchReal)?;
                self.formula(*value)
            }
            Statement::If(test, then, otherwise) => {
                self.int(test)?;
                self.statements(then)?;
                self.statements(otherwise)
            }
            Statement::While(test, body) => {
                self.int(test)?;
                self.statements(body)
            }
            Statement::Fail(_) => Ok(()),
        }
    }

    fn condition(&self, condition: &Condition) -> Checked {
        match condition {
            Condition::Test(test) => self.int(test),
            Condition::Difference {
                plus, minus, bound, ..
            } => {
                for clock in plus.iter().chain(minus) {
                    self.clock_place(clock)?;
                }
                self.amount(bound)
            }
            Condition::Formula(id) => self.formula(*id),
            Condition::Either => Ok(()),
            Condition::All(operands) | Condition::Any(operands) => operands
                .iter()
                .try_for_each(|operand| self.condition(operand)),
        }
    }

    fn amount(&self, amount: &Amount) -> Checked {
        require(amount.denominator > 0, Defect::NonPositiveDenominator)?;
        self.int(&amount.numerator)
    }

    fn int(&self, int: &Int) -> Checked {
        match int {
            Int::Is(slot, _) => self.slot(*slot),
            Int::Read(place) => self.slot_place(place),
            Int::Computed(computation) => computation.reads().try_for_each(|slot| self.slot(slot)),
            _ => int.parts().iter().try_for_each(|operand| self.int(operand)),
        }
    }

    fn slot_place(&self, place: &Place<SlotId>) -> Checked {
        self.place(place, self.parts.slots.len(), Defect::NoSuchSlot)
    }

    fn clock_place(&self, place: &Place<RealId>) -> Checked {
        self.place(place, self.parts.reals.len(), Defect::NoSuchReal)?;
        let first = place.first.index();
        let clocks = self.clocks_before[first + place.length] - self.clocks_before[first];
        require(clocks == place.length, Defect::NotAClock)
    }

    /// `count` is the number of variables of its kind.
    fn place<I: TableIndex>(&self, place: &Place<I>, count: usize, missing: Defect) -> Checked {
        let room = count.saturating_sub(place.first.index());
        require((1..=room).contains(&place.length), missing)?;
        place.index.as_ref().map_or(Ok(()), |index| self.int(index))
    }

    fn slot(&self, id: SlotId) -> Checked {
        require_in(&self.parts.slots, id, Defect::NoSuchSlot)
    }

    fn formula(&self, id: FormulaId) -> Checked {
        require_in(&self.parts.formulas, id, Defect::NoSuchFormula)
    }
}
