//! Keeping bodies out of obstacles.

use super::given::place_of;
use super::{Batch, Room};
use crate::Error;
use crate::error::figure;
use crate::scenario::labels::Labels;
use crate::scenario::limits::{RESOLUTION, TOUCHING};
use crate::scenario::settings::Bodies;
use crate::space::{Particle, Vector};

impl<const D: usize> Room<'_, D> {
    /// Whether a body there would be clear of every obstacle.
    pub(super) fn is_clear(&self, centre: Vector<D>, radius: f64) -> bool {
        self.scenery.is_none_or(|scenery| scenery.is_clear(centre, radius))
    }
}

/// Refuses a body whose given position is in an obstacle, or on neither side of one.
pub(super) fn check<const D: usize>(
    bodies: &Bodies,
    labels: &Labels,
    room: &Room<D>,
) -> Result<(), Error> {
    let Some(scenery) = room.scenery else { return Ok(()) };
    for (id, Particle { position, radius, .. }) in room.placed() {
        let mut clash = None;
        scenery.near(position, radius, |obstacle, shape| {
            let depth = radius - shape.distance(position);
            if depth > 2.0 * radius * TOUCHING + RESOLUTION * shape.scale() {
                clash = Some((obstacle, "overlaps", format!("by {}", figure(depth))));
            } else if shape.is_astride(position) {
                clash = Some((obstacle, "lies on", "and so is on neither side".into()));
            }
        });
        if let Some((obstacle, does, how)) = clash {
            let (body, name) = (labels.describe(id as u32), labels.describe_obstacle(obstacle));
            let place = &bodies.surroundings.obstacles[labels.obstacle_table(obstacle)].place;
            return Err(Error::input(format!("body {body} {does} obstacle {name} {how}"))
                .at(place_of(bodies, id))
                .mend(format!("move the body clear of the obstacle, which is at {place}")));
        }
    }
    Ok(())
}

/// Moves the bodies out of obstacles until they have a gap of `aim` diameters. Returns how far they
/// fell short of a gap of `enough`, in all.
pub(super) fn push_out<const D: usize>(
    room: &mut Room<D>,
    batches: &[Batch],
    [enough, aim]: [f64; 2],
) -> f64 {
    let (Some(scenery), mut shortfall) = (room.scenery, 0.0) else { return 0.0 };
    for batch in batches {
        let reach = |gap: f64| batch.radius * (1.0 + 2.0 * gap);
        for body in &mut room.particles[batch.ids.clone()] {
            scenery.near(body.position, reach(enough), |_, shape| {
                let distance = shape.distance(body.position);
                if distance < reach(enough) {
                    shortfall += reach(enough) - distance;
                    body.position =
                        body.position + shape.normal(body.position) * (reach(aim) - distance);
                }
            });
        }
    }
    shortfall
}

/// Adds the obstacles to the reasons why bodies found no room.
pub(super) fn blame<const D: usize>(room: &Room<D>, error: Error) -> Error {
    let Some(scenery) = room.scenery else { return error };
    let share = (100.0 * scenery.volume() / room.space.volume()).round();
    let blamed = Error::input(format!("{error}, among obstacles that fill {share}% of the box"));
    blamed.at(error.place().unwrap_or_default()).mend(format!(
        "leave more room between the obstacles, or {}",
        error.help().unwrap_or_default()
    ))
}
