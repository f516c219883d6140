//! Questions that take many runs of one scenario to answer.

mod compare;
mod difference;

pub use compare::{Comparison, Timing};
pub use difference::{Difference, EventMismatch};
