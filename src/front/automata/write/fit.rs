//! What no encoding can bring into timed automata.

use tmcrl_model::{
    Condition, FormulaId, Int, Lifetime, ModelParts, Operation, Overdue, Statement, Urgency,
};

use super::Inexpressible;
use super::names::range;

pub fn beyond_automata(model: &ModelParts) -> Vec<String> {
    let holders = model.slots.values().filter(|slot| slot.terms.is_some());
    let mut reasons = Vec::from_iter(
        holders.map(|slot| format!("`{}` holds a term of a data type", slot.var.name())),
    );
    let locations = model
        .components
        .values()
        .flat_map(|component| component.locations.values());
    for condition in locations
        .map(|location| &location.deadline)
        .chain(model.rules().map(|rule| &rule.guard))
    {
        condition.visit(&mut |literal| {
            if let Condition::Formula(id) = literal {
                reasons.push(beyond_clocks(model, *id, None));
            }
        });
    }
    for statement in model.rules().flat_map(|rule| &rule.effect) {
        statement.visit(&mut |part| match part {
            Statement::Define(real, id) => reasons.push(beyond_clocks(
                model,
                *id,
                Some(model.reals[*real].var.name()),
            )),
            Statement::Reset {
                clock,
                from,
                offset,
            } => {
                let var = &model.reals[clock.first].var;
                let is_a_fault_in_both = from.is_none() && var.sort().is_nonnegative();
                if !is_a_fault_in_both && !is_nonnegative(model, &offset.numerator) {
                    reasons.push(format!(
                        "a step may set the clock `{}` back by an amount, or below zero",
                        var.name()
                    ));
                }
            }
            _ => {}
        });
    }
    reasons
}

pub fn check(model: &ModelParts) -> Result<(), Inexpressible> {
    let mut reasons = beyond_automata(model);
    let mut locations = model
        .components
        .values()
        .flat_map(|component| component.locations.values());
    if let Some(slot) = model
        .slots
        .values()
        .find(|slot| slot.lifetime == Lifetime::Entry)
    {
        reasons.push(format!("`{}` belongs to a query", slot.var.name()));
    }
    // A state that is stuck is encoded by a committed location, which other ones would override.
    if model.overdue == Overdue::Stuck
        && locations.any(|location| location.urgency == Urgency::Committed)
    {
        reasons.push(
            "it has committed locations, and also states in which time has run out".to_owned(),
        );
    }
    reasons
        .into_iter()
        .next()
        .map_or(Ok(()), |reason| Err(Inexpressible(reason)))
}

/// Why a formula is in the way, which is a condition unless it `defines` a variable.
fn beyond_clocks(model: &ModelParts, id: FormulaId, defines: Option<&str>) -> String {
    let formula = &model.formulas[id];
    let vars = formula.variables();
    let parameter = vars
        .iter()
        .find(|var| model.role(var).is_none())
        .map(|var| var.name());
    let names = Vec::from_iter(vars.iter().map(|var| var.name())).join("`, `");
    match (
        parameter.or(formula.rate().map(|rate| rate.name.as_str())),
        defines,
    ) {
        (Some(name), _) => format!("the parameter `{name}` has no value; add `--set {name}=VALUE`"),
        (None, Some(name)) => {
            format!(
                "`{name}` is neither an integer nor a clock that is set to a rational or to a clock"
            )
        }
        (None, None) => {
            format!(
                "a condition on `{names}` is no rational bound on a clock, or on the difference of two, that fits 64 bits"
            )
        }
    }
}

fn is_nonnegative(model: &ModelParts, int: &Int) -> bool {
    let all = |parts: &[Int]| parts.iter().all(|part| is_nonnegative(model, part));
    match int {
        Int::Constant(value) => *value >= 0,
        Int::Read(place) => *range(&model.slots[place.first]).start() >= 0,
        Int::Binary(Operation::Minus, _) | Int::Computed(_) => false,
        Int::Binary(Operation::Mod, _) | Int::Is(..) | Int::Not(_) | Int::All(_) | Int::Any(_) => {
            true
        }
        Int::Binary(_, both) => all(&both[..]),
        Int::If(parts) => all(&parts[1..]),
    }
}
