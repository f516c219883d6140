//! The sum of `r · Δp` over collisions, in blocks of time for its error.
//!
//! Sums are kept in integers, so they are the same in any order of adding. Blocks are a power of
//! two long and merge in pairs as the run goes on, so their final layout follows from the measured
//! span alone, which need not be known beforehand.

use serde::{Deserialize, Serialize};

/// Between half of these and all of them are whole at the end.
const BLOCKS: usize = 32;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Virial {
    from: f64,
    /// What a sum counts in.
    unit: f64,
    units_per_virial: f64,
    blocks_per_time: f64,
    blocks: [i128; BLOCKS],
    /// The collisions that have been added.
    pub collisions: u64,
}

/// A mean and its standard error.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Estimate {
    pub mean: f64,
    pub error: f64,
}

impl Virial {
    /// An empty sum for collisions after the time `from`, none with a virial above `bound`.
    pub fn new(from: f64, bound: f64) -> Self {
        let unit = (bound / (1u64 << 62) as f64).max(f64::MIN_POSITIVE);
        // Blocks begin shorter than any run; this is 2 to the power 1000.
        let blocks_per_time = f64::from_bits((1023 + 1000) << 52);
        Self {
            from,
            unit,
            units_per_virial: 1.0 / unit,
            blocks_per_time,
            blocks: [0; BLOCKS],
            collisions: 0,
        }
    }

    #[inline(always)]
    pub fn add(&mut self, time: f64, virial: f64) {
        if time >= self.from {
            let block = self.block_at(time);
            self.blocks[block] += i128::from((virial * self.units_per_virial) as i64);
            self.collisions += 1;
        }
    }

    pub fn merge(&mut self, other: &Self) {
        let mut other = other.clone();
        while self.blocks_per_time != other.blocks_per_time {
            if self.blocks_per_time > other.blocks_per_time {
                self.coarsen()
            } else {
                other.coarsen()
            }
        }
        self.blocks.iter_mut().zip(other.blocks).for_each(|(sum, more)| *sum += more);
        self.collisions += other.collisions;
    }

    /// How long has been measured by the time `end`, if anything has.
    pub fn span(&self, end: f64) -> Option<f64> {
        (end > self.from).then_some(end - self.from)
    }

    /// The virial per unit of time, up to `end`.
    pub fn rate(mut self, end: f64) -> Option<Estimate> {
        let span = self.span(end)?;
        let whole = self.block_at(end);
        let mean = self.blocks.iter().sum::<i128>() as f64 * self.unit / span;
        let rates =
            self.blocks[..whole].iter().map(|&sum| sum as f64 * self.unit * self.blocks_per_time);
        let centre = rates.clone().sum::<f64>() / whole as f64;
        let squares: f64 = rates.map(|rate| (rate - centre) * (rate - centre)).sum();
        let error = (squares / (whole as f64 - 1.0) / (span * self.blocks_per_time)).sqrt();
        Some(Estimate { mean, error })
    }

    #[inline(always)]
    fn block_at(&mut self, time: f64) -> usize {
        while (time - self.from) * self.blocks_per_time >= BLOCKS as f64 {
            self.coarsen();
        }
        ((time - self.from) * self.blocks_per_time) as u32 as usize
    }

    #[cold]
    fn coarsen(&mut self) {
        let halves = std::mem::take(&mut self.blocks);
        for (block, pair) in self.blocks.iter_mut().zip(halves.chunks(2)) {
            *block = pair[0] + pair[1];
        }
        self.blocks_per_time /= 2.0;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn blocks_that_alternate_give_the_textbook_error_however_they_are_shared_out() {
        let mut parts = [Virial::new(10.0, 4.0), Virial::new(10.0, 4.0)];
        for block in (0..16).rev() {
            parts[block / 12].add(10.5 + block as f64, [1.0, 3.0][block % 2]);
        }
        parts[0].add(9.0, 4.0);
        let [mut all, late] = parts;
        all.merge(&late);
        assert_eq!(all.collisions, 16);
        let Estimate { mean, error } = all.rate(26.0).unwrap();
        assert_eq!(mean, 2.0);
        assert!((error - (1.0f64 / 15.0).sqrt()).abs() < 1e-15);
    }
}
