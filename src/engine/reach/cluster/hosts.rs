//! The list of hosts: one `host:port` a line.

use std::net::{SocketAddr, ToSocketAddrs};

use tmcrl_base::source::{Diagnostic, FileId, Span};

use super::{Cause, Failure};

const MAX_HOSTS: usize = 256;

#[derive(Clone, Debug)]
pub struct Host {
    /// As it is written.
    pub name: String,
    pub address: SocketAddr,
}

#[derive(Clone, Debug)]
pub struct Hosts {
    pub all: Vec<Host>,
    /// Of this process.
    pub index: usize,
}

impl Hosts {
    /// Empty lines, and comments from `#` on, do not count.
    pub fn read(text: &str, file: FileId, index: usize) -> Result<Self, Diagnostic> {
        let mut all = Vec::<Host>::new();
        for line in text.split(['\n', '\r']) {
            let name = line.split('#').next().unwrap_or(line).trim();
            let start = name.as_ptr().addr() - text.as_ptr().addr();
            let error = |message: String| {
                Diagnostic::error(
                    Span {
                        file,
                        start,
                        end: start + name.len(),
                    },
                    message,
                )
            };
            if name.is_empty() {
                continue;
            } else if all.len() == MAX_HOSTS {
                return Err(error(format!(
                    "there are more than {MAX_HOSTS} hosts, which is the limit"
                )));
            }
            let address = resolve(name)
                .map_err(|cause| error(cause).help("a line is like `10.0.0.1:7000`"))?;
            if all.iter().any(|other| other.address == address) {
                return Err(error(format!("{address} is listed twice"))
                    .help("each process needs a port of its own"));
            }
            all.push(Host {
                name: name.to_owned(),
                address,
            });
        }
        match all.len() {
            0 => Err(Diagnostic::error(None, "the list of hosts is empty")
                .help("write one `host:port` a line")),
            count if index >= count => {
                Err(Diagnostic::error(None, format!("there is no host {index}"))
                    .help(format!("hosts count from 0, and the last is {}", count - 1)))
            }
            _ => Ok(Self { all, index }),
        }
    }

    pub fn failure(&self, process: usize, cause: Cause) -> Failure {
        Failure {
            process,
            address: self.all[process].name.clone(),
            cause,
        }
    }
}

/// The least of a name's addresses, so that every machine picks the same one.
fn resolve(name: &str) -> Result<SocketAddr, String> {
    let port = name
        .rsplit_once(':')
        .and_then(|(_, port)| port.parse::<u16>().ok());
    if port.is_none_or(|port| port == 0) {
        return Err("this does not end in a port from 1 to 65535".to_owned());
    }
    let address = name.to_socket_addrs().ok().and_then(Iterator::min);
    match address.ok_or("this host has no address")? {
        address if address.ip().is_unspecified() => {
            Err("this stands for every address, and not for a host".to_owned())
        }
        address => Ok(address),
    }
}
