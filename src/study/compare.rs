//! One scenario, sequentially and under Time Warp: which is faster, and do they agree?
//!
//! Timed runs write no files and hear no events. Repeats are interleaved, so that a machine whose
//! speed drifts treats every configuration alike.

use std::num::NonZeroUsize;

use serde::Serialize;

use super::difference::{self, Difference};
use super::relay::Relay;
use crate::scenario::{Mode, OutputSettings};
use crate::{Error, Observer, Scenario, Summary};

/// What [`Scenario::compare`] found.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Comparison {
    /// Whether every run gave the same summary, outside `engine`.
    pub identical: bool,
    /// The first run that did not, if any.
    pub difference: Option<Difference>,
    /// The run of median loop time for each configuration, the sequential one first.
    pub runs: Vec<Summary>,
    /// The loop times of each configuration, in the order of `runs`.
    pub timings: Vec<Timing>,
}

/// The loop times of one configuration, in seconds.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Timing {
    /// Every repeat's, in the order run.
    pub loop_seconds: Vec<f64>,
    /// The middle one; of an even number, the lower of the middle two.
    pub median_seconds: f64,
    /// The longest less the shortest.
    pub spread_seconds: f64,
    /// The sequential median divided by this one, unless this one is too short to measure.
    pub speed_up: Option<f64>,
}

impl Scenario {
    /// Runs the scenario sequentially and then under Time Warp on each number of `threads`, all of
    /// it `repeats` times over, and verifies that the results are equal.
    ///
    /// The scenario's own mode, threads and output are ignored.
    pub fn compare(
        &self,
        threads: &[NonZeroUsize],
        repeats: NonZeroUsize,
        observer: &mut dyn Observer,
    ) -> Result<Comparison, Error> {
        let mut configurations = vec![self.sequential()];
        configurations.extend(threads.iter().map(|count| self.on(Mode::TimeWarp, count.get())));
        compare(&configurations, repeats, observer)
    }

    /// The baseline is the best that one thread can do, so it pays for no sectors unasked.
    fn sequential(&self) -> Self {
        self.on(Mode::Sequential, 1)
    }

    pub(super) fn on(&self, mode: Mode, threads: usize) -> Self {
        let mut scenario = self.clone();
        scenario.run.mode = mode;
        scenario.run.threads = Some(threads);
        scenario.output = OutputSettings::default();
        scenario
    }
}

/// Times each configuration against the first.
fn compare(
    configurations: &[Scenario],
    repeats: NonZeroUsize,
    observer: &mut dyn Observer,
) -> Result<Comparison, Error> {
    let runs = configurations.len().saturating_mul(repeats.get());
    let summaries = interleave(
        configurations,
        repeats.get(),
        &mut Relay::new(&configurations[0], runs, observer),
    )?;

    let expected = (&configurations[0], &summaries[0][0]);
    let difference = (configurations.iter().zip(&summaries))
        .flat_map(|(scenario, summaries)| summaries.iter().map(move |it| (scenario, it)))
        .find_map(|found| difference::between(expected, found, observer).transpose())
        .transpose()?;

    let runs: Vec<_> = summaries.iter().map(|repeats| median(repeats).clone()).collect();
    let baseline = runs[0].engine.loop_seconds;
    let timings = summaries.iter().map(|repeats| Timing::of(repeats, baseline)).collect();
    Ok(Comparison { identical: difference.is_none(), difference, runs, timings })
}

/// Runs each configuration in turn, `repeats` times over, and returns the summaries of each.
pub(super) fn interleave(
    configurations: &[Scenario],
    repeats: usize,
    relay: &mut Relay,
) -> Result<Vec<Vec<Summary>>, Error> {
    let mut summaries = vec![Vec::new(); configurations.len()];
    for _ in 0..repeats {
        for (scenario, summaries) in configurations.iter().zip(&mut summaries) {
            summaries.push(relay.run(scenario)?);
        }
    }
    Ok(summaries)
}

pub(super) fn median(repeats: &[Summary]) -> &Summary {
    let mut sorted: Vec<_> = repeats.iter().collect();
    sorted.sort_by(|a, b| a.engine.loop_seconds.total_cmp(&b.engine.loop_seconds));
    sorted[(sorted.len() - 1) / 2]
}

impl Timing {
    fn of(repeats: &[Summary], baseline_seconds: f64) -> Self {
        let seconds = || repeats.iter().map(|summary| summary.engine.loop_seconds);
        let median_seconds = median(repeats).engine.loop_seconds;
        Self {
            loop_seconds: seconds().collect(),
            median_seconds,
            spread_seconds: seconds().fold(0.0, f64::max) - seconds().fold(f64::MAX, f64::min),
            speed_up: (median_seconds > 0.0).then(|| baseline_seconds / median_seconds),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::scenario::Engine;

    #[test]
    fn timings_are_the_median_and_the_range() {
        let repeats = [4.0, 1.0, 9.0, 2.0].map(|loop_seconds| Summary {
            sensing: None,
            conflicts: None,
            arrivals: None,
            digest: String::new(),
            time: 0.0,
            physics: None,
            events: None,
            engine: Engine { loop_seconds, ..Engine::default() },
        });
        let timing = Timing::of(&repeats, 3.0);
        assert_eq!(timing.loop_seconds, [4.0, 1.0, 9.0, 2.0]);
        assert_eq!((timing.median_seconds, timing.spread_seconds), (2.0, 8.0));
        assert_eq!(timing.speed_up, Some(1.5));
    }

    #[test]
    fn one_configuration_that_disagrees_is_found_among_those_that_agree() {
        let gas = "space.packing_fraction = 0.2\nrun.until = 1\ngroup = [{ count = 500 }]";
        let seeded = |seed| Scenario::parse(gas, &[seed]).unwrap();
        let configurations = [
            seeded("seed=1").sequential(),
            seeded("seed=1").on(Mode::TimeWarp, 1),
            seeded("seed=2").on(Mode::TimeWarp, 2),
        ];
        let comparison = compare(&configurations, NonZeroUsize::MIN, &mut ()).unwrap();
        assert!(!comparison.identical);
        let difference = comparison.difference.unwrap();
        assert_eq!((difference.mode, difference.threads), ("timewarp", 2));
        assert_eq!(difference.first_event.unwrap().number, 1);
    }
}
