//! Geometry: vectors, flights, contact times and boundaries. Nothing here knows of events.

mod boundary;
mod particle;
mod vector;

pub(crate) use boundary::{Boundary, Space, ball_volume};
pub(crate) use particle::Particle;
pub(crate) use vector::Vector;
