//! What the study measures in a run, and what the paper predicts of it.

use std::collections::BTreeMap;

use serde::{Serialize, Serializer};

use super::{Case, Estimate};
use crate::Summary;
use crate::study::work::Formula;

/// A figure of a run's event loop. Set-up is left out, and rebuilding the sectors is counted in.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Measure {
    /// Pairs tested, for each collision.
    PairTests,
    /// Moves from one sector or cell to the next, for each collision.
    Crossings,
    /// Events put into the queue or taken from its front, for each collision.
    QueueOperations,
    /// Events of a linear list that were passed in filing others, for each collision.
    ListSteps,
    /// Other bodies' predictions that had to be made again, for each collision: the ripple.
    Invalidated,
    /// Pair tests and list steps together, which is what the paper counts.
    Work,
    /// The time that a collision took.
    Microseconds,
    /// Sectors split in the whole run.
    Splits,
    /// Merges of sectors in the whole run.
    Merges,
    /// The sectors that there were at the end.
    FinalSectors,
}

impl Measure {
    pub(super) const ALL: [Self; 10] = [
        Self::PairTests,
        Self::Crossings,
        Self::QueueOperations,
        Self::ListSteps,
        Self::Invalidated,
        Self::Work,
        Self::Microseconds,
        Self::Splits,
        Self::Merges,
        Self::FinalSectors,
    ];

    /// What tables, JSON and study files call it.
    pub fn name(self) -> &'static str {
        self.names().0
    }

    /// What a plot's axis calls it.
    pub(super) fn label(self) -> &'static str {
        self.names().1
    }

    fn names(self) -> (&'static str, &'static str) {
        match self {
            Self::PairTests => ("pair_tests", "pair tests per collision"),
            Self::Crossings => ("crossings", "crossings per collision"),
            Self::QueueOperations => ("queue_operations", "queue operations per collision"),
            Self::ListSteps => ("list_steps", "list steps per collision"),
            Self::Invalidated => ("invalidated", "predictions invalidated per collision"),
            Self::Work => ("work", "tests and list steps per collision"),
            Self::Microseconds => ("microseconds", "time per collision (µs)"),
            Self::Splits => ("splits", "splits in the run"),
            Self::Merges => ("merges", "merges in the run"),
            Self::FinalSectors => ("final_sectors", "sectors at the end"),
        }
    }

    /// What a formula makes of it, if it says anything.
    pub(super) fn predicted(self, formula: Formula) -> Option<f64> {
        match self {
            Self::PairTests => Some(formula.pair_tests()),
            Self::ListSteps => Some(formula.list_steps()),
            Self::Invalidated => Some(formula.ripple()),
            Self::Work => Some(formula.work()),
            _ => None,
        }
    }
}

impl Serialize for Measure {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(self.name())
    }
}

/// One replication of a case.
#[derive(Clone)]
pub(super) struct Run {
    pub seed: u64,
    pub digest: String,
    pub collisions: u64,
    pub sectors: usize,
    /// In the order of [`Measure::ALL`].
    pub figures: [f64; 10],
}

impl Run {
    pub fn of(seed: u64, summary: &Summary) -> Self {
        let collisions = summary.physics.as_ref().map_or(0, |physics| physics.collisions);
        let (engine, effort) = (&summary.engine, summary.engine.loop_effort);
        let each = |total: u64| total as f64 / collisions.max(1) as f64;
        let figures = Measure::ALL.map(|measure| match measure {
            Measure::PairTests => each(effort.pair_tests),
            Measure::Crossings => each(effort.crossings),
            Measure::QueueOperations => each(effort.queue_operations),
            Measure::ListSteps => each(effort.list_steps),
            Measure::Invalidated => each(effort.invalidated),
            Measure::Work => each(effort.pair_tests + effort.list_steps),
            Measure::Microseconds => each(1_000_000) * engine.loop_seconds,
            Measure::Splits => engine.splits as f64,
            Measure::Merges => engine.merges as f64,
            Measure::FinalSectors => engine.sectors as f64,
        });
        Self { seed, digest: summary.digest.clone(), collisions, sectors: engine.sectors, figures }
    }
}

/// What was found for one case.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Point {
    /// The name of its sweep.
    pub sweep: String,
    /// The levels of its factors.
    #[serde(flatten)]
    pub case: Case,
    /// The runs that were made of it.
    pub replications: usize,
    /// Every measure.
    pub measured: BTreeMap<Measure, Estimate>,
    /// Those that the paper has a formula for.
    pub predicted: BTreeMap<Measure, f64>,
}

impl Point {
    /// Takes at least one run.
    pub(super) fn of(sweep: &str, case: &Case, runs: &[Run]) -> Self {
        let measured = Measure::ALL.into_iter().enumerate().map(|(index, measure)| {
            (measure, Estimate::of(&runs.iter().map(|run| run.figures[index]).collect::<Vec<_>>()))
        });
        let formula = case.formula(runs[0].sectors);
        let predicted =
            Measure::ALL.into_iter().filter_map(|it| Some((it, it.predicted(formula?)?)));
        Self {
            sweep: sweep.to_owned(),
            case: *case,
            replications: runs.len(),
            measured: measured.collect(),
            predicted: predicted.collect(),
        }
    }
}
