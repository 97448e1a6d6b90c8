//! A nested model flattened: its atomic instances, and who hears each of their outputs.

use std::collections::{BTreeMap, BTreeSet};

use indexmap::IndexMap;
use rustc_hash::{FxHashMap, FxHashSet};
use tmcrl_base::source::Diagnostic;
use tmcrl_process::Spec;
use tmcrl_process::devs::{
    Atomic, Direction, Endpoint, Instance, InstanceId, Model, ModelId, PortId, System, Trigger,
};

pub struct Network<'a> {
    pub spec: &'a Spec,
    pub system: &'a System,
    /// In the order of declaration.
    pub nodes: IndexMap<InstanceId, Node<'a>>,
}

/// An instance of an atomic model.
pub struct Node<'a> {
    /// The shortest suffix of its path that no other has.
    pub name: String,
    pub model: &'a Model,
    pub atomic: &'a Atomic,
    /// For each port on which it has a transition that sends.
    pub outputs: BTreeMap<PortId, BTreeMap<InstanceId, Delivery>>,
}

/// How a message comes to a receiver that has a transition for it.
#[derive(Default)]
pub struct Delivery {
    /// The receiver's own ports.
    pub ports: BTreeSet<PortId>,
    /// Every port on the way, the first and last included.
    pub route: BTreeSet<InstancePort>,
}

/// `a.b.c`, `b.c` and `c`.
pub fn suffixes(path: &[String]) -> impl DoubleEndedIterator<Item = String> {
    (0..path.len()).map(|start| path[start..].join("."))
}

impl<'a> Network<'a> {
    pub fn new(spec: &'a Spec) -> Result<Self, Diagnostic> {
        let system = spec
            .devs_init
            .as_ref()
            .ok_or_else(|| Diagnostic::error(None, "`init` is not a DEVS model"))?;
        let model = |instance: &Instance| &spec.models[instance.declared.model];
        let atomics = || {
            system
                .instances
                .iter()
                .filter_map(|(id, instance)| Some((id, instance, model(instance).atomic()?)))
        };
        let mut uses: FxHashMap<String, usize> = FxHashMap::default();
        for name in atomics().flat_map(|(_, instance, _)| suffixes(&instance.path)) {
            *uses.entry(name).or_default() += 1;
        }
        let router = Router::new(spec, system);
        let node = |(id, instance, atomic): (InstanceId, &Instance, &'a Atomic)| {
            let name = suffixes(&instance.path)
                .rfind(|name| uses[name] == 1)
                .unwrap_or_else(|| instance.path.join("."));
            let mut outputs = BTreeMap::new();
            for (_, transition) in atomic.transitions() {
                if let Trigger::Output(port, _) = transition.trigger {
                    outputs
                        .entry(port)
                        .or_insert_with(|| router.deliveries(id, port));
                }
            }
            (
                id,
                Node {
                    name,
                    model: model(instance),
                    atomic,
                    outputs,
                },
            )
        };
        Ok(Self {
            spec,
            system,
            nodes: atomics().map(node).collect(),
        })
    }
}

/// A port of an instance.
pub type InstancePort = (InstanceId, PortId);

pub struct Router<'a> {
    spec: &'a Spec,
    system: &'a System,
    links: FxHashMap<(ModelId, Endpoint), Vec<Endpoint>>,
    /// The ports on which an atomic model has a transition that receives.
    heard: FxHashSet<(ModelId, PortId)>,
}

impl<'a> Router<'a> {
    pub fn new(spec: &'a Spec, system: &'a System) -> Self {
        let mut links: FxHashMap<_, Vec<_>> = FxHashMap::default();
        let mut heard = FxHashSet::default();
        for (id, model) in spec.models.iter() {
            let transitions = model.atomic().into_iter().flat_map(Atomic::transitions);
            heard.extend(
                transitions.filter_map(|(_, transition)| Some((id, transition.input()?.0))),
            );
            for &[from, to] in model.coupled().iter().flat_map(|coupled| &coupled.links) {
                links.entry((id, from)).or_default().push(to);
            }
        }
        Self {
            spec,
            system,
            links,
            heard,
        }
    }

    /// An output is linked in the model around its instance, and an input inside it.
    pub fn next(&self, (instance, port): InstancePort) -> Vec<InstancePort> {
        let here = &self.system.instances[instance];
        let (owner, part) = match (
            self.spec.models[here.declared.model].ports[port].direction,
            here.parent,
        ) {
            (Direction::Input, _) => (instance, None),
            (_, Some((parent, part))) => (parent, Some(part)),
            (_, None) => return Vec::new(),
        };
        let coupled = &self.system.instances[owner];
        let targets = self
            .links
            .get(&(coupled.declared.model, Endpoint { part, port }))
            .into_iter()
            .flatten();
        targets
            .map(|to| (to.part.map_or(owner, |part| coupled.parts[part]), to.port))
            .collect()
    }

    pub fn is_heard(&self, (instance, port): InstancePort) -> bool {
        self.heard
            .contains(&(self.system.instances[instance].declared.model, port))
    }

    /// Every port that a message from `start` passes, with those just before it.
    pub fn routes(&self, start: InstancePort) -> IndexMap<InstancePort, Vec<InstancePort>> {
        // Each port is visited once, since links that part and meet again make very many routes.
        let mut before: IndexMap<InstancePort, Vec<InstancePort>> =
            IndexMap::from([(start, Vec::new())]);
        let mut expanded = 0;
        while let Some((&passed, _)) = before.get_index(expanded) {
            for next in self.next(passed) {
                before.entry(next).or_default().push(passed);
            }
            expanded += 1;
        }
        before
    }

    fn deliveries(&self, sender: InstanceId, port: PortId) -> BTreeMap<InstanceId, Delivery> {
        let before = self.routes((sender, port));
        let mut deliveries: BTreeMap<InstanceId, Delivery> = BTreeMap::new();
        for &(receiver, port) in before.keys().filter(|&&passed| self.is_heard(passed)) {
            let delivery = deliveries.entry(receiver).or_default();
            let mut pending = vec![(receiver, port)];
            delivery.ports.insert(port);
            while let Some(passed) = pending.pop() {
                if delivery.route.insert(passed) {
                    pending.extend(&before[&passed]);
                }
            }
        }
        deliveries
    }
}
