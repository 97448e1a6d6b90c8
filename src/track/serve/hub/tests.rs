//! Damaged requests, from the bytes of a connection to the hub, with no socket and no wall clock.

use std::collections::BTreeSet;
use std::io;
use std::pin::{Pin, pin};
use std::sync::Arc;
use std::task::{Context, Poll, Waker};

use tmcrl_base::number::Rational;
use tmcrl_base::source::{Diagnostic, FileId};
use tmcrl_dice::{Dice, for_random_cases};
use tokio::io::{AsyncRead, ReadBuf};
use tokio::sync::{mpsc, oneshot};

use super::{Hub, HubMessage, Observer, Pace, Report};
use crate::serve::Server;
use crate::serve::filter::{LineFilter, Response};
use crate::serve::lines::{LONGEST_LINE, Line, Lines};
use crate::serve::protocol::Request;
use crate::serve::subscriptions::{ClientId, Outgoing, outbox};
use crate::serve::viewers::PageId;
use crate::{Entry, Layout, Session, read};

const CLIENT: ClientId = ClientId(0);
const SPEEDS: [&str; 6] = ["1", "7/3", "25", "1e-70", "1e70", "(2 + ln(1)) * 3"];
/// With `|` between them.
const SCRAPS: &str = " |\t|\r|\n|\0|\u{1b}|\u{feff}|\u{a0}|\u{85}|\u{2028}|é|İ|🚂|-|+|/|*|.|e|(|)|0|/0|ln(|ln(0)|1e999|\
                      18446744073709551616| on| once|set |GET /|Host:";

/// The yard with faults, and with names that hold blanks and words of the protocol.
fn layout() -> Layout {
    let yard = include_str!("../../../../specs/yard.toml");
    let yard = yard
        .replace("\nbeam =", "\n\"beam on\" =")
        .replace("\nhome =", "\n\"hôme  2\" =");
    let faults =
        "[faults]\nmissed = 0.1\nspurious = 0.1\nstuck = 0.1\nlost = 0.1\nlate = 0.1\ndelay = 0.7";
    read(&format!("{yard}\n{faults}"), FileId::default()).unwrap()
}

fn request(dice: &mut Dice, layout: &Layout) -> String {
    let port = dice.pick(&Vec::from_iter(layout.ports.all().values()));
    match dice.below(12) {
        0 => dice.pick(&["poll", "pause", "resume", "status"]).to_owned(),
        1 => format!("poll {}", port.name),
        2 => format!("speed {}", dice.pick(&SPEEDS)),
        3 => format!("revoke {}", dice.below(4)),
        _ if port.is_sensor() => {
            let mode = dice.pick(&["on", "off", "positive", "negative"]);
            format!(
                "subscribe {} {mode} {}",
                port.name,
                dice.pick(&["once", "repeat"])
            )
        }
        _ => format!("set {} {}", port.name, dice.pick(&port.values())),
    }
}

fn damage(dice: &mut Dice, line: &mut Vec<u8>) {
    let start = if dice.one_in(3) {
        line.len()
    } else {
        dice.below(line.len() + 1)
    };
    let end = start + dice.below(line.len() - start + 1);
    let scrap = dice.pick(&Vec::from_iter(SCRAPS.split('|'))).as_bytes();
    let (end, new) = match dice.below(12) {
        0 => (end, Vec::new()),
        1 => (start, vec![dice.below(256) as u8]),
        2 => (start, line[start..end].to_vec()),
        3 => (start, scrap.repeat(dice.pick(&[30, 90, 3000]))),
        4 => (
            start,
            vec![b' '; (LONGEST_LINE + dice.below(2)).saturating_sub(line.len())],
        ),
        5 | 6 => (end, scrap.to_vec()),
        _ => (start, scrap.to_vec()),
    };
    line.splice(start..end, new);
}

fn conversation(dice: &mut Dice, layout: &Layout) -> Vec<u8> {
    let mut bytes = Vec::new();
    for _ in 0..60 {
        let request = request(dice, layout);
        assert!(Request::parse(&request, layout).is_ok(), "{request}");
        let mut line = if dice.one_in(200) {
            dice.pick(&["quit", "token t"]).into()
        } else {
            request.into_bytes()
        };
        (0..dice.pick(&[0, 0, 1, 1, 3])).for_each(|_| damage(dice, &mut line));
        // The page's requests are not screened.
        if let Err(error) = Request::parse(&String::from_utf8_lossy(&line), layout) {
            assert!(
                error.sentence().len() < LONGEST_LINE,
                "{}",
                error.sentence()
            );
        }
        bytes.extend(line.into_iter().chain(*b"\n"));
    }
    bytes.truncate(bytes.len() - dice.below(3));
    bytes
}

/// Gives its bytes in pieces, and often has none yet.
struct Peer<'a>(&'a [u8], &'a mut Dice);

impl AsyncRead for Peer<'_> {
    fn poll_read(
        self: Pin<&mut Self>,
        _: &mut Context<'_>,
        buffer: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        let Self(bytes, dice) = self.get_mut();
        if dice.one_in(3) {
            return Poll::Pending;
        }
        let most = dice
            .pick(&[1, 5, 700, 9000])
            .min(buffer.remaining())
            .min(bytes.len());
        buffer.put_slice(bytes.split_off(..most).unwrap());
        Poll::Ready(Ok(()))
    }
}

/// Each read that has to wait is dropped, as when a notice comes first.
fn lines(dice: &mut Dice, bytes: &[u8]) -> Vec<Line> {
    let mut reader = Lines::new(Peer(bytes, dice));
    let mut found = Vec::new();
    loop {
        match pin!(reader.next())
            .poll(&mut Context::from_waker(Waker::noop()))
            .map(Result::unwrap)
        {
            Poll::Ready(Some(line)) => found.push(line),
            Poll::Ready(None) => break,
            Poll::Pending => {}
        }
    }
    let sent = Vec::from_iter(bytes.split_inclusive(|byte| *byte == b'\n'));
    assert_eq!(found.len(), sent.len());
    for (found, sent) in found.iter().zip(sent) {
        let whole = sent.strip_suffix(b"\n");
        let is_short = whole.unwrap_or(sent).len() <= LONGEST_LINE;
        match found {
            Line::Whole(received) => assert!(is_short && whole == Some(received.as_slice())),
            Line::TooLong(start) => assert!(!is_short && sent.starts_with(start)),
            Line::Unfinished => assert!(is_short && whole.is_none()),
        }
    }
    found
}

struct Bystander;

impl Observer for Bystander {
    fn record(&mut self, _: &Entry) {}

    fn report(&mut self, _: Report) {}

    fn may_go_on(&self, _: &Session<'_>) -> Result<bool, Diagnostic> {
        Ok(true)
    }
}

/// The first words of the lines, which must be whole and fit to print.
fn first_words(text: &str) -> Vec<String> {
    assert!(
        text.ends_with('\n') && !text.contains(|c: char| c.is_control() && !"\n\t".contains(c)),
        "{text:?}"
    );
    text.lines()
        .map(|line| line.split(' ').next().unwrap().to_owned())
        .collect()
}

/// Runs on for a second of the wall clock, or for as many instants as one slice might hold.
fn go_on(hub: &mut Hub<'_, '_>) {
    let horizon = hub.session.now() + &hub.clock.speed;
    for _ in 0..10 {
        hub.session.step(&horizon);
        hub.publish();
    }
    assert!(!hub.clock.is_paused || hub.next_moment().is_none());
}

/// The replies among what the client was sent. The kinds of notices are added to `seen`.
fn replies(inbox: &mut mpsc::Receiver<Outgoing>, seen: &mut BTreeSet<String>) -> Vec<String> {
    let mut replies = Vec::new();
    while let Ok(outgoing) = inbox.try_recv() {
        match outgoing {
            Outgoing::Reply(text) => replies.push(text),
            Outgoing::Notice(text) => seen.extend(first_words(&text)),
        }
    }
    replies
}

#[test]
fn every_line_gets_one_reply_however_it_is_damaged() {
    let layout = Arc::new(layout());
    let mut seen = BTreeSet::new();
    let post = std::sync::mpsc::channel().0;
    let server = Arc::new(Server {
        name: String::new(),
        run: String::new(),
        layout: layout.clone(),
        token: None,
        hub: post,
    });
    for_random_cases(60, |dice| {
        let mut session = Session::start(&layout, None, dice.below(1000) as u64);
        let mut bystander = Bystander;
        let pace = Pace {
            speed: Rational::ONE,
            is_paused: false,
            until: None,
        };
        let mut hub = Hub::new(&mut session, pace, &mut bystander);
        let mut filter = LineFilter::new(server.clone());
        let (sender, mut inbox) = outbox();
        hub.handle(HubMessage::Join(CLIENT, sender));
        let bytes = conversation(dice, &layout);
        for line in lines(dice, &bytes) {
            let (mut answer, is_last) = match filter.respond(&line) {
                Response::Forward(request) => {
                    hub.handle(HubMessage::Ask(CLIENT, request));
                    (Vec::new(), false)
                }
                Response::Reply(reply) => (vec![reply], false),
                Response::Close(farewell) => (vec![farewell.to_owned()], true),
            };
            go_on(&mut hub);
            answer.extend(replies(&mut inbox, &mut seen));
            let [reply] = answer.as_slice() else {
                panic!("{answer:?} for {line:?}")
            };
            let words = first_words(reply);
            let rest = Vec::from_iter(words.iter().skip_while(|word| *word == "value"));
            assert!(
                rest == ["ok"] || words == ["error"],
                "{reply:?} for {line:?}"
            );
            seen.extend(words);
            if is_last {
                break;
            }
        }
        let (reply, mut view) = oneshot::channel();
        hub.handle(HubMessage::Look(
            PageId::default(),
            dice.pick(&[0, 5, u64::MAX]),
            reply,
        ));
        assert!(view.try_recv().unwrap().json(&layout)["time"].is_number());
    });
    assert_eq!(
        Vec::from_iter(seen),
        ["end", "error", "event", "ok", "value"]
    );
}
