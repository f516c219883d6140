//! Histograms that need no scale beforehand.
//!
//! A value is counted under the leading bits of its float, so bins are a fixed share of an octave
//! wide. Their edges are exact, and nest in any coarser bins of a power of two.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::sheet::{Sheet, ratio};

/// 64 bins to the octave, which is also the fewest even bins.
const DROPPED_BITS: u32 = 52 - 6;
/// Four bins to the octave keep a hundredth of a million values in the fullest, and show a tail.
const FINE_PER_GEOMETRIC: u32 = 16;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Histogram {
    counts: FxHashMap<u32, i64>,
}

impl Histogram {
    /// Counts a value that is not negative so many times; -1 takes it out again.
    pub fn add(&mut self, value: f64, times: i64) {
        *self.counts.entry((value.abs().to_bits() >> DROPPED_BITS) as u32).or_default() += times;
    }

    pub fn merge(&mut self, other: &Self) {
        other.counts.iter().for_each(|(&bin, count)| *self.counts.entry(bin).or_default() += count);
    }

    /// In bins of one width, from 0.
    pub fn even(&self) -> Sheet {
        let top = self.filled().map(|(bin, _)| bin).max().unwrap_or(0);
        let width = if top == 0 { 1.0 } else { lower_edge(top + 1) - lower_edge(top) };
        let counts = self.regrouped(|bin| (lower_edge(bin) / width) as u32);
        let end = counts.keys().last().map_or(0, |last| last + 1);
        tabulate(0..end, |bin| f64::from(bin) * width, &counts)
    }

    /// In bins that widen with the value. Exact zeros are left out.
    pub fn geometric(&self) -> Sheet {
        let mut counts = self.regrouped(|bin| bin / FINE_PER_GEOMETRIC);
        counts.remove(&0);
        let ends = counts.keys().next().zip(counts.keys().last());
        let bins = ends.map_or(0..0, |(&first, &last)| first..last + 1);
        tabulate(bins, |bin| lower_edge(bin * FINE_PER_GEOMETRIC), &counts)
    }

    /// The edges and the count of each of those bins that holds anything.
    pub fn geometric_bins(&self) -> Vec<([f64; 2], u64)> {
        let counts = self.regrouped(|bin| bin / FINE_PER_GEOMETRIC).into_iter();
        let edges = |bin: u32| [bin, bin + 1].map(|bin| lower_edge(bin * FINE_PER_GEOMETRIC));
        counts.map(|(bin, count)| (edges(bin), count as u64)).collect()
    }

    fn filled(&self) -> impl Iterator<Item = (u32, i64)> {
        self.counts.iter().map(|(&bin, &count)| (bin, count)).filter(|&(_, count)| count != 0)
    }

    fn regrouped(&self, coarse: impl Fn(u32) -> u32) -> BTreeMap<u32, i64> {
        let mut counts = BTreeMap::new();
        self.filled().for_each(|(bin, count)| *counts.entry(coarse(bin)).or_default() += count);
        counts
    }
}

fn lower_edge(bin: u32) -> f64 {
    f64::from_bits(u64::from(bin) << DROPPED_BITS)
}

fn tabulate(
    bins: std::ops::Range<u32>,
    edge: impl Fn(u32) -> f64,
    counts: &BTreeMap<u32, i64>,
) -> Sheet {
    let total = counts.values().sum::<i64>() as f64;
    let row = |bin| {
        let (from, to) = (edge(bin), edge(bin + 1));
        let count = counts.get(&bin).map_or(0.0, |&count| count as f64);
        vec![Some(from), Some(to), Some(count), ratio(count, total * (to - from))]
    };
    Sheet::new(&["from", "to", "count", "density"], bins.map(row))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_value_is_counted_between_its_bins_edges_at_any_scale() {
        for scale in [1e-40, 1.0, 3e25] {
            let values: Vec<f64> = (1..500).map(|n| scale * f64::from(n * n) / 1024.0).collect();
            let mut histogram = Histogram::default();
            values.iter().for_each(|&value| histogram.add(value, 1));
            histogram.add(1e200, 1);
            histogram.add(1e200, -1);
            assert!((64..=128).contains(&histogram.even().rows.len()));
            for sheet in [histogram.even(), histogram.geometric()] {
                let mut area = 0.0;
                for row in &sheet.rows {
                    let [from, to, count, density] = [0, 1, 2, 3].map(|at| row[at].unwrap());
                    let within = values.iter().filter(|value| (from..to).contains(value));
                    assert_eq!(within.count() as f64, count);
                    area += density * (to - from);
                }
                assert!((area - 1.0).abs() < 1e-12);
            }
        }
    }
}
