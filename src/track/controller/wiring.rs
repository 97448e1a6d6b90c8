//! Matching the ports of a DEVS model to the sensors and actuators of a layout.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashMap;
use tmcrl_base::source::Diagnostic;
use tmcrl_front::devs::{InstancePort, Router};
use tmcrl_process::Theory;
use tmcrl_process::devs::{self, Direction, InstanceId, System};
use tmcrl_term::logic::{Constants, Node, Term};

use crate::layout::{Device, Layout, Message, PortId, Value};

/// The receivers of a message, each with the ports on which it comes.
pub type Audience = BTreeMap<InstanceId, BTreeSet<devs::PortId>>;

#[derive(Default)]
pub struct Wiring {
    /// The instances that stand for the track, which the simulation replaces.
    pub replaced: BTreeSet<InstanceId>,
    /// Who hears each sensor, and as what terms.
    pub sensors: FxHashMap<PortId, Vec<Feed>>,
    /// The outputs that are actuators.
    pub actuators: FxHashMap<InstancePort, PortId>,
}

pub struct Feed {
    pub audience: Audience,
    pub terms: Vec<(Value, Term)>,
}

/// A value as the layout would spell it.
fn word(term: &Term) -> Option<String> {
    match term.node() {
        Node::Constant(sort, index) => match &sort.constants {
            Constants::Named(names) => names.get(*index as usize).cloned(),
            Constants::Numbered { .. } => None,
        },
        _ => term.as_rational().map(ToString::to_string),
    }
}

pub fn command(layout: &Layout, port: PortId, value: Option<&Term>) -> Result<Message, Diagnostic> {
    let word = value
        .and_then(word)
        .unwrap_or_else(|| "a term without a value".to_owned());
    Ok(Message {
        port,
        value: layout.ports[port].value(&word)?,
    })
}

impl Wiring {
    /// The ports that count are those of `init`. If it has none it is a closed system, and they are
    /// those of its parts, without the parts that send as a sensor.
    pub fn new(
        theory: &Theory,
        system: &System,
        router: &Router<'_>,
        layout: &Layout,
    ) -> Result<Self, Diagnostic> {
        let ports = |instance: InstanceId| {
            &theory.spec.models[system.instances[instance].declared.model].ports
        };
        let is_sensor = |port: &devs::Port| {
            port.direction == Direction::Output
                && layout
                    .ports
                    .get(&port.name)
                    .is_some_and(|id| layout.ports[id].is_sensor())
        };
        let (root, whole) = system
            .instances
            .iter()
            .next()
            .expect("`init` is an instance");
        let (replaced, open): (Vec<_>, Vec<_>) = match ports(root).len() {
            0 => whole
                .parts
                .values()
                .partition(|&&part| ports(part).values().any(is_sensor)),
            _ => (Vec::new(), vec![root]),
        };
        let mut wiring = Self {
            replaced: replaced.into_iter().collect(),
            ..Self::default()
        };
        for (id, instance) in system.instances.iter() {
            if instance
                .parent
                .is_some_and(|(parent, _)| wiring.replaced.contains(&parent))
            {
                wiring.replaced.insert(id);
            }
        }
        let stops = open
            .iter()
            .flat_map(|&instance| ports(instance).iter().map(move |port| (instance, port)));
        let stops = Vec::from_iter(stops.map(|(instance, (id, port))| ((instance, id), port)));
        let mut linked = BTreeSet::new();
        for &(output, _) in stops
            .iter()
            .filter(|(_, port)| port.direction == Direction::Output)
        {
            for input in router
                .next(output)
                .into_iter()
                .filter(|(to, _)| !wiring.replaced.contains(to))
            {
                linked.extend([output, input]);
            }
        }
        for (stop, port) in stops {
            let found = match port.direction {
                Direction::Input => layout.ports.sensor(&port.name),
                Direction::Output => layout.ports.actuator(&port.name),
            };
            match found {
                Ok(_) if port.direction == Direction::Input && linked.contains(&stop) => {
                    let message = format!(
                        "`{}` is a sensor, and another part sends to it too",
                        port.name
                    );
                    let help =
                        "a part that stands for the track needs an output with a sensor's name";
                    return Err(Diagnostic::error(port.span, message).help(help));
                }
                Ok(id) => wiring.join(theory, router, layout, id, (stop, port))?,
                Err(_) if linked.contains(&stop) => {}
                Err(mut error) => {
                    error.span = Some(port.span);
                    return Err(error);
                }
            }
        }
        if wiring.sensors.is_empty() && wiring.actuators.is_empty() {
            let error =
                Diagnostic::error(whole.declared.span, "this model has no port for the layout");
            return Err(
                error.help("name its inputs after sensors, and its outputs after actuators")
            );
        }
        Ok(wiring)
    }

    fn join(
        &mut self,
        theory: &Theory,
        router: &Router<'_>,
        layout: &Layout,
        id: PortId,
        (stop, port): (InstancePort, &devs::Port),
    ) -> Result<(), Diagnostic> {
        let track_port = &layout.ports[id];
        let sort = port.sort.map(|sort| theory.sort(sort));
        let constants = sort.iter().flat_map(|sort| sort.values());
        let terms = Vec::from_iter(
            constants.filter_map(|term| Some((track_port.value(&word(&term)?).ok()?, term))),
        );
        let (fits, wanted) = match track_port.device {
            Device::Throttle(_) => (
                sort.is_some_and(|sort| sort.is_numeric()),
                "`Nat`".to_owned(),
            ),
            Device::Sensor(..) => (
                terms.len() == track_port.values().len(),
                format!("a sort `{}`", track_port.choices()),
            ),
            _ => (
                !terms.is_empty(),
                format!("a sort `{}`", track_port.choices()),
            ),
        };
        if !fits {
            return Err(Diagnostic::error(
                port.span,
                format!("the port `{}` must carry {wanted}", port.name),
            ));
        }
        if track_port.is_sensor() {
            let feed = Feed {
                audience: self.audience(router, stop),
                terms,
            };
            self.sensors.entry(id).or_default().push(feed);
        } else {
            self.actuators.insert(stop, id);
        }
        Ok(())
    }

    pub fn audience(&self, router: &Router<'_>, from: InstancePort) -> Audience {
        let mut audience = Audience::new();
        for (instance, port) in router.routes(from).into_keys() {
            if router.is_heard((instance, port)) && !self.replaced.contains(&instance) {
                audience.entry(instance).or_default().insert(port);
            }
        }
        audience
    }
}
