//! A user's classes and maps as a [`Model`] for the sectors.
//!
//! Every event restarts the flights of the objects that it changes, so an object's departure is when
//! it last changed, and that is the `now` of whatever is predicted from it. A mistake is an event
//! like any other: it is reported, and so counts only if it commits.

mod pairs;
mod unary;

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::class::Catalogue;
use super::event::Record;
use super::maps::{Connection, Tables};
use super::state::{Body, BodyRef, State};
use super::{Event, Label, Object, Unknown};
use crate::Error;
use crate::kernel::{Key, Outcome};
use crate::sector::{Model, Neighbours, Prospect};
use crate::space::{Boundary, Capsule, Vector};

pub(super) use unary::Before;

pub(super) type Report<const D: usize> = Box<Record<D>>;

pub(super) struct Physics<const D: usize> {
    pub catalogue: Catalogue<D>,
    pub tables: Tables<D>,
    /// For each kind. It is infinite for one with no place that meets others.
    reaches: Vec<f64>,
    has_walls: bool,
    /// Whether every event is to leave a record. It changes only at a pause.
    is_heard: AtomicBool,
}

impl<const D: usize> Physics<D> {
    pub fn new(catalogue: Catalogue<D>, connections: &[Connection<D>]) -> Self {
        let tables = Tables::new(&catalogue, connections);
        let kinds = || (0..catalogue.kinds.len()).map(|kind| kind as u8);
        // A pair's reach is charged to the one that is the larger, so that the other stays narrow.
        let mut reaches: Vec<f64> = catalogue.classes.iter().map(|class| class.bound).collect();
        for pair in kinds().flat_map(|low| kinds().map(move |high| [low, high])) {
            if let Some(link) = tables.pair(pair[0], pair[1]).first() {
                let [low, high] = pair.map(|kind| match catalogue.class_of(kind) {
                    class if class.has_place() => class.reach.max(2.0 * class.bound),
                    _ => f64::INFINITY,
                });
                let larger = catalogue.kinds[usize::from(pair[usize::from(high > low)])];
                let reach = &mut reaches[usize::from(larger.class)];
                *reach = reach.max(link.reach);
            }
        }
        Self {
            reaches: catalogue.kinds.iter().map(|kind| reaches[usize::from(kind.class)]).collect(),
            has_walls: catalogue.space.has(Boundary::Walls),
            is_heard: AtomicBool::new(false),
            catalogue,
            tables,
        }
    }

    pub fn set_heard(&self, is_heard: bool) {
        self.is_heard.store(is_heard, Relaxed);
    }

    /// Counts an event with one of the objects that it changes.
    #[inline(always)]
    fn begin(&self, object: &mut Object<Unknown, D>) -> Event<D> {
        object.state.to_mut().count_event();
        Event::new(self.catalogue.seed, object.id(), object.state.events())
    }

    /// What is told of an event. `before` is called only if there is something to tell.
    #[inline(always)]
    fn outcome<const N: usize>(
        &self,
        label: Label,
        event: Event<D>,
        error: Option<Error>,
        before: impl FnOnce() -> Vec<Body<D>>,
        after: [&Object<Unknown, D>; N],
    ) -> Outcome<Report<D>> {
        let has_news = !event.requests.is_empty() || after.iter().any(|it| it.state.is_gone());
        if !(has_news || error.is_some() || self.is_heard.load(Relaxed)) {
            return Outcome::Silent;
        }
        let objects = [before(), after.map(|object| object.view().into_body(0)).into()];
        Outcome::Report(Box::new(Record { label, objects, requests: event.requests, error }))
    }
}

/// The body that an event leaves. One that is gone stands still and does nothing more, which also
/// keeps a mistake from being made again and again until it commits.
#[inline(always)]
fn written<const D: usize>(mut object: Object<Unknown, D>, key: Key, failed: bool) -> Body<D> {
    if failed || object.state.is_gone() {
        object.delete();
        object.flight.velocity = Vector::ZERO;
    }
    object.into_body(key.depth() + 1)
}

impl<const D: usize> Model<D> for Physics<D> {
    type State = State<D>;
    type Report = Report<D>;
    type Tally = ();

    #[inline]
    fn reach(&self, body: BodyRef<D>) -> f64 {
        match self.reaches[usize::from(body.state.kind())] {
            // Far enough that in a periodic box some image of it is always in reach.
            f64::INFINITY => self.catalogue.scale() / 4.0,
            reach => reach,
        }
    }

    fn follows_points(&self) -> bool {
        true
    }

    #[inline]
    fn cover(&self, body: BodyRef<D>) -> Option<Vec<Capsule<D>>> {
        self.reaches[usize::from(body.state.kind())]
            .is_infinite()
            .then(|| vec![Capsule::EVERYWHERE])
    }

    #[inline(always)]
    fn next_solo(&self, body: BodyRef<D>, _: [f64; 2]) -> Option<Key> {
        self.predict_solo(body)
    }

    #[inline]
    fn next_meeting(&self, bodies: [BodyRef<D>; 2], image: [f64; D]) -> Option<Prospect> {
        self.predict_pair(bodies, image)
    }

    fn solo(
        &self,
        key: Key,
        body: BodyRef<D>,
        _: &impl Neighbours<State<D>, D>,
    ) -> (Outcome<Report<D>>, Body<D>) {
        self.run_solo(key, body)
    }

    #[inline]
    fn meet(
        &self,
        key: Key,
        bodies: [BodyRef<D>; 2],
    ) -> (Outcome<Report<D>>, [Option<Body<D>>; 2]) {
        self.run_pair(key, bodies)
    }

    fn new_tally(&self) {}
    fn tally(&self, (): &mut (), _: Key, _: &Report<D>) {}
    fn merge(&self, (): &mut (), (): &()) {}
}
