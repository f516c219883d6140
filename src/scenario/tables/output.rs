//! `[output]`: which files a run writes.

use std::path::{Path, PathBuf};

use super::file_names::{SAVED_SCENARIO, SAVED_SUMMARY, file_name, path, table_file};
use super::measure;
use super::times::{default_times, given_times, interval};
use crate::Error;
use crate::error::quoted;
use crate::formats::{AtomStyle, FileType, Format};
use crate::scenario::document::{Field, Table};
use crate::scenario::settings::{FrameTimes, OutputSettings, RunSettings, Subject};

/// Every file that a run writes in its directory, with the key in `[output]` that asks for it.
pub(in crate::scenario) fn written_names(output: &OutputSettings) -> Vec<(&'static str, &Path)> {
    let names = [
        ("directory", Some(Path::new(SAVED_SUMMARY))),
        ("directory", Some(Path::new(SAVED_SCENARIO))),
        ("final", output.final_state.as_deref()),
        ("trajectory", output.trajectory.as_ref().map(|(name, _)| name.as_path())),
        ("events", output.events.as_deref()),
        ("checkpoint", output.checkpoint.as_deref()),
    ];
    let measured = output.measure.files.iter().map(|(it, name)| (it.key(), name.as_path()));
    names.into_iter().filter_map(|(key, name)| Some((key, name?))).chain(measured).collect()
}

pub(super) fn read(
    root: &Table,
    run: &RunSettings,
    subject: &Subject,
    notes: &mut Vec<String>,
) -> Result<OutputSettings, Error> {
    let table = &root.table("output")?;
    let styles = [("sphere", AtomStyle::Sphere), ("atomic", AtomStyle::Atomic)];
    let mut output = OutputSettings {
        directory: table.read("directory", path)?,
        final_state: table.read("final", |field| Ok(particle_file(field, subject)?.0))?,
        atom_style: table.read("atom_style", |field| field.word(&styles))?.unwrap_or_default(),
        trajectory: trajectory(table, run, subject, notes)?,
        events: table.read("events", table_file)?,
        checkpoint: table.read("checkpoint", file_name)?,
        checkpoint_every: table
            .read("checkpoint_every", |field| interval(field, run, "checkpoints"))?,
        measure: measure::read(table, &root.table("measure")?, run, subject, notes)?,
        ..OutputSettings::default()
    };
    if let Subject::Phold(_) = subject {
        if let Some(field) = table.get("trajectory") {
            return Err(field
                .refuse("means nothing to PHOLD, which has no bodies")
                .mend("remove it"));
        }
        if output.final_state.take().is_some() {
            notes.push("output.final is not written, since PHOLD has no bodies".into());
        }
    }
    if output.checkpoint_every.is_some() && output.checkpoint.is_none() {
        notes.push("no checkpoint is written without output.checkpoint".into());
    }
    check_distinct(table, &output)?;
    let named = written_names(&output).iter().any(|&(key, _)| key != "directory");
    if named && output.directory.is_none() {
        notes.push("no file is written without output.directory or --out".into());
    }
    Ok(output)
}

/// The name of a particle file whose format can hold the scenario's bodies.
fn particle_file(field: &Field, subject: &Subject) -> Result<(PathBuf, Format), Error> {
    let name = file_name(field)?;
    let Some(FileType { format, .. }) = FileType::of(&name) else {
        let fault = format!("has no known extension: {}", quoted(&name.to_string_lossy()));
        return Err(field.refuse(fault).mend(FileType::HELP));
    };
    if format == Format::Disks && matches!(subject, Subject::Bodies(it) if it.dimensions == 3) {
        let fault = "is a file of disks, but the space has 3 dimensions";
        return Err(field.refuse(fault).mend("end the name in .sph"));
    }
    Ok((name, format))
}

fn check_distinct(table: &Table, output: &OutputSettings) -> Result<(), Error> {
    let names = written_names(output);
    for (index, (key, name)) in names.iter().enumerate() {
        // Many file systems ignore letter case.
        let same = |other: &&(_, &Path)| other.1.as_os_str().eq_ignore_ascii_case(name);
        if let Some((first, _)) = names[..index].iter().find(same) {
            let name = name.display();
            return Err(Error::input(format!(
                "output.{first} and output.{key} are the same file, {name}"
            ))
            .at(table.place_of(key))
            .mend("give each output a name of its own"));
        }
    }
    Ok(())
}

fn trajectory(
    table: &Table,
    run: &RunSettings,
    subject: &Subject,
    notes: &mut Vec<String>,
) -> Result<Option<(PathBuf, FrameTimes)>, Error> {
    let given = given_times(table, run, notes)?;
    let Some(field) = table.get("trajectory") else {
        if given.is_some() {
            notes.push("no frames are taken without output.trajectory".into());
        }
        return Ok(None);
    };
    let (name, format) = particle_file(&field, subject)?;
    if format == Format::LammpsData {
        let fault = "is a LAMMPS data file, which holds only one frame";
        return Err(field.refuse(fault).mend("end the name in .dump"));
    }
    Ok(Some((name, given.map_or_else(|| default_times(table, &field, "frame", run, notes), Ok)?)))
}
