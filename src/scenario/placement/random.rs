//! Random sequential insertion: each body tries positions until one is free. They are uniform, or
//! those of its cluster.

use rand::RngExt;

use super::clusters::Clusters;
use super::grid::Solid;
use super::{Batch, Room, count, margin, obstacles, packing};
use crate::Error;
use crate::error::figure;
use crate::random::{Purpose, Stream, stream};
use crate::scenario::settings::Placement;
use crate::space::{Space, Vector};

/// Tries allowed for each body, on average. Equal spheres need about 35 at packing 0.3.
const TRIES_EACH: f64 = 200.0;
/// Tries allowed besides, about a second's worth, which let a small system come near saturation.
const TRIES_BESIDES: f64 = 1e7;
/// The cost of the bodies to come is judged from about this many of the latest.
const MEMORY: f64 = 32.0;
/// Fewer bodies than this may pass saturation by luck.
const MANY: usize = 1000;

/// Places batches that are sorted largest first.
pub(super) fn place<const D: usize>(
    room: &mut Room<D>,
    batches: &[Batch],
    notes: &mut Vec<String>,
) -> Result<(), Error> {
    if batches.is_empty() {
        return Ok(());
    }
    let mut budget = TRIES_BESIDES + TRIES_EACH * count(batches) as f64;
    for equal in batches.chunk_by(|a, b| a.radius == b.radius) {
        let tries = tries_each::<D>(packing::fraction(&room.space, equal)) * count(equal) as f64;
        if count(equal) >= MANY && tries > budget {
            return Err(refusal(room, batches, &equal[0], "cannot finish"));
        }
    }
    room.particles.hold();
    let mut grid = room.grid(count(batches));
    for batch in batches {
        let clusters = match &batch.placement {
            Placement::Clusters(it) => Some(Clusters::new(it, &room.space, room.seed, batch.group)),
            _ => None,
        };
        let mut recent_tries = 1.0;
        for id in batch.ids.clone() {
            let mut stream = stream(room.seed, Purpose::Position, id);
            recent_tries *= 1.0 - 1.0 / MEMORY;
            let (member, mut tries) = (id - batch.ids.start, 0);
            room.particles[id].position = loop {
                let position = match &clusters {
                    Some(it) => it.draw(&room.space, member, batch.radius, tries, &mut stream),
                    None => uniform_position(&room.space, batch.radius, &mut stream),
                };
                tries = tries.saturating_add(1);
                recent_tries += 1.0 / MEMORY;
                budget -= 1.0;
                let is_free = batch.radius == 0.0 || grid.is_free(position, batch.radius);
                if is_free && room.is_clear(position, batch.radius) {
                    break position;
                }
                // Bodies only get harder to place, so this gives up early and seldom wrongly.
                if recent_tries * (batch.ids.end - id - 1) as f64 > budget {
                    let stuck = format!("ran out of room after {member}");
                    return Err(refusal(room, batches, batch, &stuck));
                }
            };
            if batch.radius > 0.0 {
                grid.insert(Solid::of(id, &room.particles[id]));
            }
        }
        let members = &room.particles[batch.ids.clone()];
        notes.extend(clusters.and_then(|it| it.note(&room.space, batch.group, members)));
    }
    room.placed.extend(batches.iter().map(|batch| batch.ids.clone()));
    Ok(())
}

/// A low estimate of the mean tries for many equal balls. Insertion saturates at a known packing,
/// and by Feder's law the effort grows as the distance from it to the power `-D`.
fn tries_each<const D: usize>(packing: f64) -> f64 {
    // The second figure is fitted to this code, a little low.
    let (saturation, scale) = if D == 2 { (0.547, 0.33) } else { (0.384, 0.26) };
    [scale / (saturation - packing).max(0.0); D].iter().product()
}

fn uniform_position<const D: usize>(
    space: &Space<D>,
    radius: f64,
    stream: &mut Stream,
) -> Vector<D> {
    space.wrap(Vector::from_fn(|axis| {
        let margin = margin(space, axis, radius);
        space.origin[axis] + margin + (space.size[axis] - 2.0 * margin) * stream.random::<f64>()
    }))
}

fn refusal<const D: usize>(room: &Room<D>, all: &[Batch], batch: &Batch, outcome: &str) -> Error {
    let packing = packing::fraction(&room.space, all) + packing::placed_fraction(room);
    let practical = if D == 2 { 0.5 } else { 0.3 };
    let error = Error::input(format!(
        "random placement of the {} bodies of group {} {outcome}, at a packing fraction of {}",
        batch.ids.len(),
        batch.group,
        figure(packing),
    ))
    .at(batch.place)
    .mend(format!("use place = \"lattice\", or keep the packing fraction below about {practical}"));
    obstacles::blame(room, error)
}
