//! Pictures of runs: the viewer's page, for a finished run or a live one.

mod film;
mod folder;
mod page;
mod plots;
mod reel;
mod replay;
mod server;
mod trajectory;
mod troupe;
mod view;
mod watch;

pub use view::{View, Viewed};
pub use watch::Watch;
