//! From the model of a network to a parametric timed automaton (Alur, Henzinger and Vardi 1993), in
//! which symbolic variables stand for some parameters.
//!
//! A guard or an invariant that is linear in them becomes a formula. For any other use, such as an
//! index, a divisor or a statement, the parameter keeps its slot. Then there is an initial state
//! for each value in its range, in which the variable has that value.

use std::collections::BTreeMap;

use tmcrl_model::{
    Condition, Int, Lifetime, Model, ModelParts, Operation, Pick, Place, RealId, Rule, Slot,
    SlotId, Statement,
};
use tmcrl_term::logic::{Sort, Term, Var};

use super::Parameter;
use super::access::{Code, Variable, read_anywhere};

/// `model` is that of the network which has the parameters. Each comes with its variable, from
/// the supply of the model.
pub fn with_symbolic_parameters(model: &Model, free: &[(Parameter, Var)]) -> Model {
    let mut parts = model.to_parts();
    let translation = Translation {
        model,
        variables: free
            .iter()
            .map(|(parameter, var)| (parameter.slot, var.term()))
            .collect(),
    };
    for (id, edge) in model.edges.iter() {
        if translation.is_read_by(&edge.rule.test) || translation.is_read_by(&edge.rule.guard) {
            let rule = &edge.rule;
            let (tests, others) =
                translation.conjunction(rule.test.conjuncts(), &rule.guard, &mut parts);
            parts.edges[id].rule.test = Int::all(tests);
            parts.edges[id].rule.guard = Condition::All(others);
        }
    }
    for (owner, component) in model.components.iter() {
        for (id, location) in component.locations.iter() {
            if translation.is_read_by(&location.deadline) {
                let (tests, others) = translation.conjunction(&[], &location.deadline, &mut parts);
                let conjuncts = tests.into_iter().map(Condition::Test).chain(others);
                parts.components[owner].locations[id].deadline =
                    Condition::All(conjuncts.collect());
            }
        }
    }
    let still_read = read_anywhere(&parts);
    for (parameter, var) in free {
        if still_read.contains(&Variable::Slot(parameter.slot)) {
            pick_at_start(&mut parts, parameter, var);
        }
        // A query that names the integer is about the variable.
        let integer = model.slots[parameter.slot].var.term();
        for meaning in parts
            .observables
            .values_mut()
            .filter(|meaning| **meaning == integer)
        {
            *meaning = var.term();
        }
    }
    parts.build()
}

/// Has the start give the slot of `parameter` each value of its range, where `var` has that value.
fn pick_at_start(parts: &mut ModelParts, parameter: &Parameter, var: &Var) {
    let choice = parts
        .variables
        .declare(format!("{}.start", parameter.name), Sort::Int);
    let is_agreed = choice.term().equals_number(&var.term());
    let picked = parts.add_slot(Slot {
        lifetime: Lifetime::Step,
        ..Slot::new(choice, 0)
    });
    let is_agreed = parts.condition(&is_agreed);
    if parts.starts.is_empty() {
        parts.starts.push(Rule::default());
    }
    for start in &mut parts.starts {
        start.picks.push(Pick {
            slot: picked,
            low: Int::Constant((*parameter.range.start()).into()),
            high: Int::Constant((*parameter.range.end()).into()),
        });
        start.guard = Condition::all([std::mem::take(&mut start.guard), is_agreed.clone()]);
        start.effect.push(Statement::Assign(
            Place::single(parameter.slot),
            Int::slot(picked),
        ));
    }
}

/// From compiled code back to terms. What it translates is linear, and has a value in every state.
struct Translation<'a> {
    model: &'a Model,
    /// By the slot that each replaces.
    variables: BTreeMap<SlotId, Term>,
}

impl Translation<'_> {
    fn is_read_by(&self, code: &impl Code) -> bool {
        let reads = code.reads();
        self.variables
            .keys()
            .any(|&slot| reads.contains(&Variable::Slot(slot)))
    }

    /// The conjunction of `tests` and `condition`, with formulas where they can serve: the tests of
    /// slots, and then the rest.
    fn conjunction(
        &self,
        tests: &[Int],
        condition: &Condition,
        parts: &mut ModelParts,
    ) -> (Vec<Int>, Vec<Condition>) {
        let mut conjuncts = Vec::from_iter(tests.iter().cloned().map(Condition::Test));
        flatten(condition, &mut conjuncts);
        let terms = Vec::from_iter(conjuncts.iter().map(|conjunct| self.literal(conjunct)));
        // A formula is tested last, so it could no longer switch off a conjunct that may have no
        // value, as `i < size` does for `row[i] > 0`. A bound on clocks switches nothing off.
        let may_move_tests = terms.iter().all(Option::is_some);
        let mut tests = Vec::new();
        let mut others = Vec::new();
        for (conjunct, term) in conjuncts.into_iter().zip(terms) {
            let may_move = may_move_tests || !matches!(conjunct, Condition::Test(_));
            let term = term.filter(|_| may_move && self.is_read_by(&conjunct));
            match (conjunct, term) {
                (_, Some(term)) => others.push(parts.condition(&term)),
                (Condition::Test(test), None) if others.is_empty() || may_move_tests => {
                    tests.push(test)
                }
                (conjunct, None) => others.push(conjunct),
            }
        }
        (tests, others)
    }

    fn literal(&self, condition: &Condition) -> Option<Term> {
        match condition {
            Condition::Test(test) => self.truth(test),
            Condition::Difference {
                plus,
                minus,
                is_strict,
                bound,
            } => {
                let difference = self
                    .clock(plus.as_ref())?
                    .minus(&self.clock(minus.as_ref())?);
                let bound = self
                    .number(&bound.numerator)?
                    .over(&Term::number(bound.denominator));
                Some(if *is_strict {
                    difference.below(&bound)
                } else {
                    difference.at_most(&bound)
                })
            }
            _ => None,
        }
    }

    /// A missing clock is zero.
    fn clock(&self, place: Option<&Place<RealId>>) -> Option<Term> {
        let is_fixed = place.is_none_or(|place| place.index.is_none());
        is_fixed.then(|| self.model.real_term(place.map(|place| place.first)))
    }

    fn truth(&self, test: &Int) -> Option<Term> {
        let each = |parts: &[Int]| {
            parts
                .iter()
                .map(|part| self.truth(part))
                .collect::<Option<Vec<_>>>()
        };
        Some(match test {
            Int::Is(slot, value) => self
                .slot(*slot)?
                .equals_number(&Term::number(i64::from(*value))),
            Int::Not(inner) => self.truth(inner)?.not(),
            Int::All(parts) => Term::all(each(parts)?),
            Int::Any(parts) => Term::any(each(parts)?),
            Int::Binary(Operation::Equal, both) => self
                .number(&both[0])?
                .equals_number(&self.number(&both[1])?),
            Int::Binary(Operation::Unequal, both) => self
                .number(&both[0])?
                .equals_number(&self.number(&both[1])?)
                .not(),
            Int::Binary(Operation::Less, both) => {
                self.number(&both[0])?.below(&self.number(&both[1])?)
            }
            Int::Binary(Operation::AtMost, both) => {
                self.number(&both[0])?.at_most(&self.number(&both[1])?)
            }
            _ => self.number(test)?.equals_number(&Term::zero()).not(),
        })
    }

    fn number(&self, int: &Int) -> Option<Term> {
        let Int::Binary(operation, both) = int else {
            return match int.as_constant() {
                Some(value) => Some(Term::number(value)),
                None => self.slot(int.as_slot()?),
            };
        };
        let left = self.number(&both[0])?;
        let right = self.number(&both[1])?;
        match operation {
            Operation::Plus => Some(left.plus(&right)),
            Operation::Minus => Some(left.minus(&right)),
            Operation::Times if left.is_value() || right.is_value() => Some(left.times(&right)),
            _ => None,
        }
    }

    fn slot(&self, slot: SlotId) -> Option<Term> {
        let var = &self.model.slots[slot].var;
        match self.variables.get(&slot) {
            Some(variable) => Some(variable.clone()),
            None => var.sort().is_numeric().then(|| var.term()),
        }
    }
}

fn flatten(condition: &Condition, conjuncts: &mut Vec<Condition>) {
    match condition {
        Condition::All(parts) => parts.iter().for_each(|part| flatten(part, conjuncts)),
        other => conjuncts.push(other.clone()),
    }
}
