//! The physical figures of a run's summary.

use super::Frame;
use crate::measure::{Kinetics, packing_fraction};
use crate::models::{Collisions, Tally};
use crate::scenario::summary::Physics;
use crate::space::Boundary;

pub(super) fn physics<const D: usize>(
    &Frame { time, space, particles, .. }: &Frame<D>,
    tally: &Tally,
    initial_kinetic_energy: f64,
    model: &Collisions<D>,
) -> Physics {
    let elastic = model.is_conservative();
    let (kinetics, bodies) =
        (Kinetics::of(particles, model.keeps_momentum()), particles.len() as f64);
    let measured = tally.virial.span(time).filter(|_| tally.virial.collisions > 0);
    let mean_free_time =
        measured.map(|span| bodies * span / (2.0 * tally.virial.collisions as f64));
    // Pressure belongs to a steady state in a closed box, and to its mean temperature.
    let steady = kinetics
        .temperature
        .filter(|_| model.surroundings().attractors.is_empty())
        .map(|temperature| temperature - 2.0 * tally.warming(time) / (D as f64 * bodies))
        .filter(|&temperature| temperature > 0.0 && elastic && !space.has(Boundary::Open));
    let state = steady.zip(tally.virial.clone().rate(time)).map(|(temperature, virial)| {
        let ideal = bodies * temperature;
        let compressibility = 1.0 + virial.mean / (D as f64 * ideal);
        (compressibility * ideal / model.room(), compressibility, virial.error / (D as f64 * ideal))
    });
    Physics {
        bodies: particles.len() as u64,
        packing_fraction: packing_fraction(particles.iter(), space),
        collisions: tally.collisions,
        wall_collisions: tally.wall_collisions,
        kinetic_energy: kinetics.energy,
        initial_kinetic_energy,
        momentum: kinetics.momentum.0.to_vec(),
        temperature: kinetics.temperature,
        pressure: state.map(|state| state.0),
        compressibility: state.map(|state| state.1),
        compressibility_error: state.map(|state| state.2),
        mean_free_time,
    }
}
