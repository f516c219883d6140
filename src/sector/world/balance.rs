//! Cuts that follow the cores' speeds.
//!
//! All workers keep the pace of the slowest. When their waiting has cost what moving the cuts does, the
//! kernel pauses, and the boxes are cut anew so that all would have been equally busy.

use std::sync::Arc;

use rayon::prelude::*;

use super::World;
use crate::kernel::Key;
use crate::sector::map::Owners;
use crate::sector::{Kind, Model};

/// Roughly what moving the cuts costs, in seconds: a pause, and so much for each body of a sector.
const COST: [f64; 2] = [5e-4, 1e-7];

impl<M: Model<D>, const D: usize> World<'_, M, D> {
    /// Has the workers count their waiting from now on, if the cuts may move: they are carom's own choice,
    /// between boxes of balls, on one rank.
    pub(super) fn heed_waiting(&mut self) {
        let may_move = M::BALLS
            && self.division.layout.kind == Kind::Auto
            && matches!(self.map().owners, Owners::Boxes(_))
            && self.partners.is_none();
        let bodies = self.each_sector().map(|sector| sector.roster.lines.len()).max().unwrap_or(0);
        if let Some(executive) = self.executive.as_mut().filter(|_| may_move) {
            executive.bear(COST[0] + COST[1] * bodies as f64);
        }
    }

    /// Moves the cuts at the last pause, if a worker has asked for that.
    pub(super) fn balance(&mut self, at: Key) {
        let busy = self.executive.as_mut().and_then(|executive| executive.take_busy());
        if busy.is_some_and(|busy| self.move_cuts(&busy, at)) {
            self.heed_waiting();
        }
    }

    /// Cuts the boxes anew for sectors that have been `busy` for these shares of the time. Returns whether
    /// there were better cuts.
    pub fn move_cuts(&mut self, busy: &[f64], at: Key) -> bool {
        let Some(map) = self.map().recut(busy).filter(|_| M::BALLS).map(Arc::new) else {
            return false;
        };
        let mut sectors = self.executive.as_mut().expect("sectors").processes_to_edit();
        let handed: Vec<_> = sectors.par_iter_mut().map(|it| it.hand_over(&map, at)).collect();
        sectors.par_iter_mut().for_each(|sector| sector.take_over(&handed, at));
        self.map = Some(map);
        true
    }

    #[cfg(test)]
    pub fn pretend_waiting(&mut self, shares: &[f64]) {
        self.executive.as_mut().expect("sectors").pretend_waiting(shares);
    }
}
