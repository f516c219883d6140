//! Dealing regions into hands of equal work, by cutting them in two again and again.
//!
//! Each cut goes across the axis where the fewest bodies would cross it. So a hand is compact, and
//! a crowd that drifts is cut along its way, where the cut stays fair.

use rayon::prelude::*;

use super::{Outline, Sectoring};
use crate::space::{Boundary, Space, Vector};

/// A region as it is dealt.
#[derive(Clone, Copy)]
struct Card<const D: usize> {
    region: u32,
    work: f64,
    /// Its extent along each axis. A shell's is that of its radii.
    ends: [Vector<D>; 2],
}

/// The hand, of so many `hands`, that each region falls to. `work` is each region's, and `speeds`
/// are the bodies' typical ones along each axis. A hand may be left empty.
pub(crate) fn deal<const D: usize>(
    sectoring: &dyn Sectoring<D>,
    space: &Space<D>,
    work: &[f64],
    speeds: Vector<D>,
    hands: usize,
) -> Vec<u16> {
    let card = |(region, &work)| {
        let ends = match sectoring.outline(region) {
            Outline::Box { low, high } => [low, high],
            Outline::Shell { radii, .. } => radii.map(|radius| Vector([radius.min(f64::MAX); D])),
        };
        Card { region, work, ends }
    };
    let mut cards: Vec<_> = (0..).zip(work).map(card).collect();
    let mut dealer = Dealer { space, speeds, owners: vec![0; cards.len()] };
    dealer.deal(&mut cards, 0, hands);
    dealer.owners
}

struct Dealer<'a, const D: usize> {
    space: &'a Space<D>,
    speeds: Vector<D>,
    owners: Vec<u16>,
}

impl<const D: usize> Dealer<'_, D> {
    fn deal(&mut self, cards: &mut [Card<D>], first: usize, hands: usize) {
        let hands = hands.min(cards.len());
        if hands <= 1 {
            return cards.iter().for_each(|card| self.owners[card.region as usize] = first as u16);
        }
        // Most regions have no work in the sample, and no say in the choice of an axis.
        let mut busy: Vec<_> = cards.iter().copied().filter(|card| card.work > 0.0).collect();
        let traffic = |axis: usize| {
            if busy.len() < hands {
                return 0.0;
            }
            let count = cut(&mut busy, axis, hands);
            self.traffic(&busy, axis, count)
        };
        let traffic: [f64; D] = std::array::from_fn(traffic);
        let axis = (0..D).min_by(|&a, &b| traffic[a].total_cmp(&traffic[b])).unwrap_or(0);
        let count = cut(cards, axis, hands);
        let (behind, ahead) = cards.split_at_mut(count);
        self.deal(behind, first, hands / 2);
        self.deal(ahead, first + hands / 2, hands - hands / 2);
    }

    /// In proportion to the rate at which bodies pass between the first `count` cards and the rest.
    fn traffic(&self, cards: &[Card<D>], axis: usize, count: usize) -> f64 {
        let span = |card: &Card<D>| card.ends[0][axis]..card.ends[1][axis];
        let density_at = |x: f64| -> f64 {
            let there = cards.iter().filter(|card| span(card).contains(&x));
            there.map(|card| card.work / (span(card).end - span(card).start)).sum()
        };
        let low = self.space.origin[axis];
        let wraps = self.space.boundary[axis] == Boundary::Periodic
            && span(&cards[cards.len() - 1]).end >= low + self.space.size[axis];
        let at_face = if wraps { density_at(low) } else { 0.0 };
        (density_at(span(&cards[count]).start) + at_face) * self.speeds[axis]
    }
}

/// Orders the cards along an axis, and returns how many make the first half of the hands.
fn cut<const D: usize>(cards: &mut [Card<D>], axis: usize, hands: usize) -> usize {
    // Where cards lie abreast, the cut takes one step and not many.
    let along = |card: &Card<D>, turn: usize| card.ends[0][(axis + turn) % D];
    cards.par_sort_unstable_by(|a, b| {
        let mut orders = (0..D).map(|turn| along(a, turn).total_cmp(&along(b, turn)));
        orders.find(|order| order.is_ne()).unwrap_or(std::cmp::Ordering::Equal)
    });
    let total: f64 = cards.iter().map(|card| card.work).sum();
    let mut wanted = total * (hands / 2) as f64 / hands as f64;
    let fair = cards.iter().take_while(|card| {
        wanted -= card.work;
        wanted > -0.5 * card.work
    });
    fair.count().clamp(hands / 2, cards.len() - (hands - hands / 2))
}
