//! `carom fit`: fits a mediator to a detector's trials.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use carom::Observer;
use carom::fitting::{Agreement, Fitted, Quality, Trials};
use clap::Args;
use serde::Serialize;

use super::console::Console;
use super::failure::{Failure, Status};
use super::text::{Facts, columns, count, rounded};

#[derive(Args)]
pub struct Fit {
    /// A CSV file with the columns range, miss_distance, speed and time
    trials: PathBuf,
    /// The sensor's range, if the trials have no such column
    #[arg(long, value_name = "DISTANCE", allow_negative_numbers = true)]
    range: Option<f64>,
    /// The file to write [default: the trials' name, with .fitted.json]
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
}

#[derive(Serialize)]
struct Report {
    file: String,
    #[serde(flatten)]
    quality: Quality,
}

impl Fit {
    pub fn execute(&self, console: &mut Console) -> Result<(), Failure> {
        let out = self.out.clone().unwrap_or_else(|| self.trials.with_extension("fitted.json"));
        let at =
            |path: &Path, failure| Failure { place: Some(path.display().to_string()), ..failure };
        let trials = Trials::read(&self.trials, self.range)?;
        if out.exists() && Fitted::read(&out).is_err() {
            let failure = Failure::new(Status::BadInput, "the fit would replace something else");
            return Err(at(&out, failure.mend("name a new file with --out, or remove this one")));
        }
        trials.notes().iter().for_each(|note| console.note(note));
        let (fitted, quality) = trials.fit().map_err(|error| at(&self.trials, error.into()))?;
        save(&fitted, &out).map_err(|cause| {
            let failure = Failure::new(Status::BadInput, format!("cannot write the fit: {cause}"));
            at(&out, failure.mend("choose a file that you can write, with --out"))
        })?;
        if quality.poor {
            console
                .note("the fit is poor: it misses the held-out trials by more than chance would");
        }
        let report = Report { file: out.display().to_string(), quality };
        console.report(&report, &table(&report))
    }
}

/// An earlier fit is replaced only by a whole one.
fn save(fitted: &Fitted, path: &Path) -> io::Result<()> {
    path.parent().map_or(Ok(()), fs::create_dir_all)?;
    let draft = path.with_extension(format!("{}.partial", std::process::id()));
    let saved = fitted.write(File::create(&draft)?).and_then(|()| fs::rename(&draft, path));
    saved.inspect_err(|_| drop(fs::remove_file(&draft)))
}

fn table(Report { file, quality }: &Report) -> String {
    let percent = |share: f64| format!("{:.1}%", 100.0 * share);
    let mut facts = Facts::default();
    facts.add("written to", file.clone());
    facts.add("trials", count(quality.trials as u64));
    facts.add("censored", count(quality.censored as u64));
    let variables = quality.depends_on.join(", ");
    facts.add("rate depends on", if variables.is_empty() { "nothing".into() } else { variables });
    facts.add("timing gap", format!("{:.1} points", 100.0 * quality.timing_gap));

    let row = |label: String, it: &Agreement| {
        let shares = [it.observed, it.predicted, it.standard_error].map(percent);
        [label, count(it.passes as u64)].into_iter().chain(shares).collect()
    };
    let header = ["held out", "passes", "detected", "predicted", "standard error"];
    let mut rows = vec![header.map(str::to_owned).to_vec(), row("all".into(), &quality.overall)];
    rows.extend(quality.groups.iter().map(|group| {
        let [from, to] = group.span.map(|end| rounded(end, 3));
        row(format!("{} {from} to {to}", group.by), group)
    }));
    format!("{}\n{}", facts.render(), columns(&rows))
}
