//! What a `move`, a `sensor` and a `conflict` table are read against.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::Arc;

use super::space::Dimensions;
use crate::Error;
use crate::error::figure;
use crate::models::Fitted;
use crate::scenario::code::{Code, Socket};
use crate::scenario::document::{Field, Table};
use crate::scenario::inputs::Inputs;
use crate::scenario::settings::{RunSettings, SpaceSettings};
use crate::space::Boundary;

/// What the tables of a role are checked against, and what they leave to be done.
pub(super) struct Context<'a> {
    pub run: &'a RunSettings,
    pub space: &'a SpaceSettings,
    pub dimensions: &'a mut Dimensions,
    inputs: &'a Inputs<'a>,
    /// The role of each named body and group.
    pub names: BTreeMap<&'a str, u32>,
    pub code: Code,
    fitted: BTreeMap<PathBuf, Arc<Fitted>>,
}

impl<'a> Context<'a> {
    pub fn new(
        run: &'a RunSettings,
        space: &'a SpaceSettings,
        dimensions: &'a mut Dimensions,
        inputs: &'a Inputs<'a>,
    ) -> Self {
        let (names, code, fitted) = Default::default();
        Self { run, space, dimensions, inputs, names, code, fitted }
    }

    /// Notes that a program must call `method` to fill in for this key.
    pub fn await_code(&mut self, table: &Table, key: &str, method: &'static str) {
        let place = table.place_of(key).clone();
        self.code.sockets.push(Socket { table: table.key.clone(), place, method });
    }

    /// Reads a fitted mediator, once however many sensors name it.
    pub fn read_fitted(&mut self, field: &Field) -> Result<Arc<Fitted>, Error> {
        let path = self.inputs.path(field)?;
        self.code.files.push((field.key.clone(), path.clone()));
        if !self.fitted.contains_key(&path) {
            self.fitted.insert(path.clone(), Arc::new(self.inputs.fitted(field)?));
        }
        Ok(Arc::clone(&self.fitted[&path]))
    }

    /// Refuses a length if so many times it could hold two periodic images of one body.
    pub fn check_period(
        &self,
        table: &Table,
        key: &str,
        length: f64,
        times: f64,
    ) -> Result<(), Error> {
        let size = self.space.size.unwrap_or_default();
        let is_periodic =
            |&axis: &usize| self.space.boundary[axis] == Boundary::Periodic && size[axis] > 0.0;
        let period =
            (0..3).filter(is_periodic).map(|axis| size[axis]).fold(f64::INFINITY, f64::min);
        let most = 0.499 * period / times;
        if length <= most {
            return Ok(());
        }
        let message = format!("{}.{key} reaches half way round the periodic box", table.key);
        Err(Error::input(message)
            .at(table.place_of(key))
            .mend(format!("keep it under {}, enlarge the space, or give it walls", figure(most))))
    }
}
