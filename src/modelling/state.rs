//! What an object has beside its flight. Whatever is predicted of it follows from this alone.

use std::sync::Arc;

use super::class::Erased;
use super::{Activity, Event, Label, Object, Rule, Unknown};
use crate::sector;
use crate::space::Shape as Part;

pub(super) type Body<const D: usize> = sector::Body<State<D>, D>;
pub(super) type BodyRef<'a, const D: usize> = sector::Body<&'a State<D>, D>;

pub(super) type Action<const D: usize> =
    Arc<dyn Fn(&mut Object<Unknown, D>, &mut Event<D>) + Send + Sync>;
pub(super) type Condition<const D: usize> = Arc<dyn Fn(&Object<Unknown, D>) -> bool + Send + Sync>;

/// It is 16 bytes, so that a sector's record of a body stays in one cache line.
#[derive(Clone, Default)]
pub(super) struct State<const D: usize> {
    /// Its kind in the lowest byte, and above that the events that it has counted.
    tag: u64,
    /// Absent from an object that is just as its class describes it. It is copied on writing.
    extra: Option<Arc<Extra<D>>>,
}

#[derive(Clone, Default)]
pub(super) struct Extra<const D: usize> {
    pub data: Option<Erased>,
    /// Its class's shape, if that has been turned.
    pub parts: Option<Arc<[Part<D>]>>,
    /// The events that are its alone.
    pub agenda: Vec<Entry<D>>,
    /// How many numbers have been given out, to entries and to the draws of predictions.
    pub serial: u64,
    pub stopped: Vec<Activity>,
    pub ignored_classes: Vec<u8>,
    /// It takes no more part, and is taken out of the world at the next pause.
    pub is_gone: bool,
}

#[derive(Clone)]
pub(super) struct Entry<const D: usize> {
    /// Infinite while it waits for a condition.
    pub time: f64,
    pub serial: u64,
    pub label: Label,
    pub task: Task<D>,
}

#[derive(Clone)]
pub(super) enum Task<const D: usize> {
    Predicted(Rule),
    Timed(Action<D>),
    Conditional(Condition<D>, Action<D>),
}

impl<const D: usize> State<D> {
    #[inline]
    pub fn kind(&self) -> u8 {
        self.tag as u8
    }

    pub fn set_kind(&mut self, kind: u8) {
        self.tag = self.tag & !0xff | u64::from(kind);
    }

    /// Each event is counted by one of its objects, so that it need not be reported to be counted.
    #[inline]
    pub fn events(&self) -> u64 {
        self.tag >> 8
    }

    #[inline]
    pub fn count_event(&mut self) {
        self.tag += 1 << 8;
    }

    #[inline]
    pub fn extra(&self) -> Option<&Extra<D>> {
        self.extra.as_deref()
    }

    pub fn extra_mut(&mut self) -> &mut Extra<D> {
        Arc::make_mut(self.extra.get_or_insert_default())
    }

    #[inline]
    pub fn agenda(&self) -> &[Entry<D>] {
        self.extra().map_or(&[], |extra| &extra.agenda)
    }

    #[inline]
    pub fn is_gone(&self) -> bool {
        self.extra().is_some_and(|extra| extra.is_gone)
    }

    #[inline]
    pub fn has_stopped(&self, activity: Activity) -> bool {
        self.extra().is_some_and(|extra| extra.stopped.contains(&activity))
    }

    /// Whether it takes part in an activity's meetings with objects of a class.
    #[inline]
    pub fn heeds(&self, activity: Activity, class: u8) -> bool {
        self.extra().is_none_or(|extra| {
            !(extra.is_gone
                || extra.stopped.contains(&activity)
                || extra.ignored_classes.contains(&class))
        })
    }
}

impl<const D: usize> Extra<D> {
    pub fn next_serial(&mut self) -> u64 {
        self.serial += 1;
        self.serial
    }
}
