//! Results for a program to read. Exact numbers are strings, and counts are numbers.

use serde_json::{Map, Value};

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
