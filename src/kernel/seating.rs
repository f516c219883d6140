//! Which worker runs each process, and which rank each worker.

use std::ops::Range;

/// Both are dealt out in runs, since those with near numbers tend to be neighbours.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Seating {
    pub processes: usize,
    pub workers: usize,
    /// The ranks that have workers, which are the first so many.
    pub hosts: usize,
}

impl Seating {
    pub fn processes_on(&self, rank: usize) -> Range<usize> {
        let workers = self.workers_on(rank);
        self.processes_of(workers.start).start..self.processes_of(workers.end).start
    }

    pub(super) fn processes_of(&self, worker: usize) -> Range<usize> {
        run(worker, self.workers, self.processes)
    }

    pub(super) fn workers_on(&self, rank: usize) -> Range<usize> {
        run(rank, self.hosts, self.workers)
    }
}

/// What goes to one of so many hands. Any further hand gets nothing.
fn run(hand: usize, hands: usize, things: usize) -> Range<usize> {
    let first = |hand: usize| hand.min(hands) * things / hands;
    first(hand)..first(hand + 1)
}
