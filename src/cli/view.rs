//! `carom view` and `--watch`: the page that shows a run, finished or live.

use std::io::{self, IsTerminal};
use std::num::NonZero;
use std::path::{Path, PathBuf};

use carom::Observer;
use carom::report::Watch;
use clap::Args;

use super::console::Console;
use super::failure::Failure;

#[derive(Args)]
pub struct View {
    /// The output folder of a run
    #[arg(value_name = "DIR")]
    directory: PathBuf,
    /// Draw at most this many bodies [default: 12000]
    #[arg(long, value_name = "N")]
    bodies: Option<NonZero<usize>>,
    /// Film a run by running it again if that takes no longer than this [default: 20]
    #[arg(long, value_name = "SECONDS")]
    replay: Option<u32>,
}

impl View {
    pub fn execute(&self, console: &mut Console) -> Result<(), Failure> {
        let mut view = carom::report::View::default();
        view.bodies = self.bodies.map_or(view.bodies, NonZero::get);
        view.replay_seconds = self.replay.map_or(view.replay_seconds, f64::from);
        let viewed = view.write(&self.directory, console)?;
        viewed.notes.iter().for_each(|note| console.note(note));
        console.report(&viewed, &format!("{}\n", viewed.page.display()))
    }
}

#[derive(Args)]
pub struct WatchFlags {
    /// Show the run live, on a page that is served to this machine only
    #[arg(long)]
    watch: bool,
    /// The port of that page [default: any that is free]
    #[arg(long, requires = "watch", value_name = "N")]
    port: Option<u16>,
}

impl WatchFlags {
    /// Serves the page for a run of `file`, if that is asked for, and says where.
    pub fn start(&self, file: &Path, console: &Console) -> Result<Option<Watch>, Failure> {
        if !self.watch {
            return Ok(None);
        }
        let title = file.file_name().unwrap_or_default().to_string_lossy();
        let watch = Watch::start(&title, self.port.unwrap_or(0))?;
        console.tell(format_args!("watch the run at {}", watch.url()));
        Ok(Some(watch))
    }
}

/// A short run is over before a person can open its page, so at a terminal the page stays up.
pub fn linger(watch: &Watch, console: &Console) {
    if io::stdin().is_terminal() && io::stdout().is_terminal() {
        console.tell(format_args!("the page stays at {} until you press Enter", watch.url()));
        let _ = io::stdin().read_line(&mut String::new());
    }
}
