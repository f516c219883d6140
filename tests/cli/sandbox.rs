//! A temporary folder in which to run the binary.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

use serde_json::Value;
use tempfile::TempDir;

/// Spheres of two sizes, periodic along two axes and walled along the third.
pub const GAS: &str = r#"
    space = { size = [14, 14, 14], boundary = ["periodic", "periodic", "walls"] }
    run.until = 3
    group = [
        { name = "large", count = 300 },
        { name = "small", count = 200, radius = 0.3, mass = 0.2 },
    ]
"#;

/// The disks swap velocities at time 2, and the first meets the left wall at time 8.5.
pub const HEAD_ON: &str = r#"
    space = { size = [30, 10], boundary = "walls" }
    run.until = 9
    body = [
        { name = "cue", position = [5, 5], velocity = [1, 0] },
        { position = [10, 5], velocity = [-1, 0] },
    ]
"#;

pub const EVENTS: &str = "--set output.events=events.csv";
pub const FINAL: &str = "--set output.final=final.csv";
pub const FRAMES: &str = "--set output.trajectory=frames.extxyz --set output.every=0.5";

pub struct Sandbox(TempDir);

impl Sandbox {
    /// A folder that holds `scenario` as `it.toml`.
    pub fn with(scenario: &str) -> Self {
        let sandbox = Self(tempfile::tempdir().unwrap());
        sandbox.write("it.toml", scenario);
        sandbox
    }

    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: impl AsRef<Path>, text: &str) {
        let path = self.path(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, text).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap_or_else(|cause| panic!("{name}: {cause}"))
    }

    /// The rows of a CSV file, without its header.
    pub fn rows(&self, name: &str) -> Vec<csv::StringRecord> {
        csv::Reader::from_path(self.path(name)).unwrap().records().map(Result::unwrap).collect()
    }

    /// `carom` with these arguments, split as a shell would.
    pub fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_carom"));
        command.args(shlex::split(arguments).unwrap()).current_dir(self.0.path());
        command
    }

    /// Returns standard output and standard error of a command that must exit with `status`.
    pub fn exits(&self, status: i32, arguments: &str) -> (String, String) {
        let Output { status: got, stdout, stderr } = self.command(arguments).output().unwrap();
        let [stdout, stderr] = [stdout, stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        assert_eq!(got.code(), Some(status), "carom {arguments}\n{stderr}");
        (stdout, stderr)
    }

    pub fn succeeds(&self, arguments: &str) -> String {
        self.exits(0, arguments).0
    }

    /// Returns the message of a command that must exit with `status` and print no result.
    pub fn fails(&self, status: i32, arguments: &str) -> String {
        let (result, message) = self.exits(status, arguments);
        assert_eq!(result, "");
        message
    }

    pub fn json(&self, arguments: &str) -> Value {
        serde_json::from_str(&self.succeeds(&format!("{arguments} --json"))).unwrap()
    }

    /// The part of a run's summary that no engine may change.
    pub fn result(&self, arguments: &str) -> Value {
        without_engine(self.json(arguments))
    }
}

pub fn without_engine(mut summary: Value) -> Value {
    summary.as_object_mut().unwrap().remove("engine").unwrap();
    summary
}
