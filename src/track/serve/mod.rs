//! A session in real time, with a page and a port for controlling programs.
//!
//! The simulation has a thread to itself, and each port another. They share nothing but the layout:
//! the ports send messages to the `hub`, which answers through channels that it never waits for.

mod clock;
mod control;
mod filter;
mod hub;
mod lines;
mod protocol;
mod subscriptions;
mod view;
mod viewers;
mod web;

use std::hash::{BuildHasher, RandomState};
use std::io;
use std::net::{IpAddr, SocketAddr};
use std::sync::{Arc, mpsc};

use tokio::net::TcpListener;
use tokio::runtime::{Builder, Runtime};
use tokio::sync::oneshot;

pub use hub::{Hub, Observer, Pace, Report};
pub use protocol::speed_factor;

use tmcrl_base::source::Diagnostic;

use self::hub::HubMessage;
use super::Layout;

const SHORTEST_TOKEN: usize = 8;
const LONGEST_TOKEN: usize = 256;

/// Where to listen, and for whom.
pub struct Access {
    pub address: IpAddr,
    pub page_port: u16,
    pub control_port: Option<u16>,
    pub token: Option<String>,
}

/// What the ports know of the run that they serve.
struct Server {
    name: String,
    /// Tells this run from an earlier one at the same address, which a page may still show.
    run: String,
    layout: Arc<Layout>,
    token: Option<String>,
    hub: mpsc::Sender<HubMessage>,
}

/// The ports, which are served until this is dropped.
pub struct Ports {
    /// Dropped first, so that the listeners do not wait for answers to it.
    inbox: mpsc::Receiver<HubMessage>,
    pub page: Listener,
    pub control: Option<Listener>,
    server: Arc<Server>,
}

pub struct Listener {
    pub address: SocketAddr,
    /// Dropping the sender ends the thread.
    thread: Option<(oneshot::Sender<()>, std::thread::JoinHandle<()>)>,
}

impl Access {
    fn check(&self) -> Result<(), Diagnostic> {
        let is_plain = |c: char| c.is_ascii_alphanumeric() || "-._~".contains(c);
        match &self.token {
            None if !self.address.is_loopback() => {
                let message = format!(
                    "other machines can reach {}, so it needs a token",
                    self.address
                );
                Err(Diagnostic::error(None, message).help("add `--token`, or set TMCRL_TOKEN"))
            }
            Some(token)
                if !(SHORTEST_TOKEN..=LONGEST_TOKEN).contains(&token.len())
                    || !token.chars().all(is_plain) =>
            {
                let rule = format!(
                    "{SHORTEST_TOKEN} to {LONGEST_TOKEN} letters, digits, `-`, `.`, `_` or `~`"
                );
                Err(Diagnostic::error(None, format!("a token must have {rule}")))
            }
            _ => Ok(()),
        }
    }
}

impl Server {
    fn admits(&self, offered: &str) -> bool {
        let is_offered = |token: &String| {
            constant_time_eq::constant_time_eq(token.as_bytes(), offered.as_bytes())
        };
        self.token.as_ref().is_none_or(is_offered)
    }

    /// Once the hub has gone, the message is dropped, and with it the channel for the answer.
    fn send(&self, message: HubMessage) {
        _ = self.hub.send(message);
    }
}

impl Ports {
    pub fn open(name: &str, layout: &Arc<Layout>, access: &Access) -> Result<Self, Diagnostic> {
        access.check()?;
        let (hub, inbox) = mpsc::channel();
        let server = Arc::new(Server {
            name: name.to_owned(),
            run: format!("{:x}", RandomState::new().hash_one(())),
            layout: layout.clone(),
            token: access.token.clone(),
            hub,
        });
        let address_of = |port: u16| SocketAddr::new(access.address, port);
        Ok(Self {
            page: Listener::start(address_of(access.page_port), &server, web::serve)?,
            control: access
                .control_port
                .map(|port| Listener::start(address_of(port), &server, control::serve))
                .transpose()?,
            server,
            inbox,
        })
    }

    /// What a browser is to open.
    pub fn page_url(&self) -> String {
        format!("http://{}/{}", self.page.address, web::query(&self.server))
    }
}

impl Listener {
    fn start<Task: Future<Output = ()> + Send + 'static>(
        address: SocketAddr,
        server: &Arc<Server>,
        serve: fn(TcpListener, Arc<Server>, oneshot::Receiver<()>) -> Task,
    ) -> Result<Self, Diagnostic> {
        let start = || -> io::Result<Self> {
            let runtime: Runtime = Builder::new_current_thread().enable_all().build()?;
            let listener = runtime.block_on(TcpListener::bind(address))?;
            let address = listener.local_addr()?;
            let (running, stopped) = oneshot::channel();
            let task = serve(listener, server.clone(), stopped);
            let thread = std::thread::Builder::new().spawn(move || runtime.block_on(task))?;
            Ok(Self {
                address,
                thread: Some((running, thread)),
            })
        };
        start().map_err(|cause| {
            Diagnostic::error(None, format!("cannot listen on {address}: {cause}"))
        })
    }
}

impl Drop for Listener {
    fn drop(&mut self) {
        if let Some((running, thread)) = self.thread.take() {
            drop(running);
            _ = thread.join();
        }
    }
}
