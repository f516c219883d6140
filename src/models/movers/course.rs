//! Where a mover will be and when, as straight legs.

use serde::{Deserialize, Serialize};

use crate::space::Vector;

/// A moment on a course. Positions are not wrapped into a periodic box.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Knot<const D: usize> {
    pub time: f64,
    pub position: Vector<D>,
    /// On the leg that begins here; at the last knot, on arriving.
    pub velocity: Vector<D>,
    /// The length of the course up to here.
    pub flown: f64,
}

impl<const D: usize> Knot<D> {
    /// The moment at `time` on the leg that begins here.
    pub fn at(&self, time: f64) -> Self {
        let travel = match self.velocity == Vector::ZERO {
            true => Vector::ZERO,
            false => self.velocity * (time - self.time),
        };
        Self { time, position: self.position + travel, flown: self.flown + travel.norm(), ..*self }
    }
}

/// The knots at the two ends of a leg.
pub(crate) type Leg<const D: usize> = [Knot<D>; 2];

/// At least one knot, at rising times. The last of them may be at infinity.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Course<const D: usize> {
    knots: Vec<Knot<D>>,
    /// The velocity that it begins with, which its first leg's need not be.
    entry: Vector<D>,
    /// Where the present move ends, with the velocity on arriving. What follows is only an intention.
    arrival: Option<Knot<D>>,
    is_cut: bool,
}

impl<const D: usize> Course<D> {
    /// A course that has yet to go anywhere.
    pub fn from(start: Knot<D>) -> Self {
        let mut knots = Vec::with_capacity(2);
        knots.push(Knot { flown: 0.0, ..start });
        Self { knots, entry: start.velocity, arrival: None, is_cut: false }
    }

    pub fn knots(&self) -> &[Knot<D>] {
        &self.knots
    }

    pub fn end(&self) -> Knot<D> {
        self.knots[self.knots.len() - 1]
    }

    pub fn legs(&self) -> impl Iterator<Item = Leg<D>> + Clone {
        self.knots.windows(2).map(|pair| [pair[0], pair[1]])
    }

    /// The index of the last knot that is no later than `time`.
    pub fn knot_before(&self, time: f64) -> usize {
        self.knots.partition_point(|knot| knot.time <= time).saturating_sub(1)
    }

    pub fn at(&self, time: f64) -> Knot<D> {
        self.knots[self.knot_before(time)].at(time)
    }

    /// The same with the velocity from which a change of course at `time` sets out.
    pub fn reaching(&self, time: f64) -> Knot<D> {
        match self.arrival {
            Some(arrival) if arrival.time == time => arrival,
            _ if self.knots[0].time == time => Knot { velocity: self.entry, ..self.knots[0] },
            _ => self.at(time),
        }
    }

    /// Where the present move ends, if the course goes that far.
    pub fn arrival(&self) -> Option<Knot<D>> {
        self.arrival
    }

    pub fn arrival_time(&self) -> f64 {
        self.arrival.map_or(f64::INFINITY, |arrival| arrival.time)
    }

    pub fn is_cut(&self) -> bool {
        self.is_cut
    }

    /// Marks its present end as that of the move.
    pub fn arrive(&mut self) -> Knot<D> {
        *self.arrival.insert(self.end())
    }

    /// Adds a leg at this velocity that ends at `position`, so much later.
    pub fn add(&mut self, velocity: Vector<D>, duration: f64, position: Vector<D>) {
        let last = self.knots.last_mut().expect("a knot");
        // However short a leg is, time must pass.
        let time = (last.time + duration).max(last.time.next_up());
        last.velocity = match duration < time - last.time && time == last.time.next_up() {
            true => (position - last.position) * (time - last.time).recip(),
            false => velocity,
        };
        let flown = last.flown + (position - last.position).norm();
        self.knots.push(Knot { time, position, velocity, flown });
    }

    /// Adds a rest.
    pub fn hold(&mut self, duration: f64) {
        self.add(Vector::ZERO, duration, self.end().position);
    }

    /// Sets the velocity with which it ends, where the last leg's is only a chord's.
    pub fn end_with(&mut self, velocity: Vector<D>) {
        self.knots.last_mut().expect("a knot").velocity = velocity;
    }

    /// When it has gone so far, if it goes further.
    pub fn time_to_fly(&self, length: f64) -> Option<f64> {
        let [from, to] = self.legs().find(|[_, to]| to.flown > length)?;
        let time = from.time + (length - from.flown) / from.velocity.norm();
        Some(time.max(from.time.next_up()).min(to.time))
    }

    /// Drops what comes after so much length, and says whether there was any.
    pub fn cut_after(&mut self, length: f64) -> bool {
        let Some(time) = self.time_to_fly(length) else { return false };
        let end = self.at(time);
        self.knots.retain(|knot| knot.time < time);
        self.knots.push(end);
        self.arrival = self.arrival.filter(|arrival| arrival.time <= time);
        self.is_cut = true;
        true
    }
}
