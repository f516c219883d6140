//! The `carom` binary, end to end, on worlds small enough to run in a moment.

mod checkpoints;
mod cluster;
mod commands;
mod documented;
mod failures;
mod files;
mod fit;
mod formats;
mod measurements;
#[cfg(unix)]
mod mixed;
mod sandbox;
mod schema;
mod sectoring;
mod viewer;
