//! A DEVS model that hears the sensors and commands the actuators. Where the model leaves a time or
//! a transition open, the seed decides.

mod machine;
mod wiring;

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use tmcrl_base::number::Rational;
use tmcrl_base::source::{Diagnostic, Span};
use tmcrl_front::devs::{Behaviour, InstancePort, Network, Router, argument_hazards, arguments};
use tmcrl_process::Theory;
use tmcrl_process::devs::InstanceId;
use tmcrl_term::logic::Term;

use self::machine::{Enabled, Machine, Output, Window, require_defined};
use self::wiring::{Audience, Feed, Wiring};
use super::agenda::Agenda;
use super::layout::{Layout, Message, PortId};
use super::random::Random;

/// How far from its start a time is sought in an interval that has no end.
const REACH: i64 = 10;

pub struct Controller<'a> {
    layout: &'a Layout,
    machines: BTreeMap<InstanceId, Machine<'a>>,
    sensors: BTreeMap<PortId, Rc<[Feed]>>,
    outputs: BTreeMap<InstancePort, Rc<Outlet>>,
    /// When each machine takes its internal transition.
    due: Agenda<InstanceId>,
    /// When the time advance ends of each machine that has no such transition to take.
    stuck: Agenda<InstanceId>,
    random: Random,
}

/// Where an output of an atomic model leads.
struct Outlet {
    audience: Audience,
    actuators: BTreeSet<PortId>,
    span: Span,
}

impl<'a> Controller<'a> {
    pub fn new(theory: &'a Theory, layout: &'a Layout, seed: u64) -> Result<Self, Diagnostic> {
        let spec = &theory.spec;
        let network = Network::new(spec).map_err(|error| error.help("a controller must be one"))?;
        if let Some(open) = theory
            .symbolic
            .keys()
            .next()
            .map(|id| &spec.parameters[*id])
        {
            let error = Diagnostic::error(
                open.span,
                format!("a run needs a value for `{}`", open.name),
            );
            return Err(error.help(format!("add `--set {}=VALUE`", open.name)));
        }
        let system = network.system;
        let router = Router::new(spec, network.system);
        let wiring = Wiring::new(theory, system, &router, layout)?;
        let arguments = arguments(theory, system)?;
        require_defined(
            &argument_hazards(theory, system, &arguments),
            &theory.rewriter().substitution([]),
        )?;
        let mut machines = BTreeMap::new();
        let mut outputs = BTreeMap::new();
        for (&id, node) in network
            .nodes
            .iter()
            .filter(|(id, _)| !wiring.replaced.contains(id))
        {
            let variable = |local| {
                theory.variables().declare(
                    &spec.locals[local].name,
                    theory.sort(spec.locals[local].sort),
                )
            };
            let behaviour =
                Behaviour::new(theory, node.model, node.atomic, &arguments[id], variable)?;
            require_defined(
                &behaviour.initial_hazards,
                &theory.rewriter().substitution([]),
            )?;
            let span = system.instances[id].declared.span;
            machines.insert(
                id,
                Machine::new(
                    node.name.clone(),
                    span,
                    node.atomic,
                    behaviour,
                    theory.rewriter(),
                ),
            );
            for &port in node.outputs.keys() {
                let stops = router.routes((id, port)).into_keys();
                let outlet = Outlet {
                    audience: wiring.audience(&router, (id, port)),
                    actuators: stops
                        .filter_map(|stop| wiring.actuators.get(&stop).copied())
                        .collect(),
                    span: node.model.ports[port].span,
                };
                outputs.insert((id, port), Rc::new(outlet));
            }
        }
        let mut controller = Self {
            layout,
            machines,
            sensors: wiring
                .sensors
                .into_iter()
                .map(|(port, feeds)| (port, feeds.into()))
                .collect(),
            outputs,
            due: Agenda::new(system.instances.len()),
            stuck: Agenda::new(system.instances.len()),
            random: Random::new(seed, "controller"),
        };
        for id in Vec::from_iter(controller.machines.keys().copied()) {
            controller.schedule(id, &Rational::ZERO)?;
        }
        Ok(controller)
    }

    pub(super) fn next_time(&self) -> Option<&Rational> {
        self.due
            .earliest()
            .into_iter()
            .chain(self.stuck.earliest())
            .min()
    }

    /// Takes one internal transition if one is due, and returns the commands that it gives.
    pub(super) fn act(&mut self, now: &Rational) -> Result<Option<Vec<Message>>, Diagnostic> {
        let Some(id) = self.due.pop_due(now) else {
            return Ok(None);
        };
        let Some((port, value)) = self.take_one(id, &self.machines[&id].internal()?, now)? else {
            return Ok(Some(Vec::new()));
        };
        let outlet = self.outputs[&(id, port)].clone();
        self.tell(&outlet.audience, value.as_ref(), now)?;
        let command = |actuator: &PortId| {
            wiring::command(self.layout, *actuator, value.as_ref())
                .map_err(|error| Diagnostic::error(outlet.span, error.message))
        };
        outlet
            .actuators
            .iter()
            .map(command)
            .collect::<Result<_, _>>()
            .map(Some)
    }

    pub(super) fn hear(&mut self, reading: Message, now: &Rational) -> Result<(), Diagnostic> {
        let Some(feeds) = self.sensors.get(&reading.port).cloned() else {
            return Ok(());
        };
        feeds.iter().try_for_each(|Feed { audience, terms }| {
            let term = terms.iter().find(|(value, _)| *value == reading.value);
            self.tell(audience, term.map(|(_, term)| term), now)
        })
    }

    /// An error if the model allows no time after `now`.
    pub(super) fn let_time_pass(&mut self, now: &Rational) -> Result<(), Diagnostic> {
        let complaint = "has no transition to take when its time is up, and so stops time";
        self.stuck
            .pop_due(now)
            .map_or(Ok(()), |id| Err(self.machines[&id].error(complaint)))
    }

    fn tell(
        &mut self,
        audience: &Audience,
        value: Option<&Term>,
        now: &Rational,
    ) -> Result<(), Diagnostic> {
        for (&id, ports) in audience {
            self.take_one(
                id,
                &self.machines[&id].external(|port| ports.contains(&port), value)?,
                now,
            )?;
        }
        Ok(())
    }

    fn take_one(
        &mut self,
        id: InstanceId,
        enabled: &[Enabled],
        now: &Rational,
    ) -> Result<Option<Output>, Diagnostic> {
        if enabled.is_empty() {
            return Ok(None);
        }
        let machine = self
            .machines
            .get_mut(&id)
            .expect("only machines have transitions");
        let output = machine.take(&enabled[self.random.below(enabled.len())], now)?;
        self.schedule(id, now)?;
        Ok(output)
    }

    fn schedule(&mut self, id: InstanceId, now: &Rational) -> Result<(), Diagnostic> {
        let machine = &self.machines[&id];
        let mut due = None;
        let mut stuck = None;
        if let Some(Window { low, high }) = machine.window()? {
            if machine.internal()?.is_empty() {
                stuck = high;
            } else {
                due = Some(
                    self.random
                        .between(&low, &high.unwrap_or_else(|| &low + &REACH.into())),
                );
            }
        }
        // What `keep` has made overdue is due at once.
        self.due.set(id, due.map(|time| time.max(now.clone())));
        self.stuck.set(id, stuck.map(|time| time.max(now.clone())));
        Ok(())
    }
}
