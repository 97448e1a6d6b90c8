//! The state space.

mod exploration;
mod labelled;
mod state_space;

pub use self::exploration::Exploration;
pub(super) use self::exploration::size;
use self::exploration::{COVERING, Kept, drawn_transitions, written_transitions};
pub(super) use self::labelled::{Unfinished, concrete};
pub use self::state_space::StateSpace;
use tmcrl_base::Exhaustion;
use tmcrl_base::source::Diagnostic;

use super::hosts;
use super::limits::{Supervisor, Unanswered};
use super::system::{Subject, System};
use super::{Error, Hosts, Limits, Specification, Variant};
pub use tmcrl_engine::lts::Equivalence;
use tmcrl_engine::reach;
use tmcrl_model::{Pace, Timing};
use tmcrl_report::graph::{Drawing, View};
use tmcrl_report::search::{Search, reason};

/// How finely states that differ only in their clocks are told apart.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Precision {
    /// As coarsely as keeps the discrete states. An arc may lead to a state that covers its true
    /// target, so a path of the graph need not be a run.
    #[default]
    Abstract,
    /// Exactly, but for clocks that will not be read.
    Exact,
    /// Exactly, with every clock. The graph is kept, with a clock matrix in each node.
    ClockMatrix,
}

/// What to explore, and how. Start from the default and set fields.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ExploreOptions {
    /// The system to explore.
    pub variant: Variant,
    /// How finely.
    pub precision: Precision,
    /// Whether to keep the graph, and not only its size.
    pub graph: bool,
    /// Whether numbers will do for the states of that graph, which takes far less time and memory.
    pub numbered: bool,
    /// Whether to merge equivalent states, in a system without time. Steps outside the
    /// `projection` then become `tau`, and `precision` has no bearing.
    pub reduction: Option<Equivalence>,
    /// The components and actions to project the graph onto; none means no projection.
    pub projection: Vec<String>,
    /// An exploration that they cut short is not complete.
    pub limits: Limits,
    /// The processes to share the search with.
    pub hosts: Option<Hosts>,
}

impl ExploreOptions {
    /// Whether the graph is part of the text and the JSON.
    fn is_listed(&self) -> bool {
        !self.projection.is_empty() || self.precision == Precision::ClockMatrix
    }
}

impl Specification {
    /// Finds the states that the system can reach.
    ///
    /// ```
    /// # use tmcrl::{ExploreOptions, Specification};
    /// let net = Specification::parse("pump.net", "tr fill [1,2] empty -> full\npl empty (1)", &[])?;
    /// let found = net.explore(&ExploreOptions::default())?;
    /// assert_eq!((found.figures().states, found.stopped()), (2, None));
    /// # Ok::<(), tmcrl::Error>(())
    /// ```
    pub fn explore(&self, options: &ExploreOptions) -> Result<Exploration, Error> {
        let ExploreOptions {
            variant,
            precision,
            graph,
            reduction,
            projection,
            hosts,
            limits,
            ..
        } = options;
        let keeps_graph = *graph || reduction.is_some() || !projection.is_empty();
        let nothing = || {
            let search = Search {
                figures: Default::default(),
                method: None,
            };
            Exploration::without_graph(search, Some("process 0 has the result".to_owned()))
        };
        self.together(
            (hosts.as_ref(), limits),
            (variant, precision, keeps_graph),
            nothing,
            |supervisor| match hosts
                .as_ref()
                .is_some_and(|hosts| keeps_graph && !hosts.is_first())
            {
                true => Ok(nothing()),
                false => self.explore_under(supervisor, options),
            },
        )
    }

    fn explore_under(
        &self,
        supervisor: &Supervisor,
        options: &ExploreOptions,
    ) -> Result<Exploration, Error> {
        let subject = self.subject.clone();
        let own = options.clone();
        let outcome = supervisor.attempt(move |limits| explore(&subject, &own, limits));
        let Unanswered { reason, figures } = match outcome.map_err(|errors| self.error(&errors))? {
            Ok(found) => return Ok(found),
            Err(unanswered) => unanswered,
        };
        Ok(Exploration::without_graph(
            Search {
                figures: figures.unwrap_or_default(),
                method: None,
            },
            Some(reason),
        ))
    }
}

fn explore(
    subject: &Subject,
    options: &ExploreOptions,
    limits: &reach::Limits,
) -> Result<Exploration, Vec<Diagnostic>> {
    let mut system = subject.system(&options.variant)?;
    if options.graph || options.reduction.is_some() || options.is_listed() {
        system.model.split_labels(&system.theory.prover);
    }
    let view = View::new(&system.model, &subject.spec, &options.projection)?;
    let found = match options.reduction {
        Some(_) if system.model.timing == Timing::Timed => {
            let error = Diagnostic::error(None, "a timed system cannot be reduced");
            return Err(vec![error.help("`--untimed` drops its time")]);
        }
        Some(equivalence) => concrete(&system, &view, limits)
            .map(|(lts, search)| Exploration::reduced(&lts, search, equivalence, options, limits)),
        None => match labelled::check_evaluated(&system) {
            Ok(()) => Ok(search(&system, &view, options, limits)?),
            Err(unfinished) => Err(unfinished),
        },
    };
    let mut found = found.or_else(
        |Unfinished {
             search,
             reason,
             stop,
         }| {
            stop.iter()
                .try_for_each(reach::Stop::or_input_error)
                .map(|()| Exploration::without_graph(search, Some(reason)))
        },
    )?;
    found.remarks.extend(
        system
            .remarks
            .iter()
            .cloned()
            .chain(hosts::remark(limits, &found.search.figures)),
    );
    Ok(found)
}

fn search(
    system: &System,
    view: &View,
    options: &ExploreOptions,
    limits: &reach::Limits,
) -> Result<Exploration, Vec<Diagnostic>> {
    let model = &system.model;
    let prover = &system.theory.prover;
    let spell = &mut system.spell();
    let is_projected = !options.projection.is_empty();
    let is_listed = options.is_listed();
    let is_numbered = options.graph && options.numbered && !is_listed && !model.has_open_labels();
    let precision = match options.precision {
        Precision::Abstract => reach::Precision::Simulation,
        Precision::Exact => reach::Precision::Exact,
        Precision::ClockMatrix => reach::Precision::Full,
    };
    let found = match is_numbered {
        true => reach::explore_arcs(model, prover, precision, limits),
        false => reach::explore(model, prover, precision, is_listed || options.graph, limits),
    };
    found
        .stop
        .iter()
        .try_for_each(reach::Stop::or_input_error)?;
    let search = Search {
        figures: found.figures,
        method: Some(found.method),
    };
    let mut result =
        Exploration::without_graph(search, found.stop.as_ref().map(|stop| reason(stop, spell)));
    result.is_listed = is_listed;
    // The start of an endless graph is worth seeing, unless there is no time or memory left for it.
    let limit = match &found.stop {
        Some(reach::Stop::Growth {
            limit: Some(limit), ..
        }) => Some(&**limit),
        stop => stop.as_ref(),
    };
    let is_wanted = match limit {
        None => true,
        Some(reach::Stop::Exhausted(Exhaustion::States(_))) => {
            !is_projected && (is_listed || options.graph && !options.numbered)
        }
        Some(_) => false,
    };
    let Some(graph) = found.graph.filter(|_| is_wanted) else {
        return Ok(result);
    };
    let has_sets = model
        .reals
        .values()
        .any(|real| real.pace == Pace::Still || model.timing == Timing::Timed);
    result.remarks.extend(
        (options.precision == Precision::Abstract && has_sets).then(|| COVERING.to_owned()),
    );
    result.remarks.extend(model.undecided_variable().map(|var| {
        format!(
            "a state may stand for several values of `{}` and has the arcs of each, so the graph need not show \
             at which step the system chooses",
            var.name()
        )
    }));
    if is_numbered {
        let lts = labelled::symbolic(system, view, &graph, found.figures);
        result.search.figures.transitions = written_transitions(&lts, graph.initial.len());
        result.graph = Some(Kept::Numbered(lts));
        return Ok(result);
    }
    let drawing = Drawing::new(model, prover, &graph, view, spell);
    result.remarks.extend(drawing.open_action.iter().map(|action| {
        format!("a label such as `{action}` stands for one action for each value that its variables can have there")
    }));
    if is_projected {
        return Ok(result.projected(drawing, options, limits));
    }
    if found.stop.is_none() {
        result.search.figures.transitions = drawn_transitions(&drawing, options);
    }
    result.graph = Some(Kept::Drawn(drawing));
    Ok(result)
}
