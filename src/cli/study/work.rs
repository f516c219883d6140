//! `carom study work`: the sectoring paper's analytical table.

use carom::study::{WorkRow, WorkTable};
use clap::Args;

use crate::cli::console::Console;
use crate::cli::failure::Failure;
use crate::cli::text::{columns, count, figure};

#[derive(Args)]
pub struct WorkFlags {
    /// The number of bodies
    #[arg(long, value_name = "N", default_value_t = 512)]
    bodies: u64,
    /// The numbers of fixed sectors
    #[arg(long, value_name = "N,N,...", value_delimiter = ',', default_value = "27,64,125")]
    sectors: Vec<u64>,
    /// The most bodies in a dynamic sector
    #[arg(long, value_name = "N,N,...", value_delimiter = ',', default_value = "19,8")]
    threshold: Vec<u64>,
    /// 2 or 3
    #[arg(long, value_name = "N", default_value_t = 3)]
    dimensions: usize,
}

impl WorkFlags {
    pub fn execute(&self, console: &mut Console) -> Result<(), Failure> {
        let work = WorkTable::new(self.bodies, self.dimensions, &self.sectors, &self.threshold)?;
        console.report(&work, &table(&work))
    }
}

fn table(work: &WorkTable) -> String {
    let header = [
        "distribution",
        "sectoring",
        "sectors",
        "threshold",
        "equation",
        "adjacent",
        "work",
        "published",
        "difference",
    ];
    let mut rows = vec![header.map(str::to_owned).to_vec()];
    let or_dash = |value: Option<u64>| value.map_or("-".into(), count);
    let difference = |row: &WorkRow| Some(row.work - row.published? as f64);
    rows.extend(work.rows.iter().map(|row| {
        vec![
            row.distribution.into(),
            row.sectoring.into(),
            or_dash(row.sectors),
            or_dash(row.threshold),
            row.equation.to_string(),
            figure(row.adjacent_sectors),
            tenths(row.work),
            or_dash(row.published),
            difference(row).map_or("-".into(), |by| match by {
                0.0 => "0".into(),
                _ => format!("{by:+.1}"),
            }),
        ]
    }));
    let mut text = format!(
        "Paulo and Malone's bound on the comparisons that one collision causes, for {} bodies in {}D.\n\n{}",
        count(work.bodies),
        work.dimensions,
        columns(&rows)
    );
    if work.rows.iter().filter_map(difference).any(|by| by != 0.0) {
        text += "\nThe mean of adjacent sectors is exact here, and the published figures differ slightly.\n\
                 For dynamic cubes the paper repeats its figures for 27 and 64 fixed sectors.\n";
    }
    text
}

/// With commas, and with its tenths if it has any.
fn tenths(value: f64) -> String {
    match (10.0 * value).round() as u64 {
        u64::MAX => figure(value),
        tenths if tenths % 10 == 0 => count(tenths / 10),
        tenths => format!("{}.{}", count(tenths / 10), tenths % 10),
    }
}
