//! Running from pause to pause, and attending to what is due at each.

use std::ops::ControlFlow;

use super::callbacks::{Action, Callbacks};
use super::{Callback, Heard, Simulation};
use crate::Error;
use crate::kernel::{Class, Fault, Key};
use crate::modelling::error::{check_time, demand};
use crate::modelling::physics::Report;
use crate::modelling::{Mistake, Object};

/// Deleted objects stay in the world, inert, until a pause. So many make one worth its cost.
const MOST_GRAVES: usize = 1024;
/// The most user events of the whole world that may follow from one another at one instant.
const LONGEST_CHAIN: u32 = 100_000;

/// Why [`Simulation::run_until`] returned.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stop {
    /// The time was reached.
    Reached,
    /// A callback asked for a [pause](Simulation::pause).
    Paused,
}

impl<'a, const D: usize> Simulation<'a, D> {
    /// Starts or continues the run, up to `time`. Events at that very time do happen. Where it is
    /// paused and continued changes no bit of the result.
    ///
    /// # Errors
    ///
    /// If the time is past or not finite, a callback returns an error, or an event commits that was
    /// guilty of a [`Misuse`](crate::Misuse).
    pub fn run_until(&mut self, time: f64) -> Result<Stop, Error> {
        self.soundness()?;
        let allowed = check_time(time, self.now())
            .and(demand(time.is_finite(), "a run needs a finite end"))
            .and(demand(!self.is_running, "a callback cannot run the simulation that called it"));
        allowed.map_err(|mistake| mistake.at(self.now(), None))?;
        self.is_running = true;
        let stop = self.advance(time.abs());
        self.is_running = false;
        stop
    }

    /// From a callback: has [`run_until`](Self::run_until) return once the callbacks that are due
    /// now have run.
    pub fn pause(&mut self) {
        self.is_pausing = self.is_running;
    }

    /// Ends the simulation, and calls the list of [`on_finish`](Self::on_finish).
    ///
    /// # Errors
    ///
    /// If the simulation is spoilt, or a callback returns an error.
    pub fn finish(mut self) -> Result<(), Error> {
        self.soundness()?;
        self.is_running = true;
        while let Some((_, action)) = self.callbacks.finish.pop_first() {
            action(&mut self)?;
        }
        Ok(())
    }

    fn advance(&mut self, until: f64) -> Result<Stop, Error> {
        while let Some((_, action)) = self.callbacks.start.pop_first() {
            action(self)?;
        }
        // Enough to take in the events that follow from a change at this pause.
        let mut depths = 2;
        self.pace.start(self.now());
        loop {
            self.pace.wait_for(self.now());
            self.attend()?;
            if std::mem::take(&mut self.is_pausing) {
                self.pace.stop();
                return Ok(Stop::Paused);
            }
            let timed = self.callbacks.timed.keys().next().map(|&(time, _)| f64::from_bits(time));
            let goal = Key::start_of(timed.map_or(until, |time| time.min(until)));
            if self.at < goal {
                self.leg(goal, false)?;
                continue;
            }
            // The last instant is run a few depths at a time, until those are empty. A pause beyond
            // all depths would leave no room for what a change there causes at once.
            let goal = Key::new(until, Class::Model, self.at.depth() + depths, 0, 0, 0);
            if !self.leg(goal, true)? {
                return Ok(Stop::Reached);
            }
            if self.at == goal {
                depths *= 2;
            }
        }
    }

    /// Calls what the last event asked for, and the user events that are due.
    fn attend(&mut self) -> Result<(), Error> {
        while let Some(action) = self.callbacks.requested.pop_front() {
            action(self)?;
        }
        let (oldest_new, mut chain) = (self.handles + 1, 0);
        while let Some((serial, action)) = self.next_met().or_else(|| self.next_timed()) {
            chain += u32::from(serial >= oldest_new);
            if chain > LONGEST_CHAIN {
                return Err(self.spoil(Mistake::Jam.at(self.now(), None)));
            }
            action(self)?;
        }
        self.refresh()
    }

    fn next_met(&mut self) -> Option<(u64, Action<'a, D>)> {
        let mut waiting = std::mem::take(&mut self.callbacks.conditional);
        let met = waiting.iter_mut().position(|(_, holds, _)| holds(self));
        let met = met.map(|place| waiting.remove(place));
        self.callbacks.conditional = waiting;
        met.map(|(serial, _, action)| (serial, action))
    }

    fn next_timed(&mut self) -> Option<(u64, Action<'a, D>)> {
        let now = self.now().to_bits();
        let first = self.callbacks.timed.first_entry().filter(|first| first.key().0 <= now)?;
        Some((first.key().1, first.remove()))
    }

    /// Runs to `goal`, or to an event after which something is owed. Returns whether any event was
    /// heard; with `hear_all`, each is.
    fn leg(&mut self, goal: Key, hear_all: bool) -> Result<bool, Error> {
        let Some(engine) = &mut self.engine else {
            self.at = goal;
            return Ok(false);
        };
        let Callbacks { listeners, conditional, requested, .. } = &mut self.callbacks;
        let (catalogue, is_stepping) = (&self.catalogue, !conditional.is_empty());
        let has_listeners = listeners.iter().any(|list| !list.is_empty());
        self.physics.set_heard(hear_all || is_stepping || has_listeners);

        let (mut heard_any, mut graves, mut error) = (false, Vec::new(), None);
        let mut hear = |key: Key, record: &Report<D>| {
            heard_any = true;
            self.pace.wait_for(key.time());
            if record.error.is_some() {
                error.clone_from(&record.error);
                return ControlFlow::Break(());
            }
            graves.extend(record.objects[1].iter().filter(|it| it.state.is_gone()).map(|it| it.id));
            for request in record.requests.iter().cloned() {
                requested.push_back(Box::new(move |simulation| request(simulation)));
            }
            for (list, bodies) in
                listeners.iter_mut().zip(&record.objects).filter(|it| !it.0.is_empty())
            {
                let objects: Vec<_> =
                    bodies.iter().map(|it| Object::new(catalogue, it.view())).collect();
                for (&(_, serial), hear) in list {
                    let (label, listener) = (record.label, Callback { serial, time: None });
                    hear(&mut Heard { label, objects: &objects, listener, requested });
                }
            }
            let is_owed = is_stepping || !requested.is_empty() || graves.len() >= MOST_GRAVES;
            if is_owed { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        };
        match engine.run(goal, &mut hear) {
            Ok(at) => self.at = at,
            Err(Fault { key, cause }) => {
                let mistake = Mistake::from(cause);
                let subject =
                    (mistake == Mistake::Jam).then(|| engine.body(key.subject())).flatten();
                let class = subject.map(|body| self.catalogue.class_of(body.state.kind()).name);
                error = Some(mistake.at(key.time(), class));
                // The sectors did not come to a pause, so what they hold means nothing.
                self.engine = None;
            }
        }
        if let Some(error) = error {
            return Err(self.spoil(error));
        }
        self.remove(&graves);
        Ok(heard_any)
    }
}
