//! The radial distribution function, from counts of pairs by their distance.

use std::f64::consts::PI;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::sheet::{Sheet, ratio};
use crate::roll::Roll;
use crate::space::{Boundary, Particle, Space, Vector, ball_volume};

/// The default range, in mean spacings of the bodies: the first few shells of a dense fluid.
const SPACINGS: f64 = 4.0;
/// But no more than this many mean diameters, which bounds the work where a dilute run clusters.
const DIAMETERS: f64 = 8.0;
/// A cell's three coordinates fit one word.
const AXIS_BITS: usize = 21;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Radial {
    range: f64,
    pairs: Vec<u64>,
    samples: u64,
}

/// Beyond this distance a periodic box holds only part of each shell.
pub(crate) fn longest_range(sides: &[f64]) -> f64 {
    0.5 * sides.iter().copied().fold(f64::INFINITY, f64::min)
}

impl Radial {
    pub fn new<const D: usize>(
        range: Option<f64>,
        bins: usize,
        particles: &dyn Roll<Particle<D>>,
        space: &Space<D>,
    ) -> Self {
        let count = particles.len() as f64;
        let diameter = 2.0 * particles.iter().map(|particle| particle.radius).sum::<f64>() / count;
        let usual = SPACINGS * libm::pow(space.volume() / count, 1.0 / D as f64);
        let usual = if diameter > 0.0 { usual.min(DIAMETERS * diameter) } else { usual };
        let range = range.unwrap_or(usual).min(longest_range(&space.size.0));
        Self { range, pairs: vec![0; bins], samples: 0 }
    }

    /// Holds every position while it counts.
    pub fn add<const D: usize>(&mut self, particles: &dyn Roll<Particle<D>>, space: &Space<D>) {
        let layers = space.size.0.map(|side| ((side / self.range) as u64).clamp(1, 1 << AXIS_BITS));
        let cell_of = |position: Vector<D>| {
            (0..D).fold(0, |cell, axis| {
                let share = (position[axis] - space.origin[axis]) / space.size[axis];
                let layer = ((share * layers[axis] as f64) as u64).min(layers[axis] - 1);
                cell | layer << (AXIS_BITS * axis)
            })
        };
        let mut sorted: Vec<_> =
            particles.iter().map(|it| (cell_of(it.position), it.position)).collect();
        sorted.par_sort_unstable_by_key(|&(cell, _)| cell);
        // Only the cells that hold a body, so that memory does not follow the volume.
        let cells: Vec<_> = sorted.chunk_by(|a, b| a.0 == b.0).collect();

        let (bins, range) = (self.pairs.len(), self.range);
        let count_cell = |mut pairs: Vec<u64>, own: &&[(u64, Vector<D>)]| {
            for number in neighbours_from(own[0].0, layers) {
                let Ok(found) = cells.binary_search_by_key(&number, |cell| cell[0].0) else {
                    continue;
                };
                for (index, (cell, a)) in own.iter().enumerate() {
                    for (_, b) in &cells[found][if number == *cell { index + 1 } else { 0 }..] {
                        let squared = space.nearest_image(*a - *b).norm_squared();
                        if squared < range * range {
                            let bin = (squared.sqrt() / range * bins as f64) as usize;
                            pairs[bin.min(bins - 1)] += 1;
                        }
                    }
                }
            }
            pairs
        };
        let sum = |a: Vec<u64>, b: Vec<u64>| a.iter().zip(b).map(|(a, b)| a + b).collect();
        let found =
            cells.par_iter().fold(|| vec![0; bins], count_cell).reduce(|| vec![0; bins], sum);
        self.pairs = sum(found, std::mem::take(&mut self.pairs));
        self.samples += 1;
    }

    /// The pairs in each shell, over those that as many independent points would have there.
    pub fn sheet<const D: usize>(&self, bodies: usize, space: &Space<D>) -> Sheet {
        let all_pairs = self.samples as f64 * bodies as f64 * (bodies as f64 - 1.0) / 2.0;
        let edge = |bin: usize| self.range * bin as f64 / self.pairs.len() as f64;
        let row = |(bin, &pairs): (usize, &u64)| {
            let (from, to) = (edge(bin), edge(bin + 1));
            let ideal = all_pairs * (share_within(to, space) - share_within(from, space));
            vec![Some(from), Some(to), Some(pairs as f64), ratio(pairs as f64, ideal)]
        };
        Sheet::new(&["from", "to", "count", "g"], self.pairs.iter().enumerate().map(row))
    }
}

/// The cell and those next to it that have a higher number, once each. Axes are taken as periodic,
/// which at worst adds cells with no pair in range.
fn neighbours_from<const D: usize>(cell: u64, layers: [u64; D]) -> Vec<u64> {
    let neighbour = |steps: u64| {
        (0..D).fold(0, |number, axis| {
            let own = cell >> (AXIS_BITS * axis) & ((1 << AXIS_BITS) - 1);
            let step = steps / 3u64.pow(axis as u32) % 3;
            number | ((own + layers[axis] + step - 1) % layers[axis]) << (AXIS_BITS * axis)
        })
    };
    let mut numbers: Vec<_> =
        (0..3u64.pow(D as u32)).map(neighbour).filter(|&it| it >= cell).collect();
    numbers.sort_unstable();
    numbers.dedup();
    numbers
}

/// The chance that two uniform points in the box are within `distance`.
///
/// A displacement `d` fits between walls with the chance `1 - |d| / side` along each walled axis.
/// The product of those is a polynomial, whose terms are integrated over the ball one by one.
fn share_within<const D: usize>(distance: f64, space: &Space<D>) -> f64 {
    // Over all directions, the mean of the product of so many absolute components.
    let means: &[f64] =
        if D == 2 { &[1.0, 2.0 / PI, 1.0 / PI] } else { &[1.0, 0.5, 2.0 / (3.0 * PI), 0.25 / PI] };
    let mut coefficients = [1.0, 0.0, 0.0, 0.0];
    for axis in (0..D).filter(|&axis| space.boundary[axis] == Boundary::Walls) {
        for power in (1..=D).rev() {
            coefficients[power] -= coefficients[power - 1] * distance / space.size[axis];
        }
    }
    let term = |power: usize| coefficients[power] * means[power] * D as f64 / (D + power) as f64;
    (0..=D).map(term).sum::<f64>() * ball_volume::<D>(distance) / space.volume()
}
