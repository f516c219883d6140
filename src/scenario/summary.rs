//! What a run found.

use serde::Serialize;

use crate::sector::Effort;

/// The result of a run. Everything outside [`engine`](Self::engine) is the same for every mode,
/// thread count, sectoring and vector width.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Summary {
    /// A hash of the final state of every body or process, in hexadecimal.
    pub digest: String,
    /// The simulated time at the end.
    pub time: f64,
    /// The figures of a run of bodies in a space.
    #[serde(flatten)]
    pub physics: Option<Physics>,
    /// The figures of a run with sensors.
    #[serde(flatten)]
    pub sensing: Option<Sensing>,
    /// The figures of a run with corridors.
    #[serde(flatten)]
    pub conflicts: Option<Conflicts>,
    /// In a run with movers, how many have finished their paths.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub arrivals: Option<u64>,
    /// The events committed by a model with no space.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub events: Option<u64>,
    /// How the result was computed.
    pub engine: Engine,
}

/// The figures of a run of bodies in a space. A figure that means nothing for the run is `None`.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Physics {
    /// The number of bodies.
    pub bodies: u64,
    /// The share of the box that the bodies fill.
    pub packing_fraction: Option<f64>,
    /// Collisions between bodies.
    pub collisions: u64,
    /// Collisions with walls.
    pub wall_collisions: u64,
    /// The kinetic energy at the end.
    pub kinetic_energy: f64,
    /// The kinetic energy at the start.
    pub initial_kinetic_energy: f64,
    /// The total momentum at the end, one component for each axis.
    pub momentum: Vec<f64>,
    /// The temperature at the end, with Boltzmann's constant 1.
    pub temperature: Option<f64>,
    /// The pressure over the measured span, from the virial.
    pub pressure: Option<f64>,
    /// The pressure as a multiple of an ideal gas's.
    pub compressibility: Option<f64>,
    /// The standard error of the compressibility, from blocks of time.
    pub compressibility_error: Option<f64>,
    /// The mean time between one body's collisions over the measured span.
    pub mean_free_time: Option<f64>,
}

/// The figures of a run with sensors.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Sensing {
    /// How often a target entered a sensor's range.
    pub range_entries: u64,
    /// How often a sensor made a contact.
    pub detections: u64,
    /// The mean over those of the time since the target entered the range.
    pub mean_time_to_detect: Option<f64>,
    /// The same for each `sensor` table, in the scenario's order.
    pub sensors: Vec<SensorFigures>,
}

/// The figures of one `sensor` table, over all the bodies that carry it.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct SensorFigures {
    /// The name of the body or group, or else its key, such as `group.0`.
    pub carrier: String,
    /// Which of the carrier's sensors it is, from 0.
    pub sensor: usize,
    /// How often a target entered its range.
    pub range_entries: u64,
    /// How often one left.
    pub range_exits: u64,
    /// How often it made a contact.
    pub detections: u64,
    /// The contacts that it holds at the end.
    pub contacts: u64,
    /// The mean time from entering its range to a detection.
    pub mean_time_to_detect: Option<f64>,
    /// A histogram of those times, four bars to a doubling. Empty bars are left out, and detections
    /// on entering have one from 0 to 0.
    pub times_to_detect: Vec<Bar>,
}

/// One bar of a histogram.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Bar {
    /// The least value that it counts.
    pub from: f64,
    /// The value that it counts up to.
    pub to: f64,
    /// How many there were.
    pub count: u64,
}

/// The figures of a run with corridors.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Conflicts {
    /// How often a new course's corridor intersected another.
    pub potential_conflicts: u64,
    /// How often the two would then have come too close.
    pub true_conflicts: u64,
    /// How often two did come too close.
    pub separation_losses: u64,
    /// The time that giving way added to the moves that have ended, in all.
    pub delay: f64,
    /// The distance that it added to them.
    pub extra_distance: f64,
}

/// How a run was computed and what that cost.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Engine {
    /// `sequential` or `timewarp`.
    pub mode: &'static str,
    /// The MPI ranks that had work, or 1.
    pub ranks: usize,
    /// Worker threads, on all ranks together.
    pub threads: usize,
    /// Sectors at the end.
    pub sectors: usize,
    /// The instructions that tested pairs: `scalar`, `avx2`, `avx512` or `neon`.
    pub vectors: &'static str,
    /// Time spent placing bodies and building sectors.
    pub setup_seconds: f64,
    /// Time spent in the event loop.
    pub loop_seconds: f64,
    /// Events executed, with crossings and those later undone.
    pub events_executed: u64,
    /// Events executed and then rolled back.
    pub events_undone: u64,
    /// Messages between sectors.
    pub messages: u64,
    /// Messages that cancelled an earlier one.
    pub anti_messages: u64,
    /// Computations of global virtual time.
    pub gvt_rounds: u64,
    /// Pairs of bodies tested for contact.
    pub pair_tests: u64,
    /// Moves of a body from one cell to the next.
    pub crossings: u64,
    /// Sectors split during the run.
    pub splits: u64,
    /// Sectors merged during the run.
    pub merges: u64,
    /// The most memory that the process, or any one rank, has held, where the system tells.
    pub peak_memory_bytes: Option<u64>,
    /// How many events each rollback undid.
    pub rollback_sizes: Vec<RollbackSizes>,
    /// The units of work that the event loop did, which studies put a price on.
    #[serde(skip)]
    pub(crate) work: u64,
    /// What the sectors did in the event loop.
    #[serde(skip)]
    pub(crate) loop_effort: Effort,
}

/// One bar of the histogram of rollback sizes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct RollbackSizes {
    /// The most events that these rollbacks undid; they undid more than the bar before allows.
    pub up_to: u64,
    /// How many rollbacks there were of this size.
    pub count: u64,
}
