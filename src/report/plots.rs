//! The plots of a run's measurement files.

use serde::Serialize;

#[derive(Serialize)]
pub(super) struct Plot {}
