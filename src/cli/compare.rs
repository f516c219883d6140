//! `carom compare`: sequential and Time Warp runs of one scenario, side by side.

use std::collections::BTreeSet;
use std::num::NonZeroUsize;
use std::thread::available_parallelism;

use carom::study::Comparison;
use carom::summary::Engine;
use clap::Args;

use super::console::Console;
use super::failure::{Failure, Status};
use super::flags::{RunFlags, ScenarioFlags};
use super::text::{columns, count, counted, rounded, seconds, share_undone};

#[derive(Args)]
pub struct Compare {
    #[command(flatten)]
    scenario: ScenarioFlags,
    /// The thread counts to run Time Warp on [default: the cores available]
    #[arg(long, value_name = "N,N,...", value_delimiter = ',')]
    threads: Vec<NonZeroUsize>,
    /// Run each configuration this many times, and report the median
    #[arg(long, value_name = "N", default_value = "1")]
    repeat: NonZeroUsize,
}

impl Compare {
    pub fn execute(&self, console: &mut Console) -> Result<(), Failure> {
        let cores = [available_parallelism().unwrap_or(NonZeroUsize::MIN)];
        let threads = if self.threads.is_empty() { &cores } else { &self.threads[..] };
        // The scenario's reader holds the limit on threads, so it is shown the largest count.
        let most = RunFlags::on_threads(threads.iter().max());
        let comparison = self.scenario.load(&most)?.compare(threads, self.repeat, console)?;

        let parts = [Some(timings(&comparison)), rollbacks(&comparison), verdict(&comparison)];
        console.report(&comparison, &parts.into_iter().flatten().collect::<Vec<_>>().join("\n"))?;
        comparison.difference.map_or(Ok(()), |difference| {
            Err(Failure::new(Status::Different, difference)
                .mend("this is a fault in carom: please report it, with the scenario"))
        })
    }
}

fn timings(comparison: &Comparison) -> String {
    let header = [
        "mode",
        "threads",
        "sectors",
        "loop time",
        "spread",
        "speed-up",
        "undone",
        "anti-messages",
    ];
    let mut rows = vec![header.map(str::to_owned).to_vec()];
    for (run, timing) in comparison.runs.iter().zip(&comparison.timings) {
        let repeated = timing.loop_seconds.len() > 1;
        rows.push(vec![
            run.engine.mode.to_owned(),
            run.engine.threads.to_string(),
            run.engine.sectors.to_string(),
            seconds(timing.median_seconds),
            if repeated { format!("{} s", rounded(timing.spread_seconds, 2)) } else { "-".into() },
            timing.speed_up.map_or("-".into(), |ratio| format!("{ratio:.2}")),
            share_undone(&run.engine),
            count(run.engine.anti_messages),
        ]);
    }
    columns(&rows)
}

/// The histogram of rollback sizes, with a column for each run that rolled back at all.
fn rollbacks(comparison: &Comparison) -> Option<String> {
    let engines = comparison.runs.iter().map(|run| &run.engine);
    let engines: Vec<&Engine> = engines.filter(|it| !it.rollback_sizes.is_empty()).collect();
    let bars = engines.iter().flat_map(|engine| &engine.rollback_sizes);
    let limits: BTreeSet<u64> = bars.map(|bar| bar.up_to).collect();

    let mut rows = vec![vec!["rollbacks that undid".to_owned()]];
    rows[0].extend(engines.iter().map(|engine| counted(engine.threads, "thread")));
    for limit in limits {
        let mut row = vec![format!("up to {}", counted(limit as usize, "event"))];
        row.extend(engines.iter().map(|engine| {
            let bar = engine.rollback_sizes.iter().find(|bar| bar.up_to == limit);
            count(bar.map_or(0, |bar| bar.count))
        }));
        rows.push(row);
    }
    (!engines.is_empty()).then(|| columns(&rows))
}

fn verdict(comparison: &Comparison) -> Option<String> {
    let runs = comparison.timings.iter().map(|timing| timing.loop_seconds.len()).sum::<usize>();
    let digest = &comparison.runs[0].digest;
    comparison.identical.then(|| format!("All {runs} runs are identical: digest {digest}\n"))
}
