//! `[output]`: which files a run writes, and when its frames are taken.

use std::path::{Component, Path, PathBuf};

use super::measure;
use crate::Error;
use crate::error::{figure, quoted};
use crate::formats::{AtomStyle, FileType, Format};
use crate::scenario::document::{Field, Table};
use crate::scenario::limits::{INTERVAL, LATEST_TIME, MOST_FRAMES, MOST_PER_DECADE, TIME};
use crate::scenario::settings::{FrameTimes, OutputSettings, RunSettings, Subject};

/// The scenario as it was run, which every output directory gets.
pub(crate) const SAVED_SCENARIO: &str = "scenario.toml";
pub(crate) const SAVED_SUMMARY: &str = "summary.json";
/// The page that `view` makes of a run.
pub(crate) const SAVED_PAGE: &str = "report.html";
/// Intervals in a trajectory that gives no times.
const DEFAULT_INTERVALS: f64 = 100.0;
const DEFAULT_PER_DECADE: u64 = 10;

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

fn path(field: &Field) -> Result<PathBuf, Error> {
    let text = field.text()?;
    if text.contains('\0') {
        return Err(field.refuse("holds a NUL character").mend("remove it"));
    }
    Ok(text.into())
}

/// A name within the output directory.
fn file_name(field: &Field) -> Result<PathBuf, Error> {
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

/// What a table's `every` or `times` says.
pub(super) fn given_times(
    table: &Table,
    run: &RunSettings,
    notes: &mut Vec<String>,
) -> Result<Option<FrameTimes>, Error> {
    table.exclude("every", "times")?;
    let every =
        table.read("every", |field| interval(field, run, "frames").map(FrameTimes::Every))?;
    Ok(every.or(match table.get("times") {
        Some(field) if field.is_table() => Some(log_spaced(&table.table("times")?, run)?),
        Some(field) => Some(listed_times(&field, run, notes)?),
        None => None,
    }))
}

/// When to take each `thing` of the file at `field`, if `table` does not say.
pub(super) fn default_times(
    table: &Table,
    field: &Field,
    thing: &str,
    run: &RunSettings,
    notes: &mut Vec<String>,
) -> Result<FrameTimes, Error> {
    let key = &table.key;
    match run.until {
        Some(0.0) => Ok(FrameTimes::Listed(vec![0.0])),
        Some(until) => {
            let every = until / DEFAULT_INTERVALS;
            notes
                .push(format!("a {thing} is taken every {}; {key}.every sets that", figure(every)));
            Ok(FrameTimes::Every(every))
        }
        None => Err(field
            .refuse(format!("has no times for its {thing}s"))
            .mend(format!("set {key}.every or {key}.times, or run.until"))),
    }
}

fn interval(field: &Field, run: &RunSettings, things: &str) -> Result<f64, Error> {
    let every = field.number(INTERVAL)?;
    match run.until {
        Some(until) if until / every > MOST_FRAMES => Err(field
            .refuse(format!(
                "asks for {} {things}, over the limit of {MOST_FRAMES}",
                figure((until / every).ceil())
            ))
            .mend(format!("make it at least {}", figure(until / MOST_FRAMES)))),
        _ => Ok(every),
    }
}

/// Time 0, and then times that are evenly spaced in their logarithm.
fn log_spaced(rule: &Table, run: &RunSettings) -> Result<FrameTimes, Error> {
    let Some(from) = rule.number("from", INTERVAL)? else {
        return Err(Error::input(format!("{} has no time to start from", rule.key))
            .at(rule.place)
            .mend("write it as { from = 0.01, per_decade = 10 }"));
    };
    let to = rule.number("to", INTERVAL)?;
    if to.is_some_and(|to| to < from) {
        return Err(Error::input(format!("{0}.to is before {0}.from", rule.key))
            .at(rule.place_of("to"))
            .mend("swap the two"));
    }
    let per_decade = rule.whole("per_decade", 1, MOST_PER_DECADE)?.unwrap_or(DEFAULT_PER_DECADE);
    let end = [to, run.until].into_iter().flatten().fold(LATEST_TIME, f64::min);
    // To 15 digits, a decade after 0.07 is 0.7 as the user means.
    let time = |step: u32| {
        let time = from * libm::exp10(f64::from(step) / per_decade as f64);
        format!("{time:.14e}").parse().unwrap_or(time)
    };
    let later = (0..).map(time).take_while(|&time| time <= end);
    Ok(FrameTimes::Listed(std::iter::once(0.0).chain(later).collect()))
}

fn listed_times(
    field: &Field,
    run: &RunSettings,
    notes: &mut Vec<String>,
) -> Result<FrameTimes, Error> {
    let help = "list the times in rising order, as [0, 1, 10]";
    let Some(items) = field.items().filter(|items| !items.is_empty()) else {
        return Err(field.expected("a list of times").mend(help));
    };
    let mut times: Vec<f64> = Vec::new();
    for item in items {
        let time = item.number(TIME)?;
        if times.last().is_some_and(|&last| time <= last) {
            return Err(item.refuse("is not later than the time before it").mend(help));
        }
        times.push(time);
    }
    if run.until.is_some_and(|until| times.last() > Some(&until)) {
        notes.push(format!("{} after run.until give no frames", field.key));
    }
    Ok(FrameTimes::Listed(times))
}
