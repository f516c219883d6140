//! A thread for each worker, over shared memory.
//!
//! What must stay true, and what `tests/model_check.rs` explores:
//!
//! - A worker that sees a verdict sees the mail sent before that round's accounts. The round's lock
//!   and the release of `settled` order them.
//! - No wake-up is lost. A sleeper has handed in its account, and is on the round's list and marked
//!   in its mailbox; so either mail or the end of the round wakes it.
//! - If one worker fails, all stop.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::PoisonError;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};

use crossbeam_utils::CachePadded;

use super::Transport;
use crate::kernel::mail::Mail;
use crate::kernel::timewarp::{Account, Ledger, Turn, Verdict, Worker};
use crate::kernel::{Cause, Process};
use crate::sync::{AtomicBool, AtomicU64, Condvar, Mutex, MutexGuard, cores, run_together};

/// How an idle worker waits: it looks for work so many times, and then sleeps.
#[derive(Clone, Copy)]
struct Patience {
    /// At first it only spins, since a neighbour on another core will move within microseconds.
    spins: u32,
    /// Then it hands in its account and offers its core, which that neighbour may be waiting for.
    looks: u32,
}

impl Patience {
    fn of(workers: usize, cores: usize) -> Self {
        if workers <= cores {
            // Some hundred microseconds in all, well above what it costs to wake.
            Self { spins: 100, looks: 600 }
        } else {
            // Spinning would only keep out the thread that is waited for.
            Self { spins: 0, looks: 10 * cores.min(2) as u32 }
        }
    }
}

struct Mailbox<M> {
    contents: Mutex<Contents<M>>,
    bell: Condvar,
    /// Spares the owner the lock when there is no mail.
    flag: AtomicBool,
}

struct Contents<M> {
    mail: Vec<Mail<M>>,
    asleep: bool,
    /// Set for a sleeper, or one about to be, when its round ends.
    roused: bool,
}

struct Round<'a, 'b, R> {
    ledger: &'a mut Ledger<'b, R>,
    accounts: usize,
    verdict: Verdict,
    sleepers: Vec<usize>,
    failure: Option<Cause>,
}

struct Exchange<'a, 'b, P: Process> {
    mailboxes: Vec<CachePadded<Mailbox<P::Message>>>,
    clocks: Vec<CachePadded<AtomicU64>>,
    round: CachePadded<Mutex<Round<'a, 'b, P::Report>>>,
    /// The rounds that have ended. Written only under the round's lock.
    settled: CachePadded<AtomicU64>,
    failed: CachePadded<AtomicBool>,
}

/// Runs the workers to a pause. Fails if one panics or its thread cannot start.
pub(in crate::kernel) fn run<P: Process>(
    workers: &mut [Worker<P>],
    ledger: &mut Ledger<P::Report>,
) -> Result<(), Cause> {
    let exchange = &Exchange::new(workers, ledger);
    let patience = Patience::of(workers.len(), cores());
    let jobs = workers.iter_mut().enumerate().map(|(me, worker)| {
        move || {
            let work = AssertUnwindSafe(|| Link { exchange, me, seen: 0 }.work(worker, patience));
            if let Err(panic) = catch_unwind(work) {
                exchange.fail(Cause::from_panic(&*panic));
            }
        }
    });
    run_together(jobs, |error| {
        exchange.fail(Cause::Crash(format!("a thread would not start: {error}")))
    });
    lock(&exchange.round).failure.take().map_or(Ok(()), Err)
}

/// A panic under a lock is dealt with by `fail`, which needs those locks.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl<'a, 'b, P: Process> Exchange<'a, 'b, P> {
    fn new(workers: &[Worker<P>], ledger: &'a mut Ledger<'b, P::Report>) -> Self {
        let mailbox = |_| Mailbox {
            contents: Mutex::new(Contents { mail: Vec::new(), asleep: false, roused: false }),
            bell: Condvar::new(),
            flag: AtomicBool::new(false),
        };
        let clock = |worker: &Worker<P>| AtomicU64::new(worker.clock().time().to_bits());
        let verdict = ledger.opening();
        let round = Round { ledger, accounts: 0, verdict, sleepers: Vec::new(), failure: None };
        Self {
            mailboxes: workers.iter().map(mailbox).map(CachePadded::new).collect(),
            clocks: workers.iter().map(clock).map(CachePadded::new).collect(),
            round: CachePadded::new(Mutex::new(round)),
            settled: CachePadded::new(AtomicU64::new(0)),
            failed: CachePadded::new(AtomicBool::new(false)),
        }
    }

    fn rouse(&self, sleepers: Vec<usize>) {
        for sleeper in sleepers {
            lock(&self.mailboxes[sleeper].contents).roused = true;
            self.mailboxes[sleeper].bell.notify_one();
        }
    }

    fn fail(&self, cause: Cause) {
        let mut round = lock(&self.round);
        round.failure.get_or_insert(cause);
        self.failed.store(true, Relaxed);
        let sleepers = std::mem::take(&mut round.sleepers);
        drop(round);
        self.rouse(sleepers);
    }
}

struct Link<'e, 'a, 'b, P: Process> {
    exchange: &'e Exchange<'a, 'b, P>,
    me: usize,
    /// The verdicts that this worker has seen.
    seen: u64,
}

impl<P: Process> Link<'_, '_, '_, P> {
    fn work(&mut self, worker: &mut Worker<P>, patience: Patience) {
        let mut idle = 0;
        while !self.exchange.failed.load(Relaxed) {
            match worker.turn(self) {
                Turn::Paused => return,
                Turn::Busy => idle = 0,
                Turn::Idle if idle < patience.looks => {
                    idle += 1;
                    if idle > patience.spins {
                        worker.hand_in(self);
                        std::thread::yield_now();
                    }
                    std::hint::spin_loop();
                }
                Turn::Idle => {
                    worker.hand_in(self);
                    self.sleep();
                    idle = 0;
                }
            }
        }
    }

    /// Sleeps until there is mail, the round ends or a worker fails.
    fn sleep(&self) {
        let mut round = lock(&self.exchange.round);
        if round.failure.is_some() || self.exchange.settled.load(Relaxed) > self.seen {
            return;
        }
        if !round.sleepers.contains(&self.me) {
            round.sleepers.push(self.me);
        }
        drop(round);

        let mailbox = &self.exchange.mailboxes[self.me];
        let mut contents = lock(&mailbox.contents);
        while contents.mail.is_empty() && !contents.roused {
            contents.asleep = true;
            contents = mailbox.bell.wait(contents).unwrap_or_else(PoisonError::into_inner);
        }
        (contents.asleep, contents.roused) = (false, false);
    }
}

impl<P: Process> Transport<P> for Link<'_, '_, '_, P> {
    fn send(&mut self, to: usize, bag: &mut Vec<Mail<P::Message>>) {
        let mailbox = &self.exchange.mailboxes[to];
        let mut contents = lock(&mailbox.contents);
        contents.mail.append(bag);
        mailbox.flag.store(true, Relaxed);
        let asleep = std::mem::take(&mut contents.asleep);
        drop(contents);
        if asleep {
            mailbox.bell.notify_one();
        }
    }

    fn receive(&mut self, bag: &mut Vec<Mail<P::Message>>) {
        let mailbox = &self.exchange.mailboxes[self.me];
        if mailbox.flag.load(Relaxed) {
            let mut contents = lock(&mailbox.contents);
            mailbox.flag.store(false, Relaxed);
            // Swapping would be no copy, but would leave the worker writing to lines that another
            // core holds, a miss at a time.
            bag.append(&mut contents.mail);
        }
    }

    fn hand_in(&mut self, account: Account<P::Report>) {
        let mut round = lock(&self.exchange.round);
        round.ledger.enter(account);
        round.accounts += 1;
        if round.accounts == self.exchange.mailboxes.len() {
            round.accounts = 0;
            round.verdict = round.ledger.settle();
            self.exchange.settled.store(self.seen + 1, Release);
            let sleepers = std::mem::take(&mut round.sleepers);
            drop(round);
            self.exchange.rouse(sleepers);
        }
    }

    fn verdict(&mut self) -> Option<Verdict> {
        (self.exchange.settled.load(Acquire) > self.seen).then(|| {
            self.seen += 1;
            lock(&self.exchange.round).verdict
        })
    }

    fn announce(&mut self, clock: f64) {
        let announced = &self.exchange.clocks[self.me];
        // An idle worker must not keep taking the cache line from those that read it.
        if announced.load(Relaxed) != clock.to_bits() {
            announced.store(clock.to_bits(), Relaxed);
        }
    }

    fn slowest(&self, workers: &[usize]) -> f64 {
        let clock = |&worker: &usize| f64::from_bits(self.exchange.clocks[worker].load(Relaxed));
        workers.iter().map(clock).fold(f64::INFINITY, f64::min)
    }
}
