//! The rules of a scenario that come from a program or a file, and not from its text.

use std::path::PathBuf;

use super::document::Place;
use crate::Error;

/// The rules that a scenario's text does not hold.
#[derive(Clone, Debug, Default)]
pub(crate) struct Code {
    /// What is still to be filled in.
    pub(super) sockets: Vec<Socket>,
    /// Whether a program has supplied any. No file can record those.
    pub is_supplied: bool,
    /// The files of fitted mediators, with the keys that name them.
    pub files: Vec<(String, PathBuf)>,
}

/// A table that says `"own"`.
#[derive(Clone, Debug)]
pub(super) struct Socket {
    pub table: String,
    pub place: Place,
    pub method: &'static str,
}

impl Code {
    pub fn check_complete(&self) -> Result<(), Error> {
        self.sockets.first().map_or(Ok(()), |Socket { table, place, method }| {
            Err(Error::input(format!("{table} is \"own\", and no program has supplied it"))
                .at(place)
                .mend(format!("choose a built-in one, or call Scenario::{method} before the run")))
        })
    }
}
