//! The work formulas of Paulo and Malone, "Methodology for the Increased Computational Efficiency
//! of Discrete-Event Simulation in 3 Dimensional Space".
//!
//! They bound the comparisons that one collision can cause. Its two bodies are tested against their
//! neighbours and filed in a linear event list, and this ripples through all N/2 pending events.

use serde::Serialize;

use crate::Error;
use crate::space::even_slabs;

/// The most bodies, sectors or bodies to a sector. Factoring so many sectors is still quick.
const MOST: u64 = u32::MAX as u64;

/// The paper's terms for one way of sectoring so many bodies.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Formula {
    /// Its number in the paper.
    pub equation: u8,
    pub bodies: f64,
    /// The bodies in a sector: `n` or `t`.
    pub occupancy: f64,
    /// The mean number of sectors that adjoin one: `AS`.
    pub adjacent: f64,
}

impl Formula {
    pub fn none(bodies: f64) -> Self {
        Self { equation: 1, bodies, occupancy: bodies, adjacent: 0.0 }
    }

    /// Fixed sectors, with the bodies spread evenly over them.
    pub fn fixed(bodies: f64, sectors: usize, dimensions: usize) -> Self {
        let slabs = match dimensions {
            2 => even_slabs([1.0; 2], [sectors; 2], sectors).to_vec(),
            _ => even_slabs([1.0; 3], [sectors; 3], sectors).to_vec(),
        };
        let adjacent = mean_adjacent(slabs.into_iter().map(|slabs| slabs as f64));
        Self { equation: 3, bodies, occupancy: bodies / sectors as f64, adjacent }
    }

    /// Fixed sectors, with all the bodies in one and none in those that adjoin it.
    pub fn one_cluster(bodies: f64) -> Self {
        Self { equation: 3, ..Self::none(bodies) }
    }

    /// The paper puts no bound on the adjacent sectors here. Its case studies take those of the
    /// fixed cubes that come nearest to holding the threshold.
    pub fn dynamic(bodies: f64, threshold: f64, dimensions: usize) -> Self {
        let along = (bodies / threshold).powf(1.0 / dimensions as f64).round().max(1.0);
        let adjacent = mean_adjacent(std::iter::repeat_n(along, dimensions));
        Self { equation: 4, bodies, occupancy: threshold, adjacent }
    }

    pub fn spheres(bodies: f64, threshold: f64) -> Self {
        Self { equation: 5, bodies, occupancy: threshold, adjacent: 2.0 }
    }

    /// Equation 2: the tests that find the next events of two bodies.
    pub fn pair_tests(self) -> f64 {
        2.0 * self.occupancy * (1.0 + self.adjacent)
    }

    /// The steps that file those two events in the list.
    pub fn list_steps(self) -> f64 {
        self.bodies
    }

    /// How many times over that is done.
    pub fn ripple(self) -> f64 {
        self.bodies / 2.0
    }

    pub fn work(self) -> f64 {
        self.ripple() * (self.pair_tests() + self.list_steps())
    }
}

/// In a row of m slabs, 3m − 2 ordered pairs are the same or side by side; the axes multiply.
fn mean_adjacent(slabs: impl Iterator<Item = f64>) -> f64 {
    slabs.map(|slabs| (3.0 * slabs - 2.0) / slabs).product::<f64>() - 1.0
}

/// The work that Paulo and Malone's formulas give for each distribution and sectoring.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct WorkTable {
    /// The number of bodies.
    pub bodies: u64,
    /// 2 or 3.
    pub dimensions: usize,
    /// The cases, in the order of the paper's section 6.
    pub rows: Vec<WorkRow>,
}

/// One case of a [`WorkTable`].
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct WorkRow {
    /// `uniform`, `cluster` or `attractor`.
    pub distribution: &'static str,
    /// `none`, `fixed`, `dynamic` or `spheres`.
    pub sectoring: &'static str,
    /// The number of fixed sectors.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub sectors: Option<u64>,
    /// The most bodies in a dynamic sector.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub threshold: Option<u64>,
    /// The paper's number for the equation.
    pub equation: u8,
    /// The mean number of occupied sectors that adjoin one.
    pub adjacent_sectors: f64,
    /// The pair tests that follow one collision, by equation 2.
    pub pair_tests: f64,
    /// The bound on all comparisons.
    pub work: f64,
    /// The paper's own figure, if it has this case.
    pub published: Option<u64>,
}

impl WorkTable {
    /// The table for each number of fixed `sectors` and each of the `thresholds`.
    ///
    /// ```
    /// let table = carom::study::WorkTable::new(512, 3, &[64], &[8])?;
    /// assert_eq!((table.rows[1].work, table.rows[1].published), (195_072.0, Some(195_051)));
    /// # Ok::<(), carom::Error>(())
    /// ```
    pub fn new(
        bodies: u64,
        dimensions: usize,
        sectors: &[u64],
        thresholds: &[u64],
    ) -> Result<Self, Error> {
        if !(2..=3).contains(&dimensions) {
            return Err(Error::input(format!("there cannot be {dimensions} dimensions"))
                .mend("give 2 or 3"));
        }
        let counts = [("number of bodies", &[bodies][..]), ("number of sectors", sectors)];
        for (name, values) in counts.into_iter().chain([("threshold", thresholds)]) {
            if let Some(value) = values.iter().find(|value| !(1..=MOST).contains(value)) {
                return Err(Error::input(format!("the {name} cannot be {value}"))
                    .mend(format!("give a whole number from 1 to {MOST}")));
            }
        }

        let (count, mut rows) = (bodies as f64, Vec::new());
        for distribution in ["uniform", "cluster", "attractor"] {
            let mut add = |sectoring, sectors: Option<u64>, threshold, formula: Formula| {
                let case = (distribution, sectoring, sectors.or(threshold));
                rows.push(WorkRow {
                    distribution,
                    sectoring,
                    sectors,
                    threshold,
                    equation: formula.equation,
                    adjacent_sectors: formula.adjacent,
                    pair_tests: formula.pair_tests(),
                    work: formula.work(),
                    published: published(case).filter(|_| (bodies, dimensions) == (512, 3)),
                });
            };
            add("none", None, None, Formula::none(count));
            for &sectors in sectors.iter().filter(|_| distribution != "attractor") {
                let formula = match distribution {
                    "uniform" => Formula::fixed(count, sectors as usize, dimensions),
                    _ => Formula::one_cluster(count),
                };
                add("fixed", Some(sectors), None, formula);
            }
            for &most in thresholds.iter().filter(|_| distribution != "uniform") {
                add("dynamic", None, Some(most), Formula::dynamic(count, most as f64, dimensions));
            }
            for &most in thresholds.iter().filter(|_| distribution == "attractor") {
                add("spheres", None, Some(most), Formula::spheres(count, most as f64));
            }
        }
        Ok(Self { bodies, dimensions, rows })
    }
}

/// What section 6 prints for 512 bodies in 3D. It is shown beside our figure and enters no sum.
fn published(case: (&str, &str, Option<u64>)) -> Option<u64> {
    match case {
        (_, "none", _) | ("cluster", "fixed", Some(27 | 64)) => Some(393_216),
        ("uniform", "fixed", Some(27)) | (_, "dynamic", Some(19)) => Some(254_357),
        ("uniform", "fixed", Some(64)) | (_, "dynamic", Some(8)) => Some(195_051),
        ("uniform", "fixed", Some(125)) => Some(168_396),
        (_, "spheres", Some(19)) => Some(160_256),
        (_, "spheres", Some(8)) => Some(143_360),
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_mean_of_adjacent_sectors_is_what_counting_them_gives() {
        for [x, y, z] in [[1i32, 1, 1], [3, 3, 3], [5, 5, 5], [3, 2, 2], [7, 1, 1]] {
            let sectors: Vec<_> = (0..x * y * z).map(|i| [i % x, i / x % y, i / x / y]).collect();
            let adjoin = |a: &[i32; 3], b: &[i32; 3]| {
                a != b && a.iter().zip(b).all(|(a, b)| (a - b).abs() <= 1)
            };
            let pairs: usize =
                sectors.iter().map(|a| sectors.iter().filter(|b| adjoin(a, b)).count()).sum();
            let mean = Formula::fixed(512.0, sectors.len(), 3).adjacent;
            assert!((mean - pairs as f64 / sectors.len() as f64).abs() < 1e-12);
        }
    }

    #[test]
    fn the_formulas_are_the_papers_but_for_its_rounding() {
        let table = WorkTable::new(512, 3, &[27, 64, 125], &[19, 8]).unwrap();
        for row in &table.rows {
            let Some(published) = row.published else { continue };
            let tolerance = if row.adjacent_sectors.fract() == 0.0 { 1e-12 } else { 0.003 };
            assert!((row.work / published as f64 - 1.0).abs() <= tolerance, "{row:?}");
        }
        assert_eq!(table.rows.iter().filter(|row| row.published.is_some()).count(), 14);
        let fixed: Vec<_> =
            table.rows[1..4].iter().map(|row| (10.0 * row.work).round() / 10.0).collect();
        assert_eq!(fixed, [254_412.7, 195_072.0, 167_931.5]);
        let other = WorkTable::new(1000, 3, &[27], &[8]).unwrap();
        assert!(other.rows.iter().all(|row| row.published.is_none()));
    }
}
