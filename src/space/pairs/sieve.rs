//! Dropping, in single precision, the pairs that certainly never touch.
//!
//! The sieve may keep any pair, but must drop none that the exact test would find. So it allows for
//! every rounding, and keeps whatever it cannot judge. Its verdicts thus reach no result, and may
//! differ between vector widths.

use super::PADDING;
use crate::space::lanes::{Singles, Sketch};
use crate::space::{Boundary, Flight, Space, Vector, per_axis};

/// The error in a separation, as a share of the lengths that went into it: eight roundings.
const BLUR: f64 = 8.0 / (1 << 24) as f64;
/// What the exact test itself rounds away, as a share of what single precision does, and 16 times
/// over.
const EXACT_BLUR: f64 = 1.0 / (1 << 25) as f64;
/// A pair is judged only while its blur is under this share of its contact distance.
const SHARP: f32 = 0.02;
/// And while its relative speed is over this share of its speeds. Its direction is then known to
/// within 4e-5.
const APART_IN_SPEED: f32 = 1.0 / 300.0;
/// Squared distances are shrunk by this much, which covers that error and the sums' own.
const SHRINK: f32 = 1.0 - 1e-4;
/// A pair is receding for certain at this squared sine of an angle, which is above `SHARP`.
const RECEDING: f32 = 1e-3;
/// A range of up to so many reaches blurs a pair by a thousandth of one, which keeps few more pairs.
const ROAMING: f64 = 1024.0;
/// Speeds are kept within this factor of the unit, so that no product leaves single precision.
const SPEED_RANGE: f64 = 1e8;

/// Makes sketches, in units and about a centre that suit the bodies at one time, the epoch. They
/// blur as that recedes.
#[derive(Clone, Copy)]
pub(crate) struct Sketcher<const D: usize> {
    space: Space<D>,
    epoch: f64,
    centre: Vector<D>,
    per_length: f64,
    per_speed: f64,
    per_time: f64,
    /// The furthest from the centre, summed over the axes, that a flight in range begins.
    range: f64,
    /// A pair's blur at the epoch, and the age that the epoch is reckoned to have.
    first_blur: f32,
    first_age: f64,
    sides: [f32; D],
    inverse_sides: [f32; D],
}

impl<const D: usize> Sketcher<D> {
    /// For bodies that touch at up to `reach`, and are now between two corners and no faster than
    /// `speed`.
    pub fn new(
        space: &Space<D>,
        epoch: f64,
        reach: f64,
        speed: f64,
        [low, high]: [Vector<D>; 2],
    ) -> Self {
        let inverse = |unit: f64| if unit.is_normal() { 1.0 / unit } else { 1.0 };
        let (per_length, per_speed) = (inverse(reach), inverse(speed));
        let per_time = per_length / per_speed;
        let centre = (low + high) * 0.5;
        // Twice as far as any is now leaves them room to spread, and a cluster may roam its box.
        let roaming = (sum_of_sizes(space.size) * per_length).min(ROAMING);
        let range = (sum_of_sizes(high - low) * per_length + 16.0).max(roaming);
        let periodic = |axis: usize| space.boundary[axis] == Boundary::Periodic;
        // A period far beyond the range stands for itself or any other.
        let side = |axis: usize| (space.size[axis] * per_length).min(1e30);
        Self {
            space: *space,
            epoch,
            centre,
            per_length,
            per_speed,
            per_time,
            range,
            first_blur: (BLUR * (2.0 * range + EXACT_BLUR * sum_of_sizes(centre) * per_length))
                as f32,
            first_age: EXACT_BLUR * epoch * per_time,
            sides: std::array::from_fn(|axis| side(axis) as f32),
            inverse_sides: std::array::from_fn(|axis| {
                if periodic(axis) { (1.0 / side(axis)) as f32 } else { 0.0 }
            }),
        }
    }

    #[inline(always)]
    pub fn sketch(&self, flight: &Flight<D>) -> Sketch {
        let flight = if flight.departure < self.epoch {
            flight.restarted(self.epoch, &self.space)
        } else {
            *flight
        };
        let origin = (flight.origin - self.centre) * self.per_length;
        let velocity = flight.velocity * self.per_speed;
        let at_epoch = origin - velocity * ((flight.departure - self.epoch) * self.per_time);
        let speed = sum_of_sizes(velocity) + 1.0 / SPEED_RANGE;
        let in_range = sum_of_sizes(origin) <= self.range && speed < SPEED_RANGE;

        let mut fields = [0.0; 8];
        fields[..D].copy_from_slice(&at_epoch.0);
        fields[D..2 * D].copy_from_slice(&velocity.0);
        (fields[6], fields[7]) =
            (speed, if in_range { flight.radius * self.per_length } else { f64::NAN });
        Sketch(per_axis(|field| fields[field] as f32))
    }

    pub(super) fn space(&self) -> &Space<D> {
        &self.space
    }

    /// Copies to `kept` the slots that may be touched. Returns their count, and whether one may be
    /// touched by `soon`.
    #[inline(always)]
    pub(super) fn sieve<L: Singles>(
        &self,
        sketches: &[Sketch],
        slots: &[u32],
        (now, soon): (f64, f64),
        kept: &mut [u32],
    ) -> (usize, bool) {
        let me = slots[slots.len() - 1];
        let mine = &sketches[me as usize].0;
        let age = L::splat(((now - self.epoch) * self.per_time) as f32);
        let back_twice = L::splat((2.0 * (now - soon) * self.per_time) as f32);
        let blur_per_speed =
            L::splat((BLUR * ((soon - self.epoch) * self.per_time + self.first_age)) as f32);
        // Adding this and taking it away again rounds to a whole number.
        let (rounder, zero) = (L::splat(1.5 * (1 << 23) as f32), L::splat(0.0));

        let (mut start, mut count, mut urgent) = (0, 0, 0);
        while start + PADDING < slots.len() {
            let slots = &slots[start..start + L::WIDTH];
            let theirs = L::transpose(sketches, slots);
            // With d from me to them and v its rate, these are d·d, d·v and v·v.
            let (mut distance, mut opening, mut haste) = (zero, zero, zero);
            for axis in 0..D {
                let velocity = theirs[D + axis] - L::splat(mine[D + axis]);
                let beyond = velocity.estimate(age, theirs[axis] - L::splat(mine[axis]));
                let image = beyond.estimate(L::splat(self.inverse_sides[axis]), rounder) - rounder;
                let beyond = image.estimate(L::splat(-self.sides[axis]), beyond);
                distance = beyond.estimate(beyond, distance);
                opening = beyond.estimate(velocity, opening);
                haste = velocity.estimate(velocity, haste);
            }
            let (speeds, diameter) = (theirs[6] + L::splat(mine[6]), theirs[7] + L::splat(mine[7]));
            let blur = speeds.estimate(blur_per_speed, L::splat(self.first_blur));
            let blurred = (diameter + blur) * (diameter + blur);
            let gap = distance * L::splat(SHRINK) - blurred;

            let sharp = blur.less(diameter * L::splat(SHARP));
            let least_speed = speeds * L::splat(APART_IN_SPEED);
            let judged = L::both(sharp, (least_speed * least_speed).less(haste));
            let squared = opening * opening;
            let passes = squared.less(haste * gap);
            let recedes = L::both(
                zero.less(opening),
                (haste * (distance + blurred) * L::splat(RECEDING)).less(squared),
            );
            let dropped = L::both(judged, L::either(passes, recedes));
            let bits = L::sift(slots, me, dropped, &mut kept[count..count + L::WIDTH]);
            // The squared distance falls no faster than it does now.
            let can_wait = L::both(sharp, zero.max(opening * back_twice).less(gap));
            urgent |= bits & !L::bits(can_wait);
            count += bits.count_ones() as usize;
            start += L::WIDTH;
        }
        (count, urgent != 0)
    }
}

#[inline(always)]
fn sum_of_sizes<const D: usize>(vector: Vector<D>) -> f64 {
    (1..D).fold(vector[0].abs(), |sum, axis| sum + vector[axis].abs())
}
