//! The requests of the line protocol.
//!
//! A name may have spaces in it, so the words after it are counted from the end of the line.

use tmcrl_base::number::Rational;
use tmcrl_base::source::Diagnostic;

use crate::layout::{Layout, Message, PortId, number};

/// How each request is written.
const FORMS: [&str; 10] = [
    "set NAME VALUE",
    "poll [NAME]",
    "subscribe SENSOR on|off|positive|negative once|repeat",
    "revoke ID",
    "pause",
    "resume",
    "speed FACTOR",
    "status",
    "token TOKEN",
    "quit",
];

#[derive(Debug, PartialEq, Eq)]
pub enum Request {
    Operate(Operation),
    Poll(Option<PortId>),
    Subscribe(Interest),
    Revoke(SubscriptionId),
    Status,
}

/// What the page can ask for too.
#[derive(Debug, PartialEq, Eq)]
pub enum Operation {
    Set(Message),
    Pause,
    Resume,
    Speed(Rational),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Interest {
    pub sensor: PortId,
    pub mode: Mode,
    pub repeats: bool,
}

/// As in Grimm (2001), section 2.3.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mode {
    On,
    Off,
    Positive,
    Negative,
}

/// Counted from 1 on each connection.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct SubscriptionId(pub u64);

pub fn speed_factor(text: &str) -> Result<Rational, Diagnostic> {
    number(text)
        .filter(|factor| factor.sign().is_gt())
        .ok_or_else(|| {
            Diagnostic::error(
                None,
                format!(
                    "expected a speed factor above 0, such as `10` or `1/2`, found `{text:.40}`"
                ),
            )
        })
}

pub fn first_word(line: &str) -> (&str, &str) {
    let (word, rest) = line
        .trim()
        .split_once([' ', '\t'])
        .unwrap_or((line.trim(), ""));
    (word, rest.trim_start())
}

fn last_word(text: &str) -> Option<(&str, &str)> {
    text.rsplit_once([' ', '\t'])
        .map(|(rest, word)| (rest.trim_end(), word))
}

impl Request {
    pub fn parse(line: &str, layout: &Layout) -> Result<Self, Diagnostic> {
        let (verb, rest) = first_word(line);
        let malformed = || match FORMS.iter().find(|form| first_word(form).0 == verb) {
            Some(form) => Diagnostic::error(None, format!("write `{form}`")),
            None => {
                let verbs = FORMS.map(|form| first_word(form).0);
                let error = Diagnostic::error(None, format!("there is no request `{verb:.40}`"));
                error
                    .help(format!("the requests are {}", verbs.join(", ")))
                    .suggest(verb, verbs)
            }
        };
        Ok(match (verb, rest) {
            ("set", _) => {
                let (name, value) = last_word(rest).ok_or_else(malformed)?;
                Self::Operate(Operation::Set(layout.ports.command(name, value)?))
            }
            ("poll", "") => Self::Poll(None),
            ("poll", name) => Self::Poll(Some(layout.ports.find(name)?)),
            ("subscribe", _) => {
                let (name, mode, repeats) = subscription(rest).ok_or_else(malformed)?;
                Self::Subscribe(Interest {
                    sensor: layout.ports.sensor(name)?,
                    mode,
                    repeats,
                })
            }
            ("revoke", id) => Self::Revoke(SubscriptionId(id.parse().map_err(|_| malformed())?)),
            ("pause", "") => Self::Operate(Operation::Pause),
            ("resume", "") => Self::Operate(Operation::Resume),
            ("speed", factor) => Self::Operate(Operation::Speed(speed_factor(factor)?)),
            ("status", "") => Self::Status,
            _ => return Err(malformed()),
        })
    }
}

fn subscription(text: &str) -> Option<(&str, Mode, bool)> {
    let (text, lifetime) = last_word(text)?;
    let (name, mode) = last_word(text)?;
    let mode = match mode {
        "on" => Mode::On,
        "off" => Mode::Off,
        "positive" => Mode::Positive,
        "negative" => Mode::Negative,
        _ => return None,
    };
    matches!(lifetime, "once" | "repeat").then_some((name, mode, lifetime == "repeat"))
}
