//! Geometry: vectors, flights, contact times, boundaries, cells and sectorings. Nothing here knows
//! of events.

mod boundary;
mod contact;
mod flight;
mod grid;
mod lanes;
mod particle;
mod partition;
mod scan;
mod vector;

pub(crate) use boundary::{Boundary, Space, ball_volume};
pub(crate) use contact::{Contact, Shift};
pub(crate) use flight::{Flight, Line};
pub(crate) use grid::{Cell, Face, Grid, Place};
pub(crate) use particle::Particle;
pub(crate) use partition::Partition;
pub(crate) use scan::{Earliest, Instructions, PADDING, Scanner};
pub(crate) use vector::Vector;
