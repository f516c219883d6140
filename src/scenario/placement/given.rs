//! Checks on the bodies whose positions the user gave, in the scenario or in a file.

use std::ops::{ControlFlow, Range};

use super::grid::{Grid, Neighbour};
use super::{AXES, Room};
use crate::Error;
use crate::error::figure;
use crate::scenario::labels::Labels;
use crate::scenario::limits::{RESOLUTION, TOUCHING};
use crate::scenario::settings::Bodies;
use crate::space::{Boundary, Particle, Space};

/// Wraps the placed bodies into the box, and refuses any that leaves it or overlaps another.
pub(super) fn check<const D: usize>(
    bodies: &Bodies,
    labels: &Labels,
    room: &mut Room<D>,
) -> Result<(), Error> {
    for id in room.placed.iter().flat_map(Range::clone) {
        fit(&room.space, &mut room.particles[id]).map_err(|(fault, help)| {
            let body = labels.describe(id as u32);
            Error::input(format!("body {body} {fault}")).at(place_of(bodies, id)).mend(help)
        })?;
    }
    let Some((one, other)) = first_overlap(room) else { return Ok(()) };
    let (first, second) = (one.min(other.id), one.max(other.id));
    let contact = room.particles[first].radius + room.particles[second].radius;
    let depth = contact - other.distance;
    let wrapped =
        (room.particles[first].position - room.particles[second].position).norm() > contact;
    Err(Error::input(format!(
        "bodies {} and {} overlap by {} ({}% of their contact distance){}",
        labels.describe(first as u32),
        labels.describe(second as u32),
        figure(depth),
        figure(100.0 * depth / contact),
        if wrapped { " across a periodic face" } else { "" },
    ))
    .at(place_of(bodies, second))
    .mend(format!(
        "move them at least {} apart, or reduce a radius; the first is at {}",
        figure(contact),
        place_of(bodies, first),
    )))
}

/// Brings one body into the box, or says what is wrong with it and how to mend that.
fn fit<const D: usize>(space: &Space<D>, body: &mut Particle<D>) -> Result<(), (String, String)> {
    let (given, radius) = (body.position, body.radius);
    body.position = space.wrap(given);
    for (axis, name) in AXES.into_iter().enumerate().take(D) {
        let (low, side) = (space.origin[axis], space.size[axis]);
        let (x, high) = (given[axis], low + side);
        let farthest_face = low.abs().max(high.abs());
        if space.boundary[axis] != Boundary::Open && 2.0 * radius * (1.0 - TOUCHING) > side {
            let clash = match space.boundary[axis] {
                Boundary::Periodic => "overlaps its own periodic image",
                _ => "does not fit between the walls",
            };
            let (diameter, side) = (figure(2.0 * radius), figure(side));
            return Err((
                format!("{clash}: its diameter is {diameter}, and the size along {name} is {side}"),
                "enlarge the box, or reduce the radius".into(),
            ));
        }
        if space.boundary[axis] == Boundary::Walls {
            let (below, above) = (low + radius - x, x + radius - high);
            let (depth, wall) = if below > above { (below, low) } else { (above, high) };
            // A point has no diameter to measure rounding by.
            let rounding = if radius > 0.0 { 0.0 } else { 4.0 * f64::EPSILON * farthest_face };
            if depth > 2.0 * radius * TOUCHING + rounding {
                return Err((
                    format!("lies {} beyond the wall at {name} = {}", figure(depth), figure(wall)),
                    format!(
                        "keep its {name} from {} to {}",
                        figure(low + radius),
                        figure(high - radius)
                    ),
                ));
            }
            body.position[axis] = x.clamp(low, high);
        }
        let scale = if body.position[axis] == x { x.abs() } else { x.abs().max(farthest_face) };
        if radius > 0.0 && radius < RESOLUTION * scale {
            let (radius, scale) = (figure(radius), figure(scale));
            return Err((
                format!("has a radius of {radius}, too small to resolve where {name} is {scale}"),
                format!("keep coordinates within {} radii of 0", figure(1.0 / RESOLUTION)),
            ));
        }
    }
    Ok(())
}

/// Stopping at the first overlap keeps every cell of the grid sparse, whatever the input.
fn first_overlap<const D: usize>(room: &Room<D>) -> Option<(usize, Neighbour)> {
    let ids = room.solid_bodies();
    let mut grid = Grid::new(room.space, ids.len());
    for id in ids {
        let body = &room.particles[id];
        let found = grid.search(body.position, body.radius, |other| {
            let contact = body.radius + room.particles[other.id].radius;
            if other.distance < contact * (1.0 - TOUCHING) {
                return ControlFlow::Break(other);
            }
            ControlFlow::Continue(())
        });
        if let ControlFlow::Break(other) = found {
            return Some((id, other));
        }
        grid.insert(id, body);
    }
    None
}

/// Where the user gave a body's position.
pub(super) fn place_of(bodies: &Bodies, id: usize) -> String {
    let Some((group, ids)) = bodies.numbered_groups().find(|(_, ids)| ids.contains(&id)) else {
        return bodies.singles[id].place.to_string();
    };
    match group.file() {
        Some((Some(_), file)) => file.place_of(id - ids.start),
        _ => group.place.to_string(),
    }
}
