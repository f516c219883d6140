//! Finding a body's next event one pair at a time, by whole keys.
//!
//! This is how every model but that of balls is predicted, and how balls are where times tie, where
//! the box is so narrow that several images matter, and in a search by sectors.
//!
//! An event that sorts before the `floor`, the one that
//! prompted the prediction, is dropped: it can only come of contradictory speculation, and would undo
//! its own cause for ever.
//!
//! A pair of balls is a sector's if one is its own and the other is in its half halo. Any other pair
//! is a sector's if its *host* is: the narrow one, or else the one with the lower id.

use smallvec::SmallVec;

use super::agenda::{Agenda, CROWD};
use super::predict::crossing_key;
use super::region::{Search, Spot, Zone};
use super::roster::{Next, Slot};
use super::{Body, Model, Neighbours, Prospect, Sector};
use crate::kernel::Key;
use crate::kernel::memory::prefetch_whole;
use crate::space::{Boundary, Capsule, Face, PADDING, Shift, Vector, per_axis};

/// A body's first meeting among those that have been tried.
pub(super) struct First {
    slot: Slot,
    floor: Key,
    pub prospect: Prospect,
    partner: Slot,
    pub tested: u64,
}

impl First {
    #[inline(always)]
    pub fn offer(&mut self, prospect: Prospect, partner: Slot) {
        if prospect.key < self.prospect.key {
            (self.prospect, self.partner) = (prospect, partner);
        }
    }
}

impl<M: Model<D>, const D: usize> Sector<'_, M, D> {
    /// Replaces a body's pending event. If it has just crossed a face, and its partner still stands
    /// for its old neighbours, only those beyond need be tried.
    #[inline(never)]
    pub(super) fn search(&mut self, slot: Slot, only_beyond: Option<Face>, floor: Key) {
        let mut first = self.first_from(slot, floor);
        if !M::BALLS && !self.agendas.is_empty() {
            self.agendas.remove(&slot);
        }
        if self.roster.record(slot).spot.zone != Zone::Unseen {
            self.try_neighbours(&mut first, only_beyond);
        }
        self.schedule(first);
    }

    /// Queues the first meeting, or the body's own event or crossing if that is sooner.
    #[inline]
    pub(super) fn schedule(&mut self, first: First) {
        let First { slot, floor, mut prospect, partner, tested } = first;
        let zone = self.roster.record(slot).spot.zone;
        self.effort.pair_tests += tested;
        let mut next = Next::Meeting(Shift(prospect.key.detail() as u8));
        if zone.is_own()
            || (zone == Zone::Halo && self.region.follows_halo() && !self.is_wide(slot))
        {
            let (crossing, face) = self.crossing(slot, floor);
            let span = [floor.time(), crossing.time()];
            let solo = zone.is_own().then(|| self.model.next_solo(self.roster.body(slot), span));
            let solo = solo.flatten().filter(|&solo| floor <= solo).unwrap_or(Key::NEVER);
            for (key, kind) in [(solo, Next::Solo), (crossing, Next::Crossing(face))] {
                if key < prospect.key {
                    (prospect.key, next) = (key, kind);
                }
            }
        }
        let (ticket, key) = (self.roster.new_ticket(slot), prospect.key);
        let record = &mut self.roster.records[slot as usize];
        (record.next, record.partner) = (next, partner);
        if !M::BALLS {
            let lacking = self.roster.lines.len() - self.roster.prospects.len();
            self.roster.prospects.extend(std::iter::repeat_n(prospect, lacking));
            self.roster.prospects[slot as usize] = prospect;
        }
        if key >= Key::NEVER {
            return;
        }
        self.effort.queue_operations += 1;
        if self.is_linear {
            let alive = |ticket| self.roster.is_valid(ticket);
            self.effort.list_steps += self.queue.push_linearly(key, ticket, alive);
        } else if key.time() == floor.time() {
            self.queue.push_keyed(key, ticket);
        } else {
            self.queue.push(key.time(), ticket, || key);
        }
    }

    pub(super) fn first_from(&self, slot: Slot, floor: Key) -> First {
        let prospect = Prospect { key: Key::NEVER, writes: [true; 2] };
        First { slot, floor, prospect, partner: slot, tested: 0 }
    }

    /// When a body leaves its cell or renews its lease. That cannot be
    /// dropped, so if it is overdue it comes right after the floor.
    #[inline(always)]
    fn crossing(&self, slot: Slot, floor: Key) -> (Key, Face) {
        let (body, map) = (self.roster.body(slot), &self.region.map);
        let meets = if M::BALLS {
            map.sizes.can_touch(body.flight.radius)
        } else {
            self.model.reach(body) > 0.0
        };
        let (time, face) = if self.is_wide(slot) {
            (self.lease(slot)[1], Face(0))
        } else if meets || self.model.follows_points() {
            map.exit(&body.flight, &self.roster.record(slot).place, floor.time())
        } else {
            return (Key::NEVER, Face(0));
        };
        let key = crossing_key(time.max(floor.time()), 0, body.id);
        (
            if key < floor { crossing_key(floor.time(), floor.depth() + 1, body.id) } else { key },
            face,
        )
    }

    #[inline(always)]
    fn try_neighbours(&mut self, first: &mut First, only_beyond: Option<Face>) {
        let (slot, sizes) = (first.slot, self.region.map.sizes);
        if M::BALLS {
            let radius = self.roster.body(slot).flight.radius;
            if !sizes.can_touch(radius) {
                return;
            }
            if self.region.search == Search::Cells {
                return self.try_gathered(first, None);
            }
            self.try_cells(first);
            if sizes.is_giant(radius) {
                self.roster.slots().for_each(|other| self.try_distant(first, other));
            } else {
                self.giants.iter().for_each(|&other| self.try_distant(first, other));
            }
        } else if self.is_wide(slot) {
            let others = self.template.on(self.template.blocks_of(slot));
            others.into_iter().for_each(|other| self.try_distant(first, other));
        } else {
            match self.region.search {
                _ if sizes.reach == 0.0 => {}
                Search::Careful => self.try_cells(first),
                _ => self.try_gathered(first, only_beyond),
            }
            self.try_wide(first);
        }
    }

    /// Tries the wide bodies that cover a narrow one.
    #[inline]
    pub(super) fn try_wide(&self, first: &mut First) {
        let cell = self.region.map.in_grid(self.roster.record(first.slot).place.cell);
        self.template.at(cell).iter().for_each(|&other| self.try_distant(first, other));
    }

    pub(super) fn try_nearest(&self, first: &mut First, other: Slot) -> Option<Prospect> {
        let at = |slot| self.roster.body(slot).flight.position_at(first.floor.time());
        let image = self.region.map.grid.space.image_of(at(first.slot) - at(other));
        first.tested += 1;
        self.try_pair(first, other, image)
    }

    /// Tries each image of each body in and about the cell. The model is asked only about those that
    /// will come within reach, which their flights alone tell.
    fn try_cells(&self, first: &mut First) {
        let (mine, space) = (self.roster.record(first.slot), &self.region.map.grid.space);
        let (flight, now) = (self.roster.body(first.slot).flight, first.floor.time());
        let here = flight.position_at(now);
        // An image may be a whole period from where its rounding was made.
        let reach = padded(self.region.map.sizes.reach, here) + padded(0.0, space.size);
        self.region.map.around(mine.place.cell, |cell, laps| {
            let Spot { zone, index, .. } = self.region.find(cell);
            if zone.is_own() || (zone == Zone::Halo && mine.spot.zone.is_own()) {
                let others = self.cells.occupants(index as usize);
                first.tested += others.len() as u64;
                for &other in others {
                    let (my_wind, wind) = (mine.place.wind, self.roster.record(other).place.wind);
                    let image = per_axis(|axis| {
                        f64::from(my_wind[axis].wrapping_sub(wind[axis]) + laps[axis])
                    });
                    let theirs = self.roster.lines[other as usize].flight::<D>();
                    let apart = here - theirs.position_at(now) - space.shift(image);
                    if comes_within(reach, apart, flight.velocity - theirs.velocity) {
                        self.try_pair(first, other, image);
                    }
                }
            }
        });
    }

    /// The same where only the nearest image matters.
    #[inline(always)]
    fn try_gathered(&mut self, first: &mut First, only_beyond: Option<Face>) {
        let (slot, now) = (first.slot, first.floor.time());
        let (record, flight) = (self.roster.record(slot), self.roster.body(slot).flight);
        let index = record.spot.index as usize;
        let count = match (record.spot.zone, only_beyond) {
            (Zone::Halo, _) => {
                self.cells.gather_within(index, self.region.inward(record.place.cell), slot)
            }
            (_, Some(face)) => self.cells.gather_ahead(index, face, record.partner, slot),
            (_, None) => self.cells.gather_around(index, slot),
        }
        .len()
            - PADDING;
        first.tested += count as u64;
        let (space, here) = (&self.region.map.grid.space, flight.position_at(now));
        let reach = padded(self.region.map.sizes.reach, here);
        // Their records are all asked for before the first is read.
        let mut near = SmallVec::<[(Slot, [f64; D]); 16]>::new();
        for &other in &self.cells.gathered()[..count] {
            let theirs = self.roster.lines[other as usize].flight::<D>();
            let apart = here - theirs.position_at(now);
            let image = space.image_of(apart);
            let velocity = flight.velocity - theirs.velocity;
            if (other != slot) & comes_within(reach, apart - space.shift(image), velocity) {
                prefetch_whole(&self.roster.records, other as usize);
                near.push((other, image));
            }
        }
        let prospects = near
            .iter()
            .filter_map(|&(other, image)| Some((self.try_pair(first, other, image)?, other)));
        if M::BALLS || only_beyond.is_some() || near.len() < CROWD {
            return prospects.for_each(drop);
        }
        let prospects: Vec<_> = prospects.collect();
        if prospects.iter().any(|prospect| M::is_aside(prospect.0.key)) {
            self.agendas.insert(slot, Agenda::new(prospects, self.roster.tick + 1));
        }
    }

    /// Tries each image of a giant or a wide body that may be met before the next crossing of either.
    pub(super) fn try_distant(&self, first: &mut First, other: Slot) {
        let (map, slots) = (&self.region.map, [first.slot, other]);
        if !map.grid.space.has(Boundary::Periodic) {
            first.tested += 1;
            self.try_pair(first, other, [0.0; D]);
            return;
        }
        let ([a, b], space) = (slots.map(|slot| self.roster.body(slot)), &map.grid.space);
        let (now, reach) = (first.floor.time(), self.model.reach(a).max(self.model.reach(b)));
        let here = a.flight.position_at(now);
        let apart = here - b.flight.position_at(now);
        // The nearest is always tried, since covers may meet however far apart the centres are.
        let nearest = space.image_of(apart);
        first.tested += 1;
        self.try_pair(first, other, nearest);
        let travel = |slot: Slot| match self.is_wide(slot) {
            true => Vector([self.stride(self.roster.body(slot)); D]),
            false => map.travel * 0.5,
        };
        let (bounds, reach) =
            (travel(slots[0]) + travel(slots[1]) + Vector([reach; D]), padded(reach, here));
        map.grid.images_within(apart, bounds, |image| {
            let velocity = a.flight.velocity - b.flight.velocity;
            if image != nearest && comes_within(reach, apart - space.shift(image), velocity) {
                self.try_pair(first, other, image);
            }
        });
    }

    #[inline(always)]
    fn try_pair(&self, first: &mut First, other: Slot, image: [f64; D]) -> Option<Prospect> {
        let (mine, theirs) = (self.roster.body(first.slot), self.roster.body(other));
        let in_order = mine.id < theirs.id;
        let is_host = in_order || (self.is_wide(other) && !self.is_wide(first.slot));
        let host = self.roster.record(if is_host { first.slot } else { other });
        if other == first.slot || !(M::BALLS || host.spot.zone.is_own()) {
            return None;
        }
        let (bodies, image) = match in_order {
            true => ([mine, theirs], image),
            false => ([theirs, mine], image.map(|boxes| -boxes)),
        };
        let prospect = self.model.next_meeting(bodies, image).filter(|it| first.floor <= it.key)?;
        first.offer(prospect, other);
        Some(prospect)
    }
}

/// Far more than rounding, as a share of a coordinate or of a squared distance.
const SLACK: f64 = 1e-12;

/// A reach, with room for the rounding of positions about `here`.
#[inline(always)]
fn padded<const D: usize>(reach: f64, here: Vector<D>) -> f64 {
    1.001 * reach + SLACK * here.0.iter().fold(0.0, |sum, x| sum + x.abs())
}

/// Whether two bodies are within reach, or will be if they keep their velocities.
#[inline(always)]
fn comes_within<const D: usize>(reach: f64, apart: Vector<D>, velocity: Vector<D>) -> bool {
    let (gap, closing) =
        ((1.0 - SLACK) * apart.norm_squared() - reach * reach, apart.dot(velocity));
    (gap <= 0.0) | ((closing < 0.0) & (gap * velocity.norm_squared() <= closing * closing))
}

/// The neighbours of one of a sector's own bodies.
pub(super) struct Around<'a, 'm, M: Model<D>, const D: usize>(pub &'a Sector<'m, M, D>, pub Slot);

impl<M: Model<D>, const D: usize> Neighbours<M::State, D> for Around<'_, '_, M, D> {
    fn along(&self, capsules: &[Capsule<D>], mut visit: impl FnMut(Body<&M::State, D>)) {
        let &Self(sector, slot) = self;
        let (map, template) = (&sector.region.map, &sector.template);
        let mut others;
        if sector.is_wide(slot) {
            let mut blocks = template.crossed_by(&map.grid, capsules);
            blocks.extend(template.blocks_of(slot));
            others = template.on(&blocks);
        } else {
            let cell = sector.roster.record(slot).place.cell;
            others = template.at(map.in_grid(cell)).to_vec();
            map.around(cell, |cell, _| {
                others.extend(sector.cells.occupants(sector.region.find(cell).index as usize))
            });
            others.sort_unstable();
            others.dedup();
        }
        let others = others.into_iter().filter(|&other| other != slot);
        others.for_each(|other| visit(sector.roster.body(other)));
    }
}
