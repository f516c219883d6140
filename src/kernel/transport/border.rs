//! What a rank's workers exchange with those of other ranks, between two pauses.
//!
//! Mail, clocks, accounts and verdicts all go as items in parcels. Any worker that finds the office
//! free posts what has gathered and opens what has come, so none waits for the network.
//!
//! A GVT round goes on beside the work. When a rank's workers have all handed in their accounts, it
//! sends their sum to the leader, and a non-blocking collective tells every rank how many parcels
//! each has sent to it so far. What must stay true: a rank has opened that many before its workers
//! see the round's verdict, and the leader before it settles the round.

use serde::{Deserialize, Serialize};

use super::lock::lock;
use crate::kernel::mail::Mail;
use crate::kernel::ranks::{Codec, Port, Portable, Ranks, codec};
use crate::kernel::timewarp::{Account, Ledger, Verdict, Worker};
use crate::kernel::{Process, Seating};
use crate::sync::Mutex;

/// The ranks that processes are spread over, and how their messages and reports travel.
pub(crate) struct Abroad<P: Process> {
    pub ranks: Ranks,
    bags: Codec<Vec<Mail<P::Message>>>,
    accounts: Codec<Account<P::Report>>,
}

impl<P: Process<Message: Portable, Report: Portable>> Abroad<P> {
    pub fn new(ranks: &Ranks) -> Self {
        Self { ranks: ranks.clone(), bags: Codec::new(), accounts: Codec::new() }
    }
}

impl<P: Process> Clone for Abroad<P> {
    fn clone(&self) -> Self {
        Self { ranks: self.ranks.clone(), ..*self }
    }
}

/// Says whether a follower has been interrupted.
pub(crate) type Alarm<'a> = &'a mut (dyn FnMut() -> bool + Send);

/// A rank's part in the rounds.
pub(in crate::kernel) enum Role<'a, 'b, R> {
    Leader(&'a mut Ledger<'b, R>),
    Follower(Alarm<'a>),
}

/// Bags and accounts follow their items, since only a codec can write them.
#[derive(Serialize, Deserialize)]
enum Item {
    Bag { to: usize },
    Clock { of: usize, time: f64 },
    Account { halts: bool },
    Verdict(Verdict),
}

/// What has come for this rank's workers.
pub(super) enum Arrival<M> {
    Bag { to: usize, bag: Vec<Mail<M>> },
    Clock { of: usize, time: f64 },
}

pub(in crate::kernel) struct Border<'a, 'b, P: Process> {
    abroad: &'a Abroad<P>,
    pub(super) workers: std::ops::Range<usize>,
    /// Every worker's clock at the pause.
    pub(super) clocks: Vec<f64>,
    pub opening: Verdict,
    /// Each worker's rank.
    homes: Vec<usize>,
    /// For each of this rank's workers, the other ranks that its neighbours are on.
    watchers: Vec<Vec<usize>>,
    counter: Mutex<Counter<P::Report>>,
    office: Mutex<Office<'a, 'b, P::Report>>,
}

/// Where workers leave things for the office.
struct Counter<R> {
    /// A parcel for each rank, and the ranks whose parcels hold something.
    parcels: Vec<Vec<u8>>,
    filled: Vec<usize>,
    account: Account<R>,
    accounts: usize,
}

struct Office<'a, 'b, R> {
    role: Role<'a, 'b, R>,
    /// The parcels to and from each rank since the pause.
    sent: Vec<u64>,
    opened: Vec<u64>,
    stage: Stage,
    /// One that has come and has not been passed on.
    verdict: Option<Verdict>,
}

/// What a round waits for.
enum Stage {
    Accounts,
    Counts,
    /// So many from each rank.
    Parcels(Vec<u64>),
    Verdict,
    Paused(Verdict),
}

impl<R> Counter<R> {
    fn parcel(&mut self, rank: usize, item: &Item) -> &mut Vec<u8> {
        let parcel = &mut self.parcels[rank];
        if parcel.is_empty() {
            self.filled.push(rank);
            // Enough for the usual turn's mail.
            parcel.reserve(1000);
        }
        codec::write(item, parcel);
        parcel
    }

    fn post(&mut self, port: &mut Port, sent: &mut [u64]) {
        for rank in self.filled.drain(..) {
            port.send_parcel(rank, std::mem::take(&mut self.parcels[rank]));
            sent[rank] += 1;
        }
    }
}

impl<'a, 'b, P: Process> Border<'a, 'b, P> {
    /// All ranks open theirs together.
    pub fn open(
        abroad: &'a Abroad<P>,
        seating: Seating,
        workers: &[Worker<P>],
        role: Role<'a, 'b, P::Report>,
    ) -> Self {
        let (ranks, size) = (&abroad.ranks, abroad.ranks.size());
        let opening = if let Role::Leader(ledger) = &role { Some(ledger.opening()) } else { None };
        let clocks = workers.iter().map(|worker| worker.clock().time()).collect();
        let all: Vec<(_, Vec<f64>)> = ranks.pool((opening, clocks));
        let homes: Vec<_> =
            (0..size).flat_map(|rank| seating.workers_on(rank).map(move |_| rank)).collect();
        let watchers = |worker: &Worker<P>| {
            let mut watchers: Vec<_> = worker.neighbours().iter().map(|&it| homes[it]).collect();
            watchers.retain(|&rank| rank != ranks.rank());
            watchers.dedup();
            watchers
        };
        let (parcels, account) = (vec![Vec::new(); size], Account::default());
        let (sent, opened) = (vec![0; size], vec![0; size]);
        Self {
            abroad,
            workers: seating.workers_on(ranks.rank()),
            opening: all[0].0.expect("the first rank leads"),
            clocks: all.into_iter().flat_map(|(_, clocks)| clocks).collect(),
            watchers: workers.iter().map(watchers).collect(),
            homes,
            counter: Mutex::new(Counter { parcels, filled: Vec::new(), account, accounts: 0 }),
            office: Mutex::new(Office {
                role,
                sent,
                opened,
                stage: Stage::Accounts,
                verdict: None,
            }),
        }
    }

    /// The verdict that paused the run, if one has.
    pub fn closing(&self) -> Option<Verdict> {
        if let Stage::Paused(verdict) = lock(&self.office).stage { Some(verdict) } else { None }
    }

    /// Whether every worker has a core to itself.
    pub(super) fn has_room(&self) -> bool {
        self.workers.len() <= self.abroad.ranks.machines().cores_each
    }

    pub(super) fn send(&self, to: usize, bag: &mut Vec<Mail<P::Message>>) {
        let write = self.abroad.bags.write;
        write(bag, lock(&self.counter).parcel(self.homes[to], &Item::Bag { to }));
        bag.clear();
    }

    pub(super) fn announce(&self, worker: usize, time: f64) {
        for &rank in &self.watchers[worker - self.workers.start] {
            lock(&self.counter).parcel(rank, &Item::Clock { of: worker, time });
        }
    }

    pub(super) fn hand_in(&self, account: Account<P::Report>) {
        let mut counter = lock(&self.counter);
        counter.account.merge(account);
        counter.accounts += 1;
    }

    /// Does the office's work, unless another worker is at it. Returns each round's verdict once.
    pub(super) fn attend(&self, deliver: &mut dyn FnMut(Arrival<P::Message>)) -> Option<Verdict> {
        let office = &mut *self.office.try_lock().ok()?;
        if matches!(office.stage, Stage::Paused(_)) {
            return None;
        }
        let port = &mut *self.abroad.ranks.port();
        self.post(office, port);
        while let Some((from, parcel)) = port.next_parcel() {
            self.unpack(&parcel, office, deliver);
            office.opened[from] += 1;
        }
        if matches!(office.stage, Stage::Counts) {
            office.stage = Stage::Parcels(port.fabric.end_all_to_all()?);
        }
        if let Stage::Parcels(due) = &office.stage
            && office.opened.iter().zip(due).all(|(opened, due)| opened >= due)
        {
            office.stage = Stage::Verdict;
            if let Role::Leader(ledger) = &mut office.role {
                let verdict = *office.verdict.insert(ledger.settle());
                let mut counter = lock(&self.counter);
                for rank in self.abroad.ranks.followers() {
                    counter.parcel(rank, &Item::Verdict(verdict));
                }
                counter.post(port, &mut office.sent);
            }
        }
        let verdict = office.verdict.take_if(|_| matches!(office.stage, Stage::Verdict))?;
        office.stage = if verdict.paused { Stage::Paused(verdict) } else { Stage::Accounts };
        Some(verdict)
    }

    /// Posts the parcels, and begins to count them if the round's accounts are all in.
    fn post(&self, office: &mut Office<P::Report>, port: &mut Port) {
        let mut counter = lock(&self.counter);
        if !matches!(office.stage, Stage::Accounts) || counter.accounts < self.workers.len() {
            return counter.post(port, &mut office.sent);
        }
        counter.accounts = 0;
        let account = std::mem::take(&mut counter.account);
        match &mut office.role {
            Role::Leader(ledger) => ledger.enter(account),
            Role::Follower(alarm) => {
                let parcel = counter.parcel(0, &Item::Account { halts: alarm() });
                (self.abroad.accounts.write)(&account, parcel);
            }
        }
        counter.post(port, &mut office.sent);
        port.fabric.begin_all_to_all(office.sent.clone());
        office.stage = Stage::Counts;
    }

    fn unpack(
        &self,
        mut parcel: &[u8],
        office: &mut Office<P::Report>,
        deliver: &mut dyn FnMut(Arrival<P::Message>),
    ) {
        while !parcel.is_empty() {
            match (codec::read(&mut parcel), &mut office.role) {
                (Item::Bag { to }, _) => {
                    deliver(Arrival::Bag { to, bag: (self.abroad.bags.read)(&mut parcel) });
                }
                (Item::Clock { of, time }, _) => deliver(Arrival::Clock { of, time }),
                (Item::Verdict(verdict), _) => office.verdict = Some(verdict),
                (Item::Account { halts }, Role::Leader(ledger)) => {
                    ledger.enter((self.abroad.accounts.read)(&mut parcel));
                    if halts {
                        self.abroad.ranks.halt();
                    }
                }
                (Item::Account { .. }, Role::Follower(_)) => unreachable!("the leader has those"),
            }
        }
    }
}
