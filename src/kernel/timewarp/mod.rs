//! Time Warp: run ahead, and undo what a late message proves wrong.
//!
//! A [`Worker`] runs some processes, each with a `History` from which a `Speculator` undoes a
//! straggler's causal cone. Workers report to the [`Ledger`] in rounds, which finds global virtual
//! time (GVT), passes on what is committed and decides where to pause.

mod history;
mod ledger;
mod log;
mod slack;
mod speculator;
mod throttle;
mod transport;
mod worker;

pub(super) use ledger::{Account, Ledger, Verdict};
pub(super) use transport::Transport;
pub(super) use worker::{Turn, Worker};

/// How much a straggler undoes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Rollback {
    /// The later events at or next to its sites that it does not spare, and what depends on those.
    Local,
    /// Every later event of its process, as in classic Time Warp.
    Sector,
}

/// The settings of a Time Warp run.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Optimism {
    /// On all ranks together. At most one for each process is used.
    pub workers: usize,
    pub rollback: Rollback,
    /// The events that a process may have run and not committed.
    pub history: usize,
    /// The events that a worker runs between looks at its mail; with a long lead, more.
    pub batch: u32,
    /// The events that a busy worker runs between GVT rounds, at least.
    pub round: u32,
    /// However often it is rolled back, a worker may be this many events ahead of its neighbours.
    pub least_lead: f64,
}

impl Optimism {
    /// The settings that were fastest for fluids of every size.
    pub fn new(workers: usize, rollback: Rollback) -> Self {
        // A round passes through one lock, so rounds grow longer as workers grow in number.
        let round = (8 * workers as u32).clamp(96, 2048);
        Self { workers, rollback, history: 16_384, batch: 24, round, least_lead: 16.0 }
    }

    /// A round across ranks costs some microseconds, and waits for the network twice.
    pub fn span_ranks(&mut self) {
        self.round = self.round.max(768);
    }

    /// Where workers take turns on the cores, each must be let run long enough to pay for its turn.
    pub fn share_cores(&mut self, cores: usize) {
        if self.workers > cores {
            self.least_lead = 128.0;
        }
    }

    /// Among few bodies or processes, a lead of more than a hundredth of them is mostly undone.
    pub fn share_members(&mut self, members: usize) {
        self.least_lead = self.least_lead.min((members / self.workers / 100).max(1) as f64);
    }
}
