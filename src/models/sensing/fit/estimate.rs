//! Maximum likelihood for a hazard rate that is a product of step functions.
//!
//! The knots cut each pass into pieces of constant rate. A pass counts as having survived every
//! piece before its last; a censored one survives that too. Of a detection only the piece is used,
//! not the place in it, so a detector that fires at one exact time or distance is fitted without
//! bias. The factors are refitted in turn, by expectation and maximisation, and a variable joins
//! only if it earns its place by Schwarz's criterion.

use std::f64::consts::PI;

use rustc_hash::FxHashMap;

use super::hazard::{Factor, Hazard};
use super::track::{Pass, Variable, step_of};

const VARIABLES: usize = Variable::ALL.len();
/// The steps grow as the cube root of the detections, as a histogram's bins should, up to this.
const MOST_STEPS: usize = 32;
/// Values within this share of each other are one value that was rounded.
const TIE: f64 = 1e-6;
/// Refits of every factor after each variable joins. A certain detection is then fitted to within
/// a point.
const SWEEPS: usize = 20;
/// Where so many detections are expected, chance gives none under once in a hundred times.
const TELLING_SILENCE: f64 = 5.0;

/// A step of each variable.
type Cell = [u8; VARIABLES];

/// All that the likelihood needs of the passes.
struct Exposures {
    /// The time that was survived in each cell.
    survived: Vec<(Cell, f64)>,
    /// The length of each piece in which a detection came.
    detections: Vec<(Cell, f64)>,
}

struct Product {
    rate: f64,
    values: [Vec<f64>; VARIABLES],
}

/// The detections in one step: those that came, and those that the product expects if the step's
/// own value is 1.
#[derive(Clone, Copy, Default)]
struct Count {
    observed: f64,
    expected: f64,
}

/// At least one of `passes` ends in a detection.
pub(super) fn hazard(range: f64, passes: &[Pass]) -> Hazard {
    let knots = Variable::ALL.map(|variable| knots(variable, range, passes));
    let exposures = Exposures::of(passes, &knots);
    let detections = exposures.detections.len() as f64;
    let time: f64 = exposures.survived.iter().chain(&exposures.detections).map(|it| it.1).sum();
    let values = knots.each_ref().map(|knots| vec![1.0; knots.len() + 1]);
    let mut product = Product { rate: detections / time, values };

    // First the best constant rate, so that no variable is credited with finding it.
    for _ in 0..SWEEPS {
        product.rate *=
            detections / product.counts(0, &exposures).iter().map(|it| it.expected).sum::<f64>();
    }
    let mut chosen: Vec<usize> = Vec::new();
    loop {
        let merit = |index: usize| {
            let penalty = 0.5 * knots[index].len() as f64 * libm::log(detections.max(8.0));
            (index, gain(&product.counts(index, &exposures)) - penalty)
        };
        let candidates = (0..VARIABLES).filter(|index| !chosen.contains(index)).map(merit);
        let best = candidates.max_by(|a, b| a.1.total_cmp(&b.1));
        let Some((best, _)) = best.filter(|&(_, merit)| merit > 0.0) else { break };
        chosen.push(best);
        for &index in chosen.iter().rev().cycle().take(SWEEPS * chosen.len()) {
            product.values[index] = best_values(&product.counts(index, &exposures));
        }
    }

    let tried = || passes.iter().map(|pass| pass.track.detectability);
    let factor = |index: usize| Factor {
        of: Variable::ALL[index],
        knots: knots[index].clone(),
        values: product.values[index].clone(),
    };
    Hazard {
        range,
        detectability: [tried().fold(f64::INFINITY, f64::min), tried().fold(0.0, f64::max)],
        rate: product.rate,
        factors: chosen.into_iter().map(factor).collect(),
    }
}

/// Quantiles of a variable at the detections, closer in the tails, where rates change most. A value
/// that many detections share gets a thin step of its own.
fn knots(variable: Variable, range: f64, passes: &[Pass]) -> Vec<f64> {
    let detected = passes.iter().filter(|pass| pass.detected);
    let mut values: Vec<f64> = detected.map(|it| it.track.value(variable, it.time)).collect();
    values.sort_by(f64::total_cmp);
    let least_scale = match variable {
        Variable::Distance | Variable::AlongTrack | Variable::MissDistance => range,
        Variable::TimeInRange => {
            passes.iter().map(|pass| range / pass.track.speed).fold(f64::INFINITY, f64::min)
        }
        Variable::Speed | Variable::Detectability => 0.0,
    };
    let steps = (libm::cbrt(values.len() as f64) as usize).clamp(1, MOST_STEPS);
    let mut knots: Vec<f64> = Vec::new();
    for step in 0..=steps {
        let share = 0.5 - 0.5 * libm::cos(PI * step as f64 / steps as f64);
        let value = values[(share * (values.len() - 1) as f64).round() as usize];
        let margin = TIE * value.abs().max(least_scale);
        let (below, above) = (value - margin, value + margin);
        let shared = (step_of(&values, above) - step_of(&values, below)) * 4 * steps > values.len();
        let wanted = [(step < steps || shared, below), (step == steps || shared, above)];
        for (_, knot) in wanted.into_iter().filter(|it| it.0) {
            if knots.last().is_none_or(|&last| knot > last + 0.5 * margin) {
                knots.push(knot);
            }
        }
    }
    knots
}

impl Exposures {
    fn of(passes: &[Pass], knots: &[Vec<f64>; VARIABLES]) -> Self {
        let mut survived: FxHashMap<Cell, f64> = FxHashMap::default();
        let mut detections = Vec::new();
        for &Pass { track, time, detected } in passes {
            let all = Variable::ALL.into_iter().zip(knots.iter().map(Vec::as_slice));
            for piece in track.pieces(all) {
                let cell: Cell = std::array::from_fn(|index| {
                    step_of(&knots[index], track.value(Variable::ALL[index], piece.inside())) as u8
                });
                let last = time <= piece.end;
                if last && detected {
                    detections.push((cell, piece.end - piece.start));
                } else {
                    *survived.entry(cell).or_default() += piece.end.min(time) - piece.start;
                }
                if last {
                    break;
                }
            }
        }
        // The order of a hash map differs between platforms, and sums would round differently.
        let mut survived: Vec<_> = survived.into_iter().collect();
        survived.sort_unstable_by_key(|&(cell, _)| cell);
        Self { survived, detections }
    }
}

impl Product {
    /// The counts in each step of one variable.
    fn counts(&self, variable: usize, exposures: &Exposures) -> Vec<Count> {
        // Fixed sizes spare the inner loop its bounds checks.
        let mut others = [[1.0; 256]; VARIABLES];
        for index in (0..VARIABLES).filter(|&index| index != variable) {
            others[index][..self.values[index].len()].copy_from_slice(&self.values[index]);
        }
        let rate_of_others = |cell: &Cell| {
            (0..VARIABLES).fold(self.rate, |rate, index| rate * others[index][cell[index] as usize])
        };
        let mut counts = vec![Count::default(); self.values[variable].len()];
        for (cell, time) in &exposures.survived {
            counts[cell[variable] as usize].expected += rate_of_others(cell) * time;
        }
        for (cell, length) in &exposures.detections {
            let (step, exposure) = (cell[variable] as usize, rate_of_others(cell) * length);
            counts[step].observed += 1.0;
            counts[step].expected +=
                exposure * share_waited(exposure * self.values[variable][step]);
        }
        counts
    }
}

/// The mean share of a piece with this much hazard that passes before a detection in it.
fn share_waited(hazard: f64) -> f64 {
    if hazard < 1e-4 { 0.5 } else { 1.0 / hazard - 1.0 / libm::expm1(hazard) }
}

/// How far the log-likelihood rises, at least, if each step of an unused variable takes its best
/// value.
fn gain(counts: &[Count]) -> f64 {
    let of_step = |&Count { observed, expected }: &Count| {
        let fit = if observed > 0.0 { observed * libm::log(observed / expected) } else { 0.0 };
        fit - observed + expected
    };
    counts.iter().map(of_step).sum()
}

/// The best value for each step. One with no detection goes by the nearest steps that have some,
/// unless enough passes went through it to refute that.
fn best_values(counts: &[Count]) -> Vec<f64> {
    let own = |count: &Count| (count.observed > 0.0).then(|| count.observed / count.expected);
    let borrowed = |step: usize| {
        let below = counts[..step].iter().rev().find_map(own);
        let above = counts[step..].iter().find_map(own);
        let value = below.or(above).unwrap_or(0.0).midpoint(above.or(below).unwrap_or(0.0));
        if value * counts[step].expected < TELLING_SILENCE { value } else { 0.0 }
    };
    (0..counts.len()).map(|step| own(&counts[step]).unwrap_or_else(|| borrowed(step))).collect()
}
