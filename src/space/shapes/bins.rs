//! Which shapes lie along a path, in a time that does not grow with their number.
//!
//! Shapes are listed on the cubic cells that they touch. A cell that is crowded with small ones keeps
//! them in finer bins of its own, and an empty one knows how far a path may leap from it.

use super::{Shape, largest};
use crate::space::{Vector, per_axis};

/// Cells for each shape. With more, little is gained and the cache holds less.
const CELLS: usize = 4;
/// Cells are widened until the lists have no more entries than this for each of them.
const ENTRIES_PER_CELL: usize = 16;
/// A cell with more small shapes than this gets finer bins, so many levels down at most.
const CROWD: usize = 16;
const LEVELS: u32 = 3;
/// The longest leap, in cells.
const LEAP: u8 = 48;

/// The points within `pad` of `origin + velocity * wait`, for waits from `from` to `to`.
#[derive(Clone, Copy)]
pub(super) struct Path<const D: usize> {
    pub origin: Vector<D>,
    pub velocity: Vector<D>,
    pub from: f64,
    pub to: f64,
    pub pad: f64,
}

impl<const D: usize> Path<D> {
    #[inline(always)]
    pub fn at(&self, wait: f64) -> Vector<D> {
        self.origin + self.velocity * wait
    }

    /// The corners of the least box that holds it.
    #[inline(always)]
    pub fn corners(&self) -> [Vector<D>; 2] {
        let (a, b, pad) = (self.at(self.from), self.at(self.to), Vector([self.pad; D]));
        [a.min(b) - pad, a.max(b) + pad]
    }

    /// The part that lies between two corners, if any.
    pub fn within(mut self, [low, high]: [Vector<D>; 2]) -> Option<Self> {
        for axis in 0..D {
            let (x, speed) = (self.origin[axis], self.velocity[axis]);
            let (below, above) = (low[axis] - self.pad - x, high[axis] + self.pad - x);
            if speed != 0.0 {
                let (a, b) = (below / speed, above / speed);
                (self.from, self.to) = (self.from.max(a.min(b)), self.to.min(a.max(b)));
            } else if below > 0.0 || above < 0.0 {
                return None;
            }
        }
        (self.from <= self.to && self.from < f64::INFINITY).then_some(self)
    }
}

pub(super) struct Bins<const D: usize> {
    pub corners: [Vector<D>; 2],
    width: f64,
    per_length: f64,
    counts: [usize; D],
    /// One more than there are, so that each list ends where the next begins.
    cells: Vec<Cell>,
    entries: Vec<u32>,
    finer: Vec<Self>,
}

#[derive(Clone, Copy)]
struct Cell {
    first: u32,
    /// Its finer bins, counted from 1, or 0.
    finer: u32,
    /// How many cells away the nearest one that holds anything is, along any one axis.
    clearance: u8,
}

impl<const D: usize> Bins<D> {
    /// Bins for at least one shape. Cells narrower than the balls that will pass gain nothing.
    pub fn new(shapes: &[Shape<D>], least_width: f64) -> Self {
        Self::of(shapes, &Vec::from_iter(0..shapes.len() as u32), least_width, 0)
    }

    fn of(shapes: &[Shape<D>], members: &[u32], least_width: f64, level: u32) -> Self {
        let bounds = members.iter().flat_map(|&id| <[_; 2]>::from(shapes[id as usize].bounds()));
        let corners = <[_; 2]>::from(Vector::bounds(bounds));
        let wanted = CELLS * members.len();
        // Below this the rounding of a coordinate would be a cell wide.
        let least_width = least_width.max(1e-12 * largest(corners[0]).max(largest(corners[1])));
        let mut width = largest(corners[1] - corners[0]).max(least_width).max(f64::MIN_POSITIVE);
        while width > 1.1 * least_width && Self::empty(corners, width / 1.1).len() <= wanted {
            width /= 1.1;
        }
        let (mut bins, mut listed) = loop {
            let (bins, mut listed) = (Self::empty(corners, width), Vec::new());
            let fits = members.iter().all(|&id| {
                let shape = &shapes[id as usize];
                let range = bins.range(shape.bounds().into());
                bins.touched(shape, range, &mut |cell| listed.push((cell, id)));
                listed.len() <= ENTRIES_PER_CELL * wanted
            });
            if fits {
                break (bins, listed);
            }
            width *= 2.0;
        };
        listed.sort_unstable();

        let mut rest = &listed[..];
        for cell in 0..=bins.len() {
            let own;
            (own, rest) = rest.split_at(rest.iter().take_while(|entry| entry.0 == cell).count());
            let (small, large): (Vec<_>, Vec<_>) = (own.iter().map(|entry| entry.1))
                .partition(|&id| 4.0 * shapes[id as usize].bounding_radius() < width);
            let (first, mut finer) = (bins.entries.len() as u32, 0);
            bins.entries.extend(large);
            if small.len() > CROWD && level < LEVELS && width > 2.0 * least_width {
                bins.finer.push(Self::of(shapes, &small, least_width, level + 1));
                finer = bins.finer.len() as u32;
            } else {
                bins.entries.extend(small);
            }
            bins.cells.push(Cell { first, finer, clearance: LEAP * u8::from(own.is_empty()) });
        }
        (0..D).for_each(|axis| bins.spread_clearances(axis));
        bins
    }

    fn empty(corners: [Vector<D>; 2], width: f64) -> Self {
        let counts = per_axis(|axis| ((corners[1][axis] - corners[0][axis]) / width) as usize + 1);
        let (cells, entries, finer) = (Vec::new(), Vec::new(), Vec::new());
        Self { corners, width, per_length: 1.0 / width, counts, cells, entries, finer }
    }

    /// Visits every shape that the path touches and some others, in the order of the path and perhaps
    /// more than once. `visit` returns the wait beyond which there is no need to look.
    #[inline(always)]
    pub fn sweep(&self, path: Path<D>, visit: &mut impl FnMut(u32) -> f64) {
        let speed = largest(path.velocity);
        // Among other bodies a path is short, and this is all that most searches do.
        if speed * (path.to - path.from) <= self.width {
            self.scan(path, visit);
        } else if let Some(path) = path.within(self.corners) {
            self.walk(path, speed.recip(), visit);
        }
    }

    /// Goes along a path a cell at a time, or by leaps. `slowness` is the wait in which it goes a unit
    /// of length along some axis.
    fn walk(&self, path: Path<D>, slowness: f64, visit: &mut impl FnMut(u32) -> f64) {
        let Path { mut from, mut to, pad, .. } = path;
        loop {
            let clearance = self.cells[self.number(self.locate(path.at(from)))].clearance;
            let free = (f64::from(clearance) - 1.0) * self.width - pad;
            let step = self.width.max(pad);
            let end = from + slowness * free.max(step);
            if free < step {
                to = to.min(self.scan(Path { from, to: end.min(to), ..path }, visit));
            }
            if end >= to {
                return;
            }
            from = end;
        }
    }

    /// Visits the shapes of every cell about a short path, and returns the last that `visit` did.
    #[inline(always)]
    fn scan(&self, path: Path<D>, visit: &mut impl FnMut(u32) -> f64) -> f64 {
        let mut latest = f64::INFINITY;
        self.each_cell(
            self.range(path.corners()),
            #[inline(always)]
            |number| {
                let (cell, next) = (self.cells[number], self.cells[number + 1]);
                for &id in &self.entries[cell.first as usize..next.first as usize] {
                    latest = visit(id);
                }
                if let Some(finer) = (cell.finer as usize).checked_sub(1) {
                    self.finer[finer].sweep_finer(path, &mut |id| {
                        latest = visit(id);
                        latest
                    });
                }
            },
        );
        latest
    }

    /// The same through a pointer, which ends the compiler's recursion.
    #[inline(never)]
    fn sweep_finer(&self, path: Path<D>, mut visit: &mut dyn FnMut(u32) -> f64) {
        if let Some(path) = path.within(self.corners) {
            self.sweep(path, &mut visit);
        }
    }

    fn len(&self) -> usize {
        self.counts.iter().product()
    }

    #[inline(always)]
    fn locate(&self, point: Vector<D>) -> [usize; D] {
        per_axis(|axis| {
            let layer = (point[axis] - self.corners[0][axis]) * self.per_length;
            (layer as u32 as usize).min(self.counts[axis] - 1)
        })
    }

    #[inline(always)]
    fn range(&self, [low, high]: [Vector<D>; 2]) -> [[usize; D]; 2] {
        [self.locate(low), self.locate(high)]
    }

    #[inline(always)]
    fn number(&self, cell: [usize; D]) -> usize {
        (0..D).fold(0, |number, axis| number * self.counts[axis] + cell[axis])
    }

    #[inline(always)]
    fn each_cell(&self, [first, last]: [[usize; D]; 2], mut visit: impl FnMut(usize)) {
        let mut cell = first;
        loop {
            visit(self.number(cell));
            let Some(axis) = (0..D).rev().find(|&axis| cell[axis] < last[axis]) else { return };
            cell[axis] += 1;
            (axis + 1..D).for_each(|later| cell[later] = first[later]);
        }
    }

    /// Visits the cells of a range that a shape may touch. Halving the range makes the work follow
    /// those cells, and not the box about a long slanted shape.
    fn touched(&self, shape: &Shape<D>, range: [[usize; D]; 2], visit: &mut impl FnMut(usize)) {
        let [first, last] = range;
        let cells = Vector::<D>::from_fn(|axis| (last[axis] - first[axis] + 1) as f64);
        let middle = Vector::from_fn(|axis| first[axis] as f64 + 0.5 * cells[axis]) * self.width;
        if shape.distance(self.corners[0] + middle) > 0.501 * self.width * cells.norm() {
            return;
        }
        let axis = (0..D).max_by_key(|&axis| last[axis] - first[axis]).unwrap_or(0);
        if first[axis] == last[axis] {
            return visit(self.number(first));
        }
        let (mut lower, mut upper) = (range, range);
        lower[1][axis] = first[axis].midpoint(last[axis]);
        upper[0][axis] = lower[1][axis] + 1;
        self.touched(shape, lower, visit);
        self.touched(shape, upper, visit);
    }

    /// Lets each cell's clearance take account of those along one more axis.
    fn spread_clearances(&mut self, axis: usize) {
        let before: Vec<u8> = self.cells.iter().map(|cell| cell.clearance).collect();
        let (stride, count) =
            (self.counts[axis + 1..].iter().product::<usize>(), self.counts[axis]);
        for number in 0..self.len() {
            let (layer, least) = (number / stride % count, &mut self.cells[number].clearance);
            let mut steps = 1;
            while steps < usize::from(*least) {
                let behind = (steps <= layer).then(|| before[number - steps * stride]);
                let ahead = (layer + steps < count).then(|| before[number + steps * stride]);
                for theirs in behind.into_iter().chain(ahead) {
                    *least = theirs.max(steps as u8).min(*least);
                }
                steps += 1;
            }
        }
    }
}
