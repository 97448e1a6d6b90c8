//! `tmcrl synth guards`.

use tmcrl::{Format, GuardOptions};

use crate::cli::arguments::{Common, Limits};
use crate::cli::input::load;
use crate::cli::{Exit, Failure, output, values};

#[derive(clap::Args)]
#[command(
    mut_arg("output", |output| output.help("Write the controlled automaton to this .tck file, or with - print it")),
    after_help = "\
Examples:
  tmcrl synth guards specs/krc.net --forbid 'P2 && P4' --controllable T5
  tmcrl synth guards specs/krc.net --forbid 'P2 && (P4 || P7)' --controllable T5 -o safe.tck"
)]
pub struct Guards {
    #[command(flatten)]
    common: Common,
    /// The states to keep out of reach, as a condition of a query; repeat it to forbid more
    #[arg(
        long,
        value_name = "PREDICATE",
        required = true,
        allow_hyphen_values = true
    )]
    forbid: Vec<String>,
    /// The transitions, actions or components that may be held back and forced, with commas between
    #[arg(long, value_name = "NAMES", required = true, value_parser = values::names)]
    controllable: Vec<values::Names>,
    #[command(flatten)]
    limits: Limits,
}

pub fn run(arguments: Guards) -> Result<Exit, Failure> {
    let common = &arguments.common;
    let mut options = GuardOptions::default();
    if let Some(path) = common
        .output_file()
        .filter(|path| Format::of(path).is_some_and(|format| format != Format::Tck))
    {
        return Err(Failure::Usage(format!(
            "the result is a timed automaton, so `{}` must end in `.tck`",
            path.display()
        )));
    }
    options.forbid = match arguments.forbid.as_slice() {
        [only] => only.clone(),
        several => {
            Vec::from_iter(several.iter().map(|condition| format!("({condition})"))).join(" || ")
        }
    };
    options.controllable = arguments.controllable.concat();
    let spec = load(common)?;
    let found = arguments.limits.apply(|limits| {
        options.limits = limits;
        spec.synthesise_guards(&options)
    })?;
    output::warn(found.blind_spots());
    let mut text = found.to_text();
    let automaton = match common.output {
        Some(_) => found.to_tck()?,
        None => None,
    };
    match (automaton, common.output_file()) {
        (automaton, Some(path)) => {
            output::to_file_if_any(path, automaton, "there is no controlled automaton")?
        }
        (Some(automaton), None) => text = automaton.to_owned(),
        (None, None) => {}
    }
    if common.output.is_some() {
        output::warn(found.warnings());
    }
    output::answer(common, &text, || found.to_json())?;
    Ok(found.controllable().map_or(
        Exit::Unknown,
        |is_won| if is_won { Exit::Done } else { Exit::Fails },
    ))
}
