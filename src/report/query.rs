//! The answer to a query, spelt out, also under the loss of each message in turn.

use serde_json::{Map, Value, json};
use tmcrl_base::Verdict;
use tmcrl_engine::reach::{Answer, Refutation, Remark};
use tmcrl_model::{Model, Trace};
use tmcrl_term::logic::Prover;

use super::Spell;
use super::json::object;
use super::measure::Measure;
use super::search::{Search, reason};
use super::text::{assignments, indented, table};
use super::trace::{Run, parameters};

/// A verdict with the sentence that says why a claim fails, or why that is unknown.
pub type StatedVerdict = Verdict<(), String, String>;

#[derive(Clone, Debug)]
pub struct Finding {
    pub verdict: StatedVerdict,
    pub measure: Option<Measure>,
    /// Of the symbolic parameters, for which the evidence is.
    pub values: Vec<(String, String)>,
    pub run: Option<Run>,
    pub remarks: Vec<String>,
    pub search: Option<Search>,
    /// The findings when messages on one port may be lost, if they were asked for.
    pub by_port: Option<Vec<(String, Finding)>>,
}

fn word(verdict: &StatedVerdict) -> &'static str {
    match verdict {
        Verdict::Holds(()) => "holds",
        Verdict::Fails(_) => "fails",
        Verdict::Unknown(_) => "unknown",
    }
}

fn refutation_sentence(refutation: &Refutation) -> String {
    let sentence = match refutation {
        Refutation::ViolatingState(_) => "a state that breaks it can be reached",
        Refutation::AvoidingRun(_) => "there is a run on which it never holds",
        Refutation::UnansweredRun(_) => {
            "there is a run on which the left side holds and the right side never follows"
        }
        Refutation::NoState(_) => "no reachable state satisfies it",
        Refutation::NoRun(_) => "on every run it stops holding",
        Refutation::NothingToMeasure => {
            "there is nothing to measure: no run enters the first condition and then reaches the second"
        }
    };
    match refutation {
        Refutation::NoState(Some(_)) | Refutation::NoRun(Some(_)) => {
            format!("for some values of the parameters, {sentence}")
        }
        _ => sentence.to_owned(),
    }
}

fn remark_sentence(remark: &Remark) -> String {
    let sentence = match remark {
        Remark::IgnoresZenoCycles => {
            "this ignores Zeno cycles, in which actions go on for ever while time stays bounded"
        }
        Remark::NoRunAtAll => "the model has no run at all: every path ends in a Zeno cycle",
        Remark::NoInitialState => "the model has no initial state",
        Remark::ShownByWidening => {
            "shown by widening: larger sets than the reachable ones are closed under steps"
        }
        Remark::AperiodicCycle => {
            "the cycle can go on for ever, but its delays may have to differ from round to round"
        }
        Remark::NoGreatestTime => {
            "on the run shown the second condition never follows, so there is no greatest time"
        }
        Remark::BoundsOverAllParameters => {
            "the bounds are over all values of the symbolic parameters"
        }
    };
    sentence.to_owned()
}

impl From<StatedVerdict> for Finding {
    fn from(verdict: StatedVerdict) -> Self {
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
                Verdict::Holds(_) => Verdict::Holds(()),
                Verdict::Fails(refutation) => Verdict::Fails(refutation_sentence(refutation)),
                Verdict::Unknown(stop) => Verdict::Unknown(reason(stop, spell)),
            },
            measure: answer.measure().map(|measure| Measure::new(measure, spell)),
            values: answer
                .parameters()
                .map(|values| Trace {
                    parameters: values.clone(),
                    ..Trace::default()
                })
                .map(|trace| parameters(prover, &trace, spell))
                .unwrap_or_default(),
            run: answer.trace().map(|trace| Run::new(model, trace, spell)),
            remarks: answer.remarks.iter().map(remark_sentence).collect(),
            search: Some(Search {
                figures: answer.figures,
                method: Some(answer.method),
            }),
            by_port: None,
        }
    }

    /// Why the claim fails, or why that is unknown.
    pub fn reason(&self) -> Option<&str> {
        match &self.verdict {
            Verdict::Holds(()) => None,
            Verdict::Fails(reason) | Verdict::Unknown(reason) => Some(reason),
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
            (Verdict::Holds(()), Some(measure)) => measure.text(),
            (verdict, Some(measure)) => format!("{}, {}", word(verdict), measure.text()),
            (verdict, None) => word(verdict).to_owned(),
        }
    }

    /// The answer on a line of its own, and the evidence below it.
    pub fn text(&self, name: &str) -> String {
        let sentences = self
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
        result["verdict"] = word(&self.verdict).into();
        if let Some(reason) = self.reason() {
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
