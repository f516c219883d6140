//! Sums over the flights that events have ended.
//!
//! Each sector keeps a logbook of its own events, as they run. Every sum is exact, so an entry that
//! is rolled back can be struck out again, and at a pause the books add up to the same bits however
//! the work was shared out. It looks only at flights, and so serves any model.

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::exact::ExactSum;
use super::histogram::Histogram;
use crate::space::{Face, Flight, Space, Vector};

/// The axes of a symmetric tensor's components. A plane has the first three.
pub(super) const COMPONENTS: [[usize; 2]; 6] = [[0, 0], [1, 1], [0, 1], [2, 2], [0, 2], [1, 2]];

/// Which sums are kept.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Topics {
    /// The stresses and free times count from this time; the others, from the start.
    pub from: f64,
    pub images: bool,
    pub virial: bool,
    pub stresses: bool,
    pub free_times: bool,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Logbook {
    pub(super) topics: Topics,
    /// The sides of the box by which each body has been wrapped, for those that have been.
    laps: FxHashMap<u32, [i64; 3]>,
    /// Of `r · Δp` between bodies.
    pub(super) virial: ExactSum,
    /// The momentum that has been carried, times the distance: in flight, and by collisions.
    pub(super) kinetic: [ExactSum; 6],
    pub(super) collisional: [ExactSum; 6],
    /// The impulse on each face.
    pub(super) walls: [ExactSum; 6],
    pub(super) free_times: Histogram,
}

/// What an event did to one body.
pub(crate) struct Entry<const D: usize> {
    pub body: u32,
    pub mass: f64,
    pub before: Flight<D>,
    pub after: Flight<D>,
    pub struck: Struck,
}

#[derive(Clone, Copy)]
pub(crate) enum Struck {
    Body,
    Wall(Face),
    /// An obstacle, a thermostat or its own will turned it.
    Other,
}

impl Logbook {
    pub(super) fn of(topics: Topics) -> Self {
        Self { topics, ..Self::default() }
    }

    /// An empty book of the same sums.
    pub fn blank(&self) -> Self {
        Self::of(self.topics)
    }

    /// Makes an entry with a `sign` of 1, and strikes it out with -1.
    pub fn enter<const D: usize>(&mut self, entry: &Entry<D>, space: &Space<D>, sign: i64) {
        let Entry { body, mass, before, after, struck } = *entry;
        let (time, topics) = (after.departure, self.topics);
        let signed = |term: f64| if sign < 0 { -term } else { term };
        if topics.images && before.position_at(time) != after.origin {
            let laps = laps_between(before.position_at(time), after.origin, space);
            add_laps(self.laps.entry(body).or_default(), laps, sign);
        }
        let measured = time >= topics.from;
        if measured && topics.stresses {
            self.carry(&before, mass, time, signed);
        }
        let kick = after.velocity - before.velocity;
        if kick == Vector::ZERO {
            return;
        }
        // A first flight began with the run, and so is only part of a free one.
        if measured && topics.free_times && before.departure > 0.0 {
            self.free_times.add(time - before.departure, sign);
        }
        match struck {
            // A smooth ball is struck along its radius, which is its part of the distance between
            // the centres.
            Struck::Body => {
                if topics.virial {
                    self.virial.add(signed(before.radius * mass * kick.norm()));
                }
                if measured && topics.stresses {
                    let arm = kick * (before.radius / kick.norm());
                    add_outer(&mut self.collisional, arm, kick * mass, signed);
                }
            }
            Struck::Wall(face) if measured && topics.stresses => {
                self.walls[usize::from(face.0)].add(signed(mass * kick[face.axis()].abs()));
            }
            _ => {}
        }
    }

    /// Enters the part of a flight that has been flown by `time`, where the book is to be read.
    pub fn close<const D: usize>(&mut self, flight: &Flight<D>, mass: f64, time: f64) {
        if self.topics.stresses && time >= self.topics.from {
            self.carry(flight, mass, time, |term| term);
        }
    }

    pub fn merge(&mut self, other: &Self) {
        for (&body, &laps) in &other.laps {
            add_laps(self.laps.entry(body).or_default(), laps, 1);
        }
        self.virial.merge(&other.virial);
        for index in 0..6 {
            self.kinetic[index].merge(&other.kinetic[index]);
            self.collisional[index].merge(&other.collisional[index]);
            self.walls[index].merge(&other.walls[index]);
        }
        self.free_times.merge(&other.free_times);
    }

    pub fn keeps_images(&self) -> bool {
        self.topics.images
    }

    /// The sides of the box to add to a body's wrapped position at `time`, to unwrap it.
    pub fn image<const D: usize>(
        &self,
        body: u32,
        flight: &Flight<D>,
        time: f64,
        space: &Space<D>,
    ) -> [i32; D] {
        let reached = flight.position_at(time);
        let mut laps = laps_between(reached, space.wrap(reached), space);
        add_laps(&mut laps, self.laps.get(&body).copied().unwrap_or_default(), 1);
        std::array::from_fn(|axis| laps[axis].clamp(i32::MIN.into(), i32::MAX.into()) as i32)
    }

    /// All that it holds, in a form that can be compared.
    #[cfg(test)]
    pub fn contents(&self) -> String {
        let mut laps: Vec<_> = self.laps.iter().filter(|(_, laps)| **laps != [0; 3]).collect();
        laps.sort();
        let sums = self.kinetic.iter().chain(&self.collisional).chain(&self.walls);
        let sums: Vec<_> = sums.chain([&self.virial]).map(ExactSum::value).collect();
        format!("{laps:?} {sums:?} {:?}", self.free_times.geometric())
    }

    fn carry<const D: usize>(
        &mut self,
        flight: &Flight<D>,
        mass: f64,
        until: f64,
        signed: impl Fn(f64) -> f64,
    ) {
        let path = flight.velocity * (until - flight.departure.max(self.topics.from));
        add_outer(&mut self.kinetic, path, flight.velocity * mass, signed);
    }
}

fn laps_between<const D: usize>(from: Vector<D>, wrapped: Vector<D>, space: &Space<D>) -> [i64; 3] {
    let laps = |axis| ((from[axis] - wrapped[axis]) / space.size[axis]).round() as i64;
    std::array::from_fn(|axis| if axis < D { laps(axis) } else { 0 })
}

fn add_laps(sum: &mut [i64; 3], laps: [i64; 3], sign: i64) {
    sum.iter_mut()
        .zip(laps)
        .for_each(|(sum, laps)| *sum = sum.wrapping_add(laps.wrapping_mul(sign)));
}

fn add_outer<const D: usize>(
    tensor: &mut [ExactSum; 6],
    distance: Vector<D>,
    momentum: Vector<D>,
    signed: impl Fn(f64) -> f64,
) {
    for (sum, [row, column]) in tensor.iter_mut().zip(COMPONENTS).take(3 * (D - 1)) {
        sum.add(signed(distance[row] * momentum[column]));
    }
}
