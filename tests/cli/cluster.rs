//! The binary under a launcher. `src/scenario/job/tests.rs` tries more settings, with no MPI.

use crate::sandbox::{GAS, Sandbox};

#[test]
fn ranks_that_cannot_reach_each_other_say_so_once_and_run_no_copies() {
    let sandbox = Sandbox::with(GAS);
    let launchers = [["PMI_RANK", "PMI_SIZE"], ["SLURM_PROCID", "SLURM_STEP_NUM_TASKS"]];
    // A build with MPI would look for Slurm's server.
    for [rank, size] in &launchers[..if cfg!(feature = "mpi") { 1 } else { 2 }] {
        let run = |number: &str, alone: &str| {
            let mut command = sandbox.command("run it.toml --until 0.1 --out out");
            command.envs([(*rank, number), (*size, "2"), ("CAROM_ALONE", alone)]);
            command.envs([("OMPI_MCA_ess_singleton_isolated", "1"), ("OMPI_MCA_btl", "self")]);
            let output = command.env("OMPI_MCA_pml", "ob1").output().unwrap();
            (output.status.code().unwrap(), String::from_utf8(output.stderr).unwrap())
        };
        let (status, message) = run("0", "");
        assert!(status == 2 && message.contains("started as 2 ranks"), "{message}");
        assert_eq!(run("1", ""), (2, String::new()));
        assert!(!sandbox.path("out").exists());
        assert_eq!(run("1", "1").0, 0);
        std::fs::remove_dir_all(sandbox.path("out")).unwrap();
    }
}

#[cfg(feature = "mpi")]
mod open_mpi {
    use std::process::{Child, Command, Stdio};
    use std::time::{Duration, Instant};

    use serde_json::Value;

    use crate::sandbox::{EVENTS, FINAL, FRAMES, GAS, Sandbox, without_engine};

    const SENSING: &str = "
        space = { size = [70, 70], boundary = 'periodic' }
        run.until = 3
        group = [
            { name = 'gas', count = 1500 },
            { count = 300, sensor = { kind = 'constant_rate', range = 2, mean_time = 0.2 } },
        ]";
    const PHOLD: &str =
        "model = 'phold'\nphold = { processes = 900, lookahead = 0 }\nrun.until = 60";
    const KEPT: &str = "--set output.checkpoint=run.ckpt";
    /// With more ranks than cores, and whoever the user is.
    const ON_THIS_MACHINE: &str = "--allow-run-as-root --oversubscribe --host localhost:3 \
        --mca pml ob1 --mca btl_tcp_if_include lo --mca oob_tcp_if_include lo --timeout 120";
    /// Each rank runs as one of these scripts.
    const NOTING_ITS_ID: &str = r#"echo $$ > id-$OMPI_COMM_WORLD_RANK; exec "$0" "$@""#;
    const NOTING_ITS_STATUS: &str = r#""$0" "$@"; echo $? > status-$OMPI_COMM_WORLD_RANK"#;

    fn start(sandbox: &Sandbox, launch: &str, script: &str, arguments: &str) -> Child {
        Command::new("mpirun")
            .args(ON_THIS_MACHINE.split_whitespace().chain(launch.split_whitespace()))
            .args(["sh", "-c", script, env!("CARGO_BIN_EXE_carom")])
            .args(shlex::split(arguments).unwrap())
            .env("OMPI_MCA_btl", "self,vader")
            .current_dir(sandbox.path(""))
            .stdin(Stdio::null())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .expect("Open MPI's mpirun")
    }

    /// The status of `mpirun`, and what it printed on each stream.
    fn end(job: Child) -> (i32, String, String) {
        let output = job.wait_with_output().unwrap();
        let [stdout, stderr] =
            [output.stdout, output.stderr].map(|it| String::from_utf8(it).unwrap());
        assert!(!stderr.contains("time limit"), "the job hung");
        (output.status.code().unwrap(), stdout, stderr)
    }

    /// Reading it as JSON shows that it was printed once.
    fn summary(sandbox: &Sandbox, launch: &str, arguments: &str) -> Value {
        let job = start(sandbox, launch, NOTING_ITS_ID, &format!("{arguments} --json"));
        let (status, summary, errors) = end(job);
        assert_eq!(status, 0, "{errors}");
        serde_json::from_str(&summary).unwrap()
    }

    /// The one error of a job whose three ranks must all exit with `status`.
    fn complaint(sandbox: &Sandbox, job: Child, status: i32) -> String {
        let (_, result, errors) = end(job);
        let statuses = [0, 1, 2].map(|rank| sandbox.read(&format!("status-{rank}")));
        assert_eq!(statuses, [status; 3].map(|it| format!("{it}\n")), "{errors}");
        assert_eq!((result.as_str(), errors.matches("error:").count()), ("", 1), "{errors}");
        errors
    }

    fn wait_for(sandbox: &Sandbox, name: &str) {
        let began = Instant::now();
        while !sandbox.path(name).exists() {
            assert!(began.elapsed() < Duration::from_secs(100), "no {name}");
            std::thread::sleep(Duration::from_millis(5));
        }
    }

    #[track_caller]
    fn assert_same(sandbox: &Sandbox, files: &[&str]) {
        for file in files {
            let [got, wanted] = ["out", "whole"].map(|it| sandbox.read(&format!("{it}/{file}")));
            assert!(got == wanted && got.lines().count() > 100, "{file}");
        }
    }

    #[test]
    fn two_and_three_ranks_roll_each_other_back_and_give_the_sequential_result() {
        let (bodies, files) =
            (format!("{EVENTS} {FINAL} {FRAMES}"), ["events.csv", "final.csv", "frames.extxyz"]);
        for (scenario, flags, files) in [
            (GAS, &format!("{bodies} --until 9 --collisions 4000")[..], &files[..]),
            (SENSING, &bodies, &files),
            (PHOLD, EVENTS, &files[..1]),
        ] {
            let sandbox = Sandbox::with(scenario);
            let wanted =
                sandbox.result(&format!("run it.toml --mode sequential --out whole {flags}"));
            for (ranks, threads) in [(2, 1), (3, 1), (2, 2)] {
                let arguments =
                    format!("run it.toml --threads {threads} --out out --force {flags}");
                let got = summary(&sandbox, &format!("-n {ranks} --bind-to none"), &arguments);
                let engine = |field: &str| got["engine"][field].as_u64().unwrap();
                assert_eq!([engine("ranks"), engine("sectors")], [ranks, ranks * threads]);
                // With one sector on each rank, only another rank can be the cause.
                assert!(engine("events_undone") > 0 && engine("anti_messages") > 0, "{got}");
                assert_eq!(without_engine(got), wanted);
                assert_same(&sandbox, files);
            }
        }
    }

    #[test]
    fn a_checkpoint_from_three_ranks_resumes_in_one_process_and_then_on_two() {
        for (scenario, ends) in [(GAS, [1, 2, 3]), (PHOLD, [20, 40, 60])] {
            let sandbox = Sandbox::with(scenario);
            let wanted = sandbox.result(&format!("run it.toml --out whole {EVENTS}"));
            let [first, second, last] = ends.map(|end| format!("--until {end}"));
            summary(&sandbox, "-n 3", &format!("run it.toml --out out {EVENTS} {KEPT} {first}"));
            sandbox.succeeds(&format!("resume out/run.ckpt {second}"));
            let got = summary(&sandbox, "-n 2", &format!("resume out/run.ckpt {last}"));
            assert_eq!(without_engine(got), wanted);
            assert_same(&sandbox, &["events.csv"]);
        }
    }

    #[test]
    fn bad_input_is_reported_once_and_every_rank_exits_with_2() {
        let sandbox = Sandbox::with(GAS);
        sandbox.write("overlap.toml", "body = [{ position = [0, 0] }, { position = [0, 0.5] }]");
        for (arguments, fault) in [
            ("run it.toml --set run.untill=1", "untill"),
            ("run overlap.toml --until 1", "overlap by"),
            ("run it.toml --thread 2", "--thread"),
            ("resume it.toml", "not a checkpoint"),
            ("compare it.toml", "only run and resume"),
        ] {
            let job = start(&sandbox, "-n 3", NOTING_ITS_STATUS, arguments);
            assert!(complaint(&sandbox, job, 2).contains(fault), "{arguments}");
        }
    }

    #[test]
    fn a_file_that_cannot_be_written_ends_every_rank_and_spares_the_checkpoint() {
        let sandbox = Sandbox::with(GAS);
        let wanted = sandbox.result(&format!("run it.toml --until 30 --out whole {EVENTS}"));
        // The limit falls some way into the event log, and only the leader writes.
        let starved = format!("trap '' XFSZ; ulimit -f 200; {NOTING_ITS_STATUS}");
        let arguments = format!(
            "run it.toml --until 30 --out out {EVENTS} {KEPT} --set output.checkpoint_every=1"
        );
        // Shared memory would be a file too.
        let job = start(&sandbox, "-n 3 --mca btl self,tcp", &starved, &arguments);
        assert!(complaint(&sandbox, job, 1).contains("events.csv"));
        assert_eq!(sandbox.result("resume out/run.ckpt"), wanted);
        assert_same(&sandbox, &["events.csv"]);
    }

    #[test]
    fn a_rank_that_is_killed_ends_the_job_and_spares_the_checkpoint() {
        let sandbox = Sandbox::with(GAS);
        let wanted = sandbox.result(&format!("run it.toml --until 9 --out whole {EVENTS}"));
        // The pace keeps the run from ending first, and it is mostly writing checkpoints.
        let flags = format!("{EVENTS} {KEPT} --set output.checkpoint_every=0.001 --pace 0.05");
        for (signal, rank) in [("KILL", 2), ("KILL", 0), ("TERM", 1)] {
            let arguments = format!("run it.toml --until 9 --out out {flags}");
            let job = start(&sandbox, "-n 3", NOTING_ITS_ID, &arguments);
            wait_for(&sandbox, "out/run.ckpt");
            std::thread::sleep(Duration::from_millis(200));
            let kill = format!("kill -{signal} {}", sandbox.read(&format!("id-{rank}")));
            assert!(Command::new("sh").args(["-c", &kill]).status().unwrap().success());
            let (status, result, errors) = end(job);
            assert!(status != 0 && result.is_empty());
            assert_eq!(
                signal == "TERM",
                errors.contains("carom resume") && status == 130,
                "{errors}"
            );
            let resume = "resume out/run.ckpt --pace 1e9 --set output.checkpoint_every=100";
            assert_eq!(sandbox.result(resume), wanted);
            assert_same(&sandbox, &["events.csv"]);
            std::fs::remove_dir_all(sandbox.path("out")).unwrap();
        }
    }

    #[test]
    fn the_commands_of_the_guide_work() {
        let sandbox = Sandbox::with("");
        sandbox.write("fluid.toml", GAS);
        let launches = include_str!("../../docs/cluster.md").lines();
        let launches =
            launches.filter_map(|line| line.strip_prefix("mpirun ")?.split_once(" carom "));
        let summaries = launches.map(|(launch, arguments)| summary(&sandbox, launch, arguments));
        assert_eq!(summaries.filter(|it| it["engine"]["ranks"] != 1).count(), 2);
    }
}
