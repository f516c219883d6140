//! Fitting a grid to the bodies.
//!
//! Cells are even where the bodies are; along an axis on which they bunch, the edges follow their
//! quantiles, so memory follows the bodies and not the volume.

use std::array::from_fn;
use std::ops::Range;

use super::drift::Drift;
use super::spread::Spread;
use super::{ASTRAY, Grid};
use crate::space::{Boundary, Flight, Space, Vector};

/// Cells exceed the reach by this share: ten times what a body may move in one step of the clock,
/// and too small to cost anything.
const MARGIN: f64 = 1e-3;
/// And by this share of the largest coordinate, for small bodies far from the origin.
const RESOLUTION: f64 = 1e-13;
/// Bodies in a cell, where the reach allows. Fewer mean more crossings, and more mean more pair
/// tests; this was the fastest for dilute fluids.
const OCCUPANCY: f64 = 0.7;
/// Bodies bunch along an axis if each finds its layer so many times as crowded as an even spread would
/// be: as a rule, and in a grid that has proved crowded.
const BUNCHING: [f64; 2] = [2.5, 1.2];
/// Several clusters leave most of a grid empty, and crowd the rest. If a body finds its cell so many
/// times as full as the mean, the cells are made finer, up to so many for each body.
const CROWDING: f64 = 2.5;
const MOST_CELLS_EACH: f64 = 16.0;
/// The most that a body may stray, as a share of a cell.
const MOST_LEEWAY: f64 = 0.25;
/// A thin halo's thickness over the least width. With some leeway it has fewer crossings.
const HALO: f64 = 1.1;
/// It keeps this share of its thickness however short the reach, and so stays clear of rounding.
const THINNEST: f64 = 0.25;
/// A slab with fewer layers keeps its halo, since the others would grow too wide.
const THICK_SLAB: usize = 8;

/// The least width of a cell or a region, for bodies that touch at up to `reach` and have
/// coordinates up to the `largest`.
pub(crate) fn least_width(reach: f64, largest: f64) -> f64 {
    (reach * (1.0 + MARGIN) + largest * RESOLUTION).max(f64::MIN_POSITIVE)
}

impl<const D: usize> Grid<D> {
    /// A grid for `count` bodies that touch at up to `reach`, fitted to a sample of their positions.
    /// Where that costs little, its layers along each axis can be shared evenly among so many `slabs`.
    pub fn fit(
        space: &Space<D>,
        reach: f64,
        count: usize,
        sample: &[Vector<D>],
        slabs: [usize; D],
    ) -> Self {
        let fit = |bunching, finer: f64| {
            let spreads = from_fn(|axis| Spread::new(space, axis, reach, sample, bunching));
            Self::over(space, &spreads, reach, finer * count as f64, slabs)
        };
        let grid = fit(BUNCHING[0], 1.0);
        let mean = count as f64 / grid.cells() as f64;
        if sample.len() < 256 || grid.crowding(sample, count) <= CROWDING * mean.max(OCCUPANCY) {
            return grid;
        }
        let grid = fit(BUNCHING[1], 1.0);
        let room = (MOST_CELLS_EACH * count as f64).min(f64::from(1 << 30)) / grid.cells() as f64;
        let finer = (grid.crowding(sample, count) / OCCUPANCY).min(room).max(1.0);
        Self { is_bunched: true, ..fit(BUNCHING[1], finer) }
    }

    /// The same for bodies that are spread so along each axis.
    fn over(
        space: &Space<D>,
        spreads: &[Spread; D],
        reach: f64,
        count: f64,
        slabs: [usize; D],
    ) -> Self {
        let largest = spreads
            .iter()
            .map(|spread| spread.low.abs().max(spread.high.abs()))
            .fold(0.0, f64::max);
        let least = least_width(reach, largest);

        // The width that gives the wanted number of cells. An axis thinner than that has one.
        let mut lengths = spreads.each_ref().map(|spread| spread.length);
        lengths.sort_by(f64::total_cmp);
        let width_over = |thick: &[f64]| {
            let root = 1.0 / thick.len() as f64;
            thick.iter().map(|length| length.powf(root)).product::<f64>()
                * (OCCUPANCY / count).powf(root)
        };
        let fitting = (0..D).map(|thin| (lengths[thin], width_over(&lengths[thin..])));
        let width = fitting.filter(|(length, width)| length > width).map(|fit| fit.1).next();
        let width = width.unwrap_or(f64::INFINITY).max(least);
        let is_bunched = spreads.iter().any(Spread::is_bunched);
        let edges = from_fn(|axis| spreads[axis].edges(width, least, slabs[axis]));
        Self { is_bunched, ..Self::with_edges(space, edges, least, largest) }
    }

    /// A grid of one cell.
    pub fn whole(space: &Space<D>) -> Self {
        let edges = from_fn(|axis| match space.boundary[axis] {
            Boundary::Periodic => vec![space.origin[axis], space.origin[axis] + space.size[axis]],
            _ => vec![f64::NEG_INFINITY, f64::INFINITY],
        });
        Self::with_edges(space, edges, 0.0, 0.0)
    }

    /// Makes the first of a slab's `layers` little thicker than the reach, and the next ones thicker
    /// instead. It is the halo of the slab behind, and every event in it costs a message.
    pub fn thin_halo(&mut self, axis: usize, layers: Range<u16>) {
        let (first, last) = (usize::from(layers.start), usize::from(layers.end) - 1);
        let (edges, limits) = (&mut self.edges[axis], &mut self.limits[axis]);
        let (old, fixed) = (edges[first + 1], edges[last]);
        let thickness = (HALO * self.least).max(THINNEST * (old - edges[first]));
        let saved = old - edges[first] - thickness;
        if layers.len() < THICK_SLAB || saved <= 0.0 {
            return;
        }
        for edge in first + 1..last {
            let shift = saved * ((fixed - edges[edge]) / (fixed - old));
            edges[edge] -= shift;
            limits[edge - 1][1] -= shift;
            limits[edge][0] -= shift;
        }
        // Bodies on either side of it must still be out of each other's reach.
        let (leeway, count) = ((thickness - self.least) / 2.0, limits.len());
        self.overlap[axis] = self.overlap[axis].min(2.0 * leeway);
        for edge in [first, first + 1] {
            let below = (edge + count - 1) % count;
            limits[below][1] = limits[below][1].min(edges[below + 1] + leeway);
            limits[edge][0] = limits[edge][0].max(edges[edge] - leeway);
        }
    }

    /// From `now` on, goes along with the stream that this sample of flights shows, if any.
    pub fn follow(&mut self, flights: &[Flight<D>], now: f64) {
        // Sliding from a wall widens the outermost cells, which a periodic axis could not bear.
        let slides = self.is_bunched && !self.space.has(Boundary::Periodic);
        let free = from_fn(|axis| self.is_periodic(axis) || slides);
        self.drift = Drift::of(flights, free, now).filter(|_| self.is_roomy());
    }

    /// Whether it drifts, and a `sample` of flights shows that the stream has since changed or stopped.
    pub fn has_lost_its_stream(&self, sample: impl FnOnce() -> Vec<Flight<D>>) -> bool {
        self.drift.is_some_and(|drift| drift.is_outdated(&sample()))
    }

    /// How many others a body has in its cell, judging by a sample of the `count`.
    fn crowding(&self, sample: &[Vector<D>], count: usize) -> f64 {
        let mut numbers: Vec<_> =
            sample.iter().map(|&it| self.number(self.locate(it).cell)).collect();
        numbers.sort_unstable();
        let pairs: usize =
            numbers.chunk_by(|a, b| a == b).map(|it| it.len() * (it.len() - 1)).sum();
        pairs as f64 * count as f64 / (sample.len() as f64).powi(2)
    }

    fn with_edges(space: &Space<D>, edges: [Vec<f64>; D], least: f64, largest: f64) -> Self {
        let leeway: [f64; D] = from_fn(|axis| {
            let narrowest =
                edges[axis].windows(2).map(|cell| cell[1] - cell[0]).fold(f64::MAX, f64::min);
            let spare = ((narrowest - least) / 2.0).min(narrowest * MOST_LEEWAY);
            if edges[axis].len() > 8 { spare.max(0.0) } else { 0.0 }
        });
        let shore = |axis: usize| {
            if edges[axis].len() > 2 {
                leeway[axis] + 0.5 * MARGIN * least + largest * RESOLUTION
            } else {
                f64::NEG_INFINITY
            }
        };
        let inland = [
            Vector::from_fn(|axis| edges[axis][0] + shore(axis)),
            Vector::from_fn(|axis| edges[axis][edges[axis].len() - 1] - shore(axis)),
        ];
        let limits = from_fn(|axis| {
            edges[axis]
                .windows(2)
                .map(|cell| [cell[0] - leeway[axis], cell[1] + leeway[axis]])
                .collect()
        });
        let periodic = (0..D).filter(|&axis| space.boundary[axis] == Boundary::Periodic);
        let shortest = periodic.map(|axis| space.size[axis]).fold(f64::INFINITY, f64::min);
        let strides =
            from_fn(|axis| edges[axis + 1..].iter().map(|it| it.len() as u32 - 1).product());
        Self {
            space: *space,
            edges,
            limits,
            overlap: leeway.map(|leeway| (2.0 * leeway).min(ASTRAY * shortest)),
            strides,
            least,
            inland,
            is_bunched: false,
            drift: None,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::space::Face;

    #[test]
    fn bodies_on_either_side_of_a_thin_halo_are_out_of_reach() {
        let space = Space {
            origin: Vector::ZERO,
            size: Vector([60.0; 2]),
            boundary: [Boundary::Periodic; 2],
        };
        let mut grid = Grid::fit(&space, 1.0, 640, &[], [2, 1]);
        assert_eq!(grid.cells_along(0), 30);
        [0..15, 15..30].into_iter().for_each(|slab| grid.thin_halo(0, slab));
        let (edges, limits) = (&grid.edges[0], &grid.limits[0]);
        for layer in 0..30 {
            let width = edges[layer + 1] - edges[layer];
            assert!(if layer % 15 == 0 { width < 1.2 } else { width >= 2.0 }, "{layer}");
            assert!(limits[layer][0] < edges[layer] && edges[layer + 1] < limits[layer][1]);
            let apart = limits[(layer + 2) % 30][0] - limits[layer][1];
            assert!(if layer < 28 { apart } else { apart + 60.0 } > 1.0, "{layer}");
        }
    }

    #[test]
    fn a_flight_has_been_beyond_a_face_only_if_it_is_slow_along_every_axis() {
        let size = Vector([400.0, 10.0]);
        let space = Space { origin: Vector::ZERO, size, boundary: [Boundary::Periodic; 2] };
        let grid = Grid::fit(&space, 1.0, 700, &[], [1; 2]);
        let for_a_span_of_one = |velocity| {
            let (origin, velocity) = (Vector::ZERO, Vector(velocity));
            let flight = Flight { origin, velocity, departure: 0.0, radius: 0.5 };
            grid.has_been_beyond(&flight, Face::new(0, true), 1.0)
        };
        // The cells overlap by nearly 1, but no body may be off by a twentieth of the short side.
        assert!(for_a_span_of_one([0.3, -0.3]));
        assert!(!for_a_span_of_one([0.5, 0.0]) && !for_a_span_of_one([0.01, -0.5]));
    }

    #[test]
    fn no_flight_is_traced_back_so_far_that_another_image_could_be_nearest() {
        let space = Space {
            origin: Vector::ZERO,
            size: Vector([5.01; 2]),
            boundary: [Boundary::Periodic; 2],
        };
        let grid = Grid::fit(&space, 1.0, 20, &[], [1; 2]);
        assert!(grid.needs_one_image(None));
        let by = |distance| {
            let (origin, velocity) = (Vector::ZERO, Vector([0.0, -4.0]));
            grid.may_trace_back(
                &Flight { origin, velocity, departure: 0.0, radius: 0.5 },
                distance / 4.0,
            )
        };
        assert!(by(0.1) && !by(ASTRAY * 5.01));
    }

    #[test]
    fn a_cluster_in_a_huge_box_gets_few_cells_and_small_ones() {
        let space = Space {
            origin: Vector::ZERO,
            size: Vector([1e9; 2]),
            boundary: [Boundary::Periodic, Boundary::Walls],
        };
        let sample: Vec<_> = (0..10_000)
            .map(|i| Vector([5e8 + f64::from(i / 100) * 1.5, 7.0 + f64::from(i % 100) * 1.5]))
            .collect();
        let grid = Grid::fit(&space, 1.0, sample.len(), &sample, [1; 2]);
        let mut occupants = vec![0; grid.cells_along(0) * grid.cells_along(1)];
        assert!(occupants.len() < 4 * sample.len());
        sample
            .iter()
            .for_each(|&point| occupants[grid.number(grid.locate(point).cell) as usize] += 1);
        assert!(occupants.iter().all(|&count| count <= 9));
        assert!(
            grid.edges
                .iter()
                .flat_map(|edges| edges.windows(2))
                .all(|cell| cell[1] - cell[0] > 1.0)
        );
        assert!(grid.needs_one_image(None));
    }
}
