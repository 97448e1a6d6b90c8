//! The actions by which the processes send and receive, and how they communicate.

use std::collections::{BTreeMap, BTreeSet};

use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxHashMap;
use tmcrl_process::devs::{InstanceId, PortId};
use tmcrl_process::{Sort, Spec};
use tmcrl_syntax::{ActionDeclaration, Communication, Process, ProcessKind, Section, name};

use super::names::Names;
use crate::devs::network::{InstancePort, Network};
use crate::equations::compose::Namespace;

/// The name of the sort that an action carries.
type Carried = Option<String>;

#[derive(Default)]
pub struct Channels {
    pub sending: FxHashMap<InstancePort, String>,
    /// A message that arrives on several ports at once has an action of its own.
    pub receiving: FxHashMap<InstanceId, IndexMap<(BTreeSet<PortId>, Carried), String>>,
    /// The ports themselves.
    visible: IndexSet<(String, Carried)>,
    /// Those that happen only within a communication.
    blocked: Vec<(String, Carried)>,
    communications: IndexMap<(String, String), String>,
}

/// Actions are not overloaded on numeric sorts, so ports of one name share the sort that fits all.
fn carried(spec: &Spec, port: &str, sort: Option<Sort>) -> Carried {
    let namesakes = spec
        .events
        .iter()
        .filter(|event| event.name == port)
        .flat_map(|event| &event.domain);
    let widen = |sort: Sort, &other: &Sort| match sort {
        _ if sort == other || !sort.is_numeric() || !other.is_numeric() => sort,
        _ if Sort::Int.accepts(sort) && Sort::Int.accepts(other) => Sort::Int,
        _ => Sort::Real,
    };
    Some(spec.sort_name(namesakes.fold(sort?, widen)).to_owned())
}

impl Channels {
    pub fn new(network: &Network<'_>, names: &mut Names) -> Self {
        let spec = network.spec;
        let Names {
            processes,
            behaviour,
            ..
        } = names;
        let visible = spec.events.iter().map(|event| {
            (
                event.name.clone(),
                carried(spec, &event.name, event.domain.first().copied()),
            )
        });
        let mut channels = Self {
            visible: visible.collect(),
            ..Self::default()
        };
        for (&sender, node) in &network.nodes {
            for (&id, deliveries) in &node.outputs {
                let port = &node.model.ports[id];
                if deliveries.is_empty() {
                    channels.sending.insert((sender, id), port.name.clone());
                    continue;
                }
                let sort = carried(spec, &port.name, port.sort);
                let sends = channels.block(
                    behaviour,
                    &format!("{}_sends_{}", processes[&sender], port.name),
                    &sort,
                );
                channels.sending.insert((sender, id), sends.clone());
                let mut parties = BTreeMap::from([(sender, sends)]);
                for (&receiver, delivery) in deliveries {
                    let ports = delivery
                        .ports
                        .iter()
                        .map(|&input| network.nodes[&receiver].model.ports[input].name.as_str());
                    let wanted = format!(
                        "{}_gets_{}",
                        processes[&receiver],
                        Vec::from_iter(ports).join("_")
                    );
                    let key = (delivery.ports.clone(), sort.clone());
                    let known = channels
                        .receiving
                        .entry(receiver)
                        .or_default()
                        .get(&key)
                        .cloned();
                    let action = known.unwrap_or_else(|| channels.block(behaviour, &wanted, &sort));
                    channels
                        .receiving
                        .entry(receiver)
                        .or_default()
                        .insert(key, action.clone());
                    parties.insert(receiver, action);
                }
                channels.join(
                    behaviour,
                    parties.into_values().collect(),
                    &port.name,
                    &sort,
                );
            }
        }
        channels
    }

    fn block(&mut self, names: &mut Namespace, wanted: &str, sort: &Carried) -> String {
        let action = names.fresh(wanted);
        self.blocked.push((action.clone(), sort.clone()));
        action
    }

    /// Communication is between two and the merge groups to the right, so the last two `parties`
    /// meet first, and each one before meets their result.
    fn join(
        &mut self,
        names: &mut Namespace,
        mut parties: Vec<String>,
        port: &str,
        sort: &Carried,
    ) {
        while let (Some(right), Some(left)) = (parties.pop(), parties.pop()) {
            let pair = (left, right);
            let result = match self.communications.get(&pair) {
                Some(known) => known.clone(),
                None if parties.is_empty() => port.to_owned(),
                None => self.block(names, &format!("{port}_partly"), sort),
            };
            self.communications.insert(pair, result.clone());
            parties.push(result);
        }
    }

    pub fn declarations(&self) -> Vec<Section> {
        let mut sections = Vec::new();
        for actions in [Vec::from_iter(&self.visible), Vec::from_iter(&self.blocked)] {
            let mut by_sort: IndexMap<&Carried, Vec<_>> = IndexMap::new();
            for (action, sort) in actions {
                by_sort.entry(sort).or_default().push(name(action));
            }
            let declarations: Vec<_> = by_sort
                .into_iter()
                .map(|(sort, names)| ActionDeclaration {
                    names,
                    domain: sort.iter().map(name).collect(),
                })
                .collect();
            if !declarations.is_empty() {
                sections.push(Section::Actions(declarations));
            }
        }
        let communications =
            self.communications
                .iter()
                .map(|((left, right), result)| Communication {
                    left: name(left),
                    right: name(right),
                    result: name(result),
                });
        if !self.communications.is_empty() {
            sections.push(Section::Communications(communications.collect()));
        }
        sections
    }

    pub fn enclose(&self, system: Process) -> Process {
        if self.blocked.is_empty() {
            return system;
        }
        ProcessKind::Encap(
            self.blocked
                .iter()
                .map(|(action, _)| name(action))
                .collect(),
            system.into(),
        )
        .into()
    }
}
