//! A sector of space as a logical process, for any [`Model`] of what bodies do.
//!
//! A sector owns some cells and mirrors a halo of its neighbours' cells. It keeps one pending
//! event for each body: a meeting, an event of the body's own, or a crossing into the next cell.
//! Every new flight goes as a message to the other sectors that see the body, and each of those
//! follows it from cell to cell by itself.
//!
//! What must stay true: for every pair that the sector owns and that is due to touch, one of the
//! two has an item in the queue that comes no later. Predictions are never saved; an undo, like any
//! other write, makes them again.

mod agenda;
mod backlog;
mod build;
mod bystanders;
mod cells;
mod crossings;
mod early;
mod edit;
mod events;
mod handover;
mod layout;
mod logging;
mod lookahead;
mod map;
mod model;
mod predict;
mod region;
mod roster;
mod search;
mod sizes;
mod template;
#[cfg(test)]
pub(crate) mod trials;
mod upkeep;
mod wide;
mod world;
mod writes;

pub(crate) use layout::{Census, Division, Kind, Layout};
pub(crate) use model::{Body, Meeting, Model, Neighbours, Prospect, Written};
pub(crate) use world::{Totals, Travels, World};

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use crate::kernel::{EventQueue, Key};
use crate::measure::Logbook;
use crate::space::PairTests;
use backlog::Backlog;
use cells::Cells;
use early::Early;
use region::Region;
use roster::{Roster, Slot, Ticket};
use template::Template;

struct Sector<'m, M: Model<D>, const D: usize> {
    model: &'m M,
    region: Region<D>,
    roster: Roster<M::State, D>,
    cells: Cells<D>,
    /// The balls that are too large for the cells to find.
    giants: Vec<Slot>,
    /// Where the wide bodies of any other model are.
    template: Template<D>,
    agendas: FxHashMap<Slot, agenda::Agenda>,
    tests: PairTests<D>,
    backlog: Backlog,
    early: Early,

    queue: EventQueue<Ticket>,
    /// The ticket of the event that `next_key` last gave.
    first: Ticket,
    /// No pending event is earlier. It goes back with a straggler or an undo.
    clock: Key,
    /// Nothing before this time will be undone, or come late.
    settled: f64,
    tally: M::Tally,
    /// Only if something is measured that needs it.
    logbook: Option<Box<Logbook>>,
    effort: Effort,
    /// It asks for a pause when its effort has cost this much.
    allowance: u64,
    /// Whether its queue is used as a linear list.
    is_linear: bool,
}

/// The work that sectors have done.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Effort {
    pub predictions: u64,
    pub pair_tests: u64,
    pub crossings: u64,
    /// Those of them that were no events of the kernel's.
    pub early_crossings: u64,
    /// Tickets put into the queue, or taken from its front.
    pub queue_operations: u64,
    /// Tickets passed in a linear list.
    pub list_steps: u64,
    /// Meetings that came due after the partner had changed course.
    pub invalidated: u64,
}

impl Effort {
    /// Combines two, count by count.
    fn with(self, other: Self, combine: impl Fn(u64, u64) -> u64) -> Self {
        Self {
            predictions: combine(self.predictions, other.predictions),
            pair_tests: combine(self.pair_tests, other.pair_tests),
            crossings: combine(self.crossings, other.crossings),
            early_crossings: combine(self.early_crossings, other.early_crossings),
            queue_operations: combine(self.queue_operations, other.queue_operations),
            list_steps: combine(self.list_steps, other.list_steps),
            invalidated: combine(self.invalidated, other.invalidated),
        }
    }
}
