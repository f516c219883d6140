//! How a command ends when it does not end well, and what it leaves behind.

use crate::sandbox::{EVENTS, FINAL, FRAMES, GAS, HEAD_ON, Sandbox};

#[test]
fn an_error_says_what_where_and_how_to_mend_it() {
    let sandbox = Sandbox::with("[run]\nuntill = 1\n");
    let message = sandbox.fails(2, "run it.toml --quiet");
    let lines: Vec<_> = message.lines().collect();
    assert!(lines[0].starts_with("error: ") && lines[0].contains("untill"), "{message}");
    assert_eq!(lines[1], "  --> it.toml:2:1");
    assert!(lines[2].starts_with("  help: ") && lines[2].contains("until"), "{message}");
}

#[test]
fn a_bad_command_line_is_bad_input_and_names_what_was_typed() {
    let sandbox = Sandbox::with(HEAD_ON);
    for (arguments, blamed) in [
        ("run missing.toml", "missing.toml"),
        ("run it.toml --until -1", "--> --until -1"),
        ("check it.toml --mode fast", "--> --mode fast"),
        ("run it.toml --set until", "--> --set until"),
        ("run it.toml --untill 1", "--untill"),
        ("compare it.toml --threads 1,0", "--threads"),
        ("compare it.toml --threads 1,99999999", "--threads 99999999"),
        ("compare it.toml --repeat 0", "--repeat"),
    ] {
        let message = sandbox.fails(2, arguments);
        assert!(message.contains(blamed), "{arguments}: {message}");
    }
}

#[test]
fn bad_input_leaves_the_disk_as_it_was() {
    let sandbox = Sandbox::with(HEAD_ON);
    sandbox.write("old/events.csv", "earlier");
    for folder in ["old", "new"] {
        let overlap = "--set body.1.position=[5.5,5]";
        let message = sandbox.fails(2, &format!("run it.toml {overlap} --out {folder} {EVENTS}"));
        assert!(message.contains("overlap"), "{message}");
    }
    assert_eq!(sandbox.read("old/events.csv"), "earlier");
    assert!(!sandbox.path("new").exists());
}

#[test]
fn a_file_that_cannot_be_created_is_found_before_any_is_emptied() {
    let sandbox = Sandbox::with(HEAD_ON);
    assert!(sandbox.fails(2, "run it.toml --out it.toml/out").contains("it.toml/out"));

    sandbox.write("out/events.csv", "earlier");
    sandbox.write("out/final.csv/in-the-way", "");
    let message = sandbox.fails(2, &format!("run it.toml --out out {EVENTS} {FINAL}"));
    assert!(message.contains("final.csv"), "{message}");
    assert_eq!(sandbox.read("out/events.csv"), "earlier");
}

#[test]
fn a_jam_fails_the_run_and_keeps_the_logs_but_no_stale_result() {
    let sandbox = Sandbox::with(
        r#"
        space = { size = [2, 10], boundary = "walls" }
        run.until = 1
        body = [
            { name = "left", position = [0.5, 5], velocity = [1, 0] },
            { name = "right", position = [1.5, 5] },
        ]
        "#,
    );
    for mode in ["sequential", "timewarp"] {
        sandbox.write("out/summary.json", "earlier");
        let flags = format!("--mode {mode} --threads 2 --out out {EVENTS} {FINAL}");
        let message = sandbox.fails(1, &format!("run it.toml {flags}"));
        assert!(message.contains("\"left\"") || message.contains("\"right\""), "{message}");
        assert_eq!(sandbox.rows("out/events.csv")[0], vec!["0.0", "collision", "left", "right"]);
        assert!(sandbox.read("out/events.csv").ends_with('\n'));
        assert!(!sandbox.path("out/summary.json").exists());
        assert!(!sandbox.path("out/final.csv").exists());
    }
}

#[test]
fn a_closed_pipe_is_no_failure() {
    let sandbox = Sandbox::with(HEAD_ON);
    for arguments in ["init fluid", "run it.toml --json"] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let output = sandbox.command(arguments).stdout(writer).output().unwrap();
        assert_eq!((output.status.code(), output.stderr), (Some(0), Vec::new()));
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_full_disk_fails_the_run() {
    // Two events fail only when the log is flushed at the end; the gas's fail during the run.
    for (scenario, name, flags) in [
        (HEAD_ON, "events.csv", EVENTS),
        (GAS, "events.csv", EVENTS),
        (GAS, "frames.extxyz", FRAMES),
    ] {
        let sandbox = Sandbox::with(scenario);
        std::os::unix::fs::symlink("/dev/full", sandbox.path(name)).unwrap();
        let run = format!("run it.toml --mode timewarp --threads 2 --out . {flags}");
        let message = sandbox.fails(1, &run);
        assert!(message.contains(name) && message.contains("os error 28"), "{message}");
        assert!(!sandbox.path("summary.json").exists());
    }
}

#[test]
#[cfg(unix)]
fn an_interrupted_run_leaves_whole_rows() {
    use std::process::{Command, Stdio};

    for mode in ["sequential", "timewarp"] {
        let sandbox = Sandbox::with(GAS);
        let flags = format!("--until 5000 --mode {mode} --threads 2 --out out {EVENTS}");
        let mut command = sandbox.command(&format!("run it.toml {flags}"));
        let mut run = command.stderr(Stdio::piped()).spawn().unwrap();
        let logged = || sandbox.path("out/events.csv").metadata().map_or(0, |file| file.len());
        while logged() == 0 && run.try_wait().unwrap().is_none() {
            std::thread::sleep(std::time::Duration::from_millis(1));
        }
        Command::new("sh").arg("-c").arg(format!("kill -INT {}", run.id())).status().unwrap();

        let output = run.wait_with_output().unwrap();
        assert_eq!(output.status.code(), Some(130));
        assert!(String::from_utf8(output.stderr).unwrap().contains("interrupted at time"));
        assert!(sandbox.read("out/events.csv").ends_with('\n'));
        assert!(!sandbox.path("out/summary.json").exists());
    }
}
