//! Signs of life. A machine that loses power closes no connection, and a process may be busy for
//! any time, so only silence on a line of its own shows that one is gone.

use std::io::{self, ErrorKind};
use std::net::{Shutdown, TcpStream};
use std::sync::{Mutex, OnceLock};
use std::time::Duration;

use bincode::Options;

use super::{Failure, Hosts, Trouble};

const BETWEEN_BEATS: Duration = Duration::from_millis(200);
const LEAST_PATIENCE: Duration = Duration::from_secs(1);
const LONGEST_WORD: u64 = 4096;

/// What is said on a line: nothing as a sign of life, or why the run is over.
type Word = Option<Failure>;

fn format() -> impl Options {
    bincode::options().with_limit(LONGEST_WORD)
}

pub struct Pulse {
    pub hosts: Hosts,
    /// The first reason for the run to end.
    end: OnceLock<Failure>,
    lines: Mutex<Vec<TcpStream>>,
    /// The connections of the dataflow, which are cut to wake whoever waits on them.
    flows: Vec<TcpStream>,
}

impl Pulse {
    pub fn new(hosts: Hosts, lines: Vec<TcpStream>, flows: Vec<TcpStream>) -> Self {
        Self {
            hosts,
            end: OnceLock::new(),
            lines: Mutex::new(lines),
            flows,
        }
    }

    pub fn failure(&self) -> Option<&Failure> {
        self.end.get()
    }

    /// Ends the run, unless it has ended already, and tells the others. Returns the first reason.
    pub fn end(&self, failure: Failure) -> Failure {
        if self.end.set(failure.clone()).is_ok() {
            self.say(&Some(failure.clone()));
            self.flows
                .iter()
                .for_each(|flow| _ = flow.shutdown(Shutdown::Both));
        }
        self.failure().cloned().unwrap_or(failure)
    }

    /// A line that cannot be written to is found out by whoever listens to it.
    fn say(&self, word: &Word) {
        let bytes = format().serialize(word).unwrap_or_default();
        for line in self
            .lines
            .lock()
            .iter_mut()
            .flat_map(|lines| lines.iter_mut())
        {
            _ = io::Write::write_all(line, &bytes);
        }
    }

    pub fn beat(&self) {
        while self.failure().is_none() {
            self.say(&None);
            std::thread::sleep(BETWEEN_BEATS);
        }
    }

    /// Returns when the other process has said its last word, or cannot.
    pub fn listen(&self, process: usize, line: &TcpStream, patience: Duration) {
        let patience = patience.max(LEAST_PATIENCE);
        let mut word = line
            .set_read_timeout(Some(patience))
            .map(|()| None)
            .map_err(bincode::Error::from);
        while let Ok(None) = word {
            word = format().deserialize_from::<_, Word>(line);
        }
        let is_silence =
            |error: &io::Error| matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::TimedOut);
        self.end(match word.map_err(|error| *error) {
            Ok(Some(failure)) => failure,
            Err(bincode::ErrorKind::Io(error)) if is_silence(&error) => self
                .hosts
                .failure(process, Trouble::Silent(patience.as_millis() as u64)),
            _ => self.hosts.failure(process, Trouble::Lost),
        });
    }
}
