//! All the workers on one thread, taking turns by a simulated wall clock.
//!
//! With wild delays this finds races, and finds them again from the seed. With measured costs it
//! projects a run onto more cores than the machine has.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap};

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::kernel::Process;
use crate::kernel::mail::Mail;
use crate::kernel::timewarp::{Account, Ledger, Transport, Turn, Verdict, Worker};

/// What things cost on the simulated machine, in seconds.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Timing {
    pub seed: u64,
    /// One unit of [`Process::work`].
    pub work: f64,
    /// Touching what another core wrote: a message, a mailbox, a clock, the round's lock.
    pub handover: f64,
    /// From sending anything until it can be seen.
    pub delay: f64,
    /// One turn or delay in ten is stretched by a random factor of up to one plus this.
    pub jitter: f64,
}

/// The simulated clock counts picoseconds.
type Instant = u64;
const TICKS_PER_SECOND: f64 = 1e12;

type Bag<P> = Vec<Mail<<P as Process>::Message>>;

/// A value that others see only after a delay.
#[derive(Clone, Copy)]
struct Announcement {
    before: f64,
    clock: f64,
    visible: Instant,
}

struct Network<'a, 'b, P: Process> {
    timing: Timing,
    random: Xoshiro256PlusPlus,
    /// For each worker, its bags by time of arrival and order of sending.
    in_flight: Vec<BTreeMap<(Instant, u64), Bag<P>>>,
    bags: u64,
    /// When the last bag from one worker to another arrives.
    channels: BTreeMap<(usize, usize), Instant>,
    clocks: Vec<Announcement>,
    ledger: &'a mut Ledger<'b, P::Report>,
    accounts: usize,
    /// When the round's lock is next free: accounts pass through it one at a time.
    lock_free: Instant,
    /// For each worker, when all that has been sent to it will have arrived.
    last_arrival: Vec<Instant>,
    verdicts: Vec<Option<(Instant, Verdict)>>,
}

impl<P: Process> Network<'_, '_, P> {
    fn span(&mut self, seconds: f64) -> Instant {
        let stretch =
            if self.random.random_ratio(1, 10) { self.random.random::<f64>() } else { 0.0 };
        (seconds * (1.0 + stretch * self.timing.jitter) * TICKS_PER_SECOND) as Instant
    }
}

/// Runs the workers to a pause, and returns how long that took on the simulated machine.
pub(in crate::kernel) fn run<P: Process>(
    workers: &mut [Worker<P>],
    ledger: &mut Ledger<P::Report>,
    timing: &mut Timing,
) -> f64 {
    let announced = |worker: &Worker<P>| Announcement {
        before: worker.clock().time(),
        clock: worker.clock().time(),
        visible: 0,
    };
    let mut network = Network {
        timing: *timing,
        random: Xoshiro256PlusPlus::seed_from_u64(timing.seed),
        in_flight: workers.iter().map(|_| BTreeMap::new()).collect(),
        bags: 0,
        channels: BTreeMap::new(),
        clocks: workers.iter().map(announced).collect(),
        ledger,
        accounts: 0,
        lock_free: 0,
        last_arrival: vec![0; workers.len()],
        verdicts: vec![None; workers.len()],
    };
    // The next leg is to be scheduled differently.
    timing.seed = network.random.random();

    let work = |worker: &Worker<P>| worker.stations().map(|station| station.process.work()).sum();
    let mut turns: BinaryHeap<_> = (0..workers.len()).map(|me| Reverse((0, me))).collect();
    let mut finish = 0;
    while let Some(Reverse((now, me))) = turns.pop() {
        let worker = &mut workers[me];
        let before: u64 = work(worker);
        let mut link =
            Link { network: &mut network, me, now, handovers: 1, posted: Posted::default() };
        let turn = worker.turn(&mut link);
        if turn == Turn::Idle {
            worker.hand_in(&mut link);
        }
        let wait = if turn == Turn::Idle { timing.delay } else { 0.0 };
        let end = link.finish((work(worker) - before) as f64 * timing.work + wait);
        finish = finish.max(end);
        if turn != Turn::Paused {
            turns.push(Reverse((end, me)));
        }
    }
    finish as f64 / TICKS_PER_SECOND
}

/// What a turn sends out. It leaves when the turn ends, and that time is known only then.
struct Posted<P: Process> {
    bags: Vec<(usize, Bag<P>)>,
    clock: Option<f64>,
    account: Option<Account<P::Report>>,
}

impl<P: Process> Default for Posted<P> {
    fn default() -> Self {
        Self { bags: Vec::new(), clock: None, account: None }
    }
}

struct Link<'n, 'a, 'b, P: Process> {
    network: &'n mut Network<'a, 'b, P>,
    me: usize,
    now: Instant,
    handovers: usize,
    posted: Posted<P>,
}

impl<P: Process> Link<'_, '_, '_, P> {
    /// Ends a turn that worked for so many seconds, and returns the time.
    fn finish(self, seconds: f64) -> Instant {
        let Self { network, me, now, handovers, posted } = self;
        let Timing { handover, delay, .. } = network.timing;
        let mut end = now + 1 + network.span(seconds + handovers as f64 * handover);
        for (to, bag) in posted.bags {
            let arrival = end + network.span(delay);
            let channel = network.channels.entry((me, to)).or_default();
            *channel = arrival.max(*channel);
            network.last_arrival[to] = network.last_arrival[to].max(*channel);
            network.bags += 1;
            network.in_flight[to].insert((*channel, network.bags), bag);
        }
        if let Some(clock) = posted.clock {
            let visible = end + network.span(delay);
            network.clocks[me] = Announcement { before: network.clocks[me].clock, clock, visible };
        }
        if let Some(account) = posted.account {
            network.lock_free = end.max(network.lock_free) + network.span(handover);
            end += network.span(handover);
            network.ledger.enter(account);
            network.accounts += 1;
            if network.accounts == network.verdicts.len() {
                network.accounts = 0;
                let verdict = network.ledger.settle();
                for worker in 0..network.verdicts.len() {
                    // Each worker takes the lock once more, to read the verdict.
                    network.lock_free += network.span(handover);
                    let seen = network.lock_free + network.span(delay);
                    network.verdicts[worker] =
                        Some((seen.max(network.last_arrival[worker]), verdict));
                }
            }
        }
        end
    }
}

impl<P: Process> Transport<P> for Link<'_, '_, '_, P> {
    fn send(&mut self, to: usize, bag: &mut Vec<Mail<P::Message>>) {
        self.handovers += 1;
        self.posted.bags.push((to, std::mem::take(bag)));
    }

    fn receive(&mut self, bag: &mut Vec<Mail<P::Message>>) {
        let in_flight = &mut self.network.in_flight[self.me];
        while let Some(arrived) = in_flight.first_entry().filter(|first| first.key().0 <= self.now)
        {
            self.handovers += 1 + arrived.get().len();
            bag.append(&mut arrived.remove());
        }
    }

    fn hand_in(&mut self, account: Account<P::Report>) {
        self.posted.account = Some(account);
    }

    fn verdict(&mut self) -> Option<Verdict> {
        self.network.verdicts[self.me]
            .take_if(|(seen, _)| *seen <= self.now)
            .map(|(_, verdict)| verdict)
    }

    fn announce(&mut self, clock: f64) {
        self.posted.clock = Some(clock);
    }

    fn slowest(&self, workers: &[usize]) -> f64 {
        let seen = |&worker: &usize| {
            let Announcement { before, clock, visible } = self.network.clocks[worker];
            if visible <= self.now { clock } else { before }
        };
        workers.iter().map(seen).fold(f64::INFINITY, f64::min)
    }
}
