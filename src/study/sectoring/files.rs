//! A study's folder: a row for each run as it finishes, then the means as JSON, and the plots.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use super::case::Level;
use super::{Case, Findings, Measure, Point, Run, Sweep, plot};
use crate::formats::csv::Table;
use crate::scenario::files::{self, Buffered};
use crate::scenario::logs::Log;
use crate::{Error, Observer};

const RUNS: &str = "runs.csv";
const FINDINGS: &str = "study.json";
const PREDICTED: [Measure; 4] =
    [Measure::PairTests, Measure::ListSteps, Measure::Invalidated, Measure::Work];

pub(super) struct Folder {
    path: PathBuf,
    runs: Log<Table<Buffered>>,
}

impl Folder {
    /// Proves that every file can be written, and only then sets an earlier study's aside.
    pub fn prepare(
        path: &Path,
        sweeps: &[Sweep],
        observer: &mut dyn Observer,
    ) -> Result<Self, Error> {
        let names: Vec<_> =
            sweeps.iter().map(plot_name).chain([FINDINGS.into(), RUNS.into()]).collect();
        names.iter().try_for_each(|name| files::prepare(&path.join(name)))?;
        let names: Vec<_> = names.iter().map(PathBuf::as_path).collect();
        if let Some(folder) = files::set_aside(path, names.iter().copied())? {
            observer.note(&format!("an earlier study's files are moved to {}", folder.display()));
        }

        let predicted = PREDICTED.map(|measure| format!("predicted_{}", measure.name()));
        let header = [
            &["sweep"][..],
            &Case::FACTORS,
            &["seed", "digest", "collisions"],
            &Measure::ALL.map(Measure::name),
            &predicted.each_ref().map(String::as_str),
        ];
        let mut runs = Log::create(&path.join(RUNS), |out| Table::new(out, &header.concat()))?;
        runs.write(Table::flush)?;
        Ok(Self { path: path.to_owned(), runs })
    }

    pub fn add(&mut self, sweep: &str, case: &Case, run: &Run) -> Result<(), Error> {
        self.runs.write(|table| write_run(table, sweep, case, run))
    }

    pub fn finish(
        self,
        sweeps: &[Sweep],
        points: Vec<Point>,
        complete: bool,
    ) -> Result<Findings, Error> {
        let mut written = vec![RUNS.into(), FINDINGS.into()];
        for own in points.chunk_by(|a, b| a.sweep == b.sweep) {
            let Some(sweep) = sweeps.iter().find(|it| it.name == own[0].sweep) else { continue };
            files::write_whole(&self.path.join(plot_name(sweep)), |out| {
                out.write_all(plot::draw(sweep, own).map_err(io::Error::other)?.as_bytes())
            })?;
            written.push(plot_name(sweep));
        }
        let findings = Findings { complete, points, files: written };
        files::write_whole(&self.path.join(FINDINGS), |out| {
            serde_json::to_writer_pretty(&mut *out, &findings)?;
            writeln!(out)
        })?;
        Ok(findings)
    }
}

fn plot_name(sweep: &Sweep) -> PathBuf {
    format!("{}.svg", sweep.name).into()
}

fn write_run(table: &mut Table<Buffered>, sweep: &str, case: &Case, run: &Run) -> io::Result<()> {
    table.text(sweep)?;
    for level in case.levels() {
        match level {
            Level::Number(number) => table.text(&number.to_string())?,
            level => table.text(&level.to_string())?,
        }
    }
    for text in [&run.seed.to_string(), &run.digest, &run.collisions.to_string()] {
        table.text(text)?;
    }
    run.figures.iter().try_for_each(|&figure| table.float(figure))?;
    let formula = case.formula(run.sectors);
    for measure in PREDICTED {
        match formula.and_then(|formula| measure.predicted(formula)) {
            Some(figure) => table.float(figure)?,
            None => table.text("")?,
        }
    }
    table.end_row()?;
    table.flush()
}
