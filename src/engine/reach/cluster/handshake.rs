//! Connecting every process to every other, and making sure that they have the same work.

use std::hash::BuildHasher;
use std::io::{ErrorKind, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use bytemuck::{cast, cast_slice};
use rustc_hash::FxBuildHasher;

use super::{Cause, Failure, Hosts};

const BETWEEN_TRIES: Duration = Duration::from_millis(10);
const ONE_TRY: Duration = Duration::from_secs(1);
const MAGIC: u64 = u64::from_ne_bytes(*b"tmcrl\0\0\0");

/// The two connections to another process: for the dataflow, and for signs of life.
pub type Connections = [TcpStream; 2];

/// What each end of a connection says first.
#[derive(Clone, Copy)]
struct Greeting {
    version: u64,
    size: u64,
    index: u64,
    /// Which of the `Connections` this is.
    channel: u64,
    work: u64,
}

const GREETING_BYTES: usize = 6 * size_of::<u64>();

/// A connection whose other end has yet to say who it is.
struct Caller {
    stream: TcpStream,
    heard: Vec<u8>,
}

impl Caller {
    fn new(stream: TcpStream) -> Option<Self> {
        stream
            .set_nodelay(true)
            .and_then(|()| stream.set_nonblocking(true))
            .ok()?;
        Some(Self {
            stream,
            heard: Vec::new(),
        })
    }

    fn greet(
        &mut self,
        Greeting {
            version,
            size,
            index,
            channel,
            work,
        }: Greeting,
    ) -> Option<()> {
        self.stream
            .write_all(cast_slice(&[MAGIC, version, size, index, channel, work]))
            .ok()
    }

    fn listen(&mut self) -> Heard {
        let missing = (GREETING_BYTES - self.heard.len()) as u64;
        let outcome = (&self.stream).take(missing).read_to_end(&mut self.heard);
        if outcome.is_err_and(|error| error.kind() == ErrorKind::WouldBlock) {
            return Heard::NotYet;
        }
        let Ok(bytes) = <[u8; GREETING_BYTES]>::try_from(&*self.heard) else {
            return Heard::Stranger;
        };
        let [magic, version, size, index, channel, work] = cast(bytes);
        if magic != MAGIC || channel >= 2 {
            return Heard::Stranger;
        }
        Heard::Greeting(Greeting {
            version,
            size,
            index,
            channel,
            work,
        })
    }
}

enum Heard {
    Greeting(Greeting),
    NotYet,
    /// It is not one of ours, or has hung up.
    Stranger,
}

struct Handshake<'a> {
    hosts: &'a Hosts,
    greeting: Greeting,
    connections: Vec<[Option<TcpStream>; 2]>,
    /// The first process that does not belong. The handshake goes on, so that all come to know.
    mismatch: Option<Failure>,
}

/// Each process calls those before it, and is called by those after it. The result has `None` in
/// the place of this one. Whoever else calls is ignored.
pub fn connect(
    hosts: &Hosts,
    work: u64,
    wait: Duration,
    interrupt: Option<&AtomicBool>,
) -> Result<Vec<Option<Connections>>, Failure> {
    let start = Instant::now();
    let index = hosts.index;
    let size = hosts.all.len();
    let listener = TcpListener::bind(hosts.all[index].address)
        .and_then(|listener| listener.set_nonblocking(true).map(|()| listener));
    let listener =
        listener.map_err(|cause| hosts.failure(index, Cause::CannotListen(cause.to_string())))?;
    let version = FxBuildHasher.hash_one((
        env!("CARGO_PKG_VERSION"),
        usize::BITS,
        cfg!(target_endian = "big"),
    ));
    let greeting = Greeting {
        version,
        size: size as u64,
        index: index as u64,
        channel: 0,
        work,
    };
    let mut handshake = Handshake {
        hosts,
        greeting,
        connections: (0..size).map(|_| [None, None]).collect(),
        mismatch: None,
    };
    let mut incoming = Vec::new();
    let mut outgoing = Vec::from_iter((0..2 * index).map(|_| None));
    while let Some(missing) = handshake.missing() {
        if interrupt.is_some_and(|flag| flag.load(Ordering::Relaxed)) {
            return Err(hosts.failure(missing, Cause::Unawaited));
        } else if start.elapsed() > wait {
            let absent = || hosts.failure(missing, Cause::Absent(wait.as_millis() as u64));
            return Err(handshake.mismatch.unwrap_or_else(absent));
        }
        incoming.extend(
            std::iter::from_fn(|| listener.accept().ok())
                .filter_map(|(stream, _)| Caller::new(stream)),
        );
        incoming = incoming
            .into_iter()
            .filter_map(|caller| handshake.answer(caller))
            .collect();
        // An unreachable host takes a whole try, so those after it wait until it has answered.
        for (number, caller) in outgoing
            .iter_mut()
            .enumerate()
            .filter(|(number, _)| number / 2 <= missing)
        {
            *caller = handshake.call(number / 2, number % 2, caller.take());
        }
        if let Some(mismatch) = handshake
            .mismatch
            .take_if(|failure| failure.cause != Cause::OtherWork)
        {
            return Err(mismatch);
        }
        std::thread::sleep(BETWEEN_TRIES);
    }
    let connections = handshake
        .connections
        .into_iter()
        .map(|[flow, heartbeat]| Some([flow?, heartbeat?]));
    handshake
        .mismatch
        .map_or_else(|| Ok(connections.collect()), Err)
}

impl Handshake<'_> {
    fn missing(&self) -> Option<usize> {
        (0..self.connections.len()).find(|&process| {
            process != self.hosts.index && self.connections[process].iter().any(Option::is_none)
        })
    }

    /// Returns the caller while it is still to be heard.
    fn answer(&mut self, mut caller: Caller) -> Option<Caller> {
        let greeting = match caller.listen() {
            Heard::Greeting(greeting) => greeting,
            Heard::NotYet => return Some(caller),
            Heard::Stranger => return None,
        };
        caller.greet(Greeting {
            channel: greeting.channel,
            ..self.greeting
        })?;
        if (self.greeting.index + 1..self.greeting.size).contains(&greeting.index) {
            self.admit(greeting.index as usize, greeting, caller.stream);
        }
        None
    }

    /// Begins or continues a call, and returns it while it is not answered.
    fn call(&mut self, process: usize, channel: usize, caller: Option<Caller>) -> Option<Caller> {
        let Some(mut caller) = caller else {
            if self.connections[process][channel].is_some() {
                return None;
            }
            let mut caller = Caller::new(
                TcpStream::connect_timeout(&self.hosts.all[process].address, ONE_TRY).ok()?,
            )?;
            // A call to a free port of this machine can reach itself.
            if caller.stream.local_addr().ok()? == caller.stream.peer_addr().ok()? {
                return None;
            }
            return caller
                .greet(Greeting {
                    channel: channel as u64,
                    ..self.greeting
                })
                .map(|()| caller);
        };
        let greeting = match caller.listen() {
            Heard::Greeting(greeting) => greeting,
            Heard::NotYet => return Some(caller),
            Heard::Stranger => return None,
        };
        self.admit(process, greeting, caller.stream);
        None
    }

    fn admit(&mut self, process: usize, greeting: Greeting, stream: TcpStream) {
        let cause = match greeting {
            Greeting { version, .. } if version != self.greeting.version => {
                Some(Cause::OtherVersion)
            }
            Greeting { size, index, .. }
                if size != self.greeting.size || index != process as u64 =>
            {
                Some(Cause::OtherHosts)
            }
            Greeting { work, .. } => (work != self.greeting.work).then_some(Cause::OtherWork),
        };
        self.mismatch = self
            .mismatch
            .take()
            .or(cause.map(|cause| self.hosts.failure(process, cause)));
        self.connections[process][greeting.channel as usize] =
            stream.set_nonblocking(false).ok().map(|()| stream);
    }
}
