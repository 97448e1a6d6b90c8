//! `tmcrl synth supervisor`.

use tmcrl::{Format, SupervisorOptions, Verdict};

use crate::cli::arguments::{Common, Limits};
use crate::cli::input::load;
use crate::cli::{Exit, Failure, output, values};

#[derive(clap::Args)]
#[command(
    mut_arg("output", |output| output.help("Write the supervised net to this .net or .pnml file, or with - print it")),
    after_help = "\
Examples:
  tmcrl synth supervisor specs/krc.net --constraint 'P2 + P4 <= 1'
  tmcrl synth supervisor specs/krc.net --constraint 'P2 + P4 <= 1' --uncontrollable T2,T4,T6 -o safe.net"
)]
pub struct Supervisor {
    #[command(flatten)]
    common: Common,
    /// A linear constraint on the marking, as 'P2 + P4 <= 1'
    #[arg(long, required = true, allow_hyphen_values = true)]
    constraint: Vec<String>,
    /// The transitions that the supervisor may not hold back
    #[arg(long, value_name = "TRANSITIONS", value_parser = values::names)]
    uncontrollable: Vec<values::Names>,
    #[command(flatten)]
    limits: Limits,
}

pub fn run(arguments: Supervisor) -> Result<Exit, Failure> {
    let common = &arguments.common;
    let mut options = SupervisorOptions::default();
    let format = match common.output_file().map(|path| (path, Format::of(path))) {
        None => Format::Net,
        Some((_, Some(format @ (Format::Net | Format::Pnml)))) => format,
        Some((path, _)) => {
            return Err(Failure::Usage(format!(
                "`{}` must end in `.net` or `.pnml`",
                path.display()
            )));
        }
    };
    options.constraints = arguments.constraint;
    options.uncontrollable = arguments.uncontrollable.concat();
    let spec = load(common)?;
    let found = arguments.limits.apply(|limits| {
        options.limits = limits;
        spec.synthesise_supervisor(&options)
    })?;
    let mut text = found.to_string();
    let net = match common.output {
        Some(_) => found.to_net(format)?,
        None => None,
    };
    match (net, common.output_file()) {
        (net, Some(path)) => {
            output::to_file_if_any(path, net.as_deref(), "there is no supervised net")?
        }
        (Some(net), None) => {
            text = String::from_iter(text.lines().map(|line| format!("# {line}\n"))) + &net
        }
        (None, None) => {}
    }
    output::answer(common, &text, || found.to_json())?;
    Ok(match found.verdict() {
        Verdict::Holds => Exit::Done,
        Verdict::Fails => Exit::Fails,
        _ => Exit::Unknown,
    })
}
