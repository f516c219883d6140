//! Dense fluids, where sectors lead by so little that stragglers spare most events, and whose cuts move.

use rand::{RngExt, SeedableRng};

use super::Case;
use crate::kernel::{Goal, Key, Optimism, Rollback, Schedule, Timing};
use crate::random::Stream;
use crate::sector::trials::{Engine, bodies_by_id, division, pick, seeds, sequential};
use crate::sector::{Division, World};
use crate::space::{Boundary, Instructions, Outline, Particle, Space, Vector};

/// Balls on a square lattice, one in `light` of which is very light and fast.
fn fluid<const D: usize>(seed: u64, sites: [usize; D], spacing: f64, light: u32) -> Case<D> {
    let random = &mut Stream::seed_from_u64(seed);
    let size = Vector(sites.map(|along| along as f64 * spacing));
    let space = Space { origin: Vector::ZERO, size, boundary: [Boundary::Periodic; D] };
    let particle = |site: usize| {
        let along = |axis: usize| site / sites[..axis].iter().product::<usize>() % sites[axis];
        let position = Vector::from_fn(|axis| (along(axis) as f64 + 0.5) * spacing);
        let mass: f64 = if random.random_ratio(1, light) { 1e-4 } else { 1.0 };
        let velocity = Vector::from_fn(|_| random.random_range(-1.0..1.0) / mass.sqrt());
        Particle { position, velocity, radius: 0.5, mass }
    };
    Case::of(seed, space, &(0..sites.iter().product()).map(particle).collect::<Vec<_>>(), [1.0; 2])
}

fn spared_events_stay_right<const D: usize>(sites: [usize; D]) {
    let mut spared = 0;
    for seed in seeds(0..12) {
        let random = &mut Stream::seed_from_u64(!seed);
        // Cells overlap in the looser ones, so crossings stand there too.
        let case =
            fluid(seed, sites, [1.1, 1.35, 1.6][seed as usize % 3], pick(random, &[100, u32::MAX]));
        let expected = case.run().sequentially(4000);
        for lead in [20, 100, 500] {
            let mut division = division(random, Engine::Seeded, lead);
            division.layout.by_sectors = false;
            spared += case.check(&expected, division, random).spared;
        }
    }
    assert!(spared > 5000, "{spared}");
}

#[test]
fn spared_events_stay_right_for_disks() {
    spared_events_stay_right([40, 12]);
}

#[test]
fn spared_events_stay_right_for_spheres() {
    spared_events_stay_right([16, 8, 8]);
}

#[test]
fn the_cut_moves_toward_the_worker_that_is_waited_for_and_changes_no_flight() {
    let case = fluid(1, [60, 12], 1.1, u32::MAX);
    let timing = Timing { seed: 1, work: 1e-6, handover: 1e-7, delay: 1e-6, jitter: 0.0 };
    let schedule = Schedule::Seeded(Optimism::new(2, Rollback::Local), timing);
    let mut world = case.world(Division { schedule, ..sequential(2, Instructions::Scalar) });
    let run = |world: &mut World<_, 2>, time| {
        world.run(Goal { before: Key::end_of(time), count: None }, &mut ()).unwrap();
        let Outline::Box { high, .. } = world.outlines()[0] else { panic!("a box") };
        high[0] / case.model.space.size[0]
    };
    assert_eq!(run(&mut world, 1.0), 0.5);
    // The first is twice as fast, and then no faster than the other. A layer is 0.03 of the box.
    for (time, waiting, cut) in [(2.0, [0.5, 0.0], 2.0 / 3.0), (3.0, [0.0, 0.5], 0.5)] {
        world.pretend_waiting(&waiting);
        let found = run(&mut world, time);
        assert!((found - cut).abs() < 0.035, "{found} at {time}");
    }
    let (expected, _) = case.run().unbroken(sequential(1, Instructions::Scalar), 0, 3.0);
    assert!(bodies_by_id(&world) == expected.bodies);
}
