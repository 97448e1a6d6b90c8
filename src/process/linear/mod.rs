//! Linear processes: one equation whose body is a choice of summands (Bezem and Groote 1994;
//! with time, Groote and van Wamel 2001).

mod counts;
mod generated;
mod summand;

use std::collections::BTreeSet;
use std::rc::Rc;

use tmcrl_base::table_indices;
use tmcrl_term::logic::{Prover, Sort, Supply, Term, Var};

use crate::invariant::Invariant;
pub use counts::Counts;
pub use generated::{DataType, Generated};
pub use summand::{Call, Check, Head, Label, Next, Standing, Summand, Updates};

table_indices!(EquationId, InvariantId, SubjectId);

#[derive(Clone)]
pub struct LinearProcess {
    pub header: Header,
    pub summands: Vec<Summand>,
}

/// With its summands, a header stands for `name(initial values) <| precondition |> delta@0`.
#[derive(Clone)]
pub struct Header {
    pub name: String,
    pub parameters: Vec<Parameter>,
    pub precondition: Term,
    /// A value of a parameter that enables no summand, kept free to mean "has terminated".
    pub finished: Option<(Var, Term)>,
    /// After each action it can idle until that action's time, without the `>>` that `.` implies.
    pub is_well_timed: bool,
    /// The body has `delta` as a further summand, and no action has a time.
    pub is_untimed: bool,
    /// What has been proved of all reachable states.
    pub invariant: Option<Rc<Invariant>>,
}

#[derive(Clone)]
pub struct Parameter {
    pub var: Var,
    /// Over the variables of the enclosing term.
    pub initial: Term,
    /// The name before it was told apart from those of other components.
    pub stem: String,
    pub component: Component,
    pub is_generated: bool,
    /// What queries can read from it.
    pub records: Vec<Record>,
}

/// What a parameter tells of a subject, which is a parameter of the source that a query names.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Record {
    Value(SubjectId),
    /// Whether there has been a call yet.
    Presence(SubjectId),
}

/// A sequential process among those that were merged.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Component {
    pub position: usize,
    pub name: String,
}

impl Header {
    pub fn new(name: String, parameters: Vec<Parameter>) -> Self {
        Self {
            name,
            parameters,
            precondition: Term::truth(true),
            finished: None,
            is_well_timed: false,
            is_untimed: false,
            invariant: None,
        }
    }

    pub fn vars(&self) -> Vec<Var> {
        self.parameters
            .iter()
            .map(|parameter| parameter.var.clone())
            .collect()
    }

    pub fn initial(&self) -> Vec<Term> {
        self.parameters
            .iter()
            .map(|parameter| parameter.initial.clone())
            .collect()
    }

    /// Adds a parameter of our own, beside the last one.
    pub fn generate(&mut self, stem: &str, initial: Term, sort: Sort, variables: &Supply) -> Var {
        let whole = Component {
            position: 0,
            name: self.name.clone(),
        };
        let component = self
            .parameters
            .last()
            .map_or(whole, |last| last.component.clone());
        let var = variables.declare(stem, sort);
        self.parameters.push(Parameter {
            var: var.clone(),
            initial,
            stem: stem.to_owned(),
            component,
            is_generated: true,
            records: Vec::new(),
        });
        var
    }

    pub fn record(&mut self, initial: Term, sort: Sort, records: Vec<Record>, variables: &Supply) {
        self.generate("record", initial, sort, variables);
        if let Some(new) = self.parameters.last_mut() {
            new.records = records;
        }
    }
}

impl LinearProcess {
    pub fn actions(&self) -> impl Iterator<Item = &Summand> {
        self.summands.iter().filter(|summand| summand.is_action())
    }

    pub fn deadlocks(&self) -> impl Iterator<Item = &Summand> {
        self.summands.iter().filter(|summand| summand.is_deadlock())
    }

    pub fn is_timed(&self) -> bool {
        self.summands.iter().any(|summand| summand.time.is_some())
    }

    pub fn assigned(&self) -> BTreeSet<Var> {
        self.summands
            .iter()
            .flat_map(|summand| summand.next.updates())
            .map(|(var, _)| var.clone())
            .collect()
    }

    /// The parameters that can influence a step, now or later, with other variables among them.
    pub fn influential(&self) -> BTreeSet<Var> {
        self.influencing(BTreeSet::new())
    }

    /// Those that can influence a step or one of the variables in `read`.
    pub fn influencing(&self, mut read: BTreeSet<Var>) -> BTreeSet<Var> {
        for summand in self.summands.iter() {
            summand.collect_visible(&mut read);
        }
        let mut updates: Vec<(&Var, &Term)> = self
            .summands
            .iter()
            .flat_map(|summand| summand.next.updates())
            .collect();
        loop {
            let before = updates.len();
            updates.retain(|(var, value)| {
                let is_read = read.contains(*var);
                if is_read {
                    value.collect_variables(&mut read);
                }
                !is_read
            });
            if updates.len() == before {
                return read;
            }
        }
    }

    /// Drops the parameters that fail `keep`, with the assignments to them.
    pub fn retain_parameters(&mut self, keep: impl Fn(&Var) -> bool) {
        self.header
            .parameters
            .retain(|parameter| keep(&parameter.var));
        self.header.finished.take_if(|(var, _)| !keep(var));
        for summand in &mut self.summands {
            if let Next::Again(updates) = &mut summand.next {
                updates.retain(|var, _| keep(var));
            }
        }
    }

    /// The same process over other variables, with bound ones fresh as well.
    pub fn renamed(&self, vars: &[Var], prover: &Prover) -> Self {
        let renaming = prover.rewriter().renaming(&self.header.vars(), vars);
        let mut header = self.header.clone();
        for (parameter, var) in header.parameters.iter_mut().zip(vars) {
            parameter.var = var.clone();
        }
        header.finished = header
            .finished
            .and_then(|(var, value)| Some((renaming.get(&var)?.as_var()?.clone(), value)));
        Self {
            header,
            summands: self
                .summands
                .iter()
                .map(|summand| summand.renamed(&renaming).fresh(prover))
                .collect(),
        }
    }
}
