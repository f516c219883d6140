//! The sieve drops no pair that touches, and every width times the rest alike.

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus as Random;

use super::{Instructions, PADDING, PairTests, Sketcher};
use crate::space::{Boundary, Flight, Line, Space, Vector};

fn decades(random: &mut Random, low: f64, high: f64) -> f64 {
    10f64.powf(random.random_range(low..high))
}

fn direction<const D: usize>(random: &mut Random) -> Vector<D> {
    let vector = Vector::from_fn(|_| random.random_range(-1.0..1.0));
    vector * (1.0 / vector.norm())
}

/// A flight at `now` that only just hits or misses `me`, or is only just closing.
fn grazing<const D: usize>(random: &mut Random, me: &Flight<D>, now: f64, speed: f64) -> Flight<D> {
    let radius = me.radius * decades(random, -1.0, 0.0);
    let (along, other) = (direction::<D>(random), direction::<D>(random));
    let across = other - along * other.dot(along);
    let aim = 1.0 + random.random_range(-1.0..1.0) * decades(random, -9.0, 0.0);
    let ahead = decades(random, -5.0, 0.5) * if random.random_bool(0.8) { 1.0 } else { -1.0 };
    let depth = (1.0 - aim * aim).max(0.0).sqrt();
    let apart = across * (aim / across.norm()) - along * (ahead + depth.copysign(ahead));
    let velocity = me.velocity + along * (speed * decades(random, -7.0, 1.0));
    let origin = me.position_at(now) + apart * (me.radius + radius);
    Flight { origin, velocity, departure: now, radius }
}

fn agrees_with_the_plain_formula<const D: usize>() {
    let (mut touches, mut waits, mut dropped) = (0, 0, 0);
    for seed in 0..1500 {
        let random = &mut Random::seed_from_u64(seed);
        let (reach, speed) = (decades(random, -30.0, 30.0), decades(random, -15.0, 15.0));
        let size = Vector([reach * decades(random, 1.2, 6.0); D]);
        let origin = Vector([reach * decades(random, 0.0, 11.0); D]);
        let space = Space { origin, size, boundary: [Boundary::Periodic; D] };
        let epoch = reach / speed * decades(random, -3.0, 9.0);
        let now = epoch + reach / speed * decades(random, -3.0, 6.0);
        let soon = now + reach / speed * decades(random, -5.0, 0.0);
        let sketcher = Sketcher::new(&space, epoch, reach, speed, [origin, origin + size]);

        let start = Vector::from_fn(|axis| origin[axis] + size[axis] * random.random::<f64>());
        let departure = now * random.random::<f64>().powi(8).mul_add(-1.0, 1.0);
        let velocity = direction(random) * speed;
        let me = Flight { origin: start, velocity, departure, radius: reach / 2.0 };
        for _ in 0..30 {
            let other = grazing(random, &me, now, speed).restarted(now, &space);
            let image = Vector::<D>::from_fn(|axis| {
                ((me.position_at(now)[axis] - other.origin[axis]) / size[axis]).round()
            });
            let exact = space.contact(&me, &other, image.0).map_or(f64::INFINITY, |it| it.time);
            for instructions in Instructions::available() {
                // Its place in the list varies, so that every lane is tried.
                let mut slots = vec![0; random.random_range(1..40) + PADDING];
                let place = random.random_range(0..slots.len() - PADDING);
                slots[place] = 1;
                let mut tests = PairTests::new(sketcher, instructions);
                let sketches = [sketcher.sketch(&me), sketcher.sketch(&other)];
                let urgent = tests.sieve(&sketches, &slots, (now, soon));
                dropped += usize::from(tests.shortlist.partners().is_empty());
                tests.find_contacts(&[Line::new(&me), Line::new(&other)]);
                let found = tests.shortlist.found[0];
                assert_eq!(found.time, exact, "seed {seed} with {instructions:?}");
                assert!(urgent || exact >= soon, "seed {seed} with {instructions:?}");
                assert!(exact == f64::INFINITY || (found.slot, found.tied) == (1, false));
                touches += usize::from(exact < f64::INFINITY);
                waits += usize::from(exact < f64::INFINITY && !urgent);
            }
        }
    }
    assert!(touches > 10_000 && waits > 500 && dropped > 500, "{touches} {waits} {dropped}");
}

#[test]
fn the_sieve_keeps_every_disk_that_touches() {
    agrees_with_the_plain_formula::<2>();
}

#[test]
fn the_sieve_keeps_every_sphere_that_touches() {
    agrees_with_the_plain_formula::<3>();
}
