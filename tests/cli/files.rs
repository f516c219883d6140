//! What a run writes.

use serde_json::Value;

use crate::sandbox::{EVENTS, FINAL, FRAMES, GAS, HEAD_ON, Sandbox};

#[test]
fn the_files_of_a_head_on_collision_hold_what_mechanics_says() {
    let sandbox = Sandbox::with(HEAD_ON);
    let summary = sandbox.json(&format!("run it.toml --out out {EVENTS} {FINAL} {FRAMES}"));
    assert_eq!(
        sandbox.read("out/events.csv"),
        "time,event,a,b\n2.0,collision,cue,1\n8.5,wall,cue,x_min\n"
    );
    assert_eq!(
        sandbox.read("out/final.csv"),
        "id,group,x,y,vx,vy,radius,mass,name,type\n\
         0,,1.0,5.0,1.0,0.0,0.5,1.0,cue,\n\
         1,,15.0,5.0,1.0,0.0,0.5,1.0,,\n"
    );
    let frames = sandbox.read("out/frames.extxyz");
    let last: Vec<_> = frames.lines().skip(18 * 4).collect();
    assert!(last[1].contains(" Time=9.0 "), "{last:?}");
    assert_eq!(last[3..], ["X 15.0 5.0 0.0 1.0 0.0 0.0 0.5 1.0 1 - - -"]);
    assert_eq!(serde_json::from_str::<Value>(&sandbox.read("out/summary.json")).unwrap(), summary);
    assert_eq!(sandbox.path("out").read_dir().unwrap().count(), 5);
}

#[test]
fn a_run_with_no_events_still_writes_the_header() {
    let sandbox = Sandbox::with(HEAD_ON);
    sandbox.succeeds(&format!("run it.toml --until 1 --out out {EVENTS}"));
    assert_eq!(sandbox.read("out/events.csv"), "time,event,a,b\n");
}

#[test]
fn every_engine_writes_the_same_bytes() {
    let sandbox = Sandbox::with(GAS);
    let run = |engine| {
        let result =
            sandbox.result(&format!("run it.toml --out out {EVENTS} {FINAL} {FRAMES} {engine}"));
        let files = ["out/events.csv", "out/final.csv", "out/frames.extxyz"];
        (result, files.map(|name| sandbox.read(name)))
    };
    let expected = run("--mode sequential");
    assert!(sandbox.rows("out/events.csv").len() > 1000);
    for engine in [
        "--mode sequential --sectors 4",
        "--mode timewarp --threads 2",
        "--mode timewarp --threads 2 --set run.rollback=sector",
        "--mode timewarp --threads 3 --sectors 8 --set run.vectors=scalar",
    ] {
        assert!(run(engine) == expected, "{engine} differs");
    }
}

#[test]
fn writing_frames_changes_no_bit() {
    let sandbox = Sandbox::with(GAS);
    for mode in ["sequential", "timewarp"] {
        let run = format!("run it.toml --mode {mode} --threads 2");
        assert_eq!(sandbox.result(&format!("{run} --out out {FRAMES}")), sandbox.result(&run));
        assert_eq!(sandbox.read("out/frames.extxyz").matches("Time=").count(), 7);
    }
}

#[test]
fn a_shorter_run_is_a_prefix_of_a_longer_one() {
    let sandbox = Sandbox::with(GAS);
    for (until, mode) in [(3, "timewarp"), (6, "sequential")] {
        let flags = format!("--until {until} --mode {mode} --threads 2 --out {until}");
        sandbox.succeeds(&format!("run it.toml {flags} {EVENTS} {FRAMES}"));
    }
    for name in ["events.csv", "frames.extxyz"] {
        let [short, long] = [3, 6].map(|until| sandbox.read(&format!("{until}/{name}")));
        assert!(long.starts_with(&short), "{name}");
        assert!((1.5..2.5).contains(&(long.len() as f64 / short.len() as f64)), "{name}");
    }
}

#[test]
fn names_stay_text() {
    let sandbox = Sandbox::with(HEAD_ON);
    let names = r#"--set 'body.0.name="=1+1"' --set 'body.1.name="a, \"b\""'"#;
    sandbox.succeeds(&format!("run it.toml --out out {names} {EVENTS} {FINAL} {FRAMES}"));
    assert_eq!(sandbox.rows("out/events.csv")[0], vec!["2.0", "collision", "'=1+1", "a, \"b\""]);
    assert_eq!(&sandbox.rows("out/final.csv")[0][8], "'=1+1");
    let frames = sandbox.read("out/frames.extxyz");
    for body in frames.lines().skip(2).take(2) {
        assert_eq!(body.split_whitespace().count(), 13, "{body}");
    }
}

#[test]
fn the_folder_may_have_any_name() {
    let sandbox = Sandbox::with(HEAD_ON);
    for folder in ["2024", "true", "[a]", "a = \"b\"/it's here"] {
        sandbox.succeeds(&format!("run it.toml --out {}", shlex::try_quote(folder).unwrap()));
        assert!(sandbox.path(folder).join("summary.json").is_file(), "{folder}");
    }
}

#[test]
fn the_scenario_as_run_gives_the_same_result_and_is_not_written_over() {
    let sandbox = Sandbox::with(GAS);
    let first = sandbox.result("run it.toml --seed 5 --until 1 --out out");
    let annotated = format!("{}# mine\n", sandbox.read("out/scenario.toml"));
    sandbox.write("out/scenario.toml", &annotated);
    for folder in ["out", "new/../out"] {
        assert_eq!(sandbox.result(&format!("run out/scenario.toml --out {folder}")), first);
        assert_eq!(sandbox.read("out/scenario.toml"), annotated);
    }
}

#[test]
fn an_output_may_not_be_an_input() {
    let sandbox = Sandbox::with("");
    sandbox.write("scenario.toml", HEAD_ON);
    for arguments in ["run --out .", "run --out new/..", "check --out ."] {
        let message = sandbox.fails(2, &format!("{arguments} scenario.toml"));
        assert!(message.contains("overwrite"), "{message}");
    }
    assert_eq!(sandbox.read("scenario.toml"), HEAD_ON);
}
