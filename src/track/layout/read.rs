//! From the text of a layout file to a checked layout.

use tmcrl_base::number::Rational;
use tmcrl_base::source::pasted::Notation;
use tmcrl_base::source::{Diagnostic, FileId, Span};
use toml::de::{DeTable, DeValue};

use super::fields::{Field, Names, Record};
use super::{FaultRates, Layout, Message, NodeId, PieceId};
use crate::random::Probability;
use crate::world::World;

const SECTIONS: &[&str] = &[
    "nodes",
    "pieces",
    "switches",
    "crossings",
    "buffers",
    "sensors",
    "signals",
    "decouplers",
    "engines",
    "cars",
    "trains",
    "coupling",
    "faults",
    "commands",
];

pub(super) struct Reader<'a> {
    pub file: Record<'a>,
    pub layout: Layout,
    pub nodes: Names<'a, NodeId>,
    pub pieces: Names<'a, PieceId>,
}

pub fn read(text: &str, file: FileId) -> Result<Layout, Diagnostic> {
    let table = DeTable::parse(text).map_err(|error| {
        let place = error
            .span()
            .filter(|place| text.get(place.clone()).is_some());
        let span = place.map(|place| Span {
            file,
            start: place.start,
            end: place.end,
        });
        Diagnostic::error(span, format!("this is not valid TOML: {}", error.message()))
            .blaming_pasted(text, Notation::Toml)
    })?;
    let document = DeValue::Table(table.into_inner());
    let mut reader = Reader {
        file: Field::root(&document, file).record(SECTIONS)?,
        layout: Layout::default(),
        nodes: Names::new("node"),
        pieces: Names::new("piece"),
    };
    reader.graph()?;
    reader.devices()?;
    reader.stock()?;
    reader.layout.faults = reader
        .file
        .optional("faults", |field| reader.faults(field))?
        .unwrap_or_default();
    for command in reader.file.list("commands")? {
        reader.layout.timetable.push(reader.timed_command(command)?);
    }
    // Only putting the trains on the track shows whether they fit.
    World::new(&reader.layout)?;
    Ok(reader.layout)
}

impl Reader<'_> {
    fn faults(&self, field: &Field<'_>) -> Result<FaultRates, Diagnostic> {
        let record = field.record(&[
            "missed", "spurious", "stuck", "lost", "late", "delay", "only",
        ])?;
        let probability = |key: &str| {
            let read = |rate: &Field<'_>| {
                Probability::new(&rate.number()?).ok_or_else(|| rate.expected("from 0 to 1"))
            };
            record.optional(key, read).map(Option::unwrap_or_default)
        };
        let port = |name: &Field<'_>| {
            self.layout
                .ports
                .find(name.text()?)
                .map_err(|error| name.blame(error))
        };
        let late = probability("late")?;
        if !late.is_zero() {
            record
                .require("delay")
                .map_err(|error| error.help("that is the time by which a command is late"))?;
        }
        Ok(FaultRates {
            missed: probability("missed")?,
            spurious: probability("spurious")?,
            stuck: probability("stuck")?,
            lost: probability("lost")?,
            late,
            delay: record.optional("delay", Field::positive)?,
            only: record.optional("only", |only| only.items()?.iter().map(port).collect())?,
        })
    }

    fn timed_command(&self, field: Field<'_>) -> Result<(Rational, Message), Diagnostic> {
        let record = field.record(&["time", "action"])?;
        let action = record.require("action")?;
        let call = action
            .text()?
            .trim()
            .strip_suffix(')')
            .and_then(|call| call.rsplit_once('('));
        let (name, value) =
            call.ok_or_else(|| action.expected("a name and a value, as \"points(turning)\""))?;
        let command = self
            .layout
            .ports
            .command(name.trim(), value.trim())
            .map_err(|error| action.blame(error))?;
        Ok((record.require("time")?.not_negative()?, command))
    }
}
