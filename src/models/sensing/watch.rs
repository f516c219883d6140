//! One sensor's watch on one target, from its entry into range to its exit.
//!
//! A draw follows from the seed, the sensor, the target and the time of the occasion. So nothing need
//! be remembered of a pair that is out of range.

use std::panic::{AssertUnwindSafe, catch_unwind};

use serde::{Deserialize, Serialize};

use super::{Encounter, Environment, Pass, Range, Sensor};
use crate::Random;
use crate::kernel::{Cause, Misuse};
use crate::random::Purpose;

/// What happens to a watch. At one instant, things happen in this order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) enum Change {
    Entry,
    Detection,
    Undetection,
    Exit,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Watch {
    pub entered: f64,
    /// Whether the sensor holds the contact, and since when it has or has not.
    pub is_held: bool,
    since: f64,
    /// When that changes, unless the mediator follows manoeuvres and a detection is pending.
    until: f64,
}

/// The ground truth of a sensor and a target.
pub(crate) struct Sighting<'a, const D: usize> {
    pub sensor: &'a Sensor,
    /// The target's pass as the sensor sees it.
    pub pass: Pass<D>,
    pub signature: f64,
    pub radius: f64,
    pub environment: &'a Environment,
    pub seed: u64,
    /// The carrier and the target.
    pub bodies: [u32; 2],
}

impl Watch {
    /// A watch that nothing but an exit will change.
    pub fn begun(time: f64) -> Self {
        Self { entered: time, is_held: false, since: time, until: f64::INFINITY }
    }

    /// When the contact is next made or lost, if the target stays in range.
    pub fn next_change<const D: usize>(&self, sighting: &Sighting<D>) -> (f64, Change) {
        if self.is_held {
            return (self.until, Change::Undetection);
        }
        if !sighting.sensor.mediator.follows_manoeuvres() {
            return (self.until, Change::Detection);
        }
        // A mediator's fault comes up as the detection, so that it counts only if that commits.
        let from = sighting.pass.time.max(self.since);
        let time = self.draw(sighting, from).unwrap_or(from);
        (time.max(self.since.next_up()), Change::Detection)
    }

    /// Goes on from an entry or a change at `time`: `is_held` is how that leaves the contact. A
    /// target that has just entered may be detected at once.
    pub fn settle<const D: usize>(
        &mut self,
        sighting: &Sighting<D>,
        time: f64,
        is_held: bool,
    ) -> Result<(), Cause> {
        let follows = sighting.sensor.mediator.follows_manoeuvres();
        if follows && is_held {
            self.draw(sighting, sighting.pass.time.max(self.since))?;
        }
        let is_entry = !self.is_held && !is_held;
        (self.is_held, self.since) = (is_held, time);
        self.until = if follows && !is_held { f64::INFINITY } else { self.draw(sighting, time)? };
        if is_entry && self.until == time {
            return self.settle(sighting, time, true);
        }
        // Or a contact could be lost and made for ever at one instant.
        self.until = self.until.max(time.next_up());
        Ok(())
    }

    /// Asks the mediator, at `time`, when the contact will be made, or lost if it is held.
    fn draw<const D: usize>(&self, sighting: &Sighting<D>, time: f64) -> Result<f64, Cause> {
        let &Sighting { sensor, pass, signature, radius, environment, seed, bodies } = sighting;
        let encounter = Encounter {
            range: sensor.range,
            offset: pass.offset_at(time).triple(),
            velocity: pass.velocity.triple(),
            time_in_range: time - self.entered,
            time_left: (pass.exit(Range { radius: sensor.range, has_rim: true }) - time).max(0.0),
            signature,
            radius,
            environment,
        };
        let pair = u64::from(bodies[0]) << 32 | u64::from(bodies[1]);
        let purpose = u64::from(sensor.index) << 1 | u64::from(self.is_held);
        let random = &mut Random::of(seed, Purpose::Detection, [pair, purpose, time.to_bits()]);
        let ask = || match self.is_held {
            true => sensor.mediator.time_to_lose(&encounter, random),
            false => sensor.mediator.time_to_detect(&encounter, random),
        };
        match catch_unwind(AssertUnwindSafe(ask)).map_err(|panic| Cause::from_panic(&*panic))? {
            delay if delay >= 0.0 => Ok(time + delay),
            delay => Err(Cause::Misuse(
                if delay.is_nan() { Misuse::NanTime } else { Misuse::ScheduledInPast },
                format!("the mediator of body {}'s sensor gave a time of {delay}", bodies[0]),
            )),
        }
    }
}
