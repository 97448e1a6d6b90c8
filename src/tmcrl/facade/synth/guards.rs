//! Guards and deadlines that keep forbidden states out of reach.

use std::path::Path;

use rustc_hash::FxHashMap;
use serde_json::json;
use tmcrl_base::TableIndex;
use tmcrl_base::source::{Diagnostic, FileId, Sources, unbraced};
use tmcrl_engine::reach::{self, Watch};
use tmcrl_front::automata;
use tmcrl_front::equations::Source;
use tmcrl_front::net::Net;
use tmcrl_model::{EdgeId, Model, RealId, Step, Timing};
use tmcrl_process::{Expr, Query, Spec};
use tmcrl_report::search::{Search, reason};
use tmcrl_report::synth::guards::{self as report, Restrictions};
use tmcrl_report::text::indented;
use tmcrl_syntax as syntax;
use tmcrl_synth::automaton::Failure;
use tmcrl_synth::guards::{Outcome, Problem, names_an_edge, synthesise};

use super::condition;
use crate::facade::convert::messages;
use crate::facade::limits::Supervisor;
use crate::facade::system::{Formalism, Subject};
use crate::facade::{Error, Limits, Message, Specification, Trace, Variant, on_deep_stack, query};

pub use tmcrl_report::synth::guards::{Deadline, Guard};

/// What to avoid, and by what means. Start from the default and set fields.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct GuardOptions {
    /// The forbidden states, as a condition of a query.
    pub forbid: String,
    /// Transitions, events or actions, such as `T5`, `Gate@lower` or `send(ack)`; or components,
    /// for all that they do.
    pub controllable: Vec<String>,
    /// If they cut the search short, there is no verdict.
    pub limits: Limits,
}

/// The most permissive guards and deadlines, or why there are none.
#[derive(Clone, Debug)]
pub struct Guarding {
    forbidden: String,
    blind_spots: Vec<Message>,
    finding: Finding,
    search: Option<Search>,
}

#[derive(Clone, Debug)]
enum Finding {
    Controlled {
        restrictions: Restrictions,
        automaton: Result<String, Error>,
        warnings: Vec<Message>,
    },
    Defeated {
        reason: String,
        action: Option<String>,
        trace: Option<Trace>,
    },
    Unknown(String),
}

/// What the work under the limits gives.
struct Answer {
    finding: Finding,
    search: Option<Search>,
    /// Those of the controllable actions that no step has.
    dead_actions: Vec<String>,
}

impl Specification {
    /// Restricts and forces the controllable actions no more than it takes to avoid the forbidden
    /// states, whatever the other actions do and without stopping time.
    pub fn synthesise_guards(&self, options: &GuardOptions) -> Result<Guarding, Error> {
        let supervisor = Supervisor::start(&options.limits);
        let mut sources = self.sources.clone();
        let file = sources.add("the forbidden states", options.forbid.clone());
        let query = on_deep_stack(|| read_forbidden(&self.subject.spec, &sources, file));
        let query = query.map_err(|errors| Error::new(&errors, &sources))?;
        let mut blind_spots =
            query::blind_spots(&self.subject.spec, std::slice::from_ref(&query), &sources);
        let name = Path::new(&self.name)
            .file_stem()
            .unwrap_or_default()
            .to_string_lossy()
            .into_owned();
        let subject = self.subject.clone();
        let controllable = options.controllable.clone();
        let outcome =
            supervisor.attempt(move |limits| guard(&subject, &name, &query, &controllable, limits));
        let Answer {
            finding,
            search,
            dead_actions,
        } = outcome
            .map_err(|errors| Error::new(&errors, &sources))?
            .unwrap_or_else(|stopped| Answer {
                finding: Finding::Unknown(stopped.reason),
                search: stopped.figures.map(|figures| Search {
                    figures,
                    method: None,
                }),
                dead_actions: Vec::new(),
            });
        let warning =
            |name| format!("`{name}` never happens, so nothing is gained by controlling it");
        blind_spots.extend(messages(&Vec::from_iter(dead_actions.iter().map(warning))));
        Ok(Guarding {
            forbidden: options.forbid.trim().to_owned(),
            blind_spots,
            finding,
            search,
        })
    }
}

/// That a forbidden state can be reached.
fn read_forbidden(
    spec: &Source,
    sources: &Sources,
    file: FileId,
) -> Result<Query<Expr>, Vec<Diagnostic>> {
    let text = sources.text(file);
    let unfit = |_| {
        let general = || Diagnostic::error(None, format!("`{text}` is no condition on states"));
        let error = syntax::parse_value(text, file)
            .err()
            .filter(|_| !text.trim().is_empty());
        error
            .unwrap_or_else(general)
            .help("give a condition on states, without `A[]` or `E<>`")
    };
    condition::read(spec, sources, file, unfit).map(Query::Possibly)
}

/// For each transition, its clock in the `model` of the net, if it has one.
fn transition_clocks(net: &Net, model: &Model) -> Vec<Option<RealId>> {
    let reals = FxHashMap::from_iter(model.reals.iter().map(|(id, real)| (real.var.name(), id)));
    net.transitions
        .values()
        .map(|own| reals.get(format!("x_{}", own.name).as_str()).copied())
        .collect()
}

/// The edges of each two transitions of which the second gives way to the first.
fn edge_priorities(net: &Net) -> Vec<[EdgeId; 2]> {
    let transitions = net.transitions.iter();
    let pairs = transitions
        .flat_map(|(lower, own)| own.yields_to.iter().map(move |&higher| [higher, lower]));
    pairs
        .map(|pair| pair.map(|id| EdgeId::new(id.index())))
        .collect()
}

/// Whether `name` is a declared action that no step has, as where a conversion has pruned its steps.
/// One that happens under another name is not: a verdict would wrongly take it for the plant's.
fn is_dead_action(spec: &Spec, plant: &Model, name: &str) -> bool {
    automata::actions(spec)
        .iter()
        .any(|declared| declared == name)
        && !names_an_edge(plant, name)
        && !spec.may_disguise(name)
}

fn guard(
    subject: &Subject,
    name: &str,
    query: &Query<Expr>,
    controllable: &[String],
    limits: &reach::Limits,
) -> Result<Answer, Vec<Diagnostic>> {
    let theory = subject.theory(false)?;
    let question = &theory.question(query).map_err(|error| vec![error])?;
    let mut system = subject.lowered(&theory, &question.observed, &Variant::default())?;
    let mut observables = subject.spec.observables.clone();
    let mut clocks = Vec::new();
    let mut priorities = Vec::new();
    if let Formalism::Net(net) = &subject.formalism {
        observables = net.observables();
        // Without any interval there is nothing to wait for, and so no use for clocks.
        if system.model.timing == Timing::Timed {
            let names = Vec::from_iter(
                controllable
                    .iter()
                    .map(|name| unbraced(name).unwrap_or_else(|| name.clone())),
            );
            system.model = net.lower_watching(&|transition| names.contains(&transition.name));
        }
        (clocks, priorities) = (transition_clocks(net, &system.model), edge_priorities(net));
    }
    // A net has one edge for each transition.
    let waiting_clock = &|step: &Step| *clocks.get(step.edges.first()?.index())?;
    let plant = &system.model;
    let observables = &observables;
    let (dead_actions, controllable): (Vec<_>, Vec<_>) = controllable
        .iter()
        .cloned()
        .partition(|name| is_dead_action(&subject.spec, plant, name));
    let problem = Problem {
        plant,
        name,
        observables,
        actions: &automata::actions(&subject.spec),
        question,
        controllable: &controllable,
        priorities: &priorities,
        waiting_clock,
        spell: &|value| system.spell()(value),
    };
    let mut watch = Watch::new(limits, &theory.prover);
    let spell = &mut system.spell();
    let finding = match synthesise(&problem, &theory.prover, &mut watch) {
        Ok(Outcome::Controlled(controlled)) => Finding::Controlled {
            restrictions: Restrictions::new(&controlled, waiting_clock, spell),
            warnings: messages(&controlled.warnings),
            automaton: controlled.text.map_err(Error::plain),
        },
        Ok(Outcome::Defeated(defeat)) => Finding::Defeated {
            reason: report::reason(&defeat, spell),
            action: defeat.action.map(|action| action.text(spell)),
            trace: defeat.trace.map(|trace| Trace::new(&system, &trace)),
        },
        Err(Failure::Stopped(stop)) => stop
            .or_input_error()
            .map(|()| Finding::Unknown(reason(&stop, spell)))?,
        Err(Failure::Unfit(error)) => return Err(vec![error]),
    };
    let search = Some(Search {
        figures: watch.figures,
        method: Some(watch.method),
    });
    Ok(Answer {
        finding,
        search,
        dead_actions,
    })
}

impl Guarding {
    /// Whether the forbidden states can be avoided; `None` if that is not known.
    pub fn controllable(&self) -> Option<bool> {
        match self.finding {
            Finding::Controlled { .. } => Some(true),
            Finding::Defeated { .. } => Some(false),
            Finding::Unknown(_) => None,
        }
    }

    /// Why they cannot, or why it is not known.
    pub fn reason(&self) -> Option<&str> {
        match &self.finding {
            Finding::Controlled { .. } => None,
            Finding::Defeated { reason, .. } | Finding::Unknown(reason) => Some(reason),
        }
    }

    /// A play that the controller loses, if there is no controller.
    pub fn trace(&self) -> Option<&Trace> {
        if let Finding::Defeated { trace, .. } = &self.finding {
            trace.as_ref()
        } else {
            None
        }
    }

    /// Those that change.
    pub fn guards(&self) -> &[Guard] {
        if let Finding::Controlled { restrictions, .. } = &self.finding {
            &restrictions.guards
        } else {
            &[]
        }
    }

    /// Those that are new.
    pub fn deadlines(&self) -> &[Deadline] {
        if let Finding::Controlled { restrictions, .. } = &self.finding {
            &restrictions.deadlines
        } else {
            &[]
        }
    }

    /// The controlled automaton as `.tck`, if there is one. The format cannot set a clock back,
    /// and that is an error.
    pub fn to_tck(&self) -> Result<Option<&str>, Error> {
        match &self.finding {
            Finding::Controlled { automaton, .. } => {
                automaton.as_deref().map(Some).map_err(Error::clone)
            }
            _ => Ok(None),
        }
    }

    /// The ways in which the text of [`to_tck`](Self::to_tck) differs from the controlled system.
    pub fn warnings(&self) -> &[Message] {
        if let Finding::Controlled { warnings, .. } = &self.finding {
            warnings
        } else {
            &[]
        }
    }

    /// What the forbidden condition seems to be about, but cannot see, such as a hidden action; and
    /// the controllable actions that never happen.
    pub fn blind_spots(&self) -> &[Message] {
        &self.blind_spots
    }

    /// The verdict on its first line, then the guards and deadlines or the lost play.
    pub fn to_text(&self) -> String {
        let (headline, mut evidence) = match &self.finding {
            Finding::Controlled { restrictions, .. } => (
                format!("controllable: {}", restrictions.summary(&self.forbidden)),
                restrictions.text(),
            ),
            Finding::Defeated { reason, trace, .. } => (
                format!("not controllable: {reason}"),
                trace.iter().map(Trace::to_string).collect(),
            ),
            Finding::Unknown(reason) => (format!("unknown: {reason}"), String::new()),
        };
        evidence.extend(
            self.search
                .iter()
                .map(|search| format!("searched {}\n", search.text())),
        );
        format!("{headline}\n{}", indented(&evidence, "  "))
    }

    /// The object that `tmcrl synth guards --json` prints.
    pub fn to_json(&self) -> String {
        let mut object =
            json!({ "controllable": self.controllable(), "guards": [], "deadlines": [] });
        if let Some(reason) = self.reason() {
            object["reason"] = reason.into();
        }
        let warnings = Vec::from_iter(
            self.blind_spots
                .iter()
                .chain(self.warnings())
                .map(Message::json),
        );
        if !warnings.is_empty() {
            object["warnings"] = warnings.into();
        }
        match &self.finding {
            Finding::Controlled { restrictions, .. } => restrictions.add_to(&mut object),
            Finding::Defeated { action, trace, .. } => {
                object["defeated_by"] = action.clone().into();
                trace.iter().for_each(|trace| trace.run.add_to(&mut object));
            }
            Finding::Unknown(_) => {}
        }
        self.search
            .iter()
            .for_each(|search| search.add_to(&mut object));
        format!("{object:#}")
    }
}
