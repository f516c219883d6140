//! Means of replications, with Student's confidence intervals.

use std::f64::consts::FRAC_PI_2;

use serde::Serialize;

const CONFIDENCE: f64 = 0.95;

/// The mean of some replications.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Estimate {
    /// Their mean.
    pub mean: f64,
    /// Half the width of its 95% confidence interval, if there were two or more.
    pub margin: Option<f64>,
}

impl Estimate {
    /// Takes at least one value.
    pub(super) fn of(values: &[f64]) -> Self {
        let (count, freedom) = (values.len() as f64, values.len() - 1);
        let mean = values.iter().sum::<f64>() / count;
        let squares: f64 = values.iter().map(|value| (value - mean) * (value - mean)).sum();
        let margin = || student(freedom) * (squares / (count - 1.0) / count).sqrt();
        Self { mean, margin: (freedom > 0).then(margin) }
    }
}

/// How many standard errors the interval spans on each side.
fn student(freedom: usize) -> f64 {
    // With t = √ν tan θ, the density of θ goes as cos θ to the power ν − 1. Integrating by parts
    // lowers that power by two at a time.
    let area = |angle: f64| {
        let (sine, cosine) = angle.sin_cos();
        let (first, area) = if freedom % 2 == 1 { (2, angle) } else { (3, sine) };
        (first..freedom as i32).step_by(2).fold(area, |area, power| {
            (cosine.powi(power - 1) * sine + f64::from(power - 1) * area) / f64::from(power)
        })
    };
    let (wanted, mut bounds) = (CONFIDENCE * area(FRAC_PI_2), [0.0, FRAC_PI_2]);
    for _ in 0..40 {
        let middle = 0.5 * (bounds[0] + bounds[1]);
        bounds[usize::from(area(middle) > wanted)] = middle;
    }
    (freedom as f64).sqrt() * bounds[0].tan()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn intervals_follow_the_table_of_students_t() {
        for (freedom, published) in [(1, 12.706), (2, 4.303), (5, 2.571), (30, 2.042), (120, 1.980)]
        {
            assert!((student(freedom) - published).abs() < 5e-4, "{freedom}");
        }
        let Estimate { mean, margin } = Estimate::of(&[1.0, 2.0, 3.0]);
        assert!(mean == 2.0 && (margin.unwrap() - 4.303 / 3f64.sqrt()).abs() < 1e-3);
        assert_eq!(Estimate::of(&[7.0]).margin, None);
    }
}
