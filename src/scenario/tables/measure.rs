//! The measurements that `[output]` asks for, and how `[measure]` has them taken.

use super::file_names::table_file;
use super::times::{default_times, given_times};
use crate::Error;
use crate::error::figure;
use crate::measure::{Measurement, longest_range};
use crate::scenario::document::{Field, Table};
use crate::scenario::limits::{LENGTH, MOST_BINS};
use crate::scenario::settings::{Bodies, MeasureSettings, RunSettings, Subject};
use crate::space::Boundary;

const DEFAULT_BINS: u64 = 200;

pub(super) fn read(
    output: &Table,
    measure: &Table,
    run: &RunSettings,
    subject: &Subject,
    notes: &mut Vec<String>,
) -> Result<MeasureSettings, Error> {
    let (mut files, mut sampled) = (Vec::new(), None);
    for measurement in Measurement::ALL {
        let Some(field) = output.get(measurement.key()) else { continue };
        check_meaning(measurement, &field, subject)?;
        files.push((measurement, table_file(&field)?));
        sampled = sampled.or(measurement.is_sampled().then_some(field));
    }
    let times = match (sampled, given_times(measure, run, notes)?) {
        (Some(field), None) => Some(default_times(measure, &field, "sample", run, notes)?),
        (None, Some(_)) => {
            notes.push("no samples are taken without a file such as output.series".into());
            None
        }
        (_, given) => given,
    };
    let range = match subject {
        Subject::Bodies(bodies) => measure.read("range", |field| range(field, bodies))?,
        Subject::Phold(_) => None,
    };
    let bins = measure.whole("bins", 1, MOST_BINS)?.unwrap_or(DEFAULT_BINS) as usize;
    Ok(MeasureSettings { files, times, range, bins })
}

fn check_meaning(measurement: Measurement, field: &Field, subject: &Subject) -> Result<(), Error> {
    let Subject::Bodies(bodies) = subject else {
        return Err(field.refuse("means nothing to PHOLD, which has no bodies").mend("remove it"));
    };
    let needs_volume =
        matches!(measurement, Measurement::Pressure | Measurement::RadialDistribution);
    if needs_volume && bodies.space.boundary[..bodies.dimensions].contains(&Boundary::Open) {
        return Err(field
            .refuse("needs a volume, and the space is open")
            .mend("give every axis walls or a period, or remove the key"));
    }
    Ok(())
}

fn range(field: &Field, bodies: &Bodies) -> Result<f64, Error> {
    let range = field.number(LENGTH)?;
    match bodies.space.size.map(|size| longest_range(&size[..bodies.dimensions])) {
        Some(longest) if range > longest => Err(field
            .refuse("is more than half the box's shortest side")
            .mend(format!("make it at most {}", figure(longest)))),
        _ => Ok(range),
    }
}
