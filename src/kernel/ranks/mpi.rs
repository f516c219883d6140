//! The fabric of a real cluster. An error in MPI itself aborts the job, as it does by default.

#![allow(unsafe_code, reason = "the crate's safe requests cannot own their buffers")]

use std::collections::VecDeque;

use mpi::Threading;
use mpi::environment::Universe;
use mpi::request::{Request, StaticScope};
use mpi::topology::SimpleCommunicator;
use mpi::traits::{Communicator, CommunicatorCollectives, Destination, Equivalence, Source};

use super::{Fabric, Ranks};

/// Starts MPI, which a process can do once.
pub(crate) fn join() -> Result<Ranks, &'static str> {
    let (universe, threading) = mpi::initialize_with_threading(Threading::Serialized)
        .ok_or("MPI has been started already")?;
    if threading < Threading::Serialized {
        return Err("this MPI library cannot be called from several threads in turn");
    }
    let world = universe.world();
    let (rank, size) = (world.rank() as usize, world.size() as usize);
    let (sending, receiving) = Default::default();
    let fabric = Mpi { world, sending, receiving, collective: None, _universe: universe };
    Ok(Ranks::new(rank, size, Box::new(fabric)))
}

struct Mpi {
    world: SimpleCommunicator,
    sending: VecDeque<Transfer<u8>>,
    /// With their senders. They are passed on in the order in which they were matched.
    receiving: VecDeque<(usize, Transfer<u8>)>,
    collective: Option<Transfer<u64>>,
    /// Dropping it ends MPI, so it comes last.
    _universe: Universe,
}

// SAFETY: MPI's handles may be used by any thread at the level that `join` has checked, so long as
// the calls come one at a time, which `&mut self` sees to.
unsafe impl Send for Mpi {}

/// A request together with its buffer.
struct Transfer<T: 'static> {
    request: Option<Request<'static, [T]>>,
    buffer: Vec<T>,
}

impl<T: Equivalence> Transfer<T> {
    /// `begin` must lend the buffer to the request and to nothing else.
    fn new(
        mut buffer: Vec<T>,
        begin: impl FnOnce(&'static mut [T]) -> Request<'static, [T]>,
    ) -> Self {
        // SAFETY: the items stay where they are when the vector moves. Until the request has ended,
        // nothing else reads them, and `drop` does not free them.
        let lent = unsafe { std::slice::from_raw_parts_mut(buffer.as_mut_ptr(), buffer.len()) };
        Self { request: Some(begin(lent)), buffer }
    }

    /// The buffer, if the request has ended.
    fn end(&mut self) -> Option<Vec<T>> {
        self.request = self.request.take().and_then(|request| request.test().err());
        self.request.is_none().then(|| std::mem::take(&mut self.buffer))
    }
}

impl<T> Drop for Transfer<T> {
    fn drop(&mut self) {
        self.request.take().into_iter().for_each(Request::wait_without_status);
    }
}

impl Fabric for Mpi {
    fn send(&mut self, to: usize, bytes: Vec<u8>) {
        let receiver = self.world.process_at_rank(to as i32);
        let begin = |bytes: &'static mut [u8]| receiver.immediate_send(StaticScope, &*bytes);
        self.sending.push_back(Transfer::new(bytes, begin));
    }

    fn receive(&mut self) -> Option<(usize, Vec<u8>)> {
        while self.sending.front_mut().and_then(Transfer::end).is_some() {
            self.sending.pop_front();
        }
        if let Some((message, status)) = self.world.any_process().immediate_matched_probe() {
            let bytes = vec![0; status.count(u8::equivalent_datatype()) as usize];
            let begin = |bytes| message.immediate_matched_receive_into(StaticScope, bytes);
            self.receiving.push_back((status.source_rank() as usize, Transfer::new(bytes, begin)));
        }
        let bytes = self.receiving.front_mut()?.1.end()?;
        self.receiving.pop_front().map(|(from, _)| (from, bytes))
    }

    fn begin_all_to_all(&mut self, mut numbers: Vec<u64>) {
        let size = numbers.len();
        numbers.resize(2 * size, 0);
        self.collective = Some(Transfer::new(numbers, |both| {
            let (given, taken) = both.split_at_mut(size);
            self.world.immediate_all_to_all_into(StaticScope, &*given, taken)
        }));
    }

    fn end_all_to_all(&mut self) -> Option<Vec<u64>> {
        let mut both = self.collective.as_mut()?.end()?;
        self.collective = None;
        Some(both.split_off(both.len() / 2))
    }

    fn abort(&mut self) {
        self.world.abort(1)
    }
}
