//! Results for a program to read. Exact numbers are strings, and counts are numbers.

use serde_json::{Map, Value, json};
use tmcrl_front::equations::write::Verdict;

use super::text::verdict_word;

pub fn object(values: &[(String, String)]) -> Value {
    values
        .iter()
        .map(|(name, value)| (name.clone(), value.as_str().into()))
        .collect::<Map<_, _>>()
        .into()
}

/// Marks an event or an arc if components missed its message.
pub fn add_losses(lost: &[String], step: &mut Value) {
    if !lost.is_empty() {
        step["lost"] = true.into();
        step["missed_by"] = lost.into();
    }
}

pub fn claim(name: &str, verdict: &Verdict) -> Value {
    let mut object = json!({ "name": name, "verdict": verdict_word(verdict) });
    match verdict {
        Verdict::Holds(steps) => {
            object["derivation"] = steps
                .iter()
                .map(|step| json!({ "rule": step.rule, "summary": step.summary, "lines": step.lines }))
                .collect();
        }
        Verdict::Fails(witness) => {
            object["reason"] = witness.reason.as_str().into();
            object["values"] = self::object(&witness.values);
            object["trace"] = witness
                .trace
                .iter()
                .map(|step| json!({ "time": step.time, "action": step.action }))
                .collect();
            if let Some(summand) = &witness.summand {
                object["summand"] = summand.as_str().into();
            }
        }
        Verdict::Unknown(reason) => object["reason"] = reason.as_str().into(),
    }
    object
}
