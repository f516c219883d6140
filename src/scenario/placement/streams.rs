//! Random streams for set-up, one for each purpose and body.

use rand::{Rng, RngExt, SeedableRng};
use rand_xoshiro::{SplitMix64, Xoshiro256PlusPlus};

pub(super) type Stream = Xoshiro256PlusPlus;

/// Each purpose draws apart, so that changing one part of a scenario leaves the others alone.
#[derive(Clone, Copy)]
pub(super) enum Purpose {
    Velocity = 1,
    Position = 2,
    Dealing = 3,
    Jitter = 4,
}

pub(super) fn stream(seed: u64, purpose: Purpose, id: usize) -> Stream {
    let mix = |word: u64| SplitMix64::seed_from_u64(word).next_u64();
    Stream::seed_from_u64(mix(mix(seed) ^ purpose as u64).wrapping_add(id as u64))
}

/// Uniform from -1 to 1.
pub(super) fn signed_unit(stream: &mut Stream) -> f64 {
    2.0 * stream.random::<f64>() - 1.0
}

/// Two independent standard normal numbers, by Marsaglia's polar method. `rand_distr`'s would call
/// the platform's `ln` and `exp`, which round differently from one system to the next.
pub(super) fn normal_pair(stream: &mut Stream) -> [f64; 2] {
    loop {
        let (x, y) = (signed_unit(stream), signed_unit(stream));
        let square = x * x + y * y;
        if 0.0 < square && square < 1.0 {
            let scale = (-2.0 * libm::log(square) / square).sqrt();
            return [x * scale, y * scale];
        }
    }
}
