//! The pressure tensor and the pressure on each wall, averaged over the measured span.

use super::logbook::{COMPONENTS, Logbook};
use super::sample::Sample;
use super::sheet::{Sheet, ratio};
use crate::space::Boundary;

const AXES: [char; 3] = ['x', 'y', 'z'];

/// One row. The logbook is closed at the sample's time.
pub(super) fn pressure<const D: usize>(logbook: &Logbook, end: &Sample<D>) -> Sheet {
    let Sample { space, particles, kinetics, .. } = end;
    let span = (end.time - logbook.topics.from).max(0.0);
    // As for the temperature, a drift that is conserved is not heat, and takes one body's freedom.
    let (drift, count) = (kinetics.drift, particles.len() as f64);
    let freedom = if drift.is_some() && count > 1.0 { count / (count - 1.0) } else { 1.0 };

    let (mut columns, mut row) = (Vec::new(), Vec::new());
    for (index, [a, b]) in COMPONENTS.into_iter().enumerate().take(3 * (D - 1)) {
        let drifted = drift.map_or(0.0, |drift| drift[a] * kinetics.momentum[b] * span);
        let kinetic = freedom * (logbook.kinetic[index].value() - drifted);
        columns.push(format!("{}{}", AXES[a], AXES[b]));
        row.push(ratio(kinetic + logbook.collisional[index].value(), end.room * span));
    }
    for axis in (0..D).filter(|&axis| space.boundary[axis] == Boundary::Walls) {
        let area = space.volume() / space.size[axis];
        for (impulse, side) in logbook.walls[2 * axis..].iter().zip(["min", "max"]) {
            columns.push(format!("{}_{side}", AXES[axis]));
            row.push(ratio(impulse.value(), area * span));
        }
    }
    Sheet::new(&columns, [row])
}
