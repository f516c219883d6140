//! `carom study scaling`: the speed-up on more cores than this machine has.

use std::num::NonZeroUsize;
use std::time::Duration;

use carom::study::Scaling;
use clap::Args;

use crate::cli::console::Console;
use crate::cli::failure::Failure;
use crate::cli::flags::{RunFlags, ScenarioFlags};
use crate::cli::text::{columns, count, rounded, seconds};

#[derive(Args)]
pub struct ScalingFlags {
    #[command(flatten)]
    scenario: ScenarioFlags,
    /// The numbers of workers to project for
    #[arg(
        long,
        value_name = "N,N,...",
        value_delimiter = ',',
        default_value = "2,4,8,16,32,64,128,256"
    )]
    workers: Vec<NonZeroUsize>,
    /// The time that a message takes, in seconds
    #[arg(long, value_name = "SECONDS", default_value = "2e-7", value_parser = duration)]
    delay: Duration,
}

impl ScalingFlags {
    pub fn execute(&self, console: &mut Console) -> Result<(), Failure> {
        let Self { scenario, workers, delay } = self;
        // The scenario's reader holds the limit on threads, so it is shown the largest count.
        let scenario = scenario.load(&RunFlags::on_threads(workers.iter().max()))?;
        let scaling = scenario.study_scaling(workers, *delay, console)?;
        console.report(&scaling, &table(&scaling))
    }
}

fn duration(text: &str) -> Result<Duration, String> {
    let seconds = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    seconds.ok_or_else(|| "give a number of seconds, 0 or more, such as 2e-6".to_owned())
}

fn table(scaling: &Scaling) -> String {
    let header = [
        "workers",
        "sectors",
        "critical path",
        "projected speed-up",
        "measured",
        "undone",
        "mirrored",
        "GVT rounds",
    ];
    let mut rows = vec![header.map(str::to_owned).to_vec()];
    rows.extend(scaling.projections.iter().map(|row| {
        vec![
            row.workers.to_string(),
            row.sectors.to_string(),
            seconds(row.critical_path_seconds),
            format!("{:.2}", row.speed_up),
            row.measured_speed_up.map_or("-".into(), |ratio| format!("{ratio:.2}")),
            format!("{:.2}%", 100.0 * row.share_undone),
            format!("{:.1}%", 100.0 * row.share_mirrored),
            count(row.gvt_rounds),
        ]
    }));
    let [work, handover, delay] =
        [scaling.work_seconds, scaling.handover_seconds, scaling.delay_seconds]
            .map(|seconds| rounded(seconds * 1e9, 3));
    format!(
        "These are projections: the real sectors, run on one thread by a simulated clock.\n\
         Measured here: {} for the sequential run, and {work} ns for a unit of work.\n\
         Assumed: a message delay of {delay} ns, and {handover} ns to take anything over from another core.\n\n{}",
        seconds(scaling.sequential_seconds),
        columns(&rows)
    )
}
