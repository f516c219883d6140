//! Running classic processes.

use std::time::Instant;

use super::block::Report;
use super::listener::{Copied, Hearer, Release};
use super::{Handled, Listener, LogicalProcess, Running};
use crate::Error;
use crate::kernel::{Clock, Lag, Optimism, Pacer, Rollback, Schedule};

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
    /// was guilty of a [`Misuse`](crate::Misuse), which a panic is too.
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
