//! Random small worlds give the all-pairs reference's events and final bits on every engine.
//!
//! `CAROM_SEEDS=1000..2000` tries other worlds than the usual ones.

mod streams;
mod surrounded;

use std::array::from_fn;
use std::ops::{ControlFlow, Range};

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus as Random;

use super::{Ball, Barrier, Collisions, reference};

use crate::kernel::{Counts, Goal, Key, Observer, Optimism, Rollback, Schedule, Timing};
use crate::measure::{Brief, Measurement};
use crate::sector::{Body, Division, Kind, Layout, Meeting, World};
use crate::space::{Boundary, Instructions, Particle, Space, Vector};

fn seeds(usual: Range<u64>) -> Range<u64> {
    let chosen = std::env::var("CAROM_SEEDS").ok();
    let bounds = chosen.as_deref().and_then(|range| range.split_once(".."));
    bounds.map_or(usual, |(first, end)| first.parse().unwrap()..end.parse().unwrap())
}

fn pick<T: Copy>(random: &mut Random, choices: &[T]) -> T {
    choices[random.random_range(0..choices.len())]
}

struct Case<const D: usize> {
    seed: u64,
    model: Collisions<D>,
    start: Vec<Body<Ball, D>>,
}

/// A run's events and where they leave the bodies.
#[derive(PartialEq)]
struct Answer<const D: usize> {
    events: Vec<Key>,
    bodies: Vec<Body<Ball, D>>,
}

impl<const D: usize> Case<D> {
    /// Up to `most` bodies on the sites of a square lattice. In some worlds they sit exactly on the
    /// sites with whole speeds, so that events tie; in some they touch; some fill only a corner.
    fn new(seed: u64, most: usize) -> Self {
        let random = &mut Random::seed_from_u64(seed);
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

    fn reference(&self, events: usize) -> Answer<D> {
        let mut bodies = self.start.clone();
        Answer { events: reference::run(&self.model, &mut bodies, events, 60.0), bodies }
    }

    /// Runs as far as `expected` goes, with pauses of every kind on the way, and compares.
    fn check(&self, expected: &Answer<D>, division: Division, random: &mut Random) -> Counts {
        let end = expected.events.last().map_or(Key::end_of(1.0), |last| last.successor());
        let (mut world, mut log) = (self.world(division), Log::default());
        for _ in 0..3.min(expected.events.len()) {
            let before = pick(random, &expected.events);
            let count = random.random_bool(0.5).then(|| random.random_range(1..200));
            log.pause_after = random.random_range(1..2 * expected.events.len());
            let heard = log.events.len();
            let pause = world.run(Goal { before, count }, &mut log).unwrap();
            let meetings =
                log.events[heard..].iter().filter(|&&key| Meeting::of(key).is_some()).count()
                    as u64;
            assert!(pause.counted == meetings && meetings <= count.unwrap_or(u64::MAX));
            assert_eq!(log.events.len(), expected.events.partition_point(|&key| key < pause.at));
            if random.random_bool(0.3) {
                world.rebuild(pause.at);
            }
        }
        log.pause_after = 0;
        world.run(Goal { before: end, count: None }, &mut log).unwrap();

        let what = format!("seed {} in {D}D with {division:?}", self.seed);
        let difference =
            log.events.iter().zip(&expected.events).find(|(got, wanted)| got != wanted);
        assert_eq!(difference, None, "{what}");
        let totals = world.totals();
        let is_collision = |&&key: &&Key| Meeting::of(key).is_some() || Barrier::of(key).is_some();
        assert_eq!(
            totals.tally.collisions + totals.tally.wall_collisions,
            expected.events.iter().filter(is_collision).count() as u64,
            "{what}"
        );
        assert!(*expected == answer(world, log), "{what}");
        totals.counts
    }
}

fn answer<const D: usize>(world: World<Collisions<D>, D>, log: Log) -> Answer<D> {
    let mut bodies: Vec<_> = world.bodies().collect();
    bodies.sort_by_key(|body| body.id);
    Answer { events: log.events, bodies }
}

#[derive(Default)]
struct Log {
    events: Vec<Key>,
    pause_after: usize,
    reports: u64,
}

impl Observer<f64> for Log {
    fn hears_events(&self) -> bool {
        true
    }

    fn event(&mut self, key: Key, _: &f64) -> ControlFlow<()> {
        self.events.push(key);
        if self.events.len() == self.pause_after {
            ControlFlow::Break(())
        } else {
            ControlFlow::Continue(())
        }
    }

    fn advance(&mut self, _: f64, _: u64) -> ControlFlow<()> {
        self.reports += 1;
        assert!(self.reports < 100_000, "the run is getting nowhere");
        ControlFlow::Continue(())
    }
}

fn sequential(sectors: usize, instructions: Instructions) -> Division {
    let layout = Layout::default();
    Division { sectors, layout, schedule: Schedule::Sequential, firm: true, instructions }
}

/// Time Warp at its worst: long and erratic delays, wild optimism and small histories.
fn reckless(random: &mut Random, bodies: usize, seeded: bool) -> Division {
    let optimism = Optimism {
        workers: random.random_range(1..if seeded { 7 } else { 4 }),
        rollback: pick(random, &[Rollback::Local, Rollback::Local, Rollback::Sector]),
        history: pick(random, &[8, 100, 1000]),
        batch: pick(random, &[1, 5, 50]),
        round: pick(random, &[1, 20, 200]),
        least_lead: pick(random, &[0.05, 0.3, 1.0]) * (bodies as f64),
    };
    let timing = Timing {
        seed: random.random(),
        work: 1e-6,
        handover: 1e-7,
        delay: pick(random, &[1e-6, 3e-5, 1e-3]),
        jitter: 30.0,
    };
    let schedule =
        if seeded { Schedule::Seeded(optimism, timing) } else { Schedule::Threads(optimism) };
    let instructions: Vec<_> = Instructions::available().collect();
    Division {
        sectors: pick(random, &[2, 3, 4, 8, 9, 27]),
        layout: Layout::any(timing.seed),
        schedule,
        firm: true,
        instructions: pick(random, &instructions),
    }
}

fn every_engine_matches_the_reference<const D: usize>() {
    let (mut counts, mut ties) = (Counts::default(), 0);
    for seed in seeds(0..40) {
        let (case, random) = (Case::<D>::new(seed, 60), &mut Random::seed_from_u64(!seed));
        let expected = case.reference(500);
        ties += expected.events.iter().filter(|key| key.depth() > 0).count();
        for instructions in Instructions::available() {
            case.check(&expected, sequential(pick(random, &[1, 1, 6]), instructions), random);
        }
        let layout = Layout { by_sectors: seed.is_multiple_of(2), ..Layout::any(seed) };
        case.check(&expected, Division { layout, ..sequential(3, Instructions::Scalar) }, random);
        for _ in 0..4 {
            counts.add(&case.check(&expected, reckless(random, case.start.len(), true), random));
        }
        case.check(&expected, reckless(random, case.start.len(), false), random);
    }
    assert!(ties > 100, "only {ties} events followed from another at the same instant");
    assert!(counts.undone > 5000 && counts.anti_messages > 1000);
}

/// Worlds too large for the reference have interiors, which a straggler's cone must cross.
fn time_warp_matches_one_sector<const D: usize>() {
    let mut counts = Counts::default();
    for seed in seeds(100..116) {
        let (case, random) = (Case::<D>::new(seed, 1000), &mut Random::seed_from_u64(!seed));
        let mut world = case.world(sequential(1, Instructions::Scalar));
        let mut log = Log { pause_after: 4000, ..Log::default() };
        world.run(Goal { before: Key::end_of(60.0), count: None }, &mut log).unwrap();
        let expected = answer(world, log);
        for seeded in [true, true, false] {
            let mut division = reckless(random, case.start.len() / 8, seeded);
            // Large regions would take too long to search.
            division.layout.by_sectors &= division.layout.kind == Kind::Dynamic;
            counts.add(&case.check(&expected, division, random));
        }
    }
    assert!(counts.undone > 5000 && counts.anti_messages > 1000);
}

/// A few bodies far wider than the rest are found by a list, in boxes roomy and narrow.
#[test]
fn wide_bodies_match_the_reference() {
    for seed in seeds(0..6) {
        let random = &mut Random::seed_from_u64(seed);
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
        assert!(expected.events.iter().filter(|key| key.subject() < 2).count() > 5);
        let division = reckless(random, case.start.len(), true);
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
        let (case, random) = (Case::<3>::new(seed, 150), &mut Random::seed_from_u64(!seed));
        let measurements = Measurement::ALL.to_vec();
        let brief = Brief { measurements, from: 0.3, range: None, bins: 1, groups: Vec::new() };
        let divisions = [sequential(1, Instructions::Scalar), reckless(random, 150, true)];
        let [expected, found] = divisions.map(|division| {
            let mut world = case.world(division);
            world.keep_logbook(brief.logbook(&case.model.space, true));
            for time in [1.0, 3.0] {
                let goal = Goal { before: Key::end_of(time), count: Some(1000) };
                let pause = world.run(goal, &mut Log::default()).unwrap();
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
