//! Looking in on a run, at times that the onlooker chooses as it goes.
//!
//! This is the recurring "ping" of Buss and Sánchez, *Simple Movement and Detection in Discrete
//! Event Simulation*. A look is a pause, so it changes nothing in the run.

use crate::scenario::labels::Labels;
use crate::space::{Particle, Space, Vector};

/// Looks at a run of bodies.
pub(crate) trait Spectator: Send {
    /// When it next wants to look: 0 at first, then later than its last look, or infinity.
    fn next_time(&self) -> f64;

    /// The last look is at the end, whether asked for or not. In a run that waits for collisions,
    /// that can be earlier than the looks before it.
    fn see(&mut self, sight: &Sight);
}

/// A frame with its dimension erased: in 2D, every third component is 0.
pub(crate) struct Sight<'a> {
    pub time: f64,
    pub dimensions: usize,
    pub space: Space<3>,
    pub population: usize,
    /// By number.
    pub particle: &'a dyn Fn(usize) -> Particle<3>,
    pub labels: &'a Labels,
    pub overlay: &'a Overlay,
    pub obstacles: Vec<Outline>,
    /// A body is in the first that holds it.
    pub sectors: Vec<Outline>,
}

/// A shape, as it is drawn.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Outline {
    Ball {
        centre: Vector<3>,
        radius: f64,
    },
    /// `halves` lead from the centre to the middles of three faces.
    Box {
        centre: Vector<3>,
        halves: [Vector<3>; 3],
    },
}

/// Sensors, contacts and corridors at one instant. Bodies are given by number, and each list is in
/// their order.
#[derive(Clone, Debug, Default)]
pub(crate) struct Overlay {
    /// Each sensor's carrier and range.
    pub ranges: Vec<(u32, f64)>,
    /// Each contact's carrier and target.
    pub contacts: Vec<[u32; 2]>,
    /// Each mover and its course.
    pub corridors: Vec<(u32, Polyline)>,
    /// Each zone and its radius.
    pub zones: Vec<(u32, f64)>,
}

/// Points, not wrapped into a periodic box, with a corridor's half width at each.
pub(crate) type Polyline = Vec<([f64; 3], f64)>;
