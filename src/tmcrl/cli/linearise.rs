//! `tmcrl linearise`.

use tmcrl::{Detail, Dialect, LineariseOptions, Stage};

use super::arguments::{self, Emit, Explain, Linearise};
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
    options.explain = arguments.explain.is_some();
    options.detail = match arguments.explain {
        Some(Explain::Full) => Detail::Full,
        Some(Explain::Paper) | None => Detail::Paper,
    };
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
    // A typeset derivation ends in the linear form, and is itself the result.
    let is_typeset = options.dialect == Dialect::Latex;
    match is_typeset.then(|| result.typeset_derivation()).flatten() {
        Some(document) => deliver(common, "", &document, || result.to_json())?,
        None => {
            let derivation = result.derivation().unwrap_or_default();
            deliver(common, &derivation, result.text(), || result.to_json())?;
        }
    }
    Ok(Exit::Done)
}
