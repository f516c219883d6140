//! `carom run`: runs a scenario and prints its summary.

use std::path::Path;

use carom::summary::Physics;
use carom::{Job, Scenario, Summary};
use clap::Args;
use indicatif::HumanBytes;

use super::console::Console;
use super::failure::Failure;
use super::flags::{RunFlags, ScenarioFlags};
use super::text::{self, Facts, count, figure, rounded, seconds};
use super::view::{self, WatchFlags};

#[derive(Args)]
pub struct Run {
    #[command(flatten)]
    scenario: ScenarioFlags,
    #[command(flatten)]
    run: RunFlags,
    #[command(flatten)]
    launch: Launch,
}

/// The flags of `run` and `resume` that are no scenario's keys.
#[derive(Args)]
pub struct Launch {
    #[command(flatten)]
    watch: WatchFlags,
    /// Write over an earlier run's files, instead of moving them into DIR/earlier-N
    #[arg(long)]
    force: bool,
}

impl Run {
    pub fn execute(&self, job: &Job, console: &mut Console) -> Result<(), Failure> {
        let scenario = job.load(|| self.scenario.load(&self.run))?;
        self.launch.run(job, scenario, &self.scenario.file, console)
    }
}

impl Launch {
    /// Runs the scenario that came from `file`, and prints its summary.
    pub fn run(
        &self,
        job: &Job,
        scenario: Scenario,
        file: &Path,
        console: &mut Console,
    ) -> Result<(), Failure> {
        let scenario = if self.force { scenario.overwriting() } else { scenario };
        let mut watch = if job.leads() { self.watch.start(file, console)? } else { None };
        let summary = match &mut watch {
            Some(watch) => watch.run(&scenario, console)?,
            None => scenario.run_with(console)?,
        };
        console.report(&summary, &table(&summary))?;
        watch.iter().for_each(|watch| view::linger(watch, console));
        Ok(())
    }
}

fn table(summary: &Summary) -> String {
    let mut facts = Facts::default();
    facts.add("time", figure(summary.time));
    facts.add("events", summary.events.map(count));
    if let Some(physics) = &summary.physics {
        add_physics(&mut facts, physics);
    }
    add_agents(&mut facts, summary);
    facts.add("digest", summary.digest.clone());
    add_engine(&mut facts, summary);
    facts.render()
}

fn add_physics(facts: &mut Facts, physics: &Physics) {
    facts.add("bodies", count(physics.bodies));
    facts.add("packing fraction", physics.packing_fraction.map(figure));
    facts.add("collisions", count(physics.collisions));
    facts.add("wall collisions", Some(physics.wall_collisions).filter(|&it| it > 0).map(count));

    let [mut energy, initial] =
        [physics.kinetic_energy, physics.initial_kinetic_energy].map(figure);
    if energy != initial {
        energy += &format!(", from {initial}");
    }
    facts.add("kinetic energy", energy);
    facts.add("temperature", physics.temperature.map(figure));
    facts.add("pressure", physics.pressure.map(figure));
    let error = physics.compressibility_error.map(|error| format!(" ± {}", rounded(error, 2)));
    let error = error.unwrap_or_default();
    facts.add("compressibility", physics.compressibility.map(|z| figure(z) + &error));
    facts.add("mean free time", physics.mean_free_time.map(figure));
}

fn add_agents(facts: &mut Facts, summary: &Summary) {
    /// More sensors than this are left to `--json`.
    const MOST_SENSORS: usize = 8;
    if let Some(sensing) = &summary.sensing {
        facts.add("range entries", count(sensing.range_entries));
        facts.add("detections", count(sensing.detections));
        facts.add("mean time to detect", sensing.mean_time_to_detect.map(figure));
        let is_listed = (2..=MOST_SENSORS).contains(&sensing.sensors.len());
        for sensor in sensing.sensors.iter().filter(|_| is_listed) {
            let [entries, detections] = [sensor.range_entries, sensor.detections].map(count);
            let which = format!("{} of {:?}", sensor.sensor, sensor.carrier);
            facts.add("sensor", format!("{which}: {detections} detections in {entries} entries"));
        }
    }
    if let Some(conflicts) = &summary.conflicts {
        facts.add("potential conflicts", count(conflicts.potential_conflicts));
        facts.add("true conflicts", count(conflicts.true_conflicts));
        facts.add("separation losses", count(conflicts.separation_losses));
        facts.add("delay", figure(conflicts.delay));
        facts.add("extra distance", figure(conflicts.extra_distance));
    }
    facts.add("arrivals", summary.arrivals.filter(|&arrivals| arrivals > 0).map(count));
}

fn add_engine(facts: &mut Facts, summary: &Summary) {
    let engine = &summary.engine;
    facts.add("engine", text::engine(engine.mode, engine.threads, engine.sectors, engine.vectors));
    facts.add("ranks", (engine.ranks > 1).then(|| count(engine.ranks as u64)));
    let (running, setup) = (seconds(engine.loop_seconds), seconds(engine.setup_seconds));
    facts.add("wall clock", format!("{running}, after {setup} of set-up"));

    let (done, what) = match &summary.physics {
        Some(physics) => (physics.collisions, "collisions"),
        None => (summary.events.unwrap_or(0), "events"),
    };
    if done > 0 && engine.loop_seconds > 0.0 {
        let rate = (done as f64 / engine.loop_seconds) as u64;
        facts.add("speed", format!("{} {what} a second", count(rate)));
    }
    if engine.mode == "timewarp" {
        facts.add("events undone", text::share_undone(engine));
    }
    facts.add("peak memory", engine.peak_memory_bytes.map(|bytes| HumanBytes(bytes).to_string()));
}
