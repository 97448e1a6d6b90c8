//! Runs that follow the wall clock.

use std::fmt;
use std::net::{IpAddr, Ipv4Addr, SocketAddr};
use std::sync::mpsc::{self, SyncSender};
use std::time::Duration;

use tmcrl_base::source::Diagnostic;
use tmcrl_base::{Budget, Exhaustion};
use tmcrl_track::serve::{Access, Hub, Observer, Pace, Ports, Report, speed_factor};
use tmcrl_track::{Entry, Recorder, Session, admit_step};

use super::{Track, TrackOptions, TrackRun, blame};
use crate::facade::limits::Call;
use crate::facade::{Error, Specification};

/// Beyond this many that wait for the caller, notices are dropped.
const MAX_WAITING_NOTICES: usize = 64;

/// Where and how fast to serve. Start from the default and set fields.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ServeOptions {
    /// Without `until`, serving goes on after a critical state, up to an interrupt or a limit.
    pub run: TrackOptions,
    /// Loopback by default. Any other needs a `token`.
    pub address: IpAddr,
    /// For the page. With 0, the default, the system picks one.
    pub port: u16,
    /// For the line protocol, if that is wanted.
    pub control_port: Option<u16>,
    /// What both ports then ask for.
    pub token: Option<String>,
    /// Simulated seconds in a real one, as `1/2`.
    pub speed: String,
    /// Whether to wait at time 0 for a `resume`.
    pub paused: bool,
    /// Whether to keep the trace for the result, which otherwise has no events.
    pub record: bool,
}

/// News from a running server. It displays as a line for a person.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum ServeNotice {
    /// The address to open in a browser.
    Page(String),
    /// Where the line protocol is served.
    Control(SocketAddr),
    /// The simulation is later than the wall clock by this much.
    Behind(Duration),
    /// It is on time again.
    CaughtUp,
    /// The run has ended, at this time and for this cause.
    Ended(String),
    /// A command has been given past the controller, as [`TrackRun::left_model`] tells it.
    LeftModel(String),
    /// No page has shown the critical state, so the server stays until one does, for at most this long.
    AwaitingPage(Duration),
    /// With `record`, the run up to a fault of the controller, for which `serve` is about to give an error.
    Failed(Box<TrackRun>),
}

impl Default for ServeOptions {
    fn default() -> Self {
        Self {
            run: TrackOptions::default(),
            address: Ipv4Addr::LOCALHOST.into(),
            port: 0,
            control_port: None,
            token: None,
            speed: "1".to_owned(),
            paused: false,
            record: false,
        }
    }
}

struct ServerObserver<'a> {
    recorder: Option<&'a mut Recorder>,
    budget: &'a Budget,
    notices: &'a SyncSender<ServeNotice>,
}

impl Observer for ServerObserver<'_> {
    fn record(&mut self, entry: &Entry) {
        if let Some(recorder) = &mut self.recorder {
            recorder.record(entry);
        }
    }

    fn report(&mut self, report: Report) {
        _ = self.notices.try_send(match report {
            Report::Behind(lag) => ServeNotice::Behind(lag),
            Report::CaughtUp => ServeNotice::CaughtUp,
            Report::Ended(cause) => ServeNotice::Ended(cause),
            Report::LeftModel(departure) => ServeNotice::LeftModel(departure),
            Report::AwaitingPage(wait) => ServeNotice::AwaitingPage(wait),
        });
    }

    fn may_go_on(&self, session: &Session<'_>) -> Result<bool, Diagnostic> {
        if self.budget.poll() == Err(Exhaustion::Interrupt) {
            return Ok(false);
        }
        if let Some(recorder) = &self.recorder {
            recorder.has_room()?;
        }
        admit_step(session, self.budget).map(|()| true)
    }
}

impl Track {
    /// Runs in real time, and serves a page and the line protocol meanwhile. `notify` is called on
    /// a thread of its own, so it holds nothing up. An interrupt is the normal way to end.
    pub fn serve(
        &self,
        controller: Option<&Specification>,
        options: &ServeOptions,
        notify: impl FnMut(ServeNotice) + Send,
    ) -> Result<TrackRun, Error> {
        let speed = speed_factor(&options.speed).map_err(Error::plain)?;
        let until = options.run.until()?;
        let ServeOptions {
            address,
            port,
            control_port,
            paused,
            record,
            ..
        } = *options;
        let access = Access {
            address,
            page_port: port,
            control_port,
            token: options.token.clone(),
        };
        let budget = Call::start(&options.run.limits).limits_for_work().budget;
        std::thread::scope(|scope| {
            let (notices, waiting) = mpsc::sync_channel(MAX_WAITING_NOTICES);
            scope.spawn(move || waiting.into_iter().for_each(notify));
            let run = self.with_session(controller, &options.run, |session, recorder| {
                let ports = Ports::open(&self.name, &self.layout, &access).map_err(Error::plain)?;
                _ = notices.try_send(ServeNotice::Page(ports.page_url()));
                if let Some(control) = &ports.control {
                    _ = notices.try_send(ServeNotice::Control(control.address));
                }
                let pace = Pace {
                    speed: speed.clone(),
                    is_paused: paused,
                    until: until.clone(),
                };
                let mut observer = ServerObserver {
                    recorder: record.then_some(recorder),
                    budget: &budget,
                    notices: &notices,
                };
                Hub::new(session, pace, &mut observer).run(&ports);
                Ok(())
            })?;
            let Some(fault) = run.0.controller_fault() else {
                return Ok(run);
            };
            if record {
                // Unlike other notices, this one must not be dropped.
                _ = notices.send(ServeNotice::Failed(Box::new(run)));
            }
            Err(blame(controller, &[fault]))
        })
    }
}

impl fmt::Display for ServeNotice {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Page(url) => write!(f, "page: {url}"),
            Self::Control(address) => write!(f, "control: {address}"),
            Self::Behind(lag) => {
                write!(
                    f,
                    "warning: the simulation is {} ms behind the clock",
                    lag.as_millis()
                )
            }
            Self::CaughtUp => f.write_str("the simulation has caught up with the clock"),
            Self::Ended(cause) => write!(f, "the run has ended: {cause}"),
            Self::LeftModel(departure) => write!(f, "warning: {departure}"),
            Self::AwaitingPage(wait) => write!(
                f,
                "waiting up to {} s for a page to show that; without `--until` the server stays",
                wait.as_secs()
            ),
            Self::Failed(run) => write!(f, "the controller has failed {}", run.summary()),
        }
    }
}
