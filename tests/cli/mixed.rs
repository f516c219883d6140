//! A short run of `scripts/mix_features.py`, which tries random mixtures of features on every engine.

use std::process::Command;

use serde_json::Value;

const SCENARIOS: u64 = 24;
/// Seed 3 alone takes longer than these together.
const FIRST_SEED: &str = "4";

/// Each must have happened in some run, or the agreement says nothing of it.
const FEATURES: &str = "resumed, thermostat, event=collision, event=wall, event=obstacle, \
    event=end_move, event=exit_range, event=undetection, event=conflict, event=separation_loss, \
    delay, anti_messages, splits, merges, detections with rollbacks, true_conflicts with rollbacks, \
    run.rollback=local, run.rollback=sector, sectoring.kind=auto, sectoring.kind=none, \
    sectoring.kind=fixed, sectoring.kind=dynamic, sectoring.kind=spheres, sectoring.search=cells, \
    sectoring.search=sectors";

#[test]
fn random_mixtures_of_features_give_one_answer_on_every_engine() {
    let output = Command::new("python3")
        .args(["-B", concat!(env!("CARGO_MANIFEST_DIR"), "/scripts/mix_features.py")])
        .args(["--binary", env!("CARGO_BIN_EXE_carom")])
        .args(["--first", FIRST_SEED, "--count", &SCENARIOS.to_string()])
        .output()
        .expect("this test needs python3, 3.10 or later");
    let [printed, errors] = [&output.stdout, &output.stderr].map(|it| String::from_utf8_lossy(it));
    assert!(output.status.success(), "{printed}{errors}");

    let tally: Value = serde_json::from_str(&printed).unwrap();
    assert!(tally["finished"].as_u64() >= Some(SCENARIOS * 3 / 4), "{tally}");
    for feature in FEATURES.split(", ") {
        assert!(tally[feature].as_u64() > Some(0), "no run had {feature}: {tally}");
    }
}
