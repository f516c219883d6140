//! The sectoring study, and the commands that its page shows.

use crate::documented::commands;
use crate::sandbox::Sandbox;

const PAGE: &str = include_str!("../../docs/sectoring.md");

/// The page's own study file.
fn example() -> &'static str {
    let blocks = PAGE.split("```toml\n").filter_map(|rest| rest.split("```").next());
    blocks.skip(1).find(|block| block.contains("[[sweep]]")).unwrap()
}

#[test]
fn the_commands_of_the_page_work() {
    let sandbox = Sandbox::with(example());
    sandbox.write("configs/attractor.toml", include_str!("../../configs/attractor.toml"));
    for command in commands(PAGE) {
        match command.split_once(" > ") {
            Some((printing, _)) => assert!(sandbox.succeeds(printing).contains("[[sweep]]")),
            None if command.starts_with("study sectoring") => {
                // The example stands in for studies that take a minute.
                let flags = command.split_once(" --").map_or("", |(_, flags)| flags);
                sandbox.succeeds(&format!("study sectoring it.toml --{flags}"));
            }
            None if command.starts_with("study") => drop(sandbox.succeeds(&command)),
            None => drop(sandbox.succeeds(&format!("{command} --set group.0.count=500"))),
        }
    }
}

#[test]
fn a_study_writes_its_rows_and_plots_and_keeps_an_earlier_ones() {
    let sandbox = Sandbox::with(example());
    let findings = sandbox.json("study sectoring it.toml --out out");
    let points = findings["points"].as_array().unwrap();
    assert_eq!((points.len(), sandbox.rows("out/runs.csv").len()), (6, 18));
    assert!(points.iter().all(|point| point["predicted"]["work"].as_f64() > Some(0.0)));
    assert!(sandbox.read("out/small_cluster.svg").contains("pair tests per collision"));

    let first = sandbox.read("out/runs.csv");
    sandbox.succeeds("study sectoring it.toml --out out");
    assert_eq!(sandbox.read("out/earlier-1/runs.csv"), first);
}

#[test]
fn an_empty_sweep_is_refused_before_anything_is_written() {
    let sandbox = Sandbox::with("[[sweep]]\nbodies = []");
    assert!(sandbox.fails(2, "study sectoring it.toml --out out").contains("it.toml:2:10"));
    assert!(!sandbox.path("out").exists());
}
