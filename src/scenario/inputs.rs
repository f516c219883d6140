//! The files that a scenario names. What is read of them goes into each checkpoint, which so has no
//! need of the files.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::document::Field;
use crate::Error;
use crate::formats::Snapshot;
use crate::models::Fitted;
use crate::models::Hazard;

/// What has been read of one file.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) enum Input {
    Particles(Arc<Snapshot>),
    Mediator(Hazard),
}

pub(super) struct Inputs<'a> {
    /// What names are relative to.
    folder: &'a Path,
    /// By the key that names the file.
    known: RefCell<BTreeMap<String, Input>>,
}

impl<'a> Inputs<'a> {
    pub fn in_folder(folder: &'a Path) -> Self {
        Self { folder, known: RefCell::default() }
    }

    pub fn saved(known: BTreeMap<String, Input>) -> Self {
        Self { folder: Path::new(""), known: known.into() }
    }

    pub fn path(&self, field: &Field) -> Result<PathBuf, Error> {
        Ok(self.folder.join(field.text()?))
    }

    pub fn particles(
        &self,
        field: &Field,
        read: impl FnOnce(&Path) -> Result<Snapshot, Error>,
    ) -> Result<Arc<Snapshot>, Error> {
        match self.get(field, |path| Ok(Input::Particles(read(path)?.into())))? {
            Input::Particles(file) => Ok(file),
            Input::Mediator(_) => Err(field.refuse("is not saved as a particle file")),
        }
    }

    pub fn fitted(&self, field: &Field) -> Result<Fitted, Error> {
        match self.get(field, |path| Ok(Input::Mediator(Fitted::read(path)?.0)))? {
            Input::Mediator(hazard) => Ok(Fitted(hazard)),
            Input::Particles(_) => Err(field.refuse("is not saved as a mediator")),
        }
    }

    /// What is known of the file that `field` names, or else what `read` makes of it.
    fn get(
        &self,
        field: &Field,
        read: impl FnOnce(&Path) -> Result<Input, Error>,
    ) -> Result<Input, Error> {
        if let Some(input) = self.known.borrow().get(&field.key) {
            return Ok(input.clone());
        }
        let input = read(&self.path(field)?).map_err(|error| error.or_at(field.place()))?;
        self.known.borrow_mut().insert(field.key.clone(), input.clone());
        Ok(input)
    }

    pub fn into_known(self) -> BTreeMap<String, Input> {
        self.known.into_inner()
    }
}
