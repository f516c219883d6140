//! Classic logical processes: state, a handler and timed events, with no space.

mod block;
mod context;
mod listener;
mod network;
mod running;
#[cfg(test)]
mod tests;

pub(crate) use block::{Handled, Member};
pub(crate) use context::Addressed;
pub use context::{Context, Handle};
pub use listener::{Committed, Listener};
pub use network::{Finished, Network};
pub(crate) use running::{Portion, Running};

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
/// use carom::network::{Context, LogicalProcess, Network};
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
