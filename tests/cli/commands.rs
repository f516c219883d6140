//! What each command prints.

use serde_json::json;

use crate::sandbox::{EVENTS, GAS, HEAD_ON, Sandbox, without_engine};

#[test]
fn run_prints_a_table_and_writes_nothing_unasked() {
    let sandbox = Sandbox::with(GAS);
    let arguments = "run it.toml --set space.boundary=periodic --mode timewarp --threads 2";
    let table = sandbox.succeeds(arguments);
    let digest = sandbox.json(arguments)["digest"].clone();
    for part in ["pressure", "±", "collisions a second", "timewarp, 2 threads", "undone"] {
        assert!(table.contains(part), "no {part} in\n{table}");
    }
    assert!(table.contains(digest.as_str().unwrap()));
    assert_eq!(sandbox.path(".").read_dir().unwrap().count(), 1);
}

#[test]
fn short_forms_are_overrides_and_win_over_set() {
    let sandbox = Sandbox::with(GAS);
    let short = sandbox.result("run it.toml --seed 7 --collisions 50 --set run.collisions=9");
    assert_eq!(short["collisions"], 50);
    assert_eq!(short, sandbox.result("run it.toml --set seed=7 --set run.collisions=50"));
    assert_ne!(short, sandbox.result("run it.toml --seed 8 --collisions 50"));
}

#[test]
fn notes_go_to_standard_error_once_unless_quiet() {
    let sandbox = Sandbox::with(HEAD_ON);
    for command in ["run", "check", "compare --repeat 2"] {
        // One note comes from reading the scenario, and one from dividing its space.
        let arguments = format!("{command} it.toml {EVENTS} --threads 1 --sectors 1000");
        let (_, notes) = sandbox.exits(0, &arguments);
        assert_eq!(notes.matches("note: ").count(), 2, "{command}: {notes}");
        assert_eq!(sandbox.exits(0, &format!("{arguments} --quiet")).1, "");
    }
}

#[test]
fn check_says_what_would_run_and_writes_nothing() {
    let sandbox = Sandbox::with(GAS);
    let preview = sandbox.json("check it.toml --mode timewarp --threads 2 --out out");
    assert_eq!((&preview["bodies"], &preview["sectors"]), (&json!(500), &json!(2)));
    assert!(sandbox.succeeds("check it.toml").contains("14 × 14 × 14"));
    assert!(!sandbox.path("out").exists());
}

#[test]
fn init_suggests_the_nearest_name() {
    let sandbox = Sandbox::with("");
    assert!(sandbox.fails(2, "init biliards").contains("help: did you mean \"billiards\"?"));
    assert!(sandbox.fails(2, "init zzz").contains("fluid, disks"));
}

#[test]
fn a_newcomers_slips_are_met_with_what_to_type() {
    let sandbox = Sandbox::with(GAS);
    for missing in ["configs/fluid.toml", "fluid"] {
        assert!(
            sandbox.fails(2, &format!("run {missing}")).contains("carom init fluid > fluid.toml")
        );
    }
    sandbox.write("fluid.toml", "speed = 1");
    assert!(!sandbox.fails(2, "run fluid.toml").contains("carom init"));
    assert!(sandbox.fails(2, "run it.toml --set group.count=9").contains("as in group.0.count;"));
    assert!(sandbox.fails(2, "resume .").contains("output.checkpoint"));
    assert!(sandbox.exits(0, "run it.toml --collisions 1e9").1.contains("raise that with --until"));
    assert_eq!(sandbox.exits(0, "run it.toml --collisions 9").1, "");
}

#[test]
fn compare_times_each_configuration_and_writes_no_files() {
    let sandbox = Sandbox::with(GAS);
    let arguments = format!("compare it.toml --threads 1,3 --set output.directory=out {EVENTS}");
    let comparison = sandbox.json(&format!("{arguments} --repeat 3"));
    assert_eq!(comparison["identical"], true);
    assert!(!sandbox.path("out").exists());

    let expected = sandbox.result("run it.toml");
    let configurations = [("sequential", 1), ("timewarp", 1), ("timewarp", 3)];
    assert_eq!(comparison["runs"].as_array().unwrap().len(), configurations.len());
    for (index, (mode, threads)) in configurations.into_iter().enumerate() {
        let (run, timing) = (&comparison["runs"][index], &comparison["timings"][index]);
        assert_eq!(run["engine"]["mode"], mode);
        assert_eq!(run["engine"]["threads"], threads);
        assert_eq!(run["engine"]["loop_seconds"], timing["median_seconds"]);
        assert_eq!(timing["loop_seconds"].as_array().unwrap().len(), 3);
        assert_eq!(without_engine(run.clone()), expected);
    }
    assert!(sandbox.succeeds(&arguments).contains("All 3 runs are identical"));
}

#[test]
fn the_baseline_has_one_sector_unless_sectors_are_chosen() {
    let sandbox = Sandbox::with(GAS);
    for (flags, sectors) in [("", 1), ("--sectors 4", 4)] {
        let comparison = sandbox.json(&format!("compare it.toml --threads 2 --until 1 {flags}"));
        assert_eq!(comparison["runs"][0]["engine"]["sectors"], sectors);
    }
}

#[test]
fn compare_takes_a_model_with_no_space() {
    let sandbox = Sandbox::with("model = 'phold'\nphold.processes = 64\nrun.until = 50");
    let comparison = sandbox.json("compare it.toml --threads 2");
    assert_eq!(comparison["identical"], true);
    assert!(comparison["runs"][1]["events"].as_u64().unwrap() > 64);
}

#[test]
fn the_work_table_shows_the_papers_figures_beside_its_own() {
    let sandbox = Sandbox::with("");
    let fixed = &sandbox.json("study work")["rows"][2];
    assert_eq!((&fixed["sectoring"], &fixed["sectors"]), (&json!("fixed"), &json!(64)));
    assert_eq!((&fixed["work"], &fixed["published"]), (&json!(195_072.0), &json!(195_051)));
    assert!(sandbox.succeeds("study work").contains("167,931.5"));
    assert!(sandbox.fails(2, "study work --sectors 8,0").contains("sectors cannot be 0"));
}
