//! What the events of agents tell, and what that adds up to.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::measure::{ExactSum, Histogram};
use crate::models::sensing::Change;
use crate::models::{Collisions, Tally};
use crate::sector::Model;

#[derive(Clone, Serialize, Deserialize)]
pub(crate) enum Report<const D: usize> {
    /// An event of the collision model.
    Free(<Collisions<D> as Model<D>>::Report),
    Notes(Vec<Note>),
}

/// One of the things that came of an event.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) enum Note {
    StartMove {
        mover: u32,
    },
    EndMove {
        mover: u32,
    },
    Arrival,
    /// `sensor` is its number among the scenario's, and `index` among its carrier's.
    Sensing {
        change: Change,
        sensor: u32,
        index: u16,
        bodies: [u32; 2],
        in_range: f64,
    },
    PotentialConflicts(u32),
    /// The mover that found it comes first.
    Conflict {
        bodies: [u32; 2],
    },
    SeparationLoss {
        bodies: [u32; 2],
    },
    /// What giving way added to a move that has ended.
    GaveWay {
        delay: f64,
        distance: f64,
    },
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct SensorTally {
    /// How many there were of each [`Change`].
    pub changes: [u64; 4],
    /// The sum of the times to detect, and how they are spread.
    pub time_to_detect: ExactSum,
    pub times_to_detect: Histogram,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct AgentTally {
    pub collisions: Tally,
    /// By the sensors' numbers.
    pub sensors: BTreeMap<u32, SensorTally>,
    pub arrivals: u64,
    pub potential_conflicts: u64,
    pub true_conflicts: u64,
    pub separation_losses: u64,
    pub delay: ExactSum,
    pub extra_distance: ExactSum,
}

impl AgentTally {
    pub(super) fn new(collisions: Tally) -> Self {
        Self {
            collisions,
            sensors: BTreeMap::new(),
            arrivals: 0,
            potential_conflicts: 0,
            true_conflicts: 0,
            separation_losses: 0,
            delay: ExactSum::default(),
            extra_distance: ExactSum::default(),
        }
    }

    pub(super) fn add(&mut self, note: &Note) {
        match *note {
            Note::StartMove { .. } | Note::EndMove { .. } => {}
            Note::Arrival => self.arrivals += 1,
            Note::Sensing { change, sensor, in_range, .. } => {
                let tally = self.sensors.entry(sensor).or_default();
                tally.changes[change as usize] += 1;
                if change == Change::Detection && in_range > 0.0 {
                    tally.time_to_detect.add(in_range);
                    tally.times_to_detect.add(in_range, 1);
                }
            }
            Note::PotentialConflicts(count) => self.potential_conflicts += u64::from(count),
            Note::Conflict { .. } => self.true_conflicts += 1,
            Note::SeparationLoss { .. } => self.separation_losses += 1,
            Note::GaveWay { delay, distance } => {
                self.delay.add(delay);
                self.extra_distance.add(distance);
            }
        }
    }

    /// Adds all but the collisions.
    pub(super) fn merge(&mut self, other: &Self) {
        for (&sensor, theirs) in &other.sensors {
            let mine = self.sensors.entry(sensor).or_default();
            mine.changes.iter_mut().zip(theirs.changes).for_each(|(count, more)| *count += more);
            mine.time_to_detect.merge(&theirs.time_to_detect);
            mine.times_to_detect.merge(&theirs.times_to_detect);
        }
        self.arrivals += other.arrivals;
        self.potential_conflicts += other.potential_conflicts;
        self.true_conflicts += other.true_conflicts;
        self.separation_losses += other.separation_losses;
        self.delay.merge(&other.delay);
        self.extra_distance.merge(&other.extra_distance);
    }
}
