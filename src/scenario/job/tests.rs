//! Whole jobs, with threads for ranks. `tests/cli/cluster.rs` has those that need MPI.

use std::ops::ControlFlow;
use std::path::Path;

use serde_json::Value;

use super::Job;
use crate::kernel::ranks::rehearsal::rehearse;
use crate::models::{Encounter, Mediator};
use crate::scenario::Engine;
use crate::{Error, ErrorKind, Observer, Progress, Random, Scenario, Summary};

const FLUID: &str = "
    space = { dimensions = 3, packing_fraction = 0.3 }
    group = [{ count = 1500 }]
    run.until = 1";
const DISKS: &str = "
    space = { size = [70, 60], boundary = 'walls' }
    group = [{ count = 400, place = 'cluster', spread = 5 }]
    obstacle = [{ shape = 'circle', centre = [30, 30], radius = 4 }]
    run.until = 8";
const SENSING: &str = include_str!("../../../configs/sensed_fluid.toml");
const PHOLD: &str =
    "model = 'phold'\nphold = { processes = 600, lookahead = 0, remote = 1 }\nrun.until = 30";
const LOGGED: &[&str] = &["output.events=events.csv"];
const FILMED: &[&str] =
    &["output.events=events.csv", "output.trajectory=frames.xyz", "output.final=final.csv"];

/// What a rank came to, the status that it left with, and whether it complained.
type Ending = (Result<Summary, Error>, u8, bool);

fn run_job(
    size: usize,
    load: impl Fn(&Job) -> Result<Scenario, Error> + Sync,
    observer: impl Fn(usize) -> Box<dyn Observer> + Sync,
) -> Vec<Option<Ending>> {
    rehearse(size, 1, |ranks| {
        let (mut observer, job) = (observer(ranks.rank()), Job::of(ranks));
        let outcome = job.load(|| load(&job)).and_then(|it| it.run_with(&mut *observer));
        let status = outcome.as_ref().map_or_else(|error| 1 + error.kind() as u8, |_| 0);
        let mut complained = false;
        let status = job.leave(status, || complained = true);
        (outcome, status, complained)
    })
}

fn succeed(size: usize, load: impl Fn() -> Result<Scenario, Error> + Sync) -> Summary {
    let mut endings: Vec<_> = run_job(size, |_| load(), |_| Box::new(())).into_iter().collect();
    assert!(endings.iter().all(|it| matches!(it, Some((_, 0, false)))), "{endings:?}");
    endings.swap_remove(0).unwrap().0.unwrap()
}

/// The one complaint, which must have given every rank its status.
fn complaint(endings: Vec<Option<Ending>>) -> Error {
    let endings: Vec<_> = endings.into_iter().map(Option::unwrap).collect();
    assert!(endings.iter().all(|it| it.1 != 0 && it.1 == endings[0].1), "{endings:?}");
    let mut complaints: Vec<_> = endings.into_iter().filter(|it| it.2).collect();
    assert_eq!(complaints.len(), 1);
    complaints.remove(0).0.unwrap_err()
}

fn parse(text: &str, overrides: &[&str], folder: &Path) -> Result<Scenario, Error> {
    let out = format!("output.directory={}", folder.display());
    Scenario::parse(text, &[overrides, &[&out]].concat())
}

/// The summary without its engine, and every file of results.
fn results(summary: &Summary, folder: &Path) -> (Value, Vec<(String, u64)>) {
    let mut summary = serde_json::to_value(summary).unwrap();
    summary["engine"].take();
    let paths = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let paths = paths.filter(|it| it.extension().is_some_and(|it| it == "csv" || it == "xyz"));
    let hash = |path: &Path| xxhash_rust::xxh3::xxh3_64(&std::fs::read(path).unwrap());
    let name = |path: &Path| path.file_name().unwrap().display().to_string();
    let mut files: Vec<_> = paths.map(|path| (name(&path), hash(&path))).collect();
    files.sort();
    (summary, files)
}

/// Checks jobs of these sizes and settings against a sequential run, and returns their engines.
fn agree(text: &str, overrides: &[&str], jobs: &[(usize, &[&str])]) -> Vec<Engine> {
    let run = |size, settings: &[&str]| {
        let folder = tempfile::tempdir().unwrap();
        let summary = succeed(size, || parse(text, &[overrides, settings].concat(), folder.path()));
        (results(&summary, folder.path()), summary.engine)
    };
    let (expected, _) = run(1, &["run.mode=sequential"]);
    let check = |&(size, settings): &(usize, &[&str])| {
        let (found, engine) = run(size, settings);
        assert_eq!(found, expected, "{size} ranks with {settings:?}");
        engine
    };
    jobs.iter().map(check).collect()
}

#[test]
fn ranks_roll_each_other_back_and_write_what_one_process_does() {
    let small = [FILMED, &["group.0.count=1500", "group.1.count=500", "run.until=6"]].concat();
    for (text, overrides) in [(FLUID, FILMED), (SENSING, &small), (PHOLD, LOGGED)] {
        let jobs = [(2, &["run.threads=1"][..]), (3, &["run.threads=2"])];
        let engines = agree(text, overrides, &jobs);
        let shapes: Vec<_> = engines.iter().map(|it| (it.ranks, it.sectors)).collect();
        assert_eq!(shapes[0], (2, 2));
        assert_eq!(shapes[1].0, 3);
        // With one sector on each rank, only another rank can be the cause.
        assert!(engines[0].events_undone > 0 && engines[0].anti_messages > 0, "{text}");
    }
}

#[test]
fn ranks_trade_bodies_when_the_sectors_are_drawn_anew() {
    let jobs: [(_, &[_]); 4] = [
        (3, &["sectoring.kind=dynamic"]),
        (2, &["sectoring.kind=dynamic", "sectoring.search=sectors"]),
        (2, &["sectoring.kind=spheres", "run.threads=2"]),
        (3, &[]),
    ];
    let engines = agree(DISKS, FILMED, &jobs);
    assert!(engines[0].splits > 0 && engines[1].merges > 0 && engines[0].ranks == 3);
}

#[test]
fn ranks_that_have_no_sector_change_nothing() {
    let jobs: [(_, &[_]); 3] = [
        (3, &["sectoring.sectors=2"]),
        (2, &["sectoring.sectors=1"]),
        (2, &["sectoring.sectors=4", "run.mode=sequential"]),
    ];
    for (text, overrides) in [(FLUID, FILMED), (PHOLD, LOGGED)] {
        let ranks: Vec<_> = agree(text, overrides, &jobs).iter().map(|it| it.ranks).collect();
        assert_eq!(ranks, [2, 1, 1]);
    }
}

#[test]
fn a_run_waits_for_collisions_while_only_another_ranks_body_moves() {
    let text = "
        space = { size = [200, 20], boundary = 'walls' }
        body = [{ position = [190, 10], velocity = [0.3, 1] }]
        group = [{ count = 300, temperature = 0 }]
        run.collisions = 5";
    let engines = agree(text, LOGGED, &[(2, &["run.mode=timewarp", "run.threads=1"])]);
    assert_eq!(engines[0].ranks, 2);
}

#[test]
fn ranks_stop_at_the_same_collision_and_measure_alike() {
    let counted = FLUID.replace("run.until = 1", "run.collisions = 2500");
    agree(&counted, &["output.final=final.csv"], &[(3, &[])]);
    agree(&counted, &[FILMED, &["output.every=0.1"]].concat(), &[(2, &[])]);
    let measured = ["output.series=series.csv", "output.radial_distribution=g.csv"];
    agree(FLUID, &measured, &[(3, &[])]);
}

#[test]
fn movers_give_way_to_those_on_other_ranks() {
    for (text, fewer) in [
        (include_str!("../../../configs/air_traffic.toml"), ["group.0.count=60", "run.until=60"]),
        (include_str!("../../../configs/search.toml"), ["group.1.count=1000", "run.until=20"]),
    ] {
        let jobs = [(2, &["run.mode=timewarp", "run.threads=1"][..])];
        assert_eq!(agree(text, &[LOGGED, &fewer].concat(), &jobs)[0].ranks, 2);
    }
}

#[test]
fn a_checkpoint_moves_between_any_numbers_of_ranks() {
    for (text, kept, ends) in [(FLUID, FILMED, [0.3, 0.6, 1.0]), (PHOLD, LOGGED, [9.0, 20.0, 30.0])]
    {
        let [whole, parts] = [(); 2].map(|()| tempfile::tempdir().unwrap());
        let every: &[&str] = if text == FLUID { &["output.every=0.25"] } else { &[] };
        let overrides = [kept, every, &["output.checkpoint=run.ckpt"]].concat();
        let expected = parse(text, &overrides, whole.path()).unwrap().run().unwrap();

        let ends = ends.map(|until| format!("run.until={until}"));
        succeed(3, || parse(text, &[&overrides[..], &[&ends[0]]].concat(), parts.path()));
        let resume = |end: &str| Scenario::resume(parts.path().join("run.ckpt"), &[end]);
        resume(&ends[1]).unwrap().run().unwrap();
        let found = succeed(2, || resume(&ends[2]));
        assert_eq!(results(&found, parts.path()), results(&expected, whole.path()));
    }
}

#[test]
fn bad_input_on_any_rank_is_reported_once() {
    for (text, spoilt) in [(FLUID, 0..3), (FLUID, 0..1), (FLUID, 2..3), (PHOLD, 1..2)] {
        let load = |job: &Job| {
            Scenario::parse(text, if spoilt.contains(&job.rank) { &["seed=x"] } else { &[] })
        };
        let error = complaint(run_job(3, load, |_| Box::new(())));
        assert_eq!((error.kind(), error.place()), (ErrorKind::BadInput, Some("--set seed=x")));
    }
}

#[test]
fn ranks_that_have_read_different_files_refuse_to_run() {
    let folder = tempfile::tempdir().unwrap();
    let load = |job: &Job| {
        let own = folder.path().join(job.rank.to_string());
        std::fs::create_dir(&own).unwrap();
        let rows = format!("x,y,vx,vy,radius\n2,2,1,0,0.5\n{},8,0,1,0.5\n", 5 + job.rank);
        std::fs::write(own.join("start.csv"), rows).unwrap();
        let text = "space.size = [10, 10]\ngroup = [{ file = 'start.csv' }]\nrun.until = 1";
        std::fs::write(own.join("it.toml"), text).unwrap();
        // Their texts must not differ, or this would be refused for that.
        let scenario = Scenario::load(own.join("it.toml"), &[])?;
        Ok(Scenario { document: Scenario::parse(FLUID, &[])?.document, ..scenario })
    };
    let error = complaint(run_job(2, load, |_| Box::new(())));
    assert_eq!(error.to_string(), "ranks 0 and 1 have read different input");
}

#[test]
fn ranks_that_have_read_different_scenarios_refuse_to_run() {
    for text in [FLUID, PHOLD] {
        let load = |job: &Job| Scenario::parse(text, &[&format!("seed={}", job.rank / 2)]);
        let error = complaint(run_job(3, load, |_| Box::new(())));
        assert_eq!(error.to_string(), "ranks 0 and 2 have read different input");
    }
}

#[test]
fn a_programs_own_rules_are_refused() {
    struct AtOnce;
    impl Mediator for AtOnce {
        fn time_to_detect(&self, _: &Encounter, _: &mut Random) -> f64 {
            0.0
        }
    }
    let load = |_: &Job| Scenario::parse(SENSING, &[])?.with_mediator("tracers", 0, AtOnce);
    let error = complaint(run_job(2, load, |_| Box::new(())));
    assert!(error.to_string().contains("cannot run on several ranks"), "{error}");
}

#[test]
fn a_jam_on_a_follower_is_the_error_of_a_sequential_run() {
    let jammed = "
        space = { size = [60, 2], boundary = 'walls' }
        body = [{ position = [55, 1], radius = 1, velocity = [0, 1] }]
        group = [{ count = 20, radius = 0.2 }]
        run = { until = 1, mode = 'timewarp', threads = 1 }";
    let expected = Scenario::parse(jammed, &["run.mode=sequential"]).unwrap().run().unwrap_err();
    let error = complaint(run_job(2, |_| Scenario::parse(jammed, &[]), |_| Box::new(())));
    assert!(error.to_string().contains("a jam"));
    assert_eq!(error.to_string(), expected.to_string());
}

/// Does something at the tenth time that it hears of progress.
struct Meddler(u32, Option<fn() -> ControlFlow<()>>);

impl Observer for Meddler {
    fn progress(&mut self, _: Progress) -> ControlFlow<()> {
        self.0 += 1;
        self.1.filter(|_| self.0 >= 10).map_or(ControlFlow::Continue(()), |meddle| meddle())
    }
}

#[test]
fn an_interrupt_on_any_rank_leaves_a_checkpoint() {
    let expected = Scenario::parse(FLUID, &[]).unwrap().run().unwrap();
    for interrupted in 0..2 {
        let folder = tempfile::tempdir().unwrap();
        let load = |_: &Job| parse(FLUID, &["output.checkpoint=run.ckpt"], folder.path());
        let stop = |rank| (rank == interrupted).then_some((|| ControlFlow::Break(())) as _);
        let error = complaint(run_job(2, load, |rank| Box::new(Meddler(0, stop(rank)))));
        assert_eq!(error.kind(), ErrorKind::Interrupted);
        let resumed = Scenario::resume(folder.path().join("run.ckpt"), &[]).unwrap().run().unwrap();
        assert_eq!(resumed.digest, expected.digest);
    }
}

#[test]
fn a_crash_on_any_rank_ends_them_all() {
    for crashed in 0..2 {
        let crash = |rank| {
            (rank == crashed)
                .then_some((|| -> ControlFlow<()> { panic!("on purpose") }) as fn() -> _)
        };
        let load = |_: &Job| Scenario::parse(FLUID, &["run.threads=2"]);
        let endings = run_job(3, load, |rank| Box::new(Meddler(0, crash(rank))));
        assert!(endings.iter().flatten().all(|ending| ending.1 != 0));
        let (outcome, _, complained) = endings[crashed].as_ref().unwrap();
        assert!(*complained && outcome.as_ref().unwrap_err().to_string().contains("on purpose"));
    }
}
