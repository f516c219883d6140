//! When a run pauses, and who hears of it meanwhile.
//!
//! At a pause every event before one key has been committed, none after it has run, and no message
//! is on its way. Frames, rebuilding and the end of a run all go through one.

use std::ops::ControlFlow;

use super::Key;

/// Where to pause next, whichever comes first.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Goal {
    /// When every event before this key has run.
    pub before: Key,
    /// Right after this many more counted events.
    pub count: Option<u64>,
}

/// Where a run paused.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Pause {
    /// Exactly the events before this key have run.
    pub at: Key,
    /// The counted events among those since the last pause.
    pub counted: u64,
    /// Nothing is pending, however long the run might go on.
    pub exhausted: bool,
}

/// Hears the committed stream. Either call can ask for a pause by breaking.
pub(crate) trait Observer<R>: Send {
    /// Whether `event` is to be called; if not, nothing is gathered or merged for it.
    fn hears_events(&self) -> bool;

    /// The next committed event, in key order. A break pauses right after it.
    fn event(&mut self, key: Key, report: &R) -> ControlFlow<()>;

    /// Everything before `time` is committed, with `counted` events since the last pause.
    fn advance(&mut self, time: f64, counted: u64) -> ControlFlow<()>;
}

/// Nobody listens.
impl<R> Observer<R> for () {
    fn hears_events(&self) -> bool {
        false
    }

    fn event(&mut self, _: Key, _: &R) -> ControlFlow<()> {
        ControlFlow::Continue(())
    }

    fn advance(&mut self, _: f64, _: u64) -> ControlFlow<()> {
        ControlFlow::Continue(())
    }
}
