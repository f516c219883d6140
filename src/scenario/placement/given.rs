//! Checks on the bodies whose positions the user gave, in the scenario or in a file.

use super::{AXES, Room, overlaps};
use crate::Error;
use crate::error::figure;
use crate::scenario::labels::Labels;
use crate::scenario::limits::{RESOLUTION, TOUCHING};
use crate::scenario::settings::Bodies;
use crate::space::{Boundary, Particle, Space, Vector};

/// Wraps the placed bodies into the box, and refuses any that leaves it or overlaps another.
pub(super) fn check<const D: usize>(
    bodies: &Bodies,
    labels: &Labels,
    room: &mut Room<D>,
) -> Result<(), Error> {
    let space = room.space;
    for (id, body) in room.placed() {
        check_fit(&space, &body).map_err(|(fault, help)| {
            let body = labels.describe(id as u32);
            Error::input(format!("body {body} {fault}")).at(place_of(bodies, id)).mend(help)
        })?;
    }
    for ids in room.placed.clone() {
        room.particles.edit_each(ids, move |body| body.position = inside(&space, body.position));
    }
    let Some([one, other]) = overlaps::first(room) else { return Ok(()) };
    let (first, second) = (one.id.min(other.id), one.id.max(other.id));
    let (contact, apart) = (one.radius + other.radius, other.position - one.position);
    let (depth, wrapped) = (contact - space.nearest_image(apart).norm(), apart.norm() > contact);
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

/// A position brought into the box: round a period, or back from just beyond a wall.
fn inside<const D: usize>(space: &Space<D>, given: Vector<D>) -> Vector<D> {
    let (wrapped, far) = (space.wrap(given), space.origin + space.size);
    Vector::from_fn(|axis| match space.boundary[axis] {
        Boundary::Walls => given[axis].clamp(space.origin[axis], far[axis]),
        _ => wrapped[axis],
    })
}

/// Says what keeps a body from being brought into the box, and how to mend that.
fn check_fit<const D: usize>(space: &Space<D>, body: &Particle<D>) -> Result<(), (String, String)> {
    let (given, radius, fitted) = (body.position, body.radius, inside(space, body.position));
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
        }
        let scale = if fitted[axis] == x { x.abs() } else { x.abs().max(farthest_face) };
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
