//! Trials: straight passes through a sensor's range, each with what came of it.

use rand::seq::SliceRandom;

use super::track::{Pass, Track, half_chord};
use super::{Fitted, Quality, estimate};
use crate::Error;
use crate::error::figure;
use crate::random::{Purpose, stream};

/// One trial in so many is held out of the fit, to judge it.
const HOLD_OUT_EVERY: usize = 5;
/// The share of the range by which rounded figures may misplace the end of a pass.
const ROUNDING: f64 = 0.01;

/// One straight pass at constant speed, from rim to rim.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Trial {
    /// The distance at the closest approach.
    pub miss_distance: f64,
    /// The target's speed as the sensor sees it.
    pub speed: f64,
    /// The target's signature times the visibility.
    pub detectability: f64,
    /// From entering the range until the detection, or else until the trial ended. Infinity stands
    /// for the whole pass.
    pub time: f64,
    /// Whether it ended in a detection. If not, its time is censored.
    pub detected: bool,
}

/// The trials of one detector, which come from a [`Design`](super::Design) or a
/// [file](Self::read).
#[derive(Clone, Debug)]
pub struct Trials {
    range: f64,
    trials: Vec<Trial>,
    pub(crate) notes: Vec<String>,
}

impl Trials {
    /// Fewer leave too few held out to say anything.
    pub(super) const FEWEST: usize = 20;
    pub(crate) const MOST: usize = 1_000_000;

    pub(crate) fn new(range: f64) -> Result<Self, Error> {
        check_size("range", range)?;
        Ok(Self { range, trials: Vec::new(), notes: Vec::new() })
    }

    pub(crate) fn push(&mut self, trial: Trial) -> Result<(), Error> {
        let Trial { miss_distance, speed, detectability, time, detected } = trial;
        if self.trials.len() == Self::MOST {
            return Err(Error::input(format!("there are over {} trials", Self::MOST))
                .mend("fit a sample of them"));
        }
        check_size("speed", speed)?;
        check_size("detectability", detectability)?;
        if !(0.0..=self.range).contains(&miss_distance) {
            let (miss, range) = (figure(miss_distance), figure(self.range));
            return Err(Error::input(format!(
                "the miss distance {miss} is not between 0 and the range, {range}"
            ))
            .mend("give it with no sign, and leave out the passes that never came in range"));
        }
        if time.is_nan() || time < 0.0 {
            return Err(Error::input(format!("the time is {}", figure(time)))
                .mend("count it from entering the range, and give `inf` for never"));
        }
        let longest = 2.0 * half_chord(self.range * (1.0 + ROUNDING), miss_distance) / speed;
        if detected && time > longest {
            let (time, stay) = (figure(time), figure(self.pass(&trial).track.time_left));
            return Err(Error::input(format!(
                "the detection at {time} comes after the target has left the range, at {stay}"
            ))
            .mend("count the time from entering the range, in the units of the range and speed"));
        }
        self.trials.push(trial);
        Ok(())
    }

    /// The sensor's range.
    pub fn range(&self) -> f64 {
        self.range
    }

    /// Each trial, in order.
    pub fn as_slice(&self) -> &[Trial] {
        &self.trials
    }

    /// What was passed over in reading them.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// Fits a mediator to four fifths of the trials, and judges it on the rest. The same trials
    /// always give the same mediator.
    ///
    /// # Errors
    ///
    /// If there are under 20 trials, or no detection among those that are fitted.
    pub fn fit(&self) -> Result<(Fitted, Quality), Error> {
        let mut passes: Vec<Pass> = self.trials.iter().map(|trial| self.pass(trial)).collect();
        // A pass that only touches the rim says nothing, and makes no event in a run.
        passes.retain(|pass| pass.track.time_left > 0.0);
        if passes.len() < Self::FEWEST {
            return Err(Error::input(format!("{} trials are too few to fit", passes.len()))
                .mend(format!("give at least {}, and thousands for a good fit", Self::FEWEST)));
        }
        passes.shuffle(&mut stream(0, Purpose::Trial, 0));
        let (held_out, fitted) = passes.split_at(passes.len() / HOLD_OUT_EVERY);
        if !fitted.iter().any(|pass| pass.detected) {
            return Err(Error::input("the trials have too few detections to fit")
                .mend("give more trials, or closer or slower ones"));
        }
        let hazard = estimate::hazard(self.range, fitted);
        let quality = Quality::of(&hazard, &passes, held_out);
        Ok((Fitted(hazard), quality))
    }

    fn pass(&self, trial: &Trial) -> Pass {
        let &Trial { miss_distance, speed, detectability, time, detected } = trial;
        let half = half_chord(self.range, miss_distance);
        let time_left = 2.0 * half / speed;
        let track = Track {
            along: -half,
            miss_distance,
            speed,
            detectability,
            time_in_range: 0.0,
            time_left,
        };
        let whole = !detected && (time_left - time) * speed < ROUNDING * self.range;
        Pass { track, time: if whole { time_left } else { time.min(time_left) }, detected }
    }
}

/// The bounds keep every square and quotient of the fit finite.
pub(super) fn check_size(name: &str, value: f64) -> Result<(), Error> {
    if (1e-50..=1e50).contains(&value) {
        return Ok(());
    }
    Err(Error::input(format!("the {name} is {}", figure(value)))
        .mend("give a positive number, from 1e-50 to 1e50"))
}
