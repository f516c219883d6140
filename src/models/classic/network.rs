//! Running classic processes.

use super::block::{Block, Deal, Member};
use super::{Context, Handled, LogicalProcess};
use crate::Error;
use crate::kernel::{
    Cause, Counts, Executive, Fault, Goal, Key, Observer, Optimism, Rollback, Schedule,
};

/// A model made of [`LogicalProcess`]es. Its result is the same on any number of threads.
pub struct Network<P> {
    processes: Vec<P>,
    threads: usize,
}

/// A [`Network`] at the end of its run.
#[derive(Debug)]
#[non_exhaustive]
pub struct Finished<P> {
    /// The processes, in their order.
    pub processes: Vec<P>,
    /// The events that were committed.
    pub events: u64,
    /// The events that were handled and then undone.
    pub events_undone: u64,
}

impl<P: LogicalProcess> Network<P> {
    /// A network of these processes, numbered from 0, to run sequentially.
    pub fn new(processes: Vec<P>) -> Self {
        Self { processes, threads: 1 }
    }

    /// Runs under Time Warp on this many threads, if that is more than one.
    #[must_use]
    pub fn threads(self, threads: usize) -> Self {
        Self { threads, ..self }
    }

    /// Starts the processes and handles every event up to `until`, those at that very time included.
    ///
    /// # Errors
    ///
    /// If `until` is negative or NaN. Or if an event commits whose handler panicked, scheduled
    /// something impossible, or was one of an endless chain at one instant.
    pub fn run(self, until: f64) -> Result<Finished<P>, Error> {
        if until.is_nan() || until < 0.0 {
            return Err(Error::input(format!("a run cannot end at time {until}"))
                .mend("give a time of 0 or more"));
        }
        let schedule = match self.threads {
            0 | 1 => Schedule::Sequential,
            threads => Schedule::Threads(Optimism::new(threads, Rollback::Local)),
        };
        let mut running = Running::new(self.processes, self.threads.max(1), schedule)?;
        let events = running.run(until, &mut ())?;
        let events_undone = running.counts().undone;
        Ok(Finished { processes: running.into_processes(), events, events_undone })
    }
}

/// Processes that have been started, on any schedule.
pub(crate) struct Running<P: LogicalProcess>(Executive<Block<P>>);

impl<P: LogicalProcess> Running<P> {
    /// The blocks that so many processes are dealt into, if `wished` are wished for.
    pub fn blocks(processes: usize, wished: usize) -> usize {
        processes.div_ceil(processes.div_ceil(wished).max(1)).max(1)
    }

    pub fn new(processes: Vec<P>, blocks: usize, schedule: Schedule) -> Result<Self, Error> {
        let count = u32::try_from(processes.len())
            .map_err(|_| Error::input(format!("a network holds at most {} processes", u32::MAX)))?;
        let blocks = Self::blocks(processes.len(), blocks) as u32;
        let deal = Deal { processes: count, per_block: count.div_ceil(blocks).max(1) };

        let (mut context, mut mail) = (Context::new(count), Vec::new());
        let mut members = (0..).zip(processes).map(|(me, mut process)| {
            (context.me, context.serial) = (me, 0);
            process.start(&mut context);
            mail.extend(std::iter::from_fn(|| context.take()));
            Member { process, me, serial: context.serial }
        });
        let block = |block| {
            Block::new(
                members.by_ref().take(deal.per_block as usize).collect(),
                block * deal.per_block,
                deal,
            )
        };
        let blocks = (0..blocks).map(block).collect();
        if let Some(misuse) = context.misuse {
            return Err(explain(Fault { key: Key::FIRST, cause: Cause::Misuse(misuse) }));
        }
        let mail = mail.into_iter().map(|(key, event)| (event.to / deal.per_block, key, event));
        Ok(Self(Executive::new(blocks, mail, Key::FIRST, schedule)))
    }

    /// Runs to `until`, or until the observer breaks, and returns the number of events.
    pub fn run(&mut self, until: f64, observer: &mut impl Observer<Handled>) -> Result<u64, Error> {
        let goal = Goal { before: Key::end_of(until).min(Key::NEVER), count: None };
        Ok(self.0.run(goal, observer).map_err(explain)?.counted)
    }

    pub fn counts(&self) -> Counts {
        self.0.counts()
    }

    pub fn into_processes(self) -> Vec<P> {
        self.0
            .into_processes()
            .into_iter()
            .flat_map(|block| block.members)
            .map(|member| member.process)
            .collect()
    }
}

fn explain(Fault { key, cause }: Fault) -> Error {
    let time = key.time();
    match cause {
        Cause::Jam | Cause::Coarse => Error::failure(format!(
            "time stands still at {time}: process {} is in a chain of {} events with no delay",
            key.subject(),
            key.depth()
        ))
        .mend("give some event in the chain a delay that is not lost in rounding"),
        Cause::Misuse(what) => Error::failure(format!("at time {time}, {what}")),
        Cause::Crash(what) => Error::failure(format!("the run crashed at time {time}: {what}")),
    }
}
