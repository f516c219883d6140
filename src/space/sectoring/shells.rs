//! Concentric spheres, or circles. A region is the shell between two, and adjoins two others at most.
//!
//! A periodic space is seen as the box about the centre. The spheres keep clear of its faces, so
//! only the outermost region, which is the rest of that box, meets other images.

use std::array::from_fn;

use super::{Changes, Laps, Outline, Rule, Sectoring, each_lap, lap_across, leave_box};
use crate::space::{Boundary, Face, Flight, Space, Vector};

/// A shell's two faces follow a box's six.
const INNER: Face = Face(6);
const OUTER: Face = Face(7);

pub(crate) struct Shells<const D: usize> {
    space: Space<D>,
    centre: Vector<D>,
    /// They rise from 0 to infinity.
    radii: Vec<f64>,
}

impl<const D: usize> Shells<D> {
    /// One region, which has yet to split.
    pub fn new(space: &Space<D>, centre: Vector<D>) -> Self {
        Self { space: *space, centre, radii: vec![0.0, f64::INFINITY] }
    }

    fn distance(&self, point: Vector<D>) -> f64 {
        self.space.nearest_image(point - self.centre).norm()
    }

    fn radii_of(&self, region: u32) -> [f64; 2] {
        [self.radii[region as usize], self.radii[region as usize + 1]]
    }

    fn is_periodic(&self, axis: usize) -> bool {
        self.space.boundary[axis] == Boundary::Periodic
    }
}

impl<const D: usize> Sectoring<D> for Shells<D> {
    fn regions(&self) -> usize {
        self.radii.len() - 1
    }

    fn locate(&self, point: Vector<D>) -> u32 {
        let distance = self.distance(point);
        self.radii[1..self.regions()].partition_point(|&radius| radius <= distance) as u32
    }

    fn around(&self, region: u32, visit: &mut dyn FnMut(u32, Laps<D>)) {
        if region > 0 {
            visit(region - 1, [0; D]);
        }
        if (region as usize) + 1 < self.regions() {
            visit(region, [0; D]);
            visit(region + 1, [0; D]);
        } else {
            let laps = |step: i32| from_fn(|axis| step * i32::from(self.is_periodic(axis)));
            each_lap(laps(-1), laps(1), |laps| visit(region, laps));
        }
    }

    fn exit(&self, region: u32, flight: &Flight<D>, now: f64) -> (f64, Face) {
        let (apart, haste) = (flight.origin - self.centre, flight.velocity.norm_squared());
        if haste == 0.0 {
            return (f64::INFINITY, OUTER);
        }
        // A flight crosses a sphere as long before its closest approach as after. So once it has
        // come out of one, no rounding can send it back in.
        let closest = -apart.dot(flight.velocity) / haste;
        let miss = (apart + flight.velocity * closest).norm();
        let half = |radius: f64| ((radius - miss).max(0.0) * (radius + miss) / haste).sqrt();
        let [inner, outer] = self.radii_of(region);
        if miss < inner && now < flight.departure + closest {
            (flight.departure + (closest - half(inner)), INNER)
        } else if outer < f64::INFINITY {
            (flight.departure + (closest + half(outer)), OUTER)
        } else {
            let corners = [-0.5, 0.5].map(|share| self.centre + self.space.size * share);
            leave_box(flight, corners, |face| self.is_periodic(face.axis()))
        }
    }

    fn beyond(&self, region: u32, _: &Flight<D>, face: Face) -> (u32, Laps<D>) {
        match face {
            INNER => (region - 1, [0; D]),
            OUTER => (region + 1, [0; D]),
            face => (region, lap_across(face)),
        }
    }

    fn outline(&self, region: u32) -> Outline<D> {
        Outline::Shell { centre: self.centre, radii: self.radii_of(region) }
    }

    fn adapted(&self, points: &[Vector<D>], rule: Rule) -> (Box<dyn Sectoring<D>>, Changes) {
        let mut distances: Vec<_> = points.iter().map(|&point| self.distance(point)).collect();
        distances.sort_unstable_by(f64::total_cmp);
        let periods = (0..D).filter(|&axis| self.is_periodic(axis)).map(|it| self.space.size[it]);
        let largest = 0.5 * periods.fold(f64::INFINITY, f64::min) - rule.least_width;
        let mut growth =
            Growth { distances, rule, largest, radii: vec![0.0], changes: Changes::default() };
        // Each old sphere is kept or dropped, from the inside out.
        for pair in self.radii[1..].windows(2) {
            let (inner, sphere) = (growth.inner(), pair[0]);
            let fits = inner + rule.least_width <= sphere && sphere <= largest;
            if fits && growth.between(inner, pair[1]).len() >= rule.thresholds.merge_below {
                growth.extend_to(sphere);
            } else {
                growth.changes.merges += 1;
            }
        }
        growth.extend_to(f64::INFINITY);
        (Box::new(Self { radii: growth.radii, ..*self }), growth.changes)
    }
}

/// New spheres as they are laid, from the inside out.
struct Growth {
    /// The bodies', in order.
    distances: Vec<f64>,
    rule: Rule,
    /// The most that a sphere's radius may be.
    largest: f64,
    radii: Vec<f64>,
    changes: Changes,
}

impl Growth {
    fn inner(&self) -> f64 {
        self.radii[self.radii.len() - 1]
    }

    fn between(&self, inner: f64, outer: f64) -> &[f64] {
        let below = |radius| self.distances.partition_point(|&distance| distance < radius);
        &self.distances[below(inner)..below(outer)]
    }

    /// Adds the shell that ends at `outer`, in parts if it holds too many.
    fn extend_to(&mut self, outer: f64) {
        let Rule { thresholds, least_width } = self.rule;
        let mut pending = vec![outer];
        while let Some(&outer) = pending.last() {
            let held = self.between(self.inner(), outer);
            let (least, most) =
                (self.inner() + least_width, (outer - least_width).min(self.largest));
            if held.len() > thresholds.split_above && least <= most {
                let median = 0.5 * (held[held.len() / 2 - 1] + held[held.len() / 2]);
                pending.push(median.clamp(least, most));
                self.changes.splits += 1;
            } else {
                self.radii.extend(pending.pop());
            }
        }
    }
}
