//! `carom study sectoring`: the measured study of sectorings.

use std::path::PathBuf;

use carom::ErrorKind;
use carom::study::{Findings, Measure, Point, SectoringStudy};
use clap::Args;

use crate::cli::console::Console;
use crate::cli::failure::Failure;
use crate::cli::text::{columns, count, rounded};

#[derive(Args)]
pub struct SectoringFlags {
    /// A study file [default: the one that --print shows]
    file: Option<PathBuf>,
    /// Write the tables and the plots into this folder
    #[arg(long, value_name = "DIR", default_value = "sectoring-study")]
    out: PathBuf,
    /// Print the default study file, and run nothing
    #[arg(long, conflicts_with = "file")]
    print: bool,
}

impl SectoringFlags {
    pub fn execute(&self, console: &mut Console) -> Result<(), Failure> {
        if self.print {
            let study = SectoringStudy::DEFAULT;
            return console.report(&serde_json::json!({ "study": study }), study);
        }
        let study = match &self.file {
            Some(path) => SectoringStudy::load(path)?,
            None => SectoringStudy::parse(SectoringStudy::DEFAULT)?,
        };
        let folder = self.out.display();
        let findings = study.run(&self.out, console).map_err(|error| match error.kind() {
            ErrorKind::Interrupted => {
                Failure::from(error).mend(format!("the runs that had finished are in {folder}"))
            }
            _ => error.into(),
        })?;
        let files: Vec<_> = findings.files.iter().map(|file| file.display().to_string()).collect();
        let text = format!("{}Written to {folder}: {}\n", tables(&findings), files.join(", "));
        console.report(&findings, &text)
    }
}

fn tables(findings: &Findings) -> String {
    let mut text =
        String::from("Means for each collision, and the paper's formula in brackets.\n\n");
    for sweep in findings.points.chunk_by(|a, b| a.sweep == b.sweep) {
        let cases: Vec<_> = sweep.iter().map(factors).collect();
        let varies = |index: usize| cases.iter().any(|case| case[index] != cases[0][index]);
        let header =
            [&*sweep[0].sweep, "pair tests", "crossings", "invalidated", "work", "microseconds"];
        let mut rows = vec![header.map(str::to_owned).to_vec()];
        for (point, case) in sweep.iter().zip(&cases) {
            let shown = (0..case.len()).filter(|&index| index == 0 || varies(index));
            let label: Vec<_> = shown.filter_map(|index| case[index].as_deref()).collect();
            let measures = [
                Measure::PairTests,
                Measure::Crossings,
                Measure::Invalidated,
                Measure::Work,
                Measure::Microseconds,
            ];
            rows.push(
                [label.join(", ")].into_iter().chain(measures.map(|it| cell(point, it))).collect(),
            );
        }
        text += &columns(&rows);
        text.push('\n');
    }
    text
}

/// The factors in words, the sectoring first.
fn factors(Point { case, .. }: &Point) -> [Option<String>; 10] {
    let size = case.sectors.or(case.threshold).map_or(String::new(), |size| format!(" {size}"));
    [
        Some(format!("{}{size}", case.sectoring)),
        Some(case.distribution.into()),
        Some(format!("{}D", case.dimensions)),
        Some(format!("{} bodies", count(case.bodies))),
        Some(format!("density {}", case.density)),
        Some(format!("speed {}", case.speed)),
        case.spread.map(|spread| format!("spread {spread}")),
        Some(format!("length {}", case.length)),
        Some(format!("by {}", case.search)),
        Some(case.event_list.into()),
    ]
}

fn cell(point: &Point, measure: Measure) -> String {
    let measured = rounded(point.measured[&measure].mean, 3);
    match point.predicted.get(&measure) {
        Some(&predicted) => format!("{measured} ({})", rounded(predicted, 3)),
        None => measured,
    }
}
