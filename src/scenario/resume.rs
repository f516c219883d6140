//! A checkpoint's account of its run, and going on from it.
//!
//! A checkpoint begins with a [`Head`], from which the scenario is read and set up as it first was.
//! The state of its model follows, and takes the place of the state at time 0.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use serde::{Deserialize, Serialize};

use super::files::same_file;
use super::inputs::{Input, Inputs};
use super::limits::SCENARIO_BYTES;
use super::logs::Mark;
use super::settings::{FrameTimes, Subject};
use super::simulate::Standing;
use super::tables::{SAVED_SCENARIO, SAVED_SUMMARY};
use super::{Scenario, document};
use crate::Error;
use crate::error::{figure, quoted};
use crate::formats::Written;
use crate::formats::checkpoint::Decoder;
use crate::formats::text::Lines;

/// The keys, and the tables of keys, that do not bear on what a run has done so far.
const CHANGEABLE: &[&str] = &[
    "run.",
    "sectoring.",
    "output.directory",
    "output.final",
    "output.atom_style",
    "output.checkpoint_every",
];

#[derive(Serialize, Deserialize)]
pub(super) struct Head {
    /// As TOML.
    scenario: String,
    inputs: BTreeMap<String, Input>,
    standing: Standing,
    marks: Marks,
}

/// Where the logs ended.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Marks {
    pub events: Option<Mark>,
    pub trajectory: Option<(Mark, Written)>,
}

/// The checkpoint that a scenario goes on from.
#[derive(Debug)]
pub(super) struct Origin {
    pub path: PathBuf,
    /// The folder of the run that wrote it.
    pub home: PathBuf,
    pub checksum: u64,
    pub standing: Standing,
    pub marks: Marks,
    /// The name that the run gave its final state.
    pub final_state: Option<PathBuf>,
    /// Kept open at the model's state, since the run may put another file in its place.
    state: Mutex<Decoder>,
}

impl Head {
    pub fn new(scenario: &Scenario, standing: Standing, marks: Marks) -> Self {
        Self { scenario: scenario.to_toml(), inputs: scenario.inputs.clone(), standing, marks }
    }
}

impl Origin {
    pub fn read_state<T>(
        &self,
        read: impl FnOnce(&mut Decoder) -> Result<T, Error>,
    ) -> Result<T, Error> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner).peek(read)
    }

    /// Whether the files in `directory` are this run's own and reach no later checkpoint or end, or
    /// may be taken for such.
    pub fn is_at_home(&self, scenario: &Scenario, directory: &Path) -> bool {
        let is_same_run = || {
            let saved = read_text(&directory.join(SAVED_SCENARIO));
            saved.is_some_and(|text| essence(&text) == essence(&scenario.to_toml()))
        };
        let is_own = || is_same_run() && !self.is_overtaken(scenario, directory);
        same_file(&self.home, directory) && (scenario.output.overwrites || is_own())
    }

    /// Whether `directory` has a summary or a checkpoint that is, or may be, later than this one.
    fn is_overtaken(&self, scenario: &Scenario, directory: &Path) -> bool {
        let summary = read_text(&directory.join(SAVED_SUMMARY));
        let end = summary.and_then(|text| {
            serde_json::from_str::<serde_json::Value>(&text).ok()?["time"].as_f64()
        });
        let is_later = |path: PathBuf| {
            let head = Decoder::open(&path).and_then(|mut decoder| decoder.value::<Head>());
            head.ok().is_none_or(|head| head.standing.at > self.standing.at)
        };
        let other = scenario.output.checkpoint.as_ref().map(|name| directory.join(name));
        let other = other.filter(|path| path.is_file() && !same_file(path, &self.path));
        // Reading JSON may round the last bits.
        end.is_some_and(|end| end > self.standing.time * (1.0 + 4.0 * f64::EPSILON))
            || other.is_some_and(is_later)
    }
}

fn read_text(path: &Path) -> Option<String> {
    Lines::open(path, SCENARIO_BYTES).and_then(|lines| lines.into_text(SCENARIO_BYTES)).ok()
}

/// A scenario without the keys that a resume may change or settle.
fn essence(text: &str) -> Option<toml::Table> {
    let mut tables: toml::Table = text.parse().ok()?;
    tables.retain(|name, value| {
        let Some(table) = value.as_table_mut() else { return true };
        table.retain(|key, _| {
            let key = format!("{name}.{key}");
            !is_changeable(&key) && key != "output.every" && key != "measure.every"
        });
        !table.is_empty()
    });
    Some(tables)
}

impl Scenario {
    /// Reads a checkpoint, as the scenario that goes on from it to the same result as an unbroken
    /// run. The overrides may change `[run]` and `[sectoring]`, and of `[output]` the `directory`,
    /// `final`, `atom_style` and `checkpoint_every`.
    ///
    /// ```
    /// use carom::Scenario;
    ///
    /// let gas = "space.packing_fraction = 0.2\ngroup = [{ count = 100 }]\nrun.until = 1";
    /// let folder = tempfile::tempdir().unwrap();
    /// let out = format!("output.directory={}", folder.path().display());
    /// Scenario::parse(gas, &[&out, "output.checkpoint=run.ckpt"])?.run()?;
    ///
    /// let resumed = Scenario::resume(folder.path().join("run.ckpt"), &["run.until=2"])?.run()?;
    /// assert_eq!(resumed.digest, Scenario::parse(gas, &["run.until=2"])?.run()?.digest);
    /// # Ok::<(), carom::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If the file is not a whole checkpoint that this version can read, or an override changes
    /// another key or ends the run before the checkpoint.
    pub fn resume(path: impl AsRef<Path>, overrides: &[&str]) -> Result<Self, Error> {
        let (path, name) = (path.as_ref(), path.as_ref().display().to_string());
        overrides.iter().try_for_each(|assignment| check_changeable(assignment))?;
        if path.is_dir() {
            return Err(Error::input("this is a folder, not a checkpoint")
                .at(name)
                .mend("give the file in it that output.checkpoint names; without that key a run saves none"));
        }
        let mut decoder = Decoder::open(path).map_err(|error| error.or_at(&name))?;
        let Head { scenario: text, inputs, standing, marks } = decoder.value()?;
        let document = document::parse(format!("the scenario in {name}"), text)?;
        let read = |overrides: &[&str]| {
            Self::check(document.clone(), overrides, Inputs::saved(inputs.clone()))
        };
        let saved = read(&[])?;
        let home = saved.home_of(path);
        let settled = saved.settled_keys(&home);
        let settled: Vec<_> = settled.iter().map(String::as_str).collect();
        let mut scenario = read(&[&settled, overrides].concat())?;
        scenario.check_not_past(&standing)?;
        scenario.notes.retain(|note| !saved.notes.contains(note));
        scenario.note_what_holds(&saved, &standing)?;
        let (final_state, checksum) = (saved.output.final_state.clone(), decoder.checksum);
        let state = Mutex::new(decoder);
        scenario.origin = Some(Arc::new(Origin {
            path: path.into(),
            home,
            checksum,
            standing,
            marks,
            final_state,
            state,
        }));
        Ok(scenario)
    }

    /// Refuses to write checkpoints that could not be resumed.
    pub(super) fn check_savable(&self) -> Result<(), Error> {
        let has_code = matches!(&self.subject, Subject::Bodies(bodies) if bodies.code.is_supplied);
        if has_code && self.output.checkpoint.is_some() {
            let fault = "a checkpoint cannot hold a program's own manager, mediator or strategy";
            return Err(Error::input(fault)
                .at(self.document.root()?.table("output")?.place_of("checkpoint"))
                .mend("remove output.checkpoint, or use the built-in kinds"));
        }
        Ok(())
    }

    /// The folder of the run whose checkpoint is at `path`. It may have been moved whole, or the
    /// checkpoint may have been copied out of it under another name.
    fn home_of(&self, path: &Path) -> PathBuf {
        let beside = path.parent().unwrap_or(path);
        let own_name = self.output.checkpoint.as_ref().filter(|name| path.ends_with(name));
        let around = own_name.and_then(|name| path.ancestors().nth(name.components().count()));
        let first = self.output.directory.as_deref().filter(|first| first.is_dir());
        let first = first.filter(|_| !beside.join(SAVED_SCENARIO).exists());
        let home = around.or(first).unwrap_or(beside);
        if home == Path::new("") { ".".into() } else { home.into() }
    }

    /// Overrides that keep the run in its folder, and keep the intervals that `run.until` has set.
    fn settled_keys(&self, home: &Path) -> Vec<String> {
        let home = toml::Value::from(home.display().to_string());
        let intervals = self.intervals().map(|(table, every)| format!("{table}.every={every:?}"));
        std::iter::once(format!("output.directory={home}")).chain(intervals).collect()
    }

    /// The even intervals of frames and of samples, each with the table that may set it.
    fn intervals(&self) -> impl Iterator<Item = (&'static str, f64)> {
        let frames = self.output.trajectory.as_ref().map(|(_, times)| times);
        let both = [("output", frames), ("measure", self.output.measure.times.as_ref())];
        both.into_iter().filter_map(|(table, times)| match times {
            Some(&FrameTimes::Every(interval)) => Some((table, interval)),
            _ => None,
        })
    }

    /// Notes what a new end leaves as it was in the `saved` scenario.
    fn note_what_holds(&mut self, saved: &Self, standing: &Standing) -> Result<(), Error> {
        if self.run.collisions == Some(standing.counted) {
            let quota = standing.counted;
            self.notes.push(format!(
                "the run has reached run.collisions = {quota}, so it goes no further; raise that with --collisions"
            ));
        }
        for (table, interval) in saved.intervals() {
            let is_default = saved.document.root()?.table(table)?.get("every").is_none();
            if is_default && self.run.until != saved.run.until {
                let interval = figure(interval);
                self.notes.push(format!(
                    "{table}.every stays {interval}, as the first run.until set it; an unbroken run to the new end would take another"
                ));
            }
        }
        Ok(())
    }

    fn check_not_past(&self, standing: &Standing) -> Result<(), Error> {
        let (key, reached) = if self.run.until.is_some_and(|until| until < standing.time) {
            ("until", format!("time {}", figure(standing.time)))
        } else if self.run.collisions.is_some_and(|quota| quota < standing.counted) {
            ("collisions", format!("{} collisions", standing.counted))
        } else {
            return Ok(());
        };
        Err(Error::input(format!("the checkpoint is at {reached}, which is past run.{key}"))
            .at(self.document.root()?.table("run")?.place_of(key))
            .mend("give a later end, or run the scenario again"))
    }
}

fn is_changeable(key: &str) -> bool {
    CHANGEABLE.iter().any(|&free| key == free || (free.ends_with('.') && key.starts_with(free)))
}

fn check_changeable(assignment: &str) -> Result<(), Error> {
    let key = assignment.split('=').next().unwrap_or_default().trim();
    if is_changeable(key) {
        return Ok(());
    }
    let free = CHANGEABLE.join(", ").replace(".,", ".*,");
    Err(Error::input(format!("{} cannot change in the middle of a run", quoted(key)))
        .at(format!("--set {assignment}"))
        .mend(format!("start a new run from the final state; a resumed one can change {free}")))
}
