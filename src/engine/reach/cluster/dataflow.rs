//! The timely dataflow (Murray and others 2013) that carries messages between the processes. Each
//! exchange is an epoch, and timely's progress tracking says when all of its messages have arrived.

use std::cell::RefCell;
use std::io;
use std::rc::Rc;
use std::sync::mpsc::{Receiver, Sender};
use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};
use serde_bytes::ByteBuf;
use timely::WorkerConfig;
use timely::communication::allocator::ProcessBuilder;
use timely::communication::allocator::zero_copy::initialize::initialize_networking_from_sockets;
use timely::communication::{Allocator, Hooks};
use timely::dataflow::operators::vec::Map;
use timely::dataflow::operators::{Exchange, Probe};
use timely::dataflow::{InputHandle, ProbeHandle};
use timely::worker::Worker;

use super::heartbeat::Heartbeat;
use super::link::Link;

/// Between looks at whether the run has ended.
const POLL_INTERVAL: Duration = Duration::from_millis(20);

#[derive(Clone, Serialize, Deserialize)]
pub struct Message {
    pub from: usize,
    to: usize,
    epoch: u64,
    pub content: ByteBuf,
}

/// One message for each process, and where those that arrive are to go.
pub type Request = (Vec<Vec<u8>>, Sender<Vec<Message>>);

/// Serves requests until the run ends. Once there can be no more, it lets the others' epochs
/// close without a message from here, so that none waits for one in vain.
pub fn serve(
    links: Vec<Option<Link>>,
    heartbeat: &Heartbeat,
    requests: Receiver<Request>,
) -> io::Result<()> {
    let index = heartbeat.hosts.index;
    let hooks = Hooks::default();
    let local = ProcessBuilder::new_typed_vector(1, hooks.refill.clone(), None);
    let (mut builders, _network) =
        initialize_networking_from_sockets(local, links, index, 1, hooks)?;
    // A worker without a clock never parks.
    let allocator = Allocator::Tcp(builders.remove(0).build());
    let clock = Some(Instant::now());
    let mut worker = Worker::new(WorkerConfig::default(), allocator, clock);
    let mut input = InputHandle::new();
    let probe = ProbeHandle::new();
    let inbox = Rc::new(RefCell::new(Vec::new()));
    worker.dataflow::<u64, _, _>(|scope| {
        let messages = input.to_stream(scope).container::<Vec<Message>>();
        let inbox = inbox.clone();
        messages
            .exchange(|message| message.to as u64)
            .map(move |message| inbox.borrow_mut().push(message))
            .probe_with(&probe);
    });
    for (epoch, (contents, reply)) in (0..).zip(requests) {
        for (to, content) in contents
            .into_iter()
            .enumerate()
            .filter(|(to, _)| *to != index)
        {
            input.send(Message {
                from: index,
                to,
                epoch,
                content: ByteBuf::from(content),
            });
        }
        input.advance_to(epoch + 1);
        worker.step_or_park_while(Some(POLL_INTERVAL), || {
            probe.less_equal(&epoch) && heartbeat.failure().is_none()
        });
        let mut messages = Vec::from_iter(
            inbox
                .borrow_mut()
                .extract_if(.., |message| message.epoch == epoch),
        );
        messages.sort_by_key(|message| message.from);
        _ = reply.send(messages);
    }
    drop(input);
    worker.step_or_park_while(Some(POLL_INTERVAL), || heartbeat.failure().is_none());
    Ok(())
}
