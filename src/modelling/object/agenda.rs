//! An object's activities and user events.

use std::sync::Arc;

use super::{Id, Object};
use crate::modelling::error::check_time;
use crate::modelling::state::{Action, Entry, Task};
use crate::modelling::{Class, Event, Mistake};

/// One of an object's independent processes: a group of predictions and user events.
///
/// After an event, only the [unary predictions](crate::modelling::Simulation::predict_alone) of that
/// event's activity are made again. So a time that was drawn in one activity stands, whatever happens
/// in the others.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Activity(pub &'static str);

impl Activity {
    /// The activity of whatever names no other. It is also predicted again whenever the object's
    /// velocity changes.
    pub const MAIN: Self = Self("main");
}

/// The name of an event, and its activity. Write `"name"`, or `(activity, "name")`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Label {
    pub(in crate::modelling) activity: Activity,
    pub(in crate::modelling) name: &'static str,
}

impl From<&'static str> for Label {
    fn from(name: &'static str) -> Self {
        Self { activity: Activity::MAIN, name }
    }
}

impl From<(Activity, &'static str)> for Label {
    fn from((activity, name): (Activity, &'static str)) -> Self {
        Self { activity, name }
    }
}

/// Names a user event of an object.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Timer {
    object: Id,
    serial: u64,
}

impl<T: 'static, const D: usize> Object<'_, T, D> {
    /// Schedules an event of its own at `time`, which is now or later.
    pub fn schedule(
        &mut self,
        label: impl Into<Label>,
        time: f64,
        action: impl Fn(&mut Object<T, D>, &mut Event<D>) + Send + Sync + 'static,
    ) -> Timer {
        let time = check_time(time, self.now()).unwrap_or_else(|mistake| {
            self.refuse(mistake);
            f64::INFINITY
        });
        self.enter(label.into(), time, Task::Timed(Self::erased(action)))
    }

    /// Schedules an event of its own for the first instant at which `condition` holds. That is
    /// tested at the end of this event, and of each that changes the object.
    pub fn when(
        &mut self,
        label: impl Into<Label>,
        condition: impl Fn(&Object<T, D>) -> bool + Send + Sync + 'static,
        action: impl Fn(&mut Object<T, D>, &mut Event<D>) + Send + Sync + 'static,
    ) -> Timer {
        let task =
            Task::Conditional(Arc::new(move |it| condition(&it.view())), Self::erased(action));
        self.enter(label.into(), f64::INFINITY, task)
    }

    pub(in crate::modelling) fn erased(
        action: impl Fn(&mut Object<T, D>, &mut Event<D>) + Send + Sync + 'static,
    ) -> Action<D> {
        Arc::new(move |object, event| object.lend(|object| action(object, event)))
    }
}

impl<T, const D: usize> Object<'_, T, D> {
    /// Whether a user event is this object's, and has neither happened nor been cancelled.
    pub fn is_pending(&self, timer: Timer) -> bool {
        timer.object == self.id() && self.state.agenda().iter().any(|it| it.serial == timer.serial)
    }

    /// Cancels a user event, which must be [pending](Self::is_pending).
    pub fn cancel(&mut self, timer: Timer) {
        if self.is_pending(timer) {
            self.state.to_mut().extra_mut().agenda.retain(|entry| entry.serial != timer.serial);
        } else {
            self.refuse(Mistake::StaleHandle);
        }
    }

    /// Cancels all of its events in an activity. Nothing more is predicted for it there, alone or
    /// with a partner, until [`predict_again`](Self::predict_again).
    pub fn cancel_activity(&mut self, activity: Activity) {
        let extra = self.state.to_mut().extra_mut();
        extra.agenda.retain(|entry| entry.label.activity != activity);
        if !extra.stopped.contains(&activity) {
            extra.stopped.push(activity);
        }
    }

    /// Cancels its meetings with all objects of a class, in whatever state, until
    /// [`predict_with`](Self::predict_with).
    pub fn cancel_with<U>(&mut self, class: Class<U>) {
        self.set_ignored(class, true);
    }

    /// Lets it meet the objects of a class again.
    pub fn predict_with<U>(&mut self, class: Class<U>) {
        self.set_ignored(class, false);
    }

    /// Has an activity predicted again when this event ends, even one that was cancelled.
    pub fn predict_again(&mut self, activity: Activity) {
        if self.state.has_stopped(activity) {
            self.state.to_mut().extra_mut().stopped.retain(|&stopped| stopped != activity);
        }
        self.orders.get_or_insert_default().predict_again.push(activity);
    }

    /// Lets its unary predictions stand when this event ends, save those that
    /// [`predict_again`](Self::predict_again) names.
    pub fn keep_predictions(&mut self) {
        self.orders.get_or_insert_default().keep_predictions = true;
    }

    fn set_ignored<U>(&mut self, Class { selector, .. }: Class<U>, ignored: bool) {
        if let Err(mistake) = self.catalogue.check(selector) {
            return self.refuse(mistake);
        }
        let is_named = |&class: &u8| selector.class().is_none_or(|named| named == class);
        let classes = &mut self.state.to_mut().extra_mut().ignored_classes;
        classes.retain(|class| !is_named(class));
        if ignored {
            classes.extend((0..self.catalogue.classes.len()).map(|it| it as u8).filter(is_named));
        }
    }

    fn enter(&mut self, label: Label, time: f64, task: Task<D>) -> Timer {
        let extra = self.state.to_mut().extra_mut();
        let serial = extra.next_serial();
        extra.agenda.push(Entry { time, serial, label, task });
        Timer { object: self.id(), serial }
    }
}
