//! How well a fit predicts the trials that it never saw.

use serde::Serialize;

use super::hazard::Hazard;
use super::track::{Pass, Variable};

/// The shares of a pass at which detections so far are compared are multiples of one over this.
const MARKS: usize = 20;
/// A gap is poor if it is over this, and also more than chance explains.
const TOLERATED_GAP: f64 = 0.03;
/// Some thirty gaps are judged, and the fit has a sampling error of its own, so chance goes beyond
/// the usual three.
const STANDARD_ERRORS: f64 = 4.0;

/// A fit, judged on the trials that were held out of it.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Quality {
    /// All the trials.
    pub trials: usize,
    /// Those of them that never detected.
    pub censored: usize,
    /// The variables that the fitted rate depends on, in the order in which they were chosen.
    pub depends_on: Vec<&'static str>,
    /// Over all the trials held out.
    pub overall: Agreement,
    /// Over thirds of those, by miss distance and, where they vary, by speed and detectability.
    pub groups: Vec<Agreement>,
    /// The largest difference between the observed and the predicted share detected, at any
    /// twentieth of the way through the passes.
    pub timing_gap: f64,
    /// Whether any gap is both over 3 points and more than chance explains.
    pub poor: bool,
}

/// The probability of detection in one group of passes.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Agreement {
    /// The variable by which the group was taken.
    pub by: &'static str,
    /// Its least and greatest value in the group.
    pub span: [f64; 2],
    /// The passes in the group.
    pub passes: usize,
    /// The share detected, by Kaplan and Meier's estimate, which allows for trials cut short.
    pub observed: f64,
    /// The share that the fit predicts.
    pub predicted: f64,
    /// The standard error of `observed`, if the fit is right and no trial was cut short.
    pub standard_error: f64,
}

impl Agreement {
    /// How far the prediction is from what was observed.
    pub fn gap(&self) -> f64 {
        (self.observed - self.predicted).abs()
    }
}

/// A pass that was held out, and the probability of detection by each mark.
type Forecast<'a> = (&'a Pass, [f64; MARKS]);

impl Quality {
    pub(super) fn of(hazard: &Hazard, all: &[Pass], held_out: &[Pass]) -> Self {
        let forecast = |pass: &Pass| {
            let delays = std::array::from_fn(|mark| share_at(mark) * pass.track.time_left);
            hazard.probabilities(pass.track, delays)
        };
        let mut forecasts: Vec<Forecast> = held_out.iter().map(|it| (it, forecast(it))).collect();
        let timing: Vec<_> =
            (0..MARKS).map(|mark| compare(&forecasts, Variable::MissDistance, mark)).collect();
        let mut groups = Vec::new();
        for by in [Variable::MissDistance, Variable::Speed, Variable::Detectability] {
            let value = |forecast: &Forecast| forecast.0.track.value(by, 0.0);
            forecasts.sort_by(|a, b| value(a).total_cmp(&value(b)));
            if value(&forecasts[0]) < value(&forecasts[forecasts.len() - 1]) {
                let thirds = forecasts.chunks(forecasts.len().div_ceil(3));
                groups.extend(thirds.map(|third| compare(third, by, MARKS - 1)));
            }
        }
        let is_poor = |it: &Agreement| {
            it.gap()
                > TOLERATED_GAP.max(STANDARD_ERRORS * it.standard_error + 1.0 / it.passes as f64)
        };
        Self {
            trials: all.len(),
            censored: all.iter().filter(|pass| !pass.detected).count(),
            depends_on: hazard.factors.iter().map(|factor| factor.of.name()).collect(),
            overall: timing[MARKS - 1].clone(),
            timing_gap: timing.iter().map(Agreement::gap).fold(0.0, f64::max),
            poor: timing.iter().chain(&groups).any(is_poor),
            groups,
        }
    }
}

/// The marks fall just past the round shares, at which a detector may fire exactly.
fn share_at(mark: usize) -> f64 {
    (mark as f64 + 1.01) / MARKS as f64
}

fn compare(forecasts: &[Forecast], by: Variable, mark: usize) -> Agreement {
    let count = forecasts.len() as f64;
    let values = || forecasts.iter().map(|(pass, _)| pass.track.value(by, 0.0));
    let chances = || forecasts.iter().map(|(_, chances)| chances[mark]);
    Agreement {
        by: by.name(),
        span: [values().fold(f64::INFINITY, f64::min), values().fold(0.0, f64::max)],
        passes: forecasts.len(),
        observed: kaplan_meier(forecasts, share_at(mark)),
        predicted: chances().sum::<f64>() / count,
        standard_error: chances().map(|p| p * (1.0 - p)).sum::<f64>().sqrt() / count,
    }
}

/// The share of the passes that detect within this share of their length.
fn kaplan_meier(forecasts: &[Forecast], share: f64) -> f64 {
    let mut ends: Vec<(f64, bool)> =
        forecasts.iter().map(|(it, _)| (it.time / it.track.time_left, it.detected)).collect();
    // At a tie, the censored were still at risk.
    ends.sort_by(|a, b| a.0.total_cmp(&b.0).then(b.1.cmp(&a.1)));
    let at_risk = ends.iter().zip((1..=ends.len()).rev());
    let detections = at_risk.filter(|&(&(end, detected), _)| detected && end <= share);
    1.0 - detections.map(|(_, at_risk)| 1.0 - 1.0 / at_risk as f64).product::<f64>()
}
