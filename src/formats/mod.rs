//! File formats, one to a file. Nothing here knows of scenarios.

pub(crate) mod csv;
pub(crate) mod extxyz;
mod fitted;
pub(crate) mod sph;
mod tags;
pub(crate) mod text;
mod trials;

pub(crate) use tags::{Tags, face_name};
