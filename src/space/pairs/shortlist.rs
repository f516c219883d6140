//! The pairs that have come through the sieve, for a number of bodies, and their exact tests.

use super::PADDING;
use crate::space::contact::Approach;
use crate::space::lanes::Doubles;
use crate::space::{Boundary, Line, Space, per_axis};

/// A body's contacts are searched this many at a time. Few have more, so the search seldom loops.
const SWEEP: usize = 8;

/// A body's first contact.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Earliest {
    /// Infinite if there is none; the rest then means nothing.
    pub time: f64,
    pub slot: u32,
    /// Another has the very same time.
    pub tied: bool,
}

/// Its four lists of pairs are equally long, with room for padding beyond those in use.
#[derive(Default)]
pub(crate) struct Shortlist {
    pairs: usize,
    mine: Vec<u32>,
    theirs: Vec<u32>,
    /// A time at which the image that matters is the nearest.
    when: Vec<f64>,
    times: Vec<f64>,
    /// How many pairs each body has.
    counts: Vec<u32>,
    /// For each body in order, what `find_contacts` last found.
    pub found: Vec<Earliest>,
}

impl Shortlist {
    /// The second slot of each pair.
    pub fn partners(&self) -> &[u32] {
        &self.theirs[..self.pairs]
    }

    /// Where the next body's partners go.
    #[inline(always)]
    pub(super) fn room_for(&mut self, partners: usize) -> &mut [u32] {
        if self.theirs.len() < self.pairs + partners {
            self.grow(self.pairs + partners);
        }
        &mut self.theirs[self.pairs..]
    }

    /// Takes the first `kept` in that room as the partners of the body in `slot`.
    #[inline(always)]
    pub(super) fn close(&mut self, slot: u32, now: f64, kept: usize) {
        let (mine, when) = (&mut self.mine[self.pairs..], &mut self.when[self.pairs..]);
        mine[..PADDING].fill(slot);
        when[..PADDING].fill(now);
        if kept > PADDING {
            mine[..kept].fill(slot);
            when[..kept].fill(now);
        }
        self.pairs += kept;
        self.counts.push(kept as u32);
    }

    #[cold]
    fn grow(&mut self, room: usize) {
        self.mine.resize(room, 0);
        self.theirs.resize(room, 0);
        self.when.resize(room, 0.0);
        self.times.resize(room, 0.0);
    }

    /// Fills `found`, and empties the list.
    #[inline(always)]
    pub(super) fn find_contacts<L: Doubles, const D: usize>(
        &mut self,
        space: &Space<D>,
        lines: &[Line],
    ) {
        self.room_for(PADDING)[..PADDING].fill(0);
        self.time_pairs::<L, D>(space, lines);
        self.found.clear();
        let mut start = 0;
        for &count in &self.counts {
            self.found.push(earliest::<L>(
                &self.times[start..],
                &self.theirs[start..],
                count as usize,
            ));
            start += count as usize;
        }
        self.counts.clear();
        self.pairs = 0;
    }

    #[inline(always)]
    fn time_pairs<L: Doubles, const D: usize>(&mut self, space: &Space<D>, lines: &[Line]) {
        // Adding this and taking it away again rounds to a whole number.
        let rounder = L::splat(1.5 * (1u64 << 52) as f64);
        let periodic = |axis: usize| space.boundary[axis] == Boundary::Periodic;
        let inverse_sides: [f64; D] =
            per_axis(|axis| if periodic(axis) { 1.0 / space.size[axis] } else { 0.0 });
        let mut start = 0;
        while start < self.pairs {
            let mine = L::transpose(lines, &self.mine[start..start + L::WIDTH]);
            let theirs = L::transpose(lines, &self.theirs[start..start + L::WIDTH]);
            let mut approach = Approach::<L, D>::new(&mine, &theirs);
            let since = L::load(&self.when[start..]) - approach.time;
            for (axis, inverse_side) in inverse_sides.into_iter().enumerate() {
                let apart_then = approach.velocity[axis].estimate(since, approach.apart[axis]);
                let image = apart_then.estimate(L::splat(inverse_side), rounder) - rounder;
                approach.apart[axis] = approach.apart[axis] - L::splat(space.size[axis]) * image;
            }
            approach.contact_time().store(&mut self.times[start..]);
            start += L::WIDTH;
        }
    }
}

/// The earliest of the first `count` times, which are followed by padding.
#[inline(always)]
fn earliest<L: Doubles>(all_times: &[f64], slots: &[u32], count: usize) -> Earliest {
    const PLACES: [f64; SWEEP] = [0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0];
    let never = L::splat(f64::INFINITY);
    let (mut first, mut start) = (Earliest { time: f64::INFINITY, slot: 0, tied: false }, 0);
    loop {
        let (times, left) =
            (&all_times[start..start + SWEEP], L::splat(f64::from((count - start) as u32)));
        let (mut best, mut winners) = (never, 0);
        for place in (0..SWEEP).step_by(L::WIDTH) {
            best = L::select(L::load(&PLACES[place..]).less(left), L::load(&times[place..]), never)
                .min(best);
        }
        let time = best.least();
        for place in (0..SWEEP).step_by(L::WIDTH) {
            let later = L::bits(L::splat(time).less(L::load(&times[place..])));
            winners |= (L::bits(L::load(&PLACES[place..]).less(left)) & !later) << place;
        }
        let slot = slots[start + winners.trailing_zeros() as usize % SWEEP];
        if start == 0 || time < first.time {
            first = Earliest { time, slot, tied: winners & winners.wrapping_sub(1) != 0 };
        } else {
            first.tied |= time == first.time;
        }
        start += SWEEP;
        if start >= count {
            // A partner that was kept through a crossing may also have come into view, as it often
            // has where bodies drift together. It does not tie with itself.
            if first.tied & (first.time < f64::INFINITY) {
                let mut pairs = all_times.iter().zip(slots).take(count);
                first.tied = pairs.any(|(&time, &slot)| time == first.time && slot != first.slot);
            }
            return first;
        }
    }
}
