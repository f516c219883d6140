//! What the workers of one process share: mailboxes, clocks and the GVT round.
//!
//! What must stay true, and what `tests/model_check.rs` explores:
//!
//! - A worker that sees a verdict sees the mail sent before that round's accounts. The round's lock
//!   and the release of `settled` order them.
//! - No wake-up is lost. A sleeper has handed in its account, and is on the round's list and marked
//!   in its mailbox; so either mail or the end of the round wakes it.
//! - If one worker fails, all stop.
//!
//! Among several ranks, whatever concerns another rank's workers goes by the [`Border`], as do the
//! rounds.

use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};

use crossbeam_utils::CachePadded;

use super::border::{Arrival, Border};
use super::lock::lock;
use super::mailbox::Mailbox;
use crate::kernel::mail::Mail;
use crate::kernel::timewarp::{Account, Ledger, Transport, Verdict};
use crate::kernel::{Cause, Process};
use crate::sync::{AtomicBool, AtomicU64, Mutex, MutexGuard};

struct Round<'a, 'b, R> {
    /// Absent if there is a border.
    ledger: Option<&'a mut Ledger<'b, R>>,
    accounts: usize,
    verdict: Verdict,
    sleepers: Vec<usize>,
    failure: Option<Cause>,
}

pub(super) struct Exchange<'e, 'a, 'b, P: Process> {
    pub border: Option<&'e Border<'a, 'b, P>>,
    /// The number of this rank's first worker. Only its own have mailboxes, but all have clocks.
    first: usize,
    mailboxes: Vec<CachePadded<Mailbox<Mail<P::Message>>>>,
    clocks: Vec<CachePadded<AtomicU64>>,
    round: CachePadded<Mutex<Round<'a, 'b, P::Report>>>,
    /// The rounds that have ended. Written only under the round's lock.
    settled: CachePadded<AtomicU64>,
    failed: CachePadded<AtomicBool>,
}

impl<'e, 'a, 'b, P: Process> Exchange<'e, 'a, 'b, P> {
    /// For all the workers, which have these clocks.
    pub fn of_all(clocks: &[f64], ledger: &'a mut Ledger<'b, P::Report>) -> Self {
        let exchange = Self::new(clocks.len(), clocks, ledger.opening());
        lock(&exchange.round).ledger = Some(ledger);
        exchange
    }

    /// For the workers of one rank.
    pub fn within(border: &'e Border<'a, 'b, P>) -> Self {
        let alone = Self::new(border.workers.len(), &border.clocks, border.opening);
        Self { border: Some(border), first: border.workers.start, ..alone }
    }

    fn new(workers: usize, clocks: &[f64], verdict: Verdict) -> Self {
        let clock = |time: &f64| AtomicU64::new(time.to_bits());
        let round =
            Round { ledger: None, accounts: 0, verdict, sleepers: Vec::new(), failure: None };
        Self {
            border: None,
            first: 0,
            mailboxes: (0..workers).map(|_| CachePadded::new(Mailbox::new())).collect(),
            clocks: clocks.iter().map(clock).map(CachePadded::new).collect(),
            round: CachePadded::new(Mutex::new(round)),
            settled: CachePadded::new(AtomicU64::new(0)),
            failed: CachePadded::new(AtomicBool::new(false)),
        }
    }

    /// The link of a worker, by its number among this rank's.
    pub fn link(&'e self, me: usize) -> Link<'e, 'a, 'b, P> {
        Link { exchange: self, me, seen: 0 }
    }

    pub fn has_failed(&self) -> bool {
        self.failed.load(Relaxed)
    }

    /// The first failure, once all workers have stopped.
    pub fn outcome(&self) -> Result<(), Cause> {
        lock(&self.round).failure.take().map_or(Ok(()), Err)
    }

    fn send(&self, to: usize, bag: &mut Vec<Mail<P::Message>>) {
        match self.mailboxes.get(to.wrapping_sub(self.first)) {
            Some(mailbox) => mailbox.post(bag),
            None => self.border.expect("another rank").send(to, bag),
        }
    }

    /// Passes on what has come from other ranks.
    pub fn attend(&self, border: &Border<P>) {
        let verdict = border.attend(&mut |arrival| match arrival {
            Arrival::Bag { to, mut bag } => self.send(to, &mut bag),
            Arrival::Clock { of, time } => self.clocks[of].store(time.to_bits(), Relaxed),
        });
        if let Some(verdict) = verdict {
            let round = lock(&self.round);
            self.end_round(round, self.settled.load(Relaxed) + 1, verdict);
        }
    }

    fn end_round(&self, mut round: MutexGuard<Round<P::Report>>, number: u64, verdict: Verdict) {
        round.verdict = verdict;
        self.settled.store(number, Release);
        self.rouse(round);
    }

    /// Lets go of the round, and then wakes its sleepers.
    fn rouse(&self, mut round: MutexGuard<Round<P::Report>>) {
        let sleepers = std::mem::take(&mut round.sleepers);
        drop(round);
        sleepers.into_iter().for_each(|sleeper| self.mailboxes[sleeper].rouse());
    }

    pub fn fail(&self, cause: Cause) {
        let mut round = lock(&self.round);
        round.failure.get_or_insert(cause);
        self.failed.store(true, Relaxed);
        self.rouse(round);
    }
}

pub(super) struct Link<'e, 'a, 'b, P: Process> {
    pub exchange: &'e Exchange<'e, 'a, 'b, P>,
    /// Among this rank's workers.
    pub me: usize,
    /// The verdicts that this worker has seen.
    seen: u64,
}

impl<P: Process> Link<'_, '_, '_, P> {
    /// The one of these workers whose clock is furthest behind.
    pub fn laggard(&self, workers: &[usize]) -> Option<usize> {
        workers.iter().copied().min_by_key(|&worker| self.exchange.clocks[worker].load(Relaxed))
    }

    /// Sleeps until there is mail, the round ends or a worker fails.
    pub fn sleep(&self) {
        let mut round = lock(&self.exchange.round);
        if round.failure.is_some() || self.exchange.settled.load(Relaxed) > self.seen {
            return;
        }
        if !round.sleepers.contains(&self.me) {
            round.sleepers.push(self.me);
        }
        drop(round);
        self.exchange.mailboxes[self.me].sleep();
    }
}

impl<P: Process> Transport<P> for Link<'_, '_, '_, P> {
    fn send(&mut self, to: usize, bag: &mut Vec<Mail<P::Message>>) {
        self.exchange.send(to, bag);
    }

    fn receive(&mut self, bag: &mut Vec<Mail<P::Message>>) {
        self.exchange.mailboxes[self.me].collect(bag);
    }

    fn hand_in(&mut self, account: Account<P::Report>) {
        if let Some(border) = self.exchange.border {
            return border.hand_in(account);
        }
        let mut guard = lock(&self.exchange.round);
        let round = &mut *guard;
        let ledger = round.ledger.as_mut().expect("a ledger or a border");
        ledger.enter(account);
        round.accounts += 1;
        if round.accounts == self.exchange.mailboxes.len() {
            round.accounts = 0;
            let verdict = ledger.settle();
            self.exchange.end_round(guard, self.seen + 1, verdict);
        }
    }

    fn verdict(&mut self) -> Option<Verdict> {
        (self.exchange.settled.load(Acquire) > self.seen).then(|| {
            self.seen += 1;
            lock(&self.exchange.round).verdict
        })
    }

    fn announce(&mut self, clock: f64) {
        let me = self.exchange.first + self.me;
        let announced = &self.exchange.clocks[me];
        // An idle worker must not keep taking the cache line from those that read it.
        if announced.load(Relaxed) != clock.to_bits() {
            announced.store(clock.to_bits(), Relaxed);
            self.exchange.border.iter().for_each(|border| border.announce(me, clock));
        }
    }

    fn slowest(&self, workers: &[usize]) -> f64 {
        let clock = |&worker: &usize| f64::from_bits(self.exchange.clocks[worker].load(Relaxed));
        workers.iter().map(clock).fold(f64::INFINITY, f64::min)
    }

    /// With batches no longer than for threads, MPI took a thirtieth of a large fluid's time.
    fn cost_of_a_look(&self) -> u32 {
        if self.exchange.border.is_some() { 4 } else { 1 }
    }
}
