//! `tmcrl report`.

use super::arguments::{Check, ProofLanguage};
use super::input::load;
use super::{Exit, Failure, exit_for, output};

pub fn run(arguments: Check) -> Result<Exit, Failure> {
    let common = &arguments.common;
    if arguments.emit != ProofLanguage::Text {
        return Err(Failure::Usage(
            "a report is HTML; `check --explain --emit latex` typesets proofs".to_owned(),
        ));
    }
    let mut options = arguments.options()?;
    let Some(path) = &common.output else {
        return Err(Failure::Usage(
            "name the page with `-o FILE.html`, or `-o -` to print it".to_owned(),
        ));
    };
    if common.output_file().is_none() && common.json {
        return Err(Failure::Usage(
            "standard output cannot hold both the page and JSON".to_owned(),
        ));
    }
    let spec = load(common)?;
    let page = arguments.limits.apply(|limits| {
        options.limits = limits;
        spec.page(&options)
    })?;
    if arguments.hosts.is_silent() {
        return Ok(Exit::Done);
    }
    let report = page.report();
    output::warn(report.warnings());
    if let Some(folder) = &arguments.obligations {
        output::obligations(folder, report.obligations())?;
    }
    let remarks = format!("{}\nthe page is in `{}`\n", report.tally(), path.display());
    let remarks = if common.output_file().is_some() {
        &remarks
    } else {
        ""
    };
    output::deliver(common, remarks, page.html(), || report.to_json())?;
    Ok(exit_for(report.claims()))
}
