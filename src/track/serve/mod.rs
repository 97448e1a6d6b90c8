//! A session in real time, with a page and a port for controlling programs.
//!
//! The simulation has a thread to itself, and each port another. They share nothing but the layout:
//! the ports post mail to the `hub`, which answers through channels that it never waits for.

mod clock;
mod control;
mod hub;
mod lines;
mod protocol;
mod screen;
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

use self::hub::Mail;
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

/// What the ports know.
struct Office {
    name: String,
    /// Tells this run from an earlier one at the same address, which a page may still show.
    run: String,
    layout: Arc<Layout>,
    token: Option<String>,
    hub: mpsc::Sender<Mail>,
}

/// The ports, which are served until this is dropped.
pub struct Ports {
    /// Dropped first, so that the listeners do not wait for answers to it.
    mail: mpsc::Receiver<Mail>,
    pub page: Listener,
    pub control: Option<Listener>,
    office: Arc<Office>,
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

impl Office {
    fn admits(&self, offered: &str) -> bool {
        let is_it = |token: &String| {
            constant_time_eq::constant_time_eq(token.as_bytes(), offered.as_bytes())
        };
        self.token.as_ref().is_none_or(is_it)
    }

    /// Once the hub has gone, the mail is dropped, and with it the channel for the answer.
    fn post(&self, mail: Mail) {
        _ = self.hub.send(mail);
    }
}

impl Ports {
    pub fn open(name: &str, layout: &Arc<Layout>, access: &Access) -> Result<Self, Diagnostic> {
        access.check()?;
        let (hub, mail) = mpsc::channel();
        let office = Arc::new(Office {
            name: name.to_owned(),
            run: format!("{:x}", RandomState::new().hash_one(())),
            layout: layout.clone(),
            token: access.token.clone(),
            hub,
        });
        let at = |port: u16| SocketAddr::new(access.address, port);
        Ok(Self {
            page: Listener::start(at(access.page_port), &office, web::serve)?,
            control: access
                .control_port
                .map(|port| Listener::start(at(port), &office, control::serve))
                .transpose()?,
            office,
            mail,
        })
    }

    /// What a browser is to open.
    pub fn page_url(&self) -> String {
        format!("http://{}/{}", self.page.address, web::query(&self.office))
    }
}

impl Listener {
    fn start<Task: Future<Output = ()> + Send + 'static>(
        address: SocketAddr,
        office: &Arc<Office>,
        serve: fn(TcpListener, Arc<Office>, oneshot::Receiver<()>) -> Task,
    ) -> Result<Self, Diagnostic> {
        let start = || -> io::Result<Self> {
            let runtime: Runtime = Builder::new_current_thread().enable_all().build()?;
            let listener = runtime.block_on(TcpListener::bind(address))?;
            let address = listener.local_addr()?;
            let (running, stopped) = oneshot::channel();
            let task = serve(listener, office.clone(), stopped);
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
