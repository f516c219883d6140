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
mod supply;
mod surroundings;
mod tables;

pub use event::{Event, EventKind};
pub use job::Job;
pub use observer::Observer;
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

use std::collections::BTreeMap;
use std::sync::Arc;

use crate::kernel::Ranks;
use crate::sector::Layout;
use inputs::Input;
use resume::Origin;
use settings::{RunSettings, Subject};

/// A checked scenario, ready to run any number of times.
#[derive(Clone, Debug)]
pub struct Scenario {
    pub(crate) seed: u64,
    pub(crate) run: RunSettings,
    pub(crate) sectoring: Layout,
    pub(crate) output: OutputSettings,
    pub(crate) subject: Subject,
    /// What the settings were read from, with the overrides applied and paths made absolute.
    document: Node,
    /// What was read of the files that it names, by their keys.
    inputs: BTreeMap<String, Input>,
    /// The checkpoint that it goes on from, if any.
    origin: Option<Arc<Origin>>,
    notes: Vec<String>,
    /// Those that share its run.
    ranks: Ranks,
}

impl Scenario {
    pub(crate) fn has_sensors(&self) -> bool {
        matches!(&self.subject, Subject::Bodies(bodies) if bodies.roles.sensors > 0)
    }
}
