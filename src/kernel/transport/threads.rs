//! A thread for each worker, over shared memory, and what it does while its worker is idle.

use std::panic::{AssertUnwindSafe, catch_unwind};

use super::border::Border;
use super::cores::{self, Cores};
use super::exchange::{Exchange, Link};
use super::stopwatch::Stopwatch;
use super::swaps::{self, Swaps, Waiting};
use crate::kernel::ranks::bide;
use crate::kernel::timewarp::{Ledger, Turn, Worker};
use crate::kernel::{Cause, Process};
use crate::sync::{self, run_together};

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

/// Runs the workers to a pause. Fails if one panics or its thread cannot start.
pub(in crate::kernel) fn run<P: Process>(
    workers: &mut [Worker<P>],
    ledger: &mut Ledger<P::Report>,
) -> Result<(), Cause> {
    let clocks: Vec<_> = workers.iter().map(|worker| worker.clock().time()).collect();
    let patience = Patience::of(workers.len(), sync::cores());
    run_over(&Exchange::of_all(&clocks, ledger), workers, patience)
}

/// The same for one rank's workers, if it has any.
pub(in crate::kernel) fn run_within<P: Process>(
    workers: &mut [Worker<P>],
    border: &Border<P>,
) -> Result<(), Cause> {
    let mut looks = 0;
    while workers.is_empty() && border.closing().is_none() {
        looks = if border.attend(&mut |_| {}).is_some() { 0 } else { looks + 1 };
        bide(looks);
    }
    let (threads, cores) = if border.has_room() { (1, 1) } else { (usize::MAX, sync::cores()) };
    run_over(&Exchange::within(border), workers, Patience::of(threads, cores))
}

fn run_over<'e, P: Process>(
    exchange: &'e Exchange<'e, '_, '_, P>,
    workers: &'e mut [Worker<P>],
    patience: Patience,
) -> Result<(), Cause> {
    let (swaps, cores) = (&Swaps::new(workers.len()), &Cores::new(workers.len()));
    let jobs = workers.iter_mut().enumerate().map(|(me, worker)| {
        let shift = Shift { worker, link: exchange.link(me), waiting: Waiting::new() };
        move || {
            let work = move || shift.work(patience, swaps, cores);
            if let Err(panic) = catch_unwind(AssertUnwindSafe(work)) {
                exchange.fail(Cause::from_panic(&*panic));
            }
        }
    });
    run_together(jobs, |error| {
        exchange.fail(Cause::Crash(format!("a thread would not start: {error}")))
    });
    exchange.outcome()
}

/// A worker and all that goes with it from one thread to another.
struct Shift<'e, 'a, 'b, P: Process> {
    worker: &'e mut Worker<P>,
    link: Link<'e, 'a, 'b, P>,
    waiting: Waiting,
}

impl<P: Process> Shift<'_, '_, '_, P> {
    fn work(mut self, patience: Patience, swaps: &Swaps<Self>, cores: &Cores) {
        let (exchange, thread) = (self.link.exchange, self.link.me);
        // Only threads with cores of their own. Among ranks, the first worker has duties of its own.
        let may_swap = patience.spins > 0 && exchange.border.is_none();
        // A share suits a core, so a thread must know which it is on.
        let is_heeded =
            patience.spins > 0 && self.worker.slack.is_heeded() && cores::core().is_some();
        if let Some(core) = self.worker.slack.core {
            cores::go_back_to(core);
        }
        let (mut idle, mut watch) = (0, Stopwatch::new());
        while !exchange.has_failed() {
            if let Some(border) = exchange.border {
                exchange.attend(border);
            }
            if swaps.is_offered(self.link.me) {
                (self.waiting, idle, watch) = (Waiting::new(), 0, Stopwatch::new());
                swaps.accept(self.link.me, &mut self);
            }
            let Self { worker, link, waiting } = &mut self;
            let turn = worker.turn(link);
            if turn == Turn::Idle && patience.spins > 0 {
                watch.idle();
            }
            match turn {
                Turn::Paused if is_heeded => {
                    worker.slack.core = cores::core();
                    return worker.slack.add(watch.since_last_wait().as_secs_f64(), 0.0);
                }
                Turn::Paused => return,
                Turn::Busy => {
                    idle = 0;
                    let Some([worked, waited]) = watch.lap() else { continue };
                    // Shares cannot suit the cores of workers that swap them.
                    if is_heeded && worker.lead() < swaps::LEAST_LEAD {
                        worker.slack.add(worked.as_secs_f64(), waited.as_secs_f64());
                    }
                    if may_swap
                        && waiting.add(waited, worker.lead())
                        && let Some(laggard) = link.laggard(worker.neighbours())
                    {
                        self = swaps.offer(laggard, self);
                    }
                }
                Turn::Idle if idle < patience.looks => {
                    idle += 1;
                    if idle == patience.spins {
                        cores.keep_apart(thread);
                    } else if idle > patience.spins {
                        worker.hand_in(link);
                        std::thread::yield_now();
                    }
                    std::hint::spin_loop();
                }
                // The network wakes nobody, so one worker only naps.
                Turn::Idle if link.me == 0 && exchange.border.is_some() => {
                    idle = idle.saturating_add(1);
                    worker.hand_in(link);
                    bide(idle);
                }
                Turn::Idle => {
                    worker.hand_in(link);
                    link.sleep();
                    idle = 0;
                }
            }
        }
    }
}
