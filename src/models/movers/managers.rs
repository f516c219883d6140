//! The paper's three rules of movement. Each needs only the count of moves, so it has no memory.

use super::{Manager, Mover, Order};
use crate::space::Vector;

/// To each waypoint in turn, stopping at the last.
pub(crate) struct Path {
    /// Each waypoint, with the length of the path after it.
    waypoints: Vec<([f64; 3], f64)>,
}

impl Path {
    pub fn new(waypoints: &[[f64; 3]]) -> Self {
        let mut waypoints: Vec<_> = waypoints.iter().map(|&point| (point, 0.0)).collect();
        waypoints.dedup();
        for index in (1..waypoints.len()).rev() {
            let (point, rest) = waypoints[index];
            waypoints[index - 1].1 = rest + (Vector(point) - Vector(waypoints[index - 1].0)).norm();
        }
        Self { waypoints }
    }
}

impl Manager for Path {
    type Memory = ();

    fn next_move(&self, _: &mut (), mover: &mut Mover) -> Order {
        let next = self.waypoints.get(mover.moves as usize);
        next.map_or(Order::stop(), |&(point, rest)| Order::move_to(point).stopping_within(rest))
    }
}

/// To each waypoint in turn, and then to the first again.
pub(crate) struct Patrol {
    waypoints: Vec<[f64; 3]>,
}

impl Patrol {
    /// There is at least one waypoint.
    pub fn new(waypoints: &[[f64; 3]]) -> Self {
        let mut waypoints = waypoints.to_vec();
        waypoints.dedup();
        Self { waypoints }
    }
}

impl Manager for Patrol {
    type Memory = ();

    fn next_move(&self, _: &mut (), mover: &mut Mover) -> Order {
        match (&self.waypoints[..], mover.moves) {
            (&[post], 0) => Order::move_to(post).stopping_within(0.0),
            ([_], _) => Order::wait(f64::INFINITY),
            (all, moves) => Order::move_to(all[(moves % all.len() as u64) as usize]),
        }
    }
}

/// To one point after another, drawn evenly from the space.
pub(crate) struct RandomWaypoint;

impl Manager for RandomWaypoint {
    type Memory = ();

    fn next_move(&self, _: &mut (), mover: &mut Mover) -> Order {
        let [low, high] = mover.bounds;
        if low == high {
            return Order::wait(f64::INFINITY);
        }
        let draw = |axis: usize| low[axis] + (high[axis] - low[axis]) * mover.random.uniform();
        Order::move_to([0, 1, 2].map(draw))
    }
}
