//! Runs a set of processes from one pause to the next, on the schedule that was asked for.

use std::panic::{AssertUnwindSafe, catch_unwind};

use super::ranks::peak_memory;
use super::station::{Counts, Station};
use super::timewarp::{Ledger, Verdict, Worker};
use super::transport::border::{Border, Role};
use super::transport::{seeded, threads};
use super::{Abroad, Alarm, Portable, Seating, Timing, sequential};
use super::{Cause, Fault, Goal, Key, Observer, Optimism, Pause, Process, ProcessId};

/// How events are spread over workers. No choice changes what is committed.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Schedule {
    Sequential,
    /// Time Warp, with a thread for each worker.
    Threads(Optimism),
    /// Time Warp, with the workers taking turns on this thread by a simulated clock.
    Seeded(Optimism, Timing),
}

impl Schedule {
    /// The workers that are wished for.
    pub fn workers(self) -> usize {
        match self {
            Self::Sequential => 1,
            Self::Threads(optimism) | Self::Seeded(optimism, _) => optimism.workers,
        }
    }

    /// Only threads are spread over ranks.
    pub fn seating(self, processes: usize, ranks: usize) -> Seating {
        let workers = self.workers().min(processes);
        let hosts = if matches!(self, Self::Threads(_)) { ranks.min(workers) } else { 1 };
        Seating { processes, workers, hosts }
    }
}

enum Crew<P: Process> {
    Sequential(Vec<Station<P>>),
    TimeWarp(Vec<Worker<P>>, Option<Timing>),
}

/// Where there are several ranks, each has one of these, and it holds only that rank's processes.
pub(crate) struct Executive<P: Process> {
    crew: Crew<P>,
    seating: Seating,
    abroad: Option<Abroad<P>>,
    /// More events than all histories can hold: a full one takes only those at GVT itself.
    capacity: u64,
    paused_at: Key,
    /// Those that belong to no one process.
    counts: Counts,
}

impl<P: Process> Executive<P> {
    /// Takes the processes that are seated on this rank, which may be none, all paused at `at`, and
    /// the messages that are waiting for them.
    pub fn new(
        processes: Vec<P>,
        mail: impl IntoIterator<Item = (ProcessId, Key, P::Message)>,
        at: Key,
        schedule: Schedule,
        seating: Seating,
        abroad: Option<Abroad<P>>,
    ) -> Self {
        let rank = abroad.as_ref().map_or(0, |abroad| abroad.ranks.rank());
        let first = seating.processes_on(rank).start as ProcessId;
        let mut stations: Vec<_> =
            (first..).zip(processes).map(|(id, p)| Station::new(id, p)).collect();
        for (to, key, message) in mail {
            stations[(to - first) as usize].prime(key, message);
        }
        let timing = if let Schedule::Seeded(_, timing) = schedule { Some(timing) } else { None };
        let (crew, history) = match schedule {
            Schedule::Sequential => (Crew::Sequential(stations), 0),
            Schedule::Threads(optimism) | Schedule::Seeded(optimism, _) => {
                let workers = Worker::crew(stations, seating, rank, optimism);
                (Crew::TimeWarp(workers, timing), optimism.history)
            }
        };
        let capacity = (seating.processes * 2 * history) as u64;
        Self { crew, seating, abroad, capacity, paused_at: at, counts: Counts::default() }
    }

    /// Runs to the goal, or to an earlier pause that the observer or a process asks for. After a
    /// fault, the processes' state means nothing. Of several ranks, only the leader calls this.
    pub fn run(
        &mut self,
        goal: Goal,
        observer: &mut dyn Observer<P::Report>,
    ) -> Result<Pause, Fault> {
        let from = self.paused_at;
        if goal.before <= from || goal.count == Some(0) {
            return Ok(Pause { at: from, counted: 0, exhausted: false });
        }
        let pause = self.leg(|this| {
            let (workers, timing) = match &mut this.crew {
                Crew::Sequential(stations) => return Ok(sequential::run(stations, goal, observer)),
                Crew::TimeWarp(workers, timing) => (workers, timing),
            };
            let mut ledger = Ledger::new(from, goal, observer, P::counts, this.capacity);
            if let Some(abroad) = this.abroad.as_ref().filter(|_| this.seating.hosts > 1) {
                abroad.ranks.summon::<()>(abroad.ranks.followers(), None);
                run_across(abroad, this.seating, workers, Role::Leader(&mut ledger))?;
            } else {
                workers.iter_mut().for_each(|worker| worker.resume(ledger.opening()));
                match timing {
                    None => threads::run(workers, &mut ledger)?,
                    Some(timing) => {
                        this.counts.simulated_seconds += seeded::run(workers, &mut ledger, timing)
                    }
                }
            }
            this.counts.gvt_rounds += ledger.rounds();
            Ok(ledger.close())
        })??;
        self.paused_at = pause.at;
        Ok(pause)
    }

    /// On a follower: runs whenever the leader does, until that gives an order or leaves.
    pub fn follow<O: Portable>(
        &mut self,
        alarm: Alarm,
        mut before_running: impl FnMut(),
    ) -> Result<Option<O>, Fault> {
        let abroad = self.abroad.clone().expect("several ranks");
        loop {
            match abroad.ranks.next_summons() {
                Ok(None) => before_running(),
                order => return Ok(order.ok().flatten()),
            }
            let verdict = self.leg(|this| {
                let Crew::TimeWarp(workers, _) = &mut this.crew else { unreachable!("threads") };
                run_across(&abroad, this.seating, workers, Role::Follower(alarm))
            })?;
            self.paused_at = verdict.stop;
        }
    }

    /// The processes, in order, as they stand at the last pause.
    pub fn processes(&self) -> impl Iterator<Item = &P> {
        self.stations().into_iter().map(|station| &station.process)
    }

    /// The messages that wait at the last pause, in no particular order.
    pub fn mail(&self) -> impl Iterator<Item = (Key, &P::Message)> {
        self.stations().into_iter().flat_map(|station| station.inbox.waiting(self.paused_at))
    }

    /// Changes each process from outside, at the last pause, which is the key that `change` is given.
    pub fn edit(&mut self, mut change: impl FnMut(&mut P, Key)) {
        let at = self.paused_at;
        self.processes_to_edit().into_iter().for_each(|process| change(process, at));
    }

    /// The same for changes that are made side by side.
    pub fn processes_to_edit(&mut self) -> Vec<&mut P> {
        let at = self.paused_at;
        let stations: Vec<_> = match &mut self.crew {
            Crew::Sequential(stations) => stations.iter_mut().collect(),
            Crew::TimeWarp(workers, _) => {
                workers.iter_mut().flat_map(|worker| worker.stations_to_edit(at)).collect()
            }
        };
        stations.into_iter().map(|station| &mut station.process).collect()
    }

    /// From now on, a thread asks for a pause once it has lost so many seconds by waiting for slower ones.
    pub fn bear(&mut self, seconds: f64) {
        if let Crew::TimeWarp(workers, _) = &mut self.crew {
            workers.iter_mut().for_each(|worker| worker.slack.bear(seconds));
        }
    }

    /// If one has asked: the share of the time that each process's thread has been busy. The count
    /// starts again.
    pub fn take_busy(&mut self) -> Option<Vec<f64>> {
        let Crew::TimeWarp(workers, _) = &mut self.crew else { return None };
        let span = workers.iter().filter_map(|it| it.slack.unbearable_span()).reduce(f64::max)?;
        let busy =
            |worker: &mut Worker<P>| vec![worker.slack.take_busy(span); worker.stations().count()];
        Some(workers.iter_mut().flat_map(busy).collect())
    }

    /// As if each worker had waited for its share of a long spell.
    #[cfg(test)]
    pub fn pretend_waiting(&mut self, shares: &[f64]) {
        let Crew::TimeWarp(workers, _) = &mut self.crew else { return };
        for (worker, share) in workers.iter_mut().zip(shares) {
            (0..10_000).for_each(|_| worker.slack.add(1e-4 * (1.0 - share), 1e-4 * share));
        }
    }

    pub fn into_processes(self) -> Vec<P> {
        let stations = match self.crew {
            Crew::Sequential(stations) => stations,
            Crew::TimeWarp(workers, _) => {
                workers.into_iter().flat_map(Worker::into_stations).collect()
            }
        };
        stations.into_iter().map(|station| station.process).collect()
    }

    pub fn counts(&self) -> Counts {
        let mut counts = self.counts.clone();
        self.stations().into_iter().for_each(|station| counts.add(&station.counts));
        if self.abroad.as_ref().is_some_and(|abroad| !abroad.ranks.leads()) {
            counts.followers_memory = peak_memory();
        }
        counts
    }

    /// Counts the work of going from one pause to the next, and catches a crash on the way.
    fn leg<T>(&mut self, run: impl FnOnce(&mut Self) -> Result<T, Cause>) -> Result<T, Fault> {
        let work_before = self.work();
        let outcome = catch_unwind(AssertUnwindSafe(|| run(self)));
        let outcome = outcome.unwrap_or_else(|panic| Err(Cause::from_panic(&*panic)));
        self.counts.work += self.work() - work_before;
        outcome.map_err(|cause| {
            self.abroad.iter().for_each(|abroad| abroad.ranks.break_down());
            Fault { key: self.paused_at, cause }
        })
    }

    fn work(&self) -> u64 {
        self.processes().map(P::work).sum()
    }

    fn stations(&self) -> Vec<&Station<P>> {
        match &self.crew {
            Crew::Sequential(stations) => stations.iter().collect(),
            Crew::TimeWarp(workers, _) => workers.iter().flat_map(Worker::stations).collect(),
        }
    }
}

/// Runs a rank's workers, beside those of the other ranks, to the verdict that pauses them.
fn run_across<'a, P: Process>(
    abroad: &'a Abroad<P>,
    seating: Seating,
    workers: &mut [Worker<P>],
    role: Role<'a, '_, P::Report>,
) -> Result<Verdict, Cause> {
    let border = Border::open(abroad, seating, workers, role);
    workers.iter_mut().for_each(|worker| worker.resume(border.opening));
    threads::run_within(workers, &border)?;
    Ok(border.closing().expect("a pause"))
}
