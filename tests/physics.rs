//! Whole scenarios against closed forms and published values.

use std::f64::consts::PI;
use std::fmt::Write;
use std::fs;

use carom::summary::{Engine, Physics};
use carom::{ErrorKind, Observer, Scenario, Summary};

/// Ways to compute a run, none of which may change its result.
const ENGINES: [&[&str]; 4] = [
    &["run.mode=sequential"],
    &["run.mode=sequential", "sectoring.sectors=4", "run.vectors=scalar"],
    &["run.mode=timewarp", "run.threads=2"],
    &["run.mode=timewarp", "run.threads=3", "sectoring.sectors=6", "run.rollback=sector"],
];

/// All that a run gives, apart from how it was computed.
#[derive(Debug, PartialEq)]
struct Outcome {
    summary: Summary,
    /// Each body's position and then its velocity, at the end.
    bodies: Vec<Vec<f64>>,
    /// The trajectory, if the scenario writes one to `frames.xyz`.
    frames: String,
    gave_up: bool,
}

/// Hears whether a run stopped waiting for collisions.
struct GaveUp(bool);

impl Observer for GaveUp {
    fn note(&mut self, note: &str) {
        self.0 |= note.contains("ends at its last event");
    }
}

impl Outcome {
    fn of(text: &str, overrides: &[&str]) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let directory = format!("output.directory={}", folder.path().display());
        let overrides = [overrides, &[&directory, "output.final=final.csv"]].concat();
        let mut gave_up = GaveUp(false);
        let summary = Scenario::parse(text, &overrides).unwrap().run_with(&mut gave_up).unwrap();

        let mut table = csv::Reader::from_path(folder.path().join("final.csv")).unwrap();
        let motion = 2 * summary.physics.as_ref().unwrap().momentum.len();
        let numbers = |row: csv::StringRecord| {
            row.iter().skip(2).take(motion).map(|field| field.parse().unwrap()).collect()
        };
        let bodies = table.records().map(Result::unwrap).map(numbers).collect();
        let frames = fs::read_to_string(folder.path().join("frames.xyz")).unwrap_or_default();
        let mut outcome = Self { summary, bodies, frames, gave_up: gave_up.0 };
        outcome.summary.engine = Engine::default();
        outcome
    }

    /// Runs on every engine, and checks that they agree.
    fn agreed(text: &str, overrides: &[&str]) -> Self {
        let [first, rest @ ..] =
            ENGINES.map(|engine| Self::of(text, &[overrides, engine].concat()));
        for (outcome, engine) in rest.iter().zip(&ENGINES[1..]) {
            assert_eq!(outcome.summary, first.summary, "{engine:?}");
            assert!(*outcome == first, "{engine:?}");
        }
        first
    }

    fn physics(&self) -> &Physics {
        self.summary.physics.as_ref().unwrap()
    }

    /// Each body's velocity along the first axis.
    fn speeds(&self) -> Vec<f64> {
        self.bodies.iter().map(|body| body[body.len() / 2]).collect()
    }

    fn frame_count(&self) -> usize {
        self.frames.lines().count() / (self.bodies.len() + 2)
    }
}

#[track_caller]
fn assert_near(found: f64, expected: f64, share: f64) {
    assert!((found - expected).abs() <= share * expected.abs(), "{found} is not {expected}");
}

/// Disks of unit mass and diameter along the line y = 2, each given by its place and speed.
fn row(disks: &[(f64, f64)]) -> String {
    let disk = |(x, speed): &(f64, f64)| {
        format!("{{ position = [{x:?}, 2], velocity = [{speed:?}, 0] }},")
    };
    format!("body = [{}]\n", disks.iter().map(disk).collect::<String>())
}

fn compressibility(dimensions: u32, count: u32, packing: f64) -> f64 {
    let fluid = format!(
        "space = {{ dimensions = {dimensions}, packing_fraction = {packing} }}
        group = [{{ count = {count} }}]
        measure.from = 5
        run.collisions = 150_000"
    );
    Outcome::of(&fluid, &[]).physics().compressibility.unwrap()
}

/// The fit of Kolafa, Labík and Malijevský (2004).
#[test]
fn spheres_follow_the_equation_of_state() {
    for (packing, expected) in [(0.1, 1.521647), (0.3, 3.983985), (0.4, 6.945470)] {
        assert_near(compressibility(3, 500, packing), expected, 0.01);
    }
}

/// The fit of Kolafa and Rottner (2006).
#[test]
fn disks_follow_the_equation_of_state() {
    for (packing, expected) in [(0.2, 1.570366), (0.5, 4.106358)] {
        assert_near(compressibility(2, 400, packing), expected, 0.01);
    }
}

/// Li et al. (2022) give βPσ² for this very system. It is small enough for a slip between N and
/// N − 1 to show.
#[test]
fn seventy_two_disks_have_the_published_pressure() {
    assert_near(compressibility(2, 72, 0.65), 6.901074 * PI / (4.0 * 0.65), 0.007);
}

/// After c collisions a body, T / T₀ = exp(−(1 − e²) c / d).
#[test]
fn a_granular_gas_cools_by_haffs_law() {
    for dimensions in [2, 3] {
        let gas = format!(
            r#"space = {{ dimensions = {dimensions}, packing_fraction = 0.05 }}
            group = [{{ count = 3000, place = "random" }}]
            collisions.restitution = 0.95
            run.collisions = 15_000"#
        );
        let cooled = Outcome::of(&gas, &[]).physics().temperature.unwrap();
        assert_near(-cooled.ln(), (1.0 - 0.95 * 0.95) * 10.0 / f64::from(dimensions), 0.04);
    }
}

/// Galperin, "Playing pool with π" (2003).
#[test]
fn a_heavy_disk_and_a_light_one_count_the_digits_of_pi() {
    let table = row(&[(2.0, 0.0), (5.0, -1.0)])
        + r#"space = { size = [2000, 4], boundary = "walls" }
        run.until = 1000"#;
    for (power, digits) in (0..).zip([3, 31, 314, 3141, 31415]) {
        let outcome = Outcome::agreed(&table, &[&format!("body.1.mass={}", 100u32.pow(power))]);
        assert_eq!(outcome.physics().collisions + outcome.physics().wall_collisions, digits);
    }
}

#[test]
fn an_oblique_collision_scales_only_the_normal_speed() {
    // They touch at time 1, along the normal (0.6, 0, 0.8), and approach along it at 3.
    let pair = "body = [
            { position = [-5, 0, 0], velocity = [5, 0, 0], radius = 2 },
            { position = [3, 0, 4], radius = 3, mass = 3 },
        ]
        run.until = 2";
    for restitution in [1.0, 0.5, 0.0] {
        let outcome = Outcome::agreed(pair, &[&format!("collisions.restitution={restitution}")]);
        let impulse = (1.0 + restitution) * 3.0 * 0.75;
        let light = [5.0 - 0.6 * impulse, 0.0, -0.8 * impulse];
        let heavy = [0.2 * impulse, 0.0, 0.8 * impulse / 3.0];
        for (body, velocity) in outcome.bodies.iter().zip([light, heavy]) {
            (0..3).for_each(|axis| assert_near(body[3 + axis], velocity[axis], 1e-12));
        }
        assert_eq!(outcome.physics().collisions, 1);
    }
}

#[test]
fn a_wall_scales_only_the_normal_speed() {
    // It meets the walls at times 1, 5 and 13, and is then 1.5 from the last after 3 more.
    let outcome = Outcome::agreed(
        r#"space = { size = [9, 100], boundary = "walls" }
        body = [{ position = [4.5, 1], velocity = [4, 3] }]
        collisions.wall_restitution = 0.5
        run.until = 16"#,
        &[],
    );
    assert_eq!(outcome.bodies, [[7.0, 49.0, -0.5, 3.0]]);
    assert_eq!(outcome.physics().wall_collisions, 3);
}

#[test]
fn as_many_balls_leave_a_cradle_as_strike_it() {
    for strikers in 1..=3 {
        let ball = |n| if n < strikers { (f64::from(n), 1.0) } else { (f64::from(n + 2), 0.0) };
        let cradle = row(&(0..7).map(ball).collect::<Vec<_>>()) + "run.until = 5";
        let outcome = Outcome::agreed(&cradle, &[]);
        let expected: Vec<_> = (0..7).map(|n| f64::from(n >= 7 - strikers)).collect();
        assert_eq!(outcome.speeds(), expected);
        assert_eq!(outcome.physics().collisions, (strikers * (7 - strikers)) as u64);
    }
}

#[test]
fn a_body_that_has_only_just_collided_is_elastic() {
    // The middle disk leaves at 0.75 and reaches the last one 0.5 later.
    let three = row(&[(0.0, 1.0), (2.0, 0.0), (3.375, 0.0)])
        + "collisions.restitution = 0.5
        run.collisions = 2";
    let speeds = |setting| Outcome::agreed(&three, &[setting]).speeds();
    assert_eq!(speeds("collisions.contact_time=0.49"), [0.25, 0.1875, 0.5625]);
    assert_eq!(speeds("collisions.contact_time=0.51"), [0.25, 0.0, 0.75]);
}

/// Three in a line collide infinitely often in a finite time if e < 7 − 4√3 (McNamara and Young,
/// 1992), and a longer row does so more readily.
#[test]
fn a_row_that_would_collapse_moves_off_together() {
    let disks: Vec<_> = (0..8).map(|n| (1.25 * f64::from(n), f64::from(n == 0))).collect();
    let text = row(&disks)
        + "collisions.restitution = 0.05
        run = { until = 100, collisions = 100_000 }";
    let outcome = Outcome::agreed(&text, &[]);
    assert_eq!(outcome.summary.time, 100.0);
    outcome.speeds().into_iter().for_each(|speed| assert_near(speed, 1.0 / 8.0, 0.01));
    assert!(outcome.bodies.windows(2).all(|pair| pair[1][0] - pair[0][0] > 1.0 - 1e-12));
}

#[test]
fn two_disks_on_a_short_ring_meet_on_either_side_in_turn() {
    // They close a gap of 0.25 at first and of 0.5 ever after, at a speed of 2.
    let ring = row(&[(0.5, 1.0), (1.75, -1.0)])
        + "space.size = [2.5, 4]
        run.collisions = 1000";
    assert_eq!(Outcome::agreed(&ring, &[]).summary.time, 0.125 + 999.0 * 0.25);
}

#[test]
fn in_a_box_narrower_than_two_disks_the_first_image_in_the_way_is_hit() {
    for speed in [0.0, 0.3, -2.7, 41.0] {
        let slot = format!(
            "space.size = [1.25, 30]
            body = [{{ position = [0.25, 5] }}, {{ position = [0.75, 12], velocity = [{speed}, -1] }}]
            run.collisions = 1"
        );
        // The earlier root of (x + speed t)² + (7 − t)² = 1, which is NaN for a miss.
        let contact = |image: i32| {
            let x = 0.5 + 1.25 * f64::from(image);
            let (a, b, c) = (speed * speed + 1.0, x * speed - 7.0, x * x + 48.0);
            (-b - f64::sqrt(b * b - a * c)) / a
        };
        let first = (-300..300).map(contact).fold(f64::INFINITY, f64::min);
        assert_near(Outcome::agreed(&slot, &[]).summary.time, first, 1e-10);
    }
}

const MIXTURE: &str = "space = { dimensions = 3, packing_fraction = 0.25 }
    group = [
        { count = 60, radius = 0.7, mass = 5, drift = [1, 0, -0.5] },
        { count = 200, radius = 0.4, temperature = 3, drift = [0, 2, 0] },
    ]
    run.collisions = 2500";

#[test]
fn elastic_collisions_conserve_energy() {
    for boundary in ["space.boundary=periodic", "space.boundary=walls"] {
        let outcome = Outcome::agreed(MIXTURE, &[boundary]);
        let physics = outcome.physics();
        assert_near(physics.kinetic_energy, physics.initial_kinetic_energy, 1e-12);
    }
}

#[test]
fn all_collisions_conserve_momentum() {
    for restitution in ["collisions.restitution=1", "collisions.restitution=0.8"] {
        let outcome = Outcome::agreed(MIXTURE, &[restitution]);
        for (&found, drifting) in outcome.physics().momentum.iter().zip([300.0, 400.0, -150.0]) {
            assert_near(found, drifting, 1e-12);
        }
    }
}

/// A power of two changes no rounding, so any absolute tolerance in the engine would show.
#[test]
fn changing_the_units_by_powers_of_two_changes_no_digit() {
    let in_units = |length: f64, time: f64, mass: f64| {
        let speed = length / time;
        let mut text = format!(
            r#"space = {{ size = [{side:e}, {side:e}], boundary = ["periodic", "walls"] }}
            collisions = {{ restitution = 0.9, wall_restitution = 0.95 }}
            run.until = {:e}
            "#,
            60.0 * time,
            side = 12.0 * length,
        );
        for n in 0..64 {
            let [x, y] = [n % 8, n / 8].map(|site| (0.75 + 1.5 * f64::from(site)) * length);
            let [u, v] = [37, 59].map(|step| f64::from(n * step % 101 - 50) / 30.0 * speed);
            let (radius, mass) =
                (f64::from(4 + n % 3) / 10.0 * length, f64::from(1 + n % 4) * mass);
            writeln!(text, "[[body]]\nposition = [{x:e}, {y:e}]\nvelocity = [{u:e}, {v:e}]")
                .unwrap();
            writeln!(text, "radius = {radius:e}\nmass = {mass:e}").unwrap();
        }
        let outcome = Outcome::agreed(&text, &[]);
        assert!(outcome.physics().collisions > 1000);
        let unscaled = |body: &Vec<f64>| {
            [body[0] / length, body[1] / length, body[2] / speed, body[3] / speed]
        };
        outcome.bodies.iter().map(unscaled).collect::<Vec<_>>()
    };
    let expected = in_units(1.0, 1.0, 1.0);
    for powers in [[-30, -40, -80], [70, 20, 100], [-60, 60, 0], [1, -120, -3]] {
        let [length, time, mass] = powers.map(|power| 2f64.powi(power));
        assert!(in_units(length, time, mass) == expected, "units of 2 to the {powers:?}");
    }
}

/// Three disks between walls, with this much room to spare.
fn wedged(room: f64) -> String {
    row(&[(0.5, 1.0), (1.5, 0.0), (2.5, 0.0)])
        + &format!("space = {{ size = [{:?}, 4], boundary = 'walls' }}\n", 3.0 + room)
}

#[test]
fn a_row_with_no_more_room_than_rounding_leaves_is_a_jam() {
    for room in [0.0, 4.0 * f64::EPSILON, 1e-14] {
        let messages = ENGINES.map(|engine| {
            let text = wedged(room) + "run = { until = 1, collisions = 2_000_000 }";
            let error = Scenario::parse(&text, engine).unwrap().run().unwrap_err();
            assert_eq!(error.kind(), ErrorKind::RunFailed);
            error.to_string()
        });
        assert!(messages[0].contains("a jam") && messages[0].contains("bod"), "{}", messages[0]);
        assert!(messages.iter().all(|message| *message == messages[0]), "{messages:#?}");
    }
}

#[test]
fn a_row_with_a_little_room_rattles_on() {
    // The blow crosses the room once for every two collisions between the disks.
    let room = 2f64.powi(-30);
    let outcome = Outcome::of(&(wedged(room) + "run.collisions = 300_000"), &[]);
    assert_near(outcome.summary.time, 150_000.0 * room, 1e-4);
}

const WAITING: &str = "run.collisions = 1000\noutput.trajectory = 'frames.xyz'\n";

#[test]
fn a_wait_for_bodies_at_rest_to_collide_ends_at_once() {
    let text = WAITING.to_owned()
        + "space.size = [20, 20]
        group = [{ count = 30, temperature = 0 }]";
    let outcome = Outcome::agreed(&text, &["output.every=0.5"]);
    assert!(outcome.gave_up);
    assert_eq!((outcome.summary.time, outcome.frame_count()), (0.0, 1));
}

#[test]
fn a_wait_for_disks_in_parallel_lanes_ends_at_a_bounce() {
    let text = WAITING.to_owned()
        + r#"space = { size = [11, 12], boundary = "walls" }
        body = [
            { position = [0.5, 3], velocity = [1, 0] },
            { position = [10.5, 9], velocity = [-2, 0] },
        ]"#;
    let outcome = Outcome::agreed(&text, &["output.every=333"]);
    let time = outcome.summary.time;
    assert!(outcome.gave_up && time > 0.0 && time % 5.0 == 0.0, "{time}");
    assert_eq!(outcome.physics().collisions, 0);
    assert_eq!(outcome.physics().wall_collisions, (time / 10.0) as u64 + (time / 5.0) as u64);
    assert_eq!(outcome.frame_count(), 1 + (time / 333.0) as usize);
}

#[test]
fn a_wait_for_a_cloud_in_open_space_ends_at_its_last_collision() {
    let text = WAITING.to_owned()
        + r#"space = { size = [12, 12], boundary = "open" }
        group = [{ count = 50 }]"#;
    let outcome = Outcome::agreed(&text, &["output.every=2"]);
    let (time, collisions) = (outcome.summary.time, outcome.physics().collisions);
    assert!(outcome.gave_up && collisions > 20);
    assert_eq!(outcome.frame_count(), 1 + (time / 2.0) as usize);

    let counted = Outcome::of(&text, &["output.every=2", &format!("run.collisions={collisions}")]);
    assert!(Outcome { gave_up: true, ..counted } == outcome);
    let much_later = Outcome::of(&text, &["run.until=1e6"]);
    assert_eq!(much_later.physics().collisions, collisions);
}

#[test]
fn a_wait_in_open_space_lasts_until_a_slow_collision() {
    let bodies = "run.collisions = 1
        body = [{ position = [0, 0], velocity = [0.001, 0] }, { position = [10, 0] },
                { position = [0, 5], velocity = [0, 100] }]";
    let outcome = Outcome::agreed(bodies, &[]);
    assert!(!outcome.gave_up);
    assert_near(outcome.summary.time, 9000.0, 1e-12);
}

#[test]
fn a_wait_ends_before_a_cooling_gas_is_too_slow_to_collide() {
    let gas = "space = { size = [8, 8], boundary = 'walls' }
        group = [{ count = 12 }]
        collisions = { restitution = 0.5, wall_restitution = 0.5 }
        run.collisions = 1_000_000";
    let Outcome { summary, bodies, gave_up, .. } = Outcome::of(gas, &[]);
    assert!(gave_up && summary.time <= 1e100);
    for (index, a) in bodies.iter().enumerate() {
        assert!(bodies[..index].iter().all(|b| (a[0] - b[0]).hypot(a[1] - b[1]) > 1.0 - 1e-9));
    }
}

#[test]
fn a_wait_ends_when_a_cooling_gas_only_drifts() {
    let gas = "space.size = [8, 8]
        group = [{ count = 12, drift = [1, 0.3] }]
        collisions.restitution = 0.5
        run.collisions = 1_000_000";
    let outcome = Outcome::of(gas, &[]);
    assert!(outcome.gave_up && outcome.summary.physics.unwrap().temperature < Some(1e-4));
}

#[test]
fn a_body_too_fast_for_the_clock_fails_the_run_on_every_engine() {
    // The heavy disk creeps for an age, and each lighter one then leaves nearly twice as fast.
    let mut chain = "space.boundary = 'open'\nrun.until = 2e9\n".to_owned();
    chain += "[[body]]\nposition = [-2, 0]\nvelocity = [1e-9, 0]\nmass = 1e50\n";
    for link in 0..48 {
        writeln!(chain, "[[body]]\nposition = [{link}, 0]\nmass = 1e{}", 48 - 2 * link).unwrap();
    }
    let errors = ENGINES.map(|engine| Scenario::parse(&chain, engine).unwrap().run().unwrap_err());
    assert!(
        errors[0].kind() == ErrorKind::RunFailed && errors[0].to_string().contains("too coarse")
    );
    assert!(errors.iter().all(|error| error.to_string() == errors[0].to_string()));
}

#[test]
fn a_lone_body_and_points_fly_for_free() {
    let lonely = "space.size = [10, 10]\nrun.until = 1e9
        body = [{ position = [1, 1], velocity = [1, 0] }, { position = [5, 5], velocity = [0, 3], radius = 0 }]";
    let summary = Scenario::parse(lonely, &[]).unwrap().run().unwrap();
    assert_eq!((summary.time, summary.engine.events_executed), (1e9, 0));
}

#[test]
fn neither_a_wide_body_nor_distant_clusters_make_every_pair_a_neighbour() {
    let tests_per_event = |text: &str| {
        let engine =
            Scenario::parse(text, &["run.collisions=10000"]).unwrap().run().unwrap().engine;
        engine.pair_tests / engine.events_executed
    };
    let wide = "space.size = [100, 100]\nbody = [{ position = [50, 50], radius = 25, mass = 100 }]
        group = [{ count = 3000 }]";
    assert!(tests_per_event(wide) < 200);

    let mut clusters = "space.size = [1e6, 1e6]\n".to_owned();
    for body in 0..8 * 400 {
        let [x, y] = [body % 20, body / 20 % 20]
            .map(|at| f64::from(body / 400) * 1.2e5 + f64::from(at) * 1.1);
        let [vx, vy] = [f64::from(body).sin(), f64::from(body * body).cos()];
        writeln!(clusters, "[[body]]\nposition = [{x}, {y}]\nvelocity = [{vx}, {vy}]").unwrap();
    }
    assert!(tests_per_event(&clusters) < 200);
}
