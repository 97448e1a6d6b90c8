//! `tmcrl completions`.

use clap::CommandFactory;
use clap_complete::Shell;

use super::arguments::Arguments;
use super::{Exit, Failure, output};

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  tmcrl completions bash > ~/.local/share/bash-completion/completions/tmcrl
  tmcrl completions fish > ~/.config/fish/completions/tmcrl.fish")]
pub struct Completions {
    /// The shell to write it for
    shell: Shell,
}

pub fn run(arguments: &Completions) -> Result<Exit, Failure> {
    let mut script = Vec::new();
    clap_complete::generate(
        arguments.shell,
        &mut Arguments::command(),
        "tmcrl",
        &mut script,
    );
    output::to_stdout(&String::from_utf8_lossy(&script))?;
    Ok(Exit::Done)
}
