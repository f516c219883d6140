//! Movers, after Buss and Sánchez, *Simple Movement and Detection in Discrete Event Simulation*.
//!
//! A [`Manager`] gives orders, and each order becomes a [`Course`] of straight legs.

mod course;
mod curve;
mod manager;
mod managers;

use std::sync::Arc;

pub(crate) use course::{Course, Knot, Leg};
pub(crate) use curve::Kinematics;
pub(crate) use manager::{AnyManager, Goal, Instruction, Memory};
pub use manager::{Contact, Manager, Mover, Order};
pub(crate) use managers::{Path, Patrol, RandomWaypoint};

/// A `move` table.
#[derive(Clone)]
pub(crate) struct Movement {
    pub manager: Arc<dyn AnyManager>,
    pub kinematics: Kinematics,
    pub start: f64,
    /// How much later each body of a group starts than the one before.
    pub stagger: f64,
}
