//! Conflicts between movers, after Rogers, *Autonomy: Simulation's Next Events*.
//!
//! A mover that files a course looks for corridors that intersect its own, establishes which of
//! those are true conflicts, and resolves them by its [`Strategy`].

mod corridor;
mod strategies;
mod strategy;

use std::sync::Arc;

pub(crate) use corridor::{Corridor, Width};
pub(crate) use strategies::{Detour, Slow, Wait};
pub(crate) use strategy::Trial;
pub use strategy::{Conflict, Negotiation, Resolution, Strategy};

/// A `conflict` table.
#[derive(Clone)]
pub(crate) struct Conduct {
    pub width: Width,
    /// The longest course that is filed at once.
    pub horizon: Option<f64>,
    pub strategy: Option<Arc<dyn Strategy>>,
}
