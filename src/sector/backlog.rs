//! Predictions that have been begun and not finished.
//!
//! A contact time is a long chain of dependent arithmetic, and one prediction has too few of them to
//! fill a vector. So a prediction only sieves its neighbours at once. If that shows that nothing of
//! it is due before the backlog's deadline, its exact tests wait, to be done with those of a few
//! dozen others in full vectors and with their cache misses overlapping.

use super::roster::Ticket;
use crate::kernel::Key;

/// The backlog is full at this many predictions, or eight times as many pairs.
/// It then still fits in the first-level cache.
const CAPACITY: usize = 64;

#[derive(Clone, Copy)]
pub(super) struct Prediction {
    pub ticket: Ticket,
    /// Nothing that it predicts comes earlier.
    pub floor: Key,
    /// The time of the body's crossing or event of its own.
    pub own_time: f64,
}

pub(super) struct Backlog {
    /// It must be finished before any event from this time on runs. It is infinite when empty.
    pub deadline: f64,
    /// The latest time that the sector had reached before a message or an undo. The grace of what
    /// those predict runs from there, or it would be over at once. No crossing is made early until the
    /// clock has passed it.
    pub front: f64,
    /// In the order of the pair tests' shortlist.
    pub predictions: Vec<Prediction>,
}

impl Backlog {
    pub fn new() -> Self {
        Self { deadline: f64::INFINITY, front: 0.0, predictions: Vec::with_capacity(CAPACITY) }
    }

    #[inline(always)]
    pub fn is_full(&self, pairs: usize) -> bool {
        (self.predictions.len() >= CAPACITY) | (pairs >= 8 * CAPACITY)
    }

    /// The sector's clock may be about to go back from `time`.
    #[inline(always)]
    pub fn reached(&mut self, time: f64) {
        self.front = self.front.max(time);
    }

    /// Adds a prediction that may wait for `grace`. Given a span of time, `sieve` tells whether one
    /// of its contacts may fall in it.
    #[inline(always)]
    pub fn add(
        &mut self,
        prediction: Prediction,
        grace: f64,
        sieve: impl FnOnce((f64, f64)) -> bool,
    ) {
        let now = prediction.floor.time();
        let latest = if now > self.front { now } else { self.front } + grace;
        let deadline = if latest < self.deadline { latest } else { self.deadline };
        self.predictions.push(prediction);
        let urgent = sieve((now, if deadline > now { deadline } else { now }));
        self.deadline = if urgent | (prediction.own_time < deadline) { 0.0 } else { deadline };
    }
}
