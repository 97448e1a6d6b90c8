//! The attributes of the system, its locations and its edges. One that is repeated adds to the earlier ones.

use tmcrl_base::source::{Diagnostic, limits, reserved_name_warning};
use tmcrl_model::{ComponentId, Condition, DeadlineOwners, EdgeId, Int, LocationId, Urgency};

use super::declaration::Field;
use super::expression::{Parser, Variables};
use super::operand::Conjunction;
use super::statement::Frame;
use super::{Parsed, Reader, Subject};
use crate::automata::FLATTENED;

const OF_LOCATIONS: [&str; 5] = ["initial", "labels", "invariant", "committed", "urgent"];
const OF_EDGES: [&str; 2] = ["provided", "do"];
/// Those that take no value.
const FLAGS: [&str; 4] = [FLATTENED, "initial", "committed", "urgent"];

type Attributes<'a> = [(Field<'a>, Field<'a>)];

impl<'a> Reader<'a> {
    pub(super) fn attach(&mut self, subject: Subject, attributes: &Attributes<'a>) -> Parsed<()> {
        let known: &[&str] = match subject {
            Subject::System => {
                if attributes.iter().any(|(key, _)| key.text == FLATTENED) {
                    self.automata.deadline_owners = DeadlineOwners::Unknown;
                }
                &[FLATTENED]
            }
            Subject::Location(process, id) => self
                .location_attributes(process, id, attributes)
                .map(|()| &OF_LOCATIONS)?,
            Subject::Edge(id) => self.edge_attributes(id, attributes).map(|()| &OF_EDGES)?,
            Subject::Other => &[],
        };
        for &(key, value) in attributes {
            if !known.contains(&key.text) {
                self.warn(
                    key,
                    format!("the attribute `{}` is ignored here", key.text),
                    |warning| warning.suggest(key.text, known.iter().copied()),
                );
            } else if FLAGS.contains(&key.text) && !value.text.is_empty() {
                self.warn(
                    value,
                    format!("the value of `{}` is ignored", key.text),
                    |warning| {
                        warning.help(
                            "an empty value needs its colons too, as in `{initial: : urgent:}`",
                        )
                    },
                );
            }
        }
        Ok(())
    }

    /// Gives each message once.
    fn warn(
        &mut self,
        field: Field<'_>,
        message: String,
        explain: impl FnOnce(Diagnostic) -> Diagnostic,
    ) {
        let warnings = &mut self.automata.warnings;
        if warnings.len() < limits::DIAGNOSTICS
            && warnings.iter().all(|earlier| earlier.message != message)
        {
            warnings.push(explain(Diagnostic::warning(field.span, message)));
        }
    }

    fn location_attributes(
        &mut self,
        owner: ComponentId,
        id: LocationId,
        attributes: &Attributes<'a>,
    ) -> Parsed<()> {
        let process = &mut self.automata.processes[owner];
        let location = &mut process.locations[id];
        let mut invariant = Conjunction::default();
        for &(key, value) in attributes {
            match key.text {
                "initial" if process.initial.last() != Some(&id) => process.initial.push(id),
                "committed" => location.urgency = Urgency::Committed,
                "urgent" => location.urgency = location.urgency.max(Urgency::Urgent),
                "invariant" => invariant.extend(Parser::new(value, &self.variables).condition()?),
                "labels" => {
                    for label in value
                        .split(',')
                        .iter()
                        .filter(|label| !label.text.is_empty())
                    {
                        let locations = self
                            .automata
                            .labels
                            .entry(label.text.to_owned())
                            .or_default();
                        if locations.is_empty() {
                            self.automata
                                .warnings
                                .extend(reserved_name_warning("label", label.text, label.span));
                        }
                        locations.push((owner, id));
                    }
                }
                _ => {}
            }
        }
        let tests = invariant.tests.into_iter().map(Condition::Test);
        location.deadline = Condition::All(tests.chain(invariant.bounds).collect());
        Ok(())
    }

    fn edge_attributes(&mut self, id: EdgeId, attributes: &Attributes<'a>) -> Parsed<()> {
        let rule = &mut self.automata.edges[id].rule;
        let mut guard = Conjunction::default();
        let mut frame = Frame::new(self.automata.integers.len());
        let mut locals = Variables::new();
        for &(key, value) in attributes {
            let mut parser = Parser::new(value, &self.variables);
            match key.text {
                "provided" => guard.extend(parser.condition()?),
                "do" => {
                    parser.locals = locals;
                    rule.effect.extend(parser.statements(&mut frame)?);
                    locals = parser.locals;
                }
                _ => {}
            }
        }
        rule.effect.splice(..0, frame.prologue);
        rule.test = Int::all(guard.tests);
        rule.guard = Condition::All(guard.bounds);
        self.automata.locals = self.automata.locals.max(frame.used);
        Ok(())
    }
}
