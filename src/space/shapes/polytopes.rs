//! Segments and boxes against each other. Two are apart just if their shadows are apart on one of a
//! few separating axes.

use super::{Shape, cross, no_later};
use crate::space::Vector;

/// Edges whose angle has a smaller sine are parallel, and the faces' axes serve for them.
const PARALLEL: f64 = 1e-7;

impl<const D: usize> Shape<D> {
    pub(super) fn polytope_overlap(&self, other: &Self) -> f64 {
        let apart = other.centre - self.centre;
        self.shadows(other)
            .map(|(axis, reach)| reach - apart.dot(axis).abs())
            .fold(f64::INFINITY, f64::min)
    }

    /// When `other`, which leaves its place at `departure` with this velocity, first touches this
    /// shape; and the unit normal there, which points at `other`. Neither is a ball. Two that
    /// overlap and are closing touch at once.
    pub fn polytope_contact(
        &self,
        other: &Self,
        velocity: Vector<D>,
        departure: f64,
    ) -> Option<(f64, Vector<D>)> {
        let apart = other.centre - self.centre;
        let skin = self.skin(other.centre).max(other.skin(self.centre));
        let (mut enters, mut leaves) = ((f64::NEG_INFINITY, Vector::ZERO), f64::INFINITY);
        let mut shallowest = (f64::INFINITY, Vector::ZERO);
        for (axis, reach) in self.shadows(other) {
            let axis = axis * apart.dot(axis).signum();
            let (height, fall, reach) = (apart.dot(axis), -velocity.dot(axis), reach.max(skin));
            if reach - height < shallowest.0 {
                shallowest = (reach - height, axis);
            }
            if fall > 0.0 {
                if (height - reach) / fall > enters.0 {
                    enters = ((height - reach) / fall, axis);
                }
                leaves = leaves.min((height + reach) / fall);
            } else if height >= reach {
                return None;
            } else if fall < 0.0 {
                leaves = leaves.min((height - reach) / fall);
            }
        }
        if shallowest.0 > 0.0 {
            return (velocity.dot(shallowest.1) < 0.0).then_some((departure, shallowest.1));
        }
        (enters.0 < leaves).then(|| (no_later(departure, enters.0), enters.1))
    }

    /// Each separating axis, with how far apart the centres are along it when the shadows touch.
    fn shadows(&self, other: &Self) -> impl Iterator<Item = (Vector<D>, f64)> {
        let (ours, theirs) = (self.rotation.0, other.rotation.0);
        let edges = (0..if D == 2 { 0 } else { D * D }).filter_map(move |pair| {
            let across = cross(ours[pair / D], theirs[pair % D]);
            let sine = across.norm();
            (sine > PARALLEL).then(|| Vector::from_fn(|axis| across[axis] / sine))
        });
        let axes = ours.into_iter().chain(theirs).chain(edges);
        axes.map(|axis| (axis, self.extent_along(axis) + other.extent_along(axis)))
    }
}
