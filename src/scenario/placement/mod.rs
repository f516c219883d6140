//! Giving every body a position and a velocity.
//!
//! The result depends on the scenario and the seed alone: sums run in a fixed order, random numbers
//! come from [`crate::random`], and only `libm` and exactly rounded operations touch a coordinate.
//!
//! Bodies whose positions are given are checked first. The groups then fill the room that is left,
//! large bodies before small ones.

mod clusters;
mod given;
mod grid;
mod lattice;
#[cfg(test)]
mod mutations;
mod obstacles;
mod overlaps;
mod packing;
mod particles;
mod random;
mod relax;
mod sites;
#[cfg(test)]
mod streamed;
#[cfg(test)]
mod tests;
mod velocities;

use std::ops::Range;

pub(super) use clusters::attractors;
use grid::{Grid, Solid};
pub(super) use particles::Particles;
pub(super) use velocities::draw_velocities;

use super::document::Place;
use super::labels::Labels;
use super::settings::{Bodies, Members, Placement};
use crate::Error;
use crate::space::{Boundary, Particle, Scenery, Space};

const AXES: [char; 3] = ['x', 'y', 'z'];

/// The bodies of one group that are still to be placed.
#[derive(Clone)]
struct Batch<'a> {
    /// Never empty.
    ids: Range<usize>,
    radius: f64,
    placement: Placement,
    group: usize,
    place: &'a Place,
}

/// The space as it fills.
struct Room<'a, const D: usize> {
    space: Space<D>,
    scenery: Option<&'a Scenery<D>>,
    seed: u64,
    particles: &'a mut Particles<D>,
    /// The bodies that have their positions.
    placed: Vec<Range<usize>>,
}

/// Checks the positions that are given, and finds the others. Returns what the user should know.
pub(super) fn arrange<const D: usize>(
    bodies: &Bodies,
    labels: &Labels,
    (space, scenery): (Space<D>, Option<&Scenery<D>>),
    seed: u64,
    particles: &mut Particles<D>,
) -> Result<Vec<String>, Error> {
    let mut placed = Vec::from_iter(std::iter::once(0..bodies.singles.len()));
    let mut batches = Vec::new();
    for (group, (settings, ids)) in bodies.numbered_groups().enumerate() {
        match settings.members {
            _ if ids.is_empty() => {}
            Members::File { .. } => placed.push(ids),
            Members::Placed { radius, placement, .. } => {
                batches.push(Batch { ids, radius, placement, group, place: &settings.place });
            }
        }
    }
    batches.sort_by(|a, b| b.radius.total_cmp(&a.radius));

    let (mut room, mut notes) = (Room { space, scenery, seed, particles, placed }, Vec::new());
    given::check(bodies, labels, &mut room)?;
    obstacles::check(bodies, labels, &room)?;
    packing::check(&room, &batches, &bodies.space.place)?;

    let (on_lattice, at_random): (Vec<_>, Vec<_>) =
        batches.into_iter().partition(|batch| batch.placement == Placement::Lattice);
    let largest = on_lattice.first().map_or(0.0, |batch| batch.radius);
    let (before, after) = at_random.split_at(at_random.partition_point(|b| b.radius > largest));
    random::place(&mut room, before, &mut notes)?;
    sites::place(&mut room, &on_lattice, &mut notes)?;
    random::place(&mut room, after, &mut notes)?;
    Ok(notes)
}

impl<const D: usize> Room<'_, D> {
    /// The bodies that have their positions, each with its number.
    fn placed(&self) -> impl Iterator<Item = (usize, Particle<D>)> {
        self.placed.iter().flat_map(|ids| ids.clone().zip(self.particles.all().range(ids.clone())))
    }

    /// Those of them that others can overlap.
    fn solids(&self) -> impl Iterator<Item = Solid<D>> {
        self.placed().map(|(id, body)| Solid::of(id, &body)).filter(|solid| solid.radius > 0.0)
    }

    /// The same, largest first, as a [`Grid`] wants them.
    fn largest_first(&self) -> Vec<Solid<D>> {
        let mut solids: Vec<_> = self.solids().collect();
        solids.sort_by(|a, b| b.radius.total_cmp(&a.radius));
        solids
    }

    /// A grid of the placed bodies, with room for `more`.
    fn grid(&self, more: usize) -> Grid<D> {
        let solids = self.largest_first();
        let mut grid = Grid::new(self.space, solids.len() + more);
        solids.into_iter().for_each(|solid| grid.insert(solid));
        grid
    }
}

/// How far a body that is being placed keeps its centre from the faces of one axis. An open face
/// bounds placement as a wall does.
fn margin<const D: usize>(space: &Space<D>, axis: usize, radius: f64) -> f64 {
    if space.boundary[axis] == Boundary::Periodic { 0.0 } else { radius }
}

fn count(batches: &[Batch]) -> usize {
    batches.iter().map(|batch| batch.ids.len()).sum()
}
