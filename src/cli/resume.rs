//! `carom resume`: goes on from a checkpoint, and prints the summary of the whole run.

use std::path::PathBuf;

use carom::{Job, Scenario};
use clap::Args;

use super::console::Console;
use super::failure::Failure;
use super::flags::{KeyFlags, RunFlags};
use super::run::Launch;

#[derive(Args)]
pub struct Resume {
    /// The file that output.checkpoint names
    checkpoint: PathBuf,
    #[command(flatten)]
    keys: KeyFlags,
    #[command(flatten)]
    run: RunFlags,
    #[command(flatten)]
    launch: Launch,
}

impl Resume {
    pub fn execute(&self, job: &Job, console: &mut Console) -> Result<(), Failure> {
        let resume = |overrides: &[&str]| Scenario::resume(&self.checkpoint, overrides);
        let scenario = job.load(|| self.keys.apply(&self.run, resume))?;
        self.launch.run(job, scenario, &self.checkpoint, console)
    }
}
