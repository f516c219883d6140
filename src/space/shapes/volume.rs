//! How much of a box its shapes fill.

use super::{Scenery, Shape};
use crate::space::{Boundary, Vector};

/// Points that are tried to find how much the shapes overlap: in all, and at least for each.
const SAMPLES: [usize; 2] = [1 << 17, 8];
/// If so many other shapes have been found about those points, the shapes lie many deep, and it is
/// far quicker to try points all through the box.
const MOST_OVERLAPS: usize = 1 << 21;

impl<const D: usize> Scenery<D> {
    /// It is exact unless the shapes overlap each other or a face that is not periodic; what they lose
    /// by that is estimated.
    pub fn volume(&self) -> f64 {
        *self.volume.get_or_init(|| {
            let solid = || (0..).zip(self.shapes()).filter(|(_, shape)| shape.volume() > 0.0);
            let samples = (SAMPLES[0] / solid().count().max(1)).max(SAMPLES[1]);
            let mut overlaps = 0;
            let volumes = solid().map(|(number, shape)| {
                let volume = self.own_volume((number, shape), samples, &mut overlaps);
                (overlaps < MOST_OVERLAPS).then_some(volume)
            });
            volumes.sum::<Option<f64>>().unwrap_or_else(|| {
                let (low, high) = (self.space.origin, self.space.origin + self.space.size);
                let points = spread_from(0, low, high).take(SAMPLES[0]);
                let filled = points.filter(|&point| !self.is_clear(point, 0.0)).count();
                self.space.volume() * filled as f64 / SAMPLES[0] as f64
            })
        })
    }

    /// The volume of what is in the box and in one shape, but in no earlier shape or image.
    fn own_volume(
        &self,
        (number, shape): (u32, &Shape<D>),
        samples: usize,
        overlaps: &mut usize,
    ) -> f64 {
        let (space, whole @ (mut low, mut high)) = (&self.space, shape.bounds());
        for axis in (0..D).filter(|&axis| space.boundary[axis] != Boundary::Periodic) {
            low[axis] = low[axis].max(space.origin[axis]);
            high[axis] = high[axis].min(space.origin[axis] + space.size[axis]).max(low[axis]);
        }
        let (mut inside, mut own) = (0.0, 0.0);
        let points = spread_from(samples * number as usize, low, high).take(samples);
        for point in points.filter(|&point| shape.distance(point) < 0.0) {
            let mut is_own = true;
            self.near(point, 0.0, |other, image| {
                let is_earlier = (other, image.centre.0) < (number, shape.centre.0);
                is_own &= !(is_earlier && image.distance(point) < 0.0);
                *overlaps += usize::from(other != number);
            });
            (inside, own) = (inside + 1.0, own + f64::from(is_own));
        }
        match whole == (low, high) {
            true if inside == own => shape.volume(),
            true => shape.volume() * own / inside,
            false => (high - low).0.iter().product::<f64>() * own / samples as f64,
        }
    }
}

/// Points that cover a box evenly, after the first `skipped` of them (Roberts's sequence).
fn spread_from<const D: usize>(
    skipped: usize,
    low: Vector<D>,
    high: Vector<D>,
) -> impl Iterator<Item = Vector<D>> {
    let share = if D == 2 { 0.754_877_666_246_693 } else { 0.819_172_513_396_164 };
    let steps: [f64; 3] = [share, share * share, share * share * share];
    (skipped + 1..).map(move |step| {
        Vector::from_fn(|axis| {
            low[axis] + (high[axis] - low[axis]) * (step as f64 * steps[axis]).fract()
        })
    })
}
