//! Who receives the messages of a model, and the same model with losses or without its time.

use indexmap::IndexSet;
use tmcrl_base::Table;

use super::{
    Condition, EdgeId, Model, ModelParts, Need, Overdue, Pace, Part, Rule, Statement, Timing,
    Urgency,
};

impl Model {
    /// Lets receivers miss the messages on the ports that `is_lossy` chooses.
    pub fn lose(&mut self, is_lossy: &dyn Fn(&str) -> bool) {
        self.edit(|parts| parts.make_lossy(is_lossy));
    }

    /// Drops deadlines and bounds on clocks. Where a formula reads a clock, it gets any value.
    pub fn forget_time(&mut self) {
        self.edit(ModelParts::drop_time);
    }
}

impl ModelParts {
    /// All names by which losses can be asked for.
    pub fn ports(&self) -> IndexSet<&str> {
        self.parts()
            .flat_map(|part| &part.ports)
            .map(String::as_str)
            .collect()
    }

    /// The usual name of each message that has a receiver.
    pub fn usual_ports(&self) -> IndexSet<&str> {
        self.weak_parts()
            .filter_map(|part| part.ports.first())
            .map(String::as_str)
            .collect()
    }

    /// The edges that only join the steps of others.
    pub fn receivers(&self) -> Table<EdgeId, bool> {
        let mut receives = self.edges.map(|_| false);
        self.weak_parts()
            .flat_map(|part| &part.edges)
            .for_each(|&edge| receives[edge] = true);
        receives
    }

    fn parts(&self) -> impl Iterator<Item = &Part> {
        self.syncs.values().flat_map(|sync| &sync.parts)
    }

    /// Lossy ones included.
    fn weak_parts(&self) -> impl Iterator<Item = &Part> {
        self.parts().filter(|part| part.need != Need::Strong)
    }

    fn make_lossy(&mut self, is_lossy: &dyn Fn(&str) -> bool) {
        for sync in self.syncs.ids() {
            for part in &mut self.syncs[sync].parts {
                if part.need == Need::Weak && part.ports.iter().any(|port| is_lossy(port)) {
                    part.need = Need::Lossy;
                }
            }
        }
    }

    fn drop_time(&mut self) {
        let mut unknown = self.rewriter.substitution([]);
        let clocks = Vec::from_iter(self.clocks().map(|(_, real)| real.var.clone()));
        for clock in &clocks {
            if self
                .formulas
                .values()
                .any(|formula| formula.mentions(clock))
            {
                let choice = self.variables.copy(clock);
                unknown.insert(clock.clone(), choice.term());
                self.add_choice(choice);
            }
        }
        self.formulas = self.formulas.map(|formula| unknown.apply(formula));
        self.shown
            .retain(|(_, term)| !clocks.iter().any(|clock| term.mentions(clock)));
        let is_clock = self.reals.map(|real| real.pace == Pace::Clock);
        // Whether a weak part joins a step may have depended on the time, so it can do either.
        for (edge, _) in self.receivers().iter().filter(|(_, receives)| **receives) {
            replace_differences(&mut self.edges[edge].rule.guard, &Condition::Either);
        }
        let drop_differences =
            |condition: &mut Condition| replace_differences(condition, &Condition::default());
        let forget = |rule: &mut Rule| {
            drop_differences(&mut rule.guard);
            drop_statements(&mut rule.effect, &|statement| match statement {
                Statement::Define(real, _) => is_clock[*real],
                other => matches!(other, Statement::Reset { .. }),
            });
        };
        self.starts.iter_mut().for_each(forget);
        for edge in self.edges.ids() {
            forget(&mut self.edges[edge].rule);
        }
        for component in self.components.ids() {
            for location in self.components[component].locations.ids() {
                let location = &mut self.components[component].locations[location];
                // What an invariant says of the slots is no matter of time.
                match self.overdue {
                    Overdue::Refused => drop_differences(&mut location.deadline),
                    _ => location.deadline = Condition::default(),
                }
                if location.urgency == Urgency::Urgent {
                    location.urgency = Urgency::Patient;
                }
            }
        }
        self.timing = Timing::Untimed;
    }
}

fn replace_differences(condition: &mut Condition, by: &Condition) {
    match condition {
        Condition::Difference { .. } => *condition = by.clone(),
        Condition::All(parts) | Condition::Any(parts) => parts
            .iter_mut()
            .for_each(|part| replace_differences(part, by)),
        Condition::Test(_) | Condition::Formula(_) | Condition::Either => {}
    }
}

fn drop_statements(statements: &mut Vec<Statement>, is_dropped: &impl Fn(&Statement) -> bool) {
    statements.retain(|statement| !is_dropped(statement));
    for statement in statements {
        match statement {
            Statement::If(_, then, otherwise) => {
                drop_statements(then, is_dropped);
                drop_statements(otherwise, is_dropped);
            }
            Statement::While(_, body) => drop_statements(body, is_dropped),
            _ => {}
        }
    }
}
