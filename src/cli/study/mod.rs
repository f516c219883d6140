//! `carom study`: questions that take many runs, or a formula, to answer.

mod scaling;
mod sectoring;
mod work;

use clap::Subcommand;

use super::console::Console;
use super::failure::Failure;

#[derive(Subcommand)]
pub enum Study {
    /// Project the speed-up on more cores than this machine has
    Scaling(scaling::ScalingFlags),
    /// Tabulate Paulo and Malone's formulas for the work of four sectorings
    Work(work::WorkFlags),
    /// Measure those sectorings beside the formulas, and plot what is found
    Sectoring(sectoring::SectoringFlags),
}

impl Study {
    pub fn execute(&self, console: &mut Console) -> Result<(), Failure> {
        match self {
            Self::Scaling(flags) => flags.execute(console),
            Self::Sectoring(flags) => flags.execute(console),
            Self::Work(flags) => flags.execute(console),
        }
    }
}
