//! The page for a finished run, from what is in its output directory.

use std::path::{Path, PathBuf};

use serde::Serialize;

use super::film::DEFAULT_BODIES;
use super::folder::{Folder, Outcome};
use super::page::Account;
use super::reel::Reel;
use super::replay::{Ending, replay};
use super::trajectory::{self, Opening};
use crate::error::figure;
use crate::scenario::{SAVED_PAGE, SAVED_SCENARIO, prepare, write_whole};
use crate::{Error, ErrorKind, Observer, Scenario};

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

impl View {
    /// Writes `report.html` into a run's output directory: one page with its animation, its plots
    /// and its summary.
    pub fn write(
        &self,
        directory: impl AsRef<Path>,
        observer: &mut dyn Observer,
    ) -> Result<Viewed, Error> {
        let folder = Folder::open(directory.as_ref())?;
        let (summary, outcome) = folder.summary()?.unzip();
        let plots = folder.plots()?;
        let page = folder.directory.join(SAVED_PAGE);
        prepare(&page)?;
        let mut studio =
            Studio { view: self, reel: Reel::new(self.bodies), notes: vec![], observer };
        studio.film(&folder, outcome.as_ref())?;
        let Studio { reel, mut notes, .. } = studio;
        notes.extend(reel.notes());

        let named = folder.directory.canonicalize().unwrap_or_default();
        let account = Account {
            title: &named.file_name().unwrap_or_default().to_string_lossy(),
            notes: &notes,
            stage: reel.setting.as_ref().map(|(_, stage)| &**stage),
            shots: reel.shots().map(|shot| &**shot).collect(),
            plots: &plots,
            summary: summary.as_deref(),
            live: None,
        };
        write_whole(&page, |out| account.write_page(out))?;
        let bodies = reel.setting.as_ref().map_or(0, |(lens, _)| lens.shown());
        Ok(Viewed { page, frames: account.shots.len(), bodies, notes })
    }
}

/// Makes the best film of a run that its folder allows.
struct Studio<'a> {
    view: &'a View,
    reel: Reel,
    notes: Vec<String>,
    observer: &'a mut dyn Observer,
}

impl Studio<'_> {
    fn film(&mut self, folder: &Folder, outcome: Option<&Outcome>) -> Result<(), Error> {
        match outcome {
            Some(Outcome { collisions: None, .. }) => return Ok(()),
            Some(_) => {}
            None => self.notes.push("The run has not finished.".into()),
        }
        let scenario = Scenario::load(folder.directory.join(SAVED_SCENARIO), &[]);
        let scenario = scenario.inspect_err(|error| self.cannot_replay(error)).ok();
        let trajectory = folder.file("trajectory");
        if let Some((scenario, outcome)) = scenario.as_ref().zip(outcome) {
            match self.replay(scenario, outcome, trajectory.is_none()) {
                Ok(true) => return Ok(()),
                Ok(false) => {}
                Err(error) if error.kind() == ErrorKind::Interrupted => return Err(error),
                Err(error) => self.cannot_replay(&error),
            }
            self.reel = Reel::new(self.view.bodies);
        }

        let Some(path) = trajectory.or_else(|| folder.file("final")) else { return Ok(()) };
        let name = path.file_name().unwrap_or_default().display();
        self.notes.push(format!(
            "The film is from {name}, which holds no sectors, contacts or corridors."
        ));
        let (opening, end) = (scenario.as_ref().and_then(Opening::of), outcome.map(|it| it.time));
        match trajectory::film(&path, opening, end, &mut self.reel, self.observer) {
            // A run that is still going, or was killed, may be half way through a frame.
            Err(error) if outcome.is_none() && error.kind() == ErrorKind::BadInput => {
                self.notes.push(format!("It ends where the file is cut off: {error}."));
                Ok(())
            }
            filmed => filmed,
        }
    }

    /// Returns whether it has made a film: of the whole run or, if a `part` will do, of its start.
    fn replay(&mut self, scenario: &Scenario, run: &Outcome, part: bool) -> Result<bool, Error> {
        let budget = self.view.replay_seconds;
        let seconds =
            run.engine.loop_seconds.min(run.engine.events_executed as f64 * SLOWEST_EVENT_SECONDS);
        let share = if budget > seconds { 1.0 } else { (budget / seconds).max(0.0) };
        if share < 1.0 && !part {
            return Ok(false);
        }
        let until = share * run.time.clamp(0.0, f64::MAX);
        let mut scenario = scenario.for_replay(until);
        // A run that was resumed may have gone on past its first limit.
        scenario.run.collisions.take_if(|limit| Some(*limit) != run.collisions);
        let reached = match replay(&scenario, OVERRUN * budget, &mut self.reel, self.observer)? {
            Ending::Digest(digest) if until == run.time && digest != run.digest => {
                return Err(Error::input("its scenario or an input file now gives another result"));
            }
            Ending::Digest(_) => until,
            Ending::Cut(time) => time,
        };
        if reached < run.time && part {
            self.notes.push(format!(
                "The film ends at time {} of {}. For all of it, write a trajectory or allow a longer replay.",
                figure(reached),
                figure(run.time)
            ));
        }
        Ok(reached == run.time || part)
    }

    fn cannot_replay(&mut self, error: &Error) {
        let place = error.place().map(|place| format!(" ({place})")).unwrap_or_default();
        self.notes.push(format!("The run cannot be replayed: {error}{place}."));
    }
}
