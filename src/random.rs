//! Random streams, one for each purpose and body.
//!
//! During a run a stream is made anew for each occasion, from the seed and the numbers that tell
//! that occasion from every other. So there is no state to save, and an undone draw comes again.

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

pub(crate) type Stream = Xoshiro256PlusPlus;

/// Each purpose draws apart, so that changing one part of a scenario leaves the others alone.
#[derive(Clone, Copy)]
pub(crate) enum Purpose {
    Velocity = 1,
    Position = 2,
    Dealing = 3,
    Jitter = 4,
    Waypoint = 5,
    Detection = 6,
    Thermostat = 7,
    Reflection = 8,
    Cluster = 9,
    Attraction = 10,
    Interaction = 11,
    Trial = 12,
}

pub(crate) fn stream(seed: u64, purpose: Purpose, id: usize) -> Stream {
    Stream::seed_from_u64(mix(mix(seed) ^ purpose as u64).wrapping_add(id as u64))
}

/// SplitMix64's step.
const GAMMA: u64 = 0x9e37_79b9_7f4a_7c15;

/// SplitMix64's first output. It is written out because the crate's is never inlined, and a stream may
/// be made for every prediction.
#[inline(always)]
fn mix(word: u64) -> u64 {
    let word = word.wrapping_add(GAMMA);
    let word = (word ^ word >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let word = (word ^ word >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    word ^ word >> 31
}

/// Random numbers for one occasion. They are the same on every engine and after every rollback.
pub struct Random(pub(crate) Stream);

impl Random {
    /// A stream of its own for each seed, for trying out code that takes one.
    #[inline(always)]
    pub fn from_seed(seed: u64) -> Self {
        let mut state = [0; 32];
        for (step, bytes) in (0..).zip(state.chunks_exact_mut(8)) {
            bytes.copy_from_slice(&mix(seed.wrapping_add(GAMMA.wrapping_mul(step))).to_le_bytes());
        }
        Self(Stream::from_seed(state))
    }

    /// The stream of the occasion that these numbers name: ids, and the bits of a time, say.
    #[inline(always)]
    pub(crate) fn of<const N: usize>(seed: u64, purpose: Purpose, occasion: [u64; N]) -> Self {
        let start = mix(mix(seed) ^ purpose as u64);
        Self::from_seed(occasion.into_iter().fold(start, |hash, word| mix(hash ^ word)))
    }

    /// Uniform from 0 up to 1, which is left out.
    #[inline]
    pub fn uniform(&mut self) -> f64 {
        self.0.random()
    }

    /// Exponential, with mean 1.
    #[inline]
    pub fn exponential(&mut self) -> f64 {
        0.0 - libm::log(1.0 - self.uniform())
    }

    /// Normal, with mean 0 and standard deviation 1.
    pub fn normal(&mut self) -> f64 {
        normal_pair(&mut self.0)[0]
    }
}

/// Uniform from -1 to 1.
pub(crate) fn signed_unit(stream: &mut Stream) -> f64 {
    2.0 * stream.random::<f64>() - 1.0
}

/// Two independent standard normal numbers, by Marsaglia's polar method. `rand_distr`'s would call
/// the platform's `ln` and `exp`, which round differently from one system to the next.
pub(crate) fn normal_pair(stream: &mut Stream) -> [f64; 2] {
    loop {
        let (x, y) = (signed_unit(stream), signed_unit(stream));
        let square = x * x + y * y;
        if 0.0 < square && square < 1.0 {
            let scale = (-2.0 * libm::log(square) / square).sqrt();
            return [x * scale, y * scale];
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_stream_is_seeded_as_the_crate_would_seed_it() {
        for seed in [0, 1, 1 << 40, u64::MAX] {
            assert_eq!(Random::from_seed(seed).0, Stream::seed_from_u64(seed));
        }
    }
}
