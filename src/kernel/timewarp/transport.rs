//! What a worker asks of whatever carries its mail.

use super::{Account, Verdict};
use crate::kernel::Process;
use crate::kernel::mail::Mail;

/// One worker's connection to the rest. No call waits for another worker.
pub(in crate::kernel) trait Transport<P: Process> {
    /// Empties `bag` toward a worker. Bags from one sender arrive in order.
    fn send(&mut self, to: usize, bag: &mut Vec<Mail<P::Message>>);

    /// Fills the empty `bag` with what has arrived.
    fn receive(&mut self, bag: &mut Vec<Mail<P::Message>>);

    /// Hands in this worker's account: once before the first verdict, and once after each.
    fn hand_in(&mut self, account: Account<P::Report>);

    /// The verdict of the round, once, when every account is in. All mail that a worker sent before
    /// handing in its account has by then arrived.
    fn verdict(&mut self) -> Option<Verdict>;

    /// Tells the others the time of this worker's next event.
    fn announce(&mut self, clock: f64);

    /// The least time that these workers have announced. It only bounds optimism, and may be stale.
    fn slowest(&self, workers: &[usize]) -> f64;

    /// What sending and receiving cost in a turn, against doing so in shared memory.
    fn cost_of_a_look(&self) -> u32 {
        1
    }
}
