//! The timely dataflow (Murray and others 2013) that carries letters between the processes. Each
//! exchange is an epoch, and timely's progress tracking says when all of its letters have arrived.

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

use super::link::Link;
use super::pulse::Pulse;

/// Between looks at whether the run has ended.
const NAP: Duration = Duration::from_millis(20);

#[derive(Clone, Serialize, Deserialize)]
pub struct Letter {
    pub from: usize,
    to: usize,
    epoch: u64,
    pub content: ByteBuf,
}

/// One letter for each process, and where those that arrive are to go.
pub type Request = (Vec<Vec<u8>>, Sender<Vec<Letter>>);

/// Serves requests until the run ends. Once there can be no more, it lets the others' epochs
/// close without a letter from here, so that none waits for one in vain.
pub fn serve(
    links: Vec<Option<Link>>,
    pulse: &Pulse,
    requests: Receiver<Request>,
) -> io::Result<()> {
    let index = pulse.hosts.index;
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
        let letters = input.to_stream(scope).container::<Vec<Letter>>();
        let inbox = inbox.clone();
        letters
            .exchange(|own| own.to as u64)
            .map(move |own| inbox.borrow_mut().push(own))
            .probe_with(&probe);
    });
    for (epoch, (contents, reply)) in (0..).zip(requests) {
        for (to, content) in contents
            .into_iter()
            .enumerate()
            .filter(|(to, _)| *to != index)
        {
            input.send(Letter {
                from: index,
                to,
                epoch,
                content: ByteBuf::from(content),
            });
        }
        input.advance_to(epoch + 1);
        worker.step_or_park_while(Some(NAP), || {
            probe.less_equal(&epoch) && pulse.failure().is_none()
        });
        let mut letters =
            Vec::from_iter(inbox.borrow_mut().extract_if(.., |own| own.epoch == epoch));
        letters.sort_by_key(|own| own.from);
        _ = reply.send(letters);
    }
    drop(input);
    worker.step_or_park_while(Some(NAP), || pulse.failure().is_none());
    Ok(())
}
