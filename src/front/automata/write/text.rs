//! The declarations of a model that the passes have brought within the format.

use std::collections::BTreeSet;

use indexmap::{IndexMap, IndexSet};
use tmcrl_base::{Table, TableIndex};
use tmcrl_model::{
    ComponentId, DeadlineOwners, Fault, Lifetime, LocationId, ModelParts, Need, Pace, RealId,
    SlotId, Timing, Urgency,
};
use tmcrl_term::logic::Sort;

use super::events::{self, Naming};
use super::expression::{Printer, attributes};
use super::names::{self, Array, Namespace, arrays, plain};
use super::steps::{self, Group, Line, Participant};
use super::{Draft, Inexpressible, LocationSet, Vocabulary, Written, ranges};
use crate::automata::FLATTENED;
use crate::automata::access::{Variable, read_anywhere, writes};

type Labelling = IndexMap<(ComponentId, LocationId), Vec<String>>;

struct Writer<'a> {
    draft: &'a Draft,
    printer: Printer,
    variables: Namespace,
    processes: Table<ComponentId, String>,
    /// Each group has an event of its own within its process.
    events: IndexMap<Group, String>,
    event_names: Table<ComponentId, Namespace>,
    renamings: IndexSet<String>,
    /// Names of actions and events that do not stand for the same steps.
    mismatched: BTreeSet<String>,
}

pub fn of(draft: &Draft, name: &str, vocabulary: &Vocabulary) -> Result<Written, Inexpressible> {
    let model = &draft.model;
    let Vocabulary {
        labels,
        prefers_labels,
        actions,
    } = vocabulary;
    let mut process_names = Namespace::keeping(
        model
            .components
            .values()
            .map(|component| component.name.as_str()),
    );
    let variables = model
        .slots
        .values()
        .map(|slot| &slot.var)
        .chain(model.reals.values().map(|real| &real.var));
    let variables = variables.map(|var| var.name().strip_suffix("[0]").unwrap_or(var.name()));
    let events = IndexSet::<_>::from_iter(
        model
            .edges
            .values()
            .filter_map(|edge| names::event(model, edge)),
    );
    let event_names = Namespace::keeping(events.iter().chain(actions).map(String::as_str));
    let mut writer = Writer {
        draft,
        printer: Printer {
            integers: Vec::new(),
            clocks: Vec::new(),
            scale: model.time_scale(&[]).ok_or(Fault::Overflow)?,
        },
        variables: Namespace::keeping(variables.chain(labels.iter().map(|label| label.0.as_str()))),
        processes: model
            .components
            .map(|component| process_names.fresh(&component.name)),
        events: IndexMap::new(),
        event_names: model.components.map(|_| event_names.clone()),
        renamings: IndexSet::new(),
        mismatched: draft.widened_actions.iter().cloned().collect(),
    };
    // A label may have the name of a variable, so one from the source keeps it.
    let mut label_names = Namespace::keeping(labels.iter().map(|label| label.0.as_str()));
    let names = if *prefers_labels {
        &mut writer.variables
    } else {
        &mut label_names
    };
    let (labels, relabelled) = name_labels(labels, names);
    writer.renamings.extend(relabelled);
    let variables = writer.variables()?;
    let syncs = writer.syncs()?;
    let events = writer.events(actions);
    let warnings = writer.warnings(actions, &events);
    let events = events.iter().map(|name| format!("event:{name}")).collect();
    let notes = draft.notes.iter().chain(&writer.renamings);
    let mut head = Vec::from_iter(notes.map(|note| format!("# {note}")));
    head.extend(system(model, name));
    let processes: Vec<_> = model
        .components
        .ids()
        .map(|id| writer.process(id, &labels))
        .collect::<Result<_, _>>()?;
    let sections = [head, events, variables]
        .into_iter()
        .chain(processes)
        .chain([syncs]);
    let sections = sections
        .filter(|lines| !lines.is_empty())
        .map(|lines| lines.join("\n") + "\n");
    Ok(Written {
        declarations: Vec::from_iter(sections).join("\n"),
        warnings,
    })
}

/// The declaration of the system. A game on the file must not judge by its invariants whose a deadline is,
/// where the source would have said otherwise.
fn system(model: &ModelParts, name: &str) -> Vec<String> {
    let declaration = format!("system:{}", plain(name));
    if model.timing == Timing::Untimed
        || matches!(model.deadline_owners, DeadlineOwners::Components)
    {
        return vec![declaration];
    }
    let note = format!(
        "# `{FLATTENED}` tells `tmcrl synth guards` that the file does not say whose each deadline is."
    );
    vec![note, format!("{declaration}{{{FLATTENED}:}}")]
}

/// A note for the reader, unless the name is as it was but for its dots.
fn renaming(kind: &str, wanted: &str, name: &str) -> Option<String> {
    let shown = || wanted.replace(char::is_control, " ");
    (name != wanted && name != wanted.replace('.', "_"))
        .then(|| format!("The {kind} `{}` is called {name} here.", shown()))
}

/// The labels of each location, and notes on those that were renamed.
fn name_labels(
    labels: &[(String, LocationSet)],
    names: &mut Namespace,
) -> (Labelling, Vec<String>) {
    let mut by_location = Labelling::new();
    let mut renamings = Vec::new();
    for (wanted, places) in IndexSet::<&(String, LocationSet)>::from_iter(labels) {
        let name = if wanted.contains('.') {
            names.fresh(wanted)
        } else {
            names.fresh_variable(wanted)
        };
        renamings.extend(renaming("label", wanted, &name));
        for &place in places.iter() {
            by_location.entry(place).or_default().push(name.clone());
        }
    }
    (by_location, renamings)
}

impl Writer<'_> {
    fn variables(&mut self) -> Result<Vec<String>, Inexpressible> {
        let model = &self.draft.model;
        let mut lines = Vec::new();
        let mut used = read_anywhere(model);
        for rule in model.rules() {
            used.extend(writes(&rule.effect));
        }
        let slot = |index| &model.slots[SlotId::new(index)];
        let are_alike = |a, b| {
            (slot(a).initial, names::range(slot(a))) == (slot(b).initial, names::range(slot(b)))
        };
        self.printer.integers = arrays(
            &Vec::from_iter(model.slots.values().map(|integer| integer.var.name())),
            are_alike,
        );
        for Array {
            name,
            first,
            length,
        } in &mut self.printer.integers
        {
            let integer = slot(*first);
            let id = SlotId::new(*first);
            let is_location = model
                .components
                .values()
                .any(|component| component.slot == id);
            let is_used = (*first..*first + *length)
                .any(|index| used.contains(&Variable::Slot(SlotId::new(index))));
            if !is_used && (is_location || integer.lifetime == Lifetime::Step) {
                continue;
            }
            let wanted = if is_location {
                format!("{name}_at")
            } else {
                name.clone()
            };
            *name = self.variables.fresh_variable(&wanted);
            self.renamings.extend(renaming("variable", &wanted, name));
            let range = names::range(integer);
            if !range.contains(&integer.initial) {
                return Err(Inexpressible(format!(
                    "`{wanted}` starts at {}, outside the widest range",
                    integer.initial
                )));
            }
            let mut line = format!(
                "int:{length}:{}:{}:{}:{name}",
                range.start(),
                range.end(),
                integer.initial
            );
            if let Sort::Finite(_) = integer.var.sort() {
                let meaning = |value| {
                    Some(format!(
                        "{value} is {}",
                        names::constant(&integer.term_of(value))?.escape_debug()
                    ))
                };
                line += &format!(
                    " # {}",
                    Vec::from_iter(range.filter_map(meaning)).join(", ")
                );
            }
            lines.push(line);
        }
        self.printer.clocks = arrays(
            &Vec::from_iter(model.reals.values().map(|real| real.var.name())),
            |_, _| true,
        );
        if model.timing == Timing::Timed {
            let integers = lines.len();
            let clocks = self.printer.clocks.iter_mut();
            for Array { name, length, .. } in
                clocks.filter(|array| model.reals[RealId::new(array.first)].pace == Pace::Clock)
            {
                let wanted = std::mem::take(name);
                *name = self.variables.fresh_variable(&wanted);
                self.renamings.extend(renaming("clock", &wanted, name));
                lines.push(format!("clock:{length}:{name}"));
            }
            // A file without any clock would be a model without time.
            if lines.len() == integers {
                lines.push(format!("clock:1:{}", self.variables.fresh_variable("time")));
            }
        }
        Ok(lines)
    }

    /// Names the events, and returns the declarations of the synchronisations.
    fn syncs(&mut self) -> Result<Vec<String>, Inexpressible> {
        let steps = steps::of(self.draft, &self.printer)?;
        let mut lines = Vec::new();
        let joint = steps.iter().filter(|parts| parts.len() > 1).flatten();
        let joint = IndexSet::<_>::from_iter(joint.map(|participant| &participant.group));
        for parts in &steps {
            let mut line = "sync".to_owned();
            for Participant { group, need } in parts {
                let process = &self.processes[group.process];
                let names = &mut self.event_names[group.process];
                let event = self
                    .events
                    .entry(group.clone())
                    .or_insert_with(|| names.fresh(&group.event));
                line += &format!(
                    ":{process}@{event}{}",
                    if *need == Need::Strong { "" } else { "?" }
                );
            }
            let namings = parts.iter().map(|Participant { group, need }| Naming {
                action: group.action.as_deref(),
                event: &self.events[group],
                need: *need,
            });
            self.mismatched.extend(
                events::mismatched(&Vec::from_iter(namings))
                    .into_iter()
                    .map(str::to_owned),
            );
            if joint.contains(&parts[0].group) {
                lines.push(line);
            }
        }
        Ok(lines)
    }

    /// The events that `syncs` has named, and one for each of the `actions` that no step has. Any other
    /// would never happen, and so answer `after` wrongly.
    fn events(&mut self, actions: &[String]) -> IndexSet<String> {
        let mut events = Vec::from_iter(
            self.events
                .iter()
                .map(|(group, name)| (&group.event, name.clone())),
        );
        let used = self
            .events
            .keys()
            .flat_map(|group| group.action.iter().chain([&group.event]));
        let used = IndexSet::<_>::from_iter(used);
        let mut names = Namespace::keeping(self.events.values().chain(actions).map(String::as_str));
        let dead = IndexSet::<_>::from_iter(actions.iter().filter(|action| !used.contains(action)));
        events.extend(dead.into_iter().map(|action| (action, names.fresh(action))));
        self.renamings.extend(
            events
                .iter()
                .filter_map(|(wanted, name)| renaming("action", wanted, name)),
        );
        events.into_iter().map(|(_, name)| name).collect()
    }

    /// Those that the text alone calls for.
    fn warnings(&self, actions: &[String], events: &IndexSet<String>) -> Vec<String> {
        let scale = self.printer.scale;
        let mut warnings = Vec::new();
        if scale > 1 {
            warnings.push(format!(
                "every time is multiplied by {scale} in the `.tck` file, to make it whole, and so is what `bounds` gives"
            ));
        }
        let times = ranges::times(&self.draft.model).into_iter();
        let constants =
            times.filter_map(|time| Some((time.numerator.as_constant()?, time.denominator)));
        warnings.extend(ranges::large_time(constants, scale));
        // A query about a name that either side lacks is refused there. Both have `tau`.
        let is_in_both =
            |name: &&String| *name == "tau" || actions.contains(name) && events.contains(*name);
        warnings.extend(
            self.mismatched
                .iter()
                .filter(is_in_both)
                .map(|name| events::warning(name)),
        );
        warnings
    }

    fn process(&self, id: ComponentId, labels: &Labelling) -> Result<Vec<String>, Inexpressible> {
        let component = &self.draft.model.components[id];
        let process = &self.processes[id];
        let mut taken = Namespace::keeping(
            component
                .locations
                .values()
                .map(|location| location.name.as_str()),
        );
        let names = component
            .locations
            .map(|location| taken.fresh(&location.name));
        let mut lines = vec![format!("process:{process}")];
        for (location_id, location) in component.locations.iter() {
            let flags = [
                ("initial", self.draft.initial[id].contains(&location_id)),
                ("urgent", location.urgency == Urgency::Urgent),
                ("committed", location.urgency == Urgency::Committed),
            ];
            let mut pairs = Vec::from_iter(
                flags
                    .iter()
                    .filter(|flag| flag.1)
                    .map(|flag| (flag.0, String::new())),
            );
            let invariant = self
                .printer
                .cases(&location.deadline)?
                .pop()
                .unwrap_or_else(|| vec!["0".to_owned()]);
            if !invariant.is_empty() {
                pairs.push(("invariant", invariant.join(" && ")));
            }
            if let Some(labels) = labels.get(&(id, location_id)) {
                pairs.push(("labels", labels.join(",")));
            }
            lines.push(format!(
                "location:{process}:{}{}",
                names[location_id],
                attributes(pairs)
            ));
        }
        for (group, event) in self.events.iter().filter(|(group, _)| group.process == id) {
            let edge = |Line {
                            source,
                            target,
                            attributes,
                        }: &Line| {
                format!(
                    "edge:{process}:{}:{}:{event}{attributes}",
                    names[*source], names[*target]
                )
            };
            lines.extend(group.lines.iter().map(edge));
        }
        Ok(lines)
    }
}
