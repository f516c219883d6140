//! The same worlds with obstacles, hot walls and a thermostat.

use std::sync::Arc;

use rand::{RngExt, SeedableRng};

use super::super::Attractor;
use super::Case;
use crate::kernel::Counts;
use crate::models::{Barrier, Collisions, Surface, Surroundings, Thermostat};
use crate::random::Stream;
use crate::sector::Meeting;
use crate::sector::trials::{Engine, division, pick, seeds, sequential};
use crate::space::{Boundary, Instructions, Rotation, Scenery, Shape, Space, Vector};

/// In half the worlds the shapes lie on the grid of the bodies' sites, so that events tie.
fn any_shape<const D: usize>(random: &mut Stream, space: &Space<D>, exact: bool) -> Shape<D> {
    let snap = |x: f64| if exact { (2.0 * x).ceil() / 2.0 } else { x };
    let centre =
        space.origin + Vector::from_fn(|axis| snap(space.size[axis] * random.random::<f64>()));
    let longest = pick(random, &[1.0, 1.0, 3.0]);
    let size = Vector::from_fn(|_| {
        snap(longest * random.random::<f64>())
            .min(2.0 * space.size.0.into_iter().fold(9.0, f64::min))
    });
    let pivot = if D == 2 { [0.0, 0.0, 1.0] } else { [random.random(), random.random(), 0.5] };
    match random.random_range(0..3) {
        0 => Shape::ball(centre, size[0] / 2.0),
        1 if D == 2 => Shape::segment(centre, centre + size),
        _ if exact => Shape::cuboid(centre, size, Rotation::none()),
        _ => Shape::cuboid(centre, size, Rotation::about(pivot, 6.0 * random.random::<f64>())),
    }
}

fn surrounded<const D: usize>(seed: u64) -> Case<D> {
    let (bare, random) = (Case::<D>::new(seed, 60), &mut Stream::seed_from_u64(seed << 20));
    let (space, count) = (bare.model.space, pick(random, &[0, 1, 6, 6, 20]));
    let shapes: Vec<_> = (0..count).map(|_| any_shape(random, &space, seed % 5 < 2)).collect();
    let scenery = Scenery::new(space, shapes, pick(random, &[0.0, 1.0]));
    let surfaces =
        [Surface::Restitution(1.0), Surface::Restitution(0.5), Surface::Temperature(0.4)];
    let surroundings = Surroundings {
        surfaces: (0..count).map(|_| pick(random, &surfaces)).collect(),
        scenery: scenery.map(Arc::new),
        wall_temperatures: std::array::from_fn(|face| {
            let is_wall = space.boundary.get(face / 2) == Some(&Boundary::Walls);
            (is_wall && random.random_bool(0.3)).then_some(0.7)
        }),
        thermostat: random.random_bool(0.5).then_some(Thermostat { temperature: 0.5, rate: 0.3 }),
        attractors: Vec::from_iter((seed % 3 == 1).then(|| Attractor {
            bodies: 2..40,
            centres: [0.3, 0.6].map(|share| space.origin + space.size * share).to_vec(),
            spread: 2.0,
            drift: Vector([(seed % 2) as f64; D]),
        })),
        seed,
    };
    let mut particles: Vec<_> = bare.start.iter().map(|it| bare.model.particle(it, 0.0)).collect();
    if seed % 4 == 3 {
        particles.iter_mut().for_each(|particle| particle.radius = 0.0);
    }
    if let Some(scenery) = &surroundings.scenery {
        particles.retain(|particle| scenery.is_clear(particle.position, particle.radius));
    }
    let restitution = [bare.model.restitution, bare.model.wall_restitution];
    let model =
        Collisions::among(surroundings, space, particles.clone(), restitution, Some(1e-3), 0.0);
    let start = (0..).zip(&particles).map(|(id, it)| Collisions::body(id, it)).collect();
    Case { seed, model, start }
}

fn every_engine_matches_the_reference<const D: usize>() {
    let (mut counts, mut strikes, mut redraws) = (Counts::default(), 0, 0);
    for seed in seeds(0..40) {
        let (case, random) = (surrounded::<D>(seed), &mut Stream::seed_from_u64(!seed));
        if case.start.is_empty() {
            continue;
        }
        let expected = case.reference(400);
        for &(key, ()) in expected.events.iter().filter(|event| Meeting::of(event.0).is_none()) {
            strikes += u32::from(matches!(Barrier::of(key), Some(Barrier::Obstacle(_))));
            redraws += u32::from(Barrier::of(key).is_none());
        }
        case.check(&expected, sequential(pick(random, &[1, 6]), Instructions::Scalar), random);
        for engine in [Engine::Seeded, Engine::Seeded, Engine::Seeded, Engine::Threads] {
            counts.add(&case.check(&expected, division(random, engine, case.start.len()), random));
        }
    }
    assert!(strikes > 1000 && redraws > 500, "{strikes} strikes and {redraws} redraws");
    assert!(counts.undone > 3000 && counts.anti_messages > 500);
}

#[test]
fn every_engine_matches_the_reference_for_disks_among_obstacles() {
    every_engine_matches_the_reference::<2>();
}

#[test]
fn every_engine_matches_the_reference_for_spheres_among_obstacles() {
    every_engine_matches_the_reference::<3>();
}
