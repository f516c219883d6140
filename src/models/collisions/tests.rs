//! Random small worlds give the all-pairs reference's events and final bits on every engine.

mod dense;
mod gases;
mod streams;
mod surrounded;

use std::array::from_fn;

use rand::{RngExt, SeedableRng};

use super::{Ball, Barrier, Collisions, reference};
use crate::kernel::{Counts, Goal, Key};
use crate::measure::{Brief, Measurement};
use crate::random::Stream;
use crate::sector::trials::{self, Engine, Run, division, pick, seeds, sequential};
use crate::sector::{Body, Division, Layout, Meeting, World};
use crate::space::{Boundary, Instructions, Particle, Space, Vector};

type Answer<const D: usize> = trials::Answer<Ball, (), D>;

struct Case<const D: usize> {
    seed: u64,
    model: Collisions<D>,
    start: Vec<Body<Ball, D>>,
}

impl<const D: usize> Case<D> {
    /// Up to `most` bodies on the sites of a square lattice. In some worlds they sit exactly on the
    /// sites with whole speeds, so that events tie; in some they touch; some fill only a corner.
    fn new(seed: u64, most: usize) -> Self {
        let random = &mut Stream::seed_from_u64(seed);
        let longest =
            if D == 2 { 1.3 * (most as f64).sqrt() } else { 1.6 * (most as f64).cbrt() } as usize;
        let sites: [usize; D] =
            from_fn(|_| pick(random, &[1, 2, longest / 2, longest, longest, longest]));
        let kinds = [
            Boundary::Periodic,
            Boundary::Periodic,
            Boundary::Periodic,
            Boundary::Walls,
            Boundary::Walls,
            Boundary::Open,
        ];
        let boundary = if random.random_bool(0.3) {
            [Boundary::Periodic; D]
        } else {
            from_fn(|_| pick(random, &kinds))
        };
        let exact = seed % 5 < 2;
        let spacing = if exact {
            [1.0, pick(random, &[1.25, 2.0])][seed as usize % 5]
        } else {
            random.random_range(1.02..1.9)
        };
        let spare = pick(random, &[0.5, 0.5, 0.5, 0.5, 0.5, 40.0])
            * f64::from(spacing == 1.0 || random.random_bool(0.4));
        let origin = Vector::from_fn(|_| pick(random, &[0.0, -3.0, 100.0]));
        let space = Space {
            origin,
            size: Vector::from_fn(|axis| sites[axis] as f64 * spacing + spare),
            boundary,
        };
        let radii = pick(random, &[&[0.5][..], &[0.5], &[0.5, 0.25], &[0.5, 0.4, 0.1, 0.0]]);
        let masses = pick(random, &[&[1.0][..], &[1.0, 3.0, 0.25]]);

        let total: usize = sites.iter().product();
        let mut particles = Vec::new();
        for site in 0..total {
            if total > 2 && !random.random_bool(0.9f64.min(most as f64 / total as f64)) {
                continue;
            }
            let (radius, mass) = (pick(random, radii), pick(random, masses));
            let position = Vector::from_fn(|axis| {
                let along = site / sites[..axis].iter().product::<usize>() % sites[axis];
                let slack = if exact {
                    0.0
                } else {
                    (spacing / 2.0 - radius) * random.random_range(-1.0..1.0)
                };
                origin[axis] + (along as f64 + 0.5) * spacing + slack
            });
            let velocity = Vector::from_fn(|_| {
                if exact { pick(random, &[-1.0, 0.0, 1.0]) } else { random.random_range(-1.0..1.0) }
            });
            particles.push(Particle { position, velocity, radius, mass });
        }
        let restitution =
            pick(random, &[[1.0, 1.0], [1.0, 1.0], [0.8, 1.0], [0.5, 0.5], [0.0, 0.9]]);
        Self::of(seed, space, &particles, restitution)
    }

    fn of(seed: u64, space: Space<D>, particles: &[Particle<D>], restitution: [f64; 2]) -> Self {
        let model = Collisions::among(
            Default::default(),
            space,
            particles.to_vec(),
            restitution,
            Some(1e-3),
            0.0,
        );
        let start =
            (0..).zip(particles).map(|(id, particle)| Collisions::body(id, particle)).collect();
        Self { seed, model, start }
    }

    fn world(&self, division: Division) -> World<'_, Collisions<D>, D> {
        World::new(&self.model, self.model.space, self.start.clone(), division)
    }

    fn run(&self) -> Run<'_, Collisions<D>, (), D> {
        Run { model: &self.model, space: self.model.space, bodies: &self.start, hear: |_| () }
    }

    fn reference(&self, events: usize) -> Answer<D> {
        let mut bodies = self.start.clone();
        let keys = reference::run(&self.model, &mut bodies, events, trials::END);
        Answer { events: keys.into_iter().map(|key| (key, ())).collect(), bodies }
    }

    /// Beyond what any model must match, the tally and all of each body do.
    fn check(&self, expected: &Answer<D>, division: Division, random: &mut Stream) -> Counts {
        let what = format!("seed {} in {D}D", self.seed);
        let world = self.run().check(expected, division, random, &what);
        let totals = world.totals();
        let is_collision = |key| Meeting::of(key).is_some() || Barrier::of(key).is_some();
        let collisions = expected.events.iter().filter(|event| is_collision(event.0)).count();
        let tallied = totals.tally.collisions + totals.tally.wall_collisions;
        assert_eq!(tallied, collisions as u64, "{what} with {division:?}");
        assert!(trials::bodies_by_id(&world) == expected.bodies, "{what} with {division:?}");
        totals.counts
    }
}

fn every_engine_matches_the_reference<const D: usize>() {
    let (mut counts, mut ties) = (Counts::default(), 0);
    for seed in seeds(0..40) {
        let (case, random) = (Case::<D>::new(seed, 60), &mut Stream::seed_from_u64(!seed));
        let expected = case.reference(500);
        ties += expected.events.iter().filter(|event| event.0.depth() > 0).count();
        for instructions in Instructions::available() {
            case.check(&expected, sequential(pick(random, &[1, 1, 6]), instructions), random);
        }
        let layout = Layout { by_sectors: seed.is_multiple_of(2), ..Layout::any(seed) };
        case.check(&expected, Division { layout, ..sequential(3, Instructions::Scalar) }, random);
        for _ in 0..4 {
            counts.add(&case.check(
                &expected,
                division(random, Engine::Seeded, case.start.len()),
                random,
            ));
        }
        case.check(&expected, division(random, Engine::Threads, case.start.len()), random);
    }
    assert!(ties > 100, "only {ties} events followed from another at the same instant");
    assert!(counts.undone > 5000 && counts.anti_messages > 1000);
}

/// Worlds too large for the reference have interiors, which a straggler's cone must cross.
fn time_warp_matches_one_sector<const D: usize>() {
    let mut counts = Counts::default();
    for seed in seeds(100..116) {
        let (case, random) = (Case::<D>::new(seed, 1000), &mut Stream::seed_from_u64(!seed));
        let expected = case.run().sequentially(4000);
        for engine in [Engine::Seeded, Engine::Seeded, Engine::Threads] {
            counts.add(&case.check(
                &expected,
                division(random, engine, case.start.len() / 8),
                random,
            ));
        }
    }
    assert!(counts.undone > 5000 && counts.anti_messages > 1000);
}

/// A few bodies far wider than the rest are found by a list, in boxes roomy and narrow.
#[test]
fn wide_bodies_match_the_reference() {
    for seed in seeds(0..6) {
        let random = &mut Stream::seed_from_u64(seed);
        let boundary =
            [Boundary::Periodic, [Boundary::Periodic, Boundary::Walls][seed as usize % 2]];
        let space = Space { origin: Vector::ZERO, size: Vector([30.0, 30.0]), boundary };
        let radii = [[5.0, 1.5], [11.0, 1.5], [7.0, 7.0]][seed as usize % 3];
        let wide = [([15.0, 15.0], radii[0]), ([0.0, 7.5], radii[1])]
            .map(|(at, radius)| (Vector(at), radius));
        let sites =
            (0..729).map(|site| Vector([site / 27, site % 27].map(|at| 0.6 + 1.1 * f64::from(at))));
        let is_free = |site: &Vector<2>| {
            wide.iter().all(|&(at, radius)| space.nearest_image(*site - at).norm() > radius + 0.41)
        };
        let balls = wide.into_iter().chain(sites.filter(is_free).map(|site| (site, 0.4)));
        let particle = |(position, radius): (_, f64)| {
            let velocity = Vector::from_fn(|_| random.random_range(-1.0..1.0));
            Particle { position, velocity, radius, mass: radius }
        };
        let case = Case::of(seed, space, &balls.map(particle).collect::<Vec<_>>(), [1.0; 2]);
        let expected = case.reference(300);
        assert!(expected.events.iter().filter(|event| event.0.subject() < 2).count() > 5);
        let division = division(random, Engine::Seeded, case.start.len());
        case.check(&expected, division, random);

        // For longer than the reference can go, a missed contact would show as an overlap.
        let mut world = case.world(division);
        assert_eq!(world.census().processes, 1);
        for time in (1..=20).map(f64::from) {
            world.run(Goal { before: Key::end_of(time), count: None }, &mut ()).unwrap();
            let balls: Vec<_> =
                world.bodies().map(|body| case.model.particle(&body, time)).collect();
            for (a, b) in balls
                .iter()
                .filter(|a| a.radius > 1.0)
                .flat_map(|a| balls.iter().map(move |b| (a, b)))
            {
                let apart = space.nearest_image(a.position - b.position).norm();
                assert!(a == b || apart > a.radius + b.radius - 1e-9, "seed {seed} at time {time}");
            }
        }
    }
}

/// Sectors enter events as they run, so whatever is rolled back must be struck out to the bit.
#[test]
fn rollbacks_and_rebuilds_leave_no_trace_in_the_logbook() {
    let mut undone = 0;
    for seed in seeds(200..212) {
        let (case, random) = (Case::<3>::new(seed, 150), &mut Stream::seed_from_u64(!seed));
        let measurements = Measurement::ALL.to_vec();
        let brief = Brief { measurements, from: 0.3, range: None, bins: 1, groups: Vec::new() };
        let divisions =
            [sequential(1, Instructions::Scalar), division(random, Engine::Seeded, 150)];
        let [expected, found] = divisions.map(|division| {
            let mut world = case.world(division);
            world.keep_logbook(brief.logbook(&case.model.space, true));
            for time in [1.0, 3.0] {
                let goal = Goal { before: Key::end_of(time), count: Some(1000) };
                let pause = world.run(goal, &mut ()).unwrap();
                world.rebuild(pause.at);
            }
            undone += world.totals().counts.undone;
            world.logbook().unwrap().contents()
        });
        assert_eq!(found, expected, "seed {seed}");
    }
    assert!(undone > 2000, "{undone}");
}

#[test]
fn every_engine_matches_the_reference_for_disks() {
    every_engine_matches_the_reference::<2>();
}

#[test]
fn every_engine_matches_the_reference_for_spheres() {
    every_engine_matches_the_reference::<3>();
}

#[test]
fn time_warp_matches_one_sector_for_many_disks() {
    time_warp_matches_one_sector::<2>();
}

#[test]
fn time_warp_matches_one_sector_for_many_spheres() {
    time_warp_matches_one_sector::<3>();
}
