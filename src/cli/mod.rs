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

use clap::{Parser, Subcommand};

use console::Console;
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
    let cli = Cli::parse();
    let mut console = Console::new(cli.json, cli.quiet, Interrupt::install());
    let outcome = match cli.command {
        Command::Run(command) => command.execute(&mut console),
        Command::Resume(command) => command.execute(&mut console),
        Command::Check(command) => command.execute(&mut console),
        Command::Init(command) => command.execute(&mut console),
        Command::View(command) => command.execute(&mut console),
        Command::Compare(command) => command.execute(&mut console),
        Command::Fit(command) => command.execute(&mut console),
        Command::Study(command) => command.execute(&mut console),
        Command::Schema => schema::execute(&console),
        Command::Completions(command) => command.execute(&mut console),
    };
    match outcome {
        Ok(()) => ExitCode::SUCCESS,
        Err(failure) => {
            console.complain(&failure);
            ExitCode::from(failure.status as u8)
        }
    }
}
