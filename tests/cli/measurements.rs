//! Each measurement against a closed form, and on every engine.

use std::collections::HashMap;
use std::f64::consts::PI;

use crate::sandbox::{GAS, Sandbox};

const KEYS: [&str; 6] =
    ["series", "pressure", "radial_distribution", "displacement", "speeds", "free_times"];

/// The flags that write each of these measurements to `KEY.csv`.
pub fn asking_for(keys: &[&str]) -> String {
    keys.iter().map(|key| format!(" --set output.{key}={key}.csv")).collect()
}

/// A file's columns by name. A missing value is NaN.
fn columns(sandbox: &Sandbox, key: &str) -> HashMap<String, Vec<f64>> {
    let name = format!("out/{key}.csv");
    let header = csv::Reader::from_path(sandbox.path(&name)).unwrap().headers().unwrap().clone();
    let rows = sandbox.rows(&name);
    let column = |at: usize| rows.iter().map(|row| row[at].parse().unwrap_or(f64::NAN)).collect();
    header.iter().enumerate().map(|(at, name)| (name.to_owned(), column(at))).collect()
}

fn measure(scenario: &str, keys: &[&str]) -> (Sandbox, serde_json::Value) {
    let sandbox = Sandbox::with(scenario);
    let summary = sandbox.json(&format!("run it.toml --out out{}", asking_for(keys)));
    (sandbox, summary)
}

#[track_caller]
fn assert_near(got: f64, wanted: f64, share: f64) {
    assert!((got - wanted).abs() <= share * wanted.abs(), "{got} is not {wanted}");
}

fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

#[test]
fn every_engine_writes_the_same_files_and_measuring_changes_no_result() {
    assert_the_same_on_every_engine(GAS);
}

#[test]
fn so_it_is_among_movers_sensors_obstacles_and_a_thermostat() {
    assert_the_same_on_every_engine(
        "space = { size = [40, 40], boundary = ['periodic', 'walls'] }\nrun.until = 3
         thermostat = { temperature = 2, rate = 0.5 }
         obstacle = [{ shape = 'circle', centre = [20, 20], radius = 3 }]
         group = [{ count = 500 }, { count = 5, radius = 0, place = 'random', \
            move = { kind = 'random_waypoint', speed = 30 }, \
            sensor = { kind = 'cookie_cutter', range = 6 } }]",
    );
}

fn assert_the_same_on_every_engine(scenario: &str) {
    let sandbox = Sandbox::with(&format!("{scenario}\nmeasure = {{ from = 0.7, every = 0.25 }}"));
    let plain = sandbox.result("run it.toml");
    let flags = asking_for(&KEYS) + " --set output.final=final.csv";
    let engines = [
        "--mode sequential",
        "--mode sequential --sectors 8",
        "--mode timewarp --threads 2 --sectors 12",
        "--mode timewarp --threads 3 --set run.rollback=sector",
        "--mode timewarp --threads 2 --sectoring dynamic",
    ];
    for (number, engine) in engines.iter().enumerate() {
        assert_eq!(sandbox.result(&format!("run it.toml --out {number} {engine}{flags}")), plain);
        for key in KEYS.iter().chain(&["final"]) {
            let [first, this] = [0, number].map(|it| sandbox.read(&format!("{it}/{key}.csv")));
            assert!(first.lines().count() > 1 && first == this, "{key} with {engine}");
        }
    }
}

#[test]
fn a_lone_disk_presses_on_the_walls_as_mechanics_says() {
    // Its centre crosses 4 by 8, so in 16 it strikes each side wall 6 times and each end twice.
    let (sandbox, _) = measure(
        "space = { size = [5, 9], boundary = 'walls' }\nrun.until = 16
         body = [{ position = [1, 2], velocity = [3, 2], mass = 7 }]",
        &["pressure"],
    );
    let pressure = columns(&sandbox, "pressure");
    let (side, end) = (6.0 * 2.0 * 7.0 * 3.0 / (9.0 * 16.0), 2.0 * 2.0 * 7.0 * 2.0 / (5.0 * 16.0));
    let (xx, yy) = (7.0 * 9.0 / 45.0, 7.0 * 4.0 / 45.0);
    for (column, wanted) in
        [("x_min", side), ("x_max", side), ("y_min", end), ("y_max", end), ("xx", xx), ("yy", yy)]
    {
        assert_near(pressure[column][0], wanted, 1e-12);
    }
}

#[test]
fn one_oblique_collision_gives_the_stress_of_its_impulse() {
    // They meet along (3, 4) / 5 at time 1, and each gives the other an impulse of 10 along it.
    let (sandbox, _) = measure(
        "space = { size = [100, 100], boundary = 'walls' }\nrun.until = 2
         body = [{ position = [47, 46], velocity = [3, 4], radius = 2 },
                 { position = [56, 58], velocity = [-3, -4], radius = 3 }]",
        &["pressure"],
    );
    let pressure = columns(&sandbox, "pressure");
    for (column, directions) in [("xx", 0.36), ("xy", 0.48), ("yy", 0.64)] {
        let (kinetic, collisional) = (2.0 * 25.0 * 2.0, 5.0 * 10.0);
        assert_near(pressure[column][0], directions * (kinetic + collisional) / 2e4, 1e-12);
    }
}

#[test]
fn a_fluid_of_spheres_has_the_pressure_structure_and_speeds_of_theory() {
    let (sandbox, summary) = measure(
        "space.packing_fraction = 0.3\nrun.until = 22
         group = [{ count = 864, drift = [1, 0, 0] }]
         measure = { from = 2, every = 0.25, range = 2, bins = 100 }",
        &["series", "pressure", "radial_distribution"],
    );
    // Carnahan and Starling.
    let (packing, density) = (0.3f64, 0.3 * 6.0 / PI);
    let contact = (1.0 - packing / 2.0) / (1.0 - packing).powi(3);
    let wanted = density * (1.0 + 4.0 * packing * contact);

    let tensor = columns(&sandbox, "pressure");
    let diagonal = ["xx", "yy", "zz"].map(|it| tensor[it][0]);
    diagonal.iter().for_each(|&pressure| assert_near(pressure, wanted, 0.025));
    assert!(["xy", "xz", "yz"].iter().all(|&it| tensor[it][0].abs() < 0.02 * wanted));
    assert_near(mean(&diagonal), summary["pressure"].as_f64().unwrap(), 1e-9);

    let series = columns(&sandbox, "series");
    assert_eq!((series["time"].len(), series["time"][8]), (89, 2.0));
    assert_near(mean(&series["pressure"][9..]), mean(&diagonal), 1e-9);
    let enskog = 864.0 * 2.0 * density * contact * PI.sqrt();
    assert_near(mean(&series["collision_rate"][9..]), enskog, 0.015);
    series["temperature:0"].iter().for_each(|&temperature| assert_near(temperature, 1.0, 1e-9));

    let g = &columns(&sandbox, "radial_distribution")["g"];
    assert!(g[..50].iter().all(|&g| g == 0.0));
    assert_near(1.5 * g[50] - 0.5 * g[51], contact, 0.04);
}

#[test]
fn independent_points_have_a_flat_radial_distribution_between_any_boundaries() {
    for space in [
        "size = [10, 14], boundary = 'walls'",
        "size = [10, 30], boundary = 'periodic'",
        "size = [10, 11, 12], boundary = 'walls'",
        "size = [10, 11, 25], boundary = ['periodic', 'walls', 'walls']",
    ] {
        let (sandbox, _) = measure(
            &format!(
                "space = {{ {space} }}\nrun.until = 400
                 group = [{{ count = 400, radius = 0, place = 'random' }}]
                 measure = {{ every = 10, range = 5, bins = 4 }}"
            ),
            &["radial_distribution"],
        );
        columns(&sandbox, "radial_distribution")["g"]
            .iter()
            .for_each(|&g| assert_near(g, 1.0, 0.02));
    }
}

#[test]
fn a_dilute_gas_has_maxwells_speeds_and_nearly_exponential_free_times() {
    let (sandbox, summary) = measure(
        "space = { dimensions = 2, packing_fraction = 0.05 }\nrun.until = 450
         group = [{ count = 1000 }]\nmeasure = { from = 50, every = 4 }",
        &["speeds", "free_times"],
    );
    let share_below = |key, limit: f64| {
        let sheet = columns(&sandbox, key);
        let bins = sheet["to"].partition_point(|&to| to <= limit);
        assert_eq!(sheet["to"][bins - 1], limit);
        (0..bins).map(|at| sheet["density"][at] * (sheet["to"][at] - sheet["from"][at])).sum()
    };
    for speed in [0.5f64, 1.0, 2.0] {
        assert_near(share_below("speeds", speed), 1.0 - (-speed * speed / 2.0).exp(), 0.03);
    }
    // Fast disks collide sooner, which bends the exponential by a few per cent.
    let mean_free_time = summary["mean_free_time"].as_f64().unwrap();
    for time in [2.0, 4.0, 8.0] {
        assert_near(share_below("free_times", time), 1.0 - f64::exp(-time / mean_free_time), 0.06);
    }
    let sheet = columns(&sandbox, "free_times");
    let sum = |at: usize| sheet["count"][at] * (sheet["from"][at] + sheet["to"][at]) / 2.0;
    let total: f64 = (0..sheet["count"].len()).map(sum).sum();
    assert_near(total / sheet["count"].iter().sum::<f64>(), mean_free_time, 0.01);
}

#[test]
fn free_points_spread_ballistically_however_often_they_lap_the_box() {
    let (sandbox, _) = measure(
        "space.size = [3, 4, 5]\nrun.until = 1e4\nmeasure = { from = 0.5, times = { from = 1 } }
         group = [{ name = '=1+1', count = 50, radius = 0, temperature = 2 },
                  { name = 'a \"b\", c', count = 30, radius = 0, drift = [7, 0, 0], temperature = 0 }]",
        &["displacement"],
    );
    let sheet = columns(&sandbox, "displacement");
    assert_eq!((sheet["time"].len(), sheet["time"][0], sheet["msd"][0]), (42, 0.5, 0.0));
    let at_first = sheet["msd:=1+1"][1] / 0.25;
    assert_near(at_first, 3.0 * 2.0, 0.03);
    for (at, elapsed) in sheet["elapsed"].iter().enumerate() {
        assert_near(sheet["msd:=1+1"][at], at_first * elapsed * elapsed, 1e-9);
        assert_near(sheet["msd:a \"b\", c"][at], 49.0 * elapsed * elapsed, 1e-9);
    }
}

#[test]
fn a_mover_is_displaced_by_its_whole_way_across_a_periodic_face() {
    let (sandbox, _) = measure(
        "space.size = [10, 10]\nrun.until = 5\nmeasure.every = 1
         body = [{ position = [8, 5], move = { kind = 'path', speed = 1, waypoints = [[11, 5], [11, 9]] } }]",
        &["displacement"],
    );
    assert_eq!(columns(&sandbox, "displacement")["msd"], [0.0, 1.0, 4.0, 9.0, 10.0, 13.0]);
}

#[test]
fn image_counts_unwrap_the_centre_of_mass_of_a_drifting_gas() {
    let sandbox = Sandbox::with(
        "space.size = [12, 12]\nrun.until = 10\ngroup = [{ count = 60, drift = [3, -40] }]",
    );
    let centre = |flags: &str| {
        sandbox.succeeds(&format!("run it.toml --out out --set output.final=final.csv {flags}"));
        let last = columns(&sandbox, "final");
        ["x", "y"].map(|axis| mean(&last[axis]) + 12.0 * mean(&last[&format!("i{axis}")]))
    };
    let [first, last] = ["--until 0", "--mode timewarp --threads 2"].map(centre);
    assert_near(last[0] - first[0], 3.0 * 10.0, 1e-9);
    assert_near(last[1] - first[1], -40.0 * 10.0, 1e-9);
}

#[test]
fn samples_after_the_last_event_of_a_run_that_gives_up_do_not_count() {
    // The disks collide at time 2, and then part for ever while they lap the box.
    let (sandbox, summary) = measure(
        "space = { size = [30, 10], boundary = ['open', 'periodic'] }\nrun.collisions = 5
         body = [{ position = [5, 5], velocity = [1, 1] }, { position = [8, 5], velocity = [0, 1] }]
         measure.times = [0, 0.75, 1.5, 2.25, 50]",
        &["series", "speeds"],
    );
    assert_eq!(summary["time"], 2.0);
    assert_eq!(columns(&sandbox, "series")["time"], [0.0, 0.75, 1.5]);
    assert_eq!(columns(&sandbox, "speeds")["count"].iter().sum::<f64>(), 6.0);
}

#[test]
fn a_measurement_that_cannot_be_made_is_refused() {
    let sandbox = Sandbox::with(GAS);
    sandbox.write("count.toml", &GAS.replace("run.until = 3", "run.collisions = 9"));
    sandbox.write("phold.toml", "model = 'phold'\nphold.processes = 4\nrun.until = 1");
    for (arguments, words) in [
        ("it.toml --set output.series=series.txt", "end the name in .csv"),
        ("it.toml --set output.series=a.csv --set output.speeds=a.csv", "the same file"),
        ("it.toml --set output.pressure=p.csv --set space.boundary=open", "the space is open"),
        ("it.toml --set measure.range=7.5", "at most 7"),
        ("it.toml --set measure.bins=1e12", "limit of 100000"),
        ("it.toml --set measure.every=1e-9", "over the limit"),
        ("count.toml --set output.series=s.csv", "set measure.every"),
        ("phold.toml --set output.series=s.csv", "PHOLD"),
    ] {
        let message = sandbox.fails(2, &format!("run {arguments} --out out"));
        assert!(message.contains(words), "{message}");
    }
    assert!(!sandbox.path("out").exists());
}
