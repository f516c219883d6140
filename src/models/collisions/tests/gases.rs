//! Gases, whose cells overlap widely: their crossings stand, come early and need few messages.

use rand::{RngExt, SeedableRng};

use super::Case;
use crate::kernel::{Goal, Key};
use crate::random::Stream;
use crate::sector::trials::{Engine, division, pick, seeds, sequential};
use crate::space::{Boundary, Instructions, Particle, Space, Vector};

/// Disks on a square lattice of `side` by `side`, each moving as `motion` says and with its mass.
fn gas(
    seed: u64,
    side: u32,
    spacing: f64,
    mut motion: impl FnMut() -> (Vector<2>, f64),
) -> Case<2> {
    let size = Vector([f64::from(side) * spacing; 2]);
    let space = Space { origin: Vector::ZERO, size, boundary: [Boundary::Periodic; 2] };
    let particle = |site: u32| {
        let position = Vector([site / side, site % side].map(|at| (f64::from(at) + 0.3) * spacing));
        let (velocity, mass) = motion();
        Particle { position, velocity, radius: 0.5, mass }
    };
    Case::of(seed, space, &(0..side * side).map(particle).collect::<Vec<_>>(), [1.0; 2])
}

/// A few light disks are fast enough to pass through the overlap while a sector leads. Whole speeds
/// make crossings tie at corners.
fn mixture(seed: u64, side: u32) -> Case<2> {
    let random = &mut Stream::seed_from_u64(seed);
    gas(seed, side, pick(random, &[1.75, 2.0, 2.5]), || {
        let mass: f64 = pick(random, &[1.0, 1.0, 1.0, 1.0, 1.0, 1.0, 1.0, 1.0 / 16.0]);
        let speed = |_| match seed % 3 {
            0 => pick(random, &[-1.0, 0.0, 1.0]),
            _ => random.random_range(-1.0..1.0),
        };
        (Vector::from_fn(speed) * mass.sqrt().recip(), mass)
    })
}

#[test]
fn early_crossings_change_no_event() {
    for seed in seeds(0..3) {
        let case = mixture(seed, 12);
        let (alone, count) = (sequential(1, Instructions::Scalar), 300);
        let (found, effort) = case.run().unbroken(alone, count, f64::MAX);
        assert!(found == case.reference(count), "seed {seed}");
        assert!(effort.early_crossings > 20, "seed {seed}: {effort:?}");
    }
}

#[test]
fn crossings_that_stand_outlast_any_rollback() {
    let mut undone = 0;
    for seed in seeds(0..24) {
        let (case, random) = (mixture(seed, 24), &mut Stream::seed_from_u64(!seed));
        let expected = case.run().sequentially(2000);
        for lead in [40, 200, 1000] {
            let mut division = division(random, Engine::Seeded, lead);
            division.layout.by_sectors = false;
            undone += case.check(&expected, division, random).undone;
        }
    }
    assert!(undone > 20_000, "{undone}");
}

#[test]
fn a_sector_is_told_only_of_the_bodies_that_come_into_its_view() {
    let messages_in_a_lap = |velocity| {
        let case = gas(0, 12, 2.0, || (Vector(velocity), 1.0));
        let mut world = case.world(sequential(2, Instructions::Scalar));
        world.run(Goal { before: Key::end_of(24.0), count: None }, &mut ()).unwrap();
        world.totals().counts.messages
    };
    assert_eq!(messages_in_a_lap([0.0, 1.0]), 0);
    assert_eq!(messages_in_a_lap([1.0, 0.0]), 2 * 144);
    assert_eq!(messages_in_a_lap([-1.0, 1.0]), 2 * 144);
}
