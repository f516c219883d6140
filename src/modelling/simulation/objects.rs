//! Creating, reading, changing and deleting objects at a pause.

use super::Simulation;
use crate::Error;
use crate::modelling::error::demand;
use crate::modelling::overlaps::overlap;
use crate::modelling::physics::Before;
use crate::modelling::state::Body;
use crate::modelling::{Activity, Class, Id, Mistake, Object, Overlap, Placement, Sheet, Unknown};
use crate::space::{Boundary, Capsule};

/// An object may pass a wall by this share of the box, which is rounding.
const ROUNDING: f64 = 1e-9;

impl<const D: usize> Simulation<'_, D> {
    /// Creates the objects of a sheet, whatever they overlap. Returns their ids.
    ///
    /// # Errors
    ///
    /// If the sheet or any of its objects cannot be used; then none is created.
    pub fn fill(&mut self, sheet: &Sheet<D>) -> Result<Vec<Id>, Error> {
        self.refresh()?;
        let objects = sheet.objects(&self.catalogue, self.now())?;
        let born = objects.into_iter().enumerate().map(|(rank, object)| self.born(&object, rank));
        let bodies = born.collect::<Result<Vec<_>, _>>()?;
        let ids = bodies.iter().map(|body| Id(body.id)).collect();
        self.admit(bodies);
        Ok(ids)
    }

    /// Creates an object. Returns its id, unless it is [refused](Overlap::Refuse) for lack of room.
    ///
    /// # Errors
    ///
    /// If its class, state, position or velocity cannot be used, or a unary prediction is at fault.
    pub fn create<T>(
        &mut self,
        object: Placement<T, D>,
        rule: Overlap,
    ) -> Result<Option<Id>, Error> {
        self.refresh()?;
        let object = object.erased();
        let body = match rule {
            Overlap::Refuse => self.born_if_within(&object, 0)?,
            _ => Some(self.born(&object, 0)?),
        };
        let Some(body) = body else { return Ok(None) };
        let in_the_way =
            if rule == Overlap::Allow { Vec::new() } else { self.overlapped_by(&body) };
        if rule == Overlap::Refuse && !in_the_way.is_empty() {
            return Ok(None);
        }
        let id = Id(body.id);
        self.remove(&in_the_way);
        self.admit(vec![body]);
        Ok(Some(id))
    }

    /// Deletes an object, with all of its pending events.
    ///
    /// # Errors
    ///
    /// If it is gone already.
    pub fn delete(&mut self, id: Id) -> Result<(), Error> {
        self.modify(Class::ANY, id, |object| object.delete())
    }

    /// An object as it is now, unless it is gone or not of this class.
    pub fn object<T>(&self, class: Class<T>, id: Id) -> Option<Object<'_, T, D>> {
        self.catalogue.check(class.selector).ok()?;
        let object = Object::at(&self.catalogue, self.engine.as_ref()?.body(id.0)?, self.now());
        class.selector.matches(object.kind()).then(|| object.cast())
    }

    /// The objects of a class as they are now, in the order of their ids.
    pub fn objects<T>(&self, class: Class<T>) -> Vec<Object<'_, T, D>> {
        let mut objects = Vec::new();
        if self.catalogue.check(class.selector).is_ok() {
            self.each_body(|body| {
                if class.selector.matches(self.catalogue.kinds[usize::from(body.state.kind())]) {
                    objects.push(Object::at(&self.catalogue, body, self.now()).cast());
                }
            });
        }
        objects.sort_unstable_by_key(Object::id);
        objects
    }

    /// Changes an object, as an event of the main activity would. Returns what `change` does.
    ///
    /// # Errors
    ///
    /// If it is gone or not of this class, or `change` misuses it; then it stays as it was.
    pub fn modify<T, R>(
        &mut self,
        class: Class<T>,
        id: Id,
        change: impl FnOnce(&mut Object<T, D>) -> R,
    ) -> Result<R, Error> {
        self.refresh()?;
        let stale = Mistake::StaleHandle.at(self.now(), class.selector.name());
        let mut object = self.object(class, id).ok_or(stale)?.cast::<Unknown>();
        let before = Before::of(&self.physics, &object);
        let result = object.lend(change);
        self.physics.settle(&mut object, before, Activity::MAIN)?;
        let body = object.into_body(self.depth());
        if body.state.is_gone() {
            self.remove(&[id.0]);
        } else if let Some(engine) = &mut self.engine {
            engine.edit(&[], &[body]);
        }
        Ok(result)
    }

    /// The body of an object that is created after so many others at once.
    fn born(&self, placement: &Placement<(), D>, rank: usize) -> Result<Body<D>, Error> {
        let body = self.born_if_within(placement, rank)?;
        demand(body.is_some(), "an active object must lie within the walls")
            .map_err(|mistake| mistake.at(self.now(), placement.selector.name()))?;
        Ok(body.expect("what was demanded"))
    }

    /// The same, or none if a wall is in the way.
    fn born_if_within(
        &self,
        placement: &Placement<(), D>,
        rank: usize,
    ) -> Result<Option<Body<D>>, Error> {
        let (now, space) = (self.now(), &self.catalogue.space);
        let blame = |mistake: Mistake| mistake.at(now, placement.selector.name());
        let id = u64::from(self.census.next_id) + rank as u64;
        demand(id < u32::MAX.into(), "every id has been used").map_err(blame)?;
        let body = placement.body(&self.catalogue, id as u32, now).map_err(blame)?;
        let mut object = Object::at(&self.catalogue, body, now);
        let is_inside = |axis: usize| {
            let inside = -ROUNDING * space.size[axis]..=(1.0 + ROUNDING) * space.size[axis];
            object.parts().iter().all(|part| {
                let (low, high) = part.translated(object.position()).bounds();
                inside.contains(&low[axis]) && inside.contains(&high[axis])
            })
        };
        let fits = (0..D).all(|axis| space.boundary[axis] != Boundary::Walls || is_inside(axis));
        if !fits && object.class().is_active {
            return Ok(None);
        }
        let before = Before { links: &[], velocity: object.velocity() };
        self.physics.settle(&mut object, before, Activity::MAIN)?;
        Ok(Some(object.into_body(self.depth())))
    }

    fn overlapped_by(&self, body: &Body<D>) -> Vec<u32> {
        let object = Object::new(&self.catalogue, body.view());
        let capsule = Capsule { ends: [object.position(); 2], radius: object.class().bound };
        let near = self.engine.iter().flat_map(|engine| engine.near(capsule));
        let near = near.map(|other| Object::at(&self.catalogue, other, self.now()));
        let overlapped = near.filter(|other| overlap(&self.catalogue.space, &object, other));
        let mut ids: Vec<_> = overlapped.map(|other| other.id().0).collect();
        ids.sort_unstable();
        ids.dedup();
        ids
    }

    /// The grid is fitted anew each time that the objects double, so that costs little for each.
    fn admit(&mut self, bodies: Vec<Body<D>>) {
        self.census.next_id += bodies.len() as u32;
        self.census.living += bodies.len();
        match &mut self.engine {
            Some(engine) if self.census.living < 2 * self.census.fitted => {
                engine.edit(&[], &bodies)
            }
            _ => {
                let mut all = self.all_bodies();
                all.extend(bodies);
                self.relaunch(all);
            }
        }
    }

    pub(super) fn remove(&mut self, ids: &[u32]) {
        if let Some(engine) = self.engine.as_mut().filter(|_| !ids.is_empty()) {
            let bodies = ids.iter().filter_map(|&id| engine.body(id));
            self.census.retired_events += bodies.map(|body| body.state.events()).sum::<u64>();
            self.census.living -= ids.len();
            engine.edit(ids, &[]);
        }
    }
}
