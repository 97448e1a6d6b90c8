//! `tmcrl convert`.

use tmcrl::Format;

use super::arguments::Convert;
use super::input::{extensions, load};
use super::memory::watched;
use super::output::deliver;
use super::{Exit, Failure};

pub fn run(arguments: Convert) -> Result<Exit, Failure> {
    let common = &arguments.common;
    let (format, text) = match arguments.to.or_else(|| Format::of(common.output_file()?)) {
        Some(format) => {
            let spec = load(common)?;
            (format.extension(), watched(common, || spec.convert(format))?)
        }
        None if common.wants_picture() => ("svg", load(common)?.to_svg()?),
        None => {
            let known = extensions();
            let advice =
                format!("give `-o` a file that ends in `.svg`, {known}, or name the format with `--to`");
            return Err(Failure::Usage(advice));
        }
    };
    deliver(common, "", &text, || format!("{:#}", serde_json::json!({ "format": format, "text": text })))?;
    Ok(Exit::Done)
}
