//! Reading what lies along the pieces: sensors, signals and decoupling rails.

use tmcrl_base::number::Rational;
use tmcrl_base::source::Diagnostic;

use super::fields::{Field, Record};
use super::ports::Port;
use super::read::Reader;
use super::{Device, Heading, Lane, Mark, PortId, SensorKind, SignalKind, Stretch, Value};

impl Reader<'_> {
    pub(super) fn devices(&mut self) -> Result<(), Diagnostic> {
        self.file
            .section("sensors")?
            .into_iter()
            .try_for_each(|field| self.sensor(field))?;
        for field in self.file.section("signals")? {
            let record = field.record(&["piece", "offset", "kind", "state"])?;
            let kinds = [("light", SignalKind::Light), ("gate", SignalKind::Gate)];
            let kind = record
                .optional("kind", |field| field.choice(&kinds))?
                .unwrap_or(SignalKind::Light);
            self.add_device(field, &record, Device::Signal(kind, self.stretch(&record)?))?;
        }
        for field in self.file.section("decouplers")? {
            let record = field.record(&["piece", "offset", "length", "state"])?;
            let stretch = self.stretch(&record)?;
            let port = self.add_device(field, &record, Device::Decoupler(stretch.clone()))?;
            self.add_marks(port, stretch);
        }
        for piece in self.layout.pieces.ids() {
            for marks in &mut self.layout.pieces[piece].marks.0 {
                marks.sort_by(|a, b| a.stretch.near.cmp(&b.stretch.near));
            }
        }
        Ok(())
    }

    fn sensor(&mut self, field: Field<'_>) -> Result<(), Diagnostic> {
        let record = field.record(&["piece", "offset", "length", "kind"])?;
        let kinds = [
            ("position", SensorKind::Position),
            ("optical", SensorKind::Optical),
            ("direction", SensorKind::Direction),
        ];
        let kind = record
            .optional("kind", |field| field.choice(&kinds))?
            .unwrap_or(SensorKind::Position);
        if let Some(length) = record
            .get("length")
            .filter(|_| kind != SensorKind::Position)
        {
            return Err(length.error("only a position sensor can have a length"));
        }
        let stretch = self.stretch(&record)?;
        let port = self.add_device(field, &record, Device::Sensor(kind, stretch.clone()))?;
        self.add_marks(port, stretch);
        Ok(())
    }

    fn add_device(
        &mut self,
        field: Field<'_>,
        record: &Record<'_>,
        device: Device,
    ) -> Result<PortId, Diagnostic> {
        let state = record.optional("state", |field| {
            field.choice(&[("on", Value::On), ("off", Value::Off)])
        })?;
        let initial = state.unwrap_or(Value::Off);
        self.layout.ports.add(Port {
            name: field.name()?,
            span: field.key_span,
            device,
            initial,
        })
    }

    fn add_marks(&mut self, port: PortId, stretch: Stretch) {
        for stretch in [stretch.reversed(&self.layout), stretch] {
            let Lane { piece, heading } = stretch.lane;
            self.layout.pieces[piece].marks[heading].push(Mark { port, stretch });
        }
    }

    /// What `piece`, `offset` and perhaps `length` say, on the forward lane.
    pub(super) fn stretch(&self, record: &Record<'_>) -> Result<Stretch, Diagnostic> {
        let lane = Lane {
            piece: *self.pieces.find(record.require("piece")?)?,
            heading: Heading::Forward,
        };
        let offset = record.require("offset")?;
        let piece = &self.layout.pieces[lane.piece];
        let near = offset.not_negative()?;
        let far = &near
            + &record
                .optional("length", Field::not_negative)?
                .unwrap_or(Rational::ZERO);
        if far > piece.length {
            let culprit = record
                .get("length")
                .filter(|_| near <= piece.length)
                .unwrap_or(offset);
            let message = format!(
                "{far} is beyond the end of `{}`, which is {} long",
                piece.name, piece.length
            );
            return Err(culprit.error(message));
        }
        Ok(Stretch { lane, near, far })
    }
}
