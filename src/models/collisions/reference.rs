//! The oracle: before each event, try every pair, every wall, every obstacle and every near image. It has no cells, no index,
//! no queue and no sectors, and is small enough to be plainly right.

use std::array::from_fn;

use super::{Ball, Collisions};
use crate::kernel::{Key, Outcome};
use crate::sector::{Body, Meeting, Model};
use crate::space::{Boundary, Space, Vector, no_later};

/// Runs the bodies, which are in order of id, for `count` events or to the time `until`.
pub(super) fn run<const D: usize>(
    model: &Collisions<D>,
    bodies: &mut [Body<Ball, D>],
    count: usize,
    until: f64,
) -> Vec<Key> {
    let (mut events, mut now) = (Vec::new(), 0.0);
    while events.len() < count && now <= until {
        // Until then no pair moves apart by a quarter of a box, so the near images are enough.
        let fastest = bodies.iter().map(|body| body.flight.velocity.norm()).fold(0.0, f64::max);
        let horizon =
            now + model.space.size.0.into_iter().fold(f64::MAX, f64::min) / (8.0 * fastest);
        let key = first_event(model, bodies, now);
        if key.time() > horizon.min(until) {
            now = horizon;
            continue;
        }
        let (outcome, written) = match Meeting::of(key) {
            Some(meeting) => model.meet(key, meeting.bodies.map(|id| bodies[id as usize].view())),
            None => {
                let (outcome, body) = model.solo(key, bodies[key.subject() as usize].view(), &());
                (outcome, [Some(body), None])
            }
        };
        assert!(matches!(outcome, Outcome::Report(_)));
        written.into_iter().flatten().for_each(|body| bodies[body.id as usize] = body);
        events.push(key);
        now = key.time();
    }
    events
}

fn first_event<const D: usize>(model: &Collisions<D>, bodies: &[Body<Ball, D>], now: f64) -> Key {
    let space = &model.space;
    let depth =
        |body: &Body<Ball, D>, time| if body.flight.departure == time { body.depth } else { 0 };
    let positions: Vec<_> = bodies.iter().map(|body| body.flight.position_at(now)).collect();
    let mut first = Key::NEVER;
    for (index, a) in bodies.iter().enumerate() {
        let wall = match model.is_plain {
            true => model.next_wall(a.view(), |departure, wait| departure + wait),
            false => model.next_wall(a.view(), no_later),
        };
        first = wall.into_iter().chain(model.next_redraw(a.view(), f64::MAX)).fold(first, Key::min);
        first = first.min(model.next_pull(a.view(), f64::MAX).unwrap_or(Key::NEVER));
        if let Some(scenery) = &model.surroundings.scenery {
            for (obstacle, shape) in (0..).zip(scenery.shapes()) {
                let reach = a.flight.radius + shape.bounding_radius();
                near_images(space, positions[index] - shape.centre(), reach, |image| {
                    let strike =
                        model.strike(scenery, a.view(), (obstacle, image), [0.0, f64::MAX]);
                    first = first.min(strike.unwrap_or(Key::NEVER));
                });
            }
        }
        for b in &bodies[index + 1..] {
            let apart = positions[index] - positions[b.id as usize];
            near_images(space, apart, a.flight.radius + b.flight.radius, |image| {
                if let Some(contact) = space.contact(&a.flight, &b.flight, image) {
                    let depth = depth(a, contact.time).max(depth(b, contact.time));
                    first = first.min(Meeting { bodies: [a.id, b.id], contact }.key(depth));
                }
            });
        }
    }
    first
}

/// Visits the images of a separation that are within `reach` and a quarter of a box.
fn near_images<const D: usize>(
    space: &Space<D>,
    apart: Vector<D>,
    reach: f64,
    mut visit: impl FnMut([f64; D]),
) {
    let images: [_; D] = from_fn(|axis| {
        let boxes = apart[axis] / space.size[axis];
        let reach = 0.25 + reach / space.size[axis] * 1.01;
        let periodic = space.boundary[axis] == Boundary::Periodic;
        if periodic {
            (boxes - reach).ceil() as i32..=(boxes + reach).floor() as i32
        } else {
            0..=0
        }
    });
    for x in images[0].clone() {
        for y in images[1].clone() {
            for z in images.get(2).cloned().unwrap_or(0..=0) {
                visit(from_fn(|axis| f64::from([x, y, z][axis])));
            }
        }
    }
}
