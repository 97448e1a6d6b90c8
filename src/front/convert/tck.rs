//! What a `.tck` file lacks: termination, faults of data, unbounded integers, large times, and the
//! parameters that a linear form forgets.

use std::collections::BTreeSet;
use std::rc::Rc;

use tmcrl_base::TableIndex;
use tmcrl_base::source::Span;
use tmcrl_model::{Lifetime, Model, Observed, Statement, Value};
use tmcrl_process::{Atom, Theory};

use crate::automata;
use crate::subject::{Subject, Variant};

/// The discrete states that a short search finds.
pub struct Survey {
    pub states: Vec<Vec<Value>>,
    pub is_complete: bool,
    /// Whether it ended at data that cannot be evaluated.
    pub met_fault: bool,
}

impl Survey {
    /// `can` or `may`, unless no reachable state passes `test`.
    fn modality(&self, test: impl Fn(&[Value]) -> bool) -> Option<&'static str> {
        if self.states.iter().any(|state| test(state)) {
            Some("can")
        } else {
            (!self.is_complete).then_some("may")
        }
    }
}

/// Those that neither the form of the model rules out, nor a `survey`, which is made only if needed.
pub fn differences_of_runs(model: &Model, survey: &dyn Fn() -> Survey) -> Vec<String> {
    let mut locations = model
        .components
        .values()
        .flat_map(|component| component.locations.values());
    let has_final_location = locations.any(|location| location.is_final);
    let integers = automata::unbounded_integers(model);
    let mut times = automata::times(model);
    times.retain(|time| time.numerator.as_constant().is_none());
    let mut statements = model.rules().flat_map(|rule| &rule.effect);
    let may_fail = statements.any(|statement| matches!(statement, Statement::Fail(_)));
    if !has_final_location && !may_fail && integers.is_empty() && times.is_empty() {
        return Vec::new();
    }
    let survey = survey();
    let mut warnings = Vec::new();
    if has_final_location
        && let Some(modality) = survey.modality(|state| model.has_terminated(state))
    {
        warnings.push(automata::termination(modality));
    }
    if survey.met_fault {
        let warning = "the system reaches data that cannot be evaluated, which is a division by zero in the `.tck` file";
        warnings.push(warning.to_owned());
    }
    for id in integers {
        let name = model.slots[id].var.name();
        let range = automata::range(&model.slots[id]);
        if let Some(modality) = survey.modality(|state| !range.contains(&state[id.index()])) {
            let (least, greatest) = range.into_inner();
            warnings.push(format!(
                "`{name}` {modality} leave the range from {least} to {greatest} that it has in the `.tck` file, where \
                 such a step cannot happen"
            ));
        }
    }
    let values = survey
        .states
        .iter()
        .flat_map(|state| times.iter().filter_map(|time| time.value(state).ok()))
        .map(|value| (value.numerator, value.denominator));
    if let Some(scale) = model.time_scale(&[])
        && let Some(warning) = automata::large_time(values, scale)
    {
        warnings.push(warning);
    }
    warnings
}

/// For a specification without time that has some for a query with `timelock`, since a call can be
/// refused. `is_reachable` says that a run to such a timelock is known.
pub fn lost_timelock(is_reachable: bool) -> &'static str {
    if is_reachable {
        "a call with a negative argument ends in a `timelock`, which is only a `deadlock` in the `.tck` file, \
         since that has no time"
    } else {
        "a call may have a negative argument, so a query with `timelock` is answered with time, which the \
         `.tck` file does not have"
    }
}

/// The integers of the file are those of the linear form, which keeps a value only while it matters.
pub fn changed_parameters(subject: &Subject, theory: &Rc<Theory>, model: &Model) -> Vec<String> {
    let integers = model
        .slots
        .values()
        .filter(|slot| slot.lifetime == Lifetime::Lasting);
    let names = BTreeSet::from_iter(integers.map(|slot| slot.var.name()));
    let warning = |name| {
        format!(
            "the integer `{name}` of the `.tck` file need not have the value of the parameter `{name}` where the \
             system does not read that, or where it is a fraction"
        )
    };
    let changed = names
        .into_iter()
        .filter(|name| is_changed(subject, theory, model, name));
    changed.map(warning).collect()
}

/// Whether a query about the parameter of this name gets another model than the one that is written.
fn is_changed(subject: &Subject, theory: &Rc<Theory>, model: &Model, name: &str) -> bool {
    let spec = &subject.spec;
    let formals = spec.processes.values().flat_map(|process| &process.formals);
    let mut formals = formals.map(|&local| &spec.locals[local]);
    // Other sorts are integers in the file, so a query about them is refused there.
    let Some(formal) = formals.find(|formal| formal.name == name && formal.sort.is_numeric())
    else {
        return false;
    };
    let observed = Observed {
        var: theory.variables().declare(name, theory.sort(formal.sort)),
        atom: Atom::Parameter {
            process: None,
            name: formal.name.clone(),
        },
        arguments: Vec::new(),
        span: Span::default(),
    };
    // An error says that the name is ambiguous, and so in no query on the source.
    let watching = subject.lowered(theory, std::slice::from_ref(&observed), &Variant::default());
    watching.is_ok_and(|watching| !is_held_as_observed(model, &watching.model, &observed))
}

/// Whether `watching`, which was made for a query about a parameter, finds that in the slot of `model`
/// that has its name.
fn is_held_as_observed(model: &Model, watching: &Model, observed: &Observed) -> bool {
    let key = (observed.atom.clone(), Vec::new());
    let holder = watching
        .observables
        .get(&key)
        .and_then(|value| watching.slot_of(value.as_var()?));
    let namesake = model
        .slots
        .ids()
        .find(|&id| model.slots[id].var.name() == observed.var.name());
    let mut rules = model.rules().zip(watching.rules());
    holder == namesake
        && !watching.presences.contains_key(&key)
        && model.initial_slots() == watching.initial_slots()
        && model.rules().count() == watching.rules().count()
        && rules.all(|(plain, watched)| plain.effect == watched.effect)
}
