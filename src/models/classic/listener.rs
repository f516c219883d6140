//! Hearing a network's committed events, at once or by the wall clock.

use std::ops::ControlFlow;

use super::block::Report;
use super::{Handled, LogicalProcess};
use crate::kernel::{Key, Lag, Observer, Pacer};

/// An event that has happened for good.
#[non_exhaustive]
pub struct Committed<'a, P: LogicalProcess> {
    /// When it happened.
    pub time: f64,
    /// The number of the process that handled it.
    pub process: u32,
    /// The number of the process that scheduled it.
    pub scheduler: u32,
    /// What was handled.
    pub event: &'a P::Event,
    /// The process as the event left it.
    pub state: &'a P,
}

/// Follows a [`Network`](super::Network)'s run. This is the place for side effects: it hears each
/// event once and in order, and never one that is undone. Calls come one at a time, though not always
/// on the caller's thread.
///
/// A closure that takes a [`Committed`] is a listener.
pub trait Listener<P: LogicalProcess>: Send {
    /// Hears an event. `Break` ends the run right after it.
    fn event(&mut self, event: Committed<P>) -> ControlFlow<()>;

    /// Hears the simulated time some fifty times a second, while a paced run waits. `Break` ends the
    /// run with the event that it was waiting to release, if there is one.
    fn waiting(&mut self, _time: f64) -> ControlFlow<()> {
        ControlFlow::Continue(())
    }

    /// Hears that a paced run is a quarter of a second late, and again whenever that has quadrupled.
    /// The run goes as fast as it can until it has caught up.
    fn behind(&mut self, _lag: Lag) {}
}

impl<P: LogicalProcess, F: FnMut(Committed<P>) + Send> Listener<P> for F {
    fn event(&mut self, event: Committed<P>) -> ControlFlow<()> {
        self(event);
        ControlFlow::Continue(())
    }
}

/// What is kept of an event for a listener.
#[derive(Clone)]
pub(super) struct Copied<P, E> {
    process: u32,
    event: E,
    state: P,
}

impl<P: LogicalProcess<Event: Clone>> Report<P> for Copied<P, P::Event> {
    fn of(process: u32, event: &P::Event, state: &P) -> Self {
        Self { process, event: event.clone(), state: state.clone() }
    }
}

/// Whoever a network's reports are released to.
pub(super) trait Hearer<R>: Send {
    const HEARS: bool;

    fn event(&mut self, _key: Key, _report: &R) -> ControlFlow<()> {
        ControlFlow::Continue(())
    }

    fn waiting(&mut self, _time: f64) -> ControlFlow<()> {
        ControlFlow::Continue(())
    }

    fn behind(&mut self, _lag: Lag) {}
}

impl Hearer<Handled> for () {
    const HEARS: bool = false;
}

impl<P: LogicalProcess, L: Listener<P>> Hearer<Copied<P, P::Event>> for &mut L {
    const HEARS: bool = true;

    fn event(&mut self, key: Key, report: &Copied<P, P::Event>) -> ControlFlow<()> {
        let (time, scheduler, Copied { process, event, state }) =
            (key.time(), key.subject(), report);
        L::event(self, Committed { time, process: *process, scheduler, event, state })
    }

    fn waiting(&mut self, time: f64) -> ControlFlow<()> {
        L::waiting(self, time)
    }

    fn behind(&mut self, lag: Lag) {
        L::behind(self, lag);
    }
}

/// Releases the committed stream.
pub(super) struct Release<H> {
    pub hearer: H,
    pub pacer: Option<Pacer>,
    /// The time at which the hearer ended the run.
    pub stopped: Option<f64>,
    /// The last that was told of.
    pub lag: Option<Lag>,
}

impl<H> Release<H> {
    pub fn wait_for<R>(&mut self, time: f64) -> ControlFlow<f64>
    where
        H: Hearer<R>,
    {
        let Some(pacer) = &mut self.pacer else { return ControlFlow::Continue(()) };
        let meanwhile = |reached| self.hearer.waiting(reached).continue_value().ok_or(reached);
        match pacer.wait_for(time, meanwhile) {
            Ok(None) => {}
            Ok(Some(lag)) => self.hearer.behind(*self.lag.insert(lag)),
            Err(reached) => return ControlFlow::Break(reached),
        }
        ControlFlow::Continue(())
    }
}

impl<R, H: Hearer<R>> Observer<R> for Release<H> {
    fn hears_events(&self) -> bool {
        H::HEARS || self.pacer.is_some()
    }

    fn event(&mut self, key: Key, report: &R) -> ControlFlow<()> {
        // The event is committed, so it is released even if the wait is cut short.
        if self.wait_for(key.time()).is_break() | self.hearer.event(key, report).is_break() {
            self.stopped = Some(key.time());
            return ControlFlow::Break(());
        }
        ControlFlow::Continue(())
    }

    fn advance(&mut self, _: f64, _: u64) -> ControlFlow<()> {
        ControlFlow::Continue(())
    }
}
