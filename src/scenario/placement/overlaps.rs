//! Finding the first overlap among bodies whose positions were given.
//!
//! Bodies are taken largest first, and then by number. Too many to hold are first sorted into slabs,
//! each body into all that it reaches. Two that overlap share a point, and so a slab.

use std::cmp::Ordering;
use std::ops::ControlFlow;

use super::Room;
use super::grid::{Grid, Solid};
use crate::formats::Spool;
use crate::roll::most_held;
use crate::scenario::limits::TOUCHING;
use crate::space::{Boundary, Space, Vector};

/// Each slab has an open file, and some systems allow a process only 256.
const MOST_SLABS: usize = 128;
/// The bodies from which the slabs' faces are chosen, for each slab.
const SAMPLE: usize = 64;
/// Slabs are at least this many mean radii thick, so that few bodies are in two.
const THINNEST: f64 = 8.0;

/// A body, and the first of those before it that it overlaps.
pub(super) type Overlap<const D: usize> = [Solid<D>; 2];

pub(super) fn first<const D: usize>(room: &Room<D>) -> Option<Overlap<D>> {
    let count: usize = room.placed.iter().map(ExactSizeIterator::len).sum();
    if count <= most_held() {
        return first_among(room.space, room.solids().collect());
    }
    let wished = count.div_ceil(most_held()).min(MOST_SLABS);
    let sample: Vec<_> = room.solids().step_by(count.div_ceil(SAMPLE * wished)).collect();
    let slabs = Slabs::new(room.space, &sample, wished);
    let mut spools: Vec<Spool<[f64; 5]>> = (0..slabs.len()).map(|_| Spool::eager()).collect();
    for solid in room.solids() {
        let [x, y, z] = solid.position.triple();
        let row = [x, y, z, solid.radius, solid.id as f64];
        slabs.reached_by(&solid).for_each(|slab| spools[slab].push(row));
    }
    let solid = |[x, y, z, radius, id]: [f64; 5]| Solid {
        id: id as usize,
        position: Vector::of([x, y, z]),
        radius,
    };
    let of_slab = |spool: Spool<_>| first_among(room.space, spool.iter().map(solid).collect());
    let earlier =
        |a: &Overlap<D>, b: &Overlap<D>| -> Ordering { a[0].order(&b[0]).then(a[1].order(&b[1])) };
    spools.into_iter().filter_map(of_slab).min_by(earlier)
}

/// Stopping at the first overlap keeps every cell of the grid sparse, whatever the input.
fn first_among<const D: usize>(space: Space<D>, mut solids: Vec<Solid<D>>) -> Option<Overlap<D>> {
    solids.sort_unstable_by(Solid::order);
    let mut grid = Grid::new(space, solids.len());
    for (rank, solid) in solids.iter().enumerate() {
        let mut first = rank;
        let _: ControlFlow<()> = grid.search(solid.position, solid.radius, |other| {
            if other.distance < (solid.radius + solids[other.id].radius) * (1.0 - TOUCHING) {
                first = first.min(other.id);
            }
            ControlFlow::Continue(())
        });
        if first < rank {
            return Some([*solid, solids[first]]);
        }
        grid.insert(Solid { id: rank, ..*solid });
    }
    None
}

/// The space, cut across one axis.
struct Slabs<const D: usize> {
    space: Space<D>,
    axis: usize,
    /// Where each slab but the first begins.
    faces: Vec<f64>,
}

impl<const D: usize> Slabs<D> {
    /// Up to so many slabs, which share the `sample` evenly.
    fn new(space: Space<D>, sample: &[Solid<D>], wished: usize) -> Self {
        let (low, high) = Vector::bounds(sample.iter().map(|solid| solid.position));
        let extent = high - low;
        let axis = (0..D).max_by(|&a, &b| extent[a].total_cmp(&extent[b])).unwrap_or(0);
        let mut along: Vec<_> = sample.iter().map(|solid| solid.position[axis]).collect();
        along.sort_unstable_by(f64::total_cmp);
        let radius = sample.iter().map(|solid| solid.radius).sum::<f64>() / sample.len() as f64;
        let mut faces: Vec<_> = (1..wished)
            .filter_map(|slab| along.get(slab * along.len() / wished))
            .copied()
            .collect();
        faces.dedup_by(|next, last| *next - *last < THINNEST * radius);
        Self { space, axis, faces }
    }

    fn len(&self) -> usize {
        self.faces.len() + 1
    }

    /// The slabs that a body in the box reaches, once each.
    fn reached_by(&self, solid: &Solid<D>) -> impl Iterator<Item = usize> + use<D> {
        let (axis, count) = (self.axis, self.len());
        let (origin, side) = (self.space.origin[axis], self.space.size[axis]);
        // A hundredth more is far beyond the rounding of any coordinate that resolves the radius.
        let [low, high] = [-1.01, 1.01].map(|radii| solid.position[axis] + radii * solid.radius);
        // Slabs are numbered on through the periodic images, from the one below the box.
        let slab = |x: f64| {
            let (laps, x) = match self.space.boundary[axis] {
                Boundary::Periodic if x < origin => (0, x + side),
                Boundary::Periodic if x >= origin + side => (2, x - side),
                _ => (1, x),
            };
            laps * count + self.faces.partition_point(|&face| face <= x)
        };
        (slab(low)..=slab(high)).take(count).map(move |slab| slab % count)
    }
}
