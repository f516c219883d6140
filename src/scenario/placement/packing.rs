//! Refusing groups that no arrangement could hold, before any effort is spent on them.

use std::f64::consts::PI;

use super::{AXES, Batch, Room, margin};
use crate::Error;
use crate::error::figure;
use crate::scenario::document::Place;
use crate::scenario::limits::{RESOLUTION, TOUCHING};
use crate::space::{Boundary, Space, ball_volume};

/// `size_place` is where the size of the box was set.
pub(super) fn check<const D: usize>(
    room: &Room<D>,
    batches: &[Batch],
    size_place: &Place,
) -> Result<(), Error> {
    if batches.is_empty() {
        return Ok(());
    }
    // Equal balls pack no closer than hexagonally, or than face-centred cubic.
    let close_packing = if D == 2 { PI / 12f64.sqrt() } else { PI / 18f64.sqrt() };
    let of_equals = batches.chunk_by(|a, b| a.radius == b.radius);
    let densest = of_equals.map(|equal| fraction(&room.space, equal)).fold(0.0, f64::max);
    let total = fraction(&room.space, batches) + placed_fraction(room);
    for (packing, limit, bodies) in
        [(densest, close_packing, "equal bodies"), (total, 1.0, "bodies")]
    {
        // Within the digits shown, it is left to placement to say that there is no gap.
        if packing > limit * (1.0 + 1e-6) {
            let (packing, limit) = (figure(packing), figure(limit));
            return Err(Error::input(format!(
                "a packing fraction of {packing} is impossible: {bodies} cannot fill more than {limit}"
            ))
            .at(size_place)
            .mend("lower the packing fraction: enlarge the box, or use fewer or smaller bodies"));
        }
    }
    batches.iter().try_for_each(|batch| check_size(&room.space, batch))
}

/// The share of the box that these batches fill.
pub(super) fn fraction<const D: usize>(space: &Space<D>, batches: &[Batch]) -> f64 {
    let volume = |batch: &Batch| batch.ids.len() as f64 * ball_volume::<D>(batch.radius);
    batches.iter().map(volume).sum::<f64>() / space.volume()
}

/// The share that the placed bodies are sure to fill. In an open space they may lie outside.
pub(super) fn placed_fraction<const D: usize>(room: &Room<D>) -> f64 {
    if room.space.has(Boundary::Open) {
        return 0.0;
    }
    room.placed().map(|(_, body)| ball_volume::<D>(body.radius)).sum::<f64>() / room.space.volume()
}

fn check_size<const D: usize>(space: &Space<D>, batch: &Batch) -> Result<(), Error> {
    let Batch { group, radius, place, .. } = *batch;
    for (axis, name) in AXES.into_iter().enumerate().take(D) {
        let (low, side) = (space.origin[axis], space.size[axis]);
        // Between walls that it touches, a body would bounce for ever at one instant.
        let slack = if margin(space, axis, radius) > 0.0 { TOUCHING } else { 0.0 };
        if 2.0 * radius * (1.0 + slack) > side {
            let (diameter, side) = (figure(2.0 * radius), figure(side));
            return Err(Error::input(format!(
                "the bodies of group {group} do not fit the box with a gap: their diameter is \
                 {diameter}, and its size along {name} is {side}"
            ))
            .at(place)
            .mend("enlarge the box, lower the packing fraction, or reduce the radius"));
        }
        let farthest = low.abs().max((low + side).abs());
        if radius > 0.0 && radius < RESOLUTION * farthest {
            let (radius, farthest) = (figure(radius), figure(farthest));
            return Err(Error::input(format!(
                "group {group} has a radius of {radius}, too small to resolve where {name} is {farthest}"
            ))
            .at(place)
            .mend(format!("keep the box within {} radii of 0", figure(1.0 / RESOLUTION))));
        }
    }
    Ok(())
}
