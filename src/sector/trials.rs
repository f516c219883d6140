//! For tests of any model: an all-pairs oracle, and runs on engines at their worst to compare with it.
//!
//! `CAROM_SEEDS=1000..2000` tries other worlds than the usual ones.

use std::fmt::Debug;
use std::ops::{ControlFlow, Range};

use rand::RngExt;

use super::{Body, Division, Effort, Kind, Layout, Meeting, Model, Neighbours, World};
use crate::kernel::{Goal, Key, Observer, Optimism, Outcome, Rollback, Schedule, Timing};
use crate::random::Stream;
use crate::space::{Boundary, Capsule, Instructions, Space, Vector};

/// No trial goes on for longer.
pub(crate) const END: f64 = 60.0;

pub(crate) fn seeds(usual: Range<u64>) -> Range<u64> {
    let chosen = std::env::var("CAROM_SEEDS").ok();
    let bounds = chosen.as_deref().and_then(|range| range.split_once(".."));
    bounds.map_or(usual, |(first, end)| first.parse().unwrap()..end.parse().unwrap())
}

pub(crate) fn pick<T: Copy>(random: &mut Stream, choices: &[T]) -> T {
    choices[random.random_range(0..choices.len())]
}

/// A run's events with what was heard of each, and the bodies that they leave, by id.
#[derive(PartialEq)]
pub(crate) struct Answer<S, H, const D: usize> {
    pub events: Vec<(Key, H)>,
    pub bodies: Vec<Body<S, D>>,
}

/// The oracle: before each event, it tries every body, every pair and every near image. The bodies
/// are in order of id.
pub(crate) fn reference<M: Model<D>, H, const D: usize>(
    model: &M,
    space: &Space<D>,
    mut bodies: Vec<Body<M::State, D>>,
    count: usize,
    hear: fn(&M::Report) -> H,
) -> Answer<M::State, H, D> {
    let (mut events, mut now) = (Vec::new(), 0.0);
    while events.len() < count && now <= END {
        // Until then no pair moves apart by a quarter of a box, so the near images are enough.
        let fastest = bodies.iter().map(|body| body.flight.velocity.norm()).fold(0.0, f64::max);
        let horizon = now + space.size.0.into_iter().fold(f64::MAX, f64::min) / (8.0 * fastest);
        let (key, parties) = first_event(model, space, &bodies, [now, horizon]);
        if key.time() > horizon.min(END) {
            now = horizon;
            continue;
        }
        assert!(events.last().is_none_or(|last: &(Key, H)| last.0 < key));
        let (outcome, written) = if parties[0] == parties[1] {
            let everyone = Everyone { bodies: &bodies, but: key.subject() };
            let (outcome, body) = model.solo(key, bodies[parties[0]].view(), &everyone);
            (outcome, [Some(body), None])
        } else {
            model.meet(key, parties.map(|party| bodies[party].view()))
        };
        match outcome {
            Outcome::Report(report) => events.push((key, hear(&report))),
            Outcome::Silent => {}
            Outcome::Fault(cause) => panic!("{cause:?} at {key:?}"),
        }
        for body in written.into_iter().flatten() {
            let id = body.id as usize;
            bodies[id] = body;
        }
        now = key.time();
    }
    Answer { events, bodies }
}

fn first_event<M: Model<D>, const D: usize>(
    model: &M,
    space: &Space<D>,
    bodies: &[Body<M::State, D>],
    span: [f64; 2],
) -> (Key, [usize; 2]) {
    let mut first = (Key::NEVER, [0; 2]);
    for (a, body) in bodies.iter().enumerate() {
        first = first.min((model.next_solo(body.view(), span).unwrap_or(Key::NEVER), [a; 2]));
        for (b, other) in bodies.iter().enumerate().skip(a + 1) {
            let pair = [body.view(), other.view()];
            let apart = body.flight.position_at(span[0]) - other.flight.position_at(span[0]);
            let reach = model.reach(pair[0]).max(model.reach(pair[1]));
            let mut images = vec![Vector::ZERO];
            for axis in (0..D).filter(|&axis| space.boundary[axis] == Boundary::Periodic) {
                let (boxes, near) =
                    (apart[axis] / space.size[axis], 0.5 + reach / space.size[axis]);
                let laps = (boxes - near).ceil() as i32..=(boxes + near).floor() as i32;
                let step = Vector::<D>::from_fn(|it| f64::from(it == axis));
                images = laps
                    .flat_map(|lap| images.iter().map(move |&it| it + step * lap.into()))
                    .collect();
            }
            for prospect in images.into_iter().filter_map(|image| model.next_meeting(pair, image.0))
            {
                first = first.min((prospect.key, [a, b]));
            }
        }
    }
    first
}

struct Everyone<'a, S, const D: usize> {
    bodies: &'a [Body<S, D>],
    but: u32,
}

impl<S, const D: usize> Neighbours<S, D> for Everyone<'_, S, D> {
    fn along(&self, _: &[Capsule<D>], visit: impl FnMut(Body<&S, D>)) {
        self.bodies.iter().filter(|body| body.id != self.but).map(Body::view).for_each(visit);
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Engine {
    Sequential,
    /// Time Warp on a simulated machine, with long and erratic delays.
    Seeded,
    Threads,
}

pub(crate) fn sequential(sectors: usize, instructions: Instructions) -> Division {
    let layout = Layout::default();
    Division { sectors, layout, schedule: Schedule::Sequential, firm: true, instructions }
}

/// Any layout and vector width, with Time Warp at its worst: wild optimism and small histories.
pub(crate) fn division(random: &mut Stream, engine: Engine, bodies: usize) -> Division {
    let optimism = Optimism {
        workers: random.random_range(1..if engine == Engine::Threads { 4 } else { 7 }),
        rollback: pick(random, &[Rollback::Local, Rollback::Local, Rollback::Sector]),
        history: pick(random, &[8, 100, 1000]),
        batch: pick(random, &[1, 5, 50]),
        round: pick(random, &[1, 20, 200]),
        least_lead: pick(random, &[0.05, 0.3, 1.0]) * (bodies as f64),
    };
    let delay = pick(random, &[1e-6, 3e-5, 1e-3]);
    let timing = Timing { seed: random.random(), work: 1e-6, handover: 1e-7, delay, jitter: 30.0 };
    let (schedule, sectors) = match engine {
        Engine::Sequential => (Schedule::Sequential, &[1, 1, 6][..]),
        Engine::Threads => (Schedule::Threads(optimism), &[2, 3, 4][..]),
        Engine::Seeded => (Schedule::Seeded(optimism, timing), &[2, 3, 4, 8, 9, 27][..]),
    };
    let instructions = pick(random, &Instructions::available().collect::<Vec<_>>());
    let layout = Layout::any(timing.seed);
    Division { sectors: pick(random, sectors), layout, schedule, firm: true, instructions }
}

/// A model and its bodies at the start.
pub(crate) struct Run<'a, M: Model<D>, H, const D: usize> {
    pub model: &'a M,
    pub space: Space<D>,
    pub bodies: &'a [Body<M::State, D>],
    pub hear: fn(&M::Report) -> H,
}

impl<'a, M: Model<D>, H: PartialEq + Debug + Send, const D: usize> Run<'a, M, H, D> {
    /// So many events, in one sector.
    pub fn sequentially(&self, count: usize) -> Answer<M::State, H, D> {
        self.unbroken(sequential(1, Instructions::Scalar), count, END).0
    }

    /// So many events or as far as `until`, with the work that they took.
    pub fn unbroken(
        &self,
        division: Division,
        count: usize,
        until: f64,
    ) -> (Answer<M::State, H, D>, Effort) {
        let (mut world, mut log) = self.begin(division);
        log.pause_after = count;
        world.run(Goal { before: Key::end_of(until), count: None }, &mut log).unwrap();
        (Answer { events: log.events, bodies: bodies_by_id(&world) }, world.totals().effort)
    }

    /// Runs as far as `expected` goes, with pauses of every kind on the way, and compares the
    /// events and the flights.
    pub fn check(
        &self,
        expected: &Answer<M::State, H, D>,
        division: Division,
        random: &mut Stream,
        what: &str,
    ) -> World<'a, M, D> {
        let ((mut world, mut log), events) = (self.begin(division), &expected.events);
        for _ in 0..3.min(events.len()) {
            let before = events[random.random_range(0..events.len())].0;
            let count = random.random_bool(0.5).then(|| random.random_range(1..200));
            log.pause_after = random.random_range(1..2 * events.len());
            log.last_report = log.reports + random.random_range(1..40);
            let heard = log.events.len();
            let pause = world.run(Goal { before, count }, &mut log).unwrap();
            let meetings =
                log.events[heard..].iter().filter_map(|event| Meeting::of(event.0)).count() as u64;
            assert!(pause.counted == meetings && meetings <= count.unwrap_or(u64::MAX));
            assert_eq!(log.events.len(), events.partition_point(|event| event.0 < pause.at));
            assert!(pause.at <= Key::end_of(pause.at.time()), "a pause amid crossings");
            assert_eq!(world.bodies().count(), self.bodies.len(), "{what} with {division:?}");
            if random.random_bool(0.3) {
                world.rebuild(pause.at);
            }
            // With a stream of its own, this leaves the rest of each seed's trial as it was.
            let mut speeds = crate::Random::from_seed(log.events.len() as u64);
            let busy: Vec<_> = (0..division.sectors).map(|_| 0.2 + speeds.uniform()).collect();
            if speeds.uniform() < 0.7 {
                world.move_cuts(&busy, pause.at);
            }
        }
        (log.pause_after, log.last_report) = (0, 0);
        let before = events.last().map_or(Key::end_of(1.0), |last| last.0.successor());
        world.run(Goal { before, count: None }, &mut log).unwrap();

        let difference = log.events.iter().zip(events).find(|(got, wanted)| got != wanted);
        assert_eq!(difference, None, "{what} with {division:?}");
        assert_eq!(log.events.len(), events.len(), "{what} with {division:?}");
        let flights = bodies_by_id(&world).into_iter().map(|body| body.flight);
        assert!(
            flights.eq(expected.bodies.iter().map(|body| body.flight)),
            "{what} with {division:?}"
        );
        world
    }

    fn begin(&self, mut division: Division) -> (World<'a, M, D>, Log<M::Report, H>) {
        // Among many bodies, any regions but small ones of balls would take too long to search.
        let is_quick = M::BALLS && division.layout.kind == Kind::Dynamic;
        division.layout.by_sectors &= is_quick || self.bodies.len() < 100;
        let log =
            Log { events: Vec::new(), hear: self.hear, pause_after: 0, reports: 0, last_report: 0 };
        (World::new(self.model, self.space, self.bodies.to_vec(), division), log)
    }
}

pub(crate) fn bodies_by_id<M: Model<D>, const D: usize>(
    world: &World<M, D>,
) -> Vec<Body<M::State, D>> {
    let mut bodies: Vec<_> = world.bodies().collect();
    bodies.sort_by_key(|body| body.id);
    bodies
}

struct Log<R, H> {
    events: Vec<(Key, H)>,
    hear: fn(&R) -> H,
    pause_after: usize,
    reports: u64,
    /// The report of progress at which it asks for a pause.
    last_report: u64,
}

impl<R, H: Send> Observer<R> for Log<R, H> {
    fn hears_events(&self) -> bool {
        true
    }

    fn event(&mut self, key: Key, report: &R) -> ControlFlow<()> {
        self.events.push((key, (self.hear)(report)));
        if self.events.len() == self.pause_after {
            ControlFlow::Break(())
        } else {
            ControlFlow::Continue(())
        }
    }

    fn advance(&mut self, _: f64, _: u64) -> ControlFlow<()> {
        self.reports += 1;
        assert!(self.reports < 200_000, "the run is getting nowhere");
        if self.reports == self.last_report {
            ControlFlow::Break(())
        } else {
            ControlFlow::Continue(())
        }
    }
}
