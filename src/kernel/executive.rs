//! Runs a set of processes from one pause to the next, on the schedule that was asked for.

use std::panic::{AssertUnwindSafe, catch_unwind};

use super::station::{Counts, Station};
use super::timewarp::{Ledger, Worker};
use super::transport::{seeded, threads};
use super::{Cause, Fault, Goal, Key, Observer, Optimism, Pause, Process, ProcessId};
use super::{Timing, sequential};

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
}

enum Crew<P: Process> {
    Sequential(Vec<Station<P>>),
    TimeWarp(Vec<Worker<P>>, Option<Timing>),
}

pub(crate) struct Executive<P: Process> {
    crew: Crew<P>,
    paused_at: Key,
    /// Those that belong to no one process.
    counts: Counts,
}

impl<P: Process> Executive<P> {
    /// Takes at least one process, all paused at `at`, and the messages that are waiting for them.
    pub fn new(
        processes: Vec<P>,
        mail: impl IntoIterator<Item = (ProcessId, Key, P::Message)>,
        at: Key,
        schedule: Schedule,
    ) -> Self {
        let mut stations: Vec<_> =
            (0..).zip(processes).map(|(id, p)| Station::new(id, p)).collect();
        for (to, key, message) in mail {
            stations[to as usize].prime(key, message);
        }
        let crew = match schedule {
            Schedule::Sequential => Crew::Sequential(stations),
            Schedule::Threads(optimism) => Crew::TimeWarp(Worker::crew(stations, optimism), None),
            Schedule::Seeded(optimism, timing) => {
                Crew::TimeWarp(Worker::crew(stations, optimism), Some(timing))
            }
        };
        Self { crew, paused_at: at, counts: Counts::default() }
    }

    /// Runs to the goal, or to an earlier pause that the observer or a process asks for. After a
    /// fault, the processes' state means nothing.
    pub fn run(
        &mut self,
        goal: Goal,
        observer: &mut dyn Observer<P::Report>,
    ) -> Result<Pause, Fault> {
        let from = self.paused_at;
        if goal.before <= from || goal.count == Some(0) {
            return Ok(Pause { at: from, counted: 0, exhausted: false });
        }
        let work_before = self.work();
        let leg = AssertUnwindSafe(|| match &mut self.crew {
            Crew::Sequential(stations) => sequential::run(stations, goal, observer),
            Crew::TimeWarp(workers, timing) => {
                let capacity = workers.iter().map(Worker::capacity).sum();
                let mut ledger = Ledger::new(from, goal, observer, P::counts, capacity);
                workers.iter_mut().for_each(|worker| worker.resume(ledger.opening()));
                match timing {
                    None => threads::run(workers, &mut ledger)
                        .map_err(|cause| Fault { key: from, cause })?,
                    Some(timing) => {
                        self.counts.simulated_seconds += seeded::run(workers, &mut ledger, timing)
                    }
                }
                self.counts.gvt_rounds += ledger.rounds();
                ledger.close()
            }
        });
        let pause = catch_unwind(leg)
            .map_err(|panic| Fault { key: from, cause: Cause::from_panic(&*panic) })??;
        self.paused_at = pause.at;
        self.counts.work += self.work() - work_before;
        Ok(pause)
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
        let visit = |station: &mut Station<P>| change(&mut station.process, at);
        match &mut self.crew {
            Crew::Sequential(stations) => stations.iter_mut().for_each(visit),
            Crew::TimeWarp(workers, _) => {
                workers.iter_mut().flat_map(|worker| worker.stations_to_edit(at)).for_each(visit)
            }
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
        counts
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
