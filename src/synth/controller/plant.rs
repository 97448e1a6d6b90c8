//! The plant as a controller meets it: its ports, its commands, and the text of a loop around it.

use std::rc::Rc;

use tmcrl_base::source::{Diagnostic, FileId, Sources};
use tmcrl_base::{Budget, Table, table_indices};
use tmcrl_front::devs::FindInvariant;
use tmcrl_front::equations::Source;
use tmcrl_front::{devs, equations};
use tmcrl_model::Model;
use tmcrl_process::devs::Direction;
use tmcrl_process::{self as spec, Spec, Theory};
use tmcrl_syntax::{self as syntax, Expr, ExprKind, Process, ProcessKind, Section, print};

use super::commands::values;
use super::declarations::{UsedNames, needed};

table_indices!(CommandId);

/// A port of the plant, with a value if it carries one and that is known.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Message {
    pub port: String,
    pub value: Option<String>,
}

impl Message {
    /// As in a transition, where `mark` is `!` or `?`.
    pub fn trigger(&self, mark: char) -> String {
        format!(
            "{}{mark}{}",
            self.port,
            self.value.as_deref().unwrap_or_default()
        )
    }

    /// As in a trace.
    pub fn action(&self) -> String {
        self.value.as_ref().map_or_else(
            || self.port.clone(),
            |value| format!("{}({value})", self.port),
        )
    }
}

pub struct Port {
    pub name: String,
    direction: Direction,
    sort: Option<String>,
}

/// What the closed loop calls the parts and models that it adds.
pub struct Names {
    pub plant: String,
    pub control: String,
    controller: String,
    closed_loop: String,
}

pub struct Plant {
    /// The model, with its arguments.
    pub call: String,
    pub names: Names,
    /// The names that are taken.
    pub used_names: UsedNames,
    pub commands: Table<CommandId, Message>,
    /// A port on which some values that may matter are not among the commands.
    pub sampled: Option<String>,
    ports: Vec<Port>,
    declarations: String,
}

/// A text that was written here, read back.
pub struct Loop {
    pub source: Source,
    pub theory: Rc<Theory>,
    pub model: Model,
}

impl Loop {
    pub fn read(
        text: &str,
        sources: &mut Sources,
        find_invariant: FindInvariant,
        budget: &Budget,
    ) -> Result<Self, Vec<Diagnostic>> {
        let file = sources.add("the closed loop", text.to_owned());
        let spec = equations::check(syntax::parse(text, file)?, Vec::new())?;
        let theory = Rc::new(Theory::new(&spec, budget)?);
        Ok(Self {
            model: devs::lower(&theory, find_invariant)?,
            source: spec,
            theory,
        })
    }
}

impl Plant {
    /// `file` names the model, and `forbidden` may need declarations of its own.
    pub fn new(
        spec: &Source,
        sources: &Sources,
        file: FileId,
        forbidden: Option<&Expr>,
        budget: &Budget,
    ) -> Result<Self, Vec<Diagnostic>> {
        let call = syntax::parse_value(sources.text(file), file).map_err(|error| vec![error])?;
        let alone = alone(spec, &call)?;
        devs::validate(&Theory::new(&alone, budget)?)?;
        let Some((system, top)) = alone
            .devs_init
            .as_ref()
            .and_then(|system| Some((system, system.instances.values().next()?)))
        else {
            return Err(vec![Diagnostic::error(
                call.span,
                "this is not a DEVS model",
            )]);
        };
        let model = &alone.models[top.declared.model];
        let call = print::expr(&call);
        let predicate = forbidden.map(print::expr).unwrap_or_default();
        let declarations = print::sections(&needed(&spec.syntax, &format!("{call} {predicate}")));
        let mut used_names = UsedNames::of(&format!("{declarations} {call} {predicate}"));
        let plant = match model.atomic() {
            Some(_) => part_name(spec, &model.name, &predicate),
            None => "plant".to_owned(),
        };
        used_names.fresh(&plant);
        let [control, controller, closed_loop] =
            ["control", "Controller", "ClosedLoop"].map(|wanted| used_names.fresh(wanted));
        let mut commands = Table::default();
        let mut sampled = None;
        for port in model
            .ports
            .values()
            .filter(|port| port.direction == Direction::Input)
        {
            let (values, are_all) = values(&alone, system, port, &predicate);
            commands.extend(values.into_iter().map(|value| Message {
                port: port.name.clone(),
                value,
            }));
            sampled = sampled.or((!are_all).then(|| port.name.clone()));
        }
        let port = |port: &spec::devs::Port| Port {
            name: port.name.clone(),
            direction: port.direction,
            sort: port.sort.map(|sort| alone.sort_name(sort).to_owned()),
        };
        let names = Names {
            plant,
            control,
            controller,
            closed_loop,
        };
        let ports = model.ports.values().map(port).collect();
        Ok(Self {
            call,
            names,
            used_names,
            commands,
            sampled,
            ports,
            declarations,
        })
    }

    pub fn outputs(&self) -> impl Iterator<Item = &Port> {
        self.ports
            .iter()
            .filter(|port| port.direction == Direction::Output)
    }

    /// The plant coupled to a controller with these states, whose delays `parameters` declares.
    pub fn closed_by(&self, parameters: &str, states: &str) -> String {
        let Names {
            plant,
            control,
            controller,
            closed_loop,
        } = &self.names;
        let mut ports = String::new();
        let mut links = String::new();
        for Port {
            name,
            direction,
            sort,
        } in &self.ports
        {
            let sort = sort
                .as_ref()
                .map(|sort| format!(": {sort}"))
                .unwrap_or_default();
            ports += &format!("  {} {name}{sort}\n", direction.opposite().keyword());
            let (from, to) = if *direction == Direction::Input {
                (control, plant)
            } else {
                (plant, control)
            };
            links += &format!("  link {from}.{name} -> {to}.{name}\n");
        }
        let Self {
            declarations, call, ..
        } = self;
        format!(
            "{declarations}\n{parameters}atomic {controller} {{\n{ports}{states}}}\n\n\
             coupled {closed_loop} {{\n  part {plant}: {call}, {control}: {controller}\n{links}}}\n\n\
             init {closed_loop}\n"
        )
    }

    /// The plant with a controller that hears everything, and may send any command at any time.
    pub fn left_open(&self) -> String {
        let any = self.used_names.clone().fresh("Any");
        let commands = self
            .commands
            .values()
            .map(|command| format!("{} -> {any}\n", command.trigger('!')));
        let hearing = self
            .outputs()
            .map(|port| format!("{}? -> {any} keep\n", port.name));
        self.closed_by(
            "",
            &format!(
                "state {any} @ [0, inf] {{\n{}}}\n",
                String::from_iter(commands.chain(hearing))
            ),
        )
    }
}

/// The specification with the plant as its system.
fn alone(spec: &Source, call: &Expr) -> Result<Source, Vec<Diagnostic>> {
    let models = Vec::from_iter(spec.models.values().map(|model| model.name.as_str()));
    let advice = match models.as_slice() {
        [] => "the file declares no `atomic` or `coupled` model".to_owned(),
        _ => format!("the models are `{}`", models.join("`, `")),
    };
    let ExprKind::Named(name, arguments) = &call.kind else {
        return Err(vec![
            Diagnostic::error(call.span, "expected the name of a DEVS model").help(advice),
        ]);
    };
    if !models.contains(&name.value.as_str()) {
        let error = Diagnostic::error(
            name.span,
            format!("there is no DEVS model `{}`", name.value),
        );
        return Err(vec![error.help(advice).suggest(&name.value, models)]);
    }
    let mut init = Process::from(ProcessKind::Named(name.clone(), arguments.clone()));
    init.span = call.span;
    let kept = spec
        .syntax
        .iter()
        .filter(|section| !matches!(section, Section::Init(_) | Section::Claims(_)));
    equations::check(
        kept.cloned().chain([Section::Init(init)]).collect(),
        Vec::new(),
    )
}

/// An atomic plant goes by the name of its model, as it does on its own, unless the predicate
/// calls it by the name that it has as a part elsewhere.
fn part_name(spec: &Spec, model: &str, predicate: &str) -> String {
    let parts = spec
        .models
        .values()
        .filter_map(|declared| declared.coupled())
        .flat_map(|coupled| coupled.parts.values());
    let names = parts
        .filter(|part| spec.models[part.model].name == model)
        .map(|part| part.name.as_str());
    let paths = predicate.split(|c: char| !c.is_alphanumeric() && !"_'.".contains(c));
    let owners = Vec::from_iter(paths.filter_map(|path| Some(path.split_once('.')?.0)));
    names
        .chain(["plant"])
        .find(|name| owners.contains(name))
        .unwrap_or(model)
        .to_owned()
}
