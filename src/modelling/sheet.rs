//! Patterns and sheets, which lay out many objects at once.
//!
//! A sheet is a recipe. It is followed when it fills a simulation, which knows the classes' shapes.

use super::class::Catalogue;
use super::error::{are_positive, demand};
use super::overlaps::Crowd;
use super::{Mistake, Object, Placement};
use crate::Error;
use crate::space::Vector;

/// The most objects on a sheet. So many take some gigabytes to simulate.
const MOST_OBJECTS: f64 = 2e7;
/// A copy of a pattern that overhangs by this share of its size is taken to fit.
const ROUNDING: f64 = 1e-9;

/// A small rectangle or box of objects, to be [duplicated](Sheet::duplicate).
#[derive(Clone)]
#[must_use]
pub struct Pattern<const D: usize> {
    size: [f64; D],
    objects: Vec<Placement<(), D>>,
}

impl<const D: usize> Pattern<D> {
    /// An empty pattern with these sides.
    pub fn new(size: [f64; D]) -> Self {
        Self { size, objects: Vec::new() }
    }

    /// Adds an object, whose position counts from the pattern's lowest corner.
    pub fn place<T>(mut self, object: Placement<T, D>) -> Self {
        self.objects.push(object.erased());
        self
    }
}

/// Whether a [fusion](Sheet::fuse) keeps the objects of the sheet itself.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Own {
    /// They stay.
    Keep,
    /// They serve only as a stencil.
    Drop,
}

/// Which objects a [fusion](Sheet::fuse) takes from the other sheet.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Take {
    /// Those that overlap none of the sheet's own.
    Clear,
    /// Those that overlap one of the sheet's own.
    Overlapping,
}

/// A large rectangle or box of objects, to [fill](super::Simulation::fill) a space with.
///
/// # Example
///
/// Disks on a square lattice, but for those in the way of a pillar.
///
/// ```
/// use carom::modelling::*;
///
/// let mut simulation = Simulation::planar([10.0, 10.0], Boundary::Periodic);
/// let disk = simulation.class(Descriptor::active("disk").shape(Shape::circle(0.5)));
/// let pillar = simulation.class(Descriptor::passive("pillar").shape(Shape::circle(1.0)));
///
/// let cell = Pattern::new([2.0, 2.0]).place(disk.at([1.0, 1.0]).thermal(1.0));
/// let fluid = Sheet::new([10.0, 10.0]).duplicate(&cell);
/// let pillars = Sheet::new([10.0, 10.0]).place(pillar.at([4.0, 4.0]));
/// simulation.fill(&pillars.fuse(fluid, Own::Keep, Take::Clear))?;
/// assert_eq!(simulation.objects(disk).len(), 25 - 4);
/// # Ok::<(), carom::Error>(())
/// ```
#[derive(Clone)]
#[must_use]
pub struct Sheet<const D: usize> {
    corner: [f64; D],
    size: [f64; D],
    steps: Vec<Step<D>>,
}

#[derive(Clone)]
enum Step<const D: usize> {
    Place(Placement<(), D>),
    Duplicate(Pattern<D>),
    Fuse(Sheet<D>, Own, Take),
}

impl<const D: usize> Sheet<D> {
    /// An empty sheet with these sides, whose lowest corner is that of the space.
    pub fn new(size: [f64; D]) -> Self {
        Self { corner: [0.0; D], size, steps: Vec::new() }
    }

    /// Puts its lowest corner here in the space.
    pub fn at(self, corner: [f64; D]) -> Self {
        Self { corner, ..self }
    }

    /// Adds an object, whose position counts from the sheet's lowest corner.
    pub fn place<T>(self, object: Placement<T, D>) -> Self {
        self.then(Step::Place(object.erased()))
    }

    /// Adds as many whole copies of a pattern as fit, from the lowest corner on.
    pub fn duplicate(self, pattern: &Pattern<D>) -> Self {
        self.then(Step::Duplicate(pattern.clone()))
    }

    /// Joins another sheet to this one, each where it lies in the space.
    pub fn fuse(self, other: Self, own: Own, take: Take) -> Self {
        self.then(Step::Fuse(other, own, take))
    }

    fn then(mut self, step: Step<D>) -> Self {
        self.steps.push(step);
        self
    }

    /// Its objects in order, where they lie in the space.
    pub(super) fn objects(
        &self,
        catalogue: &Catalogue<D>,
        now: f64,
    ) -> Result<Vec<Placement<(), D>>, Error> {
        let shown = |placement: &Placement<(), D>| match placement.body(catalogue, 0, now) {
            Ok(body) => Ok(Object::at(catalogue, body, now)),
            Err(mistake) => Err(mistake.at(now, placement.selector.name())),
        };
        let mut objects = Vec::new();
        for step in &self.steps {
            match step {
                Step::Place(object) => objects.push(shifted(object, Vector(self.corner))),
                Step::Duplicate(pattern) => {
                    self.tile(pattern, &mut objects).map_err(|mistake| mistake.at(now, None))?
                }
                Step::Fuse(other, own, take) => {
                    let stencil = objects.iter().map(shown).collect::<Result<_, _>>()?;
                    let mut stencil = Crowd::new(catalogue, stencil);
                    if *own == Own::Drop {
                        objects.clear();
                    }
                    for object in other.objects(catalogue, now)? {
                        if stencil.overlaps(&shown(&object)?) == (*take == Take::Overlapping) {
                            objects.push(object);
                        }
                    }
                }
            }
        }
        Ok(objects)
    }

    fn tile(
        &self,
        pattern: &Pattern<D>,
        objects: &mut Vec<Placement<(), D>>,
    ) -> Result<(), Mistake> {
        let sides = [self.size, pattern.size];
        demand(
            are_positive(sides.as_flattened()),
            "a sheet's and a pattern's sides must be positive",
        )?;
        let along =
            Vector::<D>::from_fn(|axis| (self.size[axis] / pattern.size[axis] + ROUNDING).floor());
        let copies: f64 = along.0.iter().product();
        let total = objects.len() as f64 + copies * pattern.objects.len().max(1) as f64;
        demand(copies > 0.0, "a pattern must fit on its sheet")?;
        demand(total <= MOST_OBJECTS, "a sheet holds at most 20 million objects")?;
        for mut copy in 0..copies as usize {
            let mut corner = Vector(self.corner);
            for axis in 0..D {
                corner[axis] += (copy % along[axis] as usize) as f64 * pattern.size[axis];
                copy /= along[axis] as usize;
            }
            objects.extend(pattern.objects.iter().map(|object| shifted(object, corner)));
        }
        Ok(())
    }
}

fn shifted<const D: usize>(object: &Placement<(), D>, offset: Vector<D>) -> Placement<(), D> {
    let mut object = object.clone();
    object.position = object.position + offset;
    object
}
