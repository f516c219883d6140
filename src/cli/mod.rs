//! The command line, with one file for each command. It uses only the library's public API.
//!
//! A command's result goes to standard output; progress, notes and errors go to standard error.

mod check;
mod compare;
mod completions;
mod console;
mod failure;
mod fit;
mod flags;
mod init;
mod interrupt;
mod resume;
mod run;
mod schema;
mod study;
mod text;
mod view;

use std::process::ExitCode;

use carom::Job;
use clap::{Parser, Subcommand};

use console::Console;
use failure::{Failure, Status};
use interrupt::Interrupt;

/// Simulates collisions, movers and sensors event by event, with the same result on one core or many.
#[derive(Parser)]
#[command(version, args_override_self = true)]
#[command(after_help = "To begin: carom init fluid > fluid.toml && carom run fluid.toml")]
struct Cli {
    #[command(subcommand)]
    command: Command,
    /// Print the result as one JSON object
    #[arg(long, global = true, display_order = 100)]
    json: bool,
    /// Show no progress and no notes
    #[arg(long, short, global = true, display_order = 100)]
    quiet: bool,
}

#[derive(Subcommand)]
enum Command {
    /// Run a scenario or a particle file
    Run(run::Run),
    /// Go on from a checkpoint
    Resume(resume::Resume),
    /// Validate a scenario and say what would run
    Check(check::Check),
    /// Print a starter scenario, or list the starters
    Init(init::Init),
    /// Write a page that animates a finished run and plots its measurements
    View(view::View),
    /// Time sequential and Time Warp runs of a scenario, and verify that they agree
    Compare(compare::Compare),
    /// Fit a sensor's mediator to the trials of a detailed detector
    Fit(fit::Fit),
    /// Answer a question that takes many runs
    #[command(subcommand)]
    Study(study::Study),
    /// Print the JSON Schema of a scenario, for editors
    Schema,
    /// Print the script that completes commands and flags in a shell
    Completions(completions::Completions),
}

pub fn main() -> ExitCode {
    let job = Job::join();
    let status = match Cli::try_parse() {
        Ok(cli) => {
            let mut console =
                Console::new(cli.json, cli.quiet || !job.leads(), Interrupt::install());
            let mut failure = cli.command.execute(&job, &mut console).err();
            if let Some(failure) = failure.as_mut().filter(|_| !job.leads()) {
                failure.message = format!("on rank {}, {}", job.rank(), failure.message);
            }
            let status = failure.as_ref().map_or(0, |failure| failure.status as u8);
            job.leave(status, || failure.iter().for_each(|failure| console.complain(failure)))
        }
        // Or it is the help or the version.
        Err(refusal) => {
            let print = || drop(refusal.print());
            if refusal.exit_code() == 0 && job.leads() {
                print();
            }
            job.leave(refusal.exit_code() as u8, print)
        }
    };
    ExitCode::from(status)
}

impl Command {
    fn execute(self, job: &Job, console: &mut Console) -> Result<(), Failure> {
        match self {
            Self::Run(command) => command.execute(job, console),
            Self::Resume(command) => command.execute(job, console),
            _ if job.ranks() > 1 => {
                let fault = format!("only run and resume work on {} ranks", job.ranks());
                Err(Failure::new(Status::BadInput, fault)
                    .mend("start one process; set CAROM_ALONE=1 if each is to run on its own"))
            }
            Self::Check(command) => command.execute(console),
            Self::Init(command) => command.execute(console),
            Self::View(command) => command.execute(console),
            Self::Compare(command) => command.execute(console),
            Self::Fit(command) => command.execute(console),
            Self::Study(command) => command.execute(console),
            Self::Schema => schema::execute(console),
            Self::Completions(command) => command.execute(console),
        }
    }
}
