//! Geometry: vectors, flights, contact times, boundaries, cells and sectorings. Nothing here knows
//! of events.

mod boundary;
mod capsule;
mod contact;
mod cuts;
mod flight;
mod grid;
mod holdings;
mod lanes;
mod pairs;
mod particle;
mod partition;
mod sectoring;
mod shapes;
mod vector;

pub use boundary::Boundary;
pub(crate) use boundary::{Space, ball_volume};
pub(crate) use capsule::Capsule;
pub(crate) use contact::{Contact, Shift};
pub(crate) use flight::{Flight, Line};
pub(crate) use grid::{Cell, Face, Grid, Place, least_width};
pub(crate) use holdings::{Holdings, Side};
pub(crate) use lanes::Sketch;
pub(crate) use pairs::{Earliest, Instructions, PADDING, PairTests, Sketcher};
pub(crate) use particle::Particle;
pub(crate) use partition::Partition;
pub(crate) use sectoring::{Atlas, Changes, Cubes, Outline, Rule, Sectoring, Shells, Thresholds};
pub(crate) use sectoring::{deal, even_slabs};
pub(crate) use shapes::{Image, Rotation, Scenery, Shape, no_later};
pub use vector::Vector;
pub(crate) use vector::{Triple, per_axis};
