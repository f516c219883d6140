//! `carom completions`: the script that completes commands and flags in a shell.

use clap::{Args, CommandFactory};
use clap_complete::Shell;
use serde_json::json;

use super::Cli;
use super::console::Console;
use super::failure::Failure;

#[derive(Args)]
pub struct Completions {
    /// The shell to write it for
    #[arg(ignore_case = true)]
    shell: Shell,
}

impl Completions {
    pub fn execute(&self, console: &mut Console) -> Result<(), Failure> {
        // Into memory first, since the generator panics when the reader of a pipe has gone.
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut Cli::command(), "carom", &mut script);
        let script = String::from_utf8_lossy(&script);
        console.report(&json!({ "shell": self.shell.to_string(), "script": script }), &script)
    }
}
