//! The plots of a run's measurement files.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use serde::Serialize;

use crate::Error;
use crate::error::quoted;
use crate::measure::Measurement;

/// More than a plot has pixels across. A longer file is thinned evenly.
const MOST_POINTS: usize = 1000;
/// As many as there are colours for.
const MOST_CURVES: usize = 12;
/// More than a run writes.
const MOST_BYTES: u64 = 512 << 20;

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct Plot {
    title: String,
    x_label: &'static str,
    style: Style,
    x: Vec<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    ticks: Option<Vec<String>>,
    series: Vec<Curve>,
}

#[derive(Clone, Copy, Serialize)]
#[serde(rename_all = "lowercase")]
enum Style {
    Time,
    Curve,
    LogLog,
    Bars,
}

/// A missing value is NaN, which JSON writes as null.
#[derive(Clone, Serialize)]
struct Curve {
    name: String,
    y: Vec<f64>,
}

pub(super) fn plots(measurement: Measurement, path: &Path) -> Result<Vec<Plot>, Error> {
    let plots = read_columns(path).and_then(|columns| draw(measurement, &columns));
    let help = "restore the file as the run wrote it, or remove it";
    let mut plots = plots.map_err(|error| error.or_at(path.display()).mend(help))?;
    plots.retain(|plot| plot.series[0].y.iter().any(|y| y.is_finite()));
    Ok(plots)
}

fn draw(measurement: Measurement, columns: &[Curve]) -> Result<Vec<Plot>, Error> {
    let column = |name: &str| {
        let found = columns.iter().find(|column| column.name == name).map(|it| it.y.clone());
        found.ok_or_else(|| Error::input(format!("the file has no column {name:?}")))
    };
    let middles = || -> Result<Vec<f64>, Error> {
        Ok(column("from")?.iter().zip(column("to")?).map(|(from, to)| (from + to) / 2.0).collect())
    };
    // The quantity for all bodies, and for each group if there are several.
    let plot = |title: &str, quantity: &str, x_label, style, x| -> Result<Plot, Error> {
        let of_group = |Curve { name, y }: &Curve| {
            Some(Curve {
                name: name.strip_prefix(quantity)?.strip_prefix(':')?.into(),
                y: y.clone(),
            })
        };
        let mut series = vec![Curve { name: "all".into(), y: column(quantity)? }];
        series.extend(columns.iter().filter_map(of_group));
        let is_cut = series.len() > MOST_CURVES;
        let title = if is_cut {
            format!("{title}, first {} groups", MOST_CURVES - 1)
        } else {
            title.into()
        };
        series.truncate(if series.len() == 2 { 1 } else { MOST_CURVES });
        Ok(Plot { title, x_label, style, x, ticks: None, series })
    };
    let only = match measurement {
        Measurement::Series => {
            let quantities = [
                ("Kinetic energy", "kinetic_energy"),
                ("Temperature", "temperature"),
                ("Pressure", "pressure"),
                ("Collision rate", "collision_rate"),
            ];
            let by_time = |(title, name)| plot(title, name, "time", Style::Time, column("time")?);
            return quantities.into_iter().map(by_time).collect();
        }
        Measurement::Pressure => {
            let y = columns.iter().map(|it| it.y.first().copied().unwrap_or(f64::NAN)).collect();
            Plot {
                title: "Pressure by component".into(),
                x_label: "",
                style: Style::Bars,
                x: (0..columns.len()).map(|index| index as f64).collect(),
                ticks: Some(columns.iter().map(|column| column.name.clone()).collect()),
                series: vec![Curve { name: "pressure".into(), y }],
            }
        }
        Measurement::RadialDistribution => {
            plot("Radial distribution", "g", "distance", Style::Curve, middles()?)?
        }
        Measurement::Displacement => {
            let elapsed = column("elapsed")?;
            plot("Mean squared displacement", "msd", "time elapsed", Style::LogLog, elapsed)?
        }
        Measurement::Speeds => plot("Speeds", "density", "speed", Style::Bars, middles()?)?,
        Measurement::FreeTimes => {
            plot("Free times", "density", "length of a flight", Style::LogLog, middles()?)?
        }
    };
    Ok(vec![only])
}

fn read_columns(path: &Path) -> Result<Vec<Curve>, Error> {
    let refuse = |cause: csv::Error| {
        let line = cause.position().map_or(1, csv::Position::line);
        Error::input(format!("cannot read the measurement: {cause}"))
            .at(format!("{}:{line}", path.display()))
    };
    let file = File::open(path).map_err(|cause| refuse(cause.into()))?;
    if file.metadata().is_ok_and(|it| it.len() > MOST_BYTES) {
        return Err(Error::input(format!("the file is over the limit of {MOST_BYTES} bytes")));
    }
    let mut reader = csv::Reader::from_reader(file.take(MOST_BYTES));
    let header = reader.headers().map_err(refuse)?.iter().take(2 * MOST_CURVES);
    let mut columns: Vec<_> =
        header.map(|name| Curve { name: name.into(), y: Vec::new() }).collect();
    let mut stride = 1;
    for (number, row) in reader.records().enumerate() {
        let row = row.map_err(refuse)?;
        if number % stride != 0 {
            continue;
        }
        for (column, field) in columns.iter_mut().zip(&row) {
            column.y.push(if field.is_empty() { Ok(f64::NAN) } else { field.parse() }.map_err(
                |_| {
                    let line = row.position().map_or(1, csv::Position::line);
                    Error::input(format!("{} is not a number", quoted(field)))
                        .at(format!("{}:{line}", path.display()))
                },
            )?);
        }
        if number / stride == MOST_POINTS {
            stride *= 2;
            columns.iter_mut().for_each(|it| it.y = it.y.iter().copied().step_by(2).collect());
        }
    }
    Ok(columns)
}
