//! `tmcrl linearise`.

use tmcrl::{Dialect, LineariseOptions, Stage};

use super::arguments::{self, Emit, Linearise};
use super::input::load;
use super::memory::watched;
use super::output::{self, deliver};
use super::{Exit, Failure};

pub fn run(arguments: Linearise) -> Result<Exit, Failure> {
    let common = &arguments.common;
    let mut options = LineariseOptions::default();
    options.process = arguments.process;
    options.invariants = arguments.invariant;
    options.lemmas = arguments.using;
    options.compact = arguments.compact;
    options.explain = arguments.explain;
    options.obligations = arguments.obligations.is_some();
    options.stage = match arguments.stage {
        arguments::Stage::Expanded => Stage::Expanded,
        arguments::Stage::Reduced => Stage::Reduced,
    };
    options.dialect = match arguments.emit {
        Emit::Tmcrl => Dialect::Tmcrl,
        Emit::Mcrl2 => Dialect::Mcrl2,
        Emit::Latex => Dialect::Latex,
    };
    let spec = load(common)?;
    let result = watched(common, || spec.linearise(&options))?;
    output::warn(result.warnings());
    if let Some(folder) = &arguments.obligations {
        output::obligations(folder, result.obligations())?;
    }
    deliver(
        common,
        &result.derivation().unwrap_or_default(),
        result.text(),
        || result.to_json(),
    )?;
    Ok(Exit::Done)
}
