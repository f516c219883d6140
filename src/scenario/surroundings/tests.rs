//! Scenarios with obstacles and heat, against closed forms.

use std::f64::consts::PI;

use crate::scenario::Physics;
use crate::scenario::labels::Labels;
use crate::scenario::simulate::{Audience, Frame, Happening, Record};
use crate::{Error, ErrorKind, Scenario};

/// What a run leaves behind.
#[derive(Default)]
struct Trace {
    positions: Vec<Vec<f64>>,
    velocities: Vec<Vec<f64>>,
    /// The time of each event at an obstacle, and what the obstacle is called.
    strikes: Vec<(f64, String)>,
    notes: String,
}

impl Audience for Trace {
    fn hears_events(&self) -> bool {
        true
    }

    fn event(&mut self, record: Record, labels: &Labels) -> Result<(), Error> {
        if let Happening::Obstacle { obstacle, .. } = record.what {
            assert!(self.strikes.len() < 1_000_000, "the run is getting nowhere");
            self.strikes.push((record.time, labels.describe_obstacle(obstacle)));
        }
        Ok(())
    }

    fn last<const D: usize>(&mut self, frame: &Frame<D>) -> Result<(), Error> {
        self.positions = frame.particles.iter().map(|it| it.position.0.to_vec()).collect();
        self.velocities = frame.particles.iter().map(|it| it.velocity.0.to_vec()).collect();
        Ok(())
    }

    fn note(&mut self, note: &str) {
        self.notes += note;
    }
}

fn attempt(text: &str, overrides: &[&str]) -> Result<(Physics, Trace), Error> {
    let mut trace = Trace::default();
    let summary = Scenario::parse(text, overrides)?.simulate(&mut trace)?;
    Ok((summary.physics.unwrap(), trace))
}

fn run(text: &str, overrides: &[&str]) -> (Physics, Trace) {
    attempt(text, overrides).unwrap()
}

#[track_caller]
fn assert_near(found: f64, expected: f64, tolerance: f64) {
    assert!((found / expected - 1.0).abs() < tolerance, "{found} is not {expected}");
}

#[test]
fn a_ball_strikes_the_periodic_image_of_a_turned_box_and_keeps_its_share_of_speed() {
    let text = "
        space.size = [10, 10, 10]
        body = [{ position = [5, 5, 0.5], velocity = [1, 0, 0] }]
        run.until = 6
        [[obstacle]]
        name = 'prism'
        shape = 'box'
        centre = [1, 5, 9.5]
        size = [4, 4, 4]
        axis = [0, 3, 0]
        angle = 0.7853981633974483
        restitution = 0.5";
    let (physics, trace) = run(text, &[]);
    assert_eq!((physics.wall_collisions, trace.strikes[0].1.as_str()), (1, "\"prism\""));
    assert_near(trace.strikes[0].0, 7.0 - 2.5 * 2f64.sqrt(), 1e-12);
    assert_near(trace.velocities[0][0], 0.25, 1e-12);
    assert_near(trace.velocities[0][2], 0.75, 1e-12);
    assert_eq!(physics.pressure, None);
}

/// In any billiard the mean free path is π times the area over the perimeter (Santaló's formula).
#[test]
fn a_lorentz_gas_has_the_free_path_of_its_geometry() {
    let text = "
        space.size = [60, 60]
        group = [{ count = 500, radius = 0, place = 'random' }]
        obstacle = [{ shape = 'circle', centre = [0, 0], radius = 0.4, tile.step = [1, 1] }]
        run.until = 100";
    let (physics, trace) = run(text, &[]);
    let flown: f64 = trace.velocities.iter().map(|it| 100.0 * it[0].hypot(it[1])).sum();
    assert_near(flown / physics.wall_collisions as f64, (1.0 - PI * 0.16) / 0.8, 0.01);
    assert_near(physics.kinetic_energy, physics.initial_kinetic_energy, 1e-12);
    // Momentum is not conserved, so all of the motion is heat; and the pegs leave less room.
    assert_near(physics.temperature.unwrap(), 1.0, 1e-12);
    assert_near(physics.kinetic_energy, 500.0, 1e-12);
    assert_near(physics.pressure.unwrap(), 500.0 / (3600.0 * (1.0 - PI * 0.16)), 1e-9);
}

#[test]
fn a_gas_comes_to_the_temperature_of_a_wall_or_an_obstacle() {
    let gas = "
        space = { size = [4, 4, 4], boundary = 'walls' }
        group = [{ count = 2000, radius = 0, mass = 4 }]
        measure.from = 150
        run.until = 250";
    for heater in [
        "collisions.wall_temperature=3",
        "obstacle.0={ shape = 'sphere', centre = [2, 2, 2], radius = 1.5, temperature = 3 }",
    ] {
        let (physics, _) = run(gas, &[heater]);
        let room = 64.0 - if heater.contains("sphere") { 4.5 * PI } else { 0.0 };
        assert_near(physics.temperature.unwrap(), 3.0, 0.06);
        assert_near(physics.pressure.unwrap(), 2000.0 * 3.0 / room, 0.025);
    }
}

/// With no collisions, a gas between two plates has the geometric mean of their temperatures.
#[test]
fn a_knudsen_gas_lies_between_its_walls_temperatures() {
    let text = "
        space = { size = [1, 1], boundary = ['walls', 'periodic'] }
        collisions.wall_temperature = { x_min = 1, x_max = 9 }
        group = [{ count = 1000, radius = 0 }]
        measure.from = 20
        run.until = 60";
    assert_near(run(text, &[]).0.pressure.unwrap(), 1000.0 * 3.0, 0.02);
}

#[test]
fn a_thermostat_takes_away_drift_at_its_rate_and_the_pressure_is_that_of_its_temperature() {
    let text = "
        space.packing_fraction = 0.2
        group = [{ count = 2048, drift = [20, 0, 0] }]
        thermostat = { temperature = 2, rate = 4 }
        run.until = 0.25";
    assert_near(run(text, &[]).0.momentum[0], 2048.0 * 20.0 / 1f64.exp(), 0.08);

    let few = ["group.0={ count = 256, temperature = 0 }", "measure.from=2", "run.until=30"];
    let (physics, _) = run(text, &few);
    let carnahan_starling = (1.0 + 0.2 + 0.04 - 0.008) / 0.8f64.powi(3);
    assert_near(physics.compressibility.unwrap(), carnahan_starling, 0.015);
    assert_near(physics.pressure.unwrap(), carnahan_starling * 2.0 * 0.2 * 6.0 / PI, 0.025);
}

#[test]
fn nothing_leaves_a_polygon_in_any_space() {
    let corners = [[9.0, 1.0], [3.0, 2.0], [1.0, 5.0], [-2.0, 2.0], [-4.0, -3.0], [1.0, -1.0]];
    let sides = (0..6).map(|at| {
        format!(
            "{{ shape = 'segment', from = {:?}, to = {:?} }}",
            corners[at],
            corners[(at + 1) % 6]
        )
    });
    let bodies = corners.iter().chain(&corners).enumerate().map(|(number, &[x, y])| {
        let (start, radius) = if number < 6 { (0.0, 0.0) } else { (0.1, 0.05) };
        let position = [start * x, start * y];
        format!("{{ position = {position:?}, velocity = [{x}, {y}], radius = {radius} }}")
    });
    let [sides, bodies] = [sides.collect::<Vec<_>>(), bodies.collect()].map(|it| it.join(", "));
    let text = format!("obstacle = [{sides}]\nbody = [{bodies}]\nrun.until = 300");
    for space in ["space={}", "space={ size = [1e4, 12] }"] {
        let (physics, trace) = run(&text, &[space]);
        assert!(physics.wall_collisions > 2000);
        for position in trace.positions {
            let [x, y] = [position[0] - if position[0] > 9000.0 { 1e4 } else { 0.0 }, position[1]];
            let y = y - if y > 6.0 { 12.0 } else { 0.0 };
            let crosses = |&at: &usize| {
                let (a, b) = (corners[at], corners[(at + 1) % 6]);
                (a[1] > y) != (b[1] > y) && x < a[0] + (y - a[1]) / (b[1] - a[1]) * (b[0] - a[0])
            };
            assert_eq!((0..6).filter(crosses).count() % 2, 1, "{position:?} in {space}");
        }
    }
}

#[test]
fn a_point_aimed_between_circles_that_touch_or_at_the_foot_of_a_partition_comes_back() {
    let text = "
        space = { size = [20, 20], boundary = 'walls' }
        body = [{ position = [5, 10], velocity = [1, 0], radius = 0 }]
        obstacle = [{ shape = 'circle', centre = [10, 8], radius = 2, tile = { step = [0, 4], copies = [1, 2] } }]
        run.until = 8";
    let partition = "obstacle.0={ shape = 'segment', from = [10, 0], to = [10, 20] }";
    for overrides in [&[][..], &[partition, "body.0.velocity=[1, 2]"]] {
        assert_near(run(text, overrides).1.positions[0][0], 7.0, 1e-4);
    }
}

#[test]
fn a_run_that_waits_for_collisions_gets_them_or_gives_up() {
    let text = "
        space = { size = [6, 3], boundary = 'walls' }
        body = [{ position = [1, 1] }, { position = [5, 2] }]
        thermostat = { temperature = 1, rate = 1e-4 }
        run.collisions = 5";
    assert_eq!(run(text, &[]).0.collisions, 5);

    let cage = "obstacle=[{ shape = 'segment', from = [0, 0], to = [0, 3], tile = { step = [3, 0], copies = [3, 1] } }]";
    let moving = ["body.0.velocity=[1, 0]", "body.1.velocity=[1, 0]", "thermostat.rate=0", cage];
    for boundary in ["space.boundary=open", "space.boundary=periodic"] {
        let (physics, trace) = run(text, &[&moving[..], &[boundary]].concat());
        assert_eq!(physics.collisions, 0);
        assert!(trace.notes.contains("no more") && trace.strikes.len() > 1000);
    }
    // Bodies that fly alike round a periodic box are turned by what stands in it.
    let peg = "obstacle=[{ shape = 'circle', centre = [3, 0.3], radius = 0.5 }]";
    assert_eq!(
        run(text, &[&moving[..3], &[peg, "space.boundary=periodic"]].concat()).0.collisions,
        5
    );
}

#[test]
fn every_placement_keeps_clear_of_obstacles() {
    let text = "
        space.size = [30, 30]
        obstacle = [{ shape = 'circle', centre = [0, 0], radius = 14 }]
        run.until = 0";
    for groups in [
        "group=[{ count = 200 }, { count = 300, radius = 0 }]",
        "group=[{ count = 100, place = 'random' }, { count = 300, radius = 0, place = 'random' }]",
        "group=[{ count = 130 }, { count = 220, radius = 0.4 }]",
        "group=[{ positions = [[0.5, 0.5], [1.5, 1.5]], tile.step = [2, 2] }]",
    ] {
        let start = match Scenario::parse(text, &[groups]).unwrap().subject {
            crate::scenario::settings::Subject::Bodies(bodies) => bodies.place::<2>(1).unwrap(),
            _ => unreachable!(),
        };
        assert!(start.particles.all().len() > 100);
        for body in start.particles.all().iter() {
            assert!(
                start.space.nearest_image(body.position).norm() >= 14.0 + body.radius,
                "{groups}"
            );
        }
    }
}

#[test]
fn a_particle_file_is_tiled_by_its_box() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("cell.sph");
    std::fs::write(&file, "2\n2 2 3\na 0.5 0.5 0.5 0.5\nb 1.5 1.5 1.5 0.25\n").unwrap();
    let text = format!("group = [{{ file = '{}' }}]\nrun.until = 0", file.display());
    let cell = run(&text, &[]).0;
    let (copies, trace) = run(&text, &["group.0.tile.copies=[3, 2, 1]"]);
    assert_eq!((copies.bodies, &trace.positions[5][..]), (12, &[4.5, 2.5, 0.5][..]));
    assert_near(copies.packing_fraction.unwrap(), cell.packing_fraction.unwrap(), 1e-12);
    // Along x the third large ball would reach through the wall.
    let region = ["group.0.tile={}", "space={ size = [4.8, 2, 6], boundary = 'walls' }"];
    assert_eq!(run(&text, &region).0.bodies, 8);
}

#[test]
fn what_cannot_be_run_is_refused_with_its_place_and_a_mend() {
    let text = "
        space = { size = [20, 20], boundary = ['walls', 'periodic'] }
        body = [{ name = 'cue', position = [2, 2] }]
        obstacle = [{ name = 'post', shape = 'circle', centre = [10, 10], radius = 3 }]
        run.until = 1";
    let rod = "obstacle.1={ shape = 'segment', from = [0, 1], to = [3, 4] }";
    for (overrides, expected) in [
        (&["obstacle.0.shape=cirle"][..], "did you mean \"circle\""),
        (&["obstacle.1.radius=1"], "has no `shape`"),
        (&["obstacle.0.angle=1"], "does not belong"),
        (&["obstacle.0.radius=-1"], "negative"),
        (&["obstacle.0.radius=50"], "limit of 4 periods"),
        (&["obstacle.0.centre=[1, 2, 3]"], "3 components"),
        (&[rod, "obstacle.1.to=[1e15, 4]"], "too far to resolve"),
        (&["obstacle.0.name=cue"], "duplicate"),
        (&["obstacle.0.temperature=0"], "positive"),
        (&["obstacle.0.temperature=1", "obstacle.0.restitution=1"], "together"),
        (&["obstacle.0.centre=[2, 19]"], "\"cue\" overlaps obstacle \"post\" by 0.5"),
        (&["obstacle.0.tile.step=[1e-9, 1e-9]"], "more than 1000000"),
        (&["obstacle.0.tile.copies=[2, 2]"], "no step"),
        (&["obstacle.0.tile={ step = [1, 0], copies = [1, 2] }"], "on each other"),
        (&["obstacle.0.tile={ step = [1, 1], to = [0, 0] }"], "no copy"),
        (&[rod, "obstacle.1.to=[0, 1]"], "the same"),
        (&[rod, "body.0={ position = [1, 2], radius = 0 }"], "neither side"),
        (&["obstacle.0.radius=9", "group.0.count=300"], "obstacles that fill 64%"),
        (&["group.0={ count = 3, tile.step = [1, 1] }"], "no pattern"),
        (&["group.0={ positions = [[0, 0]], tile.step = [1e-9, 1e-9] }"], "over the limit"),
        (&["collisions.wall_temperature.y_min=1"], "no such wall"),
        (&["thermostat.rate=1"], "has no `temperature`"),
        (&["thermostat={ temperature = 1, rate = 1e20 }"], "never reach"),
        (&["group.0={ count = 1, place = 'attractor', spread = 1e-20 }"], "never reach"),
        (&["thermostat={ temperature = 1e100, rate = 1 }", "body.0.mass=1e-9"], "thermal speed"),
    ] {
        let error = attempt(text, overrides).err().unwrap_or_else(|| panic!("{overrides:?} ran"));
        let said = format!("{error} {}", error.help().unwrap());
        assert!(said.contains(expected) && error.place().is_some(), "{overrides:?}: {said}");
        assert_eq!(error.kind(), ErrorKind::BadInput);
    }
}
