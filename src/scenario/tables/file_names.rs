//! The names of the files in an output directory.

use std::path::{Component, Path, PathBuf};

use crate::Error;
use crate::formats::{FileType, Format};
use crate::scenario::document::Field;

/// The scenario as it was run, which every output directory gets.
pub(crate) const SAVED_SCENARIO: &str = "scenario.toml";
pub(crate) const SAVED_SUMMARY: &str = "summary.json";
/// The page that `view` makes of a run.
pub(crate) const SAVED_PAGE: &str = "report.html";

pub(super) fn path(field: &Field) -> Result<PathBuf, Error> {
    let text = field.text()?;
    if text.contains('\0') {
        return Err(field.refuse("holds a NUL character").mend("remove it"));
    }
    Ok(text.into())
}

/// A name within the output directory.
pub(super) fn file_name(field: &Field) -> Result<PathBuf, Error> {
    let name: PathBuf = path(field)?.components().filter(|&p| p != Component::CurDir).collect();
    if !name.components().all(|part| matches!(part, Component::Normal(_))) {
        let help = "give a plain name here, and the folder as output.directory";
        return Err(field.expected("a name within output.directory").mend(help));
    }
    if [SAVED_SUMMARY, SAVED_SCENARIO].iter().any(|saved| name == Path::new(saved)) {
        let fault = format!("would overwrite {}, which every run writes", name.display());
        return Err(field.refuse(fault).mend("choose another name"));
    }
    Ok(name)
}

/// The name of a CSV file.
pub(super) fn table_file(field: &Field) -> Result<PathBuf, Error> {
    let name = file_name(field)?;
    match FileType::of(&name) {
        Some(FileType { format: Format::Csv, gzip: false }) => Ok(name),
        _ => Err(field.expected("the name of a CSV file").mend("end the name in .csv")),
    }
}
