//! The options for a search on several machines.

use std::path::PathBuf;
use std::time::Duration;

use clap::Args;

use super::{Failure, values};

#[derive(Args)]
#[command(next_help_heading = "Several machines")]
pub struct Hosts {
    /// Share the search among one process for each `host:port` line of this file
    #[arg(long, value_name = "FILE", requires = "host_index")]
    hosts: Option<PathBuf>,
    /// The line of this process, counted from 0; process 0 prints the result
    #[arg(long, value_name = "I", requires = "hosts")]
    host_index: Option<usize>,
    /// Wait so long for a process to start, or for a sign of life from it [default: 20]
    #[arg(long, value_name = "SECONDS", requires = "hosts", value_parser = values::seconds)]
    host_wait: Option<Duration>,
}

impl Hosts {
    pub fn load(&self) -> Result<Option<tmcrl::Hosts>, Failure> {
        let Some((path, index)) = self.hosts.as_ref().zip(self.host_index) else {
            return Ok(None);
        };
        let mut hosts = tmcrl::Hosts::load(path, index)?;
        hosts.wait = self.host_wait.unwrap_or(hosts.wait);
        Ok(Some(hosts))
    }

    /// Whether another process prints the result.
    pub fn is_silent(&self) -> bool {
        self.host_index.is_some_and(|index| index > 0)
    }
}
