//! Code with side effects: the callback lists, and the user events of the whole world.

use std::cmp::Reverse;
use std::collections::{BTreeMap, VecDeque};

use super::Simulation;
use crate::Error;
use crate::modelling::error::check_time;
use crate::modelling::{Activity, Label, Mistake, Object, Unknown};

pub(super) type Action<'a, const D: usize> =
    Box<dyn FnOnce(&mut Simulation<'a, D>) -> Result<(), Error> + 'a>;
/// An action that comes out of a run, and so perhaps from another thread.
pub(super) type Sent<const D: usize> =
    Box<dyn FnOnce(&mut Simulation<D>) -> Result<(), Error> + Send>;
type Condition<'a, const D: usize> = Box<dyn FnMut(&Simulation<'a, D>) -> bool + 'a>;
pub(super) type Listener<'a, const D: usize> = Box<dyn FnMut(&mut Heard<D>) + Send + 'a>;

/// The highest priority comes first, and among equals the oldest.
pub(super) type List<T> = BTreeMap<(Reverse<i32>, u64), T>;

/// Names a member of a callback list, or a user event of the whole world.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Callback {
    pub(super) serial: u64,
    /// The bits of its time, if it has one.
    pub(super) time: Option<u64>,
}

#[derive(Default)]
pub(super) struct Callbacks<'a, const D: usize> {
    pub start: List<Action<'a, D>>,
    pub finish: List<Action<'a, D>>,
    /// Those before an event, and those after.
    pub listeners: [List<Listener<'a, D>>; 2],
    /// By the bits of their times, which sort as the times do.
    pub timed: BTreeMap<(u64, u64), Action<'a, D>>,
    pub conditional: Vec<(u64, Condition<'a, D>, Action<'a, D>)>,
    /// What the last event and its listeners asked for.
    pub requested: VecDeque<Sent<D>>,
}

/// A committed event of one object or two, as a listener hears it.
pub struct Heard<'h, const D: usize> {
    pub(super) label: Label,
    pub(super) objects: &'h [Object<'h, Unknown, D>],
    pub(super) listener: Callback,
    pub(super) requested: &'h mut VecDeque<Sent<D>>,
}

impl<'h, const D: usize> Heard<'h, D> {
    /// Its name. A bounce off a [wall](crate::modelling::Boundary::Walls) is `"wall"`.
    pub fn name(&self) -> &'static str {
        self.label.name
    }

    /// Its activity.
    pub fn activity(&self) -> Activity {
        self.label.activity
    }

    /// Its time.
    pub fn time(&self) -> f64 {
        self.objects[0].now()
    }

    /// Its objects, in the order in which its prediction takes them.
    pub fn objects(&self) -> &'h [Object<'h, Unknown, D>] {
        self.objects
    }

    /// The listener that is hearing it, which may want to [cancel](Simulation::cancel) itself.
    pub fn listener(&self) -> Callback {
        self.listener
    }

    /// Pauses right after this event, and calls `action`.
    pub fn then(
        &mut self,
        action: impl FnOnce(&mut Simulation<D>) -> Result<(), Error> + Send + 'static,
    ) {
        self.requested.push_back(Box::new(action));
    }

    /// Has [`run_until`](Simulation::run_until) return right after this event.
    pub fn pause(&mut self) {
        self.then(|simulation| {
            simulation.pause();
            Ok(())
        });
    }
}

impl<'a, const D: usize> Simulation<'a, D> {
    /// Adds to the list that is called, once each, when the run next starts or continues. In every
    /// list, a higher priority comes sooner.
    pub fn on_start(
        &mut self,
        priority: i32,
        action: impl FnOnce(&mut Self) -> Result<(), Error> + 'a,
    ) -> Callback {
        let serial = self.next_handle();
        self.callbacks.start.insert((Reverse(priority), serial), Box::new(action));
        Callback { serial, time: None }
    }

    /// Adds to the list that [`finish`](Self::finish) calls.
    pub fn on_finish(
        &mut self,
        priority: i32,
        action: impl FnOnce(&mut Self) -> Result<(), Error> + 'a,
    ) -> Callback {
        let serial = self.next_handle();
        self.callbacks.finish.insert((Reverse(priority), serial), Box::new(action));
        Callback { serial, time: None }
    }

    /// Adds to the list that hears each committed event, with its objects as they were just before.
    pub fn before_each(
        &mut self,
        priority: i32,
        listener: impl FnMut(&mut Heard<D>) + Send + 'a,
    ) -> Callback {
        self.listen(0, priority, Box::new(listener))
    }

    /// Adds to the list that hears each committed event next, with its objects as it left them.
    pub fn after_each(
        &mut self,
        priority: i32,
        listener: impl FnMut(&mut Heard<D>) + Send + 'a,
    ) -> Callback {
        self.listen(1, priority, Box::new(listener))
    }

    /// Schedules a user event of the whole world. It comes before the objects' events at that time.
    ///
    /// # Errors
    ///
    /// If the time is past or NaN.
    pub fn schedule(
        &mut self,
        time: f64,
        action: impl FnOnce(&mut Self) -> Result<(), Error> + 'a,
    ) -> Result<Callback, Error> {
        let time = check_time(time, self.now()).map_err(|it| it.at(self.now(), None))?.to_bits();
        let serial = self.next_handle();
        self.callbacks.timed.insert((time, serial), Box::new(action));
        Ok(Callback { serial, time: Some(time) })
    }

    /// Schedules a user event for the first instant at which a condition on the whole world holds.
    ///
    /// Until then the run pauses after every event to test it, which is slower than one thread. A
    /// [listener](Self::after_each) or [`Object::when`] costs far less, where one will do.
    pub fn when(
        &mut self,
        condition: impl FnMut(&Self) -> bool + 'a,
        action: impl FnOnce(&mut Self) -> Result<(), Error> + 'a,
    ) -> Callback {
        let serial = self.next_handle();
        self.callbacks.conditional.push((serial, Box::new(condition), Box::new(action)));
        Callback { serial, time: None }
    }

    /// Takes a callback off its list, or cancels a user event of the whole world.
    ///
    /// # Errors
    ///
    /// If it has happened or been cancelled already.
    pub fn cancel(&mut self, Callback { serial, time }: Callback) -> Result<(), Error> {
        fn take<T>(list: &mut List<T>, serial: u64) -> bool {
            let key = list.keys().copied().find(|key| key.1 == serial);
            key.and_then(|key| list.remove(&key)).is_some()
        }
        let Callbacks { start, finish, listeners, timed, conditional, .. } = &mut self.callbacks;
        let found = time.is_some_and(|time| timed.remove(&(time, serial)).is_some())
            || take(start, serial)
            || take(finish, serial)
            || listeners.iter_mut().any(|list| take(list, serial))
            || conditional.extract_if(.., |it| it.0 == serial).count() > 0;
        if found { Ok(()) } else { Err(Mistake::StaleHandle.at(self.now(), None)) }
    }

    fn listen(&mut self, list: usize, priority: i32, listener: Listener<'a, D>) -> Callback {
        let serial = self.next_handle();
        self.callbacks.listeners[list].insert((Reverse(priority), serial), listener);
        Callback { serial, time: None }
    }
}
