//! From a scenario file to a summary: reading, checking, placing the bodies and running.

mod code;
mod document;
mod event;
pub(crate) mod files;
mod folder;
mod inputs;
mod job;
mod labels;
mod limits;
mod load;
pub(crate) mod logs;
mod observer;
mod placement;
mod resume;
mod run;
mod settings;
mod simulate;
mod start;
mod summary;
mod surroundings;
mod tables;

pub use event::{Event, EventKind};
pub use job::Job;
pub use observer::Observer;
pub use settings::Scenario;
pub use simulate::{Preview, Progress};
pub use summary::{Bar, Conflicts, Sensing, SensorFigures};
pub use summary::{Engine, Physics, RollbackSizes, Summary};

pub(crate) use document::{Field, Node, Table, parse as parse_document};
pub(crate) use files::{prepare, write_whole};
pub(crate) use labels::Labels;
pub(crate) use limits::{Bounds, MOST_SECTORS};
pub(crate) use limits::{SCENARIO_BYTES, admit_bodies};
pub(crate) use settings::{Mode, OutputSettings};
#[cfg(test)]
pub(crate) use simulate::Frame;
pub(crate) use simulate::{Audience, Happening, Record};
pub(crate) use simulate::{Outline, Overlay, Sight, Spectator};
pub(crate) use tables::{SAVED_PAGE, SAVED_SCENARIO, SAVED_SUMMARY};
