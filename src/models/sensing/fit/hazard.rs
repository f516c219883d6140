//! The fitted hazard rate, and the mediator that samples it.

use serde::{Deserialize, Serialize};

use super::track::{Piece, Track, Variable, step_of};
use crate::models::{Encounter, Mediator};
use crate::{Error, Random};

/// Each detection costs time in proportion to the knots. A fit makes under a tenth of this.
const MOST_KNOTS: usize = 1000;

/// A mediator that was [fitted](super::Trials::fit) to the trials of a detailed detector.
#[derive(Clone, Debug, PartialEq)]
pub struct Fitted(pub(crate) Hazard);

/// The rate of detection is `rate` times every factor.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Hazard {
    pub(super) range: f64,
    /// The least and the greatest that were tried. Beyond them the rate goes in proportion.
    pub(super) detectability: [f64; 2],
    pub(super) rate: f64,
    pub(super) factors: Vec<Factor>,
}

/// A step function of one variable, with one value more than it has knots.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Factor {
    pub of: Variable,
    pub knots: Vec<f64>,
    pub values: Vec<f64>,
}

impl Hazard {
    /// Refuses what no fit can have made.
    pub fn checked(self) -> Result<Fitted, Error> {
        let demand =
            |holds: bool, rule: &str| holds.then_some(()).ok_or_else(|| Error::input(rule));
        let [least, greatest] = self.detectability;
        demand(self.range > 0.0, "`range` must be positive")?;
        demand(self.rate >= 0.0, "`rate` must not be negative")?;
        demand(0.0 < least && least <= greatest, "`detectability` must be positive and ascend")?;
        for (index, Factor { of, knots, values }) in self.factors.iter().enumerate() {
            let demand =
                |holds, rule| demand(holds, &format!("the factor of {} {rule}", of.name()));
            let too_many = format!("has over {MOST_KNOTS} knots");
            demand(self.factors[..index].iter().all(|it| it.of != *of), "is given twice")?;
            demand(knots.len() <= MOST_KNOTS, &too_many)?;
            demand(knots.is_sorted_by(|a, b| a < b), "has knots that do not ascend")?;
            demand(values.len() == knots.len() + 1, "needs one value more than it has knots")?;
            demand(values.iter().all(|&value| value >= 0.0), "has a negative value")?;
        }
        Ok(Fitted(self))
    }

    /// The pieces of a track in which detection can happen, each with its rate.
    fn rates(&self, track: Track) -> impl Iterator<Item = (Piece, f64)> {
        let tried = track.detectability.clamp(self.detectability[0], self.detectability[1]);
        let base = self.rate * (track.detectability / tried);
        let track = Track { detectability: tried, ..track };
        let pieces = track.pieces(self.factors.iter().map(|it| (it.of, &it.knots[..])));
        let rated = pieces.into_iter().map(move |piece| {
            let value =
                |it: &Factor| it.values[step_of(&it.knots, track.value(it.of, piece.inside()))];
            (piece, base * self.factors.iter().map(value).product::<f64>())
        });
        rated.filter(|&(_, rate)| rate > 0.0)
    }

    /// The probability of a detection within each of `delays`.
    pub(super) fn probabilities<const N: usize>(&self, track: Track, delays: [f64; N]) -> [f64; N] {
        let mut hazards = [0.0; N];
        for (piece, rate) in self.rates(track) {
            for (hazard, &delay) in hazards.iter_mut().zip(&delays) {
                if delay > piece.start {
                    *hazard += rate * (piece.end.min(delay) - piece.start);
                }
            }
        }
        hazards.map(|hazard| -libm::expm1(-hazard))
    }
}

impl Fitted {
    /// The range of the sensor that was tried.
    pub fn range(&self) -> f64 {
        self.0.range
    }

    /// The probability that the target is detected within `delay` and before it leaves the range,
    /// if neither party changes its velocity.
    pub fn probability(&self, encounter: &Encounter, delay: f64) -> f64 {
        self.0.probabilities(Track::of(encounter), [delay])[0]
    }
}

impl Mediator for Fitted {
    fn time_to_detect(&self, encounter: &Encounter, random: &mut Random) -> f64 {
        let mut hazard_left = random.exponential();
        for (piece, rate) in self.0.rates(Track::of(encounter)) {
            let hazard = rate * (piece.end - piece.start);
            if hazard_left < hazard {
                return piece.start + hazard_left / rate;
            }
            hazard_left -= hazard;
        }
        f64::INFINITY
    }

    /// What the detector remembers is in the rate, as its dependence on the time in range.
    fn follows_manoeuvres(&self) -> bool {
        true
    }
}
