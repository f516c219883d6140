//! The starters and the commands that the documentation shows, shrunk to run in a moment.

use std::fs;
use std::path::{Path, PathBuf};

use crate::sandbox::Sandbox;

const MOST_BODIES: i64 = 500;

fn repository(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(name)
}

fn configs() -> impl Iterator<Item = PathBuf> {
    repository("configs").read_dir().unwrap().map(|entry| entry.unwrap().path())
}

/// The flags that make a scenario small and short.
fn shrinking(scenario: &str) -> String {
    let scenario: toml::Table = scenario.parse().unwrap();
    if scenario.contains_key("phold") {
        return "--set phold.processes=64 --until 20".to_owned();
    }
    let groups = scenario.get("group").and_then(toml::Value::as_array).into_iter().flatten();
    let mut flags = "--collisions 2000".to_owned();
    for (index, group) in groups.enumerate() {
        if group.get("count").and_then(toml::Value::as_integer) > Some(MOST_BODIES) {
            flags += &format!(" --set group.{index}.count={MOST_BODIES}");
        }
    }
    flags
}

#[test]
fn every_config_is_a_starter_that_runs() {
    let sandbox = Sandbox::with("");
    let listing = sandbox.succeeds("init");
    assert_eq!(listing.lines().count(), configs().count());
    for path in configs() {
        let name = path.file_stem().unwrap().to_str().unwrap();
        let starter = sandbox.succeeds(&format!("init {name}"));
        assert_eq!(starter, fs::read_to_string(&path).unwrap());
        assert!(listing.contains(starter.lines().next().unwrap().strip_prefix("# ").unwrap()));

        sandbox.write("it.toml", &starter);
        let summary = sandbox.json(&format!("run it.toml {}", shrinking(&starter)));
        let counts = ["collisions", "events", "range_entries", "potential_conflicts"];
        let has_happened = |count: &&str| summary[*count].as_u64() > Some(0);
        assert!(counts.iter().any(has_happened), "nothing happens in {name}");
    }
}

/// The arguments of each `carom` command in a page's code blocks.
pub fn commands(page: &str) -> Vec<String> {
    let blocks: String = page.replace("\\\n", " ").split("```").skip(1).step_by(2).collect();
    let commands = blocks.lines().flat_map(|line| line.split(" && ")).filter_map(|command| {
        let command = command.trim_start_matches(['$', ' ']).split(" #").next()?.trim_end();
        let programs = ["carom ", "target/release/carom ", "cargo run --release -- "];
        programs.iter().find_map(|program| command.strip_prefix(program))
    });
    commands.map(str::to_owned).collect()
}

/// Runs a page's commands in order, as a reader would in a fresh clone.
fn follow(page: &str) {
    let sandbox = Sandbox::with("");
    for path in configs() {
        let name = Path::new("configs").join(path.file_name().unwrap());
        sandbox.write(name, &fs::read_to_string(&path).unwrap());
    }
    sandbox.write("study.toml", "[[sweep]]\nbodies = 20");
    let commands = commands(&fs::read_to_string(repository(page)).unwrap());
    assert!(!commands.is_empty(), "{page} shows no command");
    for command in commands {
        let (arguments, redirect) = command.split_once(" > ").unwrap_or((&command, ""));
        let scenario = arguments.split_whitespace().find(|word| word.ends_with(".toml"));
        let flags = scenario.map(|name| shrinking(&sandbox.read(name))).unwrap_or_default();
        let arguments = arguments.replace("study sectoring", "study sectoring study.toml");
        let printed = sandbox.succeeds(&format!("{arguments} {flags}"));
        assert!(!printed.is_empty(), "carom {command} prints nothing");
        if !redirect.is_empty() {
            sandbox.write(redirect.trim(), &printed);
        }
    }
}

#[test]
fn the_commands_of_the_reference_work() {
    follow("docs/commands.md");
}

#[test]
fn the_commands_on_files_and_checkpoints_work() {
    follow("docs/files.md");
    follow("docs/checkpoints.md");
}

#[test]
fn the_commands_of_the_readme_work() {
    follow("README.md");
    let readme = fs::read_to_string(repository("README.md")).unwrap();
    let installed = commands(readme.split_once("cargo install").unwrap().1);
    assert!(installed.len() > 3 && !installed.concat().contains("configs/"), "they need a clone");
}

#[test]
fn the_commands_of_the_guides_to_measuring_and_viewing_work() {
    follow("docs/measurements.md");
    follow("docs/viewer.md");
}

#[test]
fn the_reference_names_every_field_of_the_summary() {
    let reference = fs::read_to_string(repository("docs/commands.md")).unwrap();
    let summary = Sandbox::with(crate::sandbox::HEAD_ON).json("run it.toml");
    for object in [&summary, &summary["engine"]] {
        for field in object.as_object().unwrap().keys() {
            assert!(reference.contains(&format!("`{field}`")), "{field} is not documented");
        }
    }
}
