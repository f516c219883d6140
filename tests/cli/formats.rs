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

#[test]
fn the_page_of_an_earlier_run_goes_with_its_files() {
    let sandbox = Sandbox::with(HEAD_ON);
    sandbox.succeeds("run it.toml --out out --set output.checkpoint=run.ckpt");
    for command in ["resume out/run.ckpt", "run it.toml --out out", "run it.toml --out out --force"]
    {
        sandbox.write("out/report.html", command);
        sandbox.succeeds(command);
        assert!(!sandbox.path("out/report.html").exists(), "{command}");
    }
    assert_eq!(sandbox.read("out/earlier-1/report.html"), "resume out/run.ckpt");
    assert_eq!(sandbox.read("out/earlier-2/report.html"), "run it.toml --out out");
}

const DATA: &str = "title\n1 atoms\n0 9 xlo xhi\n0 9 ylo yhi\n0 9 zlo zhi\nAtoms\n1 1 2 2 2\n";

#[test]
fn a_file_that_would_run_with_parts_missing_is_refused() {
    let sandbox = Sandbox::with("");
    let by_id = "time,id,x,y\n0,1,0,0\n1,1,1,0\n0,2,5,5\n1,2,6,5\n";
    let short = "time,x,y\n0,0,0\n0,5,5\n1,1,0\n";
    for (name, text, flags, wanted) in [
        ("a.csv", by_id, "", ["a.csv:4", "sort the rows by time"]),
        ("a.csv", by_id, "--set group.0.frame=0", ["a.csv:4", "goes back"]),
        ("a.csv", short, "", ["a.csv:4", "frame = 0"]),
        ("a.dump", DUMP.trim_end(), "", ["a.dump:11", "cut off"]),
        ("a.data", DATA.trim_end(), "", ["a.data:7", "cut off"]),
        ("a.data", &format!("{DATA}Veloc"), "", ["a.data:8", "cut off"]),
        ("a.data", &format!("{DATA}Masses\n\n"), "", ["a.data:8", "cut off"]),
        ("a.data", &format!("{DATA}Velocities\n"), "", ["a.data:8", "cut off"]),
        ("dump.melt", DUMP, "", ["LAMMPS dump", "end in .dump"]),
    ] {
        sandbox.write(name, text);
        let message = sandbox.fails(2, &format!("run {name} --until 0 {flags}"));
        assert!(wanted.iter().all(|part| message.contains(part)), "{message}");
    }
    sandbox.write("a.csv", short);
    for (frame, bodies) in [(0, 2), (-2, 2), (1, 1)] {
        let summary = sandbox.json(&format!("run a.csv --until 0 --set group.0.frame={frame}"));
        assert_eq!(summary["bodies"], bodies);
    }
    sandbox.write("a.sph", "1\n9 9 9\na 1 1 1 0.5");
    sandbox.succeeds("run a.sph --until 0");
}

#[test]
fn what_only_looks_like_a_column_or_a_separator_changes_nothing() {
    let sandbox = Sandbox::with("");
    let still = DUMP.replace("vx vy vz", "fx fy fz");
    let xyz = "1\nProperties=name:S:1:pos:R:3\n";
    let walled = DATA.replace("title", "boundary f f f");
    for (name, plain, odd) in [
        ("a.dump", &*still, &*DUMP.replace("vx vy vz", "v_x v_y v_z")),
        ("a.dump", &still, &DUMP.replace("vx vy vz", "v_x c_y f_z")),
        ("a.csv", "x,y\n0,0\n5,5\n", "x,y,R,G,B\n0,0,1,0,0\n5,5,0,1,0\n"),
        ("a.xyz", &format!("{xyz}a%20b 1 2 3\n"), &format!("{xyz}\"a b\" 1 2 3\n")),
        ("a.data", &walled, &walled.replace(' ', "\u{a0}")),
    ] {
        let [plain, odd] = [plain, odd].map(|text| {
            sandbox.write(name, text);
            sandbox.succeeds(&format!("run {name} --until 1 --out out --force {FINAL}"));
            sandbox.read("out/final.csv")
        });
        assert_eq!(plain, odd, "{name}");
    }
}

#[test]
fn momenta_without_masses_are_divided_by_the_groups_with_a_note() {
    let sandbox = Sandbox::with("");
    sandbox.write("a.xyz", "1\nProperties=species:S:1:pos:R:3:momenta:R:3\nAr 1 2 3 8 0 0\n");
    let run = "run a.xyz --until 0 --set group.0.mass=4";
    assert!(sandbox.exits(0, run).1.contains("momentum divided by group.0.mass = 4"));
    assert_eq!(sandbox.json(run)["kinetic_energy"], 8.0);
}
