//! Hunters that know only what they have sensed. Each wanders until it detects a quarry, and then
//! steers to where it would meet it if the quarry held its course.
//!
//! The run is made sequentially and on two threads, and the manager has no code for either.

use carom::movers::{Contact, Manager, Mover, Order};
use carom::{Error, Event, EventKind, Observer, Scenario};

const SCENARIO: &str = r#"
    space = { size = [600, 600], boundary = "walls" }
    run.until = 100

    [[group]]
    name = "hunters"
    count = 1000
    place = "random"
    move = { kind = "own", speed = 2 }
    sensor = [
        { kind = "constant_rate", range = 8, mean_time = 1, sees = ["quarry"] },
        { kind = "cookie_cutter", range = 0.25, sees = ["quarry"] },
    ]

    [[group]]
    name = "quarry"
    count = 1000
    place = "random"
    move = { kind = "random_waypoint", speed = 1 }
"#;

/// The sensor that finds a quarry, and the one that counts as catching it.
const EYES: usize = 0;
const GRASP: usize = 1;

struct Hunter {
    gives_chase: bool,
}

impl Manager for Hunter {
    /// Whether it is in pursuit.
    type Memory = bool;
    const LISTENS: bool = true;

    fn next_move(&self, pursuing: &mut bool, mover: &mut Mover) -> Order {
        *pursuing = false;
        let [low, high] = mover.bounds;
        let draw = |axis: usize| low[axis] + (high[axis] - low[axis]) * mover.random.uniform();
        Order::move_to([0, 1, 2].map(draw))
    }

    fn detected(&self, pursuing: &mut bool, mover: &mut Mover, quarry: &Contact) -> Option<Order> {
        if !self.gives_chase || *pursuing || quarry.sensor != EYES {
            return None;
        }
        *pursuing = true;
        let (wait, [low, high]) = (time_to_meet(mover, quarry), mover.bounds);
        let ahead = |axis: usize| quarry.position[axis] + quarry.velocity[axis] * wait;
        Some(Order::move_to([0, 1, 2].map(|axis| ahead(axis).clamp(low[axis], high[axis]))))
    }
}

/// The root of |offset + velocity t| = speed t, for a quarry that is the slower.
fn time_to_meet(mover: &Mover, quarry: &Contact) -> f64 {
    let dot = |a: [f64; 3], b: [f64; 3]| a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
    let offset = [0, 1, 2].map(|axis| quarry.position[axis] - mover.position[axis]);
    let gain = mover.speed * mover.speed - dot(quarry.velocity, quarry.velocity);
    let fleeing = dot(offset, quarry.velocity);
    (fleeing + (fleeing * fleeing + gain * dot(offset, offset)).sqrt()) / gain
}

/// A listener. It hears only what is committed, so it may count and print as it likes.
struct Catches(u64);

impl Observer for Catches {
    fn listens(&self) -> bool {
        true
    }

    fn event(&mut self, event: &Event) {
        self.0 += u64::from(event.kind == EventKind::Detection && event.sensor == Some(GRASP));
    }
}

/// The catches and the digest.
fn hunt(gives_chase: bool, engine: &[&str]) -> Result<(u64, String), Error> {
    let scenario = Scenario::parse(SCENARIO, engine)?;
    let mut catches = Catches(0);
    let summary =
        scenario.with_manager("hunters", Hunter { gives_chase })?.run_with(&mut catches)?;
    Ok((catches.0, summary.digest))
}

/// Compares wandering with pursuing, and one thread with two.
pub fn main() -> Result<(), Error> {
    let by_chance = hunt(false, &["run.mode=sequential"])?;
    let sequential = hunt(true, &["run.mode=sequential"])?;
    let parallel = hunt(true, &["run.mode=timewarp", "run.threads=2"])?;
    println!("wandering:            {} catches", by_chance.0);
    println!("pursuing, one thread: {} catches, digest {}", sequential.0, sequential.1);
    println!("pursuing, two:        {} catches, digest {}", parallel.0, parallel.1);
    assert_eq!(sequential, parallel);
    assert!(sequential.0 > 5 * by_chance.0);
    Ok(())
}
