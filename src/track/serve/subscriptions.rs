//! The connected programs, and what each wants to be told.

use std::collections::{BTreeMap, BTreeSet};

use tmcrl_base::number::Rational;
use tokio::sync::mpsc;

use super::protocol::{Interest, Mode, SubscriptionId};
use crate::layout::{Layout, Message, PortId, Value};

/// A client that leaves this many messages unread, beyond what the network holds, is dropped.
const BACKLOG: usize = 50_000;
const MAX_SUBSCRIPTIONS: usize = 25_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct ClientId(pub u64);

/// Whole lines for a client.
pub enum Outgoing {
    Reply(String),
    Notice(String),
}

pub fn outbox() -> (mpsc::Sender<Outgoing>, mpsc::Receiver<Outgoing>) {
    mpsc::channel(BACKLOG + 1)
}

struct Client {
    outbox: mpsc::Sender<Outgoing>,
    interests: BTreeMap<SubscriptionId, Interest>,
    last_id: SubscriptionId,
}

pub struct Subscriptions<'a> {
    layout: &'a Layout,
    clients: BTreeMap<ClientId, Client>,
    by_sensor: BTreeMap<PortId, BTreeSet<(ClientId, SubscriptionId)>>,
}

impl Mode {
    fn awaits(self, value: Value) -> bool {
        matches!(self, Self::Off | Self::Negative) == (value == Value::Off)
    }
}

impl<'a> Subscriptions<'a> {
    pub fn new(layout: &'a Layout) -> Self {
        Self {
            layout,
            clients: BTreeMap::new(),
            by_sensor: BTreeMap::new(),
        }
    }

    pub fn join(&mut self, id: ClientId, outbox: mpsc::Sender<Outgoing>) {
        self.clients.insert(
            id,
            Client {
                outbox,
                interests: BTreeMap::new(),
                last_id: SubscriptionId(0),
            },
        );
    }

    pub fn leave(&mut self, client: ClientId) {
        for (id, interest) in self
            .clients
            .remove(&client)
            .into_iter()
            .flat_map(|leaver| leaver.interests)
        {
            self.by_sensor
                .entry(interest.sensor)
                .or_default()
                .remove(&(client, id));
        }
    }

    /// Never waits.
    pub fn send(&mut self, client: ClientId, lines: Outgoing) {
        let Some(Client { outbox, .. }) = self.clients.get(&client) else {
            return;
        };
        let is_last = outbox.capacity() == 1;
        let farewell =
            || Outgoing::Notice(format!("error {BACKLOG} messages are unread; closing\n"));
        if outbox
            .try_send(if is_last { farewell() } else { lines })
            .is_err()
            || is_last
        {
            self.leave(client);
        }
    }

    pub fn broadcast(&mut self, line: &str) {
        for client in Vec::from_iter(self.clients.keys().copied()) {
            self.send(client, Outgoing::Notice(line.to_owned()));
        }
    }

    /// Replies, and tells at once of a state that is asked for and is already there.
    pub fn subscribe(
        &mut self,
        client: ClientId,
        interest: Interest,
        value: Value,
        now: &Rational,
    ) {
        let Some(subscriber) = self.clients.get_mut(&client) else {
            return;
        };
        if subscriber.interests.len() == MAX_SUBSCRIPTIONS {
            let reply = format!("error a client has at most {MAX_SUBSCRIPTIONS} subscriptions\n");
            return self.send(client, Outgoing::Reply(reply));
        }
        subscriber.last_id.0 += 1;
        let id = subscriber.last_id;
        subscriber.interests.insert(id, interest);
        self.by_sensor
            .entry(interest.sensor)
            .or_default()
            .insert((client, id));
        self.send(client, Outgoing::Reply(format!("ok {}\n", id.0)));
        if matches!(interest.mode, Mode::On | Mode::Off) {
            self.notify(
                client,
                id,
                Message {
                    port: interest.sensor,
                    value,
                },
                now,
            );
        }
    }

    /// Whether there was such a subscription.
    pub fn revoke(&mut self, client: ClientId, id: SubscriptionId) -> bool {
        let interest = self
            .clients
            .get_mut(&client)
            .and_then(|subscriber| subscriber.interests.remove(&id));
        interest.is_some_and(|interest| {
            self.by_sensor
                .entry(interest.sensor)
                .or_default()
                .remove(&(client, id))
        })
    }

    pub fn publish(&mut self, reading: Message, time: &Rational) {
        let subscribers = self.by_sensor.get(&reading.port).into_iter().flatten();
        for (client, id) in Vec::from_iter(subscribers.copied()) {
            self.notify(client, id, reading, time);
        }
    }

    fn notify(
        &mut self,
        client: ClientId,
        id: SubscriptionId,
        Message { port, value }: Message,
        time: &Rational,
    ) {
        let interest = self
            .clients
            .get(&client)
            .and_then(|subscriber| subscriber.interests.get(&id));
        let Some(&Interest { repeats, .. }) =
            interest.filter(|interest| interest.mode.awaits(value))
        else {
            return;
        };
        let line = format!(
            "event {} {time} {} {value}\n",
            id.0, self.layout.ports[port].name
        );
        self.send(client, Outgoing::Notice(line));
        if !repeats {
            self.revoke(client, id);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::tests::oval;

    #[test]
    fn a_client_that_does_not_read_is_dropped_and_the_others_lose_nothing() {
        let layout = oval();
        let sensor = layout.ports.sensor("s1").unwrap();
        let mut all = Subscriptions::new(&layout);
        let [mut slow, mut quick] = [0, 1].map(|id| {
            let (sender, receiver) = outbox();
            all.join(ClientId(id), sender);
            let interest = Interest {
                sensor,
                mode: Mode::Positive,
                repeats: true,
            };
            all.subscribe(ClientId(id), interest, Value::Off, &Rational::ZERO);
            receiver
        });
        assert!(matches!(quick.try_recv(), Ok(Outgoing::Reply(_))));
        for time in 0..2 * BACKLOG as i64 {
            all.publish(
                Message {
                    port: sensor,
                    value: Value::On,
                },
                &time.into(),
            );
            assert!(
                matches!(quick.try_recv(), Ok(Outgoing::Notice(line)) if line == format!("event 1 {time} s1 on\n"))
            );
        }
        let unread = Vec::from_iter(std::iter::from_fn(|| slow.try_recv().ok()));
        assert!(slow.is_closed() && unread.len() == BACKLOG + 1);
        assert!(matches!(&unread[BACKLOG], Outgoing::Notice(line) if line.starts_with("error")));
        assert_eq!(all.by_sensor[&sensor].len(), 1);
    }
}
