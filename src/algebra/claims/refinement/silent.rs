//! The states that `tau`s lead to. A *run* is a summand that stands for several steps in a row, and
//! has the time of the last.

use rustc_hash::FxHashMap;
use tmcrl_process::linear::{Head, Label, LinearProcess, Next, Summand};
use tmcrl_term::logic::{Prover, Sort, Term, Var};

use super::effort::{Extent, MAX_WORK, SYMBOLS_PER_WORK};
use crate::merge::{eliminate_by_equation, unbind};

pub struct Closure {
    /// Runs of `tau`s, the shortest first.
    pub runs: Vec<Summand>,
    /// How many of them have been followed by each further `tau`.
    expanded: usize,
}

impl Closure {
    /// Whether the runs lead to every state that any run leads to, and no later.
    pub fn is_complete(&self) -> bool {
        self.unexplored().is_empty()
    }

    /// Whatever the runs miss comes after one of these.
    pub fn unexplored(&self) -> &[Summand] {
        &self.runs[self.expanded..]
    }
}

pub fn is_silent(summand: &Summand) -> bool {
    summand.name().is_some_and(|name| name.is_tau())
}

pub fn visible_steps(process: &LinearProcess) -> impl Iterator<Item = &Summand> {
    process.actions().filter(|summand| !is_silent(summand))
}

/// The run without steps that is in the state `next` at `time`.
pub fn empty_run(next: Next, time: Term) -> Summand {
    Summand {
        time: Some(time),
        next,
        ..Summand::of(Head::Action(Label::TAU))
    }
}

/// The `starts`, and what the `tau`s of `process` make of them no later than `horizon`.
pub fn closure(
    prover: &Prover,
    process: &LinearProcess,
    starts: Vec<Summand>,
    horizon: Option<&Term>,
    extent: Extent,
) -> Closure {
    let silent = Vec::from_iter(process.actions().filter(|summand| is_silent(summand)));
    let mut reached = Reached::new(prover, process.header.vars());
    let mut expanded = 0;
    prover.until(prover.work() + MAX_WORK, || {
        starts.into_iter().for_each(|start| reached.add(start));
        for _ in 0..extent.length {
            let shorter = reached.runs.len();
            while expanded < shorter {
                let is_runaway = reached.runs[expanded].terms().any(Term::is_runaway);
                if is_runaway || reached.runs.len() > extent.runs || prover.is_overdue() {
                    return;
                }
                for step in &silent {
                    if let Some(longer) = then(prover, &reached.runs[expanded], step) {
                        reached.add(by(longer, horizon));
                    }
                }
                expanded += 1;
            }
        }
    });
    Closure {
        runs: reached.runs,
        expanded,
    }
}

fn by(run: Summand, horizon: Option<&Term>) -> Summand {
    match run.time.as_ref().zip(horizon) {
        Some((time, horizon)) => {
            let is_in_time = time.at_most(horizon);
            run.guarded(&is_in_time)
        }
        None => run,
    }
}

/// The run that goes on with `step`, and has its label. A step without a time is taken at once,
/// which leaves the most to those that follow. `None` if that is proved impossible.
pub fn then(prover: &Prover, run: &Summand, step: &Summand) -> Option<Summand> {
    let state = run.next.substitution(prover.rewriter());
    if state.apply(&step.condition).and(&run.condition).is_false() {
        return None;
    }
    let step = step.fresh(prover);
    let mut longer = step.substituted(&state).guarded(&run.condition);
    longer.vars.splice(..0, run.vars.iter().cloned());
    match longer.time.as_ref().zip(run.time.as_ref()) {
        Some((time, earlier)) => longer.condition = longer.condition.and(&earlier.at_most(time)),
        None => longer.time.clone_from(&run.time),
    }
    let mut after = state.clone();
    after.extend(
        step.next
            .updates()
            .map(|(var, value)| (var.clone(), state.apply(value))),
    );
    longer.next = Next::again(
        after
            .iter()
            .map(|(var, value)| (var.clone(), value.clone())),
    );
    longer.is_covered = false;
    longer.refused_call = None;
    Some(with_fewer_variables(prover, longer)).filter(|longer| !prover.refutes(&longer.condition))
}

/// Without the variables that an equation fixes, or that only its condition reads.
pub fn with_fewer_variables(prover: &Prover, mut run: Summand) -> Summand {
    while let Some(simpler) = eliminate_by_equation(&run, prover.rewriter()) {
        run = simpler;
    }
    for var in run.vars.clone() {
        if !run
            .payload()
            .chain(&run.time)
            .any(|term| term.mentions(&var))
            && let Ok(condition) = prover.exists(std::slice::from_ref(&var), &run.condition)
        {
            run = unbind(Summand { condition, ..run }, &var);
        }
    }
    run
}

/// Runs, of which none leads only to states that the earlier ones lead to as soon.
struct Reached<'a> {
    prover: &'a Prover,
    parameters: Vec<Var>,
    /// For the parameters after a run, and then for any time from its end on.
    targets: Vec<Var>,
    runs: Vec<Summand>,
    /// The targets of each run whose variables could be eliminated.
    images: Vec<Term>,
    /// For the runs that have only values, the time at which each state is first reached.
    earliest: FxHashMap<Vec<Term>, Term>,
}

impl<'a> Reached<'a> {
    fn new(prover: &'a Prover, parameters: Vec<Var>) -> Self {
        let mut targets = prover.variables().copies(&parameters);
        targets.push(prover.variables().declare("later", Sort::Time));
        Self {
            prover,
            parameters,
            targets,
            runs: Vec::new(),
            images: Vec::new(),
            earliest: FxHashMap::default(),
        }
    }

    fn add(&mut self, run: Summand) {
        let prover = self.prover;
        let rewriter = prover.rewriter();
        let state = run.next.substitution(rewriter);
        let mut ends = Vec::from_iter(self.parameters.iter().map(|var| state.apply(&var.term())));
        ends.push(run.time.clone().unwrap_or_else(Term::zero));
        let at_ends = rewriter.binding(&self.targets, &ends);
        prover.charge(
            self.images
                .iter()
                .map(|image| u64::from(image.size()))
                .sum::<u64>()
                / SYMBOLS_PER_WORK,
        );
        if prover.entails(&run.condition, &Term::any(at_ends.apply_all(&self.images))) {
            return;
        }
        let count = self.parameters.len();
        if run.condition.is_true() && !ends.iter().any(Term::has_variables) {
            let time = ends.remove(count);
            if !self
                .earliest
                .get(&ends)
                .is_some_and(|known| known.at_most(&time).is_true())
            {
                self.earliest.insert(ends, time);
                self.runs.push(run);
            }
            return;
        }
        let targets = Vec::from_iter(self.targets.iter().map(Var::term));
        let arrives = Term::all([
            run.condition.clone(),
            rewriter.all_equal(&targets[..count], &ends[..count]),
            ends[count].at_most(&targets[count]),
        ]);
        self.images.extend(prover.exists(&run.vars, &arrives).ok());
        self.runs.push(run);
    }
}
