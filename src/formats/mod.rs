//! File formats, one to a file. Nothing here knows of scenarios.

pub(crate) mod csv;
pub(crate) mod extxyz;
pub(crate) mod sph;
mod tags;
pub(crate) mod text;

pub(crate) use tags::{Tags, face_name};
