//! Finding the bodies near a point, in time and memory that follow the bodies and not the volume.
//!
//! Bodies are sorted into levels by size, each with cells as wide as its largest body, so that one
//! huge body coarsens nothing. Cells are hashed, so that empty space costs nothing.

use std::array::from_fn;
use std::cmp::Ordering;
use std::ops::ControlFlow;

use crate::space::{Boundary, Particle, Space, Vector};

/// Beyond this many cells in a period, the far face lies where no body can be resolved.
const MOST_CELLS: f64 = (1u64 << 52) as f64;
/// Searches reach this much further, for rounding at a periodic face.
const SLACK: f64 = 1.005;

/// Bodies by where they are. Insert them largest first: that keeps the levels few.
pub(super) struct Grid<const D: usize> {
    space: Space<D>,
    levels: Vec<Level<D>>,
    /// For each bucket, its latest entry counted from 1, or 0.
    heads: Vec<u32>,
    entries: Vec<Entry<D>>,
}

/// The bodies whose radii are at most `radius`, and more than half of it.
struct Level<const D: usize> {
    radius: f64,
    cells_per_length: [f64; D],
    /// The number of cells after which an axis repeats, or `i64::MAX`.
    period: [i64; D],
    members: Vec<u32>,
}

struct Entry<const D: usize> {
    position: Vector<D>,
    radius: f64,
    id: u32,
    next: u32,
}

/// A body that is not a point.
#[derive(Clone, Copy)]
pub(super) struct Solid<const D: usize> {
    pub id: usize,
    pub position: Vector<D>,
    pub radius: f64,
}

impl<const D: usize> Solid<D> {
    pub fn of(id: usize, &Particle { position, radius, .. }: &Particle<D>) -> Self {
        Self { id, position, radius }
    }

    /// Largest first, and then by number.
    pub fn order(&self, other: &Self) -> Ordering {
        other.radius.total_cmp(&self.radius).then(self.id.cmp(&other.id))
    }
}

/// A body found near another.
#[derive(Clone, Copy)]
pub(super) struct Neighbour {
    pub id: usize,
    pub distance: f64,
}

impl<const D: usize> Grid<D> {
    /// An empty grid that is quick for up to `capacity` bodies.
    pub fn new(space: Space<D>, capacity: usize) -> Self {
        let heads = vec![0; (4 * capacity).next_power_of_two()];
        Self { space, levels: Vec::new(), heads, entries: Vec::with_capacity(capacity) }
    }

    pub fn is_empty(&self) -> bool {
        self.entries.is_empty()
    }

    pub fn insert(&mut self, Solid { id, position, radius }: Solid<D>) {
        let suits = |level: &Level<D>| radius <= level.radius && 2.0 * radius > level.radius;
        let index = self.levels.iter().position(suits).unwrap_or_else(|| {
            self.levels.push(Level::new(&self.space, radius));
            self.levels.len() - 1
        });
        let level = &mut self.levels[index];
        level.members.push(self.entries.len() as u32);
        let cell = from_fn(|axis| level.wrap(axis, level.cell(axis, position[axis])));
        let bucket = self.bucket(index, cell);
        self.entries.push(Entry { position, radius, id: id as u32, next: self.heads[bucket] });
        self.heads[bucket] = self.entries.len() as u32;
    }

    /// Whether a ball would overlap no body.
    pub fn is_free(&self, centre: Vector<D>, radius: f64) -> bool {
        self.search(centre, radius, |_| ControlFlow::Break(())).is_continue()
    }

    /// Visits the bodies that a ball overlaps, some perhaps twice, until `visit` breaks.
    pub fn search<T>(
        &self,
        centre: Vector<D>,
        radius: f64,
        mut visit: impl FnMut(Neighbour) -> ControlFlow<T>,
    ) -> ControlFlow<T> {
        let mut test = |entry: &Entry<D>| {
            let square = self.space.nearest_image(entry.position - centre).norm_squared();
            let contact = radius + entry.radius;
            if square < contact * contact {
                visit(Neighbour { id: entry.id as usize, distance: square.sqrt() })?;
            }
            ControlFlow::Continue(())
        };
        for (index, level) in self.levels.iter().enumerate() {
            let (first, span) = level.cells_about(centre, SLACK * (radius + level.radius));
            if span.iter().map(|&cells| cells as f64).product::<f64>() > level.members.len() as f64
            {
                level.members.iter().try_for_each(|&entry| test(&self.entries[entry as usize]))?;
                continue;
            }
            let (mut cell, mut steps) = (first, [0; D]);
            loop {
                let mut link = self.heads[self.bucket(index, cell)];
                while let Some(entry) = link.checked_sub(1).map(|at| &self.entries[at as usize]) {
                    test(entry)?;
                    link = entry.next;
                }
                let Some(axis) = (0..D).find(|&axis| steps[axis] + 1 < span[axis]) else { break };
                steps[..axis].fill(0);
                cell[..axis].copy_from_slice(&first[..axis]);
                steps[axis] += 1;
                cell[axis] = level.wrap(axis, cell[axis].wrapping_add(1));
            }
        }
        ControlFlow::Continue(())
    }

    /// Cells in a row along the first axis get buckets in a row, and so share cache lines.
    fn bucket(&self, level: usize, cell: [i64; D]) -> usize {
        let row = cell[1..].iter().fold(level as u64 + 1, |hash, &index| {
            (hash.rotate_left(32) ^ index as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15)
        });
        let stretch = (row ^ (cell[0] >> 8) as u64).wrapping_mul(0xd6e8_feb8_6659_fd93) >> 31;
        stretch.wrapping_add(cell[0] as u64) as usize & (self.heads.len() - 1)
    }
}

impl<const D: usize> Level<D> {
    fn new(space: &Space<D>, radius: f64) -> Self {
        let width = 2.0 * SLACK * radius;
        let mut cells_per_length = [1.0 / width; D];
        let mut period = [i64::MAX; D];
        for axis in 0..D {
            let cells = (space.size[axis] / width).floor().max(1.0);
            if space.boundary[axis] == Boundary::Periodic && cells < MOST_CELLS {
                cells_per_length[axis] = cells / space.size[axis];
                period[axis] = cells as i64;
            }
        }
        Self { radius, cells_per_length, period, members: Vec::new() }
    }

    /// Counted from 0 rather than from the box's origin, which may be too far off to subtract.
    fn cell(&self, axis: usize, coordinate: f64) -> i64 {
        (coordinate * self.cells_per_length[axis]).floor() as i64
    }

    fn wrap(&self, axis: usize, cell: i64) -> i64 {
        let period = self.period[axis];
        if (0..period).contains(&cell) { cell } else { cell.rem_euclid(period) }
    }

    /// The first of the cells within `reach` of a point, and how many there are along each axis.
    fn cells_about(&self, centre: Vector<D>, reach: f64) -> ([i64; D], [i64; D]) {
        let low: [i64; D] = from_fn(|axis| self.cell(axis, centre[axis] - reach));
        let span = from_fn(|axis| {
            let beyond = self.cell(axis, centre[axis] + reach).saturating_sub(low[axis]);
            beyond.min(self.period[axis] - 1) + 1
        });
        (from_fn(|axis| self.wrap(axis, low[axis])), span)
    }
}
