//! Later events that a late ball leaves alone.
//!
//! Of the events that have run next to a late message, few have anything to do with its ball. Such an
//! event is still right if the ball's new flight misses the flights that the event ended. The ball is
//! then predicted against those that the event began, and any event that it comes to before that one is
//! a straggler in its turn.

use super::region::Search;
use super::roster::{Placed, Saved};
use super::{Model, Sector};
use crate::kernel::Key;

impl<M: Model<D>, const D: usize> Sector<'_, M, D> {
    /// Whether a late ball misses the flight that a later write ended. It tries only the nearest image, and
    /// so spares nothing where others matter.
    pub(super) fn passes_by(
        &self,
        (now, Placed { body: late, .. }): (Key, &Placed<M::State, D>),
        (then, saved): (Key, &Saved<M::State, D>),
    ) -> bool {
        // Only a crossing saves no body, and it may have taken its own out of the late one's sight.
        let Some(ended) = &saved.body else { return false };
        let (grid, now, then) = (&self.region.map.grid, now.time(), then.time());
        // Both are seen from `now`: the one that ended here, and the present one in the next prediction.
        let flights = [ended.flight, self.roster.body(saved.slot).flight];
        let apart = late.flight.position_at(now) - ended.flight.position_at(now);
        let contact = grid.space.contact(&late.flight, &ended.flight, grid.space.image_of(apart));
        ended.id != late.id
            && self.region.search == Search::Cells
            && flights.iter().all(|flight| grid.may_trace_back(flight, then - now))
            && contact.is_none_or(|contact| contact.time > then)
    }
}
