//! Arithmetic on several numbers at once, so that a formula is written once for every vector width.
//!
//! Every operation but `estimate` rounds exactly as it does for one number.

use super::Line;

pub(super) trait Lanes: Copy {
    const WIDTH: usize;
    type Mask: Copy;

    fn splat(value: f64) -> Self;

    /// Field by field, the lines that the first `WIDTH` slots name.
    fn transpose(lines: &[Line], slots: &[u32]) -> [Self; 8];

    fn add(self, other: Self) -> Self;
    fn sub(self, other: Self) -> Self;
    fn mul(self, other: Self) -> Self;
    fn div(self, other: Self) -> Self;
    fn sqrt(self) -> Self;

    /// `self * factor + term`, fused or not. It must never reach a result.
    fn estimate(self, factor: Self, term: Self) -> Self;

    /// `other` unless `self` is less.
    fn min(self, other: Self) -> Self;
    /// `other` unless `self` is greater.
    fn max(self, other: Self) -> Self;
    /// The least lane, in every lane. No lane is NaN.
    fn least(self) -> Self;
    fn lane(self, lane: usize) -> f64;

    fn less(self, other: Self) -> Self::Mask;
    fn both(a: Self::Mask, b: Self::Mask) -> Self::Mask;
    fn select(mask: Self::Mask, yes: Self, no: Self) -> Self;
    /// A bit for each lane that equals `other`'s.
    fn equal_bits(self, other: Self) -> u32;

    /// Whether it pays to skip the work for lanes in `mask`, as there are none.
    #[inline(always)]
    fn skip(_mask: Self::Mask) -> bool {
        false
    }
}

/// Implements methods of [`Lanes`], one to a line, all inlined.
macro_rules! inlined {
    ($(fn $name:ident($($argument:tt)*) -> $result:ty = $body:expr;)*) => {
        $(#[inline(always)] fn $name($($argument)*) -> $result { $body })*
    };
}

impl Lanes for f64 {
    const WIDTH: usize = 1;
    type Mask = bool;

    inlined! {
        fn splat(value: f64) -> Self = value;
        fn transpose(lines: &[Line], slots: &[u32]) -> [Self; 8] = lines[slots[0] as usize].0;
        fn add(self, other: Self) -> Self = self + other;
        fn sub(self, other: Self) -> Self = self - other;
        fn mul(self, other: Self) -> Self = self * other;
        fn div(self, other: Self) -> Self = self / other;
        fn sqrt(self) -> Self = f64::sqrt(self);
        fn estimate(self, factor: Self, term: Self) -> Self = self * factor + term;
        fn min(self, other: Self) -> Self = if self < other { self } else { other };
        fn max(self, other: Self) -> Self = if self > other { self } else { other };
        fn least(self) -> Self = self;
        fn lane(self, _lane: usize) -> f64 = self;
        fn less(self, other: Self) -> bool = self < other;
        fn both(a: bool, b: bool) -> bool = a & b;
        fn select(mask: bool, yes: Self, no: Self) -> Self = if mask { yes } else { no };
        fn equal_bits(self, other: Self) -> u32 = u32::from(self == other);
        fn skip(mask: bool) -> bool = !mask;
    }
}
