//! From a scenario file to a summary: reading, checking, placing the bodies and running.

mod document;
mod labels;
mod limits;
mod load;
mod placement;
mod settings;
mod simulate;
mod start;
mod summary;
mod tables;

pub use settings::Scenario;
pub use summary::{Engine, Summary};
