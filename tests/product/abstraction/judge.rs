//! What the product has found, and whether the oracle agrees.

use std::collections::BTreeMap;

use serde_json::Value;
use tmcrl::{Report, Verdict};
use tmcrl_oracle::data::Number;
use tmcrl_oracle::timed::{
    Bisimilarity, Observed, TAU, Trace, are_bisimilar, has_trace, missing_trace,
};

/// All traces of two events are tried, and some of up to five.
const BREADTHS: &[usize] = &[usize::MAX, 12, 4, 2];

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Question {
    Bisimilar(Bisimilarity),
    Refines,
}

pub const STRONG: Question = Question::Bisimilar(Bisimilarity::Strong);
pub const BRANCHING: Question = Question::Bisimilar(Bisimilarity::Branching);
pub const ROOTED: Question = Question::Bisimilar(Bisimilarity::RootedBranching);

impl Question {
    /// The claim that asks it.
    pub fn claim(self, formals: &str, [left, right]: &[String; 2]) -> String {
        match self {
            STRONG => format!("equal claim{formals}: {left}\n  = {right}\n"),
            ROOTED => format!("equal claim{formals} modulo branching: {left}\n  = {right}\n"),
            Self::Refines => format!("refines claim{formals}: {left}\n  <= {right}\n"),
            BRANCHING => panic!("a claim is rooted"),
        }
    }

    /// The oracle's answer; `None` if it has too many positions.
    pub fn answer(self, sides: &[Observed<'_>; 2], horizon: i64) -> Option<bool> {
        match self {
            Self::Bisimilar(relation) => are_bisimilar(sides, relation, horizon),
            Self::Refines => Some(missing_trace(sides, BREADTHS, horizon + 1).ok()?.is_none()),
        }
    }
}

pub struct Finding {
    pub verdict: Verdict,
    /// Of the parameters and variables for which it fails.
    pub values: BTreeMap<String, String>,
    /// The visible events of the experiment.
    pub events: Vec<(String, Number)>,
    /// The side that can show the last of `events`, if that is the difference.
    last_event_by: Option<usize>,
    pub text: String,
}

impl Finding {
    /// The last claim of a report.
    pub fn of(report: &Report) -> Self {
        let json: Value = serde_json::from_str(&report.to_json()).unwrap();
        let fields = json["claims"].as_array().unwrap().last().unwrap();
        let text = |value: &Value| value.as_str().unwrap_or("0").to_owned();
        let values = fields["values"].as_object().into_iter().flatten();
        let events = fields["trace"].as_array().into_iter().flatten();
        let claim = report.claims().last().unwrap();
        Self::new(
            claim.verdict(),
            values.map(|(name, value)| (name.clone(), text(value))),
            events.map(|event| (text(&event["action"]), text(&event["time"]))),
            claim.to_text(false),
        )
    }

    /// `text` has the sentence that says what one side can do after the `events`.
    pub fn new(
        verdict: Verdict,
        values: impl Iterator<Item = (String, String)>,
        events: impl Iterator<Item = (String, String)>,
        text: String,
    ) -> Self {
        let visible = events.filter(|(action, _)| action != TAU);
        let mut events = Vec::from_iter(visible.map(|(action, time)| (action, number(&time))));
        let last_event = last_event(&text).filter(|_| verdict == Verdict::Fails);
        let last_event_by = last_event.map(|(side, action, time)| {
            let earliest = events.last().map_or(0.into(), |(_, time)| *time);
            events.push((action, time.unwrap_or(earliest)));
            side
        });
        Self {
            verdict,
            values: values.collect(),
            events,
            last_event_by,
            text,
        }
    }

    /// The oracle's answer where there is a verdict to compare with it, or what is wrong.
    pub fn judge(
        &self,
        question: Question,
        sides: &[Observed<'_>; 2],
        horizon: i64,
    ) -> Result<Option<bool>, String> {
        let wrong = |what: &str| Err(format!("{what}, but the product says\n{}", self.text));
        if self.verdict == Verdict::Unknown {
            return Ok(None);
        }
        if self.verdict == Verdict::Fails {
            let have = |events: &[_]| {
                sides
                    .each_ref()
                    .map(|side| has_trace(side, &Trace::new(events)))
            };
            let has_all = have(&self.events);
            let is_real = match (question, self.last_event_by) {
                (Question::Refines, _) => has_all == [true, false],
                (_, Some(side)) => {
                    has_all[side] && have(&self.events[..self.events.len() - 1]) == [true; 2]
                }
                (_, None) => has_all == [true; 2],
            };
            if !is_real {
                return wrong(&format!("whether each side has the trace is {has_all:?}"));
            } else if question == Question::Refines {
                return Ok(Some(false));
            }
        }
        match question.answer(sides, horizon) {
            Some(answer) if answer != (self.verdict == Verdict::Holds) => {
                wrong(&format!("the oracle's answer to {question:?} is {answer}"))
            }
            answer => Ok(answer),
        }
    }
}

/// The side, the visible action and the time in "the left side can do `a` at time 2".
fn last_event(text: &str) -> Option<(usize, String, Option<Number>)> {
    let (before, after) = text.split_once(" side can do ")?;
    let words = Vec::from_iter(
        after
            .split_whitespace()
            .take(4)
            .map(|word| word.trim_matches(['`', ',', ';'])),
    );
    let time = match words[..] {
        [TAU, ..] => return None,
        [_, "at", "time", time] => Some(number(time)),
        _ => None,
    };
    Some((
        usize::from(before.ends_with("right")),
        words[0].to_owned(),
        time,
    ))
}

pub fn number(text: &str) -> Number {
    text.parse()
        .unwrap_or_else(|_| panic!("`{text}` is no number"))
}

/// The verdicts that the oracle has confirmed.
#[derive(Debug, Default)]
pub struct Tally {
    holds: u64,
    fails: u64,
    /// One of the two could not decide.
    open: u64,
}

impl Tally {
    pub fn count(&mut self, confirmed: Option<bool>) {
        *match confirmed {
            Some(true) => &mut self.holds,
            Some(false) => &mut self.fails,
            None => &mut self.open,
        } += 1;
    }

    /// A tenth of the cases must have gone each way, and at most this percentage be open.
    #[track_caller]
    pub fn require(&self, open_percentage: u64) {
        let all = self.holds + self.fails + self.open;
        assert!(10 * self.holds.min(self.fails) >= all, "{self:?}");
        assert!(100 * self.open <= open_percentage * all, "{self:?}");
    }
}
