//! Choosing the lattice that keeps a given number of bodies farthest apart in a box.
//!
//! Each axis is cut by evenly spaced planes, and a pattern says which of their crossings are sites.
//! Any numbers of planes may be chosen, so the lattice stretches to fit a long or a thin box.

use std::array::from_fn;

use crate::space::{Boundary, Space, Vector};

/// A later candidate must win by more than rounding, so that ties go to the earlier pattern.
const CLEARLY: f64 = 1.0 + 1e-9;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Pattern {
    /// The indices have an even sum: face-centred cubic, or hexagonal in 2D.
    FaceCentred,
    /// The indices are all even or all odd.
    BodyCentred,
    /// Every crossing.
    Simple,
}

/// Sites in a box.
#[derive(Clone, Copy, Debug)]
pub(super) struct Lattice<const D: usize> {
    space: Space<D>,
    pattern: Pattern,
    planes: [usize; D],
    /// The distance from a face that is not periodic to the first plane.
    margin: f64,
}

impl Pattern {
    fn sites<const D: usize>(self, planes: [usize; D]) -> usize {
        let product = |each: fn(usize) -> usize| planes.into_iter().map(each).product::<usize>();
        match self {
            Self::FaceCentred => product(|all| all).div_ceil(2),
            Self::BodyCentred => product(|all| all.div_ceil(2)) + product(|all| all / 2),
            Self::Simple => product(|all| all),
        }
    }

    /// The sites in an even and in an odd layer across the axis that follows these `planes`. The
    /// layers lie at `outer` along the later axes.
    fn layers(self, planes: &[usize], outer: &[usize]) -> [usize; 2] {
        let product = |each: fn(usize) -> usize| planes.iter().copied().map(each).product();
        let all: usize = product(|all| all);
        match self {
            Self::FaceCentred if outer.iter().sum::<usize>() % 2 == 0 => [all.div_ceil(2), all / 2],
            Self::FaceCentred => [all / 2, all.div_ceil(2)],
            Self::BodyCentred => {
                let [even, odd] = [product(|all| all.div_ceil(2)), product(|all| all / 2)];
                outer.first().map_or([even, odd], |index| [[even, 0], [0, odd]][index % 2])
            }
            Self::Simple => [all; 2],
        }
    }
}

impl<const D: usize> Lattice<D> {
    /// The lattice of at least `count` sites that leaves bodies of this radius the widest gap, if
    /// any. The box must be wider than such a body.
    pub fn widest(space: Space<D>, count: usize, radius: f64) -> Self {
        let mut axes: [usize; D] = from_fn(|axis| axis);
        axes.sort_by(|&a, &b| space.size[a].total_cmp(&space.size[b]));
        let first = Self { space, pattern: Pattern::Simple, planes: [1; D], margin: radius };
        let mut best = (f64::NEG_INFINITY, first);
        for pattern in [Pattern::FaceCentred, Pattern::BodyCentred, Pattern::Simple] {
            Self { pattern, ..first }.search(&axes, count, &mut best);
        }
        best.1.drawn_in()
    }

    /// Tries every useful number of planes along `axes`. The last takes as few as give `count`.
    fn search(mut self, axes: &[usize], count: usize, best: &mut (f64, Self)) {
        let axis = axes[0];
        if axes.len() == 1 {
            self.planes[axis] = self.fewest_planes(axis, count);
            let spacing = self.spacing();
            if spacing > best.0 * CLEARLY {
                *best = (spacing, self);
            }
            return;
        }
        // Every pattern repeats after two planes, so sites are never farther apart than that.
        while self.planes[axis] < 3 || 2.0 * self.pitch(axis) > best.0 * CLEARLY {
            self.search(&axes[1..], count, best);
            self.planes[axis] = self.closed(axis, self.planes[axis] + 1);
        }
    }

    fn fewest_planes(&self, axis: usize, count: usize) -> usize {
        let sites = |along: usize| {
            self.pattern.sites::<D>(from_fn(|a| if a == axis { along } else { self.planes[a] }))
        };
        let mut planes = (2 * (count / sites(2))).saturating_sub(1).max(1);
        while sites(planes) < count {
            planes += 1;
        }
        self.closed(axis, planes)
    }

    /// At least `planes` planes, such that the pattern meets itself across a periodic face.
    fn closed(&self, axis: usize, planes: usize) -> usize {
        let alternates = self.is_periodic(axis) && self.pattern != Pattern::Simple;
        if alternates && planes > 1 { planes.next_multiple_of(2) } else { planes }
    }

    /// The same sites moved off the walls, until the gap there is the gap between bodies.
    fn drawn_in(self) -> Self {
        let bounded = (0..D).filter(|&axis| !self.is_periodic(axis) && self.planes[axis] > 1);
        let Some(mut too_far) = bounded.map(|axis| 0.5 * self.space.size[axis]).reduce(f64::min)
        else {
            return self;
        };
        let mut fits = self;
        for _ in 0..f64::MANTISSA_DIGITS {
            let trial = Self { margin: 0.5 * (fits.margin + too_far), ..self };
            if trial.spacing() >= 2.0 * trial.margin {
                fits = trial;
            } else {
                too_far = trial.margin;
            }
        }
        fits
    }

    pub fn len(&self) -> usize {
        self.pattern.sites(self.planes)
    }

    /// The least distance between two sites.
    pub fn spacing(&self) -> f64 {
        let squares: [f64; D] = from_fn(|axis| self.pitch(axis) * self.pitch(axis));
        // The squared length of a move of some planes along an axis, if it has that many.
        let step = |axis: usize, planes: usize| {
            let square = (planes * planes) as f64 * squares[axis];
            if planes < self.planes[axis] { square } else { f64::INFINITY }
        };
        let least = |each: &dyn Fn(usize) -> f64| (0..D).map(each).fold(f64::INFINITY, f64::min);
        let square = match self.pattern {
            Pattern::Simple => least(&|axis| step(axis, 1)),
            Pattern::FaceCentred => {
                least(&|axis| step(axis, 2).min(step(axis, 1) + step((axis + 1) % D, 1)))
            }
            Pattern::BodyCentred => {
                least(&|axis| step(axis, 2)).min((0..D).map(|axis| step(axis, 1)).sum())
            }
        };
        square.sqrt()
    }

    /// Gives the site of each number. They go row by row, so that neighbours in the list are
    /// neighbours in space.
    pub fn locator(&self) -> impl Fn(usize) -> Vector<D> + Copy + use<D> {
        let Self { pattern, planes, .. } = *self;
        let pitch: [f64; D] = from_fn(|axis| self.pitch(axis));
        let first: [f64; D] = from_fn(|axis| {
            let inset = 0.5 * (self.space.size[axis] - pitch[axis] * (planes[axis] - 1) as f64);
            self.space.origin[axis] + inset
        });
        move |mut number| {
            let mut at = [0; D];
            for axis in (0..D).rev() {
                let [even, odd] = pattern.layers(&planes[..axis], &at[axis + 1..]);
                let (pairs, rest) = (number / (even + odd), number % (even + odd));
                (at[axis], number) =
                    if rest < even { (2 * pairs, rest) } else { (2 * pairs + 1, rest - even) };
            }
            Vector::from_fn(|axis| first[axis] + pitch[axis] * at[axis] as f64)
        }
    }

    /// The distance between planes.
    fn pitch(&self, axis: usize) -> f64 {
        let (side, planes) = (self.space.size[axis], self.planes[axis]);
        if self.is_periodic(axis) || planes == 1 {
            side / planes as f64
        } else {
            (side - 2.0 * self.margin) / (planes - 1) as f64
        }
    }

    fn is_periodic(&self, axis: usize) -> bool {
        self.space.boundary[axis] == Boundary::Periodic
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sites_are_numbered_as_a_walk_over_every_crossing_meets_them() {
        for planes in (0..125).map(|all| [all % 5 + 1, all / 5 % 5 + 1, all / 25 + 1]) {
            let size = Vector(planes.map(|planes| planes as f64));
            let space =
                Space { origin: Vector([-0.5; 3]), size, boundary: [Boundary::Periodic; 3] };
            for pattern in [Pattern::FaceCentred, Pattern::BodyCentred, Pattern::Simple] {
                let [a, b, c] = planes;
                let crossings = (0..a * b * c).map(|all| [all % a, all / a % b, all / (a * b)]);
                let sites = crossings.filter(|[x, y, z]| match pattern {
                    Pattern::FaceCentred => (x + y + z) % 2 == 0,
                    Pattern::BodyCentred => x % 2 == y % 2 && y % 2 == z % 2,
                    Pattern::Simple => true,
                });
                let lattice = Lattice { space, pattern, planes, margin: 0.0 };
                let found = (0..lattice.len()).map(lattice.locator());
                assert!(found.eq(sites.map(|at| Vector(at.map(|it| it as f64)))), "{lattice:?}");
            }
        }
    }
}
