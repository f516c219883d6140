//! Scheduling and cancelling.
//!
//! A cancellation is an event too: a **veto**, whose key comes just before that of the event that
//! it cancels, and which has the receiver skip that one. So nothing is searched for in a queue, and
//! a cancellation is undone like anything else. Events have odd details in their keys, and vetoes even.

use crate::Misuse;
use crate::kernel::{Cause, Class, Key};

/// What a [`LogicalProcess`](super::LogicalProcess) knows of the simulation, and how it acts on it.
pub struct Context<E> {
    /// The key of the event being handled; at the start, the least of all.
    pub(super) running: Key,
    me: u32,
    processes: u32,
    /// How many events this process has scheduled.
    serial: u64,
    scheduled: Vec<Scheduled<E>>,
    cancelled: Vec<Handle>,
    misuse: Option<Box<Cause>>,
}

/// Stands for a scheduled event, to [cancel](Context::cancel) it by. It may be kept in a process's
/// state, or sent to another in an event.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Handle {
    key: Key,
    to: u32,
}

/// An event as it was scheduled. Its key is put together only when it is sent: copying one that has
/// just been written in parts would stall the processor.
struct Scheduled<E> {
    time: f64,
    serial: u64,
    to: u32,
    event: E,
}

/// An event or a veto, with the process that it is for.
#[derive(serde::Serialize, serde::Deserialize)]
pub(crate) enum Addressed<E> {
    Event(u32, E),
    Veto(u32),
}

impl<E> Addressed<E> {
    #[inline(always)]
    pub fn to(&self) -> u32 {
        let (Self::Event(to, _) | Self::Veto(to)) = self;
        *to
    }
}

impl<E> Context<E> {
    pub(super) fn new(processes: u32) -> Self {
        Self {
            running: Key::FIRST,
            me: 0,
            processes,
            serial: 0,
            scheduled: Vec::new(),
            cancelled: Vec::new(),
            misuse: None,
        }
    }

    /// The simulated time.
    pub fn now(&self) -> f64 {
        self.running.time()
    }

    /// This process's number: its index in the network.
    pub fn me(&self) -> u32 {
        self.me
    }

    /// How many processes there are.
    pub fn processes(&self) -> u32 {
        self.processes
    }

    /// Schedules `event` for process `to`, `delay` from now. The delay may be zero, and an infinite
    /// one means never.
    ///
    /// A negative or NaN delay, or a process that does not exist, fails the run with a [`Misuse`] if
    /// the event being handled commits.
    #[inline]
    pub fn schedule(&mut self, to: u32, delay: f64, event: E) {
        if delay.is_nan() || delay < 0.0 || to >= self.processes {
            return self.refuse_event(to, delay);
        }
        let time = self.now() + delay;
        if time < f64::INFINITY {
            self.scheduled.push(Scheduled { time, serial: self.serial, to, event });
            self.serial += 1;
        }
    }

    /// Does as [`schedule`](Self::schedule), and returns a handle to cancel the event by.
    pub fn schedule_with_handle(&mut self, to: u32, delay: f64, event: E) -> Handle {
        let serial = self.serial;
        self.schedule(to, delay, event);
        let is_due = self.serial > serial;
        Handle { key: if is_due { self.key(self.now() + delay, serial) } else { Key::NEVER }, to }
    }

    /// Whether the handle's turn is yet to come, be it at this same instant. Cancelling does not
    /// change the answer.
    pub fn is_ahead(&self, handle: Handle) -> bool {
        handle.key > self.running
    }

    /// Cancels an event, whichever process scheduled it and whichever it is for.
    ///
    /// The handle is stale if its event has happened or has been cancelled before. That fails the
    /// run with [`Misuse::StaleHandle`], if it commits: the first at once, and the second at the time
    /// that the event was due.
    ///
    /// ```
    /// use carom::network::{Context, Handle, LogicalProcess, Network};
    ///
    /// #[derive(Clone, Default)]
    /// struct Sleeper {
    ///     alarm: Option<Handle>,
    /// }
    ///
    /// impl LogicalProcess for Sleeper {
    ///     type Event = &'static str;
    ///
    ///     fn start(&mut self, context: &mut Context<Self::Event>) {
    ///         self.alarm = Some(context.schedule_with_handle(0, 7.0, "alarm"));
    ///         context.schedule(0, 6.5, "sunrise");
    ///     }
    ///
    ///     fn handle(&mut self, _: &Self::Event, context: &mut Context<Self::Event>) {
    ///         if let Some(alarm) = self.alarm.take().filter(|&alarm| context.is_ahead(alarm)) {
    ///             context.cancel(alarm);
    ///         }
    ///     }
    /// }
    ///
    /// assert_eq!(Network::new(vec![Sleeper::default()]).run(24.0)?.events, 1);
    /// # Ok::<(), carom::Error>(())
    /// ```
    pub fn cancel(&mut self, handle: Handle) {
        if handle.key == Key::NEVER {
            return;
        }
        if self.is_ahead(handle) && handle.to < self.processes {
            return self.cancelled.push(handle);
        }
        let due = handle.key.time();
        let what = format!("cancelled an event that was due at time {due} and is not pending");
        self.refuse(Misuse::StaleHandle, &what);
    }

    /// Makes ready for process `me`, which has scheduled `serial` events, to handle the one at `key`.
    #[inline(always)]
    pub(super) fn enter(&mut self, me: u32, serial: u64, key: Key) {
        (self.me, self.serial, self.running) = (me, serial, key);
    }

    #[inline(always)]
    pub(super) fn serial(&self) -> u64 {
        self.serial
    }

    #[inline(always)]
    pub(super) fn is_misused(&self) -> bool {
        self.misuse.is_some()
    }

    /// Takes one of the events that the process has just scheduled.
    #[inline(always)]
    pub(super) fn take(&mut self) -> Option<(Key, Addressed<E>)> {
        let Scheduled { time, serial, to, event } = self.scheduled.pop()?;
        Some((self.key(time, serial), Addressed::Event(to, event)))
    }

    /// Takes one of the vetoes that it has just made.
    #[inline(always)]
    pub(super) fn take_veto(&mut self) -> Option<(Key, Addressed<E>)> {
        let Handle { key, to } = self.cancelled.pop()?;
        let (time, detail) = (key.time(), key.detail() - 1);
        let veto = Key::new(time, Class::Model, key.depth(), 0, key.subject(), detail);
        Some((veto, Addressed::Veto(to)))
    }

    /// Drops all that it has just done, and returns its first misuse.
    pub(super) fn abandon(&mut self) -> Option<Cause> {
        self.scheduled.clear();
        self.cancelled.clear();
        self.misuse.take().map(|cause| *cause)
    }

    #[inline(always)]
    fn key(&self, time: f64, serial: u64) -> Key {
        let depth = if time == self.now() { self.depth_now() } else { 0 };
        Key::new(time, Class::Model, depth, 0, self.me, 2 * serial + 1)
    }

    /// The depth of an event at this same instant.
    #[cold]
    fn depth_now(&self) -> u32 {
        self.running.depth() + u32::from(self.running != Key::FIRST)
    }

    #[cold]
    fn refuse_event(&mut self, to: u32, delay: f64) {
        let count = self.processes;
        let (misuse, what) = match delay {
            _ if to >= count => {
                (Misuse::NoSuchProcess, format!("for process {to}, and there are only {count}"))
            }
            ..0.0 => (Misuse::ScheduledInPast, format!("with a delay of {delay}")),
            _ => (Misuse::NanTime, format!("with a delay of {delay}")),
        };
        self.refuse(misuse, &format!("scheduled an event {what}"));
    }

    #[cold]
    fn refuse(&mut self, misuse: Misuse, deed: &str) {
        let what = format!("process {} {deed}", self.me);
        self.misuse.get_or_insert(Box::new(Cause::Misuse(misuse, what)));
    }
}
