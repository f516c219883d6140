//! An event as it runs, which may be in vain, and the record of it that is heard once it commits.

use std::sync::Arc;

use super::state::Body;
use super::{Id, Label, Overlap, Placement, Simulation};
use crate::random::Purpose;
use crate::{Error, Random};

/// What an event wants done with the whole world.
pub(super) type Request<const D: usize> =
    Arc<dyn Fn(&mut Simulation<D>) -> Result<(), Error> + Send + Sync>;

/// What an interaction or a user event can do beyond changing its own objects.
pub struct Event<const D: usize> {
    /// The seed, an object's id and its count of events, which tell this event from every other.
    occasion: [u64; 3],
    random: Option<Random>,
    pub(super) requests: Vec<Request<D>>,
}

impl<const D: usize> Event<D> {
    #[inline]
    pub(super) fn new(seed: u64, id: Id, events: u64) -> Self {
        Self { occasion: [seed, id.0.into(), events], random: None, requests: Vec::new() }
    }

    /// Random numbers that are this event's own.
    pub fn random(&mut self) -> &mut Random {
        let [seed, id, events] = self.occasion;
        self.random.get_or_insert_with(|| Random::of(seed, Purpose::Interaction, [id, events]))
    }

    /// If this event commits, the run pauses right after it and calls `action`, once. The action
    /// has the whole world, and may have side effects.
    pub fn then(
        &mut self,
        action: impl Fn(&mut Simulation<D>) -> Result<(), Error> + Send + Sync + 'static,
    ) {
        self.requests.push(Arc::new(action));
    }

    /// Creates an object right after this event. Like [`then`](Self::then), it takes a pause.
    pub fn create<T>(&mut self, object: Placement<T, D>, overlap: Overlap) {
        let object = object.erased();
        self.then(move |simulation| simulation.create(object.clone(), overlap).map(drop));
    }
}

/// What is told of an event. One that nobody listens to and that asks for nothing has no record.
#[derive(Clone)]
pub(super) struct Record<const D: usize> {
    pub label: Label,
    /// Its objects, in the prediction's order, before it and after.
    pub objects: [Vec<Body<D>>; 2],
    pub requests: Vec<Request<D>>,
    pub error: Option<Error>,
}
