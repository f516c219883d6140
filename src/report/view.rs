//! The page for a finished run, from what is in its output directory.

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::film::{DEFAULT_BODIES, Json};
use super::page::Account;
use super::reel::Reel;
use super::replay::{Ending, replay};
use crate::error::figure;
use crate::formats::text::Lines;
use crate::scenario::{SAVED_SCENARIO, SAVED_SUMMARY, write_whole};
use crate::{Error, Observer, Scenario};

const PAGE: &str = "report.html";
/// Far more than any summary has.
const SUMMARY_BYTES: usize = 16 << 20;
/// A replay is cut off once it has taken this many times as long as it was meant to.
const OVERRUN: f64 = 3.0;
/// An event takes well under this long. A run that took longer was paced, or kept waiting.
const SLOWEST_EVENT_SECONDS: f64 = 1e-5;

/// How to make the page for a finished run.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct View {
    /// The most bodies to draw. A run that has more is thinned.
    pub bodies: usize,
    /// A run that took no longer than this is filmed by running it again. Of a longer one the page
    /// shows the trajectory or, if there is none, as much as can be replayed in this time.
    pub replay_seconds: f64,
}

impl Default for View {
    fn default() -> Self {
        Self { bodies: DEFAULT_BODIES, replay_seconds: 20.0 }
    }
}

/// A page that has been written.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Viewed {
    /// Where it is.
    pub page: PathBuf,
    /// The frames of its animation.
    pub frames: usize,
    /// The bodies that it draws.
    pub bodies: usize,
    /// What it says of where the frames came from, and of what is left out.
    pub notes: Vec<String>,
}

/// What a replay needs of a summary.
#[derive(Deserialize)]
struct Outcome {
    digest: String,
    time: f64,
    /// Absent if the run had no bodies.
    collisions: Option<u64>,
    engine: Cost,
}

#[derive(Deserialize)]
struct Cost {
    loop_seconds: f64,
    events_executed: u64,
}

impl View {
    /// Writes `report.html` into a run's output directory: one page with its animation, its plots
    /// and its summary.
    pub fn write(
        &self,
        directory: impl AsRef<Path>,
        observer: &mut dyn Observer,
    ) -> Result<Viewed, Error> {
        let directory = directory.as_ref();
        let (summary, outcome) = read_summary(directory)?;
        let mut notes = Vec::new();
        let reel = self.film(directory, &outcome, &mut notes, observer)?;
        notes.extend(reel.notes());

        let folder = directory.canonicalize().unwrap_or_else(|_| directory.into());
        let account = Account {
            title: &folder.file_name().unwrap_or_default().to_string_lossy(),
            notes: &notes,
            stage: reel.setting.as_ref().map(|(_, stage)| &**stage),
            shots: reel.shots().map(|shot| &**shot).collect(),
            plots: &[],
            summary: Some(&summary),
            live: None,
        };
        let page = directory.join(PAGE);
        write_whole(&page, |out| account.write_page(out))?;
        let bodies = reel.setting.as_ref().map_or(0, |(lens, _)| lens.shown());
        Ok(Viewed { page, frames: account.shots.len(), bodies, notes })
    }

    fn film(
        &self,
        directory: &Path,
        outcome: &Outcome,
        notes: &mut Vec<String>,
        observer: &mut dyn Observer,
    ) -> Result<Reel, Error> {
        let mut reel = Reel::new(self.bodies);
        if outcome.collisions.is_none() {
            return Ok(reel);
        }
        let mut scenario = Scenario::load(directory.join(SAVED_SCENARIO), &[])?;
        scenario.run.collisions =
            scenario.run.collisions.filter(|&it| Some(it) == outcome.collisions);
        let Cost { loop_seconds, events_executed } = outcome.engine;
        let seconds = loop_seconds.min(events_executed as f64 * SLOWEST_EVENT_SECONDS);
        let until = outcome.time * (self.replay_seconds / seconds).min(1.0);
        let ending = replay(&scenario, until, OVERRUN * self.replay_seconds, &mut reel, observer)?;
        let reached = match ending {
            Ending::Digest(digest) if until == outcome.time && digest != outcome.digest => {
                return Err(Error::input("running the scenario again gives another result"));
            }
            Ending::Digest(_) => until,
            Ending::Cut(time) => time,
        };
        if reached < outcome.time {
            notes.push(format!("The film ends at time {}.", figure(reached)));
        }
        Ok(reel)
    }
}

fn read_summary(directory: &Path) -> Result<(Json, Outcome), Error> {
    let path = directory.join(SAVED_SUMMARY);
    let text = Lines::open(&path, SUMMARY_BYTES)?.into_text(SUMMARY_BYTES)?;
    let parsed =
        serde_json::from_str(&text).and_then(|json| Ok((json, serde_json::from_str(&text)?)));
    parsed.map_err(|cause| {
        Error::input(format!("this is not the summary of a run: {cause}")).at(path.display())
    })
}
