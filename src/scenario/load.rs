//! Reading a scenario, and writing it back as it will run.

use std::path::{Path, PathBuf};

use super::document::{self, Node};
use super::files::same_file;
use super::inputs::Inputs;
use super::limits::SCENARIO_BYTES;
use super::settings::Subject;
use super::{Scenario, tables};
use crate::Error;
use crate::formats::text::Lines;
use crate::formats::{FileType, checkpoint};

/// The first line of [`Scenario::to_toml`]. It marks a file that may be run in its own folder.
const SAVED_HEADING: &str = "# The scenario as carom ran it, with its overrides applied.";

impl Scenario {
    /// Reads a scenario (`.toml`) or a particle file, with `KEY=VALUE` overrides applied in order.
    pub fn load(path: impl AsRef<Path>, overrides: &[&str]) -> Result<Self, Error> {
        let path = path.as_ref();
        let name = path.display().to_string();
        let inputs = Inputs::in_folder(path.parent().unwrap_or(Path::new("")));
        if FileType::of(path).is_some() {
            let file = path.file_name().unwrap_or_default().to_string_lossy();
            return Self::check(Node::for_particle_file(&file, &name), overrides, inputs);
        }
        if checkpoint::is_checkpoint(path) {
            let error = Error::input("the file is a checkpoint, not a scenario").at(name);
            return Err(error.mend("go on from it with carom resume"));
        }
        let mut lines = Lines::open(path, SCENARIO_BYTES).map_err(|error| error.or_at(&name))?;
        check_not_lammps(&mut lines)?;
        let text = lines.into_text(SCENARIO_BYTES)?;
        let was_saved = text.starts_with(SAVED_HEADING);
        let mut scenario = Self::check(document::parse(name, text)?, overrides, inputs)?;
        let saved = scenario.output.directory.as_ref().map(|it| it.join(tables::SAVED_SCENARIO));
        if was_saved && saved.is_some_and(|saved| same_file(&saved, path)) {
            scenario.output.scenario_is_input = true;
            let path = path.display();
            scenario.notes.push(format!("{path} is the input, so it is not written again"));
        } else {
            scenario.check_not_overwritten(path)?;
        }
        Ok(scenario)
    }

    /// Reads a scenario from text. Files that it names are relative to the working directory.
    pub fn parse(text: &str, overrides: &[&str]) -> Result<Self, Error> {
        let name = String::from("scenario");
        let lines = Lines::new(text.as_bytes(), name.clone(), SCENARIO_BYTES)?;
        let document = document::parse(name, lines.into_text(SCENARIO_BYTES)?)?;
        Self::check(document, overrides, Inputs::in_folder(Path::new("")))
    }

    /// The scenario as TOML, overrides included, that runs the same from any folder.
    pub fn to_toml(&self) -> String {
        format!("{SAVED_HEADING}\n{}", self.document.to_toml())
    }

    /// A JSON Schema (draft 4, the latest that Taplo reads) of a scenario file: every key, its form,
    /// its limits and its meaning. It knows nothing of how keys depend on each other, which
    /// [`load`](Self::load) checks.
    pub fn schema() -> String {
        document::schema()
    }

    /// Makes a run write over an earlier run's files, which it would otherwise move into a folder
    /// `earlier-N` beside them.
    #[must_use]
    pub fn overwriting(mut self) -> Self {
        self.output.overwrites = true;
        self
    }

    /// What the user should know of how the scenario was read.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    pub(super) fn check(
        mut document: Node,
        overrides: &[&str],
        inputs: Inputs,
    ) -> Result<Self, Error> {
        for assignment in overrides {
            document.apply(assignment)?;
        }
        let mut scenario = tables::read(document, inputs)?;
        let mut paths = scenario.input_files();
        for (_, path) in &paths {
            scenario.check_not_overwritten(path)?;
        }
        paths.extend(
            scenario.output.directory.clone().map(|path| ("output.directory".into(), path)),
        );
        for (key, path) in paths {
            scenario.document.replace_text(&key, anchored(&path).display().to_string());
        }
        Ok(scenario)
    }

    /// Each input file, with the key that names it.
    fn input_files(&self) -> Vec<(String, PathBuf)> {
        let Subject::Bodies(bodies) = &self.subject else { return Vec::new() };
        let files = bodies.groups.iter().enumerate().filter_map(|(index, group)| {
            Some((format!("group.{index}.file"), group.file()?.0.clone()?))
        });
        files.chain(bodies.code.files.iter().cloned()).collect()
    }

    fn check_not_overwritten(&self, input: &Path) -> Result<(), Error> {
        let Some(directory) = &self.output.directory else { return Ok(()) };
        for (key, name) in tables::written_names(&self.output) {
            if same_file(&directory.join(name), input) {
                let input = input.display();
                return Err(Error::input(format!("the output would overwrite the input {input}"))
                    .at(self.document.root()?.table("output")?.place_of(key))
                    .mend("write to another directory, or rename the input"));
            }
        }
        Ok(())
    }
}

/// LAMMPS's files are often named as `dump.melt` is, with no extension to tell their format.
fn check_not_lammps(lines: &mut Lines) -> Result<(), Error> {
    if !lines.advance()? {
        return Ok(());
    }
    lines.hold();
    let extension = match lines.line().trim_start() {
        line if line.starts_with("ITEM:") => "dump",
        line if line.starts_with("LAMMPS ") => "data",
        _ => return Ok(()),
    };
    Err(Error::input(format!(
        "the file is a LAMMPS {extension} file, but its name does not say so"
    ))
    .at(lines.name())
    .mend(format!("rename it to end in .{extension}")))
}

/// The path from the root. Its last part is kept, since a link's extension picks the format.
fn anchored(path: &Path) -> PathBuf {
    let path = std::path::absolute(path).unwrap_or_else(|_| path.into());
    match (path.parent().map(Path::canonicalize), path.file_name()) {
        (Some(Ok(folder)), Some(name)) => folder.join(name),
        _ => path,
    }
}
