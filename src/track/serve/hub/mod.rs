//! The thread of the simulation: it keeps up with the clock, and answers messages in between.

#[cfg(test)]
mod tests;

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use tmcrl_base::number::Rational;
use tmcrl_base::source::Diagnostic;
use tokio::sync::{mpsc, oneshot};

use super::Ports;
use super::clock::{Clock, rounded};
use super::protocol::{Operation, Request};
use super::subscriptions::{ClientId, Outgoing, Subscriptions};
use super::view::{Status, View};
use super::viewers::{PageId, Viewers};
use crate::event::{Entry, Event, Origin};
use crate::layout::{Layout, PortId};
use crate::session::{Ending, Session};

/// The longest stretch of simulating without a look at the messages.
const SLICE: Duration = Duration::from_millis(1);
/// The longest wait without asking the observer whether to go on.
const LONGEST_WAIT: Duration = Duration::from_millis(50);
/// A simulation that is later than this is behind.
const TOLERATED_LAG: Duration = Duration::from_millis(50);
const BETWEEN_REPORTS: Duration = Duration::from_secs(2);
/// How long a critical state that nobody has seen is kept for a page to open.
const WAIT_FOR_PAGE: Duration = Duration::from_secs(5);
/// The entries that the page can still fetch.
const RECENT_ENTRIES: usize = 200;

pub(super) enum HubMessage {
    Join(ClientId, mpsc::Sender<Outgoing>),
    Ask(ClientId, Request),
    Leave(ClientId),
    Operate(Operation, oneshot::Sender<Result<(), String>>),
    /// With the number of entries that the page has seen.
    Look(PageId, u64, oneshot::Sender<View>),
}

/// How the run is to follow the wall clock.
pub struct Pace {
    pub speed: Rational,
    pub is_paused: bool,
    /// With this the hub leaves at that time, or when the run ends before it, once the pages have seen that.
    pub until: Option<Rational>,
}

pub enum Report {
    Behind(Duration),
    CaughtUp,
    /// With the time and the cause, in words.
    Ended(String),
    /// With the command that was given past the controller, in words.
    LeftModel(String),
    /// The hub stays at most this long, for a page to show the critical state.
    AwaitingPage(Duration),
}

/// Called on the thread of the simulation, so none of it may wait.
pub trait Observer {
    fn record(&mut self, entry: &Entry);
    fn report(&mut self, report: Report);
    /// An error is a limit that cuts the run short.
    fn may_go_on(&self, session: &Session<'_>) -> Result<bool, Diagnostic>;
}

pub struct Hub<'a, 'run> {
    layout: &'a Layout,
    session: &'run mut Session<'a>,
    observer: &'run mut dyn Observer,
    clock: Clock,
    until: Option<Rational>,
    subscriptions: Subscriptions<'a>,
    viewers: Viewers,
    recent: VecDeque<Entry>,
    entry_count: u64,
    lag: Duration,
    /// When the lag was last reported, while it lasts.
    lag_reported: Option<Instant>,
    is_departure_reported: bool,
    /// Whether a program has ever connected to the control port.
    has_had_client: bool,
    /// What tells a client that the run has ended.
    last_line: Option<String>,
}

impl<'a, 'run> Hub<'a, 'run> {
    pub fn new(
        session: &'run mut Session<'a>,
        pace: Pace,
        observer: &'run mut dyn Observer,
    ) -> Self {
        let layout = session.layout();
        Self {
            layout,
            clock: Clock::new(
                Instant::now(),
                session.now().clone(),
                pace.speed,
                pace.is_paused,
            ),
            session,
            observer,
            until: pace.until,
            subscriptions: Subscriptions::new(layout),
            viewers: Viewers::default(),
            recent: VecDeque::new(),
            entry_count: 0,
            lag: Duration::ZERO,
            lag_reported: None,
            is_departure_reported: false,
            has_had_client: false,
            last_line: None,
        }
    }

    pub fn run(mut self, ports: &Ports) {
        // The instant 0 has been run, and belongs to the trace even if a limit is already reached.
        self.publish();
        let mut message = None;
        while self.may_go_on() {
            self.catch_up();
            if let Some(message) = message {
                self.handle(message);
            }
            self.publish();
            if self.is_over() {
                break;
            }
            let next = self
                .next_moment()
                .map(|next| next.saturating_duration_since(Instant::now()));
            message = ports
                .inbox
                .recv_timeout(next.map_or(LONGEST_WAIT, |wait| wait.min(LONGEST_WAIT)))
                .ok();
        }
        self.announce_end();
        self.show_end(ports);
        if self.is_critical_state_unseen() {
            self.await_page(ports);
        }
    }

    /// A run that a program has driven is a script's, which is to end promptly. Without `until` the hub
    /// has stayed as long as it may.
    fn is_critical_state_unseen(&self) -> bool {
        matches!(self.session.ending(), Some(Ending::Critical(_)))
            && self.until.is_some()
            && !self.viewers.is_end_seen()
            && !self.has_had_client
    }

    fn await_page(&mut self, ports: &Ports) {
        self.observer.report(Report::AwaitingPage(WAIT_FOR_PAGE));
        let start = Instant::now();
        while self.is_critical_state_unseen()
            && start.elapsed() < WAIT_FOR_PAGE
            && matches!(self.observer.may_go_on(self.session), Ok(true))
        {
            self.handle_next(ports);
        }
    }

    fn handle_next(&mut self, ports: &Ports) {
        if let Ok(message) = ports.inbox.recv_timeout(LONGEST_WAIT) {
            self.handle(message);
        }
    }

    /// Pages only learn what they ask for, so the hub stays until they have asked, or it is interrupted.
    fn show_end(&mut self, ports: &Ports) {
        while self.viewers.is_any_waiting(Instant::now())
            && !matches!(self.observer.may_go_on(self.session), Ok(false))
        {
            self.handle_next(ports);
        }
    }

    /// Also if the session could go on, but its time is up.
    fn has_ended(&self) -> bool {
        self.session.ending().is_some() || self.last_line.is_some()
    }

    fn may_go_on(&mut self) -> bool {
        self.observer
            .may_go_on(self.session)
            .map_err(|limit| self.session.stop(limit))
            .unwrap_or(false)
    }

    fn announce_end(&mut self) {
        if self.last_line.is_none() {
            let action = match self.session.ending() {
                Some(Ending::Critical(critical)) => critical.action(self.layout),
                _ => "stopped".to_owned(),
            };
            let line = format!("end {} {action}\n", self.session.now());
            self.subscriptions.broadcast(self.last_line.insert(line));
        }
    }

    fn is_over(&self) -> bool {
        self.until
            .as_ref()
            .is_some_and(|until| self.session.ending().is_some() || self.session.now() >= until)
    }

    fn next_moment(&self) -> Option<Instant> {
        self.clock.moment_of(
            self.session
                .next_time()
                .into_iter()
                .chain(&self.until)
                .min()?,
        )
    }

    fn catch_up(&mut self) {
        let start = Instant::now();
        self.note_lag(
            start,
            self.next_moment()
                .map_or(Duration::ZERO, |due| start.saturating_duration_since(due)),
        );
        let exact = self.clock.time_at(start);
        let until = self.until.clone().filter(|until| *until <= exact);
        let horizon = until.as_ref().unwrap_or(&exact);
        while self.session.is_due_by(horizon) {
            self.session.step(horizon);
            self.publish();
            if start.elapsed() > SLICE {
                return;
            }
        }
        self.session.step(&until.unwrap_or_else(|| rounded(&exact)));
    }

    fn note_lag(&mut self, now: Instant, lag: Duration) {
        self.lag = if lag > TOLERATED_LAG {
            lag
        } else {
            Duration::ZERO
        };
        if self
            .lag_reported
            .is_some_and(|last| now - last < BETWEEN_REPORTS)
        {
            return;
        }
        if !self.lag.is_zero() {
            self.lag_reported = Some(now);
            self.observer.report(Report::Behind(lag));
        } else if self.lag_reported.take().is_some() {
            self.observer.report(Report::CaughtUp);
        }
    }

    fn publish(&mut self) {
        for entry in self.session.take_entries() {
            if let Event::Reading(reading) = entry.event {
                self.subscriptions.publish(reading, &entry.time);
            }
            self.observer.record(&entry);
            self.entry_count += 1;
            self.recent.push_back(entry);
            self.recent
                .drain(..self.recent.len().saturating_sub(RECENT_ENTRIES));
        }
        if let Some(departure) = self
            .session
            .departure()
            .filter(|_| !self.is_departure_reported)
        {
            self.observer
                .report(Report::LeftModel(departure.describe(self.layout)));
            self.is_departure_reported = true;
        }
        if let Some(ending) = self.session.ending().filter(|_| self.last_line.is_none()) {
            let now = self.session.now();
            let cause = ending.cause(self.layout);
            self.observer
                .report(Report::Ended(format!("at time {now}, {cause}")));
            self.announce_end();
        }
    }

    fn handle(&mut self, message: HubMessage) {
        match message {
            HubMessage::Join(client, outbox) => {
                self.has_had_client = true;
                self.subscriptions.join(client, outbox);
                if let Some(line) = self.last_line.clone() {
                    self.subscriptions.send(client, Outgoing::Notice(line));
                }
            }
            HubMessage::Ask(client, request) => self.answer(client, request),
            HubMessage::Leave(client) => self.subscriptions.leave(client),
            // A page that has gone needs no answer.
            HubMessage::Operate(operation, reply) => {
                _ = reply.send(self.operate(operation, Origin::Hand))
            }
            HubMessage::Look(page, seen, reply) => {
                if self.has_ended() {
                    self.viewers.saw_end(page);
                } else {
                    self.viewers.saw_run(page, Instant::now());
                }
                let unseen =
                    usize::try_from(self.entry_count.saturating_sub(seen)).unwrap_or(usize::MAX);
                let entries = self
                    .recent
                    .range(self.recent.len().saturating_sub(unseen)..)
                    .cloned()
                    .collect();
                _ = reply.send(View::new(
                    self.session,
                    self.status(),
                    entries,
                    self.entry_count,
                ));
            }
        }
    }

    fn answer(&mut self, client: ClientId, request: Request) {
        let now = self.session.now().clone();
        let reply = match request {
            Request::Operate(operation) => self
                .operate(operation, Origin::Program)
                .map(|()| format!("ok {now}\n")),
            Request::Poll(port) => {
                let line = |port: PortId| {
                    format!(
                        "value {} {}\n",
                        self.layout.ports[port].name,
                        self.session.value(port)
                    )
                };
                let lines =
                    port.map_or_else(|| self.layout.ports.all().ids().map(line).collect(), line);
                Ok(format!("{lines}ok {now}\n"))
            }
            Request::Subscribe(interest) => {
                return self.subscriptions.subscribe(
                    client,
                    interest,
                    self.session.value(interest.sensor),
                    &now,
                );
            }
            Request::Revoke(id) if self.subscriptions.revoke(client, id) => Ok("ok\n".to_owned()),
            Request::Revoke(id) => Err(format!("there is no subscription {}", id.0)),
            Request::Status => {
                let Status { state, speed, lag } = self.status();
                Ok(format!("ok {now} {state} {speed} {}\n", lag.as_millis()))
            }
        };
        self.subscriptions.send(
            client,
            Outgoing::Reply(reply.unwrap_or_else(|cause| format!("error {cause}\n"))),
        );
    }

    fn status(&self) -> Status {
        Status::new(self.has_ended(), &self.clock, self.lag)
    }

    fn operate(&mut self, operation: Operation, origin: Origin) -> Result<(), String> {
        if self.has_ended() {
            return Err("the run has ended".to_owned());
        }
        let (speed, is_paused) = match operation {
            Operation::Set(command) => {
                self.session.command(command, origin);
                return Ok(());
            }
            Operation::Pause => (self.clock.speed.clone(), true),
            Operation::Resume => (self.clock.speed.clone(), false),
            Operation::Speed(speed) => (speed, self.clock.is_paused),
        };
        if (&speed, is_paused) != (&self.clock.speed, self.clock.is_paused) {
            self.clock = Clock::new(Instant::now(), self.session.now().clone(), speed, is_paused);
        }
        Ok(())
    }
}
