//! What a run has left in its output directory.

use std::path::{Path, PathBuf};

use serde::Deserialize;

use super::film::Json;
use super::plots::{Plot, plots};
use crate::Error;
use crate::formats::text::Lines;
use crate::measure::Measurement;
use crate::scenario::{SAVED_SCENARIO, SAVED_SUMMARY, SCENARIO_BYTES};

pub(super) struct Folder<'a> {
    pub directory: &'a Path,
    /// The saved scenario's `[output]`. It is read apart from the rest, which may name input files
    /// that are gone.
    output: toml::Table,
}

/// What a replay needs of a summary.
#[derive(Deserialize)]
pub(super) struct Outcome {
    pub digest: String,
    pub time: f64,
    /// Absent if the run had no bodies.
    pub collisions: Option<u64>,
    pub engine: Cost,
}

#[derive(Clone, Copy, Deserialize)]
pub(super) struct Cost {
    pub loop_seconds: f64,
    pub events_executed: u64,
}

impl<'a> Folder<'a> {
    pub fn open(directory: &'a Path) -> Result<Self, Error> {
        #[derive(Deserialize)]
        struct Saved {
            #[serde(default)]
            output: toml::Table,
        }
        let path = directory.join(SAVED_SCENARIO);
        if !path.is_file() {
            return Err(Error::input(format!(
                "this is not a run's output folder: it has no {SAVED_SCENARIO}"
            ))
            .at(directory.display())
            .mend("run a scenario with --out DIR, and then view DIR"));
        }
        let text = read(&path)?;
        let Saved { output } = toml::from_str(&text).map_err(|cause| {
            let before = &text.as_bytes()[..cause.span().map_or(0, |span| span.start)];
            damaged(
                &path,
                1 + before.iter().filter(|&&byte| byte == b'\n').count(),
                cause.message(),
            )
        })?;
        Ok(Self { directory, output })
    }

    /// The file that a key of `[output]` names, if it is there.
    pub fn file(&self, key: &str) -> Option<PathBuf> {
        Some(self.directory.join(self.output.get(key)?.as_str()?)).filter(|path| path.is_file())
    }

    /// `None` if the run has not finished.
    pub fn summary(&self) -> Result<Option<(Json, Outcome)>, Error> {
        let path = self.directory.join(SAVED_SUMMARY);
        if !path.is_file() {
            return Ok(None);
        }
        let text = read(&path)?;
        let both = || Ok((serde_json::from_str(&text)?, serde_json::from_str(&text)?));
        both()
            .map(Some)
            .map_err(|cause: serde_json::Error| damaged(&path, cause.line(), &cause.to_string()))
    }

    pub fn plots(&self) -> Result<Vec<Plot>, Error> {
        let mut all = Vec::new();
        for measurement in Measurement::ALL {
            if let Some(path) = self.file(measurement.key()) {
                all.extend(plots(measurement, &path)?);
            }
        }
        Ok(all)
    }
}

fn read(path: &Path) -> Result<String, Error> {
    let text = Lines::open(path, SCENARIO_BYTES).and_then(|lines| lines.into_text(SCENARIO_BYTES));
    text.map_err(|error| error.or_at(path.display()))
}

fn damaged(path: &Path, line: usize, cause: &str) -> Error {
    Error::input(format!("the file is not as a run writes it: {cause}"))
        .at(format!("{}:{line}", path.display()))
        .mend("restore it, or run the scenario again")
}
