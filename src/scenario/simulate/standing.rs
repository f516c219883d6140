//! What a checkpoint is made of: how far the run has come, and its model's state.

use std::io;

use serde::{Deserialize, Serialize};

use crate::formats::checkpoint::Encoder;
use crate::kernel::Key;
use crate::scenario::Scenario;

/// Writes a model's state into a checkpoint.
pub(crate) type State<'a> = &'a dyn Fn(&mut Encoder) -> io::Result<()>;

/// How far a run has come at a pause.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Standing {
    /// Exactly the events before this key have run.
    pub at: Key,
    /// The time of the pause, or the earlier one at which the run has turned out to end.
    pub time: f64,
    /// Collisions, or events for a model with no space.
    pub counted: u64,
    pub loop_seconds: f64,
}

impl Scenario {
    /// Where the run starts: at time 0, or at its checkpoint.
    pub(super) fn standing(&self) -> Standing {
        let start = Standing { at: Key::FIRST, time: 0.0, counted: 0, loop_seconds: 0.0 };
        self.origin.as_ref().map_or(start, |origin| origin.standing)
    }
}
