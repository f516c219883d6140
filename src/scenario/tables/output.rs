//! `[output]`: which files a run writes, and when its frames are taken.

use std::path::{Component, Path, PathBuf};

use super::particle_file::{FORMATS, extension};
use crate::Error;
use crate::error::{figure, quoted};
use crate::scenario::document::{Field, Table, unsupported};
use crate::scenario::limits::{INTERVAL, MOST_FRAMES, TIME};
use crate::scenario::settings::{FrameTimes, OutputSettings, RunSettings, Subject};

/// The scenario as it was run, which every output directory gets.
pub(crate) const SAVED_SCENARIO: &str = "scenario.toml";
pub(crate) const SAVED_SUMMARY: &str = "summary.json";
/// Intervals in a trajectory that gives no times.
const DEFAULT_INTERVALS: f64 = 100.0;

/// Every file that a run writes in its directory, with the key in `[output]` that asks for it.
pub(in crate::scenario) fn written_names(output: &OutputSettings) -> Vec<(&'static str, &Path)> {
    let names = [
        ("directory", Some(Path::new(SAVED_SUMMARY))),
        ("directory", Some(Path::new(SAVED_SCENARIO))),
        ("final", output.final_state.as_deref()),
        ("trajectory", output.trajectory.as_ref().map(|(name, _)| name.as_path())),
        ("events", output.events.as_deref()),
    ];
    names.into_iter().filter_map(|(key, name)| Some((key, name?))).collect()
}

pub(super) fn read(
    table: &Table,
    run: &RunSettings,
    subject: &Subject,
    notes: &mut Vec<String>,
) -> Result<OutputSettings, Error> {
    let mut output = OutputSettings {
        directory: table.read("directory", path)?,
        final_state: table.read("final", |field| file_name(field, &["csv"]))?,
        trajectory: trajectory(table, run, notes)?,
        events: table.read("events", |field| file_name(field, &["csv"]))?,
        scenario_is_input: false,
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

/// A name within the output directory that ends in one of `extensions`.
fn file_name(field: &Field, extensions: &[&str]) -> Result<PathBuf, Error> {
    let name: PathBuf = path(field)?.components().filter(|&p| p != Component::CurDir).collect();
    if !name.components().all(|part| matches!(part, Component::Normal(_))) {
        let help = "give a plain name here, and the folder as output.directory";
        return Err(field.expected("a name within output.directory").mend(help));
    }
    if [SAVED_SUMMARY, SAVED_SCENARIO].iter().any(|saved| name == Path::new(saved)) {
        let fault = format!("would overwrite {}, which every run writes", name.display());
        return Err(field.refuse(fault).mend("choose another name"));
    }
    let extension = extension(&name);
    let fault = if extensions.contains(&extension.as_str()) {
        return Ok(name);
    } else if FORMATS.contains(&extension.as_str()) {
        unsupported(&format!("{} as a .{extension} file", field.key)).at(field.place())
    } else {
        field.refuse(format!("has no known extension: {}", quoted(&name.to_string_lossy())))
    };
    Err(fault.mend(format!("end the name in .{}", extensions.join(" or ."))))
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
    notes: &mut Vec<String>,
) -> Result<Option<(PathBuf, FrameTimes)>, Error> {
    table.exclude("every", "times")?;
    let every = table.read("every", |field| interval(field, run))?;
    let given = every.or(table.read("times", |field| listed_times(field, run, notes))?);
    let Some(field) = table.get("trajectory") else {
        if given.is_some() {
            notes.push("no frames are taken without output.trajectory".into());
        }
        return Ok(None);
    };
    let name = file_name(&field, &["xyz", "extxyz"])?;
    let times = match (given, run.until) {
        (Some(times), _) => times,
        (None, Some(0.0)) => FrameTimes::Listed(vec![0.0]),
        (None, Some(until)) => {
            let every = until / DEFAULT_INTERVALS;
            notes.push(format!("a frame is taken every {}; output.every sets that", figure(every)));
            FrameTimes::Every(every)
        }
        (None, None) => {
            let help = "set output.every or output.times, or run.until";
            return Err(field.refuse("has no times for its frames").mend(help));
        }
    };
    Ok(Some((name, times)))
}

fn interval(field: &Field, run: &RunSettings) -> Result<FrameTimes, Error> {
    let every = field.number(INTERVAL)?;
    match run.until {
        Some(until) if until / every > MOST_FRAMES => Err(field
            .refuse(format!(
                "asks for {} frames, over the limit of {MOST_FRAMES}",
                figure((until / every).ceil())
            ))
            .mend(format!("make it at least {}", figure(until / MOST_FRAMES)))),
        _ => Ok(FrameTimes::Every(every)),
    }
}

fn listed_times(
    field: &Field,
    run: &RunSettings,
    notes: &mut Vec<String>,
) -> Result<FrameTimes, Error> {
    let help = "list the times in rising order, as [0, 1, 10]";
    if field.is_table() {
        return Err(unsupported("a rule for output.times").at(field.place()).mend(help));
    }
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
        notes.push("output.times after run.until give no frames".into());
    }
    Ok(FrameTimes::Listed(times))
}
