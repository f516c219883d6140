//! The flags that choose a scenario and change it.
//!
//! Each short form is only another spelling of a `--set`, so that its value is checked in one
//! place, by the scenario's reader.

use std::path::PathBuf;

use carom::Scenario;
use clap::Args;

use super::failure::Failure;
use super::init;

/// What to simulate.
#[derive(Args)]
pub struct ScenarioFlags {
    /// A scenario (.toml) or a particle file
    pub file: PathBuf,
    #[command(flatten)]
    keys: KeyFlags,
}

/// What to change in it.
#[derive(Args)]
#[command(allow_negative_numbers = true)]
pub struct KeyFlags {
    /// Override a scenario key, as in --set group.0.count=32000
    #[arg(long, value_name = "KEY=VALUE")]
    set: Vec<String>,
    /// Stop at this simulated time
    #[arg(long, value_name = "TIME")]
    until: Option<String>,
    /// Stop after this many collisions between bodies, unless run.until comes first
    #[arg(long, value_name = "N")]
    collisions: Option<String>,
    /// The seed of everything random
    #[arg(long, value_name = "N")]
    seed: Option<String>,
    /// How space is divided: auto, none, fixed, dynamic or spheres
    #[arg(long, value_name = "KIND")]
    sectoring: Option<String>,
    /// How many sectors to divide it into
    #[arg(long, value_name = "N")]
    sectors: Option<String>,
}

/// How to run it once, and where to write.
#[derive(Args, Default)]
pub struct RunFlags {
    /// auto, sequential or timewarp
    #[arg(long)]
    mode: Option<String>,
    /// Worker threads, on each rank if there are several; auto mode may take fewer [default: the
    /// cores available]
    #[arg(long, value_name = "N")]
    threads: Option<String>,
    /// Follow the wall clock, at this much simulated time a second [default: unpaced]
    #[arg(long, value_name = "SCALE")]
    pace: Option<String>,
    /// Write the output files into this folder
    #[arg(long, value_name = "DIR")]
    out: Option<String>,
}

impl RunFlags {
    /// As if `--threads` alone were given.
    pub fn on_threads(threads: Option<impl ToString>) -> Self {
        Self { threads: threads.map(|count| count.to_string()), ..Self::default() }
    }
}

impl ScenarioFlags {
    pub fn load(&self, run: &RunFlags) -> Result<Scenario, Failure> {
        let loaded = self.keys.apply(run, |overrides| Scenario::load(&self.file, overrides));
        loaded.map_err(|failure| match init::advice_on(&self.file) {
            Some(advice) => failure.mend(advice),
            None => failure,
        })
    }
}

impl KeyFlags {
    /// Has `read` apply every `--set`, and then the short forms.
    pub fn apply(
        &self,
        run: &RunFlags,
        read: impl FnOnce(&[&str]) -> Result<Scenario, carom::Error>,
    ) -> Result<Scenario, Failure> {
        // Unquoted, a folder called 2024 or true would be read as a number or a boolean.
        let out = run.out.as_deref().map(|path| toml::Value::from(path).to_string());
        let short_forms: Vec<_> = [
            ("--until", "run.until", &self.until),
            ("--collisions", "run.collisions", &self.collisions),
            ("--seed", "seed", &self.seed),
            ("--sectoring", "sectoring.kind", &self.sectoring),
            ("--sectors", "sectoring.sectors", &self.sectors),
            ("--mode", "run.mode", &run.mode),
            ("--threads", "run.threads", &run.threads),
            ("--pace", "run.pace", &run.pace),
            ("--out", "output.directory", &out),
        ]
        .into_iter()
        .filter_map(|(flag, key, value)| {
            value.as_ref().map(|value| (format!("{flag} {value}"), format!("{key}={value}")))
        })
        .collect();

        let overrides = self.set.iter().chain(short_forms.iter().map(|(_, long)| long));
        let overrides: Vec<_> = overrides.map(String::as_str).collect();
        read(&overrides).map_err(|error| {
            // Point at what the user typed, not at the override that it stands for.
            let blamed = error.place().and_then(|place| place.strip_prefix("--set "));
            match short_forms.iter().find(|(_, long)| Some(long.as_str()) == blamed) {
                Some((typed, _)) => Failure { place: Some(typed.clone()), ..error.into() },
                None => error.into(),
            }
        })
    }
}
