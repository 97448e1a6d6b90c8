//! `tmcrl replay`.

use std::path::Path;

use tmcrl::ReplayOptions;

use super::arguments::Replay;
use super::input::{load, open};
use super::output::deliver;
use super::{Exit, Failure, exit_for};

pub fn run(arguments: Replay) -> Result<Exit, Failure> {
    let common = &arguments.common;
    let mut options = ReplayOptions::default();
    if common.file == Path::new("-") && arguments.log == Path::new("-") {
        return Err(Failure::Usage(
            "the specification and the log cannot both be standard input".to_owned(),
        ));
    }
    options.variant = arguments.variant.single()?;
    let spec = load(common)?;
    let (name, log) = open(&arguments.log, common)?;
    let report = arguments.limits.apply(|limits| {
        options.limits = limits;
        spec.replay(&name, log, &options)
    })?;
    let text: String = report
        .claims()
        .iter()
        .map(|claim| claim.to_text(false))
        .collect();
    deliver(common, "", &text, || report.to_json())?;
    Ok(exit_for(report.claims()))
}
