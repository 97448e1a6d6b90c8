//! A system in which the parameters to solve for have no values.

use std::rc::Rc;
use std::sync::Arc;

use indexmap::IndexSet;
use tmcrl_base::Budget;
use tmcrl_base::source::{Diagnostic, FileId, Sources, listed};
use tmcrl_front::equations::{Setting, Source};
use tmcrl_front::{devs, equations};
use tmcrl_model::{Model, Question};
use tmcrl_process::{Expr, Query, Spec, Theory};
use tmcrl_syntax::{self as syntax, Section};
use tmcrl_synth::params;
use tmcrl_term::logic::Term;

use super::{RegionOptions, bounds};
use crate::facade::system::{Formalism, Subject, messages};
use crate::facade::{Variant, on_deep_stack};

pub struct Opening {
    subject: Subject,
    pub names: Vec<String>,
}

pub struct Problem {
    pub theory: Rc<Theory>,
    pub goals: Vec<(Model, Question)>,
    /// The symbolic parameters that were asked for, and the rest.
    pub chosen: Vec<Term>,
    pub others: Vec<Term>,
    /// What makes the system well formed, beyond what the theory assumes.
    pub admissible: Term,
    pub remarks: Vec<String>,
}

impl Problem {
    /// Repeats each goal with losses on each port.
    pub fn add_each_loss(&mut self) -> Result<(), Vec<Diagnostic>> {
        let mut lossy_goals = Vec::new();
        for (model, question) in &self.goals {
            for port in messages(model)? {
                let mut lossy = model.clone();
                lossy.lose(&|name| name == port);
                lossy_goals.push((lossy, question.clone()));
            }
        }
        self.goals.extend(lossy_goals);
        self.remarks
            .push("this is for losses on any one port".to_owned());
        Ok(())
    }
}

impl Opening {
    pub fn new(
        subject: &Subject,
        options: &RegionOptions,
        sources: &mut Sources,
    ) -> Result<Self, Vec<Diagnostic>> {
        let free = Vec::from_iter(
            IndexSet::<&String>::from_iter(&options.free)
                .into_iter()
                .cloned(),
        );
        if let Some((name, _)) = options
            .settings
            .iter()
            .find(|(name, _)| free.contains(name))
        {
            return Err(vec![Diagnostic::error(
                None,
                format!("`{name}` cannot be both free and set"),
            )]);
        }
        let source = |(name, value): &(String, String)| {
            (
                name.clone(),
                sources.add(&format!("the value set for {name}"), value.clone()),
            )
        };
        let settings = Vec::from_iter(options.settings.iter().map(source));
        let spec = match &subject.formalism {
            Formalism::Processes | Formalism::OwnTime(_) | Formalism::Devs => {
                on_deep_stack(|| reopen(&subject.spec, &free, &settings, sources))?
            }
            Formalism::Net(net) => {
                let net =
                    bounds::reopen(net, &free, &settings, sources).map_err(|error| vec![error])?;
                return Ok(Self {
                    subject: Subject::of_net(net),
                    names: free,
                });
            }
            Formalism::Automata(_) => {
                return Err(vec![Diagnostic::error(
                    None,
                    "timed automata have no parameters",
                )]);
            }
        };
        let valueless = spec
            .parameters
            .values()
            .filter(|own| own.value.is_none())
            .map(|own| own.name.clone());
        let names = if free.is_empty() {
            valueless.collect()
        } else {
            free
        };
        if names.is_empty() {
            let error = Diagnostic::error(None, "name the parameters to solve for with `--free`");
            return Err(vec![error.help(known_parameters(&spec))]);
        }
        Ok(Self {
            subject: Subject {
                spec,
                formalism: subject.formalism.clone(),
            },
            names,
        })
    }

    pub fn problem(
        &self,
        queries: &[Query<Expr>],
        variant: &Variant,
    ) -> Result<Problem, Vec<Diagnostic>> {
        let theory = well_formed(&self.subject.spec)?;
        if let Formalism::Net(net) = &self.subject.formalism {
            return bounds::problem(net, theory, &self.names, queries, variant)
                .map_err(|error| vec![error]);
        }
        let mut goals = Vec::new();
        for query in queries {
            let question = theory.question(query).map_err(|error| vec![error])?;
            goals.push((
                self.subject
                    .observed(&theory, &question.observed, variant)?
                    .model,
                question,
            ));
        }
        let admissible = Term::all(
            goals
                .iter()
                .map(|(model, question)| params::divisible(model, question, &theory.prover)),
        );
        let is_divided = !theory.prover.refutes(&admissible.not());
        let remarks = Vec::from_iter(
            is_divided.then(|| "values that make a divisor zero are left out".to_owned()),
        );
        let symbolic = |is_chosen: bool| {
            let is_wanted =
                |id: &&_| self.names.contains(&theory.spec.parameters[**id].name) == is_chosen;
            Vec::from_iter(
                theory
                    .symbolic
                    .keys()
                    .filter(is_wanted)
                    .map(|id| theory.symbolic[id].clone()),
            )
        };
        let chosen = symbolic(true);
        let others = symbolic(false);
        Ok(Problem {
            theory,
            goals,
            chosen,
            others,
            admissible,
            remarks,
        })
    }
}

/// A theory that also assumes what the DEVS models need of the parameters.
fn well_formed(spec: &Arc<Spec>) -> Result<Rc<Theory>, Vec<Diagnostic>> {
    let mut theory = Theory::new(spec, &Budget::default())?;
    let needed = devs::admissible(&theory).map_err(|error| vec![error])?;
    if theory.prover.refutes(&needed) {
        devs::validate(&theory)?;
        let message = "no values of the parameters make all time advances well formed";
        return Err(vec![Diagnostic::error(None, message)]);
    }
    theory.prover = params::assuming(&theory.prover, &needed);
    Ok(Rc::new(theory))
}

fn known_parameters(spec: &Spec) -> String {
    match Vec::from_iter(spec.parameters.values().map(|own| &own.name)).as_slice() {
        [] => "this specification has no `param`".to_owned(),
        names => listed("parameters", names),
    }
}

fn reopen(
    spec: &Source,
    free: &[String],
    settings: &[(String, FileId)],
    sources: &Sources,
) -> Result<Source, Vec<Diagnostic>> {
    let known = || spec.parameters.values().map(|own| own.name.as_str());
    if let Some(name) = free.iter().find(|name| !known().any(|own| own == *name)) {
        let error = Diagnostic::error(None, format!("there is no parameter `{name}`"));
        return Err(vec![
            error.help(known_parameters(spec)).suggest(name, known()),
        ]);
    }
    let mut sections = spec.syntax.to_vec();
    for section in &mut sections {
        let Section::Parameters(parameters) = section else {
            continue;
        };
        parameters
            .iter_mut()
            .filter(|own| free.contains(&own.binding.name.value))
            .for_each(|own| own.value = None);
    }
    let setting = |(name, file): &(String, FileId)| {
        Ok(Setting {
            name: name.clone(),
            value: syntax::parse_value(sources.text(*file), *file)?,
        })
    };
    equations::check_as(
        spec.dialect,
        sections,
        settings
            .iter()
            .map(setting)
            .collect::<Result<_, Diagnostic>>()
            .map_err(|error| vec![error])?,
    )
}
