//! Random worlds of movers, sensors, corridors and free bodies give the events of an all-pairs
//! referee on every engine, and those events agree with the bodies' distances.

use std::array::from_fn;
use std::collections::BTreeSet;
use std::sync::Arc;

use rand::{RngExt, SeedableRng};

use super::{Agent, Agents, Note, Report, Role, Roles};
use crate::kernel::{Counts, Key};
use crate::models::Collisions;
use crate::models::conflicts::{Conduct, Detour, Slow, Strategy, Wait, Width};
use crate::models::movers::*;
use crate::models::sensing::*;
use crate::random::Stream;
use crate::sector::trials::{self, Engine, pick, seeds};
use crate::sector::{Body, Meeting};
use crate::space::{Boundary, Particle, Space, Vector};

/// Makes for whatever it detects, and rests when it loses a contact.
struct Curious;

impl Manager for Curious {
    type Memory = u32;
    const LISTENS: bool = true;

    fn next_move(&self, _: &mut u32, mover: &mut Mover) -> Order {
        Manager::next_move(&RandomWaypoint, &mut (), mover)
    }

    fn detected(&self, heard: &mut u32, mover: &mut Mover, contact: &Contact) -> Option<Order> {
        *heard += 1;
        let [low, high] = mover.bounds;
        let point = from_fn(|axis| contact.position[axis].min(high[axis]).max(low[axis]));
        heard.is_multiple_of(3).then(|| Order::move_to(point))
    }

    fn undetected(&self, heard: &mut u32, mover: &mut Mover, _: &Contact) -> Option<Order> {
        (*heard % 5 == 1 && mover.contacts.is_empty()).then(|| Order::wait(0.5))
    }
}

struct Case<const D: usize> {
    space: Space<D>,
    particles: Vec<Particle<D>>,
    roles: Vec<Role>,
}

impl<const D: usize> Case<D> {
    /// Bodies on a square lattice. In a third of the worlds every number is whole, so that routes
    /// lie on rims and events tie.
    fn new(seed: u64, count: usize) -> Self {
        let random = &mut Stream::seed_from_u64(seed);
        let (is_exact, side) =
            (seed.is_multiple_of(3), (count as f64).powf(1.0 / D as f64) as usize + 1);
        let kinds = [Boundary::Periodic, Boundary::Periodic, Boundary::Walls, Boundary::Open];
        let size = (3 * side) as f64;
        let space = Space {
            origin: Vector::ZERO,
            size: Vector([size; D]),
            boundary: from_fn(|_| pick(random, &kinds)),
        };
        let number = |random: &mut Stream, low: f64, high: f64| match random.random_range(low..high)
        {
            number if is_exact => number.round(),
            number => number,
        };
        // The longer makes crowds, whose bodies keep agendas.
        let usual_range = [3.2, 6.4f64.min(0.49 * size - 0.5)][usize::from(seed % 4 == 1)];
        let horizon = pick(random, &[None, Some(1.0), Some(2.0)]);
        let (has_corridors, has_listeners) = (random.random_bool(0.5), random.random_bool(0.5));
        let (mut particles, mut roles) = (Vec::new(), Vec::new());
        for id in 0..count {
            let site = |axis: usize| 1.0 + 3.0 * (id / side.pow(axis as u32) % side) as f64;
            let velocity = Vector::from_fn(|_| number(random, -1.0, 1.0));
            let moves = random.random_bool(0.6);
            // A solid mover could crush a body against a wall.
            let may_push = !space.has(Boundary::Walls) && id == 0;
            let radius = if moves && !may_push { 0.0 } else { pick(random, &[0.0, 0.5, 0.5]) };
            particles.push(Particle {
                position: Vector::from_fn(site),
                velocity,
                radius,
                mass: 1.0,
            });

            let mut point = || Vector::<D>::from_fn(|_| number(random, 0.6, size - 0.6)).triple();
            let points = [point(), point(), point()];
            let points = [points[0], points[1], points[1], points[2]];
            let manager: Arc<dyn AnyManager> = match random.random_range(0..4) {
                0 => Arc::new(Path::new(&points)),
                1 => Arc::new(Patrol::new(&points)),
                2 if has_listeners => Arc::new(Curious),
                _ => Arc::new(RandomWaypoint),
            };
            let kinematics = Kinematics {
                speed: number(random, 0.6, 2.0),
                acceleration: pick(random, &[None, None, None, Some(1.0)]),
                turn_rate: pick(random, &[None, None, None, Some(2.0)]),
                tolerance: 0.1,
            };
            let start = pick(random, &[0.0, 0.0, 1.0]);
            let mut sensors = Vec::new();
            for index in 0..pick(random, &[0, 1, 1, 2]) {
                let longest = if id % 23 == 1 { 0.49 * size - 0.5 } else { usual_range };
                let range = number(random, 0.7 * longest, longest);
                let sees = random.random_bool(0.2).then(|| (0..count as u32).step_by(2).collect());
                sensors.push(Sensor { index, number: 0, range, mediator: mediator(random), sees });
            }
            let strategies: [Option<Arc<dyn Strategy>>; 4] =
                [None, Some(Arc::new(Wait)), Some(Arc::new(Slow)), Some(Arc::new(Detour))];
            let conduct = (has_corridors && random.random_bool(if moves { 0.8 } else { 0.1 }))
                .then(|| {
                    let widening = if moves { pick(random, &[0.0, 0.02]) } else { 0.0 };
                    let strategy = strategies[random.random_range(0..4)].clone();
                    Conduct { width: Width { corridor: 0.5, widening }, horizon, strategy }
                });
            let movement = moves.then_some(Movement { manager, kinematics, start, stagger: 0.0 });
            let bodies = id as u32..id as u32 + 1;
            roles.push(Role {
                bodies,
                largest_radius: radius,
                movement,
                sensors,
                conduct,
                signature: 1.0,
            });
        }
        Self { space, particles, roles }
    }

    fn start(&self) -> (Agents<D>, Vec<Body<Agent<D>, D>>) {
        let collisions = Collisions::among(
            Default::default(),
            self.space,
            self.particles.clone(),
            [1.0; 2],
            None,
            0.0,
        );
        let roles = Roles::new(self.roles.clone(), Environment::default());
        let model = Agents::new(collisions, self.space, 1, roles);
        let bodies = (0..).zip(&self.particles).map(|(id, it)| model.body(id, it)).collect();
        (model, bodies)
    }
}

fn mediator(random: &mut Stream) -> Arc<dyn Mediator> {
    let hazard = || Arc::new(HazardRate { rates: vec![[0.0, 3.0], [3.0, 0.0]] });
    match random.random_range(0..6) {
        0 => Arc::new(Glimpses { interval: 1.0, probability: 0.5 }),
        1 => Arc::new(ConstantRate { mean_time: 1.0 }),
        2 => hazard(),
        3 => Arc::new(Fading { detection: hazard(), mean_hold: 0.5 }),
        _ => Arc::new(CookieCutter),
    }
}

fn notes<const D: usize>(report: &Report<D>) -> Vec<Note> {
    match report {
        Report::Free(_) => Vec::new(),
        Report::Notes(notes) => notes.clone(),
    }
}

/// For each sensor and target, entries and exits alternate, with detections and undetections in turn
/// between them; and at the end the pairs that have entered are those in range.
fn check_watches<const D: usize>(case: &Case<D>, answer: &trials::Answer<Agent<D>, Vec<Note>, D>) {
    let (mut entered, mut held) = (BTreeSet::new(), BTreeSet::new());
    for note in answer.events.iter().flat_map(|event| &event.1) {
        let &Note::Sensing { change, index, bodies, .. } = note else { continue };
        let watch = (bodies, index);
        assert!(match change {
            Change::Entry => !held.contains(&watch) && entered.insert(watch),
            Change::Exit => entered.remove(&watch),
            Change::Detection => entered.contains(&watch) && held.insert(watch),
            Change::Undetection => held.remove(&watch),
        });
    }
    assert!(held.is_subset(&entered));
    let time = answer.events.last().map_or(0.0, |event| event.0.time());
    let at = |body: u32| answer.bodies[body as usize].flight.position_at(time);
    for (a, b) in
        (0..case.roles.len() as u32).flat_map(|a| (0..a).flat_map(move |b| [(a, b), (b, a)]))
    {
        let distance = case.space.nearest_image(at(a) - at(b)).norm();
        for sensor in case.roles[a as usize].sensors.iter().filter(|sensor| sensor.sees(b)) {
            let is_in = entered.contains(&([a, b], sensor.index));
            assert!(is_in == (distance < sensor.range) || (distance - sensor.range).abs() < 1e-9);
        }
    }
}

fn every_engine_matches_the_referee<const D: usize>(count: usize) {
    let (mut counts, mut kinds) = (Counts::default(), BTreeSet::new());
    for seed in seeds(0..10) {
        let (case, random) = (Case::<D>::new(seed, count), &mut Stream::seed_from_u64(!seed));
        let (model, bodies) = case.start();
        let expected = trials::reference(&model, &case.space, bodies.clone(), 500, notes);
        check_watches(&case, &expected);
        kinds.extend(expected.events.iter().map(|event| event.0.kind()));
        for engine in [Engine::Sequential, Engine::Seeded, Engine::Seeded, Engine::Threads] {
            let division = trials::division(random, engine, count);
            let run =
                trials::Run { model: &model, space: case.space, bodies: &bodies, hear: notes };
            counts.add(
                &run.check(&expected, division, random, &format!("seed {seed}")).totals().counts,
            );
        }
    }
    assert!(counts.undone > 800 && counts.anti_messages > 150, "{counts:?}");
    assert!(kinds.is_superset(&BTreeSet::from([1, 2, 3, 16, 28, 29, 30, 31])), "{kinds:?}");
}

#[test]
fn every_engine_matches_the_referee_in_a_plane() {
    every_engine_matches_the_referee::<2>(24);
}

#[test]
fn every_engine_matches_the_referee_in_space() {
    every_engine_matches_the_referee::<3>(26);
}

/// Worlds too large for the referee have interiors, and wide sensors among narrow ones.
#[test]
fn time_warp_matches_one_sector_for_many_agents() {
    let mut counts = Counts::default();
    for seed in seeds(100..105) {
        let (mut case, random) = (Case::<2>::new(seed, 250), &mut Stream::seed_from_u64(!seed));
        for (id, role) in case.roles.iter_mut().enumerate() {
            role.conduct.iter_mut().for_each(|conduct| conduct.horizon = Some(1.0));
            role.conduct.take_if(|_| id < 30);
            role.sensors.retain(|sensor| id < 30 || sensor.range < 7.0);
        }
        let (model, bodies) = case.start();
        let run = trials::Run { model: &model, space: case.space, bodies: &bodies, hear: notes };
        let expected = run.sequentially(2000);
        check_watches(&case, &expected);
        for engine in [Engine::Seeded; 2] {
            let division = trials::division(random, engine, 30);
            counts.add(
                &run.check(&expected, division, random, &format!("seed {seed}")).totals().counts,
            );
        }
    }
    assert!(counts.undone > 800 && counts.anti_messages > 150, "{counts:?}");
}

#[test]
fn sensors_change_no_collision() {
    for seed in seeds(0..9) {
        let mut case = Case::<2>::new(seed, 60);
        case.particles.iter_mut().for_each(|particle| particle.radius = 1.0);
        case.roles.iter_mut().for_each(|role| {
            (role.movement, role.conduct, role.largest_radius) = (None, None, 1.0)
        });
        let (model, bodies) = case.start();
        let run = trials::Run { model: &model, space: case.space, bodies: &bodies, hear: |_| () };
        let sensed = run.sequentially(3000).events.into_iter().map(|event| event.0);
        let sensed: Vec<Key> = sensed.filter(|key| key.kind() < super::RANGE).collect();
        let balls: Vec<_> = bodies.iter().map(|body| body.with(body.state.ball)).collect();
        let run = trials::Run {
            model: &model.collisions,
            space: case.space,
            bodies: &balls,
            hear: |_| (),
        };
        let plain = run.sequentially(sensed.len()).events.into_iter().map(|event| event.0);
        assert_eq!(sensed, plain.collect::<Vec<_>>());
        assert!(sensed.iter().filter(|&&key| Meeting::of(key).is_some()).count() > 30);
    }
}
