//! `tmcrl synth`.

mod controller;
mod guards;
mod params;
mod supervisor;

use super::{Exit, Failure};

#[derive(clap::Subcommand)]
pub enum Synth {
    /// Add control places to a net, so that constraints on its markings hold
    Supervisor(supervisor::Supervisor),
    /// Find the most permissive guards and deadlines that keep forbidden states out of reach
    Guards(guards::Guards),
    /// Find the values of parameters for which a claim holds
    Params(params::Params),
    /// Build a DEVS controller for a plant
    Controller(controller::Controller),
}

pub fn run(command: Synth) -> Result<Exit, Failure> {
    match command {
        Synth::Supervisor(options) => supervisor::run(options),
        Synth::Guards(options) => guards::run(options),
        Synth::Params(options) => params::run(options),
        Synth::Controller(options) => controller::run(options),
    }
}
