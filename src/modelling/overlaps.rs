//! Whether objects overlap, across periodic faces too.

use rustc_hash::FxHashMap;

use super::class::Catalogue;
use super::{Object, Unknown};
use crate::space::{Boundary, Space, Vector, per_axis};

type Cells<const D: usize> = FxHashMap<[i64; D], Vec<usize>>;

/// Objects that many others are tested against.
pub(super) struct Crowd<'w, const D: usize> {
    catalogue: &'w Catalogue<D>,
    objects: Vec<Object<'w, Unknown, D>>,
    /// Those of one class, in cells that suit a visitor of another; so no size slows the rest.
    grids: FxHashMap<[u8; 2], Cells<D>>,
}

impl<'w, const D: usize> Crowd<'w, D> {
    pub fn new(catalogue: &'w Catalogue<D>, objects: Vec<Object<'w, Unknown, D>>) -> Self {
        Self { catalogue, objects, grids: FxHashMap::default() }
    }

    pub fn overlaps(&mut self, visitor: &Object<Unknown, D>) -> bool {
        let space = &self.catalogue.space;
        self.catalogue.classes.iter().enumerate().any(|(index, class)| {
            let reach = class.bound + visitor.class().bound;
            if reach == 0.0 {
                return false;
            }
            let cell = |point: Vector<D>| per_axis(|axis| (point[axis] / reach).floor() as i64);
            let cells =
                self.grids.entry([index as u8, visitor.kind().class]).or_insert_with(|| {
                    let mut cells = Cells::default();
                    for (place, object) in self.objects.iter().enumerate() {
                        if usize::from(object.kind().class) == index {
                            cells.entry(cell(object.position())).or_default().push(place);
                        }
                    }
                    cells
                });
            let (middle, half) = (space.size * 0.5, space.size * 0.5 + Vector([reach; D]));
            let images = images(space, middle - visitor.position(), half);
            let near = images.flat_map(|offset| {
                let home: [i64; D] = cell(visitor.position() + offset);
                between(home.map(|it| it.saturating_sub(1)), home.map(|it| it.saturating_add(1)))
            });
            let mut near = near.filter_map(|cell| cells.get(&cell)).flatten();
            near.any(|&place| overlap(space, visitor, &self.objects[place]))
        })
    }
}

/// Whether `a` overlaps any image of `b`.
pub(super) fn overlap<const D: usize>(
    space: &Space<D>,
    a: &Object<Unknown, D>,
    b: &Object<Unknown, D>,
) -> bool {
    let reach = Vector([a.class().bound + b.class().bound; D]);
    images(space, a.position() - b.position(), reach).any(|offset| {
        let mut image = b.view::<Unknown>();
        image.flight.origin = b.position() + offset;
        a.overlaps(&image)
    })
}

/// The periods that come within `reach` of `apart` along each periodic axis.
fn images<const D: usize>(
    space: &Space<D>,
    apart: Vector<D>,
    reach: Vector<D>,
) -> impl Iterator<Item = Vector<D>> {
    let end = |sign: f64| {
        per_axis(|axis| match space.boundary[axis] {
            Boundary::Periodic => {
                (sign * ((sign * apart[axis] + reach[axis]) / space.size[axis]).floor()) as i64
            }
            _ => 0,
        })
    };
    between::<D>(end(-1.0), end(1.0))
        .map(|boxes| Vector::from_fn(|axis| boxes[axis] as f64 * space.size[axis]))
}

/// The points of a lattice from one corner to the other.
fn between<const D: usize>(low: [i64; D], high: [i64; D]) -> impl Iterator<Item = [i64; D]> {
    let sides: [i64; D] = per_axis(|axis| (high[axis] - low[axis] + 1).max(0));
    (0..sides.iter().product()).map(move |mut rank: i64| {
        per_axis(|axis| {
            let step = rank % sides[axis];
            rank /= sides[axis];
            low[axis] + step
        })
    })
}
