//! Sensors, after Buss and Sánchez, *Simple Movement and Detection in Discrete Event Simulation*.

mod mediator;

pub use mediator::{Encounter, Environment, Mediator};
