//! From a scenario file to a summary: reading, checking, placing the bodies and running.

mod labels;
mod load;
mod settings;
mod simulate;
mod start;
mod summary;

pub use settings::Scenario;
pub use summary::{Engine, Summary};
