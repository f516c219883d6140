//! Making the output folder ready for a run, or for the rest of one.
//!
//! Everything is tried before anything is changed, so that a refusal costs no earlier results.

use std::io::Write;
use std::path::Path;

use super::files::{self, Buffered};
use super::logs::{Log, Mark, Stem};
use super::resume::Marks;
use super::tables::{SAVED_PAGE, SAVED_SCENARIO, written_names};
use super::{Observer, Scenario};
use crate::Error;
use crate::formats::csv::Table;
use crate::formats::{FileType, Writer};

/// The logs that a run has open.
#[derive(Default)]
pub(super) struct Logs {
    pub events: Option<Log<Table<Buffered>>>,
    pub trajectory: Option<Log<(Writer, Buffered)>>,
}

impl Logs {
    pub fn flush(&mut self) -> Result<(), Error> {
        self.events.as_mut().map_or(Ok(()), |log| log.write(Table::flush))
    }

    /// Puts all that has been logged on the disk, and says how to come back to this point.
    pub fn marks(&mut self) -> Result<Marks, Error> {
        self.flush()?;
        let events = self.events.as_mut().map_or(Ok(None), Log::mark)?;
        let mark = self.trajectory.as_mut().map_or(Ok(None), Log::mark)?;
        let written = self.trajectory.as_ref().map(|log| log.writer().0.written().clone());
        Ok(Marks { events, trajectory: mark.zip(written) })
    }
}

/// Clears the way for a run's files in `directory`, saves its scenario and opens its logs.
pub(super) fn open(
    scenario: &Scenario,
    directory: &Path,
    observer: &mut dyn Observer,
) -> Result<Logs, Error> {
    let (output, origin) = (&scenario.output, scenario.origin.as_deref());
    scenario.check_savable()?;
    for (_, name) in written_names(output) {
        files::prepare(&directory.join(name))?;
    }
    let marks = origin.map(|origin| origin.marks.clone()).unwrap_or_default();
    let (frames_mark, written) = marks.trajectory.unzip();
    let frames_name = output.trajectory.as_ref().map(|(name, _)| name.as_path());
    let mut find = |name: Option<&Path>, mark: Option<Mark>| {
        let Some((origin, name)) = origin.zip(name) else { return Ok(None) };
        let path = origin.home.join(name);
        let stem = mark.map_or(Ok(None), |mark| mark.find(&path))?;
        if stem.is_none() {
            let path = path.display();
            observer.note(&format!("{path} is missing, so the log begins at the checkpoint"));
        }
        Ok::<_, Error>(stem)
    };
    let events_stem = find(output.events.as_deref(), marks.events)?;
    let frames_stem = find(frames_name, frames_mark)?;

    let in_place = origin.is_some_and(|origin| origin.is_at_home(scenario, directory));
    clear(scenario, directory, in_place, observer)?;
    let bring = |stem: Option<Stem>, path: &Path| match stem {
        Some(mut stem) if !in_place => stem.copy_to(path).map(|()| Some(stem)),
        stem => Ok(stem),
    };
    let mut logs = Logs::default();
    if let Some(name) = &output.events {
        let (path, mut header) = (&directory.join(name), vec!["time", "event", "a", "b"]);
        header.extend(scenario.has_sensors().then_some("sensor"));
        logs.events = Some(match bring(events_stem, path)? {
            Some(stem) => Log::cut_back(path, &stem, |_| Ok(()), Table::headless)?,
            None => Log::create(path, |out| Table::new(out, &header))?,
        });
    }
    if let Some(name) = frames_name {
        let (path, file_type) = (&directory.join(name), file_type(name));
        logs.trajectory = Some(match bring(frames_stem, path)?.zip(written) {
            Some((stem, written)) => {
                let writer = Writer::trajectory(file_type, written.clone());
                Log::cut_back(path, &stem, |file| written.restore(file), |out| (writer, out))?
            }
            None => Log::create(path, |out| {
                Ok((Writer::trajectory(file_type, Default::default()), out))
            })?,
        });
    }
    if !output.scenario_is_input {
        let text = scenario.to_toml();
        files::write_whole(&directory.join(SAVED_SCENARIO), |out| out.write_all(text.as_bytes()))?;
    }
    Ok(logs)
}

pub(super) fn file_type(name: &Path) -> FileType {
    FileType::of(name).expect("the name is checked")
}

/// Sets an earlier run's files aside, and removes any that would pass for this run's if it failed.
/// A run that goes on `in_place` finds its own, but for the page and a final state of a new name.
fn clear(
    scenario: &Scenario,
    directory: &Path,
    in_place: bool,
    observer: &mut dyn Observer,
) -> Result<(), Error> {
    let (output, mut names) = (&scenario.output, written_names(&scenario.output));
    let is_origin = |name| {
        scenario.origin.as_ref().is_some_and(|it| files::same_file(&it.path, &directory.join(name)))
    };
    names.retain(|&(_, name)| {
        !(is_origin(name) || (output.scenario_is_input && name == Path::new(SAVED_SCENARIO)))
    });
    // The page shows the run that was here, if one was.
    let page = Path::new(SAVED_PAGE);
    let has_page = [SAVED_PAGE, SAVED_SCENARIO].iter().all(|name| directory.join(name).is_file());
    if has_page && output.checkpoint.as_deref() != Some(page) {
        names.push(("directory", page));
    }
    if in_place {
        names.iter().for_each(|(_, name)| files::remove_drafts(&directory.join(name)));
    }
    let own_final = scenario.origin.as_ref().and_then(|origin| origin.final_state.as_deref());
    let earlier = names.iter().filter(|&&(key, name)| {
        !in_place || name == page || (key == "final" && Some(name) != own_final)
    });
    if !output.overwrites
        && let Some(folder) = files::set_aside(directory, earlier.map(|it| it.1))?
    {
        let folder = folder.display();
        observer.note(&format!(
            "an earlier run's files are moved to {folder}; --force writes over them instead"
        ));
    }
    let is_stale = |&(key, name): &(_, &Path)| match key {
        "events" | "trajectory" => false,
        "checkpoint" => !in_place,
        _ => name != Path::new(SAVED_SCENARIO),
    };
    names.into_iter().filter(is_stale).try_for_each(|it| files::remove_stale(&directory.join(it.1)))
}
