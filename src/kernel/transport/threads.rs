//! A thread for each worker, over shared memory.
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
//! rounds. The first worker then only naps, since the network wakes nobody.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::PoisonError;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};

use crossbeam_utils::CachePadded;

use super::border::{Arrival, Border};
use super::cores::Cores;
use crate::kernel::mail::Mail;
use crate::kernel::ranks::bide;
use crate::kernel::timewarp::{Account, Ledger, Transport, Turn, Verdict, Worker};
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
    /// Absent if there is a border.
    ledger: Option<&'a mut Ledger<'b, R>>,
    accounts: usize,
    verdict: Verdict,
    sleepers: Vec<usize>,
    failure: Option<Cause>,
}

struct Exchange<'e, 'a, 'b, P: Process> {
    border: Option<&'e Border<'a, 'b, P>>,
    /// The number of this rank's first worker. Only its own have mailboxes, but all have clocks.
    first: usize,
    mailboxes: Vec<CachePadded<Mailbox<P::Message>>>,
    clocks: Vec<CachePadded<AtomicU64>>,
    round: CachePadded<Mutex<Round<'a, 'b, P::Report>>>,
    /// The rounds that have ended. Written only under the round's lock.
    settled: CachePadded<AtomicU64>,
    failed: CachePadded<AtomicBool>,
    cores: Cores,
}

/// Runs the workers to a pause. Fails if one panics or its thread cannot start.
pub(in crate::kernel) fn run<P: Process>(
    workers: &mut [Worker<P>],
    ledger: &mut Ledger<P::Report>,
) -> Result<(), Cause> {
    let clocks: Vec<_> = workers.iter().map(|worker| worker.clock().time()).collect();
    let exchange = Exchange::new(workers.len(), &clocks, ledger.opening());
    lock(&exchange.round).ledger = Some(ledger);
    exchange.run(workers, Patience::of(workers.len(), cores()))
}

/// The same for one rank's workers, if it has any.
pub(in crate::kernel) fn run_within<P: Process>(
    workers: &mut [Worker<P>],
    border: &Border<P>,
) -> Result<(), Cause> {
    let exchange = Exchange {
        border: Some(border),
        first: border.workers.start,
        ..Exchange::new(workers.len(), &border.clocks, border.opening)
    };
    let mut looks = 0;
    while workers.is_empty() && border.closing().is_none() {
        looks = if border.attend(&mut |_| {}).is_some() { 0 } else { looks + 1 };
        bide(looks);
    }
    let (threads, cores) = if border.has_room() { (1, 1) } else { (usize::MAX, cores()) };
    exchange.run(workers, Patience::of(threads, cores))
}

/// A panic under a lock is dealt with by `fail`, which needs those locks.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl<P: Process> Exchange<'_, '_, '_, P> {
    fn new(workers: usize, clocks: &[f64], verdict: Verdict) -> Self {
        let mailbox = |_| Mailbox {
            contents: Mutex::new(Contents { mail: Vec::new(), asleep: false, roused: false }),
            bell: Condvar::new(),
            flag: AtomicBool::new(false),
        };
        let clock = |time: &f64| AtomicU64::new(time.to_bits());
        let round =
            Round { ledger: None, accounts: 0, verdict, sleepers: Vec::new(), failure: None };
        Self {
            border: None,
            first: 0,
            mailboxes: (0..workers).map(mailbox).map(CachePadded::new).collect(),
            clocks: clocks.iter().map(clock).map(CachePadded::new).collect(),
            round: CachePadded::new(Mutex::new(round)),
            settled: CachePadded::new(AtomicU64::new(0)),
            failed: CachePadded::new(AtomicBool::new(false)),
            cores: Cores::new(workers),
        }
    }

    fn run(&self, workers: &mut [Worker<P>], patience: Patience) -> Result<(), Cause> {
        let jobs = workers.iter_mut().enumerate().map(|(me, worker)| {
            move || {
                let work = || Link { exchange: self, me, seen: 0 }.work(worker, patience);
                if let Err(panic) = catch_unwind(AssertUnwindSafe(work)) {
                    self.fail(Cause::from_panic(&*panic));
                }
            }
        });
        run_together(jobs, |error| {
            self.fail(Cause::Crash(format!("a thread would not start: {error}")))
        });
        lock(&self.round).failure.take().map_or(Ok(()), Err)
    }

    fn send(&self, to: usize, bag: &mut Vec<Mail<P::Message>>) {
        let Some(mailbox) = self.mailboxes.get(to.wrapping_sub(self.first)) else {
            return self.border.expect("another rank").send(to, bag);
        };
        let mut contents = lock(&mailbox.contents);
        contents.mail.append(bag);
        mailbox.flag.store(true, Relaxed);
        let asleep = std::mem::take(&mut contents.asleep);
        drop(contents);
        if asleep {
            mailbox.bell.notify_one();
        }
    }

    /// Passes on what has come from other ranks.
    fn attend(&self, border: &Border<P>) {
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
        let sleepers = std::mem::take(&mut round.sleepers);
        drop(round);
        self.rouse(sleepers);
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
    exchange: &'e Exchange<'e, 'a, 'b, P>,
    /// Among this rank's workers.
    me: usize,
    /// The verdicts that this worker has seen.
    seen: u64,
}

impl<P: Process> Link<'_, '_, '_, P> {
    fn work(&mut self, worker: &mut Worker<P>, patience: Patience) {
        let mut idle = 0;
        while !self.exchange.failed.load(Relaxed) {
            if let Some(border) = self.exchange.border {
                self.exchange.attend(border);
            }
            match worker.turn(self) {
                Turn::Paused => return,
                Turn::Busy => idle = 0,
                Turn::Idle if idle < patience.looks => {
                    idle += 1;
                    if idle == patience.spins {
                        self.exchange.cores.keep_apart(self.me);
                    } else if idle > patience.spins {
                        worker.hand_in(self);
                        std::thread::yield_now();
                    }
                    std::hint::spin_loop();
                }
                Turn::Idle if self.me == 0 && self.exchange.border.is_some() => {
                    idle = idle.saturating_add(1);
                    worker.hand_in(self);
                    bide(idle);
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
        self.exchange.send(to, bag);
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
