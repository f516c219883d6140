//! Mediators: the rules by which a sensor detects, and loses, a target that is in its range.

use std::collections::BTreeMap;

use crate::Random;

/// A rule of detection. It sees the ground truth, which the sensor does not.
///
/// A method may be called many times for one occasion, and for occasions that turn out never to
/// have been, so it must follow from its arguments alone. A time is counted from the encounter;
/// infinity means never, and a negative or NaN one fails the run.
///
/// # Example
///
/// A sensor that detects a target at its closest approach, and one time in two.
///
/// ```
/// use carom::sensing::{Encounter, Mediator};
/// use carom::Random;
///
/// struct Abeam;
///
/// impl Mediator for Abeam {
///     fn time_to_detect(&self, encounter: &Encounter, random: &mut Random) -> f64 {
///         if random.uniform() < 0.5 { encounter.closest_approach().0 } else { f64::INFINITY }
///     }
/// }
/// ```
pub trait Mediator: Send + Sync {
    /// How long until the target is detected. It is asked when the target enters the range, and
    /// again when a contact is lost. Leaving the range cancels the detection.
    fn time_to_detect(&self, encounter: &Encounter, random: &mut Random) -> f64;

    /// How long a contact that has just been made is held, if the target stays in range.
    fn time_to_lose(&self, _encounter: &Encounter, _random: &mut Random) -> f64 {
        f64::INFINITY
    }

    /// Whether a pending detection is drawn anew whenever either party changes its velocity. That
    /// is exact for a hazard rate, which has no memory.
    fn follows_manoeuvres(&self) -> bool {
        false
    }
}

/// A target within a sensor's range, at one instant. In two dimensions a vector's last component
/// is 0.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Encounter<'a> {
    /// The sensor's range.
    pub range: f64,
    /// From the sensor to the target.
    pub offset: [f64; 3],
    /// The target's velocity less the sensor's.
    pub velocity: [f64; 3],
    /// How long the target has been in range.
    pub time_in_range: f64,
    /// How long it will stay there if neither changes its velocity. It may be infinite.
    pub time_left: f64,
    /// The target's `signature`: how easily it is detected, 1 by default.
    pub signature: f64,
    /// The target's radius.
    pub radius: f64,
    /// The scenario's `[environment]`.
    pub environment: &'a Environment,
}

impl Encounter<'_> {
    /// The distance between the two after `delay`, if neither changes its velocity.
    pub fn distance_after(&self, delay: f64) -> f64 {
        let apart = [0, 1, 2].map(|axis| self.offset[axis] + self.velocity[axis] * delay);
        dot(apart, apart).sqrt()
    }

    /// The target's speed as the sensor sees it.
    pub fn speed(&self) -> f64 {
        dot(self.velocity, self.velocity).sqrt()
    }

    /// How long until the two are closest, and how close that is. The time is negative if they are
    /// already parting, and 0 if they keep their distance.
    pub fn closest_approach(&self) -> (f64, f64) {
        let speed_squared = dot(self.velocity, self.velocity);
        let delay = if speed_squared > 0.0 {
            -dot(self.offset, self.velocity) / speed_squared
        } else {
            0.0
        };
        (delay, self.distance_after(delay))
    }

    /// The signature times the visibility, by which the built-in mediators scale their rates.
    pub fn detectability(&self) -> f64 {
        self.signature * self.environment.visibility
    }
}

fn dot(a: [f64; 3], b: [f64; 3]) -> f64 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

/// The conditions that all sensors work in.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Environment {
    /// How easily any target is detected, 1 by default.
    pub visibility: f64,
    /// Numbers by name, for mediators of your own.
    pub parameters: BTreeMap<String, f64>,
}

impl Default for Environment {
    fn default() -> Self {
        Self { visibility: 1.0, parameters: BTreeMap::new() }
    }
}
