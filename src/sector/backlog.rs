//! Predictions that have been begun and not finished.
//!
//! A contact time is a long chain of dependent arithmetic, and one prediction has too few of them to
//! fill a vector. So a prediction only sieves its neighbours at once. If that shows that nothing of
//! it is due before the backlog's deadline, its exact tests wait, to be done with those of a few
//! dozen others in full vectors and with their cache misses overlapping.

use super::roster::{Slot, Ticket};
use crate::kernel::Key;
use crate::kernel::memory::prefetch;
use crate::space::{Line, PADDING, PairTests, Sieved, Sketch};

/// The backlog is full at this many predictions, or four times as many pairs. It then still fits in
/// the first-level cache.
const CAPACITY: usize = 64;

#[derive(Clone, Copy)]
pub(super) struct Prediction {
    pub ticket: Ticket,
    /// Nothing that it predicts comes earlier.
    pub floor: Key,
    /// The time of the body's crossing or event of its own.
    pub own_time: f64,
    /// The first contact that was found, or infinity and the body's own slot.
    pub contact_time: f64,
    pub partner: Slot,
    /// The second contact's time.
    pub runner_up: f64,
}

#[derive(Default)]
pub(super) struct Backlog {
    /// It must be finished before any event from this time on runs. It is infinite when empty.
    pub deadline: f64,
    pub predictions: Vec<Prediction>,
    pairs: usize,
    /// For each pair: its prediction's index and floor time, its two slots, and its contact time.
    owners: Vec<u8>,
    when: Vec<f64>,
    slots: [Vec<Slot>; 2],
    times: Vec<f64>,
}

impl Backlog {
    pub fn new() -> Self {
        Self { deadline: f64::INFINITY, ..Self::default() }
    }

    #[inline(always)]
    pub fn is_full(&self) -> bool {
        (self.predictions.len() >= CAPACITY) | (self.pairs >= 4 * CAPACITY)
    }

    /// Begins a prediction against padded `neighbours`. If it is the first, it may wait for `grace`.
    #[inline(always)]
    pub fn add<const D: usize>(
        &mut self,
        (ticket, floor, own_time): (Ticket, Key, f64),
        grace: f64,
        (tests, sketches, neighbours): (&PairTests<D>, &[Sketch], &[Slot]),
    ) {
        let room = self.pairs + neighbours.len();
        if self.owners.len() < room {
            self.grow(room);
        }
        let now = floor.time();
        let deadline = if now + grace < self.deadline { now + grace } else { self.deadline };
        let span = [now, if deadline > now { deadline } else { now }];
        let Sieved { kept, urgent } =
            tests.sieve(sketches, neighbours, span, &mut self.slots[1][self.pairs..]);
        self.deadline = if urgent | (own_time < deadline) { 0.0 } else { deadline };

        let (owner, owners) = (self.predictions.len() as u8, &mut self.owners[self.pairs..]);
        owners[..PADDING].fill(owner);
        if kept as usize > PADDING {
            owners[..kept as usize].fill(owner);
        }
        self.pairs += kept as usize;
        let (contact_time, runner_up) = (f64::INFINITY, f64::INFINITY);
        self.predictions.push(Prediction {
            ticket,
            floor,
            own_time,
            contact_time,
            partner: ticket.slot,
            runner_up,
        });
    }

    /// Finds each prediction's first contact, from the flights as they are now. A partner that has
    /// changed since gives a time that means nothing, but its ticket is then seen to be stale.
    #[inline(always)]
    pub fn find_contacts<const D: usize>(&mut self, tests: &PairTests<D>, lines: &[Line]) {
        let pairs = std::mem::take(&mut self.pairs);
        self.deadline = f64::INFINITY;
        if pairs == 0 {
            return;
        }
        let padded = pairs + PADDING;
        let [mine, theirs] = &mut self.slots;
        let (mine, theirs) = (&mut mine[..padded], &mut theirs[..padded]);
        let (when, times) = (&mut self.when[..padded], &mut self.times[..padded]);
        for (pair, &owner) in self.owners[..pairs].iter().enumerate() {
            let prediction = &self.predictions[usize::from(owner)];
            (mine[pair], when[pair]) = (prediction.ticket.slot, prediction.floor.time());
            prefetch(lines, theirs[pair] as usize);
        }
        mine[pairs..].fill(0);
        theirs[pairs..].fill(0);
        tests.contact_times(lines, [mine, theirs], when, times);

        for (pair, &owner) in self.owners[..pairs].iter().enumerate() {
            let (found, time) = (&mut self.predictions[usize::from(owner)], times[pair]);
            let best = found.contact_time;
            found.partner =
                std::hint::select_unpredictable(time < best, theirs[pair], found.partner);
            found.contact_time = if time < best { time } else { best };
            let later = if time > best { time } else { best };
            found.runner_up = if later < found.runner_up { later } else { found.runner_up };
        }
    }

    #[cold]
    fn grow(&mut self, room: usize) {
        self.owners.resize(room, 0);
        self.when.resize(room, 0.0);
        self.slots.iter_mut().for_each(|slots| slots.resize(room, 0));
        self.times.resize(room, 0.0);
    }
}
