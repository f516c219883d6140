//! A short name for a final state, to tell at a glance whether two runs agree to the bit.

use xxhash_rust::xxh3::Xxh3;

use crate::space::Particle;

/// The XXH3 hash of the words' little-endian bytes, in hexadecimal.
pub(crate) fn digest(words: impl Iterator<Item = u64>) -> String {
    let mut hasher = Xxh3::new();
    words.for_each(|word| hasher.update(&word.to_le_bytes()));
    format!("{:016x}", hasher.digest())
}

/// The digest of each particle's position, velocity, radius and mass.
pub(crate) fn digest_particles<const D: usize>(
    particles: impl Iterator<Item = Particle<D>>,
) -> String {
    let numbers =
        |p: Particle<D>| p.position.0.into_iter().chain(p.velocity.0).chain([p.radius, p.mass]);
    digest(particles.flat_map(numbers).map(f64::to_bits))
}
