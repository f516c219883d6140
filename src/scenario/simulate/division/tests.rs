//! Whole scenarios on every sectoring, search and mode.

use std::collections::BTreeMap;

use crate::kernel::Timing;
use crate::{Scenario, Summary};

const KINDS: [&str; 5] = ["auto", "none", "fixed", "dynamic", "spheres"];

/// Runs sequentially, or else under Time Warp on so many simulated workers.
fn run(text: &str, overrides: &[&str], workers: usize) -> Summary {
    run_timed(text, overrides, workers, |timing| timing)
}

fn run_timed(
    text: &str,
    overrides: &[&str],
    workers: usize,
    change: impl Fn(Timing) -> Timing,
) -> Summary {
    let mode = if workers > 1 { "run.mode=timewarp" } else { "run.mode=sequential" };
    let threads = format!("run.threads={workers}");
    let mut scenario = Scenario::parse(text, &[overrides, &[mode, &threads]].concat()).unwrap();
    let timing =
        Timing { seed: scenario.seed, work: 1e-6, handover: 1e-7, delay: 1e-5, jitter: 3.0 };
    scenario.run.seeded = Some(change(timing));
    scenario.run().unwrap()
}

fn every_sectoring_gives_one_digest(place: &str, until: u32) {
    let worlds = [
        ("space = { size = [60, 50], boundary = 'periodic' }", "[1.5, 1]"),
        ("space = { size = [22, 20, 24], boundary = ['walls', 'periodic', 'open'] }", "[0, 1, 0]"),
    ];
    let mut changes = BTreeMap::new();
    for (seed, (space, drift)) in worlds.into_iter().enumerate() {
        let text = format!(
            "seed = {seed}\n{space}\nrun.until = {until}\nsectoring = {{ split_above = 7, merge_below = 6 }}
            group = [{{ count = 120, place = '{place}', spread = 4, drift = {drift} }}]"
        );
        let expected = run(&text, &[], 1);
        assert!(expected.physics.as_ref().unwrap().collisions > 30);
        for (kind, search) in KINDS.into_iter().flat_map(|it| [(it, "cells"), (it, "sectors")]) {
            let settings = [format!("sectoring.kind={kind}"), format!("sectoring.search={search}")];
            for workers in [1, 2 + seed] {
                let Summary { digest, engine, .. } =
                    run(&text, &[&settings[0], &settings[1]], workers);
                let what = format!("{kind} by {search} on {workers} in {space}: {engine:?}");
                assert_eq!(digest, expected.digest, "{what}");
                let changes = changes.entry((kind, workers > 1)).or_insert([0; 2]);
                *changes = [changes[0] + engine.splits, changes[1] + engine.merges];
                assert_eq!(engine.messages > 0, workers > 1 && kind != "none", "{what}");
            }
        }
    }
    for ((kind, _), counts) in &changes {
        match *kind {
            // A uniform gas keeps the spheres as thin as they can be.
            "spheres" if place == "random" => {}
            "dynamic" | "spheres" => assert!(counts[0] > 0 && counts[1] > 0, "{changes:?}"),
            "none" | "fixed" => assert_eq!(*counts, [0; 2]),
            _ => {}
        }
    }
}

#[test]
fn every_sectoring_gives_one_digest_for_a_uniform_gas() {
    every_sectoring_gives_one_digest("random", 25);
}

#[test]
fn every_sectoring_gives_one_digest_for_a_cluster() {
    every_sectoring_gives_one_digest("cluster", 30);
}

#[test]
fn every_sectoring_gives_one_digest_for_an_attractor() {
    every_sectoring_gives_one_digest("attractor", 12);
}

#[test]
fn a_search_by_sectors_tests_as_many_pairs_as_the_formula_says() {
    // Nothing happens so soon, so this is the cost of finding every first event.
    let text = "space = { packing_fraction = 0.001, boundary = 'walls' }\nrun.until = 1e-9
        sectoring = { search = 'sectors' }\ngroup = [{ count = 2000, place = 'random' }]";
    for (sectors, adjacent) in [(1, 0.0), (27, 316.0 / 27.0), (64, 14.625)] {
        let engine = run(text, &[&format!("sectoring.sectors={sectors}")], 1).engine;
        let expected = 2000.0 * (2000.0 / sectors as f64) * (1.0 + adjacent);
        assert_eq!(engine.sectors, sectors);
        assert!((engine.pair_tests as f64 / expected - 1.0).abs() < 0.05, "{engine:?}");
    }
}

/// Both halves of the bodies start in one place each, but only the hot half has work to do.
#[test]
fn sectors_are_dealt_by_their_work_and_not_by_their_bodies() {
    let text = "space = { size = [4000, 1000], boundary = 'walls' }\nrun.until = 30
        group = [
            { count = 2000, place = 'cluster', centre = [500, 500], spread = 40 },
            { count = 2000, place = 'cluster', centre = [3500, 500], spread = 40, temperature = 0 },
        ]";
    let seconds = |kind| run(text, &[kind], 2).engine.loop_seconds;
    let gain = seconds("sectoring.kind=fixed") / seconds("sectoring.kind=dynamic");
    assert!(gain > 1.3, "by the simulated clock, dealing gains only {gain}");
}

#[test]
fn cells_follow_several_clusters() {
    let text =
        "run.until = 0.5\ngroup = [{ count = 8000, place = 'cluster', clusters = 4, spread = 10 }]";
    // In the smaller box they fill so much of each axis that none alone shows them.
    for size in ["space.size=[1e4, 1e4, 1e4]", "space.size=[200, 200, 200]"] {
        let effort = run(text, &[size], 1).engine.loop_effort;
        assert!(effort.pair_tests < 80 * effort.predictions, "{effort:?}");
    }
}

/// No span of time can hold back a worker whose events are all at one instant.
#[test]
fn a_crowd_that_enters_range_at_one_instant_is_not_undone_without_end() {
    let crowd = "space.size = [16, 16]\nrun.until = 0
        group = [{ count = 70, radius = 0, place = 'cluster', spread = 1, sensor = { kind = 'cookie_cutter', range = 2 } }]";
    let [one, two] = [1, 2]
        .map(|workers| run(crowd, &["sectoring.kind=spheres", "sectoring.split_above=2"], workers));
    let (needed, undone) = (one.engine.events_executed, two.engine.events_undone);
    assert_eq!(one.sensing, two.sensing);
    assert!(undone > needed / 10 && undone < 8 * needed, "{undone} were undone for {needed}");
}

#[test]
fn the_grid_follows_only_a_stream_of_balls_and_only_while_it_lasts() {
    let crossings = |more: &str| {
        let text =
            format!("space.size = [100, 100]\nrun = {{ until = 20, mode = 'sequential' }}\n{more}");
        crate::Scenario::parse(&text, &[]).unwrap().run().unwrap().engine.crossings
    };
    let still = crossings("group = [{ count = 2000 }]");
    let streaming = crossings("group = [{ count = 2000, drift = [30, 0] }]");
    let among_points =
        crossings("group = [{ count = 2000 }, { count = 3000, radius = 0, drift = [30, 0] }]");
    let halted = crossings(
        "group = [{ count = 2000, drift = [30, 0] }]\nthermostat = { temperature = 1, rate = 2 }",
    );
    // Against the stream, they would be some twenty times as many.
    let all = [streaming, among_points, halted];
    assert!(all.iter().all(|&crossings| crossings < 4 * still), "{all:?} against {still}");
}

/// Traced back to a straggler's time, such a disk can be half way round the channel. Each of these
/// schedules loses a contact if a sector crosses early while it is behind its front.
#[test]
fn very_fast_disks_in_a_narrow_channel_miss_no_contact() {
    let text = "seed = 843575\nspace.size = [768, 23.25]\nrun.collisions = 150000
        group = [{ count = 2000, place = 'random' }, { count = 16, place = 'random', mass = 1e-5 }]";
    let expected = run(text, &[], 1).digest;
    for seed in [18, 36, 43] {
        let erratic = |timing| Timing { seed, jitter: 30.0, ..timing };
        assert_eq!(run_timed(text, &["sectoring.kind=dynamic"], 4, erratic).digest, expected);
    }
}
