//! `tmcrl info`.

use super::arguments::Common;
use super::input::load;
use super::output::deliver;
use super::{Exit, Failure};

#[derive(clap::Args)]
#[command(mut_arg("output", |output| output.help("Write the result to this file, or to an .svg file a picture")))]
#[command(after_help = "\
Examples:
  tmcrl info specs/krc.net -o net.svg
  tmcrl info specs/crossing_rtdevs.tmcrl --json")]
pub struct Info {
    #[command(flatten)]
    common: Common,
}

pub fn run(Info { common }: Info) -> Result<Exit, Failure> {
    let spec = load(&common)?;
    let summary = spec.summary();
    match common.wants_picture() {
        true => deliver(&common, &summary.to_string(), &spec.to_svg()?, || {
            summary.to_json()
        })?,
        false => deliver(&common, "", &summary.to_string(), || summary.to_json())?,
    }
    Ok(Exit::Done)
}
