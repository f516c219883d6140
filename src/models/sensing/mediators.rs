//! The paper's rules of detection. All but the cookie-cutter scale their rates by the target's
//! signature and the visibility.

use std::sync::Arc;

use super::{Encounter, Mediator};
use crate::Random;

/// Detects whatever is in range, at once.
pub(crate) struct CookieCutter;

impl Mediator for CookieCutter {
    fn time_to_detect(&self, _: &Encounter, _: &mut Random) -> f64 {
        0.0
    }
}

/// Looks at each interval after the entry, with the same chance each time.
pub(crate) struct Glimpses {
    pub interval: f64,
    pub probability: f64,
}

impl Mediator for Glimpses {
    fn time_to_detect(&self, encounter: &Encounter, random: &mut Random) -> f64 {
        // The whole part of an exponential number is geometric.
        let rate = -libm::log1p(-self.probability) * encounter.detectability();
        (wait(rate, random).floor() + 1.0) * self.interval
    }
}

/// The limit of ever quicker glimpses.
pub(crate) struct ConstantRate {
    pub mean_time: f64,
}

impl Mediator for ConstantRate {
    fn time_to_detect(&self, encounter: &Encounter, random: &mut Random) -> f64 {
        wait(encounter.detectability() / self.mean_time, random)
    }
}

/// A rate that depends on the distance, sampled by thinning.
pub(crate) struct HazardRate {
    /// Distances, which rise, and the rates there. It is linear between them and level beyond.
    pub rates: Vec<[f64; 2]>,
}

impl HazardRate {
    fn rate_at(&self, distance: f64) -> f64 {
        let next = self.rates.partition_point(|point| point[0] <= distance);
        let [near, far] =
            [next.saturating_sub(1), next.min(self.rates.len() - 1)].map(|index| self.rates[index]);
        let share = if far[0] > near[0] { (distance - near[0]) / (far[0] - near[0]) } else { 0.0 };
        near[1] * (1.0 - share) + far[1] * share
    }
}

impl Mediator for HazardRate {
    fn time_to_detect(&self, encounter: &Encounter, random: &mut Random) -> f64 {
        let rate = |time| self.rate_at(encounter.distance_after(time)) * encounter.detectability();
        if encounter.time_left == f64::INFINITY {
            return wait(rate(0.0), random);
        }
        // Between these times the rate only rises or only falls, so its ends bound it.
        let ((closest, miss), speed) = (encounter.closest_approach(), encounter.speed());
        let passed = &self.rates[self.rates.partition_point(|point| point[0] <= miss)..];
        let lag = |point: &[f64; 2]| (point[0] * point[0] - miss * miss).sqrt() / speed;
        let inward = passed.iter().rev().map(|point| closest - lag(point));
        let outward = passed.iter().map(|point| closest + lag(point));
        let mut time = 0.0;
        for end in inward.chain([closest]).chain(outward).chain([f64::INFINITY]) {
            let end = end.min(encounter.time_left);
            while time < end {
                // A steep rise is taken in steps, so that few candidates are turned down.
                let (present, mut until) = (rate(time), end);
                let mut bound = present.max(rate(until));
                while bound > 2.0 * present && bound * (until - time) > 2.0 {
                    until = (time + (until - time) / 2.0).min(until.next_down());
                    bound = present.max(rate(until));
                }
                let candidate = time + wait(bound, random);
                if candidate <= until && random.uniform() * bound < rate(candidate) {
                    return candidate;
                }
                time = candidate.min(until).max(time.next_up());
            }
        }
        f64::INFINITY
    }

    fn follows_manoeuvres(&self) -> bool {
        true
    }
}

/// Another mediator, whose contacts are lost after an exponential time.
pub(crate) struct Fading {
    pub detection: Arc<dyn Mediator>,
    pub mean_hold: f64,
}

impl Mediator for Fading {
    fn time_to_detect(&self, encounter: &Encounter, random: &mut Random) -> f64 {
        self.detection.time_to_detect(encounter, random)
    }

    fn time_to_lose(&self, _: &Encounter, random: &mut Random) -> f64 {
        self.mean_hold * random.exponential()
    }

    fn follows_manoeuvres(&self) -> bool {
        self.detection.follows_manoeuvres()
    }
}

/// The time to an event that comes at this rate.
fn wait(rate: f64, random: &mut Random) -> f64 {
    if rate > 0.0 { random.exponential() / rate } else { f64::INFINITY }
}
