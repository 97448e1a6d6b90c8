//! Starts `tmcrl track serve` and talks to its control port. The benchmark uses this file too.

use std::io::{BufRead, BufReader, Lines, Write};
use std::net::TcpStream;
use std::process::{Child, ChildStderr, Command, Stdio};
use std::time::Duration;

const PATIENCE: Duration = Duration::from_secs(60);

pub struct Server {
    pub process: Child,
    pub messages: Lines<BufReader<ChildStderr>>,
    /// The address for a browser.
    pub page: String,
    pub control: String,
}

pub struct Client(pub BufReader<TcpStream>);

impl Server {
    /// On free ports, and paused at time 0.
    pub fn start(layout: &str, options: &str) -> Self {
        let mut command = Command::new(env!("CARGO_BIN_EXE_tmcrl"));
        command.current_dir(env!("CARGO_MANIFEST_DIR"));
        Self::launch(command, layout, options)
    }

    /// As [`Self::start`], with a `command` that runs the binary and lacks only its arguments.
    pub fn launch(mut command: Command, layout: &str, options: &str) -> Self {
        let mut process = command
            .args(
                "track serve - --port 0 --control-port 0 --paused"
                    .split(' ')
                    .chain(options.split_whitespace()),
            )
            .env_remove("TMCRL_TOKEN")
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap();
        process
            .stdin
            .take()
            .unwrap()
            .write_all(layout.as_bytes())
            .unwrap();
        let messages = BufReader::new(process.stderr.take().unwrap()).lines();
        let mut server = Self {
            process,
            messages,
            page: String::new(),
            control: String::new(),
        };
        [server.page, server.control] = ["page: ", "control: "].map(|start| {
            let line = server.messages.next().unwrap().unwrap();
            line.strip_prefix(start)
                .unwrap_or_else(|| panic!("{line}"))
                .to_owned()
        });
        server
    }

    pub fn connect(&self) -> Client {
        let stream = TcpStream::connect(&self.control).unwrap();
        stream.set_read_timeout(Some(PATIENCE)).unwrap();
        stream.set_nodelay(true).unwrap();
        Client(BufReader::new(stream))
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        _ = self.process.kill();
        _ = self.process.wait();
    }
}

impl Client {
    pub fn send(&mut self, bytes: impl AsRef<[u8]>) {
        self.0.get_mut().write_all(bytes.as_ref()).unwrap();
    }

    /// Empty once the server has closed the connection.
    #[track_caller]
    pub fn line(&mut self) -> String {
        let mut line = String::new();
        self.0.read_line(&mut line).unwrap();
        line.trim_end().to_owned()
    }

    /// The next line after a request.
    #[track_caller]
    pub fn ask(&mut self, request: &str) -> String {
        self.send(format!("{request}\n"));
        self.line()
    }
}
