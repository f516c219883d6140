//! Maxwell velocities for the groups, scaled to their temperatures exactly.

use std::ops::Range;

use super::Particles;
use crate::random::{Purpose, normal_pair, stream};
use crate::roll::{PART, Roll, parts};
use crate::scenario::settings::{Bodies, Group};
use crate::space::Vector;

/// Sums are taken over so many bodies at a time, so changing it changes every result.
const CHUNK: usize = 4096;
const _: () = assert!(PART.is_multiple_of(CHUNK));

/// A group's standard normal draws, and how they become velocities.
struct Draws<'a, const D: usize> {
    group: &'a Group,
    ids: Range<usize>,
    /// What is taken from each draw: the group's mean, or nothing from a group of one.
    mean: Vector<D>,
    /// Scales the draws so that the group has twice the kinetic energy `D * count * temperature`.
    scale: f64,
}

/// Draws the velocity of every body of a group, unless its file gives one.
pub(in crate::scenario) fn draw_velocities<const D: usize>(
    bodies: &Bodies,
    seed: u64,
    keeps_momentum: bool,
    particles: &mut Particles<D>,
) {
    let mut groups = Vec::new();
    for (group, ids) in bodies.numbered_groups().filter(|(_, ids)| !ids.is_empty()) {
        let (count, drift) = (ids.len() as f64, Vector::of(group.drift));
        if group.file().is_some_and(|(_, file)| !file.velocities.is_empty()) {
            // Adding no drift would still turn -0 into 0.
            if group.drift != [0.0; 3] {
                particles.edit_each(ids, move |it| it.velocity = it.velocity + drift);
            }
            continue;
        }
        let (mut sum, squares) = draw(particles, ids.clone(), seed);
        if group.file().is_some_and(|(_, file)| file.masses.iter().any(|it| it != group.mass)) {
            sum = share_by_mass(particles, ids.clone(), group.mass);
        }
        let mean = if ids.len() > 1 { sum * (1.0 / count) } else { Vector::ZERO };
        let spread = squares - count * mean.norm_squared();
        let scale = (D as f64 * count * group.temperature / (group.mass * spread)).sqrt();
        groups.push(Draws { group, ids, mean, scale });
    }
    let correction = if keeps_momentum { momentum_correction(&groups, particles) } else { 1.0 };
    for Draws { group, ids, mean, scale } in groups {
        let (scale, drift) = (scale * correction, Vector::of(group.drift));
        particles.edit_each(ids, move |it| it.velocity = (it.velocity - mean) * scale + drift);
    }
}

/// Gives each body standard normal components. Returns their sum, and the sum of their squares.
fn draw<const D: usize>(
    particles: &mut Particles<D>,
    ids: Range<usize>,
    seed: u64,
) -> (Vector<D>, f64) {
    particles.edit(ids.clone(), move |first, members| {
        for (particle, id) in members.iter_mut().zip(first..) {
            let mut stream = stream(seed, Purpose::Velocity, id);
            for components in particle.velocity.0.chunks_mut(2) {
                components.copy_from_slice(&normal_pair(&mut stream)[..components.len()]);
            }
        }
    });
    let add = |a: (Vector<D>, f64), b: (Vector<D>, f64)| (a.0 + b.0, a.1 + b.1);
    let mut sums = (Vector::ZERO, 0.0);
    for part in parts(ids) {
        for chunk in particles.part(part).chunks(CHUNK) {
            let draws = chunk.iter().map(|it| (it.velocity, it.velocity.norm_squared()));
            sums = add(sums, draws.fold((Vector::ZERO, 0.0), add));
        }
    }
    sums
}

/// Slows the heavier bodies, so that each keeps the energy that it drew. Returns their momentum, in
/// units of the mean mass.
fn share_by_mass<const D: usize>(
    particles: &mut Particles<D>,
    ids: Range<usize>,
    mean_mass: f64,
) -> Vector<D> {
    particles.edit_each(ids.clone(), move |it| {
        it.velocity = it.velocity * (mean_mass / it.mass).sqrt();
    });
    let members = particles.all().range(ids);
    members.fold(Vector::ZERO, |sum, it| sum + it.velocity * (it.mass / mean_mass))
}

/// Where momentum is conserved, the temperature counts one body fewer and leaves out the motion of
/// the centre of mass. This is the factor on every speed that allows for both.
fn momentum_correction<const D: usize>(groups: &[Draws<D>], particles: &Particles<D>) -> f64 {
    let count = groups.iter().map(|draws| draws.ids.len()).sum::<usize>() as f64;
    if count < 2.0 {
        return 1.0;
    }
    let temperature = groups[0].group.temperature;
    if temperature == 0.0 || groups.iter().any(|draws| draws.group.temperature != temperature) {
        return ((count - 1.0) / count).sqrt();
    }
    // Only groups of one have momentum left.
    let lone = groups.iter().filter(|draws| draws.ids.len() == 1);
    let momentum = lone.fold(Vector::ZERO, |sum, draws| {
        sum + particles.all().get(draws.ids.start).velocity * (draws.scale * draws.group.mass)
    });
    let mass: f64 = groups.iter().map(|draws| draws.ids.len() as f64 * draws.group.mass).sum();
    let in_drift = momentum.norm_squared() / mass / (D as f64 * temperature);
    ((count - 1.0) / (count - in_drift)).sqrt()
}
