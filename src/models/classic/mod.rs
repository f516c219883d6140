//! Classic logical processes: state, a handler and timed events, with no space.

mod block;
mod network;
#[cfg(test)]
mod tests;

pub(crate) use block::Handled;
pub(crate) use network::Running;
pub use network::{Finished, Network};

use crate::kernel::{Class, Key};

/// A piece of a model that shares nothing with the rest, and acts only by scheduling events.
///
/// Under Time Warp a process is cloned before each event so that the event can be undone. So keep
/// all of its state, random numbers included, in the value itself, and let [`handle`](Self::handle)
/// have no other effects: it may be called for events that turn out never to have happened.
///
/// # Example
///
/// A token goes round a ring, and waits one unit of time at each stop.
///
/// ```
/// use carom::{Context, LogicalProcess, Network};
///
/// #[derive(Clone, Default)]
/// struct Stop {
///     visits: u32,
/// }
///
/// impl LogicalProcess for Stop {
///     type Event = ();
///
///     fn start(&mut self, context: &mut Context<()>) {
///         if context.me() == 0 {
///             context.schedule(0, 0.0, ());
///         }
///     }
///
///     fn handle(&mut self, _token: &(), context: &mut Context<()>) {
///         self.visits += 1;
///         context.schedule((context.me() + 1) % context.processes(), 1.0, ());
///     }
/// }
///
/// let finished = Network::new(vec![Stop::default(); 4]).threads(2).run(9.0)?;
/// let visits: Vec<_> = finished.processes.iter().map(|stop| stop.visits).collect();
/// assert_eq!(visits, [3, 3, 2, 2]);
/// # Ok::<(), carom::Error>(())
/// ```
pub trait LogicalProcess: Clone + Send {
    /// What processes schedule for each other.
    type Event: Send;

    /// Schedules the process's first events, at time 0.
    fn start(&mut self, context: &mut Context<Self::Event>);

    /// Handles an event. Those at one instant come after the events that scheduled them, and
    /// otherwise by their scheduler's number and the order of scheduling.
    fn handle(&mut self, event: &Self::Event, context: &mut Context<Self::Event>);
}

/// What a [`LogicalProcess`] knows of the simulation, and how it acts on it.
pub struct Context<E> {
    now: f64,
    /// The depth of an event at this same instant.
    depth: u32,
    me: u32,
    processes: u32,
    /// How many events this process has scheduled.
    serial: u64,
    scheduled: Vec<Scheduled<E>>,
    misuse: Option<String>,
}

/// An event as it was scheduled. Its key is put together only when it is sent: copying one that has
/// just been written in parts would stall the processor.
struct Scheduled<E> {
    time: f64,
    serial: u64,
    to: u32,
    event: E,
}

/// An event and the process that it is for.
pub(crate) struct Addressed<E> {
    to: u32,
    event: E,
}

impl<E> Context<E> {
    fn new(processes: u32) -> Self {
        Self {
            now: 0.0,
            depth: 0,
            me: 0,
            processes,
            serial: 0,
            scheduled: Vec::new(),
            misuse: None,
        }
    }

    /// The simulated time.
    pub fn now(&self) -> f64 {
        self.now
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
    /// A negative or NaN delay, or a process that does not exist, fails the run if the event being
    /// handled commits.
    #[inline]
    pub fn schedule(&mut self, to: u32, delay: f64, event: E) {
        if delay.is_nan() || delay < 0.0 || to >= self.processes {
            return self.refuse(to, delay);
        }
        let time = self.now + delay;
        if time < f64::INFINITY {
            self.scheduled.push(Scheduled { time, serial: self.serial, to, event });
            self.serial += 1;
        }
    }

    /// Takes one of the events that the process has just scheduled.
    #[inline(always)]
    fn take(&mut self) -> Option<(Key, Addressed<E>)> {
        let Scheduled { time, serial, to, event } = self.scheduled.pop()?;
        let depth = if time == self.now { self.depth } else { 0 };
        Some((Key::new(time, Class::Model, depth, 0, self.me, serial), Addressed { to, event }))
    }

    #[cold]
    fn refuse(&mut self, to: u32, delay: f64) {
        let what = match self.processes {
            count if to >= count => format!("for process {to}, and there are only {count}"),
            _ => format!("with a delay of {delay}"),
        };
        self.misuse.get_or_insert(format!("process {} scheduled an event {what}", self.me));
    }
}
