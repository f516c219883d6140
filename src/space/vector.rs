//! Vectors of two or three components.
//!
//! Sums run from the first axis to the last and nothing is fused, so that every path through the
//! program rounds alike.

use std::ops::{Add, Index, IndexMut, Mul, Neg, Sub};

use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

/// An item for each axis. Unlike `std::array::from_fn`, it is always inlined.
#[inline(always)]
pub(crate) fn per_axis<T: Copy + Default, const D: usize>(
    mut item: impl FnMut(usize) -> T,
) -> [T; D] {
    let mut items = [T::default(); D];
    for (axis, place) in items.iter_mut().enumerate() {
        *place = item(axis);
    }
    items
}

/// The square of the cross product, of numbers or of lanes of them.
#[inline(always)]
pub(super) fn cross_squared<L, const D: usize>(a: &[L; D], b: &[L; D]) -> L
where
    L: Copy + Add<Output = L> + Sub<Output = L> + Mul<Output = L>,
{
    let z = a[0] * b[1] - a[1] * b[0];
    if D == 2 {
        return z * z;
    }
    let x = a[1] * b[D - 1] - a[D - 1] * b[1];
    let y = a[D - 1] * b[0] - a[0] * b[D - 1];
    x * x + y * y + z * z
}

/// A vector before the dimension is a type. In 2D its last component is 0.
pub(crate) type Triple = [f64; 3];

/// A point, a displacement or a velocity.
#[derive(Clone, Copy, Debug, PartialEq)]
#[repr(transparent)]
pub struct Vector<const D: usize>(pub [f64; D]);

impl<const D: usize> Vector<D> {
    /// The origin, or rest.
    pub const ZERO: Self = Self([0.0; D]);

    #[inline(always)]
    pub(crate) fn from_fn(component: impl FnMut(usize) -> f64) -> Self {
        Self(per_axis(component))
    }

    /// The scalar product.
    #[inline(always)]
    pub fn dot(self, other: Self) -> f64 {
        (1..D).fold(self[0] * other[0], |sum, axis| sum + self[axis] * other[axis])
    }

    /// The square of its length.
    #[inline(always)]
    pub fn norm_squared(self) -> f64 {
        self.dot(self)
    }

    pub(crate) fn min(self, other: Self) -> Self {
        Self::from_fn(|axis| self[axis].min(other[axis]))
    }

    pub(crate) fn max(self, other: Self) -> Self {
        Self::from_fn(|axis| self[axis].max(other[axis]))
    }

    /// The least and the greatest components of these vectors; with none, they are infinite.
    pub(crate) fn bounds(vectors: impl Iterator<Item = Self>) -> (Self, Self) {
        let none = (Self([f64::INFINITY; D]), Self([f64::NEG_INFINITY; D]));
        vectors.fold(none, |(low, high), vector| (low.min(vector), high.max(vector)))
    }

    /// Its length.
    pub fn norm(self) -> f64 {
        self.norm_squared().sqrt()
    }

    /// Its direction. Dividing, unlike scaling, leaves one along an axis exact.
    pub fn unit(self) -> Self {
        let norm = self.norm();
        Self::from_fn(|axis| self[axis] / norm)
    }

    /// A unit vector a quarter turn to its left, seen from above; for a vertical one, along x.
    pub(crate) fn leftward(self) -> Self {
        let left = Self::of([-self[1], self[0], 0.0]);
        if left.norm() > 0.0 { left.unit() } else { Self::of([1.0, 0.0, 0.0]) }
    }

    /// The square of the area that the two span.
    #[inline(always)]
    pub(crate) fn cross_squared(self, other: Self) -> f64 {
        cross_squared(&self.0, &other.0)
    }

    /// The first components of three.
    pub(crate) fn of(triple: [f64; 3]) -> Self {
        Self::from_fn(|axis| triple[axis])
    }

    /// Three components, of which the last is 0 in two dimensions.
    pub(crate) fn triple(self) -> [f64; 3] {
        per_axis(|axis| if axis < D { self[axis] } else { 0.0 })
    }
}

impl<const D: usize> From<[f64; D]> for Vector<D> {
    fn from(components: [f64; D]) -> Self {
        Self(components)
    }
}

// Serde knows arrays only of the lengths that it lists.
impl<const D: usize> Serialize for Vector<D> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.0)
    }
}

impl<'de, const D: usize> Deserialize<'de> for Vector<D> {
    fn deserialize<S: Deserializer<'de>>(deserializer: S) -> Result<Self, S::Error> {
        let components = smallvec::SmallVec::<[f64; 3]>::deserialize(deserializer)?;
        let wrong = |_| de::Error::invalid_length(components.len(), &"one for each axis");
        components[..].try_into().map(Self).map_err(wrong)
    }
}

impl<const D: usize> Index<usize> for Vector<D> {
    type Output = f64;

    #[inline(always)]
    fn index(&self, axis: usize) -> &f64 {
        &self.0[axis]
    }
}

impl<const D: usize> IndexMut<usize> for Vector<D> {
    #[inline(always)]
    fn index_mut(&mut self, axis: usize) -> &mut f64 {
        &mut self.0[axis]
    }
}

impl<const D: usize> Add for Vector<D> {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self::from_fn(|axis| self[axis] + other[axis])
    }
}

impl<const D: usize> Sub for Vector<D> {
    type Output = Self;

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        Self::from_fn(|axis| self[axis] - other[axis])
    }
}

impl<const D: usize> Mul<f64> for Vector<D> {
    type Output = Self;

    #[inline(always)]
    fn mul(self, factor: f64) -> Self {
        Self::from_fn(|axis| self[axis] * factor)
    }
}

impl<const D: usize> Neg for Vector<D> {
    type Output = Self;

    #[inline(always)]
    fn neg(self) -> Self {
        Self::from_fn(|axis| -self[axis])
    }
}
