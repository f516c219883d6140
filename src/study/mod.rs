//! Questions that take many runs of one scenario to answer.

mod compare;
mod difference;
mod relay;
mod scaling;

pub use compare::{Comparison, Timing};
pub use difference::{Difference, EventMismatch};
pub use scaling::{Projection, Scaling};
