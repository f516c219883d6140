//! A scenario as checked, typed settings.

use std::path::PathBuf;

/// A checked scenario, ready to run any number of times.
#[derive(Clone, Debug)]
pub struct Scenario {
    pub(crate) seed: u64,
    pub(crate) run: RunSettings,
    pub(crate) sectoring: Sectoring,
    pub(crate) output: OutputSettings,
    pub(crate) subject: Subject,
}

/// What is simulated.
#[derive(Clone, Debug)]
pub(crate) enum Subject {
    Bodies(Bodies),
    Phold(PholdSettings),
}

/// Bodies in a space, not yet placed.
#[derive(Clone, Debug)]
pub(crate) struct Bodies {
    /// 2 or 3.
    pub dimensions: usize,
    pub collisions: CollisionSettings,
    /// Averages start at this time.
    pub measure_from: f64,
}

/// The `[phold]` table.
#[derive(Clone, Copy, Debug)]
pub(crate) struct PholdSettings {
    pub processes: u32,
    pub start_events: u32,
    pub remote: f64,
    pub lookahead: f64,
    pub mean_delay: f64,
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
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Mode {
    Auto,
    Sequential,
    TimeWarp,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Rollback {
    Local,
    Sector,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Vectors {
    Auto,
    Scalar,
    Avx2,
    Avx512,
    Neon,
}

/// The `[sectoring]` table.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Sectoring {
    None,
    /// By default, one sector for each thread.
    Fixed { sectors: Option<usize> },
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
    pub trajectory: Option<(PathBuf, FrameTimes)>,
    pub events: Option<PathBuf>,
}

/// When the trajectory's frames are taken.
#[derive(Clone, Debug)]
pub(crate) enum FrameTimes {
    /// At time 0 and each multiple of this interval.
    Every(f64),
    /// At these times, which rise.
    Listed(Vec<f64>),
}
