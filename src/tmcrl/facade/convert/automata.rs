//! A system as timed automata, with the ways in which those answer queries differently.

use std::collections::BTreeSet;
use std::rc::Rc;
use std::time::{Duration, Instant};

use tmcrl_base::source::{Diagnostic, Span};
use tmcrl_base::{Budget, TableIndex, Verdict};
use tmcrl_engine::reach::{self, Limits, Precision, Stop};
use tmcrl_front::automata::{self, Written};
use tmcrl_front::equations::write::Speller;
use tmcrl_front::net::Net;
use tmcrl_model::{Lifetime, Model, Observed, Question, Statement, Timing, Value};
use tmcrl_process::{Atom, Query, Theory};
use tmcrl_synth::automaton::{self, Failure};
use tmcrl_synth::questions;
use tmcrl_term::logic::{Prover, Var};

use crate::facade::Variant;
use crate::facade::system::{Formalism, Subject};

/// For the search that finds the markings of a net, each of which becomes a location.
const MOST_STATES: u64 = 500_000;
const MOST_BYTES: u64 = 512 << 20;
/// For a search that can only show a warning to be needless.
const MOST_SURVEYED: u64 = 50_000;
const LONGEST_SURVEY: Duration = Duration::from_secs(10);

/// The discrete states that a short search finds.
struct Survey {
    states: Vec<Vec<Value>>,
    /// Why there may be more.
    stop: Option<Stop>,
}

pub fn write(subject: &Subject, file_name: &str) -> Result<Written, Vec<Diagnostic>> {
    let theory = subject.theory(false)?;
    let name = match &subject.formalism {
        Formalism::Net(net) => {
            return of_net(net, net.name.as_deref().unwrap_or(file_name), &theory);
        }
        Formalism::Automata(file) => &file.automata().name,
        _ => file_name,
    };
    let model = subject.lowered(&theory, &[], &Variant::default())?.model;
    let mut written = automata::write(&model, name, &subject.spec).map_err(|error| vec![error])?;
    written
        .warnings
        .extend(differences_of_runs(&model, &theory.prover));
    if let Formalism::Processes = subject.formalism {
        written
            .warnings
            .extend(lost_timelock(subject, &theory, &model)?);
        written
            .warnings
            .extend(changed_parameters(subject, &theory, &model));
    }
    Ok(written)
}

fn of_net(net: &Net, name: &str, theory: &Rc<Theory>) -> Result<Written, Vec<Diagnostic>> {
    net.check_size()
        .map_err(|error| vec![Diagnostic::error(None, error.message)])?;
    let limits = Limits::from(Budget {
        states: Some(MOST_STATES),
        bytes: Some(MOST_BYTES),
        ..Budget::default()
    });
    let model = net.lower_for_reading();
    let actions = automata::actions(&theory.spec);
    automaton::write(
        &model,
        name,
        &net.observables(),
        &actions,
        &theory.prover,
        &limits,
    )
    .map_err(|failure| {
        vec![match failure {
            Failure::Unfit(error) => error,
            Failure::Stopped(stop) => {
                let cause = stop.describe(&mut |term| Speller::new(theory).text(term));
                Diagnostic::limit(format!(
                    "the automaton needs a location for each marking, but {cause}"
                ))
            }
        }]
    })
}

fn survey_limits() -> Limits {
    let deadline = Some(Instant::now() + LONGEST_SURVEY);
    Limits::from(Budget {
        states: Some(MOST_SURVEYED),
        bytes: Some(MOST_BYTES),
        deadline,
        ..Budget::default()
    })
}

impl Survey {
    fn of(model: &Model, prover: &Prover) -> Self {
        let found = reach::explore(model, prover, Precision::Simulation, true, &survey_limits());
        let nodes = found.graph.into_iter().flat_map(|graph| graph.nodes);
        Self {
            states: nodes.map(|node| node.slots).collect(),
            stop: found.stop,
        }
    }

    /// `can` or `may`, unless no reachable state passes `test`.
    fn modality(&self, test: impl Fn(&[Value]) -> bool) -> Option<&'static str> {
        if self.states.iter().any(|state| test(state)) {
            Some("can")
        } else {
            self.stop.as_ref().map(|_| "may")
        }
    }
}

/// What the format lacks, where the form of the model does not rule it out and neither does a search.
fn differences_of_runs(model: &Model, prover: &Prover) -> Vec<String> {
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
    let survey = Survey::of(model, prover);
    let mut warnings = Vec::new();
    if has_final_location
        && let Some(modality) = survey.modality(|state| model.has_terminated(state))
    {
        warnings.push(automata::termination(modality));
    }
    if survey
        .stop
        .as_ref()
        .is_some_and(|stop| stop.or_input_error().is_err())
    {
        let warning = "the system reaches data that cannot be evaluated, which is a division by zero in the `.tck` file";
        warnings.push(warning.to_owned());
    }
    for id in integers {
        let name = model.slots[id].var.name();
        let range = automata::range(&model.slots[id]);
        if let Some(modality) = survey.modality(|state| !range.contains(&state[id.index()])) {
            let (least, most) = range.into_inner();
            warnings.push(format!(
                "`{name}` {modality} leave the range from {least} to {most} that it has in the `.tck` file, where \
                 such a step cannot happen"
            ));
        }
    }
    let values = survey
        .states
        .iter()
        .flat_map(|state| times.iter().filter_map(|time| time.value(state).ok()));
    let values = values.map(|value| (value.numerator, value.denominator));
    warnings.extend(
        model
            .time_scale(&[])
            .and_then(|scale| automata::large_time(values, scale)),
    );
    warnings
}

/// A specification without time has some for a query with `timelock`, if a call can be refused.
fn lost_timelock(
    subject: &Subject,
    theory: &Rc<Theory>,
    model: &Model,
) -> Result<Option<String>, Vec<Diagnostic>> {
    if model.timing == Timing::Timed {
        return Ok(None);
    }
    let timelock = questions::timelock();
    let question = Question::new(Query::Possibly(timelock.var.term()), vec![timelock]);
    let timed = subject
        .observed(theory, &question.observed, &Variant::default())?
        .model;
    if timed.timing == Timing::Untimed {
        return Ok(None);
    }
    Ok(Some(match reach::answer(&timed, &question, &theory.prover, &survey_limits()).verdict {
        Verdict::Holds(_) => {
            "a call with a negative argument ends in a `timelock`, which is only a `deadlock` in the `.tck` file, \
             since that has no time"
        }
        _ => {
            "a call may have a negative argument, so a query with `timelock` is answered with time, which the \
             `.tck` file does not have"
        }
    }
    .to_owned()))
}

/// The integers of the file are those of the linear form, which keeps a value only while it matters.
fn changed_parameters(subject: &Subject, theory: &Rc<Theory>, model: &Model) -> Vec<String> {
    let integers = model
        .slots
        .values()
        .filter(|slot| slot.lifetime == Lifetime::Lasting);
    let names = BTreeSet::from_iter(integers.map(|slot| slot.var.name()));
    let is_changed = |name: &&str| {
        let formals = subject
            .spec
            .processes
            .values()
            .flat_map(|process| &process.formals);
        let mut formals = formals.map(|&local| &subject.spec.locals[local]);
        // Other sorts are integers in the file, so a query about them is refused there.
        let Some(formal) = formals.find(|formal| formal.name == *name && formal.sort.is_numeric())
        else {
            return false;
        };
        let observed = Observed {
            var: Var::new(*name, theory.sort(formal.sort)),
            atom: Atom::Parameter {
                process: None,
                name: formal.name.clone(),
            },
            arguments: Vec::new(),
            span: Span::default(),
        };
        // An error says that the name is ambiguous, and so in no query on the source.
        let watching =
            subject.lowered(theory, std::slice::from_ref(&observed), &Variant::default());
        watching.is_ok_and(|watching| !is_held_as_observed(model, &watching.model, &observed))
    };
    let warning = |name| {
        format!(
            "the integer `{name}` of the `.tck` file need not have the value of the parameter `{name}` where the \
             system does not read that, or where it is a fraction"
        )
    };
    names.into_iter().filter(is_changed).map(warning).collect()
}

/// Whether `watching`, which was made for a query about a parameter, finds that in the slot of `model`
/// that has its name.
fn is_held_as_observed(model: &Model, watching: &Model, observed: &Observed) -> bool {
    let key = (observed.atom.clone(), Vec::new());
    let holder = watching
        .observables
        .get(&key)
        .and_then(|value| watching.slot_of(value.as_var()?));
    let mut effects = model.rules().zip(watching.rules());
    holder
        == model
            .slots
            .ids()
            .find(|&id| model.slots[id].var.name() == observed.var.name())
        && !watching.presences.contains_key(&key)
        && model.initial_slots() == watching.initial_slots()
        && model.rules().count() == watching.rules().count()
        && effects.all(|(plain, watched)| plain.effect == watched.effect)
}
