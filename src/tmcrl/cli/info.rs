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
    let text = summary.to_string();
    if common.wants_picture() {
        deliver(&common, &text, &spec.to_svg()?, || summary.to_json())?;
    } else {
        deliver(&common, "", &text, || summary.to_json())?;
    }
    Ok(Exit::Done)
}
