//! `tmcrl synth params`.

use std::path::Path;

use tmcrl::{RegionOptions, Specification};

use crate::cli::arguments::{Common, Limits, Variant};
use crate::cli::input::load;
use crate::cli::output::{self, deliver};
use crate::cli::{Exit, Failure, values};

#[derive(clap::Args)]
#[command(mut_arg("output", |output| output.help("Write the result to this file, or to an .svg file a plot")))]
#[command(after_help = "\
Examples:
  tmcrl synth params specs/crossing_rtdevs.tmcrl --free lower_max --claim safe
  tmcrl synth params specs/fischer.tmcrl --free k,wait --set n=2 -o region.svg
  tmcrl synth params specs/krc.net --free T5.min -q 'A[] !(P2 && (P4 || P7))'")]
pub struct Params {
    #[command(flatten)]
    common: Common,
    /// Solve for these parameters, bounds of a net such as T5.min, or unassigned integers of automata [default: the parameters without a value]
    #[arg(long, value_name = "NAMES", value_parser = values::names)]
    free: Vec<values::Names>,
    /// This claim must hold [default: all A[] and E<> queries and refines claims of FILE]
    #[arg(long, value_name = "NAME")]
    claim: Vec<String>,
    /// This A[] or E<> query must hold
    #[arg(short, long)]
    query: Vec<String>,
    #[command(flatten)]
    variant: Variant,
    #[command(flatten)]
    limits: Limits,
}

pub fn run(mut arguments: Params) -> Result<Exit, Failure> {
    let mut options = RegionOptions::default();
    options.free = arguments.free.concat();
    options.claims = arguments.claim;
    options.queries = arguments.query;
    options.variant = arguments.variant.single()?;
    options.settings = arguments.common.set.clone();
    let spec = load_for_freeing(&mut arguments.common)?;
    let region = arguments.limits.apply(|limits| {
        options.limits = limits;
        spec.synthesise_region(&options)
    })?;
    output::warn(region.warnings());
    let common = &arguments.common;
    let text = region.to_string();
    match common.output_file().filter(|_| common.wants_picture()) {
        None => deliver(common, "", &text, || region.to_json())?,
        Some(path) => {
            output::to_file_if_any(
                path,
                region.to_svg().as_deref(),
                "there is no region of one or two parameters",
            )?;
            output::answer(common, &text, || region.to_json())?;
        }
    }
    Ok(match (region.is_exact(), region.is_empty()) {
        (false, _) => Exit::Unknown,
        (true, true) => Exit::Fails,
        (true, false) => Exit::Done,
    })
}

/// What `--set` gives may clash with the values that the free parameters are about to lose, so the
/// file may also be read without it.
fn load_for_freeing(common: &mut Common) -> Result<Specification, Failure> {
    let can_reread = common.file != Path::new("-") && common.file.is_file();
    if can_reread && let Ok(spec) = load(common) {
        return Ok(spec);
    }
    common.set.clear();
    load(common)
}
