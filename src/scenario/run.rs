//! Running a scenario and writing its files.
//!
//! Nothing on the disk changes until the input is known to be good. However the run ends, its
//! logs hold everything that was committed; the summary exists only if it ended well.

use std::io::{self, Write};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::time::Instant;

use super::files::{self, Buffered};
use super::folder::{self, Logs, file_type};
use super::labels::Labels;
use super::resume::Head;
use super::simulate::{Audience, Frame, Happening, Record, Spectator, Standing, State};
use super::tables::SAVED_SUMMARY;
use super::{Observer, Progress, Scenario, Summary};
use crate::error::figure;
use crate::formats::csv::{self, Table};
use crate::formats::{Scene, Writer, checkpoint, face_name};
use crate::measure::{Measurement, Sheet};
use crate::roll::{Made, Roll};
use crate::{Error, ErrorKind};

impl Scenario {
    /// Runs the scenario, and writes the files that its `[output]` table asks for.
    ///
    /// ```
    /// let head_on = r#"
    ///     space = { size = [20, 10], boundary = "walls" }
    ///     body = [{ position = [5, 5], velocity = [1, 0] }, { position = [8, 5] }]
    /// "#;
    /// let summary = carom::Scenario::parse(head_on, &["run.until=3"])?.run()?;
    /// assert_eq!(summary.physics.unwrap().collisions, 1);
    /// # Ok::<(), carom::Error>(())
    /// ```
    pub fn run(&self) -> Result<Summary, Error> {
        self.run_with(&mut ())
    }

    /// Does as [`run`](Self::run), and tells `observer` of progress and of every note.
    pub fn run_with(&self, observer: &mut dyn Observer) -> Result<Summary, Error> {
        self.run_before(observer, None)
    }

    pub(crate) fn run_before(
        &self,
        observer: &mut dyn Observer,
        spectator: Option<&mut dyn Spectator>,
    ) -> Result<Summary, Error> {
        self.notes().iter().for_each(|note| observer.note(note));
        let mut scenario = self.clone();
        if scenario.output.directory.is_none() {
            // Frames and events cost time whether they are written or not.
            scenario.output = Default::default();
        }
        let spectator = spectator.map(|it| it as &mut dyn Spectator);
        let mut recorder = Recorder {
            scenario: &scenario,
            observer,
            spectator,
            logs: Logs::default(),
            saved: None,
        };
        let outcome = scenario.simulate_paced(&mut recorder, Instant::now());
        let flushed = recorder.logs.flush();
        let summary = outcome.map_err(|error| match recorder.saved.take() {
            Some(path) if error.kind() == ErrorKind::Interrupted => {
                error.mend(format!("go on with carom resume {}", shell_word(&path)))
            }
            _ => error,
        })?;
        flushed?;
        recorder.write_summary(&summary)?;
        self.shortfall(&summary).iter().for_each(|note| recorder.observer.note(note));
        Ok(summary)
    }

    /// Whoever asks for more collisions may not have seen that the scenario also has an end in time.
    fn shortfall(&self, summary: &Summary) -> Option<String> {
        let (wanted, done) = (self.run.collisions?, summary.physics.as_ref()?.collisions);
        (done < wanted && self.run.until == Some(summary.time)).then(|| {
            let until = figure(summary.time);
            format!("the run reached run.until = {until} after {done} of its {wanted} collisions; raise that with --until")
        })
    }
}

/// The audience that writes files.
struct Recorder<'a> {
    scenario: &'a Scenario,
    observer: &'a mut dyn Observer,
    spectator: Option<&'a mut dyn Spectator>,
    logs: Logs,
    /// The checkpoint, once it has been written.
    saved: Option<PathBuf>,
}

impl Recorder<'_> {
    /// Where the file of this name goes, if it has a name and the run has a directory.
    fn path(&self, name: Option<impl AsRef<Path>>) -> Option<PathBuf> {
        Some(self.scenario.output.directory.as_ref()?.join(name?))
    }

    fn write_summary(&self, summary: &Summary) -> Result<(), Error> {
        let Some(path) = self.path(Some(SAVED_SUMMARY)) else { return Ok(()) };
        files::write_whole(&path, |out| {
            serde_json::to_writer_pretty(&mut *out, summary)?;
            writeln!(out)
        })
    }
}

impl Audience for Recorder<'_> {
    fn begin(&mut self) -> Result<(), Error> {
        if let Some(directory) = &self.scenario.output.directory {
            self.logs = folder::open(self.scenario, directory, self.observer)?;
        }
        Ok(())
    }

    fn hears_events(&self) -> bool {
        self.scenario.output.events.is_some() || self.observer.listens()
    }

    fn event(&mut self, record: Record, labels: &Labels) -> Result<(), Error> {
        if self.observer.listens() {
            self.observer.event(&record.into());
        }
        let Some(log) = &mut self.logs.events else { return Ok(()) };
        log.write(|table| write_event(table, record, labels, self.scenario.has_sensors()))
    }

    fn frame<const D: usize>(&mut self, frame: &Frame<D>) -> Result<(), Error> {
        let Some(log) = &mut self.logs.trajectory else { return Ok(()) };
        log.write(|(writer, out)| {
            write_frame(writer, out, frame)?;
            // A viewer may open the trajectory while the run goes on.
            out.flush()
        })
    }

    fn last<const D: usize>(&mut self, frame: &Frame<D>) -> Result<(), Error> {
        let Some(path) = self.path(self.scenario.output.final_state.as_ref()) else {
            return Ok(());
        };
        let mut writer = Writer::single(file_type(&path), self.scenario.output.atom_style);
        files::write_whole(&path, |out| write_frame(&mut writer, out, frame))
    }

    fn measured(&mut self, measurement: Measurement, sheet: &Sheet) -> Result<(), Error> {
        let file = self.scenario.output.measure.files.iter().find(|file| file.0 == measurement);
        let Some(path) = self.path(file.map(|file| &file.1)) else { return Ok(()) };
        files::write_whole(&path, |out| csv::write_numbers(out, &sheet.columns, &sheet.rows))
    }

    fn checkpoint(&mut self, standing: Standing, state: State) -> Result<(), Error> {
        let Some(path) = self.path(self.scenario.output.checkpoint.as_ref()) else { return Ok(()) };
        let head = Head::new(self.scenario, standing, self.logs.marks()?);
        files::write_whole(&path, |out| {
            checkpoint::write(out, |encoder| encoder.value(&head).and_then(|()| state(encoder)))
        })?;
        self.saved = Some(path);
        Ok(())
    }

    fn progress(&mut self, progress: Progress) -> Result<(), Error> {
        progress.report_to(self.observer)?;
        if self.scenario.ranks.is_halted() { Err(progress.interruption()) } else { Ok(()) }
    }

    fn idle(&mut self) -> Result<(), Error> {
        self.logs.flush()
    }

    fn note(&mut self, note: &str) {
        self.observer.note(note);
    }

    fn spectator(&mut self) -> Option<&mut dyn Spectator> {
        Some(*self.spectator.as_mut()?)
    }
}

/// The path as a shell takes it.
fn shell_word(path: &Path) -> String {
    let path = path.display().to_string();
    let is_plain = path.chars().all(|c| c.is_alphanumeric() || "/._-".contains(c));
    if is_plain { path } else { format!("'{}'", path.replace('\'', r"'\''")) }
}

fn write_frame<const D: usize>(
    writer: &mut Writer,
    out: &mut Buffered,
    &Frame { time, space, particles, images, labels }: &Frame<D>,
) -> io::Result<()> {
    let images = images.map(|since_start| {
        Made(since_start.len(), move |bodies: Range<usize>| {
            let total = |(body, since): (usize, &[i32; D])| {
                let first = labels.first_image(body as u32, space);
                std::array::from_fn(|axis| first[axis].saturating_add(since[axis]))
            };
            bodies.clone().zip(since_start.part(bodies).iter()).map(total).collect()
        })
    });
    let images = images.as_ref().map(|images| images as &dyn Roll<_>);
    let tags = &|body| labels.tags(body);
    writer.append(out, &Scene { time, space, particles, images, tags })
}

fn write_event(
    table: &mut Table<Buffered>,
    record: Record,
    labels: &Labels,
    has_sensors: bool,
) -> io::Result<()> {
    let write_body = |table: &mut Table<_>, body| match labels.name(body) {
        Some(name) => table.text(name),
        None => table.integer(labels.id(body)),
    };
    table.float(record.time)?;
    match record.what {
        Happening::Collision { a, b } => {
            table.text("collision")?;
            write_body(table, a)?;
            write_body(table, b)?;
        }
        Happening::Wall { body, axis, upper } => {
            table.text("wall")?;
            write_body(table, body)?;
            table.text(face_name(axis, upper))?;
        }
        Happening::Agents { kind, a, b, .. } => {
            table.text(kind.name())?;
            write_body(table, a)?;
            match b {
                Some(b) => write_body(table, b)?,
                None => table.text("")?,
            }
        }
        Happening::Obstacle { body, obstacle } => {
            table.text("obstacle")?;
            write_body(table, body)?;
            match labels.obstacle_name(obstacle) {
                Some(name) => table.text(name)?,
                None => table.integer(obstacle)?,
            }
        }
        Happening::Handled { process, scheduler } => {
            table.text("handled")?;
            table.integer(process)?;
            table.integer(scheduler)?;
        }
    }
    match record.what {
        Happening::Agents { sensor: Some(sensor), .. } => table.integer(sensor)?,
        _ if has_sensors => table.text("")?,
        _ => {}
    }
    table.end_row()
}
