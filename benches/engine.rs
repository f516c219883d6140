//! The speed of the event loop and of set-up, by the engine's own clocks.
//!
//! `cargo bench -- vectors` runs one group. An element is a collision, a PHOLD event or, for
//! set-up, a body.

use std::hint::black_box;
use std::time::Duration;

use carom::Scenario;
use carom::summary::Engine;
use criterion::measurement::WallTime;
use criterion::{BenchmarkGroup, Criterion, SamplingMode, Throughput};

type Group<'a> = BenchmarkGroup<'a, WallTime>;

/// Sizes of a face-centred cubic lattice that fit the inner caches, the outer one, and none.
const SIZES: [u64; 3] = [4000, 32_000, 1_048_576];
const SEQUENTIAL: &str = "run.mode=sequential";
const TIME_WARP: &str = "run.mode=timewarp";

/// A periodic fluid, run for long enough that its first predictions are a small part of the work.
struct Fluid {
    dimensions: u32,
    bodies: u64,
    packing: f64,
}

impl Fluid {
    fn spheres(bodies: u64, packing: f64) -> Self {
        Self { dimensions: 3, bodies, packing }
    }

    fn collisions(&self) -> u64 {
        (2 * self.bodies).max(400_000)
    }

    fn scenario(&self, overrides: &[&str]) -> Scenario {
        let Self { dimensions, bodies, packing } = self;
        let text = format!(
            "space = {{ dimensions = {dimensions}, packing_fraction = {packing} }}
            group = [{{ count = {bodies} }}]
            run.collisions = {}",
            self.collisions()
        );
        Scenario::parse(&text, overrides).expect("a valid scenario")
    }

    fn time_loop(&self, group: &mut Group, name: &str, overrides: &[&str]) {
        time(group, name, &self.scenario(overrides), self.collisions(), loop_seconds);
    }
}

fn loop_seconds(engine: &Engine) -> f64 {
    engine.loop_seconds
}

fn time(group: &mut Group, name: &str, scenario: &Scenario, work: u64, clock: fn(&Engine) -> f64) {
    let run = |_| clock(&black_box(scenario).run().expect("a run that ends well").engine);
    group.sampling_mode(SamplingMode::Flat).throughput(Throughput::Elements(work));
    group.bench_function(name, |bencher| {
        bencher.iter_custom(|runs| Duration::from_secs_f64((0..runs).map(run).sum()));
    });
}

/// One thread, two, and every core.
fn modes() -> Vec<(String, [String; 2])> {
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    let mode = |threads| {
        let (name, mode) = match threads {
            1 => ("sequential".to_owned(), SEQUENTIAL),
            _ => (format!("{threads} threads"), TIME_WARP),
        };
        (name, [mode.to_owned(), format!("run.threads={threads}")])
    };
    [1, 2].into_iter().chain((cores > 2).then_some(cores)).map(mode).collect()
}

fn fluid(group: &mut Group) {
    for bodies in SIZES {
        for packing in [0.1, 0.3, 0.45] {
            let name = format!("{bodies} spheres/{packing}");
            Fluid::spheres(bodies, packing).time_loop(group, &name, &[SEQUENTIAL]);
        }
    }
}

fn vectors(group: &mut Group) {
    for width in ["scalar", "neon", "avx2", "avx512"] {
        let setting = format!("run.vectors={width}");
        // A width that the processor lacks is refused.
        if Fluid::spheres(32, 0.3).scenario(&[&setting, "run.collisions=1"]).run().is_ok() {
            Fluid::spheres(SIZES[1], 0.3).time_loop(group, width, &[SEQUENTIAL, &setting]);
        }
    }
}

fn threads(group: &mut Group) {
    for (what, fluid) in [
        ("spheres", Fluid::spheres(SIZES[1], 0.3)),
        ("spheres", Fluid::spheres(SIZES[2], 0.3)),
        ("disks", Fluid { dimensions: 2, bodies: 1_000_000, packing: 0.7 }),
    ] {
        for (name, [mode, threads]) in modes() {
            fluid.time_loop(group, &format!("{} {what}/{name}", fluid.bodies), &[&mode, &threads]);
        }
    }
}

fn phold(group: &mut Group) {
    const PROCESSES: u64 = 8192;
    const UNTIL: u64 = 200;
    for lookahead in [0.1, 0.0] {
        // The mean delay is 1 in all, so each process has an event to a unit of time, on average.
        let text = format!(
            "model = 'phold'
            phold = {{ processes = {PROCESSES}, lookahead = {lookahead}, mean_delay = {} }}
            run.until = {UNTIL}",
            1.0 - lookahead
        );
        for (name, [mode, threads]) in modes() {
            let scenario = Scenario::parse(&text, &[&mode, &threads]).expect("a valid scenario");
            let name = format!("lookahead {lookahead}/{name}");
            time(group, &name, &scenario, PROCESSES * UNTIL, loop_seconds);
        }
    }
}

fn setup(group: &mut Group) {
    for (place, bodies) in [("lattice", SIZES[1]), ("lattice", SIZES[2]), ("random", SIZES[1])] {
        let overrides = [&format!("group.0.place={place}"), "run.collisions=1"];
        let scenario = Fluid::spheres(bodies, 0.25).scenario(&overrides);
        let name = format!("{bodies} spheres/{place}");
        time(group, &name, &scenario, bodies, |engine| engine.setup_seconds);
    }
}

fn main() {
    // A run takes up to seconds, so there are as few samples as criterion allows.
    let mut criterion = Criterion::default()
        .sample_size(10)
        .warm_up_time(Duration::from_millis(200))
        .measurement_time(Duration::from_secs(3))
        .configure_from_args();
    fluid(&mut criterion.benchmark_group("fluid"));
    vectors(&mut criterion.benchmark_group("vectors"));
    threads(&mut criterion.benchmark_group("threads"));
    phold(&mut criterion.benchmark_group("phold"));
    setup(&mut criterion.benchmark_group("setup"));
    criterion.final_summary();
}
