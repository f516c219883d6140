//! A worker: the processes of one thread, their mail, and its part in the GVT rounds.

use std::sync::Arc;

use crossbeam_utils::CachePadded;

use super::slack::Slack;
use super::speculator::Speculator;
use super::throttle::Throttle;
use super::{Account, Optimism, Transport, Verdict};
use crate::kernel::mail::{Content, Mail};
use crate::kernel::station::Station;
use crate::kernel::tournament::Tournament;
use crate::kernel::{Key, Process, Seating};

/// What came of a worker's turn.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::kernel) enum Turn {
    Busy,
    /// It can run nothing until mail, a verdict or a neighbour's progress comes.
    Idle,
    Paused,
}

/// Which worker runs a process, and which of its processes that is.
#[derive(Clone, Copy)]
struct Seat {
    worker: usize,
    index: usize,
}

/// A worker's mail.
struct Mailroom<M> {
    seats: Arc<[Seat]>,
    /// Mail from other workers.
    arrived: Vec<Mail<M>>,
    /// Its own processes' mail that has yet to be delivered or bagged.
    unsorted: Vec<Mail<M>>,
    sorting: Vec<Mail<M>>,
    /// A bag for each worker, and the workers whose bags hold something.
    bags: Vec<CachePadded<Vec<Mail<M>>>>,
    filled: Vec<usize>,
}

/// A worker's part in the GVT rounds.
struct Standing<R> {
    verdict: Verdict,
    /// What it will hand in next.
    account: Account<R>,
    /// Whether it has yet to hand that in for the round under way.
    owes: bool,
    ran: u32,
}

// Workers lie side by side and each is written by its own thread.
#[repr(align(4096))]
pub(in crate::kernel) struct Worker<P: Process> {
    id: usize,
    speculators: Vec<Speculator<P>>,
    /// For each process, a key that none of its pending events precedes.
    order: Tournament,
    /// The workers whose processes neighbour its own.
    neighbours: Vec<usize>,
    mailroom: Mailroom<P::Message>,
    standing: Standing<P::Report>,
    throttle: Throttle,
    optimism: Optimism,
    /// Its thread keeps this, if it has a core to itself.
    pub slack: Slack,
}

impl<P: Process> Worker<P> {
    /// The workers of a rank, for its stations.
    pub fn crew(
        stations: Vec<Station<P>>,
        seating: Seating,
        rank: usize,
        optimism: Optimism,
    ) -> Vec<Self> {
        let share = |worker: usize| seating.processes_of(worker).len();
        let seats = (0..seating.workers)
            .flat_map(|worker| (0..share(worker)).map(move |index| Seat { worker, index }));
        let seats: Arc<[Seat]> = seats.collect();
        let mut stations = stations.into_iter();
        let hire =
            |id| Self::new(id, stations.by_ref().take(share(id)).collect(), &seats, optimism);
        seating.workers_on(rank).map(hire).collect()
    }

    fn new(
        id: usize,
        mut stations: Vec<Station<P>>,
        seats: &Arc<[Seat]>,
        optimism: Optimism,
    ) -> Self {
        let mut neighbours: Vec<_> = stations
            .iter()
            .flat_map(|station| station.process.neighbours())
            .map(|process| seats[process as usize].worker)
            .filter(|&worker| worker != id)
            .collect();
        neighbours.sort_unstable();
        neighbours.dedup();
        let workers = seats.last().map_or(0, |seat| seat.worker + 1);
        let (gvt, fossils, stop) = (Key::FIRST, Key::FIRST, Key::FIRST);
        let verdict = Verdict { gvt, fossils, stop, itemise: false, paused: true };
        Self {
            id,
            order: Tournament::new(stations.iter_mut().map(|station| station.next().0)),
            speculators: stations.into_iter().map(|s| Speculator::new(s, optimism)).collect(),
            neighbours,
            mailroom: Mailroom {
                seats: Arc::clone(seats),
                arrived: Vec::new(),
                unsorted: Vec::new(),
                sorting: Vec::new(),
                bags: (0..workers).map(|_| CachePadded::default()).collect(),
                filled: Vec::new(),
            },
            standing: Standing { verdict, account: Account::default(), owes: false, ran: 0 },
            throttle: Throttle::new(optimism.least_lead, P::LONGEST_LEAD.into()),
            optimism,
            slack: Slack::default(),
        }
    }

    /// Makes ready to go on from a pause.
    pub fn resume(&mut self, verdict: Verdict) {
        self.standing = Standing { verdict, account: Account::default(), owes: true, ran: 0 };
    }

    pub fn turn(&mut self, transport: &mut impl Transport<P>) -> Turn {
        // The verdict first: the mail that it counts on has then arrived.
        let verdict = transport.verdict();
        transport.receive(&mut self.mailroom.arrived);
        self.deliver_arrivals();
        if let Some(verdict) = verdict {
            self.obey(verdict);
            if verdict.paused {
                return Turn::Paused;
            }
        }
        // Mail that waits for the end of a batch is that much later, so batches follow the lead.
        let longest = P::LONGEST_BATCH * transport.cost_of_a_look();
        let batch = ((self.throttle.lead() / 4.0) as u32).min(longest).max(self.optimism.batch);
        if batch < longest {
            self.throttle.hold_back();
        }
        let ran = self.run_batch(batch, transport.slowest(&self.neighbours));
        for worker in self.mailroom.filled.drain(..) {
            transport.send(worker, &mut self.mailroom.bags[worker]);
        }
        let (next, earliest) = self.order.winner();
        transport.announce(next.time());

        let counts = self.speculators.iter().map(|speculator| &speculator.station.counts);
        let totals =
            || counts.fold([0; 3], |[a, b, c], it| [a + it.executed, b + it.undone, c + it.spared]);
        let room = self.throttle.room();
        self.throttle.observe(ran, next.time(), self.standing.verdict.gvt, totals);
        if self.throttle.room() != room {
            self.speculators.iter_mut().for_each(|it| it.limit_history(self.throttle.room()));
        }
        self.standing.ran += ran;
        let waits_for_gvt = next >= self.standing.verdict.stop
            || self.speculators[earliest].is_full()
            || self.throttle.is_cautious();
        if waits_for_gvt || self.standing.ran >= self.optimism.round.max(2 * batch) {
            self.hand_in(transport);
        }
        if ran > 0 { Turn::Busy } else { Turn::Idle }
    }

    /// Hands in its account for this round, unless it has already. A worker must do so before it
    /// sleeps, so that no round waits for a sleeper.
    pub fn hand_in(&mut self, transport: &mut impl Transport<P>) {
        if std::mem::take(&mut self.standing.owes) {
            let mut account = std::mem::take(&mut self.standing.account);
            account.low = account.low.min(self.clock());
            if self.slack.unbearable_span().is_some()
                || self.stations().any(|station| station.process.wants_pause())
            {
                account.pause_wanted_at =
                    self.speculators.iter().map(Speculator::reached).fold(0.0, f64::max);
            }
            self.standing.ran = 0;
            transport.hand_in(account);
        }
    }

    /// A key that none of its pending events precedes.
    pub fn clock(&self) -> Key {
        self.order.winner().0
    }

    /// How many events it may be ahead of its neighbours.
    pub fn lead(&self) -> f64 {
        self.throttle.lead()
    }

    /// The workers whose clocks it heeds, in order.
    pub fn neighbours(&self) -> &[usize] {
        &self.neighbours
    }

    pub fn stations(&self) -> impl Iterator<Item = &Station<P>> {
        self.speculators.iter().map(|speculator| &speculator.station)
    }

    /// The stations, to be changed at a pause. They may then have events from `at` on.
    pub fn stations_to_edit(&mut self, at: Key) -> impl Iterator<Item = &mut Station<P>> {
        (0..self.speculators.len()).for_each(|index| self.order.lower(index, at));
        self.speculators.iter_mut().map(|speculator| &mut speculator.station)
    }

    pub fn into_stations(self) -> impl Iterator<Item = Station<P>> {
        self.speculators.into_iter().map(|speculator| speculator.station)
    }

    fn run_batch(&mut self, batch: u32, slowest_neighbour: f64) -> u32 {
        let Verdict { gvt, stop, .. } = self.standing.verdict;
        let mut left = batch;
        while left > 0 {
            let (first, index) = self.order.winner();
            let slowest = slowest_neighbour.min(self.order.best_but(index).time());
            let horizon = self.throttle.horizon(slowest, gvt).min(stop);
            if first >= horizon {
                if first < stop {
                    self.throttle.hold_back();
                }
                break;
            }
            let (ran, next) =
                self.speculators[index].run(left, horizon, gvt, &mut self.mailroom.unsorted);
            self.order.set(index, next);
            self.sort_mail();
            if ran == 0 && next == first {
                break;
            }
            left -= ran;
        }
        batch - left
    }

    /// Delivers the mail from other workers, and sorts what that gives rise to.
    #[inline(never)]
    fn deliver_arrivals(&mut self) {
        let Mailroom { seats, arrived, unsorted, .. } = &mut self.mailroom;
        // In a pass of their own, the cache misses of all the letters overlap.
        for mail in arrived.iter() {
            let index = seats[mail.to as usize].index;
            self.order.lower(index, mail.key);
            if let Content::Message(message) = &mail.content {
                self.speculators[index].station.process.anticipate(message);
            }
        }
        for mail in arrived.drain(..) {
            self.speculators[seats[mail.to as usize].index].deliver(mail, unsorted);
        }
        self.sort_mail();
    }

    /// Delivers the mail for its own processes, and whatever that gives rise to, and bags the rest.
    fn sort_mail(&mut self) {
        let Mailroom { seats, unsorted, sorting, bags, filled, .. } = &mut self.mailroom;
        while !unsorted.is_empty() {
            std::mem::swap(unsorted, sorting);
            for mail in sorting.drain(..) {
                let Seat { worker, index } = seats[mail.to as usize];
                if worker == self.id {
                    self.order.lower(index, mail.key);
                    self.speculators[index].deliver(mail, unsorted);
                } else {
                    let account = &mut self.standing.account;
                    account.sent = true;
                    if mail.key < account.low {
                        account.low = mail.key;
                    }
                    if bags[worker].is_empty() {
                        filled.push(worker);
                    }
                    bags[worker].push(mail);
                }
            }
        }
    }

    fn obey(&mut self, verdict: Verdict) {
        let last = std::mem::replace(&mut self.standing.verdict, verdict);
        self.standing.owes = true;
        self.throttle.end_round(last.gvt.time(), verdict.gvt.time());
        for (index, speculator) in self.speculators.iter_mut().enumerate() {
            if verdict.stop < last.stop
                && speculator.undo_from(verdict.stop, &mut self.mailroom.unsorted)
            {
                self.order.lower(index, verdict.stop);
            }
            speculator.collect_fossils(&verdict, &mut self.standing.account);
        }
        self.sort_mail();
    }
}
