//! A world that ranks share: each holds its own sectors, and the leader's speaks for them all.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::order::PART;
use super::{Totals, World};
use crate::kernel::{Abroad, Alarm, Codec, Fault, Key, Portable, Ranks, Seating};
use crate::measure::Logbook;
use crate::sector::map::Map;
use crate::sector::wide::is_wide;
use crate::sector::{Body, Model, Sector};
use crate::space::Vector;

/// A model whose every part can go to another rank.
pub(crate) trait Travels<const D: usize>:
    Model<D, State: Portable, Report: Portable, Tally: Portable>
{
}

impl<M, const D: usize> Travels<D> for M where
    M: Model<D, State: Portable, Report: Portable, Tally: Portable>
{
}

/// The other ranks, and how a model's parts travel to them.
pub(super) struct Partners<'m, M: Model<D>, const D: usize> {
    pub abroad: Abroad<Sector<'m, M, D>>,
    bodies: Codec<Vec<Body<M::State, D>>>,
    totals: Codec<Totals<M::Tally>>,
}

/// What the leader has its followers do at a pause.
#[derive(Serialize, Deserialize)]
pub(super) enum Order {
    Review(Key),
    KeepLogbook(Option<Box<Logbook>>),
    Logbook,
    Totals,
    Velocities,
    Bodies(Range<usize>),
}

impl<M: Model<D>, const D: usize> Partners<'_, M, D> {
    /// There are none for a lone rank.
    pub fn among(ranks: &Ranks) -> Option<Self>
    where
        M: Travels<D>,
    {
        let (abroad, bodies, totals) = (Abroad::new(ranks), Codec::new(), Codec::new());
        (ranks.size() > 1).then_some(Self { abroad, bodies, totals })
    }

    /// Trades this rank's share of the bodies for those that its sectors see at `time`. The share
    /// shrinks as they come, so it never holds much more than the larger of the two.
    pub fn trade(
        &self,
        model: &M,
        (map, seating): (&Map<D>, Seating),
        mut share: Vec<Body<M::State, D>>,
        time: f64,
    ) -> Vec<Body<M::State, D>> {
        let ranks = &self.abroad.ranks;
        let homes = (0..seating.hosts).flat_map(|it| seating.processes_on(it).map(move |_| it));
        let homes: Vec<_> = homes.collect();
        let (mut seen, mut hands) = (Vec::new(), vec![Vec::new(); ranks.size()]);
        for _ in 0..ranks.pool(share.len().div_ceil(PART)).into_iter().max().unwrap_or(0) {
            for body in share.drain(share.len().saturating_sub(PART)..) {
                let mut give = |sector: u32| {
                    let hand: &mut Vec<Body<_, D>> = &mut hands[homes[sector as usize]];
                    if hand.last().is_none_or(|last| last.id != body.id) {
                        hand.push(body.clone());
                    }
                };
                if is_wide(model, map.sizes.reach, body.view()) {
                    (0..homes.len() as u32).for_each(give);
                } else {
                    map.viewers(map.locate(body.flight.position_at(time)).cell, &mut give);
                }
            }
            share.shrink_to_fit();
            seen.append(&mut hands[ranks.rank()]);
            let notes = hands.iter_mut().map(|hand| self.bodies.pack(&std::mem::take(hand)));
            for note in ranks.swap(notes.collect()) {
                seen.extend(self.bodies.unpack(&note));
            }
        }
        seen
    }
}

impl<M: Model<D>, const D: usize> World<'_, M, D> {
    /// On a follower: does as the leader's world does, until the leader leaves.
    pub fn serve(&mut self, alarm: Alarm) -> Result<(), Fault> {
        let Some(&Partners { bodies, totals, .. }) = self.partners.as_ref() else { return Ok(()) };
        let mut index = None;
        loop {
            let executive = self.executive.as_mut().expect("sectors");
            let Some(order) = executive.follow(alarm, || index = None)? else { return Ok(()) };
            match order {
                Order::Review(at) => self.review(at),
                Order::KeepLogbook(logbook) => self.keep_own_logbook(logbook.map(|it| *it)),
                Order::Logbook => self.ranks.answer(&self.own_logbook(), Codec::new()),
                Order::Totals => self.ranks.answer(&self.own_totals(), totals),
                Order::Velocities => self.ranks.answer(&self.own_velocities(), Codec::new()),
                Order::Bodies(ids) => {
                    let part = self.own_part(index.get_or_insert_with(|| self.index()), &ids);
                    self.ranks.answer(&part, bodies);
                }
            }
        }
    }

    /// The least and the greatest velocity along each axis at the last pause, points aside.
    pub fn velocities(&self) -> (Vector<D>, Vector<D>) {
        let others = self.ranks.ask::<_, (Vector<D>, Vector<D>)>(Order::Velocities, Codec::new());
        others.into_iter().fold(self.own_velocities(), |a, b| (a.0.min(b.0), a.1.max(b.1)))
    }

    fn own_velocities(&self) -> (Vector<D>, Vector<D>) {
        let solid = self.bodies().map(|body| body.flight).filter(|flight| flight.radius > 0.0);
        Vector::bounds(solid.map(|flight| flight.velocity))
    }

    pub(super) fn followers_totals(&self) -> Vec<Totals<M::Tally>> {
        self.partners.as_ref().map_or_else(Vec::new, |it| self.ranks.ask(Order::Totals, it.totals))
    }

    pub(super) fn followers_part(&self, ids: Range<usize>) -> Vec<Body<M::State, D>> {
        let Some(partners) = &self.partners else { return Vec::new() };
        self.ranks.ask(Order::Bodies(ids), partners.bodies).into_iter().flatten().collect()
    }
}
