//! Deciding which readings and commands go wrong.

use tmcrl_base::Table;
use tmcrl_base::number::Rational;

use super::layout::{FaultRates, Layout, PortId, Value};
use super::random::{Probability, Random};

/// How long a spurious reading lasts.
const PULSE_MILLISECONDS: i64 = 100;

pub struct Faults<'a> {
    layout: &'a Layout,
    /// `None` for a port that cannot fail.
    streams: Table<PortId, Option<Box<Streams>>>,
}

/// The random streams of one port.
struct Streams {
    /// For each passage or command.
    usage: Random,
    /// For spurious readings, whose times then do not depend on the trains.
    noise: Random,
    /// The first second in which no spurious reading has been planned.
    quiet_from: Rational,
}

pub enum Delivery {
    Prompt,
    Lost,
    Late(Rational),
}

/// A spurious reading.
pub struct Pulse {
    pub start: Rational,
    pub end: Rational,
    pub value: Value,
}

impl<'a> Faults<'a> {
    pub fn new(layout: &'a Layout, seed: u64) -> Self {
        let FaultRates {
            missed,
            spurious,
            stuck,
            lost,
            late,
            ref only,
            ..
        } = layout.faults;
        let mut streams: Table<PortId, Option<Box<Streams>>> = layout.ports.all().map(|_| None);
        if [missed, spurious, stuck, lost, late]
            .iter()
            .any(|rate| !rate.is_zero())
        {
            for port in only
                .clone()
                .unwrap_or_else(|| layout.ports.all().ids().collect())
            {
                let stream = |purpose: &str| {
                    Random::new(seed, &format!("{purpose} {}", layout.ports[port].name))
                };
                let usage = stream("usage");
                let noise = stream("noise");
                streams[port] = Some(Box::new(Streams {
                    usage,
                    noise,
                    quiet_from: Rational::ZERO,
                }));
            }
        }
        Self { layout, streams }
    }

    fn strikes(&mut self, port: PortId, rate: Probability) -> bool {
        self.streams[port]
            .as_mut()
            .is_some_and(|streams| streams.usage.happens(rate))
    }

    pub fn misses(&mut self, sensor: PortId) -> bool {
        self.strikes(sensor, self.layout.faults.missed)
    }

    pub fn sticks(&mut self, switch: PortId) -> bool {
        self.strikes(switch, self.layout.faults.stuck)
    }

    pub fn delivery(&mut self, actuator: PortId) -> Delivery {
        let FaultRates {
            lost,
            late,
            ref delay,
            ..
        } = self.layout.faults;
        if self.strikes(actuator, lost) {
            return Delivery::Lost;
        }
        delay
            .clone()
            .filter(|_| self.strikes(actuator, late))
            .map_or(Delivery::Prompt, Delivery::Late)
    }

    /// The next one on a port, if it ever has any.
    pub fn next_pulse(&mut self, port: PortId) -> Option<Pulse> {
        let rate = self.layout.faults.spurious;
        let sensor = &self.layout.ports[port];
        let streams = self.streams[port]
            .as_mut()
            .filter(|_| sensor.is_sensor() && !rate.is_zero())?;
        let second = &streams.quiet_from + &streams.noise.failures(rate).into();
        streams.quiet_from = &second + &Rational::ONE;
        let start = streams.noise.between(&second, &streams.quiet_from);
        let values = Vec::from_iter(
            sensor
                .values()
                .into_iter()
                .filter(|value| *value != Value::Off),
        );
        let end = &start + &(&Rational::from(PULSE_MILLISECONDS) / &Rational::from(1000));
        Some(Pulse {
            start,
            end,
            value: values[streams.noise.below(values.len())],
        })
    }
}
