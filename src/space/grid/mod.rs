//! The fine cells that keep a body's search for partners local.
//!
//! Every cell is wider than the reach by a margin, so bodies that touch are in adjacent cells even
//! after rounding, and a crossing never reveals a contact at that same instant. No choice made here
//! can change a result.

mod drift;
mod fit;
mod place;
mod spread;

use std::array::from_fn;

use drift::Drift;
pub(crate) use fit::least_width;
pub(crate) use place::{Cell, Face, Place};

use super::{Boundary, Flight, Space, Vector, per_axis};

/// An image is the nearest beyond doubt if it is within this share of the period.
const NEAREST: f64 = 0.45;
/// So it is still the nearest if one body is off by this share of the shortest period.
const ASTRAY: f64 = 0.04;
/// This share of the least width is within `ASTRAY` of any period that needs one image: over four cells.
const TRACED: f64 = 4.0 * ASTRAY;

#[derive(Clone)]
pub(crate) struct Grid<const D: usize> {
    pub space: Space<D>,
    /// Along an axis that is not periodic, the outermost edges are at infinity.
    edges: [Vec<f64>; D],
    /// For each layer, where a body leaves it. That is beyond the edges by half of what the cells
    /// have to spare, so that a body that is knocked to and fro at an edge does not cross each time.
    limits: [Vec<[f64; 2]>; D],
    /// Along each axis, the least by which neighbouring layers' limits overlap, up to `ASTRAY`.
    overlap: [f64; D],
    /// What a layer adds to a cell's number.
    strides: [u32; D],
    /// No cell may be narrower, its neighbours' leeway aside.
    least: f64,
    /// Outside these corners, a body may have strayed over a periodic face.
    inland: [Vector<D>; 2],
    /// Whether the bodies are far from evenly spread.
    pub is_bunched: bool,
    /// If it moves, only `exit` and `wind_at` know: all else is of the grid as it was drawn.
    drift: Option<Drift<D>>,
}

impl<const D: usize> Grid<D> {
    #[inline(always)]
    pub fn cells_along(&self, axis: usize) -> usize {
        self.edges[axis].len() - 1
    }

    pub fn cells(&self) -> usize {
        (0..D).map(|axis| self.cells_along(axis)).product()
    }

    /// Where a layer begins. The outermost end at the box, or at their other edges if those are
    /// beyond it.
    pub fn edge(&self, axis: usize, layer: u16) -> f64 {
        let (edges, low) = (&self.edges[axis], self.space.origin[axis]);
        match edges[usize::from(layer)] {
            f64::NEG_INFINITY => low.min(edges[1]),
            f64::INFINITY => (low + self.space.size[axis]).max(edges[edges.len() - 2]),
            edge => edge,
        }
    }

    pub fn middle(&self, axis: usize, layer: u16) -> f64 {
        0.5 * (self.edge(axis, layer) + self.edge(axis, layer + 1))
    }

    pub fn centre(&self, cell: Cell<D>) -> Vector<D> {
        Vector::from_fn(|axis| self.middle(axis, cell[axis]))
    }

    pub fn is_periodic(&self, axis: usize) -> bool {
        self.space.boundary[axis] == Boundary::Periodic
    }

    /// Whether only the nearest image can be touched before either body leaves its cell: for bodies
    /// in adjacent cells, and for any that touch at up to `wide_reach`.
    pub fn needs_one_image(&self, wide_reach: Option<f64>) -> bool {
        let furthest =
            |axis| wide_reach.map_or(self.widest(axis), |reach| reach + 2.0 * self.widest(axis));
        (0..D)
            .all(|axis| !self.is_periodic(axis) || furthest(axis) < NEAREST * self.space.size[axis])
    }

    /// Visits the images of a separation that are within `reach` along every periodic axis.
    pub fn images_within(
        &self,
        apart: Vector<D>,
        reach: Vector<D>,
        mut visit: impl FnMut([f64; D]),
    ) {
        let bound = |sign: f64| {
            Vector::<D>::from_fn(|axis| {
                let boxes = (apart[axis] + sign * reach[axis]) / self.space.size[axis];
                if self.is_periodic(axis) { sign * (sign * boxes).floor() } else { 0.0 }
            })
        };
        let (first, last) = (bound(-1.0), bound(1.0));
        let mut image = first;
        while (0..D).all(|axis| image[axis] <= last[axis]) {
            visit(image.0);
            let axis = (0..D).find(|&axis| image[axis] < last[axis]).unwrap_or(0);
            image = Vector::from_fn(|it| {
                if it < axis { first[it] } else { image[it] + f64::from(it == axis) }
            });
        }
    }

    /// Whether that still holds for a pair that is closing and was once in adjacent cells.
    pub fn is_roomy(&self) -> bool {
        let diagonal = Vector::<D>::from_fn(|axis| self.widest(axis)).norm();
        (0..D).all(|axis| !self.is_periodic(axis) || diagonal < NEAREST * self.space.size[axis])
    }

    /// Whether cells are well over the least width, along some axis.
    pub fn is_dilute(&self) -> bool {
        self.overlap.iter().any(|&overlap| overlap > self.least / 4.0)
    }

    /// The furthest apart along an axis that bodies in adjacent cells can be.
    pub fn widest(&self, axis: usize) -> f64 {
        let (side, limits) = (self.space.size[axis], &self.limits[axis]);
        let (first, last) = (limits[0], limits[limits.len() - 1]);
        let pairs = limits.windows(2).map(|pair| [pair[0][0], pair[1][1]]).chain([first]);
        let low = self.space.origin[axis];
        match self.space.boundary[axis] {
            Boundary::Periodic => {
                pairs.map(|pair| pair[1] - pair[0]).fold(first[1] + side - last[0], f64::max)
            }
            Boundary::Walls => {
                pairs.map(|pair| pair[1].min(low + side) - pair[0].max(low)).fold(0.0, f64::max)
            }
            Boundary::Open => f64::INFINITY,
        }
    }

    /// The place of a point, which may be outside a periodic box.
    pub fn locate(&self, point: Vector<D>) -> Place<D> {
        let inside = self.space.wrap(point);
        let cell = per_axis(|axis| {
            let (edges, count, x) = (&self.edges[axis], self.cells_along(axis), inside[axis]);
            // Where the cells are even, a guess spares the search.
            let guess = (((x - self.space.origin[axis]) / self.space.size[axis] * count as f64)
                as usize)
                .min(count - 1);
            let is_right = edges[guess] <= x && x < edges[guess + 1];
            if is_right {
                guess as u16
            } else {
                edges[1..count].partition_point(|&edge| edge <= x) as u16
            }
        });
        let wind =
            |axis: usize| ((point[axis] - inside[axis]) / self.space.size[axis]).round() as i32;
        Place { cell, wind: if inside == point { [0; D] } else { from_fn(wind) } }
    }

    /// The first layer, and how many from there on, of the cells that hold every body between two
    /// coordinates. Along a periodic axis they may go round.
    pub fn layers_between(&self, axis: usize, low: f64, high: f64) -> (usize, usize) {
        let (edges, count) = (&self.edges[axis], self.cells_along(axis));
        let layer = |x: f64| edges[1..count].partition_point(|&edge| edge <= x);
        // One more at each end, for bodies that have strayed.
        if !self.is_periodic(axis) {
            let first = layer(low).saturating_sub(1);
            return (first, (layer(high) + 2).min(count).saturating_sub(first));
        }
        let (origin, side) = (self.space.origin[axis], self.space.size[axis]);
        if high - low >= side || !(high - low).is_finite() {
            return (0, count);
        }
        let start = origin + (low - origin).rem_euclid(side);
        let (first, end) = (layer(start), start + (high - low));
        let last = if end < origin + side { layer(end) } else { count + layer(end - side) };
        ((first + count - 1) % count, (last - first + 3).min(count))
    }

    /// The wind of a flight that starts in the box while its body is in `cell`. On a still grid it is
    /// not zero only if the body has slipped over the box's face and is yet to cross.
    #[inline(always)]
    pub fn wind_at(&self, cell: Cell<D>, flight: &Flight<D>) -> [i32; D] {
        if let Some(drift) = &self.drift {
            let corner = Vector::from_fn(|axis| self.edges[axis][usize::from(cell[axis])]);
            let laps = self.space.image_of(drift.relative(flight).origin - corner);
            return per_axis(|axis| laps[axis] as i32);
        }
        let ([low, high], origin) = (self.inland, flight.origin);
        if (0..D)
            .fold(true, |all, axis| all & (low[axis] < origin[axis]) & (origin[axis] < high[axis]))
        {
            return [0; D];
        }
        per_axis(|axis| {
            let last = usize::from(cell[axis]) == self.cells_along(axis) - 1;
            let above = (origin[axis] >= high[axis]) & (cell[axis] == 0);
            i32::from(above) - i32::from((origin[axis] <= low[axis]) & last)
        })
    }

    /// When and where a flight leaves its cell, to within rounding. The time is infinite if it
    /// never does.
    #[inline(always)]
    pub fn exit(&self, flight: &Flight<D>, place: &Place<D>) -> (f64, Face) {
        // The face rides in the last bits of the wait, so that one minimum finds both.
        const FACE_BITS: u64 = 7;
        const SIGN: u64 = 1 << 63;
        let flight = self.relative(flight);
        let mut soonest = f64::INFINITY.to_bits();
        for axis in 0..D {
            let speed = flight.velocity[axis];
            let upper = speed.is_sign_positive();
            let limit = self.limits[axis][usize::from(place.cell[axis])][usize::from(upper)];
            let wait = (limit + f64::from(place.wind[axis]) * self.space.size[axis]
                - flight.origin[axis])
                / speed;
            // A body is past its limit by rounding at most, so a negative wait may as well be
            // positive. The bits of NaN, for one that rests on it, are above infinity's.
            soonest = soonest
                .min(wait.to_bits() & !(SIGN | FACE_BITS) | u64::from(Face::new(axis, upper).0));
        }
        (flight.departure + f64::from_bits(soonest & !FACE_BITS), Face((soonest & FACE_BITS) as u8))
    }

    /// Whether a flight that leaves its cell by a face has been within the next one's limits for `span`,
    /// and along the other axes has moved too little to confuse its images.
    #[inline(always)]
    pub fn has_been_beyond(&self, flight: &Flight<D>, face: Face, span: f64) -> bool {
        let (velocity, overlap) =
            (self.relative(flight).velocity, self.overlap[face.axis().min(D - 1)]);
        velocity.0.iter().fold(true, |all, speed| all & (speed.abs() * span < overlap))
    }

    /// Whether a flight moves so little in `span` that a search may take it back by that much. Images are
    /// chosen, and the sieve's blur reckoned, for bodies that are about where their cells are.
    #[inline(always)]
    pub fn may_trace_back(&self, flight: &Flight<D>, span: f64) -> bool {
        let speeds =
            [flight.velocity, self.relative(flight).velocity].into_iter().flat_map(|it| it.0);
        speeds.fold(true, |all, speed| all & (speed.abs() * span < TRACED * self.least))
    }

    /// How long the fastest of some flights takes to pass the least overlap, or 0 if all are at rest.
    pub fn time_in_overlap(&self, flights: impl Iterator<Item = Flight<D>>) -> f64 {
        let fastest = flights.map(|it| self.relative(&it).velocity.norm()).fold(0.0, f64::max);
        if fastest > 0.0 {
            self.overlap.into_iter().fold(f64::MAX, f64::min) / fastest
        } else {
            0.0
        }
    }

    /// A flight as the grid sees it.
    #[inline(always)]
    fn relative(&self, flight: &Flight<D>) -> Flight<D> {
        self.drift.as_ref().map_or(*flight, |drift| drift.relative(flight))
    }

    /// The place beyond a face.
    #[inline(always)]
    pub fn beyond(&self, place: &Place<D>, face: Face) -> Place<D> {
        let step = if face.is_upper() { 1 } else { -1 };
        let steps: [_; D] = per_axis(|axis| {
            self.step(axis, place.cell[axis], if axis == face.axis() { step } else { 0 })
        });
        Place {
            cell: per_axis(|axis| steps[axis].0),
            wind: per_axis(|axis| place.wind[axis].wrapping_add(steps[axis].1)),
        }
    }

    /// The layer one step or none from `layer`, were the axis periodic, and the laps that takes.
    #[inline(always)]
    pub fn step(&self, axis: usize, layer: u16, step: i32) -> (u16, i32) {
        let (next, count) = (i32::from(layer) + step, self.cells_along(axis) as i32);
        let laps = i32::from(next == count) - i32::from(next < 0);
        ((next - laps * count) as u16, laps)
    }

    /// Visits a cell and those that adjoin it, with the laps to each. A narrow box repeats cells.
    #[inline(always)]
    pub fn around(&self, cell: Cell<D>, mut visit: impl FnMut(Cell<D>, [i32; D])) {
        let steps: [_; D] = from_fn(|axis| {
            [-1, 0, 1].map(|step| {
                Some(self.step(axis, cell[axis], step))
                    .filter(|to| to.1 == 0 || self.is_periodic(axis))
            })
        });
        let middle: &[_] = if D == 3 { &steps[1] } else { &[Some((0, 0))] };
        for first in steps[0].iter().flatten() {
            for second in middle.iter().flatten() {
                for last in steps[D - 1].iter().flatten() {
                    let along = |axis| {
                        if axis == 0 {
                            first
                        } else if axis == D - 1 {
                            last
                        } else {
                            second
                        }
                    };
                    visit(per_axis(|axis| along(axis).0), per_axis(|axis| along(axis).1));
                }
            }
        }
    }

    /// A number for each cell.
    #[inline(always)]
    pub fn number(&self, cell: Cell<D>) -> u32 {
        let earlier: u32 = (0..D - 1).map(|axis| u32::from(cell[axis]) * self.strides[axis]).sum();
        earlier + u32::from(cell[D - 1])
    }

    /// The numbers of a place's cell and of the one beyond a face.
    #[inline(always)]
    pub fn numbers_across(&self, place: &Place<D>, face: Face) -> [u32; 2] {
        let axis = face.axis().min(D - 1);
        let (layer, step) = (place.cell[axis], if face.is_upper() { 1 } else { -1 });
        let layers = i32::from(self.step(axis, layer, step).0) - i32::from(layer);
        let number = self.number(place.cell);
        [number, number.wrapping_add((layers as u32).wrapping_mul(self.strides[axis]))]
    }

    /// The cell that has a number.
    pub fn cell(&self, mut number: u32) -> Cell<D> {
        let mut cell = [0; D];
        for axis in (0..D).rev() {
            let count = self.cells_along(axis) as u32;
            (cell[axis], number) = ((number % count) as u16, number / count);
        }
        cell
    }

    /// Visits the numbers of a cell and of those that adjoin it, the last axis running fastest. In
    /// place of a cell that would be beyond a wall, the nearest comes again.
    #[inline(always)]
    pub fn numbers_around(&self, mut number: u32, mut visit: impl FnMut(u32)) {
        let mut terms = [[0; 3]; D];
        for axis in (0..D).rev() {
            let count = self.cells_along(axis) as u32;
            let (layer, ends) = (
                number % count,
                if self.is_periodic(axis) { [count - 1, 0] } else { [0, count - 1] },
            );
            let below = if layer == 0 { ends[0] } else { layer - 1 };
            let above = if layer == count - 1 { ends[1] } else { layer + 1 };
            let stride = self.strides[axis];
            terms[axis] = [below * stride, layer * stride, above * stride];
            number /= count;
        }
        for first in terms[0] {
            for &second in if D == 3 { &terms[1][..] } else { &[0] } {
                for last in terms[D - 1] {
                    visit(first + second + last);
                }
            }
        }
    }
}
