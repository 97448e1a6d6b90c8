//! Resolves names and checks sorts. All declarations are entered before any body is read, because
//! use may precede declaration.

mod claims;
mod classic;
mod data;
mod declare;
mod devs;
mod names;
mod observables;
mod places;
mod process;
mod query;
mod rules;

use rustc_hash::FxHashMap;
use tmcrl_base::source::{Diagnostic, Spanned};
use tmcrl_syntax::{self as syntax, Section};

use crate::cycles::circular_definitions;
use crate::devs::{ModelId, PortId};
use crate::{
    ActionId, DefinitionId, Dialect, Expr, FunctionId, LocalId, ParameterId, ProcessId, Query,
    Recursion, Sort, Spec,
};
use names::Namespace;

/// A value for a parameter, given beside the specification.
pub struct Setting {
    pub name: String,
    pub value: syntax::Expr,
}

#[derive(Clone, Copy)]
enum DataName {
    Function(FunctionId),
    Definition(DefinitionId),
    Parameter(ParameterId),
    /// `T` or `F` of a classic specification.
    Truth(bool),
    /// Its `time0`, where it uses time.
    TimeZero,
}

#[derive(Clone, Copy)]
enum ProcessName {
    Action(ActionId),
    Process(ProcessId),
    Model(crate::devs::ModelId),
}

#[derive(Default)]
struct Checker {
    spec: Spec,
    errors: Vec<Diagnostic>,
    sorts: Namespace<Sort>,
    data: Namespace<DataName>,
    processes: Namespace<ProcessName>,
    /// Of each DEVS model in which a port has been looked up.
    ports_by_name: FxHashMap<ModelId, FxHashMap<String, Vec<PortId>>>,
    /// The variables in scope, innermost last.
    scope: Vec<LocalId>,
    /// While a query is checked, the processes that it can observe.
    queried: Option<Vec<ProcessId>>,
}

/// Checks `.tmcrl`.
pub fn check(sections: Vec<Section>, settings: Vec<Setting>) -> Result<Spec, Vec<Diagnostic>> {
    check_as(Dialect::Tmcrl, sections, settings)
}

pub fn check_as(
    dialect: Dialect,
    mut sections: Vec<Section>,
    settings: Vec<Setting>,
) -> Result<Spec, Vec<Diagnostic>> {
    let mut checker = Checker::default();
    for setting in settings {
        checker.errors.extend(apply(setting, &mut sections).err());
    }
    checker.check_system(dialect, &sections);
    checker.check_claims(&sections);
    let Checker {
        mut spec,
        mut errors,
        ..
    } = checker;
    errors.extend(circular_definitions(&spec));
    // Classic files are known to keep equations that nothing calls, and that no tool could use.
    let root = spec.init.as_ref().filter(|_| dialect == Dialect::Classic);
    errors.extend(Recursion::of(&spec).errors(&spec, root));
    errors.sort_by_key(|error| error.span);
    spec.syntax = sections;
    if errors.is_empty() {
        Ok(spec)
    } else {
        Err(errors)
    }
}

/// Queries given beside a specification, or beside a model known by `Spec::observing`.
pub fn check_queries(
    spec: &Spec,
    queries: &[Spanned<syntax::Query>],
) -> Result<Vec<Query<Expr>>, Vec<Diagnostic>> {
    let mut checker = Checker::beside(spec);
    checker.spec.observables = spec.observables.clone();
    checker.spec.events = spec.events.clone();
    checker.spec.is_net = spec.is_net;
    let checked = queries
        .iter()
        .filter_map(|query| checker.query(&query.value, query.span))
        .collect();
    if checker.errors.is_empty() {
        Ok(checked)
    } else {
        Err(checker.errors)
    }
}

/// Closed terms given beside a specification, each `None` if it is not one.
pub fn check_values(spec: &Spec, values: &[syntax::Expr]) -> Vec<Option<Expr>> {
    let mut checker = Checker::beside(spec);
    let check = |value| {
        checker.errors.clear();
        Some(checker.expr(value)).filter(|_| checker.errors.is_empty())
    };
    values.iter().map(check).collect()
}

impl Spec {
    /// Without `@` and `<<`, so that a classic specification's `Time` is plain data.
    pub fn without_timing(&self) -> Result<Self, Vec<Diagnostic>> {
        check_as(
            self.dialect,
            syntax::without_timing(&self.syntax),
            Vec::new(),
        )
    }
}

impl Checker {
    /// The same declarations get the same indices, so the terms that it makes are valid in `spec`.
    fn beside(spec: &Spec) -> Self {
        let mut checker = Self::default();
        checker.check_system(spec.dialect, &spec.syntax);
        checker
    }

    fn check_system(&mut self, dialect: Dialect, sections: &[Section]) {
        self.spec.dialect = dialect;
        let timing = syntax::first_timing(sections).filter(|_| self.is_classic());
        if self.is_classic() {
            self.spec.conventions = classic::conventions(timing.is_some());
        }
        self.declare(sections);
        if self.is_classic() {
            self.require_truth_values();
            timing
                .into_iter()
                .for_each(|timing| self.require_time(timing));
        }
        self.check_data(sections);
        self.check_models(sections);
        self.check_processes(sections);
    }
}

fn apply(setting: Setting, sections: &mut [Section]) -> Result<(), Diagnostic> {
    let mut names = Vec::new();
    for section in sections {
        let Section::Parameters(parameters) = section else {
            continue;
        };
        for parameter in parameters {
            if parameter.binding.name.value == setting.name {
                parameter.value = Some(setting.value);
                return Ok(());
            }
            names.push(parameter.binding.name.value.as_str());
        }
    }
    Err(Diagnostic::error(
        None,
        format!("there is no parameter `{}` to set", setting.name),
    )
    .suggest(&setting.name, names))
}
