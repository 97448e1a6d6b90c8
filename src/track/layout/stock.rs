//! Reading the types of engines and cars, and the trains that are made of them.

use tmcrl_base::TableIndex;
use tmcrl_base::number::Rational;
use tmcrl_base::source::Diagnostic;

use super::fields::{Field, Names, Record, name};
use super::ports::Port;
use super::read::Reader;
use super::{Device, Engine, EngineId, Heading, LEVELS, Start, Value, Vehicle};

const MAX_VEHICLES: usize = 100_000;
/// The one engine function that acts on the train.
const UNCOUPLE: &str = "uncouple";

struct EngineType {
    length: Rational,
    speeds: Vec<Rational>,
    interval: Option<Rational>,
    functions: Vec<String>,
}

/// The types of engines, and the length of each type of car.
struct Types<'a> {
    engines: Names<'a, EngineType>,
    cars: Names<'a, Rational>,
}

impl EngineType {
    fn read(field: Field<'_>) -> Result<Self, Diagnostic> {
        let record = field.record(&["length", "speeds", "acceleration_interval", "functions"])?;
        let table = record.require("speeds")?;
        let items = table.items()?;
        if items.len() != usize::from(LEVELS) {
            return Err(table.expected(&format!(
                "{LEVELS} numbers, one for each level, and not {}",
                items.len()
            )));
        }
        let speeds: Vec<Rational> = items
            .iter()
            .map(Field::not_negative)
            .collect::<Result<_, _>>()?;
        if !speeds[0].is_zero() {
            return Err(items[0].error("the speed at level 0 must be 0"));
        }
        let functions = record
            .list("functions")?
            .into_iter()
            .map(|function| name(function.text()?, function.span));
        Ok(Self {
            length: record.require("length")?.positive()?,
            speeds,
            interval: record
                .optional("acceleration_interval", Field::not_negative)?
                .filter(|interval| !interval.is_zero()),
            functions: functions.collect::<Result<_, _>>()?,
        })
    }
}

impl Reader<'_> {
    pub(super) fn stock(&mut self) -> Result<(), Diagnostic> {
        let mut types = Types {
            engines: Names::new("type of engine"),
            cars: Names::new("type of car"),
        };
        for field in self.file.section("engines")? {
            types.engines.insert(field.key, EngineType::read(field)?);
        }
        for field in self.file.section("cars")? {
            types.cars.insert(
                field.key,
                field.record(&["length"])?.require("length")?.positive()?,
            );
        }
        let speed = |coupling: &Field<'_>| {
            coupling
                .record(&["speed"])?
                .require("speed")?
                .not_negative()
        };
        self.layout.coupling_speed = self.file.optional("coupling", speed)?;
        // From here on, nothing can depend on the order in which the file lists the trains.
        let mut trains = self.file.section("trains")?;
        trains.sort_by_cached_key(|train| (train.key.to_lowercase(), train.key));
        trains
            .into_iter()
            .try_for_each(|field| self.train(field, &types))
    }

    fn train(&mut self, field: Field<'_>, types: &Types<'_>) -> Result<(), Diagnostic> {
        let record = field.record(&["engine", "cars", "piece", "offset", "direction", "level"])?;
        let train = field.name()?;
        let mut parts = Vec::new();
        if let Some(engine) = record.get("engine") {
            let kind = types.engines.find(engine)?;
            parts.push((
                kind.length.clone(),
                Some(self.engine(field, &record, kind)?),
            ));
        } else if let Some(level) = record
            .get("level")
            .filter(|level| level.number() != Ok(Rational::ZERO))
        {
            return Err(level.error("a train without an `engine` cannot move"));
        }
        for car in record.list("cars")? {
            parts.push((types.cars.find(car)?.clone(), None));
        }
        if parts.is_empty() {
            return Err(Diagnostic::error(
                field.key_span,
                format!("`{train}` needs `engine` or `cars`"),
            ));
        }
        if self.layout.vehicles.len() + parts.len() > MAX_VEHICLES {
            let message =
                format!("there are more than {MAX_VEHICLES} vehicles, which is the limit");
            return Err(Diagnostic::error(field.key_span, message));
        }
        let directions = [
            ("forward", Heading::Forward),
            ("backward", Heading::Backward),
        ];
        let front = match record.optional("direction", |field| field.choice(&directions))? {
            Some(Heading::Backward) => self.stretch(&record)?.reversed(&self.layout),
            _ => self.stretch(&record)?,
        };
        let vehicles = parts
            .into_iter()
            .enumerate()
            .map(|(rank, (length, engine))| {
                let name = if rank == 0 {
                    train.clone()
                } else {
                    format!("{train}.{rank}")
                };
                self.layout.vehicles.push(Vehicle {
                    name,
                    length,
                    engine,
                })
            });
        let vehicles = vehicles.collect();
        self.layout.starts.push(Start {
            vehicles,
            lane: front.lane,
            front: front.far,
            span: field.key_span,
        });
        Ok(())
    }

    fn engine(
        &mut self,
        train: Field<'_>,
        record: &Record<'_>,
        kind: &EngineType,
    ) -> Result<EngineId, Diagnostic> {
        let level = |field: &Field<'_>| {
            let level = field
                .number()?
                .to_i64()
                .and_then(|level| u8::try_from(level).ok());
            let wanted = format!("a whole number from 0 to {}", LEVELS - 1);
            level
                .filter(|level| *level < LEVELS)
                .ok_or_else(|| field.expected(&wanted))
        };
        let level = Value::Level(record.optional("level", level)?.unwrap_or(0));
        let id = EngineId::new(self.layout.engines.len());
        let mut add = |name: String, device: Device, initial: Value| {
            self.layout.ports.add(Port {
                name,
                span: train.key_span,
                device,
                initial,
            })
        };
        let throttle = add(train.key.to_owned(), Device::Throttle(id), level)?;
        let gear = add(
            format!("{}_direction", train.key),
            Device::Gear(id),
            Value::Forward,
        )?;
        let mut uncoupler = None;
        for function in &kind.functions {
            let port = add(
                format!("{}_{function}", train.key),
                Device::Function(id),
                Value::Off,
            )?;
            uncoupler = uncoupler.or((function == UNCOUPLE).then_some(port));
        }
        let speeds = kind.speeds.clone();
        let interval = kind.interval.clone();
        Ok(self.layout.engines.push(Engine {
            speeds,
            interval,
            throttle,
            gear,
            uncoupler,
        }))
    }
}
