use std::ops::ControlFlow;

use super::*;
use crate::{ErrorKind, Progress};

const SMALL: &str = "replications = 2
    [[sweep]]
    name = 'small'
    title = '<b> & co'
    bodies = 200
    sectoring = ['none', 'fixed', 'dynamic']
    sectors = [8, 64]
    event_list = ['calendar', 'linear']";

fn rows(folder: &Path) -> Vec<csv::StringRecord> {
    csv::Reader::from_path(folder.join("runs.csv")).unwrap().records().map(Result::unwrap).collect()
}

#[test]
fn a_study_measures_each_case_beside_its_formula() {
    let folder = tempfile::tempdir().unwrap();
    let found = SectoringStudy::parse(SMALL).unwrap().run(folder.path(), &mut ()).unwrap();
    assert!(found.complete && found.points.len() == 8 && rows(folder.path()).len() == 16);
    for Point { case, measured, predicted, .. } in &found.points {
        let mean = |measure| measured[&measure].mean;
        assert_eq!(mean(Measure::ListSteps) > 0.0, case.event_list == "linear");
        assert_eq!(mean(Measure::Crossings) > 0.0, case.sectoring != "none");
        // Each collision voids at most the predictions that named its two bodies.
        assert!((0.05..3.0).contains(&mean(Measure::Invalidated)), "{case:?}");
        assert!(mean(Measure::PairTests) > 0.3 * predicted[&Measure::PairTests], "{case:?}");
        assert!(measured[&Measure::PairTests].margin > Some(0.0));
        if case.sectoring == "none" {
            assert_eq!(predicted[&Measure::Work], 60_000.0);
        }
    }
    let plot = std::fs::read_to_string(folder.path().join("small.svg")).unwrap();
    assert!(plot.contains("&lt;b&gt; &amp; co") && plot.contains("pair tests per collision"));
}

#[test]
fn an_interrupted_study_keeps_its_finished_rows() {
    struct Halfway;
    impl Observer for Halfway {
        fn progress(&mut self, progress: Progress) -> ControlFlow<()> {
            if progress.share > 0.5 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        }
    }
    let folder = tempfile::tempdir().unwrap();
    let error = SectoringStudy::parse(SMALL).unwrap().run(folder.path(), &mut Halfway).unwrap_err();
    assert_eq!((error.kind(), rows(folder.path()).len()), (ErrorKind::Interrupted, 8));
    let json = std::fs::read_to_string(folder.path().join("study.json")).unwrap();
    assert!(json.contains("\"complete\": false") && folder.path().join("small.svg").exists());
}

#[test]
fn a_bad_study_is_refused_at_its_place() {
    let many = format!("[[sweep]]\nbodies = {0:?}\nsectors = {0:?}", Vec::from_iter(2..400));
    for (text, cause, place) in [
        ("", "empty", "study:1:1"),
        ("sweep = []", "empty", "study:1:9"),
        ("[[sweep]]\nbodies = []", "empty", "study:2:10"),
        ("[[sweep]]\nbodys = 5", "unknown key", "study:2:1"),
        ("[[sweep]]\nsectoring = ['fixed', 'round']", "must be", "study:2:23"),
        ("[[sweep]]\ndensity = 0.9", "limits", "study:2:11"),
        ("[[sweep]]\nname = '../up'", "file", "study:2:8"),
        ("sweep = [{ name = 'a' }, { name = 'A' }]", "two sweeps", "study:1:35"),
        (&many, "100000 runs", "study:3:11"),
    ] {
        let error = SectoringStudy::parse(text).unwrap_err();
        assert!(error.to_string().contains(cause) && error.help().is_some(), "{error}");
        assert_eq!((error.kind(), error.place()), (ErrorKind::BadInput, Some(place)), "{error}");
    }
}

#[test]
fn every_case_of_the_default_study_is_a_scenario() {
    let study = SectoringStudy::parse(SectoringStudy::DEFAULT).unwrap();
    for case in study.sweeps.iter().flat_map(|sweep| &sweep.cases) {
        assert_eq!(case.scenario(1).unwrap().notes(), [""; 0]);
    }
}
