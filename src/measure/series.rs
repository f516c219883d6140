//! The measurements that have a row for each sample.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::kinetics::twice_energy_about;
use super::sample::Sample;
use super::sheet::{Row, Sheet, ratio};
use crate::space::{Boundary, Particle, Vector};

/// A group's name and the numbers of its bodies.
pub(crate) type Members = (String, Range<usize>);

/// Energy, temperatures, pressure and the rate of collisions.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Series {
    pub rows: Vec<Row>,
    /// The time, the collisions and the virial at the last row.
    last: Option<(f64, u64, f64)>,
}

impl Series {
    pub fn add<const D: usize>(&mut self, sample: &Sample<D>, virial: f64, groups: &[Members]) {
        let Sample { time, space, particles, collisions, ref kinetics, .. } = *sample;
        let (mut pressure, mut rate) = (None, None);
        if let Some((then, collided, earlier)) = self.last.replace((time, collisions, virial)) {
            let collisional = (virial - earlier) / (D as f64 * (time - then));
            // The temperature at the end of the interval stands for all of it.
            pressure = (kinetics.temperature.filter(|_| !space.has(Boundary::Open)))
                .and_then(|it| ratio(particles.len() as f64 * it + collisional, sample.room));
            rate = ratio((collisions - collided) as f64, time - then);
        }
        let mut row = vec![Some(time), Some(kinetics.energy), kinetics.temperature, pressure, rate];
        row.extend(
            groups
                .iter()
                .map(|(_, numbers)| temperature(particles.range(numbers.clone()), numbers.len())),
        );
        self.rows.push(row);
    }

    pub fn sheet(&self, groups: &[Members], end: f64) -> Sheet {
        let columns = ["time", "kinetic_energy", "temperature", "pressure", "collision_rate"];
        by_time(&columns, "temperature", groups, &self.rows, end)
    }
}

/// About the bodies' own centre of mass.
fn temperature<const D: usize>(
    particles: impl Iterator<Item = Particle<D>> + Clone,
    count: usize,
) -> Option<f64> {
    let mass: f64 = particles.clone().map(|it| it.mass).sum();
    let drift =
        particles.clone().fold(Vector::ZERO, |sum, it| sum + it.velocity * (it.mass / mass));
    ratio(twice_energy_about(particles, drift), (D * count.saturating_sub(1)) as f64)
}

/// The mean squared displacement since the first sample.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Displacement {
    pub rows: Vec<Row>,
    /// The time of the first sample, and every coordinate then, unwrapped.
    origin: Option<(f64, Vec<f64>)>,
}

impl Displacement {
    pub fn has_origin(&self) -> bool {
        self.origin.is_some()
    }

    pub fn add<const D: usize>(&mut self, sample: &Sample<D>, groups: &[Members]) {
        let Sample { time, space, particles, images, .. } = *sample;
        let unwrapped = |numbers: Range<usize>| {
            let mut images = images.map(|images| images.range(numbers.clone()));
            particles.range(numbers).map(move |Particle { position, .. }| {
                let laps = images.as_mut().and_then(Iterator::next).unwrap_or([0; D]);
                Vector::<D>::from_fn(|axis| {
                    position[axis] + f64::from(laps[axis]) * space.size[axis]
                })
            })
        };
        let (began, origins) = (self.origin).get_or_insert_with(|| {
            (time, unwrapped(0..particles.len()).flat_map(|it| it.0).collect())
        });
        let mean = |numbers: Range<usize>| {
            let pairs = unwrapped(numbers.clone()).zip(&origins.as_chunks().0[numbers.clone()]);
            let squares = pairs.map(|(now, &origin)| (now - Vector(origin)).norm_squared());
            ratio(squares.sum(), numbers.len() as f64)
        };
        let mut row = vec![Some(time), Some(time - *began), mean(0..particles.len())];
        row.extend(groups.iter().map(|(_, numbers)| mean(numbers.clone())));
        self.rows.push(row);
    }

    pub fn sheet(&self, groups: &[Members], end: f64) -> Sheet {
        by_time(&["time", "elapsed", "msd"], "msd", groups, &self.rows, end)
    }
}

/// The rows up to the time `end`, under these columns and then one of `quantity` for each group.
fn by_time(columns: &[&str], quantity: &str, groups: &[Members], rows: &[Row], end: f64) -> Sheet {
    let grouped = groups.iter().map(|(name, _)| format!("{quantity}:{name}"));
    let columns: Vec<_> = columns.iter().map(|&column| column.to_owned()).chain(grouped).collect();
    Sheet::new(&columns, rows.iter().take_while(|row| row[0] <= Some(end)).cloned())
}
