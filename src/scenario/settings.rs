//! A scenario's tables as checked, typed settings.

use std::ops::Range;
use std::path::PathBuf;
use std::sync::Arc;

use super::code::Code;
use super::document::Place;
use super::surroundings::SurroundingSettings;
use crate::formats::{AtomStyle, Snapshot};
use crate::kernel::{Rollback, Timing};
use crate::measure::Measurement;
use crate::models::Phold;
use crate::models::Roles;
use crate::space::{Boundary, Triple};

/// What is simulated.
#[derive(Clone, Debug)]
#[allow(clippy::large_enum_variant, reason = "there is one for a run")]
pub(crate) enum Subject {
    Bodies(Bodies),
    Phold(Phold),
}

/// Bodies in a space, not yet placed.
#[derive(Clone, Debug)]
pub(crate) struct Bodies {
    /// 2 or 3.
    pub dimensions: usize,
    pub collisions: CollisionSettings,
    /// Averages start at this time.
    pub measure_from: f64,
    pub(super) space: SpaceSettings,
    pub(super) singles: Vec<Body>,
    pub(super) groups: Vec<Group>,
    pub(super) surroundings: Box<SurroundingSettings>,
    /// One for each of the `singles`, and then for each group.
    pub roles: Roles,
    pub code: Code,
}

impl Bodies {
    /// Each group with the numbers of its bodies, which follow those of the `[[body]]` tables.
    pub(super) fn numbered_groups(&self) -> impl Iterator<Item = (&Group, Range<usize>)> {
        self.groups.iter().scan(self.singles.len(), |next, group| {
            let first = std::mem::replace(next, *next + group.count());
            Some((group, first..*next))
        })
    }
}

/// The `[space]` table.
#[derive(Clone, Debug)]
pub(super) struct SpaceSettings {
    pub origin: Triple,
    /// `None` only if every axis is open and every body has its position.
    pub size: Option<Triple>,
    pub boundary: [Boundary; 3],
    /// What set the size.
    pub place: Place,
}

/// A `[[body]]` table.
#[derive(Clone, Debug)]
pub(super) struct Body {
    pub name: Option<String>,
    pub position: Triple,
    pub velocity: Triple,
    pub radius: f64,
    pub mass: f64,
    /// Where the position is given.
    pub place: Place,
}

/// A `[[group]]` table.
#[derive(Clone, Debug)]
pub(super) struct Group {
    pub name: Option<String>,
    pub members: Members,
    /// With a file, the mean of its bodies' masses.
    pub mass: f64,
    pub temperature: f64,
    pub drift: Triple,
    /// Where the count or the file is given.
    pub place: Place,
}

/// Where a group's bodies come from.
#[derive(Clone, Debug)]
pub(super) enum Members {
    Placed {
        count: usize,
        radius: f64,
        placement: Placement,
    },
    /// With no path, the scenario itself lists the positions.
    File {
        path: Option<PathBuf>,
        snapshot: Arc<Snapshot>,
    },
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Placement {
    Lattice,
    Random,
    Clusters(ClusterSettings),
}

/// A group that is normal about one centre or several.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct ClusterSettings {
    pub count: usize,
    /// The first cluster's.
    pub centre: Option<Triple>,
    pub spread: Option<f64>,
    /// Whether the centres keep turning the bodies back.
    pub attracts: bool,
}

impl Group {
    pub fn count(&self) -> usize {
        match &self.members {
            Members::Placed { count, .. } => *count,
            Members::File { snapshot, .. } => snapshot.len(),
        }
    }

    pub fn largest_radius(&self) -> f64 {
        match &self.members {
            Members::Placed { radius, .. } => *radius,
            Members::File { snapshot, .. } => snapshot.radii.iter().fold(0.0, f64::max),
        }
    }

    pub fn clusters(&self) -> Option<&ClusterSettings> {
        match &self.members {
            Members::Placed { placement: Placement::Clusters(clusters), .. } => Some(clusters),
            _ => None,
        }
    }

    /// The particle file and what it holds, if the group has one.
    pub fn file(&self) -> Option<(&Option<PathBuf>, &Arc<Snapshot>)> {
        match &self.members {
            Members::Placed { .. } => None,
            Members::File { path, snapshot } => Some((path, snapshot)),
        }
    }
}

/// The `[run]` table. At least one of `until` and `collisions` is set.
#[derive(Clone, Copy, Debug)]
pub(crate) struct RunSettings {
    pub until: Option<f64>,
    pub collisions: Option<u64>,
    pub mode: Mode,
    /// By default, the cores available.
    pub threads: Option<usize>,
    pub rollback: Rollback,
    pub vectors: Vectors,
    /// Simulated time for each second of the wall clock; by default, unpaced.
    pub pace: Option<f64>,
    /// Set by studies and tests, to run Time Warp on a simulated machine and time it by its clock.
    pub seeded: Option<Timing>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Mode {
    Auto,
    Sequential,
    TimeWarp,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Vectors {
    Auto,
    Scalar,
    Avx2,
    Avx512,
    Neon,
}

/// The `[collisions]` table.
#[derive(Clone, Copy, Debug)]
pub(crate) struct CollisionSettings {
    pub restitution: f64,
    pub wall_restitution: f64,
    /// By default it scales with the bodies' sizes and speeds.
    pub contact_time: Option<f64>,
}

/// The `[output]` table. File names are relative to `directory`; without it nothing is written.
#[derive(Clone, Debug, Default)]
pub(crate) struct OutputSettings {
    pub directory: Option<PathBuf>,
    pub final_state: Option<PathBuf>,
    pub atom_style: AtomStyle,
    pub trajectory: Option<(PathBuf, FrameTimes)>,
    pub events: Option<PathBuf>,
    pub checkpoint: Option<PathBuf>,
    /// In simulated time.
    pub checkpoint_every: Option<f64>,
    pub measure: MeasureSettings,
    /// The directory's saved scenario is the one being run, and so is not written again.
    pub scenario_is_input: bool,
    /// An earlier run's files are written over, and not set aside.
    pub overwrites: bool,
}

/// The measurements' files, and the keys of `[measure]` that only they use.
#[derive(Clone, Debug, Default)]
pub(crate) struct MeasureSettings {
    pub files: Vec<(Measurement, PathBuf)>,
    /// Of the samples, if any file needs them.
    pub times: Option<FrameTimes>,
    /// Of the radial distribution.
    pub range: Option<f64>,
    pub bins: usize,
}

/// When the trajectory's frames, or the samples, are taken.
#[derive(Clone, Debug)]
pub(crate) enum FrameTimes {
    /// At time 0 and each multiple of this interval.
    Every(f64),
    /// At these times, which rise.
    Listed(Vec<f64>),
}
