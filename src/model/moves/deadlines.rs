//! What the locations of a state say about time, with all that no slot changes worked out once.

use tmcrl_base::TableIndex;

use crate::{
    Amount, Bound, Cases, Condition, Fault, Int, Location, Model, SlotId, Timing, Urgency, Value,
};

enum Deadline<'a> {
    Fixed(Vec<Bound>),
    Varying(&'a Condition),
}

pub struct Deadlines<'a> {
    /// For each component that can hold time up, and each of its locations.
    components: Vec<(SlotId, Vec<(Deadline<'a>, Urgency)>)>,
    is_timed: bool,
}

/// Whether it is one conjunction of bounds, the same in every state.
fn is_fixed(condition: &Condition) -> bool {
    match condition {
        Condition::All(parts) => parts.iter().all(is_fixed),
        Condition::Difference {
            plus,
            minus,
            bound:
                Amount {
                    numerator: Int::Constant(_),
                    ..
                },
            ..
        } => plus.iter().chain(minus).all(|place| place.index.is_none()),
        _ => false,
    }
}

impl<'a> Deadlines<'a> {
    pub fn new(model: &'a Model) -> Self {
        let is_free = |location: &Location| {
            location.urgency == Urgency::Patient && location.deadline == Condition::default()
        };
        let compile = |Location {
                           deadline, urgency, ..
                       }: &'a Location| match is_fixed(deadline)
            .then(|| Cases::of(deadline, true, &[]))
        {
            Some(Ok(cases)) => (Deadline::Fixed(cases.case(0).to_vec()), *urgency),
            _ => (Deadline::Varying(deadline), *urgency),
        };
        let components = model
            .components
            .values()
            .filter(|component| !component.locations.values().all(is_free));
        Self {
            components: components
                .map(|component| {
                    (
                        component.slot,
                        component.locations.values().map(compile).collect(),
                    )
                })
                .collect(),
            is_timed: model.timing == Timing::Timed,
        }
    }

    /// Does what `Model::deadline` does, and returns what `Model::lets_time_pass` does.
    #[inline]
    pub fn fill(&self, slots: &[Value], into: &mut Cases) -> Result<bool, Fault> {
        into.reset();
        let mut lets_time_pass = self.is_timed;
        for (slot, locations) in &self.components {
            let (deadline, urgency) = &locations[slots[slot.index()].unsigned_abs() as usize];
            lets_time_pass &= *urgency == Urgency::Patient;
            match deadline {
                Deadline::Fixed(bounds) => bounds.iter().for_each(|bound| into.push(*bound)),
                Deadline::Varying(condition) => into.require(condition, true, slots)?,
            }
        }
        Ok(lets_time_pass)
    }
}
