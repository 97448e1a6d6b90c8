//! `tmcrl synth controller`.

use tmcrl::{Controllability, ControllerOptions, Objective};

use crate::cli::arguments::{Common, Limits};
use crate::cli::input::load;
use crate::cli::{Exit, Failure, output};

#[derive(clap::Args)]
#[command(group = clap::ArgGroup::new("objective").required(true))]
#[command(after_help = "\
Examples:
  tmcrl synth controller specs/crossing_rtdevs.tmcrl --plant Plant --forbid 'INGA && UP' -o loop.tmcrl
  tmcrl synth controller specs/crossing_rtdevs.tmcrl --plant Plant --path 'TRAV,UP -> APPR,UP -> APPR,DOWN'")]
pub struct Controller {
    #[command(flatten)]
    common: Common,
    /// The DEVS model to control, with its arguments if it has any; its inputs are the commands
    #[arg(long, value_name = "MODEL")]
    plant: String,
    /// The states to go through, as 'A,B -> A,C', with the parts in order of declaration
    #[arg(long, value_name = "STATES", group = "objective")]
    path: Option<String>,
    /// The states to keep out of
    #[arg(long, value_name = "PREDICATE", group = "objective")]
    forbid: Option<String>,
    #[command(flatten)]
    limits: Limits,
}

pub fn run(arguments: Controller) -> Result<Exit, Failure> {
    let common = &arguments.common;
    let mut options = ControllerOptions::default();
    let objective = match arguments.path {
        Some(path) => Objective::Path(path),
        None => Objective::Forbid(arguments.forbid.unwrap_or_default()),
    };
    let spec = load(common)?;
    let control = arguments.limits.apply(|limits| {
        options.limits = limits;
        spec.synthesise_controller(&arguments.plant, &objective, &options)
    })?;
    let mut text = control.to_string();
    match (control.closed_loop(), common.output_file()) {
        (closed_loop, Some(path)) => {
            output::to_file_if_any(path, closed_loop, "there is no closed loop")?
        }
        (Some(closed_loop), None) => text = format!("{text}\n{closed_loop}"),
        (None, None) => {}
    }
    output::answer(common, &text, || control.to_json())?;
    Ok(match control.controllability() {
        Controllability::Strong | Controllability::Weak => Exit::Done,
        Controllability::None => Exit::Fails,
        _ => Exit::Unknown,
    })
}
