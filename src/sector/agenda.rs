//! All the meetings that a body in a crowd is due to have.
//!
//! A body has one ticket, so each of its events would have it try all its neighbours again, and the
//! events of a crowd that is all within range would cost the cube of its size. But an *aside*, such as
//! an entry into range, changes the prospects of its own pair alone. So a body with many prospects
//! keeps them all, and after an aside tries only the other party again.

use super::roster::{Slot, Tick};
use super::{Model, Prospect, Sector};
use crate::kernel::Key;

/// With fewer neighbours than this, trying them all again is no dearer than keeping an agenda.
pub(super) const CROWD: usize = 12;

pub(super) struct Agenda {
    /// Each with its partner, the earliest last.
    prospects: Vec<(Prospect, Slot)>,
    /// A partner that has been written since answers for the pair itself.
    made: Tick,
}

impl Agenda {
    pub fn new(mut prospects: Vec<(Prospect, Slot)>, made: Tick) -> Self {
        prospects.sort_unstable_by_key(|prospect| std::cmp::Reverse(prospect.0.key));
        Self { prospects, made }
    }
}

impl<M: Model<D>, const D: usize> Sector<'_, M, D> {
    /// Whether the event is an aside that one of its parties has an agenda for.
    #[inline(always)]
    pub(super) fn is_on_an_agenda(&self, key: Key, slots: [Slot; 2]) -> bool {
        M::is_aside(key)
            && !self.agendas.is_empty()
            && slots.iter().all(|&slot| !self.is_wide(slot))
            && slots.iter().any(|slot| self.agendas.contains_key(slot))
    }

    /// Replaces a body's pending event after an aside with `other`.
    #[inline(never)]
    pub(super) fn go_on_after_aside(&mut self, slot: Slot, other: Slot, floor: Key) {
        let Some(Agenda { mut prospects, made }) = self.agendas.remove(&slot) else {
            return self.predict(slot, floor);
        };
        self.effort.predictions += 1;
        let mut first = self.first_from(slot, floor);
        prospects.retain(|prospect| prospect.1 != other);
        if let Some(prospect) = self.try_nearest(&mut first, other) {
            let later = prospects.partition_point(|it| it.0.key > prospect.key);
            prospects.insert(later, (prospect, other));
        }
        while prospects.pop_if(|it| self.roster.record(it.1).written >= made).is_some() {}
        prospects
            .last()
            .into_iter()
            .for_each(|&(prospect, partner)| first.offer(prospect, partner));
        self.try_wide(&mut first);
        self.schedule(first);
        self.agendas.insert(slot, Agenda { prospects, made });
    }
}
