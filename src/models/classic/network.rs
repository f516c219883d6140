//! Running classic processes.

use std::time::Instant;

use super::block::{Block, Deal, Member, Report};
use super::context::Addressed;
use super::listener::{Copied, Hearer, Release};
use super::{Context, Handled, Listener, LogicalProcess};
use crate::kernel::{
    Cause, Clock, Counts, Executive, Fault, Goal, Key, Lag, Observer, Optimism, Pacer, Pause,
    Rollback, Schedule,
};
use crate::{Error, Misuse};

/// A model made of [`LogicalProcess`]es. Its result is the same on any number of threads.
pub struct Network<P> {
    processes: Vec<P>,
    threads: usize,
    pace: f64,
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
    /// The time at which it ended: `until`, unless a [`Listener`] ended it sooner.
    pub time: f64,
    /// If a paced run fell behind the wall clock, the last lag that a listener would have heard of.
    pub lag: Option<Lag>,
}

impl<P: LogicalProcess> Network<P> {
    /// A network of these processes, numbered from 0, to run sequentially.
    pub fn new(processes: Vec<P>) -> Self {
        Self { processes, threads: 1, pace: f64::INFINITY }
    }

    /// Runs under Time Warp on this many threads, if that is more than one.
    #[must_use]
    pub fn threads(self, threads: usize) -> Self {
        Self { threads, ..self }
    }

    /// Releases events by the wall clock, at this much simulated time a second: 1 is real time, and
    /// infinity, the default, is unpaced. The run then lasts until a finite `until` is due. The pace
    /// changes no result.
    #[must_use]
    pub fn pace(self, pace: f64) -> Self {
        Self { pace, ..self }
    }

    /// Starts the processes and handles every event up to `until`, those at that very time included.
    ///
    /// # Errors
    ///
    /// If `until` is negative or NaN, or the pace is not positive. Or if an event commits whose handler
    /// was guilty of a [`Misuse`], which a panic is too.
    pub fn run(self, until: f64) -> Result<Finished<P>, Error> {
        self.run_by::<Handled>(until, (), Instant::now())
    }

    /// Does as [`run`](Self::run), and tells `listener` of each event once it is committed and due.
    ///
    /// ```
    /// # use carom::network::{Committed, Context, LogicalProcess, Network};
    /// # #[derive(Clone)]
    /// # struct Metronome;
    /// # impl LogicalProcess for Metronome {
    /// #     type Event = ();
    /// #     fn start(&mut self, context: &mut Context<()>) { context.schedule(0, 1.0, ()) }
    /// #     fn handle(&mut self, _: &(), context: &mut Context<()>) { self.start(context) }
    /// # }
    /// let mut beats = Vec::new();
    /// let mut listener = |beat: Committed<Metronome>| beats.push(beat.time);
    /// Network::new(vec![Metronome]).pace(100.0).run_with(3.0, &mut listener)?;
    /// assert_eq!(beats, [1.0, 2.0, 3.0]);
    /// # Ok::<(), carom::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// As for `run`, and if the listener panics.
    pub fn run_with(self, until: f64, listener: &mut impl Listener<P>) -> Result<Finished<P>, Error>
    where
        P::Event: Clone,
    {
        self.run_by::<Copied<P, P::Event>>(until, listener, Instant::now())
    }

    pub(super) fn run_by<R: Report<P>>(
        self,
        until: f64,
        hearer: impl Hearer<R>,
        clock: impl Clock + 'static,
    ) -> Result<Finished<P>, Error> {
        if self.pace.is_nan() || self.pace <= 0.0 {
            return Err(Error::input(format!("a run cannot keep a pace of {}", self.pace))
                .mend("give the simulated time for each second, which is positive"));
        }
        if until.is_nan() || until < 0.0 {
            return Err(Error::input(format!("a run cannot end at time {until}"))
                .mend("give a time of 0 or more"));
        }
        let schedule = match self.threads {
            0 | 1 => Schedule::Sequential,
            threads => Schedule::Threads(Optimism::new(threads, Rollback::Local)),
        };
        let mut running = Running::<P, R>::new(self.processes, self.threads.max(1), schedule)?;
        let pacer = self.pace.is_finite().then(|| Pacer::new(self.pace, clock));
        let mut release = Release { hearer, pacer, stopped: None, lag: None };
        let events = running.run(until, &mut release)?;
        if release.stopped.is_none() && until.is_finite() {
            release.stopped = release.wait_for(until).break_value();
        }
        let (time, lag) = (release.stopped.unwrap_or(until), release.lag);
        let events_undone = running.counts().undone;
        Ok(Finished { processes: running.into_processes(), events, events_undone, time, lag })
    }
}

/// Processes that have been started, on any schedule.
pub(crate) struct Running<P: LogicalProcess, R: Report<P> = Handled>(Executive<Block<P, R>>);

impl<P: LogicalProcess, R: Report<P>> Running<P, R> {
    /// The blocks that so many processes are dealt into, if `wished` are wished for.
    pub fn blocks(processes: usize, wished: usize) -> usize {
        processes.div_ceil(processes.div_ceil(wished).max(1)).max(1)
    }

    pub fn new(processes: Vec<P>, blocks: usize, schedule: Schedule) -> Result<Self, Error> {
        let count = u32::try_from(processes.len())
            .map_err(|_| Error::input(format!("a network holds at most {} processes", u32::MAX)))?;
        let (mut context, mut mail) = (Context::new(count), Vec::new());
        let members = (0..).zip(processes).map(|(me, mut process)| {
            context.enter(me, 0, Key::FIRST);
            process.start(&mut context);
            mail.extend(std::iter::from_fn(|| context.take().or_else(|| context.take_veto())));
            Member { process, me, serial: context.serial(), vetoed: None }
        });
        let members = members.collect();
        if let Some(cause) = context.abandon() {
            return Err(explain(Fault { key: Key::FIRST, cause }));
        }
        Ok(Self::paused(members, mail, Key::FIRST, blocks, schedule))
    }

    /// Goes on from a pause `at` a key, with the members and the mail as they were then.
    pub fn paused(
        members: Vec<Member<P>>,
        mail: Vec<(Key, Addressed<P::Event>)>,
        at: Key,
        blocks: usize,
        schedule: Schedule,
    ) -> Self {
        let (count, blocks) = (members.len() as u32, Self::blocks(members.len(), blocks) as u32);
        let deal = Deal::new(count, blocks);
        let mut members = members.into_iter();
        let block = |block| {
            let own = members.by_ref().take(deal.per_block as usize).collect();
            Block::new(own, block * deal.per_block, deal)
        };
        let blocks = (0..blocks).map(block).collect();
        let mail = mail.into_iter().map(|(key, event)| (deal.block_of(event.to()), key, event));
        Self(Executive::new(blocks, mail, at, schedule))
    }

    /// The members at the last pause, in order.
    pub fn members(&self) -> impl Iterator<Item = &Member<P>> {
        self.0.processes().flat_map(|block| &block.members)
    }

    /// The events that are pending at the last pause.
    pub fn mail(&self) -> impl Iterator<Item = (Key, &Addressed<P::Event>)> {
        self.0.mail()
    }

    /// Runs to `until`, or until the observer breaks, and returns the number of events.
    pub fn run(&mut self, until: f64, observer: &mut impl Observer<R>) -> Result<u64, Error> {
        Ok(self.run_to_pause(until, observer)?.counted)
    }

    /// The same, but tells where it has paused.
    pub fn run_to_pause(
        &mut self,
        until: f64,
        observer: &mut impl Observer<R>,
    ) -> Result<Pause, Error> {
        let goal = Goal { before: Key::end_of(until).min(Key::NEVER), count: None };
        self.0.run(goal, observer).map_err(explain)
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
        .mend("give some event in the chain a delay that is not lost in rounding")
        .blame(Misuse::Jam, time),
        Cause::Misuse(misuse, what) => Error::misused(misuse, time, None, &what),
        Cause::Crash(what) => Error::failure(format!("the run crashed at time {time}: {what}"))
            .blame(Misuse::Panic, time),
    }
}
