//! Reading a scenario.

use std::path::Path;

use super::Scenario;
use crate::Error;

impl Scenario {
    /// Reads a scenario (`.toml`) or a particle file, with `KEY=VALUE` overrides applied in order.
    pub fn load(_path: impl AsRef<Path>, _overrides: &[&str]) -> Result<Self, Error> {
        todo!()
    }

    /// Reads a scenario from text. Files that it names are relative to the working directory.
    pub fn parse(_text: &str, _overrides: &[&str]) -> Result<Self, Error> {
        todo!()
    }

    /// The scenario as TOML, overrides included, that runs the same from any folder.
    pub fn to_toml(&self) -> String {
        todo!()
    }

    /// What the user should know of how the scenario was read.
    pub fn notes(&self) -> &[String] {
        todo!()
    }
}
