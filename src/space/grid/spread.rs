//! Where the cells' edges go along one axis: evenly, or by quantiles where the bodies bunch.

use std::array::from_fn;

use crate::space::{Boundary, Space, Vector};

/// Layers are numbered in 16 bits.
const MOST_CELLS_PER_AXIS: usize = 60_000;

/// How the bodies lie along one axis.
pub(super) struct Spread {
    periodic: bool,
    pub low: f64,
    pub high: f64,
    /// The length over which most of them lie.
    pub length: f64,
    /// Their sorted coordinates, if they bunch.
    bunched: Option<Vec<f64>>,
}

impl Spread {
    pub fn new<const D: usize>(
        space: &Space<D>,
        axis: usize,
        reach: f64,
        sample: &[Vector<D>],
        bunching: f64,
    ) -> Self {
        const PARTS: usize = 256;
        let mut sorted: Vec<f64> = sample.iter().map(|point| point[axis]).collect();
        sorted.sort_unstable_by(f64::total_cmp);
        let (low, high) = match (space.boundary[axis], sorted.first(), sorted.last()) {
            (Boundary::Open, Some(&first), Some(&last)) => (first, last),
            _ => (space.origin[axis], space.origin[axis] + space.size[axis]),
        };
        // Bins a few cells wide show clusters, and not yet the planes of a lattice.
        let count = ((sorted.len() as f64).powf(1.0 / D as f64) as usize / 2).max(16);
        let mut bins = vec![0.0; count];
        for x in &sorted {
            bins[(((x - low) / (high - low) * count as f64) as usize).min(count - 1)] +=
                1.0 / sorted.len() as f64;
        }
        // How much more crowded a body finds its layer than it would if all were spread evenly.
        let crowding = count as f64 * bins.iter().map(|share| share * share).sum::<f64>();
        let periodic = space.boundary[axis] == Boundary::Periodic;
        if crowding < bunching || sorted.len() < PARTS {
            return Self { periodic, low, high, length: high - low, bunched: None };
        }
        // The widest quarter of the gaps between quantiles may lie between clusters or in their tails.
        let quantile = |part: usize| sorted[part * (sorted.len() - 1) / PARTS];
        let mut gaps: [f64; PARTS] = from_fn(|part| quantile(part + 1) - quantile(part));
        gaps.sort_by(f64::total_cmp);
        let (narrow, wide) = gaps.split_at(PARTS * 3 / 4);
        let typical = narrow[narrow.len() - 1].max(reach);
        let length = narrow.iter().copied().chain(wide.iter().map(|gap| gap.min(typical))).sum();
        Self { periodic, low, high, length, bunched: Some(sorted) }
    }

    pub fn is_bunched(&self) -> bool {
        self.bunched.is_some()
    }

    /// Edges about `width` apart where the bodies are, and never under `least`.
    pub fn edges(&self, width: f64, least: f64, slabs: usize) -> Vec<f64> {
        let range = self.high - self.low;
        let wanted = ((self.length / width) as usize).clamp(1, MOST_CELLS_PER_AXIS);
        // Wider cells add pair tests, which are about a quarter of the work; a thicker slab adds
        // to all of it.
        let (spare, lacking) = (wanted % slabs, (slabs - wanted % slabs) % slabs);
        let wanted =
            if spare < 4 * lacking && wanted >= 4 * slabs { wanted - spare } else { wanted };
        let mut marks = vec![self.low];
        if let Some(sorted) = &self.bunched {
            let step = sorted.len() as f64 / wanted as f64;
            let mut rank = step;
            while let Some(&quantile) = sorted.get(rank as usize).filter(|_| marks.len() < wanted) {
                let mark = quantile.max((marks[marks.len() - 1] + least).next_up());
                if self.high - mark < least {
                    break;
                }
                marks.push(mark);
                rank = rank.max(sorted.partition_point(|&x| x < mark) as f64) + step;
            }
        }
        marks.push(self.high);

        let mut edges = Vec::new();
        for stretch in marks.windows(2) {
            let length = stretch[1] - stretch[0];
            let mut cells = if self.bunched.is_some() { 1 } else { wanted };
            if self.periodic {
                // Five cells to the period let the nearest image stand for all. Ten make the grid
                // roomy, and between clusters they cost nothing.
                let fewest = if self.is_bunched() { 10.0 } else { 5.0 };
                cells =
                    cells.max(((fewest * (length / range)).ceil()).min(length / least) as usize);
            }
            edges.extend((0..cells).map(|cell| stretch[0] + length * (cell as f64 / cells as f64)));
        }
        edges.push(if self.periodic { self.high } else { f64::INFINITY });
        if !self.periodic {
            edges[0] = f64::NEG_INFINITY;
        }
        edges
    }
}
