//! A connection as timely sees it. Timely panics when one breaks, so this one never does: it passes
//! on only whole messages, and reports a break elsewhere while it feigns an orderly end.

use std::io::{self, BufReader, Cursor, Read, Write};
use std::net::{Shutdown, TcpStream};
use std::sync::Arc;
use std::time::{Duration, Instant};

use timely::communication::allocator::zero_copy::stream::Stream;
use timely::communication::networking::MessageHeader;

use super::Cause;
use super::heartbeat::Heartbeat;

/// A process that cuts this connection on purpose says why on another, which is given this long.
const GRACE: Duration = Duration::from_secs(1);

/// The message with which timely ends a connection.
const END: MessageHeader = MessageHeader {
    channel: 0,
    source: 0,
    target_lower: 0,
    target_upper: 0,
    length: 0,
    seqno: 0,
};

pub struct Link {
    stream: BufReader<TcpStream>,
    process: usize,
    heartbeat: Arc<Heartbeat>,
    message: Cursor<Vec<u8>>,
    has_ended: bool,
}

impl Link {
    pub fn new(stream: TcpStream, process: usize, heartbeat: Arc<Heartbeat>) -> Self {
        Self {
            stream: BufReader::new(stream),
            process,
            heartbeat,
            message: Cursor::default(),
            has_ended: false,
        }
    }

    /// `None` at the end, however that came about.
    fn receive(&mut self) -> Option<()> {
        let message = self.message.get_mut();
        let head = END.required_bytes();
        message.resize(head, 0);
        self.stream.read_exact(message).ok()?;
        // Timely reads a header only with its message. The length is the last number but one.
        let length = u64::from_be_bytes(*message[..head - size_of::<u64>()].last_chunk()?);
        let read = (&mut self.stream).take(length).read_to_end(message).ok()?;
        (length > 0 && read as u64 == length && MessageHeader::try_read(message).is_some())
            .then_some(())
    }

    fn report_end(&self) {
        let start = Instant::now();
        while self.heartbeat.failure().is_none() && start.elapsed() < GRACE {
            std::thread::sleep(GRACE / 1000);
        }
        self.heartbeat
            .end(self.heartbeat.hosts.failure(self.process, Cause::Lost));
    }
}

impl Read for Link {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.message.position() == self.message.get_ref().len() as u64 && !self.has_ended {
            self.message.set_position(0);
            if self.receive().is_none() {
                self.has_ended = true;
                self.report_end();
                self.message.get_mut().clear();
                END.write_to(self.message.get_mut())?;
            }
        }
        self.message.read(buffer)
    }
}

impl Write for Link {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        // The reading end then finds out too.
        if self.stream.get_mut().write_all(bytes).is_err() {
            _ = self.stream.get_ref().shutdown(Shutdown::Both);
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Stream for Link {
    fn try_clone(&self) -> io::Result<Self> {
        Ok(Self::new(
            self.stream.get_ref().try_clone()?,
            self.process,
            self.heartbeat.clone(),
        ))
    }

    /// It always blocks.
    fn set_nonblocking(&self, _: bool) -> io::Result<()> {
        Ok(())
    }

    /// That is left to the heartbeat.
    fn shutdown(&self, _: Shutdown) -> io::Result<()> {
        Ok(())
    }
}
