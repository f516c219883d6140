//! File formats, one to a file. Nothing here knows of scenarios.
//!
//! A [`Reader`] turns any particle file into [`Snapshot`]s, and a [`Writer`] turns [`Scene`]s into
//! one. Readers stream, so memory follows the rows of one frame and never what a header claims. They
//! check the form alone; the values are the caller's to judge.

pub(crate) mod checkpoint;
mod columns;
pub(crate) mod csv;
mod extxyz;
mod fitted;
mod format;
mod gsd;
mod lammps;
mod line;
mod names;
mod reader;
mod scene;
mod snapshot;
mod sph;
mod spool;
mod tags;
#[cfg(test)]
mod tests;
pub(crate) mod text;
mod trials;
mod words;
mod writer;

pub(crate) use format::{FileType, Format};
pub(crate) use lammps::AtomStyle;
pub(crate) use reader::{Reader, read_frame};
pub(crate) use scene::Scene;
pub(crate) use snapshot::{Cell, Snapshot};
pub(crate) use spool::Spool;
pub(crate) use tags::{Tags, face_name};
pub(crate) use writer::{Writer, Written};
