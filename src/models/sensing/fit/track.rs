//! A target's straight track through a sensor's range, and what a fitted rate may depend on.

use serde::{Deserialize, Serialize};

use crate::models::Encounter;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Variable {
    Distance,
    TimeInRange,
    /// How far the target is past its closest approach.
    AlongTrack,
    MissDistance,
    Speed,
    Detectability,
}

impl Variable {
    pub const ALL: [Self; 6] = [
        Self::Distance,
        Self::TimeInRange,
        Self::AlongTrack,
        Self::MissDistance,
        Self::Speed,
        Self::Detectability,
    ];

    pub fn name(self) -> &'static str {
        match self {
            Self::Distance => "distance",
            Self::TimeInRange => "time_in_range",
            Self::AlongTrack => "along_track",
            Self::MissDistance => "miss_distance",
            Self::Speed => "speed",
            Self::Detectability => "detectability",
        }
    }
}

/// The rest of a pass, as the sensor sees it. Delays count from its start.
#[derive(Clone, Copy)]
pub(super) struct Track {
    pub along: f64,
    pub miss_distance: f64,
    pub speed: f64,
    pub detectability: f64,
    pub time_in_range: f64,
    pub time_left: f64,
}

/// A trial, as the fit takes it.
#[derive(Clone, Copy)]
pub(super) struct Pass {
    pub track: Track,
    /// At most the track's length in time.
    pub time: f64,
    pub detected: bool,
}

impl Track {
    pub fn of(encounter: &Encounter) -> Self {
        let (delay, miss_distance) = encounter.closest_approach();
        let speed = encounter.speed();
        Self {
            along: -delay * speed,
            miss_distance,
            speed,
            detectability: encounter.detectability(),
            time_in_range: encounter.time_in_range,
            time_left: encounter.time_left,
        }
    }

    pub fn value(&self, variable: Variable, delay: f64) -> f64 {
        let along = self.along + self.speed * delay;
        match variable {
            Variable::Distance => (along * along + self.miss_distance * self.miss_distance).sqrt(),
            Variable::TimeInRange => self.time_in_range + delay,
            Variable::AlongTrack => along,
            Variable::MissDistance => self.miss_distance,
            Variable::Speed => self.speed,
            Variable::Detectability => self.detectability,
        }
    }

    /// The spans of delay, in order, within which no variable passes one of its knots.
    pub fn pieces<'a>(&self, knots: impl Iterator<Item = (Variable, &'a [f64])>) -> Vec<Piece> {
        let mut cuts = Vec::new();
        let reaching = |along: f64| (along - self.along) / self.speed;
        for (variable, knots) in knots {
            match variable {
                Variable::Distance => {
                    for &knot in knots.iter().filter(|&&knot| knot > self.miss_distance) {
                        let half = half_chord(knot, self.miss_distance);
                        cuts.extend([reaching(-half), reaching(half)]);
                    }
                }
                Variable::TimeInRange => cuts.extend(knots.iter().map(|t| t - self.time_in_range)),
                Variable::AlongTrack => cuts.extend(knots.iter().map(|&knot| reaching(knot))),
                Variable::MissDistance | Variable::Speed | Variable::Detectability => {}
            }
        }
        // This also drops what a speed of 0 has left of the divisions.
        cuts.retain(|&cut| 0.0 < cut && cut < self.time_left);
        cuts.extend([0.0, self.time_left]);
        cuts.sort_by(f64::total_cmp);
        cuts.dedup();
        cuts.windows(2).map(|ends| Piece { start: ends[0], end: ends[1] }).collect()
    }
}

#[derive(Clone, Copy)]
pub(super) struct Piece {
    pub start: f64,
    pub end: f64,
}

impl Piece {
    /// A delay that is well clear of both ends.
    pub fn inside(self) -> f64 {
        if self.end.is_finite() { self.start.midpoint(self.end) } else { 2.0 * self.start }
    }
}

pub(super) fn half_chord(radius: f64, miss_distance: f64) -> f64 {
    ((radius - miss_distance) * (radius + miss_distance)).sqrt()
}

/// Which step of a step function holds `value`.
pub(super) fn step_of(knots: &[f64], value: f64) -> usize {
    knots.partition_point(|&knot| knot <= value)
}
