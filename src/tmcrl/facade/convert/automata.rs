//! A system as timed automata, with the searches that the file and its warnings need.

use std::rc::Rc;
use std::time::Instant;

use tmcrl_base::Budget;
use tmcrl_base::source::Diagnostic;
use tmcrl_engine::reach::{self, Limits, Precision};
use tmcrl_front::automata::{self, Written};
use tmcrl_front::convert::tck::{self, Survey};
use tmcrl_front::equations::write::Speller;
use tmcrl_front::net::Net;
use tmcrl_front::subject::{Formalism, Subject, Variant};
use tmcrl_model::{Model, Question, Timing};
use tmcrl_process::{Query, Theory};
use tmcrl_report::stop;
use tmcrl_synth::automaton::{self, Failure};
use tmcrl_synth::questions;
use tmcrl_term::logic::Prover;

use crate::facade::effort::{
    MAX_CONVERSION_BYTES, MAX_MARKING_STATES, MAX_SURVEY_TIME, MAX_SURVEYED_STATES,
};

pub fn write(subject: &Subject, file_name: &str) -> Result<Written, Vec<Diagnostic>> {
    let theory = subject.theory(&Budget::default())?;
    let name = match &subject.formalism {
        Formalism::Net(net) => {
            return of_net(net, net.name.as_deref().unwrap_or(file_name), &theory);
        }
        Formalism::Automata(automata) => &automata.name,
        _ => file_name,
    };
    let model = subject.lowered(&theory, &[], &Variant::default())?.model;
    let mut written = automata::write(&model, name, &subject.spec).map_err(|error| vec![error])?;
    let warnings = &mut written.warnings;
    warnings.extend(tck::differences_of_runs(&model, &|| {
        survey(&model, &theory.prover)
    }));
    if let Formalism::Processes = subject.formalism {
        if model.timing == Timing::Untimed
            && let Some(warning) = lost_timelock(subject, &theory)?
        {
            warnings.push(warning.to_owned());
        }
        warnings.extend(tck::changed_parameters(subject, &theory, &model));
    }
    Ok(written)
}

fn of_net(net: &Net, name: &str, theory: &Rc<Theory>) -> Result<Written, Vec<Diagnostic>> {
    net.check_size()
        .map_err(|error| vec![Diagnostic::error(None, error.message)])?;
    let limits = Limits::from(Budget {
        states: Some(MAX_MARKING_STATES),
        bytes: Some(MAX_CONVERSION_BYTES),
        ..Budget::default()
    });
    let model = net.lower_for_reading();
    let actions = automata::actions(&theory.spec);
    let written = automaton::write(
        &model,
        name,
        &net.observables(),
        &actions,
        &theory.prover,
        &limits,
    );
    written.map_err(|failure| match failure {
        Failure::Unfit(error) => vec![error],
        Failure::Stopped(stop) => {
            let cause = stop::describe(&stop, &mut |term| Speller::new(theory).text(term));
            let message = format!("the automaton needs a location for each marking, but {cause}");
            vec![Diagnostic::limit(message)]
        }
    })
}

fn survey_limits() -> Limits {
    Limits::from(Budget {
        states: Some(MAX_SURVEYED_STATES),
        bytes: Some(MAX_CONVERSION_BYTES),
        deadline: Some(Instant::now() + MAX_SURVEY_TIME),
        ..Budget::default()
    })
}

fn survey(model: &Model, prover: &Prover) -> Survey {
    let found = reach::explore(model, prover, Precision::Simulation, true, &survey_limits());
    let nodes = found.graph.into_iter().flat_map(|graph| graph.nodes);
    Survey {
        states: nodes.map(|node| node.slots).collect(),
        is_complete: found.stop.is_none(),
        met_fault: found
            .stop
            .is_some_and(|stop| stop.or_input_error().is_err()),
    }
}

/// For a specification without time. `None` if it has none for a query with `timelock` either.
fn lost_timelock(
    subject: &Subject,
    theory: &Rc<Theory>,
) -> Result<Option<&'static str>, Vec<Diagnostic>> {
    let timelock = questions::timelock();
    let question = Question::new(Query::Possibly(timelock.var.term()), vec![timelock]);
    let model = subject
        .observed(theory, &question.observed, &Variant::default())?
        .model;
    if model.timing == Timing::Untimed {
        return Ok(None);
    }
    let answer = reach::answer(&model, &question, &theory.prover, &survey_limits());
    Ok(Some(tck::lost_timelock(answer.verdict.holds())))
}
