//! Arithmetic on several numbers at once, so that a formula is written once for every vector width.

use std::ops::{Add, Mul, Sub};

/// What vectors of either precision can do. Every operation but `estimate` rounds exactly as it
/// does for one number.
pub(super) trait Lanes:
    Copy + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self>
{
    const WIDTH: usize;
    type Number: Copy;
    type Mask: Copy;
    /// Eight numbers that lie together in memory.
    type Row;

    fn splat(number: Self::Number) -> Self;

    /// Field by field, the rows that the first `WIDTH` slots name.
    fn transpose(rows: &[Self::Row], slots: &[u32]) -> [Self; 8];

    /// `self * factor + term`, fused or not. It must never reach a result.
    fn estimate(self, factor: Self, term: Self) -> Self;

    /// `other` unless `self` is greater.
    fn max(self, other: Self) -> Self;

    /// False where either is NaN.
    fn less(self, other: Self) -> Self::Mask;
    fn both(a: Self::Mask, b: Self::Mask) -> Self::Mask;

    /// A bit for each lane that is in the mask.
    fn bits(mask: Self::Mask) -> u32;
}

/// Double precision, for contact times.
pub(super) trait Doubles: Lanes<Number = f64, Row = super::Line> {
    fn load(numbers: &[f64]) -> Self;
    fn store(self, numbers: &mut [f64]);
    fn div(self, other: Self) -> Self;
    fn sqrt(self) -> Self;
    fn select(mask: Self::Mask, yes: Self, no: Self) -> Self;

    /// No lane of these two is NaN.
    fn min(self, other: Self) -> Self;
    /// The least lane.
    fn least(self) -> f64;
}

/// A flight in half a cache line: where it would have been at the epoch, its velocity from `D`,
/// then its speed and its radius in the last two places. The radius is NaN if it is out of range.
#[derive(Clone, Copy, Debug)]
#[repr(C, align(32))]
pub(crate) struct Sketch(pub(super) [f32; 8]);

/// Single precision, for the sieve.
pub(super) trait Singles: Lanes<Number = f32, Row = Sketch> {
    fn either(a: Self::Mask, b: Self::Mask) -> Self::Mask;

    /// Copies to the front of `kept` those of the first `WIDTH` slots that are neither `me` nor in
    /// `dropped`, and returns a bit for each. The rest of its first `WIDTH` are overwritten.
    #[inline(always)]
    fn sift(slots: &[u32], me: u32, dropped: Self::Mask, kept: &mut [u32]) -> u32 {
        let (dropped, mut bits, mut count) = (Self::bits(dropped), 0, 0);
        for (lane, &slot) in slots[..Self::WIDTH].iter().enumerate() {
            let keep = u32::from(slot != me) & !(dropped >> lane);
            kept[count] = slot;
            (bits, count) = (bits | keep << lane, count + keep as usize);
        }
        bits
    }
}

/// Implements methods, one to a line, all inlined.
macro_rules! inlined {
    ($(fn $name:ident($($argument:tt)*) -> $result:ty = $body:expr;)*) => {
        $(#[inline(always)] fn $name($($argument)*) -> $result { $body })*
    };
}

macro_rules! one_lane {
    ($number:ty, $row:ty) => {
        impl Lanes for $number {
            const WIDTH: usize = 1;
            type Number = Self;
            type Mask = bool;
            type Row = $row;

            inlined! {
                fn splat(number: Self) -> Self = number;
                fn transpose(rows: &[$row], slots: &[u32]) -> [Self; 8] = rows[slots[0] as usize].0;
                fn estimate(self, factor: Self, term: Self) -> Self = self * factor + term;
                fn max(self, other: Self) -> Self = if self > other { self } else { other };
                fn less(self, other: Self) -> bool = self < other;
                fn both(a: bool, b: bool) -> bool = a & b;
                fn bits(mask: bool) -> u32 = mask.into();
            }
        }
    };
}

one_lane!(f64, super::Line);
one_lane!(f32, Sketch);

impl Doubles for f64 {
    inlined! {
        fn load(numbers: &[f64]) -> Self = numbers[0];
        fn store(self, numbers: &mut [f64]) -> () = numbers[0] = self;
        fn div(self, other: Self) -> Self = self / other;
        fn sqrt(self) -> Self = f64::sqrt(self);
        fn select(mask: bool, yes: Self, no: Self) -> Self = if mask { yes } else { no };
        fn min(self, other: Self) -> Self = if self < other { self } else { other };
        fn least(self) -> f64 = self;
    }
}

impl Singles for f32 {
    inlined! {
        fn either(a: bool, b: bool) -> bool = a | b;
    }
}
