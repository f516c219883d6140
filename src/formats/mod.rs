//! formats

pub(crate) mod sph;
pub(crate) mod text;
