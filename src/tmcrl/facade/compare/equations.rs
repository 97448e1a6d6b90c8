//! The two sides of a comparison as process equations with one alphabet, for a proof.

use tmcrl_base::source::{Diagnostic, Sources};
use tmcrl_engine::lts::align::{Adjustment, Origin, TERMINATE, without_hidden};
use tmcrl_engine::lts::{Side, TAU, VISIBLE_TAU, declared_action, with_long_truth};
use tmcrl_engine::reach::product::Relation;
use tmcrl_front::automata::plain_name;
use tmcrl_front::convert::automaton::Automaton;
use tmcrl_front::equations::{JoinOperand, Source, check, migrate};
use tmcrl_front::subject::Variant;
use tmcrl_process::{Recursion, Spec};
use tmcrl_report::compare::adjustment_remark;
use tmcrl_syntax::{ActionDeclaration, Dialect, Process, ProcessKind, Section, name};

use super::{Comparison, Operand};
use crate::facade::Error;
use crate::facade::convert::flat;
use crate::facade::limits::Unanswered;

impl<'a> Comparison<'a> {
    /// Adds a warning for each way in which a side is read otherwise than it is written.
    pub(super) fn as_equations(
        &self,
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<Result<[JoinOperand<'a>; 2], Unanswered>, Error> {
        let mut adjustments = Vec::new();
        let [first, second] = if self.operands[0].has_equations() {
            Side::BOTH
        } else {
            [Side::Right, Side::Left]
        };
        let first_operand = self.operands[first as usize];
        let second_operand = self.operands[second as usize];
        if !first_operand.has_equations() {
            let reason =
                "two nets or automata are compared on zones only, so their parameters need values";
            return Ok(Err(Unanswered {
                reason: reason.to_owned(),
            }));
        }
        let sections = if second_operand.has_equations() {
            [
                self.written(first, false, &mut adjustments)?.0,
                self.written(second, false, &mut adjustments)?.0,
            ]
        } else {
            let mut automaton = match self.automaton(second_operand) {
                Ok(automaton) => automaton,
                Err(errors) => {
                    let reasons =
                        Vec::from_iter(errors.iter().map(Diagnostic::sentence)).join("; ");
                    return Ok(Err(Unanswered {
                        reason: second_operand.locate(&reasons),
                    }));
                }
            };
            let has_terminate = automaton.labels().any(|label| label == TERMINATE);
            let (sections, spec) = self.written(first, has_terminate, &mut adjustments)?;
            self.rename(&mut automaton, second, &spec, &mut adjustments);
            let made_up = automaton.equations(&spec, &sections);
            [sections, made_up]
        };
        let names = self.operands.map(Operand::name);
        warnings.extend(
            adjustments
                .iter()
                .map(|adjustment| Diagnostic::warning(None, adjustment_remark(adjustment, names))),
        );
        let operand = |operand: Operand<'a>, sections| JoinOperand {
            name: operand.name(),
            sections,
            // What is made up repeats declarations of the other side.
            sources: [operand, first_operand]
                .into_iter()
                .find_map(Operand::sources_of_equations)
                .expect("the first has equations"),
        };
        let [first_sections, second_sections] = sections;
        let mut operands = [
            operand(first_operand, first_sections),
            operand(second_operand, second_sections),
        ];
        operands.rotate_left(first as usize);
        Ok(Ok(operands))
    }

    /// The equations of a side that has some, and what they declare. They terminate only if the other
    /// side can tell. That may do so by the action for termination, if it `has_terminate`.
    fn written(
        &self,
        side: Side,
        has_terminate: bool,
        adjustments: &mut Vec<Adjustment>,
    ) -> Result<(Vec<Section>, Source), Error> {
        let operand = self.operands[side as usize];
        let subject = operand.subject().expect("it has equations");
        let subject = subject
            .as_equations()
            .map_err(|errors| operand.error(errors))?;
        let spec = &subject.spec;
        let mut sections = match spec.dialect {
            Dialect::Tmcrl => spec.syntax.to_vec(),
            Dialect::Classic => {
                migrate(spec)
                    .map_err(|error| operand.error(vec![error]))?
                    .sections
            }
        };
        let other = side.other();
        let is_action =
            has_terminate && spec.actions.values().all(|action| action.name != TERMINATE);
        let matters = match self.options.equivalence.relation() {
            Relation::Bisimilarity(_) => {
                self.operands[other as usize].origin() != Origin::Equations
            }
            Relation::Refinement => is_action && side == Side::Right,
        };
        if matters
            && spec
                .init
                .as_ref()
                .is_some_and(|init| Recursion::of(spec).may_terminate(init))
        {
            end_in_deadlock(&mut sections, is_action.then_some(TERMINATE));
            adjustments.push(if is_action {
                Adjustment::TerminationIsAction { other }
            } else {
                Adjustment::TerminationIsDeadlock { other }
            });
        } else if spec.dialect == Dialect::Tmcrl {
            return Ok((sections, spec.clone()));
        }
        let checked =
            check(sections.clone(), Vec::new()).map_err(|errors| operand.error(errors))?;
        Ok((sections, checked))
    }

    fn automaton(&self, operand: Operand<'_>) -> Result<Automaton, Vec<Diagnostic>> {
        let budget = &self.limits.budget;
        match operand {
            Operand::StateSpace(space) => flat::of_lts(&space.lts),
            Operand::Specification(spec) => {
                flat::of_system(&spec.subject.system(&Variant::default(), budget)?, budget)
            }
        }
    }

    /// Hides actions in the automaton of a side, and spells the others as the `other_spec` does.
    fn rename(
        &self,
        automaton: &mut Automaton,
        side: Side,
        other_spec: &Spec,
        adjustments: &mut Vec<Adjustment>,
    ) {
        let other = side.other();
        let origin = self.operands[side as usize].origin();
        let actions = other_spec.actions.values();
        let signatures =
            Vec::from_iter(actions.map(|action| (action.name.as_str(), action.domain.len())));
        let mut functions = other_spec.functions.values();
        let abbreviates = origin == Origin::File
            && !functions.any(|function| ["T", "F"].contains(&function.name.as_str()));
        let rename = |label: &str| {
            let parts = without_hidden(label, &self.options.hidden);
            let action = match origin {
                Origin::Automata => declared_action(&parts, &signatures, plain_name),
                _ => abbreviates.then(|| with_long_truth(&parts.join("|"))),
            };
            Some(action.unwrap_or_else(|| parts.join("|")))
                .filter(|action| !action.is_empty() && action != TAU)
        };
        for label in automaton.labels() {
            match rename(label) {
                Some(action) if action == VISIBLE_TAU && origin == Origin::Net => {
                    adjustments.push(Adjustment::TauIsVisible { other })
                }
                Some(action) if origin == Origin::Automata && !action.contains('@') => {
                    adjustments.push(Adjustment::EventsAreActions {
                        other,
                        example: [label.to_owned(), action],
                    });
                    break;
                }
                _ => {}
            }
        }
        automaton.relabel(rename);
    }
}

impl<'a> Operand<'a> {
    fn sources_of_equations(self) -> Option<&'a Sources> {
        match self {
            Self::Specification(spec) if self.has_equations() => Some(&spec.sources),
            _ => None,
        }
    }
}

/// Follows `init` by a new `action`, if one is given, and by `delta`.
fn end_in_deadlock(sections: &mut Vec<Section>, action: Option<&str>) {
    for section in sections.iter_mut() {
        if let Section::Init(init) = section {
            let ending = action
                .into_iter()
                .chain(["delta"])
                .map(|word| Process::named(word, Vec::new()));
            *init =
                ProcessKind::Sequence([init.clone()].into_iter().chain(ending).collect()).into();
        }
    }
    sections.extend(action.map(|action| {
        Section::Actions(vec![ActionDeclaration {
            names: vec![name(action)],
            domain: Vec::new(),
        }])
    }));
}
