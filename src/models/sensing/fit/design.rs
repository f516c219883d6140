//! The designed experiment: passes that cover the geometry evenly.

use std::ops::RangeInclusive;

use super::track::half_chord;
use super::trials::check_size;
use super::{Trial, Trials};
use crate::models::{Encounter, Environment};
use crate::random::Purpose;
use crate::{Error, Random};

/// The steps of an additive sequence that fills the unit cube evenly: the inverse powers of the
/// positive root of x⁴ = x + 1.
const STRIDES: [f64; 3] =
    [0.819_172_513_396_164_4, 0.671_043_606_703_789_2, 0.549_700_477_901_970_2];

/// Straight passes on which to try a detector.
///
/// Miss distances are spread evenly from 0 to the range. Speeds and detectabilities are spread
/// evenly in their logarithms.
///
/// # Example
///
/// A detector that needs the target in range for 4 units of time, and then finds it at rate 1.
///
/// ```
/// let design = carom::fitting::Design::new(10.0, 1.0..=5.0).passes(2000);
/// let trials = design.run(|_pass, random| 4.0 + random.exponential())?;
/// let (fitted, quality) = trials.fit()?;
/// assert_eq!(fitted.range(), 10.0);
/// assert_eq!(quality.depends_on, ["time_in_range"]);
/// assert!(quality.overall.gap() < 0.03);
/// # Ok::<(), carom::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Design {
    range: f64,
    speeds: RangeInclusive<f64>,
    detectabilities: RangeInclusive<f64>,
    passes: usize,
    seed: u64,
}

impl Design {
    /// Passes through `range` at these relative speeds.
    pub fn new(range: f64, speeds: RangeInclusive<f64>) -> Self {
        Self { range, speeds, detectabilities: 1.0..=1.0, passes: 20_000, seed: 1 }
    }

    /// The detectabilities to try, each as the target's signature. By default all are 1.
    pub fn detectabilities(self, detectabilities: RangeInclusive<f64>) -> Self {
        Self { detectabilities, ..self }
    }

    /// How many passes, from 20 to a million. The default is 20,000.
    pub fn passes(self, passes: usize) -> Self {
        Self { passes, ..self }
    }

    /// The seed of the detector's random numbers. The default is 1.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Shows `detector` each pass as the target enters the range, and records the time to detect
    /// that it returns. A time beyond the pass's end, such as infinity, is no detection.
    ///
    /// # Errors
    ///
    /// If a setting is out of bounds, or a time is negative or NaN.
    pub fn run(
        &self,
        mut detector: impl FnMut(&Encounter, &mut Random) -> f64,
    ) -> Result<Trials, Error> {
        self.check()?;
        let mut trials = Trials::new(self.range)?;
        let environment = Environment::default();
        for index in 0..self.passes {
            let [across, fast, plain] = STRIDES.map(|stride| (0.5 + index as f64 * stride).fract());
            let (miss_distance, speed) = (across * self.range, between(&self.speeds, fast));
            let detectability = between(&self.detectabilities, plain);
            let half = half_chord(self.range, miss_distance);
            let encounter = Encounter {
                range: self.range,
                offset: [-half, miss_distance, 0.0],
                velocity: [speed, 0.0, 0.0],
                time_in_range: 0.0,
                time_left: 2.0 * half / speed,
                signature: detectability,
                radius: 0.0,
                environment: &environment,
            };
            let mut random = Random::of(self.seed, Purpose::Trial, [index as u64]);
            let time = detector(&encounter, &mut random);
            let detected = time <= encounter.time_left;
            let time = if time > encounter.time_left { f64::INFINITY } else { time };
            trials
                .push(Trial { miss_distance, speed, detectability, time, detected })
                .map_err(|error| error.at(format!("pass {index}")))?;
        }
        Ok(trials)
    }

    fn check(&self) -> Result<(), Error> {
        for (name, span) in [("speed", &self.speeds), ("detectability", &self.detectabilities)] {
            check_size(name, *span.start())?;
            check_size(name, *span.end())?;
        }
        let (fewest, most) = (Trials::FEWEST, Trials::MOST);
        if !(fewest..=most).contains(&self.passes) {
            return Err(Error::input(format!("the design has {} passes", self.passes))
                .mend(format!("ask for {fewest} to {most}")));
        }
        Ok(())
    }
}

fn between(span: &RangeInclusive<f64>, share: f64) -> f64 {
    span.start() * libm::pow(span.end() / span.start(), share)
}
