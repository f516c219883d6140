//! Threads that swap their workers, so that cores of unequal speed all stay busy.
//!
//! Shares of the work are equal, but cores seldom are: one may be of a slower kind, or have a busy
//! sibling, or another guest on it. The worker on the faster core then uses up its lead and waits.
//! If the two threads swap, the laggard catches up and takes the lead in turn, and nobody waits
//! meanwhile. That costs both their caches, so it pays only with a long lead.

use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use crossbeam_utils::CachePadded;

use super::lock::lock;
use crate::sync::Mutex;

/// A lead of fewer events is used up again before it has paid for the swap.
pub(super) const LEAST_LEAD: f64 = 2000.0;
/// The waiting that brings on a swap: a few times what one costs.
const WAITING: Duration = Duration::from_micros(300);
/// An offer stands for a few of the other's turns.
const OFFER: Duration = Duration::from_micros(300);

/// Where each worker's thread may be offered another `T` for its own.
pub(super) struct Swaps<T>(Vec<CachePadded<Desk<T>>>);

struct Desk<T> {
    /// What is offered, and then what is given for it.
    item: Mutex<Option<T>>,
    /// Whether an offer awaits its answer. Written only under the lock.
    is_open: AtomicBool,
}

impl<T> Swaps<T> {
    pub fn new(workers: usize) -> Self {
        let desk = |_| Desk { item: Mutex::new(None), is_open: AtomicBool::new(false) };
        Self((0..workers).map(desk).map(CachePadded::new).collect())
    }

    /// Returns what the thread of worker `to` gives for `mine`, or `mine` if it does not answer.
    pub fn offer(&self, to: usize, mine: T) -> T {
        let desk = &self.0[to];
        let mut item = lock(&desk.item);
        if item.is_some() {
            return mine;
        }
        *item = Some(mine);
        desk.is_open.store(true, Relaxed);
        drop(item);

        let since = Instant::now();
        while desk.is_open.load(Relaxed) && since.elapsed() < OFFER {
            std::hint::spin_loop();
        }
        let mut item = lock(&desk.item);
        desk.is_open.store(false, Relaxed);
        item.take().expect("one or the other")
    }

    #[inline]
    pub fn is_offered(&self, me: usize) -> bool {
        self.0[me].is_open.load(Relaxed)
    }

    /// Gives `mine` for what worker `me` is offered, unless that has been withdrawn.
    pub fn accept(&self, me: usize, mine: &mut T) {
        let desk = &self.0[me];
        if let Some(offered) = &mut *lock(&desk.item)
            && desk.is_open.swap(false, Relaxed)
        {
            std::mem::swap(offered, mine);
        }
    }
}

/// How long a worker has waited, against how long it may before its thread offers a swap.
pub(super) struct Waiting {
    so_far: Duration,
    bearable: Duration,
}

impl Waiting {
    pub fn new() -> Self {
        Self { so_far: Duration::ZERO, bearable: WAITING }
    }

    /// Adds a wait of a worker with this lead, and returns whether to offer a swap.
    pub fn add(&mut self, wait: Duration, lead: f64) -> bool {
        self.so_far += wait;
        let is_due = self.so_far >= self.bearable && lead >= LEAST_LEAD;
        if is_due {
            // One that leads on either core has less to do, which no swap mends. So it bears more
            // each time, until it is itself offered one.
            *self = Self { so_far: Duration::ZERO, bearable: 2 * self.bearable };
        }
        is_due
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_worker_that_always_leads_offers_ever_more_rarely_and_a_short_lead_never() {
        let offers = |lead| {
            let mut waiting = Waiting::new();
            (1..=100).filter(|_| waiting.add(WAITING, lead)).collect::<Vec<_>>()
        };
        assert_eq!(offers(LEAST_LEAD), [1, 3, 7, 15, 31, 63]);
        assert!(offers(LEAST_LEAD / 2.0).is_empty());
    }
}
