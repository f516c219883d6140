//! Runs that are stopped, killed or starved of room, and go on from their checkpoints.

use std::fs;
use std::path::Path;

use serde_json::Value;

use crate::sandbox::{EVENTS, FINAL, GAS, HEAD_ON, Sandbox};

const KEPT: &str = "--set output.checkpoint=run.ckpt";
const MEASURED: &str = "--set output.series=series.csv --set output.pressure=pressure.csv \
                        --set output.displacement=msd.csv --set output.free_times=free.csv \
                        --set output.radial_distribution=g.csv --set output.speeds=speeds.csv";
const PHOLD: &str = "model = 'phold'\nphold = { processes = 100, lookahead = 0 }\nrun.until = 30";
const ENGINES: [&str; 4] = [
    "--mode timewarp --threads 2 --sectoring fixed --sectors 2",
    "--mode sequential --sectoring none",
    "--mode timewarp --threads 3 --sectoring dynamic --sectors 8 --set run.vectors=scalar",
    "--mode sequential --sectoring spheres --sectors 4",
];

/// A folder's summary without its engine, and every file that no engine may change.
fn results(sandbox: &Sandbox, folder: &str) -> (Value, Vec<(String, Vec<u8>)>) {
    let summary = serde_json::from_str(&sandbox.read(&format!("{folder}/summary.json"))).unwrap();
    let entries = sandbox.path(folder).read_dir().unwrap().map(Result::unwrap);
    let mut files: Vec<_> = (entries.map(|entry| entry.file_name().into_string().unwrap()))
        .filter(|name| !["summary.json", "scenario.toml", "run.ckpt"].contains(&name.as_str()))
        .map(|name| (name.clone(), fs::read(sandbox.path(folder).join(name)).unwrap()))
        .collect();
    files.sort();
    (crate::sandbox::without_engine(summary), files)
}

#[track_caller]
fn assert_same(sandbox: &Sandbox, folder: &str, unbroken: &str) {
    let [(summary, files), (wanted, wanted_files)] =
        [folder, unbroken].map(|it| results(sandbox, it));
    assert_eq!(summary, wanted);
    let names = |files: &[(String, _)]| files.iter().map(|it| it.0.clone()).collect::<Vec<_>>();
    assert_eq!(names(&files), names(&wanted_files));
    files.iter().zip(&wanted_files).for_each(|(got, wanted)| assert!(got == wanted, "{}", got.0));
}

#[test]
fn a_run_in_pieces_on_changing_engines_writes_what_an_unbroken_one_does() {
    for frames in ["a.extxyz.gz", "a.dump", "a.csv", "a.gsd"] {
        let sandbox = Sandbox::with(GAS);
        let flags = format!("{EVENTS} {FINAL} {MEASURED} --set output.trajectory={frames}");
        // The intervals follow from the first end, and must not follow the later ones.
        sandbox
            .succeeds(&format!("run it.toml --until 1 --collisions 100 --out out {flags} {KEPT}"));
        let ends = ["--collisions 1e9 --until 0.5", "--until 0.5", "--until 0.555", "--until 0.7"];
        for (end, engine) in ends.into_iter().zip(ENGINES) {
            sandbox.succeeds(&format!("resume out/run.ckpt {end} {engine}"));
        }
        let every = "--set output.every=0.01 --set measure.every=0.01";
        sandbox.succeeds(&format!("run it.toml --until 0.7 --out whole {flags} {every}"));
        assert_same(&sandbox, "out", "whole");
    }
}

#[test]
fn what_was_written_after_the_checkpoint_is_cut_back() {
    for frames in ["a.xyz", "a.gsd"] {
        let sandbox = Sandbox::with(GAS);
        let flags = format!("{EVENTS} --set output.trajectory={frames} --set output.every=0.1");
        sandbox.succeeds(&format!("run it.toml --until 0.5 --out out {flags} {KEPT}"));
        fs::copy(sandbox.path("out/run.ckpt"), sandbox.path("early.ckpt")).unwrap();
        sandbox.succeeds("resume out/run.ckpt --until 3");
        sandbox.succeeds("resume early.ckpt --until 0.8 --out branch");
        sandbox.succeeds("resume early.ckpt --until 0.8 --force");
        sandbox.succeeds(&format!("run it.toml --until 0.8 --out whole {flags}"));
        assert_same(&sandbox, "out", "whole");
        assert_same(&sandbox, "branch", "whole");
    }
}

#[test]
fn a_resume_sets_aside_a_later_runs_results() {
    for later in ["--until 9", "--until 3", "--until 1"] {
        let sandbox = Sandbox::with(HEAD_ON);
        sandbox.succeeds(&format!("run it.toml --until 3 --out out {FINAL} {KEPT}"));
        sandbox.succeeds(&format!("run it.toml {later} --out out {FINAL}"));
        let names = ["summary.json", "final.csv", "scenario.toml"];
        let before = names.map(|name| sandbox.read(&format!("out/{name}")));
        assert!(sandbox.exits(0, "resume out/run.ckpt --until 4").1.contains("earlier-2"));
        assert_eq!(names.map(|name| sandbox.read(&format!("out/earlier-2/{name}"))), before);
        assert_eq!(sandbox.exits(0, "resume out/run.ckpt --until 5").1, "");
    }
}

#[test]
fn a_resume_sets_aside_a_file_that_has_the_final_states_new_name() {
    let sandbox = Sandbox::with(HEAD_ON);
    sandbox.succeeds(&format!("run it.toml --until 3 --out out {FINAL} {KEPT}"));
    sandbox.write("out/mine.csv", "mine");
    sandbox.write("out/spare.csv", "spare");
    sandbox.succeeds("resume out/run.ckpt --until 4 --set output.final=mine.csv");
    assert_eq!(sandbox.read("out/earlier-1/mine.csv"), "mine");
    sandbox.succeeds("resume out/run.ckpt --until 5");
    sandbox.succeeds("resume out/run.ckpt --set output.final=spare.csv --force");
    assert_eq!(sandbox.read("out/spare.csv"), sandbox.read("out/mine.csv"));
    assert!(!sandbox.path("out/earlier-2").exists());
}

#[test]
fn an_older_checkpoint_sets_aside_what_came_after_it() {
    // Either the later checkpoint or the later summary is enough to tell.
    for (lost, kept) in [("summary.json", "run.ckpt"), ("run.ckpt", "summary.json")] {
        let sandbox = Sandbox::with(HEAD_ON);
        sandbox.succeeds(&format!("run it.toml --until 3 --out out {EVENTS} {KEPT}"));
        fs::copy(sandbox.path("out/run.ckpt"), sandbox.path("early.ckpt")).unwrap();
        sandbox.succeeds("resume out/run.ckpt --until 9");
        fs::remove_file(sandbox.path("out").join(lost)).unwrap();
        let read = |folder| {
            [kept, "events.csv"].map(|it| fs::read(sandbox.path(folder).join(it)).unwrap())
        };
        let before = read("out");
        assert!(sandbox.exits(0, "resume early.ckpt --until 4").1.contains("earlier-1"));
        assert_eq!(read("out/earlier-1"), before);
        assert_eq!(sandbox.read("out/events.csv"), "time,event,a,b\n2.0,collision,cue,1\n");
    }
}

#[test]
fn a_resume_notes_the_limit_and_the_intervals_that_a_new_end_leaves() {
    let sandbox = Sandbox::with(HEAD_ON);
    let files = "--set output.series=s.csv --set output.trajectory=a.xyz --set output.every=1";
    sandbox.succeeds(&format!("run it.toml --collisions 1 --out out {files} {KEPT}"));
    let (_, notes) = sandbox.exits(0, "resume out/run.ckpt --until 20");
    assert!(
        notes.contains("run.collisions = 1") && notes.contains("measure.every stays 0.09"),
        "{notes}"
    );
    assert!(!notes.contains("output.every"), "{notes}");
    let (_, notes) = sandbox.exits(0, "resume out/run.ckpt --collisions 9");
    assert!(notes.lines().count() == 1 && notes.contains("after 1 of its 9 collisions"), "{notes}");
}

#[test]
fn a_run_with_no_end_in_time_goes_on_alike() {
    // The second collision comes at time 19 and the third at 38; then, in the open, none.
    for boundary in ["walls", "open"] {
        let sandbox =
            Sandbox::with(&HEAD_ON.replace("run.until = 9", "").replace("walls", boundary));
        let flags = format!("{EVENTS} --set output.trajectory=a.xyz --set output.every=0.5");
        let kept = format!("{KEPT} --set output.checkpoint_every=1.7");
        sandbox.succeeds(&format!("run it.toml --collisions 1 --out out {flags} {kept}"));
        for end in ["--collisions 3", "--collisions 3", "--collisions 9 --until 60"] {
            sandbox.succeeds(&format!("resume out/run.ckpt {end}"));
            sandbox.succeeds(&format!("run it.toml {end} --out whole --force {flags}"));
            assert_same(&sandbox, "out", "whole");
        }
    }
}

#[test]
fn a_run_that_is_stopped_while_it_waits_for_a_frame_or_an_event_loses_neither() {
    struct Impatient;
    impl carom::Observer for Impatient {
        fn progress(&mut self, _: carom::Progress) -> std::ops::ControlFlow<()> {
            std::ops::ControlFlow::Break(())
        }
    }
    // The first event comes at time 2.
    for every in [0.5, 3.0] {
        let files = "events = 'events.csv', trajectory = 'a.xyz', checkpoint = 'run.ckpt'";
        let sandbox = Sandbox::with(&format!("{HEAD_ON}output = {{ {files}, every = {every} }}"));
        let out = format!("output.directory={}", sandbox.path("out").display());
        let slow = carom::Scenario::load(sandbox.path("it.toml"), &[&out, "run.pace=1e-3"]);
        let error = slow.unwrap().run_with(&mut Impatient).unwrap_err();
        assert_eq!(error.kind(), carom::ErrorKind::Interrupted);
        sandbox.succeeds("resume out/run.ckpt --pace 1e9");
        sandbox.succeeds("run it.toml --out whole");
        assert_same(&sandbox, "out", "whole");
    }
}

#[test]
fn a_moved_folder_goes_on_without_its_particle_file() {
    let sandbox = Sandbox::with(GAS);
    sandbox.succeeds("run it.toml --out . --set output.final=start.dump");
    let flags = format!("{EVENTS} --set output.final=final.xyz");
    sandbox.succeeds(&format!("run start.dump --until 2 --out whole {flags}"));
    sandbox.succeeds(&format!("run start.dump --until 1 --out first {flags} {KEPT}"));
    fs::remove_file(sandbox.path("start.dump")).unwrap();
    fs::rename(sandbox.path("first"), sandbox.path("moved")).unwrap();
    assert_eq!(sandbox.exits(0, "resume moved/run.ckpt --until 2").1, "");
    assert_same(&sandbox, "moved", "whole");
    assert!(!sandbox.path("first").exists());
}

#[test]
fn a_checkpoint_by_itself_begins_its_logs_anew() {
    let sandbox = Sandbox::with(HEAD_ON);
    sandbox.succeeds(&format!("run it.toml --until 3 --out out {EVENTS} {KEPT}"));
    fs::rename(sandbox.path("out/run.ckpt"), sandbox.path("run.ckpt")).unwrap();
    assert!(sandbox.exits(0, "resume run.ckpt --until 9").1.contains("events.csv is missing"));
    assert_eq!(sandbox.read("events.csv"), "time,event,a,b\n8.5,wall,cue,x_min\n");
}

#[test]
fn a_resume_that_would_not_be_the_same_run_is_refused_and_changes_nothing() {
    let sandbox = Sandbox::with(HEAD_ON);
    sandbox.succeeds(&format!("run it.toml --out out {EVENTS} {KEPT}"));
    let before = results(&sandbox, "out");
    for (arguments, cause) in [
        ("resume out/run.ckpt --seed 2", "--> --seed 2"),
        ("resume out/run.ckpt --set body.0.mass=2", "cannot change"),
        ("resume out/run.ckpt --until 8", "at time 9"),
        ("resume it.toml", "not a checkpoint"),
        ("resume absent.ckpt", "absent.ckpt"),
        ("run out/run.ckpt", "carom resume"),
    ] {
        assert!(sandbox.fails(2, arguments).contains(cause), "{arguments}");
    }
    assert_eq!(results(&sandbox, "out"), before);
    let other = sandbox.read("out/events.csv").replace("8.5", "8.6") + "9.5,wall,1,x_max\n";
    sandbox.write("out/events.csv", &other);
    assert!(sandbox.fails(2, "resume out/run.ckpt").contains("not the checkpoint's"));
    assert_eq!(sandbox.read("out/events.csv"), other);
}

#[test]
fn a_damaged_or_newer_checkpoint_is_bad_input() {
    let sandbox = Sandbox::with(HEAD_ON);
    sandbox.succeeds(&format!("run it.toml --out . {KEPT}"));
    let (path, whole) = (sandbox.path("run.ckpt"), fs::read(sandbox.path("run.ckpt")).unwrap());
    let refusal = |bytes: &[u8]| {
        fs::write(&path, bytes).unwrap();
        let error = carom::Scenario::resume(&path, &[]).unwrap_err();
        assert_eq!((error.kind(), error.place()), (carom::ErrorKind::BadInput, path.to_str()));
        error.to_string()
    };
    for at in 0..whole.len() {
        let mut bytes = whole.clone();
        assert!(refusal(&bytes[..at]).contains("cut off"));
        bytes[at] ^= 2 << (at % 7);
        let cause = [(16, "not a checkpoint"), (20, "newer"), (usize::MAX, "checksum")];
        assert!(refusal(&bytes).contains(cause.iter().find(|it| at < it.0).unwrap().1), "{at}");
    }
}

/// Each is a scenario, and the time of its checkpoint in `tests/fixtures`.
const FIXTURES: [(&str, &str); 3] = [("bodies", "1"), ("agents", "4"), ("phold", "5")];

fn fixture(name: String) -> std::path::PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures").join(name)
}

/// A folder with a fixture's scenario, and the files that it may name.
fn fixture_sandbox(name: &str) -> Sandbox {
    let sandbox = Sandbox::with(&fs::read_to_string(fixture(format!("{name}.toml"))).unwrap());
    sandbox.write("two.csv", "id,type,x,y,mass\n70,a,2,2,3\n50,b,25,4,1\n");
    let hazard = r#"{ "range": 5, "detectability": [1, 1], "rate": 0.5, "factors": [] }"#;
    let radar = format!(r#"{{ "format": "carom fitted mediator 1", "hazard": {hazard} }}"#);
    sandbox.write("radar.json", &radar);
    sandbox
}

#[test]
fn movers_sensors_and_conflicts_go_on_from_any_moment_without_their_files() {
    let sandbox = fixture_sandbox("agents");
    let whole = sandbox.json(&format!("run it.toml --until 30 --out whole {EVENTS}"));
    for field in ["collisions", "detections", "true_conflicts"] {
        assert!(whole[field].as_u64().unwrap() > 0, "{field}");
    }
    sandbox.succeeds(&format!("run it.toml --until 0 --out out {EVENTS}"));
    fs::remove_file(sandbox.path("radar.json")).unwrap();
    for step in 1..=20 {
        let (until, engine) = (1.5 * step as f64, ENGINES[step % 4]);
        sandbox.succeeds(&format!("resume out/run.ckpt --until {until} {engine}"));
    }
    assert_same(&sandbox, "out", "whole");
}

#[test]
fn a_programs_own_code_is_refused_a_checkpoint_before_the_run() {
    let sandbox = fixture_sandbox("agents");
    let out = format!("output.directory={}", sandbox.path("out").display());
    let scenario = carom::Scenario::load(sandbox.path("it.toml"), &["run.until=1", &out]).unwrap();
    let own = carom::fitting::Fitted::read(sandbox.path("radar.json")).unwrap();
    let error = scenario.with_mediator("radar", 0, own).unwrap().run().unwrap_err();
    assert!(error.to_string().contains("own manager, mediator or strategy"), "{error}");
    assert!(!sandbox.path("out").exists());
}

#[test]
fn checkpoints_of_format_1_still_go_on() {
    for (name, _) in FIXTURES {
        let sandbox = fixture_sandbox(name);
        fs::copy(fixture(format!("{name}-format-1.ckpt")), sandbox.path("run.ckpt")).unwrap();
        sandbox.succeeds("resume run.ckpt --until 10 --out out");
        sandbox.succeeds("run it.toml --until 10 --out whole");
        assert_same(&sandbox, "out", "whole");
    }
}

/// Once a format is released its fixtures stay as they are: a new format gets new ones beside them.
#[test]
#[ignore = "writes the fixtures: cargo test --test cli write_fixtures -- --ignored"]
fn write_fixtures() {
    for (name, time) in FIXTURES {
        let sandbox = fixture_sandbox(name);
        sandbox.succeeds(&format!("run it.toml --until {time} --out out"));
        fs::copy(sandbox.path("out/run.ckpt"), fixture(format!("{name}-format-1.ckpt"))).unwrap();
    }
}

#[cfg(unix)]
mod signals {
    use std::process::{Child, Command, Stdio};
    use std::time::Duration;

    use rand::{RngExt, SeedableRng};

    use super::*;

    /// Starts a command, and waits until its log is longer than `bytes` or it has ended.
    fn start(sandbox: &Sandbox, arguments: &str, bytes: u64) -> Child {
        let mut command = sandbox.command(arguments);
        let mut run = command.stdout(Stdio::null()).stderr(Stdio::piped()).spawn().unwrap();
        while logged(sandbox, "out") <= bytes && run.try_wait().unwrap().is_none() {
            std::thread::sleep(Duration::from_micros(200));
        }
        run
    }

    fn logged(sandbox: &Sandbox, folder: &str) -> u64 {
        sandbox.path(folder).join("events.csv").metadata().map_or(0, |file| file.len())
    }

    #[test]
    fn a_run_that_is_killed_at_twenty_moments_ends_as_an_unbroken_one() {
        let frames = "--set output.trajectory=a.dump --set output.every=0.7";
        let gas = format!("--until 60 {EVENTS} {FINAL} {MEASURED} {frames}");
        for (scenario, flags, every) in
            [(GAS, gas, 1), (PHOLD, format!("--until 900 {EVENTS}"), 15)]
        {
            let sandbox = Sandbox::with(scenario);
            sandbox.succeeds(&format!("run it.toml --out whole {flags}"));
            let mut random = rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(1);
            let kept = format!("{KEPT} --set output.checkpoint_every={every}");
            let (mut arguments, mut kills) = (format!("run it.toml --out out {flags} {kept}"), 0);
            // The moments are spread by the log's length, so that any machine has time for them all.
            for moment in 1..=20 {
                let mut run = start(&sandbox, &arguments, logged(&sandbox, "whole") * moment / 24);
                std::thread::sleep(Duration::from_micros(random.random_range(0..4000)));
                run.kill().unwrap();
                let output = run.wait_with_output().unwrap();
                assert!(matches!(output.status.code(), None | Some(0)), "{output:?}");
                kills += u32::from(output.status.code().is_none());
                arguments = format!("resume out/run.ckpt {}", ENGINES[moment as usize % 4]);
            }
            sandbox.succeeds(&arguments);
            assert_same(&sandbox, "out", "whole");
            assert!(kills > 0);
        }
    }

    #[test]
    fn a_signal_leaves_a_checkpoint_of_all_that_was_done() {
        for (scenario, end) in [(GAS, "--collisions 40000"), (PHOLD, "--until 600")] {
            let sandbox = Sandbox::with(&scenario.replace("run.until", "#"));
            sandbox.succeeds(&format!("run it.toml --out whole {EVENTS} {end}"));
            // The pace keeps the run from ending before the signal comes.
            let pace = if scenario == GAS { "--pace 10" } else { "--pace 200" };
            let mut arguments = format!("run it.toml --out out {EVENTS} {KEPT} {end} {pace}");
            for (signal, engine) in ["INT", "TERM"].into_iter().zip(ENGINES) {
                let run =
                    start(&sandbox, &format!("{arguments} {engine}"), logged(&sandbox, "out"));
                if signal == "TERM" {
                    assert!(sandbox.fails(2, "resume out/run.ckpt").contains("still writing"));
                }
                let twice = format!("kill -{signal} {0}; kill -{signal} {0}", run.id());
                Command::new("sh").arg("-c").arg(twice).stderr(Stdio::null()).status().unwrap();
                let output = run.wait_with_output().unwrap();
                assert_eq!(output.status.code(), Some(130));
                assert!(
                    String::from_utf8(output.stderr).unwrap().contains("carom resume out/run.ckpt")
                );
                arguments = "resume out/run.ckpt".into();
            }
            sandbox.succeeds("resume out/run.ckpt --pace 1e9");
            assert_same(&sandbox, "out", "whole");
        }
    }

    /// A limit on the size of files stands in for the disk.
    #[test]
    fn a_full_disk_leaves_the_last_checkpoint_whole() {
        // The first limit stops the checkpoint itself, and the second the log, some checkpoints on.
        for blocks in [20, 400] {
            let sandbox = Sandbox::with(GAS);
            sandbox.succeeds(&format!("run it.toml --until 20 --out whole {EVENTS}"));
            let kept = format!("{KEPT} --set output.checkpoint_every=1");
            sandbox.succeeds(&format!("run it.toml --until 0 --out out {EVENTS} {kept}"));
            let script = format!("trap '' XFSZ; ulimit -f {blocks}; exec \"$0\" \"$@\"");
            let mut limited = Command::new("sh");
            limited.args(["-c", &script, env!("CARGO_BIN_EXE_carom"), "resume", "--until", "20"]);
            let output = limited.arg(sandbox.path("out/run.ckpt")).output().unwrap();
            let message = String::from_utf8(output.stderr).unwrap();
            assert_eq!(output.status.code(), Some(1), "{message}");
            assert!(
                message.contains(if blocks == 20 { "run.ckpt" } else { "events.csv" }),
                "{message}"
            );
            sandbox.succeeds("resume out/run.ckpt --until 20");
            assert_same(&sandbox, "out", "whole");
        }
    }
}
