//! The measured study of sectorings that Paulo and Malone call for: what a collision costs under
//! each, beside what their formulas say.
//!
//! Runs are sequential and take turns, so that each is timed alone. A whole replication comes before
//! the next, so that a machine whose speed drifts treats every case alike.

mod case;
mod files;
mod measure;
mod plot;
mod statistics;
mod sweep;
#[cfg(test)]
mod tests;

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use serde::Serialize;

pub use case::Case;
pub use measure::{Measure, Point};
pub use statistics::Estimate;

use super::relay::Relay;
use crate::formats::text::Lines;
use crate::scenario::parse_document;
use crate::{Error, Observer};
use files::Folder;
use measure::Run;
use sweep::Sweep;

/// Far more than any list of sweeps needs.
const MOST_BYTES: usize = 1 << 20;

/// Sweeps over distributions, sectorings and sizes, checked and ready to run.
///
/// ```
/// let sweep = "[[sweep]]\nbodies = 100\nsectoring = 'fixed'\nsectors = [1, 64]";
/// let folder = tempfile::tempdir()?;
/// let found = carom::study::SectoringStudy::parse(sweep)?.run(folder.path(), &mut ())?;
/// let tests = |point: usize| found.points[point].measured[&carom::study::Measure::PairTests].mean;
/// assert!(tests(1) < tests(0));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct SectoringStudy {
    seed: u64,
    replications: u64,
    sweeps: Vec<Sweep>,
}

/// What a [`SectoringStudy`] found.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Findings {
    /// Whether every run was made. The files of a study that was cut short say `false`.
    pub complete: bool,
    /// Each case's means, sweep by sweep.
    pub points: Vec<Point>,
    /// The files that were written, within the study's folder.
    pub files: Vec<PathBuf>,
}

impl SectoringStudy {
    /// The study file that `docs/sectoring.md` reports on.
    pub const DEFAULT: &str = include_str!("default.toml");

    /// Reads a study file.
    pub fn load(path: impl AsRef<Path>) -> Result<Self, Error> {
        let name = path.as_ref().display().to_string();
        let lines = Lines::open(path.as_ref(), MOST_BYTES).map_err(|error| error.or_at(&name))?;
        sweep::read(&parse_document(name, lines.into_text(MOST_BYTES)?)?)
    }

    /// Reads the text of a study file.
    pub fn parse(text: &str) -> Result<Self, Error> {
        let lines = Lines::new(text.as_bytes(), "study".into(), MOST_BYTES)?;
        sweep::read(&parse_document("study".into(), lines.into_text(MOST_BYTES)?)?)
    }

    /// Runs the study, and writes its tables and plots into `folder`. If it fails or the observer
    /// stops it, they hold the runs that had finished.
    pub fn run(
        &self,
        folder: impl AsRef<Path>,
        observer: &mut dyn Observer,
    ) -> Result<Findings, Error> {
        let mut folder = Folder::prepare(folder.as_ref(), &self.sweeps, observer)?;
        let cases: Vec<_> =
            self.sweeps.iter().flat_map(|it| it.cases.iter().map(move |case| (it, case))).collect();
        let mut runs = vec![Vec::new(); cases.len()];
        let outcome = self.replicate(&cases, &mut runs, &mut folder, observer);
        let point = |(&(sweep, case), runs): (&(&Sweep, &Case), &Vec<Run>)| {
            (!runs.is_empty()).then(|| Point::of(&sweep.name, case, runs))
        };
        let points = cases.iter().zip(&runs).filter_map(point).collect();
        let findings = folder.finish(&self.sweeps, points, outcome.is_ok());
        outcome.and(findings)
    }

    fn replicate(
        &self,
        cases: &[(&Sweep, &Case)],
        runs: &mut [Vec<Run>],
        folder: &mut Folder,
        observer: &mut dyn Observer,
    ) -> Result<(), Error> {
        let relay = &mut Relay::over(cases.len() * self.replications as usize, observer);
        for replication in 0..self.replications {
            let (seed, mut digests) = (self.seed.wrapping_add(replication), HashMap::new());
            for (&(sweep, case), runs) in cases.iter().zip(&mut *runs) {
                let summary = case.scenario(seed).and_then(|scenario| relay.run(&scenario));
                let run = Run::of(seed, &summary.map_err(|error| sweep.blame(error))?);
                if *digests.entry(case.physics()).or_insert(run.digest.clone()) != run.digest {
                    return Err(Error::failure(format!("the sectorings disagree at {case:?}"))
                        .mend("this is a fault in carom: please report it, with the study file"));
                }
                folder.add(&sweep.name, case, &run)?;
                runs.push(run);
            }
        }
        Ok(())
    }
}
