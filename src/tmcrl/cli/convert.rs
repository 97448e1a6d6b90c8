//! `tmcrl convert`.

use serde_json::{Value, json};
use tmcrl::{Format, Message};

use super::arguments::Convert;
use super::input::{extensions, load};
use super::memory::watched;
use super::output::{deliver, warn};
use super::{Exit, Failure};

pub fn run(arguments: Convert) -> Result<Exit, Failure> {
    let common = &arguments.common;
    match arguments.to.or_else(|| Format::of(common.output_file()?)) {
        Some(format) => {
            let spec = load(common)?;
            let conversion = watched(common, || spec.conversion(format))?;
            warn(conversion.warnings());
            deliver(common, "", conversion.text(), || conversion.to_json())?;
        }
        None if common.wants_picture() => {
            let spec = load(common)?;
            let text = spec.to_svg()?;
            let warnings = Vec::from_iter(spec.warnings().iter().map(warning_json));
            let json = || {
                format!(
                    "{:#}",
                    json!({ "format": "svg", "text": text, "warnings": warnings })
                )
            };
            deliver(common, "", &text, json)?;
        }
        None => {
            let known = extensions();
            let advice = format!(
                "give `-o` a file that ends in `.svg`, {known}, or name the format with `--to`"
            );
            return Err(Failure::Usage(advice));
        }
    }
    Ok(Exit::Done)
}

fn warning_json(warning: &Message) -> Value {
    let (line, column) = warning.position.unzip();
    json!({ "message": warning.message, "file": warning.file, "line": line, "column": column })
}
