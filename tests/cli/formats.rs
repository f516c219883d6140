//! Particle files as a run's input and output.

use crate::sandbox::{EVENTS, FINAL, GAS, HEAD_ON, Sandbox};

/// Two spheres that meet at time 1, in a box with a floor and a lid.
const DUMP: &str = "ITEM: TIMESTEP\n0\nITEM: NUMBER OF ATOMS\n2\nITEM: BOX BOUNDS pp pp ff\n\
                    -5 5\n-5 5\n0 4\nITEM: ATOMS id type x y z vx vy vz radius mass\n\
                    30 2 1 0 2 -1 0 0 0.5 3\n7 1 -2 0 2 1 0 0 0.5 1\n";

#[test]
fn a_final_state_in_any_format_starts_a_run_where_the_first_ended() {
    let disks = GAS.replace("14, 14, 14", "40, 40").replace("\"periodic\", \"p", "\"p");
    for scenario in [GAS, &disks] {
        let sandbox = Sandbox::with(scenario);
        for name in ["a.extxyz", "a.dump.gz", "a.data", "a.gsd"] {
            let first = sandbox.result(&format!("run it.toml --out . --set output.final={name}"));
            let again = sandbox.result(&format!("run {name} --until 0"));
            for field in ["digest", "packing_fraction", "temperature"] {
                assert_eq!(again[field], first[field], "{name}: {field}");
            }
        }
    }
}

#[test]
fn a_table_that_a_run_wrote_is_written_again_as_it_was() {
    let sandbox = Sandbox::with(HEAD_ON);
    sandbox.succeeds(&format!("run it.toml --out first {FINAL} --set body.0.name==1+1"));
    let (_, notes) =
        sandbox.exits(0, &format!("run first/final.csv --until 0 --out again {FINAL}"));
    assert!(notes.contains("the space is open"), "{notes}");
    assert_eq!(sandbox.read("again/final.csv"), sandbox.read("first/final.csv"));
}

#[test]
fn a_files_ids_masses_and_box_are_kept() {
    let sandbox = Sandbox::with("");
    sandbox.write("a.dump", DUMP);
    let (_, notes) = sandbox.exits(0, &format!("run a.dump --until 2 --out out {EVENTS} {FINAL}"));
    assert!(notes.contains("not periodic along z") && notes.contains("walls"), "{notes}");
    assert_eq!(sandbox.read("out/events.csv"), "time,event,a,b\n1.0,collision,7,30\n");
    // A mass of 1 at speed 1 stops a mass of 3 at speed -1, and leaves at -2.
    let rows = sandbox.rows("out/final.csv");
    let columns = |row: usize| [0, 2, 5, 9, 11].map(|column| &rows[row][column]);
    assert_eq!(columns(0), ["7", "-3.0", "-2.0", "1.0", "1"]);
    assert_eq!(columns(1), ["30", "0.0", "0.0", "3.0", "2"]);

    sandbox.write("b.dump", &DUMP.replace("-2 0 2", "-2 0 3.8"));
    let (_, notes) = sandbox.exits(0, "check b.dump --until 2");
    assert!(notes.contains("not periodic along z") && notes.contains("open"), "{notes}");
}

#[test]
fn ids_stay_distinct_beside_other_bodies() {
    let sandbox = Sandbox::with(
        r#"
        space.size = [20, 20]
        run.until = 0
        body = [{ position = [1, 1] }, { position = [3, 1] }]
        group = [{ file = "a.csv" }, { count = 1 }]
        "#,
    );
    sandbox.write("a.csv", "id,x,y\n10,5,5\n1,9,9\n");
    let (_, notes) = sandbox.exits(0, &format!("run it.toml --out out {FINAL}"));
    assert!(notes.contains("raised by 1") && notes.contains("group.0.radius = 0.5"), "{notes}");
    let ids: Vec<_> = sandbox.rows("out/final.csv").iter().map(|row| row[0].to_owned()).collect();
    assert_eq!(ids, ["0", "1", "2", "11", "12"]);
}

#[test]
fn bodies_of_unequal_mass_start_at_the_groups_temperature_with_equal_energies() {
    let sandbox = Sandbox::with("group = [{ file = 'a.csv', temperature = 2 }]\nrun.until = 0");
    let rows: String = (0..2000).map(|n| format!("{},0,{}\n", 2 * n, 1 + n % 2 * 99)).collect();
    sandbox.write("a.csv", &format!("x,y,mass\n{rows}"));
    let summary = sandbox.json(&format!("run it.toml --out out {FINAL}"));
    assert!((summary["temperature"].as_f64().unwrap() - 2.0).abs() < 1e-12, "{summary}");
    assert!(summary["momentum"][0].as_f64().unwrap().abs() < 1e-9, "{summary}");
    let rows = sandbox.rows("out/final.csv");
    let light = rows.iter().step_by(2).map(|row| row[4].parse::<f64>().unwrap().powi(2));
    assert!((light.sum::<f64>() / 1000.0 - 2.0).abs() < 0.3);
}

#[test]
fn frames_may_be_spaced_by_their_logarithm_and_picked_by_number() {
    let sandbox = Sandbox::with(HEAD_ON);
    let frames =
        "--set output.trajectory=a.csv --set 'output.times={ from = 0.07, per_decade = 2 }'";
    sandbox.succeeds(&format!("run it.toml --out out {frames}"));
    let rows = sandbox.rows("out/a.csv");
    let times: Vec<_> = rows.iter().step_by(2).map(|row| &row[0]).collect();
    assert_eq!(times, ["0.0", "0.07", "0.221359436211787", "0.7", "2.21359436211787", "7.0"]);
    let picked = sandbox.result("run out/a.csv --until 0 --set group.0.frame=3");
    assert_eq!(picked["digest"], sandbox.result("run it.toml --until 0.7")["digest"]);
}

#[test]
fn an_earlier_runs_files_are_set_aside_unless_the_run_is_forced() {
    let sandbox = Sandbox::with(HEAD_ON);
    let run = |flags| sandbox.exits(0, &format!("run it.toml --out out {EVENTS} {flags}")).1;
    assert_eq!(run("--until 9"), "");
    let names = ["events.csv", "summary.json", "scenario.toml"];
    let first = names.map(|name| sandbox.read(&format!("out/{name}")));
    assert!(run("--until 3").contains("earlier-1"));
    assert!(run("--until 3").contains("earlier-2"));
    assert_eq!(run("--until 1 --force"), "");
    assert_eq!(names.map(|name| sandbox.read(&format!("out/earlier-1/{name}"))), first);
    assert!(sandbox.rows("out/events.csv").is_empty() && !sandbox.path("out/earlier-3").exists());
}
