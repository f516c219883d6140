//! Questions that take many runs, or a formula, to answer.

mod compare;
mod difference;
mod relay;
mod scaling;
mod sectoring;
mod work;

pub use compare::{Comparison, Timing};
pub use difference::{Difference, EventMismatch};
pub use scaling::{Projection, Scaling};
pub use sectoring::{Case, Estimate, Findings, Measure, Point, SectoringStudy};
pub use work::{WorkRow, WorkTable};
