//! Pushing overlapping bodies apart, for dense mixtures that no lattice holds.
//!
//! Each sweep moves the two bodies of every close pair apart along their line of centres. It
//! overshoots, which opens room for the neighbours and converges far faster than exact corrections.

use std::ops::{ControlFlow, Range};

use super::grid::{Grid, Solid};
use super::{Batch, Room, margin, obstacles};
use crate::space::{Boundary, Vector};

/// A pair is pushed until its gap is this share of the smaller diameter.
const AIM: f64 = 0.004;
/// The work is done when every gap is at least this share.
const ENOUGH: f64 = 0.001;
/// How far each push overshoots. At 2 the sweeps would never settle.
const OVERSHOOT: f64 = 1.9;
/// Pairs are listed if their gap is under this share of the smaller radius.
const SKIN: f64 = 0.6;
/// Sweeps between searches for close pairs, which cost about as much as this many.
const SWEEPS: usize = 24;
/// The bodies are jammed if this many rounds of sweeps fail to halve the overlap.
const PATIENCE: usize = 8;

/// Moves the bodies of `batches` until none overlaps another or a `fixed` one. False if they jam.
pub(super) fn separate<const D: usize>(
    room: &mut Room<D>,
    fixed: &[Range<usize>],
    batches: &[Batch],
) -> bool {
    let mut movable = vec![true; room.particles.all().len()];
    for ids in fixed {
        movable[ids.clone()].fill(false);
    }
    let solid: Vec<_> = room.largest_first().iter().map(|solid| solid.id).collect();
    let (mut to_beat, mut rounds_left) = (f64::INFINITY, PATIENCE);
    while rounds_left > 0 {
        confine(room, batches);
        let blocked = obstacles::push_out(room, batches, [ENOUGH, AIM]);
        let pairs = close_pairs(room, &solid, &movable);
        let overlap: f64 = pairs.iter().map(|&pair| shortfall(room, pair, ENOUGH).0.max(0.0)).sum();
        let overlap = overlap + blocked;
        if overlap == 0.0 {
            return true;
        }
        // Halving is bounded by the floats' precision, so the rounds are too.
        (to_beat, rounds_left) =
            if overlap < to_beat { (0.5 * overlap, PATIENCE) } else { (to_beat, rounds_left - 1) };
        for _ in 0..SWEEPS {
            for &pair in &pairs {
                push_apart(room, pair, &movable);
            }
            obstacles::push_out(room, batches, [ENOUGH, AIM]);
            if room.space.boundary != [Boundary::Periodic; D] {
                confine(room, batches);
            }
        }
    }
    false
}

/// The close pairs in which a body can move, the larger body first.
fn close_pairs<const D: usize>(room: &Room<D>, solid: &[usize], movable: &[bool]) -> Vec<[u32; 2]> {
    let mut grid = Grid::new(room.space, solid.len());
    let mut pairs = Vec::new();
    for &id in solid {
        let (body, first) = (&room.particles[id], pairs.len());
        let _: ControlFlow<()> = grid.search(body.position, body.radius * (1.0 + SKIN), |other| {
            let pair = [other.id as u32, id as u32];
            if (movable[id] || movable[other.id]) && !pairs[first..].contains(&pair) {
                pairs.push(pair);
            }
            ControlFlow::Continue(())
        });
        grid.insert(Solid::of(id, body));
    }
    pairs
}

/// How much farther apart a pair must be to have the given gap, and the line between them.
#[inline]
fn shortfall<const D: usize>(room: &Room<D>, pair: [u32; 2], gap: f64) -> (f64, Vector<D>) {
    let [large, small] = pair.map(|id| &room.particles[id as usize]);
    let apart = room.space.nearest_image(small.position - large.position);
    (large.radius + small.radius * (1.0 + 2.0 * gap) - apart.norm(), apart)
}

fn push_apart<const D: usize>(room: &mut Room<D>, pair: [u32; 2], movable: &[bool]) {
    let (depth, apart) = shortfall(room, pair, AIM);
    if depth <= 0.0 {
        return;
    }
    let direction = match apart.norm() {
        0.0 => Vector::from_fn(|axis| if axis == 0 { 1.0 } else { 0.0 }),
        distance => apart * (1.0 / distance),
    };
    let [large, small] = pair.map(|id| id as usize);
    // The smaller body gives way, since the larger has more neighbours to disturb.
    let mobility = |id: usize| {
        let radius = room.particles[id].radius;
        if movable[id] { 1.0 / (radius * radius) } else { 0.0 }
    };
    let share = mobility(small) / (mobility(large) + mobility(small));
    let push = (OVERSHOOT * depth).min(room.particles[small].radius);
    for (id, share) in [(small, share), (large, share - 1.0)] {
        let body = &mut room.particles[id];
        body.position = body.position + direction * (push * share);
    }
}

/// Brings the bodies back into the box, just clear of its walls.
fn confine<const D: usize>(room: &mut Room<D>, batches: &[Batch]) {
    let space = room.space;
    for batch in batches {
        for body in &mut room.particles[batch.ids.clone()] {
            for axis in (0..D).filter(|&axis| space.boundary[axis] != Boundary::Periodic) {
                let (low, side) = (space.origin[axis], space.size[axis]);
                let inset = margin(&space, axis, batch.radius * (1.0 + ENOUGH)).min(0.5 * side);
                body.position[axis] = body.position[axis].max(low + inset).min(low + side - inset);
            }
            body.position = space.wrap(body.position);
        }
    }
}
