//! The answer to a query, spelt out, also under the loss of each message in turn.

use serde_json::{Map, Value, json};
use tmcrl_engine::reach::{self, Answer};
use tmcrl_model::Model;
use tmcrl_term::logic::Prover;

use super::Spell;
use super::json::object;
use super::measure::Measure;
use super::search::{Search, reason};
use super::text::{assignments, indented, table};
use super::trace::{Run, parameters};

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Verdict {
    Holds,
    Fails(String),
    Unknown(String),
}

#[derive(Clone, Debug)]
pub struct Finding {
    pub verdict: Verdict,
    pub measure: Option<Measure>,
    /// Of the symbolic parameters, for which the evidence is.
    pub values: Vec<(String, String)>,
    pub run: Option<Run>,
    pub remarks: Vec<String>,
    pub search: Option<Search>,
    /// The findings when messages on one port may be lost, if they were asked for.
    pub by_port: Option<Vec<(String, Finding)>>,
}

impl Verdict {
    fn word(&self) -> &'static str {
        match self {
            Self::Holds => "holds",
            Self::Fails(_) => "fails",
            Self::Unknown(_) => "unknown",
        }
    }

    pub fn reason(&self) -> Option<&str> {
        match self {
            Self::Holds => None,
            Self::Fails(reason) | Self::Unknown(reason) => Some(reason),
        }
    }
}

impl From<Verdict> for Finding {
    fn from(verdict: Verdict) -> Self {
        Self {
            verdict,
            measure: None,
            values: Vec::new(),
            run: None,
            remarks: Vec::new(),
            search: None,
            by_port: None,
        }
    }
}

impl Finding {
    pub fn new(model: &Model, prover: &Prover, answer: &Answer, spell: Spell<'_>) -> Self {
        Self {
            verdict: match &answer.verdict {
                reach::Verdict::Holds => Verdict::Holds,
                reach::Verdict::Fails(reason) => Verdict::Fails(reason.clone()),
                reach::Verdict::Unknown(stop) => Verdict::Unknown(reason(stop, spell)),
            },
            measure: answer
                .measure
                .as_ref()
                .map(|measure| Measure::new(measure, spell)),
            values: answer
                .trace
                .as_ref()
                .map(|trace| parameters(prover, trace, spell))
                .unwrap_or_default(),
            run: answer
                .trace
                .as_ref()
                .map(|trace| Run::new(model, trace, spell)),
            remarks: answer.remarks.clone(),
            search: Some(Search {
                figures: answer.figures,
                method: Some(answer.method),
            }),
            by_port: None,
        }
    }

    /// The ports whose loss alone breaks the claim. `None` unless that is known of every port.
    pub fn critical(&self) -> Option<Vec<&str>> {
        let ports = self.by_port.as_ref()?;
        let is_open = |own: &Self| matches!(own.verdict, Verdict::Unknown(_));
        let is_known = !is_open(self) && !ports.iter().any(|(_, own)| is_open(own));
        is_known.then(|| self.failing_ports())
    }

    fn failing_ports(&self) -> Vec<&str> {
        let failing = self
            .by_port
            .iter()
            .flatten()
            .filter(|(_, own)| matches!(own.verdict, Verdict::Fails(_)));
        failing.map(|(port, _)| port.as_str()).collect()
    }

    /// The measure if one was found, and else the verdict.
    fn headline(&self) -> String {
        match (&self.verdict, &self.measure) {
            (Verdict::Holds, Some(measure)) => measure.text(),
            (verdict, Some(measure)) => format!("{}, {}", verdict.word(), measure.text()),
            (verdict, None) => verdict.word().to_owned(),
        }
    }

    /// The answer on a line of its own, and the evidence below it.
    pub fn text(&self, name: &str) -> String {
        let sentences = self
            .verdict
            .reason()
            .into_iter()
            .chain(self.remarks.iter().map(String::as_str));
        let mut evidence: String = sentences.map(|sentence| format!("{sentence}\n")).collect();
        if let Some(ports) = self.by_port.as_ref().filter(|ports| !ports.is_empty()) {
            let rows = Vec::from_iter(
                ports
                    .iter()
                    .map(|(port, own)| [port.clone(), own.headline()]),
            );
            evidence += &format!(
                "with losses on one port:\n{}",
                indented(&table(&rows, &[]), "  ")
            );
        }
        if !self.values.is_empty() {
            evidence += &format!("values: {}\n", assignments(&self.values));
        }
        evidence.extend(self.run.iter().map(Run::text));
        evidence.extend(
            self.search
                .iter()
                .map(|search| format!("searched {}\n", search.text())),
        );
        let cause = match self.failing_ports().as_slice() {
            [] => String::new(),
            ports => format!(" with losses on {}", ports.join(" or ")),
        };
        format!(
            "{name}: {}{cause}\n{}",
            self.headline(),
            indented(&evidence, "  ")
        )
    }

    pub fn json(&self, name: &str) -> Value {
        let mut result = json!({ "name": name });
        self.add_to(&mut result);
        result
    }

    fn add_to(&self, result: &mut Value) {
        result["verdict"] = self.verdict.word().into();
        if let Some(reason) = self.verdict.reason() {
            result["reason"] = reason.into();
        }
        self.measure
            .iter()
            .for_each(|measure| measure.add_to(result));
        if !self.values.is_empty() {
            result["values"] = object(&self.values);
        }
        self.run.iter().for_each(|run| run.add_to(result));
        if !self.remarks.is_empty() {
            result["remarks"] = self.remarks.clone().into();
        }
        self.search.iter().for_each(|search| search.add_to(result));
        if let Some(ports) = &self.by_port {
            let entry = |(port, own): &(String, Self)| {
                let mut entry = json!({});
                own.add_to(&mut entry);
                (port.clone(), entry)
            };
            result["losses"] = ports.iter().map(entry).collect::<Map<_, _>>().into();
        }
    }
}
