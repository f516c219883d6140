//! Keeping the logbook: a sector enters each flight that its own events end, and strikes it out if
//! the event is undone. At a pause, what is left is just what has been committed.

use super::roster::Slot;
use super::{Body, Meeting, Model, Sector};
use crate::kernel::Key;
use crate::measure::{Entry, Struck};
use crate::space::Flight;

impl<M: Model<D>, const D: usize> Sector<'_, M, D> {
    /// The event at `key` is about to give a body this flight.
    #[cold]
    #[inline(never)]
    pub(super) fn log(&mut self, key: Key, slot: Slot, after: Flight<D>) {
        let entry = self.entry(key, self.roster.body(slot), after);
        self.enter(&entry, 1);
    }

    /// The event at `key` is about to be undone, and a body to be as it was `before`.
    #[cold]
    pub(super) fn strike_out(&mut self, key: Key, slot: Slot, before: Body<&M::State, D>) {
        let entry = self.entry(key, before, self.roster.body(slot).flight);
        self.enter(&entry, -1);
    }

    fn entry(&self, key: Key, before: Body<&M::State, D>, after: Flight<D>) -> Entry<D> {
        let struck = match self.model.wall(key) {
            Some(face) => Struck::Wall(face),
            None if key.kind() == Meeting::KIND => Struck::Body,
            None => Struck::Other,
        };
        let mass = self.model.mass(before.state);
        Entry { body: before.id, mass, before: before.flight, after, struck }
    }

    fn enter(&mut self, entry: &Entry<D>, sign: i64) {
        if let Some(logbook) = &mut self.logbook {
            logbook.enter(entry, &self.region.map.grid.space, sign);
        }
    }
}
